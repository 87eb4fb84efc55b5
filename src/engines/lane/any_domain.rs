//! All abstract domains behind one interface, so that one engine can run any.

use itertools::Itertools;

use crate::domains::fixpoint::{Domain, Fuel, analyze, leaf_sets, least_fixpoint, summary};
use crate::domains::grammar::Compiled;
use crate::logic::Lane;
use crate::term::{Approx, Term, Value};

/// One function's share of a set of examples.
pub struct LaneInputs<'a> {
    pub grammar: &'a Compiled<'a>,
    /// For each lane and parameter.
    pub inputs: &'a [Vec<Approx>],
    /// For each lane, the outputs that the examples single out.
    pub wanted: &'a [Vec<Value>],
    pub moduli: &'a [i64],
}

/// A [`Domain`] whose type of values is hidden.
pub trait Analysis<'a> {
    /// The summary of each nonterminal, on demand.
    fn run(self: Box<Self>, lanes: &LaneInputs<'a>, fuel: &mut Fuel) -> Option<Box<dyn Fn(usize) -> Term + 'a>>;

    fn schemes(&mut self, grammar: &Compiled, lanes: &[&Lane], fuel: &mut Fuel) -> Vec<Scheme>;
}

impl<'a, D: Domain + 'a> Analysis<'a> for D {
    fn run(mut self: Box<Self>, lanes: &LaneInputs<'a>, fuel: &mut Fuel) -> Option<Box<dyn Fn(usize) -> Term + 'a>> {
        let (grammar, count) = (lanes.grammar, lanes.inputs.len());
        let values = analyze(&mut *self, grammar, lanes.inputs, fuel).ok()?;
        Some(Box::new(move |index| summary(&*self, grammar, &values, index, count)))
    }

    fn schemes(&mut self, grammar: &Compiled, lanes: &[&Lane], fuel: &mut Fuel) -> Vec<Scheme> {
        schemes_of(self, grammar, lanes, fuel)
    }
}

/// If the inputs of some lanes meet `condition`, then the outputs of every term meet `facts`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Scheme {
    pub condition: Term,
    pub facts: Term,
}

/// One scheme for each of the domain's classes.
fn schemes_of<D: Domain>(domain: &mut D, grammar: &Compiled, lanes: &[&Lane], fuel: &mut Fuel) -> Vec<Scheme> {
    let sets = leaf_sets(grammar, &vec![vec![Approx::Any; grammar.params.len()]; lanes.len()]);
    let classes = |leaf: &Term| if leaf.has_variables() { domain.classes(leaf.sort()) } else { Vec::new() };
    let classes = grammar.leaves.iter().map(|leaf| &leaf.term).map(classes).collect_vec();
    let outputs = lanes.iter().map(|lane| lane.output.clone()).collect_vec();
    let scheme = |class: usize| {
        let mut conditions = Vec::new();
        let leaves = itertools::izip!(&grammar.leaves, &classes, &sets).map(|(leaf, classes, sets)| {
            let Some(value) = classes.get(class) else { return domain.leaf(&leaf.term, sets.clone()) };
            let on_lanes = lanes.iter().map(|lane| leaf.term.instantiate(grammar.params, &lane.inputs));
            conditions.push(domain.formula(value, &on_lanes.collect_vec()));
            value.clone()
        });
        let leaves = leaves.collect_vec();
        let start = least_fixpoint(domain, grammar, &leaves, fuel).ok().and_then(|mut values| values.swap_remove(0));
        match start.map(|start| domain.formula(&start, &outputs)) {
            Some(facts) if facts.as_bool() != Some(true) => Scheme { condition: Term::and(conditions), facts },
            _ => Scheme { condition: Term::bool(true), facts: Term::bool(true) },
        }
    };
    (0..classes.iter().map(Vec::len).max().unwrap_or(0).max(1)).map(scheme).collect()
}
