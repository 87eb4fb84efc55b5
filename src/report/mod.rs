//! Answers, explanations and proof trees, as text. Nothing here prints or is trusted, and only `emit` searches.

mod answer;
pub mod emit;
pub mod explain;
mod math;
mod text;
mod tree;

pub use answer::{Answer, Verdict};
pub use text::{counted, listed, printable, wrapped};
pub use tree::{ProofFormat, proof_tree, skeleton, triple};
