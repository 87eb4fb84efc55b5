//! The tokens of a `.uls` file, and parsers for them. It has no comments: `;` separates and sequences.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{one_of, satisfy};
use nom::combinator::{eof, recognize, verify};
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, terminated};

use crate::read::diagnostic::quoted;
use crate::read::parsing::{Mistake, Outcome, refuse, unexpected_character};

const KEYWORDS: &str = "Int Bitvec Bool AInt ABitvec ABool Stmt Nonterm None Some Hole AutoHole AAutoHole not and or \
    bvadd bvmult bvor bvxor bvand bvsub bvnot skip while if then else exists forall true false";

pub(super) trait Yields<'a, T>: Parser<&'a str, Output = T, Error = Mistake<'a>> {}

impl<'a, T, P: Parser<&'a str, Output = T, Error = Mistake<'a>>> Yields<'a, T> for P {}

/// The next token, which is empty at the end of the file.
pub(super) fn token(input: &str) -> Outcome<'_, &str> {
    let inside = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let word = (satisfy(move |c| inside(c) || c == '#'), take_while(inside));
    let negative = (tag("-"), satisfy(|c| c.is_ascii_digit()), take_while(inside));
    alt((
        alt((tag("bv:="), tag("bv="), tag("bv<"))),
        recognize(word),
        recognize(negative),
        alt((tag("{|"), tag("|}"), tag("<->"), tag("<="), tag(">="), tag("=>"), tag(":="))),
        recognize(one_of("()[],;:+-*=<>")),
        eof,
        unexpected_character,
    ))
    .parse(input.trim_ascii_start())
}

pub(super) fn all(input: &str) -> Outcome<'_, Vec<&str>> {
    many0(verify(token, |found: &str| !found.is_empty())).parse(input)
}

/// The token `text`. If another stands there, an alternative may be tried.
pub(super) fn word<'a>(text: &'static str) -> impl Yields<'a, &'a str> {
    verify(token, move |found: &str| found == text)
}

/// The token `text`, which must stand there.
pub(super) fn expect<'a>(text: &'static str) -> impl Yields<'a, &'a str> {
    word(text).or(move |input| expected(&format!("`{text}`"), input))
}

/// The last of some alternatives: it refuses the next token.
pub(super) fn expected<'a, T>(what: &str, input: &'a str) -> Outcome<'a, T> {
    let (_, found) = token(input)?;
    let shown = if found.is_empty() { "the end of the file".to_owned() } else { quoted(found) };
    refuse(found, format!("expected {what}, found {shown}"))
}

pub(super) fn identifier(input: &str) -> Outcome<'_, &str> {
    verify(token, is_identifier).or(|input| expected("a name", input)).parse(input)
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && !text.ends_with(['=', '<'])
        && !KEYWORDS.split(' ').any(|keyword| keyword == text)
}

/// `[item separator item ...]`.
pub(super) fn list<'a, T>(separator: &'static str, item: impl Yields<'a, T>) -> impl Yields<'a, Vec<T>> {
    let close = word("]").or(move |input| expected(&format!("`{separator}` or `]`"), input));
    preceded(expect("["), word("]").map(|_| Vec::new()).or(terminated(separated_list1(word(separator), item), close)))
}
