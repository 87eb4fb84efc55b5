//! Weakest-precondition unrealizability logic: from a specification to a triple, its proof
//! skeleton and the verification conditions. All of it is trusted.

mod aim;
mod conditions;
mod effects;
mod points;
mod product;
mod rules;
mod semgus;
mod skeleton;
mod specification;
#[cfg(test)]
mod tests;
mod vectors;

pub use aim::Aim;
pub use conditions::{Condition, Origin};
pub use effects::{Effects, strongly_connected};
pub use points::{fixable_functions, is_point};
pub use product::Band;
pub use semgus::replayed;
pub use skeleton::{Lemma, Owner, Parameter, RuleName, Skeleton, Step};
pub use specification::{Example, Instance, Lane, Specification, at_most, has_pigeonhole, is_counted};
pub use vectors::{entry_at, lane_index, survives_the_limit};

use crate::problem::{Problem, ProblemKind, Triple};
use crate::term::{Op, Term};

/// Why a triple or its conditions cannot be derived.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LogicError {
    #[error("{0}")]
    Unsupported(String),
    #[error("an example does not fit the problem: {0}")]
    Example(&'static str),
    #[error("{0} needs a summary")]
    NeedsSummary(String),
    #[error("the proof has more than {0} steps; give the shared nonterminals summaries")]
    TooLarge(usize),
}

/// The triple whose truth shows that no program meets `examples`. A `.uls` file is its own triple.
pub fn triple_of(problem: &Problem, examples: &[Example]) -> Result<Triple, LogicError> {
    if let Some(reason) = &problem.unsupported {
        return Err(LogicError::Unsupported(reason.clone()));
    }
    if examples.iter().flat_map(|example| &example.values).any(|(variable, value)| variable.sort() != value.sort()) {
        return Err(LogicError::Example("a value has the wrong sort"));
    }
    match &problem.kind {
        ProblemKind::Sygus(sygus) => Specification::new(sygus).triple(examples),
        ProblemKind::Semgus(semgus) => semgus::triple(semgus, examples),
        ProblemKind::Triple(triple) if examples.is_empty() => Ok(triple.clone()),
        ProblemKind::Triple(_) => Err(LogicError::Example("a triple takes no examples")),
    }
}

/// The variables to which examples give values.
pub fn universals(problem: &Problem) -> Vec<Term> {
    match &problem.kind {
        ProblemKind::Sygus(sygus) => sygus.variables.clone(),
        ProblemKind::Semgus(semgus) => {
            semgus.constraints.iter().flat_map(|constraint| open_universals(constraint).0).collect()
        }
        ProblemKind::Triple(_) => Vec::new(),
    }
}

/// The variables of the formula's leading `forall`s, and what stands under them.
pub fn open_universals(mut formula: &Term) -> (Vec<Term>, &Term) {
    let mut variables = Vec::new();
    while let Op::Forall(bound) = formula.op() {
        variables.extend(bound.iter().cloned());
        formula = &formula.args()[0];
    }
    (variables, formula)
}
