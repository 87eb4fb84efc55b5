//! Lists of instructions, by breadth-first search over the states that they lead to.
//!
//! Enumeration builds `P -> halt | (then A P)` from its end, where the state is not known yet. From its beginning, all
//! that matters of some instructions is the state that they reach on each test, so `push; drop` is never extended.

use itertools::Itertools;

use super::forward::Values;
use super::grammar::Language;
use super::probes::Probes;
use super::trials::Test;
use crate::budget::Budget;
use crate::synth::bank::{Bank, Entry};
use crate::term::OrderedMap;

/// The smallest instructions that are used, and as many ways to end a list.
const INSTRUCTIONS: usize = 48;
const MAX_STATES: usize = 200_000;

/// The rules of the start symbol that run other children and then hand over to the start symbol, each with the
/// position of that child.
pub fn links(language: &Language, probes: &Probes, relation: usize) -> Vec<(usize, usize)> {
    let own = language.rules.iter().enumerate().filter(|(_, rule)| rule.nonterminal == 0);
    let links = own.filter_map(|(index, rule)| {
        let rest = rule.children.iter().positions(|&child| child == 0).exactly_one().ok()?;
        (probes.last_child(relation, index)? == rest).then_some((index, rest))
    });
    links.collect()
}

/// The entry of a shortest list that passes the tests, if one is found in so many `runs` of an instruction.
pub fn shortest(
    language: &Language,
    probes: &mut Probes,
    bank: &mut Bank,
    tests: &[&Test],
    mut runs: usize,
    budget: &Budget,
) -> Option<Entry> {
    let relation = tests.iter().map(|test| test.relation).all_equal_value().ok()?;
    let links = links(language, probes, relation);
    let is_end = |entry: &Entry| links.iter().all(|(rule, _)| *rule != bank.rule(*entry));
    let ends = bank.entries(0).filter(is_end).take(INSTRUCTIONS).collect_vec();
    let steps = links.iter().flat_map(|&(rule, rest)| {
        let children = language.rules[rule].children.iter().enumerate();
        let pools = children.map(|(at, &child)| bank.entries(child).take(if at == rest { 1 } else { INSTRUCTIONS }));
        let pools = pools.map(Itertools::collect_vec).multi_cartesian_product();
        pools.take(INSTRUCTIONS).map(move |children| (rule, rest, children))
    });
    let steps = steps.collect_vec();
    // The states on all tests, each with the earlier one and the step that it comes from.
    let first: Vec<Values> = tests.iter().map(|test| probes.ids(&test.inputs)).collect();
    let (mut reached, mut next) = (OrderedMap::from_iter([(first, None::<(usize, usize)>)]), 0);
    let mut list = loop {
        let states = reached.get_index(next).filter(|_| !budget.is_over() && !probes.values.is_full())?.0.clone();
        runs = runs.checked_sub(ends.len() + steps.len() * tests.len())?;
        let passes =
            |end: &&Entry| tests.iter().zip(&states).all(|(test, it)| test.passes_from(it, probes, bank, **end));
        if let Some(&end) = ends.iter().find(passes) {
            break end;
        }
        for (step, (rule, _, children)) in steps.iter().enumerate() {
            let later = states.iter().map(|state| probes.before_last_child(bank, relation, *rule, children, state));
            if let Some(later) = later.collect::<Option<Vec<Values>>>().filter(|_| reached.len() < MAX_STATES) {
                reached.entry(later).or_insert(Some((next, step)));
            }
        }
        next += 1;
    };
    while let Some((earlier, step)) = reached[next] {
        let ((rule, rest, mut children), mut signature) = (steps[step].clone(), Vec::new());
        children[rest] = list;
        probes.sign(bank, rule, &children, &mut signature).then_some(())?;
        let size = 1 + children.iter().map(|&child| bank.size(child)).sum::<usize>();
        (list, next) = (bank.push(rule, size, &children, &signature), earlier);
    }
    Some(list)
}
