//! Incremental satisfiability queries.

use std::time::Duration;

use itertools::Itertools;

use super::command::Command;
use super::features::{Extra, z3_reads};
use super::protocol::{Dialogue, Said, Stop};
use super::reply::Vocabulary;
use super::script::Script;
use super::{Answered, Sat, SolverError, SolverKind, Solvers, split};
use crate::budget::Budget;
use crate::term::{Printer, SortDeclaration, Term, Value};

/// Queries sent ahead must fit in the smallest pipe, or writing them would hold up their replies.
const BATCH_BYTES: usize = 8192;
/// What each command of a query takes beside its formulas, at most.
const COMMAND_BYTES: usize = 32;
const BATCH_QUERIES: usize = 64;
/// Waiting longer for replies that nobody wants would cost more than a new process.
const LEFTOVER_MILLIS: u64 = 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Found {
    Model(Vec<Term>),
    Unsat,
    Unknown,
}

/// A stack of assertions. Its process starts at first use, and is replaced after an error or time-out.
pub struct Session {
    solvers: Solvers,
    kind: SolverKind,
    budget: Budget,
    script: Script,
    vocabulary: Vocabulary,
    dialogue: Option<Dialogue>,
    /// Those that the latest process was given.
    extras: Vec<Extra>,
}

impl Solvers {
    /// An incremental session over terms that may use the declared `sorts`.
    pub fn session(&self, kind: SolverKind, sorts: &[SortDeclaration], budget: &Budget) -> Session {
        let preamble: &[Command] = match kind {
            SolverKind::Cvc5 => &[Command::SetLogic("ALL")],
            SolverKind::Z3 => &[Command::EXIT_ON_ERROR, Command::SetLogic("ALL")],
        };
        let mut script = Script::new(Printer::generated(), preamble, sorts);
        let vocabulary = Vocabulary::new(sorts, [], &mut script.printer);
        let (solvers, budget) = (self.clone(), budget.clone());
        Session { solvers, kind, budget, script, vocabulary, dialogue: None, extras: Vec::new() }
    }
}

impl Session {
    /// Starts the process now, without waiting for it. A failure shows at the first query.
    pub fn warm_up(&mut self) {
        self.dialogue = self.take_dialogue().ok();
    }

    /// Puts the session, with its running process, under another budget.
    pub fn renew(&mut self, budget: &Budget) {
        self.budget = budget.clone();
    }

    pub fn assert(&mut self, formula: &Term) {
        self.script.assert(formula);
    }

    pub fn push(&mut self) {
        self.script.push();
    }

    pub fn pop(&mut self) {
        self.script.pop();
    }

    /// Whether the assertions can all hold. Past `limit`, or out of memory, that is unknown.
    pub fn check(&mut self, limit: Option<Duration>) -> Answered<Sat> {
        let outcome = self.converse(|session, dialogue| {
            dialogue.ask([vec![Command::CheckSat]]);
            session.verdict(dialogue, limit)
        });
        self.solvers.settle(outcome, &self.budget, Sat::Unknown)
    }

    fn verdict(&self, dialogue: &mut Dialogue, limit: Option<Duration>) -> Said<Sat> {
        match dialogue.verdict(&self.budget.child(limit))? {
            Sat::Unsat if self.kind == SolverKind::Z3 && self.script.features().misleads_z3 => Ok(Sat::Unknown),
            verdict => Ok(verdict),
        }
    }

    /// Has the solver read the formula, to learn whether it finds an error in it within `limit`.
    pub(super) fn read(&mut self, formula: &Term, limit: Duration) -> Answered<()> {
        let query = self.script.query(formula, None);
        let outcome = self
            .converse(|session, dialogue| dialogue.tell_and_wait(query.clone(), &session.budget.child(Some(limit))));
        self.solvers.settle(outcome, &self.budget, ())
    }

    /// Whether z3 knows all that the formula uses.
    pub(super) fn suits_z3(&mut self, formula: &Term) -> bool {
        z3_reads(&self.script.query(formula, None))
    }

    /// The values of `terms`, as closed terms, in the model that the last check found.
    pub fn values(&mut self, terms: &[Term]) -> Answered<Vec<Term>> {
        self.model(terms)?.map_err(|cause| SolverError::Rejected(self.kind, cause))
    }

    /// Values of `variables` under which `formula` and the assertions hold.
    pub fn find_model(&mut self, formula: &Term, variables: &[Term], limit: Option<Duration>) -> Answered<Found> {
        self.decide(formula, variables, limit).map(|(_, found)| found)
    }

    /// As [`Session::find_model`], with the verdict, which is `sat` also if the model cannot be expressed.
    pub(super) fn decide(
        &mut self,
        formula: &Term,
        variables: &[Term],
        limit: Option<Duration>,
    ) -> Answered<(Sat, Found)> {
        self.push();
        self.assert(formula);
        for variable in variables {
            self.script.declare(&variable.expand());
        }
        let found = self.check(limit).and_then(|verdict| match verdict {
            Sat::Sat => Ok((verdict, self.model(variables)?.map_or(Found::Unknown, Found::Model))),
            Sat::Unsat => Ok((verdict, Found::Unsat)),
            Sat::Unknown => Ok((verdict, Found::Unknown)),
        });
        self.pop();
        found
    }

    /// Checks each formula together with the assertions, and returns the first that is not
    /// unsatisfiable. It leaves no model.
    pub fn check_each(&mut self, formulas: &[Term], limit_each: Option<Duration>) -> Answered<Option<(usize, Sat)>> {
        let mut refuted = 0;
        while refuted < formulas.len() {
            let queries = self.batch(&formulas[refuted..]);
            let mut answered = 0;
            let outcome = self.converse(|session, dialogue| {
                answered = 0;
                dialogue.ask(queries.iter().cloned());
                while !dialogue.is_idle() {
                    match session.verdict(dialogue, limit_each)? {
                        Sat::Unsat => answered += 1,
                        verdict => return Ok(verdict),
                    }
                }
                Ok(Sat::Unsat)
            });
            refuted += answered;
            match self.solvers.settle(outcome, &self.budget, Sat::Unknown)? {
                Sat::Unsat => {}
                verdict => return Ok(Some((refuted, verdict))),
            }
        }
        Ok(None)
    }

    /// The queries for some first few of `formulas`.
    fn batch(&mut self, formulas: &[Term]) -> Vec<Vec<Command>> {
        let (mut queries, mut bytes) = (Vec::new(), 0);
        for formula in formulas.iter().take(BATCH_QUERIES) {
            if !queries.is_empty() && bytes + 8 * formula.size() as usize > BATCH_BYTES {
                break;
            }
            let query = self.script.query(formula, Some(Command::CheckSat));
            bytes += query.iter().map(|command| COMMAND_BYTES + command.content().len()).sum::<usize>();
            queries.push(query);
        }
        queries
    }

    /// The values, or why there are none that we can express.
    fn model(&mut self, terms: &[Term]) -> Answered<Result<Vec<Term>, String>> {
        if terms.is_empty() {
            return Ok(Ok(Vec::new()));
        }
        let terms = terms.iter().map(|term| self.without_unconstrained(&term.expand())).collect_vec();
        // A declaration makes solvers forget their model.
        let declares = terms.iter().filter(|term| self.script.declare(term)).count() > 0;
        if declares && self.check(None)? != Sat::Sat {
            return Ok(Err("there is no model".to_owned()));
        }
        let outcome = self.converse(|session, dialogue| {
            dialogue.ask([vec![Command::get_value(&mut session.script.printer, &terms)]]);
            let texts: Vec<String> = dialogue.reply(&session.budget, |reply| {
                let value_in = |pair: &String| Some(split::elements(pair)?.into_iter().collect_tuple::<(_, _)>()?.1);
                split::elements(reply).filter(|pairs| pairs.len() == terms.len())?.iter().map(value_in).collect()
            })?;
            Ok(texts.iter().zip(&terms).map(|(text, term)| session.vocabulary.value(text, term.sort())).collect())
        });
        self.solvers.settle(outcome, &self.budget, Err("it ran out of memory".to_owned()))
    }

    /// Gives a fixed value to variables that no assertion mentions.
    fn without_unconstrained(&self, term: &Term) -> Term {
        let unconstrained = term.free_variables().into_iter().filter(|variable| !self.script.is_declared(variable));
        let fixed = |variable: Term| Value::default_of(variable.sort()).map(|value| (variable, Term::constant(value)));
        term.substitute(&unconstrained.filter_map(fixed).collect())
    }

    /// Runs an exchange, once more if it fails only because cvc5 refuses an option.
    fn converse<T>(&mut self, mut exchange: impl FnMut(&mut Self, &mut Dialogue) -> Said<T>) -> Said<T> {
        loop {
            match self.converse_once(&mut exchange) {
                Err(Stop::Error(_)) if self.solvers.refuses_one_of(&self.extras, &self.budget) => {}
                outcome => return outcome,
            }
        }
    }

    /// Keeps the process only if nothing went wrong.
    fn converse_once<T>(&mut self, exchange: impl FnOnce(&mut Self, &mut Dialogue) -> Said<T>) -> Said<T> {
        let mut dialogue = self.take_dialogue()?;
        let answer = exchange(self, &mut dialogue)?;
        let patience = self.budget.slice(LEFTOVER_MILLIS);
        while !dialogue.is_idle() {
            if dialogue.verdict(&patience).is_err() {
                return Ok(answer);
            }
        }
        self.dialogue = Some(dialogue);
        Ok(answer)
    }

    /// A process that has been told the assertions: the running one, unless it lacks an option that they need.
    fn take_dialogue(&mut self) -> Said<Dialogue> {
        let extras = self.solvers.extras(self.kind, self.script.features());
        let (mut dialogue, news) = match self.dialogue.take() {
            _ if self.budget.is_over() => return Err(Stop::Exhausted),
            Some(dialogue) if extras.iter().all(|extra| self.extras.contains(extra)) => {
                (dialogue, self.script.take_unsent())
            }
            _ => {
                let options: &[&str] = match self.kind {
                    SolverKind::Cvc5 => &["--lang=smt2", "--incremental", "--produce-models"],
                    SolverKind::Z3 => &[],
                };
                self.extras = extras;
                (self.solvers.start(self.kind, &self.extras, options)?, self.script.take_all())
            }
        };
        if !news.is_empty() {
            dialogue.tell(news);
        }
        Ok(dialogue)
    }
}
