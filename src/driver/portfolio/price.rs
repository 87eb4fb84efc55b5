//! How dear each engine's time is. The prices follow how often, and how late, the engines win on everyday mistakes and
//! on the public benchmarks.

use std::time::Duration;

use crate::engines::EngineName::{self, *};
use crate::problem::{Problem, ProblemKind};

#[derive(Clone, Copy)]
pub struct Price {
    /// An engine at half the rate of another gets twice the time.
    pub rate: u32,
    /// If it has an answer at all, it seldom takes longer.
    pub usual: Duration,
    /// For the time beyond that.
    pub late_rate: u32,
    /// What it owes from the start, if it is unlikely to be needed and its first round starts solvers.
    pub fee: Duration,
}

impl Price {
    pub fn of(name: EngineName, problem: &Problem) -> Price {
        let is_sygus = matches!(problem.kind, ProblemKind::Sygus(_));
        let (rate, usual, late_rate, fee) = match name {
            Search if problem.is_triple() => (4, 100, 16, 0),
            Search => (1, 80, 3, 0),
            // These are made only for problems that they suit, and are then nearly exact.
            Views | Templates => (1, 500, 6, 0),
            Unrolling => (2, 700, 10, 0),
            Far => (2, 400, 16, 0),
            Linear => (2, 2_000, 8, 0),
            Counting | Threshold => (2, 2_000, 8, 40),
            Contradiction => (4, 100, 12, 0),
            // A triple fixes the examples, so time that goes into a table goes into checking one that fits.
            Table if problem.is_triple() => (2, 700, 8, 0),
            Finite => (4, 50, 6, 0),
            Indistinguishable | Table => (4, 50, 16, 0),
            Range | Affine | Bits | Pieces | Monotone | Convex => (8, 30, 32, 0),
            // On an expression grammar, those above find sooner nearly all that these would.
            Learned | Bounds if is_sygus => (16, 300, 48, 320),
            Horn | Hull | Sygus if is_sygus => (64, 300, 128, 640),
            Learned if problem.is_triple() => (8, 300, 32, 0),
            Learned => (1, 400, 4, 0),
            Bounds => (2, 500, 4, 0),
            Demand => (4, 100, 32, 0),
            Horn | Hull => (8, 500, 16, 80),
            Sygus | Given | Cvc5 => (24, 500, 48, 240),
        };
        Price { rate, usual: Duration::from_millis(usual), late_rate, fee: Duration::from_millis(fee) }
    }

    pub fn for_time(self, time: Duration) -> Duration {
        self.fee + time.min(self.usual) * self.rate + time.saturating_sub(self.usual) * self.late_rate
    }
}
