//! A start symbol without a finite term: any example that calls its function is ruled out.

use super::LaneProblem;
use super::argument::Argument;
use crate::domains::grammar::Compiled;
use crate::engines::examples::Clause;
use crate::engines::{Engine, Progress, Worker};

pub struct DeadStart(usize);

impl DeadStart {
    pub fn new(lane_problem: &LaneProblem) -> Option<DeadStart> {
        let is_dead = |grammar: &Option<Compiled>| grammar.as_ref().is_some_and(|grammar| !grammar.is_live[0]);
        lane_problem.grammars.iter().position(is_dead).map(DeadStart)
    }
}

impl Engine for DeadStart {
    fn round(&mut self, worker: &mut Worker, _: usize) -> Progress {
        let Some(lane_problem) = worker.task.lane_problem else { return Progress::Exhausted };
        let (pool, rng) = (&lane_problem.pool, &mut worker.rng);
        // Left open, an example keeps its calls whatever its premises say.
        let examples = |clause: &Clause| [clause.under(&pool.draw(clause, pool.spread(rng), rng)), clause.at([])];
        let mut examples = pool.clauses.iter().flat_map(examples);
        let calls_it = |example: &_| {
            !lane_problem.specification.instantiate(std::slice::from_ref(example)).lanes[self.0].is_empty()
        };
        let proof = examples
            .find(calls_it)
            .and_then(|example| lane_problem.conclude(worker, &[example], lane_problem.trivial_summaries()));
        proof.map_or(Progress::Exhausted, |proof| Progress::proved(proof, Argument::DeadStart))
    }
}
