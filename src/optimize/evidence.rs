//! Turns tables into evidence for the kernel.
//!
//! A nonterminal's table as its summary spares the kernel the terms that repeat a row, but it must then be shown to
//! hold each term, and a solver searches the whole table for each. So small tables become summaries, and the
//! nonterminals with large ones are unfolded.

use itertools::Itertools;

use super::tables::{Cell, Entry, Kind, Tables, UNKNOWN};
use crate::check::proof::{Checker, Claim, Proof};
use crate::logic::{Example, Owner};
use crate::problem::Problem;
use crate::term::{Approx, OrderedMap, Sort, Term};

// Costs are in choices of rows that the kernel evaluates and a solver folds.
const CONDITION: f64 = 40.0;
/// A solver passes so many rows of a summary in the time of one choice.
const ROWS_SEARCHED: f64 = 12.0;
/// The kernel evaluates no condition whose two largest tables have more pairs of rows.
const MAX_PAIRS: f64 = 100_000.0;
/// Conditions that may take the place of all summaries.
const MAX_UNFOLDED: f64 = 4_000.0;
/// The choice of summaries is improved one nonterminal at a time while that takes fewer steps.
const MAX_TUNING_STEPS: usize = 400_000;

/// Has the kernel prove that no entry meets the examples. A function that they do not call has no tables.
pub fn prove(
    problem: &Problem,
    examples: &[Example],
    tables: &[Option<Tables>],
    checker: &mut Checker,
) -> Option<Proof> {
    let (sygus, claim) = (problem.as_sygus()?, Claim::new(problem, examples).ok()?);
    let mut summaries = vec![None; claim.triple().nonterminals.len()];
    let chosen = choose(tables, claim.triple().post.has_recursion());
    for (function, (tables, chosen)) in tables.iter().zip(chosen).enumerate() {
        let Some(tables) = tables else { continue };
        for index in chosen.into_iter().positions(|is_chosen| is_chosen) {
            let number = sygus.start_of(function) + index;
            let outputs = &claim.triple().nonterminals[number].results[0];
            summaries[number] = Some(summary(tables, &tables.entries[index], outputs));
        }
    }
    let obligations = claim.obligations_with(summaries.iter().map(Option::is_some).collect()).ok()?;
    let evidence = obligations.parameters().iter().map(|parameter| match parameter.owner {
        Owner::Nonterminal(number) => summaries[number].clone(),
        Owner::Loop(_) => None,
    });
    checker.prove(&obligations, evidence.collect::<Option<Vec<_>>>()?.into(), &mut |_, query| query).ok()
}

fn summary(tables: &Tables, entries: &[Entry], outputs: &[Term]) -> Term {
    let (rows, constants): (Vec<&Entry>, Vec<&Entry>) = entries.iter().partition(|entry| entry.kind == Kind::Row);
    let listed = (!rows.is_empty()).then(|| tree(tables, rows.iter().map(|entry| &entry.row[..]).collect(), outputs));
    let constant = constants.first().map(|_| Term::and(outputs[1..].iter().map(|output| output.equals(&outputs[0]))));
    Term::or(listed.into_iter().chain(constant)).fold()
}

/// The rows as a decision tree over the lanes.
fn tree(tables: &Tables, rows: Vec<&[Cell]>, outputs: &[Term]) -> Term {
    let Some((output, rest)) = outputs.split_first() else { return Term::bool(true) };
    let mut by_cell = OrderedMap::<Cell, Vec<&[Cell]>>::default();
    rows.into_iter().for_each(|row| by_cell.entry(row[0]).or_default().push(&row[1..]));
    Term::or(by_cell.into_iter().map(|(cell, rows)| {
        let here = (cell != UNKNOWN).then(|| Approx::from(tables.values[cell as usize].clone()).holds_of(output));
        Term::and(here.into_iter().chain(tree(tables, rows, rest).conjuncts()))
    }))
}

/// What a use of a nonterminal brings into the conditions.
#[derive(Clone, Copy)]
struct Load {
    conditions: f64,
    choices: f64,
    /// The rows of its two largest tables.
    largest: [f64; 2],
}

impl Load {
    const LEAF: Load = Load { conditions: 1.0, choices: 1.0, largest: [1.0; 2] };
    const NONE: Load = Load { conditions: 0.0, choices: 0.0, ..Load::LEAF };

    fn beside(self, other: Load) -> Load {
        let mut sizes = [self.largest[0], self.largest[1], other.largest[0], other.largest[1]];
        sizes.sort_by(f64::total_cmp);
        let (conditions, choices) = (self.conditions * other.conditions, self.choices * other.choices);
        let penalty = if sizes[3] * sizes[2] > MAX_PAIRS { MAX_PAIRS } else { 1.0 };
        Load { conditions, choices: choices * penalty, largest: [sizes[3], sizes[2]] }
    }

    fn or(self, other: Load) -> Load {
        let largest = if self.largest[0] < other.largest[0] { other.largest } else { self.largest };
        Load { conditions: self.conditions + other.conditions, choices: self.choices + other.choices, largest }
    }

    fn cost(self, rows_searched: f64) -> f64 {
        CONDITION * self.conditions + self.choices * (1.0 + rows_searched / ROWS_SEARCHED)
    }
}

/// For each function, which nonterminals get a summary.
fn choose(tables: &[Option<Tables>], has_recursion: bool) -> Vec<Vec<bool>> {
    let up_to = |rows: usize| {
        let of = |tables: &Tables| {
            let mut chosen = (0..tables.entries.len()).map(|it| is_small(tables, it, rows)).collect_vec();
            let recursive = tables.groups.iter().filter(|(_, is_recursive)| *is_recursive);
            recursive.flat_map(|(group, _)| group).for_each(|&index| chosen[index] = true);
            chosen
        };
        tables.iter().map(|tables| tables.as_ref().map(of).unwrap_or_default()).collect_vec()
    };
    // Solvers unfold a recursive definition on a constant, but stall on a variable that a table gives values.
    if has_recursion && cost(tables, &up_to(0)) < CONDITION * MAX_UNFOLDED {
        return up_to(0);
    }
    let choices = (0..13).map(|power| up_to(1 << power)).map(|chosen| (cost(tables, &chosen), chosen));
    let (mut least, mut chosen) = choices.min_by(|this, that| this.0.total_cmp(&that.0)).unwrap_or_default();
    let nonterminals = tables.iter().flatten().flat_map(|tables| &tables.grammar.nonterminals);
    let productions: usize = nonterminals.map(|it| it.productions.len()).sum();
    let free = tables.iter().enumerate().filter_map(|(function, it)| Some((function, it.as_ref()?)));
    let free = free.flat_map(|(function, tables)| {
        let plain = tables.groups.iter().rev().filter(|(_, is_recursive)| !is_recursive).map(|(group, _)| group[0]);
        plain.filter(|&index| is_small(tables, index, usize::MAX)).map(move |index| (function, index))
    });
    for (function, index) in free.take(MAX_TUNING_STEPS / (1 + productions)) {
        chosen[function][index] ^= true;
        match cost(tables, &chosen) {
            lower if lower < least => least = lower,
            _ => chosen[function][index] ^= true,
        }
    }
    chosen
}

/// Whether the table can be a summary, and has at most so many rows. Solvers have no variables for regular expressions.
fn is_small(tables: &Tables, index: usize, rows: usize) -> bool {
    let entries = &tables.entries[index];
    entries.len() <= rows
        && tables.grammar.nonterminals[index].sort != Sort::RegLan
        && entries.iter().all(|entry| entry.kind != Kind::Open)
}

fn cost(tables: &[Option<Tables>], chosen: &[Vec<bool>]) -> f64 {
    let (mut goal, mut lemmas) = (Load::LEAF, 0.0);
    for (tables, chosen) in tables.iter().zip(chosen) {
        let Some(tables) = tables else { continue };
        let as_table = |entries: &Vec<Entry>| Load {
            conditions: 1.0,
            choices: entries.len() as f64,
            largest: [entries.len() as f64, 1.0],
        };
        let mut loads = tables.entries.iter().map(as_table).collect_vec();
        for &index in tables.groups.iter().flat_map(|(group, _)| group) {
            let productions = tables.grammar.nonterminals[index].productions.iter();
            let own =
                productions.map(|it| it.nonterminals().map(|operand| loads[operand]).fold(Load::LEAF, Load::beside));
            let unfolded = own.fold(Load::NONE, Load::or);
            if chosen[index] {
                lemmas += unfolded.cost(loads[index].choices);
            } else {
                loads[index] = unfolded;
            }
        }
        goal = goal.beside(loads[0]);
    }
    lemmas + goal.cost(0.0)
}
