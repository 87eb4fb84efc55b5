//! The summary that counts [classes](super), and its witnesses.
//!
//! There is a half-line for each of the m classes, and they take turns: lane i lies on half-line i mod m. On half-line
//! k the constraints need a piece of class k. The summary says which classes a term can have at all:
//!
//! - It has a *lowest* class, which costs nothing.
//! - Each other class k that it has needs a *weight* w[k] ≥ 1. The weights add up to at most its number of `ite`s.
//! - Its pieces' offsets lie within some bound N, so that far out the output shows the piece's class.
//!
//! So on half-line k the output is that of a piece of a higher class; or of a lower class, if there is one; or k is the
//! lowest class or has a weight. `(ite b x z)` has the lowest class x and w[z] = 1. The maximum of x, y and z needs
//! w[y] ≥ 1 too, which one `ite` does not pay for. Adding up weights spares the solver the pigeonhole principle.

use dashu_base::Abs;
use itertools::Itertools;

use super::super::form::{Algebra, Forms, pairwise};
use super::super::induction::{self, Known, Step};
use super::super::limits::PieceLimits;
use super::rays::{Behaviours, Class, Rays, Trend};
use super::{on_denied_lane, on_far_lanes, on_half_line, select};
use crate::check::proof::{Proof, Query};
use crate::domains::numbers::scaled;
use crate::engines::Worker;
use crate::term::{IBig, Op, Range, Sort, Term};

/// The summary's variables, or their witnesses.
struct Count {
    bound: Term,
    lowest: Term,
    weights: Vec<Term>,
}

impl Count {
    /// Weights that are left out are 0.
    fn of(terms: &[Term], classes: usize) -> Count {
        let weights = terms[2..].iter().cloned().pad_using(classes, |_| Term::int(0)).collect();
        Count { bound: terms[0].clone(), lowest: terms[1].clone(), weights }
    }

    /// Without `ite`s there are no weights, which makes most queries a third smaller.
    fn terms(&self, ites: usize) -> Vec<Term> {
        let weights = if ites == 0 { &[] } else { &self.weights[..] };
        [&self.bound, &self.lowest].into_iter().chain(weights).cloned().collect()
    }
}

pub(super) fn prove(
    worker: &mut Worker,
    forms: &Forms,
    shapes: &[Option<PieceLimits>],
    rays: &Rays,
    classes: &[Class],
) -> Option<Proof> {
    let (grammar, fresh) = (worker.task.lane_problem?.only_grammar()?, |name: &str| Term::fresh(name, Sort::Int));
    let weights = (0..classes.len()).map(|class| fresh(&format!("w{class}"))).collect();
    let (count, lane) = (Count { bound: fresh("N"), lowest: fresh("lowest"), weights }, fresh("i"));
    let groups = groups(classes);
    let summary = |index: usize, outputs: &[Term]| {
        let Some(PieceLimits { ites, .. }) = shapes[index] else { return Term::bool(grammar.is_live[index]) };
        let variables = count.terms(ites);
        let count = Count::of(&variables, classes.len());
        let signs = count.weights.iter().map(|weight| weight.binary(Op::Ge, &Term::int(0)));
        let total = Term::sum(count.weights.clone()).binary(Op::Le, &Term::int(ites));
        on_half_line(&variables, Term::and(signs.chain([total])).fold(), &lane, &outputs[0], |output| {
            on_lane(classes, &groups, &count, &lane, output)
        })
    };
    let beyond = classes.iter().map(|class| class.target.offset.clone().abs()).max()? + &rays.far;
    let instantiate = |step: Option<Step>, query: &Query| match step {
        Some(step) => on_denied_lane(
            query,
            step.form?
                .evaluate(&mut Witnesses { classes, step: &step, query })?
                .terms(shapes[step.nonterminal].as_ref()?.ites),
        ),
        None => on_far_lanes(query, |bound| {
            let lanes = (0..classes.len()).map(|class| Trend::new(classes.len(), &beyond * classes.len() + class));
            lanes.map(|line| line.at(bound)).collect()
        }),
    };
    let example = rays.interleaved(&classes.iter().map(|class| &class.inputs[..]).collect_vec());
    induction::prove(worker, forms, &[example], summary, instantiate)
}

fn on_lane(classes: &[Class], groups: &[Vec<usize>], count: &Count, lane: &Term, output: &Term) -> Term {
    let mut facts = vec![Vec::new(); classes.len()];
    for group in groups {
        let members = group.iter().map(|&member| &classes[member]);
        let steepest = members.clone().filter_map(|class| usize::try_from(&class.target.slope).ok()).max().unwrap_or(0);
        let Behaviours { all, below, above } = Behaviours::of(members.flat_map(|class| &class.summands));
        let output = scaled(&classes[group[0]].sign, output);
        let stated = [Some(all), below, above].map(|lines| {
            lines.map_or(Term::bool(false), |lines| lies_on(&lines, steepest, &count.bound, lane, &output))
        });
        group.iter().for_each(|&member| facts[member] = stated.to_vec());
    }
    let class = lane.binary(Op::Mod, &Term::int(classes.len()));
    let [all, below, above] =
        [0, 1, 2].map(|kind| select(&class, &facts.iter().map(|own| own[kind].clone()).collect_vec()));
    let weighted = count.weights.iter().map(|weight| weight.binary(Op::Ge, &Term::int(1))).collect_vec();
    let is_counted = Term::or([below, class.binary(Op::Le, &count.lowest), select(&class, &weighted)]);
    Term::and([all, Term::or([above, Term::and([class.binary(Op::Ge, &count.lowest), is_counted])])]).fold()
}

/// Half-lines of which the same can be said, as that keeps the formula small.
fn groups(classes: &[Class]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (position, class) in classes.iter().enumerate() {
        let can_join = |group: &&mut Vec<usize>| {
            let mut members = group.iter().map(|&member| &classes[member]).chain([class]);
            let merged = Behaviours::of(members.clone().flat_map(|member| &member.summands));
            members.all(|member| member.sign == class.sign && merged.need_own_class_for(&member.target))
        };
        match groups.iter_mut().find(can_join) {
            Some(group) => group.push(position),
            None => groups.push(vec![position]),
        }
    }
    groups
}

/// That the output is the value of one of the lines. To stay linear, it does not tell slopes past `steepest` apart.
fn lies_on(lines: &Trend<Range>, steepest: usize, bound: &Term, lane: &Term, output: &Term) -> Term {
    let offset_from =
        |slope: usize| if slope == 0 { output.clone() } else { output.binary(Op::Sub, &scaled(&slope.into(), lane)) };
    let least = lines.offset.low().map_or_else(|| Term::app(Op::Sub, [bound.clone()]), |low| Term::int(low.clone()));
    let has_slope = |slope: &usize| lines.slope.meet(&Range::single((*slope).into())).is_some();
    // Where it allows all large offsets, the steepest band is one with all that lies above it.
    let is_open = lines.slope.high().is_none() && lines.offset.high().is_none() && lines.offset.modulus().is_one();
    let first_steep = steepest + usize::from(!(is_open && has_slope(&steepest)));
    let slopes = (0..first_steep).filter(has_slope);
    let bands = slopes.map(|slope| {
        let offset = offset_from(slope);
        let limits = [
            lines.offset.low().is_none().then(|| offset.binary(Op::Ge, &least)),
            lines.offset.high().is_none().then(|| offset.binary(Op::Le, bound)),
        ];
        Term::and(limits.into_iter().flatten().chain([lines.offset.holds_of(&offset)]))
    });
    Term::or(bands.chain(lines.slope.high().is_none().then(|| offset_from(first_steep).binary(Op::Ge, &least))))
}

struct Witnesses<'a> {
    classes: &'a [Class],
    step: &'a Step<'a>,
    query: &'a Query,
}

impl Witnesses<'_> {
    fn of_one_piece(&self, bound: Term, mentions: impl Fn(usize) -> bool) -> Count {
        let class = self.classes.iter().rposition(|class| class.coordinate.is_some_and(&mentions)).unwrap_or(0);
        Count { bound, lowest: Term::int(class), weights: vec![Term::int(0); self.classes.len()] }
    }
}

impl Algebra for Witnesses<'_> {
    type Value = Count;

    fn leaf(&mut self, piece: &[IBig]) -> Count {
        let bound = self.classes.iter().map(|class| Trend::of(piece, &class.inputs).offset.abs()).max();
        self.of_one_piece(Term::int(bound.unwrap_or_default()), |coordinate| !piece[coordinate].is_zero())
    }

    fn operand(&mut self, position: usize) -> Option<Count> {
        match &self.step.operands[position] {
            Known::Summary { opened, .. } => Some(Count::of(self.query.opened().get((*opened)?)?, self.classes.len())),
            Known::Constant(value) => {
                let constant = self.classes[0].inputs.len();
                Some(self.of_one_piece(Term::app(Op::Abs, [value.clone()]), |coordinate| coordinate == constant))
            }
        }
    }

    fn scaled(&mut self, factor: &IBig, count: Count) -> Count {
        Count { bound: scaled(&factor.clone().abs(), &count.bound), ..count }
    }

    fn sum(&mut self, left: Count, right: Count) -> Count {
        Count {
            bound: left.bound.binary(Op::Add, &right.bound),
            lowest: left.lowest.binary(Op::Lt, &right.lowest).ite(&right.lowest, &left.lowest),
            weights: pairwise(&left.weights, &right.weights, |this, that| this.binary(Op::Add, that)),
        }
    }

    /// The higher of the two lowest classes now needs a weight. That is written as a difference of steps, whose sum
    /// over all classes cancels without a case for each.
    fn choice(&mut self, _: &Term, then: Count, otherwise: Count) -> Count {
        let lowest = then.lowest.binary(Op::Lt, &otherwise.lowest).ite(&then.lowest, &otherwise.lowest);
        let Count { bound, lowest: higher, weights } = self.sum(then, otherwise);
        let step = |class: usize| higher.binary(Op::Ge, &Term::int(class)).ite(&Term::int(1), &Term::int(0));
        let more =
            |(class, weight): (usize, &Term)| weight.binary(Op::Add, &step(class).binary(Op::Sub, &step(class + 1)));
        Count { bound, lowest, weights: weights.iter().enumerate().map(more).collect() }
    }
}
