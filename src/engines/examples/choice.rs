//! The kinds of example sets that arguments need.

use dashu_base::Abs;
use fastrand::Rng;
use itertools::Itertools;

use super::{Clause, Link, Pool};
use crate::domains::grammar::Compiled;
use crate::domains::sample::Spread;
use crate::logic::Example;
use crate::term::{Assignment, BitVec, IBig, OrderedSet, Sort, Term, Value};

/// Clauses that are instantiated at the same values. Each adds lanes.
const MAX_ALIGNED: usize = 4;
/// Pairs that are tried for one on which a test changes.
const STEPS_TO_A_BORDER: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    EachAlone,
    Random(usize),
    /// Two examples between which some test of the specification changes its outcome. Only a guard that is as
    /// fine as that test tells them apart.
    Neighbours,
    /// Two examples a small step apart.
    Step,
    /// An example, and one whose numbers are a multiple of its own.
    Multiple,
    /// Three examples, evenly spaced along a line.
    Line,
    /// Up to so many examples, each with a call that is linked to one of an earlier example.
    Chain(Link, usize),
    /// Up to so many of the closed examples.
    Closed(usize),
}

impl Pool {
    /// The set of that kind that follows the `drawn` earlier ones; `None` if there is no other. It is empty if this
    /// attempt found none.
    pub fn choose(
        &self,
        choice: Choice,
        drawn: usize,
        grammars: &[Option<Compiled>],
        rng: &mut Rng,
    ) -> Option<Vec<Example>> {
        match choice {
            Choice::EachAlone => self.nth(drawn, rng).map(|example| vec![example]),
            Choice::Random(count) if self.is_finite() && count >= self.closed.len() => {
                (drawn == 0).then(|| self.closed.clone())
            }
            Choice::Random(2) if self.is_finite() => {
                // Pairs in the order (1, 0), (2, 0), (2, 1), (3, 0) and so on.
                let later = (8 * drawn + 1).isqrt().div_ceil(2);
                let last = self.closed.get(later)?;
                Some(vec![self.closed[drawn - later * (later - 1) / 2].clone(), last.clone()])
            }
            Choice::Random(count) => Some(self.some(count, rng)),
            Choice::Closed(count) if count >= self.closed.len() => {
                (drawn == 0 && self.closed.len() > 1).then(|| self.closed.clone())
            }
            Choice::Closed(count) => Some(rng.choose_multiple(&self.closed, count).into_iter().cloned().collect()),
            Choice::Chain(link, length) => (!self.is_finite()).then(|| self.chain(grammars, link, length, rng)),
            Choice::Multiple => {
                let (clause, factor) = (self.any_open_clause(rng)?, [2, 2, 3, 10, 100][rng.usize(..5)]);
                let point = self.draw(clause, self.spread(rng), rng);
                let scaled = |(variable, value): (&Term, &Value)| {
                    let value = match value {
                        Value::Int(number) => Value::Int(number * factor),
                        Value::Real(number) => Value::real(&**number * IBig::from(factor)),
                        other => other.clone(),
                    };
                    (variable.clone(), value)
                };
                Some(vec![clause.under(&point), clause.under(&point.iter().map(scaled).collect())])
            }
            Choice::Neighbours | Choice::Step | Choice::Line => {
                let clause = self.any_open_clause(rng)?;
                // Small inputs explain best, so they have most turns.
                let pair = match choice == Choice::Neighbours || drawn % 4 == 3 {
                    true => self.neighbours(clause, rng),
                    false => Some(self.step(clause, rng)),
                };
                let Some([first, second]) = pair else { return Some(Vec::new()) };
                let third = (choice == Choice::Line).then(|| beyond(&first, &second));
                // Constraints on the same variables are often at odds only at the same values.
                let is_covered = |other: &&Clause| other.variables.iter().all(|own| first.contains_key(own));
                let clauses = match choice != Choice::Neighbours && rng.bool() {
                    true => self.open_clauses().filter(is_covered).take(MAX_ALIGNED).collect(),
                    false => vec![clause],
                };
                let points = [&first, &second].into_iter().chain(&third).cartesian_product(clauses);
                Some(points.map(|(point, clause)| clause.under(point)).unique().collect())
            }
        }
    }

    /// A sample, after one from which it differs a little in one variable or in several.
    fn step(&self, clause: &Clause, rng: &mut Rng) -> [Assignment; 2] {
        // Specifications bend where their inputs tie, as small numbers often do.
        let spread = if rng.bool() { Spread::around_zero(2) } else { self.spread(rng) };
        let second = self.draw(clause, spread, rng);
        let mut first = second.clone();
        let count = if rng.bool() { 1 } else { rng.usize(1..=clause.variables.len()) };
        for variable in rng.choose_multiple(&clause.variables, count) {
            let distance = IBig::from(match [1, 1, 1, -1, 2, 3, 5, 16][rng.usize(..8)] {
                // A grammar that takes remainders repeats itself in such steps.
                3 | 5 if self.moduli.len() > 2 && rng.bool() => self.moduli[rng.usize(1..self.moduli.len() - 1)],
                distance => distance,
            });
            if let Some(value) = first.get_mut(variable) {
                *value = self.nearby(value, distance, spread, rng);
            }
        }
        [first, second]
    }

    /// A number at that distance, a record or a string that differs in one place, or else another sample.
    fn nearby(&self, value: &Value, distance: IBig, spread: Spread, rng: &mut Rng) -> Value {
        match value {
            Value::Bool(truth) => Value::Bool(!truth),
            Value::Int(number) => Value::Int(number - distance),
            Value::Real(number) => Value::real(&**number - distance),
            Value::BitVec(bits) => {
                let distance =
                    if rng.u8(..3) == 0 { IBig::ONE << rng.usize(..bits.width() as usize) } else { distance };
                Value::BitVec(BitVec::from_signed(bits.width(), bits.signed() - distance))
            }
            Value::Data(constructor, fields) if !fields.is_empty() && rng.u8(..4) > 0 => {
                let (mut fields, changed) = (fields.to_vec(), rng.usize(..fields.len()));
                fields[changed] = self.nearby(&fields[changed], distance, spread, rng);
                Value::Data(constructor.clone(), fields.into())
            }
            Value::String(text) if rng.u8(..4) > 0 => Value::String(edited(text, &self.literals, rng).into()),
            other => spread.value(&other.sort(), &self.literals, rng).unwrap_or_else(|| other.clone()),
        }
    }

    /// A sample, with those that are reached from it by raising or lowering all its integers in step, for as long as
    /// the clause demands something. If few values are allowed, that is all of them.
    pub fn sweep(&self, clause: &Clause, most: usize, rng: &mut Rng) -> Vec<Example> {
        // Any two nested calls may be on the same input, so their cost grows with the square.
        let outputs = clause.outputs();
        let mut inputs = clause.calls.iter().flat_map(|(_, call)| &call.inputs).flat_map(Term::free_variables);
        let most = if inputs.any(|input| outputs.contains(&input)) { most.isqrt() } else { most };
        let start = self.draw(clause, Spread::exactly(0), rng);
        let shifted = |by: i64| -> Assignment {
            let shift = |value: &Value| value.as_int().map_or(value.clone(), |number| Value::Int(number + by));
            start.iter().map(|(variable, value)| (variable.clone(), shift(value))).collect()
        };
        let demands = |point: &Assignment| {
            let known = clause.variables.iter().filter_map(|own| Some((own.clone(), point.get(own)?.clone())));
            clause.demand.holds(&known.collect()) != Some(true)
        };
        let upward = (0..).map(shifted).take(most).take_while(demands);
        let downward = (1..).map(|by| shifted(-by)).take(most / 4).take_while(demands);
        upward.chain(downward).map(|point| clause.under(&point)).unique().collect()
    }

    /// Up to so many instances of each open clause at the inputs of the closed ones, and at the inputs that those
    /// instances lead to (ground instantiation). A wrong example is often at odds with a rule only there.
    pub fn near_closed(&self, most: usize) -> Vec<Example> {
        let inputs_of = |clause: &Clause, point: &Assignment| {
            let inputs = clause.calls.iter().flat_map(|(_, call)| &call.inputs);
            inputs.filter_map(|input| input.evaluate(point)).collect_vec()
        };
        let closed = self.clauses.iter().filter(|clause| clause.variables.is_empty());
        let mut values: OrderedSet<Value> =
            closed.flat_map(|clause| inputs_of(clause, &Assignment::default())).collect();
        let largest = values.iter().filter_map(Value::as_int).map(Abs::abs).max();
        let mut examples = OrderedSet::default();
        for clause in self.open_clauses().take(MAX_ALIGNED).collect_vec().repeat(2) {
            let own = clause
                .variables
                .iter()
                .map(|it| values.iter().filter(|value| value.sort() == *it.sort()).cloned().collect_vec());
            for tuple in own.collect_vec().into_iter().multi_cartesian_product().take(most) {
                let point = clause.variables.iter().cloned().zip(tuple).collect();
                let inputs = inputs_of(clause, &point);
                let is_near = inputs.iter().filter_map(Value::as_int).all(|it| Some(it.abs()) <= largest);
                if is_near && clause.demand.holds(&point) != Some(true) {
                    examples.insert(clause.under(&point));
                    values.extend(inputs);
                }
            }
        }
        examples.into_iter().collect()
    }

    /// Found by bisection along one integer variable, or else by small steps.
    fn neighbours(&self, clause: &Clause, rng: &mut Rng) -> Option<[Assignment; 2]> {
        let test = rng.choice(&clause.tests)?;
        let integers = test.free_variables().into_iter().filter(|variable| *variable.sort() == Sort::Int);
        let Some(moved) = rng.choice(integers.collect_vec()) else {
            let mut steps = (0..STEPS_TO_A_BORDER).map(|_| self.step(clause, rng));
            return steps.find(|[first, second]| test.holds(first) != test.holds(second));
        };
        // Far from zero, few small terms have the threshold's value by accident.
        let reach = [10, 1000, 1000][rng.usize(..3)];
        let point = self.draw(clause, Spread::around_zero(reach), rng);
        let at = |value: i64| {
            let mut point = point.clone();
            point.insert(moved.clone(), Value::int(value));
            point
        };
        let (mut low, mut high) = (-100 * reach, 100 * reach);
        let at_low = test.holds(&at(low));
        if at_low == test.holds(&at(high)) {
            return None;
        }
        while high - low > 1 {
            let middle = (low + high) / 2;
            *(if test.holds(&at(middle)) == at_low { &mut low } else { &mut high }) = middle;
        }
        Some([at(low), at(high)])
    }
}

/// The point as far past `second` as `first` is before it, in the variables that are numbers.
fn beyond(first: &Assignment, second: &Assignment) -> Assignment {
    let reflected = |(variable, value): (&Term, &Value)| {
        let value = match (first.get(variable), value) {
            (Some(Value::Int(from)), Value::Int(to)) => Value::Int(2 * to - from),
            (Some(Value::Real(from)), Value::Real(to)) => Value::real(&**to + &**to - &**from),
            (Some(Value::BitVec(from)), Value::BitVec(to)) => {
                Value::BitVec(BitVec::from_signed(to.width(), 2 * to.signed() - from.signed()))
            }
            _ => value.clone(),
        };
        (variable.clone(), value)
    };
    second.iter().map(reflected).collect()
}

/// The text with one character more, less or changed, most often at an end. A new one is its own or a literal's.
fn edited(text: &[u32], literals: &[Value], rng: &mut Rng) -> Vec<u32> {
    let named = rng.choice(literals).and_then(Value::as_text).unwrap_or_default();
    let source = if rng.bool() { text } else { named };
    let new = rng.choice(source).copied().unwrap_or('a'.into());
    let (mut text, at) = (text.to_vec(), [0, text.len(), text.len(), rng.usize(..=text.len())][rng.usize(..4)]);
    match (rng.u8(..4), text.len().checked_sub(1).map(|last| at.min(last))) {
        (0, Some(at)) => drop(text.remove(at)),
        (1, Some(at)) => text[at] = new,
        _ => text.insert(at, new),
    }
    text
}
