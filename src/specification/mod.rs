//! What the constraints of a SyGuS problem mean, however they are spelled. Proofs and solutions are both sought with
//! these readings, and neither is checked with them.

mod horn;
mod parts;
#[cfg(test)]
mod tests;

pub use horn::{HornClause, horn_clauses};
pub use parts::independent_parts;
