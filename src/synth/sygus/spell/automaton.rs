//! A grammar as a bottom-up tree automaton, which keeps the smallest of some equivalent terms for each state.
//!
//! With `S -> x | (+ S (* 2 S))`, `x` is in `S`, `(* 2 x)` in the state of the part `(* 2 S)`, and so
//! `(+ x (* 2 x))` in `S`.

use std::rc::Rc;

use itertools::Itertools;

use super::holes_of;
use crate::check::solution::{MAX_RESPONSE_NODES, is_literal};
use crate::problem::{Grammar, Operand};
use crate::term::{Map, Op, OrderedMap, Sort, Term};

/// A nonterminal, or past those, a part of a production.
type State = usize;

/// Equivalent terms, one for each state that has any.
pub type Spellings = OrderedMap<State, Term>;

/// Reads an operator whose arguments are in `children`.
struct Transition {
    children: Vec<State>,
    target: State,
}

#[derive(Default)]
pub struct Automaton {
    leaves: Map<Term, Vec<State>>,
    /// The states that accept every literal of a sort.
    constants: Map<Sort, Vec<State>>,
    /// By operator and first child.
    transitions: Map<(Op, State), Vec<Transition>>,
    /// For each state, the nonterminals that have it as a whole production.
    parents: Vec<Vec<State>>,
}

impl Automaton {
    pub fn new(grammar: &Grammar) -> Automaton {
        let mut automaton = Automaton { parents: vec![Vec::new(); grammar.nonterminals.len()], ..Automaton::default() };
        for (state, nonterminal) in grammar.nonterminals.iter().enumerate() {
            for production in &nonterminal.productions {
                automaton.add(&production.template, &production.operands, state);
            }
        }
        automaton
    }

    fn add(&mut self, template: &Term, operands: &[Operand], target: State) {
        if let Op::Hole(hole) = template.op() {
            match &operands[*hole] {
                Operand::Nonterminal(child) => self.parents[*child].push(target),
                Operand::Constant(sort) => self.constants.entry(sort.clone()).or_default().push(target),
            }
        } else if operands.is_empty() || holes_of(template).is_empty() {
            self.leaves.entry(template.clone()).or_default().push(target);
        } else {
            let children: Vec<State> = template.args().iter().map(|arg| self.state_of(arg, operands)).collect();
            let key = (template.op().clone(), children[0]);
            self.transitions.entry(key).or_default().push(Transition { children, target });
        }
    }

    fn state_of(&mut self, part: &Term, operands: &[Operand]) -> State {
        if let Op::Hole(hole) = part.op()
            && let Operand::Nonterminal(nonterminal) = operands[*hole]
        {
            return nonterminal;
        }
        let state = self.parents.len();
        self.parents.push(Vec::new());
        self.add(part, operands, state);
        state
    }

    pub fn insert(&self, state: State, term: &Term, found: &mut Spellings) {
        if term.size() <= MAX_RESPONSE_NODES && found.get(&state).is_none_or(|known| term.size() < known.size()) {
            found.insert(state, term.clone());
            self.parents[state].iter().for_each(|&parent| self.insert(parent, term, found));
        }
    }

    pub fn merge(&self, more: &Spellings, found: &mut Spellings) {
        more.iter().for_each(|(&state, term)| self.insert(state, term, found));
    }

    /// Takes the term whole, without reading its arguments.
    pub fn read_leaf(&self, term: &Term, found: &mut Spellings) {
        let constants = if is_literal(term) { self.constants.get(term.sort()) } else { None };
        self.leaves.get(term).into_iter().chain(constants).flatten().for_each(|&state| self.insert(state, term, found));
    }

    /// Applies the operator where a production has it.
    pub fn read(&self, op: &Op, args: &[&Spellings], found: &mut Spellings) {
        let least = |arg: &&Spellings| arg.values().map(Term::size).min();
        let Some(others) = args[1..].iter().map(least).sum::<Option<u32>>() else { return };
        for (&state, first) in args[0] {
            for Transition { children, target } in self.transitions.get(&(op.clone(), state)).into_iter().flatten() {
                let known = found.get(target).map_or(u32::MAX, Term::size);
                let operands = || children.iter().zip(args).map(|(child, arg)| arg.get(child));
                if 1 + first.size() + others < known
                    && children.len() == args.len()
                    && let Some(size) = operands().map(|operand| operand.map(Term::size)).sum::<Option<u32>>()
                    && 1 + size < known
                {
                    self.insert(*target, &Term::app(op.clone(), operands().flatten().cloned()), found);
                }
            }
        }
    }

    /// The states that accept the term as it is written. What is `known` of its parts is not read again.
    pub fn states(&self, term: &Term, known: &mut Map<Term, Rc<Spellings>>) -> Rc<Spellings> {
        if let Some(found) = known.get(term) {
            return found.clone();
        }
        let mut found = Spellings::default();
        self.read_leaf(term, &mut found);
        if !term.args().is_empty() {
            let args = term.args().iter().map(|arg| self.states(arg, known)).collect_vec();
            self.read(term.op(), &args.iter().map(Rc::as_ref).collect_vec(), &mut found);
        }
        known.entry(term.clone()).or_insert(Rc::new(found)).clone()
    }

    /// Reads a term as it is written, given the spellings of its holes.
    pub fn instance(&self, body: &Term, operand: &dyn Fn(&Term) -> Spellings) -> Spellings {
        if let Op::Hole(_) = body.op() {
            return operand(body);
        }
        let mut found = Spellings::default();
        self.read_leaf(body, &mut found);
        if !body.args().is_empty() {
            let args = body.args().iter().map(|arg| self.instance(arg, operand)).collect_vec();
            self.read(body.op(), &args.iter().collect_vec(), &mut found);
        }
        found
    }
}
