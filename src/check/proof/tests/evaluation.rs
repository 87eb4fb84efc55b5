//! Random formulas against the regions and the evaluator.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::{script, term_over};
use crate::budget::Budget;
use crate::check::proof::elimination::eliminated;
use crate::check::proof::{Evaluator, regions};
use crate::smt::{Found, Solver, Solvers};
use crate::term::{Assignment, Function, Sort, Term, Value};

fn number(rng: &mut Rng) -> String {
    Term::int(rng.i32(-3..=4)).to_string()
}

fn integer(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 => "x".into(),
        1 => "y".into(),
        2 => number(rng),
        3 | 4 => format!("({} {} {})", ["+", "-"][rng.usize(..2)], integer(rng, depth - 1), integer(rng, depth - 1)),
        5 | 6 => format!("({} {} {})", ["*", "div", "mod"][rng.usize(..3)], integer(rng, depth - 1), number(rng)),
        7 => format!("({} {})", ["-", "abs"][rng.usize(..2)], integer(rng, depth - 1)),
        _ => format!("(ite {} {} {})", formula(rng, 0), integer(rng, depth - 1), integer(rng, depth - 1)),
    }
}

fn formula(rng: &mut Rng, depth: u32) -> String {
    let comparison = rng.choice(["=", "=", "<", "<=", ">", ">=", "distinct"]).unwrap();
    let variable = rng.choice(["x", "y"]).unwrap();
    match rng.u8(..if depth == 0 { 6 } else { 14 }) {
        0 => "p".into(),
        1 | 2 => format!("({comparison} {variable} {})", number(rng)),
        3 => format!("({comparison} {} {variable})", number(rng)),
        4 => format!("(= (mod {variable} {}) {})", number(rng), rng.u8(..3)),
        5 => format!("({comparison} {} {})", integer(rng, 1), integer(rng, depth)),
        6 | 7 => format!("(not {})", formula(rng, depth - 1)),
        8 => format!("({} {})", ["ite", "=>"][rng.usize(..2)], (0..3).map(|_| formula(rng, depth - 1)).join(" ")),
        _ => {
            let connective = rng.choice(["and", "and", "or", "or", "=>", "=", "xor"]).unwrap();
            format!("({connective} {} {})", formula(rng, depth - 1), formula(rng, depth - 1))
        }
    }
}

fn variables() -> [Term; 3] {
    [Term::fresh("x", Sort::Int), Term::fresh("y", Sort::Int), Term::fresh("p", Sort::Bool)]
}

#[test]
fn regions_cover_the_formula() {
    let (problem, variables, mut rng) = (script("(synth-fun f () Int)"), variables(), Rng::with_seed(1));
    let mut excluded = 0;
    for _ in 0..400 {
        let formula = term_over(&problem, &variables, &formula(&mut rng, 3));
        let regions = regions(&formula, rng.choice([1, 3, 100]).unwrap());
        let cover = regions.iter().map(|region| Term::and(region.iter().map(|(variable, set)| set.holds_of(variable))));
        let cover = Term::or(cover);
        for (x, y, p) in iproduct!(-4..=5, -4..=5, [false, true]) {
            let point: Assignment =
                variables.iter().cloned().zip([Value::int(x), Value::int(y), Value::Bool(p)]).collect();
            if cover.holds(&point) != Some(true) {
                assert_eq!(formula.holds(&point), Some(false), "{formula} at {point:?}");
                excluded += 1;
            }
        }
    }
    assert!(excluded > 5_000, "only {excluded} points were excluded");
}

#[test]
fn the_evaluator_never_refutes_what_a_solver_satisfies() {
    let (problem, variables, mut rng) = (script("(synth-fun f () Int)"), variables(), Rng::with_seed(2));
    let (mut solver, mut evaluator, mut refuted) =
        (Solver::new(&Solvers::default(), &[], &Budget::default()), Evaluator::default(), 0);
    let [x, y, p] = variables.clone();
    for _ in 0..600 {
        let mut facts = (0..3).map(|_| term_over(&problem, &variables, &formula(&mut rng, 2))).collect_vec();
        // As a summary is, with other arguments; or as a macro that captures `y`.
        let body = term_over(&problem, &variables, &formula(&mut rng, 2));
        let argument = term_over(&problem, &variables, &integer(&mut rng, 1));
        facts.push(match rng.bool() {
            true => Function::defined("Q", variables.to_vec(), body).call([y.clone(), argument, p.negated()]),
            false => Function::defined("m", vec![x.clone()], body).call([argument]).negated(),
        });
        if evaluator.refutes(&facts, &Budget::default()) {
            assert_eq!(solver.find_model(&Term::and(facts.clone()), &[]).unwrap(), Found::Unsat, "{facts:?}");
            refuted += 1;
        }
    }
    assert!(refuted > 80, "only {refuted} were refuted");
}

#[test]
fn what_has_no_one_value_is_not_refuted() {
    let problem = script("(declare-datatype L ((nil) (cons (head Int)))) (synth-fun f () Int)");
    let zeros = "((as const (Array Int Int)) 0)";
    for (formula, is_refuted) in [
        ("(= (div 1 1) 7)", true),
        ("(= (div 1 0) 7)", false),
        ("(and (= x 0) (< (mod 1 x) 0))", false),
        ("(= (/ 1.0 0.0) 7.0)", false),
        ("(= (head (cons 1)) 7)", true),
        ("(= (head nil) 7)", false),
        (&format!("(= {zeros} (store {zeros} 1 0))"), false),
        ("(= (re.* re.allchar) re.all)", false),
        ("(and (= x 0) (exists ((x Int)) (= x 1)))", false),
    ] {
        let facts = [term_over(&problem, &variables(), formula)];
        assert_eq!(Evaluator::default().refutes(&facts, &Budget::default()), is_refuted, "{formula}");
    }
}

#[test]
fn elimination_refutes_only_what_a_solver_does() {
    let (problem, variables) =
        (script("(synth-fun f () Int)"), ["x", "y", "z"].map(|name| Term::fresh(name, Sort::Int)));
    let (mut rng, mut solver) = (Rng::with_seed(1), Solver::new(&Solvers::default(), &[], &Budget::default()));
    let mut refuted = 0;
    for _ in 0..1_500 {
        let sum = |rng: &mut Rng| {
            format!(
                "(+ {} {})",
                ["x", "y", "z"].map(|it| format!("(* {} {it})", Term::int(rng.i8(-1..=2)))).join(" "),
                rng.u8(..2)
            )
        };
        let sums = [sum(&mut rng), sum(&mut rng)];
        let both = format!("({} {} {})", ["+", "-"][rng.usize(..2)], sums[0], sums[1]);
        let kinds = ["(= @ 0)", "(<= @ 0)", "(>= @ 1)", "(= (mod @ 3) 0)", "(= (mod @ 2) 1)", "(= (mod @ 2) 2)"];
        let [this, that, goal] = [&sums[0], &sums[1], &both].map(|sum| rng.choice(kinds).unwrap().replace('@', sum));
        let formula = term_over(&problem, &variables, &format!("(and {this} {that} (not {goal}))"));
        let Some(solved) = eliminated(&formula) else { continue };
        if Evaluator::default().refutes(&solved.conjuncts(), &Budget::default()) {
            refuted += 1;
            assert!(!matches!(solver.find_model(&formula, &[]), Ok(Found::Model(_)) | Err(_)), "{formula}");
        }
    }
    assert!(refuted > 100, "{refuted}");
}
