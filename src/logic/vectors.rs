//! Lane-wise operations, alike for finite and infinite vectors.

use std::sync::LazyLock;

use itertools::Itertools;

use crate::problem::{Lanes, Vector};
use crate::term::{Op, Set, Sort, Term};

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

/// Whether a formula that holds of the infinite vectors `state` after every turn of a loop still holds
/// once each lane has ended. No turn need reach that state, since some lane may always be running.
///
/// A formula about finitely many entries does, as those settle; and so does a conjunction of any
/// number of such formulas. One that says that a lane or a bound exists need not.
pub fn survives_the_limit(formula: &Term, state: &Set<&Term>) -> bool {
    let (mut pending, mut seen) = (vec![(formula, true)], Set::default());
    while let Some((formula, holds)) = pending.pop() {
        if !seen.insert((formula, holds)) || !formula.free_variables().iter().any(|free| state.contains(free)) {
            continue;
        }
        match (formula.op(), formula.args(), holds) {
            _ if let Some(junction) = formula.junction(holds) => pending.extend(junction.parts()),
            (Op::Forall(_), [body], true) | (Op::Exists(_), [body], false) => pending.push((body, holds)),
            _ => {
                let reads_entries_only = |term: &Term| {
                    let mut others = term.args().iter().skip(usize::from(*term.op() == Op::Select));
                    term.op().bound().is_empty() && !others.any(|arg| state.contains(arg))
                };
                if !formula.subterms().iter().all(reads_entries_only) {
                    return false;
                }
            }
        }
    }
    true
}

/// The sort of the vector's value on one lane.
pub(super) fn entry_sort(lanes: &Lanes, entry: &Term) -> Sort {
    match (lanes, entry.sort()) {
        (Lanes::Infinite, Sort::Array(parts)) => parts.1.clone(),
        (_, sort) => sort.clone(),
    }
}
