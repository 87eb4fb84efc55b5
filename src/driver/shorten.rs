//! Takes out of a solution what a reader would stumble over: double negations, `+ 0`, and long ways to a constant.
//!
//! A step is kept if the grammar still derives the term, and the result is checked like any other solution.

use std::time::Duration;

use itertools::Itertools;

use super::questions::Questions;
use crate::budget::Budget;
use crate::check::solution::{Solution, accepts, check_solution};
use crate::domains::shrink::reduce;
use crate::problem::{Grammar, Problem};
use crate::read;
use crate::smt::{Sat, Solvers};
use crate::term::{Op, OrderedMap, Term, Value};

/// For each of the two, which are not worth holding a solution back for longer.
const MOMENT: Duration = Duration::from_millis(150);
/// Nobody reads a longer response, and each step parses the whole term.
const MAX_RESPONSE_BYTES: usize = 4_000;
/// A closed term up to this size is left as it is, unless a literal can stand for it.
const SHORT: u32 = 5;
/// Rounds of the search for closed terms, the operands that it takes of each nonterminal, and their choices.
const ROUNDS: usize = 5;
const OPERANDS: usize = 24;
const CHOICES: usize = 600;

/// The solution made shorter, and with a warning if it fits only because nothing is asked.
pub fn presentable(problem: &Problem, solution: Solution, solvers: &Solvers, budget: &Budget) -> Solution {
    let solution = shortened(problem, solution, solvers, &budget.child(Some(MOMENT)));
    let Some(sygus) = problem.as_sygus().filter(|sygus| !sygus.assumptions.is_empty()) else { return solution };
    let assumed = Term::and(sygus.assumptions.iter().map(Term::expand));
    match Questions::new(solvers, &sygus.sorts, budget, MOMENT).satisfiable(&assumed) {
        Sat::Unsat => solution.with_warning("the assumptions cannot hold, so every term is a solution"),
        _ => solution,
    }
}

pub fn shortened(problem: &Problem, solution: Solution, solvers: &Solvers, budget: &Budget) -> Solution {
    let shorter = || {
        let sygus = problem.as_sygus().filter(|_| solution.response().len() <= MAX_RESPONSE_BYTES)?;
        let bodies = read::bodies(problem, solution.response().as_bytes())?;
        let pairs = sygus.functions.iter().zip(&bodies);
        let shorter = pairs.map(|(target, body)| shortest(body, target.grammar.as_ref(), budget)).collect_vec();
        (shorter != bodies).then(|| check_solution(sygus, &shorter, solvers, budget).ok())?
    };
    shorter().unwrap_or(solution)
}

fn shortest(body: &Term, grammar: Option<&Grammar>, budget: &Budget) -> Term {
    let (mut body, mut constants) = (body.clone(), None);
    let mut rivals = |(): &mut (), part: &Term| {
        let mut others = equivalents(part);
        if let Some(value) = (!part.has_variables() && part.size() > 2).then(|| part.value()).flatten() {
            others.push(Term::constant(value.clone()));
            if let Some(grammar) = grammar.filter(|_| part.size() > SHORT && !budget.is_over()) {
                let tables = constants.get_or_insert_with(|| closed_terms(grammar, &budget.child(Some(MOMENT / 5))));
                others.extend(tables.iter().filter_map(|table| table.get(&value).cloned()));
            }
        }
        others
    };
    let fits = |(): &mut (), term: &Term| (!budget.is_over()).then(|| grammar.is_none_or(|it| accepts(it, term)));
    // A step that the grammar refused may suit it after others.
    loop {
        let shorter = reduce(body.clone(), &mut (), &mut rivals, fits);
        if std::mem::replace(&mut body, shorter) == body {
            return body;
        }
    }
}

/// Terms that mean the same by a law of its operator.
fn equivalents(term: &Term) -> Vec<Term> {
    let is = |arg: &Term, text: &[&str]| {
        arg.literal().is_some_and(|value| match value.as_bits() {
            Some(bits) => text.contains(&&*bits.signed().to_string()),
            None => text.contains(&&*value.to_string()),
        })
    };
    let neutral: &[&str] = match term.op() {
        Op::Add | Op::Sub | Op::BvAdd | Op::BvSub | Op::BvOr | Op::BvXor | Op::BvShl | Op::BvLshr => &["0", "0.0"],
        Op::Mul | Op::BvMul | Op::Div | Op::RealDiv => &["1", "1.0"],
        Op::BvAnd => &["-1"],
        Op::And => &["true"],
        Op::Or | Op::Xor => &["false"],
        Op::StrConcat => &["\"\""],
        _ => &[],
    };
    let commutes = !matches!(term.op(), Op::Sub | Op::BvSub | Op::BvShl | Op::BvLshr | Op::Div | Op::RealDiv);
    let equivalent = match (term.op(), term.args()) {
        (op @ (Op::Not | Op::BvNot | Op::BvNeg | Op::Sub), [inner]) if inner.op() == op && inner.args().len() == 1 => {
            inner.args()[0].clone()
        }
        (_, [kept, idle]) if is(idle, neutral) => kept.clone(),
        (_, [idle, kept]) if commutes && is(idle, neutral) => kept.clone(),
        (Op::Mul, [zero, _] | [_, zero]) if is(zero, &["0", "0.0"]) => zero.clone(),
        (Op::And | Op::Or | Op::BvAnd | Op::BvOr, [this, that]) | (Op::Ite, [_, this, that]) if this == that => {
            this.clone()
        }
        (Op::Ite, [guard, then, otherwise]) if *guard.op() == Op::Not => guard.args()[0].ite(otherwise, then),
        _ => return Vec::new(),
    };
    vec![equivalent]
}

/// For each nonterminal, small terms without parameters by their values.
fn closed_terms(grammar: &Grammar, budget: &Budget) -> Vec<OrderedMap<Value, Term>> {
    let mut tables = vec![OrderedMap::<Value, Term>::default(); grammar.nonterminals.len()];
    for (_, (index, nonterminal)) in (0..ROUNDS).cartesian_product(grammar.nonterminals.iter().enumerate()) {
        let productions = nonterminal.productions.iter().filter(|it| it.nonterminals().count() == it.operands.len());
        for production in productions.take_while(|_| !budget.is_over()) {
            let smallest = |operand: usize| tables[operand].values().cloned().sorted_by_key(Term::size).take(OPERANDS);
            let choices = production.nonterminals().map(smallest).multi_cartesian_product().take(CHOICES).collect_vec();
            let holes = grammar.holes(production);
            for term in choices.iter().map(|operands| production.template.instantiate(&holes, operands)) {
                let Some(value) = (!term.has_variables()).then(|| term.value()).flatten() else { continue };
                let known = tables[index].entry(value).or_insert_with(|| term.clone());
                if term.size() < known.size() {
                    *known = term;
                }
            }
        }
    }
    tables
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::problem_from_text;

    #[test]
    fn a_step_is_taken_only_within_the_grammar() {
        let cases = [
            ("x 0 (+ S S) (- S)", "(+ 0 (- (- (+ x 0))))", "x"),
            ("(+ x 0) (+ S S)", "(+ x 0)", "(+ x 0)"),
            ("x 0 (- S S)", "(- 0 x)", "(- 0 x)"),
            ("x 1 4 (+ S S)", "(+ x (+ 1 (+ 1 (+ 1 (+ 1 (+ 1 (+ 1 (+ 1 1))))))))", "(+ x (+ 4 4))"),
        ];
        for (productions, long, short) in cases {
            let problem =
                problem_from_text(&format!("(synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions}))))"));
            let body = read::bodies(&problem, format!("((define-fun f ((x Int)) Int {long}))").as_bytes()).unwrap();
            let grammar = problem.as_sygus().unwrap().functions[0].grammar.as_ref();
            assert_eq!(shortest(&body[0], grammar, &Budget::default()).to_string(), short);
        }
    }
}
