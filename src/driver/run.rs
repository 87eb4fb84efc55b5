//! The run of an unsafe system, read off constraints on its invariant that conflict.

use itertools::Itertools;

use super::questions::Questions;
use crate::logic::{Example, Specification};
use crate::smt::Sat;
use crate::term::{Op, Sort, Term};

/// Longer chains are explained as any other contradiction is.
const MAX_STATES: usize = 2_000;

/// States that the constraints force, each because of those before, and of which they rule out the last.
pub struct Run {
    /// The position of an invariant among the functions, and its arguments. There are at least two.
    states: Vec<(usize, Vec<Term>)>,
}

impl Run {
    /// `None` if the constraints describe no system, or the examples are no run of it. What evaluation leaves open,
    /// such as an equation between arrays, is asked.
    pub fn of(specification: &Specification, examples: &[Example], questions: Option<&mut Questions>) -> Option<Run> {
        let problem = specification.problem();
        let is_step = |constraint: &Term| {
            let constraint = constraint.expand();
            let (Op::Implies, [premises @ .., conclusion]) = (constraint.op(), constraint.args()) else { return false };
            let is_state = |part: &Term| problem.called_by(part).is_some();
            let mut before = premises.iter().flat_map(Term::conjuncts).filter(is_state);
            conclusion.conjuncts().iter().all(is_state)
                && before.any(|state| state.callee() == conclusion.conjuncts().first().and_then(Term::callee))
        };
        if problem.functions.iter().any(|it| it.function.range != Sort::Bool)
            || !problem.constraints.iter().any(is_step)
        {
            return None;
        }
        let instance = specification.instantiate(examples);
        let requirement = questions.map_or(instance.requirement.clone(), |it| settled(&instance.requirement, it));
        let lanes =
            instance.lanes.iter().enumerate().flat_map(|(function, lanes)| lanes.iter().map(move |it| (function, it)));
        let lanes = lanes.into_group_map_by(|(_, lane)| &lane.output);
        let states = forced_outputs(&requirement)?
            .into_iter()
            .map(|output| lanes.get(&output)?.first().map(|(function, lane)| (*function, lane.inputs.clone())));
        states.collect::<Option<Vec<_>>>().filter(|states| states.len() > 1).map(|states| Run { states })
    }

    pub fn states(&self) -> &[(usize, Vec<Term>)] {
        &self.states
    }
}

/// The formula with the truth value of each closed part that a solver can tell.
fn settled(formula: &Term, questions: &mut Questions) -> Term {
    match formula.op() {
        _ if formula.literal().is_some() => formula.clone(),
        _ if formula.free_variables().is_empty() => {
            let is = |truth: &bool| questions.satisfiable(&formula.equals(&Term::bool(!truth))) == Sat::Unsat;
            [true, false].into_iter().find(is).map_or_else(|| formula.clone(), Term::bool)
        }
        Op::And | Op::Or | Op::Not | Op::Implies => {
            formula.with_args(formula.args().iter().map(|part| settled(part, questions)).collect())
        }
        _ => formula.clone(),
    }
}

/// The Boolean outputs that must hold, each because of those before, if that ends in a contradiction.
fn forced_outputs(requirement: &Term) -> Option<Vec<Term>> {
    let (mut clauses, mut forced) = (requirement.fold().conjuncts(), Vec::new());
    while !clauses.contains(&Term::bool(false)) {
        let is_fact = |clause: &&Term| forced.len() < MAX_STATES && clause.is_variable();
        let next = clauses.iter().find(is_fact)?.clone();
        clauses = Term::and(clauses).instantiate(std::slice::from_ref(&next), &[Term::bool(true)]).fold().conjuncts();
        forced.push(next);
    }
    Some(forced)
}
