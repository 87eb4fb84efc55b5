//! Derived operators and constants: finds a term for each that the grammar lacks once, and then uses it as a
//! production.
//!
//! Small ones are enumerated over two placeholders, as `(bvadd a a)` for `(bvshl a 1)`. The others follow from these
//! by known laws, until nothing gets shorter.

use itertools::Itertools;

use super::laws::{Side, laws};
use super::{Speller, holes_of, is_hole, matches};
use crate::domains::sample::Sampler;
use crate::problem::{Nonterminal, Production};
use crate::switches::{is_measuring, note_use};
use crate::synth::bank::Fate;
use crate::synth::column::{Frame, Kind, Words};
use crate::synth::sygus::language::Language;
use crate::term::{Map, Sort, Term};

/// Steps of the enumeration, which reaches 5 to 9 nodes.
const STEPS: usize = 200_000;
/// Random inputs on which a term must agree with the operator.
const LANES: usize = 48;
/// Constants that are kept: all of a byte.
const MAX_CONSTANTS: usize = 256;
/// Each pass lets laws build on what the last one defined, and no chain of them is longer.
const PASSES: usize = 6;
/// An operand is usually larger than a leaf, so a definition that repeats one is dearer than its size.
const OPERAND_WEIGHT: u64 = 8;

impl Speller {
    /// Allows derived operators, and the laws that make terms much longer.
    pub fn derive(&mut self) {
        if std::mem::replace(&mut self.is_derived, true) {
            return;
        }
        self.forget();
        let sorts = self.grammar.nonterminals.iter().map(|nonterminal| nonterminal.sort.clone()).unique().collect_vec();
        let mut laws = sorts.iter().flat_map(laws).collect_vec();
        laws.retain(|(head, _)| self.lightest(&head.term).is_none_or(|spelling| spelling.size() > head.term.size()));
        self.enumerate(&laws.iter().map(|(head, _)| head).collect_vec());
        for _ in 0..PASSES {
            self.forget();
            let better = laws.iter().filter_map(|(head, bodies)| {
                let spelled = bodies.iter().filter_map(|side| Some((side, self.lightest(&side.term)?)));
                let (side, body) = spelled.min_by_key(|(_, body)| weight(body))?;
                let is_better = self.lightest(&head.term).is_none_or(|known| weight(&body) < weight(&known));
                is_better.then_some((head, side, body))
            });
            let better = better.collect_vec();
            if better.is_empty() {
                break;
            }
            for (head, side, body) in better {
                self.definitions.entry(head.term.op().clone()).or_default().retain(|known| known.pattern != head.term);
                self.applied.extend([head, side].map(|it| (it.name.clone(), body.clone())));
                self.define(head.term.clone(), body);
            }
        }
        self.forget();
    }

    /// Notes the use of each law whose definition has an instance in the term.
    pub fn note_laws(&self, term: &Term) {
        for (name, body) in self.applied.iter().filter(|_| is_measuring()) {
            if term.subterms().iter().any(|part| matches(body, part, &mut Map::default())) {
                note_use(name);
            }
        }
    }

    fn lightest(&mut self, term: &Term) -> Option<Term> {
        let spellings = self.spellings(term);
        let whole = spellings.iter().filter(|(state, _)| **state < self.grammar.nonterminals.len());
        whole.map(|(_, spelling)| spelling).min_by_key(|spelling| weight(spelling)).cloned()
    }

    /// Defines the constants, and those of `patterns` for which there is a small term.
    fn enumerate(&mut self, patterns: &[&Side]) {
        let (mut grammar, mut variables) = (self.grammar.clone(), self.params.clone());
        // One parameter of a sort is enough to make constants from.
        let is_spare = |it: &Production| {
            self.params.contains(&it.template)
                && self.params.iter().find(|param| param.sort() == it.template.sort()) != Some(&it.template)
        };
        for Nonterminal { productions, .. } in &mut grammar.nonterminals {
            if productions.iter().any(|it| it.operands.is_empty() && !is_spare(it)) {
                productions.retain(|it| !is_spare(it));
            }
        }
        let (mut holes, mut placeholders) = (Vec::new(), Vec::new());
        for sort in patterns.iter().flat_map(|it| holes_of(&it.term)).map(|hole| hole.sort().clone()).unique() {
            let own = grammar.nonterminals.iter_mut().filter(|nonterminal| nonterminal.sort == sort);
            let Some(richest) = own.max_by_key(|nonterminal| nonterminal.productions.len()) else { continue };
            for position in 0..2 {
                let template = Term::fresh("operand", sort.clone());
                richest.productions.push(Production { template: template.clone(), operands: Vec::new() });
                holes.push(Term::hole(position, sort.clone()));
                placeholders.push(template);
            }
        }
        variables.extend(placeholders.iter().cloned());
        let mut sampler = Sampler::new(0, []);
        let Some(inputs) = (0..LANES).map(|_| sampler.values(&variables)).collect::<Option<Vec<_>>>() else { return };
        let language = Language::new(&[(&grammar, &variables)], |sort| sampler.constants(sort));
        let mut words = Words::new();
        let frame = [Frame::new(&variables, &inputs, &mut words)];
        let terms = STEPS / language.cost(LANES, &words);
        let (bank, _) = language.enumerate(&frame, &mut words, terms, &self.budget, |_, _, _, _, _| Fate::Keep);
        for Side { name, term: pattern } in
            patterns.iter().filter(|it| holes_of(&it.term).iter().all(|hole| holes.contains(hole)))
        {
            let Some(column) = frame[0].evaluate(&pattern.instantiate(&holes, &placeholders), &mut words) else {
                continue;
            };
            let nonterminals = language.sorts.iter().positions(|sort| sort == pattern.sort());
            let entry = nonterminals.filter_map(|it| bank.find(it, &column)).min_by_key(|&entry| bank.size(entry));
            if let Some(body) = entry.map(|entry| language.term(&bank, entry)) {
                let body = body.instantiate(&placeholders, &holes);
                self.applied.push((name.clone(), body.clone()));
                self.define(pattern.clone(), body);
            }
        }
        for (nonterminal, sort) in language.sorts.iter().enumerate() {
            let kind = Kind::of(sort);
            let constants = bank.entries(nonterminal).filter_map(|entry| {
                let word = (0..LANES).map(|lane| kind.get(bank.signature(entry), lane)).all_equal_value().ok()?;
                Some((Term::constant(words.value(kind, word)?), language.term(&bank, entry)))
            });
            for (literal, body) in constants.take(MAX_CONSTANTS).collect_vec() {
                // Samples cannot tell a comparison that seldom holds from `false`.
                let is_reliable = *sort != Sort::Bool || body.subterms().iter().all(|it| *it.sort() == Sort::Bool);
                let is_new = !self.definitions.contains_key(literal.op()) && body != literal;
                if is_reliable && is_new && matches!(kind, Kind::Bool | Kind::Bits(_)) {
                    self.define(literal, body.instantiate(&placeholders, &holes));
                }
            }
        }
    }
}

fn weight(term: &Term) -> u64 {
    if is_hole(term) { OPERAND_WEIGHT } else { 1 + term.args().iter().map(weight).sum::<u64>() }
}
