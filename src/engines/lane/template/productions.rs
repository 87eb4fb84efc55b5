//! The productions of the nonterminals that have no template, as terms over the templates of those that have.

use itertools::Itertools;

use super::cover::Template;
use crate::domains::grammar::Compiled;
use crate::problem::Operand;
use crate::term::Term;

/// The productions in use of the nonterminals without a template, each as a nonterminal and a position.
pub fn untemplated(grammar: &Compiled, templates: &[Option<Template>]) -> Vec<(usize, usize)> {
    let nonterminals = grammar.groups.iter().flatten().filter(|&&index| templates[index].is_none());
    let all = nonterminals.flat_map(|&index| {
        (0..grammar.source.nonterminals[index].productions.len()).map(move |position| (index, position))
    });
    all.filter(|&(index, position)| grammar.production(index, position).is_some()).collect()
}

/// The production's term over the parameters, given its operands' variables. `other` gives the value of an operand
/// without a template from its position.
pub fn term_of(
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
pub fn fresh_operands(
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
