//! The search for a solution of a SemGuS problem.

mod forward;
mod functional;
mod grammar;
mod lists;
mod matching;
mod probes;
mod relational;
#[cfg(test)]
mod tests;
mod trials;

use self::functional::Functional;
use self::grammar::Language;
use self::matching::Matching;
use self::relational::Relational;
use super::EFFORTS;
use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution};
use crate::problem::Semgus;
use crate::smt::Solvers;
use crate::switches::Switch;

/// Marks may be wrong, and rules nondeterministic, so the search for any rules always has this part of the effort.
const RELATIONAL_SHARE: usize = 16;

pub fn semgus(problem: &Semgus, solvers: &Solvers, seed: u64, budget: &Budget) -> Option<Solution> {
    let language = Language::new(problem);
    let mut checker = SemgusChecker::new(problem, solvers, budget);
    let mut functional = Functional::new(problem, &language, seed, budget);
    let mut relational = Relational::new(problem, &language, budget);
    let matching = Matching::new(problem, &language);
    let share = if functional.is_some() || matching.is_some() { RELATIONAL_SHARE } else { 1 };
    EFFORTS.into_iter().take_while(|_| !budget.is_over()).find_map(|effort| {
        let found = Switch::SemgusPatterns.find(|| matching.as_ref()?.round(&language, &mut checker, effort, budget));
        let found = found.or_else(|| functional.as_mut()?.round(&mut checker, effort));
        found.or_else(|| relational.round(&mut checker, effort / share))
    })
}
