//! Skolemization, the paper's way with an existential conclusion: cvc5 synthesizes a function for each witness, while
//! a solver tries the query as it is. For `∃n. x < n` it may find `n(x) = x + 1`.

use itertools::Itertools;

use crate::budget::Budget;
use crate::check::proof::Query;
use crate::problem::{Sygus, SynthFun};
use crate::smt::{Found, Solver, Solvers, Synthesis};
use crate::term::{Function, Map, SortDeclaration, Term};
use crate::threads;

/// The query at the Skolem functions, if they are found before the plain query is decided.
pub(super) fn race(solver: &Solver, query: &Query) -> Option<Query> {
    let (solvers, sorts, budget) = (solver.solvers(), solver.sorts(), solver.budget().child(solver.patience()));
    let decide = || {
        let found = Solver::new(solvers, sorts, &budget).find_model(&query.formula(), &[]);
        if matches!(found, Ok(Found::Unsat | Found::Model(_))) {
            budget.cancel();
        }
    };
    threads::join(|| synthesize(query, solvers, sorts, &budget).inspect(|_| budget.cancel()), decide).0
}

fn synthesize(query: &Query, solvers: &Solvers, sorts: &[SortDeclaration], budget: &Budget) -> Option<Query> {
    let (universals, constants) = (query.universals(), query.constants());
    let unknown = |variable: &Term| {
        let function =
            Function::uninterpreted(variable.name().unwrap_or("witness"), &constants, variable.sort().clone());
        SynthFun { function, params: constants.clone(), grammar: None }
    };
    let functions =
        universals.iter().map(|universal| universal.op().bound().iter().map(unknown).collect_vec()).collect_vec();
    let instance = |(universal, functions): (_, &Vec<SynthFun>)| {
        let calls = functions.iter().map(|target| target.function.call(constants.iter().cloned()));
        (universal, super::instance(universal, &calls.collect_vec()))
    };
    let instances: Map<&Term, Term> = universals.iter().zip(&functions).map(instance).collect();
    let facts = query.formula().transform(Term::has_quantifiers, |term| instances.get(&term).cloned().unwrap_or(term));

    let problem = Sygus {
        sorts: sorts.to_vec(),
        functions: functions.concat(),
        variables: constants.clone(),
        constraints: vec![facts.expand().negated()],
        ..Sygus::default()
    };
    let Ok(Synthesis::Solved(bodies)) = solvers.synthesize(&problem, &[], budget) else { return None };
    let mut bodies = bodies.into_iter().map(|body| body.expand());
    let tuples = functions.iter().map(|functions| vec![bodies.by_ref().take(functions.len()).collect()]);
    query.instantiate(tuples.enumerate().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Op, Sort};

    #[test]
    fn a_skolem_function_refutes_the_denial_of_an_existential() {
        let [x, y, n] = ["x", "y", "n"].map(|name| Term::fresh(name, Sort::Int));
        let above_both =
            Term::exists(std::slice::from_ref(&n), Term::and([x.binary(Op::Lt, &n), y.binary(Op::Lt, &n)]));
        let (solvers, budget) = (Solvers::default(), Budget::default());
        let query = synthesize(&Query::new(vec![above_both.negated()]), &solvers, &[], &budget).unwrap();
        assert!(!query.formula().has_quantifiers());
        assert_eq!(Solver::new(&solvers, &[], &budget).find_model(&query.formula(), &[]), Ok(Found::Unsat));
    }
}
