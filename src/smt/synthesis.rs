//! SyGuS problems, handed to cvc5.

use itertools::Itertools;

use super::command::Command;
use super::features::{Extra, Features};
use super::protocol::Stop;
use super::reply::{Vocabulary, body_of};
use super::{Answered, SolverError, SolverKind, Solvers, split};
use crate::budget::Budget;
use crate::problem::{PrintedSygus, Sygus};
use crate::term::Term;

/// What cvc5 says. None of it has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Synthesis {
    /// For each function, a body over its parameters.
    Solved(Vec<Term>),
    Infeasible,
    Fail,
}

impl Solvers {
    /// Runs cvc5 on `problem`, with `extra_args` at the end of its command line.
    pub fn synthesize(&self, problem: &Sygus, extra_args: &[String], budget: &Budget) -> Answered<Synthesis> {
        let mut printed = problem.with_generated_names();
        let question = Command::synthesize(&printed);
        let mut solve = |extras: &[Extra]| -> Result<Synthesis, Stop> {
            // Added `let`s would take a solution out of its grammar.
            let options = ["--lang=sygus2", "--dag-thresh=0"].into_iter().chain(extra_args.iter().map(String::as_str));
            let mut dialogue = self.start(SolverKind::Cvc5, extras, &options.collect_vec())?;
            dialogue.ask([vec![question.clone()]]);
            let response = dialogue.reply(budget, |reply| match reply {
                "infeasible" => Some(Ok(Synthesis::Infeasible)),
                "fail" | "unknown" => Some(Ok(Synthesis::Fail)),
                _ => {
                    let is_definition = |text: &String| text.starts_with("(define-fun");
                    let definitions = split::elements(reply).filter(|list| list.iter().all(is_definition))?;
                    Some(bodies(problem, &mut printed, &definitions).map(Synthesis::Solved))
                }
            })?;
            response.map_err(|cause| Stop::Error(SolverError::Rejected(SolverKind::Cvc5, cause)))
        };
        loop {
            let extras = self.extras(SolverKind::Cvc5, Features::of([&question]));
            match solve(&extras) {
                Err(Stop::Error(_)) if self.refuses_one_of(&extras, budget) => {}
                outcome => return self.settle(outcome, budget, Synthesis::Fail),
            }
        }
    }
}

fn bodies(problem: &Sygus, printed: &mut PrintedSygus, definitions: &[String]) -> Result<Vec<Term>, String> {
    let vocabulary = Vocabulary::new(&problem.sorts, printed.functions.iter().cloned(), &mut printed.printer);
    let definitions = vocabulary.definitions(definitions)?;
    let restore_production = |term: Term| match term.callee() {
        Some(callee) if printed.productions.contains(callee) => term.unfolded().unwrap_or(term),
        _ => term,
    };
    let mut bodies = Vec::new();
    for target in &problem.functions {
        let name = printed.printer.function_name(&target.function);
        let body = body_of(&definitions, &name, &target.function, &target.params)
            .ok_or_else(|| format!("its solution does not define {}", target.function.name()))?;
        bodies.push(body.transform(Term::has_macros, restore_production));
    }
    Ok(bodies)
}
