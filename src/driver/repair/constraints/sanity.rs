//! Two tests of changed constraints: a cheap one before a search, and one against solving by asking nothing.

use itertools::Itertools;

use super::assumptions::samples;
use super::edit::Clues;
use crate::driver::questions::Questions;
use crate::logic::{Example, Instance, Specification};
use crate::problem::Sygus;
use crate::smt::Sat;
use crate::term::Term;

/// Larger instances are not written out to be compared.
const MAX_COMPARED: u32 = 5_000;

/// Whether the examples that refute `problem` ask the same of `changed`, or what no function meets.
pub fn is_refuted_by(clues: &Clues, problem: &Sygus, changed: &Sygus, questions: &mut Questions) -> bool {
    // Each reading of a file has datatypes of its own.
    let is_alike = problem.sorts.is_empty()
        && problem.variables.len() == changed.variables.len()
        && problem.constraints.len() == changed.constraints.len();
    let Some(examples) =
        clues.examples().filter(|all| is_alike && !all.iter().any(|it| it.is_infinite() || it.has_points()))
    else {
        return false;
    };
    let moved = examples.iter().map(|example| {
        let values = example
            .values
            .iter()
            .map(|(variable, value)| (variable.instantiate(&problem.variables, &changed.variables), value.clone()));
        Example { constraints: example.constraints.clone(), values: values.collect() }
    });
    let before = Specification::new(problem).instantiate(examples);
    let after = Specification::new(changed).instantiate(&moved.collect_vec());
    let text = |instance: &Instance| {
        let inputs = instance.lanes.iter().flatten().flat_map(|lane| &lane.inputs).chain([&instance.requirement]);
        inputs
            .map(|term| (term.size() <= MAX_COMPARED && !term.has_recursion()).then(|| term.to_string()))
            .collect::<Option<Vec<_>>>()
    };
    // A changed definition may be one that the grammar calls, too.
    let is_same =
        !problem.templates().any(Term::has_macros) && text(&before).is_some_and(|before| Some(before) == text(&after));
    is_same || questions.satisfiable(&after.requirement) == Sat::Unsat
}

/// Whether the assumptions of `changed` may never hold, or a constraint that asked something no longer does.
pub fn is_vacuous(problem: &Sygus, changed: &Sygus, questions: [&mut Questions; 2]) -> bool {
    let ([before, after], [old, new]) = ([problem, changed].map(Specification::new), questions);
    let assumed = Term::and(changed.assumptions.iter().map(Term::expand));
    // Solvers seldom find a model of a recursive definition.
    let is_met = samples(changed, &changed.variables).any(|sample| assumed.holds(&sample) == Some(true));
    if !is_met && new.satisfiable(&assumed) != Sat::Sat {
        return true;
    }
    let is_idle = |specification: &Specification, position: usize, questions: &mut Questions| {
        let constraint = specification.constraint(position);
        constraint.has_variables() && questions.satisfiable(&constraint.negated()) == Sat::Unsat
    };
    problem.constraints.len() == changed.constraints.len()
        && (0..changed.constraints.len())
            .any(|position| is_idle(&after, position, new) && !is_idle(&before, position, old))
}
