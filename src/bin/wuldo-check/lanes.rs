//! Finds the calls that a certificate's summaries speak of, in their order.
//!
//! A lane is a distinct call that is left when constants are folded: `(=> (> 1 2) (f 0))` has none, and
//! `(= (f 2) (f (+ 1 1)))` has one. This only makes a choice, and the argument holds for any calls.

use std::collections::{HashMap, HashSet};

use crate::Result;
use crate::solver::Solvers;
use crate::term::{Head, Term, and, not, operation, or, truth};

pub struct Call {
    pub term: Term,
    /// For each argument, whether it depends on a variable or on another call.
    pub is_open: Vec<bool>,
}

/// The calls of SyGuS functions. A conjunct that makes a call on a bound variable gives none.
pub fn calls(formula: Term, functions: &[Head], variables: &[Term], solvers: &Solvers) -> Result<Vec<Call>> {
    let (mut conjuncts, written) = folded(formula, solvers)?;
    let is_call = |term: &Term| functions.contains(&term.head);
    let calls_in = |term: Term| term.subterms(|_| true).into_iter().filter(is_call).collect::<Vec<_>>();
    let free: HashSet<Term> = formula.free_variables().into_iter().collect();
    let is_free = |call: &Term| call.free_variables().iter().all(|variable| free.contains(variable));
    conjuncts.retain(|part| calls_in(part).iter().all(is_free));
    let is_open = |arg: &Term| arg.subterms(|_| true).iter().any(|part| is_call(part) || variables.contains(part));
    let call = |call: Term| Call { term: written[call], is_open: call.args.iter().map(is_open).collect() };
    Ok(calls_in(and(&conjuncts)).into_iter().map(call).collect())
}

/// The applications of SemGuS relations that the formula demands outright.
pub fn demands(formula: Term, solvers: &Solvers) -> Result<Vec<Term>> {
    let (conjuncts, written) = folded(formula, solvers)?;
    let plain =
        conjuncts.into_iter().filter(|part| !part.args.iter().any(|arg| arg.has_unknown && !arg.args.is_empty()));
    Ok(plain.filter_map(|part| written.get(part).copied()).collect())
}

/// The conjuncts of the folded formula, and for each call in them one that the formula has.
fn folded(formula: Term, solvers: &Solvers) -> Result<(Vec<Term>, HashMap<Term, Term>)> {
    let (closed, open): (Vec<_>, Vec<_>) = formula.subterms(|it| !it.is_closed).iter().partition(|it| it.is_closed);
    let values = solvers.simplify(&closed)?.into_iter().zip(closed);
    // The sort is part of the name, since a solver may write 1 for a real.
    let literal = |text: String, term: Term| match text.as_str() {
        "true" | "false" => truth(text == "true"),
        _ => operation(&format!("{text} {}", term.sort), &[], term.sort.clone()),
    };
    let mut folded: HashMap<Term, Term> = values.map(|(text, term)| (term, literal(text, term))).collect();
    let mut written = HashMap::new();
    for term in open {
        let result = fold(term.with_args(term.args.iter().map(|arg| folded[arg]).collect()));
        folded.insert(term, result);
        if matches!(term.head, Head::Unknown(_)) {
            written.entry(result).or_insert(term);
        }
    }
    Ok((folded[formula].conjuncts(), written))
}

/// Folds a term whose arguments are folded.
fn fold(term: Term) -> Term {
    let (yes, no) = (truth(true), truth(false));
    let without = |unit: Term| term.args.iter().copied().filter(|arg| *arg != unit).collect::<Vec<_>>();
    match (term.operator(), &term.args[..]) {
        ("and", args) if args.contains(&no) => no,
        ("or", args) if args.contains(&yes) => yes,
        ("and", _) => and(&without(yes)),
        ("or", _) => or(&without(no)),
        ("not", &[inner]) if inner == yes => no,
        ("not", &[inner]) if inner == no => yes,
        ("not", &[inner]) if inner.operator() == "not" => inner.args[0],
        ("=>", [premises @ .., conclusion]) if premises.contains(&no) || *conclusion == yes => yes,
        ("ite", &[guard, then, otherwise]) if guard == yes || then == otherwise => then,
        ("ite", &[guard, _, otherwise]) if guard == no => otherwise,
        ("=", &[left, right]) if left == right => yes,
        ("=>" | "=", &[known, other]) | ("=", &[other, known]) if known == yes => other,
        ("=>" | "=", &[other, known]) | ("=", &[known, other]) if known == no => fold(not(other)),
        ("forall" | "exists", &[body]) if body == yes || body == no => body,
        _ => term,
    }
}
