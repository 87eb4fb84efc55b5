//! Atoms with two cases, such as "the guard is false, or x < y" and "x is unchanged, or y is".

use std::cmp::Ordering;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::numbers::at_least;
use super::{Kind, Search};
use crate::term::{Sort, Term};

const COST: i32 = 36;
/// No bias lowers a cost by more, so a better atom makes the search for a clause idle.
const LARGEST_BONUS: i32 = 8;
/// Every two literals are tried.
const MAX_LITERALS: usize = 400;

/// Which of less, equal and greater a comparison allows. Values without an order count as less if they differ.
type Outcomes = [bool; 3];

const COMPARISONS: [Outcomes; 6] = [
    [false, true, false],
    [true, false, true],
    [true, true, false],
    [false, true, true],
    [true, false, false],
    [false, false, true],
];

/// A comparison of a column with another, or with 0 or `false`, that fails on the unwanted tuple.
struct Literal {
    column: usize,
    other: Option<usize>,
    outcomes: Outcomes,
    /// The rows in which it fails too.
    misses: FixedBitSet,
}

impl Search<'_> {
    pub(super) fn clauses(&mut self) {
        if self.rank_to_beat() <= COST - LARGEST_BONUS {
            return;
        }
        let alone = self.known(|sort| matches!(sort, Sort::Bool | Sort::Int)).into_iter().map(|it| (it, None));
        let pairs = self.pairs(&self.known(|_| true)).into_iter().filter(|(_, cost)| *cost == 0);
        let compared = alone.chain(pairs.map(|([this, that], _)| (that, Some(this))));
        let literals =
            compared.flat_map(|(column, other)| self.literals(column, other)).take(MAX_LITERALS).collect_vec();
        for [this, that] in literals.iter().array_combinations() {
            if this.misses.is_disjoint(&that.misses) {
                let columns = [this, that].into_iter().flat_map(|it| it.other.into_iter().chain([it.column]));
                // A case that few rows need is likely to be an accident.
                let support = this.misses.count_ones(..).min(that.misses.count_ones(..));
                let cost = COST + 12 - 2 * support.ilog2().min(6) as i32;
                self.offer((Kind::Disjunction, 0), &columns.unique().collect_vec(), cost, |it| {
                    Term::or([it.formula(this), it.formula(that)])
                });
            }
        }
    }

    fn literals(&self, column: usize, other: Option<usize>) -> Vec<Literal> {
        let (columns, rows) = (&self.samples.columns, self.samples.rows);
        let is_number = *self.samples.sort(column) == Sort::Int;
        let place = |ordering: Ordering| (ordering as i8 + 1) as usize;
        let outcome = |row: usize| match other {
            None => place(columns[column].numbers[row].cmp(&0)),
            Some(other) if is_number => place(columns[column].numbers[row].cmp(&columns[other].numbers[row])),
            Some(other) => usize::from(columns[column].values[row] == columns[other].values[row]),
        };
        let unwanted = match other {
            Some(other) if !is_number => usize::from(self.values[column] == self.values[other]),
            _ => place(self.numbers[column].cmp(&other.map_or(Some(0), |other| self.numbers[other]))),
        };
        let seen = (0..rows).map(outcome).collect_vec();
        let comparisons = COMPARISONS.into_iter().take(if is_number { 6 } else { 2 });
        let literals = comparisons.filter(|outcomes| !outcomes[unwanted]).map(|outcomes| {
            let mut misses = FixedBitSet::with_capacity(rows);
            misses.extend(seen.iter().positions(|&outcome| !outcomes[outcome]));
            Literal { column, other, outcomes, misses }
        });
        literals.filter(|literal| (1..rows).contains(&literal.misses.count_ones(..))).collect()
    }

    fn formula(&self, literal: &Literal) -> Term {
        let left = self.term(literal.column);
        let zero = || if *left.sort() == Sort::Bool { Term::bool(false) } else { Term::int(0) };
        let right = literal.other.map_or_else(zero, |other| self.term(other));
        match literal.outcomes {
            [false, true, false] => left.equals(&right),
            [true, false, true] => left.equals(&right).negated(),
            [less, equal, _] => at_least(&left, &right, !equal, less),
        }
    }
}
