//! What the constraints of a problem, and the rules of a SemGuS problem, mean, however they are spelled. Proofs and
//! solutions are both sought with these readings, and neither is checked with them.

mod compiled;
mod horn;
mod parts;
pub mod routine;
#[cfg(test)]
mod tests;

pub use compiled::Test;
pub use horn::{HornClause, horn_clauses};
pub use parts::independent_parts;
