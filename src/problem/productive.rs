//! Productive nonterminals: those that derive a finite term.
//!
//! This is unit propagation on Horn clauses, in linear time. With `T -> x | (ite G T T)` and `G -> (or G G)`,
//! `x` makes `T` productive, and nothing makes `G` so.

use super::{Grammar, Production, TermNonterminal};
use crate::term::OrderedSet;

impl Grammar {
    /// For each nonterminal, whether it derives a finite term.
    pub fn productive(&self) -> Vec<bool> {
        propagate(self.nonterminals.iter().map(|each| each.productions.iter().map(|rule| rule.nonterminals())))
    }

    /// The nonterminals that the start symbol reaches by the productions that `passes` accepts, the nearest first.
    pub fn reached(&self, passes: impl Fn(&Production) -> bool) -> OrderedSet<usize> {
        let (mut reached, mut next) = (OrderedSet::from_iter([0]), 0);
        while let Some(&index) = reached.get_index(next) {
            let productions = self.nonterminals[index].productions.iter().filter(|production| passes(production));
            reached.extend(productions.flat_map(Production::nonterminals));
            next += 1;
        }
        reached
    }
}

impl TermNonterminal {
    /// For each nonterminal of a SemGuS grammar, whether it derives a finite term.
    pub fn productive(grammar: &[TermNonterminal]) -> Vec<bool> {
        propagate(grammar.iter().map(|each| each.productions.iter().map(|rule| rule.children.iter().copied())))
    }
}

/// `grammar` has, for each nonterminal, the operands of each production.
fn propagate(grammar: impl ExactSizeIterator<Item = impl Iterator<Item = impl Iterator<Item = usize>>>) -> Vec<bool> {
    let mut productive = vec![false; grammar.len()];
    let mut users = vec![Vec::new(); grammar.len()];
    // For each production, its nonterminal and how many of its operands are not yet known to be productive.
    let mut waiting = Vec::new();
    for (owner, productions) in grammar.enumerate() {
        for operands in productions {
            let count = operands.inspect(|&operand| users[operand].push(waiting.len())).count();
            waiting.push((owner, count));
        }
    }
    let mut found: Vec<usize> = waiting.iter().filter(|(_, count)| *count == 0).map(|&(owner, _)| owner).collect();
    while let Some(nonterminal) = found.pop() {
        productive[nonterminal] = true;
        for production in std::mem::take(&mut users[nonterminal]) {
            let (owner, count) = &mut waiting[production];
            *count -= 1;
            if *count == 0 {
                found.push(*owner);
            }
        }
    }
    productive
}
