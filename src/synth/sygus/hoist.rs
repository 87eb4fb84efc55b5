//! Shrinks any solution by hoisting: a subterm gives way to one of its own parts, as `(+ (* 0 y) x)` does to `x`.

use std::ops::ControlFlow::Break;

use super::Spellers;
use super::oracle::Oracle;
use crate::budget::Budget;
use crate::check::solution::Solution;
use crate::domains::shrink::reduce;
use crate::term::Term;

/// Smaller bodies are tried on samples, and so many of those that pass may fail their check.
const MAX_MISSES: usize = 2;
const MAX_TRIES: usize = 200;

/// A solution with smaller bodies than the accepted ones, if one is confirmed in `patience`.
pub fn hoisted(oracle: &mut Oracle, spellers: &mut Spellers, patience: &Budget) -> Option<Solution> {
    let (mut steps, mut tries) = (vec![oracle.accepted.clone()], 0..MAX_TRIES);
    let parts = |(): &mut (), part: &Term| if part.op().bound().is_empty() { part.args().to_vec() } else { Vec::new() };
    // One step may make another possible, in any function.
    let mut known = 0;
    while std::mem::replace(&mut known, steps.len()) < steps.len() {
        for function in 0..steps[0].len() {
            let mut bodies = steps[steps.len() - 1].clone();
            reduce(bodies[function].clone(), &mut (), parts, |(), body| {
                (!patience.is_over()).then(|| bodies[function] = body.clone())?;
                let is_derived = spellers.given(function).is_none_or(|speller| speller.accepts(body));
                let fits = is_derived && tries.next().map(|_| oracle.passes_samples(&bodies))?;
                steps.extend(fits.then(|| bodies.clone()));
                Some(fits)
            });
        }
    }
    let mut smallest_first = steps[1..].iter().rev().take(MAX_MISSES);
    smallest_first.find_map(|bodies| match oracle.submit(bodies, 0, Some(patience)) {
        Break(finding) => finding.solution(),
        _ => None,
    })
}
