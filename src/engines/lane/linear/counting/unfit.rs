//! One half-line on which no piece will do. The summary is `∃N. ∀i ≥ 0. ∃s. |s| ≤ N ∧ |e[i] - s·i| ≤ N`, with the signs
//! and divisors that slopes and offsets have. Sums of x and 1 cannot make `2·x - 2`: it would take an offset of x - 2.

use dashu_base::Abs;
use itertools::{Itertools, iproduct};

use super::super::form::{Algebra, Forms};
use super::super::induction::{self, Known, Step};
use super::rays::{Need, Rays, Trend};
use super::{QUERY_EFFORT, on_denied_lane, on_far_lanes, on_half_line};
use crate::check::proof::{Proof, Query};
use crate::domains::numbers::scaled;
use crate::engines::{Worker, allowance};
use crate::smt::Found;
use crate::term::{IBig, Op, Range, Sort, Term};

/// Each way through a production's `ite`s is an instance.
const MAX_SLOPES: usize = 64;

/// Tries the half-lines on which one input or all grow or fall, and the others are 0.
pub(super) fn prove(worker: &mut Worker, forms: &Forms, rays: &mut Rays, effort: usize) -> Option<Proof> {
    let (lane_problem, dimension) = (worker.task.lane_problem?, rays.dimension());
    worker.solver.set_patience(Some(allowance(effort)));
    let half_lines = iproduct!((0..dimension).map(Some).chain([None]), [1, -1]).map(|(moving, direction)| {
        let slope = |input: usize| if moving.is_none_or(|own| own == input) { direction } else { 0 };
        (0..dimension).map(|input| Trend::new(slope(input), 0)).collect_vec()
    });
    half_lines.unique().find_map(|inputs| {
        let lines = Trend::sums(rays.values(&inputs, &IBig::ONE).iter().map(|(_, line)| line));
        let (wanted, far) = match rays.need(lane_problem, &inputs) {
            Need::Linear(line) if !lines.contains(&line) => (line.slope, Trend::new(1, line.offset.abs() + &rays.far)),
            Need::Curved => (IBig::ZERO, Trend::new(rays.far.clone(), rays.far.clone())),
            _ => return None,
        };
        prove_on(worker, forms, rays, &inputs, &lines, &wanted, far)
    })
}

/// The summary's variable is how far the slope is from `wanted`, since solvers know a product's sign but little else.
/// `far` makes the lane for the goal of the bound.
fn prove_on(
    worker: &mut Worker,
    forms: &Forms,
    rays: &Rays,
    inputs: &[Trend],
    lines: &Trend<Range>,
    wanted: &IBig,
    far: Trend,
) -> Option<Proof> {
    let lane_problem = worker.task.lane_problem?;
    let [bound, lane, excess] = ["N", "i", "s"].map(|name| Term::fresh(name, Sort::Int));
    let slope = Trend::new(1, wanted.clone()).at(&excess);
    let is_on_a_line = |lane: &Term, output: &Term| {
        let offset = output.binary(Op::Sub, &slope.binary(Op::Mul, lane));
        let is_small = |term: &Term| {
            Term::and([term.binary(Op::Le, &bound), Term::app(Op::Sub, [bound.clone()]).binary(Op::Le, term)])
        };
        Term::and([lines.slope.holds_of(&slope), lines.offset.holds_of(&offset), is_small(&slope), is_small(&offset)])
            .fold()
    };
    // The goal is tried first, as that costs one query.
    let far_lane = far.at(&bound);
    let instance = lane_problem.specification.instantiate(&[rays.example(|input| inputs[input].at(&far_lane))]);
    let fits = is_on_a_line(&far_lane, &instance.lanes[0].first()?.output);
    let goal = Term::and([bound.binary(Op::Ge, &Term::int(0)), instance.requirement, fits]);
    if worker.solver.find_model(&goal, &[]) != Ok(Found::Unsat) {
        return None;
    }
    let is_live = &lane_problem.only_grammar()?.is_live;
    let summary = |index: usize, outputs: &[Term]| {
        if !forms.reached[index] {
            return Term::bool(is_live[index]);
        }
        on_half_line(std::slice::from_ref(&bound), Term::bool(true), &lane, &outputs[0], |entry| {
            Term::exists(std::slice::from_ref(&excess), is_on_a_line(&lane, entry))
        })
    };
    let instantiate = |step: Option<Step>, query: &Query| {
        let Some(step) = &step else { return on_far_lanes(query, |bound| vec![far.at(bound)]) };
        let (bound, _) = step.form?.evaluate(&mut Witnesses { inputs, wanted, step, query, first_slope: 0 })?;
        // After the operands' bounds come the lane, and then their slopes on it.
        let (first_slope, query) = (query.opened().len() + 1, &on_denied_lane(query, vec![bound])?);
        let (_, slopes) = step.form?.evaluate(&mut Witnesses { inputs, wanted, step, query, first_slope })?;
        query.instantiate(vec![(0, slopes.into_iter().map(|slope| vec![Trend::new(1, -wanted).at(&slope)]).collect())])
    };
    worker.solver.set_patience(Some(allowance(QUERY_EFFORT)).max(worker.solver.patience()));
    induction::prove(worker, forms, &[rays.interleaved(&[inputs])], summary, instantiate)
}

struct Witnesses<'a> {
    inputs: &'a [Trend],
    wanted: &'a IBig,
    step: &'a Step<'a>,
    query: &'a Query,
    /// Where the operands' slopes begin among the opened constants.
    first_slope: usize,
}

impl Algebra for Witnesses<'_> {
    /// The bound, and the slope of each piece.
    type Value = (Term, Vec<Term>);

    fn leaf(&mut self, piece: &[IBig]) -> Self::Value {
        let Trend { slope, offset } = Trend::of(piece, self.inputs);
        (Term::int(offset.abs().max(slope.clone().abs())), vec![Term::int(slope)])
    }

    fn operand(&mut self, position: usize) -> Option<Self::Value> {
        match &self.step.operands[position] {
            Known::Summary { opened, .. } => {
                let [bound, slope] =
                    [0, self.first_slope].map(|first| self.query.opened().get(first + (*opened)?)?.first());
                Some((bound?.clone(), vec![Trend::new(1, self.wanted.clone()).at(slope?)]))
            }
            Known::Constant(value) => Some((Term::app(Op::Abs, [value.clone()]), vec![Term::int(0)])),
        }
    }

    fn scaled(&mut self, factor: &IBig, (bound, slopes): Self::Value) -> Self::Value {
        (scaled(&factor.clone().abs(), &bound), slopes.iter().map(|slope| scaled(factor, slope)).collect())
    }

    fn sum(&mut self, left: Self::Value, right: Self::Value) -> Self::Value {
        let slopes = iproduct!(&left.1, &right.1).take(MAX_SLOPES).map(|(this, that)| this.binary(Op::Add, that));
        (left.0.binary(Op::Add, &right.0), slopes.collect())
    }

    fn choice(&mut self, _: &Term, then: Self::Value, otherwise: Self::Value) -> Self::Value {
        (then.0.binary(Op::Add, &otherwise.0), [then.1, otherwise.1].concat())
    }
}
