//! `wuldo-check FILE CERT`: a second checker for proofs that a SyGuS problem is infeasible.
//!
//! It uses nothing but Rust's standard library and a solver, and is meant to be read whole, in this order:
//! `sexpr`, `term`, `scope` and `problem` read FILE, and `certificate` reads CERT; `conditions` is the argument,
//! `instances` rids it of quantifiers and `solver` confirms it. A fault in `certificate` or `lanes` cannot make a
//! false proof valid, since the argument holds for any examples, summaries and lanes.

mod certificate;
mod conditions;
mod instances;
mod lanes;
mod problem;
mod scope;
mod sexpr;
mod solver;
mod term;

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

const USAGE: &str = "Usage: wuldo-check [--cvc5 PATH] [--z3 PATH] [--timeout SECONDS] FILE CERT

Checks that CERT proves the SyGuS 2 problem FILE infeasible. Either may be - for standard input.
--timeout is the longest that a solver gets for one condition; the default is 60, and 0 is no limit.

Exit status: 0 valid, 1 invalid, 2 bad input or not covered, 3 a solver is missing or broken";

const MAX_FILE_BYTES: u64 = 64 << 20;
/// Enough to recurse through the deepest term that is allowed.
const STACK_BYTES: usize = 512 << 20;

/// An answer other than `valid`: its exit code and its reason.
pub struct Stop(i32, String);
pub type Result<T> = std::result::Result<T, Stop>;

pub fn invalid<T>(reason: &str) -> Result<T> {
    Err(Stop(1, reason.to_owned()))
}

/// For bad input, and for a problem or a proof that is not covered.
pub fn refuse<T>(reason: &str) -> Result<T> {
    Err(Stop(2, reason.to_owned()))
}

fn main() {
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    match worker.ok().and_then(|worker| worker.join().ok()) {
        Some(Ok(())) => finish("valid\n", "", 0),
        Some(Err(Stop(code, reason))) => finish(if code == 1 { "invalid\n" } else { "" }, &reason, code),
        None => finish("", "internal fault", 3),
    }
}

fn finish(output: &str, reason: &str, code: i32) -> ! {
    let printed = io::stdout().write_all(output.as_bytes());
    if !reason.is_empty() {
        let _ = writeln!(io::stderr(), "wuldo-check: {reason}");
    }
    std::process::exit(if printed.is_ok() { code } else { 3 })
}

fn run() -> Result<()> {
    let usage = || Stop(2, format!("bad arguments\n{USAGE}"));
    let (mut cvc5, mut z3, mut limit) = (OsString::from("cvc5"), OsString::from("z3"), Duration::from_secs(60));
    let (mut arguments, mut paths) = (std::env::args_os().skip(1), Vec::new());
    while let Some(argument) = arguments.next() {
        let seconds = |text: OsString| Duration::try_from_secs_f64(text.to_str()?.parse().ok()?).ok();
        match argument.to_str() {
            Some("-h" | "--help") => finish(&format!("{USAGE}\n"), "", 0),
            Some("-V" | "--version") => finish(concat!("wuldo-check ", env!("CARGO_PKG_VERSION"), "\n"), "", 0),
            Some("--cvc5") => cvc5 = arguments.next().ok_or_else(usage)?,
            Some("--z3") => z3 = arguments.next().ok_or_else(usage)?,
            Some("--timeout") => limit = arguments.next().and_then(seconds).ok_or_else(usage)?,
            _ => paths.push(argument),
        }
    }
    let limit = if limit.is_zero() { Duration::MAX } else { limit };
    let [file, certificate] = &paths[..] else { return Err(usage()) };
    let problem = problem::Problem::read(&sexpr::parse(file.as_ref(), &read(file.as_ref())?)?)?;
    let mut solvers = solver::Solvers::find(cvc5.as_ref(), z3.as_ref(), limit)?;
    solvers.declare(&problem.declarations);
    let evidence = certificate::read(certificate.as_ref(), &read(certificate.as_ref())?, &problem, &mut solvers)?;
    let conditions = conditions::derive(&problem, &evidence, &mut solvers)?;
    solvers.refute(&conditions)
}

fn read(path: &Path) -> Result<String> {
    let mut text = String::new();
    let file = std::fs::File::open(if path == "-" { Path::new("/dev/stdin") } else { path });
    match file.and_then(|file| file.take(MAX_FILE_BYTES).read_to_string(&mut text)) {
        Ok(size) if size as u64 == MAX_FILE_BYTES => refuse(&format!("{} is too large", path.display())),
        Ok(_) => Ok(text.trim_start_matches('\u{feff}').to_owned()),
        Err(error) => refuse(&format!("cannot read {}: {error}", path.display())),
    }
}
