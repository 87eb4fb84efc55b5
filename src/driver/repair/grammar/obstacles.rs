//! Proofs as obstacles: additions that all keep one proof's summaries true leave the problem infeasible.
//!
//! If every term is even at x = 0, so is every term that also has `x` or `(- S S)`. Only `1` needs a search.

use std::sync::Arc;

use itertools::Itertools;

use super::candidate::{Candidate, Meaning};
use super::edit::with_additions;
use crate::check::likeness::Likeness;
use crate::check::proof::Proof;
use crate::driver::questions::Questions;
use crate::logic::Owner;
use crate::problem::{Lanes, Production, Sygus};
use crate::read::Outline;
use crate::smt::Sat;
use crate::term::{Map, Term};

/// Remembers which proof survives which production.
#[derive(Default)]
pub struct Obstacles {
    survivals: Map<(usize, Meaning), bool>,
}

impl Obstacles {
    /// Whether one of the proofs was checked to survive all the candidates. They are of the problem, or of the problem
    /// with some additions, and each keeps its position from call to call.
    pub fn rule_out(
        &mut self,
        problem: &Sygus,
        proofs: &[Proof],
        chosen: &[Arc<Candidate>],
        questions: &mut Questions,
    ) -> bool {
        proofs.iter().enumerate().any(|(position, proof)| {
            chosen.iter().all(|candidate| {
                candidate.meaning.as_ref().is_some_and(|meaning| {
                    *self.survivals.entry((position, meaning.clone())).or_insert_with(|| {
                        breach(problem, proof, meaning).is_some_and(|it| questions.satisfiable(&it) == Sat::Unsat)
                    })
                })
            })
        })
    }
}

/// Whether the candidate's text means in the file what was reasoned about. A macro may hide `-`, for one.
pub fn reads_as_meant(outline: &Outline, candidate: &Arc<Candidate>) -> bool {
    let Some(Meaning { function, nonterminal, production }) = &candidate.meaning else { return true };
    let is_meant = |read: &Production| {
        read.operands == production.operands && Likeness::by_name().same(&production.template, &read.template)
    };
    let changed = outline.problem_in(&with_additions(outline, std::slice::from_ref(candidate), false));
    let grammar = changed.as_ref().and_then(|it| it.as_sygus()?.functions[*function].grammar.as_ref());
    grammar.is_some_and(|grammar| grammar.nonterminals[*nonterminal].productions.iter().any(is_meant))
}

/// That the operands meet their summaries and the new production does not meet its own: the denial of rule HP.
fn breach(problem: &Sygus, proof: &Proof, meaning: &Meaning) -> Option<Term> {
    if proof.claim().is_everywhere() {
        return None;
    }
    let (triple, target) = (proof.triple(), &problem.functions[meaning.function]);
    let first = problem.start_of(meaning.function);
    let results = |nonterminal: usize| &triple.nonterminals[first + nonterminal].results[0];
    let summary = |nonterminal: usize, values: &[Term]| {
        Some(proof.summary_of(first + nonterminal)?.expand().instantiate(results(nonterminal), values))
    };
    let lanes = results(meaning.nonterminal).len();
    if lanes == 0 {
        // The proof never calls this function.
        return Some(Term::bool(false));
    }
    let inputs = proof.claim().inputs_of(Owner::Nonterminal(first + meaning.nonterminal))?;
    if triple.lanes == Lanes::Infinite || inputs.len() != target.params.len() {
        return None;
    }
    if meaning.production.nonterminals().count() < meaning.production.operands.len() {
        // A `Constant` has no summary.
        return None;
    }
    let operands = meaning.production.nonterminals();
    let operands = operands.map(|it| (it, Term::fresh_copies(results(it)))).collect_vec();
    let template = meaning.production.template.expand();
    let variables = [target.params.clone(), target.grammar.as_ref()?.holes(&meaning.production)].concat();
    let values = (0..lanes).map(|lane| {
        let vectors = inputs.iter().map(|input| &input.now).chain(operands.iter().map(|(_, vector)| vector));
        template.instantiate(&variables, &vectors.map(|vector| vector[lane].clone()).collect_vec())
    });
    let denial = summary(meaning.nonterminal, &values.collect_vec())?.negated();
    let premises = operands.iter().filter_map(|(nonterminal, vector)| summary(*nonterminal, vector));
    Some(Term::and(premises.chain([denial])))
}
