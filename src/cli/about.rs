//! What the program says of itself: its version, completions and manual page.

use std::io;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::args::Arguments;
use crate::smt::{SolverKind, Solvers};

const NAME: &str = env!("CARGO_PKG_NAME");

pub fn version(solvers: &Solvers) -> String {
    let solver = |kind: SolverKind, need: &str| match solvers.version(kind) {
        Some(version) => format!("{kind} {version}"),
        None if solvers.has(kind) => format!("{kind} does not report a version ({need})"),
        None => format!("{kind} not found ({need})"),
    };
    let (cvc5, z3) = (solver(SolverKind::Cvc5, "required"), solver(SolverKind::Z3, "optional"));
    format!("{NAME} {}\n{cvc5}\n{z3}\n", env!("CARGO_PKG_VERSION"))
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), NAME, &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// clap's own closing sections would refer to a page for each command, and fill the lines of the examples.
pub fn manual() -> io::Result<String> {
    let (command, mut page, mut rest) = (Arguments::command(), Vec::new(), Roff::new());
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    rest.control("SH", ["COMMANDS"]);
    for each in command.get_subcommands() {
        let operands = each.get_positionals().map(|operand| match operand.get_value_names() {
            Some([name]) => format!(" {name}"),
            _ => format!(" {}", operand.get_id().as_str().to_uppercase()),
        });
        rest.control("TP", []).text([bold(each.get_name()), roman(operands.collect::<String>())]);
        rest.text([roman(each.get_about().unwrap_or_default().to_string())]);
    }
    let closing = command.get_after_help().unwrap_or_default().to_string();
    for (heading, lines) in closing.split("\n\n").filter_map(|section| section.split_once(":\n")) {
        rest.control("SH", [&*heading.to_uppercase()]).control("nf", []).text([roman(lines)]).control("fi", []);
    }
    Ok(String::from_utf8_lossy(&page).into_owned() + &rest.render())
}
