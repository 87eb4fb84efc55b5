//! S-expressions with source positions. Atoms borrow their text from the source.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{anychar, char, digit1, hex_digit1};
use nom::combinator::{all_consuming, consumed, recognize};
use nom::multi::{many0, many1_count};
use nom::sequence::{delimited, preceded};

use super::diagnostic::quoted;
use super::limits::MAX_NESTING;
use super::parsing::{Outcome, refuse, too_deep, unexpected_character};
use super::{Diagnostic, Result, Source, Span};

/// Two are equal if their tokens are, wherever they stand.
#[derive(Clone, Debug)]
pub struct SExpr<'a> {
    pub kind: SExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SExprKind<'a> {
    List(Box<[SExpr<'a>]>),
    /// Without its bars, if it has any.
    Symbol(&'a str),
    /// With its colon.
    Keyword(&'a str),
    Numeral(&'a str),
    Decimal(&'a str),
    /// The digits after `#x`.
    Hexadecimal(&'a str),
    /// The digits after `#b`.
    Binary(&'a str),
    /// What stands between the quotes, with `""` and escapes as written.
    String(&'a str),
}

impl PartialEq for SExpr<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl<'a> SExpr<'a> {
    pub fn list(&self) -> Option<&[SExpr<'a>]> {
        if let SExprKind::List(items) = &self.kind { Some(items) } else { None }
    }

    pub fn symbol(&self) -> Option<&'a str> {
        if let SExprKind::Symbol(name) = self.kind { Some(name) } else { None }
    }

    pub fn keyword(&self) -> Option<&'a str> {
        if let SExprKind::Keyword(name) = self.kind { Some(name) } else { None }
    }

    /// The value of a numeral that fits the type.
    pub fn number<T: std::str::FromStr>(&self) -> Option<T> {
        if let SExprKind::Numeral(digits) = self.kind { digits.parse().ok() } else { None }
    }

    /// The content of a string literal, with `""` made `"`.
    pub fn string(&self) -> Option<String> {
        if let SExprKind::String(text) = self.kind { Some(text.replace("\"\"", "\"")) } else { None }
    }

    /// The head and arguments of a list that starts with a symbol.
    pub fn application(&self) -> Option<(&'a str, &[SExpr<'a>])> {
        let (head, args) = self.list()?.split_first()?;
        Some((head.symbol()?, args))
    }

    /// As [`SExpr::application`], where a lone symbol has no arguments.
    pub fn symbol_or_application(&self) -> Option<(&'a str, &[SExpr<'a>])> {
        self.application().or_else(|| Some((self.symbol()?, &[])))
    }

    /// The arguments of a list that starts with the symbol `head`.
    pub fn arguments_of(&self, head: &str) -> Option<&[SExpr<'a>]> {
        self.application().filter(|(name, _)| *name == head).map(|(_, args)| args)
    }

    /// Whether this or any expression inside it passes the test.
    pub(super) fn holds_any(&self, test: &mut impl FnMut(&SExpr<'a>) -> bool) -> bool {
        test(self) || self.list().is_some_and(|items| items.iter().any(|item| item.holds_any(test)))
    }

    /// The expression as written, with the file's own line ends.
    pub fn text<'s>(&self, source: &'s Source) -> &'s str {
        source.as_written(self.span)
    }
}

impl Source {
    /// The error that `expr` is not `what` should stand in its place.
    pub fn expected(&self, expr: &SExpr, what: &str) -> Diagnostic {
        self.error(expr.span, format!("expected {what}"))
    }

    pub fn expect_list<'e, 'a>(&self, expr: &'e SExpr<'a>, what: &str) -> Result<&'e [SExpr<'a>]> {
        expr.list().ok_or_else(|| self.expected(expr, what))
    }

    /// The items of a list that must have exactly `N`.
    pub fn expect_items<'e, 'a, const N: usize>(&self, expr: &'e SExpr<'a>, what: &str) -> Result<&'e [SExpr<'a>; N]> {
        expr.list().and_then(|items| items.try_into().ok()).ok_or_else(|| self.expected(expr, what))
    }

    pub fn expect_form<'e, 'a>(&self, expr: &'e SExpr<'a>, what: &str) -> Result<(&'a str, &'e [SExpr<'a>])> {
        expr.symbol_or_application().ok_or_else(|| self.expected(expr, what))
    }

    pub fn expect_symbol<'a>(&self, expr: &SExpr<'a>) -> Result<&'a str> {
        expr.symbol().ok_or_else(|| self.expected(expr, "a name"))
    }
}

/// All s-expressions of the source.
pub fn sexprs(source: &Source) -> Result<Vec<SExpr<'_>>> {
    SExprs::new(source).collect()
}

/// The s-expressions of a source, parsed one at a time so that a large file needs little memory.
/// They end at the first error.
pub(super) struct SExprs<'a> {
    source: &'a Source,
    rest: &'a str,
}

impl<'a> SExprs<'a> {
    pub fn new(source: &'a Source) -> SExprs<'a> {
        SExprs { source, rest: skip_blanks(source.text()) }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }
}

impl<'a> Iterator for SExprs<'a> {
    type Item = Result<SExpr<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let input = std::mem::take(&mut self.rest);
        let first = input.get(..input.chars().next()?.len_utf8())?;
        Some(match sexpr(self.source, 0, input) {
            Ok((rest, expr)) => {
                self.rest = rest;
                Ok(expr)
            }
            Err(nom::Err::Failure(mistake)) => Err(mistake.in_source(self.source)),
            Err(_) if first == ")" => Err(self.source.error_at(first, "this `)` closes nothing")),
            Err(_) => Err(self.source.error_at(first, "this `(` is never closed")),
        })
    }
}

/// An atom or a list inside `depth` lists, with the blanks after it.
fn sexpr<'a>(source: &'a Source, depth: usize, input: &'a str) -> Outcome<'a, SExpr<'a>> {
    let (rest, (written, kind)) = match input.as_bytes().first() {
        Some(b'(') if depth == MAX_NESTING => too_deep(&input[..1]),
        Some(b'(' | b')') | None => {
            let open = (char('('), |rest| Ok((skip_blanks(rest), ())));
            let items = many0(|rest| sexpr(source, depth + 1, rest)).map(|items| SExprKind::List(items.into()));
            consumed(delimited(open, items, char(')'))).parse(input)
        }
        _ => consumed(|rest| atom(source, rest)).parse(input),
    }?;
    Ok((skip_blanks(rest), SExpr { kind, span: source.span_of(written) }))
}

/// Skips white space and comments. A block comment that is never closed stays.
pub(super) fn skip_blanks(input: &str) -> &str {
    let mut rest = input.trim_ascii_start();
    let line_comment = || preceded(char(';'), take_till(|c| c == '\n'));
    while rest.starts_with([';', '#'])
        && let Ok((after, _)) = line_comment().or(block_comment).parse(rest)
    {
        rest = after.trim_ascii_start();
    }
    rest
}

/// SemGuS's `#| ... |#`. These nest without limit, so they are counted: a recursive parser could overflow the stack.
fn block_comment(input: &str) -> Outcome<'_, &str> {
    let (mut rest, mut open) = (tag("#|")(input)?.0, 1);
    while open > 0 {
        let (after, change) = alt((tag("|#").map(|_| -1), tag("#|").map(|_| 1), anychar.map(|_| 0))).parse(rest)?;
        (rest, open) = (after, open + change);
    }
    Ok((rest, ""))
}

fn atom<'a>(source: &'a Source, input: &'a str) -> Outcome<'a, SExprKind<'a>> {
    let inside = |marked: &str| source.as_written(source.span_of(&marked[1..marked.len() - 1]));
    let string = recognize(many1_count((char('"'), take_till(|c| c == '"'), char('"'))));
    let backslash = |rest: &'a str| match rest.starts_with('\\') {
        true => refuse(&rest[..1], "a quoted symbol cannot hold a backslash"),
        false => refuse(&input[..1], "this quoted symbol is never closed"),
    };
    let symbol = recognize((char('|'), take_till(|c| c == '|' || c == '\\'), char('|').or(backslash)));
    let stray = |rest: &'a str| match rest.starts_with('"') {
        true => refuse(&rest[..1], "this string is never closed"),
        false => unexpected_character(rest),
    };
    alt((word, string.map(inside).map(SExprKind::String), symbol.map(inside).map(SExprKind::Symbol), stray))
        .parse(input)
}

fn word(input: &str) -> Outcome<'_, SExprKind<'_>> {
    let is_inside = |c: char| c.is_ascii_graphic() && !matches!(c, '(' | ')' | '"' | ';' | '|' | '\\');
    let (rest, word) = take_while1(is_inside).parse(input)?;
    match word.as_bytes()[0] {
        b':' => Ok((rest, SExprKind::Keyword(word))),
        b'#' | b'0'..=b'9' => match number(word) {
            Some(kind) => Ok((rest, kind)),
            None if input.starts_with("#|") => refuse(&input[..2], "this comment is never closed"),
            None => refuse(word, format!("malformed number {}", quoted(word))),
        },
        _ => Ok((rest, SExprKind::Symbol(word))),
    }
}

/// The unsigned numeral, decimal or bit-vector literal that `word` is.
pub(super) fn number(word: &str) -> Option<SExprKind<'_>> {
    let mut literal = all_consuming::<_, (), _>(alt((
        preceded(tag("#x"), hex_digit1).map(SExprKind::Hexadecimal),
        preceded(tag("#b"), take_while1(|c| c == '0' || c == '1')).map(SExprKind::Binary),
        recognize((digit1, char('.'), digit1)).map(SExprKind::Decimal),
        digit1.map(SExprKind::Numeral),
    )));
    literal.parse(word).ok().map(|(_, kind)| kind)
}
