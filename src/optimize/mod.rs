//! The search for the best solution, and for the proof that it is. Nothing here is trusted.
//!
//! Two threads close in on the first objective, if that is a weight to minimize. One *descends*: it finds a solution,
//! and then asks for a better one. The other *climbs*: it shows that nothing below 1, 2, 3, … will do, so its first
//! solution is the best. What is left then, other objectives above all, is settled by asking for better and better.

mod ask;
mod cover;
mod evidence;
mod examples;
mod search;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use itertools::Itertools;

pub use self::ask::Argued;
use self::ask::{Finding, Question};
use self::search::{Searched, Searcher};
use self::tables::Stop;
use crate::budget::Budget;
use crate::check::solution::Weighed;
use crate::driver::{self, Decision, EngineName, Outcome, Settings};
use crate::logic::Aim;
use crate::term::{IBig, Term};
use crate::threads;

/// Values of the first objective that the climb tries.
const MAX_LEVELS: usize = 2_000;
/// A climb that is quicker than this proves no bound on its way. After it, such a proof may take a few times as long
/// as the climb so far.
const MOMENT: Duration = Duration::from_millis(100);
const PROOF_FACTOR: u32 = 3;
/// The time for a leap, which asks for more than the least improvement.
const LEAP_MILLIS: u64 = 400;

/// How far the search has come.
#[derive(Clone, Default)]
pub struct Standing {
    pub best: Option<Weighed>,
    /// The tightest that is proved.
    pub bound: Option<Argued>,
}

pub enum Optimized {
    /// It has a solution, or else a bound that says that there is none.
    Found(Standing),
    /// No solution is known, and weights play no part in that.
    Other(Decision),
}

impl Standing {
    /// The proof that the best solution is optimal, or that there is none.
    pub fn proof(&self) -> Option<&Argued> {
        self.bound.as_ref().filter(|Argued { bound, .. }| match &self.best {
            Some(best) => bound.is_met_by(best),
            None => bound.split().values().is_empty(),
        })
    }

    /// What no solution goes below in the first objective.
    pub fn lower_bound(&self) -> Option<&Term> {
        let split = self.bound.as_ref()?.bound.split();
        split.values().iter().exactly_one().ok().filter(|_| split.aim().objectives()[0].is_minimized)
    }
}

/// `tell` hears of each improvement.
pub fn optimize(aim: &Aim, settings: &Settings, budget: &Budget, tell: &(dyn Fn(&Standing) + Sync)) -> Optimized {
    let inner = Settings { progress: None, summaries: None, solve: false, ..settings.clone() };
    let (climb, descent) = (budget.child(None), budget.child(None));
    let quest = Quest { aim, settings: &inner, tell, state: Mutex::default(), climb, descent };
    let (mut searcher, failure) = threads::join(|| quest.climb(), || quest.descend(settings));
    if quest.best().is_some() && !aim.objectives().is_empty() {
        quest.improve(searcher.as_mut(), budget);
    }
    let standing = std::mem::take(&mut quest.state().standing);
    match failure {
        Some(decision) if standing.best.is_none() => Optimized::Other(decision),
        _ => Optimized::Found(standing),
    }
}

/// The note for a solution of a problem that has no [`Aim`], although the fewest nodes were asked for.
pub fn why_not_minimized(decision: &Decision) -> Option<String> {
    let note = "the solution is not minimized, since nodes are counted only in a SyGuS grammar";
    matches!(decision.outcome, Outcome::Solved { .. }).then(|| note.to_owned())
}

struct Quest<'a> {
    aim: &'a Aim,
    settings: &'a Settings,
    tell: &'a (dyn Fn(&Standing) + Sync),
    state: Mutex<State>,
    climb: Budget,
    descent: Budget,
}

#[derive(Default)]
struct State {
    standing: Standing,
    /// The value that the climb seeks to beat, and the budget for that.
    level: Option<(IBig, Budget)>,
    /// Whether the descent is to end once there is a solution.
    has_climbed: bool,
}

impl State {
    /// The first objective's value in the best solution, if that is an integer.
    fn upper(&self) -> Option<&IBig> {
        self.standing.best.as_ref()?.values().first()?.as_int()
    }
}

impl<'a> Quest<'a> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn best(&self) -> Option<Vec<Term>> {
        self.state().standing.best.as_ref().map(|best| best.values().to_vec())
    }

    /// Records the finding, and says whether it is a solution.
    fn note(&self, finding: Finding) -> bool {
        let (mut state, is_solution) = (self.state(), matches!(finding, Finding::Better(_)));
        let Standing { best, bound } = &mut state.standing;
        match finding {
            Finding::Better(found) if best.as_ref().is_none_or(|best| best.loses_to(found.values())) => {
                *best = Some(found)
            }
            Finding::Bound(found) => *bound = Some(found),
            _ => return is_solution,
        }
        (self.tell)(&state.standing);
        if let (Some((level, budget)), Some(upper)) = (&state.level, state.upper())
            && upper < level
        {
            budget.cancel();
        }
        is_solution
    }

    /// Finds a solution, and better ones for as long as the climb goes on. It returns why it found none.
    fn descend(&self, settings: &Settings) -> Option<Decision> {
        let (aim, sygus, budget) = (self.aim, self.aim.sygus(), &self.descent);
        let undecided = |reason: &str| {
            let open = || Outcome::Undecided { reason: reason.to_owned(), tried: Vec::new() };
            Some(Decision {
                outcome: self.settings.solvers.fault().map_or_else(open, Outcome::Fault),
                notes: Vec::new(),
            })
        };
        if sygus.assumptions.iter().chain(&sygus.constraints).any(|formula| aim.mentions_weight(formula)) {
            let Some(question) = Question::new(aim, &[], self.settings) else {
                return undecided("the weights are too large to count, or two of them depend on the derivation");
            };
            match question.settle(Some(&mut Searcher::new(self.settings)), budget) {
                Finding::Open if budget.is_over() => return undecided("the time ran out"),
                Finding::Open => return undecided("no engine found a proof"),
                Finding::Bound(found) => {
                    self.climb.cancel();
                    self.note(Finding::Bound(found));
                    return None;
                }
                better => self.note(better),
            };
        } else {
            let decision = driver::decide(aim.problem(), settings, budget);
            let Outcome::Solved { solution, .. } = &decision.outcome else {
                if matches!(decision.outcome, Outcome::Proved { .. } | Outcome::Fault(_)) {
                    self.climb.cancel();
                }
                return Some(decision);
            };
            // The time may be over, but a solution that was just checked needs no solver again.
            match Weighed::new(aim, solution, &self.settings.solvers, budget) {
                Ok(weighed) => self.note(Finding::Better(weighed)),
                Err(rejection) => return undecided(&format!("a solution was found, but {rejection}")),
            };
        }
        let engines = Some(self.settings.engines.clone().unwrap_or(vec![EngineName::Search]));
        let only_search = Settings { engines, ..self.settings.clone() };
        while let (Some(best), false) = (self.best(), { self.state().has_climbed })
            && let Some(question) = best.get(..1).and_then(|first| Question::new(aim, first, &only_search))
            && let better @ Finding::Better(_) = question.settle(None, budget)
        {
            self.note(better);
        }
        None
    }

    /// Returns the searcher, unless its tables have grown too large.
    fn climb(&self) -> Option<Searcher<'a>> {
        let mut searcher = Searcher::new(self.settings);
        let weights = self.aim.weights().iter().map(|weight| Some(cover::least(self.aim, weight))).collect_vec();
        let first = self.aim.objectives().first().filter(|objective| objective.is_minimized);
        let least = first.and_then(|objective| self.aim.at(&weights, &objective.term).as_int().cloned());
        let is_of_use = least.is_none_or(|least| self.climb_from(least, &mut searcher));
        self.end_descent();
        is_of_use.then_some(searcher)
    }

    fn end_descent(&self) {
        let mut state = self.state();
        state.has_climbed = true;
        if state.standing.best.is_some() {
            self.descent.cancel();
        }
    }

    /// Asks for a solution below `least`, and then below each next value. False if the tables have grown too large.
    fn climb_from(&self, least: IBig, searcher: &mut Searcher) -> bool {
        let (began, mut size, mut fits) = (self.climb.now(), None, true);
        // The last question that the searcher has exhausted, if it is not yet proved, with the examples.
        let mut unproved = None;
        for level in (0..MAX_LEVELS).map(|step| &least + step) {
            let budget = self.climb.child(None);
            let is_last = {
                let mut state = self.state();
                state.level = Some((level.clone(), budget.clone()));
                if state.upper().is_some_and(|upper| *upper < level) || budget.is_over() {
                    break;
                }
                state.upper() == Some(&level)
            };
            let Some(question) = Question::new(self.aim, &[Term::int(level)], self.settings) else { break };
            let is_new = size != Some(question.size());
            match if is_new { question.search(searcher, &budget) } else { Searched::Exhausted } {
                Searched::Exhausted => size = Some(question.size()),
                Searched::Solved(solution) => {
                    self.note(question.weigh(&solution, &self.climb).map_or(Finding::Open, Finding::Better));
                    break;
                }
                Searched::Stopped(Stop::Endless) => match question.settle(Some(searcher), &budget) {
                    bound @ Finding::Bound(_) => {
                        unproved = None;
                        self.note(bound);
                        continue;
                    }
                    other => {
                        self.note(other);
                        break;
                    }
                },
                Searched::Stopped(Stop::TooLarge) => {
                    fits = budget.is_over();
                    break;
                }
            }
            let spent = self.climb.now() - began;
            let is_due = !is_last && is_new && (spent > MOMENT || question.size() == 0);
            let patience = self.climb.child(Some(spent.max(MOMENT) * PROOF_FACTOR));
            unproved = match is_due.then(|| question.prove(&searcher.examples, &patience)).flatten() {
                Some(argued) => {
                    self.note(Finding::Bound(argued));
                    None
                }
                None => Some((question, searcher.examples.clone())),
            };
        }
        if let Some((question, examples)) = unproved {
            if self.best().is_some_and(|best| best[..1] == *question.values()) {
                self.end_descent();
            }
            self.note(question.prove(&examples, &self.climb).map_or(Finding::Open, Finding::Bound));
        }
        fits
    }

    /// Asks for a better solution until there is none. An integer is approached by leaps that double (galloping).
    fn improve(&self, mut searcher: Option<&mut Searcher>, budget: &Budget) {
        let mut leap = IBig::ZERO;
        while let (Some(best), false) = (self.best(), { self.state().standing.proof().is_some() } || budget.is_over()) {
            let step = if self.aim.objectives()[0].is_minimized { -&leap } else { leap.clone() };
            let goal = best[0].as_int().filter(|_| !leap.is_zero()).map(|value| vec![Term::int(value + step)]);
            let turn = if goal.is_some() { budget.slice(LEAP_MILLIS) } else { budget.clone() };
            let question = Question::new(self.aim, goal.as_ref().unwrap_or(&best), self.settings);
            let finding = question.map_or(Finding::Open, |it| it.settle(searcher.as_deref_mut(), &turn));
            leap = match (matches!(finding, Finding::Better(_)), goal) {
                (true, _) => leap * 2 + 1,
                (false, Some(_)) => leap / 4,
                (false, None) => {
                    self.note(finding);
                    return;
                }
            };
            // A leap's bound may be weaker than the climb's.
            if matches!(finding, Finding::Better(_)) || self.state().standing.bound.is_none() {
                self.note(finding);
            }
        }
    }
}
