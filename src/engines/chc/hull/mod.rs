//! The hull engine: symbolic abstraction (Reps, Sagiv and Yorsh). Each summary starts as `false`, and is joined with
//! the solver's counterexamples until the conditions hold. For `S ::= 2 | (+ 2 S)` these are 2 and 4, whose join is "even".
//!
//! If that loses too much, each summary is sought only for the arguments on which it is demanded.

mod domain;

use std::time::Instant;

use itertools::Itertools;

use self::domain::Hull;
use super::houdini::{Checked, Houdini, Referee, Stop};
use super::magic::{where_demanded, with_demands};
use super::{ALLOWANCES_PER_ROUND, Method, Solved, System};
use crate::check::proof::Query;
use crate::engines::{Worker, allowance, instantiate};
use crate::smt::Found;
use crate::term::{IBig, Term};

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
        let (demanding, mut referee) = (with_demands(system), Referee::default());
        // Bounds take the most queries, so each system is first tried without them.
        for (with_bounds, on_demand) in [(false, false), (false, true), (true, false), (true, true)] {
            match grow(if on_demand { &demanding } else { system }, with_bounds, worker, &mut referee, until) {
                Solved::Never => {}
                Solved::With(found) if on_demand => return Solved::With(where_demanded(&found)),
                other => return other,
            }
        }
        Solved::Never
    }
}

fn grow(system: &System, with_bounds: bool, worker: &mut Worker, referee: &mut Referee, until: Instant) -> Solved {
    let literals = Term::and(system.formulas()).subterms().into_iter().filter_map(|term| term.as_int().cloned());
    let thresholds = literals
        .chain([IBig::ZERO])
        .flat_map(|number| [&number - 1, &number + 1, number])
        .sorted()
        .dedup()
        .collect_vec();
    let mut hulls: Vec<Option<Hull>> = system.predicates.iter().map(|_| None).collect();
    let mut summaries = vec![Term::bool(false); hulls.len()];
    let mut houdini = Houdini::new(&system.conditions, system.predicates.iter().map(|(predicate, _)| predicate));
    let outcome = houdini.run(|position| {
        let condition = &system.conditions[position];
        // A goal with quantifiers needs witnesses, so it waits until the end.
        let denial = system.denial(&summaries, condition);
        if condition.conclusion.has_quantifiers() || denial.as_bool() == Some(false) {
            return Checked::Holds;
        }
        let head = system.applied_by(&condition.conclusion);
        let args = if head.is_some() { condition.conclusion.args() } else { &[] };
        let left = until.saturating_duration_since(worker.budget().now());
        match (referee.model(&mut worker.solver, &denial, args, left), head) {
            (Found::Unsat, _) => Checked::Holds,
            (Found::Unknown, _) => Checked::Stop(Stop::OutOfTime),
            (Found::Model(_), None) => Checked::Stop(Stop::Hopeless),
            (Found::Model(tuple), Some(head)) => {
                let hull = hulls[head].get_or_insert_with(|| Hull::new(tuple.clone(), with_bounds));
                hull.add(&tuple, &thresholds);
                let grown = Term::and(hull.facts(&system.predicates[head].1));
                let is_stuck = std::mem::replace(&mut summaries[head], grown.clone()) == grown;
                if is_stuck { Checked::Stop(Stop::Hopeless) } else { Checked::Weakened(head) }
            }
        }
    });
    match outcome {
        Ok(()) if reaches_goals(system, &summaries, worker) => Solved::With(summaries),
        Err(Stop::OutOfTime) => Solved::NotYet,
        _ => Solved::Never,
    }
}

/// Checks the goals that have quantifiers.
fn reaches_goals(system: &System, summaries: &[Term], worker: &mut Worker) -> bool {
    system.conditions.iter().filter(|condition| condition.conclusion.has_quantifiers()).all(|goal| {
        let query = Query::new(vec![system.denial(summaries, goal)]);
        let query = if query.universals().is_empty() {
            query
        } else {
            instantiate::witnesses(&mut worker.solver, &mut worker.rng, query, false)
        };
        worker.solver.try_model(&query.formula(), &[], allowance(1)) == Ok(Found::Unsat)
    })
}
