//! Constrained Horn clauses, solved by z3's Spacer.

use std::sync::Arc;

use itertools::Itertools;

use super::command::{Command, listing};
use super::protocol::Stop;
use super::reply::{Vocabulary, body_of};
use super::script::Script;
use super::{Sat, SolverError, SolverKind, Solvers, split};
use crate::budget::Budget;
use crate::term::{Function, Printer, SortDeclaration, Term};

/// For bit-vectors z3 would choose an engine that builds tables.
const PREAMBLE: &[Command] = &[Command::SetLogic("HORN"), Command::SetOption(":fp.engine", "spacer")];
/// Predicates that z3 transforms away come back with quantifiers, which are hard to check.
const OPTIONS: &[&str] = &["fp.xform.inline_eager=false", "fp.xform.inline_linear=false", "fp.xform.slice=false"];
const MAX_EXPANSION_STEPS: usize = 1 << 22;

/// An unknown predicate and its parameters.
type Predicate = (Arc<Function>, Vec<Term>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Horn {
    /// For each predicate, a formula over its parameters.
    Solved(Vec<Term>),
    Unsolvable,
    Unknown,
}

/// The clauses, whose free variables are universal, as a script that prints `sat` if they have a solution.
pub fn horn_script(sorts: &[SortDeclaration], predicates: &[Predicate], clauses: &[Term]) -> String {
    listing(state(sorts, predicates, clauses).take_all().iter().chain([&Command::CheckSat]))
}

fn state(sorts: &[SortDeclaration], predicates: &[Predicate], clauses: &[Term]) -> Script {
    let mut script = Script::new(Printer::generated(), PREAMBLE, sorts);
    for (predicate, _) in predicates {
        script.declare_function(predicate);
        script.add(Command::remark(predicate.name()));
    }
    for clause in clauses.iter().map(Term::expand) {
        script.assert(&Term::forall(&clause.free_variables().into_iter().collect_vec(), clause));
    }
    script
}

impl Solvers {
    /// Looks for interpretations of `predicates` that make all `clauses` valid.
    pub fn solve_horn(
        &self,
        sorts: &[SortDeclaration],
        predicates: &[Predicate],
        clauses: &[Term],
        budget: &Budget,
    ) -> Result<Horn, SolverError> {
        let mut script = state(sorts, predicates, clauses);
        let mut solve = || -> Result<Horn, Stop> {
            let mut dialogue = self.start(SolverKind::Z3, &[], OPTIONS)?;
            dialogue.ask([[vec![Command::EXIT_ON_ERROR], script.take_all(), vec![Command::CheckSat]].concat()]);
            match dialogue.verdict(budget)? {
                Sat::Sat => dialogue.ask([vec![Command::GetModel]]),
                Sat::Unsat => return Ok(Horn::Unsolvable),
                Sat::Unknown => return Ok(Horn::Unknown),
            }
            let mut model = dialogue.reply(budget, split::elements)?;
            model.retain(|element| element != "model");
            let printer = &mut script.printer;
            let Ok(definitions) = Vocabulary::new(sorts, [], printer).definitions(&model) else {
                return Ok(Horn::Unknown);
            };
            let called = Term::and(clauses.iter().map(Term::expand)).callees();
            let bodies = predicates.iter().map(|(predicate, params)| {
                match body_of(&definitions, &printer.function_name(predicate), predicate, params) {
                    Some(body) => body.expand_within(&mut { MAX_EXPANSION_STEPS }),
                    None => (!called.contains(predicate)).then(|| Term::bool(true)),
                }
            });
            Ok(bodies.collect::<Option<_>>().map_or(Horn::Unknown, Horn::Solved))
        };
        self.settle(solve(), budget, Horn::Unknown)
    }
}
