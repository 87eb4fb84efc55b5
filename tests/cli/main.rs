//! The program as its users meet it, with one module for each topic.

mod about;
mod answers;
mod batches;
mod certificates;
mod docs;
mod emit;
mod explanations;
mod inputs;
mod outputs;
mod problems;
mod proof_trees;
mod solver_faults;
mod support;
mod terminal;
