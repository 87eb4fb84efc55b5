//! Shrinks a solution: a subterm gives way to one of its own parts or to a small term, if the whole still fits every
//! point and the grammar still derives it.

use itertools::Itertools;

use super::operators::Operators;
use super::points::PointColumns;
use super::task::Task;
use crate::domains::shrink::reduce;
use crate::term::Term;

/// Nodes that may be rebuilt and evaluated in all, which takes some tens of milliseconds.
const NODES: usize = 40_000;
/// Lanes on which evaluating a node costs as much as rebuilding it.
const LANES_PER_NODE: usize = 128;
/// Steps for the bank of small terms.
const BANK_STEPS: usize = 8_000;
/// The smallest terms of each nonterminal, which are tried whatever they yield.
const LEAVES: usize = 2;

/// If it `is_free`, the term need not stay in the language.
pub fn shrink(term: Term, task: Task, operators: &mut Operators, is_free: bool) -> Term {
    let (mut lanes, language) = (task.points.all_lanes(), operators.language);
    let (bank, _) = Task { steps: BANK_STEPS, ..task }.enumerate(language, &mut lanes, false);
    let (mut nodes, mut nodes_left, weight) = (term.subterms().len(), NODES, 1 + lanes.count() / LANES_PER_NODE);
    let rivals = |lanes: &mut PointColumns, part: &Term| {
        let (column, nonterminals) = (lanes.evaluate(part), language.sorts.iter().positions(|it| it == part.sort()));
        let small = nonterminals.flat_map(|it| {
            column.as_ref().and_then(|column| bank.find(it, column)).into_iter().chain(bank.entries(it).take(LEAVES))
        });
        let inner = part.args().iter().flat_map(|arg| arg.args().iter().chain([arg])).cloned();
        small.map(|entry| language.term(&bank, entry)).chain(inner).unique().sorted_by_key(Term::size).collect()
    };
    let fits = |lanes: &mut PointColumns, shorter: &Term| {
        nodes_left = nodes_left.checked_sub(weight * nodes).filter(|_| !task.budget.is_over())?;
        let fits =
            lanes.fitted_by(shorter).count_ones(..) == lanes.count() && (is_free || operators.speller.accepts(shorter));
        if fits {
            nodes = shorter.subterms().len();
        }
        Some(fits)
    };
    reduce(term, &mut lanes, rivals, fits)
}
