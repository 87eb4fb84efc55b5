//! The forms in which certificates state tables and remainders mean what the conditions do.

use fastrand::Rng;
use itertools::Itertools;

use super::{script, term_over};
use crate::budget::Budget;
use crate::check::proof::certificate::Restater;
use crate::smt::{Sat, SolverKind, Solvers};
use crate::term::{Assignment, Function, Sort, Term, Value};

/// Restates random conditions `Q(a, b) ∧ Q(c, d) → R(a ∘ c, b ∘ d)`, of which those count as true that hold on
/// all `values`. Each lemma must be valid, and the last statement satisfiable exactly for a false condition.
fn assert_equivalent(entry: impl Fn(&mut Rng, &str) -> String, operators: &[&str], values: std::ops::Range<i32>) {
    let (problem, rng) = (script("(synth-fun f () Int)"), &mut Rng::with_seed(3));
    let mut session = Solvers::default().session(SolverKind::Cvc5, &[], &Budget::default());
    let [params, variables] = [&["p", "q"][..], &["a", "b", "c", "d"]]
        .map(|names| names.iter().map(|name| Term::fresh(name, Sort::Int)).collect_vec());
    let (mut restater, mut outcomes, mut restated) = (Restater::default(), Vec::new(), 0);
    for _ in 0..20 {
        let mut table = |rows: usize| {
            let rows = (0..rows).map(|_| format!("(and {} {})", entry(rng, "p"), entry(rng, "q"))).join(" ");
            Function::defined("Q", params.clone(), term_over(&problem, &params, &format!("(or {rows})")))
        };
        let (operands, results) = (table(2), table(14));
        let operator = rng.choice(operators).unwrap();
        let result = |x: &str, y: &str| term_over(&problem, &variables, &operator.replace('X', x).replace('Y', y));
        let facts = [
            operands.call(variables[..2].to_vec()),
            operands.call(variables[2..].to_vec()),
            results.call([result("a", "c"), result("b", "d")]).negated(),
        ];
        let formula = Term::and(facts.clone()).expand();
        let is_false = (0..4).map(|_| values.clone()).multi_cartesian_product().any(|point| {
            let point: Assignment = variables.iter().cloned().zip(point.into_iter().map(Value::int)).collect();
            formula.holds(&point) == Some(true)
        });
        let statements = restater.restate(&facts);
        restated += usize::from(statements.last().unwrap().facts != facts);
        let formulas = statements.iter().map(|statement| Term::and(statement.facts.clone())).collect_vec();
        let expected = is_false.then_some((formulas.len() - 1, Sat::Sat));
        assert_eq!(session.check_each(&formulas, None), Ok(expected), "{formula}");
        outcomes.push(is_false);
    }
    assert!(restated >= 15, "only {restated} were restated");
    assert!(outcomes.iter().counts().values().all(|count| (2..=18).contains(count)), "{outcomes:?}");
}

#[test]
fn tables_with_values_ranges_and_repeated_entries() {
    let entry = |rng: &mut Rng, name: &str| match rng.u8(..8) {
        0 => format!("(<= 0 {name} 1)"),
        1 => format!("(and (= {name} 1) (= {} {name}))", rng.u8(..2)),
        _ => format!("(= {name} {})", rng.u8(..3)),
    };
    assert_equivalent(entry, &["(* X Y)", "(div X (+ Y 1))"], 0..3);
}

#[test]
fn remainders_of_products() {
    let entry = |rng: &mut Rng, name: &str| {
        let modulus = if name == "p" { rng.choice([2, 4]).unwrap() } else { 3 };
        format!("(= (mod {name} {modulus}) {})", rng.u8(..modulus))
    };
    assert_equivalent(entry, &["(* X Y)", "(- (* X X Y) Y 1)", "(+ (* 3 X Y) X)"], 0..4);
}
