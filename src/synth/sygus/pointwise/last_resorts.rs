//! The methods whose solutions nobody would write by hand, but which show that there is one.

use itertools::Itertools;

use super::conditional::Conditional;
use super::operators::Operators;
use super::span;
use super::task::Task;
use super::tree::TreeLearner;
use crate::check::solution::MAX_RESPONSE_NODES;
use crate::switches::Switch;
use crate::term::{BitVec, Sort, Term, Value};

/// Their banks get this part of the steps, since they need small terms only.
const SHARE: usize = 4;

/// The smaller of the solutions that a span and a lookup table give.
pub fn solve(task: Task, operators: &mut Operators, conditionals: &[Conditional]) -> Option<Term> {
    let task = Task { steps: task.steps / SHARE, ..task };
    // Where doubling repeats its operand, Horner's rule gives a term of astronomical size.
    let span = Switch::SpanOfSums
        .find(|| span::modulo_power(task, operators).filter(|term| term.size() <= MAX_RESPONSE_NODES));
    let span = span.or_else(|| Switch::SpanOfBits.find(|| span::over_bits(task, operators)));
    let table = Switch::LookupTable.find(|| TreeLearner::new(task, operators, conditionals, true)?.learn());
    let smaller = span.into_iter().chain(table).min_by_key(Term::size);
    smaller.or_else(|| Switch::FormulaAsComparison.find(|| as_comparison(task, operators)))
}

/// A formula as a comparison of a constant with a bit-vector that is 0 or 1.
pub fn as_comparison(task: Task, operators: &mut Operators) -> Option<Term> {
    let (own, sorts) = (operators.of(task.start), &operators.language.sorts);
    if sorts[task.start] != Sort::Bool {
        return None;
    }
    let (comparison, start, width) = own.iter().find_map(|operator| {
        let &[left, _] = operator.operands.as_array()?;
        Some((operator, left, sorts[left].width()?))
    })?;
    let bits = [0u8, 1].map(|bit| Value::BitVec(BitVec::new(width, bit)));
    let truths =
        |limit: &Value| bits.each_ref().map(|bit| comparison.op.apply(&[bit, limit]) == Some(Value::Bool(true)));
    let limit = bits.iter().find(|limit| !truths(limit).iter().all_equal())?;
    let points =
        task.points.encoded(&if truths(limit)[1] { bits.clone() } else { [bits[1].clone(), bits[0].clone()] })?;
    let task = Task { points: &points, start, ..task };
    let tree = TreeLearner::new(task, operators, &[], false).and_then(TreeLearner::learn);
    let number = tree.or_else(|| span::modulo_power(task, operators))?;
    Some(comparison.apply(&[number, operators.spell(&Term::constant(limit.clone()), comparison.operands[1])?]))
}
