//! Houdini's loop: check one condition after another, and mend the guessed summaries until all conditions hold.
//!
//! For `S ::= 2 | (+ 2 S)` and the guess "even and at most 2", the second production yields 4, so the bound goes. The
//! first production need not be checked again, since it does not assume the summary.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use crate::logic::Condition;
use crate::smt::{Found, Session, Solver, SolverKind};
use crate::term::{Function, Map, Sort, Term};

/// Nearly every query that a solver answers at all takes less, so then the other gets its turn.
const FIRST_TURN: Duration = Duration::from_millis(50);
/// A busy machine may take this long to start a solver, which does not count against a query.
const STARTING_TIME: Duration = Duration::from_secs(1);

/// What became of one condition.
pub enum Checked {
    Holds,
    /// The summary of the predicate at this position now says less.
    Weakened(usize),
    /// It now says more.
    Strengthened(usize),
    Stop(Stop),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No guess that is left will do.
    Hopeless,
    /// The loop can go on later from where it stands.
    OutOfTime,
}

pub struct Houdini {
    /// For each predicate, the conditions that assume it.
    assumed_by: Vec<Vec<usize>>,
    concluded_by: Vec<Vec<usize>>,
    is_due: Vec<bool>,
    next: usize,
}

impl Houdini {
    pub fn new<'a>(conditions: &[Condition], predicates: impl Iterator<Item = &'a Arc<Function>>) -> Houdini {
        let positions: Map<_, usize> = predicates.zip(0..).collect();
        let (mut assumed_by, mut concluded_by) = (vec![Vec::new(); positions.len()], vec![Vec::new(); positions.len()]);
        for (position, Condition { hypotheses, conclusion, .. }) in conditions.iter().enumerate() {
            let head = conclusion.callee().and_then(|callee| positions.get(callee));
            head.inspect(|&&head| concluded_by[head].push(position));
            let others = hypotheses.iter().chain(head.is_none().then_some(conclusion));
            for callee in others.flat_map(Term::callees).unique() {
                positions.get(&callee).inspect(|&&premise| assumed_by[premise].push(position));
            }
        }
        Houdini { assumed_by, concluded_by, is_due: vec![true; conditions.len()], next: 0 }
    }

    pub fn assuming(&self, predicate: usize) -> &[usize] {
        &self.assumed_by[predicate]
    }

    /// Has the conditions checked again.
    pub fn doubt(&mut self, conditions: impl IntoIterator<Item = usize>) {
        conditions.into_iter().for_each(|position| self.is_due[position] = true);
    }

    /// Calls `check` with the position of each condition that may not hold, until there is none.
    pub fn run(&mut self, mut check: impl FnMut(usize) -> Checked) -> Result<(), Stop> {
        let count = self.is_due.len();
        while let Some(position) = (self.next..count).chain(0..self.next).find(|&position| self.is_due[position]) {
            self.next = position;
            let affected = match check(position) {
                Checked::Holds => {
                    self.is_due[position] = false;
                    continue;
                }
                Checked::Weakened(predicate) => &self.assumed_by[predicate],
                Checked::Strengthened(predicate) => &self.concluded_by[predicate],
                Checked::Stop(stop) => return Err(stop),
            };
            affected.iter().for_each(|&other| self.is_due[other] = true);
        }
        Ok(())
    }
}

/// Asks the two solvers in turns of growing length, the latest winner first. Each stalls on some small queries about
/// remainders that the other answers at once.
#[derive(Default)]
pub struct Referee {
    z3: Option<Session>,
    z3_leads: bool,
    /// Whether cvc5, and z3, answered the last query. If not, the next needs a new process.
    is_running: [bool; 2],
}

impl Referee {
    /// For long series of tiny queries, on which z3 is several times as fast.
    pub fn led_by_z3() -> Referee {
        Referee { z3_leads: true, ..Referee::default() }
    }

    /// The values of `terms` in a model of the formula, if one is found within `limit`.
    pub fn model(&mut self, solver: &mut Solver, formula: &Term, terms: &[Term], limit: Duration) -> Found {
        let suits_z3 = !formula.has_theory_operators() && !formula.has_part(|part| *part.sort() == Sort::String);
        if !suits_z3 || !solver.solvers().has(SolverKind::Z3) {
            return self.ask(false, solver, formula, terms, limit);
        }
        let (mut left, mut turn) = (limit, FIRST_TURN);
        while !left.is_zero() && !solver.budget().is_over() {
            for _ in 0..2 {
                match self.ask(self.z3_leads, solver, formula, terms, turn.min(left)) {
                    Found::Unknown => self.z3_leads = !self.z3_leads,
                    found => return found,
                }
            }
            (left, turn) = (left.saturating_sub(turn * 2), turn * 4);
        }
        Found::Unknown
    }

    fn ask(&mut self, of_z3: bool, solver: &mut Solver, formula: &Term, terms: &[Term], limit: Duration) -> Found {
        let mut ask = |formula: &Term, terms: &[Term], limit: Duration| {
            let found = if of_z3 {
                let start = || solver.solvers().session(SolverKind::Z3, solver.sorts(), solver.budget());
                self.z3.get_or_insert_with(start).find_model(formula, terms, Some(limit))
            } else {
                solver.try_model(formula, terms, limit)
            };
            found.unwrap_or(Found::Unknown)
        };
        let is_running = &mut self.is_running[usize::from(of_z3)];
        if !*is_running {
            // This has the formula's theories, which decide the options of the process.
            ask(&Term::and([Term::bool(false), formula.clone()]), &[], STARTING_TIME);
        }
        let found = ask(formula, terms, limit);
        *is_running = found != Found::Unknown;
        found
    }
}
