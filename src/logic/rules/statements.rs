//! The rules for statements.
//!
//! They run under a *mask*, the Boolean vector of the lanes that reach them. An assignment changes only those
//! lanes, and a loop waits only for those.

use itertools::Itertools;

use super::{Builder, Derived, Site, parameter};
use crate::logic::Owner;
use crate::logic::vectors::{on_some_lane, zip};
use crate::problem::{Lanes, Program, Vector};
use crate::term::{Sort, Substitution, Term};

impl<'t> Builder<'t, '_> {
    pub(super) fn assign(&mut self, variable: usize, value: &'t Program, site: Site, post: &Term) -> Derived<'t> {
        let variable = &self.triple.variables[variable];
        let result = self.temporary(variable.scalar.sort(), variable.now.len());
        let post = post.instantiate(&variable.now, &self.merge(site.mask, &result, &variable.now));
        self.chain(vec![(value, Site::yielding(&result))], post)
    }

    /// Each lane takes one branch, so running both in turn under opposite masks is exact.
    pub(super) fn branch(&mut self, parts: [&'t Program; 3], site: Site, post: &Term) -> Derived<'t> {
        let test = self.temporary(&Sort::Bool, self.statement_width());
        let (taken, passed) = (self.narrow(site.mask, &test, true), self.narrow(site.mask, &test, false));
        let sites = [Site::yielding(&test), Site::under(&taken), Site::under(&passed)];
        self.chain(parts.into_iter().zip(sites).collect(), post.clone())
    }

    /// The invariant holds on entry; and from any state in it, the chosen guard either fails on
    /// every active lane and the postcondition holds, or the body restores the invariant.
    /// On infinitely many lanes the kernel also requires [`crate::logic::survives_the_limit`] of the invariant.
    pub(super) fn repeat(&mut self, parts: [&'t Program; 2], index: usize, site: Site, post: &Term) -> Derived<'t> {
        let ([guard, body], invariant) = (parts, self.invariant(index));
        let invariant = self.if_reached(site.mask, invariant);
        let test = self.temporary(&Sort::Bool, self.statement_width());
        let running = self.narrow(site.mask, &test, true);
        let iteration = self.step(body, Site::under(&running), invariant.clone())?;
        let exit = on_some_lane(&self.triple.lanes, &running).negated().implies(post);
        let decision = self.step(guard, Site::yielding(&test), Term::and([exit, iteration.pre.clone()]))?;
        let (mut arbitrary, mut some_state) = (Vec::new(), Substitution::default());
        for written in self.effects.of_program(body).writes {
            let variable = &self.triple.variables[written];
            let any = self.temporary(variable.scalar.sort(), variable.now.len());
            some_state.extend(variable.now.iter().cloned().zip(self.merge(site.mask, &any, &variable.now)));
            arbitrary.extend(any);
        }
        let preserved = Term::forall(&arbitrary, invariant.implies(&decision.pre).substitute(&some_state));
        Ok((Term::and([invariant, preserved]), vec![decision, iteration]))
    }

    /// A loop's invariant speaks of the state, the logical variables and the ghosts in scope.
    fn invariant(&mut self, index: usize) -> Term {
        let triple = self.triple;
        let ghosts = self.within.iter().flat_map(|&within| &self.effects.of_nonterminal(within).writes);
        let ghosts = ghosts.flat_map(|&position| &triple.variables[position].before).cloned();
        let invariant = self.parameters.entry(Owner::Loop(index)).or_insert_with(|| {
            let state = triple.variables.iter().flat_map(|variable| &variable.now).cloned();
            let logical = triple.invariants[index].iter().chain([&triple.pre]).flat_map(Term::free_variables);
            parameter(Owner::Loop(index), &format!("I_{}", index + 1), state.chain(ghosts).chain(logical).collect())
        });
        invariant.application()
    }

    /// `active` on the lanes of the mask, `inactive` on the others.
    pub(super) fn merge(&self, mask: Option<&Vector>, active: &Vector, inactive: &Vector) -> Vector {
        let Some(mask) = mask else { return active.clone() };
        zip(&self.triple.lanes, mask.len(), &[mask, active, inactive], |entries| {
            entries[0].ite(&entries[1], &entries[2])
        })
    }

    /// The active lanes on which `test` has the given outcome.
    fn narrow(&self, mask: Option<&Vector>, test: &Vector, outcome: bool) -> Vector {
        zip(&self.triple.lanes, test.len(), &mask.into_iter().chain([test]).collect_vec(), |entries| {
            let (outer, test) = entries.split_at(entries.len() - 1);
            Term::and(outer.iter().cloned().chain([if outcome { test[0].clone() } else { test[0].negated() }]))
        })
    }

    pub(super) fn if_reached(&self, mask: Option<&Vector>, fact: Term) -> Term {
        mask.map_or_else(|| fact.clone(), |mask| on_some_lane(&self.triple.lanes, mask).implies(&fact))
    }

    fn statement_width(&self) -> usize {
        match &self.triple.lanes {
            Lanes::Finite(labels) => labels.len(),
            Lanes::Single | Lanes::Infinite => 1,
        }
    }
}
