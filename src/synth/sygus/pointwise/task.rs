//! What each pointwise method is given.

use super::points::{PointColumns, Points};
use crate::budget::Budget;
use crate::synth::bank::Fate;
use crate::synth::sygus::language::{Language, TermBank};
use crate::term::Term;

/// To find a term of `start` that fits the points.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub points: &'a Points,
    pub start: usize,
    /// For one bank.
    pub steps: usize,
    pub budget: &'a Budget,
}

impl Task<'_> {
    /// A bank on the lanes. If it `stops`, that is at the first term that fits them.
    pub fn enumerate(&self, language: &Language, lanes: &mut PointColumns, stops: bool) -> (TermBank, Option<Term>) {
        let (PointColumns { words, frame, results, .. }, mut found) = (lanes, None);
        let terms = self.steps / language.cost(frame.lanes, words);
        let frames = std::slice::from_ref(frame);
        let (bank, _) = language.enumerate(frames, words, terms, self.budget, |bank, words, rule, children, column| {
            let is_start = stops && language.rules[rule].nonterminal == self.start;
            if is_start && (0..frame.lanes).all(|lane| results.fits(words, column, lane)) {
                found = Some(language.term_of(bank, rule, children));
                return Fate::Stop;
            }
            Fate::Keep
        });
        (bank, found)
    }
}

/// Up to `count` of the points, evenly spaced, since neighbours in a file tend to be alike.
pub fn spread(points: &[usize], count: usize) -> Vec<usize> {
    let count = count.min(points.len());
    // The offset keeps the rows of a table from all agreeing on its last variables.
    (0..count).map(|it| points[it * points.len() / count + it * it % (points.len() / count)]).collect()
}
