//! The contradiction engine: examples that no function at all meets, whatever its grammar.
//!
//! It tries many samples at once; then the instances at the inputs of the closed examples, and those along a line; and
//! then asks a solver for one, two or three instances of the constraints. For
//! `f(x) > 0` and `f(2x) < x`, it finds x = 0. Delta debugging leaves only the examples that matter.

use itertools::Itertools;

use super::LaneProblem;
use super::argument::Argument;
use super::example_set::ExampleSet;
use super::{diagonal, pigeonhole};
use crate::check::proof::Proof;
use crate::domains::shrink::shrink;
use crate::engines::examples::Clause;
use crate::engines::examples::ask::{MAX_CLAUSES, Reply, Unknowns, clause_sets};
use crate::engines::{Engine, Progress, Task, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{Sort, Term};

/// Samples for each unit of effort.
const SAMPLES: usize = 16;
/// Steps of a sweep for each unit of effort.
const SWEEP: usize = 300;
/// Later rounds would only repeat the solver's queries.
const MAX_EFFORT: usize = 16;

pub struct Contradiction;

impl Contradiction {
    pub fn new(task: &Task) -> Option<Contradiction> {
        task.lane_problem.filter(|lane_problem| lane_problem.translation.is_none()).map(|_| Contradiction)
    }
}

impl Engine for Contradiction {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        worker.solver.set_patience(Some(allowance(effort) * 3));
        let pool = &lane_problem.pool;
        // Whether two arrays or sets are equal is left to the solver, so their cost grows with the square.
        let is_bulky = |variable: &Term| matches!(variable.sort(), Sort::Array(_) | Sort::Collection(..));
        let count = SAMPLES * if lane_problem.problem().variables.iter().any(is_bulky) { 1 } else { effort };
        let samples = (0..pool.closed.len() + count).map_while(|position| pool.nth(position, &mut worker.rng));
        let samples = samples.collect_vec();
        if let Some(proof) = prove(lane_problem, worker, samples) {
            return Progress::proved(proof, Argument::NoFunction);
        }
        if pool.is_finite() {
            return Progress::Exhausted;
        }
        if effort == 1
            && let Some(proof) = pigeonhole::prove(lane_problem, worker)
        {
            return Progress::proved(proof, Argument::Pigeonhole);
        }
        let near = pool.near_closed(SWEEP * effort);
        if !near.is_empty()
            && let Some(proof) = prove(lane_problem, worker, [pool.closed.clone(), near].concat())
        {
            return Progress::proved(proof, Argument::NoFunction);
        }
        let has_integer = |clause: &&Clause| clause.variables.iter().any(|variable| *variable.sort() == Sort::Int);
        let chained = pool.open_clauses().filter(|clause| clause.calls.len() > 1).filter(has_integer).take(MAX_CLAUSES);
        let chained = chained.filter(|clause| !clause.variables.iter().any(is_bulky));
        let swept = chained.flat_map(|clause| pool.sweep(clause, SWEEP * effort, &mut worker.rng)).collect_vec();
        if !swept.is_empty()
            && let Some(proof) = prove(lane_problem, worker, [pool.closed.clone(), swept].concat())
        {
            return Progress::proved(proof, Argument::NoFunction);
        }
        let mut sets = clause_sets(pool.open_clauses());
        let all = sets.last().cloned().unwrap_or_default();
        sets.extend((2..=if effort > 1 { 3 } else { 2 }).map(|copies| all.repeat(copies)));
        let (closed, anything) = (&pool.closed[..pool.closed.len().min(MAX_CLAUSES)], Term::bool(true));
        let proof = sets.iter().find_map(|clauses| {
            let unknowns = Unknowns::new(&lane_problem.specification, clauses, closed);
            let Reply::Examples(examples) =
                unknowns.solve(&anything, &anything, &mut worker.solver, allowance(effort) / 2)
            else {
                return None;
            };
            prove(lane_problem, worker, examples)
        });
        let mut clauses = pool.open_clauses().take(MAX_CLAUSES).filter(|_| effort == 4);
        let proof = proof.or_else(|| clauses.find_map(|clause| diagonal::prove(lane_problem, worker, clause)));
        proof.map_or(Progress::Open, |proof| Progress::proved(proof, Argument::NoFunction))
    }
}

/// A proof from the fewest of `examples`, if no function meets them all.
fn prove(lane_problem: &LaneProblem, worker: &mut Worker, examples: Vec<Example>) -> Option<Proof> {
    let is_contradictory = |worker: &mut Worker, examples: &[Example]| {
        let allowed = if worker.is_over() { return None } else { ExampleSet::new(lane_problem, examples)?.allowed };
        let is_open = allowed.rest.as_bool().is_none();
        (allowed.is_empty() || (is_open && worker.solver.find_model(&allowed.rest, &[]) == Ok(Found::Unsat)))
            .then_some(())
    };
    is_contradictory(worker, &examples)?;
    // A long chain needs nearly all its links, and trying each would take the time of the proof.
    let until = worker.budget().now() + allowance(1);
    let (examples, ()) =
        shrink(examples, (), |fewer| (worker.budget().now() < until).then(|| is_contradictory(worker, fewer))?);
    lane_problem.conclude(worker, &examples, lane_problem.trivial_summaries())
}
