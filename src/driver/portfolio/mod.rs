//! The portfolio: the native engines have a first turn alone, and then all [share the cores](schedule).
//!
//! An engine's round depends only on the seed, its name and its effort. Threads change who is first,
//! but every answer is checked, so they cannot change the verdict.

mod price;
mod schedule;

use std::hash::BuildHasher;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::Duration;

use self::price::Price;
use self::schedule::{Account, Schedule};
use super::{EngineName, Outcome, Settings};
use crate::budget::{Budget, Switch};
use crate::engines::{self, Engine, Progress, Task, Worker};
use crate::problem::ProblemKind;
use crate::{synth, threads};

/// Under `--no-infer` nothing else would end the search for a refutation of a true triple.
const REFUTATION_MILLIS: u64 = 1_000;
/// The most that the native engines have alone. By then one of them waits for a solver, or the problem is large.
const HEAD_START: Duration = Duration::from_millis(25);
/// How often the accounts are compared.
const TICK: Duration = Duration::from_millis(5);
/// Rounds that run at once. More would seldom find a proof sooner.
const CORES: std::ops::RangeInclusive<usize> = 2..=6;

struct Turn {
    effort: usize,
    name: EngineName,
    /// `None` for the search for a solution, which has one long round.
    engine: Option<Box<dyn Engine>>,
}

/// Each with its rank.
type Unmade<'a> = Box<dyn Iterator<Item = (usize, (EngineName, Box<dyn Engine>))> + Send + 'a>;

struct Race<'a> {
    task: Task<'a>,
    settings: &'a Settings,
    /// Cancelled by the first answer.
    budget: Budget,
    unmade: Mutex<Unmade<'a>>,
    state: Mutex<State>,
    /// Tells of a new phase, and of turns to pick up.
    changed: Condvar,
}

struct State {
    phase: Phase,
    schedule: Schedule<Turn>,
    tried: Vec<EngineName>,
    answer: Option<Outcome>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    /// One thread gives each native engine its first round.
    Alone,
    Shared,
    Closed,
}

pub(super) fn run<'a>(task: Task<'a>, settings: &'a Settings, budget: &Budget) -> Outcome {
    let engines = engines::engines(task, |name| !settings.no_infer && settings.allows(name));
    let mut schedule = Schedule::new();
    let (desk, switch) = schedule.open_desk();
    let state = Mutex::new(State { phase: Phase::Alone, schedule, tried: Vec::new(), answer: None });
    let unmade: Mutex<Unmade> = Mutex::new(Box::new(engines.enumerate()));
    let race = Race { task, settings, budget: budget.child(None), unmade, state, changed: Condvar::new() };
    thread::scope(|scope| {
        let conductor = threads::spawn(scope, || race.conduct(scope));
        race.lead(desk, &switch);
        threads::finish(conductor);
    });
    let State { tried, answer, .. } = race.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let reason = match () {
        _ if settings.no_infer => "the given summaries do not prove it, and inference is off",
        _ if budget.is_over() => "the time ran out",
        _ => "no engine found a proof",
    };
    answer.unwrap_or(Outcome::Undecided { reason: reason.to_owned(), tried })
}

/// Ends the race if its thread panics, since the others would wait for it.
struct Stake<'r, 'a>(&'r Race<'a>);

impl Drop for Stake<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}

impl Race<'_> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, phase: Phase) {
        let mut state = self.state();
        if state.phase < phase {
            state.phase = phase;
            self.changed.notify_all();
        }
    }

    fn stop(&self) {
        self.budget.cancel();
        self.state().schedule.resume_all();
        self.enter(Phase::Closed);
    }

    /// Makes the next engine, and hands it to `place` before another thread can learn that it was the last.
    fn make_next<T>(&self, place: impl FnOnce(&mut State, Account, Turn) -> T) -> Option<T> {
        let mut unmade = self.unmade.lock().unwrap_or_else(PoisonError::into_inner);
        let (rank, (name, engine)) = (!self.budget.has_ended()).then(|| unmade.next())??;
        let account = self.account(name, rank);
        Some(place(&mut self.state(), account, Turn { effort: 1, name, engine: Some(engine) }))
    }

    fn account(&self, name: EngineName, rank: usize) -> Account {
        Account { time: Duration::ZERO, price: Price::of(name, self.task.problem), rank }
    }

    /// The caller's thread: the first rounds of the native engines, and then a desk like any other.
    fn lead(&self, desk: usize, switch: &Switch) {
        let (_stake, mut worker) = (Stake(self), self.settings.worker(self.task, &self.budget.under(switch)));
        let take_if_native = |state: &mut State, account: Account, turn: Turn| {
            if state.phase == Phase::Alone && turn.name.is_native() {
                state.schedule.begin(desk, account);
                return Some(turn);
            }
            state.schedule.add(account, turn);
            None
        };
        while self.state().phase == Phase::Alone
            && let Some(turn) = self.make_next(take_if_native)
        {
            turn.into_iter().for_each(|turn| self.take_turn(desk, &mut worker, turn));
        }
        self.enter(Phase::Shared);
        if self.settings.solve {
            // cvc5 should run as fast as it would alone, and a thread that has given way cannot take that back.
            let give_way_and_serve = || {
                threads::give_way();
                self.serve(desk, switch, None);
            };
            drop(worker);
            threads::on_deep_stack(give_way_and_serve);
        } else {
            self.serve(desk, switch, Some(worker));
        }
    }

    /// Takes the turns that the desk is assigned.
    fn serve(&self, desk: usize, switch: &Switch, worker: Option<Worker>) {
        let _stake = Stake(self);
        let mut worker = worker.unwrap_or_else(|| self.settings.worker(self.task, &self.budget.under(switch)));
        let mut state = self.state();
        while state.phase != Phase::Closed {
            state = match state.schedule.pick_up(desk) {
                Some(turn) => {
                    drop(state);
                    self.take_turn(desk, &mut worker, turn);
                    self.state()
                }
                None => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    /// After the head start, it starts the search for a solution, and shares the cores among the engines.
    fn conduct<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _stake = Stake(self);
        // Where steps are counted, the order of the first rounds must not depend on the machine.
        let head_start = if self.budget.counts_steps() { Duration::MAX } else { HEAD_START };
        drop(self.changed.wait_timeout_while(self.state(), head_start, |state| state.phase == Phase::Alone));
        if self.budget.has_ended() {
            return self.stop();
        }
        self.enter(Phase::Shared);
        self.settings.solve.then(threads::give_way);
        let cores = thread::available_parallelism().map_or(0, usize::from).clamp(*CORES.start(), *CORES.end());
        let mut others = Vec::new();
        let mut balance = |state: &mut State| {
            for (desk, switch) in state.schedule.balance(true) {
                let Some(thread) = threads::try_spawn(scope, move || self.serve(desk, &switch, None)) else {
                    state.schedule.close_from(desk);
                    break;
                };
                others.push(thread);
            }
            self.changed.notify_all();
        };
        let mut state = self.state();
        state.schedule.set_cores(cores);
        if self.seeks_solution() {
            let name = EngineName::Search;
            state.schedule.add(self.account(name, 0), Turn { effort: 1, name, engine: None });
            balance(&mut state);
        }
        drop(state);
        while self.make_next(|state, account, turn| state.schedule.add(account, turn)).is_some() {}
        let mut state = self.state();
        while !self.budget.has_ended() && !state.schedule.is_done() {
            balance(&mut state);
            state = self.changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0;
        }
        state.schedule.resume_all();
        drop(state);
        self.enter(Phase::Closed);
        others.into_iter().for_each(threads::finish);
    }

    fn announce(&self, name: EngineName) {
        let mut state = self.state();
        if !state.tried.contains(&name) {
            state.tried.push(name);
        }
    }

    fn finish(&self, outcome: Outcome) {
        self.state().answer.get_or_insert(outcome);
        self.stop();
    }

    /// Runs a round that has begun at the desk, and frees the desk for the next.
    fn take_turn(&self, desk: usize, worker: &mut Worker, mut turn: Turn) {
        self.announce(turn.name);
        if let (Some(progress), Some(_)) = (&self.settings.progress, &turn.engine) {
            progress(&format!("{}, round {}", turn.name, turn.effort.ilog2() / 2 + 1));
        }
        worker.rng.seed(rustc_hash::FxBuildHasher.hash_one((self.settings.seed, turn.name, turn.effort)));
        worker.solver.set_patience(None);
        let progress = match &mut turn.engine {
            Some(engine) => engine.round(worker, turn.effort),
            None => {
                self.seek_solution(worker).into_iter().for_each(|outcome| self.finish(outcome));
                Progress::Exhausted
            }
        };
        let next = match progress {
            Progress::Proved(proof, argument) => {
                self.finish(Outcome::Proved { engine: turn.name, proof: *proof, argument });
                None
            }
            Progress::Open => Some(Turn { effort: (turn.effort * 4).min(1 << 20), ..turn }),
            Progress::Exhausted => None,
        };
        let mut state = self.state();
        state.schedule.end(desk, next);
        if state.phase == Phase::Shared {
            state.schedule.balance(false);
            self.changed.notify_all();
        }
    }

    fn seeks_solution(&self) -> bool {
        let is_triple = self.task.problem.is_triple();
        self.settings.allows(EngineName::Search) && (is_triple || !self.settings.no_infer)
    }

    fn seek_solution(&self, worker: &mut Worker) -> Option<Outcome> {
        let (Race { task, settings, .. }, budget) = (self, &worker.budget().clone());
        let solved = |solution| Outcome::Solved { engine: EngineName::Search, solution };
        match &task.problem.kind {
            ProblemKind::Sygus(sygus) => match synth::sygus(sygus, &settings.solvers, settings.seed, budget) {
                synth::Finding::Solved(solution) => Some(solved(solution)),
                synth::Finding::Exhausted(examples) => {
                    let proof = engines::prove_finite(worker, examples);
                    proof.map(|proof| Outcome::Proved { engine: EngineName::Table, proof, argument: None })
                }
                synth::Finding::GaveUp => None,
            },
            ProblemKind::Semgus(semgus) => synth::semgus(semgus, &settings.solvers, settings.seed, budget).map(solved),
            ProblemKind::Triple(triple) => {
                let budget = if settings.no_infer { budget.slice(REFUTATION_MILLIS) } else { budget.clone() };
                synth::refute(triple, &settings.solvers, settings.seed, &budget).map(Outcome::Refuted)
            }
        }
    }
}
