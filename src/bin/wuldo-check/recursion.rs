//! Recursive definitions. `f(n) = f(n) + 1` has no solution and anything follows from it, so the solver is told a group
//! of equations only once it is shown to have one. It has if all its calls are tail calls, or if its recursion ends.
//!
//! A *measure* gives each function a term over its parameters: an integer that stays above a bound, or a value of a
//! datatype. The recursion ends if some measure makes each call smaller or leaves it the same, and another does so for
//! the calls that it leaves the same, and so on. For `len(l) = ite(is-nil l, 0, 1 + len(tail l))` the measure is `l`:
//! the solver confirms that `l` is a `cons` where the call is made, so that `tail l` is a part of it.

use std::collections::{HashMap, HashSet};

use crate::Result;
use crate::commands::Equation;
use crate::operators::{apply, built_in, integer};
use crate::scope::{Definition, Scope, terms_of};
use crate::sexpr::SExpr;
use crate::solver::Solvers;
use crate::sort::Sort;
use crate::term::{Term, and, fresh_name, not, operation, truth, variable};
use crate::text::{Printer, declare, listed};

const MAX_MEASURES: usize = 400;
const MAX_VISITS: usize = 20_000;

#[derive(Clone)]
pub struct Group {
    /// Each function's call on its own parameters, and what that equals.
    equations: Vec<(Term, Term)>,
    command: SExpr,
}

struct Call {
    caller: usize,
    callee: usize,
    term: Term,
    /// What holds wherever its value matters.
    guard: Term,
    is_tail: bool,
}

impl Scope {
    pub fn define_recursively(&mut self, written: &[Equation], command: &SExpr) -> Result<()> {
        let (mut heads, mut equations) = (Vec::new(), Vec::new());
        for ([name, params, range], _) in written {
            let bound = self.variables(params)?;
            let call = operation(&fresh_name(), &terms_of(&bound), self.sort(range)?);
            self.define(name, Definition { params: call.args.clone(), body: call })?;
            heads.push((call, bound));
        }
        for ((call, bound), (_, expr)) in heads.into_iter().zip(written) {
            let body = self.term_of(&call.sort, bound, expr)?;
            if body.has_unknown || !body.free_variables().iter().all(|variable| call.args.contains(variable)) {
                return expr.refuse("a recursive definition that depends on something declared is not covered");
            }
            equations.push((call, body));
        }
        self.recursions.push(Group { equations, command: command.clone() });
        Ok(())
    }
}

/// Tells the solver all the recursive definitions, if each has a solution.
pub fn admit(scope: &Scope, solvers: &Solvers) -> Result<()> {
    for group in &scope.recursions {
        if !group.has_solution(scope, solvers)? {
            return group.command.refuse("a recursion that is not shown to end is not covered");
        }
    }
    for Group { equations, .. } in &scope.recursions {
        let mut printer = Printer::default();
        let head =
            |(call, _): &(Term, Term)| format!("({} {} {})", call.operator(), printer.sorted(&call.args), call.sort);
        let heads = listed(equations.iter().map(head));
        declare(&format!("(define-funs-rec {heads} {})", listed(equations.iter().map(|(_, body)| printer.term(body)))));
    }
    Ok(())
}

impl Group {
    pub fn bodies(&self) -> impl Iterator<Item = Term> {
        self.equations.iter().map(|(_, body)| *body)
    }

    fn has_solution(&self, scope: &Scope, solvers: &Solvers) -> Result<bool> {
        let Some(mut calls) = self.calls() else { return Ok(false) };
        if calls.iter().all(|call| call.is_tail) {
            return Ok(true);
        }
        let measures = self.equations.iter().fold(vec![Vec::new()], |measures: Vec<Vec<Term>>, &(call, body)| {
            let mut terms = candidates(call, body);
            // A measure must have its value before the functions have theirs.
            terms.retain(|term| !term.subterms(|_| true).iter().any(|part| self.position_of(part).is_some()));
            let longer = measures.iter().flat_map(|measure| terms.iter().map(|term| [&measure[..], &[*term]].concat()));
            longer.take(MAX_MEASURES).collect()
        });
        let before_and_after = |measure: &[Term], call: &Call| {
            (
                measure[call.caller],
                measure[call.callee].substitute(&self.equations[call.callee].0.args, &call.term.args),
            )
        };
        let denial = |measure: &[Term], call: &Call| {
            let (before, after) = before_and_after(measure, call);
            and(&[call.guard, not(is_smaller(after, before, &scope.datatypes.testers))])
        };
        let denials = measures.iter().flat_map(|measure| calls.iter().map(|call| denial(measure, call)));
        let denials: Vec<Term> = denials.collect::<HashSet<_>>().into_iter().collect();
        let answers =
            solvers.are_refuted(&denials.iter().map(|it| without_recursion(it, scope)).collect::<Vec<_>>())?;
        let refuted: HashSet<Term> = denials.into_iter().zip(answers).filter(|it| it.1).map(|it| it.0).collect();

        let shrinks = |measure: &[Term], call: &Call| refuted.contains(denial(measure, call));
        let keeps =
            |measure: &[Term], call: &Call| matches!(before_and_after(measure, call), (this, that) if this == that);
        while let Some(measure) = measures.iter().find(|measure| {
            calls.iter().all(|call| shrinks(measure, call) || keeps(measure, call))
                && calls.iter().any(|call| shrinks(measure, call))
        }) {
            calls.retain(|call| !shrinks(measure, call));
        }
        Ok(calls.is_empty())
    }

    fn position_of(&self, term: Term) -> Option<usize> {
        self.equations.iter().position(|(call, _)| call.head == term.head)
    }

    /// The calls within the group. `None` if there are too many, or if a body has a quantifier.
    fn calls(&self) -> Option<Vec<Call>> {
        let bodies = self.equations.iter().enumerate();
        let mut pending: Vec<_> = bodies.map(|(caller, &(_, body))| (caller, body, truth(true), true)).collect();
        let mut calls = Vec::new();
        for _ in 0..MAX_VISITS {
            let Some((caller, term, guard, is_tail)) = pending.pop() else { return Some(calls) };
            if term.has_quantifier {
                return None;
            } else if let Some(callee) = self.position_of(term) {
                calls.push(Call { caller, callee, term, guard, is_tail });
            }
            for (at, &arg) in term.args.iter().enumerate() {
                let (earlier, is_last) = (&term.args[..at], at + 1 == term.args.len());
                let (known, is_result) = match (term.operator(), at) {
                    ("ite", 1) => (vec![earlier[0]], true),
                    ("ite", 2) => (vec![not(earlier[0])], true),
                    ("and" | "=>", _) => (earlier.to_vec(), is_last),
                    ("or", _) => (earlier.iter().map(|part| not(part)).collect(), is_last),
                    _ => (Vec::new(), false),
                };
                pending.push((caller, arg, and(&[&[guard], &known[..]].concat()), is_tail && is_result));
            }
        }
        None
    }
}

/// The parameters or their lengths, the distance between the sides of each comparison, and two ranks.
fn candidates(call: Term, body: Term) -> Vec<Term> {
    let length = |param: Term| ["str.len", "seq.len"].iter().find_map(|name| built_in(name, &[], &[param], None));
    let mut terms: Vec<Term> = call.args.iter().map(|param| length(param).unwrap_or(param)).collect();
    for term in body.subterms(|_| true) {
        if let ("<" | "<=" | ">" | ">=", &[left, right]) = (term.operator(), &term.args[..]) {
            terms.extend([apply("-", &[left, right]), apply("-", &[right, left])]);
        }
    }
    [terms, vec![integer(0), integer(1)]].concat()
}

/// A formula that cannot hold for ever along a chain of values.
fn is_smaller(after: Term, before: Term, testers: &HashMap<String, String>) -> Term {
    match (testers.get(after.operator()), &after.args[..]) {
        _ if before.sort == Sort::Int && after.sort == Sort::Int => {
            and(&[apply("<", &[after, before]), apply("<=", &[integer(0), before])])
        }
        // On another constructor a selector gives any value, of any size.
        (Some(tester), &[whole]) if before.sort != Sort::Int && after.sort != Sort::Int => {
            let rest = if whole == before { truth(true) } else { is_smaller(whole, before, testers) };
            and(&[operation(tester, &[whole], Sort::Bool), rest])
        }
        _ => truth(false),
    }
}

/// With a new variable for each call of a recursive function, of which nothing is known yet.
fn without_recursion(formula: Term, scope: &Scope) -> Term {
    let is_recursive = |term: Term| scope.recursions.iter().any(|group| group.position_of(term).is_some());
    formula.rewrite(|term| if is_recursive(term) { variable(&term.sort) } else { term })
}
