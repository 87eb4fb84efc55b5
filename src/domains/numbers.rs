//! Integers and reals alike, as rationals.

use dashu_ratio::RBig;

use crate::term::{IBig, Op, Sort, Term, Value};

/// `None` if the value is no number.
pub fn rational(value: &Value) -> Option<RBig> {
    match value {
        Value::Int(number) => Some(number.clone().into()),
        Value::Real(number) => Some((**number).clone()),
        _ => None,
    }
}

/// The integer as a literal of a numeric sort.
pub fn numeral(sort: &Sort, number: impl Into<IBig>) -> Term {
    let number: IBig = number.into();
    Term::constant(if *sort == Sort::Real { Value::real(number.into()) } else { Value::Int(number) })
}

/// The product, or just the number if the factor is 1.
pub fn scaled(factor: &IBig, number: &Term) -> Term {
    if factor.is_one() { number.clone() } else { Term::int(factor.clone()).binary(Op::Mul, number) }
}

/// The numerator and the denominator in lowest terms.
pub fn lowest_terms(ratio: RBig) -> [IBig; 2] {
    let (numerator, denominator) = ratio.into_parts();
    [numerator, denominator.into()]
}

/// The absolute value. Not every solver has `abs` for reals.
pub fn magnitude(number: &Term) -> Term {
    let is_negative = number.binary(Op::Lt, &numeral(number.sort(), 0));
    is_negative.ite(&Term::app(Op::Sub, [number.clone()]), number).fold()
}
