//! The formulas, expressions and statements of a `.uls` file.

use std::ops::RangeInclusive;

use super::lexer::Token;
use super::parser::{Outcome, Parser, is_identifier};
use super::syntax::{BIT_VECTOR, Name, Node, keyword};
use crate::read::diagnostic::quoted;
use crate::read::limits::MAX_NESTING;
use crate::read::scope::{negated_literal, number_value};
use crate::read::{Diagnostic, sexpr};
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

struct Operator {
    name: &'static str,
    op: Op,
    arity: RangeInclusive<usize>,
    argument: Sort,
    result: Sort,
}

const fn operator(name: &'static str, op: Op, arity: RangeInclusive<usize>, argument: Sort, result: Sort) -> Operator {
    Operator { name, op, arity, argument, result }
}

const MANY: RangeInclusive<usize> = 2..=usize::MAX;

static OPERATORS: [Operator; 22] = [
    operator("not", Op::Not, 1..=1, Sort::Bool, Sort::Bool),
    operator("and", Op::And, MANY, Sort::Bool, Sort::Bool),
    operator("or", Op::Or, MANY, Sort::Bool, Sort::Bool),
    operator("=>", Op::Implies, 2..=2, Sort::Bool, Sort::Bool),
    operator("<->", Op::Eq, 2..=2, Sort::Bool, Sort::Bool),
    operator("=", Op::Eq, 2..=2, Sort::Int, Sort::Bool),
    operator("<", Op::Lt, 2..=2, Sort::Int, Sort::Bool),
    operator("<=", Op::Le, 2..=2, Sort::Int, Sort::Bool),
    operator(">", Op::Gt, 2..=2, Sort::Int, Sort::Bool),
    operator(">=", Op::Ge, 2..=2, Sort::Int, Sort::Bool),
    operator("+", Op::Add, MANY, Sort::Int, Sort::Int),
    operator("*", Op::Mul, MANY, Sort::Int, Sort::Int),
    operator("-", Op::Sub, 1..=2, Sort::Int, Sort::Int),
    operator("bv=", Op::Eq, 2..=2, BIT_VECTOR, Sort::Bool),
    operator("bv<", Op::BvUlt, 2..=2, BIT_VECTOR, Sort::Bool),
    operator("bvnot", Op::BvNot, 1..=1, BIT_VECTOR, BIT_VECTOR),
    operator("bvand", Op::BvAnd, 2..=2, BIT_VECTOR, BIT_VECTOR),
    operator("bvor", Op::BvOr, 2..=2, BIT_VECTOR, BIT_VECTOR),
    operator("bvxor", Op::BvXor, 2..=2, BIT_VECTOR, BIT_VECTOR),
    operator("bvadd", Op::BvAdd, 2..=2, BIT_VECTOR, BIT_VECTOR),
    operator("bvsub", Op::BvSub, 2..=2, BIT_VECTOR, BIT_VECTOR),
    operator("bvmult", Op::BvMul, 2..=2, BIT_VECTOR, BIT_VECTOR),
];

impl<'a> Parser<'_, 'a> {
    /// An expression of the sort `kind`, or a statement.
    pub fn phrase(&mut self, kind: Option<&Sort>, place: Place) -> Outcome<Node<'a>> {
        let token = self.next();
        if self.depth > MAX_NESTING {
            return Err(sexpr::too_deep(self.source, token.span));
        }
        self.depth += 1;
        let node = match (token.text, kind) {
            ("(", _) => {
                let node = self.compound(kind, place)?;
                self.expect(")")?;
                node
            }
            ("Nonterm", _) if place == Place::Program => {
                let Token { text: name, span } = self.identifier()?;
                Node::Nonterminal { name, kind: kind.cloned(), span }
            }
            ("skip", None) => Node::Skip,
            ("true" | "false", Some(Sort::Bool)) => Node::Literal(Term::bool(token.text == "true")),
            ("forall" | "exists", Some(Sort::Bool)) if place != Place::Program => {
                let (bound, body) = (self.bound_variables()?, self.phrase(kind, place)?.into());
                Node::Quantified { is_universal: token.text == "forall", bound, body }
            }
            (text, Some(sort)) if is_identifier(text) => {
                let name = self.variable(token, sort, place)?;
                let mut index = None;
                if place != Place::Program && self.accept("[") {
                    index = Some(self.phrase(Some(&Sort::Int), place)?.into());
                    self.expect("]")?;
                }
                Node::Variable(name, index)
            }
            _ => Node::Literal(self.literal(token, kind)?),
        };
        self.depth -= 1;
        Ok(node)
    }

    fn variable(&self, Token { text, span }: Token<'a>, sort: &Sort, place: Place) -> Outcome<Name<'a>> {
        let name = Name { text, sort: sort.clone(), span };
        if place == Place::Program && name.is_result() {
            return Err(self.source.error(span, format!("a program cannot mention `{text}`")));
        }
        Ok(name)
    }

    fn literal(&self, token: Token, kind: Option<&Sort>) -> Outcome<Term> {
        let digits = token.text.strip_prefix('-');
        let Ok(("", number)) = sexpr::number(digits.unwrap_or(token.text)) else {
            return Err(self.wrong_kind(token, kind));
        };
        let magnitude = Term::constant(number_value(self.source, &number, token.span)?);
        match if digits.is_some() { negated_literal(&magnitude) } else { Some(magnitude) } {
            Some(literal) if Some(literal.sort()) == kind => Ok(literal),
            Some(literal) if literal.sort().width().is_some() && kind == Some(&BIT_VECTOR) => {
                Err(self.expected(token, "a literal of 32 bits"))
            }
            _ => Err(self.wrong_kind(token, kind)),
        }
    }

    fn wrong_kind(&self, token: Token, kind: Option<&Sort>) -> Diagnostic {
        let what =
            kind.map_or_else(|| "a statement".to_owned(), |_| format!("an expression of sort {}", keyword(kind)));
        self.expected(token, &what)
    }

    /// What stands between parentheses.
    fn compound(&mut self, kind: Option<&Sort>, place: Place) -> Outcome<Node<'a>> {
        let head = self.next();
        Ok(match (head.text, kind) {
            ("if", _) => {
                let guard = self.phrase(Some(&Sort::Bool), place)?;
                self.expect("then")?;
                let then = self.phrase(kind, place)?;
                self.expect("else")?;
                let parts = [guard, then, self.phrase(kind, place)?];
                if kind.is_some() { Node::Apply(Op::Ite, parts.into()) } else { Node::If(parts.into()) }
            }
            (":=" | "bv:=", None) => {
                let sort = if head.text == ":=" { Sort::Int } else { BIT_VECTOR };
                let target = self.identifier()?;
                Node::Assign(self.variable(target, &sort, place)?, self.phrase(Some(&sort), place)?.into())
            }
            (";", None) => Node::Sequence(self.phrases(None, MANY, place)?),
            ("while", None) => {
                let guard = self.phrase(Some(&Sort::Bool), place)?;
                Node::While([guard, self.condition(Place::Annotation)?, self.phrase(None, place)?].into())
            }
            ("Hole" | "AutoHole" | "AAutoHole", Some(Sort::Bool)) if place == Place::Annotation => {
                self.expect(":")?;
                self.identifier()?;
                if head.text == "Hole" {
                    self.list(",", Parser::listed_variable)?;
                }
                Node::Hole
            }
            _ => self.operation(head, kind, place)?,
        })
    }

    fn operation(&mut self, head: Token, kind: Option<&Sort>, place: Place) -> Outcome<Node<'a>> {
        let operator = match OPERATORS.iter().find(|operator| operator.name == head.text) {
            Some(operator) if Some(&operator.result) == kind => operator,
            None if is_identifier(head.text) => {
                let known = OPERATORS.iter().map(|operator| operator.name).chain(["if", "while"]);
                let error = self.source.error(head.span, format!("unknown operator {}", quoted(head.text)));
                return Err(error.suggesting(head.text, known));
            }
            _ => return Err(self.wrong_kind(head, kind)),
        };
        let args = self.phrases(Some(&operator.argument), operator.arity.clone(), place)?;
        Ok(match (&operator.op, &args[..]) {
            (Op::Sub, [Node::Literal(literal)]) if let Some(negative) = negated_literal(literal) => {
                Node::Literal(negative)
            }
            _ => Node::Apply(operator.op.clone(), args),
        })
    }

    fn phrases(&mut self, kind: Option<&Sort>, count: RangeInclusive<usize>, place: Place) -> Outcome<Vec<Node<'a>>> {
        let mut nodes = Vec::new();
        let at_closer = |token: Token| matches!(token.text, ")" | "]" | "|}" | "{|" | "," | "");
        while nodes.len() < *count.start() || (nodes.len() < *count.end() && !at_closer(self.peek())) {
            nodes.push(self.phrase(kind, place)?);
        }
        Ok(nodes)
    }
}
