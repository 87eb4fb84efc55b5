//! What follows a decision: its output files, its answer and its explanation, in the order that keeps no answer waiting.

use anyhow::Result;

use super::advice;
use super::console::Wants;
use super::inputs::Input;
use super::outputs::Outputs;
use super::supervisor::{Event, Reporter};
use crate::budget::Budget;
use crate::check::proof::Proof;
use crate::driver::{self, Argument, Decision, Diagnosis, Findings, Outcome, Patience, Settings};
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
        self.report_with(decision, Findings::default())
    }

    /// If `repairing`, a problem that stays undecided gets repairs too.
    pub fn decided(&self, repairing: bool) -> (Decision, Findings) {
        let decide = || driver::decide(self.problem, self.settings, self.budget);
        if !repairing {
            return (decide(), Findings::default());
        }
        driver::decide_and_repair(self.problem, &self.outline(), self.settings, self.budget, decide)
    }

    fn outline(&self) -> Outline<'_> {
        Outline::new(self.source, self.position)
    }

    /// `findings` are those that were made before the decision.
    pub fn report_with(&self, decision: &Decision, findings: Findings) -> Result<()> {
        let answer = Answer::of(self.problem, decision, self.wants.json);
        match &decision.outcome {
            Outcome::Proved { proof, argument, .. } => return self.report_proof(proof, *argument, answer, findings),
            Outcome::Undecided { .. } if self.wants.json => {
                let answer = answer.with_repairs(&findings);
                self.reporter.send(Event::Fallback(answer.clone(), Vec::new()));
                self.send(answer.with("no_solution_up_to", advice::refuted_nodes(self.problem, self.settings)));
            }
            _ => self.send(answer),
        }
        self.explain_other(decision, &findings);
        Ok(())
    }

    fn report_proof(
        &self,
        proof: &Proof,
        argument: Option<Argument>,
        mut answer: Answer,
        early: Findings,
    ) -> Result<()> {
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
        let outline = self.outline();
        let patience = if repair { Patience::Full } else { Patience::Moment };
        let mut diagnosis = Diagnosis::new(proof, argument, &outline, self.settings, self.budget, patience);
        diagnosis.findings.absorb(early);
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

    /// Prints the file with the repair at that place, from 1. One that has a solution needs no change.
    pub fn emit_repaired(&self, pick: usize) {
        let ((decision, findings), outline) = (self.decided(true), self.outline());
        let bare = |verdict| Answer::new(verdict).with_notes(&decision.notes);
        let picked =
            |findings: &Findings, answer: Answer| match (findings.repairs().get(pick - 1), findings.repairs().len()) {
                (Some(repair), _) => answer.with_text(&repair.text),
                (None, 0) => answer.because("the problem is infeasible, and no repair was found"),
                (None, count) => answer.because(format!("there is no repair {pick}: only {count} found")),
            };
        let (proof, argument) = match &decision.outcome {
            Outcome::Proved { proof, argument, .. } => (proof, *argument),
            Outcome::Solved { .. } => {
                let note = ["the problem has a solution, so nothing was added".to_owned()];
                return self.send(bare(Verdict::Emitted).with_notes(&note).with_text(outline.edited(Vec::new())));
            }
            Outcome::Undecided { .. } if !findings.repairs().is_empty() => {
                let note = ["the problem is not proved infeasible, so it may need no repair".to_owned()];
                self.send(picked(&findings, bare(Verdict::Fail).with_notes(&note)));
                return self.explain_other(&decision, &findings);
            }
            _ => return self.send(Answer::of(self.problem, &decision, false)),
        };
        self.reporter.send(Event::Fallback(picked(&findings, bare(Verdict::Unrealizable)), Vec::new()));
        let mut diagnosis = Diagnosis::new(proof, argument, &outline, self.settings, self.budget, Patience::Full);
        diagnosis.findings.absorb(findings);
        self.send(picked(&diagnosis.findings, bare(Verdict::Unrealizable)));
        if self.wants.explanation {
            let explained = explain::proof(self.problem, &outline, &diagnosis, self.length(decision.notes.len()));
            self.explain(advice::completed(explained, Some((&diagnosis, Patience::Full)), self.wants.verbose));
        }
    }

    fn explain_other(&self, decision: &Decision, findings: &Findings) {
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
                let has_repaired = self.wants.repair || findings.candidates > 0;
                let mut lines =
                    advice::undecided(self.problem, reason, tried, self.settings, self.budget, has_repaired);
                if findings.candidates > 0 {
                    lines.extend(explain::unproved(self.problem, &self.outline(), findings, self.length(0)));
                }
                self.explain(lines);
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
