//! The verification conditions as input for other tools.

use std::time::Duration;

use crate::budget::Budget;
use crate::check::proof::{Claim, Obligations};
use crate::driver::{Outcome, Settings, decide, with_task};
use crate::engines::{System, Worker, given_in_file, requests_as_text};
use crate::logic::LogicError;
use crate::problem::Problem;
use crate::smt::horn_script;

/// How long to look for the examples of a proof.
const SEARCH_MILLIS: u64 = 1_000;
/// How long the `sygus` engine runs, to see which of its requests cvc5 solves.
const SYGUS_MILLIS: u64 = 3_000;
const SAMPLES_PER_CLAUSE: usize = 3;

/// The conditions for all examples if the constraints are examples. Otherwise for those of a
/// proof, if one is found quickly, and else for a few samples.
pub fn obligations_to_show(problem: &Problem, settings: &Settings, budget: &Budget) -> Result<Obligations, LogicError> {
    if problem.unsupported.is_some() || problem.is_triple() {
        return Claim::new(problem, &[])?.obligations();
    }
    let examples = with_task(problem, settings, |task| {
        let quiet = Settings { solve: false, progress: None, ..settings.clone() };
        match (!task.pool.is_finite()).then(|| decide(problem, &quiet, &budget.slice(SEARCH_MILLIS)).outcome) {
            Some(Outcome::Proved { proof, .. }) => proof.examples().to_vec(),
            _ => {
                let mut rng = fastrand::Rng::with_seed(settings.seed);
                let count = task.pool.closed.len() + SAMPLES_PER_CLAUSE * task.pool.open_clauses().count();
                (0..count).filter_map(|position| task.pool.nth(position, &mut rng)).collect()
            }
        }
    });
    Claim::new(problem, &examples)?.obligations()
}

/// What the `sygus` engine sends to cvc5: a SyGuS problem whose solutions give summaries that prove the triple.
pub fn pvc_sygus(problem: &Problem, settings: &Settings, budget: &Budget) -> Result<String, LogicError> {
    let limit = Duration::from_millis(SYGUS_MILLIS).min(budget.remaining().map_or(Duration::MAX, |left| left / 2));
    let budget = budget.child(Some(limit));
    with_task(problem, settings, |task| {
        requests_as_text(&mut Worker::new(task, &settings.solvers, settings.seed, &budget))
    })
}

/// Horn clauses that are satisfiable if there are summaries that prove the triple. The unknowns are the summaries
/// that the file does not give, or all if it gives all.
pub fn pvc_horn(obligations: &Obligations) -> Result<String, LogicError> {
    let given = Some(given_in_file(obligations)).filter(|given| given.iter().any(Option::is_none));
    let infinite = "conditions over infinite vectors cannot be written for a solver".to_owned();
    let system = System::new(obligations, &given.unwrap_or_default()).ok_or(LogicError::Unsupported(infinite))?;
    Ok(horn_script(&obligations.triple().sorts, &system.predicates, &system.formulas()))
}
