//! The views engine, for strings, sequences, patterns, records, trees, arrays, sets and reals.
//!
//! A *view* keeps a little of a value: a [measure](measures) such as a field or a length, or the [parts] of the wanted
//! output that it is. The engine runs small terms, guesses what holds of their views, and leaves it to the kernel to
//! check that it holds of all. So it needs to know nothing of how an operator acts on a view.

mod attempt;
mod facts;
mod lacking;
mod measures;
mod network;
mod parts;
mod samples;
mod wanted;

use self::attempt::Attempt;
use super::LaneProblem;
use crate::domains::fixpoint::Fuel;
use crate::domains::grammar::is_hole;
use crate::engines::examples::{Choice, Link};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::term::{Op, Set, Sort, Term};

/// Rows computed and questions asked for one set of examples, and for each unit of effort.
const FUEL: usize = 2_000_000;
const FUEL_PER_EFFORT: usize = 400_000;
/// What preparing a set costs, in the same unit.
const OVERHEAD: usize = 2_000;
const MAX_EFFORT: usize = 256;

pub struct Views {
    /// The choices that are not used up, each with the number of sets drawn.
    choices: Vec<(Choice, usize)>,
    tried: Set<Vec<Example>>,
    turn: usize,
}

impl Views {
    /// Integers, bit-vectors and truth values have domains of their own, but none relates the lanes of a remainder.
    pub fn new(lane_problem: &LaneProblem) -> Option<Views> {
        let is_structured = |sort: &Sort| !matches!(sort, Sort::Bool | Sort::Int | Sort::BitVec(_));
        let divides =
            |term: &Term| matches!(term.op(), Op::Div | Op::Mod) && term.args()[0].free_variables().iter().any(is_hole);
        let grammars = || lane_problem.grammars.iter().flatten();
        let choices = if grammars().any(|grammar| grammar.has_sort(is_structured)) {
            let chain = Choice::Chain(Link::Indistinguishable, 3);
            vec![
                Choice::EachAlone,
                Choice::Step,
                Choice::Random(2),
                Choice::Neighbours,
                Choice::Step,
                Choice::Random(3),
                chain,
            ]
        } else if grammars().flat_map(|grammar| &grammar.operators).any(|operator| operator.template.has_part(divides))
        {
            vec![Choice::Line, Choice::Step, Choice::Closed(3)]
        } else {
            return None;
        };
        Some(Views { choices: choices.into_iter().map(|choice| (choice, 0)).collect(), tried: Set::default(), turn: 0 })
    }

    /// Fewer lanes make the plainer proof, so closed examples are all tried alone, and then in pairs, before more.
    fn next(&mut self, lane_problem: &LaneProblem, worker: &mut Worker) -> Option<Vec<Example>> {
        const MAX_IN_ORDER: usize = 16;
        loop {
            self.turn += 1;
            let is_in_order = lane_problem.pool.is_finite() && lane_problem.pool.closed.len() <= MAX_IN_ORDER;
            // Every other set is of the first kind.
            let turn =
                if is_in_order || self.turn % 2 == 1 { 0 } else { self.turn / 2 }.checked_rem(self.choices.len())?;
            let (choice, drawn) = &mut self.choices[turn];
            *drawn += 1;
            match lane_problem.pool.choose(*choice, *drawn - 1, &lane_problem.grammars, &mut worker.rng) {
                Some(examples) => return Some(examples),
                None => drop(self.choices.remove(turn)),
            }
        }
    }
}

impl Engine for Views {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        let (mut left, until) = (effort * FUEL_PER_EFFORT, worker.budget().now() + allowance(effort));
        while left > 0 && worker.budget().now() < until && !worker.is_over() {
            let Some(examples) = self.next(lane_problem, worker) else { return Progress::Exhausted };
            let mut fuel = Fuel::new(FUEL, worker.budget());
            if self.tried.insert(examples.clone()) {
                worker.solver.set_patience(Some(allowance(effort.clamp(4, 16))));
                let proved = Attempt::new(lane_problem, &examples, worker).and_then(|it| it.run(worker, &mut fuel));
                if let Some(proved) = proved {
                    return proved;
                }
            }
            left = left.saturating_sub(OVERHEAD + FUEL - fuel.left);
        }
        Progress::Open
    }
}
