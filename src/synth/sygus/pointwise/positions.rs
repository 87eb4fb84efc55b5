//! Backward deduction for integers, most of all for positions in strings. A goal is an interval on each lane.
//!
//! A term of the bank will do if some constant brings it into all intervals: `[7, 12]` is `(str.len s)`, which is
//! `[11, 16]`, less 4. Where a separator stands at the goal, `str.indexof` only has to start after the one before.

use itertools::Itertools;

use super::deduce::Deducer;
use super::goal::ColumnGoal;
use crate::synth::column::{Kind, Word, is_small};
use crate::term::{Op, Term};

/// The least and the greatest value that will do on one lane.
pub type Interval = (i64, i64);

/// Stands for no bound, and leaves room to subtract any word of a column.
pub const FAR: i64 = 1 << 60;
pub const ANY: Interval = (-FAR, FAR);
/// How deep `str.indexof` is nested, which is how many separators can be passed.
const NESTING: usize = 3;
/// The smallest strings that are searched in, and searched for.
const SOURCES: usize = 4;
const SEPARATORS: usize = 24;

impl Deducer<'_, '_> {
    pub(super) fn number(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        if goal.words().any(|(_, word)| !is_small(word) || (word as i64).abs() >= FAR) {
            return self.known(nonterminal, goal);
        }
        let mut intervals = vec![ANY; goal.lanes];
        goal.words().for_each(|(lane, word)| intervals[lane] = (word as i64, word as i64));
        self.within(nonterminal, &intervals)
    }

    pub(super) fn within(&mut self, nonterminal: usize, intervals: &[Interval]) -> Option<Term> {
        let near = self.shifted(nonterminal, intervals).or_else(|| self.found(nonterminal, intervals, NESTING));
        let least =
            intervals.iter().map(|&(low, high)| (low != -FAR || high != FAR).then(|| 0.clamp(low, high) as Word));
        let (goal, operators) = (ColumnGoal::new(Kind::Int, &least.collect_vec()), self.operators.of(nonterminal));
        // A pair is only worth looking for if it can be smaller.
        let size = near.as_ref().map_or(usize::MAX, |term| term.size() as usize);
        let reach = self.bank.entries(nonterminal).take_while(|&entry| 2 * self.bank.size(entry) < size).count();
        let pairs = operators.iter().filter_map(|operator| self.meet(operator, &goal, reach));
        near.into_iter().chain(pairs).min_by_key(Term::size)
    }

    /// An entry plus a constant.
    fn shifted(&mut self, nonterminal: usize, intervals: &[Interval]) -> Option<Term> {
        let offset = |column: &[Word]| {
            let mut lanes = intervals.iter().zip(column).filter(|(interval, _)| **interval != ANY);
            let (least, most) = lanes.try_fold(ANY, |(least, most), ((low, high), &word)| {
                let (least, most) = (least.max(low - word as i64), most.min(high - word as i64));
                (least <= most).then_some((least, most))
            })?;
            Some(0.clamp(least, most))
        };
        let bank = self.bank;
        let fitting = self.scan(nonterminal, usize::MAX).filter_map(|(entry, column)| Some((entry, offset(column)?)));
        let cost = |&(entry, offset): &(_, i64)| bank.size(entry) as u64 + 2 * offset.unsigned_abs();
        let (entry, offset) = fitting.min_by_key(cost)?;
        self.plus(self.term(entry), offset, nonterminal)
    }

    fn plus(&mut self, term: Term, offset: i64, nonterminal: usize) -> Option<Term> {
        if offset == 0 {
            Some(term)
        } else {
            self.operators.spell(&term.binary(Op::Add, &Term::int(offset)), nonterminal)
        }
    }

    /// The position of a separator, or one just beside it.
    fn found(&mut self, nonterminal: usize, intervals: &[Interval], nesting: usize) -> Option<Term> {
        let operators = self.operators.of(nonterminal);
        let operator = operators.iter().find(|operator| operator.op == Op::StrIndexOf && nesting > 0)?;
        let &[texts, parts, starts] = operator.operands.as_array()?;
        let separators = self.scan(parts, SEPARATORS).collect_vec();
        for ((source, texts), &(separator, parts)) in self.scan(texts, SOURCES).cartesian_product(&separators) {
            let length = self.lanes.words.texts.get(*parts.first()?).len() as i64;
            for offset in [0, length, length + 1, -1].into_iter().unique() {
                let start = |(lane, &(low, high)): (usize, &Interval)| {
                    let (text, part) =
                        (self.lanes.words.texts.get(texts[lane]), self.lanes.words.texts.get(parts[lane]));
                    let is_at = |at: &i64| !part.is_empty() && text[*at as usize..].starts_with(part);
                    let at = ((low - offset).max(0)..=(high - offset).min(text.len() as i64)).find(is_at);
                    let start = at.map(|at| ((0..at).rfind(is_at).map_or(0, |before| before + 1), at));
                    if (low, high) == ANY { Some(ANY) } else { start }
                };
                let Some(from) = intervals.iter().enumerate().map(start).collect::<Option<Vec<_>>>() else { continue };
                if let Some(from) = self.shifted(starts, &from).or_else(|| self.found(starts, &from, nesting - 1)) {
                    return self.plus(
                        operator.apply(&[self.term(source), self.term(separator), from]),
                        offset,
                        nonterminal,
                    );
                }
            }
        }
        None
    }
}
