//! The top level of a `.uls` file: nonterminals, summaries and triples.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{consumed, eof, opt, peek};
use nom::sequence::{delimited, preceded, separated_pair};

use super::phrases::{Context, Place, listed_variable};
use super::syntax::{BIT_VECTOR, Claim, Definition, File, Kind, Name, Node, keyword};
use super::tokens::{expect, expected, identifier, list, token, word};
use crate::read::diagnostic::quoted;
use crate::read::parsing::{Outcome, refuse};
use crate::term::Sort;

pub(super) fn file(input: &str) -> Outcome<'_, File<'_>> {
    let context = opt(preceded(peek(word("[")), list(",", claim))).map(Option::unwrap_or_default);
    let end = eof.or(|input| expected("the end of the file", input));
    let file = |(nonterminals, context, goal, _)| File { nonterminals, context, goal };
    (list(";", definition), context, claim, end).map(file).parse(input)
}

fn kind(input: &str) -> Outcome<'_, Kind> {
    let kinds = [Some(Sort::Int), Some(Sort::Bool), Some(BIT_VECTOR), None];
    let named = token.map_opt(|text| kinds.iter().find(|kind| keyword(kind.as_ref()) == text).cloned());
    named.or(|input| expected("`Int`, `Bool`, `Bitvec` or `Stmt`", input)).parse(input)
}

fn definition(input: &str) -> Outcome<'_, Definition<'_>> {
    let (input, (kind, name)) = (kind, identifier).parse(input)?;
    let productions = list(",", Context::new(Place::Program).phrase(kind.clone()));
    let given = separated_pair(list(";", ghost), expect(":"), Context::new(Place::Annotation).formula().map(Some));
    let summary = alt((
        word("None").map(|_| (Vec::new(), None)),
        word("AutoHole").or(word("AAutoHole")).map(|_| (Vec::new(), Some(Node::Hole))),
        delimited((word("Some"), expect("(")), given, expect(")")),
        |input| expected("`None`, `Some`, `AutoHole` or `AAutoHole`", input),
    ));
    let (input, (_, productions, _, (ghosts, summary))) =
        (expect(":"), productions, expect(":"), summary).parse(input)?;
    Ok((input, Definition { name, kind, productions, ghosts, summary }))
}

/// `(Int x, Int x_2)`.
fn ghost(input: &str) -> Outcome<'_, (Name<'_>, Name<'_>)> {
    let pair = separated_pair(listed_variable, expect(","), listed_variable);
    let (input, (variable, ghost)) = delimited(expect("("), pair, expect(")")).parse(input)?;
    if ghost.sort != variable.sort {
        return refuse(ghost.text, format!("{} must have the sort of {}", quoted(ghost.text), quoted(variable.text)));
    }
    Ok((input, (variable, ghost)))
}

fn claim(input: &str) -> Outcome<'_, Claim<'_>> {
    let condition = || Context::new(Place::Condition).condition();
    let program =
        kind.flat_map(|kind| Context::new(Place::Program).phrase(kind.clone()).map(move |node| (kind.clone(), node)));
    let claim = |((text, (pre, (kind, program))), post)| Claim { text, pre, kind, program, post };
    (consumed((condition(), program)), condition()).map(claim).parse(input.trim_ascii_start())
}
