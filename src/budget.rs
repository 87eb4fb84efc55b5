//! Deadlines and cancellation, shared by searches and solver processes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long work may go on. Clones share their fate; a child also ends with its parent.
#[derive(Clone, Debug, Default)]
pub struct Budget(Arc<Limit>);

#[derive(Debug, Default)]
struct Limit {
    deadline: Option<Instant>,
    cancelled: AtomicBool,
    parent: Option<Budget>,
}

impl Budget {
    /// Ends after `limit`, or never.
    pub fn new(limit: Option<Duration>) -> Budget {
        Budget::default().child(limit)
    }

    /// A budget that can be cancelled by itself, and ends after `limit` at the latest.
    pub fn child(&self, limit: Option<Duration>) -> Budget {
        let own = limit.and_then(|limit| Instant::now().checked_add(limit));
        let deadline = own.into_iter().chain(self.0.deadline).min();
        Budget(Arc::new(Limit { deadline, cancelled: AtomicBool::new(false), parent: Some(self.clone()) }))
    }

    /// A child that lasts at most `millis` milliseconds.
    pub fn slice(&self, millis: u64) -> Budget {
        self.child(Some(Duration::from_millis(millis)))
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::Relaxed) || self.0.parent.as_ref().is_some_and(Budget::is_cancelled)
    }

    pub fn is_over(&self) -> bool {
        self.is_cancelled() || self.remaining() == Some(Duration::ZERO)
    }

    /// The time until the deadline, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        self.0.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }
}
