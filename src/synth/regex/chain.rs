//! Long concatenations of small pieces, by beam search from left to right (stack decoding).
//!
//! All that matters of a prefix is where it can end in each string. After `[0-9]+`, "12.5" is at 1 or 2 and "x.5" is
//! nowhere. Prefixes that have read equally far compete, and only the best few are extended by each piece of the bank.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use super::spans::{Places, Subjects};
use super::{Derivation, Patterns};
use crate::budget::Budget;
use crate::synth::bank::{Bank, Entry};
use crate::synth::column::Word;
use crate::term::{Op, Set, Term};

/// The nodes that a prefix is expected to need yet: for each string that it has not ruled out, and for each character
/// that it cannot reach.
const NODES_PER_THREAT: usize = 3;
const NODES_PER_CHARACTER: usize = 1;
/// Ways to take the next piece, and operands that may wait for theirs.
const MAX_OPENINGS: usize = 24;
const MAX_PENDING: usize = 16;

/// An operand of a concatenation.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Operand {
    Nonterminal(usize),
    Fixed(Rc<[Word]>),
}

/// A node of a derivation, which lists them in preorder.
#[derive(Clone, Copy)]
enum Move {
    Rule(usize),
    Piece(Entry),
}

#[derive(Clone)]
struct Prefix {
    places: Places,
    /// The last is next.
    pending: Vec<Operand>,
    moves: Vec<Move>,
    size: usize,
}

/// The prefixes that have read equally far.
#[derive(Default)]
struct Stack {
    /// Each with its estimated final size, the least first.
    waiting: Vec<(usize, Prefix)>,
    extended: Set<(Places, Vec<Operand>)>,
}

pub struct Chainer<'a> {
    patterns: &'a Patterns,
    subjects: &'a Subjects,
    bank: &'a Bank<Word>,
    /// The rules that are concatenations, or just a nonterminal, with their operands from last to first.
    sequences: Vec<(usize, Vec<Operand>)>,
    width: usize,
    stacks: BTreeMap<usize, Stack>,
    best: Option<Prefix>,
}

impl<'a> Chainer<'a> {
    /// `width` prefixes of each stack are extended.
    pub fn new(patterns: &'a Patterns, subjects: &'a mut Subjects, bank: &'a Bank<Word>, width: usize) -> Self {
        let mut operands = |rule: usize| {
            let (parts, children) = (factors(&patterns.meanings[rule]), &patterns.rules[rule].children);
            let holes = parts.iter().filter(|part| part.has_variables()).map(|part| part.op().clone());
            let is_plain = !children.is_empty() && holes.eq((0..children.len()).map(Op::Hole));
            let operand = |part: &Term| match part.op() {
                Op::Hole(hole) => Some(Operand::Nonterminal(children[*hole])),
                _ => Some(Operand::Fixed(subjects.spans(part, &[])?.into())),
            };
            is_plain.then(|| parts.iter().rev().map(operand).collect::<Option<Vec<_>>>())?
        };
        let sequences = (1..patterns.rules.len()).filter_map(|rule| Some((rule, operands(rule)?))).collect();
        Chainer { patterns, subjects, bank, sequences, width, stacks: BTreeMap::new(), best: None }
    }

    /// The smallest concatenation that it meets which matches just the strings that must be matched.
    pub fn search(mut self, budget: &Budget) -> Option<Derivation> {
        let pending = vec![Operand::Nonterminal(self.patterns.rules[0].children[0])];
        let mut next = Some(Prefix { places: self.subjects.beginnings(), pending, moves: Vec::new(), size: 0 });
        while let Some(prefix) = next.filter(|_| !budget.is_over()) {
            let mut openings = Vec::new();
            self.open(prefix, &mut Vec::new(), &mut openings);
            openings.iter().for_each(|opening| self.extend(opening));
            next = self.next();
        }
        self.derivation(&mut self.best.as_ref()?.moves.iter().copied())
    }

    fn next(&mut self) -> Option<Prefix> {
        loop {
            let mut first = self.stacks.first_entry()?;
            let stack = first.get_mut();
            if !stack.waiting.is_empty() {
                let (_, prefix) = stack.waiting.remove(0);
                stack.extended.insert((prefix.places.clone(), prefix.pending.clone()));
                return Some(prefix);
            }
            first.remove();
        }
    }

    /// The prefix itself, and what comes of replacing its next nonterminal by a concatenation, each one at most once.
    fn open(&self, mut prefix: Prefix, opened: &mut Vec<usize>, openings: &mut Vec<Prefix>) {
        if self.skip_fixed(&mut prefix).is_none()
            || openings.len() == MAX_OPENINGS
            || prefix.pending.len() > MAX_PENDING
        {
            return;
        }
        let Some(&Operand::Nonterminal(next)) = prefix.pending.last() else { return };
        // The pieces of a nonterminal include those of any that it is just a name for.
        if !matches!(prefix.moves.last(), Some(Move::Rule(rule)) if self.patterns.meanings[*rule].is_variable()) {
            openings.push(prefix.clone());
        }
        if !opened.contains(&next) {
            opened.push(next);
            for (rule, operands) in self.sequences.iter().filter(|it| self.patterns.rules[it.0].nonterminal == next) {
                let mut deeper = Prefix { size: prefix.size + 1, ..prefix.clone() };
                deeper.pending.pop();
                deeper.pending.extend_from_slice(operands);
                deeper.moves.push(Move::Rule(*rule));
                self.open(deeper, opened, openings);
            }
            opened.pop();
        }
    }

    fn skip_fixed(&self, prefix: &mut Prefix) -> Option<()> {
        while let Some(Operand::Fixed(spans)) = prefix.pending.last() {
            prefix.places = self.subjects.after(&prefix.places, spans)?;
            prefix.pending.pop();
        }
        Some(())
    }

    /// Tries each piece for the next nonterminal.
    fn extend(&mut self, prefix: &Prefix) {
        let Some((&Operand::Nonterminal(next), rest)) = prefix.pending.split_last() else { return };
        let (subjects, bank) = (self.subjects, self.bank);
        let fixed = rest.iter().rev().map_while(|it| if let Operand::Fixed(spans) = it { Some(spans) } else { None });
        let pending = &rest[..rest.len() - fixed.clone().count()];
        for piece in bank.entries(next) {
            let size = prefix.size + bank.size(piece);
            if self.best.as_ref().is_some_and(|best| best.size <= size + pending.len()) {
                return;
            }
            let Some(places) = subjects.after(&prefix.places, bank.signature(piece)) else { continue };
            let Some(places) = fixed.clone().try_fold(places, |at, spans| subjects.after(&at, spans)) else { continue };
            let longer = |places: Places| {
                let moves = prefix.moves.iter().copied().chain([Move::Piece(piece)]).collect();
                Prefix { places, pending: pending.to_vec(), moves, size }
            };
            if pending.is_empty() {
                if subjects.are_separated(&places) {
                    self.best = Some(longer(places));
                }
                continue;
            }
            let stack = self.stacks.entry(subjects.progress(&places)).or_default();
            let expected =
                NODES_PER_THREAT * subjects.threats(&places) + NODES_PER_CHARACTER * subjects.remainder(&places);
            let (estimate, room) = (size + pending.len() + expected, self.width.saturating_sub(stack.extended.len()));
            let rank = stack.waiting.partition_point(|(other, _)| *other <= estimate);
            let is_alike = |(_, other): &(usize, Prefix)| other.places == places && other.pending == pending;
            if rank < room
                && !stack.waiting[..rank].iter().any(is_alike)
                && !stack.extended.contains(&(places.clone(), pending.to_vec()))
            {
                stack.waiting.retain(|other| !is_alike(other));
                stack.waiting.insert(rank, (estimate, longer(places)));
                stack.waiting.truncate(room);
            }
        }
    }

    fn derivation(&self, moves: &mut impl Iterator<Item = Move>) -> Option<Derivation> {
        match moves.next()? {
            Move::Piece(entry) => Some(Derivation::of_entry(self.bank, entry)),
            Move::Rule(rule) => {
                let children = self.patterns.rules[rule].children.iter().map(|_| self.derivation(moves));
                Some(Derivation { rule, children: children.collect::<Option<_>>()? })
            }
        }
    }
}

fn factors(pattern: &Term) -> Vec<Term> {
    if *pattern.op() == Op::ReConcat { pattern.args().iter().map(factors).concat() } else { vec![pattern.clone()] }
}
