//! The wrapper's own answer to a problem. It is sought in a process of its own, so that running out of memory, stack or
//! processor time there cannot cost cvc5's answer.

use std::io::{self, Write};
use std::path::Path;

use super::script::Script;
use crate::budget::Budget;
use crate::cli::args::Arguments;
use crate::cli::inputs::Input;
use crate::driver::{self, Outcome};
use crate::problem::Sygus;
use crate::read::{Parsed, read};
use crate::term::Op;

/// Prints `infeasible` or a checked solution for standard input, or else nothing.
pub fn print_early_answer(arguments: &Arguments) -> io::Result<()> {
    let answer = crate::threads::on_deep_stack(|| answer(arguments));
    answer.map_or(Ok(()), |answer| writeln!(io::stdout(), "{answer}"))
}

fn answer(arguments: &Arguments) -> Option<String> {
    let source = Input::named(Path::new("-")).read().ok()?;
    let parsed = read(&source).ok()?;
    let problem = parsed.problems.first().filter(|it| it.as_sygus().is_some_and(|it| it.weighing.is_empty()))?;
    let settings = driver::Settings { solve: true, ..arguments.settings() };
    match driver::decide(problem, &settings, &Budget::new(arguments.time_limit())).outcome {
        Outcome::Solved { solution, .. } => Some(solution.response().to_owned()),
        Outcome::Proved { .. } => {
            // cvc5 has no reading of SyGuS 1.
            let script = Script::of(source.text().as_bytes());
            (script.is_version_1() || doubt(&parsed, &script).is_none()).then(|| "infeasible".to_owned())
        }
        _ => None,
    }
}

/// Why some cvc5 may read the problem in a way that gives it a solution.
///
/// A division by zero or a selector on another constructor is no such reason: a proof holds whatever their values are.
pub fn doubt(parsed: &Parsed, script: &Script) -> Option<String> {
    // What we warn of is what we had to interpret.
    if let Some(warning) = parsed.warnings.first() {
        return Some(warning.message().to_owned());
    }
    let Some(problem) = parsed.problems[0].as_sygus() else { return Some("it is no SyGuS problem".to_owned()) };
    // It expands a `let` before it chooses the operands, so each use of the name may get another term.
    let binds = problem.templates().any(|template| template.has_part(|term| !term.op().bound().is_empty()));
    let hides_operator = problem.helpers.iter().any(|helper| Op::from_name(helper.name()).is_some());
    let doubts = [
        (may_mention_declared(problem, script), "a function without a grammar may mention a declared symbol"),
        (binds, "a production binds a variable"),
        (hides_operator, "a macro is named like an operator"),
    ];
    doubts.into_iter().find(|(applies, _)| *applies).map(|(_, reason)| reason.to_owned())
}

/// Without a grammar, the newest cvc5 lets a solution mention what is declared, which we take as universal.
pub fn may_mention_declared(problem: &Sygus, script: &Script) -> bool {
    problem.functions.iter().any(|target| target.grammar.is_none())
        && ["declare-fun", "declare-const", "declare-sort"].iter().any(|head| script.has_command(head))
}
