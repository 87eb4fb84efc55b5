//! Proves synthesis problems unrealizable.
#![allow(dead_code, unused_imports)]

mod budget;

mod term;

mod problem;

mod read;

mod logic;
mod solver;

mod witness;

mod solve;
mod threads;

mod kernel;
