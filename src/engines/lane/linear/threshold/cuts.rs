//! The abstract domain of cuts and weights, for lanes that lie in a row.

use dashu_base::UnsignedAbs;
use itertools::{Itertools, iproduct};

use super::super::form::{Algebra, Form, pairwise, value_at};
use super::track::{States, Track, UNBOUNDED, is_below_zero};
use crate::domains::fixpoint::{Domain, Fuel, Rule, Stop, update};
use crate::domains::grammar::is_hole;
use crate::domains::value_set::ValueSet;
use crate::smt::{Found, Solver};
use crate::term::{IBig, Map, Op, Sort, Term};

/// Drops the states that another covers.
fn maximal(states: impl IntoIterator<Item = (u32, usize)>) -> States {
    let all = states.into_iter().unique().collect_vec();
    let is_covered =
        |own: &(u32, usize)| all.iter().any(|other| other != own && own.0 & !other.0 == 0 && own.1 <= other.1);
    all.iter().filter(|own| !is_covered(own)).copied().collect()
}

fn combined(left: &States, right: &States, weight: impl Fn(usize, usize) -> usize) -> States {
    maximal(iproduct!(left, right).map(|(this, that)| (this.0 | that.0, weight(*this.1, *that.1))))
}

fn heaviest(states: &States) -> usize {
    states.values().copied().max().unwrap_or(0)
}

/// A comparison's operator, the gap, and each side if it has no operand.
type Comparison = (Op, usize, [Option<Term>; 2]);

pub(super) struct Cuts<'a> {
    track: &'a Track<'a>,
    solver: &'a mut Solver,
    /// Weights of the two sides, and whether a comparison of such sides can be cut.
    answers: Map<Comparison, Vec<([usize; 2], bool)>>,
    /// Those of the production at hand.
    operands: Vec<Option<States>>,
}

impl<'a> Cuts<'a> {
    pub fn new(track: &'a Track<'a>, solver: &'a mut Solver) -> Cuts<'a> {
        Cuts { track, solver, answers: Map::default(), operands: Vec::new() }
    }

    fn guard(&mut self, guard: &Term) -> States {
        let everywhere = States::from([((1 << self.track.gaps) - 1, 0)]);
        match (guard.op(), guard.args()) {
            (Op::Hole(position), _) => self.operands[*position].clone().unwrap_or(everywhere),
            _ if !has_operands(guard) => {
                let outcome = |lane: usize| self.track.on_lane(guard, lane).value();
                let cuts =
                    (0..self.track.gaps).filter(|&gap| outcome(gap).is_none() || outcome(gap) != outcome(gap + 1));
                States::from([(cuts.map(|gap| 1 << gap).sum(), 0)])
            }
            (op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Eq | Op::Distinct), [left, right])
                if *left.sort() == Sort::Int =>
            {
                self.comparison(op, [left, right]).unwrap_or(everywhere)
            }
            (op, parts) if op.bound().is_empty() && parts.iter().all(|part| *part.sort() == Sort::Bool) => {
                parts.iter().fold(States::from([(0, 0)]), |all, part| combined(&all, &self.guard(part), |_, _| 0))
            }
            _ => everywhere,
        }
    }

    /// Where both sides are uncut their difference is linear, so it changes sign once, or is zero on one lane.
    fn comparison(&mut self, op: &Op, sides: [&Term; 2]) -> Option<States> {
        let [left, right] = sides.map(|side| Form::of(side, self.track.params)?.evaluate(self));
        let (left, right) = (left?, right?);
        let exact = sides.map(|side| (!has_operands(side)).then(|| side.clone()));
        let (reach, mut states) = (usize::from(matches!(op, Op::Eq | Op::Distinct)), Vec::new());
        for (this, that) in iproduct!(&left, &right) {
            let (cuts, weights) = (this.0 | that.0, [*this.1, *that.1]);
            let possible =
                self.track.uncut(cuts).filter(|&gap| self.can_cut((op.clone(), gap, exact.clone()), weights));
            let are_apart =
                |[&low, &high]: [&usize; 2]| high - low <= reach || (low..high).any(|gap| cuts >> gap & 1 == 1);
            let new = possible.powerset().filter(|gaps| gaps.iter().array_combinations().all(are_apart));
            states.extend(new.map(|gaps| (gaps.iter().fold(cuts, |all, gap| all | 1 << gap), 0)));
        }
        Some(maximal(states))
    }

    /// Weights come in rising order, so twice these are asked about first: a no then answers the next questions too.
    fn can_cut(&mut self, comparison: Comparison, weights: [usize; 2]) -> bool {
        let doubled = weights.map(|weight| if weight > 1 { weight.saturating_mul(2) } else { weight });
        self.ask(&comparison, doubled) && self.ask(&comparison, weights)
    }

    fn ask(&mut self, comparison: &Comparison, weights: [usize; 2]) -> bool {
        let answers = self.answers.entry(comparison.clone()).or_default();
        let is_within = |light: &[usize; 2], heavy: &[usize; 2]| light[0] <= heavy[0] && light[1] <= heavy[1];
        let settles = |(known, can): &&([usize; 2], bool)| {
            if *can { is_within(known, &weights) } else { is_within(&weights, known) }
        };
        if let Some((_, can)) = answers.iter().find(settles) {
            return *can;
        }
        let (track, (op, gap, exact)) = (self.track, comparison);
        let outcome = |lane: usize| {
            let value = |side: usize| match &exact[side] {
                Some(term) => track.on_lane(term, lane),
                None => value_at(&track.pieces[side], &track.inputs[lane]),
            };
            value(0).binary(op.clone(), &value(1))
        };
        let pieces = (0..2).flat_map(|side| {
            [track.has_signs(&track.pieces[side]), track.weighs_at_most(&track.pieces[side], weights[side])]
        });
        let [left, right] = [0, 1].map(|side| match exact[side] {
            Some(_) => vec![Term::int(0); track.signs.len()],
            None => track.pieces[side].clone(),
        });
        let splits = track.splits(&pairwise(&left, &right, |this, that| this.binary(Op::Sub, that)));
        let differs = Term::and(
            pieces
                .chain(splits.iter().map(|split| is_below_zero(split).negated()))
                .chain([outcome(*gap).equals(&outcome(gap + 1)).negated()]),
        );
        let can = self.solver.find_model(&differs, &[]) != Ok(Found::Unsat);
        answers.push((weights, can));
        can
    }
}

fn has_operands(term: &Term) -> bool {
    term.free_variables().iter().any(is_hole)
}

impl Algebra for Cuts<'_> {
    type Value = States;

    fn leaf(&mut self, piece: &[IBig]) -> States {
        let sizes = piece.iter().map(|coefficient| usize::try_from(coefficient.unsigned_abs()).unwrap_or(UNBOUNDED));
        States::from([(0, sizes.fold(0, usize::saturating_add))])
    }

    fn operand(&mut self, position: usize) -> Option<States> {
        self.operands[position].clone()
    }

    fn scaled(&mut self, factor: &IBig, states: States) -> States {
        let factor = usize::try_from(factor.unsigned_abs()).unwrap_or(UNBOUNDED);
        states.into_iter().map(|(cuts, weight)| (cuts, weight.saturating_mul(factor))).collect()
    }

    fn sum(&mut self, left: States, right: States) -> States {
        combined(&left, &right, usize::saturating_add)
    }

    fn choice(&mut self, guard: &Term, then: States, otherwise: States) -> States {
        let guard = self.guard(guard);
        maximal(iproduct!(guard.keys(), &then, &otherwise).flat_map(|(&own, this, that)| {
            // Under an uncut guard the whole row takes one branch, though a far lane may take the other.
            let cuts = if own == 0 { [*this.0, *that.0] } else { [own | this.0 | that.0; 2] };
            cuts.map(|cuts| (cuts, *this.1.max(that.1)))
        }))
    }
}

impl Domain for Cuts<'_> {
    /// `None` if nothing is known. Forms have their own leaves.
    type Value = Option<States>;

    fn leaf(&mut self, _: &Term, _: Vec<ValueSet>) -> Self::Value {
        None
    }

    fn constant(&mut self, sort: &Sort) -> Self::Value {
        Some(States::from([(0, if *sort == Sort::Int { UNBOUNDED } else { 0 })]))
    }

    fn transfer(&mut self, rule: &Rule, args: &[&Self::Value], fuel: &mut Fuel) -> Result<Self::Value, Stop> {
        fuel.spend(args.len())?;
        self.operands = args[rule.operator.leaves.len()..].iter().copied().cloned().collect();
        Ok(match &self.track.forms.of[rule.operator_index] {
            Some(form) => form.evaluate(self),
            None => (*rule.operator.template.sort() == Sort::Bool).then(|| self.guard(&rule.operator.template)),
        })
    }

    fn join(&self, known: &mut Self::Value, more: Self::Value, widen: bool) -> bool {
        let joined = known.as_ref().zip(more).map(|(known, more)| {
            let is_growing = |weight: usize| widen && weight > heaviest(known);
            let more =
                more.into_iter().map(|(cuts, weight)| (cuts, if is_growing(weight) { UNBOUNDED } else { weight }));
            maximal(known.clone().into_iter().chain(more))
        });
        update(known, joined)
    }

    fn formula(&self, states: &Self::Value, outputs: &[Term]) -> Term {
        self.track.summary(states, outputs)
    }
}
