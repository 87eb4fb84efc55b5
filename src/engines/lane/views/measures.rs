//! Measures: the numbers and truth values that can be read from a value, such as a field, a length or an entry.
//! A measure is a term over [`Term::hole`] 0.

use std::cell::RefCell;

use itertools::Itertools;

use crate::problem::Sygus;
use crate::term::{Circuit, Collection, Map, Op, Set, Sort, SortDeclaration, Term, Value};

/// Levels of records within records.
const MAX_DEPTH: usize = 3;
/// Indices of one array, members of one set, or characters of one string.
const MAX_KEYS: usize = 4;
const MAX_MEASURES: usize = 16;

pub struct Measures<'a> {
    problem: &'a Sygus,
    /// What the constraints themselves apply to an output.
    own: Vec<Term>,
    /// The closed terms of the constraints and inputs, which may be indices or members.
    keys: Vec<Term>,
    /// The values of recursive measures. Each view asks for them again, and they are dear.
    known: RefCell<Map<(Term, Value), Option<Value>>>,
}

impl<'a> Measures<'a> {
    pub fn new(problem: &'a Sygus, requirement: &Term, outputs: &[Term], inputs: impl Iterator<Item = Term>) -> Self {
        let parts = requirement.subterms();
        let own = parts.iter().filter(|part| is_reading(part)).filter_map(|part| {
            let output = part.free_variables().into_iter().exactly_one().ok().filter(|it| outputs.contains(it))?;
            Some(part.instantiate(std::slice::from_ref(&output), &[Term::hole(0, output.sort().clone())]))
        });
        let read_at = parts.iter().filter(|part| *part.op() == Op::Select).map(|read| read.args()[1].clone());
        let keys = read_at.chain(inputs.flat_map(|input| input.subterms())).chain(parts.iter().cloned());
        let keys = keys.filter(|key| !key.has_variables() && key.args().is_empty());
        Measures { problem, own: own.unique().collect(), keys: keys.unique().collect(), known: RefCell::default() }
    }

    /// The measure of each value.
    pub fn apply(&self, measure: &Term, sort: &Sort) -> impl Fn(&Option<Value>) -> Option<Value> {
        let circuit = Circuit::new(measure, &[Term::hole(0, sort.clone())]);
        move |value| match value {
            Some(own) if measure.has_recursion() => {
                let mut known = self.known.borrow_mut();
                known.entry((measure.clone(), own.clone())).or_insert_with(|| circuit.evaluate(&[value])).clone()
            }
            _ => circuit.evaluate(&[value]),
        }
    }

    /// The value itself comes first, if values of the sort can be compared.
    pub fn of(&self, sort: &Sort) -> Vec<Term> {
        let (value, mut found) = (Term::hole(0, sort.clone()), Vec::new());
        self.read(&value, MAX_DEPTH, &mut found);
        found.extend(self.own.iter().filter(|own| own.free_variables().contains(&value)).cloned());
        let helpers = self.problem.helpers.iter().filter(|it| it.equation().is_some() && it.domain == [sort.clone()]);
        found.extend(helpers.map(|helper| helper.call([value.clone()])).filter(is_reading));
        found.into_iter().unique().take(MAX_MEASURES).collect()
    }

    fn read(&self, value: &Term, depth: usize, found: &mut Vec<Term>) {
        let Some(depth) = depth.checked_sub(1) else { return };
        let keys = |sort: &Sort| self.keys.iter().filter(|key| key.sort() == sort).take(MAX_KEYS).collect_vec();
        match value.sort() {
            Sort::RegLan | Sort::Float(..) | Sort::RoundingMode | Sort::Collection(Collection::Bag, _) => {}
            Sort::Array(parts) => {
                keys(&parts.0).into_iter().for_each(|key| self.read(&value.binary(Op::Select, key), depth, found));
            }
            Sort::Collection(Collection::Set, element) => {
                found.push(value.clone());
                let members = keys(element).into_iter();
                found.extend(members.map(|key| Term::of_theory("set.member", [key.clone(), value.clone()])));
            }
            Sort::String => {
                found.extend([value.clone(), value.length()]);
                let leaves = self.problem.templates().filter(|leaf| leaf.literal().and_then(Value::length) == Some(1));
                found.extend(leaves.unique().take(MAX_KEYS).map(|letter| value.binary(Op::StrContains, letter)));
            }
            sort if sort.has_length() => found.extend([value.clone(), value.length()]),
            sort => {
                found.push(value.clone());
                let all = self.problem.sorts.iter().flat_map(SortDeclaration::constructors);
                match all.filter(|constructor| constructor.function.range == *sort).exactly_one() {
                    Ok(record) => {
                        record.selectors.iter().for_each(|it| self.read(&it.call([value.clone()]), depth, found))
                    }
                    Err(variants) => found.extend(variants.map(|variant| variant.tester.call([value.clone()]))),
                }
            }
        }
    }
}

/// Whether the term makes a number or a truth value of something that is neither, other than by comparing it.
fn is_reading(term: &Term) -> bool {
    let is_plain = |sort: &Sort| sort.is_numeric() || *sort == Sort::Bool;
    let is_read = |arg: &Term| arg.has_variables() && !is_plain(arg.sort()) && *arg.sort() != Sort::RegLan;
    is_plain(term.sort()) && !matches!(term.op(), Op::Eq | Op::Distinct) && term.args().iter().any(is_read)
}

/// The formula with a variable for each call of a recursive function, on which a solver finds no models.
pub fn without_recursion(formula: &Term) -> Term {
    let calls: Set<Term> =
        formula.subterms().into_iter().filter(|it| it.callee().is_some_and(|it| it.equation().is_some())).collect();
    let mut names = calls.into_iter().map(|call| (call.clone(), Term::fresh("call", call.sort().clone()))).collect();
    formula.replace(&mut names, Term::has_recursion)
}
