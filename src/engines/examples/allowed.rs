//! What a formula over outputs allows: unit propagation, and then a split into regions that cover its models.

use itertools::Itertools;

use crate::check::proof::regions;
use crate::domains::value_set::ValueSet;
use crate::specification::Test;
use crate::term::{Approx, Op, Sort, Substitution, Term, Value};

/// Each is tried for each row of a table.
const MAX_REGIONS: usize = 256;
/// Rows of truth values are exact, and plain evaluation decides those.
const MAX_BOOLEAN_REGIONS: usize = 8;

pub struct Allowed {
    /// The outputs that have only one possible value.
    pub forced: Substitution,
    /// What the formula says of the others.
    pub rest: Term,
    test: Test<usize>,
    regions: Vec<Vec<Approx>>,
}

impl Allowed {
    pub fn new(formula: &Term, outputs: &[Term]) -> Allowed {
        let (forced, rest) = propagated(formula);
        let regions = regions(
            &rest,
            if outputs.iter().all(|output| *output.sort() == Sort::Bool) { MAX_BOOLEAN_REGIONS } else { MAX_REGIONS },
        )
        .into_iter()
        .map(|region| {
            let set_of = |output: &Term| match forced.get(output) {
                Some(value) => value.value().into(),
                None => region.iter().find(|(known, _)| known == output).map_or(Approx::Any, |(_, set)| set.clone()),
            };
            outputs.iter().map(set_of).collect()
        });
        let test = Test::new(rest.clone(), outputs.iter().cloned().zip(0..));
        Allowed { regions: regions.unique().collect(), test, forced, rest }
    }

    pub fn is_empty(&self) -> bool {
        !self.regions.iter().any(|sets| self.may_hold(&sets.iter().cloned().map(ValueSet::from).collect_vec()))
    }

    /// The values that the formula singles out for the output at this position.
    pub fn singled_out(&self, output: usize) -> Vec<Value> {
        self.regions.iter().filter_map(|sets| sets[output].exact()).unique().cloned().collect()
    }

    /// The one value that the output at this position can have.
    pub fn only(&self, output: usize) -> Option<&Value> {
        self.regions.iter().map(|sets| sets[output].exact()).all_equal_value().ok()?
    }

    /// Whether outputs in these cells might meet the formula.
    pub fn admits(&self, cells: &[ValueSet]) -> bool {
        (self.regions.len() == 1 || self.may_hold(cells))
            && self.regions.iter().any(|sets| {
                let narrowed: Option<Vec<ValueSet>> =
                    cells.iter().zip(sets).map(|(cell, set)| cell.meet(set)).collect();
                narrowed.is_some_and(|cells| self.may_hold(&cells))
            })
    }

    fn may_hold(&self, cells: &[ValueSet]) -> bool {
        self.test.may_pass(|output| &cells[output])
    }
}

/// The values that unit propagation forces, and the rest of the formula under them.
fn propagated(formula: &Term) -> (Substitution, Term) {
    let (mut forced, mut facts) = (Substitution::default(), formula.conjuncts());
    let mut units: Substitution = facts.iter().filter_map(as_unit).collect();
    if units.is_empty() {
        return (forced, formula.clone());
    }
    let uses =
        facts.iter().enumerate().flat_map(|(at, fact)| fact.free_variables().into_iter().map(move |it| (it, at)));
    let uses = uses.into_group_map();
    while !units.is_empty() {
        let touched = units.keys().flat_map(|variable| &uses[variable]).unique().copied().collect_vec();
        touched.iter().for_each(|&at| facts[at] = facts[at].substitute(&units).fold());
        forced.extend(units);
        units = touched.iter().flat_map(|&at| facts[at].conjuncts()).filter_map(|fact| as_unit(&fact)).collect();
    }
    (forced, Term::and(facts).fold())
}

/// The variable that the fact fixes, and its value.
fn as_unit(fact: &Term) -> Option<(Term, Term)> {
    match (fact.op(), fact.args()) {
        _ if fact.is_variable() => Some((fact.clone(), Term::bool(true))),
        (Op::Not, [variable]) if variable.is_variable() => Some((variable.clone(), Term::bool(false))),
        (Op::Eq, [variable, value] | [value, variable]) if variable.is_variable() && value.literal().is_some() => {
            Some((variable.clone(), value.clone()))
        }
        _ => None,
    }
}
