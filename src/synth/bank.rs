//! Bottom-up enumeration of a tree grammar by size, which keeps one term for each signature.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::hash_map::Entry::Vacant;
use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::values::ValueId;
use crate::budget::Budget;
use crate::term::Map;

/// A term in a [`Bank`].
pub type Entry = u32;

/// With the slack of growing vectors, a bank may take twice this.
const MAX_BYTES: usize = 128 << 20;
/// What an entry takes besides its children and signature.
const BYTES_EACH: usize = 48;
/// Only a grammar with hardly any choices gets this far.
const MAX_TERM_SIZE: usize = 2_000;
/// Ways in which [`Bank::extend`] uses an entry in one place of a rule.
const EXTENSIONS: usize = 128;

#[derive(Clone)]
pub struct Rule {
    pub nonterminal: usize,
    pub children: Vec<usize>,
}

/// What is to become of a new term.
#[derive(PartialEq, Eq)]
pub enum Fate {
    /// It is kept unless its nonterminal has one with the same signature.
    Keep,
    Drop,
    Stop,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Ending {
    Stopped,
    /// Every term of the grammar was dropped or has the signature of one in the bank.
    Saturated,
    Cut,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// Terms that may be built.
    pub terms: usize,
    /// Terms that one rule may build for one size. A narrow search reaches large terms.
    pub width: usize,
}

impl Limits {
    pub fn complete(terms: usize) -> Limits {
        Limits { terms, width: usize::MAX }
    }
}

/// Judges the term that a rule builds from children, writing its signature.
pub trait Judge<W = ValueId>: FnMut(&Bank<W>, usize, &[Entry], &mut Vec<W>) -> Fate {}
impl<W, F: FnMut(&Bank<W>, usize, &[Entry], &mut Vec<W>) -> Fate> Judge<W> for F {}

/// A term as its rule and size, and where its children and its signature start.
struct Node {
    rule: u32,
    size: u32,
    children: u32,
    signature: u32,
}

/// Terms with signatures made of `W`s.
pub struct Bank<W = ValueId> {
    nodes: Vec<Node>,
    children: Vec<Entry>,
    signatures: Vec<W>,
    /// For each nonterminal, its entries grouped by size, in ascending order.
    levels: Vec<Vec<(usize, Vec<Entry>)>>,
    /// Hashes of nonterminals with signatures. A collision loses a term, which can only cost an answer.
    seen: Map<u64, Entry>,
}

impl<W: Copy + Hash> Bank<W> {
    /// Enumerates the terms of the first rule, which no rule may have as a child, smallest first.
    pub fn fill(rules: &[Rule], limits: Limits, budget: &Budget, judge: impl Judge<W>) -> (Self, Ending) {
        let named = rules.iter().flat_map(|rule| rule.children.iter().chain([&rule.nonterminal]));
        let levels = vec![Vec::new(); named.max().map_or(0, |last| last + 1)];
        let bank =
            Bank { nodes: Vec::new(), children: Vec::new(), signatures: Vec::new(), levels, seen: Map::default() };
        let mut filler = Filler::new(bank, rules, limits, budget, judge);
        let ending = filler.fill();
        (filler.bank, ending)
    }

    /// Goes on breadth first and without regard to size, extending each entry by the smallest ones.
    pub fn extend(self, rules: &[Rule], terms: usize, budget: &Budget, judge: impl Judge<W>) -> Self {
        let smallest = |nonterminal| self.entries(nonterminal).take(EXTENSIONS).collect_vec();
        let smallest = (0..self.levels.len()).map(smallest).collect_vec();
        let mut filler = Filler::new(self, rules, Limits::complete(terms), budget, judge);
        // The next entry for rules with one child, and for the others. The former lead to the first
        // rule, so they go ahead.
        let mut next = [0, 0];
        while let Some(queue) = next.iter().position(|&entry| (entry as usize) < filler.bank.len()) {
            let entry = next[queue];
            let nonterminal = rules[filler.bank.rule(entry)].nonterminal;
            for (index, rule) in rules.iter().enumerate().filter(|(_, it)| (it.children.len() == 1) == (queue == 0)) {
                for place in rule.children.iter().positions(|&child| child == nonterminal) {
                    let mut pools = rule.children.iter().map(|&child| smallest[child].as_slice()).collect_vec();
                    pools[place] = std::slice::from_ref(&entry);
                    for children in pools.into_iter().multi_cartesian_product().take(EXTENSIONS) {
                        (filler.children, filler.width_left) = (children.into_iter().copied().collect(), usize::MAX);
                        if filler.is_spent() || filler.offer(index, MAX_TERM_SIZE).is_break() {
                            return filler.bank;
                        }
                    }
                }
            }
            next[queue] += 1;
        }
        filler.bank
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn rule(&self, entry: Entry) -> usize {
        self.nodes[entry as usize].rule as usize
    }

    /// How many rules the entry's derivation uses.
    pub fn size(&self, entry: Entry) -> usize {
        self.nodes[entry as usize].size as usize
    }

    pub fn children(&self, entry: Entry) -> &[Entry] {
        let end = self.nodes.get(entry as usize + 1).map_or(self.children.len(), |next| next.children as usize);
        &self.children[self.nodes[entry as usize].children as usize..end]
    }

    pub fn signature(&self, entry: Entry) -> &[W] {
        let end = self.nodes.get(entry as usize + 1).map_or(self.signatures.len(), |next| next.signature as usize);
        &self.signatures[self.nodes[entry as usize].signature as usize..end]
    }

    /// The nonterminal's entry with this signature.
    pub fn find(&self, nonterminal: usize, signature: &[W]) -> Option<Entry> {
        self.seen.get(&FxBuildHasher.hash_one((nonterminal, signature))).copied()
    }

    /// The entries of a nonterminal, smallest first.
    pub fn entries(&self, nonterminal: usize) -> impl Iterator<Item = Entry> + Clone {
        self.levels.get(nonterminal).into_iter().flatten().flat_map(|(_, entries)| entries).copied()
    }

    pub fn count(&self, nonterminal: usize) -> usize {
        self.levels.get(nonterminal).into_iter().flatten().map(|(_, entries)| entries.len()).sum()
    }

    /// Builds the entry's term from the leaves up.
    pub fn build<T>(&self, entry: Entry, node: &impl Fn(usize, Vec<T>) -> T) -> T {
        node(self.rule(entry), self.children(entry).iter().map(|&child| self.build(child, node)).collect())
    }

    fn largest(&self, nonterminal: usize) -> usize {
        self.levels[nonterminal].last().map_or(0, |(size, _)| *size)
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

impl<'a, W: Copy + Hash, J: Judge<W>> Filler<'a, W, J> {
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
            || self.steps / 16 > self.limits.terms
            || (self.steps.is_multiple_of(16) && self.budget.is_over())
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
        let nonterminal = self.rules[rule].nonterminal;
        self.built += 1;
        self.signature.clear();
        match (self.judge)(&self.bank, rule, &self.children, &mut self.signature) {
            Fate::Stop => return ControlFlow::Break(Some(Ending::Stopped)),
            Fate::Keep
                if let Vacant(slot) = self.bank.seen.entry(FxBuildHasher.hash_one((nonterminal, &self.signature))) =>
            {
                let entry = *slot.insert(self.bank.nodes.len() as Entry);
                let Bank { nodes, children, signatures, levels, .. } = &mut self.bank;
                let [rule, own_size, first_child, signature] =
                    [rule, size, children.len(), signatures.len()].map(|number| number as u32);
                nodes.push(Node { rule, size: own_size, children: first_child, signature });
                children.extend(&self.children);
                signatures.extend(&self.signature);
                match levels[nonterminal].last_mut() {
                    Some((last, entries)) if *last == size => entries.push(entry),
                    _ => levels[nonterminal].push((size, vec![entry])),
                }
                if size_of_val(&signatures[..]) + size_of_val(&children[..]) + BYTES_EACH * nodes.len() > MAX_BYTES {
                    return ControlFlow::Break(Some(Ending::Cut));
                }
            }
            _ => {}
        }
        self.width_left -= 1;
        if self.width_left == 0 { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    }
}

/// For each nonterminal that the first rule can use, the least size of what stands around it there.
/// A term is built only when the whole terms that hold it are due.
fn context_sizes(rules: &[Rule], count: usize) -> Vec<Option<usize>> {
    fn lower(slot: &mut Option<usize>, size: Option<usize>) -> bool {
        let is_lower = size.is_some_and(|size| size < slot.unwrap_or(MAX_TERM_SIZE));
        *slot = if is_lower { size } else { *slot };
        is_lower
    }
    let least_of = |rule: &Rule, least: &[Option<usize>]| {
        Some(1 + rule.children.iter().map(|&child| least[child]).sum::<Option<usize>>()?)
    };
    let (mut least, mut contexts) = (vec![None; count], vec![None; count]);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for rule in rules.iter().chain(rules.iter().rev()) {
            let size = least_of(rule, &least);
            changed |= lower(&mut least[rule.nonterminal], size);
        }
    }
    changed = rules.first().is_some_and(|first| lower(&mut contexts[first.nonterminal], Some(0)));
    while std::mem::take(&mut changed) {
        for rule in rules {
            let Some((context, size)) = contexts[rule.nonterminal].zip(least_of(rule, &least)) else { continue };
            for &child in &rule.children {
                changed |= lower(&mut contexts[child], least[child].map(|own| context + size - own));
            }
        }
    }
    contexts
}
