//! Every problem of `sygus-bench/` gets its expected verdict, and every proof a certificate that stands.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{ROOT, bench};

fn expectations() -> Vec<(String, String)> {
    let table = fs::read_to_string(format!("{ROOT}/sygus-bench/expected.tsv")).unwrap();
    table
        .lines()
        .map(|line| line.split_once('\t').unwrap())
        .map(|(name, verdict)| (name.into(), verdict.into()))
        .collect()
}

/// What is wrong with the answer for one problem.
fn fault(name: &str, expected: &str) -> Option<String> {
    let sandbox = bench(name);
    let run = sandbox.run("--json --certificate c.smt2 p.sl");
    if run.json()["verdict"] != expected || run.code != Some(i32::from(expected == "refuted")) {
        return Some(format!("{name}: expected {expected}, got {run:?}"));
    }
    if !matches!(expected, "unrealizable" | "proved") {
        return sandbox.path("c.smt2").exists().then(|| format!("{name}: a certificate without a proof"));
    }
    let checks = sandbox.read("c.smt2").matches("(check-sat)").count();
    let solver = sandbox.shell("cvc5 --incremental --strings-exp c.smt2");
    let verify = sandbox.run("verify p.sl c.smt2");
    let second = sandbox.second_opinion(sandbox.path("c.smt2").to_str().unwrap());
    let is_beyond_it = second.code == Some(2) && second.stderr.contains("not covered");
    if second.stdout != "valid\n" && !is_beyond_it {
        return Some(format!("{name}: the second checker does not confirm the proof: {second:?}"));
    }
    let stands = checks > 0 && solver.stdout == "unsat\n".repeat(checks) && verify.stdout == "valid\n";
    (!stands).then(|| format!("{name}: the certificate does not stand: {solver:?} {verify:?}"))
}

fn check_all(verdict: &str) {
    let problems: Vec<_> = expectations().into_iter().filter(|(_, expected)| expected == verdict).collect();
    assert!(!problems.is_empty());
    let faults: Vec<String> = problems.iter().filter_map(|(name, expected)| fault(name, expected)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn unrealizable_problems_are_proved_so() {
    check_all("unrealizable");
}

#[test]
fn realizable_problems_are_solved() {
    check_all("realizable");
}

#[test]
fn true_triples_are_proved() {
    check_all("proved");
}

#[test]
fn false_triples_are_refuted() {
    check_all("refuted");
}

#[test]
fn every_problem_has_an_expected_verdict() {
    let files = fs::read_dir(format!("{ROOT}/sygus-bench"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: BTreeSet<String> = files.filter(|name| name != "expected.tsv" && name != "README.md").collect();
    assert_eq!(files, expectations().into_iter().map(|(name, _)| name).collect());
    let known = ["unrealizable", "realizable", "proved", "refuted"];
    assert!(expectations().iter().all(|(_, verdict)| known.contains(&verdict.as_str())));
}
