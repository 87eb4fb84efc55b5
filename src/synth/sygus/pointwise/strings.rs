//! Backward deduction for strings (witness functions, as in FlashFill, Duet and Synthphonia).
//!
//! A goal is cut from a string that holds it, or split at a prefix or a separator: "Dr. Ann" is "Dr." and " " and the
//! part of "Ann Lee" before its first space.

use std::cmp::Reverse;

use itertools::Itertools;

use super::deduce::Deducer;
use super::goal::ColumnGoal;
use super::operators::Operator;
use super::positions::{ANY, FAR, Interval};
use crate::synth::column::{Kind, Word, find};
use crate::term::{Op, Term};

/// Concatenations are nested so deep, and then deeper: few parts make a solution that carries over.
const DEPTHS: [usize; 4] = [1, 2, 5, 16];
/// Strings that a goal is cut from, and the entries among which they are sought.
const SOURCES: usize = 3;
const SOURCE_REACH: usize = 4_000;
/// The smallest entries, mostly literals, that may be separators.
const SMALL: usize = 40;
/// Ways to split a goal at a prefix, at a separator and at a suffix.
const SPLITS: [usize; 3] = [2, 3, 1];

/// A lane that matters, with its string.
type Text = (usize, Vec<u32>);
type Texts = Vec<Text>;

/// Where a text is split, given a part that may fit it.
type Place = fn(&[u32], &[u32]) -> Option<usize>;

impl Deducer<'_, '_> {
    pub(super) fn text(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        DEPTHS.into_iter().find_map(|depth| self.pieced(nonterminal, goal, depth))
    }

    fn texts(&self, goal: &ColumnGoal) -> Texts {
        goal.words().map(|(lane, word)| (lane, self.lanes.words.texts.get(word).to_vec())).collect()
    }

    fn operator(&mut self, nonterminal: usize, op: Op, arity: usize) -> Option<Operator> {
        self.operators.of(nonterminal).iter().find(|it| it.op == op && it.operands.len() == arity).cloned()
    }

    fn pieced(&mut self, nonterminal: usize, goal: &ColumnGoal, depth: usize) -> Option<Term> {
        let key = (nonterminal, goal.clone());
        let whole = match self.tried.get(&key) {
            Some((tried, found)) if found.is_some() || *tried >= depth => return found.clone(),
            Some(_) => None,
            None => self.known(nonterminal, goal).or_else(|| self.cut(nonterminal, goal)),
        };
        let found = whole.or_else(|| self.split(nonterminal, goal, depth.checked_sub(1)?));
        self.tried.insert(key, (depth, found.clone()));
        found
    }

    fn split(&mut self, nonterminal: usize, goal: &ColumnGoal, depth: usize) -> Option<Term> {
        let (concat, texts) = (self.operator(nonterminal, Op::StrConcat, 2)?, self.texts(goal));
        let &[left, right] = concat.operands.as_array()?;
        let scans = [(left, usize::MAX), (right, SMALL), (right, usize::MAX)].map(|(it, reach)| self.scan(it, reach));
        let (total, mut splits) = (texts.iter().map(|(_, text)| text.len()).sum::<usize>(), Vec::new());
        let places: [Place; 3] = [
            |text, part| text.starts_with(part).then_some(part.len()),
            find,
            |text, part| text.ends_with(part).then(|| text.len() - part.len()),
        ];
        for (way, entries) in scans.into_iter().enumerate() {
            let cuts = entries.filter_map(|(_, column)| {
                let cut = |(lane, text): &Text| places[way](text, self.lanes.words.texts.get(column[*lane]));
                let before = texts.iter().map(cut).sum::<Option<usize>>().filter(|sum| (1..total).contains(sum))?;
                // The longest prefix and suffix come first, and the smallest separator.
                Some((Reverse([before, 0, total - before][way]), texts.iter().filter_map(cut).collect_vec()))
            });
            splits.extend(cuts.sorted_by_key(|(rank, _)| *rank).map(|(_, cuts)| cuts).unique().take(SPLITS[way]));
        }
        splits.into_iter().unique().find_map(|cuts| {
            let mut sides = [vec![None; goal.lanes], vec![None; goal.lanes]];
            for ((lane, text), cut) in texts.iter().zip(cuts) {
                sides[0][*lane] = Some(self.lanes.words.texts.add(&text[..cut]));
                sides[1][*lane] = Some(self.lanes.words.texts.add(&text[cut..]));
            }
            let [before, after] = sides.map(|side| ColumnGoal::new(Kind::Text, &side));
            Some(concat.apply(&[self.pieced(left, &before, depth)?, self.pieced(right, &after, depth)?]))
        })
    }

    fn cut(&mut self, nonterminal: usize, goal: &ColumnGoal) -> Option<Term> {
        let texts = self.texts(goal);
        let is_one_letter = texts.iter().all(|(_, text)| text.len() == 1);
        let at = if is_one_letter { self.operator(nonterminal, Op::StrAt, 2) } else { None };
        let operator = at.or_else(|| self.operator(nonterminal, Op::StrSubstr, 3))?;
        let entries = self.scan(operator.operands[0], SOURCE_REACH);
        let holds = |column: &[Word]| {
            texts.iter().all(|(lane, it)| find(self.lanes.words.texts.get(column[*lane]), it).is_some())
        };
        for (source, column) in entries.filter(|(_, column)| holds(column)).take(SOURCES).collect_vec() {
            let sources = column.iter().map(|&word| self.lanes.words.texts.get(word).to_vec()).collect_vec();
            for start in self.starts(operator.operands[1], &texts, &sources) {
                let Some(start) = self.within(operator.operands[1], &start) else { continue };
                if operator.op == Op::StrAt {
                    return Some(operator.apply(&[self.term(source), start]));
                }
                if let Some(term) = self.cut_from(&operator, self.term(source), start, &texts, &sources) {
                    return Some(term);
                }
            }
        }
        None
    }

    /// Where the goal might be taken from: where an entry points, at its first place, and at its last.
    fn starts(&mut self, numbers: usize, texts: &Texts, sources: &[Vec<u32>]) -> Vec<Vec<Interval>> {
        let is_at = |(lane, text): &Text, at: usize| sources[*lane].get(at..).is_some_and(|it| it.starts_with(text));
        let filled = || texts.iter().filter(|(_, text)| !text.is_empty());
        let intervals = |place: &dyn Fn(&Text) -> Option<usize>| {
            let mut intervals = vec![ANY; sources.len()];
            for lane in filled() {
                intervals[lane.0] = place(lane).map(|at| (at as i64, at as i64))?;
            }
            Some(intervals)
        };
        let pointed =
            self.scan(numbers, usize::MAX).find(|(_, column)| filled().all(|it| is_at(it, column[it.0] as usize)));
        let pointed = pointed.and_then(|(_, column)| intervals(&|lane| Some(column[lane.0] as usize)));
        let first = intervals(&|lane| (0..sources[lane.0].len()).find(|&at| is_at(lane, at)));
        let last = intervals(&|lane| (0..sources[lane.0].len()).rfind(|&at| is_at(lane, at)));
        [pointed, first, last].into_iter().flatten().unique().collect()
    }

    /// Finds the length, or else the end, from which the start is subtracted or up to which a first cut goes.
    fn cut_from(
        &mut self,
        cut: &Operator,
        source: Term,
        start: Term,
        texts: &Texts,
        sources: &[Vec<u32>],
    ) -> Option<Term> {
        let (offsets, numbers) = (self.lanes.evaluate(&start)?, cut.operands[2]);
        let (mut lengths, mut ends) = (vec![ANY; sources.len()], vec![ANY; sources.len()]);
        for (lane, text) in texts {
            let (offset, length, whole) = (offsets[*lane] as i64, text.len() as i64, sources[*lane].len() as i64);
            if (0..whole).contains(&offset) {
                let least = if length == 0 { -FAR } else { length };
                lengths[*lane] = (least, if offset + length == whole { FAR } else { length });
                ends[*lane] = ((least + offset).max(-FAR), (lengths[*lane].1 + offset).min(FAR));
            }
        }
        let length = self.within(numbers, &lengths).or_else(|| {
            let end = if ends == lengths { None } else { self.within(numbers, &ends) }?;
            self.operators.spell(&end.binary(Op::Sub, &start), numbers)
        });
        if let Some(length) = length {
            return Some(cut.apply(&[source, start, length]));
        }
        // Two cuts leave the shorter of two lengths. The second is the greatest that any lane needs.
        let longest = lengths.iter().map(|(least, _)| *least).max().filter(|&longest| longest > 0)?;
        let first =
            lengths.iter().map(|&(least, most)| (least, if most >= longest { FAR } else { most })).collect_vec();
        let inner = cut.apply(&[source, start, self.within(numbers, &first)?]);
        let [zero, longest] = [0, longest].map(Term::int);
        let whole = cut.apply(&[
            inner,
            self.operators.spell(&zero, cut.operands[1])?,
            self.operators.spell(&longest, numbers)?,
        ]);
        self.operators.speller.spell_as(&whole, cut.operands[0])
    }
}
