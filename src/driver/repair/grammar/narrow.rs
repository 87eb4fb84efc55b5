//! The few additions that a known solution needs, found by parsing it: error-correcting parsing, by local search.
//!
//! A grammar with forty additions yields `(bvand x (bvsub x 1))`. If it had `x`, `1` and `bvand` before,
//! one place for `bvsub` is all that this solution needs.

use std::sync::Arc;

use itertools::Itertools;

use super::candidate::{Candidate, Choice, cost_of};
use crate::budget::Budget;
use crate::check::solution::{Solution, accepts};
use crate::domains::shrink::{End, Pace, delete};
use crate::problem::Sygus;
use crate::term::{Op, Set, Term};

/// The cheapest candidates that are tried in exchange for others.
const MAX_RIVALS: usize = 60;

/// Those of `chosen` whose constructor occurs in the solution of a SemGuS problem.
pub fn named(chosen: &[Arc<Candidate>], solution: &Solution) -> Choice {
    let words = format!(" {} ", solution.response().replace(['(', ')'], " "));
    chosen.iter().filter(|it| words.contains(&format!(" {} ", it.symbol))).cloned().collect()
}

/// A cheap choice among the candidates, with which the grammars derive `bodies`.
pub fn needed(problem: &Sygus, candidates: &[Arc<Candidate>], bodies: &[Term], budget: &Budget) -> Option<Choice> {
    let suffices = |chosen: &[Arc<Candidate>]| derives(problem, chosen, bodies);
    // Drops the dearest first.
    let minimal = |kept: &[Arc<Candidate>], others: &[Arc<Candidate>]| {
        let attempt = |rest: &[_]| Some([kept, rest].concat()).filter(|all| !budget.is_over() && suffices(all));
        delete(Pace::Singly, End::Back, others.to_vec(), [kept, others].concat(), attempt).1
    };
    let pool = mentioned(candidates, bodies);
    if !suffices(&pool) {
        return None;
    }
    let enough = (0..=pool.len()).collect_vec().partition_point(|&count| !suffices(&pool[..count]));
    let mut chosen = minimal(&[], &pool[..enough]);
    for rival in pool.iter().take(MAX_RIVALS) {
        if chosen.len() > 1 && !budget.is_over() {
            let other = minimal(std::slice::from_ref(rival), &chosen);
            if (other.len(), cost_of(&other)) < (chosen.len(), cost_of(&chosen)) {
                chosen = other;
            }
        }
    }
    Some(chosen)
}

/// The candidates whose symbols all occur in the bodies, the cheapest first.
fn mentioned(candidates: &[Arc<Candidate>], bodies: &[Term]) -> Choice {
    let symbols = |body: &Term| {
        // `(- 1)` and `(/ 1.0 2.0)` may have been read as applications.
        let value = |part: &Term| (part.size() <= 4).then(|| part.value()).flatten().map(Op::Const);
        body.subterms().iter().flat_map(|part| value(part).into_iter().chain([part.op().clone()])).collect::<Set<_>>()
    };
    let symbols = bodies.iter().map(symbols).collect_vec();
    let occurs = |candidate: &&Arc<Candidate>| {
        candidate.meaning.as_ref().is_some_and(|meaning| {
            let is_absent =
                |part: &Term| !matches!(part.op(), Op::Hole(_)) && !symbols[meaning.function].contains(part.op());
            !candidate.is_any_constant() && !meaning.production.template.has_part(is_absent)
        })
    };
    candidates.iter().filter(occurs).cloned().sorted_by(|this, that| this.cost.total_cmp(&that.cost)).collect()
}

fn derives(problem: &Sygus, chosen: &[Arc<Candidate>], bodies: &[Term]) -> bool {
    problem.functions.iter().zip(bodies).enumerate().all(|(function, (target, body))| {
        let Some(mut grammar) = target.grammar.clone() else { return true };
        let meanings = chosen.iter().filter_map(|candidate| candidate.meaning.as_ref());
        for meaning in meanings.filter(|meaning| meaning.function == function) {
            grammar.nonterminals[meaning.nonterminal].productions.push(meaning.production.clone());
        }
        accepts(&grammar, body)
    })
}
