//! Decision trees by ID3, from what terms and guards do on sets of lanes.
//!
//! A greedy set cover assigns each lane to a term, and the guard that leaves the least entropy splits them: where
//! `x` fits the lanes 1 and 2 and `y` the lane 3, a guard that holds on just 1 and 2 ends the tree.

use itertools::Itertools;

use crate::budget::Budget;
use crate::term::Term;

pub type LaneSet = fixedbitset::FixedBitSet;

pub fn lanes_where(truths: impl IntoIterator<Item = bool>) -> LaneSet {
    let truths = truths.into_iter();
    let (mut lanes, mut count) = (LaneSet::with_capacity(truths.size_hint().0), 0);
    for truth in truths {
        if truth {
            lanes.grow_and_insert(count);
        }
        count += 1;
    }
    lanes.grow(count);
    lanes
}

pub fn all_lanes(count: usize) -> LaneSet {
    lanes_where(std::iter::repeat_n(true, count))
}

pub fn union<'a>(sets: impl IntoIterator<Item = &'a LaneSet>) -> LaneSet {
    sets.into_iter().fold(LaneSet::new(), |all, lanes| &all | lanes)
}

pub fn without(lanes: &LaneSet, removed: &LaneSet) -> LaneSet {
    let mut rest = lanes.clone();
    rest.difference_with(removed);
    rest
}

/// Positions of few `covers` that hold all `lanes` between them, each with the lanes that it adds.
/// Earlier covers are preferred.
pub fn cover(lanes: &LaneSet, covers: &[LaneSet]) -> Option<Vec<(usize, LaneSet)>> {
    let (mut left, mut chosen) = (lanes.clone(), Vec::new());
    while !left.is_clear() {
        let best = (0..covers.len()).rev().max_by_key(|&position| covers[position].intersection_count(&left))?;
        let added = Some(&left & &covers[best]).filter(|added| !added.is_clear())?;
        left ^= &added;
        chosen.push((best, added));
    }
    Some(chosen)
}

/// The bits that it takes to name each lane's class once the guard is known. `None` if it splits nothing.
pub fn entropy(lanes: &LaneSet, classes: &[(usize, LaneSet)], guard: &LaneSet) -> Option<f64> {
    let (total, taken) = (lanes.count_ones(..), guard.intersection_count(lanes));
    let bits = |part: usize, whole: usize| part as f64 * (whole as f64 / part.max(1) as f64).log2();
    let of_class = |(_, class): &(usize, LaneSet)| {
        let inside = class.intersection_count(guard);
        bits(inside, taken) + bits(class.count_ones(..) - inside, total - taken)
    };
    (1..total).contains(&taken).then(|| classes.iter().map(of_class).sum())
}

/// Leaves and guards are positions in the lists that it was learned from.
pub enum Decision {
    Leaf(usize),
    Split(usize, Box<[Decision; 2]>),
}

impl Decision {
    /// A tree that leads each of `lanes` to a leaf that covers it, or else lanes for which there is none.
    /// Earlier guards are preferred.
    pub fn learn(lanes: &LaneSet, covers: &[LaneSet], guards: &[LaneSet], budget: &Budget) -> Result<Self, LaneSet> {
        let classes = cover(lanes, covers).ok_or_else(|| lanes.clone())?;
        if classes.len() < 2 {
            return Ok(Decision::Leaf(classes.first().map_or(0, |(leaf, _)| *leaf)));
        }
        let scored = guards.iter().enumerate().filter_map(|(at, guard)| Some((at, entropy(lanes, &classes, guard)?)));
        let (Some((guard, _)), false) = (scored.min_by(|this, that| this.1.total_cmp(&that.1)), budget.is_over())
        else {
            return Err(lanes.clone());
        };
        let side = |lanes: LaneSet| Decision::learn(&lanes, covers, guards, budget);
        Ok(Decision::Split(guard, Box::new([side(lanes & &guards[guard])?, side(without(lanes, &guards[guard]))?])))
    }

    pub fn term(&self, leaf: &impl Fn(usize) -> Term, split: &impl Fn(usize, Term, Term) -> Term) -> Term {
        match self {
            Decision::Leaf(position) => leaf(*position),
            Decision::Split(guard, sides) => split(*guard, sides[0].term(leaf, split), sides[1].term(leaf, split)),
        }
    }
}

/// The conditional of formulas, in `and`, `or` and `not`.
pub fn either(guard: &Term, then: Term, otherwise: Term) -> Term {
    let (guard, opposite) = (guard.clone(), guard.opposite());
    match (then.as_bool(), otherwise.as_bool()) {
        (Some(true), Some(false)) => guard,
        (Some(false), Some(true)) => opposite,
        (Some(true), _) => Term::or([guard, otherwise]),
        (Some(false), _) => Term::and([opposite, otherwise]),
        (_, Some(true)) => Term::or([opposite, then]),
        (_, Some(false)) => Term::and([guard, then]),
        _ => Term::or([Term::and([guard, then]), Term::and([opposite, otherwise])]),
    }
}

/// Formulas, with the lanes on which each holds.
pub struct Guards {
    pub terms: Vec<Term>,
    pub lanes: Vec<LaneSet>,
}

impl Guards {
    /// Keeps the first formula for each set of lanes.
    pub fn new(formulas: impl Iterator<Item = (Term, LaneSet)>) -> Guards {
        let (terms, lanes) = formulas.unique_by(|(_, lanes)| lanes.clone()).unzip();
        Guards { terms, lanes }
    }

    /// A formula that holds on the lanes `inside` and on none `outside`.
    pub fn separating(&self, inside: &LaneSet, outside: &LaneSet, budget: &Budget) -> Option<Term> {
        let sides = [inside.clone(), outside.clone()];
        let decision = Decision::learn(&(inside | outside), &sides, &self.lanes, budget).ok()?;
        Some(decision.term(&|side| Term::bool(side == 0), &|at, then, rest| either(&self.terms[at], then, rest)))
    }
}
