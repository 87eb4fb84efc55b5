//! Proofs with existential summaries, whose witnesses for a production are made of those for its operands.

use itertools::Itertools;

use super::form::{Form, Forms};
use crate::check::proof::{Claim, Proof, Query};
use crate::domains::grammar::Compiled;
use crate::engines::Worker;
use crate::logic::{Condition, Example, Origin, Owner};
use crate::problem::Operand;
use crate::term::Term;

/// What a condition knows of an operand.
#[derive(Clone)]
pub(super) enum Known {
    Summary {
        nonterminal: usize,
        /// Its value on each lane.
        outputs: Vec<Term>,
        /// The position of its witnesses among [`Query::opened`], if its summary has any.
        opened: Option<usize>,
    },
    /// The variable for the value of a `(Constant S)`.
    Constant(Term),
}

/// The condition for one production.
pub(super) struct Step<'a> {
    pub nonterminal: usize,
    pub template: &'a Term,
    pub form: Option<&'a Form>,
    pub operands: Vec<Known>,
}

/// Hands a SyGuS problem's summaries to the kernel. `instantiate` gets no step for the goal.
pub(super) fn prove(
    worker: &mut Worker,
    forms: &Forms,
    examples: &[Example],
    summary: impl Fn(usize, &[Term]) -> Term,
    instantiate: impl Fn(Option<Step>, &Query) -> Option<Query>,
) -> Option<Proof> {
    let grammar = worker.task.lane_problem?.only_grammar()?;
    worker.checker.warm_up();
    let claim = Claim::new(worker.task.problem, examples).ok()?;
    let obligations = claim.obligations_with(vec![true; grammar.len()]).ok()?;
    let results = claim.triple().nonterminals.iter().map(|set| &set.results[0]);
    let summaries = results.enumerate().map(|(index, outputs)| summary(index, outputs)).collect_vec();
    let evidence = obligations.parameters().iter().map(|parameter| match parameter.owner {
        Owner::Nonterminal(index) => summaries[index].clone(),
        Owner::Loop(_) => Term::bool(true),
    });
    let mut witnesses = |position: usize, query: Query| {
        let condition = &obligations.conditions()[position];
        let instantiated = match condition.origin {
            Origin::Goal => instantiate(None, &query),
            _ => step(grammar, forms, &summaries, condition).and_then(|step| instantiate(Some(step), &query)),
        };
        instantiated.unwrap_or(query)
    };
    worker.checker.set_patience(worker.solver.patience());
    worker.checker.prove(&obligations, evidence.collect_vec().into(), &mut witnesses).ok()
}

/// The variables for the values of a production's `(Constant S)`s, of which nothing is assumed.
pub(super) fn constants_of(condition: &Condition) -> Vec<Term> {
    let assumed = Term::and(condition.hypotheses.clone()).free_variables();
    condition.conclusion.free_variables().into_iter().filter(|free| !assumed.contains(free)).collect()
}

fn step<'a>(grammar: &'a Compiled, forms: &'a Forms, summaries: &[Term], condition: &Condition) -> Option<Step<'a>> {
    let Origin::Production { nonterminal, production } = condition.origin else { return None };
    let (operator, operands) = grammar.production(nonterminal, production)?;
    let mut constants = constants_of(condition);
    let (mut hypotheses, mut opened) = (condition.hypotheses.iter(), 0..);
    let known = operands.iter().map(|operand| match operand {
        Operand::Nonterminal(used) => Some(Known::Summary {
            nonterminal: *used,
            outputs: hypotheses.next()?.args().to_vec(),
            opened: if summaries[*used].has_quantifiers() { opened.next() } else { None },
        }),
        Operand::Constant(sort) => {
            Some(Known::Constant(constants.remove(constants.iter().position(|free| free.sort() == sort)?)))
        }
    });
    let (template, form) = (&grammar.operators[operator].template, forms.of[operator].as_ref());
    Some(Step { nonterminal, template, form, operands: known.collect::<Option<_>>()? })
}
