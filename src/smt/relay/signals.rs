//! Passing our signals on to a program that we stand in for, and ending as it does.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, Once};
use std::thread;

use rustix::process::{Pid, Resource, Rlimit, Signal, kill_process_group, setrlimit};
use signal_hook::consts::signal::*;
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

const FORWARDED: [i32; 10] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGTSTP, SIGPIPE];

/// The process group that gets our signals, or 0.
static RECEIVER: AtomicI32 = AtomicI32::new(0);
static WAS_SIGNALLED: AtomicBool = AtomicBool::new(false);

/// From now on our signals go to that group. Those that we were told to ignore stay ignored.
pub fn send_to(group: Pid) {
    static LISTENING: Once = Once::new();
    RECEIVER.store(group.as_raw_pid(), Ordering::SeqCst);
    LISTENING.call_once(|| {
        // It is Rust's runtime that has SIGPIPE ignored.
        let wanted = FORWARDED.into_iter().filter(|&signal| signal == SIGPIPE || !is_ignored(signal));
        if let Ok(mut signals) = Signals::new(wanted) {
            let _ = thread::Builder::new().spawn(move || signals.forever().for_each(forward));
        }
    });
}

/// If that group gets our signals, they act on us again.
pub fn take_from(group: Pid) {
    let _ = RECEIVER.compare_exchange(group.as_raw_pid(), 0, Ordering::SeqCst, Ordering::SeqCst);
}

/// Whether a program has been passed a signal, which it should then be left to act on.
pub fn was_signalled() -> bool {
    WAS_SIGNALLED.load(Ordering::SeqCst)
}

fn forward(number: i32) {
    match (Pid::from_raw(RECEIVER.load(Ordering::SeqCst)), Signal::from_named_raw(number)) {
        (Some(group), Some(Signal::TSTP)) => {
            let _ = kill_process_group(group, Signal::STOP);
            let _ = emulate_default_handler(number);
            let _ = kill_process_group(group, Signal::CONT);
        }
        (Some(group), Some(signal)) => {
            WAS_SIGNALLED.store(true, Ordering::SeqCst);
            let _ = kill_process_group(group, signal);
        }
        _ => _ = emulate_default_handler(number),
    }
}

/// Our parent may have left SIGCHLD ignored, and the system would then discard the exit statuses of our children.
pub fn keep_exit_statuses() {
    if is_ignored(SIGCHLD) {
        let _ = signal_hook::flag::register(SIGCHLD, Arc::default());
    }
}

/// Neither rustix nor signal-hook can ask this.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Ends this process as another ended: with its exit code, or by its signal.
pub fn end_like(status: ExitStatus) -> ! {
    if let Some(signal) = status.signal() {
        // A core file of ours would replace the one that is of use.
        let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
        let _ = emulate_default_handler(signal);
    }
    std::process::exit(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)))
}
