//! The [`Compiled`] grammars of a problem as rules for a [`Bank`] whose signatures are columns.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use crate::budget::Budget;
use crate::domains::grammar::{Compiled, Leaf, Operator, is_hole};
use crate::problem::{Grammar, Operand};
use crate::synth::bank::{Bank, Ending, Entry, Fate, Limits, Rule};
use crate::synth::column::{Frame, Kind, Word, Words, is_commutative};
use crate::term::{FunctionKind, Map, Op, OrderedSet, Sort, Term, Value};

/// Building a term costs about as much as evaluating it on so many lanes.
const LANES_PER_STEP: usize = 16;
/// How much dearer a lane is whose values are strings, or have no quick operators.
const TEXT_COST: usize = 8;
const OTHER_COST: usize = 24;

/// Terms, each with what it yields on some lanes.
pub type TermBank = Bank<Word>;

/// The grammars of all functions as one, with a nonterminal for each sort of `Constant`. The nonterminals of the
/// first grammar keep their numbers.
#[derive(Clone)]
pub struct Language {
    /// The first rule takes a body for each function.
    pub rules: Vec<Rule>,
    /// For each rule its operator. Those that only ask for terms, as the first does, have none and build nothing.
    origins: Vec<Option<Origin>>,
    /// For each function.
    parts: Arc<[Parts]>,
    pub sorts: Vec<Sort>,
    /// The nonterminals that stand for a `Constant`.
    pub literals: Vec<usize>,
    /// For each nonterminal, those that are a whole production of it.
    units: Map<usize, Vec<usize>>,
}

/// What is kept of a [`Compiled`] grammar.
struct Parts {
    leaves: Vec<Leaf>,
    operators: Vec<Operator>,
}

/// A function, and a position among the operators of its grammar.
type Origin = (usize, usize);

/// Fills holes as a grammar does: `let`s keep their variables.
pub fn fill(template: &Term, holes: &[Term], operands: &[Term]) -> Term {
    template.transform(Term::has_variables, |part| match holes.iter().position(|hole| *hole == part) {
        Some(position) => operands[position].clone(),
        None => part,
    })
}

impl Language {
    /// For grammars with their parameters. A `Constant` stands for the given `constants` of its sort.
    pub fn new(grammars: &[(&Grammar, &[Term])], constants: impl Fn(&Sort) -> Vec<Term>) -> Language {
        let (mut sorts, mut literals, mut starts, mut parts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut rules = Vec::new();
        for (function, &(grammar, params)) in grammars.iter().enumerate() {
            let mut compiled = Compiled::new(Cow::Borrowed(grammar), params);
            let (first, mut open) = (sorts.len(), OrderedSet::default());
            sorts.extend(grammar.nonterminals.iter().map(|nonterminal| nonterminal.sort.clone()));
            let first_literal = sorts.len();
            for index in 0..compiled.len() {
                for (operator, operands) in compiled.productions(index) {
                    let children = operands.iter().map(|operand| match operand {
                        Operand::Nonterminal(child) => first + child,
                        Operand::Constant(sort) => first_literal + open.insert_full(sort.clone()).0,
                    });
                    rules.push((first + index, children.collect(), (function, operator)));
                }
            }
            for (nonterminal, sort) in (first_literal..).zip(open) {
                for literal in constants(&sort) {
                    rules.push((nonterminal, Vec::new(), (function, compiled.add_literal(&literal))));
                }
                sorts.push(sort);
                literals.push(nonterminal);
            }
            // A start symbol that only names another would double the bank.
            let start = match &grammar.nonterminals[0].productions[..] {
                [only] if only.template.is_variable() => only.nonterminals().next().unwrap_or(0),
                _ => 0,
            };
            starts.push(first + start);
            parts.push(Parts { leaves: compiled.leaves, operators: compiled.operators });
        }
        let mut language = Language {
            rules: vec![Rule { nonterminal: sorts.len(), children: starts }],
            origins: vec![None],
            parts: parts.into(),
            sorts,
            literals,
            units: Map::default(),
        };
        rules.into_iter().for_each(|(nonterminal, children, origin)| language.add(nonterminal, children, Some(origin)));
        language
    }

    fn add(&mut self, nonterminal: usize, children: Vec<usize>, origin: Option<Origin>) {
        self.origins.push(origin);
        if self.operator(self.rules.len()).is_some_and(|operator| is_hole(&operator.written)) {
            self.units.entry(nonterminal).or_default().push(children[0]);
        }
        self.rules.push(Rule { nonterminal, children });
    }

    fn operator(&self, rule: usize) -> Option<&Operator> {
        self.origins[rule].map(|(function, operator)| &self.parts[function].operators[operator])
    }

    /// The language without the rules that `drops` picks, in which the terms of `wanted` are enumerated all the same.
    pub fn without(&self, drops: impl Fn(&Rule, &Operator) -> bool, wanted: impl Iterator<Item = usize>) -> Language {
        let mut rest = Language { rules: Vec::new(), origins: Vec::new(), units: Map::default(), ..self.clone() };
        for (index, rule) in self.rules.iter().enumerate() {
            if !self.operator(index).is_some_and(|operator| drops(rule, operator)) {
                rest.add(rule.nonterminal, rule.children.clone(), self.origins[index]);
            }
        }
        wanted.unique().for_each(|nonterminal| rest.add(self.sorts.len(), vec![nonterminal], None));
        rest
    }

    /// The start symbol of each function.
    pub fn starts(&self) -> &[usize] {
        &self.rules[0].children
    }

    pub fn productions(&self) -> impl Iterator<Item = (&Rule, &Operator)> {
        self.rules.iter().enumerate().filter_map(|(index, rule)| Some((rule, self.operator(index)?)))
    }

    /// The nonterminal, and those whose terms it has through productions that are just a nonterminal.
    pub fn included(&self, nonterminal: usize) -> OrderedSet<usize> {
        let (mut found, mut next) = (OrderedSet::from_iter([nonterminal]), 0);
        while let Some(&from) = found.get_index(next) {
            found.extend(self.units.get(&from).into_iter().flatten());
            next += 1;
        }
        found
    }

    /// Whether a term may have no specified value, as `(div x 0)` has not.
    pub fn is_partial(&self) -> bool {
        self.productions().flat_map(|(_, operator)| operator.template.subterms()).any(|part| match part.op() {
            Op::Div | Op::Mod | Op::RealDiv => part.args()[1..].iter().any(Term::has_variables),
            Op::Call(function) => matches!(function.kind, FunctionKind::Selector { .. } | FunctionKind::Uninterpreted),
            _ => false,
        })
    }

    /// The steps that building one term on so many lanes counts for.
    pub fn cost(&self, lanes: usize, words: &Words) -> usize {
        let cost = |sort: &Sort| match words.kind(sort) {
            Kind::Bool => lanes / 64,
            Kind::Bits(_) | Kind::Int => lanes,
            Kind::Text => TEXT_COST * lanes,
            Kind::Other => OTHER_COST * lanes,
        };
        1 + self.sorts.iter().map(cost).max().unwrap_or(0) / LANES_PER_STEP
    }

    /// Builds up to `terms` terms, with a frame for each function. `judge` sees each with its column, and the
    /// rules that build nothing with an empty one.
    pub fn enumerate(
        &self,
        frames: &[Frame],
        words: &mut Words,
        terms: usize,
        budget: &Budget,
        mut judge: impl FnMut(&TermBank, &Words, usize, &[Entry], &[Word]) -> Fate,
    ) -> (TermBank, Ending) {
        // The columns of the leaves that stand beside operands, when first needed.
        let columns = self.parts.iter().map(|own| vec![OnceCell::new(); own.leaves.len()]).collect_vec();
        Bank::fill(&self.rules, Limits::complete(terms), budget, |bank: &TermBank, rule, children, column| {
            let Some((function, operator)) = self.origins[rule] else {
                return if judge(bank, words, rule, children, &[]) == Fate::Stop { Fate::Stop } else { Fate::Drop };
            };
            let (Parts { leaves, operators }, frame) = (&self.parts[function], &frames[function]);
            let operator = &operators[operator];
            if let ([left, right], [this, that]) = (children, &self.rules[rule].children[..])
                && left > right
                && this == that
                && operator.bare().is_some_and(is_commutative)
            {
                return Fate::Drop;
            }
            let mut evaluate = || {
                if children.is_empty() {
                    return frame.run(&leaves[operator.leaves[0]].circuit, &[], words).map(|result| *column = result);
                }
                let mut inputs = SmallVec::<[&[Word]; 4]>::new();
                for &leaf in &operator.leaves {
                    let own = columns[function][leaf].get_or_init(|| frame.run(&leaves[leaf].circuit, &[], words));
                    inputs.push(own.as_deref()?);
                }
                inputs.extend(children.iter().map(|&child| bank.signature(child)));
                match &operator.wiring {
                    _ if operator.bare().is_some() => words.apply(&operator.template, &inputs, frame.lanes, column),
                    Some(wiring) => {
                        let args: SmallVec<[_; 4]> = wiring.iter().map(|&input| inputs[input]).collect();
                        words.apply(&operator.template, &args, frame.lanes, column)
                    }
                    None => frame.run(&operator.circuit, &inputs, words).map(|result| *column = result),
                }
            };
            let evaluated = evaluate();
            match evaluated {
                _ if words.is_full() => Fate::Stop,
                Some(()) => judge(bank, words, rule, children, column),
                None => Fate::Drop,
            }
        })
    }

    /// What the entry's term yields on any input.
    pub fn value(&self, bank: &TermBank, entry: Entry, input: &[&Option<Value>]) -> Option<Value> {
        let (function, operator) = self.origins[bank.rule(entry)]?;
        let (leaves, operator) = (&self.parts[function].leaves, &self.parts[function].operators[operator]);
        let own = operator.leaves.iter().map(|&leaf| leaves[leaf].circuit.evaluate(input));
        let operands = bank.children(entry).iter().map(|&child| self.value(bank, child, input));
        let mut inputs: SmallVec<[_; 3]> = own.chain(operands).collect();
        match operator.bare() {
            Some(op) => op.apply_partial(&inputs.iter().map(Option::as_ref).collect::<SmallVec<[_; 3]>>()),
            None if operator.holes().is_empty() => inputs.pop()?,
            None => operator.circuit.evaluate(&inputs.iter().collect::<SmallVec<[_; 4]>>()),
        }
    }

    pub fn term(&self, bank: &TermBank, entry: Entry) -> Term {
        self.term_with(bank, entry, &Term::clone)
    }

    /// The term that a rule builds from entries.
    pub fn term_of(&self, bank: &TermBank, rule: usize, children: &[Entry]) -> Term {
        self.node(rule, children.iter().map(|&child| self.term(bank, child)).collect())
    }

    /// The entry's term, with `constant` applied to each literal that stands for a `Constant`.
    pub fn term_with(&self, bank: &TermBank, entry: Entry, constant: &impl Fn(&Term) -> Term) -> Term {
        bank.build(entry, &|rule, children| {
            let term = self.node(rule, children);
            if self.literals.contains(&self.rules[rule].nonterminal) { constant(&term) } else { term }
        })
    }

    fn node(&self, rule: usize, children: Vec<Term>) -> Term {
        let operator = self.operator(rule).expect("only rules with an operator build entries");
        fill(&operator.written, operator.holes(), &children)
    }
}
