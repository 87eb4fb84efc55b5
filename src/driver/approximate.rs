//! Deciding a problem that could not be read exactly: a proof is sought for an easier one, and a solution
//! for a harder one.

use clap::ValueEnum;

use super::{Decision, EngineName, Outcome, Settings};
use crate::budget::Budget;
use crate::problem::{Approximation, Problem};
use crate::threads;

/// `decide` is how any other problem is decided.
pub(super) fn decide(
    wider: &Problem,
    approximation: &Approximation,
    settings: &Settings,
    budget: &Budget,
    decide: fn(&Problem, &Settings, &Budget) -> Decision,
) -> Decision {
    let race = budget.child(None);
    let allowed = || EngineName::value_variants().iter().copied().filter(|&name| settings.allows(name));
    let only = |keeps: fn(&EngineName) -> bool| Some(allowed().filter(keeps).collect());
    let prove = || {
        let settings = Settings { solve: false, engines: only(|&name| name != EngineName::Search), ..settings.clone() };
        let decision = decide(wider, &settings, &race);
        if matches!(decision.outcome, Outcome::Proved { .. }) {
            race.cancel();
        }
        decision
    };
    let solve = || {
        let settings =
            Settings { summaries: None, engines: only(|&name| name == EngineName::Search), ..settings.clone() };
        let decision = decide(approximation.narrower.as_ref()?, &settings, &race);
        // That the harder problem has no solution says nothing.
        matches!(decision.outcome, Outcome::Solved { .. }).then(|| {
            race.cancel();
            decision
        })
    };
    let (mut decision, solved) = threads::join(prove, solve);
    if let (Outcome::Undecided { reason, .. }, None) = (&mut decision.outcome, &wider.unsupported) {
        *reason = format!("{reason}, and {}", approximation.reason);
    }
    solved.unwrap_or(decision)
}
