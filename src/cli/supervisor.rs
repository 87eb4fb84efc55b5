//! Runs each file on a thread of its own, and answers for one that panics or overruns its time.
//!
//! Only the supervisor prints and writes, so a thread that it has given up on can do no harm, and
//! the process may end without waiting for any.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::advice;
use super::console::{Console, Place};
use super::inputs::Input;
use super::interrupt::Interrupt;
use super::outputs::OutputFile;
use crate::budget::Budget;
use crate::read::Diagnostic;
use crate::report::{Answer, Verdict};
use crate::term::{OrderedMap, STACK_BYTES};

/// How long past its deadline a thread may take to answer for itself.
const GRACE: Duration = Duration::from_millis(300);

/// What is done with each file.
pub trait Work: Send + Sync + 'static {
    /// The verdict if the time runs out before the file is read.
    fn undecided(&self, input: &Input) -> Verdict;

    /// Sends an answer for each problem. An error is the user's, and ends the file.
    fn run(&self, input: &Input, budget: &Budget, reporter: &Reporter) -> Result<()>;
}

pub enum Event {
    Read {
        problems: usize,
        undecided: Verdict,
        warnings: Vec<Diagnostic>,
    },
    Activity(String),
    Answer(Answer, Vec<OutputFile>),
    /// The answer to give if a fuller one does not come in time.
    Fallback(Answer, Vec<OutputFile>),
    /// The best solution so far. It is a fallback, and is also given on Ctrl-C.
    Best(Answer),
    /// Follows its answer, so that it can neither delay nor cost one.
    Explanation(Vec<String>),
    Failed(Answer),
    /// May be sent early, so that nobody waits while memory is freed.
    Done,
}

/// A file's line to the supervisor.
#[derive(Clone)]
pub struct Reporter {
    job: usize,
    events: Sender<(usize, Event)>,
}

impl Reporter {
    pub fn send(&self, event: Event) {
        // Nobody listens once the run is over.
        let _ = self.events.send((self.job, event));
    }
}

struct Job {
    file: String,
    budget: Budget,
    give_up_at: Option<Instant>,
    /// When work on the current problem began.
    since: Instant,
    problems: usize,
    answered: usize,
    undecided: Verdict,
    fallback: Option<(Answer, Vec<OutputFile>)>,
}

impl Job {
    fn answer(&mut self, answer: &Answer, console: &mut Console) -> io::Result<()> {
        self.answered += 1;
        let place = Place { file: &self.file, problem: (self.problems > 1).then_some(self.answered) };
        let time = std::mem::replace(&mut self.since, Instant::now()).elapsed();
        console.answer(place, answer, time)
    }

    fn answer_the_rest(&mut self, answer: &Answer, console: &mut Console) -> io::Result<()> {
        (self.answered..self.problems).try_for_each(|_| self.answer(answer, console))
    }
}

pub struct Supervisor<'c> {
    work: Arc<dyn Work>,
    time_limit: Option<Duration>,
    console: &'c mut Console,
    running: OrderedMap<usize, Job>,
    sender: Sender<(usize, Event)>,
    events: Receiver<(usize, Event)>,
    interrupt: Interrupt,
}

impl<'c> Supervisor<'c> {
    pub fn new(work: Arc<dyn Work>, time_limit: Option<Duration>, console: &'c mut Console) -> Self {
        let (sender, events) = mpsc::channel();
        Supervisor {
            work,
            time_limit,
            console,
            running: OrderedMap::default(),
            sender,
            events,
            interrupt: Interrupt::default(),
        }
    }

    pub fn run(mut self, inputs: &[Input], jobs: usize) -> io::Result<()> {
        let mut waiting = inputs.iter().enumerate();
        loop {
            for (id, input) in waiting.by_ref().take(jobs - self.running.len()) {
                self.start(id, input);
            }
            if self.running.is_empty() {
                return Ok(());
            }
            if self.interrupt.has_come() {
                return self.stop(waiting.len());
            }
            let deadline = self.running.iter().filter_map(|(id, job)| Some((job.give_up_at?, *id))).min();
            let patience = deadline.map(|(moment, _)| moment.saturating_duration_since(Instant::now()));
            let pause = patience.into_iter().chain(self.console.progress().tick()).chain(self.interrupt.pause()).min();
            // Waiting events come first, so a slow reader of our output costs no answer.
            match (self.events.recv_timeout(pause.unwrap_or(Duration::MAX)), deadline) {
                (Ok((id, event)), _) => self.handle(id, event)?,
                (Err(_), Some((moment, id))) if moment <= Instant::now() => self.give_up(id)?,
                (Err(_), _) => {}
            }
        }
    }

    fn start(&mut self, id: usize, input: &Input) {
        let (budget, since) = (Budget::new(self.time_limit), Instant::now());
        let give_up_at = budget.deadline().and_then(|deadline| deadline.checked_add(GRACE));
        let (file, undecided) = (input.name(), self.work.undecided(input));
        self.console.progress().describe(&file);
        self.running.insert(
            id,
            Job {
                file,
                budget: budget.clone(),
                give_up_at,
                since,
                problems: 1,
                answered: 0,
                undecided,
                fallback: None,
            },
        );

        let reporter = Reporter { job: id, events: self.sender.clone() };
        let (work, input, own) = (self.work.clone(), input.clone(), reporter.clone());
        let thread = thread::Builder::new().stack_size(STACK_BYTES);
        if let Err(error) = thread.spawn(move || own.send(attempt(&*work, &input, &budget, &own))) {
            let error = anyhow!(error).context("cannot start a thread");
            reporter.send(Event::Failed(Answer::error(Verdict::Fault, &error)));
        }
    }

    fn handle(&mut self, id: usize, event: Event) -> io::Result<()> {
        let Some(job) = self.running.get_mut(&id) else { return Ok(()) };
        match event {
            Event::Read { problems, undecided, warnings } => {
                (job.problems, job.undecided) = (problems, undecided);
                warnings.iter().for_each(|warning| self.console.warning(warning));
            }
            Event::Activity(activity) => self.console.activity(&job.file, &activity, job.since.elapsed()),
            Event::Fallback(answer, files) => job.fallback = Some((answer, files)),
            Event::Best(answer) => {
                job.fallback = Some((answer, Vec::new()));
                self.interrupt.listen();
            }
            Event::Answer(answer, files) => {
                job.fallback = None;
                let failure = files.iter().find_map(|file| file.write().err());
                let failure = failure.map(|error| Answer::error(Verdict::Fault, &error));
                job.answer(failure.as_ref().unwrap_or(&answer), self.console)?;
            }
            Event::Explanation(lines) => self.console.explanation(&lines),
            Event::Failed(answer) => {
                job.answer_the_rest(&answer, self.console)?;
                self.end(id);
            }
            Event::Done => self.end(id),
        }
        Ok(())
    }

    fn give_up(&mut self, id: usize) -> io::Result<()> {
        if let Some((answer, files)) = self.running[&id].fallback.take() {
            self.handle(id, Event::Answer(answer, files))?;
        }
        let job = &mut self.running[&id];
        if job.answered < job.problems {
            let answer = Answer::new(job.undecided).because("the time ran out");
            job.answer_the_rest(&answer, self.console)?;
            if answer.verdict != Verdict::Invalid {
                self.console.explanation(&advice::overrun());
            }
        }
        self.end(id);
        Ok(())
    }

    /// Gives the answers that are at hand. If that leaves any open, the process ends as the signal would have ended it.
    fn stop(&mut self, waiting: usize) -> io::Result<()> {
        for id in self.running.keys().copied().collect::<Vec<_>>() {
            if let Some((answer, files)) = self.running[&id].fallback.take() {
                self.handle(id, Event::Answer(answer, files))?;
            }
        }
        if waiting > 0 || self.running.values().any(|job| job.answered < job.problems) {
            self.console.progress().bar.finish_and_clear();
            return Interrupt::end_process();
        }
        Ok(())
    }

    fn end(&mut self, id: usize) {
        if let Some(job) = self.running.swap_remove(&id) {
            job.budget.cancel();
            self.console.progress().advance();
        }
    }
}

/// Does the work, and returns its last event.
fn attempt(work: &dyn Work, input: &Input, budget: &Budget, reporter: &Reporter) -> Event {
    match catch_unwind(AssertUnwindSafe(|| work.run(input, budget, reporter))) {
        Ok(Ok(())) => Event::Done,
        Ok(Err(error)) => Event::Failed(Answer::error(Verdict::BadInput, &error)),
        Err(panic) => {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            let error = anyhow!("internal fault, which is a bug in wuldo-sygus: {}", message.unwrap_or("a panic"));
            Event::Failed(Answer::error(Verdict::Fault, &error))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    struct Panics;

    impl Work for Panics {
        fn undecided(&self, _: &Input) -> Verdict {
            Verdict::Fail
        }

        fn run(&self, input: &Input, _: &Budget, _: &Reporter) -> Result<()> {
            panic!("no luck with {}", input.name())
        }
    }

    #[test]
    fn a_panic_is_an_internal_fault() {
        let reporter = Reporter { job: 0, events: mpsc::channel().0 };
        let event = attempt(&Panics, &Input::named(Path::new("p.sl")), &Budget::default(), &reporter);
        let Event::Failed(answer) = event else { panic!("the panic went unnoticed") };
        assert_eq!(answer.verdict.exit_code(), 3);
        assert!(answer.reason.unwrap().ends_with("no luck with p.sl"));
    }
}
