//! S-expressions, as SMT-LIB writes them.

use std::path::Path;
use std::rc::Rc;

use crate::Result;

const MAX_NESTING: usize = 10_000;
/// For positions, indices and widths. The product of two cannot overflow.
pub const MAX_NUMERAL: usize = usize::MAX >> (usize::BITS / 2);
const LAST_CHARACTER: u32 = 0x2FFFF;
/// In bars these are ordinary names. Such names are refused, so that bars never matter.
pub const RESERVED: [&str; 7] = ["_", "!", "as", "let", "forall", "exists", "match"];

#[derive(Clone)]
pub struct SExpr {
    pub kind: Kind,
    place: Place,
}

/// File, line and column.
type Place = (Rc<Path>, usize, usize);

pub fn start_of(file: &Path) -> Place {
    (Rc::from(file), 1, 1)
}

pub fn advance(place: &mut Place, text: &str) {
    text.chars().for_each(|c| (place.1, place.2) = if c == '\n' { (place.1 + 1, 1) } else { (place.1, place.2 + 1) });
}

#[derive(Clone)]
pub enum Kind {
    /// A symbol without its bars, or a keyword.
    Symbol(String),
    /// A numeral, a decimal or a bit-vector.
    Number(String),
    /// The code points of a string.
    Text(Vec<u32>),
    List(Vec<SExpr>),
}

impl SExpr {
    pub fn word(text: &str, place: &Place) -> SExpr {
        SExpr { kind: Kind::Symbol(text.to_owned()), place: place.clone() }
    }

    pub fn refuse<T>(&self, reason: &str) -> Result<T> {
        let (file, line, column) = &self.place;
        crate::refuse(&format!("{}:{line}:{column}: {reason}", file.display()))
    }

    pub fn symbol(&self) -> Result<&str> {
        if let Kind::Symbol(name) = &self.kind { Ok(name) } else { self.refuse("expected a name") }
    }

    pub fn numeral(&self) -> Result<usize> {
        let number = if let Kind::Number(digits) = &self.kind { digits.parse().ok() } else { None };
        number.filter(|&number| number <= MAX_NUMERAL).map_or_else(|| self.refuse("expected a small numeral"), Ok)
    }

    pub fn list(&self) -> Result<&[SExpr]> {
        if let Kind::List(items) = &self.kind { Ok(items) } else { self.refuse("expected a list") }
    }

    pub fn items<const N: usize>(&self) -> Result<&[SExpr; N]> {
        self.list()?.try_into().or_else(|_| self.refuse(&format!("expected a list of {N}")))
    }

    /// Whether the symbol occurs anywhere in it.
    pub fn has(&self, name: &str) -> bool {
        self.symbol().ok() == Some(name) || self.list().is_ok_and(|items| items.iter().any(|item| item.has(name)))
    }

    /// The name with a `!` after it.
    pub fn primed(&self) -> Result<SExpr> {
        Ok(SExpr::word(&format!("{}!", self.symbol()?), &self.place))
    }

    /// The name and the arguments of `(name arguments...)`, or of a name alone.
    pub fn form(&self) -> Option<(&str, &[SExpr])> {
        match &self.kind {
            Kind::Symbol(name) => Some((name, &[])),
            Kind::List(items) => items.split_first().and_then(|(head, rest)| Some((head.symbol().ok()?, rest))),
            _ => None,
        }
    }
}

pub fn parse(file: &Path, text: &str) -> Result<Vec<SExpr>> {
    let mut place = start_of(file);
    let (mut rest, mut items, mut enclosing) = (text, Vec::new(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let mut expr = SExpr { kind: Kind::List(Vec::new()), place: place.clone() };
        let Some(token) = token_length(rest, first).map(|length| &rest[..length]) else {
            return expr.refuse("this is never closed");
        };
        rest = &rest[token.len()..];
        advance(&mut place, token);
        expr.kind = match first {
            ' ' | '\t' | '\r' | '\n' | ';' => continue,
            '(' if enclosing.len() == MAX_NESTING => return expr.refuse("the nesting is too deep"),
            '(' => {
                enclosing.push((expr.place, std::mem::take(&mut items)));
                continue;
            }
            ')' => {
                let Some((opening, outer)) = enclosing.pop() else { return expr.refuse("nothing is open here") };
                expr.place = opening;
                Kind::List(std::mem::replace(&mut items, outer))
            }
            '"' if token.chars().all(|c| c != '\r' && u32::from(c) <= LAST_CHARACTER) => {
                Kind::Text(code_points(&token[1..token.len() - 1].replace("\"\"", "\"")))
            }
            '|' if !RESERVED.contains(&token.trim_matches('|')) => Kind::Symbol(token.trim_matches('|').to_owned()),
            '0'..='9' | '#' if is_number(token) => Kind::Number(token.to_owned()),
            '0'..='9' | '#' | '"' | '|' => return expr.refuse("this token is malformed or not covered"),
            _ => Kind::Symbol(token.to_owned()),
        };
        items.push(expr);
    }
    let unclosed = enclosing.pop().map(|(place, items)| SExpr { kind: Kind::List(items), place });
    unclosed.map_or(Ok(items), |list| list.refuse("this is never closed"))
}

fn token_length(text: &str, first: char) -> Option<usize> {
    let mut quotes = text.match_indices('"').map(|(offset, _)| offset + 1);
    match first {
        ' ' | '\t' | '\r' | '\n' | '(' | ')' => Some(1),
        ';' => text.find(['\r', '\n']).or(Some(text.len())),
        '|' => text[1..].find('|').map(|offset| offset + 2),
        // Every second quote closes the string, unless another follows at once.
        '"' => std::iter::from_fn(|| quotes.nth(1)).find(|&end| !text[end..].starts_with('"')),
        _ => text.find([' ', '\t', '\r', '\n', '(', ')', ';', '|', '"']).or(Some(text.len())),
    }
}

fn are_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_digit(radix))
}

pub fn is_number(token: &str) -> bool {
    match token.split_at_checked(2) {
        Some(("#x", digits)) => are_digits(digits, 16),
        Some(("#b", digits)) => are_digits(digits, 2),
        _ => token.splitn(2, '.').all(|part| are_digits(part, 10)),
    }
}

/// The only escapes are `\u{h}`, with up to five digits and at most 2FFFF, and `\uhhhh`.
fn code_points(mut text: &str) -> Vec<u32> {
    let mut points = Vec::new();
    while let Some(first) = text.chars().next() {
        let braced = text.strip_prefix("\\u{").and_then(|rest| rest.split_once('}'));
        let escape = braced.or_else(|| text.strip_prefix("\\u")?.split_at_checked(4)).and_then(|(digits, rest)| {
            let point = u32::from_str_radix(digits, 16).ok()?;
            (are_digits(digits, 16) && digits.len() <= 5 && point <= LAST_CHARACTER).then_some((point, rest))
        });
        let (point, rest) = escape.unwrap_or((first.into(), &text[first.len_utf8()..]));
        points.push(point);
        text = rest;
    }
    points
}
