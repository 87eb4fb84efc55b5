//! Sorcar: Houdini for a large pool of candidates, of which only the useful ones reach the solver.
//!
//! It starts from `true`. Where a clause fails, a candidate joins that rules out the state before the step. If there is
//! none, that state may be reachable, and the candidates that do not hold after the step are given up.

use itertools::Itertools;

use super::houdini::{Conjuncts, Houdini, state_of};
use crate::smt::Found;
use crate::term::{Assignment, Term};

impl Houdini<'_> {
    /// A few of the candidates that together are a solution. Earlier ones are preferred, if they are `usable`.
    pub fn sufficient(
        &mut self,
        mut pools: Conjuncts,
        mut usable: impl FnMut(usize, &Term) -> bool,
    ) -> Option<Conjuncts> {
        let (problem, mut chosen, mut newest) = (self.problem, vec![Vec::new(); pools.len()], None);
        // The clauses without a head come first, since they say what is needed.
        let clauses = self.clauses.iter().sorted_by_key(|clause| clause.head.is_some()).collect_vec();
        let (mut next, mut holding) = (0, 0);
        while holding < clauses.len() {
            let clause = clauses[next];
            let calls = clause.body.iter().chain(&clause.head);
            let arguments = calls.clone().flat_map(Term::args).cloned().collect_vec();
            let mut values = match self.ask(&self.violation(clause, &chosen, &chosen), &arguments) {
                _ if self.budget.is_over() => return None,
                Found::Unsat => {
                    (next, holding) = ((next + 1) % clauses.len(), holding + 1);
                    continue;
                }
                Found::Model(values) => values,
                Found::Unknown => {
                    // The solver managed before the last candidate joined.
                    let function: usize = newest.take()?;
                    chosen[function].pop();
                    holding = 0;
                    continue;
                }
            };
            let state = |call: &Term| {
                let function = problem.called_by(call)?;
                let own = values.drain(..call.args().len()).collect_vec();
                Some((function, state_of(&problem.functions[function].params, &own)))
            };
            let states: Vec<(usize, Assignment)> = calls.map(state).collect::<Option<_>>()?;
            let (before, after) = states.split_at(clause.body.len());
            let excluding = before.iter().find_map(|(function, state)| {
                let is_excluding = |it: &Term| it.holds(state) == Some(false) && usable(*function, it);
                Some((*function, pools[*function].iter().position(is_excluding)?))
            });
            (holding, newest) = (0, excluding.map(|(function, _)| function));
            if let Some((function, position)) = excluding {
                chosen[function].push(pools[function].remove(position));
                continue;
            }
            let ((function, state), count) = (after.first()?, chosen.iter().map(Vec::len).sum::<usize>());
            for candidates in [&mut chosen[*function], &mut pools[*function]] {
                candidates.retain(|candidate| candidate.holds(state) != Some(false));
            }
            if chosen.iter().map(Vec::len).sum::<usize>() == count {
                return None;
            }
        }
        Some(chosen)
    }
}
