//! Levin search over sets of additions: likely ones alone, and many at once, share the time by their rank.
//!
//! The first round tries the likeliest addition and the likeliest wide set for a moment. Each later
//! round triples their time, and goes three times as far down the list.

use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;

use super::candidates::{self, Candidate};
use super::obstacles::Obstacles;
use super::operators::Odds;
use super::{Findings, Repair, RepairKind, edit, narrow, only};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::check::solution::{Solution, check_solution};
use crate::driver::questions::Questions;
use crate::driver::{EngineName, Outcome, Settings, decide};
use crate::problem::{Problem, ProblemKind};
use crate::read::{self, Outline};
use crate::term::{Map, Set};

/// The least time for an attempt is this share of the whole, within [`SLICES`].
const SHARE: u32 = 64;
/// Less leaves no time to start the solver that checks a solution. More delays the next candidate for nothing.
const SLICES: (Duration, Duration) = (Duration::from_millis(80), Duration::from_secs(1));
/// Before the search for a solution, the provers get this share of the least time.
const PROVERS_SHARE: u32 = 8;
/// Each round has this many times the time of the last.
const GROWTH: u32 = 3;
/// A repair of more productions is no clear advice, so the search for a smaller one goes on.
const FEW: usize = 3;
/// Single candidates that are tried in place of a repair of several.
const RIVALS: usize = 6;

/// Looks for productions to add to `problem`, which `proofs` show to be infeasible.
pub fn search(
    problem: &Problem,
    outline: &Outline,
    proofs: Vec<Proof>,
    settings: &Settings,
    budget: &Budget,
) -> Findings {
    let (candidates, sygus) = match &problem.kind {
        // No solution of an approximation is accepted.
        _ if problem.approximation().is_some() => return Findings::default(),
        ProblemKind::Sygus(sygus) => (candidates::of_sygus(sygus, outline), Some(sygus)),
        ProblemKind::Semgus(semgus) => (candidates::of_semgus(semgus, outline), None),
        ProblemKind::Triple(_) => return Findings::default(),
    };
    let slice = budget.remaining().map_or(SLICES.1, |time| (time / SHARE).clamp(SLICES.0, SLICES.1));
    let questions = Questions::new(&settings.solvers, problem.sorts(), budget, slice / 2);
    let mut repairer = Repairer {
        problem,
        outline,
        candidates: &candidates,
        settings,
        budget,
        slice,
        obstacles: Obstacles::new(sygus, proofs, questions),
        allowed: Map::default(),
        infeasible: Set::default(),
        hopeless: Set::default(),
        best: None,
    };
    repairer.run();
    // Nobody would expect a new guard alone to mend what a grammar can compute.
    let is_plausible = |candidate: &Candidate| {
        let of_result = candidate.meaning.as_ref().zip(sygus).is_none_or(|(meaning, sygus)| {
            *meaning.production.template.sort() == sygus.functions[meaning.function].function.range
        });
        candidate.is_reached && candidate.odds <= Odds::Suggested && (of_result || candidate.odds == Odds::Forgotten)
    };
    let not_enough = repairer.infeasible.iter().filter_map(|set| set.iter().exactly_one().ok()).sorted();
    let not_enough = not_enough.filter(|&&it| is_plausible(&candidates[it]));
    Findings {
        not_enough: not_enough.map(|&position| candidates[position].addition.clone()).collect(),
        repair: repairer.best.map(|(_, repair)| repair),
        candidates: candidates.len(),
        ran_out_of_time: budget.is_over(),
    }
}

/// Positions among the candidates, in order.
type Choice = Vec<usize>;

struct Repairer<'a> {
    problem: &'a Problem,
    outline: &'a Outline<'a>,
    candidates: &'a [Candidate],
    settings: &'a Settings,
    budget: &'a Budget,
    /// The least time for an attempt.
    slice: Duration,
    obstacles: Obstacles<'a>,
    /// The time that each choice had at its last attempt.
    allowed: Map<Choice, Duration>,
    infeasible: Set<Choice>,
    /// Choices for which more time would change nothing.
    hopeless: Set<Choice>,
    best: Option<(Choice, Repair)>,
}

impl Repairer<'_> {
    fn run(&mut self) {
        let mut longest = 2 * self.slice;
        while !self.budget.is_over() && self.best.as_ref().is_none_or(|(best, _)| best.len() > FEW) {
            if !self.round(longest) {
                return;
            }
            longest = longest.saturating_mul(GROWTH);
        }
    }

    /// Gives the first open choice `longest`, the next half of it, the next a third, and so on. False if none is open.
    fn round(&mut self, longest: Duration) -> bool {
        let mut tried = 0;
        for choice in self.agenda() {
            let time = longest / (1 + tried);
            if time < self.slice || self.budget.is_over() {
                break;
            }
            let started = self.budget.now();
            if self.attempt(&choice, time) {
                self.improve(self.budget.now() - started);
                return true;
            }
            tried += u32::from(self.is_open(&choice));
        }
        tried > 0
    }

    /// Single candidates by their rank, with the wide choices among the first.
    fn agenda(&mut self) -> Vec<Choice> {
        let wide = [Odds::Suggested, Odds::Usual, Odds::Rare].map(|odds| self.widest(odds));
        // Without one of its symbols, a repair that is too large must give way to another.
        let used = self.best.iter().flat_map(|(best, _)| best).rev().map(|&it| &self.candidates[it].symbol).unique();
        let others =
            used.map(|symbol| wide[1].iter().copied().filter(|&it| self.candidates[it].symbol != *symbol).collect());
        let wide = if self.best.is_some() { others.collect_vec() } else { wide.into() };
        let mut singles = (0..self.candidates.len()).map(|position| vec![position]);
        let first = singles.find(|single| self.is_open(single));
        first.into_iter().chain(wide.into_iter().interleave(singles)).filter(|it| !it.is_empty()).unique().collect()
    }

    fn widest(&self, odds: Odds) -> Choice {
        self.candidates.iter().positions(|it| it.is_representative && it.odds <= odds).collect()
    }

    /// A production that brings its own guard counts twice.
    fn size(&self, choice: &Choice) -> usize {
        choice.iter().map(|&position| 1 + usize::from(self.candidates[position].addition.is_nested)).sum()
    }

    /// Drops or replaces additions while a solution turns up about as quickly as the last one did.
    fn improve(&mut self, last: Duration) {
        let time = (2 * self.slice).max(2 * last);
        while let Some((best, _)) = self.best.as_ref().filter(|(best, _)| self.size(best) > 1) {
            let fewer = best.iter().copied().combinations(best.len() - 1).filter(|it| !it.is_empty()).collect_vec();
            // The likeliest single addition is most often what the author meant, so it is worth a longer wait.
            let is_improved = self.try_rivals(1, time * GROWTH)
                || fewer.iter().any(|choice| self.attempt(choice, time))
                || self.try_rivals(RIVALS, self.slice);
            if !is_improved {
                return;
            }
        }
    }

    /// Tries that many single candidates.
    fn try_rivals(&mut self, mut left: usize, time: Duration) -> bool {
        for single in (0..self.candidates.len()).map(|position| vec![position]) {
            if left == 0 || self.budget.is_over() {
                break;
            }
            if self.size(&single) == 1 && self.attempt(&single, time) {
                return true;
            }
            left -= usize::from(self.is_open(&single));
        }
        false
    }

    fn is_open(&mut self, choice: &Choice) -> bool {
        if self.budget.is_over() || self.infeasible.contains(choice) || self.hopeless.contains(choice) {
            return false;
        }
        let is_ruled_out = self.obstacles.rule_out(self.candidates, choice);
        if is_ruled_out {
            self.infeasible.insert(choice.clone());
        }
        !is_ruled_out
    }

    /// Decides the problem with these additions. True if that gives a better repair.
    fn attempt(&mut self, choice: &Choice, time: Duration) -> bool {
        let before = self.allowed.get(choice).copied();
        if before.is_some_and(|before| time < before * 3 / 2) || !self.is_open(choice) {
            return false;
        }
        self.allowed.insert(choice.clone(), time);
        if let Some(progress) = &self.settings.progress {
            let added = choice.iter().map(|&it| &self.candidates[it].addition);
            let mut added = added.map(|it| format!("{} to {}", it.production, it.nonterminal));
            let added = if choice.len() > FEW { format!("{} productions", choice.len()) } else { added.join(", ") };
            progress(&format!("repair, adding {added}"));
        }
        let (text, changed) = self.written(choice);
        let Some(changed) = changed else {
            self.hopeless.insert(choice.clone());
            return false;
        };
        let run =
            |engines: Vec<EngineName>, budget: &Budget| decide(&changed, &only(engines, self.settings), budget).outcome;
        // The quick provers have one try at a small choice, since their proof rules out others too.
        let provers = EngineName::value_variants().iter().copied().filter(|engine| engine.is_native());
        let is_new = before.is_none() && choice.len() <= FEW;
        let proved = is_new.then(|| run(provers.collect(), &self.budget.child(Some(self.slice / PROVERS_SHARE))));
        let budget = self.budget.child(Some(time));
        let outcome = proved
            .filter(|it| matches!(it, Outcome::Proved { .. }))
            .unwrap_or_else(|| run(vec![EngineName::Search], &budget));
        match outcome {
            Outcome::Solved { solution, .. } => {
                self.hopeless.insert(choice.clone());
                return self.adopt(choice, text, solution);
            }
            Outcome::Proved { proof, .. } => {
                self.infeasible.insert(choice.clone());
                self.obstacles.learn(proof);
            }
            Outcome::Undecided { .. } if budget.is_over() => {}
            _ => _ = self.hopeless.insert(choice.clone()),
        }
        false
    }

    fn written(&self, choice: &Choice) -> (String, Option<Problem>) {
        let text = edit::with_additions(self.outline, choice.iter().map(|&it| &self.candidates[it].addition));
        let problem = self.outline.problem_in(&text);
        (text, problem)
    }

    /// Keeps the additions that the solution needs, if they are the fewest so far.
    fn adopt(&mut self, choice: &Choice, text: String, solution: Solution) -> bool {
        let (choice, text, solution) = match self.narrowed(choice, &solution) {
            Some(narrowed) => narrowed,
            None if choice.len() <= FEW => (choice.clone(), text, solution),
            None => return false,
        };
        let is_better =
            !choice.is_empty() && self.best.as_ref().is_none_or(|(best, _)| self.size(&choice) < self.size(best));
        if is_better {
            let added = choice.iter().map(|&position| self.candidates[position].addition.clone()).collect_vec();
            let message = format!(
                "Add {}.",
                added.iter().map(|it| format!("{} to {}", it.production, it.nonterminal)).join(" and ")
            );
            self.best = Some((choice, Repair { kind: RepairKind::Production, message, added, text, solution }));
        }
        is_better
    }

    /// A better choice for this solution, its text, and the solution as checked against that.
    fn narrowed(&self, choice: &Choice, solution: &Solution) -> Option<(Choice, String, Solution)> {
        let bodies = |problem: &Problem| read::bodies(problem, solution.response().as_bytes());
        let needed = match self.problem.as_sygus() {
            Some(sygus) => narrow::needed(sygus, self.candidates, &bodies(self.problem)?, self.budget)?,
            None => narrow::named(self.candidates, choice, solution),
        };
        if needed.len() > choice.len() {
            return None;
        }
        let (text, changed) = self.written(&needed);
        let changed = changed?;
        let solution = match &changed.kind {
            _ if needed == *choice => solution.clone(),
            ProblemKind::Sygus(sygus) => {
                check_solution(sygus, &bodies(&changed)?, &self.settings.solvers, self.budget).ok()?
            }
            _ => match decide(&changed, &only(vec![EngineName::Search], self.settings), self.budget).outcome {
                Outcome::Solved { solution, .. } => solution,
                _ => return None,
            },
        };
        Some((needed, text, solution))
    }
}
