//! The hull engine: symbolic abstraction (Reps, Sagiv and Yorsh). Each summary starts as `false`, and is joined with
//! the solver's counterexamples until the conditions hold. For `S ::= 2 | (+ 2 S)` these are 2 and 4, whose join is "even".
//!
//! If that loses too much, the magic-sets transformation finds on which arguments each summary is demanded, and the
//! summary describes it on those alone: "even inputs give even outputs".

mod domain;

use std::time::Instant;

use itertools::Itertools;

use self::domain::Hull;
use super::{ALLOWANCES_PER_ROUND, Method, Solved, System, fill};
use crate::check::proof::Query;
use crate::engines::{Worker, allowance, instantiate};
use crate::logic::Condition;
use crate::smt::Found;
use crate::term::{Function, IBig, Sort, Term};

/// The solver's calls grow with the square of this.
const MAX_PARAMS: usize = 32;
/// Each is asked again whenever one of its summaries grows.
const MAX_CONDITIONS: usize = 400;

pub struct Hulls;

impl Method for Hulls {
    fn solve(&self, system: &System, worker: &mut Worker, effort: usize) -> Solved {
        if system.conditions.len() > MAX_CONDITIONS
            || system.predicates.iter().any(|(_, params)| params.len() > MAX_PARAMS)
        {
            return Solved::Never;
        }
        let until = worker.budget().now() + allowance(effort) * ALLOWANCES_PER_ROUND;
        let demanding = with_demands(system);
        // Bounds take the most queries, so each system is first tried without them.
        for (with_bounds, on_demand) in [(false, false), (false, true), (true, false), (true, true)] {
            match grow(if on_demand { &demanding } else { system }, with_bounds, worker, until) {
                Solved::Never => {}
                Solved::With(found) if on_demand => {
                    let (results, demands) = found.split_at(system.predicates.len());
                    return Solved::With(
                        demands.iter().zip(results).map(|(demand, result)| given(demand, result)).collect(),
                    );
                }
                other => return other,
            }
        }
        Solved::Never
    }
}

/// `demand` implies `result`, said without repeating facts.
fn given(demand: &Term, result: &Term) -> Term {
    let known = demand.conjuncts();
    demand.implies(&Term::and(result.conjuncts().into_iter().filter(|fact| !known.contains(fact)))).fold()
}

fn grow(system: &System, with_bounds: bool, worker: &mut Worker, until: Instant) -> Solved {
    let literals = Term::and(system.formulas()).subterms().into_iter().filter_map(|term| term.as_int().cloned());
    let thresholds = literals
        .chain([IBig::ZERO])
        .flat_map(|number| [&number - 1, &number + 1, number])
        .sorted()
        .dedup()
        .collect_vec();
    let mut hulls: Vec<Option<Hull>> = system.predicates.iter().map(|_| None).collect();
    let mut summaries = vec![Term::bool(false); hulls.len()];
    // Each condition as it stood when it last held.
    let mut held = vec![None; system.conditions.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        // A goal with quantifiers needs witnesses, so it waits until the end.
        for (condition, held) in
            system.conditions.iter().zip(&mut held).filter(|(condition, _)| !condition.conclusion.has_quantifiers())
        {
            loop {
                let denial = denial(system, &summaries, condition);
                if denial.as_bool() == Some(false) || held.as_ref() == Some(&denial) {
                    break;
                }
                let head = system.applied_by(&condition.conclusion);
                let args = if head.is_some() { condition.conclusion.args() } else { &[] };
                let Some(left) = until.checked_duration_since(worker.budget().now()) else { return Solved::NotYet };
                match (worker.solver.try_model(&denial, args, left), head) {
                    (Ok(Found::Unsat), _) => *held = Some(denial),
                    (Ok(Found::Unknown), _) => return Solved::NotYet,
                    (Ok(Found::Model(tuple)), Some(head)) => {
                        let hull = hulls[head].get_or_insert_with(|| Hull::new(tuple.clone(), with_bounds));
                        hull.add(&tuple, &thresholds);
                        let grown = Term::and(hull.facts(&system.predicates[head].1));
                        if std::mem::replace(&mut summaries[head], grown.clone()) == grown {
                            return Solved::Never;
                        }
                        changed = true;
                    }
                    _ => return Solved::Never,
                }
            }
        }
    }
    if reaches_goals(system, &summaries, worker) { Solved::With(summaries) } else { Solved::Never }
}

/// Checks the goals that have quantifiers.
fn reaches_goals(system: &System, summaries: &[Term], worker: &mut Worker) -> bool {
    system.conditions.iter().filter(|condition| condition.conclusion.has_quantifiers()).all(|goal| {
        let query = Query::new(vec![denial(system, summaries, goal)]);
        let query = if query.universals().is_empty() {
            query
        } else {
            instantiate::witnesses(&mut worker.solver, &mut worker.rng, query, false)
        };
        worker.solver.try_model(&query.formula(), &[], allowance(1)) == Ok(Found::Unsat)
    })
}

fn denial(system: &System, summaries: &[Term], condition: &Condition) -> Term {
    let definition =
        |function: &_| system.predicates.iter().zip(summaries).find(|((predicate, _), _)| predicate == function);
    fill(&condition.formula().negated(), |function| {
        definition(function).map(|((_, params), body)| (params.as_slice(), body))
    })
    .fold()
}

/// Magic sets: the system with a second predicate for each, which holds of the arguments on which it is needed.
fn with_demands(system: &System) -> System {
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
