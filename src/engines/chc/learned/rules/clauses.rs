//! Horn clauses for some lanes of a SemGuS problem, with a *demand* and an *answer* predicate for each symbol.
//!
//! The demand says on which inputs the symbol is run, and the answer what it then yields. There is such a pair for each
//! lane alone, and one for all lanes together. That one applies only to calls that all lanes make, since lanes may take
//! different branches. The summary is that each demand implies its answer.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::super::super::System;
use super::super::super::magic::given;
use super::super::features::Lens;
use super::super::samples::Samples;
use super::lanes::demands;
use super::machine::{Alternative, Machine, Run, Slot, Symbol};
use crate::logic::{Condition, Origin};
use crate::problem::Triple;
use crate::term::{Function, Map, Sort, Substitution, Term, Value};

/// Rows of one predicate. A tuple may stand twice, which shows that it is no rarity.
const MAX_ROWS: usize = 320;
/// Calls of each symbol that are made again.
const RERUNS: usize = 40;
const MANY_PASSES: usize = 8;
/// Ways in which the lanes can choose among the rules of one production.
const MAX_CHOICES: usize = 81;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Demand,
    Answer,
}

/// The predicates for so many lanes. A *group* is one lane, or with the number `lanes` all of them.
#[derive(Clone, Copy)]
pub struct Layout {
    pub lanes: usize,
}

impl Layout {
    fn groups(self) -> usize {
        if self.lanes == 1 { 1 } else { self.lanes + 1 }
    }

    /// The group of all lanes.
    pub fn whole(self) -> usize {
        self.groups() - 1
    }

    fn members(self, group: usize) -> std::ops::Range<usize> {
        if group < self.lanes { group..group + 1 } else { 0..self.lanes }
    }

    pub fn predicate(self, symbol: usize, group: usize, role: Role) -> usize {
        2 * (symbol * self.groups() + group) + role as usize
    }

    /// For each predicate, the tuples that occur in the runs: for each term, one run on each lane. Some calls are then
    /// made again on other terms, since a summary must hold of every term on every input that is demanded.
    pub fn samples(
        self,
        machine: &Machine,
        lenses: &[[Arc<Lens>; 2]],
        runs: &[Vec<Run>],
        rng: &mut Rng,
    ) -> Vec<Samples> {
        let mut tuples = vec![Vec::new(); 2 * lenses.len() * self.groups()];
        for (runs, group) in runs.iter().cartesian_product(0..self.groups()) {
            self.record(group, &runs[self.members(group)].iter().collect_vec(), &mut tuples);
        }
        // Where terms seldom end, as those of a matcher, it takes many more to learn what they do.
        let ended = runs.iter().filter(|runs| !runs[0].outcomes.is_empty()).count();
        let passes = if self.lanes == 1 && 8 * ended < runs.len() { MANY_PASSES } else { 1 };
        for (_, (index, symbol), group) in
            itertools::iproduct!(0..passes, machine.symbols.iter().enumerate(), 0..self.groups())
        {
            let demanded = tuples[self.predicate(index, group, Role::Demand)].iter().unique().cloned().collect_vec();
            for _ in 0..RERUNS {
                let term = machine.random(symbol.nonterminal, rng.usize(..4), rng);
                let (Some(inputs), Some(term)) = (rng.choice(&demanded), term) else { break };
                let lanes = self.members(group).len();
                let width = inputs.len() / lanes;
                let runs =
                    (0..lanes).map(|lane| machine.run(index, &term, &inputs[lane * width..][..width])).collect_vec();
                self.record(group, &runs.iter().collect_vec(), &mut tuples);
            }
        }
        let tables = itertools::iproduct!(lenses, 0..self.groups(), 0..2).zip(tuples);
        let tables = tables.map(|((lenses, group, role), mut tuples)| {
            let (mut samples, mut seen) = (Samples::new(&lenses[role], self.members(group).len()), Map::default());
            rng.shuffle(&mut tuples);
            let welcome = tuples.iter().filter(|&tuple| *seen.entry(tuple).and_modify(|n| *n += 1).or_insert(1) <= 2);
            for tuple in welcome.take(MAX_ROWS) {
                samples.add(&tuple.iter().cloned().map(Some).collect_vec());
            }
            samples
        });
        tables.collect()
    }

    fn record(self, group: usize, runs: &[&Run], tuples: &mut [Vec<Vec<Value>>]) {
        let symbol = runs[0].symbol;
        tuples[self.predicate(symbol, group, Role::Demand)]
            .push(runs.iter().flat_map(|run| run.inputs.clone()).collect());
        for outcomes in runs.iter().map(|run| &run.outcomes).multi_cartesian_product().take(4) {
            tuples[self.predicate(symbol, group, Role::Answer)].push(outcomes.into_iter().flatten().cloned().collect());
        }
        for (slot, first) in &runs[0].calls {
            let others = runs[1..].iter().map(|run| Some(&run.calls.iter().rfind(|(own, _)| own == slot)?.1));
            if let Some(calls) = [Some(first)].into_iter().chain(others).collect::<Option<Vec<_>>>() {
                self.record(group, &calls, tuples);
            }
        }
    }

    /// The clauses for the lanes of the triple at these `positions`. `None` if they would be too many.
    pub fn system(
        self,
        machine: &Machine,
        samples: &[Samples],
        triple: &Triple,
        positions: &[usize],
    ) -> Option<System> {
        let predicate = |(index, samples): (usize, &Samples)| {
            (
                Function::uninterpreted(["demand", "answer"][index % 2], &samples.params, Sort::Bool),
                samples.params.clone(),
            )
        };
        let system = System { predicates: samples.iter().enumerate().map(predicate).collect(), conditions: Vec::new() };
        let mut writer = Writer { layout: self, machine, system };
        let root = positions.iter().map(|&lane| triple.results.iter().map(|it| it[lane].clone()).collect_vec());
        let (root, mut known) = (root.collect_vec(), demands(triple));
        for group in 0..self.groups() {
            writer.call(0, group, &root, true, &mut known);
        }
        writer.add(&known, Term::bool(false));
        // The goal comes first, since it says which atoms are needed.
        writer.system.conditions.rotate_right(1);
        for (index, symbol) in machine.symbols.iter().enumerate() {
            for (rules, group) in symbol.productions.iter().cartesian_product(0..self.groups()) {
                writer.production(index, symbol, rules, group)?;
            }
        }
        Some(writer.system)
    }

    /// The summary of a symbol, over its vectors in the triple, given a formula for each predicate.
    pub fn summary(
        self,
        symbol: (usize, &Symbol),
        lanes: &[Vec<Term>],
        found: &dyn Fn(usize, &[Term]) -> Term,
    ) -> Term {
        let holds = |group: usize, role: Role| {
            found(self.predicate(symbol.0, group, role), &arguments(symbol.1, &lanes[self.members(group)], role))
        };
        let parts = (0..self.groups()).map(|group| {
            let demanded = self.members(group).chain([group]).unique().map(|own| holds(own, Role::Demand));
            given(&Term::and(demanded), &holds(group, Role::Answer))
        });
        Term::and(parts).fold()
    }
}

fn arguments(symbol: &Symbol, lanes: &[Vec<Term>], role: Role) -> Vec<Term> {
    let all = lanes.iter().flat_map(|lane| lane.iter().zip(&symbol.is_output));
    all.filter(|(_, is_output)| role == Role::Answer || !**is_output).map(|(arg, _)| arg.clone()).collect()
}

struct Writer<'a> {
    layout: Layout,
    machine: &'a Machine,
    system: System,
}

/// One rule, or all that make no call, over the variables of one lane.
struct Choice {
    guard: Term,
    calls: Vec<(Slot, Vec<Term>)>,
}

impl Writer<'_> {
    fn add(&mut self, hypotheses: &[Term], conclusion: Term) {
        self.system.conditions.push(Condition { origin: Origin::Goal, hypotheses: hypotheses.to_vec(), conclusion });
    }

    /// `lanes` has the arguments for every lane, of which the group reads its own.
    fn holds(&self, symbol: usize, group: usize, role: Role, lanes: &[Vec<Term>]) -> Term {
        let args = arguments(&self.machine.symbols[symbol], &lanes[self.layout.members(group)], role);
        self.system.predicates[self.layout.predicate(symbol, group, role)].0.call(args)
    }

    /// Adds the call's answer to what is `known`, and if `is_own` the clause that demands it.
    fn call(&mut self, symbol: usize, group: usize, lanes: &[Vec<Term>], is_own: bool, known: &mut Vec<Term>) {
        if is_own {
            self.add(known, self.holds(symbol, group, Role::Demand, lanes));
        }
        known.push(self.holds(symbol, group, Role::Answer, lanes));
    }

    fn production(&mut self, index: usize, symbol: &Symbol, rules: &[Alternative], group: usize) -> Option<()> {
        let (layout, members) = (self.layout, self.layout.members(group));
        let heads = (0..layout.lanes).map(|_| Term::fresh_copies(&symbol.params)).collect_vec();
        let choices = members.clone().map(|lane| choices(symbol, rules, &heads[lane])).collect_vec();
        (choices.iter().map(Vec::len).product::<usize>() <= MAX_CHOICES).then_some(())?;
        for chosen in choices.iter().multi_cartesian_product() {
            let demanded =
                members.clone().chain([group]).unique().map(|it| self.holds(index, it, Role::Demand, &heads));
            let mut known = demanded.chain(chosen.iter().flat_map(|choice| choice.guard.conjuncts())).collect_vec();
            for slot in chosen.iter().flat_map(|choice| &choice.calls).map(|(slot, _)| *slot).unique() {
                let mut args = vec![Vec::new(); layout.lanes];
                let mut callers = Vec::new();
                for (lane, choice) in members.clone().zip(&chosen) {
                    if let Some((_, own)) = choice.calls.iter().find(|(own, _)| *own == slot) {
                        args[lane].clone_from(own);
                        callers.push(lane);
                    }
                }
                if members.len() > 1 && callers.len() == members.len() {
                    callers.insert(0, group);
                }
                for caller in callers {
                    self.call(slot.1, caller, &args, caller == group, &mut known);
                }
            }
            self.add(&known, self.holds(index, group, Role::Answer, &heads));
        }
        Some(())
    }
}

fn choices(symbol: &Symbol, rules: &[Alternative], head: &[Term]) -> Vec<Choice> {
    let choice = |alternative: &Alternative| {
        let locals = alternative.rule.locals.iter().map(|local| (local.clone(), local.fresh_copy()));
        let renaming: Substitution = symbol.params.iter().cloned().zip(head.iter().cloned()).chain(locals).collect();
        let args = |call: usize| alternative.rule.calls[call].args.iter().map(|it| it.substitute(&renaming)).collect();
        let calls = alternative.order().into_iter().map(|call| (alternative.slots[call], args(call))).collect();
        Choice { guard: alternative.rule.guard.substitute(&renaming), calls }
    };
    let (plain, mut choices): (Vec<Choice>, Vec<Choice>) = rules.iter().map(choice).partition(|it| it.calls.is_empty());
    if !plain.is_empty() {
        choices.insert(0, Choice { guard: Term::or(plain.into_iter().map(|it| it.guard)), calls: Vec::new() });
    }
    choices
}
