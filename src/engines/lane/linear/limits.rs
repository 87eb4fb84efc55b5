//! The abstract domain that counts a term's `ite`s and bounds the coefficients of its pieces.

use itertools::Itertools;

use super::form::{Algebra, Forms, integers, pairwise};
use crate::budget::Budget;
use crate::domains::fixpoint::{Domain, Fuel, Rule, Stop, least_fixpoint, update};
use crate::domains::grammar::Compiled;
use crate::domains::value_set::ValueSet;
use crate::term::{IBig, Range, Sort, Term};

/// What holds of all terms of a nonterminal.
#[derive(Clone, PartialEq)]
pub(super) struct PieceLimits {
    /// How many `ite`s a term has at most, outside its guards.
    pub ites: usize,
    /// Where each coefficient of a piece lies.
    pub coefficients: Vec<Range>,
}

impl PieceLimits {
    pub fn allows(&self, piece: &[Term]) -> Term {
        Term::and(self.coefficients.iter().zip(piece).map(|(range, coefficient)| range.holds_of(coefficient)))
    }

    fn join(&self, other: &PieceLimits) -> PieceLimits {
        PieceLimits {
            ites: self.ites.max(other.ites),
            coefficients: pairwise(&self.coefficients, &other.coefficients, Range::join),
        }
    }
}

/// The limits of the nonterminals whose values reach the result, if none has more than `max_ites`.
pub(super) fn limits_of(grammar: &Compiled, forms: &Forms, max_ites: usize) -> Option<Vec<Option<PieceLimits>>> {
    let mut domain = LimitsDomain { forms, integers: integers(grammar.params).count(), max_ites };
    let (leaves, mut fuel) = (vec![None; grammar.leaves.len()], Fuel::new(usize::MAX, &Budget::default()));
    Some(least_fixpoint(&mut domain, grammar, &leaves, &mut fuel).ok()?.into_iter().map(Option::flatten).collect())
}

struct LimitsDomain<'a> {
    forms: &'a Forms,
    integers: usize,
    max_ites: usize,
}

impl Domain for LimitsDomain<'_> {
    /// `None` where it does not matter. Forms have their own leaves.
    type Value = Option<PieceLimits>;

    fn leaf(&mut self, _: &Term, _: Vec<ValueSet>) -> Self::Value {
        None
    }

    fn constant(&mut self, _: &Sort) -> Self::Value {
        let zeros = vec![Range::single(IBig::ZERO); self.integers];
        Some(PieceLimits { ites: 0, coefficients: zeros.into_iter().chain([Range::ALL]).collect() })
    }

    fn transfer(&mut self, rule: &Rule, args: &[&Self::Value], _: &mut Fuel) -> Result<Self::Value, Stop> {
        let (true, Some(form)) = (self.forms.reached[rule.nonterminal], &self.forms.of[rule.operator_index]) else {
            return Ok(None);
        };
        match form.evaluate(&mut Operands(&args[rule.operator.leaves.len()..])) {
            Some(limits) if limits.ites <= self.max_ites => Ok(Some(limits)),
            _ => Err(Stop::TooCostly),
        }
    }

    fn join(&self, known: &mut Self::Value, more: Self::Value, widen: bool) -> bool {
        let (Some(known), Some(more)) = (known, more) else { return false };
        let mut joined = known.join(&more);
        if widen {
            joined.coefficients = pairwise(&joined.coefficients, &known.coefficients, Range::widened_from);
        }
        update(known, joined)
    }

    /// Limits speak of pieces, not of outputs: the engines make their summaries of them.
    fn formula(&self, _: &Self::Value, _: &[Term]) -> Term {
        Term::bool(true)
    }
}

struct Operands<'a>(&'a [&'a Option<PieceLimits>]);

impl Algebra for Operands<'_> {
    type Value = PieceLimits;

    fn leaf(&mut self, piece: &[IBig]) -> PieceLimits {
        PieceLimits { ites: 0, coefficients: piece.iter().cloned().map(Range::single).collect() }
    }

    fn operand(&mut self, position: usize) -> Option<PieceLimits> {
        self.0[position].clone()
    }

    fn scaled(&mut self, factor: &IBig, limits: PieceLimits) -> PieceLimits {
        let factor = Range::single(factor.clone());
        PieceLimits {
            coefficients: limits.coefficients.iter().map(|range| range.times(&factor)).collect_vec(),
            ..limits
        }
    }

    fn sum(&mut self, left: PieceLimits, right: PieceLimits) -> PieceLimits {
        PieceLimits {
            ites: left.ites + right.ites,
            coefficients: pairwise(&left.coefficients, &right.coefficients, Range::plus),
        }
    }

    fn choice(&mut self, _: &Term, then: PieceLimits, otherwise: PieceLimits) -> PieceLimits {
        PieceLimits { ites: then.ites + otherwise.ites + 1, ..then.join(&otherwise) }
    }
}
