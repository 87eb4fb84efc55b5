//! Enumeration for SemGuS rules that need not be functions. A term is tried if resolution derives its constraints.

use super::grammar::Language;
use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution, Tree};
use crate::problem::Semgus;
use crate::resolution::{Conjecture, Resolver};
use crate::switches::Switch;
use crate::synth::bank::{Bank, Fate, Limits};

/// The turns that loops may take, with the resolution steps that a unit of effort pays for.
/// Where rules leave values open, long loops are costly and seldom needed.
const STAGES: [(usize, usize); 3] = [(1, 9_000), (2, 4_500), (24, 4_500)];
/// What a call of the checker counts for, since it may need a solver.
const CHECK_WORK: usize = 2_000;
/// Resolution steps for one conjecture, and more for each turn that loops may take.
const CONJECTURE_STEPS: usize = 200;
const STEPS_PER_TURN: usize = 40;

pub struct Relational<'a> {
    language: &'a Language,
    budget: &'a Budget,
    resolver: Resolver,
    /// The constraints that resolution can confirm. The others are left to the checker.
    conjectures: Vec<Conjecture>,
    work_left: usize,
}

impl<'a> Relational<'a> {
    pub fn new(problem: &Semgus, language: &'a Language, budget: &'a Budget) -> Self {
        let conjectures =
            problem.constraints.iter().filter_map(|constraint| Conjecture::new(problem, constraint)).collect();
        Relational { language, budget, resolver: Resolver::new(problem), conjectures, work_left: 0 }
    }

    pub fn round(&mut self, checker: &mut SemgusChecker, effort: usize) -> Option<Solution> {
        STAGES.into_iter().find_map(|(turns, work)| {
            self.work_left = work * effort;
            Switch::SemgusResolution.find(|| self.enumerate(checker, turns))
        })
    }

    fn has_work(&self) -> bool {
        self.work_left > 0 && !self.budget.is_over()
    }

    /// Whether resolution derives each conjecture of the term.
    fn is_derived(&mut self, tree: &Tree, turns: usize) -> bool {
        let missed = self.conjectures.iter().position(|conjecture| {
            let limit = CONJECTURE_STEPS + STEPS_PER_TURN * turns;
            let mut steps = limit;
            let holds = self.resolver.derive(conjecture, tree, turns, &mut steps, self.budget).is_some();
            self.work_left = self.work_left.saturating_sub(limit - steps);
            !holds
        });
        // What failed once is likely to fail again.
        missed.inspect(|&position| self.conjectures[..=position].rotate_right(1)).is_none()
    }

    fn check(&mut self, checker: &mut SemgusChecker, tree: &Tree) -> Option<Solution> {
        self.work_left = self.work_left.saturating_sub(CHECK_WORK);
        checker.check(tree).ok()
    }

    fn enumerate(&mut self, checker: &mut SemgusChecker, turns: usize) -> Option<Solution> {
        let (language, mut found) = (self.language, None);
        Bank::fill(
            &language.rules,
            Limits::complete(self.work_left),
            self.budget,
            |bank, rule, children, signature| {
                if rule > 0 {
                    signature.push(bank.len() as u32);
                    return Fate::Keep;
                }
                let tree = language.tree_of_entry(bank, children[0]);
                if self.is_derived(&tree, turns) {
                    found = self.check(checker, &tree);
                }
                if found.is_none() && self.has_work() { Fate::Drop } else { Fate::Stop }
            },
        );
        found
    }
}
