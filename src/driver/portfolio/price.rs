//! How dear each engine's time is. The prices follow how often, and how late, the engines win on everyday mistakes and
//! on the public benchmarks.

use std::time::Duration;

use crate::engines::EngineName::{self, *};
use crate::problem::{Problem, ProblemKind};

/// How many times dearer the time is that an engine takes beyond its usual.
const OVERTIME: u32 = 8;

#[derive(Clone, Copy)]
pub struct Price {
    /// An engine at half the rate of another gets twice the time.
    pub rate: u32,
    /// If it finds a proof at all, it seldom takes longer.
    pub usual: Duration,
    /// The time that it counts as having had at the start, if starting is dear.
    pub fee: Duration,
}

impl Price {
    pub fn of(name: EngineName, problem: &Problem) -> Price {
        let is_sygus = matches!(problem.kind, ProblemKind::Sygus(_));
        let (rate, usual, fee) = match name {
            Search => (1, 150, 0),
            // These are made only for problems that they suit, and are then nearly exact.
            Views | Templates | Far | Unrolling => (4, 1_500, 0),
            Counting | Threshold | Linear => (4, 1_500, 10),
            Contradiction => (4, 500, 0),
            Indistinguishable | Finite | Table => (4, 50, 0),
            Range | Affine | Bits | Pieces | Monotone | Convex => (8, 30, 0),
            // On an expression grammar, those above find sooner nearly all that these would.
            Learned | Bounds if is_sygus => (16, 300, 20),
            Horn | Hull | Sygus if is_sygus => (64, 300, 10),
            Learned | Bounds => (2, 3_000, 0),
            Demand => (4, 100, 0),
            Horn | Hull => (8, 500, 10),
            Sygus | Given | Cvc5 => (24, 500, 10),
        };
        Price { rate, usual: Duration::from_millis(usual), fee: Duration::from_millis(fee) }
    }

    pub fn for_time(self, time: Duration) -> Duration {
        (self.fee + time + time.saturating_sub(self.usual) * (OVERTIME - 1)) * self.rate
    }
}
