//! Growth of a bank from its partial solutions, as in genetic programming without chance.
//!
//! A term has *merits*: the parts of the tests that it gets right. If `x := x - k` gets x right and `y := y + k` gets
//! y right, both are built upon, whatever their size, and their sequence turns up long before enumeration reaches it.

use std::cmp::Reverse;
use std::hash::Hash;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{Bank, Entry, Rule};
use crate::budget::Budget;
use crate::term::{OrderedMap, Set};

/// Each generation builds on so many entries of each nonterminal, and on those that cover all merits between them.
const LEADERS: usize = 6;
const GENERATIONS: usize = 8;
/// A larger term only fits the tests by tabulating them.
const MAX_SIZE: usize = 120;

/// Runs terms.
pub trait Examiner<W> {
    /// Writes the signature of a new term. False if the term is of no use.
    fn sign(&mut self, bank: &Bank<W>, rule: usize, children: &[Entry], signature: &mut Vec<W>) -> bool;

    /// `None` for a term that cannot be tested, as an expression cannot where a statement is wanted.
    fn merits(&mut self, rule: usize, signature: &[W]) -> Option<FixedBitSet>;
}

/// For each nonterminal, its smallest entry with each set of merits.
type Ranking = OrderedMap<usize, OrderedMap<FixedBitSet, Entry>>;

impl<W: Copy + Hash> Bank<W> {
    /// An entry with all merits that the first rule can take, found by building up to so many `terms` in each generation.
    pub fn climb(
        &mut self,
        rules: &[Rule],
        terms: usize,
        budget: &Budget,
        examiner: &mut impl Examiner<W>,
    ) -> Option<Entry> {
        let (mut ranking, mut used) = (Ranking::default(), Set::default());
        for entry in 0..self.len() as Entry {
            if let Some(merits) = examiner.merits(self.rule(entry), self.signature(entry)) {
                ranking.entry(rules[self.rule(entry)].nonterminal).or_default().entry(merits).or_insert(entry);
            }
        }
        let enumerated = (0..self.levels.len()).map(|it| self.entries(it).collect_vec()).collect_vec();
        let mut signature = Vec::new();
        for _ in 0..GENERATIONS {
            let leaders = (0..enumerated.len()).map(|it| ranking.get(&it).map_or(Vec::new(), |it| self.leaders(it)));
            let leaders = leaders.collect_vec();
            let plans = plans(rules, &leaders, &enumerated);
            let (count, earlier) = (plans.len(), used.clone());
            used.extend(leaders.iter().flatten().copied());
            for (rule, pools) in plans {
                let mut choices = smallest_choices(&pools, terms / count);
                choices.retain(|children| children.iter().any(|it| used.contains(it) && !earlier.contains(it)));
                for children in choices.into_iter().take_while(|_| !budget.is_over()) {
                    let size = 1 + children.iter().map(|&child| self.size(child)).sum::<usize>();
                    signature.clear();
                    if size > MAX_SIZE || self.is_full() || !examiner.sign(self, rule, &children, &mut signature) {
                        continue;
                    }
                    let Some(merits) = examiner.merits(rule, &signature) else { continue };
                    let ranked = ranking.entry(rules[rule].nonterminal).or_default();
                    if ranked.get(&merits).is_none_or(|&known| size < self.size(known)) {
                        ranked.insert(merits, self.push(rule, size, &children, &signature));
                    }
                }
            }
            let best = ranking.get(&rules[0].children[0])?.iter().find(|(merits, _)| merits.is_full());
            if let Some((_, &entry)) = best {
                return Some(entry);
            }
        }
        None
    }

    /// The entries with the most merits, those with the most for their size, and a greedy cover of all merits.
    fn leaders(&self, ranked: &OrderedMap<FixedBitSet, Entry>) -> Vec<Entry> {
        let all =
            ranked.iter().map(|(merits, &entry)| (merits, entry)).sorted_by_key(|it| self.size(it.1)).collect_vec();
        let best = all.iter().k_smallest_by_key(LEADERS, |it| (Reverse(it.0.count_ones(..)), self.size(it.1)));
        let mut record = 0;
        let records = all.iter().filter(|it| {
            record < it.0.count_ones(..) && {
                record = it.0.count_ones(..);
                true
            }
        });
        let mut leaders = best.chain(records).map(|it| it.1).collect_vec();
        let mut covered = FixedBitSet::new();
        let gain = |merits: &FixedBitSet, covered: &FixedBitSet| merits.difference_count(covered);
        while let Some((merits, entry)) =
            all.iter().rev().max_by_key(|it| gain(it.0, &covered)).filter(|it| gain(it.0, &covered) > 0)
        {
            covered.union_with(merits);
            leaders.push(*entry);
        }
        leaders.into_iter().unique().sorted_by_key(|&entry| self.size(entry)).collect()
    }
}

/// The entries from which one child of a rule is drawn, and whether they are leaders.
type Pool<'a> = (&'a [Entry], bool);

/// Each rule with leaders wherever it can take them, and with leaders in just one place.
fn plans<'a>(rules: &[Rule], leaders: &'a [Vec<Entry>], enumerated: &'a [Vec<Entry>]) -> Vec<(usize, Vec<Pool<'a>>)> {
    let mut plans = Vec::new();
    for (index, Rule { children, .. }) in rules.iter().enumerate().skip(1) {
        let places = children.iter().positions(|&child| !leaders[child].is_empty()).collect_vec();
        for led in places.iter().map(|&place| vec![place]).chain([places.clone()]).filter(|it| !it.is_empty()).unique()
        {
            let pool = |(place, &child): (usize, &usize)| match led.contains(&place) {
                true => (&leaders[child][..], true),
                false => (&enumerated[child][..], false),
            };
            plans.push((index, children.iter().enumerate().map(pool).collect()));
        }
    }
    plans
}

/// About `count` choices of children: with all leaders, and with the first few of the others.
fn smallest_choices(pools: &[Pool], count: usize) -> Vec<Vec<Entry>> {
    let mut lengths = pools.iter().map(|(entries, _)| entries.len()).collect_vec();
    let product = |lengths: &[usize]| lengths.iter().fold(1, |all: usize, length| all.saturating_mul(*length));
    while product(&lengths) > count
        && let Some(longest) = (0..pools.len())
            .filter(|&it| lengths[it] > 1)
            .max_by_key(|&it| if pools[it].1 { lengths[it].min(LEADERS) } else { lengths[it] })
    {
        lengths[longest] -= lengths[longest].div_ceil(8);
    }
    pools
        .iter()
        .zip(lengths)
        .map(|((entries, _), length)| entries[..length].iter().copied())
        .multi_cartesian_product()
        .collect()
}
