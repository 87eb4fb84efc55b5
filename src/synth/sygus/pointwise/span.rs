//! Spans over GF(2) and modulo 2^w, which reach solutions of thousands of nodes without searching.
//!
//! With `xor`, columns are vectors of bits, and Gaussian elimination finds the terms that add up to the goal:
//! `110` is `101 ^ 011`. With doubling, the goal is built a bit at a time by Horner's rule (Hensel lifting): a term
//! with the right lowest bit on every lane, plus twice a term for what remains.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::goal::{ColumnGoal, Inverse};
use super::operators::Operators;
use super::task::Task;
use crate::synth::bank::{Entry, Fate};
use crate::synth::column::{Kind, Word};
use crate::synth::sygus::language::fill;
use crate::term::{BitVec, Map, Op, Term, Value};

/// Elimination is cubic in the bits of a column.
const MAX_BITS: usize = 2_048;
/// Bits of rows that are eliminated in one step.
const BITS_PER_STEP: usize = 65_536;
/// The smallest entries, which are tried as all that remains of a goal.
const ENDINGS: usize = 2_000;

/// Independent vectors in echelon form, numbered as they were added.
#[derive(Default)]
pub struct Basis {
    /// Each with its first bit, and the added vectors whose sum it is.
    rows: Vec<(usize, FixedBitSet, FixedBitSet)>,
}

impl Basis {
    /// Takes rows off the vector, and gives their positions.
    fn reduce(&self, vector: &mut FixedBitSet) -> Vec<usize> {
        let mut take_off = |(pivot, row, _): &(usize, FixedBitSet, _)| {
            vector.contains(*pivot).then(|| vector.symmetric_difference_with(row)).is_some()
        };
        self.rows.iter().positions(&mut take_off).collect()
    }

    fn sources(&self, rows: &[usize]) -> FixedBitSet {
        let mut sources = FixedBitSet::with_capacity(self.rows.len() + 1);
        rows.iter().for_each(|&row| sources.symmetric_difference_with(&self.rows[row].2));
        sources
    }

    /// False if the vector is a sum of earlier ones.
    pub fn add(&mut self, mut vector: FixedBitSet) -> bool {
        let rows = self.reduce(&mut vector);
        let Some(pivot) = vector.minimum() else { return false };
        let mut sources = self.sources(&rows);
        sources.insert(self.rows.len());
        self.rows.push((pivot, vector, sources));
        true
    }

    /// The numbers of the vectors whose sum this is.
    pub fn solve(&self, mut vector: FixedBitSet) -> Option<Vec<usize>> {
        let rows = self.reduce(&mut vector);
        vector.is_clear().then(|| self.sources(&rows).ones().collect())
    }
}

/// The lowest `width` bits of each lane, side by side.
fn vector(kind: Kind, column: &[Word], lanes: usize, width: usize) -> FixedBitSet {
    let mut vector = FixedBitSet::with_capacity(lanes * width);
    for lane in 0..lanes {
        let mut word = kind.get(column, lane) & Kind::Bits(width as u32).mask();
        while word != 0 {
            vector.insert(lane * width + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
    vector
}

/// An `xor` of terms. Every nonterminal that is closed under `xor` keeps only a basis, so the enumeration goes deep.
pub fn over_bits(task: Task, operators: &mut Operators) -> Option<Term> {
    let (mut lanes, language, start) = (task.points.all_lanes(), operators.language, task.start);
    let (goal, count) = (lanes.goal.clone()?, lanes.count());
    let (op, width) = match goal.kind {
        Kind::Bool => (Op::Xor, 1),
        Kind::Bits(width) => (Op::BvXor, width as usize),
        _ => return None,
    };
    if count * width > MAX_BITS {
        return None;
    }
    let xor = operators.closed(start, &op)?;
    let is_closed = |it: &usize| language.sorts[*it] == language.sorts[start] && operators.closed(*it, &op).is_some();
    let mut bases: Map<usize, Basis> =
        (0..language.sorts.len()).filter(is_closed).map(|it| (it, Basis::default())).collect();
    let rest = language.without(
        |rule, operator| operator.bare() == Some(&op) && rule.children == [rule.nonterminal; 2],
        [].into_iter(),
    );
    let (wanted, mut kept) = (vector(goal.kind, &goal.values, count, width), Vec::new());
    let (mut missing, mut steps_left) = (wanted.clone(), task.steps);
    let frame = std::slice::from_ref(&lanes.frame);
    let (bank, _) =
        rest.enumerate(frame, &mut lanes.words, task.steps, task.budget, |bank, _, rule, children, column| {
            let nonterminal = rest.rules[rule].nonterminal;
            let Some(basis) = bases.get_mut(&nonterminal) else { return Fate::Keep };
            steps_left = steps_left.saturating_sub(1 + basis.rows.len() * count * width / BITS_PER_STEP);
            if bank.find(nonterminal, column).is_some() || !basis.add(vector(goal.kind, column, count, width)) {
                return if steps_left == 0 { Fate::Stop } else { Fate::Drop };
            }
            if let (true, Some((pivot, row, _))) = (nonterminal == start, basis.rows.last()) {
                kept.push((rule, children.to_vec()));
                if missing.contains(*pivot) {
                    missing ^= row;
                }
            }
            if missing.is_clear() || steps_left == 0 { Fate::Stop } else { Fate::Keep }
        });
    xor.join(bases[&start].solve(wanted)?.into_iter().map(|it| rest.term_of(&bank, kept[it].0, &kept[it].1)).collect())
}

/// Horner's rule, with a digit for each bit of the goal.
pub fn modulo_power(task: Task, operators: &mut Operators) -> Option<Term> {
    let (mut lanes, language, start) = (task.points.all_lanes(), operators.language, task.start);
    let (mut goal, count) = (lanes.goal.clone()?, lanes.count());
    let (kind @ Kind::Bits(width), ..=MAX_BITS) = (goal.kind, count) else { return None };
    let holes = [0, 1].map(|position| Term::hole(position, language.sorts[start].clone()));
    let one = Term::constant(Value::BitVec(BitVec::new(width, 1u8)));
    let (digit, twice) = (&holes[0], holes[1].binary(Op::BvShl, &one));
    let steps: [(Term, Inverse); 4] = [
        (digit.binary(Op::BvXor, &twice), |goal, digit| goal ^ digit),
        (digit.binary(Op::BvAdd, &twice), Word::wrapping_sub),
        (digit.binary(Op::BvSub, &twice), |goal, digit| digit.wrapping_sub(goal)),
        (digit.binary(Op::BvAnd, &one).binary(Op::BvOr, &twice), |goal, _| goal),
    ];
    let steps = steps.into_iter().filter_map(|(step, rest)| Some((operators.speller.template(&step, start)?, rest)));
    // A step that repeats the rest doubles the solution for every bit.
    let growth =
        |step: &Term| fill(step, &holes, &[one.clone(), fill(step, &holes, &[one.clone(), step.clone()])]).size();
    let (step, rest) = steps.min_by_key(|(step, _)| growth(step))?;
    let sum = [Op::BvXor, Op::BvAdd, Op::BvSub].iter().filter_map(|op| operators.closed(start, op));
    let sum = sum.min_by_key(|operator| operator.apply(&[step.clone(), step.clone()]).size());

    let (bank, _) = task.enumerate(language, &mut lanes, false);
    let (mut smallest, mut basis, mut kept) = (Map::<FixedBitSet, Entry>::default(), Basis::default(), Vec::new());
    for entry in bank.entries(start).take_while(|_| !task.budget.is_over()) {
        let lowest = vector(kind, bank.signature(entry), count, 1);
        if !smallest.contains_key(&lowest) && kept.len() < count && basis.add(lowest.clone()) {
            kept.push(entry);
        }
        smallest.entry(lowest).or_insert(entry);
    }
    let mut digits = Vec::new();
    let last = loop {
        let is_met = |goal: &ColumnGoal, entry: &Entry| goal.is_met_by(bank.signature(*entry));
        if let Some(entry) = bank.entries(start).take(ENDINGS).find(|entry| is_met(&goal, entry)) {
            break language.term(&bank, entry);
        }
        let lowest = vector(kind, &goal.values, count, 1);
        let digit = match smallest.get(&lowest) {
            Some(&entry) => language.term(&bank, entry),
            None => sum
                .as_ref()?
                .join(basis.solve(lowest)?.into_iter().map(|it| language.term(&bank, kept[it])).collect())?,
        };
        if digits.len() + 1 == width as usize {
            break digit;
        }
        let remains = goal.values.iter().zip(lanes.evaluate(&digit)?).map(|(&goal, digit)| rest(goal, digit) >> 1);
        goal = goal.with_care(goal.care.iter().map(|care| care >> 1)).with_values(remains);
        digits.push(digit);
    };
    Some(digits.into_iter().rfold(last, |rest, digit| fill(&step, &holes, &[digit, rest])))
}
