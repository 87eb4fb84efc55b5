//! One snapshot for each kind of cause: `tests/samples/causes/KIND.sl` is explained as in `KIND.txt`.
//!
//! Run with `UPDATE_SNAPSHOTS=1` to write the files anew, and read the difference.

use std::fs;
use std::path::Path;

use crate::support::{ROOT, Sandbox};

/// Which of several solutions is found is no part of the explanation.
const SOLUTION: &str = "Then this is a solution: ";
/// A sample may name its engine after this. Otherwise the others can use up the steps while it waits for a solver.
const FLAGS: &str = "; flags:";
/// The order of such a sample's repairs depends on the solver's speed, so its snapshot ends here.
const REPAIR: &str = " --> ";

#[test]
fn each_kind_of_cause_is_explained_as_its_snapshot_shows() {
    let problems =
        fs::read_dir(Path::new(ROOT).join("tests/samples/causes")).unwrap().map(|entry| entry.unwrap().path());
    let problems: Vec<_> = problems.filter(|path| path.extension().is_some_and(|it| it == "sl")).collect();
    let manual = fs::read_to_string(Path::new(ROOT).join("docs/causes.md")).unwrap();
    let mut failures = Vec::new();
    for path in &problems {
        let (kind, sandbox) = (path.file_stem().unwrap().to_str().unwrap(), Sandbox::with(fs::read(path).unwrap()));
        // A repair's attempts get a share of the limit, and those that fail use it up.
        let text = sandbox.read("p.sl");
        let flags = text.lines().find_map(|line| line.strip_prefix(FLAGS)).unwrap_or_default();
        let arguments = format!("{flags} --timeout 10 --repair p.sl");
        let answer = sandbox.run(&format!("--json {arguments}")).json();
        let run = sandbox.run(&arguments);
        run.answers("infeasible", 0);
        let end = if flags.is_empty() { SOLUTION } else { REPAIR };
        let explanation =
            run.stderr.split_once(end).map_or(run.stderr.clone(), |(before, _)| format!("{before}{end}…\n"));
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            fs::write(path.with_extension("txt"), &explanation).unwrap();
        }
        if answer["cause"]["kind"] != kind || fs::read_to_string(path.with_extension("txt")).unwrap() != explanation {
            failures.push(format!("{kind} is explained as {}:\n{explanation}", answer["cause"]["kind"]));
        }
        assert!(manual.contains(&format!("`{kind}`")), "the manual lacks {kind}");
    }
    assert!(!problems.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}
