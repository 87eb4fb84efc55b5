//! A SemGuS grammar as rules for a [`Bank`], and derivations in it.

use std::rc::Rc;

use fastrand::Rng;
use itertools::Itertools;

use crate::check::solution::Tree;
use crate::problem::Semgus;
use crate::synth::bank::{Bank, Derivation, Entry, Rule, least_measures};

pub struct Language {
    /// The first rule takes a term of the start symbol, as a candidate.
    pub rules: Vec<Rule>,
    /// For each rule its term type and constructor, unless it is just its child.
    pub heads: Vec<Option<(usize, usize)>>,
    /// For each nonterminal, the rules that derive any term, each with the least height of one.
    alternatives: Vec<Vec<(usize, usize)>>,
}

impl Language {
    pub fn new(problem: &Semgus) -> Language {
        let count = problem.nonterminals.len();
        let (mut rules, mut heads) = (vec![Rule { nonterminal: count, children: vec![0] }], vec![None]);
        for (nonterminal, set) in problem.nonterminals.iter().enumerate() {
            for production in &set.productions {
                rules.push(Rule { nonterminal, children: production.children.clone() });
                heads.push(production.constructor.map(|constructor| (set.term_type, constructor)));
            }
        }
        let (least, mut alternatives) = (least_measures(&rules, count + 1, usize::max), vec![Vec::new(); count + 1]);
        let heights =
            rules.iter().zip(0..).filter_map(|(rule, index)| Some((rule.measure(&least, usize::max)?, index)));
        heights
            .sorted()
            .for_each(|(height, rule): (_, usize)| alternatives[rules[rule].nonterminal].push((rule, height)));
        Language { rules, heads, alternatives }
    }

    fn node(&self, rule: usize, mut children: Vec<Rc<Tree>>) -> Rc<Tree> {
        match self.heads[rule] {
            Some((term_type, constructor)) => Rc::new(Tree { term_type, constructor, children }),
            None => children.swap_remove(0),
        }
    }

    pub fn tree_of_entry(&self, bank: &Bank, entry: Entry) -> Rc<Tree> {
        bank.build(entry, &|rule, children| self.node(rule, children))
    }

    pub fn tree(&self, derivation: &Derivation) -> Rc<Tree> {
        derivation.build(&|rule, children| self.node(rule, children))
    }

    /// A derivation at most `slack` higher than the nonterminal needs. `None` if it derives nothing.
    pub fn random(&self, nonterminal: usize, slack: usize, rng: &mut Rng) -> Option<Derivation> {
        let least = self.alternatives[nonterminal].first()?.1;
        let allowed =
            self.alternatives[nonterminal].iter().filter(|(_, height)| *height <= least + slack).collect_vec();
        self.random_by(rng.choice(allowed)?.0, slack.saturating_sub(1), rng)
    }

    fn random_by(&self, rule: usize, slack: usize, rng: &mut Rng) -> Option<Derivation> {
        let children = self.rules[rule].children.iter().map(|&child| self.random(child, slack, rng));
        Some(Derivation { rule, children: children.collect::<Option<_>>()? })
    }

    /// Replaces a random part by a new one, which may take over the old part or its children.
    pub fn mutate(&self, derivation: &mut Derivation, rng: &mut Rng) -> Option<()> {
        let mut position = rng.usize(..derivation.size());
        for child in &mut derivation.children {
            match position.checked_sub(child.size()) {
                Some(later) => position = later,
                None => return self.mutate(child, rng),
            }
        }
        let nonterminal = |part: &Derivation| self.rules[part.rule].nonterminal;
        let &(rule, _) = rng.choice(&self.alternatives[nonterminal(derivation)])?;
        let mut new = self.random_by(rule, rng.usize(..2), rng)?;
        let mut old = if rng.bool() { vec![derivation.clone()] } else { derivation.children.clone() };
        rng.shuffle(&mut old);
        let first = rng.usize(..new.children.len().max(1));
        for place in new.children.iter_mut().skip(first * usize::from(old.len() == 1)) {
            if let Some(kept) = old.iter().position(|part| nonterminal(part) == nonterminal(place)) {
                *place = old.swap_remove(kept);
            }
        }
        *derivation = match old.into_iter().find(|part| nonterminal(part) == nonterminal(&new)) {
            Some(part) if rng.bool() => part,
            _ => new,
        };
        Some(())
    }
}
