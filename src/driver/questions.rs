//! The small satisfiability questions that a diagnosis asks. A solver is started only if evaluation cannot tell.

use std::time::Duration;

use crate::budget::Budget;
use crate::check::proof::{Evaluator, Region, regions};
use crate::smt::{Found, Sat, Solver, Solvers};
use crate::term::{Approx, Assignment, Sort, SortDeclaration, Term, Value};

/// A formula is tried at a few points of this many of its regions.
const MAX_REGIONS: usize = 64;

pub struct Questions {
    evaluator: Evaluator,
    solver: Solver,
    /// The time for each question.
    patience: Duration,
}

impl Questions {
    pub fn new(solvers: &Solvers, sorts: &[SortDeclaration], budget: &Budget, patience: Duration) -> Questions {
        Questions { evaluator: Evaluator::default(), solver: Solver::new(solvers, sorts, budget), patience }
    }

    pub fn satisfiable(&mut self, formula: &Term) -> Sat {
        if self.solver.budget().is_over() {
            return Sat::Unknown;
        }
        let formula = formula.fold();
        if formula.as_bool() == Some(false) {
            return Sat::Unsat;
        }
        if holds_at_some_corner(&formula) {
            return Sat::Sat;
        }
        if self.evaluator.refutes(&formula.conjuncts(), &self.solver.budget().child(Some(self.patience))) {
            return Sat::Unsat;
        }
        match self.solver.try_model(&formula, &[], self.patience) {
            Ok(Found::Model(_)) => Sat::Sat,
            Ok(Found::Unsat) => Sat::Unsat,
            _ => Sat::Unknown,
        }
    }

    /// Values of the formula's variables under which it holds.
    pub fn model(&mut self, formula: &Term) -> Option<Vec<(Term, Term)>> {
        self.model_within(formula, self.patience)
    }

    pub fn model_within(&mut self, formula: &Term, time: Duration) -> Option<Vec<(Term, Term)>> {
        self.solver.valuation(formula, time)
    }
}

fn holds_at_some_corner(formula: &Term) -> bool {
    let variables = formula.free_variables();
    let holds = |region: &Region, slope: i64| {
        let point = variables.iter().zip(0..).map(|(variable, position)| {
            let set = region.iter().find(|(own, _)| own == variable).map(|(_, set)| set);
            Some((variable.clone(), member(set, variable.sort(), slope * position)?))
        });
        point.collect::<Option<Assignment>>().and_then(|point| formula.holds(&point)) == Some(true)
    };
    regions(formula, MAX_REGIONS).iter().any(|region| [0, 1, -1].into_iter().any(|slope| holds(region, slope)))
}

/// Some value in the set, or `guess` for an integer of which nothing is known.
fn member(set: Option<&Approx>, sort: &Sort, guess: i64) -> Option<Value> {
    match set {
        Some(Approx::Exact(value)) => Some(value.clone()),
        Some(Approx::Ints(range)) => Some(Value::int(range.low().or(range.high()).unwrap_or(range.residue()).clone())),
        _ if *sort == Sort::Int => Some(Value::int(guess)),
        _ => Value::default_of(sort),
    }
}
