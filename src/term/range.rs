//! Sets of integers given by an interval and a congruence.

use dashu_base::{DivEuclid, Gcd, RemEuclid, UnsignedAbs};

use super::{IBig, Op, Term};

/// The integers from `low` to `high` that are `residue` modulo `modulus`; never empty.
///
/// Bounds are members, `None` is infinite, and the modulus is 0 exactly for a single integer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    low: Option<IBig>,
    high: Option<IBig>,
    modulus: IBig,
    residue: IBig,
}

/// The greatest common divisor, with `gcd(0, 0) = 0`.
pub fn gcd(left: &IBig, right: &IBig) -> IBig {
    if left.is_zero() && right.is_zero() { IBig::ZERO } else { left.gcd(right).into() }
}

/// The least common multiple of two positive numbers.
pub fn lcm(left: &IBig, right: &IBig) -> IBig {
    left * right / gcd(left, right)
}

fn modulo(number: IBig, modulus: &IBig) -> IBig {
    if modulus.is_zero() { number } else { number.rem_euclid(modulus).into() }
}

fn both(left: &Option<IBig>, right: &Option<IBig>, combine: impl Fn(&IBig, &IBig) -> IBig) -> Option<IBig> {
    Some(combine(left.as_ref()?, right.as_ref()?))
}

impl Range {
    pub const ALL: Range = Range { low: None, high: None, modulus: IBig::ONE, residue: IBig::ZERO };

    /// `None` if no integer fits. The modulus is not negative.
    pub fn new(low: Option<IBig>, high: Option<IBig>, modulus: IBig, residue: IBig) -> Option<Range> {
        if modulus.is_zero() {
            let fits = low.is_none_or(|low| low <= residue) && high.is_none_or(|high| residue <= high);
            return fits.then(|| Range::single(residue));
        }
        let low = low.map(|low| modulo(&residue - &low, &modulus) + low);
        let high = high.map(|high| &high - modulo(&high - &residue, &modulus));
        match (&low, &high) {
            (Some(low), Some(high)) if low >= high => (low == high).then(|| Range::single(low.clone())),
            _ => Some(Range { low, high, residue: modulo(residue, &modulus), modulus }),
        }
    }

    /// As [`Range::new`], for bounds known to enclose a member.
    fn enclosing(low: Option<IBig>, high: Option<IBig>, modulus: IBig, residue: IBig) -> Range {
        Range::new(low, high, modulus, residue).unwrap_or(Range::ALL)
    }

    pub fn single(number: IBig) -> Range {
        Range { low: Some(number.clone()), high: Some(number.clone()), modulus: IBig::ZERO, residue: number }
    }

    /// The interval, whose bounds must be in order.
    pub fn between(low: Option<IBig>, high: Option<IBig>) -> Range {
        Range::enclosing(low, high, IBig::ONE, IBig::ZERO)
    }

    pub fn congruent(residue: IBig, modulus: IBig) -> Range {
        Range::enclosing(None, None, modulus, residue)
    }

    pub fn low(&self) -> Option<&IBig> {
        self.low.as_ref()
    }

    pub fn high(&self) -> Option<&IBig> {
        self.high.as_ref()
    }

    pub fn modulus(&self) -> &IBig {
        &self.modulus
    }

    pub fn residue(&self) -> &IBig {
        &self.residue
    }

    pub fn only(&self) -> Option<&IBig> {
        self.modulus.is_zero().then_some(&self.residue)
    }

    /// The members, if there are at most `limit`.
    pub fn members(&self, limit: usize) -> Option<Vec<IBig>> {
        let (low, high) = (self.low()?, self.high()?);
        let steps = if self.modulus.is_zero() { 0 } else { usize::try_from((high - low) / &self.modulus).ok()? };
        (steps < limit).then(|| (0..=steps).map(|step| low + &self.modulus * step).collect())
    }

    /// Whether every member is below every member of `other`, or at most equal if not `strictly`.
    pub fn is_below(&self, other: &Range, strictly: bool) -> bool {
        self.high().zip(other.low()).is_some_and(|(high, low)| high < low || (!strictly && high == low))
    }

    pub fn join(&self, other: &Range) -> Range {
        let modulus = gcd(&gcd(&self.modulus, &other.modulus), &(&self.residue - &other.residue));
        let low = both(&self.low, &other.low, |this, that| this.min(that).clone());
        let high = both(&self.high, &other.high, |this, that| this.max(that).clone());
        Range::enclosing(low, high, modulus, self.residue.clone())
    }

    /// A superset of the intersection, or `None` if that is empty.
    pub fn meet(&self, other: &Range) -> Option<Range> {
        if !modulo(&self.residue - &other.residue, &gcd(&self.modulus, &other.modulus)).is_zero() {
            return None;
        }
        let is_finer = self.modulus.is_zero() || (!other.modulus.is_zero() && self.modulus > other.modulus);
        let Range { modulus, residue, .. } = if is_finer { self } else { other };
        let low = self.low().into_iter().chain(other.low()).max().cloned();
        let high = self.high().into_iter().chain(other.high()).min().cloned();
        Range::new(low, high, modulus.clone(), residue.clone())
    }

    /// Without the bounds that differ from those of `earlier`, so that a growing range settles.
    pub fn widened_from(&self, earlier: &Range) -> Range {
        let kept = |now: &Option<IBig>, before: &Option<IBig>| if now == before { now.clone() } else { None };
        let (low, high) = (kept(&self.low, &earlier.low), kept(&self.high, &earlier.high));
        Range::enclosing(low, high, self.modulus.clone(), self.residue.clone())
    }

    pub fn plus(&self, other: &Range) -> Range {
        let (low, high) = (both(&self.low, &other.low, |a, b| a + b), both(&self.high, &other.high, |a, b| a + b));
        Range::enclosing(low, high, gcd(&self.modulus, &other.modulus), &self.residue + &other.residue)
    }

    pub fn negated(&self) -> Range {
        let (low, high) = (self.high().map(|high| -high), self.low().map(|low| -low));
        Range::enclosing(low, high, self.modulus.clone(), -&self.residue)
    }

    pub fn times(&self, other: &Range) -> Range {
        let cross = gcd(&(&self.modulus * &other.residue), &(&other.modulus * &self.residue));
        let modulus = gcd(&cross, &(&self.modulus * &other.modulus));
        // An infinite end is `Err` of its sign. Zero times an infinity is zero.
        let ends = |range: &Range| [range.low.clone().ok_or(IBig::NEG_ONE), range.high.clone().ok_or(IBig::ONE)];
        let corners = itertools::iproduct!(ends(self), ends(other)).map(|pair| match pair {
            (Ok(this), Ok(that)) => Ok(this * that),
            (Ok(this) | Err(this), Ok(that) | Err(that)) => {
                Some(this * that).filter(|sign| !sign.is_zero()).map_or(Ok(IBig::ZERO), Err)
            }
        });
        let corners: Vec<Result<IBig, IBig>> = corners.collect();
        let is_bounded = |negative: bool| {
            !corners.iter().any(|corner| corner.as_ref().is_err_and(|sign| (*sign < IBig::ZERO) == negative))
        };
        let low = if is_bounded(true) { corners.iter().flatten().min().cloned() } else { None };
        let high = if is_bounded(false) { corners.iter().flatten().max().cloned() } else { None };
        Range::enclosing(low, high, modulus, &self.residue * &other.residue)
    }

    /// Euclidean division by a positive number.
    pub fn divided(&self, divisor: &IBig) -> Range {
        Range::between(self.low().map(|low| low.div_euclid(divisor)), self.high().map(|high| high.div_euclid(divisor)))
    }

    /// The Euclidean remainder by a number other than 0.
    pub fn remainder(&self, divisor: &IBig) -> Range {
        let divisor = IBig::from(divisor.unsigned_abs());
        Range::enclosing(Some(IBig::ZERO), Some(&divisor - 1), gcd(&self.modulus, &divisor), self.residue.clone())
    }

    /// The formula that says that `term` is a member.
    pub fn holds_of(&self, term: &Term) -> Term {
        let number = |number: &IBig| Term::int(number.clone());
        if let Some(only) = self.only() {
            return term.equals(&number(only));
        }
        let congruence = (!self.modulus.is_one())
            .then(|| term.binary(Op::Mod, &number(&self.modulus)).equals(&number(&self.residue)));
        let low = self.low().map(|low| term.binary(Op::Ge, &number(low)));
        Term::and([congruence, low, self.high().map(|high| term.binary(Op::Le, &number(high)))].into_iter().flatten())
    }
}
