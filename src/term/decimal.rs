//! Reals as people write them.

use super::{IBig, UBig, Value};

/// A number with more places than this reads better as a fraction.
const MAX_PLACES: usize = 12;

impl Value {
    /// `-0.25` or `3.0`, if it is a real with few decimal places.
    pub fn decimal(&self) -> Option<String> {
        let Value::Real(number) = self else { return None };
        let ten = UBig::from(10u8);
        let places = (1..=MAX_PLACES).find(|&places| (ten.pow(places) % number.denominator()).is_zero())?;
        let (_, digits) = (number.numerator() * IBig::from(ten.pow(places) / number.denominator())).into_parts();
        let digits = format!("{:0>width$}", digits.to_string(), width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        Some(format!("{}{whole}.{fraction}", if *number.numerator() < IBig::ZERO { "-" } else { "" }))
    }

    /// Its SMT-LIB text, with a decimal in place of a fraction where one will do.
    pub fn as_written(&self) -> String {
        match self.decimal() {
            Some(decimal) => decimal.strip_prefix('-').map_or(decimal.clone(), |digits| format!("(- {digits})")),
            None => self.to_string(),
        }
    }
}
