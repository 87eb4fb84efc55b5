//! What changes in `conditions` when there is an example for every integer.
//!
//! A call such as `f(lane)` then stands for infinitely many lanes, and a term's values on them are an array. With
//! `S ::= 1 | (+ S S)`, the summary "there is an `n` with `e[i] ≤ n` for all `i`" rules out `f(i) = i` for all `i`.
//!
//! Such an array is written as its entry at `lane`: an operand is `a[lane]`, and a sum `a[lane] + b[lane]`. So
//! productions are treated as on one lane, and where a summary reads `e[k]`, it gets that entry with `k` for `lane`.
//! With several indices in the place of `lane` the array is nested, and with none it is just its entry.

use crate::operators::apply;
use crate::scope::Definition;
use crate::sort::Sort;
use crate::term::{Term, variable};

/// Any array that has an entry of the sort at each value of the indices.
pub fn array(indices: &[Term], sort: &Sort) -> Term {
    let nested = |inner: Sort, index: &Term| Sort::Named("Array".to_owned(), vec![index.sort.clone(), inner]);
    variable(&indices.iter().rev().fold(sort.clone(), nested))
}

pub fn entry(array: Term, indices: &[Term]) -> Term {
    indices.iter().fold(array, |inner, index| apply("select", &[inner, index]))
}

/// The summary of the arrays that have these entries. `None` if it does more with an array than read its entries.
pub fn holds(summary: &Definition, entries: &[Term], indices: &[Term]) -> Option<Term> {
    if indices.is_empty() {
        return summary.call(entries);
    }
    let arrays: Vec<Term> = entries.iter().map(|entry| array(indices, &entry.sort)).collect();
    let formula = summary.call(&arrays)?.rewrite(|term| {
        let (mut read, mut values) = (term, Vec::new());
        while read.operator() == "select" {
            values.insert(0, read.args[1]);
            read = read.args[0];
        }
        let at = arrays.iter().position(|array| *array == read).filter(|_| values.len() == indices.len());
        at.map_or(term, |at| entries[at].substitute(indices, &values))
    });
    formula.free_variables().iter().all(|variable| !arrays.contains(variable)).then_some(formula)
}
