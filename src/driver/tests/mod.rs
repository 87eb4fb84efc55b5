//! Seeded tests of soundness: what has a planted solution, or a run that breaks it, is never proved.

pub mod grammars;
mod hidden;
mod planted;
mod pruning;
mod semgus;
mod triples;

use super::{EngineName, Settings, with_task};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::engines::{self, Progress};
use crate::problem::Problem;

/// What the engines prove in a first round that is bounded by steps, so that it does not depend on the machine.
fn first_round(problem: &Problem, seed: u64) -> Vec<(EngineName, Proof)> {
    first_round_of(problem, seed, &Budget::default(), |name| name.is_native() || name == EngineName::Linear)
}

/// For a problem that has no proof, so that it is false however little the solvers get done.
fn any_engine_proves(problem: &Problem, seed: u64) -> bool {
    !first_round_of(problem, seed, &Budget::on_the_clock(), |_| true).is_empty()
}

/// There is no search for a solution to stop the engines.
fn first_round_of(
    problem: &Problem,
    seed: u64,
    budget: &Budget,
    is_wanted: fn(EngineName) -> bool,
) -> Vec<(EngineName, Proof)> {
    let settings = Settings { seed, ..Settings::default() };
    with_task(problem, &settings, |task| {
        let mut worker = settings.worker(task, budget);
        let engines = engines::engines(task, is_wanted);
        let proofs = engines.filter_map(|(name, mut engine)| match engine.round(&mut worker, 1) {
            Progress::Proved(proof, _) => Some((name, *proof)),
            _ => None,
        });
        let proofs = proofs.collect();
        assert_eq!(settings.solvers.fault(), None);
        proofs
    })
}

/// Replaces each word of `shape` for which `expand` has a text.
fn rewritten(shape: &str, mut expand: impl FnMut(&str) -> Option<String>) -> String {
    let pieces = shape.split_inclusive([' ', '(', ')']).map(|piece| {
        let word = piece.trim_end_matches([' ', '(', ')']);
        expand(word).map_or_else(|| piece.to_owned(), |text| text + &piece[word.len()..])
    });
    pieces.collect()
}
