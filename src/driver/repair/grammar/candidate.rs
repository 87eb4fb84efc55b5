//! A production that a repair may add.

use std::sync::Arc;

use itertools::Itertools;

use crate::driver::repair::found::{Addition, Cost};
use crate::problem::Production;
use crate::read::{FunctionPlace, NonterminalPlace, Outline, Span};
use crate::term::OrderedMap;

/// What each production after the first adds to the cost of a choice, besides that of a new symbol.
const FURTHER: Cost = 1.0;

#[derive(Clone)]
pub struct Candidate {
    pub addition: Addition,
    /// The operator or leaf as it is printed. All places of one symbol share it.
    pub symbol: String,
    pub cost: Cost,
    /// Whether it stands for its symbol when many are tried at once.
    pub is_representative: bool,
    /// Whether the start symbol reaches its nonterminal.
    pub is_reached: bool,
    /// Whether it is a constant, for a nonterminal that only lists constants.
    pub joins_menu: bool,
    /// Shared by the candidates that mend one slip which was made in several productions.
    pub slip: Option<String>,
    /// A written production that says nothing which this one does not.
    pub replaces: Option<Span>,
    /// For SyGuS.
    pub meaning: Option<Meaning>,
}

/// An addition in the terms of the problem as given.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Meaning {
    pub function: usize,
    pub nonterminal: usize,
    pub production: Production,
}

/// Productions that are added together.
pub type Choice = Vec<Arc<Candidate>>;

impl Addition {
    pub(super) fn new(
        outline: &Outline,
        function: &FunctionPlace,
        place: &NonterminalPlace,
        production: String,
    ) -> Self {
        let [function, nonterminal] = [function.span, place.span].map(|span| outline.text(span).to_owned());
        Addition { function, nonterminal, production, is_nested: false, list: place.list }
    }
}

impl Candidate {
    /// Tells it from all others of the file.
    pub fn key(&self) -> String {
        format!("{} {}", self.addition.list.start, self.addition.production)
    }

    /// Whether it is `(Constant S)`, whose solutions show which literal is missing.
    pub fn is_any_constant(&self) -> bool {
        self.meaning.as_ref().is_some_and(|meaning| meaning.production.is_any_constant())
    }
}

/// A symbol that is missing in several places was forgotten once.
pub fn cost_of(choice: &[Arc<Candidate>]) -> Cost {
    let dearest_first = choice.iter().sorted_by(|this, that| that.cost.total_cmp(&this.cost));
    let symbols: Cost = dearest_first.unique_by(|it| &it.symbol).map(|it| it.cost).sum();
    symbols + FURTHER * choice.len().saturating_sub(1) as Cost
}

/// The cheapest first, and each only once.
pub(super) fn ranked(candidates: impl IntoIterator<Item = Candidate>) -> Choice {
    let mut ranked = OrderedMap::<String, Candidate>::default();
    for candidate in candidates.into_iter().sorted_by(|this, that| this.cost.total_cmp(&that.cost)) {
        match ranked.get_mut(&candidate.key()) {
            Some(first) => {
                first.is_representative |= candidate.is_representative;
                first.slip = first.slip.take().or(candidate.slip);
            }
            None => _ = ranked.insert(candidate.key(), candidate),
        }
    }
    ranked.into_values().map(Arc::new).collect()
}
