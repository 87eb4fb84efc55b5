//! Decides formulas for the checkers: by evaluation where that is cheap, and otherwise by a solver.

mod regular;

use super::Rejection;
use crate::budget::Budget;
use crate::smt::{Found, Solver, Solvers};
use crate::term::{Assignment, Circuit, Sort, SortDeclaration, Term, Value};

/// Truth tables are evaluated up to this many gates in all.
const TABLE_WORK: usize = 1 << 20;
const MAX_TABLE_VARIABLES: usize = 16;

pub enum Validity {
    Valid,
    /// Closed terms for the free variables, under which the formula can be false.
    Falsified(Vec<(Term, Term)>),
}

/// One solver, which starts when evaluation first falls short.
pub struct Decider {
    solver: Solver,
}

impl Decider {
    pub fn new(sorts: &[SortDeclaration], solvers: &Solvers, budget: &Budget) -> Decider {
        Decider { solver: Solver::new(solvers, sorts, budget) }
    }

    /// Whether the formula holds for all values of its variables and whatever is unspecified.
    pub fn decide(&mut self, formula: &Term) -> Result<Validity, Rejection> {
        if self.solver.budget().is_over() {
            return Err(Rejection::Undecided);
        }
        let formula = formula.expand().fold();
        let variables: Vec<Term> = formula.free_variables().into_iter().collect();
        if let Some(validity) = truth_table(&formula, &variables).or_else(|| regular::decide(&formula, &variables)) {
            return Ok(validity);
        }
        match self.solver.find_model(&formula.negated(), &variables)? {
            Found::Unsat => Ok(Validity::Valid),
            Found::Model(values) => Ok(Validity::Falsified(variables.into_iter().zip(values).collect())),
            Found::Unknown => Err(Rejection::Undecided),
        }
    }

    pub fn is_valid(&mut self, formula: &Term) -> Result<bool, Rejection> {
        Ok(matches!(self.decide(formula)?, Validity::Valid))
    }

    /// Whether some values make the formula true. The solver's model is evaluated, not believed.
    pub fn is_satisfiable(&mut self, formula: &Term) -> Result<bool, Rejection> {
        let Validity::Falsified(model) = self.decide(&formula.negated())? else { return Ok(false) };
        let mut values: Assignment =
            model.into_iter().filter_map(|(variable, value)| Some((variable, value.value()?))).collect();
        for variable in formula.free_variables() {
            if let Some(default) = Value::default_of(variable.sort()) {
                values.entry(variable).or_insert(default);
            }
        }
        if formula.holds(&values) == Some(true) { Ok(true) } else { Err(Rejection::Undecided) }
    }
}

/// Decides a formula that is closed or has a few variables, all Boolean.
fn truth_table(formula: &Term, variables: &[Term]) -> Option<Validity> {
    if variables.len() > MAX_TABLE_VARIABLES || variables.iter().any(|variable| *variable.sort() != Sort::Bool) {
        return None;
    }
    if !variables.is_empty() && formula.subterms().len() << variables.len() > TABLE_WORK {
        return None;
    }
    let circuit = Circuit::new(formula, variables);
    let truths = [false, true].map(|truth| Some(Value::Bool(truth)));
    for row in 0..1usize << variables.len() {
        let inputs: Vec<_> = (0..variables.len()).map(|position| &truths[row >> position & 1]).collect();
        if !circuit.evaluate(&inputs)?.as_bool()? {
            let values = (0..).map(|position| Term::bool(row >> position & 1 == 1));
            return Some(Validity::Falsified(variables.iter().cloned().zip(values).collect()));
        }
    }
    Some(Validity::Valid)
}
