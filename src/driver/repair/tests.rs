//! The parts of a repair that need no search. `tests/cli/repairs.rs` has the whole.

use std::time::Duration;

use itertools::Itertools;

use super::candidates::{self, Candidate};
use super::obstacles::Obstacles;
use super::{edit, narrow};
use crate::budget::Budget;
use crate::driver::questions::Questions;
use crate::driver::{Outcome, Settings, decide};
use crate::problem::{Problem, ProblemKind, Sygus};
use crate::read::{Outline, Scope, Source, problem_from_text, sexprs};

fn with_candidates<T>(text: &str, test: impl FnOnce(&Problem, &Sygus, &Outline, &[Candidate]) -> T) -> T {
    let (source, problem) = (Source::new("test", text.as_bytes()).unwrap(), problem_from_text(text));
    let (ProblemKind::Sygus(sygus), outline) = (&problem.kind, Outline::new(&source, 0)) else { panic!("not SyGuS") };
    test(&problem, sygus, &outline, &candidates::of_sygus(sygus, &outline))
}

fn shown(candidate: &Candidate) -> String {
    format!("{}: {}", candidate.addition.nonterminal, candidate.addition.production)
}

fn offered(text: &str) -> Vec<String> {
    with_candidates(text, |_, _, _, candidates| candidates.iter().map(shown).collect())
}

fn position(candidates: &[Candidate], wanted: &str) -> usize {
    candidates.iter().position(|candidate| shown(candidate) == wanted).unwrap_or_else(|| panic!("no {wanted}"))
}

#[test]
fn a_forgotten_parameter_comes_first_and_joins_the_others() {
    let offered = offered(
        "(synth-fun f ((x Int) (y Int)) Int ((S Int) (C Int) (V Int)) ((S Int ((+ V C))) (C Int (0 1)) (V Int (x))))
         (constraint (= (f 0 5) 5))",
    );
    assert_eq!(offered[0], "V: y");
    assert!(!offered.contains(&"C: 1".to_owned()) && offered.contains(&"C: 5".to_owned()), "{offered:?}");
}

#[test]
fn only_definitions_that_give_nothing_away_are_offered() {
    let offered = offered(
        "(set-logic LIA)
         (define-fun inner ((a Int)) Int (* 3 a)) (define-fun answer ((a Int)) Int (inner a))
         (define-fun twice ((a Int)) Int (+ a a))
         (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x))))
         (define-fun late ((a Int)) Int (- a))
         (declare-var x Int) (constraint (= (f x) (answer x)))",
    );
    assert_eq!(offered[0], "S: (twice S)");
    for absent in ["answer", "inner", "late", "*", "Constant"] {
        assert!(!offered.iter().any(|candidate| candidate.contains(absent)), "{absent} in {offered:?}");
    }
}

#[test]
fn every_candidate_can_be_read_back() {
    let text = "(declare-datatype Pair ((pair (left Int) (right Int))))
        (synth-fun |my f| ((p Pair) (s String) (v (_ BitVec 4)) (a (Array Int Int))) Int
          ((|a b| Int) (P Pair) (W String) (V (_ BitVec 4)) (B Bool) (A (Array Int Int)))
          ((|a b| Int ((Constant Int) (+ (Variable Int) 1))) (P Pair ()) (W String (s)) (V (_ BitVec 4) (v)) (B Bool (true))
           (A (Array Int Int) (a))))
        (constraint (= (|my f| (pair 1 2) \"a\"\"\" #x1 ((as const (Array Int Int)) 0)) (- 3)))";
    with_candidates(text, |_, _, outline, candidates| {
        position(candidates, "|a b|: (left P)");
        for candidate in candidates {
            let text = edit::with_additions(outline, [&candidate.addition]);
            assert!(outline.problem_in(&text).is_some_and(|it| it.unsupported.is_none()), "{}", shown(candidate));
        }
    });
}

#[test]
fn additions_follow_the_layout() {
    let edited = |productions: &str, added: &[&str]| {
        let before = "(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int\n";
        let after = "))) ; end\n(constraint (= (f 0 0) 1))";
        with_candidates(&format!("{before}{productions}{after}"), |_, _, outline, candidates| {
            let added = added.iter().map(|it| &candidates[position(candidates, &format!("S: {it}"))].addition);
            let text = edit::with_additions(outline, added);
            text.strip_prefix(before).unwrap().strip_suffix(after).unwrap().to_owned()
        })
    };
    assert_eq!(edited("(x 0 (+ S S))", &["(- S S)", "1", "y"]), "(x y 0 1 (+ S S) (- S S))");
    assert_eq!(edited("()", &["y"]), "(y)");
    assert_eq!(edited("((+ S S))", &["(- 1)"]), "((+ S S) (- 1))");
    assert_eq!(
        edited("\t(x ; the input\n\t (+ S S)) ; sums\n", &["y", "(- S S)"]),
        "\t(x ; the input\n\t y\n\t (+ S S)\n\t (- S S)) ; sums\n"
    );
}

#[test]
fn a_proof_rules_out_the_additions_that_it_survives() {
    let text = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (0 2 (- 2) (+ S S))))) (constraint (= (f 4) 3))";
    with_candidates(text, |problem, sygus, _, candidates| {
        let (settings, budget) = (Settings::default(), Budget::default());
        let Outcome::Proved { proof, .. } = decide(problem, &settings, &budget).outcome else { panic!("no proof") };
        let questions = Questions::new(&settings.solvers, &[], &budget, Duration::MAX);
        let mut obstacles = Obstacles::new(Some(sygus), vec![proof], questions);
        let mut rules_out = |added: &[&str]| {
            obstacles
                .rule_out(candidates, &added.iter().map(|it| position(candidates, &format!("S: {it}"))).collect_vec())
        };
        assert!(rules_out(&["x"]) && rules_out(&["x", "(- S S)"]));
        assert!(!rules_out(&["1"]) && !rules_out(&["(div S S)"]) && !rules_out(&["x", "3"]));
    });
}

#[test]
fn a_solution_keeps_the_fewest_additions_and_the_shape_where_it_can() {
    let text = "(synth-fun f ((a Bool) (b Bool) (c Bool)) Bool ((Top Bool) (Mid Bool) (Leaf Bool))
                  ((Top Bool (Mid (or Mid Mid))) (Mid Bool (Leaf (or Leaf Leaf))) (Leaf Bool (a b c))))";
    let needed = |body: &str| {
        with_candidates(text, |problem, sygus, _, candidates| {
            let source = Source::new("body", body.as_bytes()).unwrap();
            let params = sygus.functions[0].params.iter().map(|it| (it.name().unwrap().to_owned(), it.clone()));
            let body = Scope::for_problem(&source, problem).term(&sexprs(&source).unwrap()[0], &params.collect_vec());
            let needed = narrow::needed(sygus, candidates, &[body.unwrap()], &Budget::default()).unwrap();
            needed.iter().map(|&position| shown(&candidates[position])).join(", ")
        })
    };
    assert_eq!(needed("(or (and a b) c)"), "Mid: (and Leaf Leaf)");
    assert_eq!(needed("(and (and a b) (and b c))"), "Top: (and Top Top)");
    assert_eq!(needed("(or a b)"), "");
}
