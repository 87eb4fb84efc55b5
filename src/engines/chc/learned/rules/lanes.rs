//! The lanes that a SemGuS problem's constraints demand, and the sets of them that are worth a look.
//!
//! Under `forall`, most arguments need a point and its neighbour, which differs from it in one variable.

use fastrand::Rng;
use itertools::Itertools;

use super::super::features::Lexicon;
use super::super::folds::constructors_of;
use crate::check::proof::Claim;
use crate::domains::models::{Walk, models};
use crate::domains::sample::Spread;
use crate::engines::examples::Clause;
use crate::logic::Example;
use crate::problem::{Problem, Semgus, Triple};
use crate::term::{Assignment, BitVec, IBig, Map, Op, Sort, Term, Value};

/// Draws until a point meets the premises of its constraint.
const TRIES: usize = 60;
/// Constructors on a path through a drawn value.
const MAX_DEPTH: usize = 5;

pub struct SampledLane {
    pub example: Example,
    /// Its position among the lanes of the example, and their number.
    pub position: usize,
    pub among: usize,
    pub inputs: Vec<Value>,
    /// Arguments with which it meets the example. One that may be anything has no value.
    pub wanted: Vec<Option<Value>>,
    /// For each sampled term that has been run on it, the arguments with which it ended.
    pub outcomes: Vec<Vec<Vec<Value>>>,
}

/// What the triple's postcondition denies.
pub fn demands(triple: &Triple) -> Vec<Term> {
    triple.post.args().first().map(Term::conjuncts).unwrap_or_default()
}

/// The lanes of one example, if they are of a relation with the parameters `params`. Those of a replay are best looked
/// at with the `flag` that makes the constraints bite.
pub fn lanes_of(
    problem: &Problem,
    example: &Example,
    (params, mode, flag): (&[Term], &[bool], Option<bool>),
    rng: &mut Rng,
) -> Vec<SampledLane> {
    let Ok(claim) = Claim::new(problem, std::slice::from_ref(example)) else { return Vec::new() };
    let (results, facts) = (&claim.triple().results, demands(claim.triple()));
    if results.is_empty() || !results.iter().map(|vector| vector[0].sort()).eq(params.iter().map(Term::sort)) {
        return Vec::new();
    }
    let is_argument = |fact: &Term| *fact.op() == Op::Eq && results.iter().flatten().contains(&fact.args()[0]);
    let (arguments, others): (Vec<Term>, Vec<Term>) = facts.into_iter().partition(is_argument);
    let arguments: Map<&Term, &Term> = arguments.iter().map(|fact| (&fact.args()[0], &fact.args()[1])).collect();
    let flags = results.last().into_iter().flatten().filter_map(|it| Some((arguments.get(it)?, flag?)));
    let others = Term::and(flags.map(|(it, flag)| it.equals(&Term::bool(flag)).fold()).chain(others));
    let variables = others.free_variables().into_iter().collect_vec();
    let model = models(&others, &variables, 1, rng).pop().unwrap_or_default();
    let lanes = (0..results[0].len()).filter_map(|position| {
        let wanted = results.iter().map(|vector| arguments.get(&vector[position])?.evaluate(&model)).collect_vec();
        let inputs = itertools::izip!(&wanted, params, mode).filter(|(.., is_output)| !**is_output);
        let inputs = inputs.map(|(value, param, _)| value.clone().or_else(|| Value::default_of(param.sort())));
        let (inputs, among) = (inputs.collect::<Option<_>>()?, results[0].len());
        Some(SampledLane { example: example.clone(), position, among, inputs, wanted, outcomes: Vec::new() })
    });
    lanes.collect()
}

/// Draws the examples of one constraint that has a `forall`.
pub struct Drawer<'a> {
    clause: &'a Clause,
    lexicon: &'a Lexicon,
    /// The variables that stand for an output, and the others.
    outputs: Vec<Term>,
    inputs: Vec<Term>,
    /// Holds where the constraint demands a run.
    aim: Term,
}

impl<'a> Drawer<'a> {
    pub fn new(problem: &Semgus, clause: &'a Clause, mode: &[bool], lexicon: &'a Lexicon) -> Drawer<'a> {
        let applications = clause.formula.subterms().into_iter().filter(|it| problem.applied_by(it).is_some());
        let arguments = applications.flat_map(|it| it.args().iter().cloned().zip(mode).collect_vec()).collect_vec();
        let is_output = |variable: &Term| {
            let mut uses = arguments.iter().filter(|(arg, _)| arg.free_variables().contains(variable)).peekable();
            uses.peek().is_some() && uses.all(|(arg, is_output)| **is_output && arg == variable)
        };
        let (outputs, inputs) = clause.variables.iter().cloned().partition(is_output);
        let without_runs = clause.formula.transform(Term::has_uninterpreted, |part| match problem.applied_by(&part) {
            Some(_) => Term::bool(false),
            None => part,
        });
        Drawer { clause, lexicon, outputs, inputs, aim: without_runs.negated().fold() }
    }

    /// The example at these inputs. Outputs are left open where the constraint speaks of whatever a run yields.
    pub fn example(&self, point: &Assignment, rng: &mut Rng) -> Option<Example> {
        if self.aim.as_bool() == Some(false) {
            return Some(self.clause.under(point));
        }
        let known = point.iter().map(|(variable, value)| (variable.clone(), Term::constant(value.clone()))).collect();
        let walk = Walk { spread: Spread::around_zero(4), literals: &[], pliable: &[], is_lazy: false };
        let aim = self.aim.substitute(&known).fold();
        let (mut values, holds) = walk.run(&aim, &self.outputs, rng);
        values.extend(point.clone());
        (holds || aim.has_quantifiers()).then(|| self.clause.under(&values))
    }

    /// A point, a neighbour, and where it can the point as far beyond that.
    pub fn line(&self, rng: &mut Rng) -> Vec<Example> {
        let start = (0..TRIES).find_map(|_| {
            let spread = Spread::random(&[2, 3, 4], rng);
            let draw = |variable: &Term| Some((variable.clone(), self.value(variable.sort(), spread, 0, rng)?));
            let point: Assignment = self.inputs.iter().filter_map(draw).collect();
            Some((self.example(&point, rng)?, point))
        });
        let Some((first, point)) = start else { return Vec::new() };
        let next = (0..TRIES / 8).find_map(|_| {
            let near = self.neighbour(&point, rng).filter(|near| *near != point)?;
            Some((self.example(&near, rng)?, near))
        });
        let Some((second, near)) = next else { return vec![first] };
        let far: Assignment =
            near.iter().map(|(it, to)| (it.clone(), beyond(point.get(it).unwrap_or(to), to))).collect();
        [first, second].into_iter().chain(self.example(&far, rng)).unique().collect()
    }

    fn neighbour(&self, point: &Assignment, rng: &mut Rng) -> Option<Assignment> {
        let (mut near, spread) = (point.clone(), Spread::random(&[2], rng));
        match rng.u8(..8) {
            0 => near.values_mut().for_each(|value| *value = with_numbers(value, &mut |number| 2 * number)),
            1 => near.values_mut().for_each(|value| *value = with_numbers(value, &mut |number| number + 1)),
            choice => {
                let variable = rng.choice(&self.inputs)?;
                let value = point.get(variable)?;
                let moved = if choice < 6 { self.nudged(value, rng) } else { None };
                near.insert(variable.clone(), moved.or_else(|| self.value(variable.sort(), spread, 0, rng))?);
            }
        }
        Some(near)
    }

    fn nudged(&self, value: &Value, rng: &mut Rng) -> Option<Value> {
        match value {
            Value::Bool(truth) => Some(Value::Bool(!truth)),
            Value::Int(number) => Some(Value::Int(number + if rng.bool() { 1 } else { -1 })),
            Value::BitVec(bits) => {
                let place = [0, bits.width() - 1, rng.u32(..bits.width())][rng.usize(..3)];
                let flipped = IBig::from(bits.unsigned().clone()) ^ IBig::ONE << place as usize;
                Some(Value::BitVec(BitVec::from_signed(bits.width(), flipped)))
            }
            Value::Data(constructor, fields) if !fields.is_empty() => {
                let (mut fields, field) = (fields.to_vec(), rng.usize(..fields.len()));
                fields[field] = self.nudged(&fields[field], rng)?;
                Some(Value::Data(constructor.clone(), fields.into()))
            }
            _ => None,
        }
    }

    fn value(&self, sort: &Sort, spread: Spread, depth: usize, rng: &mut Rng) -> Option<Value> {
        let mut constructors = constructors_of(&self.lexicon.sorts, sort);
        if constructors.is_empty() {
            // Terms and constraints change their behaviour at the values that the file names.
            let named = rng.choice(self.lexicon.of_sort(sort).collect_vec()).filter(|_| rng.u8(..3) == 0);
            return named.cloned().or_else(|| spread.value(sort, &[], rng));
        }
        let goes_on = rng.usize(..MAX_DEPTH - 1) >= depth;
        if constructors.iter().any(|it| it.function.domain.contains(sort) == goes_on) {
            constructors.retain(|it| it.function.domain.contains(sort) == goes_on);
        }
        let constructor = &rng.choice(constructors).filter(|_| depth <= MAX_DEPTH + 2)?.function;
        let fields = constructor.domain.iter().map(|field| self.value(field, spread, depth + 1, rng));
        Some(Value::Data(constructor.clone(), fields.collect::<Option<_>>()?))
    }
}

fn with_numbers(value: &Value, change: &mut impl FnMut(IBig) -> IBig) -> Value {
    match value {
        Value::Int(number) => Value::Int(change(number.clone())),
        Value::BitVec(bits) => Value::BitVec(BitVec::from_signed(bits.width(), change(bits.signed()))),
        Value::Data(constructor, fields) => {
            Value::Data(constructor.clone(), fields.iter().map(|field| with_numbers(field, change)).collect())
        }
        other => other.clone(),
    }
}

/// The value as far past `to` as `from` is before it, in its numbers.
fn beyond(from: &Value, to: &Value) -> Value {
    let mut earlier = Vec::new();
    with_numbers(from, &mut |number| {
        earlier.push(number.clone());
        number
    });
    let mut earlier = earlier.into_iter();
    with_numbers(to, &mut |number| earlier.next().map_or(number.clone(), |before| 2 * number - before))
}
