//! Searches for solutions and refutations. Nothing here is trusted: all that is found goes through
//! [`crate::check::solution`].
//!
//! Searches run in rounds of growing effort, counted in steps and not in time, so that a seed fixes
//! the answer unless a solver or the budget runs out of time.

mod bank;
mod column;
mod regex;
mod samples;
mod semgus;
mod sygus;
mod triple;
mod values;

pub use samples::sampler_for;
pub use semgus::semgus;
pub use sygus::{Finding, sygus};
pub use triple::refute;
#[cfg(test)]
pub use triple::small_programs;

/// The effort of each round. The first takes a few milliseconds.
const EFFORTS: [usize; 7] = [1, 4, 16, 64, 256, 1024, 4096];
