//! Shrinks any solution by hoisting: a subterm gives way to one of its own parts, as `(+ (* 0 y) x)` does to `x`.

use std::ops::ControlFlow::Break;

use itertools::Itertools;

use super::Spellers;
use super::oracle::Oracle;
use crate::budget::Budget;
use crate::check::solution::Solution;
use crate::term::Term;

/// Smaller bodies are tried on samples, and so many of those that pass may fail their check.
const MAX_MISSES: usize = 2;
const MAX_TRIES: usize = 200;

/// A solution with smaller bodies than the accepted ones, if one is confirmed in `patience`.
pub fn hoisted(oracle: &mut Oracle, spellers: &mut Spellers, patience: &Budget) -> Option<Solution> {
    let (mut steps, mut tries) = (vec![oracle.accepted.clone()], 0..MAX_TRIES);
    while let Some(bodies) = steps.last().and_then(|bodies| {
        let mut all = (0..bodies.len()).flat_map(|function| smaller(&bodies[function]).map(move |it| (function, it)));
        all.by_ref().take_while(|_| !patience.is_over()).find_map(|(function, body)| {
            let mut bodies = bodies.clone();
            bodies[function] = body;
            let is_derived = spellers.given(function).is_none_or(|speller| speller.accepts(&bodies[function]));
            (is_derived && tries.next().is_some() && oracle.passes_samples(&bodies)).then_some(bodies)
        })
    }) {
        steps.push(bodies);
    }
    let mut smallest_first = steps[1..].iter().rev().take(MAX_MISSES);
    smallest_first.find_map(|bodies| match oracle.submit(bodies, 0, Some(patience)) {
        Break(finding) => finding.solution(),
        _ => None,
    })
}

/// The term with one subterm hoisted, the largest first.
fn smaller(term: &Term) -> impl Iterator<Item = Term> {
    let parts = term.subterms().into_iter().filter(|part| part.op().bound().is_empty()).sorted_by_key(Term::size).rev();
    parts.flat_map(move |part| {
        let inner = part.args().iter().filter(|arg| arg.sort() == part.sort()).cloned().collect_vec();
        inner.into_iter().map(move |arg| {
            term.transform(|it| it.size() >= part.size(), |it| if it == part { arg.clone() } else { it })
        })
    })
}
