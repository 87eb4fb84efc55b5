//! Certificates, as solvers and `verify` see them.

use crate::problems::*;
use crate::support::Sandbox;

const PROVABLE: [&str; 5] = [EVEN, MONOTONE, EVEN_SEMGUS, TRUE_TRIPLE, TRIPLE_FOR_SOLVER];

fn certified(text: &str) -> Sandbox {
    let sandbox = Sandbox::with(text);
    sandbox.run("--certificate c.smt2 p.sl").exits(0);
    sandbox
}

fn assert_accepted_by(solver: &str) {
    for sandbox in PROVABLE.map(certified) {
        let queries = sandbox.read("c.smt2").matches("(check-sat)").count();
        assert!(queries > 0);
        sandbox.shell(&format!("{solver} c.smt2")).answers(&vec!["unsat"; queries].join("\n"), 0);
    }
}

#[test]
fn cvc5_accepts_them() {
    assert_accepted_by("cvc5 --incremental");
}

/// Problems whose conditions the kernel evaluates, and on which solvers stall unless they are restated.
const EVALUATED: [(&str, &str); 3] = [
    (
        "(synth-fun f ((n Int)) Int ((P Int)) ((P Int (n 1 (+ P P) (* P P))))) (constraint (= (f 0) 0)) (constraint (= (f 3) 1))",
        "; Lemma: Only the remainders",
    ),
    (
        "(define-sort W () (_ BitVec 32))
         (synth-fun f ((x W)) W ((S W) (A W) (B W))
           ((S W ((bvsdiv A A) (bvurem A A))) (A W ((bvmul B B) (bvsrem B B) (bvadd B B))) (B W (x #x00000003 #xffffff07))))
         (constraint (= (f #x69febe78) #x12345678))",
        "; Lemma: The table has no rows but these",
    ),
    (
        "(define-fun-rec steps ((n Int)) Int (ite (<= n 0) 0 (+ n (steps (- n 1)))))
         (synth-fun f ((x Int)) Int ((S Int) (A Int)) ((S Int ((steps A))) (A Int (x 6 7)))) (constraint (= (f 3) 9))",
        "(assert (= (f0 7) 28))",
    ),
];

fn assert_restated_for(solver: &str) {
    for (commands, form) in EVALUATED {
        let sandbox = certified(&format!("{commands} (check-synth)"));
        assert!(sandbox.read("c.smt2").contains(form), "{}", sandbox.read("c.smt2"));
        let header = sandbox.shell(&format!("sed -n 's/^;   \\({solver} .*\\) FILE$/\\1/p' c.smt2")).stdout;
        sandbox.shell(&format!("{} c.smt2 2>&1 | sort -u", header.trim_end())).answers("unsat", 0);
        sandbox.run("verify p.sl c.smt2").answers("valid", 0);
    }
}

#[test]
fn cvc5_confirms_what_the_kernel_evaluates() {
    assert_restated_for("cvc5");
}

#[test]
fn the_header_names_the_flags_that_a_solver_needs() {
    let sandbox = certified(
        r#"(synth-fun f ((s String)) String ((S String) (A String)) ((S String (s (str.replace_all S A A))) (A String (s "a"))))
           (constraint (= (f "aa") "c")) (check-synth)"#,
    );
    let text = sandbox.read("c.smt2");
    assert!(text.contains(";   cvc5 --lang=smt2 --incremental --strings-exp FILE\n") && !text.contains("z3"), "{text}");
    assert!(text.contains("a solver does not check it"), "{text}");
    sandbox.shell("cvc5 --lang=smt2 --incremental --strings-exp c.smt2 | sort -u").answers("unsat", 0);
}

#[test]
fn the_header_lists_the_values_of_recursive_calls() {
    let sandbox = certified(
        "(define-fun-rec fact ((n Int)) Int (ite (<= n 0) 1 (* n (fact (- n 1)))))
         (synth-fun f ((x Int)) Int ((S Int)) ((S Int ((fact x))))) (constraint (= (f 4) 25)) (check-synth)",
    );
    let text = sandbox.read("c.smt2");
    let (header, body) = text.split_once("(set-logic").unwrap();
    assert!(body.contains("(assert (= (f0 4) 24))") && header.contains(";     (= (f0 4) 24)\n"), "{text}");
    assert!(header.contains("meet the equations"), "{text}");
    assert!(!certified(crate::problems::EVEN).read("c.smt2").contains("does not check"));
}

#[test]
fn verify_accepts_them() {
    for sandbox in PROVABLE.map(certified) {
        sandbox.run("verify p.sl c.smt2").answers("valid", 0);
        assert_eq!(sandbox.run("--json verify p.sl c.smt2").json()["verdict"], "valid");
    }
}

#[test]
fn verify_rejects_an_altered_one() {
    let sandbox = certified(EVEN);
    let text = sandbox.read("c.smt2");
    for altered in [text.replacen("(assert ", "(assert false) (assert ", 1), text[..text.len() / 2].to_owned()] {
        sandbox.write("c.smt2", altered);
        sandbox.run("verify p.sl c.smt2").answers("invalid", 1).says("altered");
    }
    sandbox.run("verify p.sl p.sl").answers("invalid", 1).says("not a certificate");
    sandbox.run("verify p.sl none").answers("", 2).says("cannot read none");
}

#[test]
fn verify_rejects_one_for_another_problem() {
    let sandbox = certified(EVEN);
    sandbox.write("other.sl", EVEN.replace("3", "4"));
    sandbox.run("verify other.sl c.smt2").answers("invalid", 1).says("another problem");
}

#[test]
fn verify_accepts_assumptions_only_when_told_to() {
    let sandbox = Sandbox::with(TRIPLE_WITH_FALSE_CONTEXT);
    sandbox.run("--assume-context --certificate c.smt2 p.sl").answers("proved", 0);
    sandbox.run("verify p.sl c.smt2").answers("invalid", 1).says("--assume-context");
    sandbox.run("verify --assume-context p.sl c.smt2").answers("valid", 0).says("assumes");
}

#[test]
fn a_missing_solver_does_not_make_one_invalid() {
    certified(TRIPLE_FOR_SOLVER).run_without_solvers("verify p.sl c.smt2").answers("", 3).says("cvc5 is missing");
}

#[test]
fn tables_need_no_solver() {
    let sandbox = Sandbox::with(MONOTONE);
    sandbox.run_without_solvers("--certificate c.smt2 p.sl").answers("infeasible", 0);
    sandbox.run_without_solvers("verify p.sl c.smt2").answers("valid", 0);
}

#[test]
fn only_a_proof_has_one() {
    for text in [SOLVABLE, FALSE_TRIPLE, UNSUPPORTED] {
        let sandbox = Sandbox::with(text);
        sandbox.run("--certificate c.smt2 --proof p.txt --save-summaries s.smt2 p.sl");
        assert_eq!(sandbox.names(), ["p.sl"]);
    }
}

mod needs_z3 {
    #[test]
    fn z3_confirms_what_the_kernel_evaluates() {
        super::assert_restated_for("z3");
    }

    #[test]
    fn z3_accepts_them() {
        super::assert_accepted_by("z3 -smt2");
    }
}
