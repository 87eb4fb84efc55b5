//! Changes outside the grammar: to an example, an assumption, one token of a constraint, or a signature.

mod assumptions;
mod conditions;
mod edit;
mod examples;
mod literals;
mod parameters;
mod polarity;
mod sanity;
mod slips;
mod tokens;

pub use assumptions::as_assumptions;
pub use edit::{Clues, Edit};
pub use examples::{corrections, mistyped_inputs, suspects, without};
pub use parameters::using_parameter;
pub use sanity::{is_refuted_by, is_vacuous};

use crate::problem::Sygus;
use crate::read::Outline;

/// The edits that are worth a try by themselves. Most of those to an example wait until the others are known to agree.
pub fn edits(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let mut edits = assumptions::edits(problem, outline, clues);
    edits.extend(examples::with_lookalikes(problem, outline, clues));
    edits.extend(tokens::edits(problem, outline, clues));
    edits.extend(parameters::edits(problem, outline, clues));
    edits
}
