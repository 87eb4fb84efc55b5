//! A grammar made ready for evaluation, without the productions that take part in no term.
//!
//! The production `(+ (* 2 x) S)` has the *leaf* `(* 2 x)`, which is evaluated once for each lane. The rest is its
//! *operator*: a circuit from the values of that leaf and of the hole for `S` to their sum.

use std::borrow::Cow;

use itertools::Itertools;

use crate::logic::strongly_connected;
use crate::problem::{Grammar, Operand, Production};
use crate::term::{Circuit, Op, OrderedMap, OrderedSet, Set, Sort, Term};

pub struct Compiled<'a> {
    pub source: Cow<'a, Grammar>,
    pub params: &'a [Term],
    /// The largest subterms without an operand. They are all that the grammar sees of its inputs.
    pub leaves: Vec<Leaf>,
    pub operators: Vec<Operator>,
    /// For each nonterminal and production, a position in `operators` if some term of the start symbol uses it.
    operator_of: Vec<Vec<Option<usize>>>,
    /// Whether each nonterminal has a finite term.
    pub is_live: Vec<bool>,
    /// The mutually recursive groups that the start symbol needs, each after those that it uses.
    pub groups: Vec<Vec<usize>>,
    /// The number of productions in use.
    pub size: usize,
}

pub struct Leaf {
    pub term: Term,
    /// Takes the parameters.
    pub circuit: Circuit,
}

/// A template that any number of productions share.
pub struct Operator {
    /// As the grammar has it.
    pub written: Term,
    /// The same without macros.
    pub template: Term,
    /// Positions among the grammar's leaves.
    pub leaves: Vec<usize>,
    /// Those leaves, then the holes.
    pub inputs: Vec<Term>,
    /// Takes the `inputs`.
    pub circuit: Circuit,
    /// If the template applies one operator to some of the `inputs`, their positions.
    pub wiring: Option<Vec<usize>>,
    /// Whether those are just the holes in their order, as in `(+ S S)`.
    is_bare: bool,
}

impl<'a> Compiled<'a> {
    pub fn new(source: Cow<'a, Grammar>, params: &'a [Term]) -> Compiled<'a> {
        let is_live = source.productive();
        let is_finite = |production: &&Production| production.nonterminals().all(|used| is_live[used]);
        let uses = source.nonterminals.iter().map(|each| {
            each.productions.iter().filter(is_finite).flat_map(Production::nonterminals).unique().collect_vec()
        });
        let uses = uses.collect_vec();
        let needed = reachable(uses.len(), |index| uses[index].clone());
        let (mut operators, mut leaves) = (OrderedMap::default(), OrderedSet::default());
        let mut operator_of = Vec::new();
        for (nonterminal, &is_needed) in source.nonterminals.iter().zip(&needed) {
            let positions = nonterminal.productions.iter().map(|production| {
                (is_needed && is_finite(&production)).then(|| {
                    let entry = operators.entry(&production.template);
                    let position = entry.index();
                    entry.or_insert_with(|| {
                        Operator::new(&production.template, source.holes(production), |leaf| {
                            leaves.insert_full(leaf.clone()).0
                        })
                    });
                    position
                })
            });
            operator_of.push(positions.collect_vec());
        }
        Compiled {
            params,
            leaves: leaves.into_iter().map(|term| Leaf::new(term, params)).collect(),
            operators: operators.into_values().collect(),
            size: operator_of.iter().flatten().flatten().count(),
            operator_of,
            is_live,
            groups: strongly_connected(&uses).into_iter().filter(|group| needed[group[0]]).collect(),
            source,
        }
    }

    /// Adds an operator for a literal that may stand for a `Constant`, and returns its position.
    pub fn add_literal(&mut self, literal: &Term) -> usize {
        let add = |leaf: &Term| {
            self.leaves.push(Leaf::new(leaf.clone(), self.params));
            self.leaves.len() - 1
        };
        self.operators.push(Operator::new(literal, Vec::new(), add));
        self.operators.len() - 1
    }

    pub fn len(&self) -> usize {
        self.source.nonterminals.len()
    }

    pub fn sort(&self, nonterminal: usize) -> &Sort {
        &self.source.nonterminals[nonterminal].sort
    }

    /// The production's position in `operators` and its operands, if it is in use.
    pub fn production(&self, nonterminal: usize, position: usize) -> Option<(usize, &[Operand])> {
        let operator = (*self.operator_of[nonterminal].get(position)?)?;
        Some((operator, &self.source.nonterminals[nonterminal].productions[position].operands))
    }

    pub fn productions(&self, nonterminal: usize) -> impl Iterator<Item = (usize, &[Operand])> {
        (0..self.operator_of[nonterminal].len()).filter_map(move |position| self.production(nonterminal, position))
    }

    /// The nonterminals that the productions of this one use.
    pub fn uses(&self, nonterminal: usize) -> impl Iterator<Item = usize> {
        self.productions(nonterminal).flat_map(|(_, operands)| operands).filter_map(|operand| match operand {
            Operand::Nonterminal(used) => Some(*used),
            Operand::Constant(_) => None,
        })
    }

    /// The variables by which a summary names the nonterminal's values.
    pub fn outputs(&self, nonterminal: usize, lanes: usize) -> Vec<Term> {
        (0..lanes).map(|lane| Term::hole(lane, self.sort(nonterminal).clone())).collect()
    }

    /// Whether a production of the group uses a member of it.
    pub fn is_recursive(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.uses(group[0]).contains(&group[0])
    }

    /// For each parameter, whether some leaf mentions it.
    pub fn mentioned_params(&self) -> Vec<bool> {
        let mentioned: Set<Term> = self.leaves.iter().flat_map(|leaf| leaf.term.free_variables()).collect();
        self.params.iter().map(|param| mentioned.contains(param)).collect()
    }

    /// Whether a nonterminal in use has such a sort.
    pub fn has_sort(&self, is_wanted: impl Fn(&Sort) -> bool) -> bool {
        self.groups.iter().flatten().any(|&index| is_wanted(self.sort(index)))
    }
}

impl Leaf {
    fn new(term: Term, params: &[Term]) -> Leaf {
        Leaf { circuit: Circuit::new(&term, params), term }
    }
}

impl Operator {
    fn new(written: &Term, holes: Vec<Term>, position_of_leaf: impl FnMut(&Term) -> usize) -> Operator {
        let template = written.expand();
        let own = leaves_of(&template);
        let leaves = own.iter().map(position_of_leaf).collect();
        let is_application = !template.args().is_empty() && template.op().bound().is_empty();
        let is_bare = is_application && template.args() == holes;
        let inputs = own.into_iter().chain(holes).collect_vec();
        let wiring = template.args().iter().map(|arg| inputs.iter().position(|input| input == arg));
        let wiring = is_application.then(|| wiring.collect()).flatten();
        let circuit = Circuit::new(&template, &inputs);
        Operator { written: written.clone(), template, leaves, inputs, circuit, wiring, is_bare }
    }

    pub fn holes(&self) -> &[Term] {
        &self.inputs[self.leaves.len()..]
    }

    /// The operator of the theory, if the template just applies one to its operands.
    pub fn bare(&self) -> Option<&Op> {
        self.is_bare.then(|| self.template.op())
    }
}

pub fn is_hole(term: &Term) -> bool {
    matches!(term.op(), Op::Hole(_))
}

fn leaves_of(template: &Term) -> Vec<Term> {
    let (mut with_holes, mut leaves) = (Set::default(), OrderedSet::default());
    for term in template.subterms() {
        if is_hole(&term) || term.args().iter().any(|arg| with_holes.contains(arg)) {
            leaves.extend(term.args().iter().filter(|arg| !with_holes.contains(*arg)).cloned());
            with_holes.insert(term);
        }
    }
    match with_holes.contains(template) {
        false => vec![template.clone()],
        // Under a binder a subterm may mention more than the parameters.
        true if template.has_quantifiers() => {
            template.free_variables().into_iter().filter(|variable| !is_hole(variable)).collect()
        }
        true => leaves.into_iter().collect(),
    }
}

/// Which of `count` nonterminals the start symbol reaches, given what each leads to.
pub fn reachable(count: usize, leads_to: impl Fn(usize) -> Vec<usize>) -> Vec<bool> {
    let mut reached = vec![false; count];
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            pending.extend(leads_to(index));
        }
    }
    reached
}
