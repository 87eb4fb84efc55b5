//! Notices a SemGuS solution that fits only because it yields every value. A constraint asks that a relation
//! *can* give an output, so a rule that forgets to fix one meets any constraint.

use itertools::Itertools;

use super::semgus::without_existentials;
use super::{SemgusChecker, Tree};
use crate::logic::open_universals;
use crate::problem::{Relation, Semgus};
use crate::term::{BitVec, Op, Sort, Term, Value};

/// A forgotten output shows in the first examples, and each try is a run of the term.
const MAX_APPLICATIONS: usize = 8;
/// Few programs give this by chance. It is small, since what we take for an output may be the bound of a loop.
const UNLIKELY: u32 = 101;
/// The turns and steps of such a run. They are few, since on other inputs than the examples a loop may never end.
const RUN_LIMITS: (usize, usize) = (8, 2_000);

/// What to warn of, if `tree` yields every value where a constraint asks for one.
pub(super) fn warning(checker: &mut SemgusChecker, problem: &Semgus, tree: &Tree) -> Option<String> {
    let applications = problem.constraints.iter().enumerate().flat_map(|(constraint, formula)| {
        demanded(formula).into_iter().filter_map(move |part| Some((constraint, problem.applied_by(&part)?, part)))
    });
    applications.take(MAX_APPLICATIONS).find_map(|(constraint, relation, application)| {
        let relation = &problem.relations[relation];
        let output = outputs(relation).into_iter().find(|&output| is_free(checker, tree, &application, output))?;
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
        (Op::Exists(_), _) => demanded(&without_existentials(formula)),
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

/// Whether the application holds with any value at `output`.
fn is_free(checker: &mut SemgusChecker, tree: &Tree, application: &Term, output: usize) -> bool {
    let mut args = application.args().to_vec();
    let any = Term::fresh("any", args[output].sort().clone());
    args[output] = any.clone();
    let general = application.with_args(args);
    let variables = general.free_variables().into_iter().collect_vec();
    // Runs on two values rule out nearly every term, and need no solver.
    let is_derived_with = |value: Value| {
        let defaults = variables.iter().filter_map(|each| Some((each.clone(), Value::default_of(each.sort())?)));
        let values = defaults.chain([(any.clone(), value)]).map(|(each, value)| (each, Term::constant(value)));
        checker.is_derived(tree, &general.substitute(&values.collect()), &[RUN_LIMITS])
    };
    unlike_values(any.sort()).into_iter().all(is_derived_with)
        && checker.holds_unfolded(tree, &Term::forall(&variables, general)).unwrap_or(false)
}

fn unlike_values(sort: &Sort) -> Vec<Value> {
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
