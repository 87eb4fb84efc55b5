//! One question: is some solution better than these values?

use std::time::Duration;

use itertools::Itertools;

use super::cover::cover;
use super::search::{self, Searched, Searcher};
use crate::budget::Budget;
use crate::check::proof::{Bound, Checker, Claim, Proof, Split};
use crate::check::solution::{Solution, Weighed};
use crate::driver::{self, Argument, Outcome, Settings};
use crate::logic::{Aim, Example};
use crate::problem::Problem;
use crate::smt::{Found, Solver};
use crate::term::Term;

/// The time that each of several cases gets from the engines at first. It grows fourfold with each round.
const FIRST_SLICE: Duration = Duration::from_millis(250);

/// A bound, with the engines' argument for each of its cases. A table has none.
#[derive(Clone)]
pub struct Argued {
    pub bound: Bound,
    pub arguments: Vec<Option<Argument>>,
}

pub enum Finding {
    Better(Weighed),
    Bound(Argued),
    Open,
}

pub struct Question<'a> {
    split: Split,
    settings: &'a Settings,
}

impl<'a> Question<'a> {
    /// `None` if the weights are too large to count.
    pub fn new(aim: &Aim, values: &[Term], settings: &'a Settings) -> Option<Question<'a>> {
        Some(Question { split: Split::new(aim, values, cover(aim, values)?).ok()?, settings })
    }

    /// The productions of all cases.
    pub fn size(&self) -> usize {
        self.problems().filter_map(Problem::as_sygus).map(|sygus| sygus.templates().count()).sum()
    }

    pub fn values(&self) -> &[Term] {
        self.split.values()
    }

    fn problems(&self) -> impl Iterator<Item = &Problem> {
        self.split.cases().map(|(_, problem)| problem)
    }

    /// A case's solution may break a constraint that the case has dropped.
    pub fn weigh(&self, solution: &Solution, budget: &Budget) -> Option<Weighed> {
        let (aim, values) = (self.split.aim(), self.values());
        let weighed = Weighed::new(aim, solution, &self.settings.solvers, budget).ok()?;
        (values.is_empty() || aim.beats(weighed.values(), values).fold().as_bool()?).then_some(weighed)
    }

    /// Searches the tables of one case after another, and proves nothing.
    pub fn search(&self, searcher: &mut Searcher, budget: &Budget) -> Searched {
        let mut outcomes = self.problems().filter_map(Problem::as_sygus).map(|sygus| searcher.search(sygus, budget));
        outcomes.find(|outcome| !matches!(outcome, Searched::Exhausted)).unwrap_or(Searched::Exhausted)
    }

    /// Proves what [`Question::search`] has exhausted with these examples.
    pub fn prove(&self, examples: &[Example], budget: &Budget) -> Option<Argued> {
        let proofs = self.problems().map(|it| Some((search::prove(it, examples, self.settings, budget)?, None)));
        self.conclude(proofs.collect::<Option<_>>()?, budget)
    }

    /// Gives each case to the searcher, if there is one, and those that it leaves open to the engines.
    pub fn settle(&self, mut searcher: Option<&mut Searcher>, budget: &Budget) -> Finding {
        let mut open = self.problems().enumerate().collect_vec();
        let (mut proofs, mut slice) = (Vec::new(), FIRST_SLICE);
        let mut is_provable = true;
        while !open.is_empty() && !budget.is_over() {
            let is_last = open.len() == 1;
            for (position, problem) in std::mem::take(&mut open) {
                let turn = budget.child((!is_last).then_some(slice));
                match self.attempt(problem, searcher.as_deref_mut(), budget, &turn) {
                    Outcome::Proved { proof, argument, .. } => proofs.push((position, (proof, argument))),
                    Outcome::Solved { solution, .. } => match self.weigh(&solution, budget) {
                        Some(weighed) => return Finding::Better(weighed),
                        None => is_provable = false,
                    },
                    _ if turn.is_over() => open.push((position, problem)),
                    _ => is_provable = false,
                }
            }
            (searcher, slice) = (None, slice.saturating_mul(4));
        }
        let proofs = proofs.into_iter().sorted_by_key(|(position, _)| *position).map(|(_, proof)| proof);
        let argued = (is_provable && open.is_empty()).then(|| self.conclude(proofs.collect(), budget)).flatten();
        argued.map_or(Finding::Open, Finding::Bound)
    }

    fn attempt(&self, problem: &Problem, searcher: Option<&mut Searcher>, budget: &Budget, turn: &Budget) -> Outcome {
        if let (Some(searcher), Some(sygus)) = (searcher, problem.as_sygus()) {
            let engine = driver::EngineName::Table;
            match searcher.search(sygus, budget) {
                Searched::Solved(solution) => return Outcome::Solved { engine, solution },
                Searched::Exhausted
                    if let Some(proof) = search::prove(problem, &searcher.examples, self.settings, budget) =>
                {
                    return Outcome::Proved { engine, proof, argument: None };
                }
                _ => {}
            }
        }
        driver::decide(problem, self.settings, turn).outcome
    }

    fn conclude(&self, proved: Vec<(Proof, Option<Argument>)>, budget: &Budget) -> Option<Argued> {
        let (mut proofs, arguments): (Vec<_>, Vec<_>) = proved.into_iter().unzip();
        proofs.push(self.prove_other_cases(budget)?);
        Some(Argued { bound: self.split.conclude(proofs).ok()?, arguments })
    }

    /// One example does: the constraints on weights, at values that meet the assumptions.
    fn prove_other_cases(&self, budget: &Budget) -> Option<Proof> {
        let (aim, problem, solvers) = (self.split.aim(), self.split.other_cases(), &self.settings.solvers);
        let (sygus, all) = (aim.sygus(), &problem.as_sygus()?.constraints);
        let (count, assumed) = (sygus.constraints.len(), Term::and(sygus.assumptions.iter().cloned()));
        let constraints = (0..all.len()).filter(|&at| at >= count || aim.mentions_weight(&all[at])).collect_vec();
        let mut values = Vec::new();
        if constraints[0] < count && assumed.has_variables() {
            let variables = assumed.free_variables().into_iter().collect_vec();
            if let Ok(Found::Model(model)) = Solver::new(solvers, &sygus.sorts, budget).find_model(&assumed, &variables)
            {
                values = variables.into_iter().zip(model).collect();
            }
        }
        let obligations = Claim::new(problem, &[Example { constraints, values }]).ok()?.obligations().ok()?;
        Checker::new(solvers, &sygus.sorts, budget).prove(&obligations, Vec::new().into(), &mut |_, query| query).ok()
    }
}
