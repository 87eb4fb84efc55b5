//! A regular expression as the parts of some strings that it matches.
//!
//! For each place in each string, one word has a bit for each place at which a match from there ends. In "aab", `a+`
//! leads from 0 to {1, 2} and from 1 to {2}. Two expressions with the same words can stand for each other anywhere.

use std::sync::Arc;

use itertools::{Itertools, izip};
use smallvec::SmallVec;

use crate::synth::column::Word;
use crate::term::{Map, Op, Term};

/// A word has a bit for each place of a string that is at most this long.
pub const MAX_LENGTH: usize = Word::BITS as usize - 1;

/// A string, and whether it must be matched.
pub type Labelled = (Arc<[u32]>, bool);
/// For each string, a set of places in it.
pub type Places = SmallVec<[Word; 12]>;

pub struct Subjects {
    /// Those that must be matched come first.
    texts: Vec<Arc<[u32]>>,
    positives: usize,
    /// For each string, the position of the word for its first place.
    firsts: Vec<usize>,
    closed: Map<Term, Option<Vec<Word>>>,
}

impl Subjects {
    pub fn new(examples: &[Labelled]) -> Subjects {
        let usable = examples.iter().filter(|(text, _)| text.len() <= MAX_LENGTH).unique();
        let usable = usable.sorted_by_key(|(_, is_matched)| !is_matched).collect_vec();
        let firsts = usable.iter().scan(0, |next, (text, _)| Some(std::mem::replace(next, *next + text.len() + 1)));
        Subjects {
            texts: usable.iter().map(|(text, _)| text.clone()).collect(),
            positives: usable.iter().filter(|(_, is_matched)| *is_matched).count(),
            firsts: firsts.collect(),
            closed: Map::default(),
        }
    }

    pub fn words(&self) -> usize {
        self.texts.iter().map(|text| text.len() + 1).sum()
    }

    /// The spans of a term whose holes have the spans `operands`. `None` if it is not made of the usual operators.
    pub fn spans(&mut self, term: &Term, operands: &[&[Word]]) -> Option<Vec<Word>> {
        if let Op::Hole(hole) = term.op() {
            return Some(operands.get(*hole)?.to_vec());
        } else if term.has_variables() {
            return self.compute(term, operands);
        } else if !self.closed.contains_key(term) {
            let spans = self.compute(term, &[]);
            self.closed.insert(term.clone(), spans);
        }
        self.closed[term].clone()
    }

    fn compute(&mut self, term: &Term, operands: &[&[Word]]) -> Option<Vec<Word>> {
        let text = |position: usize| Some(term.args()[position].value()?.as_text()?.to_vec());
        match term.op() {
            Op::ReNone => return Some(vec![0; self.words()]),
            Op::ReAll => return Some(self.everything()),
            Op::ReAllChar => return Some(self.of_length(1, |_| true)),
            Op::StrToRe => return text(0).map(|wanted| self.of_length(wanted.len(), |part| part == wanted)),
            Op::ReRange => {
                let (low, high) = (text(0)?, text(1)?);
                return Some(
                    self.of_length(1, |part| {
                        low.len() == 1 && high.len() == 1 && low[..] <= *part && *part <= high[..]
                    }),
                );
            }
            _ => {}
        }
        let args = term.args().iter().map(|arg| self.spans(arg, operands));
        let mut args = args.collect::<Option<SmallVec<[_; 2]>>>()?.into_iter();
        let first = args.next()?;
        Some(match term.op() {
            Op::ReConcat => args.fold(first, |all, next| self.concatenated(&all, &next)),
            Op::ReUnion => args.fold(first, |all, next| each(all, &next, |this, that| this | that)),
            Op::ReInter => args.fold(first, |all, next| each(all, &next, |this, that| this & that)),
            Op::ReDiff => args.fold(first, |all, next| each(all, &next, |this, that| this & !that)),
            Op::ReComp => each(self.everything(), &first, |this, that| this & !that),
            Op::ReOpt => self.optional(first),
            Op::ReStar => self.optional(self.repeated(first)),
            Op::RePlus => self.repeated(first),
            &Op::ReLoop(least, most) => {
                // No string is long enough to tell further turns apart.
                let [needed, spare] = [least, most.checked_sub(least)?].map(|it| it.min(Word::BITS) as usize);
                let optional = self.optional(first.clone());
                let turns = std::iter::repeat_n(&first, needed).chain(std::iter::repeat_n(&optional, spare));
                turns.fold(self.of_length(0, |_| true), |all, next| self.concatenated(&all, next))
            }
            _ => return None,
        })
    }

    fn places(&self) -> impl Iterator<Item = (&[u32], usize)> {
        self.texts.iter().flat_map(|text| (0..=text.len()).map(move |place| (&text[..], place)))
    }

    fn of_length(&self, length: usize, matches: impl Fn(&[u32]) -> bool) -> Vec<Word> {
        let ends = |(text, place): (&[u32], usize)| match text.get(place..place + length) {
            Some(part) if matches(part) => 1 << (place + length),
            _ => 0,
        };
        self.places().map(ends).collect()
    }

    fn everything(&self) -> Vec<Word> {
        self.places().map(|(text, place)| Word::MAX >> (MAX_LENGTH - text.len()) >> place << place).collect()
    }

    fn optional(&self, mut spans: Vec<Word>) -> Vec<Word> {
        spans.iter_mut().zip(self.places()).for_each(|(ends, (_, place))| *ends |= 1 << place);
        spans
    }

    fn concatenated(&self, left: &[Word], right: &[Word]) -> Vec<Word> {
        let mut spans = Vec::with_capacity(left.len());
        for (text, &first) in self.texts.iter().zip(&self.firsts) {
            spans.extend(left[first..=first + text.len()].iter().map(|&middles| followed(middles, &right[first..])));
        }
        spans
    }

    /// One or more turns. Later places are complete by the time that earlier ones lead to them.
    fn repeated(&self, mut spans: Vec<Word>) -> Vec<Word> {
        for (text, &first) in self.texts.iter().zip(&self.firsts) {
            for word in (first..=first + text.len()).rev() {
                spans[word] |= followed(spans[word], &spans[first..]);
            }
        }
        spans
    }

    pub fn beginnings(&self) -> Places {
        self.texts.iter().map(|_| 1).collect()
    }

    /// Where matches from the places end. `None` if a string that must be matched has no such place.
    pub fn after(&self, places: &[Word], spans: &[Word]) -> Option<Places> {
        let mut ends = Places::new();
        for (&starts, &first) in places.iter().zip(&self.firsts) {
            let next = followed(starts, &spans[first..]);
            if next == 0 && ends.len() < self.positives {
                return None;
            }
            ends.push(next);
        }
        Some(ends)
    }

    /// Whether the places hold the ends of just the strings that must be matched.
    pub fn are_separated(&self, places: &[Word]) -> bool {
        izip!(0.., places, &self.texts).all(|(at, places, text)| (places >> text.len() == 1) == (at < self.positives))
    }

    /// The characters that are behind all places, in the strings that must be matched.
    pub fn progress(&self, places: &[Word]) -> usize {
        places[..self.positives].iter().map(|places| places.trailing_zeros() as usize).sum()
    }

    /// The characters that are ahead of all places, on average, in the strings that must be matched.
    pub fn remainder(&self, places: &[Word]) -> usize {
        let ahead =
            places[..self.positives].iter().zip(&self.texts).map(|(places, text)| text.len() - places.ilog2() as usize);
        ahead.sum::<usize>().div_ceil(self.positives.max(1))
    }

    /// How many strings that must not be matched still could be.
    pub fn threats(&self, places: &[Word]) -> usize {
        places[self.positives..].iter().filter(|places| **places != 0).count()
    }
}

fn followed(mut places: Word, spans: &[Word]) -> Word {
    let mut ends = 0;
    while places != 0 {
        ends |= spans[places.trailing_zeros() as usize];
        places &= places - 1;
    }
    ends
}

fn each(mut left: Vec<Word>, right: &[Word], join: impl Fn(Word, Word) -> Word) -> Vec<Word> {
    left.iter_mut().zip(right).for_each(|(this, that)| *this = join(*this, *that));
    left
}
