//! What can be read off a grammar's text: the parameters that it forgets, its few terms, that it is linear.

use itertools::Itertools;

use crate::logic::strongly_connected;
use crate::problem::{Grammar, Operand, Production, Sygus, SynthFun};
use crate::report::math::symbol;
use crate::term::{Op, OrderedSet, Set, Sort, Term, Value};

/// More terms than this are not listed.
const MAX_LISTED: usize = 48;
/// What stands for `(Constant S)` in a list of terms.
pub const CONSTANT: &str = "⟨constant⟩";

/// `The grammar`, or `The grammar of f`.
pub fn title(problem: &Sygus, target: &SynthFun) -> String {
    let owner = if problem.functions.len() == 1 { None } else { Some(symbol(target.function.name())) };
    owner.map_or("The grammar".to_owned(), |owner| format!("The grammar of {owner}"))
}

/// A grammar that is the file's own, without the parts that no term of its start symbol uses. Every sentence about
/// a grammar's text comes from one of these.
pub struct Live<'a> {
    pub target: &'a SynthFun,
    pub grammar: &'a Grammar,
    /// The nonterminals that have a finite term.
    productive: Vec<bool>,
    /// The nonterminals that some finite term of the start symbol passes through.
    used: OrderedSet<usize>,
}

impl<'a> Live<'a> {
    /// `None` if there is no grammar, or if it may have been widened.
    pub fn new(problem: &Sygus, target: &'a SynthFun) -> Option<Live<'a>> {
        let grammar = target.grammar.as_ref().filter(|_| problem.approximation.is_none())?;
        let productive = grammar.productive();
        let used = grammar.reached(|production| production.nonterminals().all(|operand| productive[operand]));
        Some(Live { target, grammar, productive, used })
    }

    pub fn productions(&self, nonterminal: usize) -> impl Iterator<Item = &'a Production> {
        let all = self.grammar.nonterminals[nonterminal].productions.iter();
        all.filter(|production| production.nonterminals().all(|operand| self.productive[operand]))
    }

    pub fn used_productions(&self) -> impl Iterator<Item = &'a Production> {
        self.used.iter().flat_map(|&nonterminal| self.productions(nonterminal))
    }

    /// With macros unfolded.
    pub fn templates(&self) -> impl Iterator<Item = Term> {
        self.used_productions().map(|production| &production.template).unique().map(Term::expand)
    }

    /// The nonterminals that the start symbol names, itself or through others, but that have no finite term.
    pub fn dead(&self) -> Vec<usize> {
        self.grammar.reached(|_| true).into_iter().filter(|&index| !self.productive[index]).collect()
    }

    /// The nonterminals to which no production leads from the start symbol.
    pub fn unreached(&self) -> Vec<usize> {
        let reached = self.grammar.reached(|_| true);
        (0..self.grammar.nonterminals.len()).filter(|index| !reached.contains(index)).collect()
    }

    /// The positions of the parameters that no term has.
    pub fn unused_params(&self) -> Vec<usize> {
        let mentioned: Set<Term> = self.templates().flat_map(|template| template.free_variables()).collect();
        self.target.params.iter().positions(|param| !mentioned.contains(param)).collect()
    }

    /// All that a term knows of the parameters: the largest parts of productions that have no operand.
    pub fn seen(&self) -> Vec<Term> {
        fn collect(part: &Term, seen: &mut OrderedSet<Term>, visited: &mut Set<Term>) {
            if !part.has_variables() || !visited.insert(part.clone()) {
            } else if part.free_variables().iter().any(|variable| matches!(variable.op(), Op::Hole(_))) {
                part.args().iter().for_each(|arg| collect(arg, seen, visited));
            } else {
                seen.insert(part.clone());
            }
        }
        let (mut seen, mut visited) = Default::default();
        self.templates().for_each(|template| collect(&template, &mut seen, &mut visited));
        seen.into_iter().collect()
    }

    /// Whether its terms can be of any size.
    pub fn is_recursive(&self) -> bool {
        let uses = |index: usize| self.productions(index).flat_map(Production::nonterminals).collect_vec();
        let uses = (0..self.productive.len()).map(uses).collect_vec();
        let mut groups = strongly_connected(&uses).into_iter().filter(|group| self.used.contains(&group[0]));
        groups.any(|group| group.len() > 1 || uses[group[0]].contains(&group[0]))
    }

    /// Whether every term is a sum of multiples of the parameters and a number.
    pub fn is_linear(&self) -> bool {
        let is_linear = |part: &Term| match part.op() {
            _ if part.is_variable() || !part.has_variables() => *part.sort() != Sort::Bool,
            Op::Add | Op::Sub | Op::BvAdd | Op::BvSub | Op::BvNeg | Op::BvNot => true,
            Op::Mul | Op::BvMul => part.args().iter().filter(|arg| arg.has_variables()).count() == 1,
            _ => false,
        };
        self.templates().all(|template| template.subterms().iter().all(is_linear))
    }

    /// Whether it is linear, and every term is 0 where all parameters are.
    pub fn has_no_constant_part(&self) -> bool {
        let zero = |term: &Term| Value::default_of(term.sort());
        let vanishes = |template: Term| {
            let zeros = template.free_variables().into_iter().filter_map(|it| Some((it.clone(), zero(&it)?))).collect();
            template.evaluate(&zeros).is_some_and(|value| Some(value) == zero(&template))
        };
        let has_any = self.used_productions().any(|it| it.nonterminals().count() < it.operands.len());
        !has_any && self.is_linear() && self.templates().all(vanishes)
    }

    /// Whether every term is made of parameters and constants by `and` and `or` alone.
    pub fn is_monotone(&self) -> bool {
        let is_monotone =
            |part: &Term| part.is_variable() || !part.has_variables() || matches!(part.op(), Op::And | Op::Or);
        self.templates().all(|template| template.subterms().iter().all(is_monotone))
    }

    /// Every term, if there are few. A variable named [`CONSTANT`] stands for any constant.
    pub fn terms(&self) -> Option<Vec<Term>> {
        self.terms_of(0, &mut Vec::new(), &mut (MAX_LISTED * MAX_LISTED))
    }

    fn terms_of(&self, nonterminal: usize, open: &mut Vec<usize>, steps: &mut usize) -> Option<Vec<Term>> {
        if open.contains(&nonterminal) {
            return None;
        }
        open.push(nonterminal);
        let mut terms = OrderedSet::default();
        for production in self.productions(nonterminal) {
            *steps = steps.checked_sub(1)?;
            let operands = production.operands.iter().map(|operand| match operand {
                Operand::Nonterminal(index) => self.terms_of(*index, open, steps),
                Operand::Constant(sort) => Some(vec![Term::fresh(CONSTANT, sort.clone())]),
            });
            let (operands, holes) = (operands.collect::<Option<Vec<_>>>()?, self.grammar.holes(production));
            for choice in operands.into_iter().multi_cartesian_product() {
                *steps = steps.checked_sub(1)?;
                terms.insert(production.template.instantiate(&holes, &choice));
            }
        }
        open.pop();
        (terms.len() <= MAX_LISTED).then(|| terms.into_iter().collect())
    }
}
