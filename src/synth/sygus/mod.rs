//! The search for a solution of a SyGuS problem. `docs/solving.md` describes its methods.

mod cases;
mod decision;
mod default_grammar;
mod definitions;
mod delegate;
mod enumerate;
mod examples;
mod hoist;
mod invariant;
mod language;
mod linear_fit;
mod matching;
mod oracle;
mod pointwise;
mod sketch;
mod spell;
mod spellers;
mod symbolic;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow::{self, Continue};
use std::time::Duration;

use self::enumerate::Enumerator;
use self::invariant::{Controls, Invariants};
use self::linear_fit::LinearFit;
use self::matching::Matching;
use self::oracle::Oracle;
use self::pointwise::Pointwise;
use self::sketch::Sketcher;
use self::spellers::Spellers;
use self::symbolic::Symbolic;
use super::EFFORTS;
use crate::budget::Budget;
use crate::check::solution::{Solution, check_solution};
use crate::logic::Example;
use crate::problem::Sygus;
use crate::smt::Solvers;
use crate::specification::independent_parts;
use crate::switches::{self, Switch};
use crate::term::Term;

/// Beyond so many nodes it is worth looking for a smaller solution.
const READABLE: u32 = 40;
/// Shrinking a solution gets this long, and at most this part of the time that is left.
const SHRINKING_TIME: Duration = Duration::from_millis(150);
const SHRINKING_SHARE: u32 = 4;
/// From this effort on, operators that a grammar lacks are derived.
const DERIVING_EFFORT: usize = 16;
/// Efforts at which the constraints themselves are spelled, with the milliseconds for a check then. Terms in
/// derived operators can be too hard for the solvers, and the other methods should not wait for that.
const SPELLING_CALLS: [(usize, Option<u64>); 3] = [(1, None), (DERIVING_EFFORT, Some(600)), (1_024, None)];
/// Plain enumeration gets this part of its effort where the pointwise methods, which include it, apply.
const ENUMERATION_SHARE: usize = 4;
/// Terms without values all look alike, so when those seem to run out, enumeration by syntax gets this effort.
const LAST_SYMBOLIC_EFFORT: usize = 256;

#[derive(Debug)]
pub enum Finding {
    Solved(Solution),
    /// No term of the grammars seems to meet these instances of the constraints. This is a hint for
    /// a prover, not a proof.
    Exhausted(Vec<Example>),
    GaveUp,
}

impl Finding {
    fn solution(self) -> Option<Solution> {
        if let Finding::Solved(solution) = self { Some(solution) } else { None }
    }
}

/// A method breaks with the result of the whole search.
type Step<T = ()> = ControlFlow<Finding, T>;

pub fn sygus(problem: &Sygus, solvers: &Solvers, seed: u64, budget: &Budget) -> Finding {
    switches::check_names(spell::law_names);
    within(&EFFORTS, problem, solvers, seed, budget)
}

fn within(efforts: &[usize], problem: &Sygus, solvers: &Solvers, seed: u64, budget: &Budget) -> Finding {
    if problem.approximation.is_some() {
        // No solution of it would be accepted.
        return Finding::GaveUp;
    }
    let Some(parts) = independent_parts(problem) else { return whole(efforts, problem, solvers, seed, budget).0 };
    let mut bodies = Vec::new();
    for part in parts {
        match whole(efforts, &part.problem, solvers, seed, budget) {
            (Finding::Solved(_), accepted) => bodies.extend(part.functions.into_iter().zip(accepted)),
            (failure, _) => return failure,
        }
    }
    bodies.sort_by_key(|(function, _)| *function);
    let bodies: Vec<Term> = bodies.into_iter().map(|(_, body)| body).collect();
    check_solution(problem, &bodies, solvers, budget).map_or(Finding::GaveUp, Finding::Solved)
}

/// What a search for all functions at once finds, and the bodies if that is a solution.
fn whole(efforts: &[usize], problem: &Sygus, solvers: &Solvers, seed: u64, budget: &Budget) -> (Finding, Vec<Term>) {
    let oracle = Oracle::new(problem, solvers, seed, budget);
    let spellers = Spellers::new(&oracle);
    let mut methods =
        Methods { symbolic: Symbolic::new(&oracle, &spellers), spellers, oracle, pointwise: None, is_sketched: false };
    let finding = match methods.rounds(efforts).break_value() {
        Some(Finding::Solved(solution)) => {
            methods.spellers.note_laws(&methods.oracle.accepted);
            Finding::Solved(methods.shrunk().unwrap_or(solution))
        }
        other => {
            let last = methods.symbolic.and_then(|mut it| {
                Switch::BySyntax.step(|| it.round(&mut methods.oracle, LAST_SYMBOLIC_EFFORT)).break_value()
            });
            last.or(other).unwrap_or(Finding::GaveUp)
        }
    };
    (finding, methods.oracle.accepted)
}

struct Methods<'a> {
    oracle: Oracle<'a>,
    spellers: Spellers<'a>,
    pointwise: Option<Pointwise>,
    symbolic: Option<Symbolic>,
    /// Whether sketching ended the search. A solver does not care for the size of what it picks.
    is_sketched: bool,
}

impl Methods<'_> {
    fn rounds(&mut self, efforts: &[usize]) -> Step {
        let Methods { oracle, spellers, pointwise, symbolic, is_sketched } = self;
        let mut by_syntax = |oracle: &mut Oracle, effort| {
            symbolic.as_mut().map_or(Continue(()), |it| Switch::BySyntax.step(|| it.round(oracle, effort)))
        };
        by_syntax(oracle, 1)?;
        let language = spellers.language(|sort| oracle.sampler.constants(sort));
        let mut enumerator = Enumerator::new(oracle, language.clone());
        let (mut invariants, mut linear_fit, mut sketcher) = (Invariants::new(oracle), None, None);
        let sketching_effort = Sketcher::first_effort(oracle, spellers);
        if let Some(invariants) = &mut invariants
            && spellers.given(0).is_none()
        {
            // Any formula will do, and Houdini finds one sooner than enumeration would.
            invariants.round(oracle, spellers, 1)?;
        }
        Switch::Enumeration.step(|| enumerator.round(oracle, 1))?;
        *pointwise = if invariants.is_some() { None } else { Pointwise::new(oracle, &language) };
        let mut controls = if invariants.is_some() { None } else { Controls::new(oracle, spellers) };
        let mut matching = Matching::new(oracle, spellers);
        for &effort in efforts {
            if let Some(matching) = &mut matching {
                Switch::Patterns.step(|| matching.round(oracle, effort))?;
            }
            by_syntax(oracle, effort)?;
            if effort == DERIVING_EFFORT {
                Switch::DerivedOperators.find(|| spellers.derive());
            }
            if let Some(pointwise) = pointwise {
                Switch::Pointwise.step(|| pointwise.round(oracle, spellers.of(0), effort))?;
            }
            if let Some((_, millis)) = SPELLING_CALLS.iter().find(|(due, _)| *due == effort) {
                spell_constraints(oracle, spellers, *millis)?;
            }
            if effort > 1 && sketching_effort.is_some_and(|first| first <= effort) {
                let step = Switch::Sketches
                    .step(|| sketcher.get_or_insert_with(|| Sketcher::new(oracle, spellers)).round(oracle, effort));
                *is_sketched = step.is_break();
                step?;
            }
            if effort > 1 {
                let share = if pointwise.is_some() { ENUMERATION_SHARE } else { 1 };
                Switch::Enumeration.step(|| enumerator.round(oracle, effort / share))?;
                if let Some(linear_fit) = linear_fit.get_or_insert_with(|| LinearFit::new(oracle)) {
                    linear_fit.round(oracle, effort, if sketcher.is_some() { effort / 2 } else { usize::MAX })?;
                }
            }
            if let Some(invariants) = &mut invariants {
                invariants.round(oracle, spellers, effort)?;
            }
            if let (Some(controls), 2..) = (&mut controls, effort) {
                Switch::Controls.step(|| controls.round(oracle, spellers, effort))?;
            }
            let first = if pointwise.is_some() { DERIVING_EFFORT } else { EFFORTS[1] };
            Switch::Cvc5.step(|| delegate::round(oracle, effort, first))?;
        }
        Continue(())
    }

    /// A smaller solution than the one that was just accepted.
    fn shrunk(&mut self) -> Option<Solution> {
        let Methods { oracle, spellers, pointwise, is_sketched, .. } = self;
        let time = oracle.budget.remaining().map_or(SHRINKING_TIME, |left| SHRINKING_TIME.min(left / SHRINKING_SHARE));
        let patience = oracle.budget.child(Some(time));
        if *is_sketched {
            return hoist::hoisted(oracle, spellers, &patience);
        }
        let body = oracle.accepted.first().filter(|body| body.size() > READABLE)?.clone();
        pointwise.as_mut()?.shrunk(&body, oracle, spellers.of(0), &patience)
    }
}

/// Tries the bodies that the constraints spell out.
fn spell_constraints(oracle: &mut Oracle, spellers: &mut Spellers, millis: Option<u64>) -> Step {
    let submit = |oracle: &mut Oracle, spellers: &mut Spellers, bodies: &[Term]| {
        spellers.submit(oracle, bodies, millis.map(|millis| oracle.budget.slice(millis)).as_ref())
    };
    Switch::Definitions.step(|| definitions::bodies(oracle).iter().try_for_each(|it| submit(oracle, spellers, it)))?;
    // On examples the cases would make a lookup table, which is wanted only where nothing else has been found.
    if !oracle.has_only_examples() || (millis.is_some() && spellers.given(0).is_none()) {
        Switch::Cases.step(|| {
            let bodies = cases::bodies(oracle, spellers.given(0)).unwrap_or_default();
            bodies.into_iter().try_for_each(|body| submit(oracle, spellers, &[body]))
        })?;
    }
    Continue(())
}
