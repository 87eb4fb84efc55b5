//! Constraints as Horn clauses over the functions to synthesize.
//!
//! Each way in which a constraint can fail is one clause. `¬(¬inv(0) ∨ (inv(x) ∧ ¬inv(x + 1)))` fails if `inv(0)` is
//! false, or if `inv(x)` is true and `inv(x + 1)` is false. So it says `inv(0)` and `inv(x) → inv(x + 1)`.

use itertools::Itertools;

use crate::problem::Sygus;
use crate::term::{Case, Sort, Term};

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

impl Failure {
    fn of_call(call: &Term, holds: bool) -> Failure {
        let (body, heads) = if holds { (vec![call.clone()], Vec::new()) } else { (Vec::new(), vec![call.clone()]) };
        Failure { body, heads, guards: Vec::new() }
    }

    /// `None` if the formula plainly cannot have this truth.
    fn of_guard(formula: &Term, holds: bool) -> Option<Failure> {
        let guard = if holds { formula.clone() } else { formula.negated().fold() };
        (guard.as_bool() != Some(false)).then(|| Failure { guards: vec![guard], ..Failure::default() })
    }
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
    let is_call = |term: &Term| problem.called_by(term).is_some() && !term.args().iter().any(has_calls);
    let atom = |part: &Term, holds: bool| {
        if !has_calls(part) {
            return Some(Vec::from_iter(Failure::of_guard(part, holds)));
        } else if is_call(part) {
            return Some(vec![Failure::of_call(part, holds)]);
        }
        // A call within a comparison, as in `(= (ite (p x) 1 0) y)`, is true or false all the same.
        let is_comparison = !part.has_quantifiers() && part.args().iter().any(|arg| *arg.sort() != Sort::Bool);
        let call = is_comparison.then(|| problem.calls_in(part))?.into_iter().exactly_one().ok()?;
        let with = |truth: bool| {
            let rest = part.transform(Term::has_uninterpreted, |it| if it == call { Term::bool(truth) } else { it });
            Failure::of_call(&call, truth).and(&Failure::of_guard(&rest.fold(), holds)?)
        };
        (*call.sort() == Sort::Bool).then(|| [true, false].into_iter().filter_map(with).collect())
    };
    let clause = |Failure { body, heads, guards }| {
        let head = heads.into_iter().at_most_one().ok()?;
        Some(HornClause { body, guard: Term::and(Term::and(guards).conjuncts()), head })
    };
    formula.cases(false, MAX_CLAUSES, atom)?.into_iter().map(clause).collect()
}
