//! What stands in for a problem that cannot be read exactly.

use super::sygus::show_grammar;
use super::*;
use crate::problem::{Problem, ProblemKind};

const F: &str = "(synth-fun f ((x Int)) Int)";

fn last_grammar(problem: &Problem) -> String {
    let ProblemKind::Sygus(sygus) = &problem.kind else { panic!("not SyGuS") };
    show_grammar(sygus.functions.last().unwrap().grammar.as_ref().unwrap())
}

#[test]
fn a_grammar_is_widened_for_proofs_and_narrowed_for_solutions() {
    for (written, wider, narrower) in [
        (
            "x z (let ((z Int (+ Start 1))) Start)",
            "Start: x, <z_1>, <Start>; z_1: (+ <Start> 1)",
            "Start: x, (let ((z (+ <Start> 1))) <Start>)",
        ),
        (
            "(Variable Int) (let ((z Int 1)) (- z Start))",
            "Start: x, (- <z_1> <Start>), <z_1>; z_1: 1",
            "Start: x, (let ((z 1)) (- z <Start>))",
        ),
        ("x (let ((x Int 1)) Start)", "Start: x, (unknown <any-Int> x)", "Start: x"),
        ("one (let ((one Int 2)) Start)", "Start: one, (unknown <any-Int> x)", "Start: one"),
        ("x (let ((x 1)) (int.log2 x)) (- x)", "Start: x, (unknown <any-Int> x), (- x)", "Start: x, (- x)"),
        ("x (g Start)", "Start: x, (unknown <any-Int> x)", "Start: x"),
        ("x (f Start)", "Start: x, <f_1>; f_1: (unknown <any-Int> x)", "Start: x, (f <Start>)"),
        (
            "x (- (twice (+ Start 1)))",
            "Start: x, (- <twice.T_2>); n_1: (+ <Start> 1); twice.T_2: <n_1>, (+ <n_1> <twice.T_2>)",
            "Start: x, (- (twice (+ <Start> 1)))",
        ),
    ] {
        let earlier = "(define-fun one () Int 1) (synth-fun twice ((n Int)) Int ((T Int)) ((T Int (n (+ n T)))))";
        let problem =
            problem_from_text(&format!("{F} {earlier} (synth-fun g ((x Int)) Int ((Start Int ({written}))))"));
        assert_eq!((&problem.unsupported, last_grammar(&problem).as_str()), (&None, wider));
        assert_eq!(last_grammar(problem.approximation().unwrap().narrower.as_ref().unwrap()), narrower);
    }
}

#[test]
fn what_is_left_out_bars_proofs_or_solutions() {
    const FIELD: &str = "(define-sort P () (_ FiniteField 7)) (declare-var p P) (define-fun q () Bool (= p p))";
    for (commands, allows_proofs, allows_solutions, reason) in [
        ("(constraint q)", true, false, "the sort `FiniteField` is not supported (line 2)"),
        ("(constraint (! q :named n)) (constraint n)", true, false, "`FiniteField`"),
        ("(assume q)", false, true, "`FiniteField`"),
        ("(assume q) (constraint q)", false, false, "`FiniteField`"),
        ("(define-fun-rec r ((a P)) Int (+ 1 (r a)))", false, true, "`FiniteField`"),
        ("(define-fun-rec r ((a Int)) Int (r (f a)))", false, true, "a recursive definition that depends on"),
        ("(define-fun + ((a Int) (b Int)) Int (int.log2 a)) (constraint (= (+ 1 1) 2))", true, false, "`int.log2`"),
        ("(declare-oracle-fun o (Int) Int binary) (constraint (= (o 1) 1))", true, false, "`declare-oracle-fun`"),
        ("(oracle-constraint-io f binary)", true, false, "`oracle-constraint-io`"),
        ("(declare-weight w) (constraint (< (_ w f) 3))", true, false, "the weight of a function"),
        ("(set-logic LIA) (constraint (= (f 1) (/ 1 2)))", true, false, "`/` in a logic of integers"),
        ("(declare-var c (-> (-> Int Int) Bool)) (constraint (c f))", true, false, "a function as a value"),
    ] {
        let problem = problem_from_text(&format!("{F}\n{FIELD} {commands}"));
        let approximation = problem.approximation().expect(commands);
        let allowed = (problem.unsupported.is_none(), approximation.narrower.is_some());
        assert_eq!(allowed, (allows_proofs, allows_solutions), "{commands}");
        assert!(approximation.reason.contains(reason), "{commands}: {}", approximation.reason);
    }
    assert_eq!(problem_from_text(&format!("{F} {FIELD}")).inexactness(), None, "nothing needs what is left out");
}

#[test]
fn proofs_need_recursive_definitions_that_have_a_solution() {
    const LIST: &str = "(declare-datatype L ((nil) (one (only Int)) (cons (head Int) (tail L))))";
    for (params, body, has_solution) in [
        ("(n Int)", "(ite (<= n 0) 1 (* n (r (- n 1))))", true),
        ("(n Int)", "(ite (> n 1) (+ (r (- n 1)) (r (+ n (- 2)))) n)", true),
        ("(n Int)", "(ite (> n 0) (+ 1 (r (div n 2))) 0)", true),
        ("(i Int) (n Int)", "(ite (< i n) (+ i (r (+ i 1) n)) 0)", true),
        ("(m Int) (n Int)", "(ite (<= m 0) (+ n 1) (ite (<= n 0) (r (- m 1) 1) (r (- m 1) (r m (- n 1)))))", true),
        ("(a Int) (b Int)", "(ite (= b 0) a (r b (mod a b)))", true),
        ("(l L)", "(match l (((cons h t) (+ 1 (r t))) (_ 0)))", true),
        ("(l L)", "(ite (or (= l nil) (is-one l)) 0 (+ 1 (r (tail l))))", true),
        ("(s String)", "(ite (= s \"\") 0 (+ 1 (r (str.substr s 1 9))))", true),
        ("(s (Seq Int))", "(ite (> (seq.len s) 0) (+ 1 (r (seq.extract s 1 9))) 0)", true),
        ("(n Int)", "(+ 1 (r n))", false),
        ("(n Int)", "(ite (= n 0) 0 (+ 1 (abs (r (- n 1)))))", false),
        ("(n Int)", "(ite (<= n 0) 0 (+ 1 (abs (r (+ n 1)))))", false),
        ("(n Int)", "(ite (<= n 0) (+ 1 (abs (r (- n 1)))) 0)", false),
        ("(n Int)", "(ite (>= n 0) (+ 1 (r (div n 2))) 0)", false),
        ("(n Int)", "(ite (> (r n) 0) 0 1)", false),
        ("(i Int) (n Int)", "(ite (< i n) (+ 1 (abs (r (+ i 1) (+ n 1)))) 0)", false),
        ("(i Int)", "(ite (< i (* 2 i)) (+ 1 (abs (r (+ i 1)))) 0)", false),
        ("(m Int) (n Int)", "(ite (and (> m 0) (> n 0)) (+ 1 (r (- m 1) (+ n 1)) (r (+ m 1) (- n 1))) 0)", false),
        ("(l L)", "(ite (is-nil l) 0 (+ 1 (r (tail l))))", false),
        ("(s String)", "(+ 1 (r (str.substr s 1 9)))", false),
    ] {
        let problem = problem_from_text(&format!("{F} {LIST} (define-fun-rec r ({params}) Int {body})"));
        assert_eq!(problem.unsupported.is_none(), has_solution, "{body}");
    }
    let mutual = |back: &str| {
        let heads = "((p ((n Int)) Bool) (q ((n Int)) Bool))";
        problem_from_text(&format!("{F} (define-funs-rec {heads} ((not (q n)) (and (> n 0) (p {back}))))"))
            .unsupported
            .clone()
    };
    assert_eq!(mutual("(- n 1)"), None);
    assert!(mutual("n").unwrap().contains("`p`, which is not shown to end"));
}

#[test]
fn a_recursive_definition_that_calls_the_function_is_unrolled_for_solutions() {
    let unrolled = |list: &str| {
        let problem = problem_from_text(&format!(
            "{F} (declare-datatype L ((end) (more (hd Int) (tl L)))) (declare-var y Int) (declare-var l L)
             (define-fun-rec r ((l L)) Bool (or (= l end) (and (< (f (hd l)) 9) (r (tl l)))))
             (define-fun-rec s ((l L)) Int (match l ((end 0) ((more h t) (+ (f h) (s t)))))) (constraint {list})"
        ));
        assert!(problem.unsupported.is_some());
        let narrower = problem.approximation().unwrap().narrower.as_ref()?;
        let crate::problem::ProblemKind::Sygus(narrower) = &narrower.kind else { unreachable!() };
        Some(narrower.constraints[0].to_string())
    };
    assert_eq!(unrolled("(= 7 (s (more y (more 2 end))))").unwrap(), "(= 7 (+ (f y) (+ (f 2) 0)))");
    assert_eq!(unrolled("(r (more 1 end))").unwrap(), "(< (f 1) 9)");
    assert_eq!(crate::threads::on_deep_stack(|| unrolled("(r l)")), None);
}
