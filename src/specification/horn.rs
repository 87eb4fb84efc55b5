//! Constraints as Horn clauses over the functions to synthesize.
//!
//! Each way in which a constraint can fail is one clause. `¬(¬inv(0) ∨ (inv(x) ∧ ¬inv(x + 1)))` fails if `inv(0)` is
//! false, or if `inv(x)` is true and `inv(x + 1)` is false. So it says `inv(0)` and `inv(x) → inv(x + 1)`.

use itertools::Itertools;

use crate::problem::Sygus;
use crate::term::{Case, Term};

/// Of one formula.
const MAX_CLAUSES: usize = 4_096;

/// Says that the calls of the body and the guard imply the head, or without one, that they cannot all hold.
#[derive(Clone, Debug)]
pub struct HornClause {
    pub body: Vec<Term>,
    /// Calls no function to synthesize.
    pub guard: Term,
    pub head: Option<Term>,
}

impl HornClause {
    /// The clause as a formula, with `more` among its premises.
    pub fn formula(&self, more: impl IntoIterator<Item = Term>) -> Term {
        let premises = Term::and(self.body.iter().cloned().chain([self.guard.clone()]).chain(more));
        premises.implies(self.head.as_ref().unwrap_or(&Term::bool(false)))
    }
}

/// One way to fail: the calls that are true, the calls that are false, and what else holds.
#[derive(Default)]
struct Failure {
    body: Vec<Term>,
    heads: Vec<Term>,
    guards: Vec<Term>,
}

impl Case for Failure {
    fn and(&self, other: &Failure) -> Option<Failure> {
        let both = |these: &[Term], those: &[Term]| these.iter().chain(those).unique().cloned().collect_vec();
        let (body, heads) = (both(&self.body, &other.body), both(&self.heads, &other.heads));
        let is_possible = !heads.iter().any(|head| body.contains(head));
        is_possible.then(|| Failure { body, heads, guards: [&self.guards[..], &other.guards].concat() })
    }
}

/// Clauses that together say what the formula does, if there are such. It has no macros.
pub fn horn_clauses(problem: &Sygus, formula: &Term) -> Option<Vec<HornClause>> {
    let has_calls = |term: &Term| term.has_uninterpreted() && !problem.calls_in(term).is_empty();
    let atom = |part: &Term, holds: bool| {
        let mut failure = Failure::default();
        if problem.called_by(part).is_some() && !part.args().iter().any(has_calls) {
            (if holds { &mut failure.body } else { &mut failure.heads }).push(part.clone());
        } else if has_calls(part) {
            return None;
        } else if part.as_bool() == Some(!holds) {
            return Some(Vec::new());
        } else {
            failure.guards.push(if holds { part.clone() } else { part.negated().fold() });
        }
        Some(vec![failure])
    };
    let clause = |Failure { body, heads, guards }| {
        let head = heads.into_iter().at_most_one().ok()?;
        Some(HornClause { body, guard: Term::and(Term::and(guards).conjuncts()), head })
    };
    formula.cases(false, MAX_CLAUSES, atom)?.into_iter().map(clause).collect()
}
