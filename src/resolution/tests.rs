use super::*;
use crate::problem::ProblemKind;
use crate::read::problem_from_text;

/// Whether a loop with these rules derives the constraint in so many steps, and the steps that are left.
fn derived_by_loop(rules: &str, constraint: &str, mut steps: usize) -> (bool, usize) {
    let text = format!(
        "(declare-term-types ((S 0)) ((($loop))))
         (define-funs-rec ((Sem ((t S) (x Int) (y Int)) Bool)) ((match t (($loop {rules})))))
         (synth-fun f () S) (constraint {constraint}) (check-synth)"
    );
    let ProblemKind::Semgus(problem) = problem_from_text(&text).kind.clone() else { panic!("not SemGuS") };
    crate::threads::on_deep_stack(|| {
        let conjecture = Conjecture::new(&problem, &problem.constraints[0]).unwrap();
        let tree = Tree { term_type: 0, constructor: 0, children: Vec::new() };
        let is_derived =
            Resolver::new(&problem).derive(&conjecture, &tree, 2_000, &mut steps, &Budget::default()).is_some();
        (is_derived, steps)
    })
}

#[test]
fn a_condition_that_waits_costs_nothing_until_it_wakes() {
    let rules = "(and (= x 0) (= y 0)) (exists ((m Int)) (and (> x 0) (Sem t (- x 1) m) (= y (+ m 1))))";
    // Each turn tries both rules, and leaves one more condition waiting.
    assert!(derived_by_loop(rules, "(Sem f 1500 1500)", 3_001).0);
    assert!(!derived_by_loop(rules, "(Sem f 1500 1499)", 40_000).0);
}

#[test]
fn steps_also_bound_the_work_on_conditions_that_wait() {
    // The loop may end at any turn, and each try wakes the conditions of all turns before: 500,000 in all.
    let rules = "(= y 0) (exists ((m Int)) (and (Sem t x m) (= y (+ m 1))))";
    assert_eq!(derived_by_loop(rules, "(Sem f 0 1000)", 3_000), (false, 0));
    assert!(derived_by_loop(rules, "(Sem f 0 1000)", 40_000).0);
}

#[test]
fn running_out_of_steps_never_derives_anything() {
    // Both rules give even numbers only, and leave their inputs to be guessed.
    let rules = "(exists ((m Int)) (and (= y (* 2 m)) (= x m)))
                 (exists ((m Int) (n Int)) (and (Sem t m n) (= x (+ m 1)) (= y (+ n 2)) (< n 0)))";
    let holds_in = |constraint: &str, steps| derived_by_loop(rules, constraint, steps).0;
    assert!(!holds_in("(Sem f 4 8)", 0) && holds_in("(Sem f 4 8)", 1));
    assert!(holds_in("(exists ((x Int)) (Sem f x 8))", 2));
    for steps in (0..12).chain([300]) {
        assert!(!holds_in("(exists ((x Int)) (Sem f x (- 7)))", steps), "in {steps} steps");
    }
}
