//! A sentence for each shape of summary.

use super::cause::{Cause, Kind, in_general};
use super::grammar::Live;
use super::limit::{Limit, ROOM};
use super::shape::Shape;
use crate::driver::Argument;
use crate::report::math::{math, series};
use crate::term::{IBig, Sort, Term, Value};

impl Limit<'_> {
    pub(super) fn by_shape(&self) -> Option<Cause> {
        let (grammar, place) = (&self.grammar, self.place());
        let is_formula = self.target.function.range == Sort::Bool;
        let whole = |kind, what: String| Cause::whole(kind, format!("{grammar} {what}{place}."));
        let partial = |kind, what: &str| Cause::new(kind, format!("{grammar} {what}{place}."));
        Some(match &self.shape {
            _ if let Some(argument @ (Argument::FewBranches | Argument::NoPieceFits | Argument::Threshold)) =
                self.argument =>
            {
                in_general(argument).map(|(kind, what)| Cause::whole(kind, format!("{grammar} {what}.")))?
            }
            _ if let Some(argument @ (Argument::Enclosed | Argument::LinearFarOut | Argument::PeriodicFarOut)) =
                self.argument =>
            {
                in_general(argument).map(|(kind, what)| Cause::new(kind, format!("{grammar} {what}.")))?
            }
            Shape::Equal(pairs) => {
                let seen = self.live.as_ref().map(Live::seen).unwrap_or_default();
                let value =
                    |term: &Term, lane: usize| term.instantiate(&self.target.params, &self.inputs[lane]).value();
                let agrees = |term: &Term| {
                    pairs.iter().all(|&(a, b)| value(term, a).is_some() && value(term, a) == value(term, b))
                };
                let lead = match !seen.is_empty() && seen.iter().all(agrees) {
                    true => format!("{grammar} sees only {}, so it", series(&seen, ROOM)),
                    false => grammar.clone(),
                };
                self.cannot_tell(Kind::IndistinguishableInputs, &lead, pairs)
            }
            Shape::Remainder(remainder, modulus) => {
                whole(Kind::Congruence, format!("makes only {}", class(remainder, modulus)))
            }
            Shape::Between(low, high) => whole(Kind::Interval, format!("makes only numbers {}", span(low, high)?)),
            Shape::Lacks(characters) => {
                let noun = if characters.len() == 1 { "character" } else { "characters" };
                whole(Kind::MissingCharacter, format!("cannot make the {noun} {}", series(characters, ROOM)))
            }
            Shape::Values(values) => whole(Kind::FewValues, format!("makes only {}", series(values, ROOM))),
            Shape::AsMany(this, that) => {
                let [this, that] = [this, that].map(|character| math(character, ROOM));
                whole(Kind::LetterCounts, format!("makes only strings with as many {this} as {that}"))
            }
            Shape::TwoBits(this, that) => {
                whole(Kind::EqualBits, format!("cannot make bits {this} and {that} of its result differ"))
            }
            Shape::Length(low, high) => {
                whole(Kind::Length, format!("makes only strings with lengths {}", span(low, high)?))
            }
            Shape::Congruent(modulus) if let Some((first, second)) = self.call(0).zip(self.call(1)) => Cause::whole(
                Kind::Congruence,
                format!("{grammar} can make {first} and {second} differ only by a multiple of {modulus}."),
            ),
            Shape::Only(character, pieces) => {
                let pieces = series(pieces, ROOM).replace("\" and \"", "\" or \"");
                whole(Kind::WholeStrings, format!("can make {} only as a part of {pieces}", math(character, ROOM)))
            }
            Shape::Avoids(verb, piece) => {
                whole(Kind::MissingPiece, format!("makes nothing that {verb} {}", math(piece, ROOM)))
            }
            Shape::Ordered(pairs) if let Some(cause) = self.ordered(pairs) => cause,
            _ if self.argument == Some(Argument::Convex) && is_formula => Cause::new(
                Kind::Convex,
                format!("{grammar} has only convex formulas here: one that holds at two inputs holds between them."),
            ),
            Shape::Lengths => partial(Kind::Length, "makes only strings of certain lengths"),
            Shape::Gaps => partial(Kind::FewValues, "skips some numbers"),
            Shape::Pieces(count) => Cause::whole(
                Kind::FewLinearPieces,
                format!("{grammar} makes only {count} linear pieces{place}, and that is too few."),
            ),
            shape => in_general(self.argument.or(shape.argument())?).map(|(kind, what)| partial(kind, what))?,
        })
    }

    fn ordered(&self, pairs: &[(usize, usize)]) -> Option<Cause> {
        let &[(low, high)] = pairs else { return None };
        let limit =
            match (is_below(&self.inputs[low], &self.inputs[high]), is_below(&self.inputs[high], &self.inputs[low])) {
                (true, _) => " has only increasing terms here: it",
                (_, true) => " has only decreasing terms here: it",
                _ => "",
            };
        let (low, high) = (self.call(low)?, self.call(high)?);
        let what = match self.target.function.range {
            Sort::Bool => format!("{low} true and {high} false"),
            _ => format!("{low} greater than {high}"),
        };
        Some(Cause::whole(Kind::Monotone, format!("{}{limit} cannot make {what}.", self.grammar)))
    }
}

/// Whether no input is greater than the other's, and all are numbers or truth values.
fn is_below(low: &[Term], high: &[Term]) -> bool {
    low.iter().zip(high).all(|pair| match (pair.0.literal(), pair.1.literal()) {
        (Some(Value::Int(low)), Some(Value::Int(high))) => low <= high,
        (Some(Value::Bool(low)), Some(Value::Bool(high))) => low <= high,
        _ => pair.0 == pair.1,
    })
}

fn span(low: &Option<IBig>, high: &Option<IBig>) -> Option<String> {
    Some(match (low, high) {
        (Some(low), Some(high)) => format!("from {low} to {high}"),
        (Some(low), None) => format!("of {low} or more"),
        (None, high) => format!("of {} or less", high.as_ref()?),
    })
}

fn class(remainder: &IBig, modulus: &IBig) -> String {
    match (remainder.is_zero(), *modulus == IBig::from(2)) {
        (true, true) => "even numbers".to_owned(),
        (false, true) => "odd numbers".to_owned(),
        (true, false) => format!("multiples of {modulus}"),
        (false, false) => format!("numbers that are {remainder} more than a multiple of {modulus}"),
    }
}
