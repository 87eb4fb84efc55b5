//! Which solvers there are, and how they are started.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::command::Command;
use super::features::{Extra, Features};
use super::locate::{executables, installed_with_us};
use super::process::Process;
use super::protocol::{Dialogue, Stop};
use super::transcript::{Log, Transcript};
use super::{RealCvc5, SolverError, SolverKind};
use crate::budget::Budget;

/// What one solver may allocate, so that two at their limit leave room for us within a gigabyte.
pub const DEFAULT_MEGABYTES: u32 = 384;
/// Only a solver that is broken takes this long to print its version.
const VERSION_MILLIS: u64 = 5000;

/// Nothing is started until a query needs it. Clones share what they learn of the solvers.
#[derive(Clone, Debug)]
pub struct Solvers {
    cvc5: Option<PathBuf>,
    z3: Option<PathBuf>,
    megabytes: Option<u32>,
    log: Option<Arc<Log>>,
    fault: Arc<OnceLock<SolverError>>,
    /// Where cvc5 and z3 were found. Walking `PATH` takes as long as a small proof.
    found: Arc<[OnceLock<PathBuf>; 2]>,
    /// For each [`Extra`], whether this build of cvc5 has refused it.
    refused: Arc<[AtomicBool; Extra::ALL.len()]>,
}

impl Default for Solvers {
    fn default() -> Solvers {
        Solvers::new(None, None)
    }
}

impl Solvers {
    /// A solver without a path is looked for on `PATH`, and then where pip puts it.
    pub fn new(cvc5: Option<PathBuf>, z3: Option<PathBuf>) -> Solvers {
        let (log, fault, found, refused) = Default::default();
        Solvers { cvc5, z3, megabytes: Some(DEFAULT_MEGABYTES), log, fault, found, refused }
    }

    /// Sets what each solver may allocate; `None` is no limit.
    pub fn with_memory(self, megabytes: Option<u32>) -> Solvers {
        Solvers { megabytes, ..self }
    }

    pub fn with_log(self, log: Option<Arc<Log>>) -> Solvers {
        Solvers { log, ..self }
    }

    pub fn has(&self, kind: SolverKind) -> bool {
        self.locate(kind).is_ok()
    }

    /// The version number that the solver reports, such as `1.0.3`.
    pub fn version(&self, kind: SolverKind) -> Option<String> {
        let mut process = Process::start(&self.locate(kind).ok()?, vec!["--version".to_owned()], None);
        let budget = Budget::default().slice(VERSION_MILLIS);
        process.send(Vec::new(), 8);
        let mut words = std::iter::from_fn(|| process.receive(&budget).ok());
        // Only some banners have the word "version" before it.
        words.find(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains('.'))
    }

    /// The first time that cvc5 turned out to be missing or broken, here or in a clone.
    pub fn fault(&self) -> Option<SolverError> {
        self.fault.get().cloned()
    }

    fn locate(&self, kind: SolverKind) -> Result<PathBuf, SolverError> {
        let found = &self.found[kind as usize];
        found.get().cloned().map_or_else(|| self.look_for(kind).inspect(|path| _ = found.set(path.clone())), Ok)
    }

    fn look_for(&self, kind: SolverKind) -> Result<PathBuf, SolverError> {
        let command = match (kind, &self.cvc5, &self.z3) {
            (SolverKind::Cvc5, Some(given), _) | (SolverKind::Z3, _, Some(given)) => given.clone(),
            // The first on `PATH` may be a link to ourselves.
            (SolverKind::Cvc5, None, _) => return RealCvc5::find(None).map(|real| real.path().to_owned()),
            (SolverKind::Z3, _, None) => kind.to_string().into(),
        };
        let found = executables(&command).next().or_else(|| installed_with_us(&command));
        found.ok_or_else(|| SolverError::Missing(kind, command.display().to_string()))
    }

    /// The extras that the solver needs for `features`, less those that it has refused.
    pub(super) fn extras(&self, kind: SolverKind, features: Features) -> Vec<Extra> {
        let is_usable = |extra: &Extra| !self.refused[*extra as usize].load(Ordering::Relaxed);
        if kind == SolverKind::Cvc5 { features.extras().filter(is_usable).collect() } else { Vec::new() }
    }

    /// Starts the solver, reading from its standard input.
    pub(super) fn start(&self, kind: SolverKind, extras: &[Extra], options: &[&str]) -> Result<Dialogue, Stop> {
        let mut args: Vec<String> = match kind {
            SolverKind::Cvc5 => vec!["-q".into(), "--no-interactive".into()],
            SolverKind::Z3 => vec!["-in".into(), "-smt2".into()],
        };
        if let (SolverKind::Z3, Some(megabytes)) = (kind, self.megabytes) {
            args.push(format!("-memory:{megabytes}"));
        }
        args.extend(extras.iter().flat_map(|extra| extra.options()).chain(options).map(ToString::to_string));
        let program = self.locate(kind).map_err(Stop::Error)?;
        let transcript = self.log.as_ref().map_or_else(Transcript::default, |log| log.begin(kind, &program, &args));
        Ok(Dialogue::new(kind, Process::start(&program, args, self.megabytes), transcript))
    }

    /// After an error of a cvc5 that was given `extras`: whether it refuses one of them even for an empty query.
    /// If so, the error says nothing of the query, and no later process gets that extra.
    pub(super) fn refuses_one_of(&self, extras: &[Extra], budget: &Budget) -> bool {
        let fails_with = |count: usize| {
            let verdict = self.start(SolverKind::Cvc5, &extras[..count], &["--lang=smt2"]).and_then(|mut dialogue| {
                dialogue.ask([vec![Command::SetLogic("ALL"), Command::CheckSat]]);
                dialogue.verdict(budget)
            });
            matches!(verdict, Err(Stop::Error(_)))
        };
        // Safe builds limit the number of options, so they are tried together.
        let refused = (0..extras.len()).find(|&last| fails_with(last + 1));
        refused.inspect(|&last| self.refused[extras[last] as usize].store(true, Ordering::Relaxed)).is_some()
    }

    /// Turns an exhausted allowance into the answer `unknown`, and remembers faults of cvc5.
    pub(super) fn settle<T>(&self, outcome: Result<T, Stop>, budget: &Budget, unknown: T) -> Result<T, SolverError> {
        match outcome {
            Ok(answer) => Ok(answer),
            Err(Stop::Exhausted) if budget.is_over() => Err(SolverError::OutOfTime),
            Err(Stop::Exhausted) => Ok(unknown),
            Err(Stop::Error(error)) => {
                if let SolverError::Missing(SolverKind::Cvc5, _) | SolverError::Broken(SolverKind::Cvc5, _) = error {
                    self.fault.get_or_init(|| error.clone());
                }
                Err(error)
            }
        }
    }
}
