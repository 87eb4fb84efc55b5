//! Examples that a solver picks with a domain's argument in mind: those on which the grammar's leaves lie in a class
//! that the grammar preserves, while the constraints need an output outside it.
//!
//! For `S ::= x | 1 | (+ S S)`, positive leaves give positive outputs, so the solver is asked for a positive x at
//! which the constraints allow no positive output.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;

use super::LaneProblem;
use super::analysis::Judge;
use super::any_domain::{LaneInputs, Scheme};
use super::arguments::{Asking, Recipe, inputs_from};
use crate::domains::fixpoint::Fuel;
use crate::engines::examples::ask::{Reply, Unknowns, clause_sets};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::term::Term;

/// Enough to analyse a grammar of some thousand productions for each class.
const FUEL: usize = 100_000;
/// A query that has not finished with this effort will not.
const MAX_EFFORT: usize = 64;

/// The conjunction of the schemes at each position.
fn side_by_side(lists: &[Vec<Scheme>]) -> Vec<Scheme> {
    let conjunction = |position: usize| {
        let all =
            |part: fn(&Scheme) -> Term| Term::and(lists.iter().filter_map(|list| list.get(position)).map(part)).fold();
        Scheme { condition: all(|scheme| scheme.condition.clone()), facts: all(|scheme| scheme.facts.clone()) }
    };
    (0..lists.iter().map(Vec::len).max().unwrap_or(0)).map(conjunction).collect()
}

pub struct Asker {
    recipe: &'static Recipe,
    /// How many instances of each clause a class is about.
    copies: usize,
    /// Whether it starts a solver in the first round.
    pub is_urgent: bool,
    /// The questions without an answer so far; `None` until the first is needed.
    pending: Option<VecDeque<(Arc<Unknowns>, Scheme)>>,
}

impl Asker {
    pub fn new(lane_problem: &LaneProblem, recipe: &'static Recipe) -> Option<Asker> {
        let (copies, is_urgent) = match recipe.asking {
            _ if lane_problem.pool.is_finite() => return None,
            Asking::Never => return None,
            Asking::Later(lanes) => (lanes, false),
            Asking::AtOnceIf(lanes, is_likely) => (lanes, is_likely(lane_problem)),
        };
        Some(Asker { recipe, copies, is_urgent, pending: None })
    }

    fn questions(&self, lane_problem: &LaneProblem, fuel: &mut Fuel) -> VecDeque<(Arc<Unknowns>, Scheme)> {
        // Clauses that make few calls demand most of each, and are the easiest to ask about.
        let sets = clause_sets(lane_problem.pool.open_clauses().sorted_by_key(|clause| clause.calls.len()));
        let questions = sets.iter().flat_map(|clauses| {
            let unknowns = Arc::new(Unknowns::new(&lane_problem.specification, &clauses.repeat(self.copies), &[]));
            self.schemes(lane_problem, &unknowns, fuel).into_iter().map(move |scheme| (unknowns.clone(), scheme))
        });
        questions.collect()
    }

    /// The schemes for all functions together, and then for each alone. A call's copies are one group of lanes.
    fn schemes(&self, lane_problem: &LaneProblem, unknowns: &Unknowns, fuel: &mut Fuel) -> Vec<Scheme> {
        let by_function = lane_problem.grammars.iter().zip(&unknowns.instance.lanes).filter_map(|(grammar, lanes)| {
            let (grammar, mut groups) = (grammar.as_ref()?, Vec::new());
            let lanes = lanes.iter().filter(|lane| lane.inputs.iter().any(Term::has_variables)).collect_vec();
            let calls = lanes.len() / self.copies;
            let evenly_spaced = (0..self.copies).map(|copy| inputs_from(grammar.params, |_| copy)).collect_vec();
            for call in 0..calls {
                let group = (0..self.copies).map(|copy| lanes[copy * calls + call]).collect_vec();
                let lanes =
                    LaneInputs { grammar, inputs: &evenly_spaced, wanted: &[], moduli: &lane_problem.pool.moduli };
                groups.push((self.recipe.strongest().1)(&lanes)?.schemes(grammar, &group, fuel));
            }
            Some(side_by_side(&groups))
        });
        let by_function = by_function.collect_vec();
        let all = side_by_side(&by_function).into_iter().chain(by_function.into_iter().flatten());
        all.filter(|scheme| scheme.facts.as_bool() != Some(true)).unique().collect()
    }
}

impl Engine for Asker {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some(lane_problem) = worker.task.lane_problem else { return Progress::Exhausted };
        if effort == 1 && !self.is_urgent {
            return Progress::Open;
        }
        let mut pending =
            self.pending.take().unwrap_or_else(|| self.questions(lane_problem, &mut Fuel::new(FUEL, worker.budget())));
        worker.solver.set_patience(Some(allowance(effort) * 2));
        let (started, limit) = (worker.budget().now(), allowance(effort) / 4);
        for _ in 0..pending.len() {
            let (true, Some((unknowns, scheme))) = (worker.budget().now() - started < limit, pending.front().cloned())
            else {
                break;
            };
            pending.pop_front();
            match unknowns.solve(&scheme.condition, &scheme.facts, &mut worker.solver, limit) {
                Reply::Examples(examples) => {
                    if let Some(proved) = self.recipe.attempt(lane_problem, worker, examples, Judge::Solver) {
                        return proved;
                    }
                }
                Reply::OutOfTime => pending.push_back((unknowns, scheme)),
                Reply::NoSuchExamples => {}
            }
        }
        let is_spent = pending.is_empty() || effort >= MAX_EFFORT;
        self.pending = Some(pending);
        if is_spent { Progress::Exhausted } else { Progress::Open }
    }
}
