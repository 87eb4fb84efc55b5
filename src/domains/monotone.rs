//! Monotonicity: for each pair of lanes, whether the output can only rise or only fall from one to the other.
//!
//! For `S ::= x | 1 | (+ S S)` at x = 0 and x = 1, every term has e[1] ≤ e[2]. False counts as less than true, and a
//! bit-vector as less than one that has all its bits.

use itertools::Itertools;

use super::fixpoint::{Domain, Fuel, Rule, Stop, update};
use super::signs::{Sign, Signs, extremum, sign_of};
use super::value_set::ValueSet;
use crate::term::{Op, Sort, Term, Value};

pub struct Monotone {
    pairs: Vec<(usize, usize)>,
    /// Whether summaries also say that no output is negative, which products need.
    tracks_signs: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Trend {
    /// Of the later lane's output less the earlier one's.
    signs: Signs,
    is_never_negative: bool,
}

impl Trend {
    /// Whether some pair of lanes is ordered without being equal.
    pub fn is_strict(self) -> bool {
        self.signs.up != self.signs.down
    }
}

impl Monotone {
    /// All pairs of so many lanes fit a mask. Later lanes are ignored.
    pub const MAX_LANES: usize = 11;

    pub fn new(lanes: usize, tracks_signs: bool) -> Monotone {
        let pairs = (0..lanes.min(Self::MAX_LANES)).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        Monotone { pairs: pairs.collect(), tracks_signs }
    }

    fn gate(&self, term: &Term, trends: &[&Trend]) -> Trend {
        let args = trends.iter().map(|trend| trend.signs).collect_vec();
        let operands = if *term.op() == Op::Ite { &trends[1..] } else { trends };
        let has_no_negative = operands.iter().all(|trend| trend.is_never_negative);
        let by_positive = || term.args().len() == 2 && sign_of(&term.args()[1]) == Some(Sign::Positive);
        let signs = match (term.op(), &args[..]) {
            (Op::And | Op::Or | Op::ToInt | Op::BvAnd | Op::BvOr | Op::Concat | Op::Extract(..), _) => {
                Signs::of_all(&args)
            }
            (Op::BvNot, [only]) => only.flipped(),
            (Op::BvShl | Op::BvLshr | Op::BvAshr, [shifted, distance]) => shifted.within(distance.flat),
            (Op::Mul | Op::Abs, _) if has_no_negative => Signs::of_all(&args),
            (Op::Le | Op::Lt | Op::Implies, [left, right]) => left.flipped().common(*right),
            (Op::Ge | Op::Gt, [left, right]) => left.common(right.flipped()),
            (Op::Div, [dividend, _]) if by_positive() => *dividend,
            (Op::Ite, [_, then, otherwise]) if extremum(term).is_some() => then.common(*otherwise),
            _ => Signs::UNKNOWN,
        };
        let is_never_negative = match term.op() {
            Op::Add | Op::Mul | Op::Ite | Op::ToReal | Op::ToInt => has_no_negative,
            Op::Div => has_no_negative && by_positive(),
            op => *op == Op::Abs && self.tracks_signs,
        };
        Trend { signs: signs.with(Signs::linear(term, &args)), is_never_negative }
    }
}

fn is_ordered(sort: &Sort) -> bool {
    matches!(sort, Sort::Bool | Sort::Int | Sort::Real | Sort::BitVec(_))
}

fn at_most(lesser: &Term, greater: &Term) -> Term {
    match lesser.sort() {
        Sort::Bool => lesser.implies(greater),
        Sort::BitVec(_) => lesser.binary(Op::BvAnd, greater).equals(lesser),
        _ => lesser.binary(Op::Le, greater),
    }
}

impl Domain for Monotone {
    type Value = Trend;

    fn leaf(&mut self, leaf: &Term, sets: Vec<ValueSet>) -> Trend {
        let is_at_most = |this: &Value, that: &Value| match leaf.sort() {
            Sort::BitVec(_) => Op::BvAnd.apply(&[this, that]).as_ref() == Some(this),
            Sort::Bool => this.as_bool() <= that.as_bool(),
            sort => sort.is_numeric() && Op::Le.apply(&[this, that]) == Some(Value::Bool(true)),
        };
        let tests = self.pairs.iter().map(|&(earlier, later)| match (sets[earlier].exact(), sets[later].exact()) {
            (Some(this), Some(that)) => [is_at_most(this, that), is_at_most(that, this), this == that],
            _ => [false; 3],
        });
        let is_never_negative = self.tracks_signs
            && matches!(leaf.sort(), Sort::Int | Sort::Real)
            && Value::default_of(leaf.sort())
                .is_some_and(|zero| sets.iter().all(|set| set.exact().is_some_and(|own| is_at_most(&zero, own))));
        Trend { signs: Signs::from_tests(tests), is_never_negative }
    }

    fn constant(&mut self, _: &Sort) -> Trend {
        Trend { signs: Signs::CONSTANT, is_never_negative: false }
    }

    fn transfer(&mut self, rule: &Rule, args: &[&Trend], _: &mut Fuel) -> Result<Trend, Stop> {
        Ok(rule.operator.circuit.run(args, |term, args| match args {
            [] => Trend { signs: Signs::UNKNOWN, is_never_negative: false },
            _ => self.gate(term, args),
        }))
    }

    fn join(&self, known: &mut Trend, more: Trend, _: bool) -> bool {
        let is_never_negative = known.is_never_negative && more.is_never_negative;
        update(known, Trend { signs: known.signs.common(more.signs), is_never_negative })
    }

    fn formula(&self, trend: &Trend, outputs: &[Term]) -> Term {
        let Some(sort) = outputs.first().map(Term::sort) else { return Term::bool(true) };
        let orders = self.pairs.iter().enumerate().filter_map(|(position, &(earlier, later))| {
            let (earlier, later) = (&outputs[earlier], &outputs[later]);
            match trend.signs.at(position) {
                [true, true, _] => Some(earlier.equals(later)),
                [true, ..] if is_ordered(sort) => Some(at_most(earlier, later)),
                [_, true, _] if is_ordered(sort) => Some(at_most(later, earlier)),
                _ => None,
            }
        });
        let zero = if trend.is_never_negative { Value::default_of(sort).map(Term::constant) } else { None };
        Term::and(orders.chain(zero.iter().flat_map(|zero| outputs.iter().map(|output| output.binary(Op::Ge, zero)))))
    }

    /// Rising, where the sort has an order.
    fn classes(&mut self, sort: &Sort) -> Vec<Trend> {
        let signs = if is_ordered(sort) { Signs { up: u64::MAX, ..Signs::UNKNOWN } } else { Signs::CONSTANT };
        vec![Trend { signs, is_never_negative: self.tracks_signs && matches!(sort, Sort::Int | Sort::Real) }]
    }
}
