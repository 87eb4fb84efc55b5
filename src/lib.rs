//! Proves synthesis problems unrealizable.
#![allow(dead_code, unused_imports)]

mod budget;

mod term;

mod problem;

mod read;

mod logic;
/// Entry points for the targets in `tests/fuzz`.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::read::fuzzing::{semgus, sygus, uls};
}

mod solver;

mod witness;

mod solve;
mod threads;

mod kernel;

mod infer;

mod prove;
mod report;

#[doc(hidden)]
pub mod cli;
