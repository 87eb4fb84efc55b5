//! What a solution must meet at the examples. Constraints hold for all values, so any examples may be chosen.

use crate::operators::{apply, promoted};
use crate::term::{Head, Term, and, equal, implies, quantified};
use crate::{Result, invalid};

/// For all variables and declared functions, the assumptions imply the constraints.
#[derive(Default)]
pub struct Specification {
    pub variables: Vec<Term>,
    /// The declared functions that a solution cannot call, so that each example may have its own.
    pub functions: Vec<Head>,
    pub assumptions: Vec<Term>,
    pub constraints: Vec<Term>,
}

/// Some constraints, at some values of the variables. Both are given by position.
#[derive(Default)]
pub struct Example {
    pub constraints: Vec<usize>,
    pub values: Vec<(usize, Term)>,
    /// The variables that it takes at every value.
    pub universals: Vec<usize>,
    /// Calls of declared functions, each with a value.
    pub points: Vec<(Term, Term)>,
}

/// The part of the problem at a position that the certificate names.
pub fn part<T>(among: &[T], position: usize) -> Result<&T> {
    among.get(position).map_or_else(|| invalid("the certificate names a part that the problem lacks"), Ok)
}

fn value_for(subject: Term, value: Term) -> Result<Term> {
    promoted(value, &subject.sort).map_or_else(|| invalid("a value in an example has the wrong sort"), Ok)
}

impl Specification {
    /// The variables of a leading `forall` are as good as declared ones.
    pub fn constrain(&mut self, mut formula: Term) {
        while formula.operator() == "forall" {
            let (free, body) = formula.opened();
            self.variables.extend(free);
            formula = body;
        }
        self.constraints.push(formula);
    }

    pub fn required(&self, examples: &[Example]) -> Result<Term> {
        Ok(and(&examples.iter().map(|example| self.at(example)).collect::<Result<Vec<_>>>()?))
    }

    fn at(&self, example: &Example) -> Result<Term> {
        let constraints = example.constraints.iter().map(|&at| part(&self.constraints, at).copied());
        let mut formula = and(&constraints.collect::<Result<Vec<_>>>()?);
        if !self.assumptions.is_empty() {
            formula = implies(and(&self.assumptions), formula);
        }
        let (mut variables, mut values, mut points) = (Vec::new(), Vec::new(), Vec::new());
        for &(at, value) in &example.values {
            variables.push(*part(&self.variables, at)?);
            values.push(value_for(self.variables[at], value)?);
        }
        for &(point, value) in &example.points {
            if !self.functions.contains(&point.head) {
                return invalid("an example fixes something other than a declared function that no grammar calls");
            }
            points.push((point, value_for(point, value)?));
        }
        // Each declared function is changed to have the given values at the points.
        let formula = formula.substitute(&variables, &values).rewrite(|call| {
            let own = points.iter().rev().filter(|(point, _)| point.head == call.head);
            own.fold(call, |elsewhere, &(point, value)| {
                apply("ite", &[equal(&point.args, &call.args), value, elsewhere])
            })
        });
        let universals = example.universals.iter().map(|&at| part(&self.variables, at).copied());
        let universals = universals.collect::<Result<Vec<_>>>()?;
        Ok(if universals.is_empty() { formula } else { quantified("forall", &universals, formula) })
    }
}
