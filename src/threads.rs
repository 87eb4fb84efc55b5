//! Threads with stacks deep enough for terms.

use std::panic::resume_unwind;
use std::thread::{self, Scope, ScopedJoinHandle};

use crate::term::STACK_BYTES;

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    try_spawn(scope, work).expect("the system refused to start a thread")
}

pub fn try_spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

/// The thread's result. Its panic becomes ours.
pub fn finish<T>(handle: ScopedJoinHandle<'_, T>) -> T {
    handle.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs both at once.
pub fn join<A: Send, B>(elsewhere: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let handle = spawn(scope, elsewhere);
        let second = here();
        (finish(handle), second)
    })
}

/// Runs `work` on a deep stack, whatever the caller's is.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    join(work, || ()).0
}

/// Lets other threads and processes go first, for the rest of this thread's life and in all that it starts.
pub fn give_way() {
    // Only Linux keeps a priority for each thread.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(15);
}
