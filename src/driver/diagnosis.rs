//! What is at fault in an infeasible problem, and what would mend it.

use std::borrow::Cow;
use std::time::Duration;

use super::conflict::{self, Assumed, Conflict, calls_function};
use super::questions::Questions;
use super::repair::{self, Findings, Repair};
use super::{Argument, Settings, simpler_proof};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::logic::Specification;
use crate::read::Outline;
use crate::smt::Sat;

/// The time for the cause, and again for a repair, that a person at a terminal does not notice.
const MOMENT: Duration = Duration::from_millis(250);
/// Of a long search for a repair, the cause may take this share first, up to [`LONGEST_CAUSE`].
const CAUSE_SHARE: u32 = 16;
const LONGEST_CAUSE: Duration = Duration::from_secs(2);

/// How long the search for a repair may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    Moment,
    /// The rest of the budget.
    Full,
}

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
    pub assumed: Option<Assumed>,
    /// `None` if no productions were looked for.
    pub findings: Option<Findings>,
}

impl<'a> Diagnosis<'a> {
    /// What the proof shows by itself. It takes no search and no solver.
    pub fn at_a_glance(proof: &'a Proof, argument: Option<Argument>) -> Diagnosis<'a> {
        let conflict = proof.problem().as_sygus().and_then(|_| Conflict::evident_in(proof));
        let fault = conflict.map_or(Fault::Unknown, Fault::Constraints);
        Diagnosis { proof: Cow::Borrowed(proof), argument, fault, assumed: None, findings: None }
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
        let mut proofs = vec![proof.clone()];
        if let Some((argument, simpler)) = simpler_proof(proof, argument, settings, &budget.child(Some(for_cause))) {
            proofs.insert(0, simpler.clone());
            let fault = Diagnosis::at_a_glance(&simpler, Some(argument)).fault;
            diagnosis = Diagnosis { proof: Cow::Owned(simpler), argument: Some(argument), fault, ..diagnosis };
        }
        if let Some(sygus) = problem.as_sygus() {
            let mut questions = Questions::new(&settings.solvers, &sygus.sorts, budget, for_cause);
            diagnosis.find_fault(&Specification::new(sygus), &mut questions, &budget.child(Some(for_cause)));
            if let Fault::Constraints(_) = diagnosis.fault {
                diagnosis.assumed = conflict::assumed(sygus, outline, settings, &mut questions, &for_repair());
                return diagnosis;
            }
        }
        diagnosis.findings = Some(repair::search(problem, outline, proofs, settings, &for_repair()));
        diagnosis
    }

    fn find_fault(&mut self, specification: &Specification, questions: &mut Questions, budget: &Budget) {
        // The proof's own example is better, as it also has the values of declared functions.
        let is_without_function =
            |conflict: &Conflict| conflict.constraints().iter().all(|&it| !calls_function(specification, it));
        if !matches!(&self.fault, Fault::Constraints(conflict) if is_without_function(conflict))
            && let Some(conflict) = Conflict::without_function(specification, questions)
        {
            return self.fault = Fault::Constraints(conflict);
        }
        let can_be_met = match self.fault {
            Fault::Constraints(_) => Sat::Unsat,
            _ => questions.satisfiable(&specification.instantiate(self.proof.examples()).requirement),
        };
        self.fault = match can_be_met {
            Sat::Sat => Fault::Grammar,
            Sat::Unsat => Fault::Constraints(Conflict::of(&self.proof).shrunk(specification, questions, budget)),
            Sat::Unknown => Fault::Unknown,
        };
    }

    /// The change to the grammar or to the constraints that was found to give a solution.
    pub fn repair(&self) -> Option<&Repair> {
        let of_grammar = self.findings.as_ref().and_then(|findings| findings.repair.as_ref());
        of_grammar.or(self.assumed.as_ref().and_then(|assumed| assumed.repair.as_ref()))
    }
}
