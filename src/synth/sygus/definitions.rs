//! Elimination of functions that the constraints define.
//!
//! From `(= (g x) (+ (f x) 1))` comes the body of g, once f has one. Functions without such an equation get their
//! simplest terms, and a single function simply gets its specification. All that remains is to spell the bodies.

use itertools::Itertools;

use super::oracle::Oracle;
use crate::problem::SynthFun;
use crate::term::{Linear, Op, Sort, Term, Value};

/// Choices for the functions that nothing defines. Any would do, but that the others must be spelled.
const MAX_CHOICES: usize = 8;

/// Bodies that meet the defining equations, in any words. Empty if there is no such equation.
pub fn bodies(oracle: &Oracle) -> Vec<Vec<Term>> {
    let problem = oracle.problem;
    let mut defined: Vec<Option<Term>> = vec![None; problem.functions.len()];
    let resolved = |term: &Term, bodies: &[Option<Term>]| {
        term.transform(Term::has_uninterpreted, |part| match problem.called_by(&part) {
            Some(it) if let Some(body) = &bodies[it] => body.instantiate(&problem.functions[it].params, part.args()),
            _ => part,
        })
    };
    for (call, value) in oracle.obligations().iter().flat_map(equations) {
        let Some(function) = problem.called_by(&call).filter(|&function| defined[function].is_none()) else { continue };
        let value = resolved(&value, &defined);
        if call.args().iter().all(Term::is_variable)
            && call.args().iter().all_unique()
            && value.free_variables().iter().all(|free| call.args().contains(free))
            && value.subterms().iter().all(|part| problem.called_by(part) != Some(function))
        {
            defined[function] = Some(value.instantiate(call.args(), &problem.functions[function].params));
            defined = defined.iter().map(|body| Some(resolved(body.as_ref()?, &defined))).collect();
        }
    }
    if defined.iter().all(Option::is_none) {
        return Vec::new();
    }
    let choices = problem.functions.iter().zip(&defined).map(|(target, body)| match body {
        Some(_) => vec![None],
        None => simplest(target).into_iter().map(Some).collect(),
    });
    let complete = |chosen: Vec<Option<Term>>| {
        let body = |(body, own): (&Option<Term>, &Option<Term>)| {
            own.clone().or_else(|| Some(tidied(resolved(body.as_ref()?, &chosen))))
        };
        defined.iter().zip(&chosen).map(body).collect()
    };
    choices.multi_cartesian_product().take(MAX_CHOICES).filter_map(complete).collect()
}

/// Both sides of each equation that is enough for a conjunct of the formula to hold, in both orders.
fn equations(formula: &Term) -> Vec<(Term, Term)> {
    match (formula.op(), formula.args()) {
        _ if !formula.has_uninterpreted() => Vec::new(),
        (Op::Eq, [left, right]) => vec![(left.clone(), right.clone()), (right.clone(), left.clone())],
        (Op::And | Op::Or, parts) => parts.iter().flat_map(equations).collect(),
        (Op::Ite, [guard, then, otherwise]) => {
            let pairs = equations(then).into_iter().cartesian_product(equations(otherwise));
            pairs
                .filter(|(this, that)| this.0 == that.0)
                .map(|(this, that)| (this.0, guard.ite(&this.1, &that.1)))
                .collect()
        }
        (Op::Implies, [.., conclusion]) => equations(conclusion),
        _ => Vec::new(),
    }
}

/// The leaves of the start symbol, or without a grammar some constant.
fn simplest(target: &SynthFun) -> Vec<Term> {
    let constant = Value::default_of(&target.function.range).map(Term::constant);
    let productions = target.grammar.iter().flat_map(|grammar| &grammar.nonterminals[0].productions);
    productions.filter(|it| it.operands.is_empty()).map(|it| it.template.expand()).chain(constant).collect()
}

fn tidied(body: Term) -> Term {
    let plainer = if *body.sort() == Sort::Int { Linear::of(&body).term() } else { body.fold() };
    if plainer.size() < body.size() { plainer } else { body }
}
