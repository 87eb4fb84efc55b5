//! The order in which terms are offered to a bank.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::ControlFlow;

use itertools::Itertools;

use super::{Bank, Ending, Entry, Fate, Judge, Limits, Rule};
use crate::budget::Budget;

/// Only a grammar with hardly any choices gets this far.
const MAX_TERM_SIZE: usize = 2_000;
/// Choices of children that may be tried for each term that is allowed, and between two looks at the clock.
const STEPS_PER_TERM: usize = 16;

impl<W: Copy + Default + Hash> Bank<W> {
    /// Enumerates the terms of the first rule, which no rule may have as a child, smallest first.
    pub fn fill(rules: &[Rule], limits: Limits, budget: &Budget, judge: impl Judge<W>) -> (Self, Ending) {
        let named = rules.iter().flat_map(|rule| rule.children.iter().chain([&rule.nonterminal]));
        let levels = vec![Vec::new(); named.max().map_or(0, |last| last + 1)];
        let bank = Bank { levels, ..Bank::default() };
        let mut filler = Filler::new(bank, rules, limits, budget, judge);
        let ending = filler.fill();
        (filler.bank, ending)
    }
}

struct Filler<'a, W, J> {
    bank: Bank<W>,
    rules: &'a [Rule],
    limits: Limits,
    budget: &'a Budget,
    judge: J,
    children: Vec<Entry>,
    signature: Vec<W>,
    steps: usize,
    built: usize,
    width_left: usize,
}

impl<'a, W: Copy + Default + Hash, J: Judge<W>> Filler<'a, W, J> {
    fn new(bank: Bank<W>, rules: &'a [Rule], limits: Limits, budget: &'a Budget, judge: J) -> Self {
        Filler {
            bank,
            rules,
            limits,
            budget,
            judge,
            children: Vec::new(),
            signature: Vec::new(),
            steps: 0,
            built: 0,
            width_left: 0,
        }
    }

    fn fill(&mut self) -> Ending {
        let contexts = context_sizes(self.rules, self.bank.levels.len());
        let usable =
            self.rules.iter().enumerate().filter_map(|(index, rule)| Some((contexts[rule.nonterminal]?, index)));
        let order = usable.sorted_by_key(|(context, _)| Reverse(*context)).collect_vec();
        let mut complete = true;
        for total in 1..MAX_TERM_SIZE {
            let mut open = false;
            for &(context, index) in &order {
                let Some(size) = total.checked_sub(context).filter(|size| *size > 0) else {
                    open = true;
                    continue;
                };
                if self.rules[index].children.iter().map(|&child| self.bank.largest(child)).sum::<usize>() + 1 < size {
                    continue;
                }
                open = true;
                self.width_left = self.limits.width;
                self.children.clear();
                if let ControlFlow::Break(Some(ending)) = self.choose(index, size, size - 1) {
                    return ending;
                }
                complete &= self.width_left > 0;
            }
            if !open {
                return if complete { Ending::Saturated } else { Ending::Cut };
            }
        }
        Ending::Cut
    }

    /// Counts a step. Steps that build no term are limited too.
    fn is_spent(&mut self) -> bool {
        self.steps += 1;
        self.built >= self.limits.terms
            || self.steps / STEPS_PER_TERM > self.limits.terms
            || (self.steps.is_multiple_of(STEPS_PER_TERM) && self.budget.is_over())
    }

    /// Chooses the remaining children so that their sizes add up to `left`. Breaks without an ending
    /// when the rule has used up its width.
    fn choose(&mut self, rule: usize, size: usize, left: usize) -> ControlFlow<Option<Ending>> {
        if self.is_spent() {
            return ControlFlow::Break(Some(Ending::Cut));
        }
        let [next, later @ ..] = &self.rules[rule].children[self.children.len()..] else {
            return if left == 0 { self.offer(rule, size) } else { ControlFlow::Continue(()) };
        };
        let least = left.saturating_sub(later.iter().map(|&child| self.bank.largest(child)).sum());
        let levels = &self.bank.levels[*next];
        let first = levels.partition_point(|(size, _)| *size < least);
        for level in first..levels.partition_point(|(size, _)| size + later.len() <= left) {
            for position in 0..self.bank.levels[*next][level].1.len() {
                let (child_size, entries) = &self.bank.levels[*next][level];
                let (left, width) = (left - child_size, self.width_left);
                self.children.push(entries[position]);
                self.choose(rule, size, left)?;
                self.children.pop();
                if width == self.width_left {
                    // The later children cannot make up the size, whichever entry stands here.
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn offer(&mut self, rule: usize, size: usize) -> ControlFlow<Option<Ending>> {
        self.built += 1;
        self.signature.clear();
        match (self.judge)(&self.bank, rule, &self.children, &mut self.signature) {
            Fate::Stop => return ControlFlow::Break(Some(Ending::Stopped)),
            Fate::Keep => self.bank.add(self.rules[rule].nonterminal, rule, size, &self.children, &self.signature),
            Fate::Drop => {}
        }
        if self.bank.is_full() {
            return ControlFlow::Break(Some(Ending::Cut));
        }
        self.width_left -= 1;
        if self.width_left == 0 { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    }
}

/// For each nonterminal that the first rule can use, the least size of what stands around it there.
/// A term is built only when the whole terms that hold it are due.
fn context_sizes(rules: &[Rule], count: usize) -> Vec<Option<usize>> {
    let (least, mut contexts) = (least_sizes(rules, count), vec![None; count]);
    let mut changed = rules.first().is_some_and(|first| lower(&mut contexts[first.nonterminal], Some(0)));
    while std::mem::take(&mut changed) {
        for rule in rules {
            let size = rule.size(&least);
            let Some((context, size)) = contexts[rule.nonterminal].zip(size) else { continue };
            for &child in &rule.children {
                changed |= lower(&mut contexts[child], least[child].map(|own| context + size - own));
            }
        }
    }
    contexts
}

/// For each nonterminal, the size of its smallest term.
fn least_sizes(rules: &[Rule], count: usize) -> Vec<Option<usize>> {
    let (mut least, mut changed) = (vec![None; count], true);
    while std::mem::take(&mut changed) {
        for rule in rules.iter().chain(rules.iter().rev()) {
            let size = rule.size(&least);
            changed |= lower(&mut least[rule.nonterminal], size);
        }
    }
    least
}

fn lower(slot: &mut Option<usize>, size: Option<usize>) -> bool {
    let is_lower = size.is_some_and(|size| size < slot.unwrap_or(MAX_TERM_SIZE));
    *slot = if is_lower { size } else { *slot };
    is_lower
}
