//! `wuldo-check FILE CERT`: a second checker for proofs that a problem is infeasible, or that a triple holds.
//!
//! It uses nothing but Rust's standard library and a solver, and is meant to be read. `docs/second-checker.md` says which
//! files a kind of proof rests on. In short: `sygus`, `semgus` or `triple` reads FILE, and `certificate` reads CERT;
//! `conditions`, `relations` or `programs` is the argument; `instances` rids it of quantifiers; `solver` confirms it.

mod alternatives;
mod bounds;
mod certificate;
mod commands;
mod conditions;
mod costs;
mod datatypes;
mod everywhere;
mod examples;
mod infinite;
mod instances;
mod lanes;
mod lemmas;
mod operators;
mod product;
mod programs;
mod recursion;
mod relations;
mod replay;
mod scope;
mod semgus;
mod sexpr;
mod solver;
mod sort;
mod sygus;
mod term;
mod text;
mod triple;
mod uls;
mod words;

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

const USAGE: &str = "Usage: wuldo-check [--cvc5 PATH] [--z3 PATH] [--timeout SECONDS] FILE CERT

Checks that CERT proves the SyGuS or SemGuS problem FILE infeasible, or the .uls triple FILE true.
If CERT states a bound on the solutions instead, valid means that, and standard error names it.
Either may be - for standard input.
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
    let (text, solvers) = (read(file.as_ref())?, solver::Solvers::find(cvc5.as_ref(), z3.as_ref(), limit)?);
    if text.trim_ascii_start().starts_with('[') {
        return check_triple(&uls::parse(file.as_ref(), &text)?, certificate.as_ref(), &solvers);
    }
    check(&sexpr::parse(file.as_ref(), &text)?, certificate.as_ref(), &solvers)
}

fn check_triple(file: &uls::File, certificate: &Path, solvers: &solver::Solvers) -> Result<()> {
    let problem = triple::Problem::read(file)?;
    let mut evidence = certificate::read(certificate, &read(certificate)?, &scope::Scope::default())?;
    let conditions = programs::derive(&problem, &evidence)?;
    solvers.refute(&instances::weaken_all(conditions, &mut evidence))
}

fn check(commands: &[sexpr::SExpr], certificate: &Path, solvers: &solver::Solvers) -> Result<()> {
    let text = read(certificate)?;
    if bounds::applies(commands, &text) {
        finish("valid\n", &bounds::check(commands, certificate, &text, solvers)?.unwrap_or_default(), 0);
    }
    let evidence_for = |scope: &scope::Scope| {
        recursion::admit(scope, solvers)?;
        let evidence = certificate::read(certificate, &text, scope)?;
        recursion::admit(&evidence.scope, solvers).map(|()| evidence)
    };
    let (conditions, mut evidence);
    if commands.iter().any(|command| matches!(command.form(), Some(("declare-term-types", _)))) {
        let mut problem = semgus::Problem::read(commands)?;
        evidence = evidence_for(&problem.scope)?;
        replay::restate(&mut problem, &mut evidence, solvers)?;
        conditions = relations::derive(&problem, &evidence, solvers)?;
    } else {
        let problem = sygus::Problem::read(commands)?;
        evidence = evidence_for(&problem.scope)?;
        conditions = conditions::derive(&problem, &evidence, solvers)?;
    }
    solvers.refute(&instances::weaken_all(conditions, &mut evidence))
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
