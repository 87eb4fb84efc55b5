use itertools::Itertools;

use super::*;
use crate::check::solution::tests::sygus_problem;

fn clauses(constraint: &str) -> Option<Vec<String>> {
    let problem = sygus_problem(&format!("(synth-fun p ((x Int)) Bool) (declare-var x Int) (constraint {constraint})"));
    let clauses = horn_clauses(&problem, &problem.constraints[0])?;
    Some(clauses.iter().map(|clause| clause.formula([]).fold().to_string()).collect())
}

#[test]
fn clauses_are_read_by_meaning() {
    let expected = ["(p 0)", "(=> (and (p x) (< x 9)) (p (+ x 1)))"].map(String::from);
    for spelling in [
        "(and (p 0) (=> (p x) (< x 9) (p (+ x 1))))",
        "(not (or (not (p 0)) (and (p x) (< x 9) (not (p (+ x 1))))))",
        "(and (= (p 0) true) (ite (p x) (or (p (+ x 1)) (not (< x 9))) true))",
    ] {
        assert_eq!(clauses(spelling), Some(expected.to_vec()), "{spelling}");
    }
    for constraint in ["(= (p x) (p 0))", "(= (ite (p x) 1 0) x)"] {
        assert_eq!(clauses(constraint).map(|clauses| clauses.len()), Some(2), "{constraint}");
    }
}

#[test]
fn other_constraints_are_no_clauses() {
    for constraint in ["(or (p x) (p 0))", "(p (ite (p x) 0 1))", "(exists ((y Int)) (p y))"] {
        assert_eq!(clauses(constraint), None, "{constraint}");
    }
}

#[test]
fn functions_stay_together_only_if_something_relates_them() {
    let groups = |commands: &str| {
        let problem = sygus_problem(&format!("(synth-fun f () Int) (synth-fun g () Int) {commands}"));
        Some(independent_parts(&problem)?.into_iter().map(|part| part.functions).collect_vec())
    };
    let h = "(synth-fun h () Int)";
    assert_eq!(groups(&format!("{h} (constraint (and (< f h) (= g 1)))")), Some(vec![vec![0, 2], vec![1]]));
    assert_eq!(groups(&format!("{h} (constraint (< f h)) (constraint (< g h))")), None);
    assert_eq!(groups("(assume (= f 0)) (constraint (= g 1))"), None);
}

#[test]
fn a_function_stays_with_one_that_its_grammar_calls() {
    let mut problem = sygus_problem("(synth-fun f () Int) (synth-fun g () Int ((S Int)) ((S Int (0))))");
    assert!(independent_parts(&problem).is_some());
    let call = problem.functions[0].function.call([]);
    problem.functions[1].grammar.as_mut().unwrap().nonterminals[0].productions[0].template = call;
    assert!(independent_parts(&problem).is_none());
}
