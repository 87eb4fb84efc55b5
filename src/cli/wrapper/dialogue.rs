//! The wrapper's dialogue: the user's text goes to cvc5 as it arrives, and cvc5's lines come back.
//!
//! If we answer a question first, that cvc5 is killed. Another then gets the same text with blanks for the questions
//! that have been answered, and the lines that it repeats are left out.

mod attempt;
mod output;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use attempt::Attempt;
use signal_hook::consts::SIGPIPE;

use super::responses::{Responses, is_solution};
use super::script::Script;
use super::takeover::{Launcher, Takeover, messages_or};
use super::translation::Translation;
use crate::smt::{Feed, Heard, Messages, Relay};

/// cvc5 1.0 answers a `check-synth` only once it has read a little past it, and it reads whole lines.
const LOOKAHEAD: &[u8] = b"    ";
/// Before a question, it spares cvc5 the search.
const NO_SEARCH: &[u8] = b"(constraint false)";

enum Event {
    /// Empty at the end.
    Input(Vec<u8>),
    /// With the number of the cvc5.
    Heard(usize, Heard),
    /// An attempt has an answer.
    Ready,
}

/// One cvc5 process.
struct Run {
    relay: Relay,
    /// How much of the script it has been given.
    sent: usize,
    /// The first question that it is asked.
    first: usize,
    /// What it has printed, repetitions included.
    printed: Count,
    responses: Responses,
}

#[derive(Default)]
struct Count {
    answers: usize,
    lines: usize,
    messages: usize,
}

pub struct Dialogue {
    launcher: Arc<Launcher>,
    script: Script,
    translation: Option<Translation>,
    input_is_closed: bool,
    /// We have sent a line end that the user has yet to send.
    lent_line_end: bool,
    run: Option<Run>,
    runs: usize,
    /// What the user has been given.
    given: Count,
    /// The last question that we answered, and the answer.
    ours: Option<(usize, Takeover)>,
    /// cvc5's own solution for that question, if it had to find one to go on to the next.
    theirs: Option<Vec<u8>>,
    attempt: Option<Attempt>,
    /// After an error there is no telling which question cvc5 is at.
    has_failed: bool,
    sender: Sender<Event>,
    events: Receiver<Event>,
}

impl Dialogue {
    /// Starts cvc5 with the user's own arguments. After an error, nothing has been read or printed.
    pub fn start(launcher: Launcher, arguments: &[OsString], script: Script) -> io::Result<Dialogue> {
        let (sender, events) = mpsc::channel();
        let mut dialogue = Dialogue {
            input_is_closed: launcher.options.file.is_some(),
            launcher: Arc::new(launcher),
            script,
            translation: None,
            lent_line_end: false,
            run: None,
            runs: 0,
            given: Count::default(),
            ours: None,
            theirs: None,
            attempt: None,
            has_failed: false,
            sender,
            events,
        };
        if !dialogue.translate() {
            let mut command = dialogue.launcher.cvc5.command();
            command.args(arguments);
            let feed = if dialogue.input_is_closed { Feed::Inherited } else { Feed::Pipe };
            let relay = Relay::start(command, feed, messages_or(Messages::Inherited), dialogue.listener())?;
            dialogue.adopt(relay, 0, dialogue.script.text().len());
        }
        if !dialogue.input_is_closed {
            let sender = dialogue.sender.clone();
            thread::Builder::new().spawn(move || pass_input(&sender))?;
        }
        Ok(dialogue)
    }

    /// Returns how cvc5 ended, or would have.
    pub fn run(mut self) -> io::Result<ExitStatus> {
        loop {
            let outcome = self.advance().and_then(|ended| match ended {
                Some(status) => Ok(Some(status)),
                None => self.handle(self.events.recv().expect("we hold a sender")),
            });
            match outcome {
                Ok(None) => {}
                Ok(Some(status)) => return Ok(status),
                Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(ExitStatus::from_raw(SIGPIPE)),
                Err(error) => return Err(error),
            }
        }
    }

    fn handle(&mut self, event: Event) -> io::Result<Option<ExitStatus>> {
        match event {
            Event::Input(text) => {
                self.input_is_closed = text.is_empty();
                self.script.extend(&text);
                if self.translate() {
                    self.run = None;
                }
            }
            Event::Ready => self.attempt.iter_mut().for_each(Attempt::look),
            Event::Heard(number, heard) if number == self.runs => return self.hear(heard),
            Event::Heard(..) => {}
        }
        Ok(None)
    }

    /// Does whatever the state allows.
    fn advance(&mut self) -> io::Result<Option<ExitStatus>> {
        self.take_over()?;
        let was_last = self.ours.as_ref().is_some_and(|(last, _)| self.rest_after_question(*last).is_empty());
        if self.run.is_none() && self.input_is_closed && was_last {
            return Ok(Some(ExitStatus::default()));
        }
        let (first, is_for_show) = match self.ours {
            None => (0, false),
            // For `check-synth-next`, cvc5 must itself have solved the question before.
            Some((last, ref ours)) if is_solution(&ours.answer) && self.script.asks_for_next(last + 1) => (last, false),
            // To refuse a second question, it must have been asked a first.
            Some((last, _)) if self.is_refused(last + 1) => (last, true),
            Some((last, _)) => (last + 1, false),
        };
        if self.run.as_ref().is_none_or(|run| run.first != first) {
            self.run = None;
            let mut text = self.script.asking_from(first);
            let sent = if self.input_is_closed {
                text.len()
            } else if is_for_show {
                self.script.span(first).end
            } else {
                first.checked_sub(1).map_or(0, |last| self.script.span(last).end)
            };
            text.truncate(sent);
            if is_for_show {
                let start = self.script.span(first).start;
                text.splice(start..start, NO_SEARCH.iter().copied());
            }
            let listener = self.listener();
            self.adopt(self.launcher.cvc5_on(text, listener)?, first, sent);
        }
        self.send_input();
        self.attempt_question();
        Ok(None)
    }

    fn listener(&mut self) -> impl Fn(Heard) + Send + Sync + use<> {
        self.runs += 1;
        let (number, sender) = (self.runs, self.sender.clone());
        move |heard| _ = sender.send(Event::Heard(number, heard))
    }

    fn adopt(&mut self, relay: Relay, first: usize, sent: usize) {
        relay.take_our_signals();
        let printed = Count { answers: first, ..Count::default() };
        self.run = Some(Run { relay, sent, first, printed, responses: Responses::default() });
        self.lent_line_end = false;
    }

    /// Replaces SyGuS 1 by its translation, once its first question is there.
    fn translate(&mut self) -> bool {
        let is_due = self.is_to_translate() && self.script.questions() > 0;
        is_due && self.translation.insert(Translation::new(&mut self.script)).has_replaced()
    }

    fn is_to_translate(&self) -> bool {
        self.script.is_version_1() && self.translation.is_none() && self.given.answers + self.given.lines == 0
    }

    fn rest_after_question(&self, question: usize) -> &[u8] {
        self.script.text()[self.script.span(question).end..].trim_ascii()
    }

    fn send_input(&mut self) {
        if self.is_to_translate() && !self.input_is_closed {
            return;
        }
        let last = self.script.questions().checked_sub(1).filter(|&last| self.rest_after_question(last).is_empty());
        let Some(run) = self.run.as_mut() else { return };
        let mut text = self.script.text()[run.sent..].to_vec();
        let repays = !text.is_empty() && std::mem::take(&mut self.lent_line_end) && text[0] == b'\n';
        if let Some(end @ 1..) = last.and_then(|last| self.script.span(last).end.checked_sub(run.sent)) {
            text.splice(end..end, LOOKAHEAD.iter().copied());
            self.lent_line_end = !text.ends_with(b"\n");
            text.extend(self.lent_line_end.then_some(b'\n'));
        }
        text.drain(..usize::from(repays));
        run.sent = self.script.text().len();
        run.relay.send(text);
        if self.input_is_closed {
            run.relay.close_input();
        }
    }
}

fn pass_input(sender: &Sender<Event>) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let length = match io::stdin().read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            read => read.unwrap_or(0),
        };
        if sender.send(Event::Input(buffer[..length].to_vec())).is_err() || length == 0 {
            return;
        }
    }
}
