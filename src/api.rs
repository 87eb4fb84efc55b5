//! The public interface. It is kept small, since every item in it stays for all later releases.

mod optimum;

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use self::optimum::Optimum;
use crate::budget::Budget;
use crate::check::proof::Memory;
use crate::driver::{self, Diagnosis, Findings, Outcome, Patience, Settings, SummaryFile};
use crate::logic::Aim;
use crate::optimize::{self, Optimized};
use crate::problem::Problem;
use crate::read::{self, Diagnostic, Outline, Source};
use crate::report::explain;
use crate::smt::Solvers;
use crate::threads::on_deep_stack;

/// What was found out about a problem or a triple.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No term of the grammar meets the constraints.
    Unrealizable,
    /// A solution was found and checked.
    Realizable,
    /// The triple holds.
    Proved,
    /// A program was run that breaks the triple.
    Refuted,
    /// Undecided, for whatever reason, time included.
    Unknown,
}

/// Malformed input, or a needed solver that is missing or broken.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    place: Option<(usize, usize)>,
}

impl Error {
    fn of(cause: impl fmt::Display) -> Error {
        Error { message: cause.to_string(), place: None }
    }

    fn at(fault: Diagnostic) -> Error {
        Error { message: fault.to_string(), place: Some((fault.line(), fault.column())) }
    }

    /// For malformed input, the line of the fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.map(|(line, _)| line)
    }

    /// For malformed input, the column of the fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.place.map(|(_, column)| column)
    }
}

/// Why a problem is unrealizable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// A fixed word, such as `missing-parameter`. Later releases may add words.
    pub kind: &'static str,
    /// One sentence for people.
    pub message: String,
}

/// A change to a problem that was checked to give it a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// What is changed: `production`, `parameter`, `assume`, `example` or `constraint`. Later releases may add words.
    pub kind: &'static str,
    /// The change in one sentence, for people.
    pub message: String,
    /// The productions to add. There are none unless the kind is `production`.
    pub added: Vec<Addition>,
    /// The changed problem, with its comments and layout kept.
    pub text: String,
    /// The SyGuS response for the changed problem.
    pub solution: String,
}

/// A production to add to a grammar. Names are spelt as in the problem's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Addition {
    /// The function whose grammar gets it.
    pub function: String,
    /// The nonterminal that gets it.
    pub nonterminal: String,
    /// Such as `1` or `(ite B S S)`.
    pub production: String,
}

impl Repair {
    fn of(repair: &driver::Repair) -> Repair {
        let added = repair.added.iter().cloned();
        let added =
            added.map(|it| Addition { function: it.function, nonterminal: it.nonterminal, production: it.production });
        Repair {
            kind: repair.kind.into(),
            message: repair.message.clone(),
            added: added.collect(),
            text: repair.text.clone(),
            solution: repair.solution.response().to_owned(),
        }
    }
}

/// A verdict with its evidence.
pub struct Answer {
    verdict: Verdict,
    /// Only taken when the answer is dropped.
    outcome: Option<Outcome>,
    optimum: Option<Optimum>,
    cause: Option<Cause>,
    repairs: Vec<Repair>,
    notes: Vec<String>,
    /// The lines that the command line would print, if they were asked for.
    pub(crate) explanation: Vec<String>,
}

impl Answer {
    /// What was found out.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// For a proof, an SMT-LIB script to each of whose `check-sat`s a solver answers `unsat`.
    pub fn certificate(&self) -> Option<String> {
        if let Some(optimum) = &self.optimum {
            return optimum.standing.proof().map(|proof| on_deep_stack(|| proof.bound.certificate()));
        }
        let Some(Outcome::Proved { proof, .. }) = &self.outcome else { return None };
        Some(on_deep_stack(|| proof.certificate()))
    }

    /// For a proof, its summaries as a file for [`Prover::load_summaries`] or `--summaries`.
    pub fn summaries(&self) -> Option<String> {
        let Some(Outcome::Proved { proof, .. }) = &self.outcome else { return None };
        Some(on_deep_stack(|| driver::summary_file(proof)))
    }

    /// For a realizable problem, the SyGuS response.
    pub fn solution(&self) -> Option<&str> {
        let Some(Outcome::Solved { solution, .. }) = &self.outcome else {
            return self.optimum.as_ref()?.solution.as_deref();
        };
        Some(solution.response())
    }

    /// For an unrealizable problem, why it is so.
    pub fn cause(&self) -> Option<&Cause> {
        self.cause.as_ref()
    }

    /// For an unrealizable problem, the first of [`Answer::repairs`].
    pub fn repair(&self) -> Option<&Repair> {
        self.repairs.first().filter(|_| self.verdict == Verdict::Unrealizable)
    }

    /// Up to three repairs that a prover [with repairs](Prover::with_repairs) found, the likeliest first. An undecided
    /// problem may have some too, although it is not proved to need one.
    pub fn repairs(&self) -> &[Repair] {
        &self.repairs
    }

    /// Remarks for people, such as why a summary failed or why nothing was decided.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Drop for Answer {
    fn drop(&mut self) {
        // Dropping a term recurses as deep as the term is.
        let terms = (self.outcome.take(), self.optimum.take());
        on_deep_stack(|| drop(terms));
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Answer").field("verdict", &self.verdict).field("notes", &self.notes).finish_non_exhaustive()
    }
}

/// Decides one problem after another, and does not prove again what it has proved before.
///
/// A synthesizer gives the summaries of its grammar once, in the text of each `.uls` triple or by
/// [`Prover::load_summaries`], and then asks about many templates. The summaries are checked at the
/// first question; later ones pay only for what is new in them.
pub struct Prover {
    timeout: Option<Duration>,
    cvc5: Option<PathBuf>,
    z3: Option<PathBuf>,
    summaries: Option<Source>,
    repairs: bool,
    minimize: bool,
    memory: Memory,
}

impl Default for Prover {
    fn default() -> Prover {
        Prover::new()
    }
}

impl Prover {
    /// A prover that allows each problem ten seconds and finds its solvers on `PATH`.
    pub fn new() -> Prover {
        Prover {
            timeout: Some(Duration::from_secs(10)),
            cvc5: None,
            z3: None,
            summaries: None,
            repairs: false,
            minimize: false,
            memory: Memory::default(),
        }
    }

    /// Sets the wall time for each problem; `None` is no limit.
    #[must_use]
    pub fn with_timeout(self, timeout: Option<Duration>) -> Prover {
        Prover { timeout, ..self }
    }

    /// Sets whether to look for the simplest cause and for repairs, and for repairs of an undecided problem too.
    #[must_use]
    pub fn with_repairs(self, repairs: bool) -> Prover {
        Prover { repairs, ..self }
    }

    /// Sets the command for cvc5.
    #[must_use]
    pub fn with_cvc5(self, command: impl Into<PathBuf>) -> Prover {
        Prover { cvc5: Some(command.into()), ..self }
    }

    /// Sets the command for z3.
    #[must_use]
    pub fn with_z3(self, command: impl Into<PathBuf>) -> Prover {
        Prover { z3: Some(command.into()), ..self }
    }

    /// Has later problems try these summaries before any are inferred. They are checked, not believed.
    ///
    /// # Errors
    /// If the text is not made of s-expressions. Its sorts are checked against each problem.
    pub fn load_summaries(&mut self, text: &str) -> Result<(), Error> {
        let source = Source::new("summaries", text.as_bytes()).map_err(Error::at)?;
        on_deep_stack(|| read::sexprs(&source).map(drop)).map_err(Error::at)?;
        self.summaries = Some(source);
        Ok(())
    }

    /// Decides the text of a SyGuS, SemGuS or `.uls` file. Of several `check-synth`s, the last counts.
    ///
    /// # Errors
    /// If the text or the summaries are malformed, or a needed solver is missing or broken.
    pub fn decide(&mut self, text: &str) -> Result<Answer, Error> {
        self.decide_within(text, &Budget::default(), false)
    }

    /// As [`Prover::decide`], but it also ends with `outer`.
    pub(crate) fn decide_within(&mut self, text: &str, outer: &Budget, explains: bool) -> Result<Answer, Error> {
        on_deep_stack(|| {
            let budget = outer.child(self.timeout);
            let source = Source::new("problem", text.as_bytes()).map_err(Error::at)?;
            let parsed = read::read(&source).map_err(Error::at)?;
            let problem = parsed.problems.last().expect("a file has a problem");
            let summaries = self.summaries.as_ref().map(|source| SummaryFile::read(source, problem).map_err(Error::at));
            let solvers = Solvers::new(self.cvc5.clone(), self.z3.clone());
            let settings = Settings { solvers, summaries: summaries.transpose()?, ..Settings::default() };
            let outline = (self.repairs || explains).then(|| Outline::new(&source, parsed.problems.len() - 1));
            let mut decide = || driver::decide_remembering(problem, &settings, &budget, Some(&mut self.memory));
            let (decision, mut findings) = match Aim::new(problem, self.minimize) {
                Some(aim) => match optimize::optimize(&aim, &settings, &budget, &|_| ()) {
                    Optimized::Found(standing) => return Ok(Answer::of_standing(standing, explains)),
                    Optimized::Other(decision) => (decision, Findings::default()),
                },
                None if let Some(outline) = outline.as_ref().filter(|_| self.repairs) => {
                    driver::decide_and_repair(problem, outline, &settings, &budget, decide)
                }
                None => (decide(), Findings::default()),
            };
            let not_minimized = optimize::why_not_minimized(&decision).filter(|_| self.minimize);
            let driver::Decision { outcome, mut notes } = decision;
            notes.extend(not_minimized);
            if let Outcome::Undecided { reason, .. } = &outcome {
                notes.push(reason.clone());
            }
            if let Outcome::Solved { solution, .. } = &outcome {
                notes.extend(solution.warning().map(str::to_owned));
            }
            let diagnosis = match &outcome {
                Outcome::Proved { proof, argument, .. }
                    if let Some(outline) = outline.as_ref().filter(|_| self.repairs) =>
                {
                    let mut diagnosis = Diagnosis::new(proof, *argument, outline, &settings, &budget, Patience::Full);
                    diagnosis.findings.absorb(std::mem::take(&mut findings));
                    Some(diagnosis)
                }
                Outcome::Proved { proof, argument, .. } => Some(Diagnosis::at_a_glance(proof, *argument)),
                _ => None,
            };
            let cause = diagnosis.as_ref().and_then(|diagnosis| explain::Cause::of(problem, diagnosis));
            let cause = cause.map(|cause| Cause { kind: cause.kind.name(), message: cause.sentence });
            let findings = diagnosis.as_ref().map_or(&findings, |diagnosis| &diagnosis.findings);
            let repairs = findings.repairs().into_iter().map(Repair::of).collect();
            let outline = outline.filter(|_| explains);
            let explanation =
                outline.map_or_else(Vec::new, |it| explanation(problem, &it, &outcome, diagnosis.as_ref()));
            let verdict = verdict(problem, &outcome)?;
            Ok(Answer { verdict, outcome: Some(outcome), optimum: None, cause, repairs, notes, explanation })
        })
    }
}

fn explanation(problem: &Problem, outline: &Outline, outcome: &Outcome, diagnosis: Option<&Diagnosis>) -> Vec<String> {
    let length = explain::Length::Lines(12);
    let explained = match (outcome, diagnosis) {
        (Outcome::Proved { .. }, Some(diagnosis)) => explain::proof(problem, outline, diagnosis, length),
        (Outcome::Refuted(refutation), _) => explain::refutation(problem, refutation, length),
        _ => return Vec::new(),
    };
    [explained.cause, explained.remedy].concat()
}

fn verdict(problem: &Problem, outcome: &Outcome) -> Result<Verdict, Error> {
    Ok(match outcome {
        Outcome::Proved { .. } if problem.is_triple() => Verdict::Proved,
        Outcome::Proved { .. } => Verdict::Unrealizable,
        Outcome::Solved { .. } => Verdict::Realizable,
        Outcome::Refuted(_) => Verdict::Refuted,
        Outcome::Undecided { .. } => Verdict::Unknown,
        Outcome::Fault(error) => return Err(Error::of(error)),
    })
}
