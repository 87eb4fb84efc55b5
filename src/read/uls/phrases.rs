//! The formulas, expressions and statements of a `.uls` file.

use std::ops::RangeInclusive;

use nom::Parser;
use nom::combinator::{cond, not, opt, verify};
use nom::multi::{count, many, many_till};
use nom::sequence::{delimited, preceded, terminated};

use super::syntax::{BIT_VECTOR, Bound, Kind, Name, Node, keyword};
use super::tokens::{Yields, expect, expected, identifier, is_identifier, list, token, word};
use crate::read::diagnostic::quoted;
use crate::read::limits::MAX_NESTING;
use crate::read::parsing::{Mistake, Outcome, refuse, too_deep};
use crate::read::scope::{negated_literal, number_value};
use crate::read::sexpr::number;
use crate::term::{Op, Sort, Term};

/// Where a phrase stands, which decides what it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Program,
    /// A precondition or postcondition.
    Condition,
    /// A summary or invariant, which may be a hole.
    Annotation,
}

const MANY: RangeInclusive<usize> = 2..=usize::MAX;

/// Name, meaning, number of arguments, their sort, and that of the result.
static OPERATORS: [(&str, Op, RangeInclusive<usize>, Sort, Sort); 22] = [
    ("not", Op::Not, 1..=1, Sort::Bool, Sort::Bool),
    ("and", Op::And, MANY, Sort::Bool, Sort::Bool),
    ("or", Op::Or, MANY, Sort::Bool, Sort::Bool),
    ("=>", Op::Implies, 2..=2, Sort::Bool, Sort::Bool),
    ("<->", Op::Eq, 2..=2, Sort::Bool, Sort::Bool),
    ("=", Op::Eq, 2..=2, Sort::Int, Sort::Bool),
    ("<", Op::Lt, 2..=2, Sort::Int, Sort::Bool),
    ("<=", Op::Le, 2..=2, Sort::Int, Sort::Bool),
    (">", Op::Gt, 2..=2, Sort::Int, Sort::Bool),
    (">=", Op::Ge, 2..=2, Sort::Int, Sort::Bool),
    ("+", Op::Add, MANY, Sort::Int, Sort::Int),
    ("*", Op::Mul, MANY, Sort::Int, Sort::Int),
    ("-", Op::Sub, 1..=2, Sort::Int, Sort::Int),
    ("bv=", Op::Eq, 2..=2, BIT_VECTOR, Sort::Bool),
    ("bv<", Op::BvUlt, 2..=2, BIT_VECTOR, Sort::Bool),
    ("bvnot", Op::BvNot, 1..=1, BIT_VECTOR, BIT_VECTOR),
    ("bvand", Op::BvAnd, 2..=2, BIT_VECTOR, BIT_VECTOR),
    ("bvor", Op::BvOr, 2..=2, BIT_VECTOR, BIT_VECTOR),
    ("bvxor", Op::BvXor, 2..=2, BIT_VECTOR, BIT_VECTOR),
    ("bvadd", Op::BvAdd, 2..=2, BIT_VECTOR, BIT_VECTOR),
    ("bvsub", Op::BvSub, 2..=2, BIT_VECTOR, BIT_VECTOR),
    ("bvmult", Op::BvMul, 2..=2, BIT_VECTOR, BIT_VECTOR),
];

#[derive(Clone, Copy)]
pub(super) struct Context {
    place: Place,
    /// Phrases that are open.
    depth: usize,
}

impl Context {
    pub fn new(place: Place) -> Context {
        Context { place, depth: 0 }
    }

    /// An expression of the sort `kind`, or a statement.
    pub fn phrase<'a>(self, kind: Kind) -> impl Yields<'a, Node<'a>> {
        move |input| Context { depth: self.depth + 1, ..self }.dispatch(&kind, input)
    }

    pub fn formula<'a>(self) -> impl Yields<'a, Node<'a>> {
        self.phrase(Some(Sort::Bool))
    }

    /// `{| formula |}`.
    pub fn condition<'a>(self) -> impl Yields<'a, Node<'a>> {
        delimited(expect("{|"), self.formula(), expect("|}"))
    }

    /// The first token tells which phrase follows, so nothing is parsed twice.
    fn dispatch<'a>(self, kind: &Kind, input: &'a str) -> Outcome<'a, Node<'a>> {
        let ((rest, first), in_program) = (token(input)?, self.place == Place::Program);
        match (first, kind) {
            _ if self.depth > MAX_NESTING + 1 => too_deep(first),
            ("(", _) => terminated(|rest| self.compound(kind, rest), expect(")")).parse(rest),
            ("Nonterm", _) if in_program => identifier.map(|name| Node::Nonterminal(name, kind.clone())).parse(rest),
            ("skip", None) => Ok((rest, Node::Skip)),
            ("true" | "false", Some(Sort::Bool)) => Ok((rest, Node::Literal(Term::bool(first == "true")))),
            ("forall" | "exists", Some(Sort::Bool)) if !in_program => {
                let quantified =
                    |(_, (bound, _), body)| Node::Quantified { is_universal: first == "forall", bound, body };
                let variables = many_till(bound_variable, word(")"));
                (expect("("), variables, self.formula().map(Box::new)).map(quantified).parse(rest)
            }
            (_, Some(sort)) if is_identifier(first) => {
                let index = opt(delimited(word("["), self.phrase(Some(Sort::Int)).map(Box::new), expect("]")));
                let variable = |(name, index): (_, Option<_>)| Node::Variable(name, index.flatten());
                (|input| self.variable(sort, input), cond(!in_program, index)).map(variable).parse(input)
            }
            _ => literal(kind, input),
        }
    }

    fn variable<'a>(self, sort: &Sort, input: &'a str) -> Outcome<'a, Name<'a>> {
        let (rest, name) = identifier.map(|text| Name { text, sort: sort.clone() }).parse(input)?;
        if self.place == Place::Program && name.is_result() {
            return refuse(name.text, format!("a program cannot mention `{}`", name.text));
        }
        Ok((rest, name))
    }

    /// What stands between parentheses.
    fn compound<'a>(self, kind: &Kind, input: &'a str) -> Outcome<'a, Node<'a>> {
        let (rest, head) = token(input)?;
        match (head, kind) {
            ("if", _) => {
                let branch = |keyword| preceded(expect(keyword), self.phrase(kind.clone()));
                let parts = (self.formula(), branch("then"), branch("else")).map(<[Node; 3]>::from);
                let node = |parts: [_; 3]| {
                    if kind.is_some() { Node::Apply(Op::Ite, parts.into()) } else { Node::If(parts.into()) }
                };
                parts.map(node).parse(rest)
            }
            (":=" | "bv:=", None) => {
                let sort = if head == ":=" { Sort::Int } else { BIT_VECTOR };
                let parts = (|input| self.variable(&sort, input), self.phrase(Some(sort.clone())));
                parts.map(|(target, value)| Node::Assign(target, value.into())).parse(rest)
            }
            (";", None) => self.phrases(None, &MANY).map(Node::Sequence).parse(rest),
            ("while", None) => {
                let parts =
                    (self.formula(), Context { place: Place::Annotation, ..self }.condition(), self.phrase(None));
                parts.map(|parts| Node::While(Box::new(parts.into()))).parse(rest)
            }
            ("Hole" | "AutoHole" | "AAutoHole", Some(Sort::Bool)) if self.place == Place::Annotation => {
                let variables = cond(head == "Hole", list(",", listed_variable));
                (expect(":"), identifier, variables).map(|_| Node::Hole).parse(rest)
            }
            _ => match OPERATORS.iter().find(|(name, ..)| *name == head) {
                Some((_, op, arity, argument, result)) if Some(result) == kind.as_ref() => {
                    self.phrases(Some(argument.clone()), arity).map(|args| application(op, args)).parse(rest)
                }
                None if is_identifier(head) => {
                    let known = OPERATORS.iter().map(|(name, ..)| *name).chain(["if", "while"]).collect();
                    let message = format!("unknown operator {}", quoted(head));
                    Err(nom::Err::Failure(Mistake { part: head, message, known }))
                }
                _ => wrong_kind(kind, input),
            },
        }
    }

    fn phrases<'a>(self, kind: Kind, arity: &RangeInclusive<usize>) -> impl Yields<'a, Vec<Node<'a>>> + use<'a> {
        let closer = verify(token, |text: &str| matches!(text, ")" | "]" | "|}" | "{|" | "," | ""));
        let further = many(..=arity.end() - arity.start(), preceded(not(closer), self.phrase(kind.clone())));
        (count(self.phrase(kind), *arity.start()), further)
            .map(|(needed, further): (Vec<_>, Vec<_>)| needed.into_iter().chain(further).collect())
    }
}

fn application<'a>(op: &Op, args: Vec<Node<'a>>) -> Node<'a> {
    match (op, &args[..]) {
        (Op::Sub, [Node::Literal(literal)]) if let Some(negative) = negated_literal(literal) => Node::Literal(negative),
        _ => Node::Apply(op.clone(), args),
    }
}

fn literal<'a>(kind: &Kind, input: &'a str) -> Outcome<'a, Node<'a>> {
    let (rest, text) = token(input)?;
    let digits = text.strip_prefix('-');
    let Some(number) = number(digits.unwrap_or(text)) else { return wrong_kind(kind, input) };
    let magnitude = Term::constant(number_value(&number).or_else(|why| refuse(text, why))?);
    match if digits.is_some() { negated_literal(&magnitude) } else { Some(magnitude) } {
        Some(literal) if Some(literal.sort()) == kind.as_ref() => Ok((rest, Node::Literal(literal))),
        Some(literal) if literal.sort().width().is_some() && *kind == Some(BIT_VECTOR) => {
            expected("a literal of 32 bits", input)
        }
        _ => wrong_kind(kind, input),
    }
}

fn wrong_kind<'a>(kind: &Kind, input: &'a str) -> Outcome<'a, Node<'a>> {
    match kind {
        Some(sort) => expected(&format!("an expression of sort {}", keyword(Some(sort))), input),
        None => expected("a statement", input),
    }
}

/// The sort of a variable, and whether it is a vector of that sort.
fn variable_sort(input: &str) -> Outcome<'_, (Sort, bool)> {
    let (rest, text) = token(input)?;
    let named = |sort: &Sort| keyword(Some(sort)) == text.strip_prefix('A').unwrap_or(text);
    match [Sort::Int, Sort::Bool, BIT_VECTOR].into_iter().find(named) {
        Some(sort) => Ok((rest, (sort, text.starts_with('A')))),
        None => expected("`Int`, `Bool`, `Bitvec`, `AInt`, `ABool` or `ABitvec`", input),
    }
}

/// `Int x`.
pub(super) fn listed_variable(input: &str) -> Outcome<'_, Name<'_>> {
    (variable_sort, identifier).map(|((sort, _), text)| Name { text, sort }).parse(input)
}

/// `(x Int)`.
fn bound_variable(input: &str) -> Outcome<'_, Bound<'_>> {
    let (rest, (text, (sort, is_vector))) =
        delimited(expect("("), (identifier, variable_sort), expect(")")).parse(input)?;
    let name = Name { text, sort };
    if name.is_result() {
        return refuse(text, format!("`{text}` cannot be quantified"));
    }
    Ok((rest, Bound { name, is_vector }))
}
