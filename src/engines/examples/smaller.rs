//! Examples with smaller numbers, which a person can follow.

use dashu_base::{Abs, PowerOfTwo};
use itertools::Itertools;

use crate::logic::Example;
use crate::term::{BitVec, IBig, Term, UBig, Value};

/// Each attempt is an analysis of the grammar, and the proof must not wait long for them.
const MAX_ATTEMPTS: usize = 32;

/// Moves values toward 0 while `attempt` still succeeds, and returns the last success. Equal values move together.
pub fn with_smaller_values<R>(
    mut examples: Vec<Example>,
    mut found: R,
    mut attempt: impl FnMut(&[Example]) -> Option<R>,
) -> (Vec<Example>, R) {
    let settings = examples.iter().flat_map(|example| example.values.clone()).unique().collect_vec();
    let mut attempts = 0;
    for (variable, value) in settings {
        for small in smaller_than(&value).into_iter().take(MAX_ATTEMPTS - attempts) {
            attempts += 1;
            let mut changed = examples.clone();
            let settings = changed.iter_mut().flat_map(|example| &mut example.values);
            settings.filter(|(own, old)| (own, old) == (&variable, &value)).for_each(|(_, old)| *old = small.clone());
            if let Some(success) = attempt(&changed) {
                (examples, found) = (changed, success);
                break;
            }
        }
    }
    (examples, found)
}

/// Simpler values of the same sort, the simplest first.
fn smaller_than(value: &Term) -> Vec<Term> {
    let smaller = match value.literal() {
        Some(Value::Int(number)) => [0, 1, 2, -1]
            .map(IBig::from)
            .into_iter()
            .filter(|small| small.clone().abs() < number.clone().abs())
            .map(Value::Int)
            .collect(),
        // A wide word is hard to read unless it is small, or small and negative, or has one bit.
        Some(Value::BitVec(bits))
            if bits.signed().abs() > IBig::from(u8::MAX) && !bits.unsigned().is_power_of_two() =>
        {
            let low = |count: usize| IBig::from(bits.unsigned() % (UBig::ONE << count));
            let numbers = [
                IBig::ZERO,
                IBig::ONE,
                IBig::NEG_ONE,
                low(4),
                low(8) - 256,
                IBig::ONE << (bits.width() as usize - 1),
                low(16),
            ];
            numbers.map(|number| Value::BitVec(BitVec::from_signed(bits.width(), number))).into()
        }
        _ => Value::default_of(value.sort()).into_iter().collect_vec(),
    };
    smaller.into_iter().map(Term::constant).filter(|small| small != value).unique().collect()
}
