//! A child process that cannot outlive its handle, and that never blocks the caller past a budget.
//!
//! rsmt2 starts it under a [`guard`]. A thread does all reading and writing, so the caller only ever waits on a channel.

use std::io::{self, BufReader, PipeReader, PipeWriter, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use rsmt2::{SmtConf, Solver};

use super::command::Command;
use super::{guard, split};
use crate::budget::Budget;

/// How soon a waiting caller notices that its budget was cancelled. Replies wake it at once.
const CANCELLATION_DELAY: Duration = Duration::from_millis(3);
/// Standard error closes as soon as the guard has run, unless a child of the solver has left its process group.
const LAST_WORDS_MILLIS: u64 = 1000;
const KEPT_ERROR_BYTES: u64 = 4096;

/// Why no s-expression came.
pub enum Silence {
    /// The budget is over, or the reply is larger than we can hold.
    Exhausted,
    /// With what went wrong, and what the process wrote to standard error.
    Ended(String),
}

struct Request {
    commands: Vec<Command>,
    replies: usize,
}

pub struct Process {
    lifeline: Option<PipeWriter>,
    requests: Sender<Request>,
    replies: Receiver<io::Result<String>>,
    standard_error: Receiver<String>,
}

impl Process {
    /// Returns at once. A failure to start shows in [`Process::receive`].
    pub fn start(program: &Path, args: Vec<String>, megabytes: Option<u32>) -> Process {
        let (requests, pending) = mpsc::channel();
        let (answer, replies) = mpsc::channel();
        let (report, standard_error) = mpsc::channel();
        let (program, failure) = (program.to_owned(), answer.clone());
        let started = io::pipe().and_then(|(watched, lifeline)| {
            thread::Builder::new().name("solver".into()).spawn(move || {
                let served = guard::alone(|| spawn(&program, args, megabytes, watched))
                    .and_then(|(solver, errors)| serve(solver, errors, pending, &answer, report));
                served.map_err(|error| answer.send(Err(error))).ok()
            })?;
            Ok(lifeline)
        });
        let lifeline = started.map_err(|error| failure.send(Err(error))).ok();
        Process { lifeline, requests, replies, standard_error }
    }

    /// Queues `commands`, to which the process owes that many s-expressions.
    pub fn send(&mut self, commands: Vec<Command>, replies: usize) {
        // If the thread is gone, `receive` tells why.
        let _ = self.requests.send(Request { commands, replies });
    }

    /// The next s-expression that the process prints.
    pub fn receive(&mut self, budget: &Budget) -> Result<String, Silence> {
        match receive_until(&self.replies, budget, || self.is_out_of_time(budget)) {
            Ok(Ok(reply)) => Ok(reply),
            Ok(Err(error)) if error.kind() != io::ErrorKind::FileTooLarge => Err(self.end(&error.to_string())),
            Err(RecvTimeoutError::Disconnected) => Err(self.end("it has ended")),
            _ => Err(Silence::Exhausted),
        }
    }

    /// Polls the budget. While that is paused, so is the process.
    fn is_out_of_time(&self, budget: &Budget) -> bool {
        let Some(mut lifeline) = self.lifeline.as_ref().filter(|_| budget.is_paused()) else { return budget.is_over() };
        // If the guard is gone, the next reply tells.
        let _ = lifeline.write_all(b"STOP\n");
        let is_over = budget.is_over();
        let _ = lifeline.write_all(b"CONT\n");
        is_over
    }

    fn end(&mut self, cause: &str) -> Silence {
        self.lifeline = None;
        let last_words = receive(&self.standard_error, &Budget::default().slice(LAST_WORDS_MILLIS)).unwrap_or_default();
        Silence::Ended(match last_words.trim() {
            "" => cause.to_owned(),
            words => format!("{cause}: {words}"),
        })
    }
}

/// The next message, unless the budget is over first.
pub fn receive<T>(channel: &Receiver<T>, budget: &Budget) -> Result<T, RecvTimeoutError> {
    receive_until(channel, budget, || budget.is_over())
}

fn receive_until<T>(channel: &Receiver<T>, budget: &Budget, is_over: impl Fn() -> bool) -> Result<T, RecvTimeoutError> {
    while !is_over() {
        match channel.recv_timeout(budget.remaining().unwrap_or(Duration::MAX).min(CANCELLATION_DELAY)) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received,
        }
    }
    Err(RecvTimeoutError::Timeout)
}

/// The running solver and its standard error, which rsmt2 would leave to fill up.
fn spawn(
    program: &Path,
    args: Vec<String>,
    megabytes: Option<u32>,
    watched: PipeReader,
) -> io::Result<(Solver<()>, PipeReader)> {
    let program = program.to_str().ok_or_else(|| io::Error::other("its path is not UTF-8"))?;
    let (errors, error_sink) = io::pipe()?;
    let mut command = guard::prefix(&watched, &error_sink, megabytes)?;
    command.push(program.to_owned());
    // This is the one style to which rsmt2 adds no options.
    let mut configuration = SmtConf::yices_2(command.remove(0));
    for arg in command.into_iter().chain(args) {
        configuration.option(arg);
    }
    let solver = configuration.spawn(());
    drop((watched, error_sink));
    Ok((solver.map_err(|error| io::Error::other(error.to_string()))?, errors))
}

fn serve(
    solver: Solver<()>,
    mut errors: PipeReader,
    requests: Receiver<Request>,
    answer: &Sender<io::Result<String>>,
    report: Sender<String>,
) -> io::Result<()> {
    let drain = thread::Builder::new().name("solver errors".into()).spawn(move || {
        let mut kept = Vec::new();
        let _ = errors.by_ref().take(KEPT_ERROR_BYTES).read_to_end(&mut kept);
        let _ = io::copy(&mut errors, &mut io::sink());
        report.send(String::from_utf8_lossy(&kept).into_owned())
    })?;
    let mut solver = BufReader::new(solver);
    for request in requests {
        // A solver that stopped reading may still have said why.
        let _ = request.commands.iter().try_for_each(|command| command.send(solver.get_mut()));
        for _ in 0..request.replies {
            let _ = answer.send(split::read_expression(&mut solver));
        }
    }
    // Dropping the solver kills the guard, which must first have done its work and closed this pipe.
    let _ = drain.join();
    Ok(())
}
