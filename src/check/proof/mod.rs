//! The trusted checker: the only place where a [`Proof`] is made.
//!
//! It derives the conditions from the problem itself, fills in the evidence, and accepts a condition
//! only when evaluation covers every case or a solver answers `unsat`. It knows nothing of search.

mod bound;
mod cases;
mod certificate;
mod checker;
mod elimination;
mod filling;
mod folds;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod query;
mod regions;
mod rewriting;
pub mod strings;
mod symbols;
#[cfg(test)]
pub mod tests;
mod verify;

use std::sync::Arc;

pub use bound::{Bound, Split, states_a_bound, verify_bound};
pub use cases::Evaluator;
pub use certificate::example_text;
pub use checker::{Checker, Memory};
pub use filling::Filling;
pub use query::{Query, Round};
pub use regions::{Region, regions};
pub use symbols::{generated_names, readable_names, scope_with};
pub use verify::{Invalid, Reader, verify};

use crate::logic::{self, Condition, Effects, Example, LogicError, Origin, Owner, Parameter, Skeleton};
use crate::problem::{Problem, StateVariable, Triple};
use crate::smt::SolverError;
use crate::term::Term;

/// A problem, and the triple that some examples make of it.
#[derive(Clone, Debug)]
pub struct Claim(Arc<ClaimParts>);

#[derive(Debug)]
struct ClaimParts {
    problem: Problem,
    examples: Vec<Example>,
    triple: Triple,
}

impl Claim {
    pub fn new(problem: &Problem, examples: &[Example]) -> Result<Claim, LogicError> {
        let universals = logic::universals(problem);
        let fixable = problem.as_sygus().map(logic::fixable_functions).unwrap_or_default();
        let mut subjects = examples.iter().flat_map(|example| &example.values).map(|(subject, _)| subject);
        if !subjects.all(|subject| universals.contains(subject) || logic::is_point(subject, &fixable)) {
            return Err(LogicError::Example("no such variable"));
        }
        let triple = logic::triple_of(problem, examples)?;
        Ok(Claim(Arc::new(ClaimParts { problem: problem.clone(), examples: examples.to_vec(), triple })))
    }

    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// For a nonterminal of a SyGuS problem, the inputs of its function.
    pub fn inputs_of(&self, owner: Owner) -> Option<Vec<&StateVariable>> {
        let Owner::Nonterminal(index) = owner else { return None };
        let params = &self.problem().as_sygus()?.function_with(index)?.params;
        Some(self.triple().variables.iter().filter(|variable| params.contains(&variable.scalar)).collect())
    }

    pub fn examples(&self) -> &[Example] {
        &self.0.examples
    }

    pub fn triple(&self) -> &Triple {
        &self.0.triple
    }

    /// The conditions when the marked nonterminals have summaries.
    pub fn obligations_with(&self, summarized: Vec<bool>) -> Result<Obligations, LogicError> {
        let skeleton = Skeleton::new(self.triple(), &summarized)?;
        let conditions = skeleton.conditions(self.triple())?.into();
        Ok(Obligations { claim: self.clone(), summarized, parameters: skeleton.parameters.into(), conditions })
    }

    pub fn obligations(&self) -> Result<Obligations, LogicError> {
        self.obligations_with(Effects::new(self.triple()).usual_summarized())
    }
}

/// The parametrized verification conditions of a claim.
#[derive(Clone, Debug)]
pub struct Obligations {
    claim: Claim,
    summarized: Vec<bool>,
    parameters: Arc<[Parameter]>,
    conditions: Arc<[Condition]>,
}

impl Obligations {
    pub fn claim(&self) -> &Claim {
        &self.claim
    }

    pub fn triple(&self) -> &Triple {
        self.claim.triple()
    }

    /// The proof tree, built anew. Its parameters are in the same order, but are other symbols.
    pub fn skeleton(&self) -> Skeleton<'_> {
        Skeleton::new(self.triple(), &self.summarized).expect("the same skeleton was built before")
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    pub fn conditions(&self) -> &[Condition] {
        &self.conditions
    }
}

/// Candidates for the parameters. Nothing here is believed, except what `assumed` names.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// A formula for each parameter, over its `params`.
    pub summaries: Vec<Term>,
    /// Nonterminals whose summaries the user has asked us to take on trust.
    pub assumed: Vec<usize>,
}

impl From<Vec<Term>> for Evidence {
    fn from(summaries: Vec<Term>) -> Evidence {
        Evidence { summaries, assumed: Vec::new() }
    }
}

/// Supplies the terms that remove quantifiers from the query for the condition at a position.
pub type Witnesses<'a> = &'a mut dyn FnMut(usize, Query) -> Query;

/// A triple that holds, if the assumed summaries do. It carries its problem, and proves no other.
#[derive(Clone, Debug)]
pub struct Proof {
    obligations: Obligations,
    evidence: Evidence,
    filling: Filling,
    queries: Vec<Refuted>,
}

#[derive(Clone, Debug)]
struct Refuted {
    /// The position of the first condition that gave the query.
    condition: usize,
    query: Query,
    method: Method,
}

/// How a query was refuted, which tells a certificate how to state it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Evaluation,
    /// Evaluation, with variables eliminated and with lemmas on `str.contains`.
    Rewriting,
    Solver,
}

impl Proof {
    pub fn problem(&self) -> &Problem {
        self.obligations.claim.problem()
    }

    pub fn obligations(&self) -> &Obligations {
        &self.obligations
    }

    pub fn claim(&self) -> &Claim {
        &self.obligations.claim
    }

    pub fn triple(&self) -> &Triple {
        self.obligations.triple()
    }

    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    pub fn examples(&self) -> &[Example] {
        self.obligations.claim.examples()
    }

    /// Each parameter with its summary.
    pub fn summaries(&self) -> impl Iterator<Item = (&Parameter, &Term)> {
        self.obligations.parameters.iter().zip(&self.evidence.summaries)
    }

    /// There is none for a nonterminal that the proof unfolds or does not need.
    pub fn summary_of(&self, nonterminal: usize) -> Option<&Term> {
        self.summaries().find(|(it, _)| it.owner == Owner::Nonterminal(nonterminal)).map(|(_, summary)| summary)
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Rejection {
    #[error("{0}")]
    Malformed(String),
    /// With values of the condition's variables that break it.
    #[error("a condition is false")]
    False { condition: usize, origin: Origin, counterexample: Vec<(Term, Term)> },
    #[error("no solver could decide a condition")]
    Undecided { condition: usize, origin: Origin },
    #[error(transparent)]
    Solver(#[from] SolverError),
}
