//! Readers for SyGuS, SemGuS and `.uls` files, and for terms in other files about a problem.
//!
//! They recurse as deep as [`limits`] allow, so they need a thread with `term::STACK_BYTES` of stack.

mod diagnostic;
mod fingerprint;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod limits;
mod nodes;
mod outline;
mod parsing;
mod response;
mod scope;
mod script;
mod semgus;
mod sexpr;
mod source;
mod sygus;
#[cfg(test)]
mod tests;
mod uls;

pub use diagnostic::{Diagnostic, Span, head, printable};
pub use nodes::{nodes_of_production, nodes_of_response};
pub use outline::{FunctionPlace, NonterminalPlace, Outline};
pub use response::bodies;
pub use scope::{Definition, Scope};
pub use sexpr::{SExpr, SExprKind, sexprs};
pub use source::Source;

use crate::problem::Problem;

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// The content of a file.
#[derive(Debug)]
pub struct Parsed {
    /// One for each `check-synth`, and at least one.
    pub problems: Vec<Problem>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads a file of any format, which is told from its content.
pub fn read(source: &Source) -> Result<Parsed> {
    if sexpr::skip_blanks(source.text()).starts_with(['[', '{']) {
        uls::read(source)
    } else if declares_term_types(source) {
        script::read(source, semgus::SemgusReader::default())
    } else {
        script::read(source, sygus::SygusReader::default())
    }
}

fn declares_term_types(source: &Source) -> bool {
    const COMMAND: &str = "declare-term-types";
    // The search of the text spares a SyGuS file from being parsed twice.
    source.text().contains(COMMAND)
        && sexpr::SExprs::new(source).flatten().any(|command| command.arguments_of(COMMAND).is_some())
}

/// The last problem of a file that is known to be well-formed.
#[cfg(test)]
pub fn problem_from_text(text: &str) -> Problem {
    let parsed = Source::new("test", text.as_bytes()).and_then(|source| read(&source));
    parsed.unwrap_or_else(|error| panic!("{}", error.render(false))).problems.pop().expect("a file has a problem")
}
