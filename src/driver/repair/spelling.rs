//! Terms and places as the author of a file would write them.

use itertools::Itertools;

use crate::read::{SExpr, head};
use crate::term::{Op, Printer, Term};

/// Characters of a term that a message quotes.
const QUOTED: usize = 60;

/// The term with decimals, and with the text that `variable` gives for a variable or a hole.
pub fn written(term: &Term, variable: impl Fn(&Term) -> Option<String>) -> String {
    let mut printer = Printer::verbatim();
    for part in term.subterms() {
        let text = match part.op() {
            Op::Const(value) => Some(value.as_written()),
            Op::Var(_) | Op::Hole(_) => variable(&part),
            _ => None,
        };
        text.into_iter().for_each(|text| printer.show_as(&part, text));
    }
    printer.tree(term)
}

/// The text on one line, and cut short if it is long.
pub fn brief(text: &str) -> String {
    head(&text.lines().map(str::trim).join(" "), QUOTED)
}

/// `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// The expression and all inside it, in the order of the text.
pub fn parts<'e, 's>(expr: &'e SExpr<'s>) -> Vec<&'e SExpr<'s>> {
    let (mut pending, mut parts) = (vec![expr], Vec::new());
    while let Some(part) = pending.pop() {
        pending.extend(part.list().unwrap_or_default().iter().rev());
        parts.push(part);
    }
    parts
}
