//! A clock that can be stopped, and with it all work that polls its budgets.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How soon paused work notices that its budget has ended, if nobody resumes it.
const LOOK_UP: Duration = Duration::from_millis(50);

/// Clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Switch(Arc<State>);

#[derive(Debug, Default)]
struct State {
    paused_at: Mutex<Option<Instant>>,
    resumed: Condvar,
    /// Whether `paused_at` is set, for polls that cannot afford the lock.
    is_paused: AtomicBool,
    /// The length of all pauses that have ended.
    idle_nanos: AtomicU64,
}

impl Switch {
    pub fn pause(&self) {
        self.paused_at().get_or_insert_with(Instant::now);
        self.0.is_paused.store(true, Ordering::Release);
    }

    pub fn resume(&self) {
        let mut paused_at = self.paused_at();
        let pause = paused_at.take().map_or(0, |since| since.elapsed().as_nanos() as u64);
        self.0.idle_nanos.fetch_add(pause, Ordering::Release);
        self.0.is_paused.store(false, Ordering::Release);
        self.0.resumed.notify_all();
    }

    pub fn is_paused(&self) -> bool {
        self.0.is_paused.load(Ordering::Acquire)
    }

    /// The time on a clock that stands still during pauses.
    pub fn now(&self) -> Instant {
        let idle = || Duration::from_nanos(self.0.idle_nanos.load(Ordering::Acquire));
        if !self.is_paused() {
            return Instant::now() - idle();
        }
        let paused_at = self.paused_at();
        paused_at.unwrap_or_else(Instant::now) - idle()
    }

    /// Returns when it is not paused, or when `has_ended`.
    pub(super) fn wait(&self, has_ended: impl Fn() -> bool) {
        while self.is_paused() && !has_ended() {
            drop(self.0.resumed.wait_timeout_while(self.paused_at(), LOOK_UP, |paused_at| paused_at.is_some()));
        }
    }

    fn paused_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.0.paused_at.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
