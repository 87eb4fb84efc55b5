//! Examples in a row across the thresholds that a clause tests.

use dashu_base::Abs;
use fastrand::Rng;
use itertools::Itertools;

use super::super::form::integers;
use crate::domains::sample::size_of_literals;
use crate::engines::examples::Clause;
use crate::logic::Example;
use crate::term::{Assignment, IBig, Linear, Op, Sort, Term, Value};

/// Each input is about this many times the size of another, so that no small sum of them cancels by chance.
const SPREAD: u32 = 1_000;

pub(super) struct Row {
    pub examples: Vec<Example>,
    /// The difference of the sides of each test that it crosses.
    pub thresholds: Vec<Term>,
    /// The directions of the inputs along the thresholds, in which the row lies far out.
    pub directions: Vec<Vec<IBig>>,
}

/// The inequalities between the clause's variables, if those are integers.
pub(super) fn tests(clause: &Clause) -> Vec<Term> {
    let is_test = |term: &Term| matches!(term.op(), Op::Le | Op::Lt | Op::Ge | Op::Gt) && !term.has_uninterpreted();
    let are_integers = clause.variables.iter().all(|variable| *variable.sort() == Sort::Int);
    clause.formula.subterms().into_iter().filter(|term| are_integers && is_test(term) && term.has_variables()).collect()
}

pub(super) fn far_point(clause: &Clause, rng: &mut Rng) -> Assignment {
    let mut variables = clause.variables.clone();
    rng.shuffle(&mut variables);
    let mut size = size_of_literals(&clause.formula);
    let values = variables.into_iter().map(|variable| {
        size = (&size + 1) * rng.u32(SPREAD..2 * SPREAD);
        (variable, Value::Int(if rng.bool() { size.clone() } else { -&size }))
    });
    values.collect()
}

fn moved(point: &Assignment, variable: &Term, value: IBig) -> Assignment {
    let mut point = point.clone();
    point.insert(variable.clone(), Value::Int(value));
    point
}

/// By bisection, a value of the variable such that the test has another outcome at the next.
fn last_before_change(test: &Term, point: &Assignment, variable: &Term) -> Option<IBig> {
    let reach = point.values().filter_map(Value::as_int).map(|number| number.clone().abs()).sum::<IBig>() * SPREAD;
    let outcome = |value: &IBig| test.holds(&moved(point, variable, value.clone()));
    let (at_low, mut low, mut high) = (outcome(&-&reach), -&reach, reach);
    if at_low == outcome(&high) {
        return None;
    }
    while &high - &low > IBig::ONE {
        let middle: IBig = (&low + &high) / 2;
        let end = if outcome(&middle) == at_low { &mut low } else { &mut high };
        *end = middle;
    }
    Some(low)
}

/// Two neighbours across a test; or four in a row, of which the first two are across another test.
pub(super) fn neighbours(clause: &Clause, with_two_tests: bool, rng: &mut Rng) -> Option<Row> {
    let (tests, mut point) = (tests(clause), far_point(clause, rng));
    let test = rng.choice(&tests)?;
    let (used, moving) = (test.free_variables(), rng.choice(test.free_variables())?);
    let last = last_before_change(test, &point, &moving)?;
    let (mut steps, mut crossed) = (0..=1, vec![(test, moving.clone())]);
    let others = tests.iter().filter(|other| other.free_variables().contains(&moving));
    let others = others.flat_map(|other| other.free_variables().into_iter().map(move |own| (other, own)));
    let others = others.filter(|(_, own)| !used.contains(own)).collect_vec();
    if with_two_tests && let Some((other, own)) = rng.choice(others) {
        let (first, second) = (moved(&point, &moving, &last - 2), moved(&point, &moving, &last - 1));
        let near = last_before_change(other, &first, &own)?;
        let changes = |value: &IBig| {
            other.holds(&moved(&first, &own, value.clone())) != other.holds(&moved(&second, &own, value.clone()))
        };
        (point, steps) = (moved(&point, &own, [&near + 1, near].into_iter().find(changes)?), -2..=1);
        crossed.push((other, own));
    }
    let examples = steps.map(|step: i32| clause.under(&moved(&point, &moving, &last + step))).collect();
    let thresholds = crossed.iter().map(|(test, _)| test.args()[0].binary(Op::Sub, &test.args()[1])).collect();
    Some(Row { examples, thresholds, directions: directions(clause, &crossed)? })
}

/// A basis of the directions in which no test changes. Each test comes with a variable that no earlier one has.
fn directions(clause: &Clause, crossed: &[(&Term, Term)]) -> Option<Vec<Vec<IBig>>> {
    let dot = |form: &Linear, direction: &Linear| -> IBig {
        form.terms.iter().filter_map(|(variable, factor)| Some(factor * direction.terms.get(variable)?)).sum()
    };
    let mut basis = clause.variables.iter().map(Linear::of).collect_vec();
    for (test, pivot) in crossed {
        let (test, unit) = (Linear::difference(&test.args()[0], &test.args()[1])?, Linear::of(pivot));
        basis.retain(|direction| *direction != unit);
        for direction in &mut basis {
            let mut along = Linear::default();
            along.add(&direction.term(), &dot(&test, &unit));
            along.add(pivot, &-dot(&test, direction));
            *direction = along;
        }
    }
    let inputs = integers(&clause.calls.first()?.1.inputs).map(Linear::of).collect_vec();
    Some(basis.iter().map(|direction| inputs.iter().map(|input| dot(input, direction)).collect()).collect())
}
