//! Deciding a problem: given summaries first, then the portfolio of engines.

mod approximate;
mod conflict;
mod diagnosis;
mod given;
mod portfolio;
mod prune;
mod questions;
mod reach;
mod repair;
mod run;
mod shorten;
mod summary_file;
#[cfg(test)]
pub mod tests;
mod undecided;

use std::sync::Arc;

pub use conflict::{Conflict, calls_function};
pub use diagnosis::{Diagnosis, Fault};
pub use prune::pruned;
pub use reach::refuted_size;
pub use repair::{Addition, Findings, Patience, Repair, listed};
pub use run::Run;
pub use summary_file::{SummaryFile, summary_file};
pub use undecided::decide_and_repair;

use crate::budget::Budget;
use crate::check::proof::{Memory, Proof};
use crate::check::solution::{Refutation, Solution};
pub use crate::engines::{Argument, EngineName, Template};
use crate::engines::{LaneProblem, Pool, Task, Translation, Worker, simplest_argument};
use crate::problem::{Problem, ProblemKind};
use crate::smt::{SolverError, Solvers};

/// Is told what is being tried.
pub type Progress = Arc<dyn Fn(&str) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Settings {
    pub solvers: Solvers,
    pub seed: u64,
    /// `None` allows all.
    pub engines: Option<Vec<EngineName>>,
    pub no_infer: bool,
    pub summaries: Option<SummaryFile>,
    /// Take the summaries of `summaries` and of a triple's context on trust.
    pub assume_context: bool,
    /// Do not ask cvc5 for Skolem functions.
    pub no_skolem: bool,
    /// For the `sygus` engine; `None` tries each.
    pub template: Option<Template>,
    /// Give way to cvc5, which runs on the problem itself.
    pub solve: bool,
    pub progress: Option<Progress>,
}

pub struct Decision {
    pub outcome: Outcome,
    /// What the user should know whatever the outcome, such as why a given summary fails.
    pub notes: Vec<String>,
}

pub enum Outcome {
    Proved {
        engine: EngineName,
        proof: Proof,
        /// Why it holds, if that has a name.
        argument: Option<Argument>,
    },
    Solved {
        engine: EngineName,
        solution: Solution,
    },
    Refuted(Refutation),
    Undecided {
        reason: String,
        tried: Vec<EngineName>,
    },
    /// A solver that was needed is missing or broken.
    Fault(SolverError),
}

pub fn decide(problem: &Problem, settings: &Settings, budget: &Budget) -> Decision {
    decide_remembering(problem, settings, budget, None)
}

/// As [`decide`]. Conditions of given summaries that `memory` holds are not checked again, and new ones join it.
pub fn decide_remembering(
    problem: &Problem,
    settings: &Settings,
    budget: &Budget,
    memory: Option<&mut Memory>,
) -> Decision {
    match problem.approximation() {
        Some(approximation) => {
            approximate::decide(problem, approximation, settings, budget, |problem, settings, budget| {
                decide_as_read(problem, settings, budget, None)
            })
        }
        None => decide_as_read(problem, settings, budget, memory),
    }
}

fn decide_as_read(problem: &Problem, settings: &Settings, budget: &Budget, memory: Option<&mut Memory>) -> Decision {
    let mut notes = Vec::new();
    if let Some(reason) = &problem.unsupported {
        return Decision { outcome: Outcome::Undecided { reason: reason.clone(), tried: Vec::new() }, notes };
    }
    let outcome = with_task(problem, settings, |task| match given::prove(task, settings, budget, memory, &mut notes) {
        Some(proof) => Outcome::Proved { engine: EngineName::Given, proof, argument: None },
        None => portfolio::run(task, settings, budget),
    });
    match (outcome, settings.solvers.fault()) {
        (Outcome::Proved { engine, proof, .. }, _) if !proof.problem().is(problem) => {
            let reason = format!("the engine {engine} proved another problem");
            Decision { outcome: Outcome::Undecided { reason, tried: vec![engine] }, notes }
        }
        (Outcome::Undecided { .. }, Some(fault)) => Decision { outcome: Outcome::Fault(fault), notes },
        (Outcome::Solved { engine, solution }, _) => {
            let solution = shorten::presentable(problem, solution, &settings.solvers, budget);
            Decision { outcome: Outcome::Solved { engine, solution }, notes }
        }
        (outcome, _) => Decision { outcome, notes },
    }
}

/// A proof of the same problem by a simpler argument than `known`, if one is found within the budget.
pub fn simpler_proof(
    proof: &Proof,
    known: Option<Argument>,
    settings: &Settings,
    budget: &Budget,
) -> Option<(Argument, Proof)> {
    with_task(proof.problem(), settings, |task| simplest_argument(&mut settings.worker(task, budget), proof, known))
}

/// Prepares what the engines share, for the time of `work`.
pub fn with_task<T>(problem: &Problem, settings: &Settings, work: impl FnOnce(Task) -> T) -> T {
    let translation = Translation::of(problem);
    let (lane_problem, own_pool) = match &problem.kind {
        ProblemKind::Sygus(sygus) => (Some(LaneProblem::new(sygus, None)), None),
        other => {
            let pool = if let ProblemKind::Semgus(semgus) = other { Pool::of_semgus(semgus) } else { Pool::default() };
            (
                translation.as_ref().map(|translation| LaneProblem::new(&translation.sygus, Some(translation))),
                Some(pool),
            )
        }
    };
    let pool = own_pool
        .as_ref()
        .or(lane_problem.as_ref().map(|lane_problem| &lane_problem.pool))
        .expect("a SyGuS problem has a lane_problem");
    work(Task {
        problem,
        lane_problem: lane_problem.as_ref(),
        pool,
        template: settings.template,
        skolem: !settings.no_skolem,
    })
}

impl Settings {
    fn worker<'a>(&self, task: Task<'a>, budget: &Budget) -> Worker<'a> {
        Worker::new(task, &self.solvers, self.seed, budget)
    }

    /// The settings for a question of our own, with only these engines.
    fn only(&self, engines: Vec<EngineName>) -> Settings {
        Settings { solvers: self.solvers.clone(), seed: self.seed, engines: Some(engines), ..Settings::default() }
    }

    fn allows(&self, engine: EngineName) -> bool {
        self.engines.as_ref().is_none_or(|engines| engines.contains(&engine))
    }
}
