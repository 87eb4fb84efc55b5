//! Deadlines and cancellation, shared by searches and solver processes.
//!
//! Under test a budget counts steps in place of time: each poll of it, or of a child, moves its own clock on by
//! [`STEP`]. So every limit within a search allows the same work on any machine, under any load.

mod switch;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

pub use switch::Switch;

/// A solver's work cannot be counted, but the wait for it polls every 3 ms. So a solver gets 12 times its limits,
/// which then only end a query that it would never answer.
const STEP: Duration = Duration::from_micros(250);
/// A release has only the wall clock.
const CAN_COUNT_STEPS: bool = cfg!(any(test, debug_assertions));
/// The tests of the command line set this variable.
static COUNTS_STEPS: LazyLock<bool> = LazyLock::new(|| cfg!(test) || std::env::var_os("WULDO_SYGUS_STEPS").is_some());

/// How long work may go on. Clones share their fate; a child also ends with its parent.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Limit>);

#[derive(Debug, Default)]
struct Limit {
    /// On the wall clock, the earliest of its own and its ancestors'.
    deadline: Option<Instant>,
    /// Its own or an ancestor's, with the earliest end on that switch's clock.
    switch: Option<(Switch, Option<Instant>)>,
    steps: Option<Steps>,
    cancelled: AtomicBool,
    parent: Option<Budget>,
}

#[derive(Debug)]
struct Steps {
    began: Instant,
    limit: Option<Duration>,
    taken: AtomicU32,
}

impl Steps {
    fn new(limit: Option<Duration>) -> Steps {
        Steps { began: Instant::now(), limit, taken: AtomicU32::new(0) }
    }

    fn spent(&self) -> Duration {
        STEP * self.taken.load(Ordering::Relaxed)
    }
}

impl Default for Budget {
    fn default() -> Budget {
        let steps = (CAN_COUNT_STEPS && *COUNTS_STEPS).then(|| Steps::new(None));
        Budget(Arc::new(Limit { steps, ..Limit::default() }))
    }
}

impl Budget {
    /// Ends after `limit`, or never.
    pub fn new(limit: Option<Duration>) -> Budget {
        Budget::default().child(limit)
    }

    /// Ends at its poll of that number.
    #[cfg(test)]
    pub fn of_steps(steps: u32) -> Budget {
        Budget::new(Some(STEP * steps))
    }

    /// Has no end, and its children go by the wall clock. It is for tests that hold whenever a limit is reached.
    #[cfg(test)]
    pub fn on_the_clock() -> Budget {
        Budget(Arc::default())
    }

    /// A budget that can be cancelled by itself, and ends after `limit` at the latest.
    pub fn child(&self, limit: Option<Duration>) -> Budget {
        let mut own = self.heir(limit);
        if own.steps.is_none() {
            let end = own.switch.as_mut().map_or(&mut own.deadline, |(_, end)| end);
            *end = limit.and_then(|limit| self.now().checked_add(limit)).into_iter().chain(*end).min();
        }
        Budget(Arc::new(own))
    }

    /// A child whose polls wait while the switch is paused. The limits of its own children do not count the pauses.
    pub fn under(&self, switch: &Switch) -> Budget {
        let deadline =
            self.remaining().filter(|_| self.steps().is_none()).and_then(|it| Instant::now().checked_add(it));
        Budget(Arc::new(Limit { deadline, switch: Some((switch.clone(), None)), ..self.heir(None) }))
    }

    fn heir(&self, steps: Option<Duration>) -> Limit {
        let (steps, switch) = (self.steps().map(|_| Steps::new(steps)), self.0.switch.clone());
        Limit { deadline: self.0.deadline, switch, steps, parent: Some(self.clone()), ..Limit::default() }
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

    /// The poll of a search. It takes a step, and waits out a pause.
    pub fn is_over(&self) -> bool {
        self.counters().for_each(|steps| _ = steps.taken.fetch_add(1, Ordering::Relaxed));
        if let Some((switch, _)) = &self.0.switch {
            switch.wait(|| self.has_ended());
        }
        self.has_ended()
    }

    /// As [`Budget::is_over`], for one who only watches.
    pub fn has_ended(&self) -> bool {
        self.is_cancelled() || self.remaining() == Some(Duration::ZERO)
    }

    pub fn is_paused(&self) -> bool {
        self.0.switch.as_ref().is_some_and(|(switch, _)| switch.is_paused())
    }

    pub fn counts_steps(&self) -> bool {
        self.steps().is_some()
    }

    /// The time until its end, if it has one.
    pub fn remaining(&self) -> Option<Duration> {
        let on_the_wall = self.0.deadline.map(|deadline| deadline - Instant::now());
        let own = self.0.switch.as_ref().and_then(|(switch, end)| Some((*end)? - switch.now()));
        let counted = self.counters().filter_map(|steps| Some(steps.limit?.saturating_sub(steps.spent())));
        counted.chain(on_the_wall).chain(own).min()
    }

    /// When it ends on the wall clock.
    pub fn deadline(&self) -> Option<Instant> {
        self.0.deadline
    }

    /// The time on its own clock. A search that times itself reads this one.
    pub fn now(&self) -> Instant {
        match (self.steps(), &self.0.switch) {
            (Some(steps), _) => steps.began + steps.spent(),
            (None, Some((switch, _))) => switch.now(),
            (None, None) => Instant::now(),
        }
    }

    fn steps(&self) -> Option<&Steps> {
        if CAN_COUNT_STEPS { self.0.steps.as_ref() } else { None }
    }

    /// Its own and its ancestors'.
    fn counters(&self) -> impl Iterator<Item = &Steps> {
        std::iter::successors(Some(self), |budget| budget.0.parent.as_ref()).map_while(Budget::steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polls_until_over(budget: &Budget) -> usize {
        1 + (0..).take_while(|_| !budget.is_over()).count()
    }

    #[test]
    fn a_child_spends_its_parents_steps_but_not_its_siblings() {
        let parent = Budget::of_steps(25);
        let [first, second, third] = [(); 3].map(|()| parent.child(Some(STEP * 10)));
        let began = parent.now();
        assert_eq!(polls_until_over(&first), 10);
        assert_eq!((parent.now() - began, parent.remaining()), (STEP * 10, Some(STEP * 15)));
        assert_eq!([second, third, parent].each_ref().map(polls_until_over), [10, 5, 1]);
    }

    #[test]
    fn a_pause_holds_polls_up_and_does_not_count() {
        let (root, switch) = (Budget::on_the_clock(), Switch::default());
        switch.pause();
        let own = root.under(&switch).slice(1);
        std::thread::scope(|scope| {
            let poll = scope.spawn(|| own.is_over());
            std::thread::sleep(Duration::from_millis(20));
            assert!(!poll.is_finished());
            assert_eq!(own.remaining(), Some(Duration::from_millis(1)));
            root.cancel();
            assert!(poll.join().unwrap());
        });
    }

    #[test]
    fn a_child_ends_with_its_parent_and_not_the_reverse() {
        for root in [Budget::default(), Budget::on_the_clock()] {
            let (child, other) = (root.child(Some(Duration::MAX)), root.child(None));
            assert!(root.slice(0).child(Some(Duration::MAX)).is_over());
            other.cancel();
            assert!(other.is_over() && !root.is_over() && !child.is_over());
            root.cancel();
            assert!(child.is_over());
        }
    }
}
