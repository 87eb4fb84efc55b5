//! Shrinks a solution by greedy reduction, as test-case reducers do.
//!
//! A subterm gives way to one of its own parts or to a small term, if the whole still fits every point and the
//! grammar still derives it: in `(ite (< x x) y (+ x 0))`, first the `ite` goes and then the `+`.

use itertools::Itertools;

use super::operators::Operators;
use super::task::Task;
use crate::term::{Set, Term};

/// Nodes that may be rebuilt and evaluated in all, which takes some tens of milliseconds.
const NODES: usize = 40_000;
/// Lanes on which evaluating a node costs as much as rebuilding it.
const LANES_PER_NODE: usize = 128;
/// Steps for the bank of small terms.
const BANK_STEPS: usize = 8_000;
/// The smallest terms of each nonterminal, which are tried whatever they yield.
const LEAVES: usize = 2;

/// If it `is_free`, the term need not stay in the language.
pub fn shrink(mut term: Term, task: Task, operators: &mut Operators, is_free: bool) -> Term {
    let (mut lanes, language) = (task.points.all_lanes(), operators.language);
    let (bank, _) = Task { steps: BANK_STEPS, ..task }.enumerate(language, &mut lanes, false);
    let (mut nodes_left, mut done, weight) = (NODES, Set::default(), 1 + lanes.count() / LANES_PER_NODE);
    loop {
        let parts = term.subterms();
        let open = parts.iter().filter(|part| !part.args().is_empty() && !done.contains(*part));
        let Some(part) = open.max_by_key(|part| part.size()).cloned() else { return term };
        let (column, nonterminals) = (lanes.evaluate(&part), language.sorts.iter().positions(|it| it == part.sort()));
        let small = nonterminals.flat_map(|it| {
            column.as_ref().and_then(|column| bank.find(it, column)).into_iter().chain(bank.entries(it).take(LEAVES))
        });
        let inner = part.args().iter().flat_map(|arg| arg.args().iter().chain([arg])).cloned();
        let smaller = small.map(|entry| language.term(&bank, entry)).chain(inner).unique();
        for other in smaller.filter(|it| it.sort() == part.sort() && it.size() < part.size()).sorted_by_key(Term::size)
        {
            let (Some(left), false) = (nodes_left.checked_sub(weight * parts.len()), task.budget.is_over()) else {
                return term;
            };
            nodes_left = left;
            let shorter =
                term.transform(|it| it.size() >= part.size(), |it| if it == part { other.clone() } else { it });
            if lanes.fitted_by(&shorter).count_ones(..) == lanes.count()
                && (is_free || operators.speller.accepts(&shorter))
            {
                term = shorter;
                break;
            }
        }
        done.insert(part);
    }
}
