//! Standing in cvc5's place, as ccache stands before a compiler: under the name `cvc5`, or after `--as-cvc5`.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;

use super::dialogue::Dialogue;
use super::options::Options;
use super::script::Script;
use super::takeover::Launcher;
use crate::cli::args::Arguments;
use crate::read::limits::MAX_FILE_BYTES;
use crate::report::Verdict;
use crate::smt::{Follower, RealCvc5, end_like};

const FLAG: &str = "--as-cvc5";
/// How the wrapper starts its [`Follower`].
const FOLLOWER_FLAG: &str = "--follow-stops";

/// Returns only if we were not asked.
pub fn stand_in_if_asked(arguments: &[OsString]) {
    let Some((name, rest)) = arguments.split_first() else { return };
    if rest == [FOLLOWER_FLAG] {
        std::process::exit(Follower::run().is_err().into());
    }
    let flag = rest.iter().take_while(|argument| *argument != "--").position(|argument| argument == FLAG);
    let (ours, theirs) = match flag {
        _ if Path::new(name).file_name().is_some_and(|name| name == "cvc5") => (&[][..], rest),
        Some(at) => (&rest[..at], &rest[at + 1..]),
        None => return,
    };
    let given = if ours.is_empty() { None } else { cvc5_among(&arguments[..ours.len() + 2]) };
    let cvc5 = RealCvc5::find(given.as_deref()).unwrap_or_else(|missing| give_up(&missing));
    if let Some((options, script)) = Options::parse(theirs).and_then(with_input)
        && !RealCvc5::is_expected()
    {
        let (launcher, follower) = (Launcher::new(cvc5.clone(), options, ours), start_follower());
        if let Ok(dialogue) = Dialogue::start(launcher, theirs, script) {
            let status = dialogue.run();
            drop(follower);
            end_like(status.unwrap_or_else(|error| give_up(&format!("cannot start cvc5 again: {error}"))));
        }
    }
    // We have nothing to add, so cvc5 replaces this process.
    give_up(&format!("cannot start {}: {}", cvc5.path().display(), cvc5.command().args(theirs).exec()))
}

/// Without it all works, but that cvc5 does not stop with us.
fn start_follower() -> Option<Follower> {
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.arg0(env!("CARGO_PKG_NAME")).arg(FOLLOWER_FLAG);
    Follower::start(command).ok()
}

/// Ends the process if our own options are not in order.
fn cvc5_among(arguments: &[OsString]) -> Option<PathBuf> {
    Arguments::parse_from(arguments).common.cvc5
}

/// `None` if cvc5 would prompt for its input, or if we cannot read the file without taking it from cvc5.
fn with_input(options: Options) -> Option<(Options, Script)> {
    let Some(path) = &options.file else { return (!io::stdin().is_terminal()).then(|| (options, Script::default())) };
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_FILE_BYTES as u64)?;
    let script = Script::of(&std::fs::read(path).ok()?);
    (script.questions() > 0).then_some((options, script))
}

fn give_up(reason: &dyn std::fmt::Display) -> ! {
    let _ = writeln!(io::stderr(), "wuldo-sygus: {reason}");
    std::process::exit(Verdict::Fault.exit_code().into())
}
