//! Answers a problem that has weights or objectives, or whose smallest solution is wanted.

use anyhow::Result;

use super::diagnose::Case;
use super::supervisor::Event;
use crate::logic::Aim;
use crate::optimize::{self, Optimized, Standing};
use crate::report::{Answer, explain};

impl Case<'_> {
    pub fn decide(&self, minimize: bool) -> Result<()> {
        let Some(aim) = Aim::new(self.problem, minimize) else {
            let (mut decision, findings) =
                self.decided(self.wants.repair && (self.wants.json || self.wants.explanation));
            decision.notes.extend(optimize::why_not_minimized(&decision).filter(|_| minimize));
            return self.report_with(&decision, findings);
        };
        let (reporter, shows_progress) = (self.reporter, self.wants.activity);
        let tell = |standing: &Standing| {
            if shows_progress {
                reporter.send(Event::Activity(explain::progress(standing)));
            }
            if standing.best.is_some() {
                // A proof is claimed only together with its certificate.
                let unproved = standing.proof().map(|_| Standing { best: standing.best.clone(), bound: None });
                reporter.send(Event::Best(Answer::of_standing(unproved.as_ref().unwrap_or(standing))));
            }
        };
        match optimize::optimize(&aim, self.settings, self.budget, &tell) {
            Optimized::Other(decision) => self.report(&decision),
            Optimized::Found(standing) => self.report_standing(&standing),
        }
    }

    fn report_standing(&self, standing: &Standing) -> Result<()> {
        let (mut answer, mut files) = (Answer::of_standing(standing), Vec::new());
        if let Some(proof) = standing.proof() {
            files = self.outputs.render_bound(&proof.bound, self.input, self.number)?;
            let unwritten = |option| format!("{option} wrote nothing, since this proof has a part for each case");
            answer.notes.extend(self.outputs.beside_certificate().map(unwritten));
        }
        self.reporter.send(Event::Answer(answer, files));
        if self.wants.explanation {
            self.reporter.send(Event::Explanation(explain::optimum(standing)));
        }
        Ok(())
    }
}
