//! S-expressions with source positions. Atoms borrow their text from the source.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, digit1, hex_digit1};
use nom::combinator::{all_consuming, recognize};
use nom::multi::many1_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::diagnostic::quoted;
use super::limits::MAX_NESTING;
use super::{Diagnostic, Source, Span};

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

    /// The expression as written.
    pub fn text<'s>(&self, source: &'s Source) -> &'s str {
        &source.text()[self.span.start..self.span.end]
    }
}

impl Source {
    /// The error that `expr` is not `what` should stand in its place.
    pub fn expected(&self, expr: &SExpr, what: &str) -> Diagnostic {
        self.error(expr.span, format!("expected {what}"))
    }

    pub fn expect_list<'e, 'a>(&self, expr: &'e SExpr<'a>, what: &str) -> Result<&'e [SExpr<'a>], Diagnostic> {
        expr.list().ok_or_else(|| self.expected(expr, what))
    }

    /// The items of a list that must have exactly `N`.
    pub fn expect_items<'e, 'a, const N: usize>(
        &self,
        expr: &'e SExpr<'a>,
        what: &str,
    ) -> Result<&'e [SExpr<'a>; N], Diagnostic> {
        expr.list().and_then(|items| items.try_into().ok()).ok_or_else(|| self.expected(expr, what))
    }

    pub fn expect_symbol<'a>(&self, expr: &SExpr<'a>) -> Result<&'a str, Diagnostic> {
        expr.symbol().ok_or_else(|| self.expected(expr, "a name"))
    }
}

/// All s-expressions of the source.
pub fn sexprs(source: &Source) -> Result<Vec<SExpr<'_>>, Diagnostic> {
    SExprs::new(source).collect()
}

/// The s-expressions of a source, parsed one at a time so that a large file needs little memory.
/// They end at the first error. Open lists are kept on the heap, not on the call stack.
pub(super) struct SExprs<'a> {
    source: &'a Source,
    rest: &'a str,
    /// The items so far of all open lists.
    items: Vec<SExpr<'a>>,
    /// For each open list, its offset in the text and the position of its first item.
    open: Vec<(usize, usize)>,
}

impl<'a> SExprs<'a> {
    pub fn new(source: &'a Source) -> SExprs<'a> {
        SExprs { source, rest: skip_blanks(source.text()), items: Vec::new(), open: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    fn parse(&mut self) -> Result<SExpr<'a>, Diagnostic> {
        let (source, text) = (self.source, self.source.text());
        while let Some(first) = self.rest.chars().next() {
            let start = text.len() - self.rest.len();
            let here = Span { start, end: start + first.len_utf8() };
            let expr = match first {
                '(' if self.open.len() == MAX_NESTING => return Err(too_deep(source, here)),
                '(' => {
                    self.open.push((start, self.items.len()));
                    self.rest = skip_blanks(&text[here.end..]);
                    continue;
                }
                ')' => {
                    let (start, from) = self.open.pop().ok_or_else(|| source.error(here, "this `)` closes nothing"))?;
                    SExpr { kind: SExprKind::List(self.items.drain(from..).collect()), span: Span { start, ..here } }
                }
                _ => {
                    let (after, kind) = atom(self.rest).map_err(|_| bad_atom(source, here, first))?;
                    let span = Span { start, end: text.len() - after.len() };
                    let malformed =
                        || source.error(span, format!("malformed number {}", quoted(&text[start..span.end])));
                    SExpr { kind: kind.ok_or_else(malformed)?, span }
                }
            };
            self.rest = skip_blanks(&text[expr.span.end..]);
            if self.open.is_empty() {
                return Ok(expr);
            }
            self.items.push(expr);
        }
        let (start, _) = self.open[0];
        Err(source.error(Span { start, end: start + 1 }, "this `(` is never closed"))
    }
}

impl<'a> Iterator for SExprs<'a> {
    type Item = Result<SExpr<'a>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.is_empty()).then(|| self.parse().inspect_err(|_| self.rest = ""))
    }
}

pub(super) fn too_deep(source: &Source, span: Span) -> Diagnostic {
    source.error(span, format!("nesting is deeper than the limit of {MAX_NESTING} levels"))
}

type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// Skips white space and comments.
pub(super) fn skip_blanks(input: &str) -> &str {
    let mut rest = input.trim_ascii_start();
    while let Ok((after, _)) = preceded(char::<_, ()>(';'), take_till(|c| c == '\n')).parse(rest) {
        rest = after.trim_ascii_start();
    }
    rest
}

/// An atom, or `None` for a word that starts like a number and is none.
fn atom(input: &str) -> Lexed<'_, Option<SExprKind<'_>>> {
    let enclosed = |mark: char| delimited(char(mark), take_till(move |c| c == mark), char(mark));
    let string = recognize(many1_count(enclosed('"'))).map(|text: &str| SExprKind::String(&text[1..text.len() - 1]));
    let word = take_while1(|c: char| c.is_ascii_graphic() && !matches!(c, '(' | ')' | '"' | ';' | '|' | '\\'));
    alt((word.map(classify), string.map(Some), enclosed('|').map(SExprKind::Symbol).map(Some))).parse(input)
}

fn classify(word: &str) -> Option<SExprKind<'_>> {
    match word.as_bytes()[0] {
        b':' => Some(SExprKind::Keyword(word)),
        b'#' | b'0'..=b'9' => all_consuming(number).parse(word).ok().map(|(_, kind)| kind),
        _ => Some(SExprKind::Symbol(word)),
    }
}

/// An unsigned numeral, decimal or bit-vector literal.
pub(super) fn number(input: &str) -> Lexed<'_, SExprKind<'_>> {
    alt((
        preceded(tag("#x"), hex_digit1).map(SExprKind::Hexadecimal),
        preceded(tag("#b"), take_while1(|c| c == '0' || c == '1')).map(SExprKind::Binary),
        recognize((digit1, char('.'), digit1)).map(SExprKind::Decimal),
        digit1.map(SExprKind::Numeral),
    ))
    .parse(input)
}

fn bad_atom(source: &Source, span: Span, first: char) -> Diagnostic {
    match first {
        '"' => source.error(span, "this string is never closed"),
        '|' => source.error(span, "this quoted symbol is never closed"),
        _ => unexpected_character(source, span, first),
    }
}

pub(super) fn unexpected_character(source: &Source, span: Span, character: char) -> Diagnostic {
    let shown =
        if character.is_ascii_graphic() { format!("`{character}`") } else { format!("U+{:04X}", u32::from(character)) };
    source.error(span, format!("unexpected character {shown}"))
}
