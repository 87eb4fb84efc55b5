//! Engines that analyse a grammar on the inputs of a few examples.

pub mod analysis;
mod any_domain;
pub mod argument;
pub mod arguments;
pub mod classes;
mod conclusion;
pub mod contradiction;
pub mod dead;
pub mod denominators;
mod diagonal;
mod example_set;
mod existential;
pub mod far;
pub mod finite;
pub mod inlined;
mod lane_problem;
pub mod linear;
mod pigeonhole;
pub mod simplest;
mod sums;
pub mod table;
pub mod template;
#[cfg(test)]
mod tests;
mod translate;
pub mod unrolling;
pub mod views;

pub use lane_problem::LaneProblem;
pub use translate::Translation;
