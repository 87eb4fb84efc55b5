//! Half-lines of inputs, what the specification needs along them, and what sums of the leaves do there.

use std::cmp::Ordering;

use dashu_base::{Abs, DivEuclid};
use itertools::Itertools;

use super::super::form::{Forms, Summands, integers};
use super::select;
use crate::domains::numbers::scaled;
use crate::domains::sample::size_of_literals;
use crate::engines::examples::Clause;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::example_set::ExampleSet;
use crate::logic::{Example, lane_index};
use crate::term::{IBig, Map, Op, Range, Term, Value};

/// How many times the sum of a clause's literals counts as beyond all its thresholds.
pub(super) const FAR: u32 = 100;

/// `slope · t + offset`, for large t.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Trend<T = IBig> {
    pub slope: T,
    pub offset: T,
}

impl Trend {
    pub fn new(slope: impl Into<IBig>, offset: impl Into<IBig>) -> Trend {
        Trend { slope: slope.into(), offset: offset.into() }
    }

    pub fn at(&self, time: &Term) -> Term {
        let moving = (!self.slope.is_zero()).then(|| scaled(&self.slope, time));
        Term::sum(moving.into_iter().chain((!self.offset.is_zero()).then(|| Term::int(self.offset.clone()))))
    }

    /// The values of a piece along the half-line with these inputs.
    pub fn of(piece: &[IBig], inputs: &[Trend]) -> Trend {
        let moving = piece.iter().zip(inputs);
        let offset: IBig = moving.clone().map(|(factor, input)| factor * &input.offset).sum();
        Trend::new(moving.map(|(factor, input)| factor * &input.slope).sum::<IBig>(), offset + &piece[inputs.len()])
    }
}

impl Trend<Range> {
    /// All sums of the lines, the empty one too.
    pub fn sums<'a>(lines: impl Iterator<Item = &'a Trend<Range>>) -> Trend<Range> {
        let zero = Range::single(IBig::ZERO);
        let all = lines.fold(Trend { slope: zero.clone(), offset: zero.clone() }, |all, line| all.join(line));
        Trend { slope: all.slope.widened_from(&zero), offset: all.offset.widened_from(&zero) }
    }

    fn join(&self, other: &Trend<Range>) -> Trend<Range> {
        Trend { slope: self.slope.join(&other.slope), offset: self.offset.join(&other.offset) }
    }

    pub fn contains(&self, line: &Trend) -> bool {
        let has = |range: &Range, number: &IBig| range.meet(&Range::single(number.clone())).is_some();
        has(&self.slope, &line.slope) && has(&self.offset, &line.offset)
    }
}

/// What the specification needs of the output along a half-line.
#[derive(Clone)]
pub(super) enum Need {
    Linear(Trend),
    Curved,
    /// It allows several outputs, or evaluation does not show which.
    Unknown,
}

/// What the pieces do along a half-line that is meant for one class: all of them, and those of lower and higher ones.
pub(super) struct Behaviours {
    pub all: Trend<Range>,
    pub below: Option<Trend<Range>>,
    pub above: Option<Trend<Range>>,
}

impl Behaviours {
    pub fn of<'a>(summands: impl Iterator<Item = &'a (Ordering, Trend<Range>)> + Clone) -> Behaviours {
        let ranked = |rank: Ordering| summands.clone().filter(move |own| own.0 == rank).map(|own| &own.1);
        let all = Trend::sums(summands.clone().map(|own| &own.1));
        let higher = ranked(Ordering::Greater).cloned().reduce(|this, that| this.join(&that));
        Behaviours {
            below: ranked(Ordering::Less).next().map(|_| Trend::sums(ranked(Ordering::Less))),
            above: higher.map(|one| Trend { slope: one.slope.plus(&all.slope), offset: one.offset.plus(&all.offset) }),
            all,
        }
    }

    pub fn need_own_class_for(&self, target: &Trend) -> bool {
        self.below.iter().chain(&self.above).all(|others| !others.contains(target))
    }
}

/// A class, with a half-line on which no other will do.
pub(super) struct Class {
    /// The position in a piece that gives it this class; the lowest class has none.
    pub coordinate: Option<usize>,
    pub inputs: Vec<Trend>,
    /// Outputs are multiplied by this, 1 or -1, so that no slope is negative.
    pub sign: IBig,
    pub target: Trend,
    /// The values of each summand, and how its class compares with this one.
    pub summands: Vec<(Ordering, Trend<Range>)>,
}

/// The half-lines through one clause.
pub(super) struct Rays {
    pub clause: Clause,
    /// The variable that the clause passes for each integer parameter.
    arguments: Vec<Term>,
    pub summands: Summands,
    /// From here on the specification behaves as it does in the limit.
    pub far: IBig,
    pub needs: Map<Vec<Trend>, Need>,
}

impl Rays {
    /// `None` unless the clause makes one call, whose integer arguments are distinct variables.
    pub fn new(lane_problem: &LaneProblem, forms: &Forms, clause: &Clause) -> Option<Rays> {
        let grammar = lane_problem.only_grammar()?;
        let [(_, call)] = &clause.calls[..] else { return None };
        let arguments = integers(&call.inputs).cloned().collect_vec();
        let has_value = |variable: &Term| Value::default_of(variable.sort()).is_some();
        let fits = arguments.iter().all(Term::is_variable) && arguments.iter().all_unique();
        (fits && !arguments.is_empty() && clause.variables.iter().all(has_value)).then(|| Rays {
            clause: clause.clone(),
            arguments,
            summands: forms.summands(grammar, forms.reached.iter().positions(|&is_reached| is_reached)),
            far: (size_of_literals(&clause.formula) + 1) * FAR,
            needs: Map::default(),
        })
    }

    pub fn dimension(&self) -> usize {
        self.arguments.len()
    }

    pub fn example(&self, input: impl Fn(usize) -> Term) -> Example {
        self.clause.at(self.clause.variables.iter().filter_map(|variable| {
            match self.arguments.iter().position(|argument| argument == variable) {
                Some(position) => Some(input(position)),
                None => Value::default_of(variable.sort()).map(Term::constant),
            }
        }))
    }

    /// One example for each integer i, on the half-line whose position is i modulo their number.
    pub fn interleaved(&self, rays: &[&[Trend]]) -> Example {
        let (lane, position) = (lane_index(), lane_index().binary(Op::Mod, &Term::int(rays.len())));
        self.example(|input| select(&position, &rays.iter().map(|ray| ray[input].at(&lane)).collect_vec()))
    }

    pub fn need(&mut self, lane_problem: &LaneProblem, inputs: &[Trend]) -> Need {
        if let Some(known) = self.needs.get(inputs) {
            return known.clone();
        }
        // Slopes and offsets are far smaller than this time, so one output shows both.
        let (small, time) = (self.far.pow(2), self.far.pow(3));
        let example_set =
            ExampleSet::new(lane_problem, &[self.example(|input| inputs[input].at(&Term::int(time.clone())).fold())]);
        let output = example_set
            .as_ref()
            .filter(|example_set| !example_set.outputs.is_empty())
            .and_then(|example_set| example_set.allowed.only(0));
        let need = output.and_then(Value::as_int).map_or(Need::Unknown, |output| {
            let slope = (output + &small).div_euclid(&time);
            let offset = output - &slope * &time;
            if (&slope).abs() < small && offset < small { Need::Linear(Trend { slope, offset }) } else { Need::Curved }
        });
        self.needs.insert(inputs.to_vec(), need.clone());
        need
    }

    /// Each summand as a piece, with its values along the half-line times `sign`.
    pub fn values(&self, inputs: &[Trend], sign: &IBig) -> Vec<(Vec<IBig>, Trend<Range>)> {
        let exact = self.summands.leaves.iter().map(|leaf| {
            let Trend { slope, offset } = Trend::of(leaf, inputs);
            (leaf.clone(), Trend { slope: Range::single(slope * sign), offset: Range::single(offset * sign) })
        });
        let one = (0..=self.dimension()).map(|position| IBig::from(position == self.dimension())).collect();
        let any = (one, Trend { slope: Range::single(IBig::ZERO), offset: Range::ALL });
        exact.chain(self.summands.has_any_constant.then_some(any)).collect()
    }
}
