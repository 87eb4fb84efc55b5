//! The values of literals.

use dashu_ratio::RBig;

use super::sorts::too_wide;
use crate::read::limits::{MAX_BIT_WIDTH, MAX_DIGITS, beyond};
use crate::read::{Result, SExprKind, Source, Span};
use crate::term::{BitVec, LAST_CHARACTER, Term, UBig, Value};

const MALFORMED: &str = "malformed number";

/// The value of a numeral, decimal or bit-vector literal, or what is wrong with it.
pub(in crate::read) fn number_value(kind: &SExprKind) -> Result<Value, String> {
    let bits = |digits: &str, bits_per_digit: u32| {
        let width = u32::try_from(digits.len() * bits_per_digit as usize).ok().filter(|&width| width <= MAX_BIT_WIDTH);
        let width = width.ok_or_else(too_wide)?;
        let number = UBig::from_str_radix(digits, 1 << bits_per_digit).map_err(|_| MALFORMED)?;
        Ok(Value::BitVec(BitVec::new(width, number)))
    };
    match *kind {
        SExprKind::Numeral(digits) => Ok(Value::int(natural(digits)?)),
        SExprKind::Decimal(text) if let Some((whole, fraction)) = text.split_once('.') => {
            let numerator = natural(&[whole, fraction].concat())?;
            Ok(Value::real(RBig::from_parts(numerator.into(), UBig::from(10u8).pow(fraction.len()))))
        }
        SExprKind::Hexadecimal(digits) => bits(digits, 4),
        SExprKind::Binary(digits) => bits(digits, 1),
        _ => Err(MALFORMED.to_owned()),
    }
}

pub(super) fn natural(digits: &str) -> Result<UBig, String> {
    if digits.len() > MAX_DIGITS {
        return Err(beyond("the number is longer", MAX_DIGITS, "digits"));
    }
    digits.parse().map_err(|_| MALFORMED.to_owned())
}

/// The string that the text between a literal's quotes means.
pub(super) fn string_value(source: &Source, text: &str, span: Span) -> Result<Value> {
    if source.encoding_is_guessed() && !text.is_ascii() {
        let error = source.error(span, "the file is not UTF-8, so the characters of this string are uncertain");
        return Err(error.with_help("save the file as UTF-8, or write each such character as `\\u{e9}`"));
    }
    if text.chars().any(|character| u32::from(character) > LAST_CHARACTER) {
        return Err(source.error(span, "the string has a character beyond SMT-LIB's last, U+2FFFF"));
    }
    Ok(if text.contains('"') { Value::from_escaped(&text.replace("\"\"", "\"")) } else { Value::from_escaped(text) })
}

/// The literal opposite to an integer or real literal.
pub(in crate::read) fn negated_literal(term: &Term) -> Option<Term> {
    match term.literal()? {
        Value::Int(number) => Some(Term::int(-number)),
        Value::Real(number) => Some(Term::constant(Value::real(-(**number).clone()))),
        _ => None,
    }
}
