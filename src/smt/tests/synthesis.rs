//! Problems printed for cvc5, and its solutions read back.

use itertools::Itertools;

use crate::budget::Budget;
use crate::problem::{ProblemKind, Sygus};
use crate::read::problem_from_text;
use crate::smt::{SolverError, Solvers, Synthesis};
use crate::term::Term;

fn read(text: &str) -> Sygus {
    let ProblemKind::Sygus(problem) = problem_from_text(text).kind.clone() else { panic!("not SyGuS") };
    problem
}

/// What cvc5 makes of the problem, whose printed form we must also be able to read.
fn synthesize(problem: &Sygus) -> Synthesis {
    let text = problem.to_text();
    assert_eq!(read(&text).functions.len(), problem.functions.len());
    let outcome = Solvers::default().synthesize(problem, &[], &Budget::default());
    outcome.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn solution(text: &str) -> Vec<String> {
    let problem = read(text);
    let Synthesis::Solved(bodies) = synthesize(&problem) else { panic!("unsolved: {}", problem.to_text()) };
    for (body, target) in bodies.iter().zip_eq(&problem.functions) {
        assert!(body.free_variables().iter().all(|variable| target.params.contains(variable)), "{body}");
        let mut macros = body.subterms().into_iter().filter(Term::has_macros).filter_map(|term| term.callee().cloned());
        assert!(macros.all(|callee| problem.helpers.contains(&callee)), "{body}");
    }
    bodies.iter().map(Term::to_string).collect()
}

#[test]
fn an_old_file_is_printed_in_the_new_syntax_with_its_own_names() {
    let problem = read(
        "(set-logic LIA) (define-fun twice ((x Int)) Int (+ x x)) (declare-var x Int)
         (synth-fun f ((x Int) (y Int)) Int
           ((Start Int ((Variable Int) -1 (twice Start) (+ Start (Constant Int)) (- Loop)))
            (Loop Int ((+ Loop Start)))))
         (synth-fun g ((x Int)) Bool)
         (assume (g x)) (constraint (= (f x 0) (twice x))) (check-synth)",
    );
    let expected = "\
(set-logic LIA)

(define-fun twice ((x Int)) Int (+ x x))

(synth-fun f ((x Int) (y Int)) Int
  ((Start Int) (Const Int))
  ((Start Int (x y (- 1) (twice Start) (+ Start Const)))
   (Const Int ((Constant Int)))))

(synth-fun g ((x Int)) Bool)

(declare-var x Int)

(assume (g x))
(constraint (= (f x 0) (twice x)))

(check-synth)
";
    assert_eq!(problem.to_text(), expected);
}

#[test]
fn the_declared_logic_is_kept_only_if_it_is_enough() {
    let table = [
        ("LIA", "(= (* 2 (f x)) (div x 3))", "LIA"),
        ("QF_LIA", "(= (f x) x)", "LIA"),
        ("LIA", "(= (f x) (* x x))", "ALL"),
        ("LIA", "(= (f x) (mod x 0))", "ALL"),
        ("NIA", "(= (f x) (* x x))", "NIA"),
        ("BV", "(= (f x) x)", "ALL"),
        ("LIA", "(= (f x) (str.len \"a\"))", "ALL"),
        ("SLIA", "(= (f x) (str.len \"a\"))", "SLIA"),
        ("SAT", "(= (f x) x)", "ALL"),
    ];
    for (declared, constraint, printed) in table {
        let text = format!(
            "(set-logic {declared}) (synth-fun f ((x Int)) Int) (declare-var x Int) (constraint {constraint}) (check-synth)"
        );
        assert!(read(&text).to_text().starts_with(&format!("(set-logic {printed})")), "{text}");
    }
}

#[test]
fn solutions_keep_macros_and_gain_no_lets() {
    let bodies = solution(
        "(define-fun twice ((x Int)) Int (+ x x)) (define-fun five () Int 5)
         (synth-fun f ((x Int)) Int ((S Int) (T Int)) ((S Int ((+ T T))) (T Int ((twice (- x five))))))
         (synth-fun reset ((x Int) (abs Int)) Int ((S Int)) ((S Int (x abs))))
         (declare-var x Int) (constraint (= (f x) (- (* 4 x) 20))) (constraint (= (reset 0 x) x)) (check-synth)",
    );
    assert_eq!(bodies, ["(+ (twice (- x five)) (twice (- x five)))", "abs"]);
}

#[test]
fn a_let_in_a_production_comes_back_as_a_let() {
    let bodies = solution(
        "(synth-fun f ((x Int)) Int ((Start Int ((let ((z Int A)) (+ z z x)))) (A Int (0 1))))
         (declare-var x Int) (constraint (= (f x) (+ x 2))) (check-synth)",
    );
    assert_eq!(bodies, ["(let ((z 1)) (+ z z x))"]);
}

#[test]
fn a_nested_constant_is_chosen_freely() {
    let bodies = solution(
        "(synth-fun f ((x Int)) Int ((Start Int ((+ x (Constant Int))))))
         (declare-var x Int) (constraint (= (f x) (- x 7))) (check-synth)",
    );
    assert_eq!(bodies, ["(+ x (- 7))"]);
}

#[test]
fn datatypes_come_back() {
    let bodies = solution(
        "(declare-datatype Box ((empty) (full (content Int))))
         (synth-fun f ((b Box)) Box ((S Box) (I Int)) ((S Box (empty (full I))) (I Int (0 (ite ((_ is full) b) (content b) 1)))))
         (constraint (= (f (full 3)) (full 3))) (check-synth)",
    );
    assert_eq!(bodies, ["(full (ite ((_ is full) b) (content b) 1))"]);
}

#[test]
fn declared_functions_and_the_variables_in_macros_are_universal() {
    let bodies = solution(
        "(declare-fun u (Int) Int) (declare-var y Int) (define-fun wanted () Int (u y))
         (synth-fun f ((a Int) (b Int)) Int ((S Int)) ((S Int (a b))))
         (constraint (= (f (u 0) wanted) (u y))) (check-synth)",
    );
    assert_eq!(bodies, ["b"]);
}

#[test]
fn exhausted_and_empty_grammars_are_infeasible() {
    for productions in ["0 1", "(+ S S)"] {
        let text = format!(
            "(synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions})))) (declare-var x Int) (constraint (> (f x) x)) (check-synth)"
        );
        assert_eq!(synthesize(&read(&text)), Synthesis::Infeasible);
    }
}

#[test]
fn an_unknown_option_is_reported() {
    let problem = read("(synth-fun f () Int) (constraint (= f 2)) (check-synth)");
    let outcome = Solvers::default().synthesize(&problem, &["--no-such-thing".to_owned()], &Budget::default());
    assert!(matches!(&outcome, Err(SolverError::Rejected(_, cause)) if cause.contains("such-thing")), "{outcome:?}");
}
