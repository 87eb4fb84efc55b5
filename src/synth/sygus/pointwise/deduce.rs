//! Backward deduction over a bank of terms (top-down propagation, as in Duet and Simba).
//!
//! The last operator is inverted against the goal, and the rest is looked up: if the goal is `[5, 9]` and the bank
//! has a term with `[1, 2]`, a sum needs one with `[4, 7]`. So terms twice the size of the bank's come within reach.

use std::hash::{BuildHasher, Hasher};

use itertools::{Itertools, izip};
use rustc_hash::FxBuildHasher;

use super::goal::{ColumnGoal, Inverse};
use super::operators::{Operator, Operators};
use super::points::PointColumns;
use crate::budget::Budget;
use crate::switches::Switch;
use crate::synth::bank::Entry;
use crate::synth::column::{Kind, Word};
use crate::synth::sygus::language::TermBank;
use crate::term::{Map, Op, Term, Value};

/// Steps for each entry of the bank. One step is a lookup, or a few comparisons.
const STEPS_PER_ENTRY: usize = 6;
const LEAST_STEPS: usize = 4_000;
const COMPARISONS_PER_STEP: usize = 8;
/// Lookups between two looks at the clock.
const BATCH: usize = 256;
/// Goals on the same bits are looked up by scanning so many times, and then an index pays.
const SCANS_BEFORE_INDEX: usize = 4;
/// The smallest operands whose partner is deduced in turn, and how much less of the bank is tried there.
const NESTED_OPERANDS: usize = 8;
const NESTED_SHARE: usize = 32;
/// An operand of `and` or `or` must settle this share of the bits, or the result is a table in disguise.
const LEAST_SHARE: u32 = 4;
const COVER_CHOICES: usize = 2;
/// A longer spelling of a bit-vector constant is left to the last resorts.
const MAX_CONSTANT_SIZE: u32 = 12;

/// Entries by the bits that matter to some goals.
enum Index {
    Scanned(usize),
    Built(Map<u64, Entry>),
}

pub struct Deducer<'a, 'b> {
    pub operators: &'a mut Operators<'b>,
    pub bank: &'a TermBank,
    pub lanes: &'a mut PointColumns,
    budget: &'a Budget,
    steps_left: usize,
    indexes: Map<(usize, Vec<Word>), Index>,
    /// For each goal, how hard it was tried and what came of that.
    pub(super) tried: Map<(usize, ColumnGoal), (usize, Option<Term>)>,
}

impl<'a, 'b> Deducer<'a, 'b> {
    pub fn new(
        operators: &'a mut Operators<'b>,
        bank: &'a TermBank,
        lanes: &'a mut PointColumns,
        budget: &'a Budget,
    ) -> Self {
        Deducer { operators, bank, lanes, budget, steps_left: 0, indexes: Map::default(), tried: Map::default() }
    }

    /// A term of the nonterminal that meets the goal, found in a `1 / share` part of the usual steps.
    pub fn solve(&mut self, nonterminal: usize, goal: &ColumnGoal, share: usize) -> Option<Term> {
        self.steps_left = (LEAST_STEPS + STEPS_PER_ENTRY * self.bank.len()) / share;
        self.indexes.retain(|(_, care), _| *care == goal.care);
        self.tried.retain(|_, (_, found)| found.is_some());
        self.by_kind(nonterminal, goal)
    }

    fn by_kind(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        match goal.kind {
            Kind::Text => Switch::DeductionOfStrings.find(|| self.text(nonterminal, goal)),
            Kind::Int => Switch::DeductionOfNumbers.find(|| self.number(nonterminal, goal)),
            Kind::Bool | Kind::Bits(_) => {
                Switch::DeductionOfBits.find(|| self.deduce(nonterminal, goal, self.bank.len()))
            }
            Kind::Other => self
                .known(nonterminal, goal)
                .or_else(|| Switch::DeductionOfFields.find(|| self.by_fields(nonterminal, goal))),
        }
    }

    /// Where one constructor makes all wanted values, each of its fields is a goal of its own.
    fn by_fields(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        let parts = |(lane, word)| match self.lanes.words.value(goal.kind, word)? {
            Value::Data(constructor, fields) => Some((lane, constructor, fields)),
            _ => None,
        };
        let values = goal.words().map(parts).collect::<Option<Vec<_>>>()?;
        let op = Op::Call(values.iter().map(|(_, constructor, _)| constructor).all_equal_value().ok()?.clone());
        self.operators.of(nonterminal).iter().filter(|operator| operator.op == op).find_map(|operator| {
            let operands = operator.operands.iter().enumerate().map(|(field, &child)| {
                let (kind, mut words) = (Kind::of(&self.operators.language.sorts[child]), vec![None; goal.lanes]);
                for (lane, _, fields) in &values {
                    words[*lane] = self.lanes.words.word(kind, Some(&fields[field]));
                }
                self.spend(1)?;
                self.by_kind(child, &ColumnGoal::new(kind, &words))
            });
            Some(operator.apply(&operands.collect::<Option<Vec<Term>>>()?))
        })
    }

    pub(super) fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = if self.budget.is_over() { 0 } else { self.steps_left.saturating_sub(steps) };
        (self.steps_left > 0).then_some(())
    }

    /// The nonterminal's first `reach` entries with their columns, at the cost of looking at each.
    pub(super) fn scan(
        &mut self,
        nonterminal: usize,
        reach: usize,
    ) -> impl Iterator<Item = (Entry, &'a [Word])> + use<'a> {
        let (bank, count) = (self.bank, self.bank.count(nonterminal).min(reach));
        let count = self.spend(1 + count / COMPARISONS_PER_STEP).map_or(0, |()| count);
        bank.entries(nonterminal).take(count).map(|entry| (entry, bank.signature(entry)))
    }

    pub(super) fn term(&self, entry: Entry) -> Term {
        self.operators.language.term(self.bank, entry)
    }

    /// The smallest term of the bank that meets the goal, or a short constant.
    pub(super) fn known(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        if let Some(entry) = self.lookup(nonterminal, goal, goal.is_total()) {
            return Some(self.term(entry));
        }
        let literal = Term::constant(self.lanes.words.value(goal.kind, goal.constant()?)?);
        self.operators.spell(&literal, nonterminal).filter(|spelling| spelling.size() <= MAX_CONSTANT_SIZE)
    }

    fn lookup(&mut self, nonterminal: usize, goal: &ColumnGoal, is_total: bool) -> Option<Entry> {
        let bank = self.bank;
        if is_total {
            return bank.find(nonterminal, &goal.values);
        }
        let hash = |column: &[Word]| {
            let mut hasher = FxBuildHasher.build_hasher();
            column
                .iter()
                .zip(&goal.care)
                .for_each(|(word, care)| hasher.write_u64((word & care) ^ (word & care) >> 32));
            hasher.finish()
        };
        let index = self.indexes.entry((nonterminal, goal.care.clone())).or_insert(Index::Scanned(0));
        match index {
            Index::Built(entries) => {
                entries.get(&hash(&goal.values)).copied().filter(|&entry| goal.is_met_by(bank.signature(entry)))
            }
            Index::Scanned(scans @ ..SCANS_BEFORE_INDEX) => {
                *scans += 1;
                self.scan(nonterminal, usize::MAX).find(|(_, column)| goal.is_met_by(column)).map(|(entry, _)| entry)
            }
            Index::Scanned(_) => {
                let mut entries = Map::default();
                for entry in bank.entries(nonterminal) {
                    entries.entry(hash(bank.signature(entry))).or_insert(entry);
                }
                *index = Index::Built(entries);
                self.spend(bank.count(nonterminal))?;
                self.lookup(nonterminal, goal, false)
            }
        }
    }

    /// Tries the first `reach` entries as operands.
    fn deduce(&mut self, nonterminal: usize, goal: &ColumnGoal, reach: usize) -> Option<Term> {
        let key = (nonterminal, goal.clone());
        match self.tried.get(&key) {
            Some((tried, found)) if found.is_some() || *tried >= reach => return found.clone(),
            _ => self.tried.insert(key.clone(), (reach, None)),
        };
        let operators = self.operators.of(nonterminal);
        let found = self.known(nonterminal, goal).or_else(|| {
            if reach == 0 {
                return None;
            }
            let operators = || operators.iter();
            let smallest = operators().filter_map(|it| self.meet(it, goal, reach)).min_by_key(Term::size);
            smallest
                .or_else(|| Switch::DeductionOfCovers.find(|| operators().find_map(|it| self.cover(it, goal, reach))))
                .or_else(|| {
                    Switch::DeductionNested
                        .find(|| operators().find_map(|it| self.nested(it, goal, reach / NESTED_SHARE)))
                })
        });
        self.tried.insert(key, (reach, found.clone()));
        found
    }

    /// Meet in the middle: the smallest pair of entries to which the operator can be applied.
    pub(super) fn meet(&mut self, operator: &Operator, goal: &ColumnGoal, reach: usize) -> Option<Term> {
        let (partner, mut rest) = inverse(&operator.op, goal)?;
        let (bank, is_total, wanted) = (self.bank, rest.is_total(), rest.values.clone());
        let mut partner_of = |this: &mut Self, column: &[Word], nonterminal: usize| {
            for (rest, care, &wanted, &word) in izip!(&mut rest.values, &rest.care, &wanted, column) {
                *rest = partner(wanted, word) & care;
            }
            this.lookup(nonterminal, &rest, is_total)
        };
        match operator.operands[..] {
            [only] if is_unary(&operator.op) => {
                partner_of(self, &wanted, only).map(|it| operator.apply(&[self.term(it)]))
            }
            [left, right] => {
                let mut best: Option<(usize, [Entry; 2])> = None;
                for (position, first) in bank.entries(left).take(reach).enumerate() {
                    let is_late = best.is_some_and(|(size, _)| bank.size(first) + 1 >= size);
                    if is_late || ((position + 1) % BATCH == 0 && self.spend(BATCH).is_none()) {
                        break;
                    }
                    if let Some(second) = partner_of(self, bank.signature(first), right) {
                        let size = bank.size(first) + bank.size(second);
                        best = best.into_iter().chain([(size, [first, second])]).min();
                    }
                }
                Some(operator.apply(&best?.1.map(|entry| self.term(entry))))
            }
            _ => None,
        }
    }

    /// As [`Deducer::meet`], with a small first operand and a deduced second one.
    fn nested(&mut self, operator: &Operator, goal: &ColumnGoal, reach: usize) -> Option<Term> {
        let (partner, goal) = inverse(&operator.op, goal)?;
        let rest =
            |column: &[Word]| goal.with_values(goal.values.iter().zip(column).map(|(&it, &word)| partner(it, word)));
        match operator.operands[..] {
            _ if reach == 0 => None,
            [only] if is_unary(&operator.op) => {
                Some(operator.apply(&[self.deduce(only, &rest(&goal.values), NESTED_OPERANDS * reach)?]))
            }
            [left, right] => self.scan(left, NESTED_OPERANDS).find_map(|(first, column)| {
                let second = self.deduce(right, &rest(column), reach)?;
                Some(operator.apply(&[self.term(first), second]))
            }),
            _ => None,
        }
    }

    /// For `or`, takes the entry that sets most of the goal's ones and nothing else, after which those no longer
    /// matter. For `and` likewise with zeros.
    fn cover(&mut self, operator: &Operator, goal: &ColumnGoal, reach: usize) -> Option<Term> {
        let (flip, &[left, right]) = match operator.op {
            Op::Or | Op::BvOr => (0, operator.operands.as_array()?),
            Op::And | Op::BvAnd => (Word::MAX, operator.operands.as_array()?),
            _ => return None,
        };
        let wanted = goal.values.iter().zip(&goal.care).map(|(value, care)| (value ^ flip) & care).collect_vec();
        let total: u32 = wanted.iter().map(|word| word.count_ones()).sum();
        let settled = |column: &[Word]| {
            let bits = izip!(column, &goal.care, &wanted).map(|(word, care, wanted)| ((word ^ flip) & care, wanted));
            bits.map(|(set, wanted)| (set & !wanted == 0).then_some(set.count_ones())).sum::<Option<u32>>()
        };
        let useful =
            self.scan(left, reach).filter_map(|(entry, column)| Some((total - settled(column)?, entry, column)));
        let useful = useful.filter(|(open, ..)| *open < total && total - open >= total / LEAST_SHARE);
        useful.k_smallest(COVER_CHOICES).find_map(|(_, first, column)| {
            let rest = goal.with_care(goal.care.iter().zip(column).map(|(care, word)| care & !(word ^ flip)));
            let second = self.deduce(right, &rest, reach / LEAST_SHARE as usize)?;
            Some(operator.apply(&[self.term(first), second]))
        })
    }
}

fn is_unary(op: &Op) -> bool {
    matches!(op, Op::Not | Op::BvNot | Op::BvNeg)
}

/// The last operand as a function of the result and the first, and the goal with all the bits that this depends on.
fn inverse(op: &Op, goal: &ColumnGoal) -> Option<(Inverse, ColumnGoal)> {
    // A carry makes every bit matter that is below one that does.
    let with_carries = || goal.with_care(goal.care.iter().map(|care| Word::MAX.unbounded_shr(care.leading_zeros())));
    Some(match op {
        Op::Not | Op::BvNot => (|result, _| !result, goal.clone()),
        Op::Xor | Op::BvXor => (|result, first| result ^ first, goal.clone()),
        Op::BvNeg => (|result, _| result.wrapping_neg(), with_carries()),
        Op::Add | Op::BvAdd => (Word::wrapping_sub, with_carries()),
        Op::Sub | Op::BvSub => (|result, first| first.wrapping_sub(result), with_carries()),
        _ => return None,
    })
}
