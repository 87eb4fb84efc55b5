//! The run of an unsafe system, read off the constraints on its invariant.

use itertools::Itertools;

use super::page::{Page, room};
use crate::logic::Instance;
use crate::problem::Sygus;
use crate::report::math::{symbol, valuation};
use crate::report::text::counted;
use crate::term::{Sort, Term};

/// Longer chains are explained as any other contradiction is.
const MAX_STATES: usize = 2_000;

/// The length of the run, if the requirement forces one state after another, up to a forbidden one.
pub fn steps(sygus: &Sygus, instance: &Instance) -> Option<usize> {
    let is_invariant = sygus.functions.iter().all(|target| target.function.range == Sort::Bool);
    let forced = is_invariant.then(|| forced_outputs(&instance.requirement))??;
    (forced.len() > 1).then(|| forced.len() - 1)
}

pub fn explain(page: &mut Page, sygus: &Sygus, instance: &Instance) {
    let forced = forced_outputs(&instance.requirement).unwrap_or_default();
    let lanes = instance.calls(sygus).into_group_map_by(|(_, lane)| &lane.output);
    let states = forced.iter().filter_map(|output| lanes.get(output)?.first()).map(|(target, lane)| {
        let values = valuation(target.params.iter().zip(&lane.inputs), 40, room(1));
        format!("{}({values})", symbol(target.function.name()))
    });
    let states = states.collect_vec();
    page.say("  The constraints force each of these in turn, and then rule out the last:", 1);
    let shown = page.left().saturating_sub(1).max(2);
    let (head, tail) = if states.len() <= shown + 1 { (states.len(), 0) } else { (shown / 2, shown - shown / 2) };
    states[..head].iter().for_each(|state| page.say(&format!("    {state}"), 1));
    if tail > 0 {
        page.is_abridged = true;
        page.say(&format!("    … {} …", counted(states.len() - head - tail, "more state")), 1);
    }
    states[states.len() - tail..].iter().for_each(|state| page.say(&format!("    {state}"), 1));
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
