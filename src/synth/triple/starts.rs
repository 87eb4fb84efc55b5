//! Start states that may meet a triple's precondition.

use itertools::Itertools;

use crate::check::solution::Refutation;
use crate::domains::sample::Sampler;
use crate::problem::{Lanes, Triple};
use crate::term::{Op, Sort, Substitution, Term};

/// Many draws miss the precondition, or repeat a state.
const DRAWS_EACH: usize = 4;

/// Up to `count` different states, which follow the precondition's equations and are random otherwise.
pub fn sample(triple: &Triple, sampler: &mut Sampler, count: usize) -> Vec<Substitution> {
    let (unknowns, equations) = (Refutation::unknowns(triple), equations(&triple.pre));
    let states = (0..DRAWS_EACH * count).filter_map(|_| {
        let mut state = Substitution::default();
        let is_defined = |unknown: &&Term| equations.iter().any(|(defined, _)| defined == *unknown);
        for unknown in unknowns.iter().sorted_by_key(is_defined) {
            follow(&equations, &mut state);
            if !state.contains_key(unknown) {
                state.insert(unknown.clone(), random_value(triple, unknown.sort(), sampler)?);
            }
        }
        (triple.pre.substitute(&state).fold().as_bool() != Some(false)).then_some(state)
    });
    states.unique_by(|state| unknowns.iter().map(|unknown| state[unknown].clone()).collect_vec()).take(count).collect()
}

/// Whether the precondition's equations fix the whole state.
pub fn is_determined(triple: &Triple) -> bool {
    let mut state = Substitution::default();
    follow(&equations(&triple.pre), &mut state);
    Refutation::unknowns(triple).iter().all(|unknown| state.contains_key(unknown))
}

fn follow(equations: &[(Term, Term)], state: &mut Substitution) {
    let is_ready = |state: &Substitution, (variable, value): &(Term, Term)| {
        !state.contains_key(variable) && value.free_variables().iter().all(|free| state.contains_key(free))
    };
    while let Some((variable, value)) = equations.iter().find(|equation| is_ready(state, equation)) {
        state.insert(variable.clone(), value.substitute(state).fold());
    }
}

/// Variables with terms that the formula says they equal. `∀i. x[i] = t` gives a whole vector.
fn equations(formula: &Term) -> Vec<(Term, Term)> {
    let mut found = Vec::new();
    for conjunct in formula.conjuncts() {
        match (conjunct.op(), conjunct.args()) {
            (Op::Forall(index), [body]) if index.len() == 1 => {
                for (entry, value) in body.conjuncts().iter().flat_map(sides) {
                    if let (Op::Select, [vector, at]) = (entry.op(), entry.args())
                        && *at == index[0]
                    {
                        found.push((vector.clone(), Term::app(Op::Lambda(index.clone()), [value])));
                    }
                }
            }
            _ => found.extend(sides(&conjunct)),
        }
    }
    found.retain(|(variable, _)| variable.is_variable());
    found
}

fn sides(formula: &Term) -> Vec<(Term, Term)> {
    match (formula.op(), formula.args()) {
        (Op::Eq, [left, right]) => vec![(left.clone(), right.clone()), (right.clone(), left.clone())],
        (Op::Not, [inner]) => vec![(inner.clone(), Term::bool(false))],
        _ => vec![(formula.clone(), Term::bool(true))],
    }
}

/// An infinite vector is constant, or its entry is the index plus a constant.
fn random_value(triple: &Triple, sort: &Sort, sampler: &mut Sampler) -> Option<Term> {
    let (Lanes::Infinite, Sort::Array(parts)) = (&triple.lanes, sort) else {
        return sampler.value(sort).map(Term::constant);
    };
    let (index, mut entry) = (Term::fresh("i", Sort::Int), Term::constant(sampler.value(&parts.1)?));
    if parts.1 == Sort::Int && sampler.rng.bool() {
        entry = index.binary(Op::Add, &entry);
    }
    Some(Term::app(Op::Lambda([index].into()), [entry]))
}
