//! What the nom parsers share: their error.

use nom::IResult;
use nom::error::{ErrorKind, ParseError};

use super::limits::{MAX_NESTING, beyond};
use super::{Diagnostic, Source};

pub(super) type Outcome<'a, T> = IResult<&'a str, T, Mistake<'a>>;

/// A part of the source and what is wrong with it. An alternative that merely does not match has no message.
#[derive(Default)]
pub(super) struct Mistake<'a> {
    pub part: &'a str,
    pub message: String,
    /// What a misspelt part may have meant.
    pub known: Vec<&'static str>,
}

impl<'a> ParseError<&'a str> for Mistake<'a> {
    fn from_error_kind(part: &'a str, _: ErrorKind) -> Self {
        Mistake { part, ..Mistake::default() }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl Mistake<'_> {
    pub fn in_source(self, source: &Source) -> Diagnostic {
        source.error_at(self.part, self.message).suggesting(self.part, self.known)
    }
}

/// Ends the parse: no other alternative is tried.
pub(super) fn refuse<T>(part: &str, message: impl Into<String>) -> Result<T, nom::Err<Mistake<'_>>> {
    Err(nom::Err::Failure(Mistake { part, message: message.into(), known: Vec::new() }))
}

pub(super) fn too_deep<T>(part: &str) -> Outcome<'_, T> {
    refuse(part, beyond("nesting is deeper", MAX_NESTING, "levels"))
}

pub(super) fn unexpected_character<T>(input: &str) -> Outcome<'_, T> {
    let first = input.chars().next().unwrap_or_default();
    let code = format!("U+{:04X}", u32::from(first));
    let shown = match first {
        '!'..='~' => format!("`{first}`"),
        '\u{1b}' => format!("{code}, which starts a terminal's colour code; save the text without colours"),
        '\u{2018}'..='\u{201f}' => format!("{code}, a curly quote; write a straight one"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => format!("{code}, a dash; write `-`"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => format!("{code}, which is invisible; delete it"),
        _ if first.is_whitespace() => format!("{code}, a special space; write a plain one"),
        _ => code,
    };
    refuse(&input[..input.ceil_char_boundary(1)], format!("unexpected character {shown}"))
}
