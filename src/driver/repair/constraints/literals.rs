//! The numbers that may have been meant for one that is written: 26 for 25, #x3f for #x40, 0.5 for 0.05.

use dashu_ratio::RBig;

use crate::driver::repair::found::Cost;
use crate::read::{SExpr, SExprKind};
use crate::term::{IBig, Value};

pub const OFF_BY_ONE: Cost = 3.0;
const WRONG_SCALE: Cost = 3.5;
/// What a slip costs less in a number that has a name. That is a setting, which its author had to guess.
const SETTING: Cost = 1.25;

pub struct Misprint {
    pub cost: Cost,
    pub text: String,
    pub is_larger: bool,
}

/// Other texts for a literal. None if it is no number.
pub fn misprints(literal: &SExpr) -> Vec<Misprint> {
    let bits = |prefix: &str, digits: &str, radix: u8| {
        let width = digits.len();
        next_to(digits, radix, |new| (new.len() <= width).then(|| format!("{prefix}{new:0>width$}")))
    };
    match (&literal.kind, literal.arguments_of("_")) {
        (SExprKind::Numeral(digits), _) => next_to(digits, 10, Some),
        (SExprKind::Hexadecimal(digits), _) => bits("#x", digits, 16),
        (SExprKind::Binary(digits), _) => bits("#b", digits, 2),
        (SExprKind::Decimal(_), _) => scaled(literal, 10),
        (_, Some([value, SExpr { kind: SExprKind::Numeral(width), .. }])) => {
            let digits = value.symbol().and_then(|it| it.strip_prefix("bv")).unwrap_or_default();
            next_to(digits, 10, |new| Some(format!("(_ bv{new} {width})")))
        }
        _ => Vec::new(),
    }
}

/// The same for the literal that a definition names.
pub fn misjudged(literal: &SExpr) -> Vec<Misprint> {
    let slips = misprints(literal).into_iter().map(|it| Misprint { cost: it.cost - SETTING, ..it });
    slips.chain(scaled(literal, 2)).collect()
}

/// The number less one, and plus one.
fn next_to(digits: &str, radix: u8, written: impl Fn(String) -> Option<String>) -> Vec<Misprint> {
    let Ok(number) = IBig::from_str_radix(digits, radix.into()) else { return Vec::new() };
    let numbers = [&number - IBig::ONE, &number + IBig::ONE].into_iter().filter(|it| *it >= IBig::ZERO);
    let misprint = |it: IBig| {
        let text = written(it.in_radix(radix as _).to_string())?;
        Some(Misprint { cost: OFF_BY_ONE, text, is_larger: it > number })
    };
    numbers.filter_map(misprint).collect()
}

/// The number times the factor, and divided by it.
fn scaled(literal: &SExpr, factor: u8) -> Vec<Misprint> {
    let (digits, places) = match literal.kind {
        SExprKind::Numeral(digits) => (digits.to_owned(), 0),
        SExprKind::Decimal(digits) => (digits.replace('.', ""), digits.rsplit('.').next().map_or(0, str::len)),
        _ => return Vec::new(),
    };
    let Some(digits) = digits.parse::<IBig>().ok().filter(|it| !it.is_zero()) else { return Vec::new() };
    let (number, factor) = (RBig::from(digits) / RBig::from(IBig::from(10).pow(places)), RBig::from(factor));
    let misprint = |it: RBig| {
        let is_larger = it > number;
        let text = if places > 0 { Value::real(it).decimal() } else { it.is_int().then(|| it.numerator().to_string()) };
        Some(Misprint { cost: WRONG_SCALE, text: text?, is_larger })
    };
    [&number * &factor, &number / &factor].into_iter().filter_map(misprint).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::{Source, sexprs};

    #[test]
    fn each_way_to_write_a_number_keeps_its_form() {
        let cases = [
            ("0", "1"),
            ("26", "25 27 52 13"),
            ("0.05", "0.5 0.005 0.1 0.025"),
            ("#x10", "#x0f #x11"),
            ("#b11", "#b10"),
            ("(_ bv8 32)", "(_ bv7 32) (_ bv9 32)"),
            ("(_ re.^ 4)", ""),
            ("0.0", ""),
        ];
        for (written, meant) in cases {
            let source = Source::new("test", written.as_bytes()).unwrap();
            let texts: Vec<_> = misjudged(&sexprs(&source).unwrap()[0]).into_iter().map(|it| it.text).collect();
            assert_eq!(texts.join(" "), meant);
        }
    }
}
