//! A grammar as a network of operators that can be run backward, from a wanted output to what its operands must be.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::samples::{Outputs, Samples};
use crate::domains::grammar::{Compiled, is_hole};
use crate::problem::Operand;
use crate::term::{Circuit, Function, FunctionKind, Op, Sort, Term, Value};

/// Rows of each operand on which an operator that cannot be run backward is tried.
const BREADTH: usize = 48;
const MAX_ROUNDS: u32 = 16;

/// The numbers are positions of other nodes. The first nodes are the nonterminals.
#[derive(Clone)]
pub enum Node {
    /// The productions of a nonterminal.
    Choice(Vec<usize>),
    /// All that it yields, as far as the samples show.
    Rows(Arc<[Outputs]>),
    Anything,
    /// The same value on all lanes.
    Constant,
    Concatenation(usize, usize),
    /// A pattern, repeated at least once or any number of times.
    Repetition {
        of: usize,
        is_optional: bool,
    },
    /// Disjunction, or union.
    Either(usize, usize),
    /// Conjunction, or intersection.
    Both(usize, usize),
    Not(usize),
    Ite([usize; 3]),
    Constructor(Arc<Function>, Vec<usize>),
    /// The sequence of one item.
    Unit(usize),
    /// Whether each lane's word matches the pattern.
    Matches(Arc<[Value]>, usize),
}

struct Builder<'a> {
    grammar: &'a Compiled<'a>,
    samples: &'a Samples,
    lanes: usize,
    nodes: Vec<Node>,
    rng: &'a mut Rng,
}

pub fn network(grammar: &Compiled, samples: &Samples, lanes: usize, rng: &mut Rng) -> Vec<Node> {
    let mut builder = Builder { grammar, samples, lanes, nodes: vec![Node::Anything; grammar.len()], rng };
    for &index in grammar.groups.iter().flatten() {
        let productions = grammar.productions(index);
        let nodes =
            productions.map(|(operator, operands)| builder.node(&grammar.operators[operator].template, operands));
        builder.nodes[index] = Node::Choice(nodes.collect());
    }
    builder.nodes
}

impl Builder<'_> {
    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn node(&mut self, term: &Term, operands: &[Operand]) -> usize {
        let name = if let Op::Theory(op) = term.op() { op.name() } else { "" };
        let node = match (term.op(), term.args()) {
            (&Op::Hole(at), _) => match operands[at] {
                Operand::Nonterminal(used) => return used,
                Operand::Constant(_) if *term.sort() == Sort::RegLan => Node::Anything,
                Operand::Constant(_) => Node::Constant,
            },
            _ if !term.free_variables().iter().any(is_hole) => self.tried(term, operands),
            (op, parts) if matches!(op, Op::StrConcat | Op::ReConcat) || name == "seq.++" => {
                return self.chain(parts, operands, Node::Concatenation);
            }
            (Op::Or | Op::ReUnion, parts) => return self.chain(parts, operands, Node::Either),
            (Op::And | Op::ReInter, parts) => return self.chain(parts, operands, Node::Both),
            (Op::Not | Op::ReComp, [inner]) => Node::Not(self.node(inner, operands)),
            (Op::Implies, [premise, conclusion]) => {
                Node::Either(self.node(&premise.negated(), operands), self.node(conclusion, operands))
            }
            (Op::ReDiff, [kept, taken]) => {
                Node::Both(self.node(kept, operands), self.node(&Term::app(Op::ReComp, [taken.clone()]), operands))
            }
            (op @ (Op::ReStar | Op::RePlus), [inner]) => {
                Node::Repetition { of: self.node(inner, operands), is_optional: *op == Op::ReStar }
            }
            (Op::ReOpt, [inner]) => return self.rounds(inner, operands, 0, 1),
            (&Op::ReLoop(least, most), [inner]) if least <= most && most <= MAX_ROUNDS => {
                return self.rounds(inner, operands, least, most);
            }
            (Op::Ite, [guard, then, otherwise]) => {
                Node::Ite([guard, then, otherwise].map(|it| self.node(it, operands)))
            }
            (Op::Call(function), fields) if matches!(function.kind, FunctionKind::Constructor) => {
                Node::Constructor(function.clone(), fields.iter().map(|field| self.node(field, operands)).collect())
            }
            (_, [item]) if name == "seq.unit" => Node::Unit(self.node(item, operands)),
            (Op::StrInRe, [text, pattern]) if let Some(words) = self.known(text) => {
                Node::Matches(words, self.node(pattern, operands))
            }
            _ => self.tried(term, operands),
        };
        self.add(node)
    }

    fn chain(&mut self, parts: &[Term], operands: &[Operand], link: fn(usize, usize) -> Node) -> usize {
        let nodes = parts.iter().map(|part| self.node(part, operands)).collect_vec();
        nodes
            .into_iter()
            .rev()
            .reduce(|rest, first| self.add(link(first, rest)))
            .unwrap_or_else(|| self.add(Node::Anything))
    }

    fn rounds(&mut self, pattern: &Term, operands: &[Operand], least: u32, most: u32) -> usize {
        let (once, nothing) = (self.node(pattern, operands), Term::app(Op::StrToRe, [Term::constant(Value::text(""))]));
        let nothing = self.node(&nothing, operands);
        (0..most).rev().fold(nothing, |rest, round| {
            let more = if rest == nothing { once } else { self.add(Node::Concatenation(once, rest)) };
            if round < least { more } else { self.add(Node::Either(nothing, more)) }
        })
    }

    /// The value on each lane of a term without operands.
    fn known(&mut self, term: &Term) -> Option<Arc<[Value]>> {
        let (false, Node::Rows(rows)) = (term.free_variables().iter().any(is_hole), self.tried(term, &[])) else {
            return None;
        };
        rows.first()?.iter().cloned().collect()
    }

    /// Evaluates the term on samples of its operands. Of numbers the small ones show what an operator can do; of other
    /// values, nothing short of all.
    fn tried(&mut self, term: &Term, operands: &[Operand]) -> Node {
        let holes = term.free_variables().into_iter().filter_map(|free| match *free.op() {
            Op::Hole(at) => Some((free.clone(), operands.get(at)?.clone())),
            _ => None,
        });
        let (holes, operands): (Vec<Term>, Vec<Operand>) = holes.unzip();
        let is_covered = |(hole, operand): (&Term, &Operand)| match operand {
            _ if hole.sort().is_numeric() || *hole.sort() == Sort::Bool => true,
            Operand::Nonterminal(used) => self.samples.of[*used].is_complete,
            Operand::Constant(_) => false,
        };
        if self.lanes == 0 || !holes.iter().zip(&operands).all(is_covered) {
            return Node::Anything;
        }
        let (circuit, inputs) =
            (Circuit::new(term, &[self.grammar.params, &holes].concat()), self.samples.inputs.iter());
        Node::Rows(
            self.samples
                .apply(&circuit, &inputs.collect_vec(), &operands, BREADTH, self.rng)
                .0
                .into_iter()
                .unique()
                .collect(),
        )
    }
}
