//! Counterexamples for the search. Random ones come first: they rule out more terms than a solver's, which are mostly 0.

use std::sync::Arc;

use itertools::Itertools;

use crate::check::solution::with_bodies;
use crate::domains::sample::Sampler;
use crate::logic::{Example, Specification};
use crate::problem::Sygus;
use crate::term::{Circuit, Function, Set, Sort, SortDeclaration, Term, Value};

const SAMPLES: usize = 40;
/// How deep constructors nest before those without fields are preferred.
const DEPTH: usize = 4;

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
        let sampler = Sampler::new(seed, constraints.iter().map(|(_, formula)| formula.clone()));
        Examiner { problem, constraints, sampler }
    }

    /// Random examples that the bodies break, all of one constraint.
    pub fn broken_by(&mut self, bodies: &[Term]) -> Vec<Example> {
        for position in 0..self.constraints.len() {
            let (constraint, formula) = self.constraints[position].clone();
            let variables = formula.free_variables().into_iter().collect_vec();
            let circuit = Circuit::new(&with_bodies(self.problem, &formula, bodies), &variables);
            let broken = (0..if variables.is_empty() { 1 } else { SAMPLES }).filter_map(|_| {
                let values = variables.iter().map(|variable| self.value(variable.sort(), DEPTH)).collect_vec();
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
                let value = self.value(variable.sort(), DEPTH);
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

    fn value(&mut self, sort: &Sort, depth: usize) -> Option<Value> {
        let constructors = self.problem.sorts.iter().flat_map(SortDeclaration::constructors).map(|it| &it.function);
        let constructors = constructors.filter(|constructor| constructor.range == *sort).collect_vec();
        if constructors.is_empty() {
            return self.sampler.value(sort);
        }
        // Selectors have no values on the smallest, so the largest are the likeliest near the root.
        let nested = |it: &&Arc<Function>| it.domain.iter().filter(|field| matches!(field, Sort::Named(_))).count();
        let mut drawn = constructors;
        self.sampler.rng.shuffle(&mut drawn);
        let constructor = match depth {
            0 => drawn.into_iter().min_by_key(nested),
            _ if self.sampler.rng.usize(..=depth) > 1 => drawn.into_iter().max_by_key(nested),
            _ => drawn.pop(),
        }?;
        if depth == 0 && constructor.domain.iter().any(|field| matches!(field, Sort::Named(_))) {
            return None;
        }
        let fields = constructor.domain.iter().map(|field| self.value(field, depth.saturating_sub(1)));
        Some(Value::Data(constructor.clone(), fields.collect::<Option<_>>()?))
    }
}
