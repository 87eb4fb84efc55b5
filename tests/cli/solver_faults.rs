//! Stand-in solvers that misbehave. None yields a proof or a hang, and none outlives us.

use std::process::Stdio;

use crate::problems::*;
use crate::support::{PROGRAM, Run, Sandbox, assert_ended, wait_until};

const STAND_INS: &str = "--cvc5 ./solver --z3 ./solver";
/// Ignores polite signals, records its own and its child's process id, and never answers.
const HANGING: &str = r#"trap '' TERM INT HUP; sleep 600 & echo "$$ $!" >>pids; wait"#;

fn with_stand_in(problem: &str, script: &str) -> Sandbox {
    let sandbox = Sandbox::with(problem);
    sandbox.write_script("solver", format!("#!/bin/sh\n{script}\n"));
    sandbox.write("pids", "");
    sandbox
}

/// Keeps to the protocol, and runs `action` for each question.
fn answering(action: &str) -> String {
    format!(
        r#"while read -r line; do case $line in
            '(check-s'*) {action};;
            '(echo '*) line=${{line#* }}; echo "${{line%?}}";;
        esac; done"#
    )
}

fn run_with(script: &str, options: &str) -> Run {
    with_stand_in(TRIPLE_FOR_SOLVER, script).run(&format!("{STAND_INS} {options} p.sl"))
}

#[test]
fn a_missing_solver_is_a_fault() {
    let sandbox = Sandbox::with(TRIPLE_FOR_SOLVER);
    sandbox.run("p.sl").answers("proved", 0);
    sandbox.run_without_solvers("p.sl").answers("", 3).says("cvc5 is missing");
    assert_eq!(sandbox.run(&format!("--json {STAND_INS} p.sl")).exits(3).json()["verdict"], "error");
}

#[test]
fn a_crashing_or_babbling_solver_is_a_fault() {
    run_with("echo 'out of luck' >&2; kill -s SEGV $$", "").answers("", 3).says("cvc5 is broken").says("out of luck");
    for script in [answering("echo 'un sat'"), answering("printf '\\377\\376)'; exit"), "exit 0".to_owned()] {
        run_with(&script, "").answers("", 3).says("cvc5 is broken");
    }
}

#[test]
fn unknown_or_an_error_is_no_proof() {
    for action in ["echo unknown", r#"echo '(error "no")'; echo unsat"#] {
        run_with(&answering(action), "--timeout 0.1").answers("unknown", 1);
    }
}

#[test]
fn a_solver_that_is_slow_to_read_is_given_up_on() {
    let variables = (0..8000).map(|index| format!(" (< x y{index})")).collect::<String>();
    let large = TRIPLE_FOR_SOLVER.replace("(< x y)", &format!("(and (< x y){variables})"));
    with_stand_in(&large, "sleep 600").on_the_clock().run(&format!("{STAND_INS} --timeout 1 p.sl")).exits(1);
}

#[test]
fn a_hanging_solver_is_given_up_on_and_ended() {
    let sandbox = with_stand_in("", HANGING).on_the_clock();
    // The time may run out before the file is read, and then only its name says that it holds a triple.
    sandbox.write("p.uls", TRIPLE_FOR_SOLVER);
    sandbox.run(&format!("{STAND_INS} --timeout 1 p.uls")).answers("unknown", 1).says("--timeout");
    assert_ended(&sandbox.read("pids"));
}

#[test]
fn no_solver_is_left_after_a_signal() {
    for signal in ["INT", "TERM", "KILL"] {
        let sandbox = with_stand_in(TRIPLE_FOR_SOLVER, HANGING);
        let mut process = sandbox.process(PROGRAM);
        process.args(format!("{STAND_INS} --timeout 0 p.sl").split(' ')).stdout(Stdio::piped());
        // A shell starts background jobs with SIGINT ignored, and their children inherit that.
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut process, || {
                Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))
            })
        };
        let child = process.spawn().unwrap();
        wait_until(|| sandbox.read("pids").ends_with('\n'));
        sandbox.shell(&format!("kill -s {signal} {}", child.id())).exits(0);
        Run::from(child.wait_with_output().unwrap()).assert().interrupted().stdout("");
        assert_ended(&sandbox.read("pids"));
    }
}
