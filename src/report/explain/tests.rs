//! Explanations without a repair, which no run can be made to give without counting on the clock.

use super::grammar::Live;
use super::shape::{self, Shape};
use super::{Cause, Length, needs, proof};
use crate::budget::Budget;
use crate::driver::tests::grammars::{BIT_VECTORS, BOOLEANS, Grammar, INTEGERS};
use crate::driver::{Diagnosis, Outcome, Patience, Settings, decide};
use crate::read::{Outline, Source, problem_from_text};
use crate::smt::{Found, Solver};
use crate::term::{Op, Sort, Term};

fn unrepaired(text: &str) -> String {
    let (source, problem) = (Source::new("p.sl", text.as_bytes()).unwrap(), problem_from_text(text));
    let outcome = decide(&problem, &Settings::default(), &Budget::default()).outcome;
    let Outcome::Proved { proof: found, argument, .. } = outcome else { panic!("no proof") };
    let explained =
        proof(&problem, &Outline::new(&source, 0), &Diagnosis::at_a_glance(&found, argument), Length::Lines(12));
    [explained.cause, explained.remedy].concat().join("\n")
}

#[test]
fn a_remainder_of_lanes_that_are_no_integers_has_a_shape() {
    for (sort, measure) in [(Sort::String, Op::StrLen), (Sort::BitVec(8), Op::BvToNat), (Sort::Real, Op::ToInt)] {
        let lanes = ["a", "b"].map(|name| Term::fresh(name, sort.clone()));
        let is_even = Term::app(measure, [lanes[0].clone()]).binary(Op::Mod, &Term::int(2)).equals(&Term::int(0));
        assert!(matches!(shape::of(&is_even, &lanes, &Default::default()), Shape::Lengths | Shape::Other));
    }
}

#[test]
fn two_lanes_are_congruent_if_their_difference_is_a_multiple() {
    let lanes = ["a", "b"].map(|name| Term::fresh(name, Sort::Int));
    for (op, modulus, expected) in [(Op::Sub, 3, true), (Op::Add, 2, true), (Op::Add, 3, false)] {
        let fact = lanes[0].binary(op, &lanes[1]).binary(Op::Mod, &Term::int(modulus)).equals(&Term::int(0));
        assert_eq!(matches!(shape::of(&fact, &lanes, &Default::default()), Shape::Congruent(_)), expected, "{fact}");
    }
}

#[test]
fn what_is_known_is_said_without_a_repair() {
    let problem = |productions: &str| {
        format!(
            "(synth-fun f ((x Int) (y Int)) Int ((S Int) (G Bool)) ((S Int ({productions})) (G Bool ((not G)))))
             (declare-var x Int) (declare-var y Int) (constraint (= (f x y) (+ x y 1)))"
        )
    };
    let cases = [
        ("x y (+ S S)", ["The grammar ", "no term of this is a solution"]),
        ("x 1 (+ S S) (- S S)", ["^ never used", "No addition can help unless a production uses y."]),
        ("x y (+ S S) (ite G S S)", ["G has no finite term, so no production", "^ needs a production that ends"]),
    ];
    for (productions, parts) in cases {
        let text = unrepaired(&problem(productions));
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
}

/// Random grammars against targets that they need not have, and against two targets at once.
#[test]
fn what_is_said_of_random_problems_survives_a_trial() {
    let (settings, mut rng, mut tried) = (Settings::default(), fastrand::Rng::with_seed(7), [0, 0]);
    for round in 0..24 {
        let theory = [&INTEGERS, &BOOLEANS, &BIT_VECTORS][round % 3];
        let grammar = Grammar::new(theory, &mut rng);
        let rival =
            theory.any_term(&mut rng).replace('x', "u").replace('y', "v").replace("uor", "xor").replace("#u", "#x");
        let rival = if round % 4 == 0 { format!("(constraint (= (f u v) {rival}))") } else { String::new() };
        let (_, text) =
            grammar.problem(&theory.any_term(&mut rng), &format!("(constraint (= (f u v) (target u v))) {rival}"));
        let (source, problem) = (Source::new("p.sl", text.as_bytes()).unwrap(), problem_from_text(&text));
        let Outcome::Proved { proof, argument, .. } = decide(&problem, &settings, &Budget::of_steps(100)).outcome
        else {
            continue;
        };
        let outline = Outline::new(&source, 0);
        let diagnosis = Diagnosis::new(&proof, argument, &outline, &settings, &Budget::of_steps(300), Patience::Full);
        for addition in diagnosis.findings.not_enough().iter().take(2) {
            let start = addition.list.start + 1;
            let wider = problem_from_text(&format!("{}{} {}", &text[..start], addition.production, &text[start..]));
            let outcome = decide(&wider, &settings, &Budget::of_steps(200)).outcome;
            assert!(!matches!(outcome, Outcome::Solved { .. }), "{} is enough for {text}", addition.production);
            tried[0] += 1;
        }
        if Cause::of(&problem, &diagnosis).unwrap().sentence.contains("no function at all") {
            let sygus = problem.as_sygus().unwrap();
            let formula = Term::forall(&sygus.variables, Term::and(sygus.constraints.iter().map(Term::expand)));
            let found = Solver::new(&settings.solvers, &[], &Budget::default()).find_model(&formula, &[]).unwrap();
            assert!(found == Found::Unsat, "{text}");
            tried[1] += 1;
        }
    }
    assert!(tried.iter().all(|&count| count > 0), "{tried:?}");
}

#[test]
fn what_is_read_off_a_grammar_holds_of_all_its_terms() {
    // Whether it is linear, has no constant part, and has at most one `ite`.
    let cases = [
        ("x (* K S) (+ S S)", [true, true, true]),
        ("x K (* K S)", [true, false, true]),
        ("x (/ S 2.0) (* (+ K K) S)", [true, true, true]),
        ("x (/ S 0.0)", [false, false, true]),
        ("x (/ S K)", [false, false, true]),
        ("x (* T S)", [false, false, true]),
        ("x (ite (< x K) K T)", [false, false, true]),
        ("x (ite (< x K) S T)", [false, false, false]),
        ("(+ U U)", [false, false, false]),
        ("(hidden U)", [false, false, false]),
    ];
    for (productions, expected) in cases {
        let problem = problem_from_text(&format!(
            "(define-fun hidden ((a Real)) Real (ite (< a 0.0) 0.0 a))
             (synth-fun f ((x Real)) Real ((S Real) (T Real) (U Real) (K Real))
               ((S Real ({productions})) (T Real (K x)) (U Real ((ite (< x K) K K))) (K Real ((Constant Real)))))"
        ));
        let sygus = problem.as_sygus().unwrap();
        let live = Live::new(sygus, &sygus.functions[0]).unwrap();
        let found = [live.is_linear(), live.has_no_constant_part(), live.has_at_most_one(&Op::Ite)];
        assert_eq!(found, expected, "{productions}");
    }
}

#[test]
fn what_is_needed_is_propagated_unless_it_cannot_be() {
    let [a, b] = ["a", "b"].map(|name| Term::fresh(name, Sort::Bool));
    let chain = [a.clone(), a.implies(&b)];
    assert_eq!(needs::propagated(&Term::and(chain.clone())), Term::and([a, b.clone()]));
    let contradiction = Term::and(chain.into_iter().chain([b.negated()]));
    assert_eq!(needs::propagated(&contradiction), contradiction);
}
