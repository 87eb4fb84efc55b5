//! The main job on one file: decide each of its problems, or print what `--emit` asks for.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::args::{Arguments, Emit};
use super::console::Wants;
use super::diagnose::Case;
use super::inputs::Input;
use super::outputs::Outputs;
use super::supervisor::{Event, Reporter, Work};
use super::wrapper::Partner;
use crate::budget::Budget;
use crate::check::reprint;
use crate::driver::{self, Settings, SummaryFile};
use crate::logic::{Aim, LogicError};
use crate::problem::{Problem, ProblemKind};
use crate::read::{Parsed, Source, read};
use crate::report::{self, Answer, Verdict};

pub struct Decider {
    arguments: Arc<Arguments>,
    wants: Wants,
    outputs: Outputs,
    summaries: Option<Source>,
}

impl Decider {
    pub fn new(arguments: Arc<Arguments>, inputs: &[Input], wants: Wants) -> Result<Decider> {
        if arguments.products.pick.is_some() && arguments.products.emit != Some(Emit::Repaired) {
            bail!("--pick needs --emit repaired");
        }
        let outputs = Outputs::new(&arguments, inputs)?;
        let summaries = arguments.search.summaries.as_deref().map(|path| Input::named(path).read()).transpose()?;
        Ok(Decider { arguments, wants, outputs, summaries })
    }

    fn settings(&self, problem: &Problem, reporter: &Reporter) -> Result<Settings> {
        let reporter = reporter.clone();
        let progress = move |activity: &str| reporter.send(Event::Activity(activity.to_owned()));
        Ok(Settings {
            summaries: self.summaries.as_ref().map(|source| SummaryFile::read(source, problem)).transpose()?,
            progress: self.wants.activity.then(|| Arc::new(progress) as _),
            ..self.arguments.settings()
        })
    }
}

impl Work for Decider {
    fn undecided(&self, input: &Input) -> Verdict {
        let is_triple = input.path().and_then(Path::extension) == Some(OsStr::new("uls"));
        if is_triple { Verdict::Unknown } else { Verdict::Fail }
    }

    fn run(&self, input: &Input, budget: &Budget, reporter: &Reporter) -> Result<()> {
        let source = &input.read()?;
        let mut partner = self.arguments.search.solve.then(|| Partner::start(source, &self.arguments)).flatten();
        let Parsed { problems, mut warnings } = match (read(source), &mut partner) {
            (Err(error), Some(partner)) => return partner.answer_alone(error, budget, reporter),
            (parsed, _) => parsed?,
        };
        let count = problems.len();
        self.outputs.expect_problems(count)?;
        // cvc5 knows no weights.
        partner.take_if(|_| problems.iter().any(|problem| Aim::new(problem, false).is_some()));
        let answers = partner.as_ref().and_then(|partner| partner.answers(count));
        partner.take_if(|_| answers.is_none());
        warnings.retain(|warning| answers.is_none() || !warning.message().contains("check-synth-next"));
        let undecided = Verdict::undecided(&problems[0]);
        reporter.send(Event::Read { problems: answers.unwrap_or(count), undecided, warnings });
        for (position, problem) in problems.iter().enumerate() {
            // Each problem gets an equal share of the time that is left.
            let budget = budget.child(budget.remaining().map(|time| time / (count - position) as u32));
            let settings = self.settings(problem, reporter)?;
            let (budget, settings) = (&budget, &settings);
            let (wants, outputs, number) = (self.wants, &self.outputs, (count > 1).then_some(position + 1));
            let case = Case { source, position, problem, settings, budget, reporter, wants, outputs, input, number };
            match (self.arguments.products.emit, &mut partner) {
                (Some(Emit::Repaired), _) if !problem.is_triple() => {
                    case.emit_repaired(self.arguments.products.pick.map_or(1, usize::from))
                }
                (Some(what), _) => case.send(emit(what, problem, settings, budget)?),
                (None, Some(partner)) => partner.answer(&case)?,
                (None, None) => case.decide(self.arguments.search.minimize)?,
            }
            if position + 1 == count {
                reporter.send(Event::Done);
            }
        }
        Ok(())
    }
}

fn emit(what: Emit, problem: &Problem, settings: &Settings, budget: &Budget) -> Result<Answer> {
    let obligations = || report::emit::obligations_to_show(problem, settings, budget);
    let text = match (what, &problem.kind) {
        (Emit::Sygus2, ProblemKind::Sygus(sygus)) => match &problem.unsupported {
            Some(reason) => Err(LogicError::Unsupported(reason.clone())),
            None => reprint(sygus),
        },
        (Emit::Pruned, ProblemKind::Sygus(_)) => driver::pruned(problem, settings, budget),
        (Emit::Sygus2 | Emit::Pruned, _) => bail!("--emit sygus2 and --emit pruned need a SyGuS problem"),
        (Emit::Repaired, _) => bail!("--emit repaired needs a SyGuS or SemGuS problem"),
        (Emit::Triple, _) => obligations().map(|obligations| report::triple(&obligations)),
        (Emit::Skeleton, _) => obligations().map(|obligations| report::skeleton(&obligations)),
        (Emit::PvcSygus, _) => report::emit::pvc_sygus(problem, settings, budget),
        (Emit::PvcHorn, _) => obligations().and_then(|obligations| report::emit::pvc_horn(&obligations)),
    };
    Ok(match text {
        Ok(text) => Answer::new(Verdict::Emitted).with_text(text),
        Err(error) => Answer::new(Verdict::undecided(problem)).because(error.to_string()),
    })
}
