//! The few additions that a known solution needs, found by parsing it: error-correcting parsing, done greedily.
//!
//! A grammar with forty additions yields `(bvand x (bvsub x 1))`. If it had `x`, `1` and `bvand` before,
//! one place for `bvsub` is all that this solution needs.

use itertools::Itertools;

use super::candidates::{Candidate, symbol_of};
use crate::budget::Budget;
use crate::check::solution::{Solution, accepts};
use crate::problem::Sygus;
use crate::term::{Set, Term};

/// The positions of the candidates whose symbol occurs in the bodies.
fn mentioned(candidates: &[Candidate], bodies: &[Term]) -> Vec<usize> {
    let parts = bodies.iter().flat_map(Term::subterms).collect_vec();
    // `(- 1)` and `(/ 1.0 2.0)` may have been read as applications.
    let literals = parts.iter().filter(|part| part.size() <= 4 && !part.has_variables()).map(Term::to_string);
    let symbols: Set<String> = parts.iter().map(symbol_of).chain(literals).collect();
    candidates.iter().positions(|candidate| symbols.contains(&candidate.symbol)).collect()
}

/// Those of `chosen` whose constructor occurs in the solution of a SemGuS problem.
pub fn named(candidates: &[Candidate], chosen: &[usize], solution: &Solution) -> Vec<usize> {
    let words = format!(" {} ", solution.response().replace(['(', ')'], " "));
    chosen.iter().copied().filter(|&it| words.contains(&format!(" {} ", candidates[it].symbol))).collect()
}

/// Few of the candidates, with which the grammars derive `bodies`.
pub fn needed(problem: &Sygus, candidates: &[Candidate], bodies: &[Term], budget: &Budget) -> Option<Vec<usize>> {
    let suffices = |chosen: &[usize]| !budget.is_over() && derives(problem, candidates, chosen, bodies);
    // Puts `new` in the place of `old`, if that suffices.
    let exchange = |chosen: &mut Vec<usize>, old: &[usize], new: &[usize]| {
        let changed = chosen.iter().filter(|it| !old.contains(it)).chain(new).copied().collect_vec();
        suffices(&changed).then(|| *chosen = changed).is_some()
    };
    let mut chosen = Some(mentioned(candidates, bodies)).filter(|all| suffices(all))?;
    let key = |position: usize| (&candidates[position].addition.function, &candidates[position].symbol);
    let symbols = chosen.iter().map(|&position| key(position)).unique().collect_vec();
    let places = |symbol| chosen.iter().copied().filter(|&it| key(it) == symbol).collect_vec();
    let mut groups = symbols.into_iter().rev().map(places).collect_vec();
    groups.retain(|group| !exchange(&mut chosen, group, &[]));
    for group in &groups {
        if !group.iter().any(|&only| exchange(&mut chosen, group, &[only])) {
            group.iter().rev().for_each(|&gone| _ = exchange(&mut chosen, &[gone], &[]));
        }
    }
    // Of equally small repairs, the one that stretches the grammar least is closest to what its author meant.
    for slot in 0..chosen.len() {
        let places = groups.iter().filter(|group| group.contains(&chosen[slot])).flatten().copied();
        let milder = places.filter(|&it| candidates[it].stretch < candidates[chosen[slot]].stretch);
        let mut swaps = milder.sorted_by_key(|&it| candidates[it].stretch).map(|it| {
            let mut swapped = chosen.clone();
            swapped[slot] = it;
            swapped
        });
        if let Some(swapped) = swaps.find(|swapped| suffices(swapped)) {
            chosen = swapped;
        }
    }
    Some(chosen.into_iter().sorted().dedup().collect())
}

fn derives(problem: &Sygus, candidates: &[Candidate], chosen: &[usize], bodies: &[Term]) -> bool {
    problem.functions.iter().zip(bodies).enumerate().all(|(function, (target, body))| {
        let Some(mut grammar) = target.grammar.clone() else { return true };
        let meanings = chosen.iter().filter_map(|&position| candidates[position].meaning.as_ref());
        for meaning in meanings.filter(|meaning| meaning.function == function) {
            grammar.nonterminals[meaning.nonterminal].productions.push(meaning.production.clone());
        }
        accepts(&grammar, body)
    })
}
