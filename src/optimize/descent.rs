//! The descent: any solution first, and then better ones for as long as the climb goes on.

use clap::ValueEnum;

use super::Quest;
use super::ask::{Finding, Question};
use super::search::Searcher;
use crate::check::solution::Weighed;
use crate::driver::{self, Decision, EngineName, Outcome, Settings};
use crate::threads;

/// For so long all engines have an equal share, in which most infeasible problems are proved so.
const EQUAL_MILLIS: u64 = 60;

impl Quest<'_> {
    /// Returns why it found no solution. `settings` are the user's own, with the summaries for the whole problem.
    pub(super) fn descend(&self, settings: &Settings) -> Option<Decision> {
        let (aim, sygus) = (self.aim, self.aim.sygus());
        let has_weights = sygus.assumptions.iter().chain(&sygus.constraints).any(|it| aim.mentions_weight(it));
        match if has_weights { self.within_weights() } else { self.without_weights(settings) } {
            Ok(finding) => self.note(finding),
            Err(decision) => return Some(*decision),
        }
        let only_search = with_engines(self.settings, true);
        while let (Some(best), false) = (self.best(), { self.state().has_climbed })
            && let Some(question) = best.get(..1).and_then(|first| Question::new(aim, first, &only_search))
        {
            let finding = question.settle(None, &self.descent);
            let is_better = matches!(finding, Finding::Better(_));
            self.note(finding);
            if !is_better {
                break;
            }
        }
        None
    }

    fn within_weights(&self) -> Result<Finding, Box<Decision>> {
        let question = Question::new(self.aim, &[], self.settings).ok_or_else(|| {
            self.undecided("the weights are too large to count, or two of them depend on the derivation")
        })?;
        match question.settle(Some(&mut Searcher::new(self.settings)), &self.descent) {
            Finding::Open if self.descent.is_over() => Err(self.undecided("the time ran out")),
            Finding::Open => Err(self.undecided("no engine found a proof")),
            finding => Ok(finding),
        }
    }

    fn without_weights(&self, settings: &Settings) -> Result<Finding, Box<Decision>> {
        let decision = self.decide(settings);
        let Outcome::Solved { solution, .. } = &decision.outcome else {
            if matches!(decision.outcome, Outcome::Proved { .. } | Outcome::Fault(_)) {
                self.climb.cancel();
            }
            return Err(decision.into());
        };
        // The time may be over, but a solution that was just checked needs no solver again.
        let weighed = Weighed::new(self.aim, solution, &self.settings.solvers, &self.descent);
        weighed
            .map(Finding::Better)
            .map_err(|rejection| self.undecided(&format!("a solution was found, but {rejection}")))
    }

    /// Whoever asks for the best solution expects that there is one. So the provers soon give way to the climb.
    fn decide(&self, settings: &Settings) -> Decision {
        let (problem, race) = (self.aim.problem(), self.descent.child(None));
        let decide = |settings: &Settings, budget| {
            let decision = driver::decide(problem, settings, budget);
            if matches!(decision.outcome, Outcome::Proved { .. } | Outcome::Solved { .. }) {
                race.cancel();
            }
            decision
        };
        let start = race.slice(EQUAL_MILLIS);
        let prove = || {
            let provers = with_engines(settings, false);
            let first = decide(&provers, &start);
            if race.is_over() {
                return first;
            }
            threads::give_way();
            decide(&provers, &race)
        };
        let searchers = Settings { summaries: None, ..with_engines(settings, true) };
        match threads::join(prove, || decide(&searchers, &race)) {
            (_, found @ Decision { outcome: Outcome::Proved { .. } | Outcome::Solved { .. }, .. }) => found,
            (other, _) => other,
        }
    }

    fn undecided(&self, reason: &str) -> Box<Decision> {
        let open = || Outcome::Undecided { reason: reason.to_owned(), tried: Vec::new() };
        Decision { outcome: self.settings.solvers.fault().map_or_else(open, Outcome::Fault), notes: Vec::new() }.into()
    }
}

/// Of the allowed engines, the search for a solution or else all others.
fn with_engines(settings: &Settings, searches: bool) -> Settings {
    let allowed = settings.engines.as_deref().unwrap_or(EngineName::value_variants()).iter().copied();
    Settings {
        engines: Some(allowed.filter(|name| (*name == EngineName::Search) == searches).collect()),
        ..settings.clone()
    }
}
