//! Summaries that the user gives: in a file of their own, in a triple, or in its context.

use crate::support::{Sandbox, bench};

fn even_with(summary: &str) -> Sandbox {
    let sandbox = bench("even.sl");
    sandbox.write("s.smt2", summary);
    sandbox
}

#[test]
fn a_written_summary_proves_the_problem() {
    for summary in [
        "(define-fun S ((e Int)) Bool (= (mod e 2) 0))",
        "(define-fun Q_S ((x Int) (e Int)) Bool (exists ((k Int)) (= e (* 2 k))))",
        "(define-fun even ((n Int)) Bool (= (mod n 2) 0)) (define-fun S ((e Int)) Bool (even e))",
    ] {
        let answer = even_with(summary).run("--json --summaries s.smt2 --no-infer p.sl").exits(0).json();
        assert_eq!((&answer["verdict"], &answer["engine"]), (&"unrealizable".into(), &"given".into()), "{summary}");
    }
}

#[test]
fn a_summary_of_two_lanes_relates_them() {
    let sandbox = bench("two-calls.sl");
    sandbox.write("s.smt2", "(define-fun S ((x Int) (e Int) (y Int) (f Int)) Bool (=> (<= x y) (<= e f)))");
    sandbox.run("-q --summaries s.smt2 --no-infer p.sl").answers("infeasible", 0);
}

#[test]
fn a_summary_that_is_not_inductive_is_named_with_its_production_and_a_counterexample() {
    let run = even_with("(define-fun S ((e Int)) Bool (= e 2))").run("--summaries s.smt2 --no-infer p.sl");
    run.answers("fail", 1).says("not inductive for the production S -> (+ 2 S)").says("e[1] = 2").says("e[1] = 4");
}

#[test]
fn a_false_summary_is_reported_before_a_weak_one() {
    let run = even_with("(define-fun S ((e Int)) Bool (< e 10))").run("--summaries s.smt2 --no-infer p.sl");
    run.answers("fail", 1).says("not inductive");
}

#[test]
fn a_weak_summary_is_reported_and_then_bettered() {
    let sandbox = even_with("(define-fun S ((e Int)) Bool (> e 0))");
    sandbox.run("--summaries s.smt2 --no-infer p.sl").answers("fail", 1).says("too weak").says("S allows e[1] = 3");
    sandbox.run("--summaries s.smt2 p.sl").answers("infeasible", 0).says("too weak");
}

#[test]
fn a_summary_of_the_wrong_sort_or_for_no_nonterminal_is_named() {
    even_with("(define-fun S ((e Bool)) Bool e)")
        .run("--summaries s.smt2 --no-infer p.sl")
        .answers("fail", 1)
        .says("does not fit");
    even_with("(define-fun T ((e Int)) Bool true)")
        .run("--summaries s.smt2 --no-infer p.sl")
        .answers("fail", 1)
        .says("S has no summary");
    even_with("(define-fun S ((e Int)) Bool (evn e))").run("--summaries s.smt2 p.sl").answers("", 2).says("s.smt2:1:");
}

#[test]
fn saved_summaries_prove_their_problem_without_inference() {
    for (engine, name) in [
        ("range", "two-functions.sl"),
        ("indistinguishable", "unused-parameter.sl"),
        ("table", "coins.sl"),
        ("affine", "max-without-ite.sl"),
        ("bits", "two-bits-stay-equal.sl"),
        ("pieces", "letters-go-together.sl"),
        ("monotone", "only-increasing.sl"),
        ("convex", "two-rooms-one-box.sl"),
        ("finite", "shallow-circuit.sl"),
        ("contradiction", "tax-is-unknown.sl"),
        ("unrolling", "unsafe-loop.sl"),
        ("linear", "three-pieces-from-one-ite.sl"),
        ("counting", "one-of-five-from-three-ites.sl"),
        ("counting", "offset-below-zero.sl"),
        ("threshold", "threshold-out-of-reach.sl"),
        ("demand", "swap-without-a-spare.sem"),
        ("hull", "nested-call-odd.sl"),
        ("hull", "odd-stays-odd.uls"),
        ("bounds", "bounded-output.sl"),
        ("sygus", "even.sl"),
    ] {
        let sandbox = bench(name);
        sandbox.run(&format!("-q --engines {engine} --save-summaries s.smt2 p.sl")).exits(0);
        let answer = sandbox.run("--json --summaries s.smt2 --no-infer p.sl").json();
        assert_eq!(answer["engine"], "given", "{name}: {answer}");
    }
}

/// Only the first of two such conditions has instances, and reading a summary back gives it new bound variables.
#[test]
fn conditions_that_differ_only_in_bound_variables_are_checked_once() {
    let sandbox = Sandbox::with(
        "(synth-fun f () Int ((S Int) (T Int)) ((S Int (2 (+ T T))) (T Int (2 (+ T T)))))
         (constraint (= f 3)) (check-synth)",
    );
    let even = |name: &str| format!("(define-fun {name} ((e Int)) Bool (exists ((k Int)) (= e (* 2 k))))");
    sandbox.write("s.smt2", even("S") + &even("T"));
    sandbox.run("-q --no-infer --summaries s.smt2 --save-summaries saved p.sl").exits(0);
    let saved = sandbox.read("saved");
    assert!(saved.contains("(instances 2") && !saved.contains("(instances 4"), "{saved}");
}

#[test]
fn saved_instances_that_do_not_work_are_sought_again_and_prove_nothing_false() {
    let sandbox = even_with("(define-fun S ((e Int)) Bool (exists ((k Int)) (= e (* 2 k))))");
    sandbox.run("-q --no-infer --summaries s.smt2 --save-summaries saved p.sl").exits(0);
    let saved = sandbox.read("saved");
    let (summaries, _) = saved.split_once("(set-info :instances").unwrap();
    for instances in ["(instances 1 (0 (7)))", "(instances 1 (9 (c!9)))", "(instances)", "7"] {
        sandbox.write("edited", format!("{summaries}(set-info :instances {instances})"));
        sandbox.run("-q --no-infer --summaries edited p.sl").answers("infeasible", 0);
    }
    sandbox.write("edited", saved.replacen("(* 2 ", "(* 4 ", 1));
    sandbox.run("--no-infer --summaries edited p.sl").answers("fail", 1).says("inductive");
}

#[test]
fn saved_summaries_serve_another_problem_only_where_they_hold() {
    let problem = |constraints: &str| {
        format!("(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (+ S S))))) {constraints} (check-synth)")
    };
    let sandbox = Sandbox::with(problem("(constraint (= (f 2) 5))"));
    sandbox.run("--save-summaries s.smt2 p.sl").answers("infeasible", 0);
    sandbox.write("same-input.sl", problem("(constraint (= (f 1) 1)) (constraint (= (f 2) 9))"));
    sandbox.run("--summaries s.smt2 --no-infer same-input.sl").answers("infeasible", 0);
    sandbox.write("other-input.sl", problem("(constraint (= (f 1) 5))"));
    sandbox.run("--summaries s.smt2 --no-infer --assume-context other-input.sl").answers("fail", 1);
}

const FALSE_CONTEXT: &str = "[Int N : [2, (+ 1 Nonterm N)] : None]
    [{|true|} Int Nonterm N {|(= e_t 2)|}]
    {|true|} Int Nonterm N {|(not (= e_t 3))|}";

#[test]
fn a_context_is_checked_unless_it_is_assumed() {
    let sandbox = Sandbox::with(FALSE_CONTEXT);
    sandbox.run("p.sl").answers("refuted", 1).says("not inductive");
    sandbox.run("--assume-context --certificate c.smt2 p.sl").answers("proved", 0).says("assum");
    assert!(sandbox.read("c.smt2").contains("ASSUMES the summary of N"));
    sandbox.run("verify p.sl c.smt2").answers("invalid", 1);
    sandbox.run("verify --assume-context p.sl c.smt2").answers("valid", 0);
}

#[test]
fn witnesses_leave_no_quantifier_in_a_query() {
    let sandbox = bench("square-is-not-linear.uls");
    sandbox.run("--no-infer --no-skolem --certificate c.smt2 p.sl").answers("proved", 0);
    let certificate = sandbox.read("c.smt2");
    let mut assertions = certificate.lines().filter(|line| line.starts_with("(assert"));
    assert!(assertions.all(|line| !line.contains("exists") && !line.contains("forall")), "{certificate}");
}
