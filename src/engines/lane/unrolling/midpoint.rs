//! Runs through a midpoint. An invariant that is a conjunction of linear bounds holds halfway between any two states
//! that are reached, and so wherever a run leads from there.

use itertools::Itertools;

use super::derivation::{Atom, Derivation, Implication};
use super::steps::Step;
use crate::domains::convex::Convex;
use crate::domains::fixpoint::{Fuel, analyze, summary};
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::{Progress, Worker};
use crate::logic::Example;
use crate::term::{Approx, Op, Term};

/// The predicates of the three runs. The second also carries the state in which the first ended, so that each step has
/// one premise, which solvers unroll much faster.
const FIRST: usize = 0;
const SECOND: usize = 1;
const FROM_THE_MIDDLE: usize = 2;

/// The steps of a run to one end, of a run to the other, and of a run from their midpoint to `false`.
pub fn through_midpoint(steps: &[Step], params: &[Term]) -> Vec<Step> {
    let end = Term::fresh_copies(params);
    let in_run = |step: &Step, predicate: usize, carried: &[Term]| {
        let moved = |atom: &Atom| Atom { predicate, args: [carried, &atom.args].concat() };
        let Implication { variables, premises, head, .. } = &step.implication;
        let (premises, head) = (premises.iter().map(moved).collect(), head.as_ref().map(moved));
        let implication =
            Implication { variables: [variables, carried].concat(), premises, head, ..step.implication.clone() };
        Step { implication, ..step.clone() }
    };
    let mut all = Vec::new();
    for step in steps.iter().filter(|step| step.implication.premises.len() <= 1) {
        let is_start = step.implication.premises.is_empty();
        if step.implication.head.is_some() {
            let mut second = in_run(step, SECOND, &end);
            second.implication.premises.extend(is_start.then(|| Atom { predicate: FIRST, args: end.clone() }));
            all.extend([in_run(step, FIRST, &[]), second]);
        }
        all.extend((!is_start).then(|| in_run(step, FROM_THE_MIDDLE, &[])));
    }
    all
}

/// Its variables are those of the ends, then of the middle.
pub fn midpoint(params: &[Term]) -> Implication {
    let points @ [first, last, middle] = &[(); 3].map(|()| Term::fresh_copies(params));
    let halves = itertools::izip!(first, last, middle).map(|(first, last, middle)| match middle.sort().is_numeric() {
        true => first.binary(Op::Add, last).equals(&middle.binary(Op::Add, middle)),
        false => Term::and([first.equals(middle), last.equals(middle)]),
    });
    let differ = Term::or(first.iter().zip(last).map(|(this, that)| this.equals(that).negated()));
    Implication {
        variables: points.concat(),
        premises: vec![Atom { predicate: SECOND, args: points[..2].concat() }],
        guard: Term::and(halves.chain([differ])),
        head: Some(Atom { predicate: FROM_THE_MIDDLE, args: middle.clone() }),
        length: None,
    }
}

/// A run can have hundreds of lanes, so the summaries speak only of the midpoints that it took.
pub fn by_convexity(
    lane_problem: &LaneProblem,
    worker: &mut Worker,
    examples: &[Example],
    midpoints: &Derivation,
) -> Option<Progress> {
    let (grammar, lanes) = (lane_problem.only_grammar()?, lane_problem.specification.instantiate(examples).lanes);
    let known = |terms: &[Term]| terms.iter().map(|term| Approx::from(term.value())).collect_vec();
    let inputs = lanes[0].iter().map(|lane| known(&lane.inputs)).collect_vec();
    let triples = midpoints.iter().filter_map(|(_, values)| {
        let lanes = values.chunks(grammar.params.len()).map(|point| inputs.iter().position(|it| *it == known(point)));
        let (first, last, middle) = lanes.collect_tuple()?;
        Some(([first?, last?], middle?))
    });
    let mut convex = Convex::among(&inputs, triples)?;
    let values = analyze(&mut convex, grammar, &inputs, &mut Fuel::new(usize::MAX, worker.budget())).ok()?;
    let summaries = (0..grammar.len()).map(|index| summary(&convex, grammar, &values, index, inputs.len()));
    let proof = lane_problem.conclude(worker, examples, vec![summaries.collect()])?;
    Some(Progress::proved(proof, Argument::Convex))
}
