//! Repairs for a problem that is not decided yet. The search for them would slow the provers down, so it starts when
//! they give up, or else so near the time limit that they will most likely fail.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::repair::{self, Clues, Findings, Patience};
use super::{Decision, EngineName, Outcome, Settings};
use crate::budget::Budget;
use crate::problem::Problem;
use crate::read::Outline;
use crate::threads;

/// The search joins the provers for this last share of the time, up to [`LONGEST_SHARED`].
const LAST_SHARE: u32 = 6;
const LONGEST_SHARED: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(3);

/// What `decide` makes of the problem, and the repairs that were found meanwhile.
pub fn decide_and_repair(
    problem: &Problem,
    outline: &Outline,
    settings: &Settings,
    budget: &Budget,
    decide: impl FnOnce() -> Decision,
) -> (Decision, Findings) {
    let shared = budget.remaining().map(|time| LONGEST_SHARED.min(time / LAST_SHARE));
    let is_early = move || budget.remaining().zip(shared).is_none_or(|(left, shared)| left > shared);
    let (search, (deciding, decided)) = (&budget.child(None), mpsc::channel::<()>());
    let repair = move || {
        while decided.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) && is_early() {}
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
