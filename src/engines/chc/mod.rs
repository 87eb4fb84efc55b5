//! What the condition engines share: the choice of examples, and the conditions as constrained Horn clauses.
//!
//! Each unknown summary is a predicate. For `S ::= 2 | (+ 2 S)` and f(0) = 3 the clauses are `Q(2)`, `Q(e) → Q(2 + e)`
//! and `Q(e) → e ≠ 3`. Any formula for Q that makes them valid is a proof.

pub mod bounds;
pub mod demand;
pub mod horn;
mod houdini;
pub mod hull;
pub mod learned;
mod magic;
pub mod sygus;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use crate::check::proof::{Claim, Obligations, Proof};
use crate::domains::shrink::shrink;
use crate::engines::{Engine, Pool, Progress, Task, Worker, allowance};
use crate::logic::{Condition, Example, Owner};
use crate::problem::{Lanes, ProblemKind, Triple};
use crate::term::{Function, Map, Set, Term};

/// Larger grammars are beyond the solvers.
const MAX_PRODUCTIONS: usize = 1500;
/// The largest sets of examples: each is another argument of every summary. Samples seldom all matter.
const MAX_EXAMPLES: usize = 12;
const MAX_SAMPLES: usize = 5;
/// Examples that are tried alone in the first round.
const FIRST_EXAMPLES: usize = 4;
/// A round starts no new attempt after the time of so many solver calls.
const ALLOWANCES_PER_ROUND: u32 = 3;
/// The time of so many calls that the kernel gets for a query: summaries that were found are worth waiting for.
const ALLOWANCES_PER_CHECK: u32 = 4;
/// By now one solver call takes minutes.
const MAX_EFFORT: usize = 1024;

/// Conditions over unknown predicates.
#[derive(Clone)]
pub struct System {
    /// Each with its parameters.
    pub predicates: Vec<(Arc<Function>, Vec<Term>)>,
    pub conditions: Vec<Condition>,
}

pub enum Solved {
    /// A formula for each predicate.
    With(Vec<Term>),
    /// More effort would not help this method.
    Never,
    NotYet,
}

/// A way to solve systems.
pub trait Method: Send {
    fn solve(&self, system: &System, worker: &mut Worker, effort: usize) -> Solved;
}

impl System {
    /// The conditions, with the summaries that are `fixed` put in. `None` for infinite vectors.
    pub fn new(obligations: &Obligations, fixed: &[Option<Term>]) -> Option<System> {
        let given = |position: usize| fixed.get(position).and_then(Option::as_ref);
        let parameters = obligations.parameters().iter().enumerate();
        let known: Map<_, _> = parameters
            .clone()
            .filter_map(|(position, parameter)| Some((&parameter.predicate, (&parameter.params, given(position)?))))
            .collect();
        let fill = |formula: &Term| {
            fill(formula, |function| known.get(function).map(|(params, body)| (params.as_slice(), *body)))
        };
        let conditions = obligations.conditions().iter().map(|condition| Condition {
            origin: condition.origin,
            hypotheses: condition.hypotheses.iter().map(fill).collect(),
            conclusion: fill(&condition.conclusion),
        });
        let predicates = parameters
            .filter(|(position, _)| given(*position).is_none())
            .map(|(_, parameter)| (parameter.predicate.clone(), parameter.params.clone()));
        (obligations.triple().lanes != Lanes::Infinite)
            .then(|| System { predicates: predicates.collect(), conditions: conditions.collect() })
    }

    pub fn formulas(&self) -> Vec<Term> {
        self.conditions.iter().map(Condition::formula).unique().collect()
    }

    /// The position of the predicate that `term` applies.
    pub fn applied_by(&self, term: &Term) -> Option<usize> {
        let callee = term.callee()?;
        self.predicates.iter().position(|(predicate, _)| predicate == callee)
    }

    /// What holds where the condition fails, given a summary for each predicate.
    fn denial(&self, summaries: &[Term], condition: &Condition) -> Term {
        let definition = |function: &Arc<Function>| {
            let position = self.predicates.iter().position(|(predicate, _)| predicate == function)?;
            Some((self.predicates[position].1.as_slice(), &summaries[position]))
        };
        let facts = condition.hypotheses.iter().cloned().chain([condition.conclusion.negated()]);
        fill(&Term::and(facts), definition).fold()
    }
}

/// Replaces the calls of the functions for which `definition` has parameters and a body.
pub fn fill<'a>(formula: &Term, definition: impl Fn(&Arc<Function>) -> Option<(&'a [Term], &'a Term)>) -> Term {
    formula.transform(Term::has_uninterpreted, |term| {
        term.callee().and_then(&definition).map_or(term.clone(), |(params, body)| body.instantiate(params, term.args()))
    })
}

/// For each parameter, the summary or invariant that the file gives.
pub fn given_in_file(obligations: &Obligations) -> Vec<Option<Term>> {
    let triple: &Triple = obligations.triple();
    let given = |owner: Owner| match owner {
        Owner::Nonterminal(index) => {
            triple.nonterminals[index].summary.clone().or_else(|| triple.nonterminals[index].context.clone())
        }
        Owner::Loop(index) => triple.invariants[index].clone(),
    };
    obligations.parameters().iter().map(|parameter| given(parameter.owner)).collect()
}

/// Sets of examples to try, small ones first. A triple has one, which is empty.
pub fn example_sets(pool: &Pool, count: usize, rng: &mut Rng) -> Vec<Vec<Example>> {
    // The first examples of a file tend to be its easy cases.
    let closed = pool.closed.iter().rev().take(count).cloned();
    let sampled =
        (pool.closed.len()..).map_while(|position| pool.nth(position, rng)).take(count.div_ceil(2)).collect_vec();
    let alone = closed.chain(sampled).map(|example| vec![example]);
    let sizes = [2, 3, if pool.is_finite() { MAX_EXAMPLES } else { MAX_SAMPLES }];
    let several = (0..count.div_ceil(4)).flat_map(|_| sizes).map(|size| pool.some(size, rng)).collect_vec();
    alone
        .chain(several)
        .map(|examples| examples.into_iter().sorted_by_key(|example| example.constraints.clone()).collect_vec())
        .unique()
        .collect()
}

/// Whether the conditions are over finite vectors, and few enough for the solvers.
fn is_small_enough(task: &Task) -> bool {
    match &task.problem.kind {
        ProblemKind::Sygus(_) => {
            task.lane_problem.is_some_and(|lane_problem| (1..=MAX_PRODUCTIONS).contains(&lane_problem.size()))
        }
        ProblemKind::Triple(triple) => triple.lanes != Lanes::Infinite,
        ProblemKind::Semgus(_) => true,
    }
}

/// The engine that tries a method on the conditions for one set of examples after another.
pub struct OnConditions<M> {
    method: M,
    hopeless: Set<(Vec<Example>, bool)>,
}

impl<M: Method> OnConditions<M> {
    pub fn new(task: &Task, method: M) -> Option<Self> {
        is_small_enough(task).then(|| OnConditions { method, hopeless: Set::default() })
    }

    /// `Err` tells whether more effort might help.
    fn attempt(
        &self,
        worker: &mut Worker,
        examples: &[Example],
        keep_given: bool,
        effort: usize,
    ) -> Result<Proof, bool> {
        let obligations =
            Claim::new(worker.task.problem, examples).and_then(|claim| claim.obligations()).map_err(|_| false)?;
        let fixed = if keep_given { given_in_file(&obligations) } else { vec![None; obligations.parameters().len()] };
        let is_new = !keep_given || (fixed.iter().any(Option::is_some) && fixed.iter().any(Option::is_none));
        let (true, Some(system)) = (is_new, System::new(&obligations, &fixed)) else { return Err(false) };
        worker.solver.set_patience(Some(allowance(effort)));
        let solved = if system.predicates.is_empty() {
            Solved::With(Vec::new())
        } else {
            self.method.solve(&system, worker, effort)
        };
        let mut found = match solved {
            Solved::With(found) => found.into_iter(),
            other => return Err(matches!(other, Solved::NotYet)),
        };
        let summaries = fixed.into_iter().filter_map(|given| given.or_else(|| found.next())).collect_vec();
        worker.solver.set_patience(Some(allowance(effort) * ALLOWANCES_PER_CHECK));
        worker
            .prove(&obligations, summaries.into())
            .map_err(|rejection| matches!(rejection, crate::check::proof::Rejection::Undecided { .. }))
    }
}

impl<M: Method> Engine for OnConditions<M> {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let is_triple = worker.task.problem.is_triple();
        let count = FIRST_EXAMPLES * effort.isqrt();
        let attempts = match is_triple {
            true => vec![(Vec::new(), true), (Vec::new(), false)],
            false => example_sets(worker.task.pool, count, &mut worker.rng)
                .into_iter()
                .map(|examples| (examples, false))
                .collect(),
        };
        let (started, mut is_open) =
            (worker.budget().now(), !worker.task.pool.is_finite() || worker.task.pool.closed.len() > count);
        for attempt in attempts {
            if worker.is_over() || worker.budget().now() - started > allowance(effort) * ALLOWANCES_PER_ROUND {
                return Progress::Open;
            }
            if self.hopeless.contains(&attempt) {
                continue;
            }
            match self.attempt(worker, &attempt.0, attempt.1, effort) {
                Ok(proof) => {
                    let found = worker.budget().now();
                    let until = found + (found - started) / 2;
                    let smaller = |fewer: &[Example]| {
                        (worker.budget().now() < until && !self.hopeless.contains(&(fewer.to_vec(), false)))
                            .then(|| self.attempt(worker, fewer, false, 1).ok())?
                    };
                    return Some(shrink(attempt.0, proof, smaller).1).into();
                }
                Err(true) => is_open = true,
                Err(false) => drop(self.hopeless.insert(attempt)),
            }
        }
        if is_open && effort < MAX_EFFORT { Progress::Open } else { Progress::Exhausted }
    }
}
