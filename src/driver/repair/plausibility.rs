//! What a solution says of the change that allowed it. The right change has a small solution, which is made of the
//! author's own operators.

use std::sync::Arc;

use itertools::Itertools;

use super::found::Cost;
use super::grammar::Candidate;
use super::spelling::parts;
use crate::check::solution::Solution;
use crate::problem::Sygus;
use crate::read::{Source, sexprs};
use crate::term::{Op, Set, Term, Value};

/// The cost of a solution that is twice as large.
const DOUBLING: Cost = 2.0;
/// Weaker constraints have smaller solutions, so below this size that is no evidence for a change to them.
pub const USUAL_SIZE: usize = 9;
/// A smaller solution is no better evidence. A mere constant would else win over the slip that was made.
const SMALL_SIZE: usize = 4;
const GRAMMAR_IS_IDLE: Cost = 1.5;
const SPECIFICATION_IS_PASTED: Cost = 4.0;
const EXAMPLES_ARE_TOLD_APART: Cost = 2.5;
const INPUTS_ARE_IDLE: Cost = 6.0;
const ANSWER_IS_HANDED_OVER: Cost = 8.0;

/// The cost of the solution's size, which counts as at least `least`.
pub fn bulk(solution: &Solution, least: usize) -> Cost {
    let size = Source::new("the solution", solution.response().as_bytes()).ok().and_then(|source| {
        let response = sexprs(&source).ok()?;
        let bodies = response.first()?.list()?.iter().filter_map(|definition| definition.list()?.last());
        Some(bodies.flat_map(parts).filter(|part| part.list().is_none()).count())
    });
    DOUBLING * (size.unwrap_or(0).max(least).max(SMALL_SIZE) as Cost).log2()
}

/// Whether several of the additions are outputs of examples, so that a solution looks them up.
pub fn is_lookup_table(problem: &Sygus, choice: &[Arc<Candidate>]) -> bool {
    let outputs = problem.constraints.iter().filter_map(|constraint| match (constraint.op(), constraint.args()) {
        (Op::Eq, [call, output] | [output, call]) if problem.called_by(call).is_some() && !call.has_variables() => {
            Some(output)
        }
        _ => None,
    });
    let outputs = outputs.counts();
    let added = choice.iter().filter_map(|it| Some(&it.meaning.as_ref()?.production.template));
    added
        .filter(|leaf| outputs.get(leaf) == Some(&1) && leaf.literal().and_then(Value::as_text).is_some())
        .unique()
        .count()
        > 1
}

/// For a wider grammar: whether the bodies fit mere examples by a new `ite`, do without the old operators, or just
/// repeat a constraint in new ones.
pub fn of_widening(problem: &Sygus, bodies: &[Term]) -> Cost {
    let is_operator = |part: &Term| !part.args().is_empty() && part.has_variables();
    let operators = |terms: &mut dyn Iterator<Item = &Term>| {
        terms.flat_map(Term::subterms).filter(|it| !it.args().is_empty()).map(|it| it.op().clone()).collect::<Set<_>>()
    };
    let (old, used) =
        (operators(&mut problem.templates().filter(|it| it.has_variables())), operators(&mut bodies.iter()));
    if used.contains(&Op::Ite) && !old.contains(&Op::Ite) && !problem.constraints.iter().any(Term::has_variables) {
        return EXAMPLES_ARE_TOLD_APART;
    }
    if old.is_empty() || !old.is_disjoint(&used) {
        return 0.0;
    }
    let is_pasted = |part: &Term| match (part.op(), part.args()) {
        (Op::Eq, [call, wanted] | [wanted, call]) if let Some(function) = problem.called_by(call) => {
            is_operator(wanted) && bodies.get(function).is_some_and(|body| body.op() == wanted.op())
        }
        _ => false,
    };
    let pasted = problem.constraints.iter().any(|constraint| constraint.expand().has_part(is_pasted));
    GRAMMAR_IS_IDLE + if pasted { SPECIFICATION_IS_PASTED } else { 0.0 }
}

/// For a function with one more parameter: whether it just returns that.
pub fn of_extension(problem: &Sygus, function: usize, bodies: &[Term]) -> Cost {
    let returns_it = bodies.get(function).is_some_and(|it| problem.functions[function].params.last() == Some(it));
    of_widening(problem, bodies) + if returns_it { ANSWER_IS_HANDED_OVER } else { 0.0 }
}

/// For weaker constraints: whether a constant now meets them.
pub fn of_weakening(problem: &Sygus, bodies: &[Term]) -> Cost {
    let mut pairs = problem.functions.iter().zip(bodies);
    if pairs.any(|(target, body)| !target.params.is_empty() && !body.has_variables()) { INPUTS_ARE_IDLE } else { 0.0 }
}
