//! What changes in `conditions` when there is an example for every integer.
//!
//! A call such as `f(lane)` then stands for infinitely many lanes, and a term's values on them are an array. With
//! `S ::= 1 | (+ S S)`, the summary "there is an `n` with `e[i] ≤ n` for all `i`" rules out `f(i) = i` for all `i`.
//!
//! Such an array is written as its entry at `lane`: an operand is `a[lane]`, and a sum `a[lane] + b[lane]`. So
//! productions are treated as on one lane, and where a summary reads `e[k]`, it gets that entry with `k` for `lane`.

use crate::operators::apply;
use crate::scope::Definition;
use crate::sort::Sort;
use crate::term::{Term, variable};

/// Any array with entries of the sort.
pub fn array(sort: &Sort) -> Term {
    variable(&Sort::Named("Array".to_owned(), vec![Sort::Int, sort.clone()]))
}

pub fn entry(array: Term, lane: Term) -> Term {
    apply("select", &[array, lane])
}

/// The summary of the arrays that have these entries. `None` if it does more with an array than read its entries.
pub fn holds(summary: &Definition, entries: &[Term], lane: Term) -> Option<Term> {
    let arrays: Vec<Term> = entries.iter().map(|entry| array(&entry.sort)).collect();
    let formula = summary.call(&arrays)?.rewrite(|term| match (term.operator(), &term.args[..]) {
        ("select", &[read, index]) if let Some(at) = arrays.iter().position(|array| *array == read) => {
            entries[at].substitute(&[lane], &[index])
        }
        _ => term,
    });
    formula.free_variables().iter().all(|variable| !arrays.contains(variable)).then_some(formula)
}
