//! Repairs: a few productions to add, with a checked solution of the grammar that has them.
//!
//! Each set of additions is written into the user's text, which is then read and decided like any other file.
//! A proof rules out every set that it survives; a solution is parsed to see which additions it needs.
//! For `S ::= 2 | (+ 2 S)` and f(0) = 3, the proof survives `x` and `0`, and `1` gives `(+ 2 1)`.

mod candidates;
mod edit;
mod narrow;
mod obstacles;
mod operators;
mod schedule;
#[cfg(test)]
mod tests;

pub use schedule::search;

use super::{EngineName, Settings};
use crate::check::solution::Solution;
use crate::read::{FunctionPlace, NonterminalPlace, Outline, Span};

/// One production to add. Its names are spelt as in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Addition {
    pub function: String,
    pub nonterminal: String,
    pub production: String,
    /// Whether it is more than a leaf or one operator over nonterminals.
    pub is_nested: bool,
    /// The list of productions that it joins.
    pub list: Span,
}

impl Addition {
    fn new(outline: &Outline, function: &FunctionPlace, place: &NonterminalPlace, production: String) -> Self {
        let [function, nonterminal] = [function.span, place.span].map(|span| outline.text(span).to_owned());
        Addition { function, nonterminal, production, is_nested: false, list: place.list }
    }
}

/// JSON has these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum RepairKind {
    Production,
    Assume,
}

/// A change to a file, after which it has a solution.
#[derive(Clone, Debug)]
pub struct Repair {
    pub kind: RepairKind,
    /// The change in one sentence.
    pub message: String,
    /// Empty if the change is to the constraints.
    pub added: Vec<Addition>,
    /// The changed file.
    pub text: String,
    /// It was checked against the problem that `text` reads as.
    pub solution: Solution,
}

/// What the search for a repair found out.
#[derive(Default)]
pub struct Findings {
    pub repair: Option<Repair>,
    /// Likely additions with any one of which the problem is proved to stay infeasible, the likeliest first.
    pub not_enough: Vec<Addition>,
    /// How many productions there were to choose from.
    pub candidates: usize,
    pub ran_out_of_time: bool,
}

/// The settings for deciding a changed problem with only these engines.
pub(super) fn only(engines: Vec<EngineName>, settings: &Settings) -> Settings {
    Settings { solvers: settings.solvers.clone(), seed: settings.seed, engines: Some(engines), ..Settings::default() }
}
