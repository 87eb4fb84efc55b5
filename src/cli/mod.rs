//! The command line. It is not part of the library's API.

mod about;
mod advice;
mod args;
mod console;
mod decide;
mod diagnose;
mod inputs;
mod interrupt;
mod optimum;
mod outputs;
mod progress;
mod serve;
mod supervisor;
mod verify;
mod wrapper;

use std::num::NonZero;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use clap::Parser;

use crate::report::{Answer, Verdict};
use args::{Arguments, Command};
use console::Console;
use decide::Decider;
use inputs::Input;
use supervisor::{Supervisor, Work};

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    wrapper::stand_in_if_asked(&words);
    if words.get(1..).is_some_and(|rest| rest == [serve::FLAG]) {
        return Console::default().finish(serve::serve()).into();
    }
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => Arc::new(arguments),
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => return Console::default().finish(help.print()).into(),
    };
    let mut console = Console::new(&arguments);
    let written = match &arguments.command {
        _ if arguments.version => console.print(&about::version(&arguments.solvers())),
        _ if arguments.early_answer => wrapper::print_early_answer(&arguments),
        Some(Command::Completions { shell }) => console.print(&about::completions(*shell)),
        Some(Command::Man) => about::manual().and_then(|page| console.print(&page)),
        Some(Command::Verify { file, certificate }) => {
            let work = verify::Verifier { arguments: arguments.clone(), certificate: Input::named(certificate) };
            run(&arguments, &[Input::named(file)], Ok(work), &mut console)
        }
        None => {
            let inputs = inputs::expand(&arguments.files);
            if inputs.len() > 1 || inputs.iter().any(Input::is_from_folder) {
                console.begin_batch(inputs.len());
            }
            run(&arguments, &inputs, Decider::new(arguments.clone(), &inputs, console.wants()), &mut console)
        }
    };
    ExitCode::from(console.finish(written))
}

/// Answers for every input. An error means that standard output is of no more use.
fn run(arguments: &Arguments, inputs: &[Input], work: Result<impl Work>, console: &mut Console) -> std::io::Result<()> {
    let work = match work {
        Ok(work) => Arc::new(work),
        Err(error) => return console.refuse(inputs, &Answer::error(Verdict::BadInput, &error)),
    };
    let jobs = match arguments.jobs {
        0 => std::thread::available_parallelism().map_or(1, NonZero::get),
        jobs => jobs,
    };
    Supervisor::new(work, arguments.time_limit(), console).run(inputs, jobs)
}
