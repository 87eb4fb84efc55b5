//! Runs an engine on the [inlined](crate::domains::inlining) grammars, whose leaves are all that a term can test.

use std::borrow::Cow;
use std::mem::swap;

use itertools::Itertools;

use super::LaneProblem;
use super::arguments::{has_blind_spot, has_product};
use super::lane_problem::Original;
use crate::domains::grammar::Compiled;
use crate::domains::inlining::inlined;
use crate::engines::{Engine, Progress, Task, Worker};
use crate::term::Term;

pub struct OnInlined<E>(E);

impl<E: Engine> OnInlined<E> {
    /// `None` unless inlining hides some parameter behind larger leaves, or makes each product one by a number.
    pub fn new(task: &Task, make: impl FnOnce(&LaneProblem) -> Option<E>) -> Option<OnInlined<E>> {
        make(&with_inlined_grammars(task.lane_problem?)?).map(OnInlined)
    }
}

impl<E: Engine> Engine for OnInlined<E> {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some(inlined) = worker.task.lane_problem.and_then(with_inlined_grammars) else {
            return Progress::Exhausted;
        };
        let task = Task { lane_problem: Some(&inlined), ..worker.task };
        let mut own = Worker::new(task, worker.solver.solvers(), worker.rng.u64(..), &worker.solver.budget().clone());
        let mut trade = |own: &mut Worker| {
            swap(&mut own.solver, &mut worker.solver);
            swap(&mut own.checker, &mut worker.checker);
        };
        trade(&mut own);
        let progress = self.0.round(&mut own, effort);
        trade(&mut own);
        progress
    }
}

fn with_inlined_grammars<'a>(lane_problem: &'a LaneProblem<'a>) -> Option<LaneProblem<'a>> {
    let leaves = |grammar: &Compiled| {
        grammar.leaves.iter().map(|leaf| leaf.term.clone()).filter(Term::has_variables).collect_vec()
    };
    let larger = lane_problem.grammars.iter().map(|source| {
        let (source, inlined) = source.as_ref().and_then(|source| Some((source, inlined(source)?)))?;
        let grammar = Compiled::new(Cow::Owned(inlined.grammar), source.params);
        let (before, after) = (leaves(source), leaves(&grammar));
        let hides = has_blind_spot(&grammar) && before.iter().any(|leaf| !after.contains(leaf));
        (hides || (has_product(source) && !has_product(&grammar))).then_some((grammar, inlined.terms))
    });
    let larger = Some(larger.collect_vec()).filter(|larger| larger.iter().any(Option::is_some))?;
    let (mut own, mut terms) = (LaneProblem::new(lane_problem.problem(), lane_problem.translation), Vec::new());
    for (function, larger) in larger.into_iter().enumerate() {
        let (grammar, listed) = larger.unzip();
        own.grammars[function] = grammar.or(own.grammars[function].take());
        terms.push(listed.unwrap_or_default());
    }
    own.original = Some(Original { lane_problem, terms });
    Some(own)
}
