//! A scratch folder in which to run the program, and ways to look at what it did.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{self, Output};
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_wuldo-sygus");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Only a hang takes this long.
const HANG: Duration = Duration::from_secs(120);

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    /// One that holds `text` as `p.sl`.
    pub fn with(text: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("p.sl", text);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn write_script(&self, name: &str, content: impl AsRef<[u8]>) {
        self.write(name, content);
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The sorted names at its top.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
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
        process.current_dir(self.0.path()).env("PATH", std::env::join_paths(folders).unwrap());
        process.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
        process
    }

    /// Our program, with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.tool(PROGRAM, arguments.split_whitespace())
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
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

/// A sandbox that holds a problem of `sygus-bench/` as `p.sl`.
pub fn bench(name: &str) -> Sandbox {
    Sandbox::with(fs::read(format!("{ROOT}/sygus-bench/{name}")).unwrap())
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Run { code: output.status.code(), stdout, stderr }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Run {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    /// Standard output is exactly `stdout`, but for a final newline.
    #[track_caller]
    pub fn answers(&self, stdout: &str, code: i32) -> &Run {
        assert_eq!(self.stdout, if stdout.is_empty() { String::new() } else { format!("{stdout}\n") }, "{self:#?}");
        self.exits(code)
    }

    #[track_caller]
    pub fn prints(&self, part: &str) -> &Run {
        assert!(self.stdout.contains(part), "no `{part}` in:\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Standard error holds `part`.
    #[track_caller]
    pub fn says(&self, part: &str) -> &Run {
        assert!(self.stderr.contains(part), "no `{part}` in:\n{}", self.stderr);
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

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed() < HANG, "waited in vain");
        std::thread::sleep(Duration::from_millis(5));
    }
}
