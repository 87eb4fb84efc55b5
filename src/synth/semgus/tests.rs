use super::*;
use crate::check::solution::tests::semgus_problem;
use crate::problem::ProblemKind;
use crate::read::problem_from_text;

/// The term in the response.
fn solved(problem: &Semgus) -> String {
    let solution = semgus(problem, &Solvers::default(), 7, &Budget::default()).expect("there is a solution");
    solution.response().trim_start_matches("(\n(define-fun f () S ").trim_end_matches(")\n)").to_owned()
}

/// Statements over `x` and `y`, whose rules are functions.
fn imperative(commands: &str) -> Semgus {
    let text = format!(
        "(declare-term-types ((S 0) (E 0)) ((($x= E) ($y= E) ($seq S S) ($while_x S)) (($x) ($y) ($1) ($+ E E) ($- E E))))
         (define-funs-rec ((S.Sem ((t S) (x Int) (y Int) (a Int) (b Int)) Bool) (E.Sem ((t E) (x Int) (y Int) (r Int)) Bool))
           ((! (match t ((($x= e) (and (E.Sem e x y a) (= b y))) (($y= e) (and (E.Sem e x y b) (= a x)))
                 (($seq s u) (exists ((m Int) (n Int)) (and (S.Sem u m n a b) (S.Sem s x y m n))))
                 (($while_x s) (and (<= x 0) (= a x) (= b y))
                   (exists ((m Int) (n Int)) (and (> x 0) (S.Sem s x y m n) (S.Sem t m n a b))))))
               :input (x y) :output (a b))
            (! (match t (($x (= r x)) ($y (= r y)) ($1 (= r 1))
                 (($+ e g) (exists ((m Int) (n Int)) (and (E.Sem e x y m) (E.Sem g x y n) (= r (+ m n)))))
                 (($- e g) (exists ((m Int) (n Int)) (and (E.Sem e x y m) (E.Sem g x y n) (= r (- m n)))))))
               :input (x y) :output (r))))
         (synth-fun f () S) {commands} (check-synth)"
    );
    let ProblemKind::Semgus(problem) = problem_from_text(&text).kind.clone() else { panic!("not SemGuS: {text}") };
    problem
}

#[test]
fn a_loop_is_found_from_examples() {
    let problem = imperative(
        "(constraint (S.Sem f 0 5 0 5)) (constraint (S.Sem f 3 1 0 7)) (constraint (S.Sem f 4 0 0 10))
         (constraint (S.Sem f 9 2 0 47))",
    );
    assert_eq!(solved(&problem), "($while_x ($seq ($y= ($+ $x $y)) ($x= ($- $x $1))))");
}

#[test]
fn a_universal_constraint_is_met() {
    let problem = imperative(
        "(constraint (forall ((x Int) (y Int) (a Int) (b Int)) (= (S.Sem f x y a b) (and (= a (- y x)) (= b y)))))",
    );
    assert_eq!(solved(&problem), "($x= ($- $y $x))");
}

#[test]
fn rules_need_not_be_functions() {
    for (constraints, term) in [
        ("(constraint (Sem f 0 5)) (constraint (Sem f 0 6))", "$any"),
        ("(constraint (exists ((x Int)) (Sem f x 8))) (constraint (not (Sem f 0 1)))", "$double"),
    ] {
        assert_eq!(solved(&semgus_problem(&format!("(synth-fun f () S) {constraints}"))), term);
    }
}

#[test]
fn partial_solutions_are_put_together() {
    let problem = imperative("(constraint (forall ((x Int) (y Int)) (S.Sem f x y (+ x x x 1) (- 1 y y))))");
    let (language, solvers, budget) = (Language::new(&problem), Solvers::default(), Budget::default());
    let mut functional = Functional::new(&problem, &language, 7, &budget).expect("the rules are functions");
    // Enumeration alone is far from these 19 nodes at that effort.
    assert!(functional.round(&mut SemgusChecker::new(&problem, &solvers, &budget), 4).is_some());
}

/// A problem with one term type `S`, whose relation has the given parameters and cases.
fn with_rules(declarations: &str, params: &str, cases: &str, marks: &str, constraints: &str) -> Semgus {
    let text = format!(
        "{declarations} (define-funs-rec ((Sem ((t S) {params}) Bool)) ((! (match t ({cases})) {marks})))
         (synth-fun f () S) {constraints} (check-synth)"
    );
    let ProblemKind::Semgus(problem) = problem_from_text(&text).kind.clone() else { panic!("not SemGuS: {text}") };
    problem
}

#[test]
fn rules_may_match_patterns_and_set_outputs_case_by_case() {
    let problem = with_rules(
        "(declare-datatypes ((L 0)) (((end) (more (hd Int) (tl L)))))
         (declare-term-types ((S 0)) ((($pop) ($abs) ($then S S))))",
        "(l L) (r L)",
        "($pop (exists ((h Int)) (= l (more h r))))
         ($abs (exists ((h Int) (k L)) (and (= l (more h k)) (ite (< h 0) (= r (more (- h) k)) (= r l)))))
         (($then a b) (exists ((m L)) (and (Sem a l m) (Sem b m r))))",
        ":input (l) :output (r)",
        "(constraint (Sem f (more 1 (more (- 7) end)) (more 7 end)))",
    );
    assert_eq!(solved(&problem), "($then $pop $abs)");
}

#[test]
fn rules_that_match_strings_are_read_as_regular_expressions() {
    let problem = with_rules(
        "(declare-term-types ((S 0)) ((($a) ($b) ($then S S) ($loop S))))",
        "(s String)",
        r#"($a (= s "a")) ($b (= s "b"))
           (($then p q) (exists ((u String) (w String)) (and (= s (str.++ u w)) (Sem p u) (Sem q w))))
           (($loop p) (= s "") (exists ((u String) (w String)) (and (= s (str.++ u w)) (Sem p u) (Sem t w))))"#,
        ":input (s)",
        r#"(constraint (Sem f "b")) (constraint (Sem f "aab")) (constraint (not (Sem f "bb")))"#,
    );
    assert_eq!(solved(&problem), "($then ($loop $a) $b)");
}

#[test]
fn a_list_of_instructions_is_found_from_its_beginning() {
    let text = "(declare-term-types ((P 0) (I 0)) ((($halt) ($then I P)) (($double) ($next))))
        (define-funs-rec ((P.Sem ((t P) (x Int) (r Int)) Bool) (I.Sem ((t I) (x Int) (r Int)) Bool))
          ((! (match t (($halt (= r x)) (($then i p) (exists ((m Int)) (and (I.Sem i x m) (P.Sem p m r))))))
              :input (x) :output (r))
           (! (match t (($double (= r (* 2 x))) ($next (= r (+ x 1))))) :input (x) :output (r))))
        (synth-fun f () P) (constraint (P.Sem f 1 445)) (check-synth)";
    let ProblemKind::Semgus(problem) = problem_from_text(text).kind.clone() else { panic!("not SemGuS") };
    let (language, solvers, budget) = (Language::new(&problem), Solvers::default(), Budget::default());
    let mut functional = Functional::new(&problem, &language, 7, &budget).expect("the rules are functions");
    let solution = functional.round(&mut SemgusChecker::new(&problem, &solvers, &budget), 1).expect("it is short");
    // 445 is 110111101 in binary.
    assert_eq!(solution.response().matches("$then").count(), 8 + 6);
}
