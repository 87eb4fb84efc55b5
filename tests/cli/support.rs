//! A scratch folder in which to run the program, and ways to look at what it did.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{self, ExitStatus, Output};
use std::time::Duration;

use assert_cmd::Command;
use assert_cmd::assert::{Assert, OutputAssertExt};
use predicates::iter::in_iter;
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;
use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_wuldo-sygus");
pub const CHECKER: &str = env!("CARGO_BIN_EXE_wuldo-check");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Only a hang takes this long.
const HANG: Duration = Duration::from_secs(500);
/// Makes the program count steps in place of time, 4,000 to a second of `--timeout`. See `src/budget.rs`.
const STEPS: &str = "WULDO_SYGUS_STEPS";
/// Replaces the default limit. A later `--timeout` overrides it.
pub const AMPLE_TIME: [&str; 2] = ["--timeout", "1000"];

pub struct Sandbox {
    folder: TempDir,
    counts_steps: bool,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox { folder: TempDir::new().unwrap(), counts_steps: true }
    }

    /// For a test that waits for a limit. It must hold whether much or nothing gets done before that.
    pub fn on_the_clock(self) -> Sandbox {
        Sandbox { counts_steps: false, ..self }
    }

    /// One that holds `text` as `p.sl`.
    pub fn with(text: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("p.sl", text);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn write_script(&self, name: &str, content: impl AsRef<[u8]>) {
        // A file that we wrote could still be open in another test's child, and so not be runnable.
        self.write(format!("{name}.draft"), content);
        self.shell(&format!("cp {name}.draft {name} && chmod +x {name} && rm {name}.draft")).exits(0);
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The sorted names at its top.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Any program, to be run here, with ours first on `PATH` and no wishes about colour.
    pub fn process(&self, program: impl AsRef<OsStr>) -> process::Command {
        let others = std::env::var_os("PATH").unwrap();
        let folders =
            [Path::new(PROGRAM).parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&others));
        let mut process = process::Command::new(program);
        process.current_dir(self.folder.path()).env("PATH", std::env::join_paths(folders).unwrap());
        process.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE").env_remove(STEPS);
        if self.counts_steps {
            process.env(STEPS, "1");
        }
        process
    }

    /// Our program, with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.tool(PROGRAM, AMPLE_TIME.into_iter().chain(arguments.split_whitespace()))
    }

    /// If this proves `p.sl` infeasible, the second checker must not find the proof invalid.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Run {
        let writes_no_proof = ["--emit", "--as-cvc5", "verify"].iter().any(|word| arguments.contains(word));
        if writes_no_proof || !arguments.ends_with("p.sl") || arguments.matches("p.sl").count() > 1 {
            return Run::of(&mut self.command(arguments));
        }
        let proofs = Sandbox::new();
        let run = Run::of(&mut self.command(&format!("--certificate {} {arguments}", proofs.path("").display())));
        if proofs.path("p.sl.smt2").exists() {
            let opinion = self.second_opinion(&format!("--timeout 1 {}", proofs.path("p.sl.smt2").display()));
            opinion.assert().code(in_iter([0, 2]));
        }
        run
    }

    /// `wuldo-check`, with arguments that are separated by spaces.
    #[track_caller]
    pub fn check(&self, arguments: &str) -> Run {
        Run::of(&mut self.tool(CHECKER, AMPLE_TIME.into_iter().chain(arguments.split_whitespace())))
    }

    /// What `wuldo-check` says of `p.sl`, or of its reprint if it covers only that. `arguments` name the certificate.
    #[track_caller]
    pub fn second_opinion(&self, arguments: &str) -> Run {
        let direct = self.check(&format!("p.sl {arguments}"));
        if direct.code != Some(2) || direct.stderr.contains("no solver decides") {
            return direct;
        }
        match Run::of(&mut self.command("--emit sygus2 p.sl")) {
            Run { code: Some(0), stdout, .. } => Sandbox::with(stdout).check(&format!("p.sl {arguments}")),
            _ => direct,
        }
    }

    pub fn run_without_solvers(&self, arguments: &str) -> Run {
        Run::of(self.command(arguments).env("PATH", self.path("nowhere")))
    }

    pub fn shell(&self, script: &str) -> Run {
        Run::of(&mut self.tool("sh", ["-c", script]))
    }

    fn tool<'a>(&self, program: &str, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::from_std(self.process(program));
        command.args(arguments).timeout(HANG);
        command
    }
}

/// Runs the calling test again in a process that counts steps. That is how a test of the library comes by them.
#[track_caller]
pub fn in_steps(test: impl FnOnce()) {
    if std::env::var_os(STEPS).is_some() {
        return test();
    }
    let (program, thread) = (std::env::current_exe().unwrap(), std::thread::current());
    let sandbox = Sandbox::new();
    let mut again = sandbox.tool(program.to_str().unwrap(), ["--exact", thread.name().unwrap()]);
    again.assert().success().stdout(contains(" 1 passed"));
}

/// A sandbox that holds a problem of `sygus-bench/` as `p.sl`.
pub fn bench(name: &str) -> Sandbox {
    Sandbox::with(fs::read(format!("{ROOT}/sygus-bench/{name}")).unwrap())
}

/// What a program did. The checks are assert_cmd's, which show all of it when one fails.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub status: ExitStatus,
}

impl From<Output> for Run {
    #[track_caller]
    fn from(output: Output) -> Run {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let run = Run { code: output.status.code(), stdout, stderr, status: output.status };
        run.never_says("panicked");
        run
    }
}

impl Run {
    #[track_caller]
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    /// For a check that has no name here.
    pub fn assert(&self) -> Assert {
        Output { status: self.status, stdout: self.stdout.clone().into(), stderr: self.stderr.clone().into() }.assert()
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Run {
        self.assert().code(code);
        self
    }

    /// Standard output is exactly `stdout`, but for a final newline.
    #[track_caller]
    pub fn answers(&self, stdout: &str, code: i32) -> &Run {
        self.assert().stdout(if stdout.is_empty() { String::new() } else { format!("{stdout}\n") }).code(code);
        self
    }

    /// Standard output holds `part`.
    #[track_caller]
    pub fn prints(&self, part: &str) -> &Run {
        self.assert().stdout(contains(part));
        self
    }

    #[track_caller]
    pub fn never_prints(&self, part: &str) -> &Run {
        self.assert().stdout(contains(part).not());
        self
    }

    /// Standard error holds `part`.
    #[track_caller]
    pub fn says(&self, part: &str) -> &Run {
        self.assert().stderr(contains(part));
        self
    }

    #[track_caller]
    pub fn never_says(&self, part: &str) -> &Run {
        self.assert().stderr(contains(part).not());
        self
    }

    #[track_caller]
    pub fn says_nothing(&self) -> &Run {
        self.assert().stderr("");
        self
    }

    #[track_caller]
    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        let [only] = self.json_lines().try_into().unwrap_or_else(|_| panic!("not one line: {self:#?}"));
        only
    }
}

/// Waits until the processes are gone.
#[track_caller]
pub fn assert_ended(ids: &str) {
    for id in ids.split_whitespace() {
        let state = || Sandbox::new().shell(&format!("ps -o stat= -p {id}"));
        wait_until(
            || matches!(state(), Run { code: Some(0 | 1), stdout, .. } if stdout.is_empty() || stdout.contains('Z')),
        );
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed() < HANG, "waited in vain");
        std::thread::sleep(Duration::from_millis(5));
    }
}
