//! Changes to a grammar: which productions to try, how to write them, and which of them a solution needs.

mod candidate;
mod classes;
mod constants;
mod edit;
mod layout;
mod longer;
mod narrow;
mod numbers;
mod obstacles;
mod operators;
mod semgus;
mod sygus;
#[cfg(test)]
mod tests;
mod variants;
mod vocabulary;

pub use candidate::{Candidate, Choice, cost_of};
pub use edit::{described, with_additions};
pub use narrow::{named, needed};
pub use obstacles::{Obstacles, reads_as_meant};
pub use semgus::of_semgus;
pub use sygus::{literals_for, of_sygus};
