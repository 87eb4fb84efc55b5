use super::{math, tidy};
use crate::problem::ProblemKind;
use crate::read::problem_from_text;
use crate::report::text::width;
use crate::term::{Op, Sort, Term};

fn formula(text: &str) -> Term {
    let sorts = [("Int", "x y z"), ("Bool", "p q r"), ("(_ BitVec 8)", "u v"), ("String", "s")];
    let declare = |(sort, names): (&'static str, &'static str)| {
        names.split(' ').map(move |name| format!("(declare-var {name} {sort})"))
    };
    let declarations: String = sorts.into_iter().flat_map(declare).collect();
    let file = format!("(set-logic ALL) (synth-fun f () Int) {declarations} (constraint {text}) (check-synth)");
    let ProblemKind::Sygus(sygus) = problem_from_text(&file).kind.clone() else { panic!("not SyGuS") };
    sygus.constraints[0].clone()
}

#[test]
fn parentheses_keep_the_meaning() {
    let cases = [
        ("(= (- x (- y z)) (* (+ x 1) (- 2)))", "x - (y - z) = (x + 1)·(-2)"),
        ("(= (+ x (- y) (- 3)) (- (+ y z)))", "x - y - 3 = -(y + z)"),
        ("(= (* x (div y 2)) (mod (+ x y) z))", "x·(y div 2) = (x + y) mod z"),
        ("(=> (=> p q) (and r (or p (< x 0))))", "(p → q) → r and (p or x < 0)"),
        ("(= p (< x (ite q 1 2)))", "p = (x < (if q then 1 else 2))"),
        ("(not (and p (not (<= x y))))", "¬(p and x > y)"),
        ("(= (bvand u (bvor v #x0f)) (bvnot (bvadd u v)))", "u & (v | 15) = ~(u + v)"),
        ("(not (str.contains s \",\"))", "s does not contain \",\""),
        ("(= (mod x 2) 2)", "x mod 2 = 2"),
        ("(exists ((x Int)) (forall ((k Int)) (< k x y)))", "∃ x: ∀ k: k < x < y"),
        ("(and (< x 0) (exists ((x Int)) (< x y)))", "x < 0 and (∃ x′: x′ < y)"),
    ];
    for (text, expected) in cases {
        assert_eq!(math(&formula(text), 200), expected);
    }
}

#[test]
fn summaries_get_the_usual_shorthands() {
    let cases = [
        ("(and (<= 0 x) (= (mod x 2) 0) (>= 5 x))", "0 ≤ x ≤ 5 and x ≡ 0 (mod 2)"),
        ("(= (mod (+ (* 6 x) (* 8 y) 1) 7) 0)", "y - x ≡ 6 (mod 7)"),
        ("(<= (+ (* (- 1) x) (* 2 y) 3) 0)", "2·y ≤ x - 3"),
        ("(< (- x) 4)", "x > -4"),
        ("(or (>= x 20) (= x 9) (and (<= 5 x) (<= x 6)))", "x ∈ {5, 6, 9} or x ≥ 20"),
        ("(or (>= x 8) (and (<= 1 x) (<= x 7)))", "x ≥ 1"),
        ("(or (and (= x 0) (or (= y 2) (= y 1))) (= x 5))", "(x, y) ∈ {(0, 1), (0, 2), (5, _)}"),
        ("(or (= x 0) (= y 1))", "x = 0 or y = 1"),
        ("(or (and p (or q (and (not q) r))) (not p))", "(p, q, r) ≠ (T, F, F)"),
        ("(or (and (= (mod x 2) 0) (= (mod y 2) 0)) (and (= (mod x 2) 1) (= (mod y 2) 1)))", "x ≡ y (mod 2)"),
        (
            "(or (and (= (mod x 3) 0) (= (mod y 3) 0)) (and (= (mod x 3) 1) (= (mod y 3) 1)))",
            "(x mod 3, y mod 3) ∈ {(0, 0), (1, 1)}",
        ),
        ("(= (bvand u #x0c) #x04)", "bits 3..2 of u = 0b01"),
        ("(= (bvand u #x05) #x04)", "u & 5 = 4"),
        ("(or (= (bvand u #x03) #x01) (= (bvand u #x03) #x03))", "bit 0 of u = 1"),
        ("(exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= x (+ a (* 2 b)))))", "∃ a, b ≥ 0: x = a + 2·b"),
        ("(exists ((a Int) (b Int)) (and (>= a 0) (= x (+ a b))))", "∃ a, b: a ≥ 0 and x = a + b"),
    ];
    for (text, expected) in cases {
        assert_eq!(math(&tidy(&formula(text)), 200), expected);
    }
}

#[test]
fn arrays_are_maps_and_small_bit_vectors_are_numbers() {
    let zeros = "((as const (Array Int Int)) 0)";
    let cases = [
        (format!("(= (select {zeros} x) 1)"), "{_ ↦ 0}[x] = 1"),
        (format!("(= (select (store (store (store {zeros} 1 4) 2 5) 1 6) x) 1)"), "{2 ↦ 5, 1 ↦ 6, _ ↦ 0}[x] = 1"),
        ("(= (concat u v) (bvadd #x00c8 #xff00))".to_owned(), "concat(u, v) = 200 + 0xff00"),
    ];
    for (text, expected) in cases {
        assert_eq!(math(&formula(&text), 200), expected);
    }
}

#[test]
fn values_are_written_as_in_a_file() {
    let cases = [
        ("(< (- 0.25) (* 98.6 (to_real x)) (/ 1.0 3.0) 32.0)", "-0.25 < 98.6·x < 1/3 < 32.0"),
        ("(set.member x (set.union (set.singleton 2) (set.singleton 1)))", "x ∈ {1, 2}"),
        ("(= (seq.unit x) (seq.++ (seq.unit 2) (seq.unit 1)))", "seq.unit(x) = [2, 1]"),
    ];
    for (text, expected) in cases {
        assert_eq!(math(&formula(text).fold(), 200), expected);
    }
}

#[test]
fn bound_variables_avoid_the_users_names() {
    let mut notation = super::Notation::avoiding(&["a", "k"].map(String::from).into_iter().collect());
    assert_eq!(notation.show(&formula("(exists ((a Int) (b Int)) (= x (+ a b)))"), 200), "∃ m, b: x = m + b");
}

#[test]
fn a_long_set_loses_its_middle() {
    let members: String = (0..100).map(|number| format!(" (= x {})", 3 * number)).collect();
    assert_eq!(math(&formula(&format!("(or{members})")), 40), "x ∈ {0, 3, 6, 9, …, 294, 297}");
}

#[test]
fn a_vast_tree_is_cut_short() {
    let doubled = |op: Op, sort| (0..200).fold(Term::fresh("x", sort), |term, _| term.binary(op.clone(), &term));
    for term in [doubled(Op::Add, Sort::Int), doubled(Op::Implies, Sort::Bool)] {
        let text = math(&tidy(&term), 100);
        assert!(text.contains('…') && width(&text) < 1000, "{text}");
    }
}
