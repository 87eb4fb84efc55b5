//! Notices a SemGuS solution that fits only because it yields every value. A constraint asks that a relation
//! *can* give an output, so a rule that forgets to fix one meets any constraint.

use itertools::Itertools;

use crate::logic::open_universals;
use crate::problem::{Relation, Semgus};
use crate::term::{BitVec, Op, Sort, Term, Value};

/// A forgotten output shows in the first examples, and each try is a run of the term.
const MAX_APPLICATIONS: usize = 8;
/// Few programs give this by chance. It is small, since what we take for an output may be the bound of a loop.
const UNLIKELY: u32 = 101;

/// What to warn of, if a term yields every value where a constraint asks for one. `is_free` tells whether an
/// application holds with any value at a position.
pub(super) fn warning(problem: &Semgus, mut is_free: impl FnMut(&Term, usize) -> bool) -> Option<String> {
    let applications = problem.constraints.iter().enumerate().flat_map(|(constraint, formula)| {
        demanded(formula).into_iter().filter_map(move |part| Some((constraint, problem.applied_by(&part)?, part)))
    });
    applications.take(MAX_APPLICATIONS).find_map(|(constraint, relation, application)| {
        let relation = &problem.relations[relation];
        let output = outputs(relation).into_iter().find(|&output| is_free(&application, output))?;
        Some(format!(
            "the solution meets constraint {} only because it yields every value for `{}`: its rules of `{}` do not \
             fix that output",
            constraint + 1,
            relation.params[output].name().unwrap_or_default(),
            relation.predicate.name()
        ))
    })
}

/// The formulas that a constraint demands, at least under some premise.
fn demanded(formula: &Term) -> Vec<Term> {
    match (formula.op(), formula.args()) {
        (Op::Forall(_), _) => demanded(open_universals(formula).1),
        (Op::Exists(_), _) => demanded(&formula.without_existentials()),
        (Op::And, _) => formula.conjuncts().iter().flat_map(demanded).collect(),
        (Op::Implies, [.., conclusion]) => demanded(conclusion),
        _ => vec![formula.clone()],
    }
}

/// The positions that are not marked as inputs. Without marks, those that the rules most often set, or the last.
fn outputs(relation: &Relation) -> Vec<usize> {
    let positions = 0..relation.params.len();
    if let Some(inputs) = &relation.inputs {
        return positions.filter(|position| !inputs.contains(position)).collect();
    }
    let conjuncts = relation.rules.iter().flatten().flat_map(|rule| rule.guard.conjuncts());
    let set = conjuncts.filter(|part| *part.op() == Op::Eq).map(|equation| equation.args()[0].clone()).counts();
    let counts = relation.params.iter().map(|param| set.get(param).copied().unwrap_or(0)).collect_vec();
    match counts.iter().max() {
        Some(most @ 1..) => positions.filter(|&position| 2 * counts[position] > *most).collect(),
        _ => positions.last().into_iter().collect(),
    }
}

/// Two values, which hardly a term yields both by chance.
pub(super) fn unlike_values(sort: &Sort) -> Vec<Value> {
    let unlikely = match sort {
        Sort::Bool => Some(Value::Bool(true)),
        Sort::Int => Some(Value::int(UNLIKELY)),
        Sort::Real => Some(Value::real(UNLIKELY.into())),
        Sort::BitVec(width) => Some(Value::BitVec(BitVec::new(*width, UNLIKELY))),
        Sort::String => Some(Value::text(&UNLIKELY.to_string())),
        _ => None,
    };
    unlikely.into_iter().chain(Value::default_of(sort)).collect()
}
