//! The unrolling engine: bounded model checking, for constraints that are Horn clauses, as those of an invariant are.
//!
//! It looks for a derivation of `false`; the steps are examples that no function meets. For `inv(0)`,
//! `inv(x) → inv(x + 2)` and `¬inv(4)` it takes four. A [`Link`] adds the steps that only this grammar has to take:
//! to a state that it cannot tell from one reached, or to one between two that are reached.

pub mod derivation;
mod enclosure;
mod midpoint;
pub mod steps;

use itertools::Itertools;

use self::derivation::{Atom, Derivation, Implication, Unroller};
pub use self::enclosure::Enclosure;
use self::midpoint::{by_convexity, midpoint, through_midpoint};
use self::steps::{Step, steps_of, strides_of};
use super::LaneProblem;
use super::analysis::Judge;
use super::argument::Argument;
use super::arguments::{CONVEX, INDISTINGUISHABLE, has_blind_spot};
use crate::engines::examples::Link;
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::smt::SolverError;

const MAX_CLAUSES: usize = 256;
/// Of more closed constraints, the later ones are left out.
const MAX_CLOSED: usize = 512;
/// A short run is found soonest, and is shortest, without strides.
const PLAIN_LEVELS: usize = 8;
/// With strides, in the first round. Each round adds one.
const STRIDE_LEVELS: usize = 6;

pub struct Unrolling {
    link: Link,
    steps: Vec<Step>,
    plain: Runs,
    /// Made when first needed, since that takes a solver.
    with_strides: Option<Runs>,
}

/// The unroller's implications are those of the steps, and then that of the link, if it has one.
struct Runs {
    steps: Vec<Step>,
    unroller: Unroller,
}

/// The constraints that are Horn clauses, if they could lead to `false`.
pub fn horn_steps(lane_problem: &LaneProblem) -> Option<Vec<Step>> {
    let open: usize = lane_problem.pool.open_clauses().map(|clause| clause.constraints.len()).sum();
    let suits = lane_problem.translation.is_none() && (1..=MAX_CLAUSES).contains(&open);
    let (steps, mut closed) = (suits.then(|| steps_of(lane_problem))?, 0..MAX_CLOSED);
    let steps =
        steps.into_iter().filter(|step| !step.clause.variables.is_empty() || closed.next().is_some()).collect_vec();
    let has = |test: fn(&Implication) -> bool| steps.iter().any(|step| test(&step.implication));
    (has(|it| it.head.is_none() && !it.premises.is_empty()) && has(|it| it.head.is_some())).then_some(steps)
}

impl Unrolling {
    pub fn new(lane_problem: &LaneProblem, link: Link) -> Option<Unrolling> {
        let suits = match link {
            Link::Same => true,
            Link::Indistinguishable => lane_problem.grammars.iter().flatten().any(has_blind_spot),
            Link::Between => {
                !(CONVEX.choices)(lane_problem.only_grammar()?).is_empty() && Enclosure::new(lane_problem).is_none()
            }
        };
        let steps = suits.then(|| horn_steps(lane_problem))??;
        Some(Unrolling { link, plain: Runs::new(lane_problem, link, steps.clone()), steps, with_strides: None })
    }

    fn derive(
        &mut self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        effort: usize,
    ) -> Result<Option<(&Runs, Derivation)>, SolverError> {
        let (time, is_between) = (allowance(effort), self.link == Link::Between);
        if !is_between && let Some(derivation) = self.plain.unroller.derive(worker, PLAIN_LEVELS, time)? {
            return Ok(Some((&self.plain, derivation)));
        }
        let with_strides = self.with_strides.get_or_insert_with(|| {
            let strides = strides_of(&self.steps, &mut worker.solver);
            Runs::new(lane_problem, self.link, [self.steps.clone(), strides].concat())
        });
        let (has_strides, levels) = (with_strides.steps.len() > self.plain.steps.len(), effort.ilog2() as usize / 2);
        // A midpoint joins three runs.
        let most = STRIDE_LEVELS + levels + if is_between { 2 } else { 0 };
        for levels in [most - 2, most].into_iter().filter(|_| has_strides) {
            if let Some(derivation) = with_strides.unroller.derive(worker, levels, time)? {
                return Ok(Some((with_strides, derivation)));
            }
        }
        let time = if has_strides { time / 4 } else { time };
        Ok(self.plain.unroller.derive(worker, usize::MAX, time)?.map(|derivation| (&self.plain, derivation)))
    }
}

impl Engine for Unrolling {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), link) = (worker.task.lane_problem, self.link) else { return Progress::Exhausted };
        let (runs, derivation) = match self.derive(lane_problem, worker, effort) {
            Ok(Some(found)) => found,
            Ok(None) => return if self.plain.unroller.is_spent() { Progress::Exhausted } else { Progress::Open },
            Err(_) => return Progress::Exhausted,
        };
        let (own, links): (Vec<_>, Vec<_>) = derivation.into_iter().partition(|(at, _)| *at < runs.steps.len());
        let examples = own.iter().flat_map(|(at, values)| runs.steps[*at].examples(values)).unique().collect_vec();
        let proved = match link {
            Link::Indistinguishable => INDISTINGUISHABLE.attempt(lane_problem, worker, examples, Judge::Solver),
            _ if links.is_empty() => lane_problem
                .conclude(worker, &examples, lane_problem.trivial_summaries())
                .map(|proof| Progress::proved(proof, Argument::NoFunction)),
            _ => by_convexity(lane_problem, worker, &examples, &links),
        };
        match proved {
            Some(proved) => proved,
            // A guard that is not convex can fail within a stride. Plain steps are still worth their time.
            None if own.iter().any(|(at, _)| runs.steps[*at].shift.is_some()) => {
                self.with_strides = Some(Runs::new(lane_problem, link, self.steps.clone()));
                Progress::Open
            }
            None => Progress::Exhausted,
        }
    }
}

impl Runs {
    fn new(lane_problem: &LaneProblem, link: Link, steps: Vec<Step>) -> Runs {
        let params = &lane_problem.problem().functions[0].params;
        let unroller = if steps.iter().any(|it| it.shift.is_some()) { Unroller::with_strides } else { Unroller::new };
        if link == Link::Between {
            let steps = through_midpoint(&steps, params);
            let implications = steps.iter().map(|step| step.implication.clone()).chain([midpoint(params)]);
            return Runs { unroller: unroller(implications.collect()), steps };
        }
        let seen = |atom: &Atom| Atom {
            predicate: atom.predicate,
            args: link.seen(lane_problem.grammars[atom.predicate].as_ref(), &atom.args),
        };
        let implications = steps.iter().map(|Step { implication, .. }| Implication {
            premises: implication.premises.iter().map(seen).collect(),
            head: implication.head.as_ref().map(seen),
            ..implication.clone()
        });
        Runs { unroller: unroller(implications.collect()), steps }
    }
}
