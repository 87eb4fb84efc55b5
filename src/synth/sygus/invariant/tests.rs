use super::*;
use crate::budget::Budget;
use crate::check::solution::tests::sygus_problem;
use crate::smt::Solvers;

/// A loop over `i`, `n` and `s`, in which `j` and `t` are the next `i` and `s`.
fn system(grammar: &str, [pre, step, post]: [&str; 3]) -> String {
    format!(
        "(synth-fun inv ((i Int) (n Int) (s Int)) Bool {grammar})
         (declare-var i Int) (declare-var n Int) (declare-var s Int) (declare-var j Int) (declare-var t Int)
         (constraint (=> {pre} (inv i n s))) (constraint (or (not (and (inv i n s) {step})) (inv j n t)))
         (constraint (=> (inv i n s) {post}))"
    )
}

/// The conjuncts that Houdini needs for a solution, sorted.
fn by_houdini(parts: [&str; 3], is_affine: bool) -> Option<Vec<String>> {
    let (problem, solvers, budget) = (sygus_problem(&system("", parts)), Solvers::default(), Budget::default());
    let oracle = Oracle::new(&problem, &solvers, 0, &budget);
    let clauses = Invariants::new(&oracle).expect("they are Horn clauses").clauses;
    let (session, budget) = (oracle.session(), budget.clone());
    let mut houdini = Houdini { problem: &problem, clauses: &clauses, session, budget, query_time: None };
    let mut all = candidates::parts(&problem.functions[0], &clauses);
    all.extend(if is_affine { candidates::guesses(&problem.functions[0], &clauses) } else { Vec::new() });
    let lemmas = houdini.inductive(vec![all], is_affine)?;
    houdini.is_solution(&lemmas).then(|| houdini.pruned(lemmas)[0].iter().map(Term::to_string).sorted().collect())
}

#[test]
fn a_part_of_the_postcondition_is_found_inductive_needs_z3() {
    let parts = ["(and (= i 0) (= s 0))", "(and (= j (+ i 1)) (= t (+ s n)))", "(or (< i 9) (= s (* i n)))"];
    assert_eq!(by_houdini(parts, false), Some(vec!["(= s (* i n))".to_owned()]));
}

#[test]
fn a_guard_is_weakened_to_hold_after_the_loop() {
    let parts = ["(and (= i 0) (< 0 n))", "(and (< i n) (= j (+ i 1)))", "(=> (>= i n) (= (* 2 i) (+ n n)))"];
    assert_eq!(by_houdini(parts, false).map(|conjuncts| conjuncts.len()), Some(1));
}

#[test]
fn affine_equalities_are_found_that_the_constraints_do_not_mention() {
    let parts = ["(and (= i 0) (= s 7))", "(and (= j (+ i 1)) (= t (+ s 3)))", "(=> (= i 500) (= s 1507))"];
    assert_eq!(by_houdini(parts, false), None);
    assert_eq!(by_houdini(parts, true).map(|conjuncts| conjuncts.len()), Some(1));
}

#[test]
fn a_part_of_the_postcondition_may_hold_only_once_the_loop_has_begun() {
    let step = "(and (< i 900) (= j (+ i 1)) (= t (ite (< n s) n s)))";
    let found = by_houdini(["(= i 0)", step, "(or (distinct j i) (not (= t s)) (< i 900) (<= t n))"], true);
    assert_eq!(found, Some(vec!["(or (= i 0) (<= s n))".to_owned()]));
}

/// What the methods for invariants alone make of the problem.
fn outcome(text: &str) -> Option<Finding> {
    let (problem, solvers, budget) = (sygus_problem(text), Solvers::default(), Budget::default());
    let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
    let (mut invariants, mut spellers) = (Invariants::new(&oracle)?, Spellers::new(&oracle));
    crate::synth::EFFORTS.into_iter().try_for_each(|it| invariants.round(&mut oracle, &mut spellers, it)).break_value()
}

#[test]
fn an_invariant_from_spacer_is_spelled_in_the_grammar_needs_z3() {
    let grammar = "((B Bool) (N Int)) ((B Bool ((< N N) (not B) (and B B))) (N Int (i n s 0 1 (+ N N))))";
    let step = "(and (= j (+ i 1)) (= t (ite (< i 4) s (+ s 2))))";
    let found = outcome(&system(grammar, ["(and (= i 0) (= s 0))", step, "(=> (> i 6) (> s 5))"]));
    assert!(matches!(found, Some(Finding::Solved(_))), "{found:?}");
}

#[test]
fn the_search_ends_where_no_invariant_exists_needs_z3() {
    let found = outcome(&system("", ["(= i 0)", "(= j (+ i 1))", "(< i 3)"]));
    assert!(matches!(found, Some(Finding::GaveUp)), "{found:?}");
}

/// The conjuncts that Sorcar picks from what test runs show.
fn by_observation(text: &str) -> Vec<String> {
    let (problem, solvers, budget) = (sygus_problem(text), Solvers::default(), Budget::default());
    let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
    let (mut invariants, mut spellers) = (Invariants::new(&oracle).unwrap(), Spellers::new(&oracle));
    let (clauses, session) = (invariants.clauses.clone(), oracle.session());
    let mut houdini =
        Houdini { problem: &problem, clauses: &clauses, session, budget: budget.clone(), query_time: None };
    let found = invariants.by_observation(&mut houdini, &mut oracle, &mut spellers, 1).expect("it finds a solution");
    houdini.pruned(found)[0].iter().map(Term::to_string).collect()
}

#[test]
fn test_runs_show_a_polynomial_equality_needs_z3() {
    let step = "(and (< i n) (= j (+ i 1)) (= t (+ s i i 1)))";
    let found = by_observation(&system("", ["(and (= i 0) (= s 0) (<= 0 n))", step, "(or (< i n) (= s (* n n)))"]));
    assert!(found.contains(&"(= (* i i) s)".to_owned()), "{found:?}");
}

#[test]
fn test_runs_show_an_equality_for_each_phase_of_a_loop() {
    let step = "(and (< i 9) (= j (+ i 1)) (= t (ite (< i 6) (+ s 2) (- s 4))))";
    let found = by_observation(&system("", ["(and (= i 0) (= s 0))", step, "(or (< i 9) (= s 0))"]));
    assert!(found.iter().filter(|conjunct| conjunct.starts_with("(or")).count() >= 2, "{found:?}");
}

#[test]
fn a_postcondition_about_an_entry_is_generalized_to_those_so_far_needs_z3() {
    let found = outcome(
        "(synth-fun inv ((a (Array Int Int)) (i Int) (n Int)) Bool)
         (declare-var a (Array Int Int)) (declare-var i Int) (declare-var n Int) (declare-var k Int)
         (constraint (inv a 1 n)) (constraint (=> (inv a i n) (< i n) (inv (store a i i) (+ i 1) n)))
         (constraint (=> (inv a i n) (>= i n) (< 0 k n) (= (select a k) k)))",
    );
    assert!(matches!(&found, Some(Finding::Solved(it)) if it.response().contains("forall")), "{found:?}");
}

#[test]
fn a_loop_test_is_found_together_with_its_invariant() {
    let problem = sygus_problem(
        "(synth-fun go ((i Int) (n Int)) Bool ((B Bool) (V Int)) ((B Bool ((<= V V) (< V V))) (V Int (n i))))
         (synth-fun inv ((i Int) (n Int)) Bool) (declare-var i Int) (declare-var n Int)
         (constraint (=> (< 0 n) (inv 0 n))) (constraint (=> (inv i n) (ite (go i n) (and (< i n) (inv (+ i 1) n)) (= i n))))",
    );
    let (solvers, budget) = (Solvers::default(), Budget::default());
    let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
    let mut spellers = Spellers::new(&oracle);
    let found = Controls::new(&mut oracle, &spellers).unwrap().round(&mut oracle, &mut spellers, 1_024).break_value();
    assert!(matches!(&found, Some(Finding::Solved(it)) if it.response().contains("Bool (< i n))")), "{found:?}");
}
