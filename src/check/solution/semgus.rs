//! Checks a solution of a SemGuS problem against its grammar and the least relations of its rules.

use super::unfold::unfold;
use super::validity::Decider;
use super::{Goal, Prover, Rejection, Solution, Tree, every_value};
use crate::budget::Budget;
use crate::logic::Example;
use crate::problem::Semgus;
use crate::read::{Source, sexprs};
use crate::smt::Solvers;
use crate::term::{Op, Term, quote};

const MAX_NODES: usize = 10_000;
/// Turns of each loop and steps in all, with which derivations are looked for, one after the other.
const DERIVATION_LIMITS: [(usize, usize); 3] = [(2, 20_000), (32, 20_000), (2_000, 40_000)];
/// Turns of each loop in the unfoldings that are tried.
const UNFOLDING_TURNS: [usize; 4] = [1, 3, 8, 32];
/// For all that may lead to a warning, which is not worth holding a solution back for longer.
const WARNING_MILLIS: u64 = 150;

/// Checks one candidate after another with the same solver.
pub struct SemgusChecker<'a> {
    problem: &'a Semgus,
    prover: Prover,
    decider: Decider,
    solvers: &'a Solvers,
    budget: Budget,
}

impl<'a> SemgusChecker<'a> {
    pub fn new(problem: &'a Semgus, solvers: &'a Solvers, budget: &Budget) -> Self {
        let decider = Decider::new(&problem.sorts, solvers, budget);
        SemgusChecker { problem, prover: Prover::new(problem), decider, solvers, budget: budget.clone() }
    }

    pub fn check(&mut self, tree: &Tree) -> Result<Solution, Rejection> {
        let problem = self.problem;
        if !tree.is_within(MAX_NODES) {
            return Err(Rejection::TooLarge);
        }
        if !tree.nonterminals(problem).contains(&0) {
            return Err(Rejection::NotDerived(problem.name.clone()));
        }
        if problem.constraints.iter().any(|constraint| !constraint.free_variables().is_empty()) {
            return Err(Rejection::Undecided);
        }
        for (position, constraint) in problem.constraints.iter().enumerate() {
            if !self.is_derived(tree, constraint, &DERIVATION_LIMITS) && !self.holds_unfolded(tree, constraint)? {
                return Err(Rejection::Violated(Example { constraints: vec![position], values: Vec::new() }));
            }
        }
        let (name, term_type) = (quote(&problem.name), quote(&problem.term_types[tree.term_type].name));
        let text = tree.text(problem);
        let is_read_back =
            |source: Source| sexprs(&source).is_ok_and(|read| matches!(&read[..], [only] if tree.is(only, problem)));
        if !Source::new("the solution", text.as_bytes()).is_ok_and(is_read_back) {
            return Err(Rejection::Misread("its constructors would mean others".to_owned()));
        }
        let mut solution = Solution::new([format!("(define-fun {name} () {term_type} {text})")]);
        let mut hasty = SemgusChecker::new(problem, self.solvers, &self.budget.slice(WARNING_MILLIS));
        solution.warning = every_value::warning(&mut hasty, problem, tree);
        Ok(solution)
    }

    /// Whether the formula is derived within one of the `limits`, each of turns and of steps.
    pub(super) fn is_derived(&self, tree: &Tree, formula: &Term, limits: &[(usize, usize)]) -> bool {
        let Some(goal) = Goal::new(self.problem, formula) else { return false };
        limits.iter().any(|&(turns, mut steps)| self.prover.derives(&goal, tree, turns, &mut steps, &self.budget))
    }

    pub(super) fn holds_unfolded(&mut self, tree: &Tree, constraint: &Term) -> Result<bool, Rejection> {
        for turns in UNFOLDING_TURNS {
            let Some((formula, exact)) = unfold(self.problem, tree, constraint, turns, &self.budget) else { break };
            let matrix = without_existentials(&formula);
            let holds = if matrix.has_quantifiers() || matrix.has_uninterpreted() || matrix == formula {
                self.decider.is_valid(&formula)?
            } else {
                self.decider.is_satisfiable(&matrix)?
            };
            if holds || exact {
                return Ok(holds);
            }
        }
        Err(Rejection::Undecided)
    }
}

/// A formula that is satisfiable exactly if this one is, with new variables for its outer `exists`.
pub(super) fn without_existentials(formula: &Term) -> Term {
    match (formula.op(), formula.args()) {
        _ if !formula.has_quantifiers() => formula.clone(),
        (Op::Exists(_), _) => without_existentials(&formula.opened().1),
        (Op::And | Op::Or, parts) => formula.with_args(parts.iter().map(without_existentials).collect()),
        _ => formula.clone(),
    }
}
