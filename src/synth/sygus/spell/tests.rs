use super::*;
use crate::check::solution::tests::sygus_problem;
use crate::domains::sample::Sampler;
use crate::smt::Solvers;
use crate::synth::sygus::oracle::session;
use crate::term::Assignment;

const BYTE: &str = "(_ BitVec 8)";

fn assert_equal(this: &Term, that: &Term, variables: &[Term]) {
    let mut sampler = Sampler::new(3, [this.clone()]);
    for _ in 0..200 {
        let values: Assignment = variables.iter().cloned().zip(sampler.values(variables).unwrap()).collect();
        if let Some(value) = this.evaluate(&values) {
            assert_eq!(Some(value), that.evaluate(&values), "{this} and {that} at {values:?}");
        }
    }
}

/// The spelling of a term over `x` and `y`, without and with derived operators. Each must be in the grammar and
/// equal the term. `S` has the given productions, and `B` those after a semicolon.
fn spellings(sort: &str, productions: &str, term: &str) -> [Option<String>; 2] {
    let (values, truths) = productions.split_once(';').unwrap_or((productions, "true"));
    let problem = sygus_problem(&format!(
        "(define-fun pick ((a {BYTE}) (b {BYTE}) (c {BYTE})) {BYTE} (ite (= a #x01) b c))
         (define-fun half ((a {BYTE})) {BYTE} (bvlshr a #x01)) (define-fun unless ((a Int) (b Int)) Int (ite (< a 0) b a))
         (synth-fun f ((x {sort}) (y {sort})) {sort} ((S {sort}) (B Bool)) ((S {sort} ({values})) (B Bool ({truths}))))
         (declare-var x {sort}) (declare-var y {sort}) (constraint (= (f x y) {term}))"
    ));
    let (target, budget) = (&problem.functions[0], Budget::default());
    let term = problem.constraints[0].args()[1].expand().instantiate(&problem.variables, &target.params);
    let grammar = target.grammar.as_ref().unwrap();
    crate::threads::on_deep_stack(|| {
        let mut speller =
            Speller::new(grammar, &target.params, session(&problem, &Solvers::default(), &budget), &budget);
        let plain = speller.spell(&term);
        speller.derive();
        [plain, speller.spell(&term)].map(|spelling| {
            let spelling = spelling?;
            assert!(speller.accepts(&spelling), "{spelling}");
            assert_equal(&term, &spelling, &target.params);
            Some(spelling.to_string())
        })
    })
}

#[test]
fn every_law_holds() {
    for sort in [Sort::Int, Sort::BitVec(2), Sort::BitVec(5), Sort::BitVec(64)] {
        let holes = (0..4).map(|position| Term::hole(position, sort.clone())).collect_vec();
        for (head, bodies) in laws::laws(&sort) {
            bodies.iter().for_each(|body| assert_equal(&head.term, &body.term, &holes));
        }
    }
}

#[test]
fn a_linear_function_is_a_shortest_sum_of_any_leaves() {
    for (productions, term, leaves) in [
        ("x 3 5 (+ S S)", "(+ x 11)", "3 3 5 x"),
        ("x 7 10 (+ S S) (- S S)", "(+ x 1)", "10 10 7 7 7 x"),
        ("(* 2 x) (* 3 x) (+ S S)", "(* 7 x)", "2 2 3 x x x"),
        ("(+ x y) y (- S S)", "x", "x y y"),
        ("(+ x 1) (+ y 2) 4 (+ S S)", "(+ (* 2 x) y 8)", "1 1 2 4 x x y"),
        ("x (+ S 4) (+ S y)", "(+ x (* 2 y) 8)", "4 4 x y y"),
        ("x y (+ S S S)", "(+ (* 3 x) (* 2 y))", "x x x y y"),
        ("x (- S 6)", "(- x 18)", "6 6 6 x"),
    ] {
        let [Some(spelling), _] = spellings("Int", productions, term) else { panic!("no {term} in {productions}") };
        let words = spelling.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
        assert_eq!(words.sorted().join(" "), leaves, "{spelling}");
    }
}

#[test]
fn what_no_sum_of_leaves_equals_is_not_spelled() {
    for (productions, term) in [
        ("x 3 5 (+ S S)", "(+ x 7)"),
        ("x 4 6 (+ S S) (- S S)", "(+ x 1)"),
        ("(+ x y) (- x y) (+ S S) (- S S)", "x"),
        ("x 1 (+ S S)", "(+ x 1000000)"),
    ] {
        assert_eq!(spellings("Int", productions, term), [None, None], "{term} in {productions}");
    }
}

#[test]
fn a_large_number_is_a_product_where_that_is_allowed() {
    let [spelling, _] = spellings("Int", "x 1 (+ S S) (* S S)", "(* 1000003 x)");
    assert!(spelling.as_ref().is_some_and(|it| it.len() < 400), "{spelling:?}");
}

#[test]
fn a_comparison_is_scaled_to_the_constants_at_hand() {
    let [spelling, _] = spellings("Int", "x y 6 (+ S S) (ite B S S); (<= S S)", "(ite (<= x 3) x y)");
    assert_eq!(spelling.as_deref(), Some("(ite (<= (+ x x) 6) x y)"));
}

#[test]
fn missing_operators_constants_and_conditionals_are_derived() {
    for (sort, productions, term) in [
        ("Int", "x y 0 1 (ite B S S); (<= S S)", "(ite (or (and (<= x y) (<= 1 x)) (= y 0)) x y)"),
        ("Int", "x y 1 (+ S S) (- S S) (unless S S)", "(ite (and (<= x y) (< 0 x)) y (+ x x))"),
        (BYTE, "x y (bvadd S S) (bvnot S)", "(bvadd (bvshl x #x02) #x05)"),
        (BYTE, "x y #x01 (bvxor S S) (pick S S S)", "(ite (= x y) #x01 x)"),
        (BYTE, "x y #x01 (bvneg S) (bvnot S) (bvand S S) (bvor S S)", "(ite (= (bvand y #x01) #x01) x y)"),
    ] {
        let found = spellings(sort, productions, term);
        assert!(matches!(found, [None, Some(_)]), "{term} in {productions}: {found:?}");
    }
}

#[test]
fn macros_are_recognized_by_their_meaning() {
    let [spelling, _] = spellings(BYTE, "x y (half S) (pick S S S)", "(ite (= y #x01) (bvlshr x #x03) x)");
    assert_eq!(spelling.as_deref(), Some("(pick y (half (half (half x))) x)"));
}
