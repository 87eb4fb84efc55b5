//! The constants that a grammar might have left out, each with its cost.

use std::cmp::Reverse;

use itertools::Itertools;

use super::classes::character_classes;
use super::layout::Layout;
use super::vocabulary::{RARE, Vocabulary};
use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{BitVec, Op, Sort, SortDeclaration, Term, Value};

/// Constants taken from the constraints, the commonest first. Examples alone may name thousands.
const MAX_LITERALS: usize = 6;
/// A constant that the constraints name.
const NAMED: Cost = 3.0;
/// A string of the examples that is nearly one of the grammar.
const MISSPELT: Cost = 1.5;
/// Strings that are searched for those.
const MAX_TEXTS: usize = 64;
/// A constant that is next to a named one.
const IMPLIED: Cost = 4.5;

/// Constants for any nonterminal of their sort.
pub fn constants(problem: &Sygus, layout: &Layout, vocabulary: &Vocabulary) -> Vec<(Term, Cost)> {
    let sorts = layout.grammar.nonterminals.iter().map(|nonterminal| &nonterminal.sort).unique();
    let mut constants = sorts.flat_map(standard).collect_vec();
    let constructors = problem.sorts.iter().flat_map(SortDeclaration::constructors).map(|it| &it.function);
    constants.extend(constructors.filter(|it| it.domain.is_empty()).map(|it| (it.call([]), 2.0)));
    constants.extend(literals(problem, &vocabulary.parts));
    constants.extend(respelt(problem, &vocabulary.parts).map(|text| (text, MISSPELT)));
    if layout.of_sort(&Sort::RegLan).next().is_some() {
        constants.extend(character_classes(problem, &vocabulary.parts));
    }
    constants
}

fn standard(sort: &Sort) -> Vec<(Term, Cost)> {
    let number = |number: i8| match sort {
        Sort::Int => Some(Value::int(number)),
        Sort::Real => Some(Value::real(number.into())),
        Sort::BitVec(width) => Some(Value::BitVec(BitVec::from_signed(*width, number.into()))),
        Sort::Bool => (0..2).contains(&number).then_some(Value::Bool(number == 1)),
        Sort::String | Sort::Collection(..) if number == 0 => Value::default_of(sort),
        _ => None,
    };
    let surcharge = if sort.is_numeric() || sort.width().is_some() { 0.0 } else { 1.5 };
    let numbers = [(0, 2.5), (1, 2.0), (-1, 4.0), (2, 5.0)].into_iter();
    let numbers =
        numbers.map(|(value, cost)| (value, if *sort == Sort::Bool { 2.0 + Cost::from(value) / 4.0 } else { cost }));
    numbers.filter_map(|(value, cost)| Some((Term::constant(number(value)?), cost + surcharge))).collect()
}

/// The literals of the constraints. Of an example, only what its output has and its inputs lack.
fn literals(problem: &Sygus, parts: &[Term]) -> Vec<(Term, Cost)> {
    let is_example = |call: &Term| problem.called_by(call).is_some() && !call.has_variables();
    let (mut named, mut outputs, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
    for part in parts.iter().filter(|part| problem.called_by(part).is_none()) {
        match (part.op(), part.args()) {
            (Op::Eq, [call, output] | [output, call]) if is_example(call) && output.literal().is_some() => {
                match output.literal().and_then(Value::as_text) {
                    Some(text) => named.extend(pieces(text, call.args())),
                    None => outputs.push(output.clone()),
                }
            }
            (_, args) if part.has_variables() => named.extend(args.iter().filter(|it| it.literal().is_some()).cloned()),
            (_, args) => outputs.extend(args.iter().filter(|arg| arg.literal().is_some()).cloned()),
        }
        // `x < 256` is `x <= 255`.
        if let Some((low, high, is_strict)) = part.as_inequality(true).filter(|_| part.has_variables()) {
            let step = if is_strict { 1 } else { -1 };
            bounds.extend(
                low.as_int().map(|it| it + step).into_iter().chain(high.as_int().map(|it| it - step)).map(Term::int),
            );
        }
    }
    let commonest = |literals: Vec<Term>, cost: Cost| {
        let counts = literals.iter().cloned().counts();
        let ranked = literals.into_iter().unique().sorted_by_key(|literal| Reverse(counts[literal]));
        let is_new = |literal: &Term| problem.templates().all(|template| template != literal);
        let (new, old): (Vec<_>, Vec<_>) = ranked.take(8 * MAX_LITERALS).partition(is_new);
        new.into_iter().take(MAX_LITERALS).chain(old.into_iter().take(MAX_LITERALS)).map(move |literal| (literal, cost))
    };
    // Where numbers abound they are data, and none is likely to be the missing one.
    let abound = named.iter().filter(|it| *it.sort() != Sort::String).unique().count() > 4 * MAX_LITERALS;
    let named = commonest(named, if abound { RARE } else { NAMED });
    named.chain(commonest(bounds, IMPLIED)).chain(commonest(outputs, RARE - 1.0)).collect()
}

/// For each string of the grammar that the constraints never hold, the commonest of theirs with one other character.
fn respelt<'a>(problem: &'a Sygus, parts: &'a [Term]) -> impl Iterator<Item = Term> + 'a {
    let texts = parts.iter().filter_map(|part| part.literal()?.as_text()).take(MAX_TEXTS).collect_vec();
    let listed = problem.templates().filter_map(|it| it.literal()?.as_text()).filter(|it| it.len() > 1);
    listed.unique().take(MAX_TEXTS).filter_map(move |own| {
        let windows = texts.iter().flat_map(|text| text.windows(own.len()));
        let near = windows.filter(|window| window.iter().zip(own).filter(|(this, that)| this != that).count() <= 1);
        let counts = Some(near.counts()).filter(|counts| !counts.contains_key(own))?;
        let (commonest, _) = counts.into_iter().max_by_key(|&(window, count)| (count, window))?;
        Some(Term::constant(Value::String(commonest.into())))
    })
}

/// The runs of an output's characters that no input has, their words, and the separators of both.
fn pieces(output: &[u32], inputs: &[Term]) -> Vec<Term> {
    let characters = |input: &Value| match input {
        Value::Int(number) => number.to_string().chars().map(u32::from).collect(),
        other => other.as_text().unwrap_or_default().to_vec(),
    };
    let given = inputs.iter().filter_map(Term::literal).flat_map(characters).collect_vec();
    let runs = output.split(|point| given.contains(point)).filter(|run| !run.is_empty());
    let is_separator = |point: &&u32| char::from_u32(**point).is_some_and(|c| !c.is_alphanumeric());
    let separators = output.iter().chain(&given).filter(is_separator).map(std::slice::from_ref);
    let words = runs.clone().flat_map(|run| run.split(|point| is_separator(&point))).filter(|word| !word.is_empty());
    let gaps = output.split(|point| !is_separator(&point)).filter(|gap| !gap.is_empty());
    runs.chain(gaps)
        .chain(separators)
        .chain(words)
        .unique()
        .map(|piece| Term::constant(Value::String(piece.into())))
        .collect()
}
