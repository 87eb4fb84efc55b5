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
use crate::term::{FunctionKind, Op, Term};

/// Prints `infeasible` or a checked solution for standard input, or else nothing.
pub fn print_early_answer(arguments: &Arguments) -> io::Result<()> {
    let answer = crate::threads::on_deep_stack(|| answer(arguments));
    answer.map_or(Ok(()), |answer| writeln!(io::stdout(), "{answer}"))
}

fn answer(arguments: &Arguments) -> Option<String> {
    let source = Input::named(Path::new("-")).read().ok()?;
    let Parsed { problems, warnings } = read(&source).ok()?;
    let sygus = problems[0].as_sygus()?;
    let settings = driver::Settings { solve: true, ..arguments.settings() };
    match driver::decide(&problems[0], &settings, &Budget::new(arguments.time_limit())).outcome {
        Outcome::Solved { solution, .. } => Some(solution.response().to_owned()),
        Outcome::Proved { .. } => {
            // cvc5 has no reading of SyGuS 1. Elsewhere, what we warn of is what we had to interpret.
            let script = Script::of(source.text().as_bytes());
            let is_certain = script.is_version_1() || (warnings.is_empty() && !cvc5_may_disagree(sygus, &script));
            is_certain.then(|| "infeasible".to_owned())
        }
        _ => None,
    }
}

/// Whether some cvc5 may read the problem in a way that gives it a solution.
fn cvc5_may_disagree(problem: &Sygus, script: &Script) -> bool {
    // It expands a `let` before it chooses the operands, so each use of the name may get another term.
    let binds = problem.templates().any(|template| template.has_part(|term| !term.op().bound().is_empty()));
    let hides_operator = problem.helpers.iter().any(|helper| Op::from_name(helper.name()).is_some());
    let mut terms = problem.templates().chain(&problem.assumptions).chain(&problem.constraints);
    may_mention_declared(problem, script) || binds || hides_operator || terms.any(|it| it.expand().has_part(is_partial))
}

/// Without a grammar, the newest cvc5 lets a solution mention what is declared, which we take as universal.
pub fn may_mention_declared(problem: &Sygus, script: &Script) -> bool {
    problem.functions.iter().any(|target| target.grammar.is_none())
        && ["declare-fun", "declare-const", "declare-sort"].iter().any(|head| script.has_command(head))
}

/// The standard leaves the value of such a term open, and versions of cvc5 differ in what they make of that.
fn is_partial(term: &Term) -> bool {
    let is_nonzero = |divisor: &Term| Term::int(1).binary(Op::RealDiv, divisor).fold().literal().is_some();
    match term.op() {
        Op::Div | Op::Mod | Op::RealDiv => !term.args()[1..].iter().all(is_nonzero),
        Op::Call(function) => match &function.kind {
            FunctionKind::Selector { constructor, .. } => term.args()[0].callee() != Some(constructor),
            _ => false,
        },
        _ => false,
    }
}
