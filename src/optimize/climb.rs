//! The climb, which is iterative deepening on the first objective: no solution is below 1, none below 2, and so on.

use std::time::Duration;

use super::Quest;
use super::ask::{Finding, Question};
use super::cover::{extreme, least};
use super::search::{Searched, Searcher};
use super::tables::Stop;
use crate::problem::Weight;
use crate::term::{IBig, Term};

const MAX_LEVELS: usize = 2_000;
/// A climb that is quicker than this proves no bound on its way.
const MOMENT: Duration = Duration::from_millis(100);
/// A bound on the way is only for show. Its proof may take so many times as long as the climb so far, and this part of
/// the time that is left.
const PROOF_FACTOR: u32 = 3;
const PROOF_SHARE: u32 = 12;

impl<'a> Quest<'a> {
    /// Returns the searcher, unless its tables have grown too large.
    pub(super) fn climb(&self) -> Option<Searcher<'a>> {
        let (aim, mut searcher) = (self.aim, Searcher::new(self.settings));
        let first_at = |value: &dyn Fn(&Weight) -> Option<u64>| {
            let first = aim.objectives().first().filter(|objective| objective.is_minimized)?;
            aim.at(&aim.weights().iter().map(value).collect::<Vec<_>>(), &first.term).as_int().cloned()
        };
        let highest = first_at(&|weight| extreme(aim, weight, u64::max));
        let fits = first_at(&|weight| Some(least(aim, weight))).is_none_or(|lowest| {
            let levels = (0..MAX_LEVELS).map(|step| &lowest + step);
            self.climb_through(
                levels.take_while(|level| highest.as_ref().is_none_or(|it| *level <= it + 1)),
                &mut searcher,
            )
        });
        self.end_descent();
        fits.then_some(searcher)
    }

    fn end_descent(&self) {
        let mut state = self.state();
        state.has_climbed = true;
        if state.standing.best.is_some() {
            self.descent.cancel();
        }
    }

    /// Asks for a solution below each level. False if the tables have grown too large.
    fn climb_through(&self, levels: impl Iterator<Item = IBig>, searcher: &mut Searcher) -> bool {
        let (began, mut size, mut fits, mut shows_bounds) = (self.climb.now(), None, true, true);
        // The last question that the searcher has exhausted, if it is not yet proved, with the examples.
        let mut unproved = None;
        for level in levels {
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
            let finding = match if is_new { question.search(searcher, &budget) } else { Searched::Exhausted } {
                Searched::Exhausted => None,
                Searched::Solved(it) => Some(question.weigh(&it, &self.climb).map_or(Finding::Open, Finding::Better)),
                Searched::Stopped(Stop::Endless) => Some(question.settle(Some(searcher), &budget)),
                Searched::Stopped(Stop::TooLarge) => {
                    fits = budget.is_over();
                    break;
                }
            };
            if let Some(finding) = finding {
                let is_bound = matches!(finding, Finding::Bound(_));
                self.note(finding);
                if !is_bound {
                    break;
                }
                unproved = None;
                continue;
            }
            size = Some(question.size());
            let spent = self.climb.now() - began;
            if shows_bounds && !is_last && is_new && (spent > MOMENT || size == Some(0)) {
                let share = self.climb.remaining().map_or(Duration::MAX, |left| left / PROOF_SHARE);
                let patience = self.climb.child(Some(share.min(spent.max(MOMENT) * PROOF_FACTOR)));
                if let Some(argued) = question.prove(&searcher.examples, &patience) {
                    self.note(Finding::Bound(argued));
                    unproved = None;
                    continue;
                }
                shows_bounds = share == Duration::MAX;
            }
            unproved = Some((question, searcher.examples.clone()));
        }
        if let Some((question, examples)) = unproved {
            let upper = self.state().upper().cloned();
            let level = question.values()[0].as_int();
            if upper.as_ref() == level {
                self.end_descent();
            }
            // The searcher may have missed a solution that the descent has found.
            if upper.is_none() || upper.as_ref() >= level {
                self.note(question.prove(&examples, &self.climb).map_or(Finding::Open, Finding::Bound));
            }
        }
        fits
    }
}
