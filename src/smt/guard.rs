//! The guard, which sees to it that no child outlives us.
//!
//! It is a shell script that leads a process group and waits on a pipe from us, its lifeline. The system closes that
//! pipe however we end, and the guard then kills its group.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};

use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process_group};

use super::locate::executables;

const GUARD: [&str; 4] = ["/bin/sh", "-c", include_str!("guard.sh"), "guard"];

/// Runs `start` while no other thread starts a child, which would inherit the descriptors that are meant for this one.
pub fn alone<T>(start: impl FnOnce() -> T) -> T {
    static SPAWNING: Mutex<()> = Mutex::new(());
    let _held = SPAWNING.lock().unwrap_or_else(PoisonError::into_inner);
    start()
}

/// The start of a command line that runs the rest under a guard. The two descriptors become inheritable, so they must
/// be closed within [`alone`].
pub fn prefix(lifeline: impl AsFd, errors: impl AsFd, megabytes: Option<u32>) -> io::Result<Vec<String>> {
    let bequeath = |pipe: BorrowedFd| fcntl_setfd(pipe, FdFlags::empty()).map(|()| pipe.as_raw_fd().to_string());
    let kilobytes = megabytes.map(|megabytes| (u64::from(megabytes) * 1024).to_string()).unwrap_or_default();
    let arguments = [bequeath(lifeline.as_fd())?, bequeath(errors.as_fd())?, kilobytes];
    Ok(group_leader().into_iter().chain(GUARD.map(String::from)).chain(arguments).collect())
}

/// The start of a command line that runs the rest as the leader of a new process group.
fn group_leader() -> Vec<String> {
    let mut places = ["/usr/bin/setsid", "/bin/setsid", "setsid"].into_iter();
    match places.find_map(|place| executables(Path::new(place)).next()) {
        Some(setsid) => vec![setsid.display().to_string()],
        // macOS has no setsid, but its shell does job control without a terminal.
        None => ["/bin/sh", "-c", r#"set -m; "$@" <&0 &"#, "sh"].map(String::from).into(),
    }
}

/// A guard that runs nothing, and whose group a child of ours may join. Until it is dropped, no other group gets its id.
pub struct Group(Child);

impl Group {
    pub fn start() -> io::Result<Group> {
        let mut guard = Command::new(GUARD[0]);
        guard.args(&GUARD[1..]).args(["0", "1", ""]).process_group(0);
        alone(|| guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()).map(Group)
    }

    pub fn id(&self) -> Pid {
        Pid::from_child(&self.0)
    }

    pub fn kill(&self) {
        let _ = kill_process_group(self.id(), Signal::KILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        let _ = self.0.wait();
    }
}
