//! Problems that use the rest of the standards. In `features.txt`, each opens with `; verdict: text`, where the text
//! is a part of the solution or else the reason.

use crate::support::Sandbox;

fn cases(verdict: &str) -> impl Iterator<Item = (&'static str, Sandbox)> {
    let prefix = format!("; {verdict}: ");
    include_str!("features.txt").split("\n\n").filter_map(move |problem| {
        let text = problem.lines().next()?.strip_prefix(&prefix)?;
        Some((text, Sandbox::with(format!("{problem}\n(check-synth)\n"))))
    })
}

#[test]
fn proofs_are_confirmed_by_cvc5_and_verified() {
    for (reason, sandbox) in cases("unrealizable") {
        println!("{reason}");
        sandbox.run("-q --certificate c.smt2 p.sl").answers("infeasible", 0);
        let replies = sandbox.shell("cvc5 --lang=smt2 --incremental --strings-exp c.smt2").stdout;
        assert!(!replies.is_empty() && replies.lines().all(|reply| reply == "unsat"), "{replies}");
        sandbox.shell("wuldo-sygus verify p.sl c.smt2").exits(0);
    }
}

#[test]
fn solutions_are_written_as_the_file_writes_terms() {
    for (part, sandbox) in cases("realizable") {
        sandbox.run("-q p.sl").prints(part).exits(0);
    }
}

/// Some of these are searched for ever, and no number of steps may bring the wrong answer.
#[test]
fn nothing_is_claimed_that_rests_on_what_was_left_out() {
    for verdict in ["unrealizable", "realizable"] {
        for (reason, sandbox) in cases(&format!("never {verdict}")) {
            let answer = sandbox.run("--json --timeout 0.25 p.sl").json();
            assert!(answer["verdict"] != verdict && answer["verdict"] != "error", "{reason}: {answer}");
        }
    }
}

#[test]
fn a_problem_is_reprinted_only_if_it_was_read_exactly() {
    let (_, sequences) = cases("unrealizable").find(|(reason, _)| reason.contains("as long as")).unwrap();
    Sandbox::with(&sequences.run("--emit sygus2 p.sl").exits(0).stdout).run("p.sl").answers("infeasible", 0);
    let (_, widened) = cases("never unrealizable").find(|(reason, _)| reason.contains("cannot be modelled")).unwrap();
    for what in ["sygus2", "pruned"] {
        widened.run(&format!("--emit {what} p.sl")).answers("", 1).says("`int.log2` is not supported");
    }
}
