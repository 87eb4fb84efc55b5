//! Earning the right to answer a question in cvc5's stead.
//!
//! cvc5 gets a head start, so a quick answer or error is always its own and costs nothing. Then we look for an answer.
//! With one in hand, a second cvc5 is given the commands before the question, as a rehearsal: that shows that cvc5
//! accepts them, and how many lines it prints for them.

use std::ffi::OsString;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::options::Options;
use super::responses::is_error;
use crate::budget::Budget;
use crate::cli::outputs::stream_identity;
use crate::smt::{Feed, Heard, Messages, RealCvc5, Relay, receive};

/// Enough for cvc5 to answer an easy problem, even on a busy machine, and hardly long enough to notice.
const HEAD_START: Duration = Duration::from_millis(100);
/// On a busy machine or with a long file, the head start is this many rehearsals, up to a limit.
const REHEARSALS: u32 = 5;
const LONGEST_HEAD_START: Duration = Duration::from_secs(1);
/// The name under which cvc5 reads a text that stands for the user's file.
pub const STAND_IN_FILE: &str = "/dev/stdin";

/// How to start cvc5 again, and ourselves.
pub struct Launcher {
    pub cvc5: RealCvc5,
    pub options: Options,
    /// Our options, from before `--as-cvc5`.
    pub own_arguments: Vec<OsString>,
    pub began: Instant,
}

pub struct Takeover {
    pub answer: Vec<u8>,
    /// The lines that cvc5 prints for the commands before the question, apart from answers.
    pub lines: usize,
    pub messages: usize,
}

impl Launcher {
    /// cvc5 on `text` as on the user's input. Standard input and files differ, in errors above all.
    pub fn cvc5_on(&self, text: Vec<u8>, listen: impl Fn(Heard) + Send + Sync + 'static) -> io::Result<Relay> {
        let mut command = self.cvc5.command();
        command.args(&self.options.flags);
        if let Some(limit) = self.options.time_limit {
            command.arg(format!("--tlimit={}", limit.saturating_sub(self.began.elapsed()).as_millis().max(1)));
        }
        if self.options.file.is_some() {
            command.arg(STAND_IN_FILE);
            return Relay::start(command, Feed::File(text), messages_or(Messages::Heard), listen);
        }
        Relay::start(command, Feed::Pipe, messages_or(Messages::Heard), listen).inspect(|relay| relay.send(text))
    }

    /// `before` is the text before the question, without earlier questions.
    pub fn prepare(&self, problem: Vec<u8>, before: Vec<u8>, wanted: &Budget) -> Option<Takeover> {
        let asked = Instant::now();
        wait(asked + HEAD_START, wanted)?;
        let mut search = self.cvc5.command_for(&std::env::current_exe().ok()?);
        search.arg0(env!("CARGO_PKG_NAME")).args(&self.own_arguments).arg("--cvc5").arg(self.cvc5.path());
        search.args(["--early-answer", "-"]);
        let start = |listen| Relay::start(search, Feed::Pipe, Messages::Heard, listen).inspect(|it| it.send(problem));
        let answer = run_to_the_end(start, wanted)?.0.concat();
        if answer.is_empty() {
            return None;
        }
        let rehearsed = Instant::now();
        let (lines, messages) = run_to_the_end(|listen| self.cvc5_on(before, listen), wanted)?;
        wait(asked + (rehearsed.elapsed() * REHEARSALS).min(LONGEST_HEAD_START), wanted)?;
        (!lines.iter().any(|line| is_error(line))).then_some(Takeover { answer, lines: lines.len(), messages })
    }
}

/// If the user reads both streams as one, they must not overtake each other.
pub fn messages_or(apart: Messages) -> Messages {
    let (output, errors) = (stream_identity(io::stdout().as_fd()), stream_identity(io::stderr().as_fd()));
    if output.is_some() && output == errors { Messages::AsOutput } else { apart }
}

fn wait(until: Instant, wanted: &Budget) -> Option<()> {
    std::thread::sleep(until.saturating_duration_since(Instant::now()));
    (!wanted.is_over()).then_some(())
}

type Listener = Box<dyn Fn(Heard) + Send + Sync>;

/// The lines of a program that succeeds, and the number of its messages.
fn run_to_the_end(start: impl FnOnce(Listener) -> io::Result<Relay>, wanted: &Budget) -> Option<(Vec<Vec<u8>>, usize)> {
    let (sender, heard) = mpsc::channel();
    let mut relay = start(Box::new(move |event| _ = sender.send(event))).ok()?;
    relay.close_input();
    let (mut lines, mut messages) = (Vec::new(), 0);
    loop {
        match receive(&heard, wanted).ok()? {
            Heard::Output(line) => lines.push(line),
            Heard::Message(_) => messages += 1,
            Heard::Ended(status) => return status.success().then_some((lines, messages)),
        }
    }
}
