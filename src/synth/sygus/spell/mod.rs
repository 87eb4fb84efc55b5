//! Solution reconstruction: finds a term of a grammar that equals a given one.
//!
//! Each subterm is written in all the ways that some laws allow, keeping the smallest for each state of the
//! grammar's automaton. So `(< x 3)` becomes `(not (>= x (+ 1 (+ 1 1))))` if need be, and a grammar that rations
//! its `ite`s or `+`s through many nonterminals needs no special care.

mod automaton;
mod bits;
mod derive;
mod laws;
mod linear;
mod logic;
mod multiples;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use itertools::Itertools;

use self::automaton::{Automaton, Spellings};
pub use self::laws::law_names;
use self::linear::Leaves;
use crate::budget::Budget;
use crate::check::solution::MAX_RESPONSE_NODES;
use crate::domains::grammar::is_hole;
use crate::problem::Grammar;
use crate::smt::Session;
use crate::synth::column::{is_associative, is_commutative};
use crate::term::{Map, Op, Sort, Term};

/// Spellings that are remembered.
const MAX_KNOWN: usize = 300_000;

/// Says that what matches the pattern equals the body, which the grammar can read. Both are over holes.
struct Definition {
    pattern: Term,
    body: Term,
}

pub struct Speller {
    grammar: Grammar,
    params: Vec<Term>,
    automaton: Automaton,
    leaves: Leaves,
    /// By the pattern's operator: the grammar's macros, and what has been derived.
    definitions: Map<Op, Vec<Definition>>,
    /// Whether [`Speller::derive`] was called, which also allows the laws that make terms much longer.
    is_derived: bool,
    /// The names of the laws that led to a definition, each with its body.
    applied: Vec<(String, Term)>,
    known: Map<Term, Rc<Spellings>>,
    /// The states of terms as they are written.
    as_read: Map<Term, Rc<Spellings>>,
    /// Sums of just these summands, in this order.
    sums: Map<Vec<Term>, Rc<Spellings>>,
    remembered: usize,
    session: Session,
    budget: Budget,
}

impl Speller {
    pub fn new(grammar: &Grammar, params: &[Term], session: Session, budget: &Budget) -> Speller {
        let mut speller = Speller {
            grammar: grammar.clone(),
            params: params.to_vec(),
            automaton: Automaton::new(grammar),
            leaves: Leaves::of(grammar),
            definitions: Map::default(),
            is_derived: false,
            applied: Vec::new(),
            known: Map::default(),
            as_read: Map::default(),
            sums: Map::default(),
            remembered: 0,
            session,
            budget: budget.clone(),
        };
        let templates = grammar.nonterminals.iter().flat_map(|it| &it.productions).map(|it| &it.template);
        for template in templates.filter(|template| template.has_macros()).unique() {
            let pattern = template.expand();
            speller.define(if pattern.has_variables() { pattern } else { pattern.fold() }, template.clone());
        }
        speller
    }

    /// An equivalent term that the start symbol derives.
    pub fn spell(&mut self, term: &Term) -> Option<Term> {
        self.spell_as(term, 0)
    }

    /// An equivalent term that the nonterminal derives. A hole counts as a term of any nonterminal.
    pub fn spell_as(&mut self, term: &Term, nonterminal: usize) -> Option<Term> {
        if self.remembered > MAX_KNOWN {
            self.forget();
        }
        self.spellings(term).get(&nonterminal).cloned()
    }

    /// An equivalent of a term over holes, which the nonterminal derives if it derives what fills them.
    pub fn template(&mut self, pattern: &Term, nonterminal: usize) -> Option<Term> {
        let body = self.spell_as(pattern, nonterminal)?;
        let operand = |hole: &Term| {
            let mut found = Spellings::default();
            self.automaton.insert(nonterminal, hole, &mut found);
            found
        };
        self.automaton.instance(&body, &operand).contains_key(&nonterminal).then_some(body)
    }

    /// Whether any part of the grammar can express the term.
    pub fn can_say(&mut self, term: &Term) -> bool {
        !self.spellings(term).is_empty()
    }

    /// Whether the start symbol derives the term as it is written.
    pub fn accepts(&mut self, term: &Term) -> bool {
        if self.as_read.len() > MAX_KNOWN {
            self.as_read.clear();
        }
        self.automaton.states(term, &mut self.as_read).contains_key(&0)
    }

    fn define(&mut self, pattern: Term, body: Term) {
        let holes = holes_of(&pattern);
        if !pattern.is_variable() && holes_of(&body).iter().all(|hole| holes.contains(hole)) {
            self.definitions.entry(key_of(&pattern)).or_default().push(Definition { pattern, body });
        }
    }

    fn forget(&mut self) {
        (self.known, self.sums, self.remembered) = (Map::default(), Map::default(), 0);
    }

    fn spellings(&mut self, term: &Term) -> Rc<Spellings> {
        if let Some(known) = self.known.get(term) {
            return known.clone();
        }
        let mut found = Spellings::default();
        if self.budget.is_over() || self.remembered > 2 * MAX_KNOWN {
            return Rc::new(found);
        }
        // A law that leads back here finds nothing.
        self.known.insert(term.clone(), Rc::default());
        if *term.sort() == Sort::Bool {
            self.truth(term, &mut found);
        } else {
            self.as_written(term, &mut found);
            self.conditional(term, &mut found);
        }
        match term.sort() {
            Sort::Int => self.integer(term, &mut found),
            Sort::BitVec(_) if !self.is_whole(&found) => self.bits(term, &mut found),
            _ => {}
        }
        self.remembered += found.len() + 1;
        let found = Rc::new(found);
        self.known.insert(term.clone(), found.clone());
        found
    }

    /// Whether a spelling is a whole term of a nonterminal, and not just a part of a production.
    fn is_whole(&self, found: &Spellings) -> bool {
        found.keys().any(|&state| state < self.grammar.nonterminals.len())
    }

    /// Applies the operator, or its definition.
    fn apply(&self, op: &Op, args: &[&Spellings], found: &mut Spellings) {
        self.automaton.read(op, args, found);
        for Definition { pattern, body } in self.definitions.get(op).into_iter().flatten() {
            let fits = |(hole, arg): (&Term, &&Spellings)| arg.values().any(|term| term.sort() == hole.sort());
            if is_plain(pattern) && pattern.args().len() == args.len() && pattern.args().iter().zip(args).all(fits) {
                let operand = |hole: &Term| args[pattern.args().iter().position(|it| it == hole).unwrap_or(0)].clone();
                self.automaton.merge(&self.automaton.instance(body, &operand), found);
            }
        }
    }

    fn combine(&mut self, op: &Op, args: &[Term], found: &mut Spellings) {
        let args = args.iter().map(|arg| self.spellings(arg)).collect_vec();
        self.apply(op, &args.iter().map(Rc::as_ref).collect_vec(), found);
    }

    fn include(&mut self, equivalent: &Term, found: &mut Spellings) {
        let more = self.spellings(equivalent);
        self.automaton.merge(&more, found);
    }

    /// Uses the definitions whose patterns say more of the term than its operator.
    fn defined(&mut self, term: &Term, found: &mut Spellings) {
        let definitions = self.definitions.get(&key_of(term)).into_iter().flatten().filter(|it| !is_plain(&it.pattern));
        let matches = definitions.filter_map(|Definition { pattern, body }| {
            let mut bound = Map::default();
            matches(pattern, term, &mut bound).then(|| (body.clone(), bound))
        });
        for (body, bound) in matches.collect_vec() {
            let operands: Map<Term, _> = bound.into_iter().map(|(hole, part)| (hole, self.spellings(&part))).collect();
            self.automaton.merge(&self.automaton.instance(&body, &|hole| Spellings::clone(&operands[hole])), found);
        }
    }

    fn as_written(&mut self, term: &Term, found: &mut Spellings) {
        self.automaton.read_leaf(term, found);
        self.defined(term, found);
        match (term.op(), term.args()) {
            (Op::Hole(_), _) => {
                let states = self.grammar.nonterminals.iter().positions(|it| it.sort == *term.sort());
                states.for_each(|state| self.automaton.insert(state, term, found));
            }
            (op, args) if args.is_empty() || !op.bound().is_empty() => {}
            (op, args) => {
                self.combine(op, args, found);
                match args {
                    [left, right] if is_commutative(op) => self.combine(op, &[right.clone(), left.clone()], found),
                    [_, _, _, ..] if is_associative(op) && *op != Op::Add => self.join(op, args, found),
                    _ => {}
                }
            }
        }
    }

    /// Joins `parts` with an associative operator: in a chain, and in halves.
    fn join(&mut self, op: &Op, parts: &[Term], found: &mut Spellings) {
        let group =
            |parts: &[Term]| if let [only] = parts { only.clone() } else { Term::app(op.clone(), parts.to_vec()) };
        for cut in [parts.len() - 1, parts.len() / 2].into_iter().dedup() {
            let (left, right) = (group(&parts[..cut]), group(&parts[cut..]));
            self.combine(op, &[left.clone(), right.clone()], found);
            if is_commutative(op) {
                self.combine(op, &[right, left], found);
            }
        }
    }
}

/// The term's operator, without the variables that it binds.
fn key_of(term: &Term) -> Op {
    match term.op() {
        Op::Forall(_) => Op::Forall(Default::default()),
        Op::Exists(_) => Op::Exists(Default::default()),
        op => op.clone(),
    }
}

fn holes_of(term: &Term) -> Vec<Term> {
    term.subterms().into_iter().filter(is_hole).collect()
}

/// Whether the pattern just applies an operator to different holes.
fn is_plain(pattern: &Term) -> bool {
    !pattern.args().is_empty() && pattern.args().iter().all(is_hole) && pattern.args().iter().all_unique()
}

/// Matches a pattern against a term. `bound` gets what each hole stands for.
fn matches(pattern: &Term, term: &Term, bound: &mut Map<Term, Term>) -> bool {
    if is_hole(pattern) {
        return pattern.sort() == term.sort() && bound.entry(pattern.clone()).or_insert_with(|| term.clone()) == term;
    }
    if let (own @ [_, ..], [body], [other]) = (pattern.op().bound(), pattern.args(), term.args()) {
        let names = term.op().bound();
        return key_of(pattern) == key_of(term)
            && own.iter().map(Term::sort).eq(names.iter().map(Term::sort))
            && matches(&body.instantiate(own, names), other, bound)
            && bound.values().flat_map(Term::free_variables).all(|free| !names.contains(&free));
    }
    // A hole stands for at least one node, which also bounds the time on terms with much sharing.
    pattern.size() <= term.size().min(MAX_RESPONSE_NODES)
        && (pattern.op(), pattern.args().len()) == (term.op(), term.args().len())
        && pattern.args().iter().zip(term.args()).all(|(part, arg)| matches(part, arg, bound))
}
