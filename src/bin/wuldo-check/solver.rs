//! The solvers. Only `unsat` confirms a condition, and an error ends the check: no other solver is asked after it.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::term::Term;
use crate::text::{Printer, declarations, query};
use crate::{Result, Stop, invalid, refuse};

const CVC5_OPTIONS: &str = "--lang=smt2 --incremental --strings-exp --quiet";
/// After 0.2 s z3 starts afresh with its tactics, which are better at bit-vectors than its incremental solver.
const Z3_OPTIONS: &str = "-smt2 -in pp.single_line=true combined_solver.solver2_timeout=200";
/// How the sorts and operators begin that z3 4.8 lacks.
const NOT_IN_Z3: &str = "(Set (set. (Bag (bag (str.replace_ (str.rev (str.update (str.to_lower (str.to_upper \
    (seq.replace_all (seq.rev (seq.update (bvuaddo (bvsaddo (bvusubo (bvssubo (bvumulo (bvsmulo";
/// The solvers take turns at a hard condition, with four times as long in each pass.
const FIRST_TURN: Duration = Duration::from_secs(1);

/// Runs a solver until the pipe on descriptor 2 closes, which it does however we end, and then kills all it started.
const GUARD: &str = r#"exec 3<&2 2>&1 4<&0; "$@" <&4 3<&- 4<&- & exec </dev/null >/dev/null 2>&1 4<&-
read -r _ <&3; kill -s KILL $!; wait; kill -s KILL 0"#;

pub struct Condition {
    pub claim: String,
    /// It is contradictory if the claim is true.
    pub denial: Term,
}

pub struct Solvers {
    /// cvc5, and z3 if it is there, with their options.
    programs: Vec<(PathBuf, &'static str)>,
    limit: Duration,
}

impl Solvers {
    pub fn find(cvc5: &Path, z3: &Path, limit: Duration) -> Result<Solvers> {
        let locate = |name: &Path| match name.components().count() {
            1 => std::env::split_paths(&std::env::var_os("PATH")?).map(|it| it.join(name)).find(|path| path.is_file()),
            _ => name.is_file().then(|| name.to_owned()),
        };
        // pip puts the solvers beside this program, whose folder need not be on `PATH`.
        let beside = |file: &str| Some(std::env::current_exe().ok()?.with_file_name(file)).filter(|it| it.is_file());
        let z3 = locate(z3).or_else(|| beside("z3").filter(|_| z3 == "z3"));
        let first = locate(cvc5).or_else(|| beside("wuldo-cvc5").filter(|_| cvc5 == "cvc5"));
        let first = first.ok_or_else(|| Stop(3, format!("cvc5 is missing: no {}", cvc5.display())))?;
        let programs = [(first, CVC5_OPTIONS)].into_iter().chain(z3.map(|z3| (z3, Z3_OPTIONS))).collect();
        Ok(Solvers { programs, limit })
    }

    /// The text of each closed term's value.
    pub fn simplify(&self, terms: &[Term]) -> Result<Vec<String>> {
        let commands: Vec<String> =
            terms.iter().map(|term| format!("(simplify {})\n", Printer::default().term(term))).collect();
        // cvc5 does not unfold a recursive definition here.
        let script = declarations() + &commands.concat();
        let solver = if script.contains("(define-funs-rec") && suits_z3(&script) { self.programs.len() - 1 } else { 0 };
        let values = self.ask(solver, &commands, self.limit, |_| true)?;
        if values.len() == terms.len() {
            Ok(values)
        } else {
            refuse("the solver did not evaluate the examples in time")
        }
    }

    /// For each formula, whether cvc5 finds it contradictory. The list ends early if cvc5 takes too long.
    pub fn are_refuted(&self, formulas: &[Term]) -> Result<Vec<bool>> {
        let queries: Vec<String> = formulas.iter().map(|formula| query(formula)).collect();
        Ok(self.ask(0, &queries, self.limit, |_| true)?.iter().map(|answer| answer == "unsat").collect())
    }

    pub fn refute(&self, conditions: &[Condition]) -> Result<()> {
        let queries: Vec<String> = conditions.iter().map(|condition| query(condition.denial)).collect();
        let are_declared_for_z3 = suits_z3(&declarations());
        let (mut done, mut turn) = (0, FIRST_TURN.min(self.limit));
        loop {
            let before = done;
            for (solver, (program, _)) in self.programs.iter().enumerate() {
                let suits = |query: &&String| solver == 0 || (are_declared_for_z3 && suits_z3(query));
                let end = done + queries[done..].iter().take_while(suits).count();
                for answer in self.ask(solver, &queries[done..end], turn, |answer| answer == "unsat")? {
                    match answer.as_str() {
                        "unsat" => done += 1,
                        "sat" => return invalid(&format!("it is not shown that {}", conditions[done].claim)),
                        "unknown" => {}
                        _ => return Err(Stop(3, format!("{} is broken: it says {answer:?}", program.display()))),
                    }
                }
                if done == queries.len() {
                    return Ok(());
                }
            }
            if done == before && turn == self.limit {
                return refuse(&format!("no solver decides whether {}", conditions[done].claim));
            } else if done == before {
                turn = turn.saturating_mul(4).min(self.limit);
            }
        }
    }

    /// One line for each command, until one takes longer than `turn` or is no reason to `go_on`.
    fn ask(&self, solver: usize, commands: &[String], turn: Duration, go_on: fn(&str) -> bool) -> Result<Vec<String>> {
        let (program, options) = &self.programs[solver];
        let broken = |error: io::Error| Stop(3, format!("{} is broken: {error}", program.display()));
        let (watched, lifeline) = io::pipe().map_err(broken)?;
        let mut guard = Command::new("/bin/sh");
        guard.args(["-c", GUARD, "guard"]).arg(program).args(options.split(' ')).process_group(0);
        let mut guard = guard.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(watched).spawn().map_err(broken)?;
        let (mut input, output) = (guard.stdin.take().expect("piped"), guard.stdout.take().expect("piped"));
        let (script, (sender, lines)) = (declarations() + &commands.concat(), mpsc::channel());
        thread::spawn(move || input.write_all(script.as_bytes()));
        thread::spawn(move || BufReader::new(output).lines().try_for_each(|line| sender.send(line)));

        let mut answers: Vec<String> = Vec::new();
        let outcome = loop {
            if answers.len() == commands.len() || answers.last().is_some_and(|answer| !go_on(answer)) {
                break Ok(answers);
            }
            match lines.recv_timeout(turn) {
                Ok(Ok(line)) if line.starts_with("(error") => break refuse(&format!("the solver says {line}")),
                Ok(Ok(line)) => answers.push(line),
                Ok(Err(error)) => break Err(broken(error)),
                Err(RecvTimeoutError::Disconnected) => break Err(broken(io::Error::other("it gave no answer"))),
                Err(RecvTimeoutError::Timeout) => break Ok(answers),
            }
        };
        drop(lifeline);
        guard.wait().map_err(broken)?;
        outcome
    }
}

/// z3 4.8 is also wrong about constant arrays with finitely many indices.
fn suits_z3(text: &str) -> bool {
    let has_many_indices = |rest: &str| ["Int ", "Real ", "String "].iter().any(|sort| rest.starts_with(sort));
    !NOT_IN_Z3.split(' ').any(|sign| text.contains(sign))
        && text.split("(as const (Array ").skip(1).all(has_many_indices)
}
