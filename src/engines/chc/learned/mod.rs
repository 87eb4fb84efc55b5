//! The learned engine. It runs sampled terms, takes the facts that hold of all their results for guesses, and lets a
//! solver find out which of the guesses hold of every term. `docs/summaries-of-rules.md` works through examples.
//!
//! If every sampled program leaves only even numbers on a stack, and an example needs a 21, the guess is "from even
//! items come even items". Each instruction is then one small query.

mod atoms;
mod conditions;
mod features;
mod folds;
mod rules;
mod samples;
mod sorcar;

use super::OnConditions;
use crate::engines::{Engine, Task};
use crate::problem::ProblemKind;

pub fn engine(task: &Task) -> Option<Box<dyn Engine>> {
    match &task.problem.kind {
        ProblemKind::Semgus(_) => Some(Box::new(rules::Rules::default())),
        _ => Some(Box::new(OnConditions::new(task, conditions::Learner)?)),
    }
}
