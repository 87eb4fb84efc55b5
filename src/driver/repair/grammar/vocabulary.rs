//! The symbols that a file uses outside its grammars, and what a symbol costs by where it is found.

use itertools::Itertools;

use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{FunctionKind, Op, Set, Term};

/// A definition that nothing uses was written for the grammar.
pub const PREPARED: Cost = 1.0;
/// The constraints compute with it.
pub const COMPUTED: Cost = 2.5;
/// It is applied to a result in the constraints, or the grammar has one that is much like it.
pub const SUGGESTED: Cost = 3.5;
pub const USUAL: Cost = 5.0;
pub const RARE: Cost = 7.0;

/// What the constraints and assumptions are made of.
pub struct Vocabulary {
    /// Their subterms, with definitions unfolded and those of recursive ones.
    pub parts: Vec<Term>,
    /// The definitions that they call.
    pub definitions: Set<Op>,
    /// Those of them that get what a function to synthesize gets. In a grammar, one of these would hand over the answer.
    pub answers: Set<Op>,
}

impl Vocabulary {
    pub fn of(problem: &Sygus) -> Vocabulary {
        let written = Term::and(problem.constraints.iter().chain(&problem.assumptions).cloned());
        let (mut definitions, mut pending, mut whole) = (Set::default(), vec![written.clone()], vec![written]);
        let mut answers = Set::default();
        while let Some(term) = pending.pop() {
            let calls = problem.calls_in(&term);
            let asked: Set<_> = calls.iter().map(|call| (call.args(), call.sort())).collect();
            let alike = term.subterms().into_iter().filter(|part| asked.contains(&(part.args(), part.sort())));
            answers.extend(alike.map(|part| part.op().clone()));
            for callee in term.callees() {
                let body = match &callee.kind {
                    FunctionKind::Defined { body, .. } => Some(body),
                    _ => callee.equation().map(|equation| &equation.body),
                };
                if let Some(body) = body.filter(|_| definitions.insert(Op::Call(callee.clone()))) {
                    pending.push(body.clone());
                    whole.extend(callee.equation().map(|_| body.clone()));
                }
            }
        }
        let parts = whole.iter().flat_map(|term| term.expand().subterms()).unique().collect();
        Vocabulary { parts, definitions, answers }
    }
}
