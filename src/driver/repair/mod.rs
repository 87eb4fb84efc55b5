//! Repairs: small changes to a file, each with a checked solution of the changed file.
//!
//! A repair is a guess at what went wrong, so each candidate has a *cost*: one more for a mistake that is half as
//! likely. A forgotten parameter costs 0, and a rare operator 7. [`search`] gives the cheap candidates the most time,
//! and a repair's cost then grows with the size of its solution, since a table of `ite`s fits anything.
//!
//! For `S ::= 2 | (+ 2 S)` and f(0) = 3, the proof that every term is even rules out `x` and `0` at once, and `1`
//! gives `(+ 2 1)`.

mod agenda;
mod constraints;
mod found;
mod grammar;
mod plausibility;
mod recheck;
mod search;
mod spelling;
mod trial;

pub use constraints::{Clues, as_assumptions};
pub use found::{Addition, Findings, Repair};
pub use search::{Patience, search};
pub use spelling::listed;
