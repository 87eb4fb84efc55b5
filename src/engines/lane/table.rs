//! The table engine: the finite set of output vectors of each nonterminal, or of an image of them.
//!
//! It works through plans, each a kind of image with a kind of example set. For `S ::= x | (bvadd S S)` and
//! f(1) = 1, f(3) = 2, the table of lowest bits holds only 00 and 11, while 10 is wanted.

use std::collections::VecDeque;

use itertools::Itertools;

use super::LaneProblem;
use super::argument::Argument;
use super::example_set::ExampleSet;
use super::lane_problem::Summaries;
use crate::check::proof::Proof;
use crate::domains::fixpoint::{Fuel, Stop, analyze, summary};
use crate::domains::shrink::shrink;
use crate::domains::table::image::Lens;
use crate::domains::table::{Admits, Options, Tables};
use crate::domains::value_set::ValueSet;
use crate::engines::examples::Choice;
use crate::engines::{Engine, Progress, Worker};
use crate::logic::Example;
use crate::term::{Sort, Term};

/// Rows computed for each unit of effort, by each plan.
const FUEL: usize = 3_000;
/// What preparing an example costs, in rows.
const OVERHEAD: usize = 250;
/// The rows of a recursive nonterminal in the first round, and at most.
const FIRST_ROWS: usize = 64;
const MAX_ROWS: usize = 4096;
/// By then the tables have long been as large as they may be.
const MAX_EFFORT: usize = 1 << 18;
/// Combinations of the rows of several functions that are tried against the examples.
const MAX_COMBINATIONS: usize = 10_000;
/// A summary of this size lists about eight values, which a reader takes in at a glance.
const FEW_NODES: u32 = 30;

struct Plan {
    lens: Lens,
    choice: Choice,
    /// How many sets of examples have been drawn.
    drawn: usize,
    /// The sets of examples that need more effort.
    postponed: VecDeque<Vec<Example>>,
}

pub struct Tabulator {
    plans: Vec<Plan>,
}

impl Tabulator {
    /// With only the plans that list values.
    pub fn exact(lane_problem: &LaneProblem) -> Option<Tabulator> {
        let mut tabulator = Tabulator::new(lane_problem)?;
        tabulator.plans.retain(|plan| plan.lens == Lens::Exact);
        Some(tabulator)
    }

    pub fn new(lane_problem: &LaneProblem) -> Option<Tabulator> {
        let has = |is: fn(&Sort) -> bool| lane_problem.grammars.iter().flatten().any(|grammar| grammar.has_sort(is));
        let mut plans = vec![(Lens::Exact, Choice::EachAlone)];
        if has(|sort| *sort != Sort::Bool) {
            plans.extend(
                [Choice::Random(2), Choice::Neighbours, Choice::Random(3), Choice::Random(12)]
                    .map(|choice| (Lens::Exact, choice)),
            );
        } else {
            plans.extend([Choice::Random(16), Choice::Random(64)].map(|choice| (Lens::Exact, choice)));
        }
        if has(|sort| *sort == Sort::Int || sort.has_length()) {
            plans.push((Lens::Clamp, Choice::EachAlone));
            let residues = lane_problem.pool.moduli.iter().take(3).map(|&modulus| Lens::Residue(modulus as u32));
            plans.extend(residues.map(|lens| (lens, Choice::Random(if lens == Lens::Residue(2) { 4 } else { 2 }))));
        }
        if has(|sort| sort.width().is_some()) {
            plans.extend([(Lens::Columns(8), Choice::Random(4)), (Lens::Columns(12), Choice::Random(8))]);
            plans.extend(
                [(1, 6), (2, 3), (3, 2), (4, 2), (6, 1)]
                    .map(|(bits, lanes)| (Lens::LowBits(bits), Choice::Random(lanes))),
            );
            plans.push((Lens::LowBits(1), Choice::Step));
        }
        let plans = plans.into_iter().map(|(lens, choice)| Plan { lens, choice, drawn: 0, postponed: VecDeque::new() });
        (lane_problem.size() > 0).then(|| Tabulator { plans: plans.collect() })
    }
}

impl Engine for Tabulator {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        let max_rows = (FIRST_ROWS * effort.isqrt()).min(MAX_ROWS);
        // If one lane overflows, so do several.
        let mut exact_overflows = false;
        let mut proof = None;
        self.plans.retain_mut(|plan| {
            if proof.is_some() || worker.is_over() || (plan.lens == Lens::Exact && exact_overflows) {
                return true;
            }
            let (mut left, mut tried, mut overflows) = (effort * FUEL * plan.weight(), 0, 0);
            let (mut again, table) = (VecDeque::new(), Table { lens: plan.lens, max_rows, keeps_terms: false });
            while left > 0 && proof.is_none() && !worker.is_over() {
                let Some(examples) = plan.next(lane_problem, worker) else { break };
                let mut fuel = Fuel::new(effort * FUEL, worker.budget());
                let outcome = table.summarize(lane_problem, &examples, &mut fuel);
                left = left.saturating_sub(OVERHEAD * examples.len().max(1) + effort * FUEL - fuel.left);
                tried += 1;
                overflows += usize::from(outcome == Err(Stop::TooCostly));
                match outcome {
                    Ok(summaries) => proof = table.conclude(lane_problem, worker, examples, summaries, effort * FUEL),
                    Err(Stop::TooCostly) if lane_problem.pool.is_finite() => again.push_back(examples),
                    Err(_) => {}
                }
            }
            plan.postponed.extend(again);
            exact_overflows |=
                (plan.lens, plan.choice) == (Lens::Exact, Choice::EachAlone) && tried > 0 && overflows == tried;
            tried > 0
        });
        proof.unwrap_or(if self.plans.is_empty() { Progress::Exhausted } else { Progress::Open })
    }
}

impl Plan {
    /// How many attempts at full cost a round allows. Exact tables on few lanes settle the most.
    fn weight(&self) -> usize {
        let is_narrow = matches!(self.choice, Choice::EachAlone | Choice::Random(2) | Choice::Neighbours);
        if self.lens == Lens::Exact && is_narrow { 4 } else { 1 }
    }

    /// Examples not yet tried, or else those that were postponed.
    fn next(&mut self, lane_problem: &LaneProblem, worker: &mut Worker) -> Option<Vec<Example>> {
        let fresh = lane_problem.pool.choose(self.choice, self.drawn, &lane_problem.grammars, &mut worker.rng);
        self.drawn += usize::from(fresh.is_some());
        fresh.or_else(|| self.postponed.pop_front())
    }
}

/// Proves that no term meets `examples`, on which the grammars are known to have finite tables.
pub fn prove_finite(worker: &mut Worker, examples: Vec<Example>) -> Option<Proof> {
    const STEPS: usize = 4096 * FUEL;
    let (lane_problem, table) =
        (worker.task.lane_problem?, Table { lens: Lens::Exact, max_rows: 1 << 16, keeps_terms: false });
    let summaries = table.summarize(lane_problem, &examples, &mut Fuel::new(STEPS, worker.budget())).ok()?;
    let Progress::Proved(proof, _) = table.conclude(lane_problem, worker, examples, summaries, STEPS)? else {
        return None;
    };
    Some(*proof)
}

/// How to tabulate.
#[derive(Clone, Copy)]
pub struct Table {
    pub lens: Lens,
    pub max_rows: usize,
    pub keeps_terms: bool,
}

impl Table {
    /// A proof from the fewest of the examples, each attempt at which may take `steps`.
    pub fn conclude(
        self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: Vec<Example>,
        summaries: Summaries,
        steps: usize,
    ) -> Option<Progress> {
        let attempt = |lens: Lens, examples: &[Example]| {
            let table = Table { lens, max_rows: self.max_rows.max(MAX_ROWS), keeps_terms: false };
            table.summarize(lane_problem, examples, &mut Fuel::new(steps, worker.budget())).ok()
        };
        let (examples, mut summaries) = shrink(examples, summaries, |fewer| attempt(self.lens, fewer));
        if let Lens::Columns(most) = self.lens {
            summaries = (1..most).find_map(|count| attempt(Lens::Columns(count), &examples)).unwrap_or(summaries);
        }
        let is_few = |own: &Vec<Term>| own.first().is_none_or(|start| start.size() <= FEW_NODES);
        let argument = (self.lens == Lens::Exact && summaries.iter().all(is_few)).then_some(Argument::FewValues);
        lane_problem.conclude_by(argument, worker, &examples, summaries)
    }

    /// Tables that rule the examples out.
    pub fn summarize(
        self,
        lane_problem: &LaneProblem,
        examples: &[Example],
        fuel: &mut Fuel,
    ) -> Result<Summaries, Stop> {
        let example_set = ExampleSet::new(lane_problem, examples).ok_or(Stop::Admitted(None))?;
        let several = example_set.inputs.iter().filter(|lanes| !lanes.is_empty()).count() > 1;
        let (mut results, mut starts) = (Vec::new(), Vec::new());
        let admits = (0..lane_problem.grammars.len()).map(|function| {
            let example_set = &example_set;
            move |row: Vec<ValueSet>| example_set.admits_of(function, row)
        });
        let admits = admits.collect_vec();
        for (function, (grammar, inputs)) in lane_problem.grammars.iter().zip(&example_set.inputs).enumerate() {
            let (Some(grammar), lanes @ 1..) = (grammar, inputs.len()) else {
                starts.push(vec![vec![ValueSet::ANY; inputs.len()]]);
                continue;
            };
            let options = Options {
                image: self
                    .lens
                    .image(inputs, &example_set.wanted(function), grammar.sort(0))
                    .ok_or(Stop::Admitted(None))?,
                lanes,
                max_rows: self.max_rows,
                admits: (!several).then_some(&admits[function] as Admits),
                keeps_terms: self.keeps_terms,
                shared: lane_problem.shared_constants(function),
            };
            let flat = lane_problem.unnested[function].as_ref().unwrap_or(grammar);
            let mut tables = Tables::new(flat, options);
            let values = analyze(&mut tables, flat, inputs, fuel)?;
            starts.push(if several { tables.start_rows() } else { Vec::new() });
            results.push((function, flat, tables, values));
        }
        if starts.iter().fold(1usize, |product, rows| product.saturating_mul(rows.len())) > MAX_COMBINATIONS {
            return Err(Stop::TooCostly);
        }
        let mut combinations = starts.iter().multi_cartesian_product();
        if combinations.any(|rows| example_set.admits(&rows.into_iter().flatten().cloned().collect_vec())) {
            return Err(Stop::Admitted(None));
        }
        let mut summaries = lane_problem.trivial_summaries();
        for (function, grammar, tables, values) in results {
            let lanes = example_set.inputs[function].len();
            for (index, own) in summaries[function].iter_mut().enumerate() {
                *own = match index == 0 && tables.is_start_partial {
                    true => {
                        example_set.requirement.negated().instantiate(&example_set.outputs, &grammar.outputs(0, lanes))
                    }
                    false => summary(&tables, grammar, &values, index, lanes),
                };
            }
        }
        Ok(summaries)
    }
}
