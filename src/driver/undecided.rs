//! Repairs for a problem that is not decided yet. The search for them starts beside the provers, not after them, so
//! that it has time left if they fail, and they keep all of theirs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::repair::{self, Clues, Findings, Patience};
use super::{Decision, EngineName, Outcome, Settings};
use crate::budget::Budget;
use crate::problem::Problem;
use crate::read::Outline;
use crate::threads;

/// The provers have this share of the time to themselves, up to [`LONGEST_HEAD_START`].
const HEAD_START_SHARE: u32 = 3;
const LONGEST_HEAD_START: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(3);

/// What `decide` makes of the problem, and the repairs that were found meanwhile.
pub fn decide_and_repair(
    problem: &Problem,
    outline: &Outline,
    settings: &Settings,
    budget: &Budget,
    decide: impl FnOnce() -> Decision,
) -> (Decision, Findings) {
    let time = budget.remaining().map_or(LONGEST_HEAD_START, |time| LONGEST_HEAD_START.min(time / HEAD_START_SHARE));
    let (began, search, (deciding, decided)) = (budget.now(), budget.child(None), mpsc::channel::<()>());
    let search = &search;
    let repair = move || {
        while decided.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) && budget.now() - began < time {}
        match search.is_over() {
            true => Findings::default(),
            false => repair::search(problem, outline, &Clues::default(), settings, search, Patience::Full),
        }
    };
    let (mut findings, mut decision) = threads::join(repair, move || {
        let decision = decide();
        if !matches!(decision.outcome, Outcome::Undecided { .. }) {
            search.cancel();
        }
        drop(deciding);
        decision
    });
    if let (Outcome::Undecided { .. }, Some(solution)) = (&decision.outcome, findings.solution.take()) {
        decision.outcome = Outcome::Solved { engine: EngineName::Search, solution };
    }
    let is_wanted = matches!(decision.outcome, Outcome::Undecided { .. } | Outcome::Proved { .. });
    (decision, if is_wanted { findings } else { Findings::default() })
}
