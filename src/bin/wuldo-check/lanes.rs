//! Finds the calls that a certificate's summaries speak of, in their order.
//!
//! A lane is a distinct call that is left when constants are folded: `(=> (> 1 2) (f 0))` has none, and
//! `(= (f 2) (f (+ 1 1)))` has one. The proof is sound for any calls, so none of this is trusted.

use std::collections::HashMap;

use crate::Result;
use crate::problem::Problem;
use crate::scope::Definition;
use crate::solver::Solvers;
use crate::term::{Head, Term, apply, node, variable};

pub struct Lane {
    pub call: Term,
    /// The arguments, but a new variable for each one that depends on a variable or on another call.
    pub inputs: Vec<Term>,
}

/// The lanes of each function that has a grammar.
pub fn find(problem: &Problem, formula: Term, solvers: &Solvers) -> Result<Vec<Vec<Lane>>> {
    if problem.targets.is_empty() {
        return Ok(Vec::new());
    }
    let (closed, open): (Vec<_>, Vec<_>) = formula.subterms(|it| !it.is_closed).iter().partition(|it| it.is_closed);
    let values = solvers.simplify(&closed)?.into_iter().map(|value| apply(&value, &[]));
    let (mut folded, mut written) = (closed.into_iter().zip(values).collect::<HashMap<Term, Term>>(), HashMap::new());
    for term in open {
        let result = fold(node(term.head.clone(), term.args.iter().map(|arg| folded[arg]).collect()));
        folded.insert(term, result);
        if matches!(term.head, Head::Unknown(..)) {
            written.entry(result).or_insert(term);
        }
    }
    let is_call = |term: &Term| problem.functions.contains(&term.head);
    let calls_in = |term: Term| term.subterms(|_| true).into_iter().filter(is_call).collect::<Vec<_>>();
    // A conjunct that makes a call on a bound variable gives no lanes.
    let is_free = |call: &Term| call.free_variables().iter().all(|variable| problem.variables.contains(variable));
    let mut conjuncts = folded[formula].subterms(|term| term.operator() == "and");
    conjuncts.retain(|part| part.operator() != "and" && calls_in(part).iter().all(is_free));
    let calls = calls_in(apply("and", &conjuncts));
    let is_open = |arg: Term| !calls_in(arg).is_empty() || !arg.free_variables().is_empty();
    let lane = |call: Term, params: &[Term]| {
        let input =
            |at: usize| if is_open(call.args[at]) { variable(params[at].sort()) } else { written[call].args[at] };
        Lane { call: written[call], inputs: (0..params.len()).map(input).collect() }
    };
    let lanes = problem.targets.iter().map(|(Definition { params, body }, _)| {
        calls.iter().filter(|call| call.head == body.head).map(|call| lane(call, params)).collect()
    });
    Ok(lanes.collect())
}

/// Folds a term whose arguments are folded.
fn fold(term: Term) -> Term {
    let (yes, no) = (apply("true", &[]), apply("false", &[]));
    let without = |unit: Term| term.args.iter().copied().filter(|arg| *arg != unit).collect::<Vec<_>>();
    let not = |formula: Term| fold(apply("not", &[formula]));
    match (term.operator(), &term.args[..]) {
        ("and", args) if args.contains(&no) => no,
        ("or", args) if args.contains(&yes) => yes,
        (name @ ("and" | "or"), _) => apply(name, &without(if name == "and" { yes } else { no })),
        ("not", &[inner]) if inner == yes => no,
        ("not", &[inner]) if inner == no => yes,
        ("not", &[inner]) if inner.operator() == "not" => inner.args.first().unwrap_or(&term),
        ("=>", [premises @ .., conclusion]) if premises.contains(&no) || *conclusion == yes => yes,
        ("ite", &[guard, then, otherwise]) if guard == yes || then == otherwise => then,
        ("ite", &[guard, _, otherwise]) if guard == no => otherwise,
        ("=", &[left, right]) if left == right => yes,
        ("=>" | "=", &[truth, other]) | ("=", &[other, truth]) if truth == yes => other,
        ("=>" | "=", &[other, truth]) | ("=", &[truth, other]) if truth == no => not(other),
        _ => term,
    }
}
