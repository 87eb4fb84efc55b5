//! Lane-wise operations, alike for finite and infinite vectors.

use std::sync::LazyLock;

use itertools::Itertools;

use crate::problem::{Lanes, Vector};
use crate::term::{Op, Sort, Term};

/// The variable that ranges over the lanes of an infinite vector.
pub fn lane_index() -> Term {
    static INDEX: LazyLock<Term> = LazyLock::new(|| Term::fresh("i", Sort::Int));
    INDEX.clone()
}

/// The entry of an infinite vector at `index`.
pub fn entry_at(vector: &Term, index: &Term) -> Term {
    vector.binary(Op::Select, index)
}

/// The infinite vector whose entries are `entry`, a term over [`lane_index`].
pub(super) fn tabulate(entry: Term) -> Term {
    Term::app(Op::Lambda([lane_index()].into()), [entry])
}

/// The vector of `combine` applied to the entries of `vectors` on each lane.
pub(super) fn zip(lanes: &Lanes, width: usize, vectors: &[&Vector], combine: impl Fn(&[Term]) -> Term) -> Vector {
    match lanes {
        Lanes::Infinite => {
            vec![tabulate(combine(&vectors.iter().map(|vector| entry_at(&vector[0], &lane_index())).collect_vec()))]
        }
        _ => (0..width).map(|lane| combine(&vectors.iter().map(|vector| vector[lane].clone()).collect_vec())).collect(),
    }
}

/// That the Boolean vector holds on some lane.
pub(super) fn on_some_lane(lanes: &Lanes, mask: &Vector) -> Term {
    match lanes {
        Lanes::Infinite => Term::exists(&[lane_index()], entry_at(&mask[0], &lane_index())),
        _ => Term::or(mask.iter().cloned()),
    }
}

/// The sort of the vector's value on one lane.
pub(super) fn entry_sort(lanes: &Lanes, entry: &Term) -> Sort {
    match (lanes, entry.sort()) {
        (Lanes::Infinite, Sort::Array(parts)) => parts.1.clone(),
        (_, sort) => sort.clone(),
    }
}
