//! The grammars of a problem as rules for a [`Bank`] whose signatures are columns.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::budget::Budget;
use crate::problem::{Grammar, Operand};
use crate::synth::bank::{Bank, Ending, Entry, Fate, Limits, Rule};
use crate::synth::column::{Frame, Kind, Word, Words, is_commutative};
use crate::term::{Circuit, FunctionKind, Map, Op, OrderedSet, Sort, Term, Value};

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
    /// For each rule what it builds. Those that only ask for terms, as the first does, build nothing.
    blueprints: Vec<Option<Blueprint>>,
    pub sorts: Vec<Sort>,
    /// The nonterminals that stand for a `Constant`.
    pub literals: Vec<usize>,
    /// For each nonterminal, those that are a whole production of it.
    units: Map<usize, Vec<usize>>,
}

/// What a rule builds from the terms of its children.
#[derive(Clone)]
pub struct Blueprint {
    pub template: Term,
    pub holes: Vec<Term>,
    /// The template without macros.
    pub meaning: Term,
    function: usize,
    /// A function of the holes and then the parameters, unless the meaning just applies an operator to the holes.
    circuit: Option<Circuit>,
}

impl Blueprint {
    fn new(function: usize, params: &[Term], template: Term, holes: Vec<Term>) -> Blueprint {
        let meaning = template.expand();
        let is_plain = !holes.is_empty() && meaning.args() == holes && meaning.op().bound().is_empty();
        let circuit = (!is_plain).then(|| Circuit::new(&meaning, &[&holes[..], params].concat()));
        Blueprint { template, holes, meaning, function, circuit }
    }

    /// The operator, if the rule just applies one to its operands.
    pub fn operator(&self) -> Option<&Op> {
        self.circuit.is_none().then(|| self.meaning.op())
    }

    /// If the meaning is one operator on the holes in order and on fixed terms, the columns of the latter.
    fn fixed_columns(&self, frame: &Frame, words: &mut Words) -> Option<Vec<Option<Vec<Word>>>> {
        let (args, is_hole) = (self.meaning.args(), |arg: &&Term| self.holes.contains(arg));
        if self.circuit.is_none() || self.holes.is_empty() || !args.iter().filter(is_hole).eq(&self.holes) {
            return None;
        }
        let is_fixed = |arg: &Term| arg.free_variables().iter().all(|free| !self.holes.contains(free));
        let column = |arg: &Term| match is_hole(&arg) {
            true => Some(None),
            false => is_fixed(arg).then(|| frame.evaluate(arg, words))?.map(Some),
        };
        args.iter().map(column).collect()
    }
}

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
        let rules = vec![Rule { nonterminal: 0, children: Vec::new() }];
        let mut language =
            Language { rules, blueprints: vec![None], sorts: Vec::new(), literals: Vec::new(), units: Map::default() };
        for (function, (grammar, params)) in grammars.iter().enumerate() {
            let (first, mut open) = (language.sorts.len(), OrderedSet::default());
            language.sorts.extend(grammar.nonterminals.iter().map(|nonterminal| nonterminal.sort.clone()));
            let first_literal = language.sorts.len();
            for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
                for production in &nonterminal.productions {
                    let children = production.operands.iter().map(|operand| match operand {
                        Operand::Nonterminal(child) => first + child,
                        Operand::Constant(sort) => first_literal + open.insert_full(sort.clone()).0,
                    });
                    let blueprint =
                        Blueprint::new(function, params, production.template.clone(), grammar.holes(production));
                    language.add(first + index, children.collect(), Some(blueprint));
                }
            }
            for (nonterminal, sort) in (first_literal..).zip(open) {
                for literal in constants(&sort) {
                    language.add(nonterminal, Vec::new(), Some(Blueprint::new(function, params, literal, Vec::new())));
                }
                language.sorts.push(sort);
                language.literals.push(nonterminal);
            }
            // A start symbol that only names another would double the bank.
            let start = match &grammar.nonterminals[0].productions[..] {
                [only] if only.template.is_variable() => only.nonterminals().next().unwrap_or(0),
                _ => 0,
            };
            language.rules[0].children.push(first + start);
        }
        language.rules[0].nonterminal = language.sorts.len();
        language
    }

    fn add(&mut self, nonterminal: usize, children: Vec<usize>, blueprint: Option<Blueprint>) {
        if blueprint.as_ref().is_some_and(|blueprint| matches!(blueprint.template.op(), Op::Hole(_))) {
            self.units.entry(nonterminal).or_default().push(children[0]);
        }
        self.rules.push(Rule { nonterminal, children });
        self.blueprints.push(blueprint);
    }

    /// The language without the rules that `drops` picks, in which the terms of `wanted` are enumerated all the same.
    pub fn without(&self, drops: impl Fn(&Rule, &Blueprint) -> bool, wanted: impl Iterator<Item = usize>) -> Language {
        let mut rest = Language { rules: Vec::new(), blueprints: Vec::new(), units: Map::default(), ..self.clone() };
        for (rule, blueprint) in self.rules.iter().zip(&self.blueprints) {
            if !blueprint.as_ref().is_some_and(|blueprint| drops(rule, blueprint)) {
                rest.add(rule.nonterminal, rule.children.clone(), blueprint.clone());
            }
        }
        wanted.unique().for_each(|nonterminal| rest.add(self.sorts.len(), vec![nonterminal], None));
        rest
    }

    /// The start symbol of each function.
    pub fn starts(&self) -> &[usize] {
        &self.rules[0].children
    }

    pub fn productions(&self) -> impl Iterator<Item = (&Rule, &Blueprint)> {
        self.rules.iter().zip(&self.blueprints).filter_map(|(rule, blueprint)| Some((rule, blueprint.as_ref()?)))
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
        self.productions().flat_map(|(_, blueprint)| blueprint.meaning.subterms()).any(|part| match part.op() {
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
        let fixed = |blueprint: &Option<Blueprint>| {
            blueprint.as_ref().and_then(|it| it.fixed_columns(&frames[it.function], words))
        };
        let fixed = self.blueprints.iter().map(fixed).collect_vec();
        Bank::fill(&self.rules, Limits::complete(terms), budget, |bank: &TermBank, rule, children, column| {
            let Some(blueprint) = &self.blueprints[rule] else {
                return if judge(bank, words, rule, children, &[]) == Fate::Stop { Fate::Stop } else { Fate::Drop };
            };
            if let ([left, right], [this, that]) = (children, &self.rules[rule].children[..])
                && left > right
                && this == that
                && blueprint.operator().is_some_and(is_commutative)
            {
                return Fate::Drop;
            }
            let mut operands: SmallVec<[&[Word]; 3]> = children.iter().map(|&child| bank.signature(child)).collect();
            let frame = &frames[blueprint.function];
            for (position, fixed) in fixed[rule].iter().flatten().enumerate() {
                fixed.iter().for_each(|fixed| operands.insert(position, fixed));
            }
            let evaluated = match (&blueprint.circuit, &fixed[rule]) {
                (Some(circuit), None) => frame.run(circuit, &operands, words).map(|result| *column = result),
                _ => words.apply(&blueprint.meaning, &operands, frame.lanes, column),
            };
            match evaluated {
                _ if words.is_full() => Fate::Stop,
                Some(()) => judge(bank, words, rule, children, column),
                None => Fate::Drop,
            }
        })
    }

    /// What the entry's term yields on any input.
    pub fn value(&self, bank: &TermBank, entry: Entry, input: &[&Option<Value>]) -> Option<Value> {
        let blueprint = self.blueprints[bank.rule(entry)].as_ref()?;
        let operands: SmallVec<[_; 3]> = bank.children(entry).iter().map(|&it| self.value(bank, it, input)).collect();
        match &blueprint.circuit {
            Some(circuit) => {
                circuit.evaluate(&operands.iter().chain(input.iter().copied()).collect::<SmallVec<[_; 8]>>())
            }
            None => {
                blueprint.meaning.op().apply_partial(&operands.iter().map(Option::as_ref).collect::<SmallVec<[_; 3]>>())
            }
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
        let blueprint = self.blueprints[rule].as_ref().expect("only rules with a blueprint build entries");
        fill(&blueprint.template, &blueprint.holes, &children)
    }
}
