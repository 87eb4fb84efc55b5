//! Files that earlier releases wrote still open. The samples are never rewritten.

use std::fs;

use crate::support::{ROOT, Sandbox};

/// A sandbox for each problem of `tests/samples/<folder>` that has a file with this ending, which it holds as `sample`.
fn samples(folder: &str, ending: &str) -> Vec<Sandbox> {
    let paths = fs::read_dir(format!("{ROOT}/tests/samples/{folder}")).unwrap().map(|entry| entry.unwrap().path());
    let sandboxes = paths.filter_map(|path| {
        let sandbox = Sandbox::with(fs::read(path.to_str()?.strip_suffix(ending)?).unwrap());
        sandbox.write("sample", fs::read(&path).unwrap());
        Some(sandbox)
    });
    let sandboxes: Vec<Sandbox> = sandboxes.collect();
    assert!(sandboxes.len() >= 5);
    sandboxes
}

#[test]
fn certificates_of_version_1_are_valid() {
    for sandbox in samples("version-1", ".certificate") {
        sandbox.run("verify p.sl sample").answers("valid", 0);
    }
}

#[test]
fn certificates_of_version_2_are_valid() {
    for sandbox in samples("version-2", ".certificate") {
        assert!(sandbox.read("sample").contains("(wuldo-sygus-certificate 2)"));
        sandbox.run("verify p.sl sample").answers("valid", 0);
    }
}

#[test]
fn certificates_of_version_3_are_valid() {
    for sandbox in samples("version-3", ".certificate") {
        assert!(sandbox.read("sample").contains("(wuldo-sygus-certificate 3)"));
        sandbox.run("verify p.sl sample").answers("valid", 0);
        sandbox.check("p.sl sample").answers("valid", 0);
    }
}

#[test]
fn summary_files_of_version_1_prove_their_problems() {
    for sandbox in samples("version-1", ".summaries") {
        let answer = sandbox.run("--json --no-infer --summaries sample p.sl").exits(0).json();
        assert_eq!(answer["engine"], "given");
    }
}

#[test]
fn a_summary_file_of_a_later_version_is_refused() {
    let sandbox = samples("version-1", ".summaries").remove(0);
    sandbox.write("sample", sandbox.read("sample").replace("summaries 1)", "summaries 2)"));
    sandbox.run("--summaries sample p.sl").answers("", 2).says("up to version 1");
}
