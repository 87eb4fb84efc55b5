//! All terms of a grammar up to a depth, as one term with unknowns.
//!
//! `S -> x | (+ S (Constant Int))` to depth 1 is `(ite pick (+ x c) x)`. Each choice of values for `pick` and `c` is a
//! term of the grammar. The productions of a nonterminal share the unknowns of their operands, since only one is taken.

use itertools::Itertools;

use crate::logic::strongly_connected;
use crate::problem::{Grammar, Operand};
use crate::synth::sygus::language::fill;
use crate::term::{Map, Op, Sort, Substitution, Term};

/// With more, a solver seldom answers.
const MAX_NONTERMINALS: usize = 400;
const MAX_PICKS: usize = 1_500;
/// A product is split into no more cases than a choice of about this size has.
const MAX_SPLIT_SIZE: u32 = 256;

#[derive(Default)]
pub struct Sketch {
    /// One for each function.
    pub bodies: Vec<Term>,
    /// The truth values that choose productions. False chooses the smaller term.
    pub picks: Vec<Term>,
    pub constants: Vec<Term>,
    nonterminals: usize,
}

impl Sketch {
    /// The depth counts only the steps from a nonterminal to one that leads back to it. `None` if some grammar has no
    /// term so low, or the sketch is too large.
    pub fn new(grammars: &[Grammar], depth: usize) -> Option<Sketch> {
        let mut sketch = Sketch::default();
        for grammar in grammars {
            let uses = grammar.nonterminals.iter().map(|it| it.productions.iter().flat_map(|it| it.nonterminals()));
            let groups = strongly_connected(&uses.map(Iterator::collect).collect_vec());
            let cycles = groups.iter().enumerate().flat_map(|(at, group)| group.iter().map(move |it| (*it, at)));
            let body = Unfolder { sketch: &mut sketch, grammar, cycles: cycles.collect(), depth }.choice(0, depth)?;
            sketch.bodies.push(body);
        }
        (!sketch.is_too_large()).then_some(sketch)
    }

    fn is_too_large(&self) -> bool {
        self.nonterminals > MAX_NONTERMINALS || self.picks.len() > MAX_PICKS
    }

    pub fn unknowns(&self) -> Vec<Term> {
        [&self.picks[..], &self.constants].concat()
    }

    /// The terms that these values of the [`Sketch::unknowns`] choose.
    pub fn filled(&self, values: Vec<Term>) -> Vec<Term> {
        let mut values = values.into_iter();
        let picks: Substitution = self.picks.iter().cloned().zip(values.by_ref()).collect();
        let constants: Substitution = self.constants.iter().cloned().zip(values).collect();
        let choose = |part: Term| match (part.op(), part.args()) {
            (Op::Ite, [pick, then, otherwise]) if let Some(truth) = picks.get(pick) => {
                if truth.as_bool() == Some(true) { then } else { otherwise }.clone()
            }
            _ => constants.get(&part).cloned().unwrap_or(part),
        };
        self.bodies.iter().map(|body| body.transform(Term::has_variables, choose)).collect()
    }
}

struct Unfolder<'a> {
    sketch: &'a mut Sketch,
    grammar: &'a Grammar,
    /// Nonterminals that lead to each other have the same number.
    cycles: Map<usize, usize>,
    depth: usize,
}

impl Unfolder<'_> {
    fn choice(&mut self, nonterminal: usize, depth_left: usize) -> Option<Term> {
        self.sketch.nonterminals += 1;
        if self.sketch.is_too_large() {
            return None;
        }
        let (grammar, mut shared, mut options) = (self.grammar, Map::default(), Vec::new());
        for production in &grammar.nonterminals[nonterminal].productions {
            let operands = production.operands.iter().enumerate().map(|(position, operand)| {
                let earlier = production.operands[..position].iter().filter(|it| *it == operand).count();
                let slot = shared.entry((operand, earlier));
                slot.or_insert_with(|| self.operand(operand, nonterminal, depth_left)).clone()
            });
            if let Some(operands) = operands.collect::<Option<Vec<Term>>>() {
                options.push(fill(&production.template, &grammar.holes(production), &operands));
            }
        }
        options.into_iter().sorted_by_key(Term::size).rev().reduce(|larger, smaller| {
            let pick = Term::fresh("pick", Sort::Bool);
            self.sketch.picks.push(pick.clone());
            pick.ite(&larger, &smaller)
        })
    }

    fn operand(&mut self, operand: &Operand, parent: usize, depth_left: usize) -> Option<Term> {
        match operand {
            Operand::Nonterminal(child) if self.cycles[child] == self.cycles[&parent] => {
                self.choice(*child, depth_left.checked_sub(1)?)
            }
            Operand::Nonterminal(child) => self.choice(*child, self.depth),
            Operand::Constant(sort) => {
                self.sketch.constants.push(Term::fresh("constant", sort.clone()));
                self.sketch.constants.last().cloned()
            }
        }
    }
}

/// Splits each product with a choice between numbers, so that solvers see that it is linear: `(* c (ite p 2 3))`
/// becomes `(ite p (* c 2) (* c 3))`.
pub fn linearized(formula: &Term) -> Term {
    formula.transform(Term::has_variables, split_product)
}

fn split_product(term: Term) -> Term {
    let first = match term.op() {
        Op::Mul => 0,
        Op::Div | Op::Mod | Op::RealDiv => 1,
        _ => return term,
    };
    let is_choice = |arg: &Term| *arg.op() == Op::Ite && arg.size() <= MAX_SPLIT_SIZE && has_only_numbers(arg);
    let Some(position) = term.args().iter().rposition(is_choice).filter(|it| *it >= first) else { return term };
    let choice = term.args()[position].args();
    let [then, otherwise] = [1, 2].map(|branch| {
        let mut args = term.args().to_vec();
        args[position] = choice[branch].clone();
        let product = term.with_args(args);
        if product.has_variables() { split_product(product) } else { product.fold() }
    });
    choice[0].ite(&then, &otherwise)
}

fn has_only_numbers(term: &Term) -> bool {
    match (term.op(), term.args()) {
        (Op::Ite, [_, branches @ ..]) => branches.iter().all(has_only_numbers),
        _ => term.literal().is_some(),
    }
}
