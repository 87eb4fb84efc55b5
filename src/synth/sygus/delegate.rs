//! Hands problems without a grammar to cvc5's own procedures.

use std::ops::ControlFlow::Continue;

use super::Step;
use super::oracle::Oracle;
use crate::smt::Synthesis;

/// Each call starts from nothing, so there are two: a short one, and a long one at this effort.
const SHORT_MILLIS: u64 = 400;
const LONG_MILLIS: u64 = 3_000;
const LONG_EFFORT: usize = 256;

/// The short call is made at the effort `first`.
pub fn round(oracle: &mut Oracle, effort: usize, first: usize) -> Step {
    let calls = [(first, SHORT_MILLIS), (LONG_EFFORT, LONG_MILLIS)];
    let problem = oracle.problem;
    if let Some(&(_, millis)) = calls.iter().find(|(due, _)| *due == effort)
        && problem.functions.iter().all(|target| target.grammar.is_none())
        && let Ok(Synthesis::Solved(bodies)) = oracle.solvers.synthesize(problem, &[], &oracle.budget.slice(millis))
    {
        oracle.submit(&bodies, 1, None)?;
    }
    Continue(())
}
