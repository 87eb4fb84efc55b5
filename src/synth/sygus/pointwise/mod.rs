//! Methods for constraints that say what one function may yield at one input at a time, as examples do.
//!
//! All work on a bank of terms without conditionals. They run from the one that gives the smallest solutions to
//! the one that gives the largest, and a large solution waits a few rounds for a smaller one to turn up.

mod conditional;
mod deduce;
mod goal;
mod operators;
mod points;
mod positions;
mod shrink;
mod strings;
mod task;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::ControlFlow::{Break, Continue};

use itertools::Itertools;

use self::conditional::Conditional;
use self::deduce::Deducer;
use self::operators::Operators;
use self::points::Points;
use self::task::{Task, spread};
use self::tree::TreeLearner;
use super::language::Language;
use super::oracle::{Lessons, Oracle};
use super::spell::Speller;
use super::{DERIVING_EFFORT, READABLE, Step};
use crate::budget::Budget;
use crate::check::solution::Solution;
use crate::domains::cegis;
use crate::switches::Switch;
use crate::synth::column::Kind;
use crate::term::{Sort, Term};

/// Steps of one bank, for each unit of effort.
const STEPS: usize = 4_000;
/// Banks that a round may spend on terms without conditionals, and candidates that it may propose.
const BANKS: usize = 6;
const CANDIDATES: usize = 24;
/// Points that the first bank is built on: so many that a wrong term seldom fits them all.
const WIDE_WINDOW: usize = 8;
const NARROW_WINDOW: usize = 32;
const TEXT_WINDOW: usize = 4;
/// From this effort on a lookup table will do, which nobody would write by hand but which shows that there is a solution.
const LAST_RESORT: usize = 64;
/// Its bank gets this part of the steps, since it needs small terms only.
const TABLE_SHARE: usize = 4;
/// The nodes that a solution may have in the round before that.
const MODERATE: usize = 160;
/// Until the next effort, a solution's nodes times the points may not exceed this, or its check would take seconds.
const QUICK_CHECK: usize = 1_000_000;
/// A new bank costs more than a point does, so each candidate should bring several.
const COUNTEREXAMPLES: usize = 8;
/// The window grows by this part of its size at a time, for the same reason.
const WINDOW_GROWTH: usize = 4;
/// Wrong guesses after which a solution is left as it is.
const SHRINKING_TRIES: usize = 3;

/// The points on which terms without conditionals are sought. Some that a term fails join them.
type Window = cegis::Lessons<Term, usize>;

pub struct Pointwise {
    /// Without the conditionals that nest.
    language: Language,
    /// Those of the start symbol.
    conditionals: Vec<Conditional>,
    /// Whether the language is only a default, so that any term is allowed.
    is_free: bool,
    points: Points,
    window: Window,
    lessons: Lessons,
}

impl Pointwise {
    /// `None` unless the constraints are of this kind.
    pub fn new(oracle: &mut Oracle, language: &Language) -> Option<Pointwise> {
        let (points, start) = (Points::new(oracle)?, *language.starts().first()?);
        let own = language.productions().filter(|(rule, _)| rule.nonterminal == start);
        let conditionals =
            own.filter_map(|(rule, blueprint)| Conditional::written(language, rule, blueprint)).collect_vec();
        let tested =
            conditionals.iter().flat_map(|conditional| &conditional.tested).map(|(_, nonterminal)| *nonterminal);
        let flat =
            language.without(|rule, blueprint| Conditional::written(language, rule, blueprint).is_some(), tested);
        let size = match Kind::of(&language.sorts[start]) {
            _ if language.sorts.iter().all(|sort| *sort == Sort::Bool) => points.len(),
            _ if language.sorts.contains(&Sort::String) => TEXT_WINDOW,
            Kind::Bool | Kind::Bits(..=8) => NARROW_WINDOW,
            _ => WIDE_WINDOW,
        };
        let window = Window::new(spread(&(0..points.len()).collect_vec(), size));
        let (is_free, lessons) = (oracle.problem.functions[0].grammar.is_none(), Lessons::default());
        Some(Pointwise { language: flat, conditionals, is_free, points, window, lessons })
    }

    fn task<'a>(&'a self, effort: usize, budget: &'a Budget) -> Task<'a> {
        Task { points: &self.points, start: self.language.starts()[0], steps: STEPS * effort, budget }
    }

    pub fn round(&mut self, oracle: &mut Oracle, speller: &mut Speller, effort: usize) -> Step {
        let mut lessons = std::mem::take(&mut self.lessons);
        let (mut steps_left, mut candidates) = (BANKS * STEPS * effort, 0..CANDIDATES);
        let wanted = if self.points.is_complete { 0 } else { COUNTEREXAMPLES };
        oracle.cegis(&mut lessons, wanted, |oracle, lessons| {
            lessons.newest().iter().try_for_each(|example| self.points.add(oracle, example))?;
            candidates.next()?;
            Some(vec![self.propose(speller, effort, &mut steps_left, oracle.budget)?])
        })?;
        self.lessons = lessons;
        Continue(())
    }

    /// A term that fits all points, and is small enough for this round.
    fn propose(
        &mut self,
        speller: &mut Speller,
        effort: usize,
        steps_left: &mut usize,
        budget: &Budget,
    ) -> Option<Term> {
        let mut window = std::mem::take(&mut self.window);
        let (task, mut operators) = (self.task(effort, budget), Operators::new(&self.language, speller));
        let allowed = match effort {
            ..DERIVING_EFFORT => READABLE as usize * effort.isqrt(),
            DERIVING_EFFORT..LAST_RESORT => MODERATE,
            LAST_RESORT => QUICK_CHECK / task.points.len().max(1),
            _ => usize::MAX,
        };
        let mut found = unconditional(task, &mut operators, &mut window, steps_left);
        let is_over = |found: &Option<Term>, size: usize| found.as_ref().is_none_or(|term| term.size() as usize > size);
        let smaller = |this: Option<Term>, that: Option<Term>| this.into_iter().chain(that).min_by_key(Term::size);
        if effort > 1 && is_over(&found, READABLE as usize) {
            // Integers are short to spell, so a table of them is no last resort.
            let builds_constants = effort >= DERIVING_EFFORT && self.language.sorts.contains(&Sort::Int);
            let learner = TreeLearner::new(task, &mut operators, &self.conditionals, builds_constants);
            found = smaller(found, Switch::DecisionTrees.find(|| learner?.learn()));
        }
        if effort >= LAST_RESORT && is_over(&found, allowed) {
            let task = Task { steps: task.steps / TABLE_SHARE, ..task };
            let learner = TreeLearner::new(task, &mut operators, &self.conditionals, true);
            found = smaller(found, Switch::LookupTable.find(|| learner?.learn()));
        }
        let found = found.map(|term| match self.points.is_complete && term.size() > READABLE {
            true if term.size() as usize / 2 <= allowed => shrink::shrink(term, task, &mut operators, self.is_free),
            _ => term,
        });
        self.window = window;
        found.filter(|term| term.size() as usize <= allowed)
    }

    /// A solution with a smaller body than this one, if one is found and confirmed in `patience`.
    pub fn shrunk(
        &mut self,
        body: &Term,
        oracle: &mut Oracle,
        speller: &mut Speller,
        patience: &Budget,
    ) -> Option<Solution> {
        let (mut operators, mut tries) = (Operators::new(&self.language, speller), 0..SHRINKING_TRIES);
        let propose = |oracle: &mut Oracle, lessons: &Lessons| {
            lessons.newest().iter().try_for_each(|example| self.points.add(oracle, example))?;
            tries.next()?;
            let task = Task { points: &self.points, start: self.language.starts()[0], steps: STEPS, budget: patience };
            let smaller = shrink::shrink(body.clone(), task, &mut operators, self.is_free);
            (smaller != *body).then(|| vec![smaller])
        };
        let refute = |oracle: &mut Oracle, bodies: &Vec<Term>| oracle.submit(bodies, COUNTEREXAMPLES, Some(patience));
        Lessons::default().cegis(oracle, propose, refute).break_value()?.solution()
    }
}

/// A term that the bank holds or that can be deduced from it, and that fits all points.
fn unconditional(task: Task, operators: &mut Operators, window: &mut Window, steps_left: &mut usize) -> Option<Term> {
    let propose = |size: &mut usize, window: &Window| {
        if *steps_left == 0 {
            return None;
        }
        *size = window.examples.len();
        let mut lanes = task.points.lanes(&window.examples);
        let (bank, found) = task.enumerate(operators.language, &mut lanes, true);
        // About half of the terms that are built are kept.
        let spent =
            if found.is_some() { 2 * bank.len() * operators.language.cost(*size, &lanes.words) } else { task.steps };
        *steps_left = steps_left.saturating_sub(spent + STEPS / BANKS);
        let goal = lanes.goal.clone();
        found.or_else(|| Deducer::new(operators, &bank, &mut lanes, task.budget).solve(task.start, &goal?, 1))
    };
    let mut all = task.points.all_lanes();
    let refute = |size: &mut usize, term: &Term| match &all.fitted_by(term).zeroes().collect_vec()[..] {
        [] => Break(term.clone()),
        failed => Continue(spread(failed, 1 + *size / WINDOW_GROWTH)),
    };
    let found = window.cegis(&mut 0, propose, refute).break_value();
    if found.is_none() {
        // More points would not make it easier.
        *steps_left = 0;
    }
    found
}
