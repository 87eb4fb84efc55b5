//! The ways in which a grammar can choose between two terms, and the guards that they allow.

use itertools::Itertools;

use super::operators::Operators;
use super::points::PointColumns;
use crate::budget::Budget;
use crate::domains::grammar::Operator;
use crate::synth::bank::{Entry, Rule};
use crate::synth::sygus::decision::{LaneSet, either};
use crate::synth::sygus::language::{Language, TermBank, fill};
use crate::term::{BitVec, Circuit, Op, Sort, Term, Value};

/// A template that chooses between two operands, each of which may again be built by it.
#[derive(Clone)]
pub struct Conditional {
    template: Term,
    guard: Term,
    /// The holes that the guard reads, with their nonterminals.
    pub tested: Vec<(Term, usize)>,
    branches: [Term; 2],
}

/// A formula, and a template that chooses by it. For formulas as results there is no template.
pub struct Guard {
    pub formula: Term,
    template: Option<(Term, [Term; 2])>,
}

impl Guard {
    /// Chooses by any formula that the grammar can spell.
    pub fn spelled(formula: Term, nonterminal: usize, operators: &mut Operators) -> Option<Guard> {
        let sort = &operators.language.sorts[nonterminal];
        if *sort == Sort::Bool {
            return Some(Guard { formula: operators.spell(&formula, nonterminal)?, template: None });
        }
        let branches = [0, 1].map(|position| Term::hole(position, sort.clone()));
        let template = operators.speller.template(&formula.ite(&branches[0], &branches[1]), nonterminal)?;
        Some(Guard { formula, template: Some((template, branches)) })
    }

    pub fn choose(&self, then: Term, otherwise: Term) -> Term {
        match &self.template {
            Some((template, branches)) => fill(template, branches, &[then, otherwise]),
            None => either(&self.formula, then, otherwise),
        }
    }
}

impl Conditional {
    /// The production as a conditional, if it is one and nests.
    pub fn written(language: &Language, rule: &Rule, operator: &Operator) -> Option<Conditional> {
        let (Op::Ite, [guard, then, otherwise]) = (operator.template.op(), operator.template.args()) else {
            return None;
        };
        let (holes, branches) =
            (operator.holes().iter().cloned().zip(rule.children.iter().copied()), [then, otherwise]);
        let (chosen, tested): (Vec<_>, Vec<_>) = holes.partition(|(hole, _)| branches.contains(&hole));
        let nests = chosen.len() == 2
            && chosen
                .iter()
                .all(|(_, child)| *child == rule.nonterminal || language.included(*child).contains(&rule.nonterminal))
            && guard.free_variables().iter().all(|free| !branches.contains(&free));
        let (template, branches) = (operator.written.clone(), branches.map(Term::clone));
        nests.then(|| Conditional { template, guard: guard.clone(), tested, branches })
    }

    /// For a nonterminal that has no conditional: on a formula, on the lowest bit of a bit-vector, or on the sign of
    /// an integer.
    pub fn derived(nonterminal: usize, operators: &mut Operators) -> Option<Conditional> {
        let sort = &operators.language.sorts[nonterminal];
        let [tested, then, otherwise] = [0, 1, 2].map(|position| Term::hole(position, sort.clone()));
        let guard = match *sort {
            Sort::Bool => tested.clone(),
            Sort::Int => tested.binary(Op::Lt, &Term::int(0)),
            Sort::BitVec(width) => {
                let one = Term::constant(Value::BitVec(BitVec::new(width, 1u8)));
                tested.binary(Op::BvAnd, &one).equals(&one)
            }
            _ => return None,
        };
        // Which connectives a tree of formulas needs is known only once it is learned.
        let patterns = match sort {
            Sort::Bool => vec![tested.binary(Op::And, &then), tested.binary(Op::Or, &then)],
            _ => vec![guard.ite(&then, &otherwise)],
        };
        let template = patterns.iter().find_map(|pattern| operators.speller.template(pattern, nonterminal))?;
        Some(Conditional { template, guard, tested: vec![(tested, nonterminal)], branches: [then, otherwise] })
    }

    /// About as many choices of entries for the guard as the bank has, each with the lanes on which it then holds.
    pub fn choices(&self, bank: &TermBank, lanes: &mut PointColumns, budget: &Budget) -> Vec<(Vec<Entry>, LaneSet)> {
        let inputs = self.tested.iter().map(|(hole, _)| hole).chain(&lanes.frame.params).cloned().collect_vec();
        let (circuit, each) =
            (Circuit::new(&self.guard, &inputs), (bank.len() as f64).powf(1.0 / self.tested.len().max(1) as f64));
        let choices = self.tested.iter().map(|(_, nonterminal)| bank.entries(*nonterminal).take(each as usize));
        let truths = choices.multi_cartesian_product().take_while(|_| !budget.is_over()).filter_map(|entries| {
            let operands = entries.iter().map(|&entry| bank.signature(entry)).collect_vec();
            Some((lanes.frame.run(&circuit, &operands, &mut lanes.words)?, entries))
        });
        let distinct = truths.unique_by(|(truths, _)| truths.clone()).collect_vec();
        distinct.into_iter().map(|(truths, entries)| (entries, lanes.set_of(&truths))).collect()
    }

    pub fn guard(&self, operands: &[Term]) -> Guard {
        let holes = self.tested.iter().map(|(hole, _)| hole.clone()).collect_vec();
        let is_formula = *self.template.sort() == Sort::Bool;
        let template = (!is_formula).then(|| (fill(&self.template, &holes, operands), self.branches.clone()));
        Guard { formula: fill(&self.guard, &holes, operands), template }
    }
}
