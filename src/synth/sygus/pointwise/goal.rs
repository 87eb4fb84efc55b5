//! What a term is to yield: a column, of which only some bits may matter.

use itertools::izip;

use crate::synth::column::{Kind, Word};
use crate::synth::sygus::decision::LaneSet;

/// The last operand of an operator, from its result and its first operand.
pub type Inverse = fn(Word, Word) -> Word;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ColumnGoal {
    pub kind: Kind,
    pub lanes: usize,
    /// 0 wherever `care` is.
    pub values: Vec<Word>,
    /// The bits that matter. Other than in bit-vectors, all of a lane do or none.
    pub care: Vec<Word>,
}

impl ColumnGoal {
    /// With a word for the lanes that matter.
    pub fn new(kind: Kind, words: &[Option<Word>]) -> ColumnGoal {
        let care = kind.column(words.iter().map(|word| word.map_or(0, |_| kind.mask())));
        ColumnGoal { kind, lanes: words.len(), values: kind.column(words.iter().map(|word| word.unwrap_or(0))), care }
    }

    pub fn with_values(&self, values: impl Iterator<Item = Word>) -> ColumnGoal {
        ColumnGoal {
            values: values.zip(&self.care).map(|(value, care)| value & care).collect(),
            care: self.care.clone(),
            ..*self
        }
    }

    pub fn with_care(&self, care: impl Iterator<Item = Word>) -> ColumnGoal {
        ColumnGoal { care: care.collect(), values: Vec::new(), ..*self }.with_values(self.values.iter().copied())
    }

    /// The same on these lanes, and nothing on the others.
    pub fn on(&self, lanes: &LaneSet) -> ColumnGoal {
        let care = (0..self.lanes).map(|lane| if lanes.contains(lane) { self.kind.get(&self.care, lane) } else { 0 });
        self.with_care(self.kind.column(care).into_iter())
    }

    /// Whether every bit matters.
    pub fn is_total(&self) -> bool {
        (0..self.lanes).all(|lane| self.kind.get(&self.care, lane) == self.kind.mask())
    }

    pub fn is_met_by(&self, column: &[Word]) -> bool {
        izip!(column, &self.values, &self.care).all(|(word, value, care)| word & care == *value)
    }

    /// The lanes that matter, with their words.
    pub fn words(&self) -> impl Iterator<Item = (usize, Word)> + Clone {
        let lanes = (0..self.lanes).filter(|&lane| self.kind.get(&self.care, lane) != 0);
        lanes.map(|lane| (lane, self.kind.get(&self.values, lane)))
    }

    /// One word that would do on every lane.
    pub fn constant(&self) -> Option<Word> {
        let word = self.words().fold(0, |all, (_, word)| all | word);
        self.is_met_by(&self.kind.column(std::iter::repeat_n(word, self.lanes))).then_some(word)
    }
}
