//! One turn of one change: it is written into the user's text, which is then read and solved like any other file.
//!
//! Cheaper tests come first. A known proof may survive the change, or the quick provers may find a new one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;

use super::agenda::{Agenda, Change, Trial};
use super::constraints::{self, Clues, Edit};
use super::found::{Cost, FEW, Findings, Repair, RepairKind, Standing};
use super::grammar::{self, Candidate, Choice, Obstacles, cost_of};
use super::plausibility::{self, USUAL_SIZE};
use super::recheck::rechecked;
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::check::solution::Solution;
use crate::driver::questions::Questions;
use crate::driver::shorten::shortened;
use crate::driver::{EngineName, Outcome, Settings, decide};
use crate::problem::{Problem, ProblemKind};
use crate::read::{self, Outline};
use crate::synth;

/// Before the search for a solution, the provers get this share of a turn's time.
const PROVERS_SHARE: u32 = 6;
/// Each is asked about every candidate.
const MAX_PROOFS: usize = 6;
/// What follows a solution gets this many first turns' time for each check.
const CHECKING: u32 = 8;

/// What the threads of a search share.
pub struct Search<'a> {
    pub problem: &'a Problem,
    pub outline: &'a Outline<'a>,
    pub clues: &'a Clues,
    pub candidates: &'a [Arc<Candidate>],
    pub settings: &'a Settings,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    pub agenda: Agenda,
    pub findings: Findings,
    /// Of the problem, or of the problem with some additions.
    pub proofs: Vec<Proof>,
    /// Each alone is proved to leave the problem infeasible.
    pub not_enough: Choice,
}

impl Search<'_> {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Trier<'a> {
    search: &'a Search<'a>,
    budget: &'a Budget,
    /// The time of a first turn.
    slice: Duration,
    obstacles: Obstacles,
    questions: Questions,
}

/// The changed text, the problem that it reads as, and a solution of that.
struct Solved {
    text: String,
    problem: Problem,
    solution: Solution,
}

impl<'a> Trier<'a> {
    pub fn new(search: &'a Search<'a>, budget: &'a Budget, slice: Duration) -> Self {
        let questions = Questions::new(&search.settings.solvers, search.problem.sorts(), budget, slice);
        Trier { search, budget, slice, obstacles: Obstacles::default(), questions }
    }

    /// Adds what it finds to the search's state, and puts the trial back if more time may help.
    pub fn run(&mut self, trial: Trial, time: Duration) {
        let (Search { outline, settings, .. }, change) = (self.search, &trial.change);
        let Some((text, changed)) = self.text(change).and_then(|text| Some((text.clone(), self.read(&text)?))) else {
            return;
        };
        if trial.turns == 0 && self.is_ruled_out(change, &changed) {
            return self.note_infeasible(change, None);
        }
        settings.progress.iter().for_each(|progress| progress(&format!("repair: {}", activity(outline, change))));
        let is_small = !matches!(change, Change::AddSome(choice) if choice.len() > FEW);
        if is_small && trial.turns.is_multiple_of(2) {
            // What ends a conflict is a matter of the constraints alone.
            let is_apt = |engine: &EngineName| match self.search.clues.is_conflict && matches!(change, Change::Edit(_))
            {
                true => *engine == EngineName::Contradiction,
                false => engine.is_native(),
            };
            let provers = EngineName::value_variants().iter().copied().filter(is_apt);
            let budget = self.budget.child(Some(time / PROVERS_SHARE));
            if let Outcome::Proved { proof, .. } = decide(&changed, &settings.only(provers.collect()), &budget).outcome
            {
                return self.note_infeasible(change, Some(proof));
            }
        }
        let budget = self.budget.child(Some(time));
        let solution = match &changed.kind {
            ProblemKind::Sygus(sygus) => match synth::sygus(sygus, &settings.solvers, settings.seed, &budget) {
                synth::Finding::Solved(solution) => {
                    Some(shortened(&changed, solution, &settings.solvers, &self.patience()))
                }
                _ => None,
            },
            ProblemKind::Semgus(semgus) => synth::semgus(semgus, &settings.solvers, settings.seed, &budget),
            ProblemKind::Triple(_) => None,
        };
        match solution {
            Some(solution) => self.adopt(&trial, Solved { text, problem: changed, solution }),
            None if budget.is_over() => self.search.state().agenda.add_again(trial),
            None => {}
        }
    }

    fn patience(&self) -> Budget {
        self.budget.child(Some(self.slice * CHECKING))
    }

    fn text(&self, change: &Change) -> Option<String> {
        let outline = self.search.outline;
        match change {
            Change::AddSome(choice) | Change::AddAll(choice) => {
                Some(grammar::with_additions(outline, choice, choice.len() <= FEW))
            }
            Change::LeaveOut(position) => Some(outline.edited(constraints::without(outline, *position).changes)),
            Change::Edit(edit) => match edit.extended {
                Some(function) => constraints::using_parameter(outline, outline.edited(edit.changes.clone()), function),
                None => Some(outline.edited(edit.changes.clone())),
            },
        }
    }

    fn read(&self, text: &str) -> Option<Problem> {
        self.search.outline.problem_in(text).filter(|problem| problem.inexactness().is_none())
    }

    /// The text, if the solution is checked to solve it too.
    fn carried(&self, text: String, solution: &Solution) -> Option<Solved> {
        let problem = self.read(&text)?;
        let solution = rechecked(&problem, solution, &self.search.settings.solvers, &self.patience())?;
        Some(Solved { text, problem, solution })
    }

    fn is_ruled_out(&mut self, change: &Change, changed: &Problem) -> bool {
        let Some((problem, changed)) = self.search.problem.as_sygus().zip(changed.as_sygus()) else { return false };
        match change {
            Change::AddSome(choice) | Change::AddAll(choice) => {
                let proofs = self.search.state().proofs.clone();
                self.obstacles.rule_out(problem, &proofs, choice, &mut self.questions)
            }
            Change::Edit(_) => constraints::is_refuted_by(self.search.clues, problem, changed, &mut self.questions),
            Change::LeaveOut(_) => false,
        }
    }

    fn note_infeasible(&self, change: &Change, proof: Option<Proof>) {
        let (Change::AddSome(choice) | Change::AddAll(choice)) = change else { return };
        let mut state = self.search.state();
        state.not_enough.extend(choice.iter().exactly_one().ok().cloned());
        // That problem was read anew, so its datatypes are not the ones that the candidates speak of. And a proof that
        // needs a production to be gone says nothing of the grammar as it is.
        let is_wider = self.search.problem.sorts().is_empty() && choice.iter().all(|it| it.replaces.is_none());
        if is_wider && state.proofs.len() < MAX_PROOFS {
            state.proofs.extend(proof);
        }
    }

    fn adopt(&mut self, trial: &Trial, solved: Solved) {
        let Search { problem, outline, clues, settings, .. } = *self.search;
        if clues.proofs.is_empty()
            && let Some(solution) = rechecked(problem, &solved.solution, &settings.solvers, &self.patience())
        {
            return self.search.state().findings.solution = Some(solution);
        }
        match &trial.change {
            Change::AddAll(choice) => self.offer_productions(choice, true, trial.cost, solved),
            Change::AddSome(choice) => self.adopt_needed(choice, solved),
            Change::Edit(edit) => self.offer_edit(edit, solved),
            Change::LeaveOut(position) => {
                let corrections = constraints::corrections(problem, outline, *position, &solved.solution, self.budget);
                let corrected =
                    |edit| Some((edit, self.carried(outline.edited(Edit::clone(edit).changes), &solved.solution)?));
                if let Some((edit, solved)) = corrections.iter().find_map(corrected) {
                    self.offer_edit(edit, solved);
                }
                for edit in constraints::mistyped_inputs(outline, clues, *position) {
                    self.search.state().agenda.add(Change::Edit(Arc::new(edit.clone())), edit.cost);
                }
            }
        }
    }

    /// Offers the productions that the solution needs, and has smaller choices tried.
    fn adopt_needed(&self, choice: &Choice, solved: Solved) {
        let Search { problem, outline, candidates, .. } = *self.search;
        let is_plain = choice.len() == 1 && !choice[0].is_any_constant();
        let needed = match problem.as_sygus() {
            _ if is_plain => None,
            Some(sygus) => read::bodies(problem, solved.solution.response().as_bytes()).and_then(|bodies| {
                let any = choice.iter().filter(|it| it.is_any_constant());
                let pool = any
                    .flat_map(|any| grammar::literals_for(sygus, outline, any, &bodies))
                    .chain(candidates.iter().cloned());
                grammar::needed(sygus, &pool.collect_vec(), &bodies, &self.patience())
            }),
            None => Some(grammar::named(choice, &solved.solution)),
        };
        if let Some(needed) = needed.filter(|needed| !needed.is_empty()) {
            let text = |replacing| grammar::with_additions(outline, &needed, replacing);
            let ways = [true, false].into_iter().unique_by(|&replacing| text(replacing));
            let mut carried =
                ways.filter_map(|replacing| Some((replacing, self.carried(text(replacing), &solved.solution)?)));
            if let Some((replacing, narrowed)) = carried.next() {
                self.offer_productions(&needed, replacing, cost_of(&needed), narrowed);
            }
            self.search.state().agenda.add_smaller(&needed, candidates);
        }
        if choice.len() <= FEW {
            self.offer_productions(choice, true, cost_of(choice), solved);
        }
    }

    fn offer_productions(&self, choice: &Choice, replacing: bool, cost: Cost, solved: Solved) {
        if self.search.problem.as_sygus().is_some_and(|it| plausibility::is_lookup_table(it, choice)) {
            return;
        }
        let Solved { text, solution, .. } = solved;
        let bodies = read::bodies(self.search.problem, solution.response().as_bytes());
        let doubt = self
            .search
            .problem
            .as_sygus()
            .zip(bodies)
            .map_or(0.0, |(it, bodies)| plausibility::of_widening(it, &bodies));
        let standing = Standing {
            cost: cost + doubt,
            bulk: plausibility::bulk(&solution, 1),
            parts: choice.iter().map(|it| it.key()).collect(),
            idea: choice.iter().map(|it| &it.symbol).sorted().dedup().join(" "),
        };
        let (message, marks) = grammar::described(self.search.outline, choice, replacing);
        let (kind, added) = (RepairKind::Production, choice.iter().map(|it| it.addition.clone()).collect());
        self.search.state().findings.add(Repair {
            kind,
            message,
            marks,
            added,
            assumed: Vec::new(),
            text,
            solution,
            standing,
        });
    }

    fn offer_edit(&mut self, edit: &Edit, Solved { text, problem, solution }: Solved) {
        let (mut cost, mut least) = (edit.cost, 1);
        if let Some((original, changed)) = self.search.problem.as_sygus().zip(problem.as_sygus()) {
            let bodies = read::bodies(&problem, solution.response().as_bytes()).unwrap_or_default();
            let mut own =
                Questions::new(&self.search.settings.solvers, &changed.sorts, self.budget, self.slice * CHECKING);
            match edit.kind {
                _ if let Some(function) = edit.extended => {
                    cost += plausibility::of_extension(changed, function, &bodies)
                }
                RepairKind::Example => cost += plausibility::of_weakening(changed, &bodies),
                _ if constraints::is_vacuous(original, changed, [&mut self.questions, &mut own]) => return,
                _ => (cost, least) = (cost + plausibility::of_weakening(changed, &bodies), USUAL_SIZE),
            }
        }
        let Edit { kind, message, marks, parts, assumed, .. } = edit.clone();
        let standing = Standing { cost, bulk: plausibility::bulk(&solution, least), parts, idea: format!("{kind:?}") };
        self.search.state().findings.add(Repair {
            kind,
            message,
            marks,
            added: Vec::new(),
            assumed,
            text,
            solution,
            standing,
        });
    }
}

fn activity(outline: &Outline, change: &Change) -> String {
    match change {
        Change::AddSome(choice) if choice.len() > FEW => format!("Add {} productions.", choice.len()),
        Change::AddSome(choice) | Change::AddAll(choice) => grammar::described(outline, choice, true).0,
        Change::Edit(edit) => edit.message.clone(),
        Change::LeaveOut(position) => {
            format!("Leave out line {}.", outline.line(outline.constraints[*position].formula))
        }
    }
}
