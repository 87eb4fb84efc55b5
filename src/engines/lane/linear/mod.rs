//! The linear engine: CEGIS over the linear pieces that a term with a few `ite`s can have.
//!
//! A term with d `ite`s has linear functions L0 … Ld such that on each lane it equals L0 plus some of the others. The
//! engine adds examples until no such functions meet them: one `ite` gives two pieces, and clamping x to 0 … 5 needs
//! three. The summary says that the functions exist, and a production's form gives their witnesses. Its variables are
//! L0 and each L0 + Lj, the corners, since solvers need bounds on variables, not on sums.

pub mod counting;
mod form;
mod induction;
mod limits;
#[cfg(test)]
mod tests;
pub mod threshold;
mod witness;

use std::ops::ControlFlow::{Break, Continue};

use itertools::Itertools;

use self::form::{Forms, Piece, unknown_piece, value_at};
use self::limits::{PieceLimits, limits_of};
pub use self::witness::prove_as_pieces;
use super::LaneProblem;
use super::example_set::ExampleSet;
use super::lane_problem::Summaries;
use crate::domains::cegis::Lessons;
use crate::domains::grammar::Compiled;
use crate::domains::numbers::scaled;
use crate::domains::shrink::shrink;
use crate::domains::value_set::ValueSet;
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::{Found, SolverKind};
use crate::term::{IBig, Op, Term, Value};

/// A summary doubles in size with each `ite`.
const MAX_ITES: usize = 4;
/// With more examples than this, the solvers no longer fit pieces to them.
const MAX_EXAMPLES: usize = 64;
/// Samples among which a counterexample is sought.
const SAMPLES: usize = 300;
/// Counterexamples of which the easiest is taken, where queries are hard.
const COMPARED: usize = 30;
/// Each call of an example multiplies the ways to give the calls pieces.
const MAX_CALLS: usize = 3;
/// The last query of the loop is by far the hardest, so one gets the time of many, and a round that of few.
const ALLOWANCES_PER_QUERY: u32 = 16;
const ALLOWANCES_PER_ROUND: u32 = 2;

pub struct PiecewiseLinear {
    /// `None` for the nonterminals whose values do not reach the result.
    all_limits: Vec<Option<PieceLimits>>,
    examples: Vec<Example>,
}

/// L0 … Ld, or the corners.
type Functions = Vec<Piece<Term>>;

impl PiecewiseLinear {
    pub fn new(lane_problem: &LaneProblem) -> Option<PiecewiseLinear> {
        let grammar = lane_problem.only_grammar()?;
        Some(PiecewiseLinear { all_limits: limits_of(grammar, &Forms::new(grammar)?, MAX_ITES)?, examples: Vec::new() })
    }

    fn summaries(&self, grammar: &Compiled, inputs: &[Vec<IBig>]) -> Summaries {
        let summary = |(index, limits): (usize, &Option<PieceLimits>)| {
            let Some(limits) = limits else { return Term::bool(grammar.is_live[index]) };
            let functions = unknown_functions(grammar, limits);
            Term::exists(
                &functions.concat(),
                lies_on(limits, &functions, inputs, &grammar.outputs(index, inputs.len())),
            )
        };
        vec![self.all_limits.iter().enumerate().map(summary).collect()]
    }

    /// Asks for pieces that meet the examples. Also gives the examples' inputs.
    fn fit(
        &self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: &[Example],
    ) -> Option<(Found, Vec<Vec<IBig>>)> {
        let (grammar, limits) = (lane_problem.only_grammar()?, self.all_limits[0].as_ref()?);
        let functions = unknown_functions(grammar, limits);
        let example_set = ExampleSet::new(lane_problem, examples)?;
        let inputs = integer_inputs(&example_set)?;
        let fits = Term::and([lies_on(limits, &functions, &inputs, &example_set.outputs), example_set.requirement]);
        let (solver, unknowns) = (&mut worker.solver, functions.concat());
        // On the hard queries z3 is the faster, and a race would only take its core.
        let found = if limits.ites > 1 && solver.solvers().has(SolverKind::Z3) {
            solver.solvers().session(SolverKind::Z3, solver.sorts(), solver.budget()).find_model(
                &fits,
                &unknowns,
                solver.patience(),
            )
        } else {
            solver.find_model(&fits, &unknowns)
        };
        Some((found.ok()?, inputs))
    }

    /// An example that none of the pieces meets.
    fn counterexample(
        &self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        coefficients: &[Term],
        known: usize,
    ) -> Option<Example> {
        let limits = self.all_limits[0].as_ref()?;
        let functions = coefficients.chunks(limits.coefficients.len()).map(<[Term]>::to_vec).collect_vec();
        let pieces =
            pieces(&functions).filter(|piece| limits.allows(piece).value() == Some(Value::Bool(true))).collect_vec();
        let is_unmet = |example: &Example| {
            let example_set = ExampleSet::new(lane_problem, std::slice::from_ref(example))
                .filter(|example_set| example_set.outputs.len() <= MAX_CALLS)?;
            let values = |inputs: &Vec<IBig>| {
                pieces.iter().filter_map(|piece| value_at(piece, inputs).value().map(ValueSet::of)).collect_vec()
            };
            let mut choices = integer_inputs(&example_set)?.iter().map(values).multi_cartesian_product();
            Some(!choices.any(|cells| example_set.admits(&cells)))
        };
        let start = if lane_problem.pool.is_finite() { 0 } else { known.min(2) };
        let candidates = (start..lane_problem.pool.closed.len() + SAMPLES)
            .map_while(|position| lane_problem.pool.nth(position, &mut worker.rng));
        // Positive inputs of like size bound the coefficients, and distinct ones allow few accidents.
        let difficulty = |example: &Example| {
            let numbers = example.values.iter().filter_map(|(_, value)| value.as_int()).sorted().collect_vec();
            let spread = numbers.last().zip(numbers.first()).map(|(&most, &least)| most / least.max(&IBig::ONE));
            (
                numbers.iter().filter(|number| ***number <= IBig::ZERO).count(),
                spread,
                numbers.iter().duplicates().count(),
            )
        };
        let compared = if limits.ites > 1 { COMPARED } else { 1 };
        candidates.filter(|example| is_unmet(example) == Some(true)).take(compared).min_by_key(difficulty)
    }
}

impl Engine for PiecewiseLinear {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), started) = (worker.task.lane_problem, worker.budget().now()) else {
            return Progress::Exhausted;
        };
        let (Some(grammar), Some(limits)) = (lane_problem.only_grammar(), &self.all_limits[0]) else {
            return Progress::Exhausted;
        };
        worker.solver.set_patience(Some(allowance(effort) * ALLOWANCES_PER_QUERY));
        let unknowns = limits.coefficients.len() * (limits.ites + 1);
        let (mut lessons, mut unmet) = (Lessons::new(std::mem::take(&mut self.examples)), None);
        let until = started + allowance(effort) * ALLOWANCES_PER_ROUND;
        // A candidate is the coefficients of some pieces, and how many examples they were fitted to.
        let propose = |worker: &mut Worker, Lessons { examples, .. }: &Lessons<(Vec<Term>, usize), Example>| {
            let has_room = worker.budget().now() < until && examples.len() < MAX_EXAMPLES;
            match has_room.then(|| self.fit(lane_problem, worker, examples))? {
                Some((Found::Model(coefficients), _)) => return Some((coefficients, examples.len())),
                None if examples.is_empty() => return Some((vec![Term::int(0); unknowns], 0)),
                Some((Found::Unsat, inputs)) => unmet = Some(inputs),
                _ => {}
            }
            None
        };
        let refute = |worker: &mut Worker, (coefficients, known): &(Vec<Term>, usize)| {
            let found = match self.counterexample(lane_problem, worker, coefficients, *known) {
                None if *known == 0 => lane_problem.pool.some(2, &mut worker.rng),
                found => found.into_iter().collect(),
            };
            match found.is_empty() {
                false => Continue(found),
                true if lane_problem.pool.is_finite() || *known == 0 => Break(Progress::Exhausted),
                // Other samples may yet refute these pieces.
                true => Break(Progress::Open),
            }
        };
        let ending = lessons.cegis(worker, propose, refute);
        self.examples = lessons.examples;
        let inputs = match (ending, unmet) {
            (Break(progress), _) => return progress,
            (_, Some(inputs)) => inputs,
            _ if self.examples.len() >= MAX_EXAMPLES => return Progress::Exhausted,
            _ => return Progress::Open,
        };
        worker.checker.warm_up();
        // Fewer examples are a nicety, and must leave the time for the proof.
        let until = worker.budget().now() + allowance(1);
        worker.solver.set_patience(Some(allowance(1) / 2));
        let refuted = |fewer: &[Example]| {
            let (found, inputs) = (worker.budget().now() < until).then(|| self.fit(lane_problem, worker, fewer))??;
            (found == Found::Unsat).then_some(inputs)
        };
        let (examples, inputs) = shrink(self.examples.clone(), inputs, refuted);
        worker.solver.set_patience(None);
        let evidence = lane_problem.evidence(worker.task.problem, &examples, self.summaries(grammar, &inputs));
        evidence.and_then(|(obligations, evidence)| prove_as_pieces(worker, &obligations, evidence).ok()).into()
    }
}

/// For each lane, its integer inputs and then 1.
fn integer_inputs(example_set: &ExampleSet) -> Option<Vec<Vec<IBig>>> {
    let lane = |inputs: &Vec<crate::term::Approx>| {
        let values: Vec<&Value> = inputs.iter().map(|input| input.exact()).collect::<Option<_>>()?;
        Some(values.into_iter().filter_map(Value::as_int).cloned().chain([IBig::ONE]).collect())
    };
    example_set.inputs[0].iter().map(lane).collect()
}

fn unknown_functions(grammar: &Compiled, limits: &PieceLimits) -> Functions {
    (b'a'..)
        .take(limits.ites + 1)
        .map(|letter| unknown_piece(&char::from(letter).to_string(), grammar.params))
        .collect()
}

/// Adds L0 to each other function, or subtracts it: from the functions to their corners, or back.
fn shifted(functions: &[Vec<Term>], op: Op) -> Functions {
    let others = functions
        .iter()
        .skip(1)
        .map(|other| other.iter().zip(&functions[0]).map(|(own, base)| own.binary(op.clone(), base)).collect());
    functions.first().cloned().into_iter().chain(others).collect()
}

/// L0 plus each subset of the other functions, in terms of the corners.
fn pieces(corners: &[Vec<Term>]) -> impl Iterator<Item = Vec<Term>> {
    corners[1..].iter().powerset().map(move |added| {
        let coefficient = |(position, base): (usize, &Term)| {
            let sum = Term::sum(added.iter().map(|corner| corner[position].clone()));
            match added.len() {
                0 => base.clone(),
                1 => sum,
                count => sum.binary(Op::Sub, &scaled(&(count - 1).into(), base)),
            }
        };
        corners[0].iter().enumerate().map(coefficient).collect()
    })
}

/// That each output is the value of a piece whose coefficients the limits allow.
fn lies_on(limits: &PieceLimits, functions: &Functions, inputs: &[Vec<IBig>], outputs: &[Term]) -> Term {
    let pieces = pieces(functions).map(|piece| (limits.allows(&piece), piece)).collect_vec();
    // With one `ite` at most, both pieces are values of terms, whether a lane takes them or not.
    let always = limits.ites <= 1;
    let lane = |(inputs, output): (&Vec<IBig>, &Term)| {
        Term::or(pieces.iter().map(|(allowed, piece)| {
            Term::and((!always).then(|| allowed.clone()).into_iter().chain([output.equals(&value_at(piece, inputs))]))
        }))
    };
    let certain = if always { &pieces[..] } else { &[] };
    Term::and(certain.iter().map(|(allowed, _)| allowed.clone()).chain(inputs.iter().zip(outputs).map(lane))).fold()
}
