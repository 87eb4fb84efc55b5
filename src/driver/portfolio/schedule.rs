//! Which rounds run now: weighted fair queueing, with preemption.
//!
//! Each engine has an account of the time that it has had, at its [price](super::price). The cores go to the lowest accounts. A round
//! whose account has outgrown another's is paused, with its solver, and goes on later where it was. So an engine that
//! needs 20 ms never waits for one whose solver has stalled.

use std::time::{Duration, Instant};

use super::price::Price;
use crate::budget::Switch;

/// Each round under way keeps a thread and its solvers.
const MAX_DESKS: usize = 16;
/// A round is paused only if it would lead even without this much of its time, or an eighth. So switches become rare.
const MIN_SLICE: Duration = Duration::from_millis(20);

/// What an engine has had, and how dear more time is.
#[derive(Clone, Copy)]
pub struct Account {
    pub time: Duration,
    pub price: Price,
    /// Breaks ties, the lowest first.
    pub rank: usize,
}

impl Account {
    fn spent(&self) -> Duration {
        self.price.for_time(self.time)
    }

    fn leads(&self, other: &Account) -> bool {
        self.price.for_time(self.time.saturating_sub(MIN_SLICE.max(self.time / 8))) > other.spent()
    }
}

/// The place of one thread.
struct Desk<T> {
    switch: Switch,
    /// The account of the round under way, as it stood at that time on the switch's clock.
    round: Option<(Account, Instant)>,
    /// A turn that the thread has not yet picked up.
    next: Option<T>,
}

pub struct Schedule<T> {
    cores: usize,
    most_desks: usize,
    waiting: Vec<(Account, T)>,
    desks: Vec<Desk<T>>,
}

enum Candidate {
    Waiting(usize),
    Paused(usize),
}

impl<T> Desk<T> {
    fn account(&self) -> Option<Account> {
        let (account, began) = self.round?;
        Some(Account { time: account.time + (self.switch.now() - began), ..account })
    }
}

impl<T> Schedule<T> {
    /// It assigns nothing until it is given cores.
    pub fn new() -> Schedule<T> {
        Schedule { cores: 0, most_desks: MAX_DESKS, waiting: Vec::new(), desks: Vec::new() }
    }

    pub fn set_cores(&mut self, cores: usize) {
        self.cores = cores;
    }

    pub fn add(&mut self, account: Account, turn: T) {
        self.waiting.push((account, turn));
    }

    pub fn open_desk(&mut self) -> (usize, Switch) {
        let switch = Switch::default();
        self.desks.push(Desk { switch: switch.clone(), round: None, next: None });
        (self.desks.len() - 1, switch)
    }

    /// Takes back this desk and the later ones, for which the system has no threads.
    pub fn close_from(&mut self, desk: usize) {
        self.most_desks = desk;
        self.waiting.extend(self.desks.drain(desk..).filter_map(|desk| desk.account().zip(desk.next)));
    }

    /// Begins a round at a free desk.
    pub fn begin(&mut self, desk: usize, account: Account) {
        let desk = &mut self.desks[desk];
        desk.round = Some((account, desk.switch.now()));
    }

    /// The turn that the desk was assigned.
    pub fn pick_up(&mut self, desk: usize) -> Option<T> {
        self.desks[desk].next.take()
    }

    /// Frees the desk. The turn, if its engine has another, waits with what the round has cost.
    pub fn end(&mut self, desk: usize, turn: Option<T>) {
        self.waiting.extend(self.desks[desk].account().zip(turn));
        self.desks[desk].round = None;
        self.desks[desk].switch.resume();
    }

    pub fn is_done(&self) -> bool {
        self.waiting.is_empty() && self.desks.iter().all(|desk| desk.round.is_none())
    }

    pub fn resume_all(&self) {
        self.desks.iter().for_each(|desk| desk.switch.resume());
    }

    /// Gives the cores to the lowest accounts. If `may_open`, it opens desks as needed, and returns those.
    pub fn balance(&mut self, may_open: bool) -> Vec<(usize, Switch)> {
        let mut opened = Vec::new();
        loop {
            let free = self.desks.iter().position(|desk| desk.round.is_none());
            let has_room = free.is_some() || (may_open && self.desks.len() < self.most_desks);
            let waiting = self.waiting.iter().enumerate().filter(|_| has_room);
            let waiting = waiting.map(|(at, (account, _))| (*account, Candidate::Waiting(at)));
            let paused = self.rounds(true).map(|(at, account)| (account, Candidate::Paused(at)));
            let Some((lowest, candidate)) = waiting.chain(paused).min_by_key(|(it, _)| (it.spent(), it.rank)) else {
                return opened;
            };
            if self.rounds(false).count() >= self.cores {
                let leaders = self.rounds(false).filter(|(_, account)| account.leads(&lowest));
                let Some((desk, _)) = leaders.max_by_key(|(_, account)| account.spent()) else { return opened };
                self.desks[desk].switch.pause();
            }
            match candidate {
                Candidate::Paused(desk) => self.desks[desk].switch.resume(),
                Candidate::Waiting(at) => {
                    let desk = free.unwrap_or_else(|| {
                        opened.push(self.open_desk());
                        self.desks.len() - 1
                    });
                    let (account, turn) = self.waiting.swap_remove(at);
                    self.begin(desk, account);
                    self.desks[desk].next = Some(turn);
                }
            }
        }
    }

    /// The desks whose rounds are paused, or those whose rounds run.
    fn rounds(&self, are_paused: bool) -> impl Iterator<Item = (usize, Account)> {
        let desks = self.desks.iter().enumerate().filter(move |(_, desk)| desk.switch.is_paused() == are_paused);
        desks.filter_map(|(at, desk)| Some((at, desk.account()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// So large that the test's own time does not count.
    fn account(days: u64) -> Account {
        let price = Price { rate: 1, usual: Duration::MAX, late_rate: 1, fee: Duration::ZERO };
        Account { time: Duration::from_secs(days * 86_400), price, rank: 0 }
    }

    #[test]
    fn a_round_that_leads_is_paused_for_a_newcomer_and_goes_on_after_it() {
        let mut schedule = Schedule::new();
        schedule.set_cores(1);
        schedule.add(account(9), "stalled");
        let [(first, switch)] = &schedule.balance(true)[..] else { panic!("one desk is needed") };
        assert_eq!(schedule.pick_up(*first), Some("stalled"));

        schedule.add(account(8), "nearly as dear");
        assert!(schedule.balance(true).is_empty() && !switch.is_paused());

        schedule.add(account(1), "quick");
        assert!(schedule.balance(false).is_empty() && !switch.is_paused());
        let [(second, _)] = schedule.balance(true)[..] else { panic!("one more desk is needed") };
        assert!(switch.is_paused());
        for expected in ["quick", "nearly as dear"] {
            assert_eq!(schedule.pick_up(second), Some(expected));
            schedule.end(second, None);
            schedule.balance(true);
        }
        assert!(!switch.is_paused() && !schedule.is_done());
        schedule.end(*first, None);
        assert!(schedule.is_done());
    }

    #[test]
    fn only_so_many_rounds_are_under_way() {
        let mut schedule = Schedule::new();
        schedule.set_cores(2);
        let opened = (0..20).rev().map(|power| {
            schedule.add(account(1 << power), ());
            schedule.balance(true).len()
        });
        assert_eq!(opened.sum::<usize>(), MAX_DESKS);
        assert_eq!(schedule.rounds(false).count(), 2);

        schedule.close_from(3);
        assert!(schedule.balance(true).is_empty());
        assert_eq!((schedule.rounds(false).count(), schedule.rounds(true).count(), schedule.waiting.len()), (2, 1, 17));
    }
}
