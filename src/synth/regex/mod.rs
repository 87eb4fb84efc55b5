//! Regular expressions from strings that they must and must not match.
//!
//! Small expressions are enumerated, and of those that match the same parts of the strings only one is kept (as in
//! Paresy). Larger ones are concatenations of those.

mod chain;
mod spans;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::chain::Chainer;
pub use self::spans::Labelled;
use self::spans::Subjects;
use super::bank::{Bank, Derivation, Entry, Fate, Limits, Rule};
use super::column::Word;
use crate::budget::Budget;
use crate::term::Term;

/// Words of spans that may be computed, for each unit of effort.
const WORDS: usize = 200_000;
/// What building a term costs besides its words.
const WORDS_PER_TERM: usize = 32;
/// Prefixes of each stack that are extended, for the square root of the effort.
const WIDTH: usize = 3;

/// A grammar of regular expressions.
pub struct Patterns {
    /// The first takes a term of the start symbol.
    pub rules: Vec<Rule>,
    /// For each rule a regular expression, with a hole for each child.
    pub meanings: Vec<Term>,
}

impl Patterns {
    /// A term of the start symbol that matches just the strings that it must.
    pub fn separating(&self, examples: &[Labelled], effort: usize, budget: &Budget) -> Option<Derivation> {
        let (mut subjects, mut found) = (Subjects::new(examples), None);
        let (beginnings, terms) = (subjects.beginnings(), WORDS * effort / (subjects.words() + WORDS_PER_TERM));
        let judge = |bank: &Bank<Word>, rule: usize, children: &[Entry], signature: &mut Vec<Word>| {
            let operands: SmallVec<[_; 3]> = children.iter().map(|&child| bank.signature(child)).collect();
            if rule == 0 {
                let separates = subjects.after(&beginnings, operands[0]).is_some_and(|it| subjects.are_separated(&it));
                found = separates.then_some(children[0]);
                return if separates { Fate::Stop } else { Fate::Drop };
            }
            let Some(spans) = subjects.spans(&self.meanings[rule], &operands) else { return Fate::Drop };
            *signature = spans;
            Fate::Keep
        };
        let (bank, _) = Bank::fill(&self.rules, Limits::complete(terms), budget, judge);
        match found {
            Some(entry) => Some(Derivation::of_entry(&bank, entry)),
            None => Chainer::new(self, &mut subjects, &bank, WIDTH * effort.isqrt()).search(budget),
        }
    }
}
