//! The simplest argument that proves a problem already known to be infeasible, which is the one to show a person.

use super::analysis::{Analyzer, Judge};
use super::argument::Argument;
use super::arguments::{INDISTINGUISHABLE, RECIPES};
use super::classes::Asker;
use super::table::{Tabulator, prove_finite};
use crate::check::proof::Proof;
use crate::engines::examples::with_smaller_values;
use crate::engines::{Engine, Progress, Worker};

/// The second round is the first in which a solver picks examples.
const EFFORTS: [usize; 2] = [1, 4];

/// A proof by a simpler argument than `known`, which is that of `proof`, if one is found within the worker's budget.
pub fn simplest_argument(worker: &mut Worker, proof: &Proof, known: Option<Argument>) -> Option<(Argument, Proof)> {
    let lane_problem = worker.task.lane_problem?;
    let analyzers = RECIPES.iter().filter_map(|&(_, recipe)| {
        Some((recipe.variants[0].0, Some(recipe), Box::new(Analyzer::new(lane_problem, recipe)?) as Box<dyn Engine>))
    });
    let mut engines: Vec<_> = analyzers.collect();
    engines.extend(Tabulator::exact(lane_problem).map(|tables| (Argument::FewValues, None, Box::new(tables) as _)));
    // A forgotten parameter is worth a solver's time.
    let asker = if INDISTINGUISHABLE.choices_for(lane_problem).is_empty() {
        None
    } else {
        Asker::new(lane_problem, &INDISTINGUISHABLE)
    };
    engines.extend(asker.map(|asker| (Argument::Indistinguishable, None, Box::new(asker) as _)));
    engines.sort_by_key(|(argument, ..)| *argument);
    let mut best: Option<(Argument, Proof)> = None;
    for effort in EFFORTS {
        for (simplest, recipe, engine) in &mut engines {
            let to_beat = best.as_ref().map(|(argument, _)| *argument).or(known);
            let is_simpler = |argument: Argument| to_beat.is_none_or(|to_beat| argument < to_beat);
            // Once a good argument is at hand, only a forgotten parameter is worth a second round.
            let is_worthwhile =
                effort == 1 || *simplest == Argument::Indistinguishable || is_simpler(Argument::EqualBits);
            if !is_simpler(*simplest) || !is_worthwhile || worker.is_over() {
                continue;
            }
            // The examples of a translated problem are numbered differently from the proof's.
            let on_same_examples = match (recipe, lane_problem.translation) {
                (Some(recipe), None) if effort == 1 => {
                    recipe.attempt(lane_problem, worker, proof.examples().to_vec(), Judge::Evaluation)
                }
                _ => None,
            };
            let progress = match on_same_examples {
                Some(Progress::Proved(proof, Some(argument))) if is_simpler(argument) => {
                    Progress::Proved(proof, Some(argument))
                }
                _ => engine.round(worker, effort),
            };
            if let Progress::Proved(proof, Some(argument)) = progress
                && is_simpler(argument)
            {
                best = Some((argument, *proof));
            }
        }
    }
    let (argument, shown) = best.as_ref().map_or((known, proof), |(argument, proof)| (Some(*argument), proof));
    if argument != Some(Argument::FewValues) || lane_problem.translation.is_some() {
        return best;
    }
    // Tables take their examples as they come.
    let attempt = |smaller: &[_]| (!worker.is_over()).then(|| prove_finite(worker, smaller.to_vec()))?.map(Some);
    let (_, smaller) = with_smaller_values(shown.examples().to_vec(), None, attempt);
    smaller.map(|proof| (Argument::FewValues, proof)).or(best)
}
