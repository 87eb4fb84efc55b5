//! What is at fault in an infeasible problem, and what would mend it.

use std::borrow::Cow;
use std::time::Duration;

use itertools::Itertools;

use super::conflict::{self, Conflict, calls_function};
use super::questions::Questions;
use super::repair::{self, Clues, Findings, Patience, Repair};
use super::{Argument, EngineName, Outcome, Settings, decide, simpler_proof};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::logic::Specification;
use crate::problem::Sygus;
use crate::read::Outline;
use crate::smt::Sat;
use crate::term::Term;

/// The time for the cause, and again for a repair, that a person at a terminal does not notice.
const MOMENT: Duration = Duration::from_millis(250);
/// Of a long search for a repair, the cause may take this share first, up to [`LONGEST_CAUSE`].
const CAUSE_SHARE: u32 = 16;
const LONGEST_CAUSE: Duration = Duration::from_secs(2);
/// Of that time, a question with a quantifier gets this share. It is answered at once or never.
const QUANTIFIER_SHARE: u32 = 4;

pub enum Fault {
    /// Some function meets the constraints on the proof's examples.
    Grammar,
    Constraints(Conflict),
    Unknown,
}

pub struct Diagnosis<'a> {
    /// The simplest proof that is known.
    pub proof: Cow<'a, Proof>,
    pub argument: Option<Argument>,
    pub fault: Fault,
    /// The constraints that call no function and are false, if they can be assumed instead.
    pub assumable: Vec<usize>,
    pub findings: Findings,
}

impl<'a> Diagnosis<'a> {
    /// What the proof shows by itself. It takes no search and no solver.
    pub fn at_a_glance(proof: &'a Proof, argument: Option<Argument>) -> Diagnosis<'a> {
        let fault = Conflict::evident_in(proof).map_or(Fault::Unknown, Fault::Constraints);
        Diagnosis { proof: Cow::Borrowed(proof), argument, fault, assumable: Vec::new(), findings: Findings::default() }
    }

    pub fn new(
        proof: &'a Proof,
        argument: Option<Argument>,
        outline: &Outline,
        settings: &Settings,
        budget: &Budget,
        patience: Patience,
    ) -> Diagnosis<'a> {
        let for_cause = match patience {
            Patience::Moment => MOMENT,
            Patience::Full => {
                budget.remaining().map_or(LONGEST_CAUSE, |time| (time / CAUSE_SHARE).clamp(MOMENT, LONGEST_CAUSE))
            }
        };
        let for_repair = || budget.child((patience == Patience::Moment).then_some(MOMENT));
        let (problem, mut diagnosis) = (proof.problem(), Diagnosis::at_a_glance(proof, argument));
        if problem.is_triple() {
            return diagnosis;
        }
        let simpler = simpler_proof(proof, argument, settings, &budget.child(Some(for_cause)));
        simpler.into_iter().for_each(|(argument, simpler)| diagnosis.adopt(simpler, Some(argument)));
        if let Some(sygus) = problem.as_sygus() {
            let (specification, for_fault) = (Specification::new(sygus), budget.child(Some(for_cause)));
            let mut questions = Questions::new(&settings.solvers, &sygus.sorts, budget, for_cause);
            diagnosis.seek_conflict(&specification, settings, &budget.child(Some(for_cause / 2)));
            diagnosis.find_fault(&specification, &mut questions, &for_fault, for_cause / QUANTIFIER_SHARE);
            if let Fault::Constraints(_) = diagnosis.fault {
                diagnosis.assumable = assumable(sygus, outline, &mut questions);
            }
        }
        let is_another = matches!(diagnosis.proof, Cow::Owned(_));
        let clues = Clues {
            proofs: [&*diagnosis.proof].into_iter().chain(is_another.then_some(proof)).cloned().collect(),
            is_conflict: matches!(diagnosis.fault, Fault::Constraints(_)),
            conflict: diagnosis.listed_conflict().map(|conflict| conflict.examples.clone()),
            assumable: diagnosis.assumable.clone(),
        };
        diagnosis.findings = repair::search(problem, outline, &clues, settings, &for_repair(), patience);
        diagnosis
    }

    /// The conflict, if there is one and a list of instances shows it.
    fn listed_conflict(&self) -> Option<&Conflict> {
        let Fault::Constraints(conflict) = &self.fault else { return None };
        conflict.has_instances().then_some(conflict)
    }

    fn adopt(&mut self, proof: Proof, argument: Option<Argument>) {
        self.fault = Conflict::evident_in(&proof).map_or(Fault::Unknown, Fault::Constraints);
        (self.proof, self.argument) = (Cow::Owned(proof), argument);
    }

    /// Constraints that relate several calls may conflict although the first proof blamed the grammar.
    fn seek_conflict(&mut self, specification: &Specification, settings: &Settings, budget: &Budget) {
        let problem = specification.problem();
        let general = problem.constraints.iter().map(Term::expand).filter(Term::has_variables);
        let calls = problem.calls_in(&Term::and(general));
        if self.listed_conflict().is_some() || calls.iter().map(Term::callee).all_unique() {
            return;
        }
        let settings = settings.only(vec![EngineName::Contradiction, EngineName::Unrolling]);
        if let Outcome::Proved { proof, argument, .. } = decide(self.proof.problem(), &settings, budget).outcome
            && Conflict::evident_in(&proof).is_some_and(|conflict| conflict.has_instances())
        {
            self.adopt(proof, argument);
        }
    }

    fn find_fault(
        &mut self,
        specification: &Specification,
        questions: &mut Questions,
        budget: &Budget,
        brief: Duration,
    ) {
        // The proof's own example is better, as it also has the values of declared functions.
        let is_without_function =
            |conflict: &Conflict| conflict.constraints().iter().all(|&it| !calls_function(specification, it));
        if !self.listed_conflict().is_some_and(is_without_function)
            && let Some(conflict) = Conflict::without_function(specification, questions)
        {
            return self.fault = Fault::Constraints(conflict);
        }
        let can_be_met = match self.fault {
            // Such examples have no instance.
            _ if self.proof.claim().is_everywhere() => Sat::Unknown,
            Fault::Constraints(_) => Sat::Unsat,
            _ => questions.satisfiable(&specification.instantiate(self.proof.examples()).requirement),
        };
        let conflict = match can_be_met {
            Sat::Unsat => Some(Conflict::of(self.proof.examples())),
            _ => Conflict::at_one_input(specification, questions, brief),
        };
        self.fault = match conflict {
            Some(conflict) => Fault::Constraints(conflict.shrunk(specification, questions, budget)),
            None if can_be_met == Sat::Sat => Fault::Grammar,
            None => return,
        };
    }

    /// The likeliest change that was found to give a solution.
    pub fn repair(&self) -> Option<&Repair> {
        self.findings.repairs().first().copied()
    }
}

/// As [`conflict::assumable`]. Under `forall`, a formula that holds somewhere may hold nowhere, so the text is read again.
fn assumable(problem: &Sygus, outline: &Outline, questions: &mut Questions) -> Vec<usize> {
    let positions = conflict::assumable(problem, questions);
    let changed =
        repair::as_assumptions(outline, &positions).and_then(|edit| outline.problem_in(&outline.edited(edit.changes)));
    // These sorts are not the solver's, if declared.
    let can_hold = changed.as_ref().and_then(|changed| changed.as_sygus()).is_some_and(|sygus| {
        !sygus.sorts.is_empty()
            || questions.satisfiable(&Term::and(sygus.assumptions.iter().map(Term::expand))) != Sat::Unsat
    });
    if can_hold { positions } else { Vec::new() }
}
