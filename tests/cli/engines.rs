//! Each engine, by itself, proves what it is there for, and the summaries that it saves prove that again.

use serde_json::Value;

use crate::support::{Run, Sandbox, bench};

#[track_caller]
fn proof(sandbox: &Sandbox, engine: &str, flags: &str) -> Value {
    let answer = sandbox.run(&format!("--json --engines {engine} --save-summaries saved {flags} p.sl")).exits(0).json();
    assert!(answer["verdict"] == "unrealizable" || answer["verdict"] == "proved", "{answer}");
    assert_eq!(answer["engine"], engine);
    let again = Run::of(&mut sandbox.command("--json --summaries saved --no-infer p.sl")).json();
    assert_eq!(again["engine"], "given", "{again}");
    answer
}

/// Each row is a problem and the number of examples that its proof should come down to.
#[track_caller]
fn proves(engine: &str, rows: &[(&str, Option<usize>)]) {
    for (name, examples) in rows {
        let answer = proof(&bench(name), engine, "");
        if examples.is_some() {
            assert_eq!(answer["examples"].as_array().map(Vec::len), *examples, "{name}: {answer}");
        }
    }
}

#[test]
fn range() {
    proves("range", &[("even.sl", Some(1)), ("two-functions.sl", Some(1))]);
}

#[test]
fn range_lets_the_solver_choose_an_input_that_sampling_misses() {
    let sandbox = Sandbox::with(
        "(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int (x y 1 (+ S S)))))
         (declare-var x Int) (declare-var y Int)
         (constraint (= (f x y) (ite (= (+ (* 7 x) (* 11 y)) 123457) 0 x)))
         (check-synth)",
    );
    proof(&sandbox, "range", "");
}

#[test]
fn table() {
    proves(
        "table",
        &[
            ("coins.sl", Some(1)),
            ("macro-shares-argument.sl", Some(1)),
            ("guard-too-coarse.sl", Some(2)),
            ("shallow-circuit.sl", None),
            ("xor-from-and-or.sl", None),
            ("shift-right-from-arithmetic.sl", Some(2)),
            ("missing-character.sl", Some(1)),
            ("too-short-a-string.sl", Some(1)),
            ("negation-from-and-or.sem", Some(2)),
        ],
    );
}

#[test]
fn affine() {
    proves("affine", &[("constant-only.sl", Some(2)), ("max-without-ite.sl", None)]);
}

#[test]
fn affine_on_low_bits_and_along_a_chain() {
    proves(
        "affine",
        &[("mask-from-sums.sl", None), ("steps-that-no-line-fits.sl", None), ("guard-without-a-term.sl", None)],
    );
}

#[test]
fn affine_under_guards_that_scale() {
    proves("affine", &[("cap-without-a-constant.sl", Some(2))]);
}

#[test]
fn indistinguishable() {
    proves("indistinguishable", &[("unused-parameter.sl", Some(2)), ("invariant-without-a-counter.sl", None)]);
}

#[test]
fn indistinguishable_in_a_theory_that_is_not_sampled() {
    let sandbox = Sandbox::with(
        "(declare-datatype Pair ((pair (left Int) (right Int))))
         (synth-fun f ((p Pair)) Int ((S Int)) ((S Int ((left p) 1 (* S S) (- S S)))))
         (declare-var p Pair) (constraint (= (f p) (right p))) (check-synth)",
    );
    assert_eq!(proof(&sandbox, "indistinguishable", "")["examples"].as_array().unwrap().len(), 2);
}

#[test]
fn a_forgotten_parameter_and_a_missing_character_need_no_solver() {
    for name in ["unused-parameter.sl", "missing-character.sl"] {
        bench(name).run("-q --cvc5 none --z3 none p.sl").answers("infeasible", 0);
    }
}

#[test]
fn bits() {
    proves("bits", &[("high-bits-stay-clear.sl", Some(1)), ("two-bits-stay-equal.sl", Some(1))]);
}

#[test]
fn pieces() {
    proves("pieces", &[("initial-without-a-cut.sl", Some(1)), ("letters-go-together.sl", Some(1))]);
}

#[test]
fn monotone() {
    proves("monotone", &[("only-increasing.sl", Some(2))]);
}

#[test]
fn convex() {
    proves("convex", &[("two-rooms-one-box.sl", Some(3))]);
}

#[test]
fn finite() {
    proves("finite", &[("threshold-of-one-sign.sl", None), ("shallow-circuit.sl", None)]);
}

#[test]
fn an_example_fixes_a_declared_function() {
    let answer = proof(&bench("tax-is-unknown.sl"), "contradiction", "");
    assert!(answer["examples"].to_string().contains("(tax "), "{answer}");
}

#[test]
fn linear() {
    proves("linear", &[("three-pieces-from-one-ite.sl", None), ("two-calls.sl", Some(1))]);
}

#[test]
fn contradiction() {
    proves("contradiction", &[("contradictory.sl", Some(1)), ("missing-argument.sl", Some(2))]);
}

#[test]
fn contradiction_lets_the_solver_choose_an_input_that_sampling_misses() {
    let sandbox = Sandbox::with(
        "(synth-fun f ((x Int)) Int) (declare-var x Int)
         (constraint (> (f x) 0)) (constraint (=> (= (* 7 x) 864199) (< (f x) 1))) (check-synth)",
    );
    proof(&sandbox, "contradiction", "");
}

#[test]
fn unrolling() {
    proves("unrolling", &[("unsafe-loop.sl", Some(4)), ("unsafe-clauses.sl", Some(6))]);
}

#[test]
fn demand() {
    proves("demand", &[("swap-without-a-spare.sem", Some(1))]);
}

#[test]
fn hull() {
    proves(
        "hull",
        &[("nested-call-odd.sl", Some(1)), ("odd-stays-odd.uls", None), ("odd-from-even-steps.sem", Some(1))],
    );
}

#[test]
fn bounds() {
    proves("bounds", &[("bounded-output.sl", Some(1)), ("no-bound-for-all.uls", None)]);
}

#[test]
fn bounds_along_a_half_line() {
    let sandbox = Sandbox::with(
        "(synth-fun f ((x Int)) Int ((S Int) (B Bool)) ((S Int (x 1 (+ S S) (ite B S S))) (B Bool ((<= S S)))))
         (declare-var x Int) (constraint (= (f x) (abs x))) (check-synth)",
    );
    proof(&sandbox, "bounds", "");
}

#[test]
fn sygus_with_each_template() {
    proof(&bench("even.sl"), "sygus", "");
    proof(&bench("even.sl"), "sygus", "--template congruence");
    let negative = "(synth-fun f () Int ((S Int)) ((S Int (1 (+ S S))))) (constraint (= f (- 4))) (check-synth)";
    proof(&Sandbox::with(negative), "sygus", "--template bounds");
    proof(&Sandbox::with(negative), "sygus", "--template none");
    let bits = "(synth-fun f ((x (_ BitVec 4))) (_ BitVec 4) ((S (_ BitVec 4))) ((S (_ BitVec 4) (x #x3 (bvand S S) (bvor S S)))))
                (constraint (= (f #x6) #x4)) (check-synth)";
    proof(&Sandbox::with(bits), "sygus", "--template bits");
}

const STEPS_OF_SEVEN: &str = "[Stmt S : [(:= n (+ n 7)), (:= n (+ n -21)), (; Nonterm S Nonterm S),
        (if (< m n) then Nonterm S else Nonterm S)] : AutoHole]
    {|(= n 2)|} Stmt Nonterm S {|(not (= n 6))|}";

#[test]
fn sygus_relates_a_variable_to_its_old_value() {
    proof(&Sandbox::with(STEPS_OF_SEVEN), "sygus", "");
}

#[test]
fn a_finite_grammar_is_decided_either_way() {
    let problem = |target: i32| {
        format!(
            "(synth-fun f ((x Int)) Int ((S Int) (A Int)) ((S Int ((* A A) (- A A))) (A Int (x 2 3))))
             (declare-var x Int) (constraint (=> (= x 1000003) (= (f x) (- x {target})))) (check-synth)"
        )
    };
    Sandbox::with(problem(3)).run("p.sl").exits(0).prints("(- x 3)");
    Sandbox::with(problem(4)).run("p.sl").answers("infeasible", 0);
}

#[test]
fn a_seed_fixes_the_proof_of_one_engine() {
    let sandbox = bench("max-without-ite.sl");
    let examples = |seed: u32| proof(&sandbox, "affine", &format!("--seed {seed}"))["examples"].clone();
    assert_eq!(examples(7), examples(7));
    assert!((0..5).any(|seed| examples(seed) != examples(7)));
}

mod needs_z3 {
    use super::{Sandbox, proof};

    /// cvc5 alone does not check the parity of so many operands. z3 joins in sooner on the clock, and has no limit.
    #[test]
    fn table_takes_a_production_with_many_operands_apart() {
        let sum = (0..20).fold("E".to_owned(), |inner, _| format!("(bvsub E {inner})"));
        let sandbox = Sandbox::with(format!(
            "(synth-fun f ((x (_ BitVec 8))) (_ BitVec 8) ((S (_ BitVec 8)) (E (_ BitVec 8)))
           ((S (_ BitVec 8) ({sum})) (E (_ BitVec 8) (x (bvadd E E)))))
         (constraint (= (f #x01) #x01)) (constraint (= (f #x03) #x02)) (check-synth)"
        ));
        proof(&sandbox.on_the_clock(), "table", "");
    }

    #[test]
    fn hull_turns_to_z3_where_cvc5_stalls_on_a_remainder() {
        proof(&Sandbox::with(super::STEPS_OF_SEVEN), "hull", "");
    }

    #[test]
    fn horn() {
        super::proves("horn", &[("two-calls.sl", Some(1)), ("same-branch-twice.sem", Some(2))]);
    }
}
