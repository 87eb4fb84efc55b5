//! Earning the right to answer a question in cvc5's stead.
//!
//! cvc5 gets a head start, so a quick answer or error is always its own and costs nothing. Then we look for an answer.
//! With one in hand, a second cvc5 is given the commands before the question, as a rehearsal: that shows that cvc5
//! accepts them, and how many lines it prints for them.

use std::ffi::OsString;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};

use super::options::Options;
use super::responses::is_error;
use super::script::Script;
use crate::budget::Budget;
use crate::cli::outputs::stream_identity;
use crate::smt::{Feed, Heard, Messages, RealCvc5, Relay, receive};

/// Enough for cvc5 to answer an easy problem, even on a busy machine, and hardly long enough to notice.
pub const HEAD_START: Duration = Duration::from_millis(100);
/// If cvc5 gives up sooner than this, we get the rest of it.
pub const MOMENT: Duration = Duration::from_secs(1);
/// On a busy machine or with a long file, the head start is this many rehearsals, up to a limit.
const REHEARSALS: u32 = 5;
const LONGEST_HEAD_START: Duration = Duration::from_secs(1);
/// Two questions that need no search.
const ASKED_TWICE: &str = "(set-logic LIA)\n(synth-fun f () Int)\n(constraint false)\n(check-synth)\n(check-synth)\n";
/// Only a cvc5 that is broken takes this long for them.
const ASKED_TWICE_MILLIS: u64 = 5000;
/// The name under which cvc5 reads a text that stands for the user's file.
pub const STAND_IN_FILE: &str = "/dev/stdin";

/// How to start cvc5 again, and ourselves.
pub struct Launcher {
    pub cvc5: RealCvc5,
    pub options: Options,
    /// Our options, from before `--as-cvc5`.
    own_arguments: Vec<OsString>,
    began: Instant,
    refuses_repeats: OnceLock<bool>,
}

pub struct Takeover {
    pub answer: Vec<u8>,
    /// The lines that cvc5 prints for the commands before the question, apart from answers.
    pub lines: usize,
    pub messages: usize,
}

impl Launcher {
    pub fn new(cvc5: RealCvc5, options: Options, own_arguments: &[OsString]) -> Launcher {
        let (own_arguments, began) = (own_arguments.to_vec(), Instant::now());
        Launcher { cvc5, options, own_arguments, began, refuses_repeats: OnceLock::new() }
    }

    /// The [`MOMENT`], within the user's own limits.
    pub fn moment(&self) -> Duration {
        let left = self.options.time_limit.map(|limit| limit.saturating_sub(self.began.elapsed()));
        left.into_iter().chain(self.options.question_limit).fold(MOMENT, Duration::min)
    }

    /// Whether a second `check-synth` is an error. Without `--incremental` it is in some versions, so we try.
    pub fn refuses_repeats(&self, script: &Script) -> bool {
        let try_it = || {
            let patience = Budget::default().slice(ASKED_TWICE_MILLIS);
            let ended = run_to_the_end(|listen| self.cvc5_on(ASKED_TWICE.into(), listen), &patience);
            let lines = ended.map(|ended| ended.lines).unwrap_or_default();
            lines.iter().skip_while(|line| !line.starts_with(b"infeasible")).any(|line| is_error(line))
        };
        let is_incremental = || self.options.is_incremental || script.sets(":incremental", "true");
        *self.refuses_repeats.get_or_init(|| !is_incremental() && try_it())
    }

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
        let answer = run_to_the_end(start, wanted).filter(|ended| ended.succeeded)?.lines.concat();
        if answer.is_empty() {
            return None;
        }
        let rehearsed = Instant::now();
        let Ended { lines, messages, succeeded } = run_to_the_end(|listen| self.cvc5_on(before, listen), wanted)?;
        wait(asked + (rehearsed.elapsed() * REHEARSALS).min(LONGEST_HEAD_START), wanted)?;
        let is_accepted = succeeded && !lines.iter().any(|line| is_error(line));
        is_accepted.then_some(Takeover { answer, lines: lines.len(), messages })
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

struct Ended {
    lines: Vec<Vec<u8>>,
    messages: usize,
    succeeded: bool,
}

fn run_to_the_end(start: impl FnOnce(Listener) -> io::Result<Relay>, wanted: &Budget) -> Option<Ended> {
    let (sender, heard) = mpsc::channel();
    let mut relay = start(Box::new(move |event| _ = sender.send(event))).ok()?;
    relay.close_input();
    let (mut lines, mut messages) = (Vec::new(), 0);
    loop {
        match receive(&heard, wanted).ok()? {
            Heard::Output(line) => lines.push(line),
            Heard::Message(_) => messages += 1,
            Heard::Ended(status) => return Some(Ended { lines, messages, succeeded: status.success() }),
        }
    }
}
