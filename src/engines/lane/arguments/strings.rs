//! The arguments about strings. Each picks, from the wanted output, the characters that its domain is about.

use itertools::Itertools;

use super::{Argument, Asking, Boxed, LaneInputs, MAX_RELATED_LANES, Recipe, Variant, when};
use crate::check::proof::strings::is_digit;
use crate::domains::counts::Counts;
use crate::domains::fixpoint::leaf_sets;
use crate::domains::lattice::Lattice;
use crate::domains::pieces::Pieces;
use crate::domains::shrink::shrink;
use crate::engines::examples::Choice;
use crate::term::{Op, Sort, Term, Value};

pub(super) static MISSING_CHARACTER: Recipe = Recipe {
    choices: |grammar| when(*grammar.sort(0) == Sort::String, [Choice::EachAlone]),
    variants: &[Variant(Argument::MissingCharacter, |lanes| pieces(lanes, |_, _| false))],
    asking: Asking::Never,
};

pub(super) static PIECES: Recipe = Recipe {
    variants: &[Variant(Argument::Pieces, |lanes| {
        pieces(lanes, |wanted, leaf| !wanted.windows(leaf.len()).any(|part| part == leaf))
    })],
    ..MISSING_CHARACTER
};

/// The domain for a wanted character such that each leaf that holds it `is_useless` for the wanted string.
fn pieces<'a>(lanes: &LaneInputs<'a>, is_useless: fn(&[u32], &[u32]) -> bool) -> Boxed<'a> {
    let sets = leaf_sets(lanes.grammar, lanes.inputs);
    let candidates = lanes.wanted.iter().enumerate().flat_map(|(lane, wanted)| {
        let leaves = sets.iter().filter_map(|sets| sets[lane].exact()?.as_text()).collect_vec();
        let wanted = wanted.first().and_then(Value::as_text).unwrap_or_default();
        let is_out_of_reach =
            move |character: &u32| leaves.iter().all(|leaf| !leaf.contains(character) || is_useless(wanted, leaf));
        wanted.iter().copied().unique().filter(is_out_of_reach).map(move |character| (lane, character))
    });
    // Digits come last, since numbers can be turned into them.
    let (lane, character) = candidates.min_by_key(|&(_, character)| is_digit(character))?;
    Some(Box::new(Pieces::new(lane, character)))
}

pub(super) static LETTER_COUNTS: Recipe = Recipe {
    choices: |grammar| {
        let is_cut = |term: &Term| matches!(term.op(), Op::StrAt | Op::StrSubstr);
        let cuts = grammar.operators.iter().any(|operator| is_cut(&operator.template));
        when(*grammar.sort(0) == Sort::String && !cuts, [Choice::EachAlone])
    },
    variants: &[Variant(Argument::LetterCounts, counts)],
    asking: Asking::Never,
};

/// The domain for the fewest characters whose wanted counts are no combination of the leaves'.
fn counts<'a>(lanes: &LaneInputs<'a>) -> Boxed<'a> {
    let sets = leaf_sets(lanes.grammar, lanes.inputs);
    lanes.wanted.iter().enumerate().find_map(|(lane, wanted)| {
        let leaves = sets.iter().filter_map(|sets| sets[lane].exact()?.as_text()).collect_vec();
        let wanted = wanted.first()?.as_text()?;
        let separating = |characters: &[u32]| {
            let counts = Counts { lane, characters: characters.to_vec() };
            let mut span = Lattice::new(counts.of(&[]));
            leaves.iter().for_each(|leaf| _ = span.add(counts.of(leaf)));
            let wanted = counts.of(wanted).into_iter().map(Term::int).collect_vec();
            (span.equations(&wanted).value() == Some(Value::Bool(false))).then_some(counts)
        };
        let all = wanted.iter().chain(leaves.iter().copied().flatten()).copied().unique();
        let (letters, digits): (Vec<u32>, Vec<u32>) = all.take(MAX_RELATED_LANES).partition(|&own| !is_digit(own));
        let (characters, found) = [letters.clone(), [letters, digits].concat()]
            .into_iter()
            .find_map(|own| Some((own.clone(), separating(&own)?)))?;
        Some(Box::new(shrink(characters, found, separating).1) as _)
    })
}
