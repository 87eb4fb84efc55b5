//! Enumeration and then stochastic local search, for SemGuS rules that need not be functions.
//!
//! A term is judged by how many constraints resolution can derive of it. The walk replaces a random part, as
//! `a · b` by `a · b*`, and keeps the change unless fewer constraints hold.

use fastrand::Rng;

use super::grammar::Language;
use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution, Tree};
use crate::problem::Semgus;
use crate::resolution::{Conjecture, Resolver};
use crate::switches::Switch;
use crate::synth::bank::{Bank, Fate, Limits};

/// The turns that loops may take, with the resolution steps that a unit of effort pays enumeration for. The walks get
/// twice as many. Where rules leave values open, long loops are costly and seldom needed.
const STAGES: [(usize, usize); 3] = [(1, 3_000), (2, 1_500), (24, 1_500)];
/// What a call of the checker counts for, since it may need a solver.
const CHECK_WORK: usize = 2_000;
/// Steps after which a walk starts afresh, since by then it is usually stuck.
const WALK_LENGTH: usize = 400;
/// Growth is refused ever more often up to this size.
const MAX_SIZE: usize = 60;
/// One step in this many may be for the worse, to leave a local optimum.
const UPHILL_ODDS: u8 = 50;
/// Resolution steps for one conjecture, and more for each turn that loops may take.
const CONJECTURE_STEPS: usize = 200;
const STEPS_PER_TURN: usize = 40;

pub struct Relational<'a> {
    language: &'a Language,
    budget: &'a Budget,
    resolver: Resolver,
    /// The constraints that resolution can confirm. The others are left to the checker.
    conjectures: Vec<Conjecture>,
    rng: Rng,
    work_left: usize,
}

impl<'a> Relational<'a> {
    pub fn new(problem: &Semgus, language: &'a Language, seed: u64, budget: &'a Budget) -> Self {
        let conjectures =
            problem.constraints.iter().filter_map(|constraint| Conjecture::new(problem, constraint)).collect();
        Relational {
            language,
            budget,
            resolver: Resolver::new(problem),
            conjectures,
            rng: Rng::with_seed(seed),
            work_left: 0,
        }
    }

    pub fn round(&mut self, checker: &mut SemgusChecker, effort: usize) -> Option<Solution> {
        for (turns, work) in STAGES {
            self.work_left = work * effort;
            if let Some(solution) = Switch::SemgusResolution.find(|| self.enumerate(checker, turns)) {
                return Some(solution);
            }
            self.work_left = 2 * work * effort;
            let mut walks = std::iter::from_fn(|| self.has_work().then(|| self.walk(checker, turns)));
            if let Some(solution) = Switch::SemgusWalk.find(|| walks.find_map(|found| found)) {
                return Some(solution);
            }
        }
        None
    }

    fn has_work(&self) -> bool {
        self.work_left > 0 && !self.budget.is_over()
    }

    /// How many conjectures the term misses, counting no further than `allowed` and one more.
    fn misses(&mut self, tree: &Tree, turns: usize, allowed: usize) -> usize {
        let mut misses = 0;
        for position in 0..self.conjectures.len() {
            let limit = CONJECTURE_STEPS + STEPS_PER_TURN * turns;
            let mut steps = limit;
            let holds =
                self.resolver.derive(&self.conjectures[position], tree, turns, &mut steps, self.budget).is_some();
            self.work_left = self.work_left.saturating_sub(limit - steps);
            if !holds {
                // What failed once is likely to fail again.
                self.conjectures[..=position].rotate_right(1);
                misses += 1;
                if misses > allowed {
                    break;
                }
            }
        }
        misses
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
                if self.misses(&tree, turns, 0) == 0 {
                    found = self.check(checker, &tree);
                }
                if found.is_none() && self.has_work() { Fate::Drop } else { Fate::Stop }
            },
        );
        found
    }

    fn walk(&mut self, checker: &mut SemgusChecker, turns: usize) -> Option<Solution> {
        let Some(mut current) = self.language.random(0, self.rng.usize(1..4), &mut self.rng) else {
            self.work_left = 0;
            return None;
        };
        let mut current_misses = self.conjectures.len();
        for _ in 0..WALK_LENGTH {
            if !self.has_work() {
                break;
            }
            self.work_left -= 1;
            let mut next = current.clone();
            self.language.mutate(&mut next, &mut self.rng)?;
            // Growth is resisted, or the walk would drift to large terms, which seldom meet anything.
            if next.size() > current.size() && self.rng.usize(..MAX_SIZE) < next.size() {
                continue;
            }
            let (tree, allowed) =
                (self.language.tree(&next), current_misses + usize::from(self.rng.u8(..UPHILL_ODDS) == 0));
            let misses = self.misses(&tree, turns, allowed);
            if misses == 0 {
                return self.check(checker, &tree);
            } else if misses <= allowed {
                (current, current_misses) = (next, misses);
            }
        }
        None
    }
}
