//! The candidates for a SemGuS problem: the constructors that each nonterminal leaves out.

use itertools::Itertools;

use super::candidate::{Candidate, Choice, ranked};
use super::layout::MAX_TARGETS;
use crate::driver::repair::found::{Addition, Cost};
use crate::problem::{Semgus, TermNonterminal, TermProduction, TermType};
use crate::read::Outline;
use crate::term::quote;

/// A constructor that no nonterminal has, and one that some other has.
const UNUSED: Cost = 1.0;
const USED_ELSEWHERE: Cost = 3.5;

/// Children are as in the productions around them, or the nonterminal itself where it fits.
pub fn of_semgus(problem: &Semgus, outline: &Outline) -> Choice {
    let Some(function) = outline.function(&problem.name) else { return Vec::new() };
    let all = &problem.nonterminals;
    let written = (0..all.len()).filter(|&index| function.nonterminal(&all[index].name).is_some()).collect_vec();
    let mut candidates = Vec::<Candidate>::new();
    for &own in written.iter().take(2 * MAX_TARGETS) {
        let nonterminal = &all[own];
        let TermType { constructors, children, .. } = &problem.term_types[nonterminal.term_type];
        let applications = || nonterminal.productions.iter().filter(|it| it.constructor.is_some());
        for (constructor, (name, types)) in constructors.iter().zip(children).enumerate() {
            let fits = |it: &&TermProduction| it.children.iter().map(|&child| &all[child].term_type).eq(types);
            let sibling = applications().find(fits).map(|it| it.children.clone());
            let child = |&wanted: &usize| {
                let usual = applications().flat_map(|it| it.children.iter().copied());
                [own].into_iter().chain(usual).chain(written.iter().copied()).find(|&it| all[it].term_type == wanted)
            };
            let has = |it: &TermNonterminal| it.productions.iter().any(|it| it.constructor == Some(constructor));
            let is_used = all.iter().any(|other| other.term_type == nonterminal.term_type && has(other));
            let cost = if is_used { USED_ELSEWHERE } else { UNUSED } + if sibling.is_some() { 0.0 } else { 1.0 };
            let choices = sibling.into_iter().chain(types.iter().map(child).collect::<Option<Vec<_>>>());
            for (position, children) in choices.enumerate() {
                let is_there = |it: &TermProduction| it.constructor == Some(constructor) && it.children == children;
                let name_of = |&index: &usize| Some(outline.text(function.nonterminal(&all[index].name)?.span));
                let (Some(place), Some(names), false) = (
                    function.nonterminal(&nonterminal.name),
                    children.iter().map(name_of).collect::<Option<Vec<_>>>(),
                    applications().any(is_there),
                ) else {
                    continue;
                };
                let symbol = quote(name).into_owned();
                let production =
                    if names.is_empty() { symbol.clone() } else { format!("({symbol} {})", names.join(" ")) };
                candidates.push(Candidate {
                    addition: Addition::new(outline, function, place, production),
                    cost: cost + position as Cost / 2.0,
                    is_representative: candidates.iter().all(|candidate| candidate.symbol != symbol),
                    symbol,
                    is_reached: true,
                    joins_menu: false,
                    slip: None,
                    replaces: None,
                    meaning: None,
                });
            }
        }
    }
    ranked(candidates)
}
