//! The template engine: CEGIS over the unknowns of [templates](cover), with points and rays as counterexamples.
//!
//! A solver picks unknowns that meet the examples, and an input on which they fail joins the examples, until no
//! unknowns are left. Points alone may never end this: against `rank(i) = a·i + b ≥ 0` for all i ≥ 0, with a < 0, each
//! point only asks for a larger b. The *ray* i = t, for all large t, rules out every b at once (Farkas' lemma).

pub mod cover;
pub mod productions;
mod search;
pub mod summaries;

use itertools::Itertools;

use self::cover::{Template, templates};
use self::search::{Candidate, Search};
use self::summaries::Templated;
use super::LaneProblem;
use super::argument::Argument;
use super::existential::{FarExamples, prove_far_out, prove_on};
use crate::check::proof::Proof;
use crate::domains::germ::FarOut;
use crate::domains::numbers::numeral;
use crate::domains::sample::size_of_literals;
use crate::domains::shrink::shrink;
use crate::engines::examples::with_smaller_values;
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{Sort, Term};

/// Samples to start from. Each spares a question to the solver.
const SEEDS: usize = 3;
/// So many counterexamples are points, if they can be, since points make the plainer proof.
const POINTS_FIRST: usize = 4;
const MAX_EXAMPLES: usize = 96;
/// A query that has not finished with this effort will not.
const MAX_EFFORT: usize = 64;

pub struct Templates {
    /// For each nonterminal of each function.
    all: Vec<Option<Template>>,
    search: Search,
    examples: Vec<Example>,
}

impl Templates {
    pub fn new(lane_problem: &LaneProblem) -> Option<Templates> {
        let of_grammar = |grammar: &Option<_>| grammar.as_ref().map(|it| templates(it, &lane_problem.pool.literals));
        let by_function = lane_problem.grammars.iter().map(|it| of_grammar(it).unwrap_or_default()).collect_vec();
        let starts = by_function.iter().map(|own| own.first().cloned().flatten()).collect_vec();
        let suits = |start: &Template| {
            !start.body.has_part(|part| *part.sort() == Sort::RegLan && part.has_variables())
                && !start.body.has_uninterpreted()
        };
        let is_useful = starts.iter().any(Option::is_some) && starts.iter().flatten().all(suits);
        (is_useful && lane_problem.translation.is_none()).then(|| Templates {
            all: by_function.concat(),
            search: Search::new(lane_problem, starts),
            examples: Vec::new(),
        })
    }

    /// Asks for unknowns that meet the examples.
    fn fit(&self, lane_problem: &LaneProblem, worker: &mut Worker, examples: &[Example]) -> Option<Found> {
        let formula = FarOut::along(&self.search.far).truth(&self.search.demands(lane_problem, examples))?;
        worker.solver.find_model(&formula, &self.search.unknowns).ok()
    }

    fn conclude(&self, lane_problem: &LaneProblem, worker: &mut Worker, effort: usize) -> Option<Proof> {
        let (far, until) = (&self.search.far, worker.budget().now() + allowance(1));
        worker.solver.set_patience(Some(allowance(1) / 2));
        let mut is_unmet = |examples: &[Example]| {
            let found = (worker.budget().now() < until).then(|| self.fit(lane_problem, worker, examples))??;
            (found == Found::Unsat).then_some(())
        };
        // Rays are often needed only to get there sooner.
        let reach = size_of_literals(&Term::and(lane_problem.pool.clauses.iter().map(|it| it.formula.clone())));
        let at = |distance: Term| {
            let value = |(subject, value): &(Term, Term)| {
                (subject.clone(), value.instantiate(std::slice::from_ref(far), std::slice::from_ref(&distance)).fold())
            };
            let example = |it: &Example| Example { values: it.values.iter().map(value).collect(), ..it.clone() };
            self.examples.iter().map(example).unique().collect_vec()
        };
        let points = at(numeral(far.sort(), reach + 10));
        let are_points_enough = points == self.examples || is_unmet(&points).is_some();
        let (examples, ()) = shrink(if are_points_enough { points } else { self.examples.clone() }, (), &mut is_unmet);
        let examples = if are_points_enough { with_smaller_values(examples, (), is_unmet).0 } else { examples };

        worker.solver.set_patience(Some(allowance(effort) * 8));
        let engine = Templated { problem: lane_problem.problem(), templates: &self.all };
        if examples.iter().flat_map(|example| &example.values).all(|(_, value)| !value.has_variables()) {
            return prove_on(worker, &engine, &examples);
        }
        let mut far_out = FarOut::along(far);
        far_out.truth(&self.search.demands(lane_problem, &examples))?;
        let (far, unknowns, start) = (far.clone(), self.search.unknowns.clone(), far_out.start());
        let ((inductions, moments), slopes) = (Default::default(), far_out.slopes());
        prove_far_out(worker, &engine, &FarExamples { far, unknowns, start, examples, inductions, slopes, moments })
    }
}

impl Engine for Templates {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        let (pool, until) = (&lane_problem.pool, worker.budget().now() + allowance(effort) * 2);
        if self.examples.is_empty() {
            self.examples = pool.some(SEEDS, &mut worker.rng);
        }
        while worker.budget().now() < until && !worker.is_over() {
            worker.solver.set_patience(Some(allowance(effort) * 2));
            let values = match self.fit(lane_problem, worker, &self.examples) {
                Some(Found::Model(values)) => values,
                Some(Found::Unsat) => {
                    let proof = self.conclude(lane_problem, worker, effort);
                    return proof.map_or(Progress::Open, |proof| Progress::proved(proof, Argument::Template));
                }
                Some(Found::Unknown) => break,
                None => return Progress::Exhausted,
            };
            let prefers_rays = self.examples.len() >= SEEDS + POINTS_FIRST;
            let candidate = Candidate::new(&self.search, lane_problem, &values);
            let mut found = candidate.counterexamples(worker, prefers_rays, allowance(effort));
            found.retain(|example| !self.examples.contains(example));
            // The candidate may be a solution, which is for the search to find.
            if self.examples.len() > MAX_EXAMPLES || (found.is_empty() && effort > 1) {
                return Progress::Exhausted;
            } else if found.is_empty() {
                break;
            }
            self.examples.extend(found);
        }
        Progress::Open
    }
}
