//! The trusted checkers of solutions and refutations. A [`Solution`] or a [`Refutation`] can be made
//! only here, and nothing here knows how candidates are found.

mod derivation;
mod every_value;
mod parser;
mod refutation;
mod response;
mod run;
mod semgus;
mod sygus;
#[cfg(test)]
pub mod tests;
mod tree;
mod uls_text;
mod unfold;
mod validity;
mod weighed;

pub use parser::{accepts, is_literal};
pub use refutation::{Refutation, check_refutation};
pub use run::{Turns, run};
pub use semgus::SemgusChecker;
pub use sygus::{SolutionChecker, check_solution, with_bodies};
#[cfg(test)]
pub use tests::run_lanes;
pub use weighed::Weighed;

use crate::logic::Example;
pub use crate::problem::Tree;
use crate::smt::SolverError;
use crate::term::{Set, Term};

/// Nobody can read a larger solution. Responses are written as trees, so a small shared term may stand for one.
pub const MAX_RESPONSE_NODES: u32 = 100_000;
/// Steps in expanding the macros of a body, which can hide a far larger term.
const MAX_EXPANSION_STEPS: usize = 1 << 20;

/// A checked solution of a SyGuS or SemGuS problem.
#[derive(Clone, Debug)]
pub struct Solution {
    response: String,
    warning: Option<String>,
    /// For SyGuS, the body of each function, and the constraints on these that were found valid.
    bodies: Vec<Term>,
    valid: Set<Term>,
}

impl Solution {
    fn new(definitions: impl IntoIterator<Item = String>) -> Solution {
        let lines: String = definitions.into_iter().map(|definition| definition + "\n").collect();
        Solution { response: format!("(\n{lines})"), warning: None, bodies: Vec::new(), valid: Set::default() }
    }

    /// The `define-fun`s in parentheses, with the user's names and no final newline.
    pub fn response(&self) -> &str {
        &self.response
    }

    pub fn bodies(&self) -> &[Term] {
        &self.bodies
    }

    pub fn with_warning(self, warning: &str) -> Solution {
        Solution { warning: Some(warning.to_owned()), ..self }
    }

    /// What it rests on that the user may not have meant.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

/// Why a candidate is not accepted.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Rejection {
    #[error("{0}")]
    Malformed(String),
    #[error("the grammar of {0} does not derive it")]
    NotDerived(String),
    #[error("it cannot be written in the file's scope: {0}")]
    Misread(String),
    #[error("it is too large to print")]
    TooLarge,
    #[error("it breaks constraint {}", .0.constraints[0] + 1)]
    Violated(Example),
    #[error("the start state does not meet the precondition")]
    OutsidePrecondition,
    #[error("the run does not end in a known state")]
    Unfinished,
    #[error("the end state may meet the postcondition")]
    MeetsPostcondition,
    #[error("it could be neither confirmed nor refuted")]
    Undecided,
    #[error(transparent)]
    Solver(#[from] SolverError),
}
