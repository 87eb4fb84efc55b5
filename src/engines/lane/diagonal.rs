//! Diagonal arguments: an example that is made of the function's own output.
//!
//! No function has `f(a + b) ≠ b` for all a and b. Whatever f(0) is, b = f(0) and a = −f(0) break it; but each example
//! with fixed numbers rules out only one value of f(0).

use itertools::Itertools;

use super::LaneProblem;
use super::existential::prove_at;
use crate::check::proof::Proof;
use crate::domains::numbers::numeral;
use crate::engines::examples::Clause;
use crate::engines::{Worker, allowance};
use crate::smt::Found;
use crate::term::{Op, Term};

/// Values that are linear in the output and right for these outputs are likely to be right for all.
const OUTPUTS: [i32; 5] = [-1009, -1, 0, 1, 997];

/// A proof from a clause that makes one call, if its variables can be linear in the output of that call.
pub fn prove(lane_problem: &LaneProblem, worker: &mut Worker, clause: &Clause) -> Option<Proof> {
    let [(function, call)] = &clause.calls[..] else { return None };
    let (sort, variables) = (call.output.sort(), &clause.variables);
    if !sort.is_numeric() || variables.len() <= call.inputs.len() || variables.iter().any(|it| it.sort() != sort) {
        return None;
    }
    let (slopes, offsets) = (Term::fresh_copies(variables), Term::fresh_copies(variables));
    let values = |slopes: &[Term], offsets: &[Term], output: &Term| {
        slopes
            .iter()
            .zip(offsets)
            .map(|(slope, offset)| slope.binary(Op::Mul, output).binary(Op::Add, offset))
            .collect_vec()
    };
    let breaks = OUTPUTS.map(|output| {
        let output = numeral(sort, output);
        let stays = call.inputs.iter().map(|input| input.equals(&input.instantiate(variables, &offsets)));
        let demand = clause.demand.instantiate(std::slice::from_ref(&call.output), std::slice::from_ref(&output));
        Term::and(stays.chain([demand.negated()])).instantiate(variables, &values(&slopes, &offsets, &output))
    });
    let unknowns = [slopes, offsets].concat();
    let Ok(Found::Model(numbers)) = worker.solver.try_model(&Term::and(breaks), &unknowns, allowance(1)) else {
        return None;
    };
    let (slopes, offsets) = numbers.split_at(variables.len());
    // Without a slope it is an ordinary example, which makes the plainer proof.
    if slopes.iter().all(|slope| slope.fold() == numeral(sort, 0)) {
        return lane_problem.conclude(worker, &[clause.at(offsets.to_vec())], lane_problem.trivial_summaries());
    }
    let inputs = call.inputs.iter().map(|input| input.instantiate(variables, offsets).fold());
    let output = lane_problem.problem().functions[*function].function.call(inputs);
    prove_at(worker, clause.at(values(slopes, offsets, &output)))
}
