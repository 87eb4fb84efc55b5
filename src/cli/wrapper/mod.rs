//! The wrapper around cvc5, which gets the user's own text. [`entry`] stands in its place, [`partner`] runs it for
//! `--solve`, and [`plugin`] goes before its Python API.
//!
//! All follow the input with [`script`], run cvc5 through [`crate::smt::Relay`] and tell its answers from its other
//! lines with [`responses`]. In cvc5's place we pass its answers on as they are; `--solve` checks them first.

mod asked;
mod dialogue;
mod early;
mod entry;
mod options;
mod partner;
mod plugin;
mod responses;
mod script;
mod takeover;
mod translation;

pub use early::print_early_answer;
pub use entry::stand_in_if_asked;
pub use partner::Partner;
pub use plugin::before_cvc5;
