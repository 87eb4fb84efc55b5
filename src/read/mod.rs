//! Readers for SyGuS, SemGuS and `.uls` files, and for terms in other files about a problem.
//!
//! They recurse as deep as [`limits`] allow, so they need a thread with `term::STACK_BYTES` of stack.

mod diagnostic;
mod fingerprint;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod limits;
mod scope;
mod script;
mod semgus;
mod sexpr;
mod source;
mod sygus;
#[cfg(test)]
mod tests;
mod uls;

pub use diagnostic::{Diagnostic, Span};
pub use scope::{Definition, Scope};
pub use sexpr::{SExpr, SExprKind, sexprs};
pub use source::Source;

use crate::problem::Problem;

/// The content of a file.
#[derive(Debug)]
pub struct Parsed {
    /// One for each `check-synth`, and at least one.
    pub problems: Vec<Problem>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads a file of any format, which is told from its content.
pub fn read(source: &Source) -> Result<Parsed, Diagnostic> {
    if sexpr::skip_blanks(source.text()).starts_with(['[', '{']) {
        return uls::read(source);
    }
    let commands = sexprs(source)?;
    if commands.is_empty() {
        Err(source.error(source.end(), "the file is empty"))
    } else if commands.iter().any(|command| command.arguments_of("declare-term-types").is_some()) {
        script::read(source, &commands, semgus::SemgusReader::default())
    } else {
        script::read(source, &commands, sygus::SygusReader::default())
    }
}

/// The last problem of a file that is known to be well-formed.
#[cfg(test)]
pub fn problem_from_text(text: &str) -> Problem {
    let parsed = Source::new("test", text.as_bytes()).and_then(|source| read(&source));
    parsed.unwrap_or_else(|error| panic!("{}", error.render(false))).problems.pop().expect("a file has a problem")
}
