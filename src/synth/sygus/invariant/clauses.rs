//! Constraints as Horn clauses over the functions to synthesize.

use crate::problem::Sygus;
use crate::term::{Op, Sort, Term};

/// Says that the calls of the body and the guard imply the head, or without one, that they cannot all hold.
pub struct Clause {
    pub body: Vec<Term>,
    pub guard: Term,
    pub head: Option<Term>,
}

impl Clause {
    /// The clause as a formula, with `more` among its premises.
    pub fn formula(&self, more: impl Iterator<Item = Term>) -> Term {
        let premises = Term::and(self.body.iter().cloned().chain([self.guard.clone()]).chain(more));
        premises.implies(self.head.as_ref().unwrap_or(&Term::bool(false)))
    }
}

/// `None` unless all functions are predicates and all obligations are clauses, of which one passes from a call to a call.
pub fn clauses(problem: &Sygus, obligations: &[Term]) -> Option<Vec<Clause>> {
    if problem.functions.iter().any(|target| target.function.range != Sort::Bool) {
        return None;
    }
    let mut clauses = Vec::new();
    for obligation in obligations {
        split(problem, Vec::new(), obligation, &mut clauses)?;
    }
    clauses.iter().any(|clause| !clause.body.is_empty() && clause.head.is_some()).then_some(clauses)
}

/// Adds the clauses for "the premises imply the conclusion".
fn split(problem: &Sygus, mut premises: Vec<Term>, conclusion: &Term, clauses: &mut Vec<Clause>) -> Option<()> {
    let has_calls = |term: &Term| term.has_uninterpreted() && !problem.calls_in(term).is_empty();
    let is_call = |term: &Term| problem.called_by(term).is_some() && !term.args().iter().any(has_calls);
    let mut head = None;
    match (conclusion.op(), conclusion.args()) {
        _ if !has_calls(conclusion) => premises.push(conclusion.negated().fold()),
        _ if is_call(conclusion) => head = Some(conclusion.clone()),
        (Op::Not, [denied]) => premises.push(denied.clone()),
        (Op::And, parts) => return parts.iter().try_for_each(|part| split(problem, premises.clone(), part, clauses)),
        (Op::Implies, [more @ .., last]) => return split(problem, [&premises[..], more].concat(), last, clauses),
        (Op::Or, parts) => {
            let last =
                parts.iter().rposition(|part| has_calls(part) && *part.op() != Op::Not).unwrap_or(parts.len() - 1);
            let others = parts.iter().enumerate().filter(|(position, _)| *position != last);
            premises.extend(others.map(|(_, part)| part.negated().fold()));
            return split(problem, premises, &parts[last], clauses);
        }
        _ => return None,
    }
    let (body, guards): (Vec<Term>, Vec<Term>) = Term::and(premises).conjuncts().into_iter().partition(has_calls);
    body.iter().all(is_call).then(|| clauses.push(Clause { body, guard: Term::and(guards), head }))
}
