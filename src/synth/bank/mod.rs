//! Bottom-up enumeration of a tree grammar by size, which keeps one term for each signature.
//!
//! With `S -> 1 | (+ S S)` and values as signatures, size 5 has two terms for 3, and only the first is built upon.

mod climb;
mod filler;
#[cfg(test)]
mod tests;

use std::collections::hash_map::Entry::Vacant;
use std::hash::{BuildHasher, Hash};

pub use climb::Examiner;
use rustc_hash::FxBuildHasher;

use super::values::ValueId;
use crate::term::Map;

/// A term in a [`Bank`].
pub type Entry = u32;

/// With the slack of growing vectors, a bank may take twice this.
const MAX_BYTES: usize = 128 << 20;
/// What an entry takes besides its children and signature.
const BYTES_EACH: usize = 48;

#[derive(Clone)]
pub struct Rule {
    pub nonterminal: usize,
    pub children: Vec<usize>,
}

impl Rule {
    /// Of its term, given a size for each nonterminal.
    fn size(&self, sizes: &[Option<usize>]) -> Option<usize> {
        self.children.iter().try_fold(1usize, |all, &child| Some(all.saturating_add(sizes[child]?)))
    }
}

/// A rule applied to derivations of its children.
#[derive(Clone)]
pub struct Derivation {
    pub rule: usize,
    pub children: Vec<Derivation>,
}

impl Derivation {
    pub fn of_entry<W: Copy + Hash>(bank: &Bank<W>, entry: Entry) -> Derivation {
        bank.build(entry, &|rule, children| Derivation { rule, children })
    }

    /// Builds its term from the leaves up.
    pub fn build<T>(&self, node: &impl Fn(usize, Vec<T>) -> T) -> T {
        node(self.rule, self.children.iter().map(|child| child.build(node)).collect())
    }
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
#[derive(Default)]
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
    /// Does nothing if the nonterminal has an entry with this signature.
    fn add(&mut self, nonterminal: usize, rule: usize, size: usize, children: &[Entry], signature: &[W]) {
        let Vacant(slot) = self.seen.entry(FxBuildHasher.hash_one((nonterminal, signature))) else { return };
        let entry = *slot.insert(self.nodes.len() as Entry);
        match self.levels[nonterminal].last_mut() {
            Some((last, entries)) if *last == size => entries.push(entry),
            _ => self.levels[nonterminal].push((size, vec![entry])),
        }
        self.push(rule, size, children, signature);
    }

    /// Adds an entry that only its number leads to.
    pub fn push(&mut self, rule: usize, size: usize, children: &[Entry], signature: &[W]) -> Entry {
        let starts = [self.children.len(), self.signatures.len()].map(|start| start as u32);
        self.nodes.push(Node { rule: rule as u32, size: size as u32, children: starts[0], signature: starts[1] });
        self.children.extend(children);
        self.signatures.extend(signature);
        self.nodes.len() as Entry - 1
    }

    fn is_full(&self) -> bool {
        size_of_val(&self.signatures[..]) + size_of_val(&self.children[..]) + BYTES_EACH * self.len() > MAX_BYTES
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
