//! The magic-sets transformation. It finds on which arguments each summary is *demanded*, so that the summary need
//! describe it on those alone: "even inputs give even outputs".

use itertools::Itertools;

use super::System;
use crate::logic::Condition;
use crate::term::{Function, Sort, Term};

/// The system with a second predicate for each, which holds of the arguments on which it is needed.
pub fn with_demands(system: &System) -> System {
    let demands = system
        .predicates
        .iter()
        .map(|(_, params)| (Function::uninterpreted("demanded", params, Sort::Bool), params.clone()))
        .collect_vec();
    let demand =
        |call: &Term| system.applied_by(call).map(|position| demands[position].0.call(call.args().iter().cloned()));
    let mut conditions = Vec::new();
    for condition in &system.conditions {
        let is_call = |term: &Term| term.has_part(|part| system.applied_by(part).is_some());
        let (calls, facts): (Vec<Term>, Vec<Term>) = condition.hypotheses.iter().cloned().partition(is_call);
        let context = demand(&condition.conclusion);
        let unless_moot =
            Some(condition.conclusion.negated()).filter(|denial| !denial.has_quantifiers() && !is_call(denial));
        let mut known = facts.into_iter().chain(context).collect_vec();
        for hypothesis in calls {
            for conclusion in hypothesis.subterms().iter().filter_map(demand) {
                conditions.push(Condition {
                    origin: condition.origin,
                    hypotheses: known.iter().chain(&unless_moot).cloned().collect(),
                    conclusion,
                });
            }
            known.push(hypothesis);
        }
        conditions.push(Condition {
            origin: condition.origin,
            hypotheses: known,
            conclusion: condition.conclusion.clone(),
        });
    }
    System { predicates: [system.predicates.clone(), demands].concat(), conditions }
}

/// The summaries for a system, given a solution of the system [`with_demands`].
pub fn where_demanded(found: &[Term]) -> Vec<Term> {
    let (results, demands) = found.split_at(found.len() / 2);
    demands.iter().zip(results).map(|(demand, result)| given(demand, result)).collect()
}

/// `demand` implies `result`, said without repeating facts.
pub fn given(demand: &Term, result: &Term) -> Term {
    let known = demand.conjuncts();
    demand.implies(&Term::and(result.conjuncts().into_iter().filter(|fact| !known.contains(fact)))).fold()
}
