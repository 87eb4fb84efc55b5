use fastrand::Rng;

use super::grammars::{BIT_VECTORS, BOOLEANS, GROWING, Grammar, INTEGERS};
use crate::budget::Budget;
use crate::check::proof::tests::script;
use crate::check::solution::check_solution;
use crate::driver::{EngineName, Settings, pruned};
use crate::problem::{Problem, ProblemKind, Sygus};
use crate::read::problem_from_text;
use crate::term::FunctionKind;

/// The pruned problem, of which the macro `target` must still be a solution, and the number of removals.
fn prune_keeping_target(problem: &Problem, budget: &Budget) -> (Sygus, usize) {
    let engines = Some(vec![EngineName::Range, EngineName::Table, EngineName::Affine, EngineName::Search]);
    let settings = Settings { engines, ..Settings::default() };
    let text = pruned(problem, &settings, budget).unwrap();
    let ProblemKind::Sygus(sygus) = problem_from_text(&text).kind.clone() else { panic!("not SyGuS: {text}") };
    let target = sygus.helpers.iter().find(|helper| helper.name() == "target").unwrap();
    let FunctionKind::Defined { params, body } = &target.kind else { panic!("no target: {text}") };
    let body = body.instantiate(params, &sygus.functions[0].params);
    if let Err(rejection) = check_solution(&sygus, &[body], &settings.solvers, &Budget::default()) {
        panic!("{rejection}: {text}");
    }
    (sygus, text.lines().filter(|line| line.starts_with("; Removed")).count())
}

#[test]
fn a_planted_solution_is_never_pruned_away() {
    let mut removed = 0;
    for (seed, theory) in (0..24).zip([INTEGERS, BOOLEANS, BIT_VECTORS].iter().chain(&GROWING).cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let grammar = Grammar::new(theory, rng);
        let (problem, _) = grammar.problem(&grammar.derive(0, 3, rng), &grammar.constraints(rng));
        removed += prune_keeping_target(&problem, &Budget::of_steps(800)).1;
    }
    assert!(removed >= 10, "only {removed} productions were removed");
}

/// The number of removals, and of the productions that each nonterminal is left with.
fn sizes(target: &str, grammar: &str) -> (usize, Vec<usize>) {
    let problem = script(&format!(
        "(define-fun target ((x Int)) Int {target}) (synth-fun f ((x Int)) Int ((S Int) (E Int)) ({grammar} (E Int (2 (+ E E)))))
         (constraint (= (f 1) (target 1)))"
    ));
    let (sygus, removed) = prune_keeping_target(&problem, &Budget::default());
    let nonterminals = &sygus.functions[0].grammar.as_ref().unwrap().nonterminals;
    (removed, nonterminals.iter().map(|each| each.productions.len()).collect())
}

#[test]
fn a_useless_production_of_the_start_symbol_goes() {
    assert_eq!(sizes("(+ (+ 2 2) 1)", "(S Int ((+ E E) (+ E 1)))"), (1, vec![1, 2]));
}

#[test]
fn a_production_that_is_useless_at_any_depth_goes_from_a_recursive_grammar() {
    assert_eq!(sizes("(+ (+ x 2) 2)", "(S Int (x (+ S 100) (+ S E) (* 9 S)))"), (2, vec![2, 2]));
}

#[test]
fn a_production_that_is_useless_only_on_top_stays() {
    assert_eq!(sizes("(+ (+ 1 2) 2)", "(S Int (1 (+ S E)))"), (0, vec![2, 2]));
}

#[test]
fn an_infeasible_problem_keeps_its_grammar() {
    let problem = script("(synth-fun f () Int ((S Int)) ((S Int (2 (+ S S))))) (constraint (= f 3))");
    let text = pruned(&problem, &Settings::default(), &Budget::default()).unwrap();
    assert!(text.starts_with("; The problem is infeasible") && text.contains("(2 (+ S S))"), "{text}");
}
