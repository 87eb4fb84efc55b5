//! The operators that a nonterminal offers, written in the grammar or derived.

use std::rc::Rc;

use itertools::Itertools;

use crate::synth::sygus::language::{Language, fill};
use crate::synth::sygus::spell::Speller;
use crate::term::{Map, Op, Sort, Term};

/// A way to apply `op` to terms of the nonterminals `operands`.
#[derive(Clone)]
pub struct Operator {
    pub op: Op,
    pub operands: Vec<usize>,
    template: Term,
    holes: Vec<Term>,
}

impl Operator {
    pub fn apply(&self, args: &[Term]) -> Term {
        fill(&self.template, &self.holes, args)
    }
}

/// A language with its speller.
pub struct Operators<'a> {
    pub language: &'a Language,
    pub speller: &'a mut Speller,
    known: Map<usize, Rc<[Operator]>>,
}

impl<'a> Operators<'a> {
    pub fn new(language: &'a Language, speller: &'a mut Speller) -> Self {
        Operators { language, speller, known: Map::default() }
    }

    /// The nonterminal's own operators, and then those that can be derived and inverted.
    pub fn of(&mut self, nonterminal: usize) -> Rc<[Operator]> {
        if let Some(known) = self.known.get(&nonterminal) {
            return known.clone();
        }
        let included = self.language.included(nonterminal);
        let own =
            included.iter().flat_map(|&it| self.language.productions().filter(move |(rule, _)| rule.nonterminal == it));
        let own = own.filter_map(|(rule, operator)| {
            let (template, holes) = (operator.written.clone(), operator.holes().to_vec());
            Some(Operator { op: operator.bare()?.clone(), operands: rule.children.clone(), template, holes })
        });
        let mut operators = own.collect_vec();
        let sort = &self.language.sorts[nonterminal];
        let invertible: &[(Op, usize)] = match sort {
            _ if self.language.literals.contains(&nonterminal) => &[],
            Sort::Bool => &[(Op::Not, 1), (Op::And, 2), (Op::Or, 2), (Op::Xor, 2)],
            Sort::Int => &[(Op::Add, 2), (Op::Sub, 2)],
            Sort::BitVec(_) => {
                &[(Op::BvNot, 1), (Op::BvAnd, 2), (Op::BvOr, 2), (Op::BvXor, 2), (Op::BvAdd, 2), (Op::BvSub, 2)]
            }
            _ => &[],
        };
        for (op, arity) in invertible {
            let holes = (0..*arity).map(|position| Term::hole(position, sort.clone())).collect_vec();
            if operators.iter().all(|it| it.op != *op || it.operands.len() != *arity)
                && let Some(template) = self.speller.template(&Term::app(op.clone(), holes.clone()), nonterminal)
            {
                operators.push(Operator { op: op.clone(), operands: vec![nonterminal; *arity], template, holes });
            }
        }
        self.known.entry(nonterminal).or_insert(operators.into()).clone()
    }

    /// An equivalent term that the nonterminal derives.
    pub fn spell(&mut self, term: &Term, nonterminal: usize) -> Option<Term> {
        match self.language.literals.contains(&nonterminal) {
            true => term.value().map(Term::constant),
            false => self.speller.spell_as(term, nonterminal),
        }
    }
}
