//! The search for repairs: what is put on the agenda, who works on it, and when that ends.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use itertools::Itertools;

use super::agenda::{Agenda, Change, GROWTH};
use super::constraints::{self, Clues};
use super::found::{Cost, FEW, Findings, Repair};
use super::grammar::{self, Candidate};
use super::trial::{Search, State, Trier};
use crate::budget::Budget;
use crate::driver::Settings;
use crate::driver::conflict::Conflict;
use crate::problem::{Problem, ProblemKind};
use crate::read::Outline;
use crate::term::{Op, Term};
use crate::threads;

/// A first turn gets this share of the whole time, within [`SLICES`].
const SHARE: u32 = 100;
/// Less leaves no time to start the solver that checks a solution. More delays the next candidate for nothing.
const SLICES: (Duration, Duration) = (Duration::from_millis(60), Duration::from_millis(500));
/// A repair of at most this cost is what its author may well have meant.
const CONVINCING: Cost = 5.5;
/// After a repair of cost 0 the search goes on for this long, and twice as long for each [`DOUBLING`] more, since more
/// mistakes are then as likely. If the repair came late, it goes on for [`LATENESS`] times what that took.
const LINGERING: Duration = Duration::from_millis(200);
const DOUBLING: Cost = 2.0;
const LATENESS: u32 = 2;
/// The same after a repair that is not convincing.
const UNCONVINCED: Duration = Duration::from_secs(5);
/// Additions that are named as not enough cost at most this.
const LIKELY: Cost = 3.5;
const MAX_NOT_ENOUGH: usize = 12;

/// How long the search for repairs may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// It ends at the first convincing repair.
    Moment,
    /// It has two threads, and looks for others too.
    Full,
}

pub fn search(
    problem: &Problem,
    outline: &Outline,
    clues: &Clues,
    settings: &Settings,
    budget: &Budget,
    patience: Patience,
) -> Findings {
    let candidates = match &problem.kind {
        // No solution of an approximation is accepted.
        _ if problem.inexactness().is_some() => return Findings::default(),
        ProblemKind::Triple(_) => return Findings::default(),
        ProblemKind::Sygus(sygus) if clues.is_conflict && Conflict::binds_every_grammar(sygus) => Vec::new(),
        ProblemKind::Sygus(sygus) => grammar::of_sygus(sygus, outline),
        ProblemKind::Semgus(semgus) => grammar::of_semgus(semgus, outline),
    };
    let mut agenda = Agenda::default();
    agenda.add_productions(&candidates);
    for (position, cost) in constraints::suspects(problem, outline, clues) {
        agenda.add(Change::LeaveOut(position), cost);
    }
    // In a moment, the turn of a change to constraints that may well be right would never come.
    if let Some(sygus) = problem.as_sygus().filter(|_| patience == Patience::Full || clues.is_conflict) {
        for edit in constraints::edits(sygus, outline, clues) {
            let cost = edit.cost;
            agenda.add(Change::Edit(Arc::new(edit)), cost);
        }
    }
    let (count, began) = (agenda.len(), budget.now());
    let state = Mutex::new(State { agenda, proofs: clues.proofs.clone(), ..State::default() });
    let search = Search { problem, outline, clues, candidates: &candidates, settings, state };
    let slice = budget.remaining().map_or(SLICES.1, |time| (time / SHARE).clamp(SLICES.0, SLICES.1));
    let (running, end) = (budget.child(None), Mutex::new(None));
    // An author whose helpers choose between values has hardly forgotten a whole conditional.
    let chooses = |template: &Term| template.expand().has_part(|part| *part.op() == Op::Ite);
    let has_choice = patience == Patience::Full && problem.as_sygus().is_some_and(|it| it.templates().any(chooses));
    let is_doubtful = |repair: &Repair| has_choice && repair.added.iter().any(|it| it.is_nested);
    let work = || {
        let mut trier = Trier::new(&search, &running, slice);
        while !running.is_over() {
            let mut state = search.state();
            let (now, highest) = (budget.now(), state.findings.highest_useful_cost());
            let best = state.findings.likeliest(|repair| repair.added.len() <= FEW && !is_doubtful(repair));
            let best = best.map(|it| it.standing.cost);
            let further = best.and_then(|cost| match patience {
                Patience::Moment => (cost <= CONVINCING).then_some(Duration::ZERO),
                Patience::Full => Some(lingering(cost, state.findings.has_room()).max((now - began) * LATENESS)),
            });
            let further = further.or_else(|| state.findings.likeliest(is_doubtful).map(|_| UNCONVINCED));
            let mut end = end.lock().unwrap_or_else(PoisonError::into_inner);
            *end = end.into_iter().chain(further.map(|time| now + time)).min();
            let left = end.map_or(Duration::MAX, |end| end.saturating_duration_since(now));
            if left.is_zero() || state.findings.solution.is_some() {
                return running.cancel();
            }
            let Some(trial) = state.agenda.take(highest) else { return };
            drop((state, end));
            let time = slice.saturating_mul(GROWTH.saturating_pow(trial.turns)).min(left.max(slice));
            trier.run(trial, time);
        }
    };
    match patience {
        Patience::Moment => work(),
        Patience::Full => _ = threads::join(work, work),
    }
    let State { mut findings, not_enough, .. } = std::mem::take(&mut *search.state());
    let is_cut_short = patience == Patience::Moment && budget.is_over();
    if is_cut_short {
        findings.drop_long_ones();
    }
    // Which additions a moment gets to rule out is chance.
    if findings.repairs().is_empty() && !is_cut_short {
        let likely = not_enough.iter().filter(|it| is_expected_to_help(problem, it));
        let likely = likely.sorted_by(|this, that| this.cost.total_cmp(&that.cost)).take(MAX_NOT_ENOUGH);
        findings.not_enough =
            likely.filter(|it| grammar::reads_as_meant(outline, it)).map(|it| it.addition.clone()).collect();
    }
    (findings.candidates, findings.ran_out_of_time) = (count, budget.is_over());
    findings
}

/// How long the search goes on after a repair of that cost. It is twice as long while more could be offered.
fn lingering(cost: Cost, has_room: bool) -> Duration {
    let doublings = cost / DOUBLING + Cost::from(u8::from(has_room));
    if cost <= CONVINCING { LINGERING.mul_f64(doublings.exp2()) } else { UNCONVINCED }
}

/// Nobody would expect a new guard alone to mend what a grammar can compute.
fn is_expected_to_help(problem: &Problem, candidate: &Candidate) -> bool {
    let of_result = candidate.meaning.as_ref().zip(problem.as_sygus()).is_none_or(|(meaning, sygus)| {
        let (template, target) = (&meaning.production.template, &sygus.functions[meaning.function]);
        *template.sort() == target.function.range || target.params.contains(template)
    });
    candidate.cost <= LIKELY && of_result
}
