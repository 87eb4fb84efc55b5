//! Dialogues with cvc5 and z3, under hard deadlines.
//!
//! A solver is told only [`Command`]s, which hold no name from a file. [`Sat::Unsat`] is trusted, so it is
//! returned only for the reply to that very query, from a process that has reported no error. Models,
//! interpretations and solutions are mere candidates.

mod command;
mod features;
mod guard;
mod horn;
mod launch;
mod locate;
mod process;
mod protocol;
mod relay;
mod reply;
mod script;
mod session;
mod solver;
mod split;
mod synthesis;
#[cfg(test)]
mod tests;
mod transcript;

pub use command::{Command, listing};
pub use features::{Features, z3_reads};
pub use horn::{Horn, horn_script};
pub use launch::{DEFAULT_MEGABYTES, Solvers};
pub use locate::RealCvc5;
pub use process::receive;
pub use relay::{Feed, Follower, Heard, Messages, Relay, end_like, was_signalled};
pub use script::Script;
pub use session::{Found, Session};
pub use solver::Solver;
pub use synthesis::Synthesis;
pub use transcript::Log;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum SolverKind {
    Cvc5,
    Z3,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SolverError {
    /// With the command that was looked for.
    #[error("{0} is missing: `{1}` is not an executable; install {0}, or give its path with --{0}")]
    Missing(SolverKind, String),
    /// It crashed, or said something that no solver would.
    #[error("{0} is broken: {1}")]
    Broken(SolverKind, String),
    /// It answered our query with an error, or with a term that we cannot express.
    #[error("{0} could not handle a query: {1}")]
    Rejected(SolverKind, String),
    #[error("the time ran out")]
    OutOfTime,
}

type Answered<T> = Result<T, SolverError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::enum_variant_names, reason = "these are the answers' names in SMT-LIB")]
pub enum Sat {
    Sat,
    Unsat,
    Unknown,
}
