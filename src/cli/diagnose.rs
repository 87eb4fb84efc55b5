//! What follows a decision: its output files, its answer and its explanation, in the order that keeps no answer waiting.

use anyhow::Result;

use super::advice;
use super::console::Wants;
use super::inputs::Input;
use super::outputs::Outputs;
use super::supervisor::{Event, Reporter};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::driver::{self, Argument, Decision, Diagnosis, Outcome, Patience, Settings};
use crate::problem::Problem;
use crate::read::{Outline, Source};
use crate::report::explain::{self, Length};
use crate::report::{Answer, Verdict};

/// The lines of a short explanation. The notes before it and the advice after it count too.
const LINES: usize = 12;

/// One problem of a file, and the means to work on it.
pub struct Case<'a> {
    pub source: &'a Source,
    pub position: usize,
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub budget: &'a Budget,
    pub reporter: &'a Reporter,
    pub wants: Wants,
    pub outputs: &'a Outputs,
    pub input: &'a Input,
    /// From 1, in a file that has several problems.
    pub number: Option<usize>,
}

impl Case<'_> {
    /// Gives an answer that comes with no file.
    pub fn send(&self, answer: Answer) {
        self.reporter.send(Event::Answer(answer, Vec::new()));
    }

    pub fn report(&self, decision: &Decision) -> Result<()> {
        let answer = Answer::of(self.problem, decision, self.wants.json);
        if let Outcome::Proved { proof, argument, .. } = &decision.outcome {
            return self.report_proof(proof, *argument, answer);
        }
        self.send(answer);
        self.explain_other(decision);
        Ok(())
    }

    fn report_proof(&self, proof: &Proof, argument: Option<Argument>, mut answer: Answer) -> Result<()> {
        let (Wants { json, explanation, repair, .. }, page) = (self.wants, self.outputs.has_page());
        let render = |explanation| self.outputs.render(proof, explanation, self.input, self.number);
        let (notes, files) = (answer.notes.len(), render(None)?);
        if json {
            answer = answer.with_diagnosis(self.problem, &Diagnosis::at_a_glance(proof, argument));
        }
        let answer_waits = page || (json && repair);
        let held = answer_waits.then(|| (answer.clone(), files.clone()));
        self.reporter.send(if answer_waits { Event::Fallback(answer, files) } else { Event::Answer(answer, files) });
        if !answer_waits && !explanation {
            return Ok(());
        }
        let outline = Outline::new(self.source, self.position);
        let patience = if repair { Patience::Full } else { Patience::Moment };
        let diagnosis = Diagnosis::new(proof, argument, &outline, self.settings, self.budget, patience);
        let explained =
            (page || explanation).then(|| explain::proof(self.problem, &outline, &diagnosis, self.length(notes)));
        if let Some((answer, files)) = held {
            let answer = if json && repair { answer.with_diagnosis(self.problem, &diagnosis) } else { answer };
            self.reporter.send(Event::Answer(answer, if page { render(explained.as_ref())? } else { files }));
        }
        if let Some(explained) = explained {
            self.explain(advice::completed(explained, Some((&diagnosis, patience)), self.wants.verbose));
        }
        Ok(())
    }

    /// Prints the file as repaired. One that has a solution needs no change.
    pub fn emit_repaired(&self) {
        let decision = driver::decide(self.problem, self.settings, self.budget);
        let bare = |verdict| Answer::new(verdict).with_notes(&decision.notes);
        let (proof, argument) = match &decision.outcome {
            Outcome::Proved { proof, argument, .. } => (proof, *argument),
            Outcome::Solved { .. } => {
                let note = ["the problem has a solution, so nothing was added".to_owned()];
                let answer =
                    bare(Verdict::Emitted).with_notes(&note).with_text(Outline::new(self.source, 0).edited(Vec::new()));
                return self.send(answer);
            }
            _ => return self.send(Answer::of(self.problem, &decision, false)),
        };
        let unrepaired = bare(Verdict::Unrealizable).because("the problem is infeasible, and no repair was found");
        self.reporter.send(Event::Fallback(unrepaired.clone(), Vec::new()));
        let outline = Outline::new(self.source, self.position);
        let diagnosis = Diagnosis::new(proof, argument, &outline, self.settings, self.budget, Patience::Full);
        let answer = diagnosis.repair().map_or(unrepaired, |repair| bare(Verdict::Emitted).with_text(&repair.text));
        self.send(answer);
        if self.wants.explanation {
            let explained = explain::proof(self.problem, &outline, &diagnosis, self.length(decision.notes.len()));
            self.explain(advice::completed(explained, Some((&diagnosis, Patience::Full)), self.wants.verbose));
        }
    }

    fn explain_other(&self, decision: &Decision) {
        match &decision.outcome {
            _ if !self.wants.explanation => {}
            Outcome::Solved { .. } => {
                self.explain(vec!["This solution was checked against the constraints and the grammar.".to_owned()]);
            }
            Outcome::Refuted(refutation) => {
                let explained = explain::refutation(self.problem, refutation, self.length(decision.notes.len()));
                self.explain(advice::completed(explained, None, self.wants.verbose));
            }
            Outcome::Undecided { reason, tried } => {
                self.explain(advice::undecided(self.problem, reason, tried, self.settings, self.budget));
            }
            _ => {}
        }
    }

    fn explain(&self, lines: Vec<String>) {
        self.reporter.send(Event::Explanation(lines));
    }

    fn length(&self, notes: usize) -> Length {
        if self.wants.verbose { Length::Whole } else { Length::Lines(LINES - 1 - notes.min(2)) }
    }
}
