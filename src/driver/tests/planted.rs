//! Each random grammar is asked for one of its own terms, and its twin for any term.

use fastrand::Rng;
use itertools::Itertools;

use super::EngineName::{Affine, Bits, Convex, Finite, Indistinguishable, Linear, Monotone, Pieces, Range, Table};
use super::grammars::{BIT_VECTORS, BOOLEANS, Grammar, INTEGERS, REALS, STRINGS, SUMS_AND_MAXIMA, Theory};
use super::{EngineName, any_engine_proves, first_round, first_round_of};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::check::proof::tests::script;
use crate::check::solution::run_lanes;
use crate::logic::Owner;
use crate::problem::{Program, Triple};
use crate::smt::{Found, Solver, Solvers};
use crate::synth::small_programs;
use crate::term::{Assignment, Substitution, Term, Value};

/// Runs the smallest terms of each nonterminal on the proof's lanes. Returns how many had values.
fn assert_summaries_hold(proof: &Proof, solver: &mut Solver, text: &str) -> usize {
    let (triple, mut checked) = (proof.obligations().triple(), 0);
    let open = triple.variables.iter().flat_map(|variable| &variable.now).filter(|entry| entry.is_variable());
    let start: Assignment = open.map(|entry| (entry.clone(), Value::default_of(entry.sort()).unwrap())).collect();
    for (parameter, summary) in proof.summaries() {
        let Owner::Nonterminal(index) = parameter.owner else { continue };
        let results = triple.nonterminals[index].results.clone();
        let own = Triple { program: Program::Nonterminal(index), results, ..triple.clone() };
        for program in small_programs(&own, 25, &Budget::default()) {
            let Some(end) = run_lanes(&own, &program, &start, 0) else { continue };
            let holds = summary.holds(&end).unwrap_or_else(|| {
                let values: Substitution = end.into_iter().map(|(name, value)| (name, Term::constant(value))).collect();
                solver.find_model(&summary.substitute(&values), &[]).unwrap() != Found::Unsat
            });
            assert!(holds, "{summary} excludes {} in {text}", own.show(&program));
            checked += 1;
        }
    }
    checked
}

fn assert_sound(theory: &Theory, seeds: u64, expected: &[EngineName]) {
    let (mut provers, mut proved, mut checked, mut solver) = (Vec::new(), 0, 0, None);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let grammar = Grammar::new(theory, rng);
        let constraints = grammar.constraints(rng);
        let (planted, text) = grammar.problem(&grammar.derive(0, 3, rng), &constraints);
        assert!(first_round(&planted, seed).is_empty(), "{text}");
        assert!(seed % 20 != 0 || !any_engine_proves(&planted, seed), "{text}");

        let (twin, text) = grammar.problem(&theory.any_term(rng), &constraints);
        let proofs = first_round(&twin, seed);
        proved += u64::from(!proofs.is_empty());
        for (engine, proof) in proofs {
            checked += assert_summaries_hold(
                &proof,
                solver.get_or_insert_with(|| Solver::new(&Solvers::default(), &[], &Budget::default())),
                &text,
            );
            provers.push(engine);
        }
    }
    let counts = provers.iter().counts();
    assert!(proved >= seeds / 8 && checked >= 100, "{proved} twins were proved, and {checked} terms checked");
    assert!(expected.iter().all(|engine| counts.contains_key(engine)), "{counts:?}");
}

#[test]
fn integers() {
    assert_sound(&INTEGERS, 60, &[Indistinguishable, Range, Table, Affine, Linear]);
}

#[test]
fn sums_and_maxima() {
    assert_sound(&SUMS_AND_MAXIMA, 40, &[Monotone]);
}

#[test]
fn conjunctions_of_bounds() {
    let mut proved = 0;
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut side = || rng.choice(["x", "y", "0", "1", "(+ x y)", "(- x y)", "(+ y 1)"]).unwrap();
        let bounds = format!("(< {} {}) (< {} {})", side(), side(), side(), side());
        let by_convexity = |connective: &str| {
            let problem = script(&format!(
                "(synth-fun f ((x Int) (y Int)) Bool ((B Bool) (N Int))
                   ((B Bool ((< N N) (and B B))) (N Int (x y 0 1 (+ N N) (- N N)))))
                 (declare-var x Int) (declare-var y Int) (constraint (= (f x y) ({connective} {bounds})))"
            ));
            first_round_of(&problem, seed, &Budget::default(), |name| name == Convex).len()
        };
        assert_eq!(by_convexity("and"), 0, "{bounds}");
        proved += by_convexity("or");
    }
    assert!(proved >= 3, "{proved}");
}

#[test]
fn booleans() {
    assert_sound(&BOOLEANS, 40, &[Table, Finite]);
}

#[test]
fn bit_vectors() {
    assert_sound(&BIT_VECTORS, 40, &[Table, Bits, Affine]);
}

#[test]
fn strings() {
    assert_sound(&STRINGS, 30, &[Table, Pieces]);
}

#[test]
fn reals() {
    assert_sound(&REALS, 30, &[Table]);
}
