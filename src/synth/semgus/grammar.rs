//! A SemGuS grammar as rules for a [`Bank`], and derivations in it.

use std::rc::Rc;

use crate::check::solution::Tree;
use crate::problem::Semgus;
use crate::synth::bank::{Bank, Derivation, Entry, Rule};

pub struct Language {
    /// The first rule takes a term of the start symbol, as a candidate.
    pub rules: Vec<Rule>,
    /// For each rule its term type and constructor, unless it is just its child.
    pub heads: Vec<Option<(usize, usize)>>,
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
        Language { rules, heads }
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
}
