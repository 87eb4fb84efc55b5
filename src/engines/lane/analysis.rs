//! The engine behind every abstract domain: it draws examples, analyses the grammars on their lanes, and sees
//! whether the summaries rule the examples out. Then it shrinks the examples and simplifies the summaries.

use itertools::Itertools;

use super::LaneProblem;
use super::any_domain::LaneInputs;
use super::arguments::{Recipe, Variant};
use super::example_set::ExampleSet;
use super::lane_problem::Summaries;
use crate::domains::fixpoint::{Fuel, on_outputs};
use crate::domains::shrink::shrink;
use crate::engines::examples::{Choice, with_smaller_values};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::Term;

/// Productions evaluated on one lane for each unit of effort. The first round takes about a millisecond.
const FUEL: usize = 4_000;
/// What preparing an example costs, in the same unit.
const OVERHEAD: usize = 100;
/// What a question to the solver costs, in the same unit.
const SOLVER_CALL: usize = 1_500;
/// However large the grammar, a unit of effort tries so many sets of examples.
const MIN_ATTEMPTS: usize = 2;
/// Sampling that has failed for so long will go on failing.
const MAX_EFFORT: usize = 256;

/// Who decides whether summaries rule the examples out.
#[derive(Clone, Copy, PartialEq)]
pub enum Judge {
    Evaluation,
    /// Needed where the constraints relate outputs without fixing them.
    Solver,
}

pub struct Analyzer {
    recipe: &'static Recipe,
    /// The choices that are not used up, each with the number of sets drawn.
    choices: Vec<(Choice, usize)>,
    /// Examples that are ruled out, but whose proof the kernel could not check in the time that it had.
    unchecked: Option<(Vec<Example>, Judge)>,
}

impl Analyzer {
    pub fn new(lane_problem: &LaneProblem, recipe: &'static Recipe) -> Option<Analyzer> {
        let choices = recipe.choices_for(lane_problem).into_iter().map(|choice| (choice, 0)).collect_vec();
        (!choices.is_empty()).then_some(Analyzer { recipe, choices, unchecked: None })
    }
}

impl Engine for Analyzer {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), recipe) = (worker.task.lane_problem, self.recipe) else { return Progress::Exhausted };
        // A condition on which the solvers stall must not hold up the other engines.
        worker.solver.set_patience(Some(allowance(effort) * 2));
        if let Some(proved) =
            self.unchecked.take().and_then(|(examples, judge)| recipe.attempt(lane_problem, worker, examples, judge))
        {
            return proved;
        }
        let (mut left, mut attempts) = (effort * FUEL, 0);
        let least = if effort == 1 { self.choices.len().max(MIN_ATTEMPTS) } else { effort * MIN_ATTEMPTS };
        while (left > 0 || attempts < least) && !self.choices.is_empty() && !worker.is_over() {
            let (turn, is_odd_lap) = (attempts % self.choices.len(), attempts / self.choices.len() % 2 == 1);
            let (choice, drawn) = &mut self.choices[turn];
            let Some(examples) = lane_problem.pool.choose(*choice, *drawn, &lane_problem.grammars, &mut worker.rng)
            else {
                self.choices.remove(turn);
                continue;
            };
            let mut fuel = Fuel::new(effort * FUEL, worker.budget());
            let judge = if effort > 1 && is_odd_lap { Judge::Solver } else { Judge::Evaluation };
            let found = recipe.summarize(recipe.strongest(), lane_problem, worker, &examples, judge, &mut fuel);
            left = left
                .saturating_sub(effort * FUEL - fuel.left + (OVERHEAD + lane_problem.size()) * examples.len().max(1));
            attempts += 1;
            // A closed set that was too costly is drawn again in the next round.
            if found.is_none() && fuel.left == 0 && lane_problem.pool.is_finite() {
                break;
            }
            *drawn += 1;
            if let Some(found) = found {
                self.unchecked = Some((examples.clone(), judge));
                let otherwise = if effort < MAX_EFFORT { Progress::Open } else { Progress::Exhausted };
                return recipe.conclude(lane_problem, worker, examples, found, judge).unwrap_or(otherwise);
            }
        }
        if self.choices.is_empty() || effort >= MAX_EFFORT { Progress::Exhausted } else { Progress::Open }
    }
}

impl Recipe {
    /// Effort for the analyses that follow a success.
    const AMPLE_FUEL: usize = MAX_EFFORT * FUEL;

    /// The sets of examples to try; none if no grammar suits.
    pub fn choices_for(&self, lane_problem: &LaneProblem) -> Vec<Choice> {
        lane_problem.grammars.iter().flatten().filter(|grammar| grammar.size > 0).map(self.choices).unique().concat()
    }

    /// A proof from some of these examples.
    pub fn attempt(
        &self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: Vec<Example>,
        judge: Judge,
    ) -> Option<Progress> {
        let fuel = &mut Fuel::new(Self::AMPLE_FUEL, worker.budget());
        let found = self.summarize(self.strongest(), lane_problem, worker, &examples, judge, fuel)?;
        self.conclude(lane_problem, worker, examples, found, judge)
    }

    fn conclude(
        &self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: Vec<Example>,
        found: Summaries,
        judge: Judge,
    ) -> Option<Progress> {
        let ample = &mut Fuel::new(Self::AMPLE_FUEL, worker.budget());
        let needs_solver = judge == Judge::Solver
            && self.summarize(self.strongest(), lane_problem, worker, &examples, Judge::Evaluation, ample).is_none();
        let judge = if needs_solver { Judge::Solver } else { Judge::Evaluation };
        let mut summarize = |variant: &Variant, examples: &[Example]| {
            let fuel = &mut Fuel::new(Self::AMPLE_FUEL, worker.budget());
            self.summarize(variant, lane_problem, worker, examples, judge, fuel)
        };
        let (mut examples, mut found) = shrink(examples, found, |fewer| summarize(self.strongest(), fewer));
        if judge == Judge::Evaluation {
            (examples, found) = with_smaller_values(examples, found, |smaller| summarize(self.strongest(), smaller));
        }
        let named = |variant: &Variant, summaries: Summaries| {
            (variant.0.given(summaries.iter().filter_map(|own| own.first()), &lane_problem.pool.moduli), summaries)
        };
        let mut simplest = None;
        for variant in &self.variants[..self.variants.len() - 1] {
            if simplest.as_ref().is_none_or(|(argument, _)| variant.0 < *argument) {
                simplest = summarize(variant, &examples).map(|summaries| named(variant, summaries)).or(simplest);
            }
        }
        let (argument, summaries) = simplest.unwrap_or_else(|| named(self.strongest(), found));
        lane_problem.conclude_by(Some(argument), worker, &examples, summaries)
    }

    /// Summaries that rule the examples out.
    fn summarize(
        &self,
        variant: &Variant,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: &[Example],
        judge: Judge,
        fuel: &mut Fuel,
    ) -> Option<Summaries> {
        let example_set = if worker.is_over() { return None } else { ExampleSet::new(lane_problem, examples)? };
        let wanted = (0..lane_problem.grammars.len()).map(|function| example_set.wanted(function)).collect_vec();
        let results =
            itertools::izip!(&lane_problem.grammars, &example_set.inputs, &wanted).map(|(grammar, inputs, wanted)| {
                let lanes =
                    LaneInputs { grammar: grammar.as_ref()?, inputs, wanted, moduli: &lane_problem.pool.moduli };
                if inputs.is_empty() { None } else { (variant.1)(&lanes)?.run(&lanes, fuel) }
            });
        let results = results.collect_vec();
        let facts = results.iter().enumerate().filter_map(|(function, summary_of)| {
            Some(on_outputs(&summary_of.as_ref()?(0), &example_set.outputs[example_set.span(function)]))
        });
        let facts = Term::and(facts).fold();
        let mut solver_refutes = || {
            let is_open = facts.as_bool().is_none() && example_set.allowed.rest.as_bool().is_none();
            let both = Term::and([facts.clone(), example_set.requirement.clone()]);
            is_open
                && fuel.spend(SOLVER_CALL).is_ok()
                && worker.solver.try_model(&both, &[], allowance(1)) == Ok(Found::Unsat)
        };
        if !example_set.contradicts(&facts) && (judge == Judge::Evaluation || !solver_refutes()) {
            return None;
        }
        let mut summaries = lane_problem.trivial_summaries();
        for (summaries, summary_of) in summaries.iter_mut().zip(&results) {
            let Some(summary_of) = summary_of else { continue };
            summaries.iter_mut().enumerate().for_each(|(index, summary)| *summary = summary_of(index));
        }
        Some(summaries)
    }
}
