//! The switches with which `scripts/ablate` turns off one method or law, and learns which an answer used.

use crate::support::{Run, Sandbox, bench};

const CHOICE: &str = "BitVec (ite (= (bvand a 1) 1) b c)";

fn without(sandbox: &Sandbox, names: &str, flags: &str) -> Run {
    Run::of(sandbox.command(&format!("{flags} p.sl")).env("WULDO_SYGUS_WITHOUT", names))
}

#[test]
fn a_method_that_is_switched_off_leaves_the_problem_to_another() {
    let sandbox = Sandbox::with(
        "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
         (declare-var x Int) (constraint (= (f x) (+ x 1))) (check-synth)",
    );
    Run::of(&mut sandbox.command("--engines search p.sl")).exits(0).never_says("used:");
    without(&sandbox, "", "--engines search").exits(0).says("used: enumeration\n").never_says("switch:");
    let run = without(&sandbox, "enumeration,pointwise", "--engines search");
    run.exits(0).says("used: definitions\n").never_says("used: enumeration");
}

#[test]
fn a_law_counts_as_used_if_it_shows_in_the_solution() {
    let sandbox = Sandbox::with(
        "(define-sort W () (_ BitVec 8))
         (synth-fun f ((x W) (y W) (z W)) W ((S W)) ((S W (x y z #x01 (bvand S S) (bvadd S S) (bvmul S S)))))
         (declare-var x W) (declare-var y W) (declare-var z W)
         (constraint (= (f x y z) (ite (= (bvand x #x01) #x01) y z))) (check-synth)",
    );
    let run = without(&sandbox, "enumeration,pointwise", "--engines search");
    run.exits(0).says(&format!("used: {CHOICE} = (bvadd (bvmul ")).never_says("(ite (= a b) c d)");
    without(&sandbox, &format!("enumeration,pointwise,{CHOICE}"), "--engines search").answers("fail", 1);
}

#[test]
fn the_papers_method_runs_without_help() {
    let sandbox = bench("even.sl");
    let helped = without(&sandbox, "", "--engines sygus");
    helped.answers("infeasible", 0).says("used: sygus-lane-examples").says("used: sygus-small-templates");
    let alone = without(&sandbox, "sygus-lane-examples,sygus-small-templates", "--engines sygus");
    alone.answers("infeasible", 0).never_says("used: sygus-");
}

#[test]
fn an_unknown_name_lists_the_switches() {
    let sandbox = Sandbox::with("(synth-fun f () Int ((S Int)) ((S Int (0)))) (constraint (= f 0)) (check-synth)");
    let run = without(&sandbox, "typo", "--engines search");
    run.says("`typo` is none of these")
        .says("switch: enumeration\n")
        .says("switch: BitVec (bvshl a 1) = (bvadd a a)\n");
}
