//! Bottom-up enumeration of a tree grammar by size, which keeps one term for each signature.

use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow;

use dashu_base::BitTest;
use rustc_hash::FxBuildHasher;

use crate::budget::Budget;
use crate::term::{OrderedSet, Set, Value};

/// A term in a [`Bank`].
pub type Entry = u32;
/// A value in a [`ValueTable`].
pub type ValueId = u32;

const MAX_BYTES: usize = 100 << 20;
const MAX_TERM_SIZE: usize = 2_000;

pub struct Rule {
    pub nonterminal: usize,
    pub children: Vec<usize>,
}

/// What is to become of a new term.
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
pub trait Judge: FnMut(&Bank, usize, &[Entry], &mut Vec<ValueId>) -> Fate {}
impl<F: FnMut(&Bank, usize, &[Entry], &mut Vec<ValueId>) -> Fate> Judge for F {}

#[derive(Default)]
pub struct Bank {
    /// For each entry, where it starts in `words`.
    starts: Vec<u32>,
    /// For each entry its rule, number of children, children and signature.
    words: Vec<u32>,
    /// For each nonterminal, its entries grouped by size, in ascending order.
    levels: Vec<Vec<(usize, Vec<Entry>)>>,
    /// Hashes of nonterminals with signatures. A collision loses a term, which can only cost an answer.
    seen: Set<u64>,
}

impl Bank {
    pub fn fill(rules: &[Rule], limits: Limits, budget: &Budget, judge: impl Judge) -> (Bank, Ending) {
        let named = rules.iter().flat_map(|rule| rule.children.iter().chain([&rule.nonterminal]));
        let bank = Bank { levels: vec![Vec::new(); named.max().map_or(0, |last| last + 1)], ..Bank::default() };
        let (children, signature) = (Vec::new(), Vec::new());
        let mut filler = Filler { bank, rules, limits, budget, judge, children, signature, steps: 0, width_left: 0 };
        let ending = filler.fill();
        (filler.bank, ending)
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    fn words(&self, entry: Entry) -> &[u32] {
        let end = self.starts.get(entry as usize + 1).map_or(self.words.len(), |&next| next as usize);
        &self.words[self.starts[entry as usize] as usize..end]
    }

    pub fn rule(&self, entry: Entry) -> usize {
        self.words(entry)[0] as usize
    }

    pub fn children(&self, entry: Entry) -> &[Entry] {
        let words = self.words(entry);
        &words[2..2 + words[1] as usize]
    }

    pub fn signature(&self, entry: Entry) -> &[ValueId] {
        let words = self.words(entry);
        &words[2 + words[1] as usize..]
    }

    /// The entries of a nonterminal, smallest first.
    pub fn entries(&self, nonterminal: usize) -> impl Iterator<Item = Entry> + Clone {
        self.levels.get(nonterminal).into_iter().flatten().flat_map(|(_, entries)| entries).copied()
    }

    /// Builds the entry's term from the leaves up.
    pub fn build<T>(&self, entry: Entry, node: &impl Fn(usize, Vec<T>) -> T) -> T {
        node(self.rule(entry), self.children(entry).iter().map(|&child| self.build(child, node)).collect())
    }

    fn largest(&self, nonterminal: usize) -> usize {
        self.levels[nonterminal].last().map_or(0, |(size, _)| *size)
    }
}

struct Filler<'a, J> {
    bank: Bank,
    rules: &'a [Rule],
    limits: Limits,
    budget: &'a Budget,
    judge: J,
    children: Vec<Entry>,
    signature: Vec<ValueId>,
    steps: usize,
    width_left: usize,
}

impl<J: Judge> Filler<'_, J> {
    fn fill(&mut self) -> Ending {
        let mut complete = true;
        for size in 1..MAX_TERM_SIZE {
            let mut open = false;
            for (index, rule) in self.rules.iter().enumerate() {
                if rule.children.iter().map(|&child| self.bank.largest(child)).sum::<usize>() + 1 < size {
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

    /// Chooses the remaining children so that their sizes add up to `left`. Breaks without an ending
    /// when the rule has used up its width.
    fn choose(&mut self, rule: usize, size: usize, left: usize) -> ControlFlow<Option<Ending>> {
        self.steps += 1;
        if self.steps / 4 > self.limits.terms || (self.steps.is_multiple_of(32) && self.budget.is_over()) {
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
        self.steps += 3;
        self.signature.clear();
        match (self.judge)(&self.bank, rule, &self.children, &mut self.signature) {
            Fate::Stop => return ControlFlow::Break(Some(Ending::Stopped)),
            Fate::Keep if self.bank.seen.insert(fingerprint((nonterminal, &self.signature))) => {
                let Bank { starts, words, levels, .. } = &mut self.bank;
                let entry = starts.len() as Entry;
                starts.push(words.len() as u32);
                words.extend([rule as u32, self.children.len() as u32]);
                words.extend(self.children.iter().chain(&self.signature));
                match levels[nonterminal].last_mut() {
                    Some((last, entries)) if *last == size => entries.push(entry),
                    _ => levels[nonterminal].push((size, vec![entry])),
                }
                if 4 * words.len() + 32 * starts.len() > MAX_BYTES {
                    return ControlFlow::Break(Some(Ending::Cut));
                }
            }
            _ => {}
        }
        self.width_left -= 1;
        if self.width_left == 0 { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    }
}

fn fingerprint(key: impl Hash) -> u64 {
    FxBuildHasher.hash_one(key)
}

/// Numbers values, so that signatures are small and quick to compare.
pub struct ValueTable {
    values: OrderedSet<Option<Value>>,
    bytes: usize,
}

impl ValueTable {
    /// Stands for a value that is unspecified or too large to be worth keeping.
    pub const UNKNOWN: ValueId = 0;

    pub fn new() -> ValueTable {
        ValueTable { values: [None].into_iter().collect(), bytes: 0 }
    }

    pub fn id(&mut self, value: Option<Value>) -> ValueId {
        let extra = match &value {
            Some(Value::Int(number)) => number.bit_len() / 8,
            Some(Value::String(points)) => 4 * points.len() + 32,
            Some(Value::Data(..) | Value::Opaque(_) | Value::Real(_)) => 200,
            _ => 0,
        };
        if extra > 4096 {
            return ValueTable::UNKNOWN;
        }
        let (id, is_new) = self.values.insert_full(value);
        self.bytes += usize::from(is_new) * (80 + extra);
        id as ValueId
    }

    pub fn value(&self, id: ValueId) -> &Option<Value> {
        &self.values[id as usize]
    }

    pub fn is_full(&self) -> bool {
        self.bytes > MAX_BYTES * 2 / 3
    }
}
