//! Inductive invariants, and other solutions of Horn clauses: Houdini first, and then z3's Spacer.
//!
//! What Houdini finds may be too weak, as `i ≥ 0` is for `sum ≥ 0`, but it is true, and Spacer gets it as a lemma.
//! The result is spelled in the grammar, if there is one.

mod candidates;
mod clauses;
mod houdini;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use itertools::Itertools;

use self::clauses::{Clause, clauses};
use self::houdini::{Conjuncts, Houdini};
use super::oracle::Oracle;
use super::{Finding, Spellers, Step};
use crate::smt::{Horn, SolverKind};
use crate::term::Term;

/// Efforts with the milliseconds that Spacer gets then. It answers most problems at once or with lemmas.
const SPACER_CALLS: [(usize, u64); 3] = [(1, 250), (4, 1_500), (256, 20_000)];
/// On bit-vectors Spacer is weak and enumeration strong, so there it gets this part of its time.
const BITS_SHARE: u64 = 5;
/// The effort at which Houdini also gets bounds, disjunctions and equalities.
const AFFINE_EFFORT: usize = 4;
/// A query that takes longer is about a candidate that the checker could not confirm either.
const QUERY_TIME: Duration = Duration::from_millis(250);
/// The time for finding the inductive candidates, and for dropping those that a solution does not need.
const HOUDINI_MILLIS: u64 = 400;
const PRUNING_MILLIS: u64 = 100;

pub struct Invariants {
    clauses: Vec<Clause>,
    /// What is known to hold of each predicate.
    lemmas: Conjuncts,
    /// A solution that the grammar could not spell.
    unspelled: Option<Vec<Term>>,
    /// The effort of the last round.
    effort: usize,
}

impl Invariants {
    /// `None` unless the constraints are Horn clauses.
    pub fn new(oracle: &Oracle) -> Option<Invariants> {
        let lemmas = vec![Vec::new(); oracle.problem.functions.len()];
        Some(Invariants { clauses: clauses(oracle.problem, oracle.obligations())?, lemmas, unspelled: None, effort: 0 })
    }

    pub fn round(&mut self, oracle: &mut Oracle, spellers: &mut Spellers, effort: usize) -> Step {
        if std::mem::replace(&mut self.effort, effort) == effort {
            return Continue(());
        }
        if let Some(bodies) = &self.unspelled {
            spellers.submit(oracle, bodies, None)?;
        }
        let Some(&(_, millis)) = SPACER_CALLS.iter().find(|(due, _)| *due == effort) else { return Continue(()) };
        let has_bits = oracle.problem.functions.iter().flat_map(|it| &it.params).any(|it| it.sort().width().is_some());
        let millis = if has_bits { millis / BITS_SHARE } else { millis };
        let (problem, budget) = (oracle.problem, oracle.budget.slice(HOUDINI_MILLIS));
        let mut houdini = Houdini {
            problem,
            clauses: &self.clauses,
            session: oracle.session(),
            budget,
            query_time: Some(QUERY_TIME),
        };
        let mut solution = None;
        if effort <= AFFINE_EFFORT {
            let candidates = problem.functions.iter().enumerate().map(|(function, target)| {
                let mut all = candidates::parts(target, &self.clauses);
                if effort == AFFINE_EFFORT {
                    all.extend(candidates::guesses(target, &self.clauses));
                }
                all.into_iter().unique().filter(|candidate| spellers.can_say(function, candidate)).collect()
            });
            if let Some(lemmas) = houdini.inductive(candidates.collect(), effort == AFFINE_EFFORT) {
                solution = houdini.is_solution(&lemmas).then(|| lemmas.clone());
                self.lemmas = lemmas;
            }
        }
        if solution.is_none() && self.unspelled.is_none() && oracle.solvers.has(SolverKind::Z3) {
            // Lemmas that Spacer does not need would only lengthen its answer, so it first runs without.
            let lemmas = if effort == 1 { vec![Vec::new(); self.lemmas.len()] } else { self.lemmas.clone() };
            let strengthened = |it: &Clause| it.formula(it.body.iter().map(|call| houdini.applied(&lemmas, call)));
            let formulas = self.clauses.iter().map(strengthened).collect_vec();
            let predicates = problem.functions.iter().map(|it| (it.function.clone(), it.params.clone())).collect_vec();
            match oracle.solvers.solve_horn(&problem.sorts, &predicates, &formulas, &oracle.budget.slice(millis)) {
                Ok(Horn::Solved(bodies)) => {
                    solution =
                        Some(bodies.iter().zip(lemmas).map(|(body, it)| [body.conjuncts(), it].concat()).collect());
                }
                // No grammar can help then, and the engines need the time to prove it.
                Ok(Horn::Unsolvable) => return Break(Finding::GaveUp),
                _ => {}
            }
        }
        if let Some(solution) = solution {
            houdini.budget = oracle.budget.slice(PRUNING_MILLIS);
            let bodies = houdini.pruned(solution).into_iter().map(Term::and).collect_vec();
            spellers.submit(oracle, &bodies, None)?;
            self.unspelled = problem.functions.iter().any(|target| target.grammar.is_some()).then_some(bodies);
        }
        oracle.keep_going()
    }
}
