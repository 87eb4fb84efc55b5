//! The `verify` command.

use std::sync::Arc;

use anyhow::Result;

use super::args::Arguments;
use super::inputs::Input;
use super::supervisor::{Event, Reporter, Work};
use crate::budget::Budget;
use crate::check::proof::{self, Checker, Invalid, Rejection};
use crate::read::{Parsed, read};
use crate::report::{Answer, Verdict};
use crate::smt::SolverError::{Broken, Missing};

pub struct Verifier {
    pub arguments: Arc<Arguments>,
    pub certificate: Input,
}

impl Work for Verifier {
    fn undecided(&self, _: &Input) -> Verdict {
        Verdict::Invalid
    }

    fn run(&self, input: &Input, budget: &Budget, reporter: &Reporter) -> Result<()> {
        let Parsed { problems, warnings } = read(&input.read()?)?;
        reporter.send(Event::Read { problems: 1, undecided: Verdict::Invalid, warnings });
        let certificate = self.certificate.read()?;
        // If no problem is named, the kernel says so of the first.
        let named = problems.iter().position(|problem| certificate.text().contains(problem.fingerprint.as_str()));
        let problem = &problems[named.unwrap_or(0)];
        let solvers = self.arguments.solvers();
        let mut checker = Checker::new(&solvers, problem.sorts(), budget);
        let valid = Answer::new(Verdict::Valid);
        let verified = if proof::states_a_bound(&certificate) {
            proof::verify_bound(problem, &certificate, &mut checker).map(|bound| {
                let values = bound.split().values().iter().map(ToString::to_string).collect::<Vec<_>>();
                let note = format!("the certificate proves that {}", bound.split().claim());
                valid.with_notes(&[note]).with("bound", (!values.is_empty()).then_some(values))
            })
        } else {
            let verified = proof::verify(problem, &certificate, self.arguments.common.assume_context, &mut checker);
            verified.map(|proof| valid.with_assumptions_of(&proof))
        };
        let fault = match &verified {
            Err(Invalid::Rejected(Rejection::Solver(fault @ (Missing(..) | Broken(..))))) => Some(fault.clone()),
            Err(Invalid::Rejected(Rejection::Undecided { .. })) => solvers.fault(),
            _ => None,
        };
        let mut answer = match (verified, fault) {
            (_, Some(fault)) => Answer::new(Verdict::Fault).because(fault.to_string()),
            (Ok(valid), _) => valid,
            (Err(invalid), _) => Answer::new(Verdict::Invalid).because(invalid.to_string()),
        };
        if let (Some(position), 2..) = (named, problems.len()) {
            answer.notes.push(format!("the certificate is about check-synth {} of {}", position + 1, problems.len()));
        }
        reporter.send(Event::Answer(answer, Vec::new()));
        reporter.send(Event::Done);
        Ok(())
    }
}
