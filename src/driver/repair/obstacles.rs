//! Proofs as obstacles: additions that all keep one proof's summaries true leave the problem infeasible.
//!
//! If every term is even at x = 0, so is every term that also has `x` or `(- S S)`. Only `1` needs a search.

use itertools::Itertools;

use super::candidates::{Candidate, Meaning};
use crate::check::proof::Proof;
use crate::driver::questions::Questions;
use crate::logic::Owner;
use crate::problem::{Lanes, Sygus};
use crate::smt::Sat;
use crate::term::{Map, Term};

pub struct Obstacles<'a> {
    /// `None` for SemGuS, where a candidate has no template to test.
    problem: Option<&'a Sygus>,
    /// Of the problem, or of the problem with some additions.
    proofs: Vec<Proof>,
    /// By proof and candidate.
    survivals: Map<(usize, usize), bool>,
    questions: Questions,
}

impl<'a> Obstacles<'a> {
    pub fn new(problem: Option<&'a Sygus>, proofs: Vec<Proof>, questions: Questions) -> Self {
        Obstacles { problem, proofs, survivals: Map::default(), questions }
    }

    /// Takes in a proof of the problem with some additions.
    pub fn learn(&mut self, proof: Proof) {
        // That problem was read anew, so its datatypes are not the ones that the candidates speak of.
        if self.problem.is_some_and(|problem| problem.sorts.is_empty()) {
            self.proofs.push(proof);
        }
    }

    /// Whether a proof was checked to survive all the candidates at these positions, or no term could use them.
    pub fn rule_out(&mut self, candidates: &[Candidate], chosen: &[usize]) -> bool {
        if !chosen.iter().any(|&candidate| candidates[candidate].is_reached) {
            return true;
        }
        let Obstacles { problem: Some(problem), proofs, survivals, questions } = self else { return false };
        proofs.iter().enumerate().any(|(position, proof)| {
            chosen.iter().all(|&candidate| {
                *survivals.entry((position, candidate)).or_insert_with(|| {
                    let breach = candidates[candidate].meaning.as_ref().and_then(|it| breach(problem, proof, it));
                    breach.is_some_and(|breach| questions.satisfiable(&breach) == Sat::Unsat)
                })
            })
        })
    }
}

/// That the operands meet their summaries and the new production does not meet its own: the denial of rule HP.
fn breach(problem: &Sygus, proof: &Proof, meaning: &Meaning) -> Option<Term> {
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
