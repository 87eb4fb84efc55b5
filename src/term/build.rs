//! Short ways to build the most common terms.

use super::{Op, Term};

impl Term {
    /// The conjunction of any number of formulas.
    pub fn and(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::And, parts, || Term::bool(true))
    }

    pub fn or(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::Or, parts, || Term::bool(false))
    }

    /// The sum of any number of integer terms.
    pub fn sum(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::chain(Op::Add, parts, || Term::int(0))
    }

    fn chain(op: Op, parts: impl IntoIterator<Item = Term>, unit: fn() -> Term) -> Term {
        let mut parts: Vec<Term> = parts.into_iter().collect();
        if parts.len() < 2 { parts.pop().unwrap_or_else(unit) } else { Term::app(op, parts) }
    }

    pub fn forall(variables: &[Term], body: Term) -> Term {
        if variables.is_empty() { body } else { Term::app(Op::Forall(variables.into()), [body]) }
    }

    pub fn exists(variables: &[Term], body: Term) -> Term {
        if variables.is_empty() { body } else { Term::app(Op::Exists(variables.into()), [body]) }
    }

    /// `(op self other)`.
    pub fn binary(&self, op: Op, other: &Term) -> Term {
        Term::app(op, [self.clone(), other.clone()])
    }

    /// What an array of arrays holds at the indices, the outermost first.
    pub fn entry_at(&self, indices: &[Term]) -> Term {
        indices.iter().fold(self.clone(), |array, index| array.binary(Op::Select, index))
    }

    pub fn negated(&self) -> Term {
        Term::app(Op::Not, [self.clone()])
    }

    /// As [`Term::negated`], but it takes a `not` off and turns a literal round.
    pub fn opposite(&self) -> Term {
        match (self.op(), self.args()) {
            (Op::Not, [inner]) => inner.clone(),
            _ => self.as_bool().map_or_else(|| self.negated(), |truth| Term::bool(!truth)),
        }
    }

    pub fn equals(&self, other: &Term) -> Term {
        self.binary(Op::Eq, other)
    }

    pub fn implies(&self, other: &Term) -> Term {
        self.binary(Op::Implies, other)
    }

    pub fn ite(&self, then: &Term, otherwise: &Term) -> Term {
        Term::app(Op::Ite, [self.clone(), then.clone(), otherwise.clone()])
    }
}
