//! Examples that a solver picks, where sampling would miss them.

use std::time::Duration;

use itertools::Itertools;

use super::Clause;
use crate::logic::{Example, Instance, Specification};
use crate::smt::{Found, Solver};
use crate::term::{Op, Term};

/// Quantified queries over more clauses than this do not finish.
pub const MAX_CLAUSES: usize = 12;
/// Choices of outputs that stand in for all.
const MAX_CASES: usize = 64;

/// Examples whose values are still unknown.
pub struct Unknowns {
    examples: Vec<Example>,
    variables: Vec<Term>,
    /// The lanes of the clauses, in their order, and then those of the closed examples.
    pub instance: Instance,
}

pub enum Reply {
    Examples(Vec<Example>),
    NoSuchExamples,
    OutOfTime,
}

impl Unknowns {
    pub fn new(specification: &Specification, clauses: &[&Clause], closed: &[Example]) -> Unknowns {
        let fresh =
            clauses.iter().map(|clause| clause.variables.iter().map(Term::fresh_copy).collect_vec()).collect_vec();
        let examples = clauses.iter().zip(&fresh).map(|(clause, own)| clause.at(own.clone())).chain(closed.to_vec());
        let examples = examples.collect_vec();
        Unknowns { instance: specification.instantiate(&examples), examples, variables: fresh.concat() }
    }

    /// Examples that meet `condition`, and on which no outputs that meet `facts` meet the constraints. Over strings that is
    /// only likely.
    pub fn solve(&self, condition: &Term, facts: &Term, solver: &mut Solver, limit: Duration) -> Reply {
        let outputs = self.instance.lanes.iter().flatten().map(|lane| lane.output.clone()).collect_vec();
        let unmet = Term::and([condition.clone(), facts.implies(&self.instance.requirement.negated())]).fold();
        // Solvers eliminate no quantifier over strings.
        let has_strings = self.variables.iter().any(|variable| variable.sort().has_length());
        let query = has_strings.then(|| at_likely_outputs(&unmet, &outputs)).flatten();
        let values =
            match solver.try_model(&query.unwrap_or_else(|| Term::forall(&outputs, unmet)), &self.variables, limit) {
                Ok(Found::Model(values)) => values,
                Ok(Found::Unknown) => return Reply::OutOfTime,
                _ => return Reply::NoSuchExamples,
            };
        let known = |term: &Term| term.instantiate(&self.variables, &values);
        let example = |example: &Example| Example {
            constraints: example.constraints.clone(),
            values: example.values.iter().map(|(subject, value)| (known(subject).fold(), known(value))).collect(),
        };
        Reply::Examples(self.examples.iter().map(example).collect())
    }
}

/// The formula for each choice of outputs among the terms that they are equated with, if all have some, and few.
fn at_likely_outputs(formula: &Term, outputs: &[Term]) -> Option<Term> {
    let is_known = |term: &Term| !term.free_variables().iter().any(|free| outputs.contains(free));
    let equations = formula.subterms().into_iter().filter_map(|part| match (part.op(), part.args()) {
        (Op::Eq, [output, value] | [value, output]) if outputs.contains(output) && is_known(value) => {
            Some((output.clone(), value.clone()))
        }
        _ => None,
    });
    let equations = equations.collect_vec();
    let choices = outputs.iter().map(|output| {
        let own =
            equations.iter().filter(|(own, _)| own == output).map(|(_, value)| value.clone()).unique().collect_vec();
        // One that is not fixed outright may have the inputs of another, and so its value.
        let is_fixed = own.len() == 1 && !own[0].has_variables();
        let others = equations.iter().map(|(_, value)| value).filter(|it| !is_fixed && it.sort() == output.sort());
        (!own.is_empty()).then(|| own.into_iter().chain(others.cloned()).unique().collect_vec())
    });
    let choices: Vec<Vec<Term>> = choices.collect::<Option<_>>()?;
    let count = choices.iter().fold(1usize, |all, own| all.saturating_mul(own.len()));
    let cases = choices.into_iter().multi_cartesian_product().map(|values| formula.instantiate(outputs, &values));
    (count <= MAX_CASES).then(|| Term::and(cases).fold())
}

/// Each of the clauses alone, and then all together.
pub fn clause_sets<'a>(clauses: impl Iterator<Item = &'a Clause>) -> Vec<Vec<&'a Clause>> {
    let all = clauses.take(MAX_CLAUSES).collect_vec();
    let alone = if all.len() > 1 { all.iter().map(|&clause| vec![clause]).collect() } else { Vec::new() };
    alone.into_iter().chain((!all.is_empty()).then_some(all)).collect()
}
