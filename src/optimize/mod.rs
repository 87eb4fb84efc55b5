//! The search for the best solution, and for the proof that it is. Nothing here is trusted.
//!
//! Two threads close in on the first objective, if that is a weight to minimize. One *descends*: it finds a solution,
//! and then asks for a better one. The other *climbs*: it shows that nothing below 1, 2, 3, … will do, so its first
//! solution is the best. What is left then, other objectives above all, is settled by asking for better and better.

mod ask;
mod climb;
mod cover;
mod descent;
mod evidence;
mod examples;
mod search;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};

use itertools::Itertools;

pub use self::ask::Argued;
use self::ask::{Finding, Question};
use self::search::Searcher;
use crate::budget::Budget;
use crate::check::solution::Weighed;
use crate::driver::{Decision, Outcome, Settings};
use crate::logic::Aim;
use crate::term::{IBig, Term};
use crate::threads;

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

impl Quest<'_> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn best(&self) -> Option<Vec<Term>> {
        self.state().standing.best.as_ref().map(|best| best.values().to_vec())
    }

    /// Records the finding if it is an improvement, and ends the work that it makes idle.
    fn note(&self, finding: Finding) {
        let mut state = self.state();
        let (is_open, Standing { best, bound }) = (state.standing.proof().is_none(), &mut state.standing);
        let is_weaker = |new: &Argued, old: &Argued| {
            let [new, old] = [new, old].map(|it| it.bound.split().values().get(..1).unwrap_or_default());
            self.aim.beats(new, old).fold().as_bool() == Some(true)
        };
        match finding {
            Finding::Better(new) if best.as_ref().is_none_or(|old| old.loses_to(new.values())) => *best = Some(new),
            Finding::Bound(new) if is_open && bound.as_ref().is_none_or(|old| !is_weaker(&new, old)) => {
                *bound = Some(new)
            }
            _ => return,
        }
        (self.tell)(&state.standing);
        if state.standing.proof().is_some() {
            self.climb.cancel();
            self.descent.cancel();
        } else if let (Some((level, budget)), Some(upper)) = (&state.level, state.upper())
            && upper < level
        {
            budget.cancel();
        }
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
                (false, None) => return self.note(finding),
            };
            self.note(finding);
        }
    }
}
