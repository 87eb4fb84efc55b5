//! The far engine: arguments about all large inputs along a ray, for grammars with guards.
//!
//! A term is finite, so along a ray its guards settle from some point on. That point depends on the term, so no
//! finite set of examples will do. Nonterminals that have a [template](super::template::cover) keep it as their
//! summary; [`line`] and [`pair`] each say something of the others.

mod line;
mod pair;
mod periodic;

use itertools::Itertools;

pub use self::line::FarLine;
pub use self::pair::FarPair;
use super::LaneProblem;
use super::template::cover::{Template, templates};
use crate::domains::grammar::Compiled;
use crate::problem::Operand;
use crate::term::Term;

/// The templates of a problem's only grammar, if its start symbol has none and it has a number among its inputs.
fn partial_templates(lane_problem: &LaneProblem) -> Option<Vec<Option<Template>>> {
    let suits = lane_problem.translation.is_none() && !lane_problem.pool.is_finite();
    let grammar =
        lane_problem.only_grammar().filter(|it| suits && it.params.iter().any(|it| it.sort().is_numeric()))?;
    Some(templates(grammar, &lane_problem.pool.literals)).filter(|all| all[0].is_none() && grammar.is_live[0])
}

/// The productions in use of the nonterminals without a template, each as a nonterminal and a position.
fn untemplated(grammar: &Compiled, templates: &[Option<Template>]) -> Vec<(usize, usize)> {
    let nonterminals = grammar.groups.iter().flatten().filter(|&&index| templates[index].is_none());
    let all = nonterminals.flat_map(|&index| {
        (0..grammar.source.nonterminals[index].productions.len()).map(move |position| (index, position))
    });
    all.filter(|&(index, position)| grammar.production(index, position).is_some()).collect()
}

/// The production's term over the parameters, given its operands' variables. `other` gives the value of an operand
/// without a template from its position.
fn term_of(
    grammar: &Compiled,
    templates: &[Option<Template>],
    (nonterminal, position): (usize, usize),
    variables: &[Vec<Term>],
    other: impl Fn(usize, &Term) -> Term,
) -> Option<Term> {
    let (operator, operands) = grammar.production(nonterminal, position)?;
    let operator = &grammar.operators[operator];
    let holes = &operator.inputs[operator.leaves.len()..];
    let values = operands.iter().zip(holes).enumerate().map(|(at, (operand, hole))| match operand {
        Operand::Constant(_) => variables[at][0].clone(),
        Operand::Nonterminal(used) => match &templates[*used] {
            Some(template) => template.body.instantiate(&template.unknowns, &variables[at]),
            None => other(at, hole),
        },
    });
    Some(operator.template.instantiate(holes, &values.collect_vec()))
}

/// New variables for each operand of a production; `other` gives those of a nonterminal without a template.
fn fresh_operands(
    grammar: &Compiled,
    templates: &[Option<Template>],
    (nonterminal, position): (usize, usize),
    other: impl Fn(usize) -> Vec<Term>,
) -> Vec<Vec<Term>> {
    let operands = grammar.production(nonterminal, position).map_or(&[][..], |(_, operands)| operands);
    let variables = operands.iter().map(|operand| match operand {
        Operand::Constant(sort) => vec![Term::fresh("c", sort.clone())],
        Operand::Nonterminal(used) => {
            templates[*used].as_ref().map_or_else(|| other(*used), |template| Term::fresh_copies(&template.unknowns))
        }
    });
    variables.collect()
}
