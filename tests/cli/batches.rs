//! Folders and many files.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::problems::*;
use crate::support::{PROGRAM, Sandbox};

fn mixed_folder() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("set/z.uls", FALSE_TRIPLE);
    sandbox.write("set/a.sl", MALFORMED);
    sandbox.write("set/deep/c.sem", EVEN_SEMGUS);
    sandbox.write("set/b.SY", TWO_QUESTIONS);
    sandbox.write("set/notes.txt", "no problem");
    sandbox
}

const LINES: &str = "set/a.sl: error
set/b.SY#1: ( (define-fun f ((x Int)) Int (+ x 1)) )
set/b.SY#2: infeasible
set/deep/c.sem: infeasible
set/z.uls: refuted";

#[test]
fn a_folder_gets_sorted_lines_a_tally_and_the_highest_exit_code() {
    let run = mixed_folder().run("set");
    run.answers(LINES, 2).says("set/a.sl:4:22").says("5 problems in ");
    run.says("2 unrealizable, 1 realizable, 1 refuted, 1 error\n").never_says("Program:");
    mixed_folder().run("-v set").says("Program:");
}

#[test]
fn jobs_change_only_the_order() {
    for jobs in [0, 3, 100] {
        let run = mixed_folder().run(&format!("--jobs {jobs} set"));
        let mut lines: Vec<&str> = run.exits(2).stdout.lines().collect();
        lines.sort();
        assert_eq!(lines.join("\n"), LINES);
    }
}

#[test]
fn a_missing_file_or_an_empty_folder_does_not_stop_the_rest() {
    let sandbox = Sandbox::with(EVEN);
    sandbox.write("empty/notes.txt", "");
    let answers = sandbox.run("--json none.sl empty p.sl").exits(2).says("empty holds no").json_lines();
    let verdicts: Vec<_> = answers.iter().map(|answer| answer["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["error", "error", "unrealizable"]);
}

#[test]
fn lines_are_written_as_files_finish() {
    let sandbox = Sandbox::with(EVEN);
    let mut process = sandbox.process(PROGRAM);
    process.args("-q --timeout 0 --jobs 2 - p.sl".split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = process.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "p.sl: infeasible");
    child.stdin.take().unwrap().write_all(TRUE_TRIPLE.as_bytes()).unwrap();
    assert_eq!(lines.next().unwrap(), "-: proved");
    assert!(child.wait().unwrap().success());
}

#[test]
fn outputs_of_several_problems_go_to_a_folder() {
    let sandbox = mixed_folder();
    sandbox.run("--certificate c.smt2 set").answers("", 2).says("needs a folder");
    sandbox.run("--certificate c.smt2 set/b.SY").answers("", 2).says("needs a folder");
    sandbox.run("--certificate out/ set set/deep/../a.sl").answers("", 2).says("both be written");
    assert_eq!(sandbox.names(), ["set"]);

    sandbox.run("--certificate out/ --proof out/ set").answers(LINES, 2);
    sandbox.run("verify set/b.SY out/b.SY.2.smt2").answers("valid", 0).says("check-synth 2 of 2");
    sandbox.run("verify set/deep/c.sem out/deep/c.sem.smt2").answers("valid", 0);
    assert!(sandbox.read("out/deep/c.sem.proof.txt").contains("Summary of E"));
}
