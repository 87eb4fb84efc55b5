//! The pigeonhole principle: a function that the constraints make one-to-one has more inputs than outputs.
//!
//! If `decode(encode(x)) = x` for x from 0 to 256, and `encode` yields a byte, two inputs share a code. Examples would
//! have to list all 257, and solvers take exponential time on those.

use itertools::Itertools;

use super::LaneProblem;
use super::existential::prove_by_pigeonhole;
use crate::check::proof::Proof;
use crate::domains::sample::Spread;
use crate::engines::examples::Clause;
use crate::engines::examples::ask::MAX_CLAUSES;
use crate::engines::{Worker, allowance};
use crate::logic::{Example, Lane, at_most, is_counted};
use crate::smt::Found;
use crate::term::{Assignment, BitVec, IBig, Map, Sort, Term, Value};

/// An input without a bound is taken to have one at 2 to this power.
const MAX_BITS: usize = 70;

/// A proof that some function cannot be one-to-one, although it must be.
pub fn prove(lane_problem: &LaneProblem, worker: &mut Worker) -> Option<Proof> {
    (0..lane_problem.grammars.len()).find_map(|function| prove_of(lane_problem, worker, function))
}

fn prove_of(lane_problem: &LaneProblem, worker: &mut Worker, function: usize) -> Option<Proof> {
    let (pool, target) = (&lane_problem.pool, &lane_problem.problem().functions[function]);
    let range = Some(&target.function.range).filter(|range| is_counted(range))?;
    let clauses =
        pool.open_clauses().take(MAX_CLAUSES).filter_map(|clause| Some((clause, calls_in(clause, function)?)));
    let clauses = clauses.collect_vec();
    // The box is that of the clauses with one call.
    let single = clauses.iter().filter_map(|(clause, calls)| Some((*clause, *calls.iter().exactly_one().ok()?)));
    let single = single.collect_vec();
    let is_undone = |(clause, call): &(&Clause, &Lane)| {
        clause.calls.iter().any(|(_, it)| it.inputs.iter().any(|it| it.free_variables().contains(&call.output)))
    };
    let (clause, call) = single.first().filter(|_| single.iter().any(is_undone) || single.len() < clauses.len())?;
    let sample = pool.draw(clause, Spread::exactly(0), &mut worker.rng);
    let start: Vec<Value> = call.inputs.iter().map(|input| sample.get(input).cloned()).collect::<Option<_>>()?;
    let demands = |point: &[Value]| {
        single.iter().all(|(clause, call)| {
            let known: Assignment = call.inputs.iter().cloned().zip(point.iter().cloned()).collect();
            clause.demand.holds(&known) != Some(true)
        })
    };
    let sides =
        (0..start.len()).map(|at| [-1, 1].map(|direction| furthest(&start, at, direction, demands))).collect_vec();
    let size: IBig = sides.iter().filter_map(|[least, most]| Some(number(most)? - number(least)? + 1)).product();
    let sides = sides.into_iter().map(|side| side.map(Term::constant)).collect_vec();

    let points = [(); 2].map(|()| Term::fresh_copies(&target.params));
    let instance = lane_problem.specification.instantiate(&examples(&clauses, &points));
    let output_at =
        |point: &Vec<Term>| Some(instance.lanes[function].iter().find(|it| it.inputs == *point)?.output.clone());
    let (this, that) = (output_at(&points[0])?, output_at(&points[1])?);
    let inside = points.iter().flat_map(|point| point.iter().zip(&sides));
    let inside = inside.flat_map(|(input, [least, most])| [at_most(least, input), at_most(input, most)]);
    let known = Term::and(inside.chain([instance.requirement.clone()]));
    let mut is_excluded =
        |fact: Term| worker.solver.try_model(&Term::and([known.clone(), fact]), &[], allowance(2)) == Ok(Found::Unsat);

    let named = pool.literals.iter().filter(|literal| literal.sort() == *range).filter_map(number);
    let floors = named.flat_map(|it| [-&it, it.clone(), it + 1]).chain([IBig::ZERO]).sorted().dedup();
    let floors = floors.filter(|floor| number(&of_sort(floor.clone(), range)).as_ref() == Some(floor)).collect_vec();
    let bound = |number: IBig| Term::constant(of_sort(number, range));
    let floor = &floors
        [floors.partition_point(|it| is_excluded(at_most(&bound(it.clone()), &this).negated())).checked_sub(1)?];
    let outputs = [bound(floor.clone()), bound(floor + (size - IBig::from(2)).max(IBig::ZERO))];
    let differ = Term::and(points[0].iter().zip(&points[1]).map(|(this, that)| this.equals(that))).negated();
    let is_crowded =
        is_excluded(at_most(&this, &outputs[1]).negated()) && is_excluded(Term::and([differ, this.equals(&that)]));
    let bounds = sides.into_iter().chain([outputs]).flatten().collect();
    is_crowded.then(|| prove_by_pigeonhole(worker, function, bounds, &points.concat(), &examples(&clauses, &points)))?
}

/// The clause's one or two calls of the function, if their inputs are just its variables.
fn calls_in(clause: &Clause, function: usize) -> Option<Vec<&Lane>> {
    let calls = clause.calls.iter().filter(|(own, _)| *own == function).map(|(_, call)| call);
    let calls = calls.filter(|call| call.inputs.iter().all(|input| clause.variables.contains(input))).collect_vec();
    let inputs = calls.iter().flat_map(|call| &call.inputs).collect_vec();
    ((1..=2).contains(&calls.len()) && inputs.iter().all_unique() && inputs.len() == clause.variables.len())
        .then_some(calls)
}

/// The clauses with their calls at the points, in each order.
fn examples(clauses: &[(&Clause, Vec<&Lane>)], points: &[Vec<Term>; 2]) -> Vec<Example> {
    let placed = clauses.iter().flat_map(|(clause, calls)| {
        points.iter().permutations(calls.len()).map(move |points| {
            let inputs = calls.iter().flat_map(|call| &call.inputs);
            let values: Map<&Term, &Term> = inputs.zip(points.into_iter().flatten()).collect();
            clause.at(clause.variables.iter().map(|variable| values[variable].clone()))
        })
    });
    placed.collect()
}

/// How far one input can move from the start while `holds`, by bisection.
fn furthest(start: &[Value], at: usize, direction: i32, holds: impl Fn(&[Value]) -> bool) -> Value {
    let (Some(mut reached), sort) = (number(&start[at]), start[at].sort()) else { return start[at].clone() };
    let mut point = start.to_vec();
    for power in (0..MAX_BITS).rev() {
        let next = &reached + (IBig::from(direction) << power);
        point[at] = of_sort(next.clone(), &sort);
        if number(&point[at]).as_ref() == Some(&next) && holds(&point) {
            reached = next;
        }
    }
    of_sort(reached, &sort)
}

fn number(value: &Value) -> Option<IBig> {
    match value {
        Value::BitVec(bits) => Some(bits.unsigned().clone().into()),
        other => other.as_int().cloned(),
    }
}

/// The nearest that the sort has.
fn of_sort(number: IBig, sort: &Sort) -> Value {
    match sort.width() {
        Some(width) => {
            Value::BitVec(BitVec::from_signed(width, number.clamp(IBig::ZERO, (IBig::ONE << width as usize) - 1)))
        }
        None => Value::Int(number),
    }
}
