use itertools::Itertools;

use super::*;
use crate::check::solution::tests::sygus_problem;
use crate::term::Op;

fn search(text: &str) -> Finding {
    let efforts = &EFFORTS[..5];
    crate::threads::on_deep_stack(|| within(efforts, &sygus_problem(text), &Solvers::default(), 7, &Budget::default()))
}

/// The response, which the checker has accepted.
fn solved(text: &str) -> String {
    match search(text) {
        Finding::Solved(solution) => solution.response().to_owned(),
        other => panic!("{other:?} for {text}"),
    }
}

/// `f` over `x` and `y`, with the given productions for `S` and comparisons for `B`.
fn over_x_and_y(productions: &str, commands: &str) -> String {
    format!(
        "(synth-fun f ((x Int) (y Int)) Int ((S Int) (B Bool)) ((S Int ({productions})) (B Bool ((<= S S)))))
         (declare-var x Int) (declare-var y Int) {commands}"
    )
}

#[test]
fn enumeration_finds_the_smallest_solution() {
    for (productions, commands, body) in [
        ("x y (- S S)", "(constraint (= (f x y) (- y x)))", "(- y x)"),
        ("x 1 (+ S S)", "(constraint (= (f (f x y) y) (+ x 2)))", "(+ x 1)"),
        ("y x (+ S S)", "(assume (> x 0)) (constraint (= (f x y) (abs x)))", "x"),
        ("(div x 0) (div x 2)", "(constraint (= (f 1 1) 0))", "(div x 2)"),
        ("y (+ x (Constant Int))", "(constraint (= (f 1000 y) 1777)) (constraint (= (f 5 y) 782))", "(+ x 777)"),
    ] {
        let response = solved(&over_x_and_y(productions, commands));
        assert_eq!(response, format!("(\n(define-fun f ((x Int) (y Int)) Int {body})\n)"));
    }
}

#[test]
fn several_functions_are_found_together() {
    let grammar = "((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S))))";
    let response = solved(&format!(
        "(synth-fun f {grammar}) (synth-fun g {grammar}) (declare-var x Int)
         (constraint (= (+ (f x) (g x)) (+ x x 1))) (constraint (= (f 0) 0)) (constraint (= (g 1) 2))"
    ));
    assert!(response.contains("f ((x Int)) Int x)") && response.contains("g ((x Int)) Int (+ x 1))"), "{response}");
}

#[test]
fn a_finite_grammar_is_exhausted_on_examples_that_no_term_fits() {
    let text = "(synth-fun f ((p Bool) (q Bool)) Bool ((B Bool)) ((B Bool (p q (and B B) (or B B)))))
                (declare-var p Bool) (declare-var q Bool) (constraint (= (f p q) (xor p q)))";
    let Finding::Exhausted(examples) = search(text) else { panic!("monotone functions are few") };
    let all_true = |example: &Example| example.values.iter().all(|(_, value)| value.as_bool() == Some(true));
    assert!(examples.iter().any(all_true), "{examples:?}");
}

#[test]
fn a_grammar_with_any_constant_is_never_exhausted() {
    let result = search(&over_x_and_y("(Constant Int)", "(constraint (= (f x y) x))"));
    assert!(matches!(result, Finding::GaveUp), "{result:?}");
}

#[test]
fn a_grammar_without_terms_has_no_solution() {
    let result = search(&over_x_and_y(
        "(ite B S S) (+ S (Constant Int))",
        "(constraint (=> (= (* x x) 123454321) (= (f x y) 1)))",
    ));
    assert!(matches!(result, Finding::Exhausted(_)), "{result:?}");
}

#[test]
fn sorts_without_quick_operators_are_solved_too() {
    for (sort, productions, value) in [
        ("Real", "x 1.0 (+ S S) (ite (<= S S) S S)", "(ite (<= x 1.0) (+ x x x) (+ x 2.0))"),
        ("(_ BitVec 100)", "x (bvnot S) (bvadd S S) (bvand S S)", "(bvsub (bvand x (bvadd x x)) x)"),
    ] {
        let response = solved(&format!(
            "(synth-fun f ((x {sort})) {sort} ((S {sort})) ((S {sort} ({productions}))))
             (declare-var x {sort}) (constraint (= (f x) {value}))"
        ));
        assert!(response.len() < 300, "{response}");
    }
}

#[test]
fn a_cancelled_search_gives_up() {
    let (problem, budget) = (sygus_problem(&over_x_and_y("x", "(constraint (= (f x y) x))")), Budget::default());
    budget.cancel();
    assert!(matches!(sygus(&problem, &Solvers::default(), 0, &budget), Finding::GaveUp));
}

#[test]
fn conditionals_join_terms_that_fit_some_examples() {
    let examples = (0u8..40).map(|x| {
        let y = [x << 1, !x, x >> 1, x ^ (x << 1)][usize::from(x % 4)];
        format!("(constraint (= (f #x{x:02x}) #x{y:02x}))")
    });
    let response = solved(&format!(
        "(define-sort Byte () (_ BitVec 8))
         (define-fun if0 ((c Byte) (a Byte) (b Byte)) Byte (ite (= c #x00) a b))
         (synth-fun f ((x Byte)) Byte ((S Byte))
           ((S Byte (x #x01 (bvnot S) (bvand S S) (bvxor S S) (bvshl S #x01) (bvlshr S #x01) (if0 S S S))))) {}",
        examples.format(" ")
    ));
    assert!(response.matches("if0").count() >= 3, "{response}");
}

#[test]
fn large_coefficients_are_solved_for_and_spelled() {
    let response = solved(&over_x_and_y("x y 1 (+ S S) (- S S)", "(constraint (= (f x y) (- (* 37 x) (* 21 y) 400)))"));
    assert!(response.matches('x').count() > 37, "{response}");
}

/// A grammar with at most `count` conditionals, nested only in the branch that is taken on true.
fn rationed_conditionals(count: usize) -> String {
    let names = (0..=count).rev().map(|level| format!("(L{level} Int)")).join(" ");
    let levels = (1..=count).rev().map(|level| format!("(L{level} Int (L{0} (ite B L{0} L0)))", level - 1)).join(" ");
    format!(
        "(synth-fun f ((x Int) (y Int)) Int ({names} (B Bool))
           ({levels} (L0 Int (x y 0 1 (+ L0 L0))) (B Bool ((<= L0 L0) (not B) (and B B) (or B B)))))"
    )
}

#[test]
fn a_specification_is_solved_by_cases_within_a_ration_of_conditionals() {
    let response = solved(&format!(
        "{} (declare-var x Int) (declare-var y Int)
         (constraint (ite (< x (- 9)) (= (f x y) 12) (ite (> (- x y) 7) (= (f x y) (* 5 y))
                       (ite (= x 3) (= (f x y) 0) (= (f x y) (+ x 8))))))",
        rationed_conditionals(3)
    ));
    assert_eq!(response.matches("ite").count(), 3, "{response}");
}

#[test]
fn functions_without_a_grammar_are_found() {
    let names = (0..9).map(|index| format!("x{index}")).collect_vec();
    let call = format!("(f {})", names.join(" "));
    let response = solved(&format!(
        "(synth-fun f ({}) Int) {} {} (constraint (or {}))",
        names.iter().map(|name| format!("({name} Int)")).join(" "),
        names.iter().map(|name| format!("(declare-var {name} Int)")).join(" "),
        names.iter().map(|name| format!("(constraint (>= {call} {name}))")).join(" "),
        names.iter().map(|name| format!("(= {call} {name})")).join(" "),
    ));
    assert_eq!(response.matches("ite").count(), 8, "{response}");
}

#[test]
fn cvc5_finds_a_real_between_bounds_where_there_is_no_grammar() {
    let response = solved(
        "(synth-fun f ((x Real) (y Real)) Real) (declare-var x Real) (declare-var y Real)
         (constraint (=> (< x y) (< (+ (* 21.0 x) (* 14.0 y)) (* 35.0 (f x y)) (+ (* 20.0 x) (* 15.0 y)))))",
    );
    assert!(response.contains("(define-fun f "), "{response}");
}

#[test]
fn multiples_of_any_leaves_are_solved_for() {
    for (productions, values) in [("x y 17 (+ S S)", [340, 381, 363]), ("(+ x 2) (- y x) 7 (+ S S)", [403, 408, 428])] {
        let examples =
            ["0 0", "1 0", "0 1"].iter().zip(values).map(|(at, it)| format!("(constraint (= (f {at}) {it}))"));
        assert!(solved(&over_x_and_y(productions, &examples.format(" ").to_string())).len() > 200, "{productions}");
    }
}

#[test]
fn functions_that_define_each_other_need_no_search() {
    let functions =
        (0..8).map(|it| format!("(synth-fun f{it} ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))")).join(" ");
    let constraints = (1..8).map(|it| format!("(constraint (= (+ (f{} x) x 1) (f{it} x)))", it - 1)).join(" ");
    let response = solved(&format!("{functions} (declare-var x Int) {constraints}"));
    assert_eq!(response.lines().nth(8).map(|last| last.matches('+').count()), Some(14), "{response}");
}

#[test]
fn a_solution_that_nobody_could_read_is_not_given() {
    let examples = "(constraint (= (f 0 0) 0)) (constraint (= (f 1 1) 60000))";
    let problem = sygus_problem(&over_x_and_y("x (+ S S)", examples));
    let (solvers, budget, x) = (Solvers::default(), Budget::default(), &problem.functions[0].params[0]);
    let doubled = std::iter::successors(Some(x.clone()), |it| Some(it.binary(Op::Add, it))).take(16);
    let parts = doubled.enumerate().filter(|(bit, _)| 60_000 >> bit & 1 == 1).map(|(_, part)| part);
    let body = parts.reduce(|sum, part| sum.binary(Op::Add, &part)).unwrap();
    let outcome = Oracle::new(&problem, &solvers, 0, &budget).submit(&[body], 1, None);
    assert_eq!(outcome.continue_value(), Some(Vec::new()));
}

#[test]
fn a_truth_value_may_be_unspecified_where_it_does_not_matter() {
    let response = solved(
        "(synth-fun f ((x Int)) Bool ((B Bool)) ((B Bool ((= x 0) (= (div 6 x) 3) (or B B)))))
         (constraint (f 0)) (constraint (f 2)) (constraint (not (f 3)))",
    );
    assert!(response.contains("(or (= x 0) (= (div 6 x) 3))"), "{response}");
}

#[test]
fn invariants_are_found() {
    let response = solved(
        "(synth-inv inv ((x Int) (y Int)))
         (define-fun pre ((x Int) (y Int)) Bool (and (= x 0) (= y 0)))
         (define-fun step ((x Int) (y Int) (a Int) (b Int)) Bool (and (= a (+ x 1)) (= b (+ y 2))))
         (define-fun post ((x Int) (y Int)) Bool (=> (= x 50) (>= y 100)))
         (inv-constraint inv pre step post)",
    );
    assert!(response.starts_with("(\n(define-fun inv ((x Int) (y Int)) Bool "), "{response}");
}

#[test]
fn functions_that_no_constraint_relates_are_found_one_by_one() {
    let one = |it| {
        format!(
            "(synth-fun f{it} ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
             (constraint (and (= (f{it} 0) 2) (= (f{it} 10) {it}2)))"
        )
    };
    let response = solved(&(1..7).map(one).join(" "));
    assert_eq!(response.lines().nth(6).map(|last| last.matches('+').count()), Some(7), "{response}");
}

#[test]
fn a_variable_that_a_premise_determines_need_not_be_a_parameter() {
    let response = solved(
        "(synth-fun f ((x Int)) Int) (declare-var x Int) (declare-var k Int)
         (constraint (=> (= x (+ (* 17 k) 5)) (= (f x) k)))",
    );
    assert!(response.contains("(div (+ x (- 5)) 17)"), "{response}");
}

#[test]
fn a_regular_expression_is_found_as_a_test_or_as_the_result() {
    let rules = r#"(R RegLan ((str.to_re C) (re.++ R R) (re.+ R) (re.opt R))) (C String ("a" "b"))"#;
    let wanted = r#"(str.in_re s (re.++ (re.* (str.to_re "a")) (str.to_re "bab") (re.* (str.to_re "b"))))"#;
    for (function, test) in [
        (format!("((s String)) Bool ((B Bool) (R RegLan) (C String)) ((B Bool ((str.in_re s R))) {rules})"), "(f s)"),
        (format!("() RegLan ((R RegLan) (C String)) ({rules})"), "(str.in_re s f)"),
    ] {
        let response =
            solved(&format!("(synth-fun f {function}) (declare-var s String) (constraint (= {test} {wanted}))"));
        assert!(response.len() < 250, "{response}");
    }
}

#[test]
fn what_a_solver_picked_needlessly_is_dropped() {
    let problem = sygus_problem(&over_x_and_y("x y 0 (+ S S) (* S S)", "(constraint (= (f x y) x))"));
    let (solvers, budget, [x, y]) = (Solvers::default(), Budget::default(), &problem.functions[0].params[..]) else {
        unreachable!()
    };
    let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
    oracle.accepted = vec![Term::int(0).binary(Op::Mul, y).binary(Op::Add, x)];
    let mut spellers = Spellers::new(&oracle);
    assert!(hoist::hoisted(&mut oracle, &mut spellers, &budget).is_some());
    assert_eq!(oracle.accepted, std::slice::from_ref(x));
}

#[test]
fn the_fields_of_a_record_are_found_one_by_one() {
    let response = solved(
        "(declare-datatype R ((row (a Int) (b Int) (c Int))))
         (synth-fun f ((r R)) R ((S R) (N Int)) ((S R (r (row N N N))) (N Int ((a r) (b r) (c r) 1 (* N N) (- N N)))))
         (constraint (= (f (row 2 30 700)) (row 20998 1370 (- 640))))
         (constraint (= (f (row 5 11 17)) (row 182 74 38)))",
    );
    assert!(response.len() < 200, "{response}");
}
