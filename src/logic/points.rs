//! Examples that fix a `declare-fun` at some points. The function is universally quantified, so each example may
//! pick its own: the unspecified one, overridden at those points.

use std::sync::Arc;

use super::Example;
use crate::problem::Sygus;
use crate::term::{Function, FunctionKind, Set, Term};

/// The declared functions that examples may fix. One that a term of a grammar calls is the same in all examples, and an
/// override would not reach those calls. A widened production may have called any; a recursive definition calls none.
pub fn fixable_functions(problem: &Sygus) -> Vec<Arc<Function>> {
    let is_declared = |helper: &&Arc<Function>| matches!(helper.kind, FunctionKind::Uninterpreted);
    let declared: Vec<_> = problem.helpers.iter().filter(is_declared).collect();
    if declared.is_empty() || problem.approximation.is_some() {
        return Vec::new();
    }
    let called: Set<Arc<Function>> = problem.templates().flat_map(|template| template.expand().callees()).collect();
    declared.into_iter().filter(|function| !called.contains(*function)).cloned().collect()
}

/// Whether `call` is a closed point of one of the functions.
pub fn is_point(call: &Term, fixable: &[Arc<Function>]) -> bool {
    call.callee().is_some_and(|function| fixable.contains(function)) && !call.has_variables()
}

impl Example {
    pub fn has_points(&self) -> bool {
        self.values.iter().any(|(subject, _)| !subject.is_variable())
    }

    /// The formula, which has no macros, with this example's functions in place of the unspecified ones.
    pub(super) fn override_in(&self, formula: Term) -> Term {
        let points: Vec<_> = self.values.iter().filter(|(point, _)| point.callee().is_some()).collect();
        if points.is_empty() {
            return formula;
        }
        formula.transform(Term::has_uninterpreted, |call| {
            let own = points.iter().rev().filter(|(point, _)| point.callee() == call.callee());
            own.fold(call.clone(), |elsewhere, (point, value)| {
                let is_there = point.args().iter().zip(call.args()).map(|(this, that)| this.equals(that));
                Term::and(is_there).ite(value, &elsewhere)
            })
        })
    }
}
