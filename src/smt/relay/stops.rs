//! Stopping our programs when our process group is stopped, as a job scheduler does with SIGSTOP.
//!
//! They have groups of their own, and that signal cannot be caught and passed on. But a parent is told when its child
//! stops. So a second process of ours, the follower, leaves an idle child in our group and moves out of it. Whenever
//! that child stops or continues, the follower does the same to the groups that we have named on its standard input.

use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, setpgid, waitpid};

use super::signals::keep_exit_statuses;
use crate::smt::guard::alone;

/// The follower's standard input.
static FOLLOWER: Mutex<Option<UnixStream>> = Mutex::new(None);

/// While it lives, the programs that are started stop with us.
pub struct Follower(Child);

impl Follower {
    /// `command` must lead to [`Follower::run`].
    pub fn start(mut command: Command) -> io::Result<Follower> {
        let (ours, theirs) = UnixStream::pair()?;
        keep_exit_statuses();
        command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::null());
        let child = alone(|| command.spawn())?;
        *locked(&FOLLOWER) = Some(ours);
        Ok(Follower(child))
    }

    /// The follower's whole work. It ends with its input.
    pub fn run() -> io::Result<()> {
        let mut idler = Command::new("/bin/sh").args(["-c", "read -r _"]).stdin(Stdio::piped()).spawn()?;
        setpgid(None, None)?;
        let groups = Arc::new(Mutex::new(Vec::new()));
        let (lifeline, named) = (idler.stdin.take(), groups.clone());
        thread::Builder::new().spawn(move || {
            for id in io::stdin().lines().map_while(|line| line.ok()?.parse::<i32>().ok()) {
                locked(&named).retain(|group: &Pid| group.as_raw_pid() != -id);
                locked(&named).extend(Pid::from_raw(id.max(0)));
            }
            // A guard that is stopped cannot do its work.
            signal(&named, Signal::CONT);
            drop(lifeline);
        })?;
        loop {
            let change = waitpid(Some(Pid::from_child(&idler)), WaitOptions::UNTRACED | WaitOptions::CONTINUED);
            let status = change.ok().flatten().map(|(_, status)| status);
            let is_stopped = status.is_some_and(|status| status.stopped());
            signal(&groups, if is_stopped { Signal::STOP } else { Signal::CONT });
            if !is_stopped && !status.is_some_and(|status| status.continued()) {
                return Ok(());
            }
        }
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        *locked(&FOLLOWER) = None;
        let _ = self.0.wait();
    }
}

pub fn add(group: Pid) {
    tell(group.as_raw_pid());
}

pub fn remove(group: Pid) {
    tell(-group.as_raw_pid());
}

fn tell(number: i32) {
    let _ = locked(&FOLLOWER).as_mut().map(|follower| follower.write_all(format!("{number}\n").as_bytes()));
}

fn signal(groups: &Mutex<Vec<Pid>>, signal: Signal) {
    locked(groups).iter().for_each(|&group| _ = kill_process_group(group, signal));
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
