//! Atoms about numbers: bounds, order, linear equations, remainders and gaps.

use itertools::Itertools;

use super::super::samples::{Congruence, number};
use super::{Kind, Search};
use crate::term::{BitVec, IBig, Linear, Op, Sort, Term, Value};

/// A lattice costs the cube of its columns.
const MAX_RELATED: usize = 24;
/// Moduli up to this are tried by themselves, where a larger one holds.
const SMALL_MODULUS: i128 = 9;

/// `left op right` for `>=` or `>`, or turned round; unsigned on bit-vectors.
pub(super) fn at_least(left: &Term, right: &Term, is_strict: bool, is_turned: bool) -> Term {
    let ops = match left.sort() {
        Sort::BitVec(_) => [Op::BvUge, Op::BvUgt, Op::BvUle, Op::BvUlt],
        _ => [Op::Ge, Op::Gt, Op::Le, Op::Lt],
    };
    left.binary(ops[usize::from(is_strict) + 2 * usize::from(is_turned)].clone(), right)
}

pub(super) fn literal(sort: &Sort, number: i128) -> Term {
    match sort {
        Sort::BitVec(width) => Term::constant(Value::BitVec(BitVec::from_signed(*width, number.into()))),
        _ => Term::int(number),
    }
}

/// The least of the numbers and how often it occurs, if all exceed `unwanted`.
fn least(mut numbers: impl Iterator<Item = i128>, unwanted: i128) -> Option<(i128, usize)> {
    numbers.try_fold((i128::MAX, 0), |(low, count), number| match number {
        _ if number <= unwanted => None,
        _ if number < low => Some((number, 1)),
        _ => Some((low, count + usize::from(number == low))),
    })
}

/// What it costs to take an extreme that was seen so often for a bound.
fn doubt(count: usize) -> Option<i32> {
    (count > 1).then_some(match count {
        0..4 => 16,
        4..10 => 8,
        _ => 0,
    })
}

impl Search<'_> {
    pub(super) fn bounds(&mut self) {
        let ordered = (0..self.numbers.len()).filter(|&column| self.numbers[column].is_some()).collect_vec();
        for (&column, sign) in ordered.iter().cartesian_product([1, -1]) {
            if *self.samples.sort(column) != Sort::Bool {
                self.bound(column, sign);
            }
        }
        for (pair, cost) in self.pairs(&ordered) {
            for sign in [1, -1] {
                self.order(pair, sign, cost);
            }
        }
        for column in self.known(|sort| *sort == Sort::Int) {
            self.holes(column);
        }
    }

    /// Lower bounds on `sign` times the column.
    fn bound(&mut self, column: usize, sign: i128) {
        let (sort, unwanted) = (self.samples.sort(column), sign * self.numbers[column].unwrap_or(0));
        let numbers = self.samples.columns[column].numbers.iter().map(|number| sign * number);
        let Some((low, count)) = least(numbers, unwanted) else { return };
        let named = self.lexicon.of_sort(sort).filter_map(number).map(|named| sign * named);
        let mut bounds = vec![(0, 14), (1, 16)];
        if *sort != Sort::Real {
            bounds.extend(doubt(count).map(|doubt| (low, 20 + doubt)));
            bounds.extend(named.filter(|&named| named <= low).max().map(|named| (named, 34)));
        }
        for (bound, cost) in bounds.into_iter().filter(|(bound, _)| (unwanted + 1..=low).contains(bound)) {
            let cost = cost + if sort.width().is_some() { 6 } else { 0 };
            self.offer((Kind::Bound, 2 * bound + i128::from(sign < 0)), &[column], cost, |it| {
                let limit = literal(sort, if bound == 1 { 0 } else { sign * bound });
                at_least(&it.term(column), &limit, bound == 1, sign < 0)
            });
        }
    }

    /// Lower bounds on `sign` times the difference of two columns, and their sum.
    fn order(&mut self, [this, that]: [usize; 2], sign: i128, cost: i32) {
        let (samples, sort) = (self.samples, self.samples.sort(this));
        let (left, right) = (&samples.columns[this], &samples.columns[that]);
        let has_sum = *sort == Sort::Int && cost == 0 && samples.is_output(this) == samples.is_output(that);
        for (op, weight) in [(Op::Sub, -1), (Op::Add, 1)].into_iter().take(1 + usize::from(has_sum)) {
            let form = |left: i128, right: i128| sign * (right + weight * left);
            let unwanted = form(self.numbers[this].unwrap_or(0), self.numbers[that].unwrap_or(0));
            let numbers = left.numbers.iter().zip(&right.numbers).map(|(&left, &right)| form(left, right));
            let Some((low, count)) = least(numbers, unwanted) else { continue };
            for (bound, own) in [(0, 17), (1, 21)] {
                if weight < 0 && (unwanted + 1..=low).contains(&bound) && (bound == 0 || *sort != Sort::Bool) {
                    let own = own + if sort.width().is_some() { 6 } else { 0 };
                    self.offer((Kind::Order, sign), &[this, that], cost + own, |_| match sort {
                        Sort::Bool if sign > 0 => left.term.implies(&right.term),
                        Sort::Bool => right.term.implies(&left.term),
                        _ => at_least(&right.term, &left.term, bound == 1, sign < 0),
                    });
                }
            }
            if let (Sort::Int, Some(doubt)) = (sort, doubt(count)) {
                self.offer((Kind::Order, 4 * weight + sign), &[this, that], cost + 28 + doubt, |_| {
                    at_least(&right.term.binary(op, &left.term), &Term::int(sign * low), false, sign < 0)
                });
            }
        }
    }

    /// Remainders that never occur, and a gap beside zero.
    fn holes(&mut self, column: usize) {
        let (numbers, unwanted) = (&self.samples.columns[column].numbers, self.numbers[column].unwrap_or(0));
        if numbers.contains(&unwanted) {
            return;
        }
        let different = numbers.iter().unique().count() as i128;
        for modulus in (3..=SMALL_MODULUS).filter(|modulus| 2 * modulus <= different) {
            let seen = numbers.iter().fold(0u32, |seen, number| seen | 1 << number.rem_euclid(modulus));
            if seen >> unwanted.rem_euclid(modulus) & 1 == 0 {
                let cost = if 4 * modulus <= different { 27 } else { 37 };
                self.offer((Kind::Residues, modulus), &[column], cost, |it| {
                    let remainder = it.term(column).binary(Op::Mod, &Term::int(modulus));
                    let residues = (0..modulus).filter(|residue| seen >> residue & 1 == 1);
                    Term::or(residues.map(|residue| remainder.equals(&Term::int(residue))))
                });
            }
        }
        let sign = unwanted.signum();
        let beyond = numbers.iter().map(|number| sign * number).filter(|&number| number > 0);
        if sign == 0 {
            self.offer((Kind::Gap, 0), &[column], 34, |it| it.term(column).equals(&Term::int(0)).negated());
        } else if let Some((low, count @ 2..)) = least(beyond, sign * unwanted) {
            self.offer((Kind::Gap, sign * low), &[column], 26 + doubt(count).unwrap_or(0), |it| {
                let side = |limit: i128, is_turned| at_least(&it.term(column), &Term::int(limit), false, is_turned);
                Term::or([side(0, sign > 0), side(sign * low, sign < 0)])
            });
        }
    }

    /// The lattices of a few groups of columns. Those of small groups have the simpler relations.
    pub(super) fn congruences(&mut self) {
        let samples = self.samples;
        let mut varying = self.known(|sort| *sort == Sort::Int);
        varying.retain(|&column| samples.columns[column].varies);
        let grouped = |key: &dyn Fn(usize) -> (usize, bool)| {
            let groups = varying.iter().copied().into_group_map_by(|&it| (samples.aspect(it), key(it)));
            groups.into_values().sorted().collect_vec()
        };
        let groups = itertools::chain!(
            varying.iter().map(|&column| vec![column]),
            self.pairs(&varying).into_iter().filter(|(_, cost)| *cost == 0).map(|(pair, _)| pair.to_vec()),
            grouped(&|column| (samples.columns[column].feature, false)),
            grouped(&|column| (samples.columns[column].lane, samples.is_output(column))),
            grouped(&|column| (0, samples.is_output(column))),
            grouped(&|_| (0, false)),
            [varying.clone()],
        );
        for group in groups.unique().filter(|group| (1..=MAX_RELATED).contains(&group.len())).collect_vec() {
            for congruence in samples.congruences(&group) {
                let divisors = (2..=SMALL_MODULUS).filter(|small| congruence.modulus % small == 0);
                for modulus in divisors.filter(|_| congruence.modulus != 0).chain([congruence.modulus]) {
                    self.congruence(&group, &Congruence { modulus, ..congruence.clone() });
                }
            }
        }
    }

    fn congruence(&mut self, group: &[usize], &Congruence { ref weights, constant, modulus }: &Congruence) {
        let reduced = |number: i128| number.checked_rem_euclid(modulus).unwrap_or(number);
        let nearest = |weight: i128| Some(reduced(weight)).map(|it| if 2 * it > modulus { it - modulus } else { it });
        let weighted = group.iter().zip(weights).filter_map(|(&column, &weight)| Some((column, nearest(weight)?)));
        let (columns, weights): (Vec<usize>, Vec<i128>) = weighted.filter(|(_, weight)| *weight != 0).unzip();
        let sum: i128 = columns.iter().zip(&weights).map(|(&it, weight)| weight * self.numbers[it].unwrap_or(0)).sum();
        if reduced(sum - constant) == 0 {
            return;
        }
        let largest = weights.iter().map(|weight| weight.abs()).chain([modulus / 2, 1]).max().unwrap_or(1);
        let is_mixed = !columns.iter().map(|&column| self.samples.aspect(column)).all_equal();
        let cost = 14 + columns.len().min(8) as i32 + 2 * largest.ilog2() as i32 + if is_mixed { 8 } else { 0 };
        let kind = if modulus == 0 { Kind::Equation } else { Kind::Congruence };
        self.offer((kind, modulus), &columns, cost, |it| {
            let terms = columns.iter().zip(&weights).map(|(&column, &weight)| (it.term(column), IBig::from(weight)));
            let form = Linear { terms: terms.collect(), constant: IBig::ZERO };
            if modulus == 0 {
                let [left, right] = Linear { constant: IBig::from(-constant), ..form }.sides();
                left.term().equals(&right.term())
            } else {
                form.term().binary(Op::Mod, &Term::int(modulus)).equals(&Term::int(reduced(constant)))
            }
        });
    }
}
