//! Checks a solution of a SemGuS problem against its grammar and the least relations of its rules.

use super::derivation::is_shown;
use super::unfold::unfold;
use super::validity::Decider;
use super::{Rejection, Solution, Tree, every_value};
use crate::budget::Budget;
use crate::logic::Example;
use crate::problem::Semgus;
use crate::read::{Source, sexprs};
use crate::resolution::{Conjecture, Resolver};
use crate::smt::Solvers;
use crate::term::{Term, Value, quote};

const MAX_NODES: usize = 10_000;
/// Turns of each loop and steps in all, with which derivations are looked for, one after the other.
const DERIVATION_LIMITS: [(usize, usize); 3] = [(2, 20_000), (32, 20_000), (2_000, 40_000)];
/// Turns of each loop in the unfoldings that are tried.
const UNFOLDING_TURNS: [usize; 4] = [1, 3, 8, 32];
/// For all that may lead to a warning, which is not worth holding a solution back for longer.
const WARNING_MILLIS: u64 = 150;
/// The turns and steps of a run for it. They are few, since on other inputs than the examples a loop may never end.
const RUN_LIMITS: (usize, usize) = (8, 2_000);

/// Checks one candidate after another with the same solver.
pub struct SemgusChecker<'a> {
    problem: &'a Semgus,
    resolver: Resolver,
    decider: Decider,
    solvers: &'a Solvers,
    budget: Budget,
}

impl<'a> SemgusChecker<'a> {
    pub fn new(problem: &'a Semgus, solvers: &'a Solvers, budget: &Budget) -> Self {
        let decider = Decider::new(&problem.sorts, solvers, budget);
        SemgusChecker { problem, resolver: Resolver::new(problem), decider, solvers, budget: budget.clone() }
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
        solution.warning =
            every_value::warning(problem, |application, output| hasty.is_free(tree, application, output));
        Ok(solution)
    }

    /// Whether the formula is derived within one of the `limits`, each of turns and of steps.
    fn is_derived(&self, tree: &Tree, formula: &Term, limits: &[(usize, usize)]) -> bool {
        let formula = formula.without_existentials();
        let Some(conjecture) = Conjecture::new(self.problem, &formula) else { return false };
        limits.iter().any(|&(turns, mut steps)| {
            let resolution = self.resolver.derive(&conjecture, tree, turns, &mut steps, &self.budget);
            resolution.is_some_and(|it| is_shown(self.problem, tree, &formula, &it.trace()))
        })
    }

    /// Whether the application holds with any value at `output`.
    fn is_free(&mut self, tree: &Tree, application: &Term, output: usize) -> bool {
        let mut args = application.args().to_vec();
        let any = Term::fresh("any", args[output].sort().clone());
        args[output] = any.clone();
        let general = application.with_args(args);
        let variables = Vec::from_iter(general.free_variables());
        // Runs on two values rule out nearly every term, and need no solver.
        let is_derived_with = |value: Value| {
            let defaults = variables.iter().filter_map(|each| Some((each.clone(), Value::default_of(each.sort())?)));
            let values = defaults.chain([(any.clone(), value)]).map(|(each, value)| (each, Term::constant(value)));
            self.is_derived(tree, &general.substitute(&values.collect()), &[RUN_LIMITS])
        };
        every_value::unlike_values(any.sort()).into_iter().all(is_derived_with)
            && self.holds_unfolded(tree, &Term::forall(&variables, general)).unwrap_or(false)
    }

    fn holds_unfolded(&mut self, tree: &Tree, constraint: &Term) -> Result<bool, Rejection> {
        for turns in UNFOLDING_TURNS {
            let Some((formula, exact)) = unfold(self.problem, tree, constraint, turns, &self.budget) else { break };
            let matrix = formula.without_existentials();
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
