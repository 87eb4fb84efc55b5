//! The finite engine: counterexample-guided choice of examples (CEGIS), over exact tables.
//!
//! It suits grammars with finitely many behaviours on given lanes: circuits, grammars of bounded depth, and templates
//! such as `(<= Sum C)`, where of all the constants `C` only those next to a value of `Sum` matter. While some row
//! meets the examples, an input on which that row's term fails joins them.

use itertools::Itertools;

use super::LaneProblem;
use super::table::Table;
use crate::check::solution::with_bodies;
use crate::domains::fixpoint::{Fuel, Stop};
use crate::domains::sample::Spread;
use crate::domains::table::image::Lens;
use crate::engines::examples::{Choice, Clause, Link};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{Sort, Term};

/// Rows computed for each unit of effort. The first round takes a few milliseconds.
const FUEL: usize = 60_000;
/// What one more example costs, in rows.
const OVERHEAD: usize = 200;
/// No set of examples may take more than this share of a round, so that a round sees several.
const SETS_PER_ROUND: usize = 4;
/// The kernel tries pairs of rows, so larger tables would not be checked in time.
const MAX_ROWS: usize = 2048;
const MAX_EXAMPLES: usize = 28;
/// A few states that an invariant must hold in rule out many thresholds at once.
const SEED_CHAIN: usize = 4;
const MAX_EFFORT: usize = 4096;
/// Local search starts near 0, where few examples rule out many constants, and then goes further out.
const REACHES: [i64; 12] = [1, 1, 1, 2, 2, 2, 4, 4, 8, 8, 100, 1000];

#[derive(Default)]
pub struct Finite {
    examples: Vec<Example>,
}

impl Finite {
    pub fn new(lane_problem: &LaneProblem) -> Option<Finite> {
        let (grammar, shared) = (lane_problem.only_grammar()?, lane_problem.shared_constants(0));
        let is_finite = |index: &usize| *grammar.sort(*index) == Sort::Bool || shared.contains_key(index);
        let mut recursive = grammar.groups.iter().filter(|group| grammar.is_recursive(group)).flatten();
        (grammar.size > 0 && recursive.all(is_finite)).then(Finite::default)
    }

    /// Tables grow with the lanes, and the later examples tend to be the harder ones.
    fn thin_out(&mut self, lane_problem: &LaneProblem, worker: &mut Worker) {
        let is_horn = lane_problem.pool.clauses.iter().any(|clause| clause.calls.len() > 1);
        if is_horn && worker.rng.bool() {
            let choice = Choice::Chain(Link::Same, SEED_CHAIN);
            let mut chain = || lane_problem.pool.choose(choice, 0, &lane_problem.grammars, &mut worker.rng);
            self.examples = [chain(), chain()].into_iter().flatten().flatten().unique().collect();
        } else {
            self.examples.drain(..self.examples.len().div_ceil(3));
        }
    }
}

impl Engine for Finite {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        let table = Table { lens: Lens::Exact, max_rows: MAX_ROWS, keeps_terms: true };
        let (mut left, steps) = (effort * FUEL, effort * FUEL / SETS_PER_ROUND);
        if effort > 1
            && let Some(proved) = on_neighbours(lane_problem, worker, table, effort * FUEL)
        {
            return proved;
        }
        while left > 0 && !worker.is_over() {
            let (count, mut fuel) = (self.examples.len(), Fuel::new(steps, worker.budget()));
            let analysis = table.summarize(lane_problem, &self.examples, &mut fuel);
            left = left.saturating_sub(steps - fuel.left + OVERHEAD * (1 + count));
            let is_new = |example: &Example| !self.examples.contains(example);
            match (analysis, count < MAX_EXAMPLES) {
                (Ok(summaries), _) => {
                    let examples = std::mem::take(&mut self.examples);
                    return table.conclude(lane_problem, worker, examples, summaries, steps).unwrap_or(Progress::Open);
                }
                (Err(Stop::Admitted(Some(term))), true) => {
                    match counterexample(lane_problem, worker, &term, effort).filter(is_new) {
                        Some(example) => self.examples.push(example),
                        // The term may be a solution, which is for the search to find.
                        None => return if effort > 1 { Progress::Exhausted } else { Progress::Open },
                    }
                }
                // A row meets the examples, but its term is not known.
                (Err(Stop::Admitted(None)), true) => {
                    let example = lane_problem.pool.some(1, &mut worker.rng).into_iter().find(is_new);
                    self.examples.extend(example);
                }
                (Err(_), _) => self.thin_out(lane_problem, worker),
            }
        }
        Progress::Open
    }
}

/// Where a threshold is out of a grammar's reach, two lanes show it, while counterexamples would take many.
fn on_neighbours(lane_problem: &LaneProblem, worker: &mut Worker, table: Table, steps: usize) -> Option<Progress> {
    let mut fuel = Fuel::new(steps, worker.budget());
    (0..SETS_PER_ROUND).find_map(|drawn| {
        let examples = lane_problem.pool.choose(Choice::Neighbours, drawn, &lane_problem.grammars, &mut worker.rng)?;
        let table = Table { keeps_terms: false, ..table };
        let summaries = table.summarize(lane_problem, &examples, &mut fuel).ok()?;
        table.conclude(lane_problem, worker, examples, summaries, steps)
    })
}

/// An example on which the function with this body breaks a constraint. After the first round a solver helps.
fn counterexample(lane_problem: &LaneProblem, worker: &mut Worker, body: &Term, effort: usize) -> Option<Example> {
    let (pool, bodies) = (&lane_problem.pool, std::slice::from_ref(body));
    let broken = |clause: &Clause| with_bodies(lane_problem.problem(), &clause.formula, bodies).negated().fold();
    let mut closed = pool.clauses.iter().filter(|clause| clause.variables.is_empty());
    if let Some(clause) = closed.find(|clause| broken(clause).as_bool() == Some(true)) {
        return Some(clause.at([]));
    }
    let mut open = pool.open_clauses().map(|clause| (clause, broken(clause))).collect_vec();
    open.retain(|(_, broken)| broken.as_bool() != Some(false));
    worker.rng.shuffle(&mut open);
    // Now and then a far example cuts off a whole run of constants.
    let first = if worker.rng.u8(..4) == 0 { worker.rng.usize(..REACHES.len()) } else { 0 };
    let sampled = REACHES[first..].iter().chain(&REACHES[..first]).cartesian_product(&open).find_map(
        |(&reach, (clause, broken))| {
            let (values, is_broken) = pool.walk(clause, broken, Spread::around_zero(reach), &mut worker.rng);
            is_broken.then(|| clause.under(&values))
        },
    );
    if sampled.is_some() || effort == 1 {
        return sampled;
    }
    open.iter().find_map(|(clause, broken)| match worker.solver.try_model(broken, &clause.variables, allowance(1)) {
        Ok(Found::Model(values)) => Some(clause.at(values)),
        _ => None,
    })
}
