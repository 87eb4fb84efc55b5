//! Random testing and bounded model checking, for a program and a start state that refute a triple.
//!
//! The smallest programs of the set run from sampled states. Where that fails, a solver is asked for a state
//! with the loops unrolled: sampling would not find the one x from which `x := x + 4321` ends at 1234567.

mod programs;
mod starts;
#[cfg(test)]
mod tests;

use std::time::Duration;

use itertools::Itertools;
pub use programs::small_programs;

use super::EFFORTS;
use crate::budget::Budget;
use crate::check::solution::{Refutation, Turns, check_refutation, run};
use crate::domains::sample::Sampler;
use crate::problem::{Lanes, Program, Triple};
use crate::smt::{Found, Session, SolverKind, Solvers};
use crate::switches::Switch;
use crate::term::{Substitution, Term};

/// A start state that exists is found at once; the rest of the time would go into showing that there is none.
const QUERY_TIME: Duration = Duration::from_millis(250);
/// Most triples are true, so the search ends early and leaves the cores to the engines.
const ROUNDS: usize = 5;
/// Programs that are run, for each unit of effort.
const PROGRAMS: usize = 32;
/// Start states, turns of a run and queries, for the square root of the effort: their product is the cost.
const STARTS: usize = 8;
const FUEL: usize = 40;
const QUERIES: usize = 4;
/// Turns of each loop that the first round unrolls. Later ones add few, since queries grow fast with them.
const FIRST_TURNS: usize = 2;
/// Copies of the innermost body in an unrolled program.
const MAX_UNROLLED: usize = 256;

pub fn refute(triple: &Triple, solvers: &Solvers, seed: u64, budget: &Budget) -> Option<Refutation> {
    let mut sampler = Sampler::new(seed, [triple.pre.clone(), triple.post.clone()]);
    let session = solvers.session(SolverKind::Cvc5, &triple.sorts, budget);
    let mut refuter = Refuter { triple, solvers, budget, session, checks_left: 0 };
    for effort in EFFORTS.into_iter().take(ROUNDS).take_while(|_| !budget.is_over()) {
        refuter.checks_left = QUERIES * effort.isqrt();
        let programs = small_programs(triple, PROGRAMS * effort, budget);
        let starts = starts::sample(triple, &mut sampler, STARTS * effort.isqrt());
        let mut runs = programs.iter().cartesian_product(&starts).take_while(|_| !budget.is_over());
        let found = Switch::TripleRuns
            .find(|| runs.find_map(|(program, start)| refuter.run(program, start, FUEL * effort.isqrt())));
        let found = found.or_else(|| {
            // One start state leaves the solver nothing to choose.
            let is_open = triple.lanes != Lanes::Infinite && !starts::is_determined(triple);
            let mut few = programs.iter().take(if is_open { QUERIES * effort.isqrt() } else { 0 });
            let turns = effort.ilog2() as usize + FIRST_TURNS;
            Switch::TripleUnrolling.find(|| few.find_map(|program| refuter.solve(program, turns)))
        });
        if found.is_some() {
            return found;
        }
    }
    None
}

struct Refuter<'a> {
    triple: &'a Triple,
    solvers: &'a Solvers,
    budget: &'a Budget,
    session: Session,
    /// How many more runs whose outcome only a solver can judge may go to the checker in this round.
    checks_left: usize,
}

impl Refuter<'_> {
    fn check(&self, program: &Program, start: &Substitution) -> Option<Refutation> {
        check_refutation(self.triple, program, start, self.solvers, self.budget).ok()
    }

    fn run(&mut self, program: &Program, start: &Substitution, fuel: usize) -> Option<Refutation> {
        let mut meets_post = None;
        if self.triple.lanes != Lanes::Infinite {
            let end = run(self.triple, program, start, Turns::InAll(fuel))?.end;
            meets_post = self.triple.post.substitute(&end).value().and_then(|truth| truth.as_bool());
        }
        match meets_post {
            Some(true) => return None,
            Some(false) if !self.triple.pre.has_quantifiers() => {}
            _ => self.checks_left = self.checks_left.checked_sub(1)?,
        }
        self.check(program, start)
    }

    /// Asks for a start state from which the program ends badly within `turns` turns of each loop.
    fn solve(&mut self, program: &Program, turns: usize) -> Option<Refutation> {
        let triple = self.triple;
        let mut loops = 0;
        program.walk(&mut |part| loops += u32::from(matches!(part, Program::While { .. })));
        // Nested loops multiply their turns.
        let turns = (1..=turns).rfind(|turns| turns.saturating_pow(loops) <= MAX_UNROLLED)?;
        let outcome = run(triple, program, &Substitution::default(), Turns::Each(turns))?;
        let ends_badly = Term::and([triple.pre.clone(), outcome.ends, triple.post.substitute(&outcome.end).negated()]);
        let unknowns = Refutation::unknowns(triple);
        let Ok(Found::Model(values)) = self.session.find_model(&ends_badly, &unknowns, Some(QUERY_TIME)) else {
            return None;
        };
        self.check(program, &unknowns.into_iter().zip(values).collect())
    }
}
