//! Test runs of Horn clauses: random states that every solution must hold of.
//!
//! From `inv(0, n)` and `inv(i, n) ∧ i < n → inv(i + 1, n)`, one run reaches (0, 2), (1, 2) and (2, 2). Local search
//! meets the guards, so no solver is needed.

use itertools::Itertools;

use crate::budget::Budget;
use crate::domains::models::Walk;
use crate::domains::sample::{Sampler, Spread};
use crate::problem::Sygus;
use crate::specification::HornClause;
use crate::synth::sygus::oracle::Oracle;
use crate::term::{OrderedSet, Substitution, Term, Value};

/// Most runs are short, so that there are many starts. One in `LONG_ODDS` may see a long loop to its end.
const SHORT_RUN: usize = 12;
const LONG_RUN: usize = 200;
const LONG_ODDS: usize = 8;
/// A run ends when it has failed so often in a row to reach a new state, for each clause that could lead on.
const MISSES_PER_CLAUSE: usize = 2;

/// The arguments on which a predicate is known to hold.
pub type States = OrderedSet<Vec<Value>>;

pub struct Runs<'a> {
    problem: &'a Sygus,
    clauses: &'a [HornClause],
    sampler: &'a mut Sampler,
    budget: &'a Budget,
    states: Vec<States>,
    nodes_left: usize,
}

impl<'a> Runs<'a> {
    pub fn new(oracle: &'a mut Oracle, clauses: &'a [HornClause]) -> Self {
        let (problem, budget) = (oracle.problem, oracle.budget);
        let states = vec![States::default(); problem.functions.len()];
        Runs { problem, clauses, sampler: &mut oracle.sampler, budget, states, nodes_left: 0 }
    }

    /// The states of each function that are reached by evaluating about so many nodes. `None` if one of them is an
    /// error, so that the clauses have no solution.
    pub fn reached(mut self, nodes: usize) -> Option<Vec<States>> {
        let starts = self.clauses.iter().filter(|clause| clause.body.is_empty()).collect_vec();
        self.nodes_left = nodes;
        for (count, start) in starts.into_iter().cycle().enumerate() {
            if self.nodes_left == 0 || self.budget.is_over() {
                break;
            }
            let spread = Spread::random(&[], &mut self.sampler.rng);
            let length = if count % LONG_ODDS == LONG_ODDS / 2 { LONG_RUN } else { SHORT_RUN };
            if let Some(state) = self.step(start, None, spread) {
                self.run(self.problem.called_by(start.head.as_ref()?)?, state, length, spread)?;
            }
        }
        Some(self.states)
    }

    /// `None` at an error.
    fn run(&mut self, mut function: usize, mut state: Vec<Value>, length: usize, spread: Spread) -> Option<()> {
        let (problem, mut visited) = (self.problem, OrderedSet::default());
        for turn in 1..=length {
            visited.insert((function, state.clone()));
            self.states[function].insert(state.clone());
            let leads_on = |clause: &&HornClause| clause.body.iter().any(|it| problem.called_by(it) == Some(function));
            let (mut steps, queries): (Vec<_>, Vec<_>) =
                self.clauses.iter().filter(leads_on).partition(|clause| clause.head.is_some());
            self.sampler.rng.shuffle(&mut steps);
            let next = steps.iter().cycle().take(MISSES_PER_CLAUSE * steps.len()).find_map(|clause| {
                let next = self.step(clause, Some((function, &state)), spread)?;
                Some((problem.called_by(clause.head.as_ref()?)?, next)).filter(|next| !visited.contains(next))
            });
            let is_last = next.is_none() || turn == length || self.nodes_left == 0;
            if (is_last || turn == 1)
                && queries.iter().any(|it| self.step(it, Some((function, &state)), spread).is_some())
            {
                return None;
            }
            let Some(next) = next.filter(|_| !is_last) else { break };
            (function, state) = next;
        }
        Some(())
    }

    /// The arguments of the head, for some way to meet the clause's premises. The first call of the given function
    /// has the given state, and the others any that is known.
    fn step(
        &mut self,
        clause: &HornClause,
        mut given: Option<(usize, &Vec<Value>)>,
        spread: Spread,
    ) -> Option<Vec<Value>> {
        let head = clause.head.as_ref().map_or(&[][..], Term::args);
        self.nodes_left = self.nodes_left.saturating_sub(clause.guard.size() as usize + head.len());
        let (Sampler { rng, literals }, mut known, mut premises) =
            (&mut *self.sampler, Substitution::default(), vec![clause.guard.clone()]);
        for call in &clause.body {
            let function = self.problem.called_by(call)?;
            let state = match given.take_if(|(own, _)| *own == function) {
                Some((_, state)) => state,
                None => rng.choice(&self.states[function])?,
            };
            for (arg, value) in call.args().iter().zip(state.iter().cloned().map(Term::constant)) {
                if arg.is_variable() && !known.contains_key(arg) {
                    known.insert(arg.clone(), value);
                } else {
                    premises.push(arg.equals(&value));
                }
            }
        }
        let premise = Some(Term::and(premises).substitute(&known).fold()).filter(|it| it.as_bool() != Some(false))?;
        let head = head.iter().map(|arg| arg.substitute(&known)).collect_vec();
        let open = head.iter().chain([&premise]).flat_map(Term::free_variables).unique().collect_vec();
        let (values, holds) = Walk { spread, literals, pliable: &[], is_lazy: false }.run(&premise, &open, rng);
        holds.then(|| head.iter().map(|arg| arg.evaluate(&values)).collect())?
    }
}
