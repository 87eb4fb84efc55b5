//! Counterexamples for the search. Random ones come first: they rule out more terms than a solver's, which are mostly 0.

use itertools::Itertools;

use crate::check::solution::with_bodies;
use crate::domains::sample::Sampler;
use crate::logic::{Example, Specification};
use crate::problem::Sygus;
use crate::synth::sampler_for;
use crate::term::{Circuit, Set, Term, Value};

const SAMPLES: usize = 40;

pub struct Examiner<'a> {
    problem: &'a Sygus,
    /// Each constraint under the assumptions, with its position. Those that nest calls come last, since on their
    /// examples no two terms share a row.
    constraints: Vec<(usize, Term)>,
    sampler: Sampler,
}

impl<'a> Examiner<'a> {
    pub fn new(specification: &Specification<'a>, seed: u64) -> Examiner<'a> {
        let problem = specification.problem();
        let nests = |formula: &Term| {
            problem.calls_in(formula).iter().flat_map(Term::args).any(|input| !problem.calls_in(input).is_empty())
        };
        let constraints = (0..problem.constraints.len()).map(|at| (at, specification.constraint(at).clone()));
        let constraints = constraints.sorted_by_cached_key(|(_, formula)| nests(formula)).collect_vec();
        let sampler = sampler_for(Term::and(constraints.iter().map(|(_, it)| it.clone())), &problem.sorts, seed);
        Examiner { problem, constraints, sampler }
    }

    /// Random examples that the bodies break, all of one constraint.
    pub fn broken_by(&mut self, bodies: &[Term]) -> Vec<Example> {
        for position in 0..self.constraints.len() {
            let (constraint, formula) = self.constraints[position].clone();
            let variables = formula.free_variables().into_iter().collect_vec();
            let circuit = Circuit::new(&with_bodies(self.problem, &formula, bodies), &variables);
            let broken = (0..if variables.is_empty() { 1 } else { SAMPLES }).filter_map(|_| {
                let values = variables.iter().map(|variable| self.sampler.value(variable.sort())).collect_vec();
                (circuit.evaluate(&values.iter().collect_vec())? == Value::Bool(false)).then(|| {
                    let values = variables.iter().cloned().zip(values);
                    let values = values.filter_map(|(variable, value)| Some((variable, Term::constant(value?))));
                    Example { constraints: vec![constraint], values: values.collect() }
                })
            });
            let broken = broken.collect_vec();
            if !broken.is_empty() {
                return broken;
            }
        }
        Vec::new()
    }

    /// The example with a value for each of its variables, and with the other constraints that need no other lanes.
    pub fn completed(&mut self, mut example: Example) -> Example {
        let own = self.constraints.iter().filter(|(position, _)| example.constraints.contains(position));
        let own = Term::and(own.map(|(_, formula)| formula.clone()));
        let (variables, calls) = (own.free_variables(), Set::from_iter(self.problem.calls_in(&own)));
        for variable in &variables {
            if example.values.iter().all(|(known, _)| known != variable) {
                let value = self.sampler.value(variable.sort());
                example.values.extend(value.map(|value| (variable.clone(), Term::constant(value))));
            }
        }
        if !variables.is_empty() {
            let fits = |(position, formula): &&(usize, Term)| {
                example.constraints.contains(position)
                    || (formula.has_variables()
                        && !formula.has_quantifiers()
                        && formula.free_variables().is_subset(&variables)
                        && self.problem.calls_in(formula).iter().all(|call| calls.contains(call)))
            };
            example.constraints =
                self.constraints.iter().filter(fits).map(|(position, _)| *position).sorted().collect();
        }
        example
    }
}
