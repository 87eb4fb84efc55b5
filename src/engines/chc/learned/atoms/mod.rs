//! The search for an *atom*: a small fact that holds of all samples, but not of one unwanted tuple.
//!
//! If the samples are 0, 12 and 36, then "is even" rules out 21, and "is not negative" rules out -4. Each kind of atom
//! has a cost, which is the lower the less likely such an atom is to hold of the samples by accident.

mod bits;
mod clauses;
mod numbers;

use itertools::Itertools;

use super::features::Lexicon;
use super::folds::Folds;
use super::samples::{Samples, number};
use crate::term::{Map, Set, Sort, Term, Value};

/// Rows of an atom that lists them.
const MAX_LISTED: usize = 80;
/// What it costs to compare two quantities of different aspects, such as a length and a sum.
const UNLIKE: i32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `false`, which holds of no samples at all.
    Never,
    Equal,
    Fixed,
    Listed,
    /// A bound on one quantity.
    Bound,
    /// A bound on the difference or the sum of two.
    Order,
    Equation,
    Congruence,
    Residues,
    Gap,
    Bits,
    Disjunction,
    /// An atom that holds of every item of a list.
    Every,
}

/// A kind of atom with a number that sets its variants apart, such as the modulus. One proof seldom needs many.
pub type Family = (Kind, i128);

#[derive(Clone, Debug)]
pub struct Atom {
    pub formula: Term,
    pub family: Family,
    pub columns: Vec<usize>,
    /// By itself.
    pub cost: i32,
    /// With the caller's bias.
    pub rank: i32,
}

/// What the caller would like an atom to be.
pub struct Wish<'a> {
    /// Added to the cost of an atom over these columns.
    pub bias: &'a dyn Fn(Family, &[usize]) -> i32,
    pub refuted: &'a Set<Term>,
    /// Every rank must be below this.
    pub limit: i32,
}

struct Search<'a> {
    samples: &'a Samples,
    lexicon: &'a Lexicon,
    wish: &'a Wish<'a>,
    /// The unwanted tuple's value in each column, and the same as a number.
    values: Vec<Option<Value>>,
    numbers: Vec<Option<i128>>,
    best: Option<Atom>,
}

/// The atom of the lowest rank that holds of the samples and fails on the tuple, whatever its unknown entries are.
pub fn separate(
    samples: &Samples,
    tuple: &[Option<Value>],
    wish: &Wish,
    lexicon: &Lexicon,
    folds: &mut Folds,
) -> Option<Atom> {
    let values = samples.row(tuple);
    let numbers = values.iter().map(|value| number(value.as_ref()?)).collect();
    let mut search = Search { samples, lexicon, wish, values, numbers, best: None };
    if samples.rows == 0 {
        let all = (0..samples.columns.len()).collect_vec();
        let rank = (wish.bias)((Kind::Never, 0), &all);
        let atom = Atom { formula: Term::bool(false), family: (Kind::Never, 0), columns: all, cost: 0, rank };
        return (rank < wish.limit && !wish.refuted.contains(&atom.formula)).then_some(atom);
    }
    search.equalities();
    search.bounds();
    search.congruences();
    search.bits();
    search.listings();
    search.items(folds);
    search.clauses();
    search.best
}

impl Search<'_> {
    fn term(&self, column: usize) -> Term {
        self.samples.columns[column].term.clone()
    }

    /// The columns of such sorts in which the tuple has a value.
    fn known(&self, is_wanted: impl Fn(&Sort) -> bool) -> Vec<usize> {
        let known = self.values.iter().positions(Option::is_some);
        known.filter(|&column| is_wanted(self.samples.sort(column))).collect()
    }

    fn rank_to_beat(&self) -> i32 {
        self.best.as_ref().map_or(self.wish.limit, |best| best.rank)
    }

    /// Takes an atom that is known to separate, if it is the best so far.
    fn offer(&mut self, family: Family, columns: &[usize], cost: i32, formula: impl FnOnce(&Self) -> Term) {
        let of_feature = |&column: &usize| self.samples.lens.features[self.samples.columns[column].feature].cost;
        let cost = cost + columns.iter().map(of_feature).max().unwrap_or(0);
        let rank = cost + (self.wish.bias)(family, columns);
        if rank < self.rank_to_beat() {
            let formula = formula(self).fold();
            if !self.wish.refuted.contains(&formula) {
                self.best = Some(Atom { formula, family, columns: columns.to_vec(), cost, rank });
            }
        }
    }

    /// The pairs among the columns that are worth comparing, each with what that costs.
    fn pairs(&self, columns: &[usize]) -> Vec<([usize; 2], i32)> {
        let samples = self.samples;
        let pairs = columns.iter().copied().array_combinations().filter_map(|[this, that]| {
            let (left, right) = (&samples.columns[this], &samples.columns[that]);
            let is_alike = samples.aspect(this) == samples.aspect(that);
            let is_comparable = is_alike || [this, that].iter().all(|&own| *samples.sort(own) == Sort::Int);
            let crosses = left.lane != right.lane && left.feature != right.feature;
            // A comparison with a column that never varies is a bound in disguise.
            (is_comparable && left.varies && right.varies)
                .then_some(([this, that], if is_alike { 0 } else { UNLIKE } + if crosses { 6 } else { 0 }))
        });
        pairs.collect()
    }

    fn equalities(&mut self) {
        let (columns, known) = (&self.samples.columns, self.known(|_| true));
        for ([this, that], cost) in self.pairs(&known) {
            if self.values[this] != self.values[that] && columns[this].values == columns[that].values {
                self.offer((Kind::Equal, 0), &[this, that], 10 + cost, |it| it.term(that).equals(&it.term(this)));
            }
        }
        for across in known.iter().copied().into_group_map_by(|&column| columns[column].feature).into_values().sorted()
        {
            for [this, that] in across.into_iter().array_combinations().filter(|[this, _]| !columns[*this].varies) {
                if self.values[this] != self.values[that] && columns[this].values == columns[that].values {
                    self.offer((Kind::Equal, 0), &[this, that], 11, |it| it.term(that).equals(&it.term(this)));
                }
            }
        }
        for column in known {
            let only = &columns[column].values[0];
            if columns[column].varies || self.values[column].as_ref() == Some(only) {
                continue;
            }
            self.offer((Kind::Fixed, 0), &[column], 12, |it| it.term(column).equals(&Term::constant(only.clone())));
            // That an output equals the one input with its value says more, and needs no premise.
            let (samples, unwanted) = (self.samples, self.values[column].clone());
            let inputs = (0..columns.len()).filter(|&other| {
                let is_twin =
                    samples.aspect(other) == samples.aspect(column) && columns[other].lane == columns[column].lane;
                is_twin && !samples.is_output(other) && columns[other].values == columns[column].values
            });
            if let Ok(input) = inputs.exactly_one()
                && self.values[input].is_some()
                && self.values[input] != unwanted
                && samples.is_output(column)
                && columns[column].term.is_variable()
            {
                self.offer((Kind::Equal, 0), &[input, column], 11, |it| it.term(column).equals(&it.term(input)));
            }
        }
    }

    /// Atoms that list the rows of some columns. They are believed only if most rows were seen more than once.
    fn listings(&mut self) {
        let (samples, known) = (self.samples, self.known(|_| true));
        let by_feature = known.iter().copied().into_group_map_by(|&column| samples.columns[column].feature);
        let arguments = known.iter().copied().filter(|&column| samples.columns[column].term.is_variable());
        let (outputs, inputs): (Vec<usize>, Vec<usize>) = arguments.clone().partition(|&it| samples.is_output(it));
        let groups = itertools::chain!(
            known.iter().map(|&column| (vec![column], 14)),
            by_feature.into_values().sorted().map(|group| (group, 13)),
            [(outputs, 26), (inputs, 26), (arguments.collect(), 30)],
        );
        for (group, cost) in groups.unique_by(|(group, _)| group.clone()) {
            let is_test = matches!(group[..], [only] if *samples.sort(only) == Sort::Bool);
            if is_test || group.is_empty() || cost + (self.wish.bias)((Kind::Listed, 0), &group) >= self.rank_to_beat()
            {
                continue;
            }
            let unwanted = group.iter().filter_map(|&column| self.values[column].clone()).collect_vec();
            let (mut counts, mut listed) = (Map::<Vec<&Value>, usize>::default(), Vec::new());
            let fits = (0..samples.rows).all(|row| {
                let row = group.iter().map(|&column| &samples.columns[column].values[row]).collect_vec();
                let is_other = !row.iter().copied().eq(&unwanted);
                if *counts.entry(row.clone()).and_modify(|count| *count += 1).or_insert(1) == 1 {
                    listed.push(row);
                }
                is_other && listed.len() <= MAX_LISTED
            });
            let rare = counts.values().filter(|&&count| count == 1).count();
            if fits && listed.len() > 1 && 3 * rare <= listed.len() {
                let cost = cost + (listed.len() / 2).min(14) as i32 + if rare > 0 { 8 + 2 * rare as i32 } else { 0 };
                // One set of rows must give one formula, since tests of all items are known by their formulas.
                listed.sort_by_cached_key(|row| row.iter().map(|it| (number(it), it.to_string())).collect_vec());
                self.offer((Kind::Listed, 0), &group, cost, |it| {
                    let is =
                        |(&column, value): (&usize, &&Value)| it.term(column).equals(&Term::constant((*value).clone()));
                    Term::or(listed.iter().map(|row| Term::and(group.iter().zip(row).map(is))))
                });
            }
        }
    }

    fn items(&mut self, folds: &mut Folds) {
        for part in &self.samples.items {
            let lists: Option<Vec<Value>> = part.columns.iter().map(|&column| self.values[column].clone()).collect();
            let Some(lists) = lists else { continue };
            let every = |family: Family| (Kind::Every, family.1 << 8 | family.0 as i128);
            let bias = |family: Family, columns: &[usize]| {
                let is_across = part.samples.lanes_of(columns) == part.samples.lanes;
                (self.wish.bias)(every(family), &part.columns) + if is_across { 0 } else { self.wish.limit }
            };
            let wish = Wish { bias: &bias, refuted: &Set::default(), limit: self.rank_to_beat() };
            let items = part.container.items(&lists.iter().collect_vec()).unwrap_or_default();
            let atoms = items.into_iter().unique().filter_map(|items| {
                let tuple = items.into_iter().map(|item| Some(item.clone())).collect_vec();
                separate(&part.samples, &tuple, &wish, self.lexicon, folds)
            });
            if let Some(atom) = atoms.min_by_key(|atom| atom.rank) {
                let test = folds.every(&part.container, &part.samples.params, &atom.formula);
                self.offer(every(atom.family), &part.columns, atom.cost, |it| {
                    test.call(part.columns.iter().map(|&column| it.term(column)))
                });
            }
        }
    }
}
