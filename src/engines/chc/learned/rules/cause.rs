//! Names the argument that a learned summary makes.

use super::super::atoms::{Atom, Kind};
use super::super::samples::Samples;
use crate::engines::Argument;
use crate::term::{Assignment, Op, Sort, Value};

/// `groups` has the start symbol's answers for each lane alone, and last for all. `wanted` is what the lanes need.
pub fn argument<'a>(
    groups: impl Iterator<Item = (&'a Samples, &'a [Atom])>,
    wanted: &[Option<Value>],
    have_same_inputs: bool,
) -> Option<Argument> {
    let broken = groups.enumerate().flat_map(|(lane, (samples, atoms))| {
        let own = if samples.lanes == 1 { &wanted[lane * samples.params.len()..] } else { wanted };
        let known = samples.params.iter().zip(own).filter_map(|(param, value)| Some((param.clone(), value.clone()?)));
        let known: Assignment = known.collect();
        atoms.iter().filter(move |atom| atom.formula.holds(&known) == Some(false)).map(move |atom| (samples, atom))
    });
    let (samples, atom) = broken.min_by_key(|(_, atom)| atom.cost)?;
    let all = |test: fn(&crate::term::Term) -> bool| atom.columns.iter().all(|&it| test(&samples.columns[it].term));
    let is_length = all(|term| {
        term.args().first().is_some_and(|of| of.sort().has_length() && of.length() == *term)
            || term.callee().is_some_and(|callee| callee.equation().is_some() && callee.name() == "length")
    });
    let (is_plain, is_number) = (all(|term| term.is_variable()), all(|term| *term.sort() == Sort::Int));
    let is_across = samples.lanes_of(&atom.columns) > 1;
    let is_change = !is_across && atom.columns.iter().filter(|&&column| samples.is_output(column)).count() == 1;
    Some(match (atom.family, atom.columns.len()) {
        ((Kind::Never, _), _) => return None,
        ((Kind::Equal, _), _) if is_across && have_same_inputs => Argument::Deterministic,
        _ if is_length => Argument::Length,
        ((Kind::Every, _), _) => Argument::Items,
        ((Kind::Equal, _), _) if is_across && is_plain => Argument::Indistinguishable,
        ((Kind::Equal, _), _) if is_change && is_plain => Argument::Unchanged,
        ((Kind::Order, -1 | 1), _) if is_change && is_plain => Argument::OneWay,
        ((Kind::Order, -1 | 1), _) if is_across && is_plain => Argument::Monotone,
        ((Kind::Fixed, _), _)
            if *atom.formula.op() == Op::Not
                && all(|term| {
                    *term.op() == Op::StrContains && term.args()[0].is_variable() && term.args()[1].literal().is_some()
                }) =>
        {
            Argument::MissingCharacter
        }
        ((Kind::Fixed | Kind::Listed, _), _) if is_plain => Argument::FewValues,
        ((Kind::Bound, _), _) if is_plain => Argument::Interval,
        ((Kind::Congruence | Kind::Residues, _), 1) if is_plain => Argument::Congruence,
        ((Kind::Congruence | Kind::Equation, _), _) if is_plain && is_number => Argument::Affine,
        ((Kind::Bits, _), 1) => Argument::FixedBits,
        ((Kind::Bits, ..0 | 2), _) => Argument::EqualBits,
        _ => Argument::Measure,
    })
}
