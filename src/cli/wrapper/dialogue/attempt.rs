//! Our own work on the question that cvc5 is at.

use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::{Dialogue, Event};
use crate::budget::Budget;
use crate::cli::wrapper::responses::is_solution;
use crate::cli::wrapper::takeover::Takeover;
use crate::cli::wrapper::translation::Translation;
use crate::smt::receive;

/// Dropping it stops the work.
pub struct Attempt {
    question: usize,
    wanted: Budget,
    /// Until its end, a `fail` of cvc5's waits for us.
    moment: Budget,
    outcome: Receiver<Takeover>,
    ready: Option<Takeover>,
}

impl Attempt {
    /// Takes in the answer, if it has come.
    pub fn look(&mut self) {
        self.ready = self.ready.take().or_else(|| self.outcome.try_recv().ok());
    }

    pub fn ready_for(&self, question: usize) -> Option<&Takeover> {
        self.ready.as_ref().filter(|_| self.question == question)
    }

    pub fn into_ready(mut self) -> Option<Takeover> {
        self.ready.take()
    }

    pub fn wait_a_moment(&mut self) {
        self.look();
        self.ready = self.ready.take().or_else(|| receive(&self.outcome, &self.moment).ok());
    }
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.wanted.cancel();
    }
}

impl Dialogue {
    /// Starts the work, unless it is under way or the question is not ours to answer.
    pub(super) fn attempt_question(&mut self) {
        let question = self.given.answers;
        self.attempt.take_if(|attempt| attempt.question != question);
        if self.attempt.is_some() || self.has_failed || question >= self.script.questions() {
            return;
        }
        let (wanted, (found, outcome)) = (Budget::default(), mpsc::channel());
        let moment = Budget::new(Some(self.launcher.moment()));
        self.attempt = Some(Attempt { question, wanted: wanted.clone(), moment, outcome, ready: None });
        if self.is_refused(question) {
            return;
        }
        let original = if question == 0 { self.translation.as_ref().map(Translation::original) } else { None };
        let Some(problem) = original.unwrap_or_else(|| self.script.problem(question)) else { return };
        let mut before = self.script.asking_from(question);
        before.truncate(self.script.span(question).start);
        let hides_solutions = self.launcher.options.hides_solutions || self.script.sets(":sygus-out", "status");
        let (launcher, sender) = (self.launcher.clone(), self.sender.clone());
        // Without the thread, cvc5 answers alone.
        let _ = thread::Builder::new().spawn(move || {
            let takeover = launcher.prepare(problem, before, &wanted);
            if let Some(takeover) = takeover.filter(|it| !(hides_solutions && is_solution(&it.answer))) {
                let _ = (found.send(takeover), sender.send(Event::Ready));
            }
        });
    }

    /// Whether cvc5 will answer the question with an error, since it is not the first.
    pub(super) fn is_refused(&self, question: usize) -> bool {
        self.script.asks_again(question) && self.launcher.refuses_repeats(&self.script)
    }
}
