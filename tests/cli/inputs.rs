//! Files as people save and name them.

use std::process::Stdio;

use crate::problems::*;
use crate::support::{PROGRAM, Run, Sandbox};

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{feff}{EVEN}").encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 7] = [
        format!("\u{feff}{EVEN}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        EVEN.replace('\n', "\r\n").into(),
        format!("; old Mac\n{EVEN}").replace('\n', "\r").into(),
        [b"; caf\xe9\n", EVEN.as_bytes()].concat(),
        EVEN.replace(' ', "\t").trim_end().into(),
    ];
    let clean = Sandbox::with(EVEN);
    clean.run("--certificate c.smt2 p.sl").answers("infeasible", 0);
    for bytes in variants {
        clean.write("p.sl", bytes);
        clean.run("p.sl").answers("infeasible", 0);
        clean.run("verify p.sl c.smt2").answers("valid", 0);
    }
}

#[test]
fn names_do_not_matter() {
    let sandbox = Sandbox::new();
    for name in ["no extension", "a folder/café \"1\".txt", "-dash.uls", "line\nbreak.sl"] {
        sandbox.write(name, EVEN);
        let answer = Run::of(sandbox.command("--json --").arg(name)).exits(0).json();
        assert_eq!([&answer["file"], &answer["verdict"]], [name, "unrealizable"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_need_not_be_unicode() {
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"caf\xe9.sl");
    let sandbox = Sandbox::new();
    sandbox.write(name, EVEN);
    assert_eq!(Run::of(sandbox.command("--json").arg(name)).exits(0).json()["file"], "caf\u{fffd}.sl");
}

#[test]
fn a_dash_is_standard_input() {
    let sandbox = Sandbox::new();
    Run::of(sandbox.command("-").write_stdin(EVEN)).answers("infeasible", 0);
    Run::of(sandbox.command("-").write_stdin(MALFORMED)).answers("", 2).says("<stdin>:4:22");
}

#[test]
fn the_time_limit_covers_reading() {
    let sandbox = Sandbox::new().on_the_clock();
    let mut process = sandbox.process(PROGRAM);
    process.args(["--timeout", "0.05", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = process.spawn().unwrap();
    let _never_closed = child.stdin.take();
    Run::from(child.wait_with_output().unwrap()).answers("fail", 1).says("the time ran out");
}

#[test]
fn what_is_no_problem_is_refused_with_the_cause() {
    let sandbox = Sandbox::with("");
    sandbox.run("p.sl").answers("", 2).says("empty");
    sandbox.run("none.sl").answers("", 2).says("cannot read none.sl: No such file");
    sandbox.run("/dev/zero").answers("", 2).says("larger than the limit");
    Sandbox::with("(".repeat(100_000)).run("p.sl").answers("", 2).says("limit");
}

#[test]
fn a_missing_check_synth_is_a_warning() {
    let sandbox = Sandbox::with(EVEN.replace("(check-synth)", ""));
    sandbox.run("p.sl").answers("infeasible", 0).says("warning");
    sandbox.run("-q p.sl").says_nothing();
}
