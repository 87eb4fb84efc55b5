//! Atoms about bit-vectors. Each says that some bits of a word are fixed, where the word is made of a few columns.
//!
//! That the low four bits of `x` and `y` agree is `(x ^ y) & #x0f = 0`. One such atom stands for many on single bits.

use itertools::Itertools;

use super::super::samples::MAX_WIDTH;
use super::numbers::literal;
use super::{Kind, Search};
use crate::term::{Op, Term};

#[derive(Clone, Copy)]
enum Word {
    /// The exclusive or of all the columns.
    Parity,
    /// That of the first and the second, rotated left so far.
    Rotated(u32),
    /// The bits that the first has and the second lacks.
    Excess,
    /// The sum of the columns with these weights.
    Sum(&'static [i128]),
}

const WEIGHTS: [&[i128]; 8] =
    [&[1, -1], &[1, 1], &[2, -1], &[-1, 2], &[3, -1], &[1, -2, 1], &[1, 1, -1], &[1, -1, -1, 1]];

impl Word {
    fn value(self, mut words: impl Iterator<Item = i128>, width: u32) -> i128 {
        let mut next = || words.next().unwrap_or(0);
        let value = match self {
            Word::Parity => words.fold(0, |all, word| all ^ word),
            Word::Rotated(by) => next() ^ Some(next()).map_or(0, |word| word << by | word >> (width - by)),
            Word::Excess => next() & !next(),
            Word::Sum(weights) => weights.iter().map(|weight| weight * next()).sum(),
        };
        value & ((1 << width) - 1)
    }

    fn term(self, words: Vec<Term>) -> Term {
        let chained = |op: Op, words: Vec<Term>| {
            words[1..].iter().fold(words[0].clone(), |all, word| all.binary(op.clone(), word))
        };
        match self {
            Word::Parity => chained(Op::BvXor, words),
            Word::Rotated(by) => words[0].binary(Op::BvXor, &Term::app(Op::RotateLeft(by), [words[1].clone()])),
            Word::Excess => words[0].binary(Op::BvAnd, &Term::app(Op::BvNot, [words[1].clone()])),
            Word::Sum(weights) => {
                let weighted = words.iter().zip(weights).map(|(word, weight)| {
                    let copies = chained(Op::BvAdd, vec![word.clone(); weight.unsigned_abs() as usize]);
                    if *weight < 0 { Term::app(Op::BvNeg, [copies]) } else { copies }
                });
                chained(Op::BvAdd, weighted.collect())
            }
        }
    }
}

impl Search<'_> {
    pub(super) fn bits(&mut self) {
        let samples = self.samples;
        let words = self.known(|sort| sort.width().is_some_and(|width| width <= MAX_WIDTH));
        let width = |column: usize| samples.sort(column).width().unwrap_or(1);
        for &column in &words {
            self.fixed_bits(&[column], Word::Parity, 14);
            for by in 1..=width(column) / 2 {
                self.fixed_bits(&[column, column], Word::Rotated(by), if by == 1 { 22 } else { 27 });
            }
        }
        for ([this, that], cost) in self.pairs(&words) {
            self.fixed_bits(&[this, that], Word::Parity, 17 + cost);
            self.fixed_bits(&[this, that], Word::Excess, 21 + cost);
            self.fixed_bits(&[that, this], Word::Excess, 21 + cost);
        }
        let by_feature = words.iter().copied().into_group_map_by(|&column| samples.columns[column].feature);
        for across in by_feature.into_values().sorted().filter(|across| across.len() > 1) {
            self.fixed_bits(&across, Word::Parity, 24);
            for weights in WEIGHTS.into_iter().filter(|weights| weights.len() == across.len()) {
                self.fixed_bits(&across, Word::Sum(weights), 24);
            }
            for by in (1..width(across[0])).filter(|_| across.len() == 2) {
                self.fixed_bits(&across, Word::Rotated(by), 29);
            }
        }
    }

    fn fixed_bits(&mut self, columns: &[usize], word: Word, cost: i32) {
        let (samples, sort) = (self.samples, self.samples.sort(columns[0]));
        let width = sort.width().unwrap_or(1);
        let at = |row: usize| word.value(columns.iter().map(|&column| samples.columns[column].numbers[row]), width);
        let (first, all) = (at(0), (1 << width) - 1);
        let wrong = first ^ word.value(columns.iter().map(|&column| self.numbers[column].unwrap_or(0)), width);
        let possible = if matches!(word, Word::Excess) { all & !first } else { all };
        let mask = (0..samples.rows).try_fold(possible, |mask: i128, row| {
            let mask = mask & !(at(row) ^ first);
            // A carry spoils all bits above one that is not known.
            let mask = if matches!(word, Word::Sum(_)) { (1 << mask.trailing_ones()) - 1 } else { mask };
            (mask & wrong != 0).then_some(mask)
        });
        let variant = match word {
            Word::Parity => columns.len() as i128,
            Word::Excess => 0,
            Word::Rotated(by) => -i128::from(by),
            Word::Sum(weights) => weights.iter().fold(1, |code, weight| 8 * code + weight + 4),
        };
        if let Some(mask) = mask {
            // Among all pairs of bits, a few agree by chance.
            let cost = cost + if matches!(word, Word::Rotated(_)) && mask.count_ones() < 3 { 10 } else { 0 };
            self.offer((Kind::Bits, variant), columns, cost, |it| {
                let word = word.term(columns.iter().map(|&column| it.term(column)).collect());
                let masked = if mask == all { word } else { word.binary(Op::BvAnd, &literal(sort, mask)) };
                masked.equals(&literal(sort, first & mask))
            });
        }
    }
}
