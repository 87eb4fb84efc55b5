//! Tables of candidates, with near misses, and the reason for which each is refused.

use std::rc::Rc;
use std::thread;

use super::*;
use crate::budget::Budget;
use crate::problem::{ProblemKind, Program, Semgus, Sygus, Triple};
use crate::read::problem_from_text;
use crate::smt::Solvers;
use crate::term::Term;
use crate::term::{Assignment, FunctionKind, Op, STACK_BYTES, Sort, Substitution, Value};

pub fn sygus_problem(text: &str) -> Sygus {
    let ProblemKind::Sygus(problem) = problem_from_text(&format!("(set-logic ALL) {text} (check-synth)")).kind.clone()
    else {
        panic!("not SyGuS: {text}")
    };
    problem
}

pub fn triple(text: &str) -> Triple {
    let ProblemKind::Triple(triple) = problem_from_text(text).kind.clone() else { panic!("not a triple: {text}") };
    triple
}

/// A language with one variable, in which `$any` sets it to any larger number and `$never` has no outcome.
pub fn semgus_problem(commands: &str) -> Semgus {
    let text = format!(
        "(declare-term-types ((S 0)) ((($inc) ($double) ($any) ($never) ($seq S S) ($below10 S))))
         (define-funs-rec ((Sem ((t S) (x Int) (y Int)) Bool))
           ((match t (($inc (= y (+ x 1))) ($double (= y (* 2 x))) ($any (> y x)) ($never false)
              (($seq a b) (exists ((m Int)) (and (Sem a x m) (Sem b m y))))
              (($below10 a) (exists ((m Int)) (and (< x 10) (Sem a x m) (Sem t m y))) (and (>= x 10) (= y x)))))))
         {commands} (check-synth)"
    );
    let ProblemKind::Semgus(problem) = problem_from_text(&text).kind.clone() else { panic!("not SemGuS: {text}") };
    problem
}

/// The values under which the postcondition is to be read after a run of at most `fuel` turns on each lane.
pub fn run_lanes(triple: &Triple, program: &Program, start: &Assignment, fuel: usize) -> Option<Assignment> {
    let start = start.iter().map(|(variable, value)| (variable.clone(), Term::constant(value.clone()))).collect();
    let end = run(triple, program, &start, Turns::InAll(fuel))?.end;
    end.into_iter().map(|(variable, value)| Some((variable, value.value()?))).collect()
}

fn verdict<T>(result: Result<T, Rejection>) -> String {
    result.map_or_else(|rejection| rejection.to_string(), |_| "accepted".into())
}

/// Checks `body`, which may use the variable `v`, for `f(x)` with the given productions.
fn check_body(productions: &str, commands: &str, body: &str) -> Result<Solution, Rejection> {
    let problem = sygus_problem(&format!(
        "(declare-var v Int) (define-fun twice ((a Int)) Int (+ a a))
         (synth-fun f ((x Int)) Int {productions}) (define-fun body ((x Int)) Int {body}) {commands}"
    ));
    let helper = problem.helpers.iter().find(|helper| helper.name() == "body").unwrap();
    let FunctionKind::Defined { params, body } = &helper.kind else { panic!("`body` has a definition") };
    let body = body.instantiate(params, &problem.functions[0].params);
    check_solution(&problem, &[body], &Solvers::default(), &Budget::default())
}

#[test]
fn a_body_must_be_derived_as_written() {
    let underived = "the grammar of f does not derive it";
    for (start, other, body, expected) in [
        ("x (+ S T)", "1", "(+ (+ x 1) 1)", "accepted"),
        ("x (+ S T)", "1", "(+ 1 x)", underived),
        ("x (+ S T)", "1", "(+ x 1 1)", underived),
        ("x (+ S T)", "1", "1", underived),
        ("T (+ S S)", "S x", "(+ x x)", "accepted"),
        ("T", "S (+ T T) 1", "x", underived),
        ("(twice T)", "x", "(twice x)", "accepted"),
        ("(twice T)", "x", "(+ x x)", underived),
        ("(- T)", "1", "(- 1)", "accepted"),
        ("(- T)", "1", "(- 2)", underived),
        ("(+ x (* 2 T))", "x", "(+ x (* 2 x))", "accepted"),
        ("(+ x (* 2 T))", "x", "(+ x (* 3 x))", underived),
        ("(Constant Int)", "x", "(- 7)", "accepted"),
        ("(Constant Int)", "x", "(+ 3 4)", underived),
        ("(+ T T)", "(+ x x)", "(let ((s (+ x x))) (+ s s))", "accepted"),
        ("(+ T T)", "(+ x x)", "(let ((s (+ x 1))) (+ s s))", underived),
    ] {
        let productions = format!("((S Int) (T Int)) ((S Int ({start})) (T Int ({other})))");
        assert_eq!(verdict(check_body(&productions, "(constraint true)", body)), expected, "{body} in {productions}");
    }
}

#[test]
fn a_body_must_meet_every_constraint_for_all_values() {
    let first = "it breaks constraint 1";
    for (commands, body, expected) in [
        ("(constraint (= (f 2) 4))", "(twice x)", "accepted"),
        ("(constraint (= (f 2) 4)) (constraint (= (f 3) 9))", "(twice x)", "it breaks constraint 2"),
        ("(constraint (>= (f v) v))", "(abs x)", "accepted"),
        ("(constraint (>= (f v) v))", "(ite (= x 123456) 0 x)", first),
        ("(assume (> v 0)) (constraint (> (f v) v))", "(twice x)", "accepted"),
        ("(assume (>= v 0)) (constraint (> (f v) v))", "(twice x)", first),
        ("(constraint (= (f (f v)) (* 4 v)))", "(twice x)", "accepted"),
        ("(constraint (= (f 1) 0))", "(div x 0)", first),
        ("(constraint (= (f 1) (div 1 0)))", "(div x 0)", "accepted"),
        ("(declare-fun g (Int) Int) (constraint (= (f 0) (g 0)))", "0", first),
        ("(declare-var p Bool) (constraint (= (f (ite p 1 2)) 1))", "1", "accepted"),
        ("(declare-var p Bool) (constraint (= (f (ite p 1 2)) 1))", "x", first),
        ("(constraint (= (f 0) v))", "v", "the body of f has a variable that is no parameter"),
        ("(constraint (= (f 0) (f 0)))", "(f x)", "the body of f calls a function that has no definition"),
    ] {
        assert_eq!(verdict(check_body("", commands, body)), expected, "{body} for {commands}");
    }
}

#[test]
fn bodies_of_the_wrong_shape_are_refused() {
    let problem = sygus_problem("(synth-fun f ((x Int)) Int) (constraint true)");
    let vast = (0..40).fold(problem.functions[0].params[0].clone(), |term, _| term.binary(Op::Add, &term));
    for (bodies, expected) in [
        (vec![], "there must be one body for each function"),
        (vec![Term::bool(true)], "the body of f has the wrong sort"),
        (vec![vast], "it is too large to print"),
    ] {
        assert_eq!(verdict(check_solution(&problem, &bodies, &Solvers::default(), &Budget::default())), expected);
    }
}

#[test]
fn the_response_keeps_names_and_macros() {
    let solution = check_body("", "(constraint (= (f 1) 2))", "(twice x)").unwrap();
    assert_eq!(solution.response(), "(\n(define-fun f ((x Int)) Int (twice x))\n)");
}

#[test]
fn a_refutation_is_a_finished_run_from_the_precondition_to_a_bad_state() {
    let counting = "(while (< x 5) {|true|} (:= x (+ x 2)))";
    for (set, pre, post, run, start, expected) in [
        (counting, "(< x 1)", "(= x 6)", counting, Some(-1), "accepted"),
        (counting, "(< x 1)", "(= x 6)", counting, Some(0), "the end state may meet the postcondition"),
        (counting, "(< x 1)", "(= x 6)", counting, Some(1), "the start state does not meet the precondition"),
        (counting, "(< x 1)", "(= x 6)", counting, None, "the start state gives x no value"),
        (counting, "true", "exists ((k Int)) (= x (+ k k))", counting, Some(1), "accepted"),
        (
            counting,
            "true",
            "exists ((k Int)) (= x (+ k k))",
            counting,
            Some(2),
            "the end state may meet the postcondition",
        ),
        (
            "(while true {|true|} (:= x x))",
            "true",
            "false",
            "(while true {|true|} (:= x x))",
            Some(0),
            "the run does not end in a known state",
        ),
        ("(:= x Nonterm N)", "true", "(< x 2)", "(:= x (+ 1 1))", Some(0), "accepted"),
        ("(:= x Nonterm N)", "true", "(< x 2)", "(:= x 2)", Some(0), "the grammar of the triple does not derive it"),
        (
            "(:= x Nonterm N)",
            "true",
            "(< x 2)",
            "(:= x Nonterm N)",
            Some(0),
            "the grammar of the triple does not derive it",
        ),
    ] {
        // The second statement carries the program to run, so that both have the same variables.
        let mut triple = triple(&format!(
            "[Int N : [Nonterm M, (+ Nonterm N Nonterm N)] : None; Int M : [Nonterm N, 1] : None]
             {{|{pre}|}} Stmt (; {set} {run}) {{|{post}|}}"
        ));
        let Program::Sequence(parts) = triple.program.clone() else { panic!("a sequence was written") };
        triple.program = parts[0].clone();
        let start: Substitution =
            start.map(|x| (triple.variables[0].now[0].clone(), Term::int(x))).into_iter().collect();
        let result = check_refutation(&triple, &parts[1], &start, &Solvers::default(), &Budget::default());
        assert_eq!(verdict(result), expected, "{run} from {start:?} against {post}");
    }
}

#[test]
fn a_refutation_must_end_on_every_lane() {
    let triple = triple("[] {|(< x[2] x[1])|} Stmt (while (< x 0) {|true|} (:= x x)) {|(= x[1] 7)|}");
    for (second, expected) in [(0, "accepted"), (-1, "the run does not end in a known state")] {
        let start = triple.variables[0].now.iter().cloned().zip([Term::int(1), Term::int(second)]).collect();
        let result = check_refutation(&triple, &triple.program, &start, &Solvers::default(), &Budget::default());
        assert_eq!(verdict(result), expected);
    }
}

#[test]
fn infinite_vectors_are_run_at_every_index() {
    for (program, expected) in [
        ("(if (< x 0) then (:= x 0) else skip)", "the end state may meet the postcondition"),
        ("(if (< x -1) then (:= x 0) else skip)", "accepted"),
        ("(while (< x 0) {|true|} (:= x x))", "the run does not end in a known state"),
    ] {
        let triple = triple(&format!("[] {{|true|}} Stmt {program} {{|forall ((i Int)) (< -1 x[i])|}}"));
        let index = Term::fresh("i", Sort::Int);
        let identity = Term::app(Op::Lambda([index.clone()].into()), [index]);
        let start = [(triple.variables[0].now[0].clone(), identity)].into_iter().collect();
        let result = check_refutation(&triple, &triple.program, &start, &Solvers::default(), &Budget::default());
        assert_eq!(verdict(result), expected, "{program}");
    }
}

#[test]
fn a_run_stops_when_its_fuel_is_spent() {
    let triple = triple("[] {|true|} Stmt (while (< x 3) {|true|} (:= x (+ x 1))) {|true|}");
    let x = &triple.variables[0].now[0];
    let start = [(x.clone(), Value::int(0))].into_iter().collect();
    let end = |fuel| run_lanes(&triple, &triple.program, &start, fuel).map(|end| end[x].clone());
    assert_eq!((end(3), end(2)), (Some(Value::int(3)), None));
}

#[test]
fn a_run_from_an_unknown_state_agrees_with_those_from_known_ones() {
    let triple = triple(
        "[] {|true|} Stmt (while (< x 3) {|true|}
           (if (< x 0) then (while (< x 0) {|true|} (:= x (+ x 2))) else (:= x (+ x 1)))) {|true|}",
    );
    let x = &triple.variables[0].now[0];
    let outcome = run(&triple, &triple.program, &Substitution::default(), Turns::Each(3)).unwrap();
    let ending = (-9..6).filter(|&number| {
        let start = [(x.clone(), Value::int(number))].into_iter().collect();
        let (ends, end) =
            (outcome.ends.holds(&start).unwrap(), run_lanes(&triple, &triple.program, &start, 99).unwrap());
        assert!(!ends || outcome.end[x].evaluate(&start).as_ref() == Some(&end[x]), "from {number}");
        ends
    });
    assert_eq!(ending.collect::<Vec<_>>(), [-5, -3, -1, 0, 1, 2, 3, 4, 5]);
}

/// Reads a term of [`semgus_problem`] in prefix form, without parentheses.
fn tree<'a>(problem: &Semgus, words: &mut impl Iterator<Item = &'a str>) -> Rc<Tree> {
    let name = format!("${}", words.next().unwrap());
    let constructor = problem.term_types[0].constructors.iter().position(|it| *it == name).unwrap();
    let children = (0..[0, 0, 0, 0, 2, 1][constructor]).map(|_| tree(problem, words)).collect();
    Rc::new(Tree { term_type: 0, constructor, children })
}

fn check_tree(problem: &Semgus, term: &str) -> Result<Solution, Rejection> {
    let check = || {
        SemgusChecker::new(problem, &Solvers::default(), &Budget::default()).check(&tree(problem, &mut term.split(' ')))
    };
    thread::scope(|scope| {
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, check).unwrap().join().unwrap()
    })
}

#[test]
fn semgus_constraints_mean_the_least_relation() {
    let (broken, undecided) = ("it breaks constraint 1", "it could be neither confirmed nor refuted");
    let doubles = "(forall ((x Int) (y Int)) (= (Sem f x y) (= y (+ x x 2))))";
    for (constraint, term, expected) in [
        ("(Sem f 3 8)", "seq inc double", "accepted"),
        ("(Sem f 3 8)", "seq double inc", broken),
        ("(Sem f 3 8)", "never", broken),
        ("(Sem f 3 8)", "seq any any", "accepted"),
        ("(Sem f 3 4)", "seq any any", broken),
        ("(exists ((x Int)) (Sem f x 8))", "seq inc double", "accepted"),
        ("(exists ((x Int)) (Sem f x 7))", "seq inc double", broken),
        ("(exists ((x Int) (y Int)) (and (Sem f x y) (= (+ x y) 2997)))", "double", "accepted"),
        ("(Sem f (- 500) 10)", "below10 inc", "accepted"),
        ("(Sem f 0 0)", "below10 double", undecided),
        ("(not (Sem f 3 8))", "double", "accepted"),
        ("(not (Sem f 3 8))", "any", broken),
        ("(not (Sem f 8 11))", "below10 inc", "accepted"),
        ("(not (Sem f (- 500) 10))", "below10 inc", undecided),
        (doubles, "seq inc double", "accepted"),
        (doubles, "seq double inc", broken),
        (doubles, "any", broken),
        (doubles, "below10 inc", undecided),
    ] {
        let problem = semgus_problem(&format!("(synth-fun f () S) (constraint {constraint})"));
        assert_eq!(verdict(check_tree(&problem, term)), expected, "{term} for {constraint}");
    }
}

#[test]
fn a_semgus_term_must_be_derived() {
    let problem =
        semgus_problem("(synth-fun f () S ((A S) (B S)) ((A S (B ($seq B A))) (B S ($inc)))) (constraint (Sem f 0 3))");
    let check = |term: &str| check_tree(&problem, term);
    let response = "(\n(define-fun f () S ($seq $inc ($seq $inc $inc)))\n)";
    assert_eq!(check("seq inc seq inc inc").unwrap().response(), response);
    assert_eq!(verdict(check("seq seq inc inc inc")), "the grammar of f does not derive it");
}

#[test]
fn a_semgus_solution_that_yields_every_value_is_warned_of() {
    let warning = |term: &str, constraint: &str| {
        let text = format!(
            "(declare-term-types ((S 0)) ((($inc) ($double) ($any) ($never) ($seq S S))))
             (define-funs-rec ((Sem ((t S) (x Int) (y Int)) Bool))
               ((match t (($inc (= y 8)) ($double (< x 5)) ($any (> y x)) ($never (or (= y 8) (= y 0) (> y 99)))
                  (($seq a b) (exists ((m Int)) (and (Sem a x m) (Sem b m y))))))))
             (synth-fun f () S) (constraint {constraint}) (check-synth)"
        );
        let ProblemKind::Semgus(problem) = problem_from_text(&text).kind.clone() else { panic!("not SemGuS") };
        check_tree(&problem, term).unwrap().warning().map(str::to_owned)
    };
    let expected = "the solution meets constraint 1 only because it yields every value for `y`";
    for (term, constraint) in [
        ("double", "(Sem f 3 8)"),
        ("seq double inc", "(Sem f 3 8)"),
        ("seq double any", "(Sem f 3 8)"),
        ("seq double any", "(exists ((y Int)) (and (Sem f 3 y) (> y 7)))"),
    ] {
        let is_warned = warning(term, constraint).is_some_and(|warning| warning.starts_with(expected));
        assert_eq!(is_warned, term != "seq double inc", "{term} for {constraint}");
    }
    // These ignore their input, or yield many values but not all.
    for term in ["inc", "any", "never"] {
        assert_eq!(warning(term, "(Sem f 3 8)"), None, "{term}");
    }
}
