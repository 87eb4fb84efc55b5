//! Proves SyGuS and SemGuS problems unrealizable, and triples of unrealizability logic valid, with
//! certificates that any SMT solver can check.
//!
//! ```
//! use wuldo_sygus::{Prover, Verdict};
//!
//! let answer = Prover::new().with_timeout(None).decide(
//!     "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (2 (+ 2 S)))))
//!      (constraint (= (f 0) 3))
//!      (check-synth)",
//! )?;
//! assert_eq!(answer.verdict(), Verdict::Unrealizable);
//! assert!(answer.certificate().is_some_and(|script| script.contains("(check-sat)")));
//! # Ok::<(), wuldo_sygus::Error>(())
//! ```
#![warn(missing_docs)]

// Each group uses only those above it.
mod budget;
mod scanner;
mod switches;
mod term;
mod threads;

mod problem;

mod read;
mod resolution;
mod smt;

mod logic;

mod check;

mod domains;
mod specification;

mod engines;
mod synth;

mod driver;

mod optimize;

mod report;

mod api;

#[doc(hidden)]
pub mod cli;

pub use api::{Addition, Answer, Cause, Error, Prover, Repair, Verdict};

/// Entry points for the targets in `tests/fuzz`.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::check::proof::fuzzing::certificate;
    pub use crate::read::fuzzing::{semgus, sygus, uls};
}
