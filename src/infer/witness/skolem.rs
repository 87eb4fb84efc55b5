//! The paper's way with an existential conclusion: ask cvc5 for Skolem functions, while a solver
//! tries the query as it is.

use itertools::Itertools;

use crate::kernel::{Checker, Query};
use crate::problem::{Sygus, SynthFun};
use crate::solver::{Found, Synthesis};
use crate::term::{Function, Map, Term};
use crate::threads;

/// The query at the Skolem functions, if they are found before the plain query is decided.
pub(super) fn race(checker: &Checker, query: &Query) -> Option<Query> {
    let (universals, constants) = (query.universals(), query.constants());
    let unknown = |variable: &Term| {
        let function =
            Function::uninterpreted(variable.name().unwrap_or("witness"), &constants, variable.sort().clone());
        SynthFun { function, params: constants.clone(), grammar: None }
    };
    let functions =
        universals.iter().map(|universal| universal.op().bound().iter().map(unknown).collect_vec()).collect_vec();
    let instances: Map<&Term, Term> = universals
        .iter()
        .zip(&functions)
        .map(|(universal, functions)| {
            (
                universal,
                super::instance(
                    universal,
                    &functions.iter().map(|target| target.function.call(constants.iter().cloned())).collect_vec(),
                ),
            )
        })
        .collect();
    let facts = query.formula().transform(Term::has_quantifiers, |term| instances.get(&term).cloned().unwrap_or(term));
    let (solvers, sorts, budget) = (checker.solvers(), checker.sorts(), checker.budget().child(checker.patience()));
    let problem = Sygus {
        sorts: sorts.to_vec(),
        functions: functions.concat(),
        variables: constants.clone(),
        constraints: vec![facts.expand().negated()],
        ..Sygus::default()
    };
    let synthesize = || match solvers.synthesize(&problem, &[], &budget) {
        Ok(Synthesis::Solved(bodies)) => Some(bodies).inspect(|_| budget.cancel()),
        _ => None,
    };
    let decide = || {
        if matches!(
            Checker::new(solvers, sorts, &budget).find_model(&query.formula(), &[]),
            Ok(Found::Unsat | Found::Model(_))
        ) {
            budget.cancel();
        }
    };
    let mut bodies = threads::join(synthesize, decide).0?.into_iter().map(|body| body.expand());
    query.instantiate(
        functions
            .iter()
            .enumerate()
            .map(|(position, functions)| (position, vec![bodies.by_ref().take(functions.len()).collect()]))
            .collect(),
    )
}
