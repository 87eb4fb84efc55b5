//! Inductive invariants, and other solutions of Horn clauses: by Houdini, from test runs, and by z3's Spacer.
//!
//! What Houdini finds may be too weak, as `i ≥ 0` is for `sum ≥ 0`, but it is true, and Spacer gets it as a lemma.
//! The result is spelled in the grammar, if there is one.

mod candidates;
mod controls;
mod equalities;
mod houdini;
mod observed;
mod products;
mod runs;
mod sorcar;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use itertools::Itertools;

pub use self::controls::Controls;
use self::houdini::{Conjuncts, Houdini};
use self::products::is_product;
use self::runs::Runs;
use super::oracle::{Oracle, has_collections};
use super::{Finding, Spellers, Step};
use crate::problem::{Sygus, SynthFun};
use crate::smt::{Horn, SolverKind};
use crate::specification::{HornClause, horn_clauses};
use crate::switches::Switch;
use crate::term::{Sort, Term};

/// The methods in their order, each with the effort at which it is due. Spacer answers most problems at once or with
/// lemmas.
const SCHEDULE: [(usize, Method); 7] = [
    (1, Method::Houdini { guesses: false }),
    (1, Method::Spacer { millis: 250, has_lemmas: false }),
    (4, Method::Houdini { guesses: true }),
    (4, Method::Observation { effort: 1 }),
    (4, Method::Spacer { millis: 1_500, has_lemmas: true }),
    (64, Method::Observation { effort: 4 }),
    (256, Method::Spacer { millis: 20_000, has_lemmas: true }),
];
/// The same for products and collections, with which solvers are slow unless a query is small.
const HARD_SCHEDULE: [(usize, Method); 6] = [
    (1, Method::Observation { effort: 1 }),
    (4, Method::Houdini { guesses: false }),
    (4, Method::Houdini { guesses: true }),
    (4, Method::Spacer { millis: 1_500, has_lemmas: true }),
    (16, Method::Observation { effort: 4 }),
    (256, Method::Spacer { millis: 20_000, has_lemmas: true }),
];
/// On bit-vectors Spacer is weak and enumeration strong, so there it gets this part of its time.
const BITS_SHARE: u64 = 5;
/// A query that takes longer is about a candidate that the checker could not confirm either.
const QUERY_TIME: Duration = Duration::from_millis(250);
/// The time for finding the inductive candidates, and for dropping those that a solution does not need.
const HOUDINI_MILLIS: u64 = 400;
const SORCAR_MILLIS: u64 = 600;
const PRUNING_MILLIS: u64 = 100;

#[derive(Clone, Copy)]
enum Method {
    /// On parts of the clauses. The guesses are bounds, disjunctions, equalities and quantified formulas.
    Houdini { guesses: bool },
    /// Sorcar, on what holds throughout some test runs.
    Observation { effort: usize },
    /// Lemmas that it does not need would only lengthen its answer, so it first runs without.
    Spacer { millis: u64, has_lemmas: bool },
}

pub struct Invariants {
    /// The bodies that some functions were given beforehand. The clauses call only the others.
    fixed: Vec<Option<Term>>,
    clauses: Vec<HornClause>,
    /// What is known to hold of each predicate.
    lemmas: Conjuncts,
    /// A solution that the grammar could not spell.
    unspelled: Option<Vec<Term>>,
    schedule: &'static [(usize, Method)],
    /// How many methods of the schedule have run.
    done: usize,
    is_unsolvable: bool,
}

impl Invariants {
    /// `None` unless the constraints are Horn clauses, of which one passes from a call to a call.
    pub fn new(oracle: &Oracle) -> Option<Invariants> {
        Invariants::with_fixed(oracle, vec![None; oracle.problem.functions.len()])
    }

    fn with_fixed(oracle: &Oracle, fixed: Vec<Option<Term>>) -> Option<Invariants> {
        let problem = oracle.problem;
        if open_functions(problem, &fixed).any(|target| target.function.range != Sort::Bool) {
            return None;
        }
        let filled = |part: Term| match problem.called_by(&part) {
            Some(function) if let Some(body) = &fixed[function] => {
                body.expand().instantiate(&problem.functions[function].params, part.args())
            }
            _ => part,
        };
        let clauses =
            oracle.obligations().iter().map(|it| horn_clauses(problem, &it.transform(Term::has_uninterpreted, filled)));
        let clauses = clauses.collect::<Option<Vec<_>>>()?.concat();
        let lemmas = vec![Vec::new(); fixed.len()];
        let has_step = clauses.iter().any(|clause| !clause.body.is_empty() && clause.head.is_some());
        let is_hard = has_collections(problem) || clauses.iter().any(|it| it.formula([]).has_part(is_product));
        let schedule = if is_hard { &HARD_SCHEDULE[..] } else { &SCHEDULE };
        has_step.then_some(Invariants {
            fixed,
            clauses,
            lemmas,
            schedule,
            unspelled: None,
            done: 0,
            is_unsolvable: false,
        })
    }

    pub fn round(&mut self, oracle: &mut Oracle, spellers: &mut Spellers, effort: usize) -> Step {
        if let Some(bodies) = &self.unspelled {
            spellers.submit(oracle, bodies, None)?;
        }
        self.try_first(self.schedule.iter().filter(|(due, _)| *due <= effort).count(), oracle, spellers)?;
        // No grammar can help then, and the engines need the time to prove it.
        if self.is_unsolvable { Break(Finding::GaveUp) } else { Continue(()) }
    }

    /// Runs those of the first `count` methods that have not run.
    fn try_first(&mut self, count: usize, oracle: &mut Oracle, spellers: &mut Spellers) -> Step {
        let (problem, clauses, budget) = (oracle.problem, self.clauses.clone(), oracle.budget.clone());
        let mut houdini =
            Houdini { problem, clauses: &clauses, session: oracle.session(), budget, query_time: Some(QUERY_TIME) };
        while self.done < count && !self.is_unsolvable {
            let solution = match self.schedule[self.done].1 {
                Method::Houdini { guesses } => {
                    let switch = if guesses { Switch::HoudiniWithGuesses } else { Switch::Houdini };
                    switch.find(|| self.by_houdini(&mut houdini, oracle, spellers, guesses))
                }
                Method::Observation { effort } => {
                    Switch::TestRuns.find(|| self.by_observation(&mut houdini, oracle, spellers, effort))
                }
                Method::Spacer { millis, has_lemmas } => {
                    Switch::Spacer.find(|| self.by_spacer(&houdini, oracle, millis, has_lemmas))
                }
            };
            self.done += 1;
            if let Some(solution) = solution {
                houdini.budget = oracle.budget.slice(PRUNING_MILLIS);
                let found = houdini.pruned(solution).into_iter().zip(&self.fixed);
                let bodies = found.map(|(own, fixed)| fixed.clone().unwrap_or_else(|| Term::and(own))).collect_vec();
                spellers.submit(oracle, &bodies, None)?;
                self.unspelled = open_functions(problem, &self.fixed).any(|it| it.grammar.is_some()).then_some(bodies);
            }
            oracle.keep_going()?;
        }
        Continue(())
    }

    fn by_houdini(
        &mut self,
        houdini: &mut Houdini,
        oracle: &Oracle,
        spellers: &mut Spellers,
        guesses: bool,
    ) -> Option<Conjuncts> {
        let candidates = oracle.problem.functions.iter().enumerate().map(|(function, target)| {
            if self.fixed[function].is_some() {
                return Vec::new();
            }
            let mut all = candidates::parts(target, &self.clauses);
            if guesses {
                all.extend(candidates::guesses(target, &self.clauses));
                all.extend(candidates::quantified(target, &self.clauses));
            }
            all.into_iter().unique().filter(|candidate| spellers.can_say(function, candidate)).collect()
        });
        houdini.budget = oracle.budget.slice(HOUDINI_MILLIS);
        self.lemmas = houdini.inductive(candidates.collect(), guesses)?;
        houdini.is_solution(&self.lemmas).then(|| self.lemmas.clone())
    }

    fn by_observation(
        &mut self,
        houdini: &mut Houdini,
        oracle: &mut Oracle,
        spellers: &mut Spellers,
        effort: usize,
    ) -> Option<Conjuncts> {
        let Some(states) = Runs::new(oracle, &self.clauses).reached(observed::RUN_NODES * effort) else {
            self.is_unsolvable = true;
            return None;
        };
        let pools = states.iter().enumerate().map(|(function, states)| {
            if self.fixed[function].is_some() {
                return Vec::new();
            }
            let seen =
                observed::candidates(oracle, function, &spellers.grammars()[function], &self.clauses, states, effort);
            self.lemmas[function].iter().cloned().sorted_by_key(Term::size).chain(seen).unique().collect()
        });
        let pools = pools.collect();
        houdini.budget = oracle.budget.slice(SORCAR_MILLIS * effort as u64);
        houdini.sufficient(pools, |function, candidate| spellers.can_say(function, candidate))
    }

    fn by_spacer(&mut self, houdini: &Houdini, oracle: &Oracle, millis: u64, has_lemmas: bool) -> Option<Conjuncts> {
        let problem = oracle.problem;
        if self.unspelled.is_some() || !oracle.solvers.has(SolverKind::Z3) || has_collections(problem) {
            return None;
        }
        let has_bits = problem.functions.iter().flat_map(|it| &it.params).any(|it| it.sort().width().is_some());
        let time = oracle.budget.slice(if has_bits { millis / BITS_SHARE } else { millis });
        let mut solution = if has_lemmas { self.lemmas.clone() } else { vec![Vec::new(); self.lemmas.len()] };
        let strengthened = |it: &HornClause| it.formula(it.body.iter().map(|call| houdini.applied(&solution, call)));
        let formulas = self.clauses.iter().map(strengthened).collect_vec();
        let predicates = open_functions(problem, &self.fixed).map(|it| (it.function.clone(), it.params.clone()));
        let answer = oracle.solvers.solve_horn(&problem.sorts, &predicates.collect_vec(), &formulas, &time).ok()?;
        self.is_unsolvable = answer == Horn::Unsolvable;
        let Horn::Solved(bodies) = answer else { return None };
        for (function, body) in self.fixed.iter().positions(Option::is_none).zip(bodies) {
            solution[function].splice(..0, body.conjuncts());
        }
        Some(solution)
    }
}

fn open_functions<'a>(problem: &'a Sygus, fixed: &'a [Option<Term>]) -> impl Iterator<Item = &'a SynthFun> {
    problem.functions.iter().zip(fixed).filter(|(_, body)| body.is_none()).map(|(target, _)| target)
}
