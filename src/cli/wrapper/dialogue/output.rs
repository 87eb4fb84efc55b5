//! What the user gets: each line of cvc5's once, however often cvc5 is started, and our answers in their place.

use std::io::{self, ErrorKind, Write};
use std::process::ExitStatus;

use super::{Attempt, Dialogue};
use crate::cli::wrapper::responses::{Response, are_alike, gives_up, is_error, is_solution};
use crate::cli::wrapper::takeover::STAND_IN_FILE;
use crate::smt::{Heard, was_signalled};

/// Names a word to print for `infeasible`, which some clients cannot parse.
const INFEASIBLE_WORD: &str = "WULDO_SYGUS_INFEASIBLE";

impl Dialogue {
    /// Whether we have an answer, and cvc5 has printed all that comes before it.
    fn is_ours_due(&self) -> bool {
        let ready = self.attempt.as_ref().and_then(|attempt| attempt.ready_for(self.given.answers));
        ready.is_some_and(|ready| ready.lines == self.given.lines) && !self.has_failed && !was_signalled()
    }

    /// Gives our answer, if it is due.
    pub(super) fn take_over(&mut self) -> io::Result<bool> {
        let is_due = self.is_ours_due();
        let Some(takeover) = self.attempt.take_if(|_| is_due).and_then(Attempt::into_ready) else { return Ok(false) };
        print_answer(&takeover.answer)?;
        self.given.messages = takeover.messages;
        (self.run, self.ours, self.theirs) = (None, Some((self.given.answers, takeover)), None);
        self.given.answers += 1;
        Ok(true)
    }

    pub(super) fn hear(&mut self, heard: Heard) -> io::Result<Option<ExitStatus>> {
        let Some(run) = &mut self.run else { return Ok(None) };
        match heard {
            Heard::Message(line) => {
                if is_new(&mut run.printed.messages, &mut self.given.messages) {
                    print(&mut io::stderr(), &self.with_users_file(line))?;
                }
            }
            Heard::Output(line) => match run.responses.add(line) {
                // What it prints on its way to an answer that the user already has.
                Some(Response::Other(line))
                    if run.printed.answers < self.given.answers
                        && self.ours.as_ref().is_some_and(|(_, ours)| ours.lines == run.printed.lines)
                        && !is_error(&line) => {}
                Some(Response::Other(line)) => {
                    self.has_failed |= is_error(&line);
                    if is_new(&mut run.printed.lines, &mut self.given.lines) {
                        print(&mut io::stdout(), &self.with_users_file(line))?;
                    }
                }
                Some(Response::Answer(answer)) if gives_up(&answer) && run.printed.answers == self.given.answers => {
                    run.printed.answers += 1;
                    self.attempt.iter_mut().for_each(Attempt::wait_a_moment);
                    if !self.take_over()? {
                        self.given.answers += 1;
                        print_answer(&answer)?;
                    }
                }
                Some(Response::Answer(answer)) if is_new(&mut run.printed.answers, &mut self.given.answers) => {
                    print_answer(&self.for_the_user(answer))?;
                }
                Some(Response::Answer(answer)) => self.theirs = is_solution(&answer).then_some(answer),
                None => {}
            },
            Heard::Ended(status) => {
                return print(&mut io::stdout(), &run.responses.take_unfinished()).map(|()| Some(status));
            }
        }
        Ok(None)
    }

    /// Should cvc5 come to the solution that we gave, the user gets the one that ours displaced.
    fn for_the_user(&mut self, answer: Vec<u8>) -> Vec<u8> {
        if !self.script.asks_for_next(self.given.answers - 1) {
            self.theirs = None;
        }
        let is_ours = self.ours.as_ref().is_some_and(|(_, ours)| are_alike(&ours.answer, &answer));
        let answer = self.theirs.take_if(|_| is_ours).unwrap_or(answer);
        self.translation.as_ref().and_then(|translation| translation.restored(&answer)).unwrap_or(answer)
    }

    fn with_users_file(&self, line: Vec<u8>) -> Vec<u8> {
        let is_replaced = self.ours.is_some() || self.translation.is_some();
        match (&self.launcher.options.file, str::from_utf8(&line)) {
            (Some(file), Ok(line)) if is_replaced => line.replacen(STAND_IN_FILE, &file.to_string_lossy(), 1).into(),
            _ => line,
        }
    }
}

/// Counts one more of something that this cvc5 has printed, and says whether the user has yet to get it.
fn is_new(printed: &mut usize, given: &mut usize) -> bool {
    *printed += 1;
    *printed > std::mem::replace(given, (*given).max(*printed))
}

fn print_answer(answer: &[u8]) -> io::Result<()> {
    match std::env::var(INFEASIBLE_WORD) {
        Ok(word) if !word.is_empty() && answer.trim_ascii() == b"infeasible" => {
            print(&mut io::stdout(), format!("{word}\n").as_bytes())
        }
        _ => print(&mut io::stdout(), answer),
    }
}

/// Like cvc5, we go on after any failure but a closed pipe.
fn print(stream: &mut impl Write, text: &[u8]) -> io::Result<()> {
    match stream.write_all(text).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(error),
        _ => Ok(()),
    }
}
