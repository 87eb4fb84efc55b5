//! For `--solve`: one cvc5 on one `check-synth`, and on the `check-synth-next`s after it.

use std::ops::Range;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};

use super::responses::{Response, Responses, is_error, is_solution};
use super::script::{Script, blank};
use crate::budget::Budget;
use crate::smt::{Feed, Heard, Messages, RealCvc5, Relay, SolverError, SolverKind, receive};

/// Why cvc5 gave no solution.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Lack {
    #[error("cvc5 says infeasible, which comes without a proof")]
    Infeasible,
    #[error("cvc5 gave up")]
    GaveUp,
    /// It would not take the text, or its solution is not spelled as the grammar is. Our reprint may fare better.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Other(String),
    #[error(transparent)]
    Solver(SolverError),
}

impl Lack {
    /// At its own time limit cvc5 aborts, like one that has crashed.
    pub fn of(error: SolverError, flags: &[String]) -> Lack {
        let has_limit = flags.iter().any(|flag| flag.split('=').next() == Some("--tlimit"));
        match error {
            SolverError::Broken(..) if has_limit => Lack::Other("cvc5 ended at its --tlimit".to_owned()),
            SolverError::Rejected(..) => Lack::Other(error.to_string()),
            _ => Lack::Solver(error),
        }
    }
}

pub struct Asked {
    _relay: Relay,
    heard: Receiver<Heard>,
    responses: Responses,
    flags: Vec<String>,
    first_message: Option<String>,
    /// Once set, it is every further reply.
    end: Option<Lack>,
}

impl Asked {
    /// Starts cvc5 on the questions from `first` to `last`.
    pub fn start(cvc5: &RealCvc5, flags: &[String], script: &Script, first: usize, last: usize) -> Result<Asked, Lack> {
        let mut text = script.asking_from(first);
        // We need the solutions, and nothing that looks like one.
        let hides_solutions =
            |span: &Range<usize>| String::from_utf8_lossy(&script.text()[span.clone()]).contains(":sygus-out");
        for span in script.spans_of("set-option").filter(hides_solutions).chain(script.spans_of("get-")) {
            blank(&mut text[span]);
        }
        text.truncate(script.span(last).end);
        let mut command = cvc5.command();
        // Added `let`s would take a solution out of its grammar.
        command.args(["--lang=sygus2", "--dag-thresh=0", "--no-interactive", "-q"]);
        command.args((last > first || script.has_command("push")).then_some("--incremental")).args(flags);
        let (sender, heard) = mpsc::channel();
        let started = Relay::start(command, Feed::Pipe, Messages::Heard, move |event| _ = sender.send(event));
        let mut relay =
            started.map_err(|error| Lack::Solver(SolverError::Broken(SolverKind::Cvc5, error.to_string())))?;
        relay.send(text);
        relay.close_input();
        let (responses, first_message, end) = Default::default();
        Ok(Asked { _relay: relay, heard, responses, flags: flags.to_vec(), first_message, end })
    }

    /// Its next solution.
    pub fn reply(&mut self, budget: &Budget) -> Result<Vec<u8>, Lack> {
        let words = |line: &[u8]| String::from_utf8_lossy(line).trim_end().to_owned();
        while self.end.is_none() {
            self.end = match receive(&self.heard, budget) {
                Ok(Heard::Output(line)) => match self.responses.add(line) {
                    Some(Response::Answer(answer)) if is_solution(&answer) => return Ok(answer),
                    Some(Response::Answer(answer)) if answer.starts_with(b"infeasible") => Some(Lack::Infeasible),
                    Some(Response::Answer(_)) => Some(Lack::GaveUp),
                    // Newer versions would go on without the command, and solve another problem.
                    Some(Response::Other(line)) if is_error(&line) => Some(refusal(&words(&line))),
                    _ => None,
                },
                Ok(Heard::Message(line)) => {
                    self.first_message.get_or_insert_with(|| words(&line));
                    None
                }
                Ok(Heard::Ended(status)) => {
                    let message = self.first_message.take().unwrap_or_default();
                    let broken = SolverError::Broken(SolverKind::Cvc5, format!("it ended with {status}: {message}"));
                    Some(if is_error(message.as_bytes()) { refusal(&message) } else { Lack::of(broken, &self.flags) })
                }
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => Some(Lack::GaveUp),
            };
        }
        Err(self.end.clone().unwrap_or(Lack::Solver(SolverError::OutOfTime)))
    }
}

fn refusal(error: &str) -> Lack {
    Lack::Refused(format!("cvc5 says: {}", error.trim_start_matches("(error \"").trim_end_matches("\")")))
}
