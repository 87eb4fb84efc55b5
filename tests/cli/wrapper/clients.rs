//! The ways in which real clients call cvc5. The first line of each sample says what must come of it.
//!
//! `asked-twice.sl` needs a newer cvc5, and so is among the tests of the wheel.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use super::{Client, slow_at_first};
use crate::problems::*;
use crate::support::{PROGRAM, ROOT, Sandbox, assert_ended, wait_until};

fn sample(name: &str) -> Sandbox {
    Sandbox::with(std::fs::read(format!("{ROOT}/tests/samples/wrapper/{name}.sl")).unwrap())
}

#[test]
fn a_push_needs_no_count() {
    sample("bare-push").run("--as-cvc5 --incremental p.sl").answers("infeasible", 0);
}

#[test]
fn a_reset_starts_a_new_problem() {
    let run = sample("reset").run("--as-cvc5 --incremental p.sl");
    assert!(run.exits(0).prints("(\n(define-fun f").stdout.ends_with("\n)\ninfeasible\n"), "{run:?}");
}

#[test]
fn a_proof_holds_whatever_division_by_zero_means() {
    sample("division-does-not-matter").run("--as-cvc5 --strings-exp p.sl").answers("infeasible", 0);
    // Some value for `(div 2 0)` would make this a solution.
    let matters = Sandbox::with(EVEN.replace("(+ 2 S)", "(div S x)").replace("LIA", "ALL"));
    matters.shell("wuldo-sygus --timeout 0.5 --early-answer - <p.sl").answers("", 0);
}

#[test]
fn harmless_options_cost_no_proof() {
    let sandbox = sample("harmless-options");
    // Older versions lack this option.
    sandbox.write_script("newer", "#!/bin/sh\n[ \"$1\" != --full-sygus-verify ] || shift\nexec cvc5 \"$@\"\n");
    for option in
        ["--force-logic=ALL", "--cegqi-bv", "--full-sygus-verify", "--output-lang=sygus2", "--sygus-out status"]
    {
        sandbox.run(&format!("--cvc5 ./newer --as-cvc5 {option} p.sl")).answers("infeasible", 0);
    }
}

#[test]
fn where_cvc5_prints_a_status_we_print_no_solution() {
    let sandbox = Sandbox::with(SOLVABLE);
    // It gives up on the user's file, after which we would answer if we might.
    sandbox.write_script("weak", "#!/bin/sh\ncase \"$*\" in *p.sl) echo fail ;; *) exec cvc5 \"$@\" ;; esac\n");
    sandbox.run("--cvc5 ./weak --as-cvc5 p.sl").answers(SOLUTION, 0);
    sandbox.run("--cvc5 ./weak --as-cvc5 --sygus-out=status p.sl").answers("fail", 0);
}

#[test]
fn an_option_that_trusts_samples_is_only_relayed() {
    let sandbox = sample("sampling-is-trusted");
    sandbox.write_script("telling", "#!/bin/sh\necho $$ >pid\nexec cvc5 \"$@\"\n");
    let client = Client::start(&sandbox, "--cvc5 ./telling --as-cvc5 --cegis-sample=trust p.sl");
    let id = client.child.id();
    client.finish().exits(0).prints("(define-fun f");
    assert_eq!(sandbox.read("pid").trim(), id.to_string(), "cvc5 did not replace the wrapper");
}

#[test]
fn a_quick_fail_waits_for_our_proof() {
    let sandbox = sample("quick-fail");
    sandbox.run("--as-cvc5 p.sl").answers("infeasible", 0);
    let own = sandbox.shell("cvc5 p.sl").stdout;
    sandbox.run("--engines pieces --as-cvc5 p.sl").answers(own.trim_end(), 0);
}

#[test]
fn a_client_may_choose_the_word_for_infeasible() {
    for text in [EVEN.to_owned(), EVEN.replace("(+ 2 S)", "4")] {
        Sandbox::with(text).shell("WULDO_SYGUS_INFEASIBLE=fail wuldo-sygus --as-cvc5 p.sl").answers("fail", 0);
    }
}

#[test]
fn cvc5_stops_and_continues_with_our_process_group() {
    let sandbox = slow_at_first(SOLVABLE);
    let mut process = sandbox.process(PROGRAM);
    process.args("--engines range --cvc5 ./slow --as-cvc5 p.sl".split(' ')).process_group(0);
    let mut wrapper = process.stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| sandbox.read("pids").ends_with('\n'));
    let ids = sandbox.read("pids");
    let send = |signal: &str| _ = sandbox.shell(&format!("kill -s {signal} -- -{}", wrapper.id())).exits(0);
    let stopped =
        || sandbox.shell(&format!("ps -o stat= -p {}", ids.trim().replace(' ', ","))).stdout.matches('T').count();
    // A stop in the first instants is missed.
    wait_until(|| {
        ["CONT", "STOP"].into_iter().for_each(send);
        (0..20).any(|_| stopped() == 2)
    });
    send("CONT");
    wait_until(|| stopped() == 0);
    send("STOP");
    wait_until(|| stopped() == 2);
    send("KILL");
    assert_eq!(wrapper.wait().unwrap().signal(), Some(libc::SIGKILL));
    assert_ended(&ids);
}

#[test]
fn the_version_is_found_in_old_and_new_banners() {
    let sandbox = Sandbox::new();
    for banner in ["This is cvc5 version 1.3.4", "cvc5 1.3.4 [git 1.3.4 on branch HEAD]"] {
        sandbox.write_script("some", format!("#!/bin/sh\necho '{banner}'\necho compiled with GCC version 12.2.0\n"));
        sandbox.run("--cvc5 ./some -V").exits(0).prints("\ncvc5 1.3.4\n");
    }
}
