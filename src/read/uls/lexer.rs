//! The tokens of a `.uls` file. It has no comments: `;` separates and sequences.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{one_of, satisfy};
use nom::combinator::recognize;
use nom::{IResult, Parser};

use crate::read::sexpr::unexpected_character;
use crate::read::{Diagnostic, Source, Span};

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// Empty at the end of the file.
    pub text: &'a str,
    pub span: Span,
}

pub(super) fn tokens(source: &Source) -> Result<Vec<Token<'_>>, Diagnostic> {
    let text = source.text();
    let mut tokens = Vec::new();
    let mut rest = text.trim_ascii_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let stray = |_| unexpected_character(source, Span { start, end: start + first.len_utf8() }, first);
        let (after, word) = token(rest).map_err(stray)?;
        tokens.push(Token { text: word, span: Span { start, end: start + word.len() } });
        rest = after.trim_ascii_start();
    }
    Ok(tokens)
}

fn token(input: &str) -> IResult<&str, &str, ()> {
    let inside = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let word = (satisfy(move |c| inside(c) || c == '#'), take_while(inside));
    let negative = (tag("-"), satisfy(|c| c.is_ascii_digit()), take_while(inside));
    alt((
        alt((tag("bv:="), tag("bv="), tag("bv<"))),
        recognize(word),
        recognize(negative),
        alt((tag("{|"), tag("|}"), tag("<->"), tag("<="), tag(">="), tag("=>"), tag(":="))),
        recognize(one_of("()[],;:+-*=<>")),
    ))
    .parse(input)
}
