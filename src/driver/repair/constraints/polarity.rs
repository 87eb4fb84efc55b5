//! Which way a part of a constraint must change to help. In `(=> (<= 0 x) (< (f x) 9))` the premise must hold less
//! often, or the conclusion more often; so `<` for `<=` may help in the one, and `<=` for `<` in the other.

use crate::read::{Outline, SExpr};
use crate::term::Map;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Polarity {
    /// The problem asks less where the formula holds more often.
    Positive,
    Negative,
    Mixed,
}

impl Polarity {
    pub fn flipped(self) -> Polarity {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
            Polarity::Mixed => Polarity::Mixed,
        }
    }
}

/// The polarity of each list in the constraints, the assumptions and the definitions, by where it starts.
pub fn polarities(outline: &Outline) -> Map<usize, Polarity> {
    let (mut lists, mut names) = (Map::default(), Map::<&str, Polarity>::default());
    // A definition comes before its uses, so it is met after them.
    for command in outline.commands.iter().rev() {
        let mut pending = match command.application() {
            Some(("constraint", [formula])) => vec![(formula, Polarity::Positive)],
            Some(("assume", [formula])) => vec![(formula, Polarity::Negative)],
            Some(("inv-constraint", [_, start, step, goal])) => {
                vec![(start, Polarity::Negative), (step, Polarity::Negative), (goal, Polarity::Positive)]
            }
            Some(("define-fun", [name, .., body])) => {
                vec![(body, name.symbol().and_then(|name| names.get(name).copied()).unwrap_or(Polarity::Mixed))]
            }
            _ => vec![(command, Polarity::Mixed)],
        };
        while let Some((part, polarity)) = pending.pop() {
            if let Some(name) = part.symbol() {
                let known = names.entry(name).or_insert(polarity);
                *known = if *known == polarity { polarity } else { Polarity::Mixed };
            } else if let Some(items) = part.list() {
                lists.insert(part.span.start, polarity);
                pending.extend(items.iter().enumerate().map(|(at, item)| (item, of_item(items, at, polarity))));
            }
        }
    }
    lists
}

fn of_item(items: &[SExpr], at: usize, whole: Polarity) -> Polarity {
    match (items[0].symbol(), at) {
        (Some("and" | "or"), _) | (Some(_), 0) | (Some("ite" | "forall" | "exists" | "let"), 2..) => whole,
        (Some("=>"), _) if at + 1 == items.len() => whole,
        (Some("not" | "=>"), _) => whole.flipped(),
        _ => Polarity::Mixed,
    }
}

#[cfg(test)]
mod tests {
    use super::Polarity::*;
    use super::*;
    use crate::read::Source;

    #[test]
    fn premises_and_assumptions_count_against_and_a_definition_as_it_is_used() {
        let text = "(synth-fun f ((x Int)) Int) (declare-var x Int)
            (define-fun small ((n Int)) Bool (< n 1)) (define-fun large ((n Int)) Bool (< 2 n))
            (assume (< x 3)) (assume (large x))
            (constraint (=> (small x) (not (< x 4)) (and (< (f x) 5) (large x) (= (< x 6) (< x 7))))) (check-synth)";
        let source = Source::new("test", text.as_bytes()).unwrap();
        let found = polarities(&Outline::new(&source, 0));
        let parts = ["(< n 1)", "(< 2 n)", "(< x 3)", "(< x 4)", "(< (f x) 5)", "(< x 6)"];
        let expected = [Negative, Mixed, Negative, Positive, Positive, Mixed];
        assert_eq!(parts.map(|part| found[&text.find(part).unwrap()]), expected);
    }
}
