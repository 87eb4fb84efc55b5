//! The portfolio: the native engines have a first turn alone, and then all share the cores.
//!
//! An engine's round depends only on the seed, its name and its effort. Threads change who is first,
//! but every answer is checked, so they cannot change the verdict.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{EngineName, Outcome, Settings};
use crate::budget::Budget;
use crate::engines::{self, Engine, Progress, Task, Worker};
use crate::problem::ProblemKind;
use crate::{synth, threads};

/// Under `--no-infer` nothing else would end the search for a refutation of a true triple.
const REFUTATION_MILLIS: u64 = 1_000;

const GENERALISTS_WAIT: Duration = Duration::from_millis(500);

struct Turn {
    /// Breaks ties, the cheapest engine first.
    rank: usize,
    effort: usize,
    spent: Duration,
    name: EngineName,
    engine: Box<dyn Engine>,
}

struct Race<'a> {
    task: Task<'a>,
    settings: &'a Settings,
    /// Cancelled by the first answer.
    budget: Budget,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    waiting: Vec<Turn>,
    tried: Vec<EngineName>,
    answer: Option<Outcome>,
}

pub(super) fn run(task: Task, settings: &Settings, budget: &Budget) -> Outcome {
    let race = Race { task, settings, budget: budget.child(None), state: Mutex::default() };
    let mut worker = settings.worker(task, &race.budget);
    let engines = engines::engines(task, |name| !settings.no_infer && settings.allows(name));
    for (rank, (name, engine)) in engines.enumerate() {
        race.state().waiting.push(Turn { rank, effort: 1, spent: name.handicap(), name, engine });
        race.take_turn(&mut worker, |turn| turn.rank == rank && name.is_native());
        if race.budget.is_over() {
            break;
        }
    }
    if !race.budget.is_over() {
        race.favour_specialists();
        race.share_the_cores(worker);
    }
    let State { tried, answer, .. } = race.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let reason = match () {
        _ if settings.no_infer => "the given summaries do not prove it, and inference is off",
        _ if budget.is_over() => "the time ran out",
        _ => "no engine found a proof",
    };
    answer.unwrap_or(Outcome::Undecided { reason: reason.to_owned(), tried })
}

impl Race<'_> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Some engines are made only for grammars that they suit well. Those that would try any conditions then wait until
    /// these have had a few rounds, since a round cannot be interrupted.
    fn favour_specialists(&self) {
        use EngineName::*;
        let waiting = &mut self.state().waiting;
        let is_specialist = |turn: &Turn| matches!(turn.name, Views | Templates | Far | Unrolling);
        if self.task.problem.as_sygus().is_some() && waiting.iter().any(is_specialist) {
            for turn in waiting {
                turn.spent += match turn.name {
                    Horn | Bounds | Learned => GENERALISTS_WAIT,
                    Hull | Sygus => GENERALISTS_WAIT * 2,
                    _ => Duration::ZERO,
                };
            }
        }
    }

    /// Runs the search for a solution, and two workers that take the engines' turns.
    fn share_the_cores(&self, worker: Worker) {
        let workers = [worker, self.settings.worker(self.task, &self.budget)];
        let workers = workers.into_iter().take(self.state().waiting.len());
        // `None` stands for the search.
        let mut jobs = workers.map(Some).chain(self.seeks_solution().then_some(None));
        let work = |job: Option<Worker>| match job {
            Some(mut worker) => while self.take_turn(&mut worker, |_| true) {},
            None => self.seek_solution(),
        };
        // cvc5 should run as fast as it would alone, and a thread that has given way cannot take that back.
        let beside_cvc5 = self.settings.solve;
        let own = if beside_cvc5 { None } else { jobs.next() };
        thread::scope(|scope| {
            let start = |job| {
                threads::spawn(scope, move || {
                    beside_cvc5.then(threads::give_way);
                    work(job);
                })
            };
            let others: Vec<_> = jobs.map(start).collect();
            own.map(work);
            others.into_iter().for_each(threads::finish);
        });
    }

    fn announce(&self, name: EngineName) {
        let mut state = self.state();
        if !state.tried.contains(&name) {
            state.tried.push(name);
        }
    }

    fn finish(&self, outcome: Outcome) {
        self.state().answer.get_or_insert(outcome);
        self.budget.cancel();
    }

    /// Gives a round to the eligible engine that has had the least time, by its cost. False if there is none, or no time.
    fn take_turn(&self, worker: &mut Worker, is_eligible: impl Fn(&Turn) -> bool) -> bool {
        let mut state = self.state();
        let next = state
            .waiting
            .iter()
            .enumerate()
            .filter(|(_, turn)| is_eligible(turn))
            .min_by_key(|(_, turn)| (turn.spent, turn.rank));
        let (Some((position, _)), false) = (next, self.budget.is_over()) else { return false };
        let mut turn = state.waiting.swap_remove(position);
        drop(state);
        self.announce(turn.name);
        if let Some(progress) = &self.settings.progress {
            progress(&format!("{}, round {}", turn.name, turn.effort.ilog2() / 2 + 1));
        }
        worker.rng.seed(rustc_hash::FxBuildHasher.hash_one((self.settings.seed, turn.name, turn.effort)));
        worker.solver.set_patience(None);
        let started = Instant::now();
        match turn.engine.round(worker, turn.effort) {
            Progress::Proved(proof, argument) => {
                self.finish(Outcome::Proved { engine: turn.name, proof: *proof, argument })
            }
            Progress::Open => self.state().waiting.push(Turn {
                effort: (turn.effort * 4).min(1 << 20),
                spent: turn.spent + started.elapsed() * turn.name.cost(),
                ..turn
            }),
            Progress::Exhausted => {}
        }
        true
    }

    fn seeks_solution(&self) -> bool {
        let is_triple = self.task.problem.is_triple();
        self.settings.allows(EngineName::Search) && (is_triple || !self.settings.no_infer)
    }

    fn seek_solution(&self) {
        let Race { task, settings, budget, .. } = self;
        self.announce(EngineName::Search);
        let solved = |solution| Outcome::Solved { engine: EngineName::Search, solution };
        let outcome = match &task.problem.kind {
            ProblemKind::Sygus(sygus) => match synth::sygus(sygus, &settings.solvers, settings.seed, budget) {
                synth::Finding::Solved(solution) => Some(solved(solution)),
                synth::Finding::Exhausted(examples) => {
                    let proof = engines::prove_finite(&mut settings.worker(*task, budget), examples);
                    proof.map(|proof| Outcome::Proved { engine: EngineName::Table, proof, argument: None })
                }
                synth::Finding::GaveUp => None,
            },
            ProblemKind::Semgus(semgus) => synth::semgus(semgus, &settings.solvers, settings.seed, budget).map(solved),
            ProblemKind::Triple(triple) => {
                let budget = if settings.no_infer { budget.slice(REFUTATION_MILLIS) } else { budget.clone() };
                synth::refute(triple, &settings.solvers, settings.seed, &budget).map(Outcome::Refuted)
            }
        };
        outcome.into_iter().for_each(|outcome| self.finish(outcome));
    }
}
