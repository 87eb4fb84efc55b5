use super::*;
use crate::budget::Budget;
use crate::check::solution::tests::sygus_problem;
use crate::smt::Solvers;

/// The response that sketching alone finds.
fn sketched(text: &str) -> Option<String> {
    let (problem, solvers, budget) = (sygus_problem(text), Solvers::default(), Budget::default());
    let mut oracle = Oracle::new(&problem, &solvers, 0, &budget);
    let mut sketcher = Sketcher::new(&oracle, &Spellers::new(&oracle));
    Some(sketcher.round(&mut oracle, 1_024).break_value()?.solution()?.response().to_owned())
}

#[test]
fn productions_and_large_constants_are_chosen_together() {
    let response = sketched(
        "(synth-fun f ((x Int) (y Int)) Int ((S Int) (V Int) (K Int))
           ((S Int (K (+ (* K V) S))) (V Int (x y (* x y))) (K Int ((Constant Int)))))
         (declare-var x Int) (declare-var y Int)
         (constraint (= (f 0 y) 901)) (constraint (= (f (+ x 1) y) (+ (f x y) (* 7 y))))",
    );
    assert!(response.as_ref().is_some_and(|it| it.contains("(+ (* 7 (* x y)) 901)")), "{response:?}");
}

#[test]
fn inequalities_get_small_coefficients() {
    let response = sketched(
        "(synth-fun rank ((i Int) (n Int)) Int ((S Int) (K Int)) ((S Int ((+ (* K i) (* K n)))) (K Int ((Constant Int)))))
         (declare-var i Int) (declare-var n Int) (assume (< i n))
         (constraint (>= (rank i n) 0)) (constraint (< (rank (+ i 3) n) (rank i n)))",
    );
    assert!(response.as_ref().is_some_and(|it| it.contains("(+ (* (- 1) i) (* 1 n))")), "{response:?}");
}

#[test]
fn a_real_constant_need_not_lie_on_a_grid() {
    let template = "(synth-fun f ((x Real)) Real ((S Real)) ((S Real ((* (Constant Real) x))))) (declare-var x Real)";
    let response = sketched(&format!("{template} (constraint (= (* 7.0 (f x)) x))"));
    assert!(response.as_ref().is_some_and(|it| it.contains("(/ 1.0 7.0)")), "{response:?}");
    assert_eq!(sketched(&format!("{template} (constraint (= (f x) 1.0))")), None);
}

#[test]
fn constants_that_are_not_needed_are_zero() {
    let response = sketched(
        "(synth-fun f ((x Int)) Int ((S Int) (K Int)) ((S Int ((+ (* K x) (* K x) (* K x)))) (K Int ((Constant Int)))))
         (constraint (= (f 3) 30003))",
    );
    assert_eq!(response.map(|it| it.matches("(* 0 x)").count()), Some(2));
}
