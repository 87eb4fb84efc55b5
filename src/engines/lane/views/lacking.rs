//! A piece of the wanted string or sequence that no output has: anywhere, at its beginning, or at its end.

use super::parts::Need;
use super::samples::Samples;
use crate::domains::grammar::{Compiled, is_hole};
use crate::problem::Operand;
use crate::term::{Circuit, Op, Term, Value};

const MAX_PIECE: usize = 8;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Place {
    Anywhere,
    Beginning,
    End,
}

/// That the shortest piece which no sample of the start symbol has is missing, for each nonterminal of which that holds.
pub fn missing_piece(grammar: &Compiled, samples: &Samples, needs: &[Need], place: Place) -> Option<Vec<Vec<Term>>> {
    let sort = grammar.sort(0);
    let is_missing = |fact: &Term, lane: usize, index: usize| {
        let circuit = Circuit::new(fact, &[Term::hole(lane, sort.clone())]);
        let mut rows = samples.of[index].rows.iter();
        grammar.sort(index) == sort && rows.all(|row| circuit.evaluate(&[&row[lane]]) == Some(Value::Bool(true)))
    };
    // A longer piece can be made of two that are not missing.
    let joins = |term: &Term| match term.op() {
        Op::Theory(op) => op.name() == "seq.++",
        op => *op == Op::StrConcat,
    };
    let longest =
        if grammar.operators.iter().any(|operator| operator.template.has_part(joins)) { 1 } else { MAX_PIECE };
    // A slice of any output may begin and end anywhere in it, unless it is taken from the start.
    let is_zero = |offset: &Term, operands: &[Operand]| match offset.op() {
        &Op::Hole(at) if let Operand::Nonterminal(used) = operands[at] => {
            samples.of[used].rows.iter().flatten().all(|value| *value == Some(Value::int(0)))
        }
        _ => *offset == Term::int(0),
    };
    let cuts = |(operator, operands): (usize, &[Operand])| {
        grammar.operators[operator].template.subterms().iter().any(|term| {
            term.sort() == sort
                && *term.op() != Op::Ite
                && !joins(term)
                && !(place == Place::Beginning && matches!(term.args(), [_, offset, _] if is_zero(offset, operands)))
                && term.args().iter().any(|arg| arg.sort() == sort && arg.free_variables().iter().any(is_hole))
        })
    };
    if place != Place::Anywhere && (0..grammar.len()).flat_map(|index| grammar.productions(index)).any(cuts) {
        return None;
    }
    let mut candidates = (1..=longest).flat_map(|size| {
        let own = needs.iter().filter(|need| need.value.sort() == *sort);
        own.flat_map(move |need| lacking(need, size, place).into_iter().map(|fact| (fact, need.lane)))
    });
    let (fact, lane) = candidates.find(|(fact, lane)| is_missing(fact, *lane, 0))?;
    Some((0..grammar.len()).map(|index| Vec::from_iter(is_missing(&fact, lane, index).then(|| fact.clone()))).collect())
}

/// That the output lacks a piece of that size, for each that the wanted value has in the place.
fn lacking(need: &Need, size: usize, place: Place) -> Vec<Term> {
    let Some(last) = need.value.length().and_then(|length| length.checked_sub(size)) else { return Vec::new() };
    let (name, starts) = match place {
        Place::Anywhere => ("str.contains", 0..=last),
        Place::Beginning => ("str.prefixof", 0..=0),
        Place::End => ("str.suffixof", last..=last),
    };
    let fact = |start: usize| {
        let mut args =
            [Term::constant(need.value.slice(start..start + size)?), Term::hole(need.lane, need.value.sort())];
        if place == Place::Anywhere {
            args.reverse();
        }
        Some(Term::app(Op::on_sequences(name, &args).or_else(|| Op::from_name(name))?, args).negated())
    };
    starts.filter_map(fact).collect()
}
