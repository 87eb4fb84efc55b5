//! Houdini: the largest inductive conjunction of some candidates, here together with Karr's affine equalities.
//!
//! Each counterexample to induction strikes out the candidates that it breaks, and widens the affine hull: from
//! the states (0, 0) and (1, 2), `x ≤ 0` goes, and `x ≥ 0` and `y = 2x` stay.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use itertools::Itertools;

use super::products::{is_product, simplified};
use crate::budget::Budget;
use crate::domains::cegis::Lessons;
use crate::domains::lattice::Lattice;
use crate::domains::shrink::{End, Pace, delete};
use crate::problem::Sygus;
use crate::smt::{Found, Session};
use crate::specification::HornClause;
use crate::term::{Assignment, Op, Sort, Term};

/// Queries that may go into dropping the conjuncts that a solution does not need.
const PRUNING_QUERIES: usize = 48;

/// For each predicate, formulas over its parameters.
pub type Conjuncts = Vec<Vec<Term>>;

pub struct Houdini<'a> {
    pub problem: &'a Sygus,
    pub clauses: &'a [HornClause],
    pub session: Session,
    pub budget: Budget,
    pub query_time: Option<Duration>,
}

impl Houdini<'_> {
    /// What the conjuncts say of a call.
    pub fn applied(&self, conjuncts: &Conjuncts, call: &Term) -> Term {
        let function = self.problem.called_by(call).expect("clauses call only the functions to synthesize");
        Term::and(conjuncts[function].clone()).instantiate(&self.problem.functions[function].params, call.args())
    }

    /// Holds where the clause fails, with one meaning for its body and one for its head.
    pub fn violation(&self, clause: &HornClause, before: &Conjuncts, after: &Conjuncts) -> Term {
        let premises = clause.body.iter().map(|call| self.applied(before, call)).chain([clause.guard.clone()]);
        Term::and(premises.chain(clause.head.iter().map(|call| self.applied(after, call).negated())))
    }

    pub fn ask(&mut self, formula: &Term, terms: &[Term]) -> Found {
        let (formula, terms) = simplified(formula, terms);
        self.session.find_model(&formula, &terms, self.query_time).unwrap_or(Found::Unknown)
    }

    pub fn is_solution(&mut self, conjuncts: &Conjuncts) -> bool {
        let violations = self
            .clauses
            .iter()
            .map(|clause| simplified(&self.violation(clause, conjuncts, conjuncts), &[]).0)
            .collect_vec();
        matches!(self.session.check_each(&violations, self.query_time), Ok(None))
    }

    /// The candidates that hold in every reachable state by induction, and if `is_affine` the equalities that do.
    pub fn inductive(&mut self, candidates: Conjuncts, is_affine: bool) -> Option<Conjuncts> {
        let (problem, budget) = (self.problem, self.budget.clone());
        let guesses = problem.functions.iter().zip(candidates);
        let guesses = guesses.map(|(target, alive)| Guess { params: &target.params, alive, is_affine, hull: None });
        let rules =
            self.clauses.iter().filter_map(|it| Some((it, it.head.as_ref()?, problem.called_by(it.head.as_ref()?)?)));
        let mut rules = rules.collect_vec();
        let propose = |guesses: &mut Vec<Guess>, _: &_| {
            (!budget.is_over()).then(|| guesses.iter().map(Guess::conjuncts).collect())
        };
        let refute = |guesses: &mut Vec<Guess>, all: &Conjuncts| {
            for _ in 0..rules.len() {
                let (clause, head, function) = rules[0];
                let violation = self.violation(clause, all, all);
                // Beside quantifiers, solvers give arrays values that are no terms.
                let is_asked = |arg: &Term| !violation.has_quantifiers() || !matches!(arg.sort(), Sort::Array(_));
                let asked = head.args().iter().zip(guesses[function].params).filter(|(arg, _)| is_asked(arg));
                let (arguments, params): (Vec<Term>, Vec<Term>) =
                    asked.map(|(it, param)| (it.clone(), param.clone())).unzip();
                let values = match self.ask(&violation, &arguments) {
                    Found::Unsat => {
                        rules.rotate_left(1);
                        continue;
                    }
                    Found::Model(values) => values,
                    Found::Unknown => Vec::new(),
                };
                let state = state_of(&params, &values);
                guesses[function].admit(&state);
                if guesses[function].conjuncts() != all[function] {
                    return Continue(vec![(function, values)]);
                }
                // The culprit has quantifiers or is hard, so each such candidate gets a query of its own.
                let mut alone = vec![Vec::new(); all.len()];
                guesses[function].alive.retain(|candidate| {
                    alone[function] = vec![candidate.clone()];
                    is_easy(candidate) || self.ask(&self.violation(clause, all, &alone), &[]) == Found::Unsat
                });
                return Continue(Vec::new());
            }
            Break(all.clone())
        };
        Lessons::default().cegis(&mut guesses.collect(), propose, refute).break_value()
    }

    /// Drops the conjuncts that a solution does not need, the largest formulas first.
    pub fn pruned(&mut self, mut conjuncts: Conjuncts) -> Conjuncts {
        let mut queries = 0..PRUNING_QUERIES;
        for function in 0..conjuncts.len() {
            conjuncts[function].sort_by_key(Term::size);
            let own = conjuncts[function].clone();
            (conjuncts[function], ()) = delete(Pace::Halving, End::Back, own, (), |fewer| {
                conjuncts[function] = fewer.to_vec();
                (!self.budget.is_over() && queries.next().is_some() && self.is_solution(&conjuncts)).then_some(())
            });
        }
        conjuncts
    }
}

/// The parameters with those of a solver's values that can be evaluated.
pub fn state_of(params: &[Term], values: &[Term]) -> Assignment {
    params.iter().zip(values).filter_map(|(param, value)| Some((param.clone(), value.value()?))).collect()
}

/// What may still hold of one predicate.
struct Guess<'a> {
    params: &'a [Term],
    alive: Vec<Term>,
    is_affine: bool,
    /// Of the integers in the states so far.
    hull: Option<Lattice>,
}

impl Guess<'_> {
    fn numbers(&self) -> Vec<Term> {
        self.params.iter().filter(|param| *param.sort() == Sort::Int).cloned().collect()
    }

    fn conjuncts(&self) -> Vec<Term> {
        match &self.hull {
            _ if !self.is_affine => self.alive.clone(),
            // The hull's congruences come from the solver's arbitrary choices, and would slow every query.
            Some(hull) => [self.alive.clone(), hull.equations(&self.numbers()).conjuncts()].concat(),
            None => vec![Term::bool(false)],
        }
    }

    /// Gives up what does not hold in the state.
    fn admit(&mut self, state: &Assignment) {
        self.alive.retain(|candidate| candidate.holds(state) != Some(false));
        let point: Option<Vec<_>> = self.numbers().iter().map(|number| state.get(number)?.as_int().cloned()).collect();
        if self.is_affine
            && let Some(point) = point
        {
            self.hull.get_or_insert_with(|| Lattice::new(point.clone())).add(point);
        }
    }
}

/// Whether the formula can be evaluated in any state, and is linear.
fn is_easy(formula: &Term) -> bool {
    formula.subterms().iter().all(|part| match part.op() {
        Op::Mul => !is_product(part),
        Op::Div | Op::Mod => !part.args()[1].has_variables(),
        op => op.bound().is_empty() && matches!(part.sort(), Sort::Bool | Sort::Int | Sort::Real | Sort::BitVec(_)),
    })
}
