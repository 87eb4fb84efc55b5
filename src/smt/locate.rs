//! Where programs are: on `PATH`, beside this one, and behind links to ourselves.

use std::env;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{SolverError, SolverKind};

/// Lists the programs that have been taken for cvc5 so far. A script among them may have led back to us.
const CALLED: &str = "WULDO_SYGUS_CALLED";

/// The files that a shell would run for `command`, in its order.
pub(super) fn executables(command: &Path) -> impl Iterator<Item = PathBuf> {
    // The dot keeps an empty entry of PATH, which means the current folder, from being looked up again.
    let on_path = |folder: PathBuf| Path::new(".").join(folder).join(command);
    let candidates = match command.components().count() {
        0 | 1 => env::var_os("PATH").iter().flat_map(env::split_paths).map(on_path).collect(),
        _ => vec![command.to_owned()],
    };
    let is_executable = |file: std::fs::Metadata| file.is_file() && file.permissions().mode() & 0o111 != 0;
    candidates.into_iter().filter(move |path| path.metadata().is_ok_and(is_executable))
}

/// The solver of that name that pip has put beside this program, whose folder need not be on `PATH`.
pub(super) fn installed_with_us(name: &Path) -> Option<PathBuf> {
    let file = match name.to_str()? {
        // PyPI's cvc5 is only a library, so our wheel brings a command for it.
        "cvc5" => "wuldo-cvc5",
        "z3" => "z3",
        _ => return None,
    };
    executables(&env::current_exe().and_then(std::fs::canonicalize).ok()?.with_file_name(file)).next()
}

/// A cvc5 that is not this program under another name.
#[derive(Clone)]
pub struct RealCvc5(PathBuf);

impl RealCvc5 {
    pub fn find(given: Option<&Path>) -> Result<RealCvc5, SolverError> {
        let (name, called) = (given.filter(|path| !is_this_program(path)).unwrap_or(Path::new("cvc5")), called());
        let real = executables(name).find(|path| !called.contains(path) && !is_this_program(path));
        real.or_else(|| installed_with_us(name))
            .map(RealCvc5)
            .ok_or_else(|| SolverError::Missing(SolverKind::Cvc5, name.display().to_string()))
    }

    /// Whether we were ourselves started as the real cvc5, by a wrapper that is already at work.
    pub fn is_expected() -> bool {
        !called().is_empty()
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn command(&self) -> Command {
        self.command_for(&self.0)
    }

    /// For a program that may start this cvc5.
    pub fn command_for(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.env(CALLED, env::join_paths(called().iter().chain([&self.0])).unwrap_or_default());
        command
    }
}

fn called() -> Vec<PathBuf> {
    env::var_os(CALLED).map_or_else(Vec::new, |paths| env::split_paths(&paths).collect())
}

fn is_this_program(path: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    env::current_exe().is_ok_and(|own| identity(&own).is_some_and(|own| Some(own) == identity(path)))
}
