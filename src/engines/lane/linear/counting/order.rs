//! The search for half-lines, and for an order of the parameters in which each half-line needs another class.
//!
//! The order is built from the top, by backtracking. For each class, half-lines of a few patterns are tried: its own
//! parameter grows, and those above it grow faster or stay at 1, so that a piece which has one of them overshoots.

use std::cmp::Ordering;

use dashu_base::Signed;
use itertools::{Itertools, iproduct};

use super::EVALUATIONS;
use super::rays::{Behaviours, Class, FAR, Need, Rays, Trend};
use crate::engines::Worker;
use crate::term::{IBig, Set};

/// The summary has a case for each slope up to the one that a half-line needs.
const MAX_SLOPE: usize = 8;
/// Inputs that stay put are tried at the first few literals, each of which adds six patterns.
const MAX_LITERALS: usize = 8;

/// The slope and offset of the inputs below a class, and of those above it. A direction multiplies the slopes.
type Pattern = (i32, Trend, Trend);

impl Rays {
    /// So many classes, the lowest first, each with its half-line.
    pub fn classes(&mut self, worker: &mut Worker, count: usize, effort: usize) -> Option<Vec<Class>> {
        let small = &self.far / FAR;
        let lows = [Trend::new(0, 0), Trend::new(1, 0), Trend::new(2, 0), Trend::new(0, -&small), Trend::new(0, small)];
        let named = self.clause.formula.subterms().into_iter().filter_map(|term| term.as_int().cloned());
        let lows =
            lows.into_iter().chain(named.take(MAX_LITERALS).map(|number| Trend::new(0, number))).unique().collect_vec();
        let highs = [Trend::new(0, 1), Trend::new(2, 0), Trend::new(0, -1)];
        let patterns = iproduct!([1, -1], lows, highs).collect();
        // The constant comes last, since a half-line cannot move it.
        let coordinates = (0..self.dimension()).rev().chain([self.dimension()]).collect_vec();
        let limit = self.needs.len() + EVALUATIONS * effort;
        let mut ordering = Ranking { rays: self, worker, patterns, random: effort - 1, limit, failed: Set::default() };
        ordering.extend(&mut Vec::new(), &coordinates, count)
    }
}

struct Ranking<'a, 'w> {
    rays: &'a mut Rays,
    worker: &'a mut Worker<'w>,
    /// The last that worked comes first.
    patterns: Vec<Pattern>,
    /// How many half-lines that mix the patterns are tried for a class.
    random: usize,
    /// On the number of half-lines evaluated.
    limit: usize,
    failed: Set<Vec<usize>>,
}

impl Ranking<'_, '_> {
    /// `count` classes below those of the coordinates `above`.
    fn extend(&mut self, above: &mut Vec<usize>, candidates: &[usize], count: usize) -> Option<Vec<Class>> {
        if count == 1 {
            return Some(vec![self.class(None, above)?]);
        }
        let is_spent = self.rays.needs.len() > self.limit || self.failed.len() > self.limit || self.worker.is_over();
        if is_spent || !self.failed.insert(above.iter().copied().sorted().collect()) {
            return None;
        }
        // A coordinate that has no half-line now is taken to have none under more coordinates either.
        let (mut possible, mut has_failed) = (candidates.to_vec(), false);
        for &coordinate in candidates {
            if possible.len() < count - 1 {
                break;
            }
            let class = if possible.contains(&coordinate) { self.class(Some(coordinate), above) } else { None };
            let others = possible.iter().copied().filter(|&other| other != coordinate).collect_vec();
            let Some(class) = class else {
                possible = others;
                continue;
            };
            above.push(coordinate);
            let lower = self.extend(above, &others, count - 1);
            above.pop();
            if let Some(lower) = lower {
                return Some(lower.into_iter().chain([class]).collect());
            }
            // The first choice usually works, so only now is it worth looking ahead.
            if !std::mem::replace(&mut has_failed, true) {
                possible.retain(|&other| self.class(Some(other), above).is_some());
            }
        }
        None
    }

    fn class(&mut self, own: Option<usize>, above: &[usize]) -> Option<Class> {
        for attempt in 0..self.patterns.len() + self.random {
            let (patterns, rng) = (&self.patterns, &mut self.worker.rng);
            let direction =
                patterns[attempt % patterns.len()].0 * if attempt >= patterns.len() && rng.bool() { -1 } else { 1 };
            let inputs = (0..self.rays.dimension()).map(|coordinate| {
                let (_, low, high) = patterns.get(attempt).unwrap_or_else(|| &patterns[rng.usize(..patterns.len())]);
                let rising = Trend::new(1, 0);
                let line = if own == Some(coordinate) {
                    &rising
                } else if above.contains(&coordinate) {
                    high
                } else {
                    low
                };
                let is_negated = self.rays.summands.leaves.iter().any(|leaf| leaf[coordinate].is_negative());
                Trend::new(&line.slope * if is_negated { -direction } else { direction }, line.offset.clone())
            });
            let inputs = inputs.collect_vec();
            if let Some(class) = self.class_on(inputs, direction.into(), own, above) {
                if attempt < self.patterns.len() {
                    self.patterns[..=attempt].rotate_right(1);
                }
                return Some(class);
            }
        }
        None
    }

    fn class_on(&mut self, inputs: Vec<Trend>, sign: IBig, own: Option<usize>, above: &[usize]) -> Option<Class> {
        let rank = |piece: &[IBig]| match own {
            _ if above.iter().any(|&coordinate| !piece[coordinate].is_zero()) => Ordering::Greater,
            Some(own) if piece[own].is_zero() => Ordering::Less,
            _ => Ordering::Equal,
        };
        let summands =
            self.rays.values(&inputs, &sign).into_iter().map(|(piece, line)| (rank(&piece), line)).collect_vec();
        let behaviours = Behaviours::of(summands.iter());
        behaviours.all.slope.low()?;
        let Need::Linear(target) = self.rays.need(self.worker.task.lane_problem?, &inputs) else { return None };
        let target = Trend::new(target.slope * &sign, target.offset * &sign);
        let is_gentle = usize::try_from(&target.slope).is_ok_and(|slope| slope <= MAX_SLOPE);
        (is_gentle && behaviours.need_own_class_for(&target)).then_some(Class {
            coordinate: own,
            inputs,
            sign,
            target,
            summands,
        })
    }
}
