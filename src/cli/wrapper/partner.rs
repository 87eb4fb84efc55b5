//! `--solve`: cvc5 works on the user's text while our engines do, and the first sound answer wins.
//!
//! Its solutions are checked wherever we can check them, and its `infeasible` is only reported.

use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::asked::{Asked, Lack};
use super::early::may_mention_declared;
use super::responses::are_alike;
use super::script::Script;
use super::translation::as_sygus;
use crate::budget::Budget;
use crate::check::solution::{Rejection, check_solution};
use crate::cli::args::Arguments;
use crate::cli::diagnose::Case;
use crate::cli::supervisor::{Event, Reporter};
use crate::driver::{self, Decision, EngineName, Outcome};
use crate::problem::Sygus;
use crate::read::{Diagnostic, Source, bodies};
use crate::report::{Answer, Verdict};
use crate::smt::{RealCvc5, SolverError, Solvers, Synthesis};
use crate::term::Term;
use crate::threads;

/// Without a time limit, how long the engines go on after cvc5's `infeasible`.
const PROOF_MILLIS: u64 = 10_000;
/// The same after any other end of cvc5; and how long a proof waits if cvc5 may read the problem otherwise.
const GRACE_MILLIS: u64 = 2_000;
/// A solution that is neither confirmed nor refuted by then is given as unchecked.
const CHECK_MILLIS: u64 = 5_000;
/// How soon we notice that the engines have ended.
const POLL: Duration = Duration::from_millis(2);

/// A solution of cvc5's.
enum Offer {
    Checked(Decision),
    Unchecked(Answer),
}

pub struct Partner {
    script: Script,
    cvc5: Result<RealCvc5, SolverError>,
    flags: Vec<String>,
    /// Not the engines' own, since a `--tlimit` that ends this cvc5 is no fault of theirs.
    solvers: Solvers,
    /// The `check-synth` that is next to be answered, and the cvc5 that works on it.
    question: usize,
    asked: Result<Asked, Lack>,
}

impl Partner {
    /// Starts cvc5, before we read the file ourselves. `None` if that is no SyGuS.
    pub fn start(source: &Source, arguments: &Arguments) -> Option<Partner> {
        let script = Script::of(source.text().as_bytes());
        let has_target = script.has_command("synth-fun") || script.has_command("synth-inv");
        if script.has_command("declare-term-types") || !has_target {
            return None;
        }
        let flags =
            arguments.search.cvc5_arg.iter().filter(|flag| !flag.starts_with("--sygus-out=")).cloned().collect();
        let (cvc5, solvers) = (RealCvc5::find(arguments.common.cvc5.as_deref()), arguments.solvers().with_memory(None));
        let mut partner = Partner { script, cvc5, flags, solvers, question: 0, asked: Err(Lack::GaveUp) };
        partner.ask_from(0);
        Some(partner)
    }

    /// The number of answers, `check-synth-next`s included. `None` unless it asks what our reader found.
    pub fn answers(&self, problems: usize) -> Option<usize> {
        let questions = self.question..self.script.questions();
        let checks = questions.clone().filter(|&question| !self.script.asks_for_next(question)).count();
        (checks.max(1) == problems).then_some(questions.len().max(1))
    }

    /// The number of `check-synth-next`s after the current question.
    fn following(&self) -> usize {
        (self.question + 1..).take_while(|&question| self.script.asks_for_next(question)).count()
    }

    fn ask_from(&mut self, question: usize) {
        self.question = (question..).find(|&question| !self.script.asks_for_next(question)).unwrap_or(question);
        self.asked = match &self.cvc5 {
            Err(missing) => Err(Lack::Solver(missing.clone())),
            Ok(cvc5) if self.question < self.script.questions() && !self.script.is_version_1() => {
                Asked::start(cvc5, &self.flags, &self.script, self.question, self.question + self.following())
            }
            Ok(_) => Err(Lack::Refused("cvc5 does not read this file".to_owned())),
        };
    }

    fn reply(&mut self, budget: &Budget) -> Result<Vec<u8>, Lack> {
        self.asked.as_mut().map_err(|lack| lack.clone())?.reply(budget)
    }

    /// Answers a `check-synth`, and the `check-synth-next`s after it.
    pub fn answer(&mut self, case: &Case) -> Result<()> {
        let (race, problem, settings) = (case.budget.child(None), case.problem, case.settings);
        let is_disputable = as_sygus(problem).is_some_and(|sygus| may_mention_declared(sygus, &self.script));
        thread::scope(|scope| {
            let engines = threads::spawn(scope, || {
                let decision = driver::decide(problem, settings, &race);
                match decision.outcome {
                    Outcome::Proved { .. } if is_disputable => end_within(&race, GRACE_MILLIS, || false),
                    Outcome::Proved { .. } | Outcome::Solved { .. } => race.cancel(),
                    _ => {}
                }
                decision
            });
            let solution = self.reply(&race);
            let found = match (solution.clone().and_then(|it| self.accept(case, &it, &race)), as_sygus(problem)) {
                (Err(Lack::Refused(why)), Some(sygus)) => {
                    self.solve_reprint(case, sygus, &race).map_err(|lack| match lack {
                        Lack::Other(again) => Lack::Other(format!("{why}; and for our reprint, {again}")),
                        lack => lack,
                    })
                }
                (found, _) => found,
            };
            match found {
                Ok(found) => {
                    race.cancel();
                    report(case, found)?;
                    self.answer_following(case, None, None)?;
                }
                Err(lack) => {
                    // cvc5 by itself would have ended here, so we must not go on for ever.
                    if race.remaining().is_none() {
                        let millis = if matches!(lack, Lack::Infeasible) { PROOF_MILLIS } else { GRACE_MILLIS };
                        end_within(&race, millis, || engines.is_finished());
                    }
                    let decision = with_lack(threads::finish(engines), lack);
                    if self.following() == 0 {
                        self.asked = Err(Lack::GaveUp);
                    }
                    case.report(&decision)?;
                    self.answer_following(case, Some(&decision), solution.ok())?;
                }
            }
            self.ask_from(self.question + 1);
            if self.question >= self.script.questions() {
                // Nobody need wait for the engines to stop.
                case.reporter.send(Event::Done);
            }
            Ok(())
        })
    }

    /// `ours` is the first answer, unless that came from cvc5. `unused` is its first solution, if it has given one.
    fn answer_following(&mut self, case: &Case, ours: Option<&Decision>, mut unused: Option<Vec<u8>>) -> Result<()> {
        let mut given = ours.and_then(solution_of);
        for _ in 0..self.following() {
            if let (Some(decision), None) = (ours, ours.and_then(solution_of)) {
                // Without a first solution there is no next one, for the same reason.
                case.send(Answer::of(case.problem, decision, case.wants.json));
                continue;
            }
            let found = loop {
                let solution = unused.take().map_or_else(|| self.reply(case.budget), Ok);
                let found = solution.and_then(|solution| self.accept(case, &solution, case.budget));
                let text = if let Ok(Offer::Checked(decision)) = &found { solution_of(decision) } else { None };
                if given.take_if(|given| text.is_some_and(|text| are_alike(given, text))).is_none() {
                    break found;
                }
            };
            match found {
                Ok(found) => report(case, found)?,
                Err(lack) => case.send(undecided(&lack)),
            }
        }
        Ok(())
    }

    /// For a file that we cannot read, but cvc5 may. If it cannot either, our error stands.
    pub fn answer_alone(&mut self, error: Diagnostic, budget: &Budget, reporter: &Reporter) -> Result<()> {
        let mut unannounced = Some(self.script.questions().saturating_sub(self.question));
        while self.question < self.script.questions() {
            for _ in 0..=self.following() {
                let answer = match self.reply(budget) {
                    Ok(solution) => unchecked(&solution, &format!("we cannot read the file: {error}")),
                    Err(lack @ (Lack::Infeasible | Lack::GaveUp | Lack::Other(_))) => undecided(&lack),
                    Err(_) => return Err(error.into()),
                };
                if let Some(problems) = unannounced.take() {
                    reporter.send(Event::Read { problems, undecided: Verdict::Fail, warnings: Vec::new() });
                }
                reporter.send(Event::Answer(answer, Vec::new()));
            }
            self.ask_from(self.question + 1);
        }
        unannounced.map_or(Ok(()), |_| Err(error.into()))
    }

    fn accept(&self, case: &Case, solution: &[u8], budget: &Budget) -> Result<Offer, Lack> {
        let as_it_is = |why: &str| Ok(Offer::Unchecked(unchecked(solution, why)));
        let Some(sygus) = as_sygus(case.problem) else { return as_it_is("we cannot state the problem exactly") };
        let bodies = match bodies(case.problem, solution) {
            Some(bodies) => bodies,
            None if may_mention_declared(sygus, &self.script) => return as_it_is("it mentions what the file declares"),
            None => return Err(Lack::Refused(not_accepted(&"it cannot be read"))),
        };
        match checked(case, sygus, &bodies, &budget.slice(CHECK_MILLIS)) {
            Err(Rejection::Undecided | Rejection::Solver(_)) if budget.is_cancelled() => {
                Err(Lack::Solver(SolverError::OutOfTime))
            }
            Err(Rejection::Undecided | Rejection::Solver(_)) => as_it_is("no solver confirmed or refuted it"),
            Err(rejection @ Rejection::Violated(_)) => Err(Lack::Other(not_accepted(&rejection))),
            found => found.map_err(|rejection| Lack::Refused(not_accepted(&rejection))),
        }
    }

    /// For SyGuS 1, and for text that cvc5 is stricter about than we are.
    fn solve_reprint(&self, case: &Case, sygus: &Sygus, budget: &Budget) -> Result<Offer, Lack> {
        match self.solvers.synthesize(sygus, &self.flags, budget).map_err(|error| Lack::of(error, &self.flags))? {
            Synthesis::Solved(bodies) => {
                checked(case, sygus, &bodies, budget).map_err(|it| Lack::Other(not_accepted(&it)))
            }
            Synthesis::Infeasible => Err(Lack::Infeasible),
            Synthesis::Fail => Err(Lack::GaveUp),
        }
    }
}

/// Cancels the race after that time, or once there is nothing to wait for.
fn end_within(race: &Budget, millis: u64, is_done: impl Fn() -> bool) {
    let grace = race.slice(millis);
    while !grace.is_over() && !is_done() {
        thread::sleep(POLL);
    }
    race.cancel();
}

fn checked(case: &Case, sygus: &Sygus, bodies: &[Term], budget: &Budget) -> Result<Offer, Rejection> {
    let solution = check_solution(sygus, bodies, &case.settings.solvers, budget)?;
    Ok(Offer::Checked(Decision { outcome: Outcome::Solved { engine: EngineName::Cvc5, solution }, notes: Vec::new() }))
}

fn report(case: &Case, found: Offer) -> Result<()> {
    match found {
        Offer::Checked(decision) => case.report(&decision)?,
        Offer::Unchecked(answer) => case.send(answer),
    }
    Ok(())
}

fn solution_of(decision: &Decision) -> Option<&[u8]> {
    if let Outcome::Solved { solution, .. } = &decision.outcome { Some(solution.response().as_bytes()) } else { None }
}

/// Our decision, with what came of cvc5 if we have no answer either.
fn with_lack(mut decision: Decision, lack: Lack) -> Decision {
    if let Outcome::Undecided { tried, .. } = &mut decision.outcome {
        tried.insert(0, EngineName::Cvc5);
        match lack {
            Lack::Solver(SolverError::OutOfTime) => {}
            Lack::Solver(fault) => decision.outcome = Outcome::Fault(fault),
            lack => decision.notes.push(lack.to_string()),
        }
    }
    decision
}

fn not_accepted(reason: &dyn std::fmt::Display) -> String {
    format!("cvc5 gave a solution that was not accepted: {reason}")
}

fn unchecked(solution: &[u8], why: &str) -> Answer {
    let answer = Answer::new(Verdict::Realizable).with("engine", EngineName::Cvc5.to_string()).with("checked", false);
    let note = format!("cvc5's solution is not checked: {why}");
    answer.with_text(String::from_utf8_lossy(solution).trim()).with_notes(&[note])
}

fn undecided(lack: &Lack) -> Answer {
    Answer::new(Verdict::Fail).because(lack.to_string()).with_notes(&[lack.to_string()])
}
