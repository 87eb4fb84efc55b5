//! What the user gets: each line of cvc5's once, however often cvc5 is started, and our answers in their place.

use std::io::{self, ErrorKind, Write};
use std::process::ExitStatus;

use super::Dialogue;
use crate::cli::wrapper::responses::{Response, are_alike, is_error, is_solution};
use crate::cli::wrapper::takeover::{STAND_IN_FILE, Takeover};
use crate::smt::{Heard, Relay};

impl Dialogue {
    /// Gives our answer, if cvc5 has printed all that comes before it.
    pub(super) fn take_over(&mut self) -> io::Result<bool> {
        let (given, may) = (&self.given, !self.has_failed && !Relay::was_signalled());
        let is_due =
            |(question, ready): &mut (usize, Takeover)| (*question, ready.lines) == (given.answers, given.lines);
        let Some((question, takeover)) = self.ready.take_if(|ready| may && is_due(ready)) else { return Ok(false) };
        print(&mut io::stdout(), &takeover.answer)?;
        self.given.answers += 1;
        self.given.messages = takeover.messages;
        (self.run, self.ours, self.theirs) = (None, Some((question, takeover.answer)), None);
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
                Some(Response::Other(line)) => {
                    self.has_failed |= is_error(&line);
                    if is_new(&mut run.printed.lines, &mut self.given.lines) {
                        print(&mut io::stdout(), &self.with_users_file(line))?;
                    }
                }
                Some(Response::Answer(answer)) if is_new(&mut run.printed.answers, &mut self.given.answers) => {
                    print(&mut io::stdout(), &self.for_the_user(answer))?;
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
        let is_ours = self.ours.as_ref().is_some_and(|(_, ours)| are_alike(ours, &answer));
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

/// Like cvc5, we go on after any failure but a closed pipe.
fn print(stream: &mut impl Write, text: &[u8]) -> io::Result<()> {
    match stream.write_all(text).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(error),
        _ => Ok(()),
    }
}
