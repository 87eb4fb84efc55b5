//! Sketching: a solver chooses the productions and the `Constant`s of all functions at once.
//!
//! The grammars are unfolded to a depth, and each counterexample is one more condition on the unknowns. Free numbers
//! can be chased for ever, each refuted by a point further out. So they are first sought among −1, 0 and 1, then in
//! wider ranges, and only then anywhere. Each pair of a depth and a range is an *attempt*, and the attempts take turns.

#[cfg(test)]
mod tests;
mod unfold;

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use itertools::Itertools;

use self::unfold::{Sketch, linearized};
use super::oracle::{Lessons, Oracle};
use super::{Spellers, Step};
use crate::check::solution::with_bodies;
use crate::problem::{Grammar, Operand};
use crate::smt::{Found, Session};
use crate::term::{Op, Sort, Term, Value};

const MAX_DEPTH: usize = 5;
/// How far from 0 a number may be, and into how many steps a unit of the reals is cut. From the second range on, a
/// number may also be a literal of the constraints.
const RANGES: [(u32, u32); 4] = [(1, 1), (8, 1), (64, 4), (1_024, 100)];
/// The time for a round, for each unit of effort.
const ROUND_MILLIS: u64 = 30;
/// The time for an attempt's query, which doubles whenever it does not suffice.
const FIRST_QUERY_TIME: Duration = Duration::from_millis(120);
const MAX_QUERY_TIME: Duration = Duration::from_secs(10);
/// The turns that an attempt sits out after that, and at the start for each step of its depth.
const PENALTY: usize = 12;
/// Queries that may go into making a likely solution sparser, and the time for each.
const BISECTIONS: usize = 4;
const BISECTION_TIME: Duration = Duration::from_millis(50);
/// A query costs more than an example does, so each candidate should bring several.
const COUNTEREXAMPLES: usize = 3;
/// Where no given grammar has a `Constant`, other methods are more likely to succeed, and go first until this effort.
const LATE_EFFORT: usize = 64;

pub struct Sketcher {
    /// By rising depth, each with what the examples so far need of its unknowns.
    sketches: Vec<(Sketch, Vec<Term>)>,
    attempts: Vec<Attempt>,
    lessons: Lessons,
    session: Session,
    /// The queries of this round that ran out of time.
    timeouts: u32,
}

struct Attempt {
    sketch: usize,
    /// A position in [`RANGES`], or past them.
    range: usize,
    /// The attempt with the least is next.
    debt: usize,
    query_time: Duration,
}

impl Sketcher {
    /// The effort from which it is worth sketching, if it is at all.
    pub fn first_effort(oracle: &Oracle, spellers: &Spellers) -> Option<usize> {
        let given = oracle.problem.functions.iter().flat_map(|target| &target.grammar);
        let mut nonterminals = spellers.grammars().iter().flat_map(|grammar| &grammar.nonterminals);
        match () {
            // Solvers cannot choose between regular expressions.
            () if nonterminals.any(|it| it.sort == Sort::RegLan) => None,
            () if given.into_iter().any(has_constants) => Some(0),
            () => spellers.grammars().iter().any(has_constants).then_some(LATE_EFFORT),
        }
    }

    pub fn new(oracle: &Oracle, spellers: &Spellers) -> Sketcher {
        let sketches = (0..=MAX_DEPTH).filter_map(|depth| Sketch::new(spellers.grammars(), depth));
        let size = |sketch: &Sketch| sketch.picks.len() + sketch.constants.len();
        let sketches = sketches.dedup_by(|this, that| size(this) == size(that)).collect_vec();
        let attempts = sketches.iter().enumerate().flat_map(|(sketch, Sketch { constants, .. })| {
            let first = if constants.iter().any(|it| it.sort().is_numeric()) { 0 } else { RANGES.len() };
            let debt = move |range: usize| PENALTY * sketch + PENALTY * (range - first) / RANGES.len();
            (first..=RANGES.len()).map(move |range| Attempt {
                sketch,
                range,
                debt: debt(range),
                query_time: FIRST_QUERY_TIME,
            })
        });
        Sketcher {
            attempts: attempts.collect(),
            sketches: sketches.into_iter().map(|sketch| (sketch, Vec::new())).collect(),
            lessons: Lessons::default(),
            session: oracle.session(),
            timeouts: 0,
        }
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize) -> Step {
        let (mut lessons, time) =
            (std::mem::take(&mut self.lessons), oracle.budget.slice(ROUND_MILLIS * effort as u64));
        self.timeouts = 0;
        oracle.cegis(&mut lessons, COUNTEREXAMPLES, |oracle, lessons| {
            // Hard queries show that the grammar is no template, and then the other methods should not wait.
            while !time.is_over() && self.timeouts < effort.ilog(4) {
                let next = self.attempts.iter().position_min_by_key(|attempt| attempt.debt)?;
                if let Some(bodies) = self.attempt(next, oracle, lessons) {
                    return Some(bodies);
                }
            }
            None
        })?;
        self.lessons = lessons;
        Continue(())
    }

    /// Bodies that pass the examples, if the attempt at this position finds any.
    fn attempt(&mut self, position: usize, oracle: &mut Oracle, lessons: &Lessons) -> Option<Vec<Term>> {
        let Attempt { sketch: depth, range, query_time, .. } = self.attempts[position];
        let (sketch, needs) = &mut self.sketches[depth];
        let bodies = sketch.bodies.iter().map(Term::expand).collect_vec();
        for example in &lessons.examples[needs.len()..] {
            needs.push(linearized(&with_bodies(oracle.problem, &oracle.instance(example), &bodies).fold()));
        }
        let ranges = sketch.constants.iter().filter_map(|constant| in_range(constant, range, oracle));
        let formula = Term::and(needs.iter().cloned().chain(ranges));
        let attempt = &mut self.attempts[position];
        // The smaller sketches and ranges get more turns, since their solutions are better and come sooner.
        attempt.debt += 1 + depth + range;
        match self.session.find_model(&formula, &sketch.unknowns(), Some(query_time)) {
            Ok(Found::Model(values)) => {
                let mut bodies = sketch.filled(values.clone());
                if range > 0 && oracle.passes_samples(&bodies) {
                    let sparser = sketch.filled(sparser(sketch, &formula, values, &mut self.session));
                    bodies = if lessons.refused.contains(&sparser) { bodies } else { sparser };
                }
                if !lessons.refused.contains(&bodies) {
                    return Some(bodies);
                }
                self.attempts.remove(position);
            }
            Ok(Found::Unsat) => self.attempts.retain(|other| other.sketch > depth || other.range > range),
            Ok(Found::Unknown) if query_time < MAX_QUERY_TIME => {
                attempt.debt += PENALTY * (1 + depth + range);
                attempt.query_time *= 2;
                self.timeouts += 1;
            }
            Ok(Found::Unknown) => _ = self.attempts.remove(position),
            Err(_) => self.attempts.clear(),
        }
        None
    }
}

/// Values of the unknowns with fewer constants other than 0, by bisection. So `9·x − 7·x` may become `2·x + 0·x`.
fn sparser(sketch: &Sketch, formula: &Term, mut values: Vec<Term>, session: &mut Session) -> Vec<Term> {
    let is_used = |constant: &Term| {
        let zero = Value::default_of(constant.sort()).filter(|_| constant.sort().is_numeric())?;
        Some(constant.equals(&Term::constant(zero)).ite(&Term::int(0), &Term::int(1)))
    };
    let (used, unknowns, mut least) = (Term::sum(sketch.constants.iter().filter_map(is_used)), sketch.unknowns(), 1);
    let count = |values: &[Term]| usize::try_from(used.instantiate(&unknowns, values).value()?.as_int()?).ok();
    for _ in 0..BISECTIONS {
        let Some(limit) = count(&values).filter(|count| *count > least).map(|count| least.midpoint(count - 1)) else {
            break;
        };
        let fewer = Term::and([formula.clone(), used.binary(Op::Le, &Term::int(limit))]);
        match session.find_model(&fewer, &unknowns, Some(BISECTION_TIME)) {
            Ok(Found::Model(better)) => values = better,
            Ok(Found::Unsat) => least = limit + 1,
            _ => break,
        }
    }
    values
}

fn has_constants(grammar: &Grammar) -> bool {
    let productions = grammar.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
    productions.flat_map(|it| &it.operands).any(|it| matches!(it, Operand::Constant(sort) if *sort != Sort::Bool))
}

/// That the constant lies in the range at this position. `None` if that says nothing.
fn in_range(constant: &Term, range: usize, oracle: &Oracle) -> Option<Term> {
    let (&(reach, steps), sort) = (RANGES.get(range)?, constant.sort());
    let within =
        |number: &Term, reach: u32| Term::app(Op::Le, [Term::int(-i64::from(reach)), number.clone(), Term::int(reach)]);
    let is_small = match sort {
        Sort::Int => within(constant, reach),
        Sort::Real => {
            let (count, steps_in_unit) = (Term::fresh("steps", Sort::Int), Term::constant(Value::real(steps.into())));
            let is_on_grid = steps_in_unit.binary(Op::Mul, constant).equals(&Term::app(Op::ToReal, [count.clone()]));
            Term::and([is_on_grid, within(&count, reach * steps)])
        }
        _ => return None,
    };
    let literals = if range == 0 { Vec::new() } else { oracle.sampler.constants(sort) };
    let is_large = |literal: &Term| literal.as_int().is_none_or(|it| *it > reach.into() || -it > reach.into());
    let signed = literals.into_iter().filter(is_large).flat_map(|it| [Term::app(Op::Sub, [it.clone()]).fold(), it]);
    Some(Term::or([is_small].into_iter().chain(signed.unique().map(|literal| constant.equals(&literal)))))
}
