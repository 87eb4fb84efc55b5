//! Pairs replies with questions. Each question is followed by an `echo` of a marker that cannot be
//! foreseen, and its reply counts only if it is the one thing printed before that marker.

use std::collections::VecDeque;

use super::command::{Command, marker};
use super::process::{Process, Silence};
use super::transcript::Transcript;
use super::{Sat, SolverError, SolverKind};
use crate::budget::Budget;

/// A solver that has answered needs no time to echo.
const ECHO_MILLIS: u64 = 5000;
const ERROR: &str = "(error \"";
/// How a sound installation of cvc5 reports that this one query hit a bug.
const INTERNAL_FAILURE: &[&str] = &["Fatal failure within", "cvc5 suffered a segfault"];
const OUT_OF_MEMORY: &[&str] =
    &["bad_alloc", "out of memory", "outofmemory", "memory exceeded", "cannot allocate", "memoryerror"];

/// Why a dialogue cannot go on. Its process must be discarded.
pub enum Stop {
    /// Time or memory ran out.
    Exhausted,
    Error(SolverError),
}

pub type Said<T> = Result<T, Stop>;

pub struct Dialogue {
    kind: SolverKind,
    process: Process,
    transcript: Transcript,
    /// The number of the marker of each question that is not yet answered.
    markers: VecDeque<u64>,
}

impl Dialogue {
    pub fn new(kind: SolverKind, process: Process, transcript: Transcript) -> Dialogue {
        Dialogue { kind, process, transcript, markers: VecDeque::new() }
    }

    fn send(&mut self, commands: Vec<Command>, replies: usize) {
        self.transcript.said(&commands);
        self.process.send(commands, replies);
    }

    /// Sends commands that print nothing.
    pub fn tell(&mut self, commands: Vec<Command>) {
        self.send(commands, 0);
    }

    /// Sends scripts that each print one reply. Unless there is only one, they must fit in a pipe.
    pub fn ask(&mut self, scripts: impl IntoIterator<Item = Vec<Command>>) {
        let (mut commands, mut replies) = (Vec::new(), 0);
        for script in scripts {
            let number = fastrand::u64(..);
            commands.extend(script.into_iter().chain([Command::Echo(number)]));
            replies += 2;
            self.markers.push_back(number);
        }
        self.send(commands, replies);
    }

    /// Sends commands that print nothing, and waits until the solver has taken them.
    pub fn tell_and_wait(&mut self, mut commands: Vec<Command>, budget: &Budget) -> Said<()> {
        let number = fastrand::u64(..);
        commands.push(Command::Echo(number));
        self.markers.push_back(number);
        self.send(commands, 1);
        let echo = self.next(budget)?;
        self.expect_marker(&echo)
    }

    pub fn is_idle(&self) -> bool {
        self.markers.is_empty()
    }

    /// The reply to the oldest open question, as `interpret` reads it.
    pub fn reply<T>(&mut self, budget: &Budget, interpret: impl FnOnce(&str) -> Option<T>) -> Said<T> {
        let reply = self.next(budget)?;
        let answer = interpret(&reply).ok_or_else(|| self.broken(&format!("it answered `{reply}`")))?;
        let echo = match self.next(&budget.slice(ECHO_MILLIS)) {
            Err(Stop::Exhausted) if !budget.is_over() => return Err(self.broken("it ignores `echo`")),
            echo => echo?,
        };
        self.expect_marker(&echo).map(|()| answer)
    }

    fn expect_marker(&mut self, echo: &str) -> Said<()> {
        if self.markers.pop_front().is_some_and(|number| marker(number) == echo.trim_matches('"')) {
            Ok(())
        } else {
            Err(self.broken(&format!("it printed `{echo}` unasked")))
        }
    }

    /// The reply to a `check-sat`.
    pub fn verdict(&mut self, budget: &Budget) -> Said<Sat> {
        self.reply(budget, |reply| match reply {
            "sat" => Some(Sat::Sat),
            "unsat" => Some(Sat::Unsat),
            "unknown" => Some(Sat::Unknown),
            _ => None,
        })
    }

    fn next(&mut self, budget: &Budget) -> Said<String> {
        let received = self.process.receive(budget);
        match &received {
            Ok(reply) => self.transcript.heard(reply),
            Err(Silence::Ended(cause)) => self.transcript.missed(cause),
            Err(Silence::Exhausted) => self.transcript.missed("it was not waited for any longer"),
        }
        let complaint = match received {
            Ok(reply) if !reply.starts_with(ERROR) => return Ok(reply),
            Ok(complaint) | Err(Silence::Ended(complaint)) => complaint,
            Err(Silence::Exhausted) => return Err(Stop::Exhausted),
        };
        Err(match complaint.split_once(ERROR) {
            _ if OUT_OF_MEMORY.iter().any(|sign| complaint.to_lowercase().contains(sign)) => Stop::Exhausted,
            Some((_, message)) => {
                let message = message.rsplit_once("\")").map_or(message, |(message, _)| message);
                Stop::Error(SolverError::Rejected(self.kind, excerpt(message)))
            }
            None if INTERNAL_FAILURE.iter().any(|sign| complaint.contains(sign)) => {
                Stop::Error(SolverError::Rejected(self.kind, excerpt(&complaint)))
            }
            None => self.broken(&complaint),
        })
    }

    fn broken(&self, cause: &str) -> Stop {
        Stop::Error(SolverError::Broken(self.kind, excerpt(cause)))
    }
}

/// The start of a solver's output, as one line that is safe to show on a terminal.
pub fn excerpt(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let line: String = words.flat_map(|word| word.chars().chain([' '])).take(300).collect();
    line.trim_end().to_owned()
}
