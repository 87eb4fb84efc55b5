//! What is left out of a SyGuS problem that cannot be read exactly, and what may then be concluded.
//!
//! | Left out | `infeasible` | A solution |
//! |---|---|---|
//! | A production | from a wider grammar | from a narrower one |
//! | A constraint | stands | is not claimed |
//! | An assumption, or a recursive definition | is not claimed | stands |

use std::sync::Arc;

use super::rules::Inexact;
use crate::problem::{Approximation, Grammar, Problem, ProblemKind, Sygus};
use crate::read::{Diagnostic, SExpr, Scope};
use crate::term::{Function, Term};

#[derive(Clone, Default)]
pub(super) struct Omissions {
    /// The first that makes the problem easier.
    reason: Option<String>,
    has_dropped_constraint: bool,
    /// By the position of the function.
    narrower_grammars: Vec<(usize, Grammar)>,
    unknowns: Vec<Arc<Function>>,
}

impl Omissions {
    pub fn note_grammar(&mut self, function: usize, inexact: Inexact) {
        self.reason.get_or_insert(inexact.reason);
        self.narrower_grammars.push((function, inexact.narrower));
        self.unknowns.extend(inexact.unknowns);
    }

    /// Goes on without the command, if that can be done. A dropped constraint keeps its position, as `true`.
    pub fn skip(&mut self, problem: &mut Sygus, command: &SExpr, cause: &Diagnostic, scope: &mut Scope) -> bool {
        let keyword = command.application().map_or("", |(keyword, _)| keyword);
        scope.skip_labels(command, cause);
        if keyword.ends_with("assume") || keyword.ends_with("-rec") {
            scope.bar_to_proofs.get_or_insert_with(|| cause.reason());
        }
        let count = match keyword {
            "assume" | "oracle-assume" => return true,
            "constraint" | "chc-constraint" => 1,
            "inv-constraint" => 3,
            _ if keyword.starts_with("oracle-constraint") || keyword.starts_with("declare-correctness") => 0,
            _ => return scope.skip_declaration(command, cause),
        };
        problem.constraints.extend(vec![Term::bool(true); count]);
        self.reason.get_or_insert_with(|| cause.reason());
        self.has_dropped_constraint = true;
        true
    }

    /// Adds to `problem`, which has the wider grammars, what stands in for it where solutions are sought.
    pub fn apply(self, problem: &mut Sygus, scope: &Scope) {
        let Some(reason) = self.reason.or_else(|| scope.bar_to_proofs.clone()) else { return };
        let constraints = problem.constraints.iter().map(with_visible_calls).collect::<Option<Vec<Term>>>();
        let narrower = constraints.filter(|_| !self.has_dropped_constraint).map(|constraints| {
            let mut narrower = Sygus { constraints, ..problem.clone() };
            for (function, grammar) in self.narrower_grammars {
                narrower.functions[function].grammar = Some(grammar);
            }
            Problem::derived(ProblemKind::Sygus(narrower))
        });
        problem.helpers.extend(self.unknowns);
        problem.approximation = Some(Approximation { reason, narrower });
    }
}

/// The constraint without recursive definitions, if one of them hides a call of an unknown function.
fn with_visible_calls(constraint: &Term) -> Option<Term> {
    let functions = constraint.recursive_functions();
    let hides_calls = functions.iter().filter_map(|it| it.equation()).any(|it| it.body.has_uninterpreted());
    if hides_calls { constraint.unrolled() } else { Some(constraint.clone()) }
}
