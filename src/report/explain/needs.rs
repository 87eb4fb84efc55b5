//! What the constraints need of a function's outputs, put as simply as is exact.

use itertools::Itertools;

use crate::budget::Budget;
use crate::check::proof::{Evaluator, regions};
use crate::term::{Approx, FunctionKind, Op, OrderedMap, Substitution, Term, Value};

/// More would not fit on the page.
const MAX_UNITS: usize = 32;
const MAX_REGIONS: usize = 64;
/// Milliseconds for showing that a simpler formula is equivalent.
const PATIENCE: u64 = 100;

/// An equivalent formula, in which all that is said of one variable alone is said once.
pub fn simplified(requirement: &Term) -> Term {
    let mut groups: OrderedMap<Vec<Term>, Vec<Term>> = OrderedMap::default();
    for part in propagated(&requirement.fold()).conjuncts() {
        groups.entry(part.free_variables().into_iter().collect()).or_default().push(part);
    }
    Term::and(groups.into_iter().map(|(variables, parts)| {
        let formula = Term::and(parts);
        variables.iter().exactly_one().ok().and_then(|variable| as_set(&formula, variable)).unwrap_or(formula)
    }))
}

/// Unit propagation: `a and (a → b)` becomes `a and b`. A contradiction stays as it arose.
pub fn propagated(formula: &Term) -> Term {
    let as_unit = |fact: &Term| {
        let (atom, truth) = if *fact.op() == Op::Not { (&fact.args()[0], false) } else { (fact, true) };
        let is_call = atom.callee().is_some_and(|it| matches!(it.kind, FunctionKind::Uninterpreted));
        (atom.is_variable() || is_call).then(|| (atom.clone(), Term::bool(truth)))
    };
    let (mut units, mut rest) = (Vec::new(), formula.conjuncts());
    while units.len() < MAX_UNITS
        && let Some((position, unit)) = rest.iter().enumerate().find_map(|(at, it)| Some((at, as_unit(it)?)))
    {
        units.push(rest.remove(position));
        rest = Term::and(rest).replace(&mut [unit].into_iter().collect(), |_| true).fold().conjuncts();
    }
    if rest.contains(&Term::bool(false)) { formula.clone() } else { Term::and(units.into_iter().chain(rest)) }
}

/// Of a formula that is false at these values, the part that is to blame.
pub fn false_part(formula: &Term, values: &Substitution) -> Term {
    let truth = |part: &Term| part.substitute(values).fold().as_bool();
    let blamed = match (formula.op(), formula.args()) {
        (Op::And, parts) => parts.iter().find(|part| truth(part) == Some(false)),
        (Op::Implies, [.., conclusion]) => Some(conclusion),
        (Op::Ite, [guard, then, otherwise]) => truth(guard).map(|holds| if holds { then } else { otherwise }),
        _ => None,
    };
    blamed.map_or_else(|| formula.clone(), |part| false_part(part, values))
}

/// `None` for the empty set too, since a contradiction is best shown as it arose.
fn as_set(formula: &Term, variable: &Term) -> Option<Term> {
    let sets = regions(formula, MAX_REGIONS).into_iter().map(|mut region| Some(region.pop()?.1));
    let sets: Vec<Approx> = sets.collect::<Option<_>>()?;
    let is_ruled_out =
        |value: &Value| formula.holds(&[(variable.clone(), value.clone())].into_iter().collect()) == Some(false);
    let sets = sets.iter().filter(|set| !set.exact().is_some_and(is_ruled_out)).unique();
    let cases = sets.map(|set| set.holds_of(variable)).collect_vec();
    let simple = (!cases.is_empty()).then(|| Term::or(cases))?;
    Evaluator::default()
        .refutes(&[simple.clone(), formula.negated()], &Budget::default().slice(PATIENCE))
        .then_some(simple)
}
