//! Makes a list or a term smaller for as long as it passes a test, as the reducers of test cases do.
//!
//! Lists shrink by delta debugging. If a proof needs only the third of four examples, the first two go together, and
//! then the fourth. Terms shrink greedily: in `(ite (< x x) y (+ x 0))`, first the `ite` goes and then the `+`.

use itertools::Itertools;

use crate::term::{Set, Term};

/// How many items are dropped at a time.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// Half of them, then a quarter, and at last one. It takes fewer attempts if few items are needed.
    Halving,
    Singly,
}

/// The end of the list whose items are the first to go.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Front,
    Back,
}

/// Drops as many items as it can while `attempt` still succeeds, but keeps one. Returns them with the last success.
pub fn shrink<I: Clone, R>(items: Vec<I>, found: R, mut attempt: impl FnMut(&[I]) -> Option<R>) -> (Vec<I>, R) {
    delete(Pace::Halving, End::Front, items, found, |rest| if rest.is_empty() { None } else { attempt(rest) })
}

/// As [`shrink`], in a given order, and it may drop all items. Those that stay keep their order.
pub fn delete<I: Clone, R>(
    pace: Pace,
    end: End,
    mut items: Vec<I>,
    mut found: R,
    mut attempt: impl FnMut(&[I]) -> Option<R>,
) -> (Vec<I>, R) {
    let mut group = if pace == Pace::Halving { items.len().div_ceil(2) } else { 1 };
    while group > 0 {
        let mut kept = 0;
        while kept < items.len() {
            let (count, tried) = (items.len(), items.len().min(kept + group));
            let (from, to) = if end == End::Front { (kept, tried) } else { (count - tried, count - kept) };
            let rest = [&items[..from], &items[to..]].concat();
            match attempt(&rest) {
                Some(success) => (items, found) = (rest, success),
                None => kept = tried,
            }
        }
        group /= 2;
    }
    (items, found)
}

/// Replaces one subterm after another, the largest first, by the first of its `rivals` that is smaller and with which
/// the whole still `fits`. That ends the search by giving `None`. `shared` is what both need to change.
pub fn reduce<Shared>(
    mut term: Term,
    shared: &mut Shared,
    mut rivals: impl FnMut(&mut Shared, &Term) -> Vec<Term>,
    mut fits: impl FnMut(&mut Shared, &Term) -> Option<bool>,
) -> Term {
    // The largest comes last.
    let parts = |term: &Term| {
        term.subterms().into_iter().filter(|part| !part.args().is_empty()).sorted_by_key(Term::size).collect_vec()
    };
    let (mut pending, mut done) = (parts(&term), Set::default());
    while let Some(part) = pending.pop() {
        if !done.insert(part.clone()) {
            continue;
        }
        for rival in rivals(shared, &part).iter().filter(|it| it.sort() == part.sort() && it.size() < part.size()) {
            let shorter =
                term.transform(|it| it.size() >= part.size(), |it| if it == part { rival.clone() } else { it });
            match fits(shared, &shorter) {
                Some(true) => (pending, term) = (parts(&shorter), shorter),
                Some(false) => continue,
                None => return term,
            }
            break;
        }
    }
    term
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Op, Sort};

    #[test]
    fn each_order_leaves_only_what_is_needed() {
        for (pace, end, expected) in [
            (Pace::Singly, End::Front, [4, 8]),
            (Pace::Singly, End::Back, [1, 4]),
            (Pace::Halving, End::Front, [1, 4]),
            (Pace::Halving, End::Back, [4, 8]),
        ] {
            let suffices = |rest: &[u32]| rest.contains(&4) && (rest.contains(&1) || rest.contains(&8));
            let shrunk = delete(pace, end, (0..9).collect(), 9, |rest| suffices(rest).then_some(rest.len()));
            assert_eq!(shrunk, (expected.to_vec(), 2));
            assert!(delete(pace, end, vec![1, 2, 3], (), |_| Some(())).0.is_empty());
        }
        assert_eq!(shrink(vec![1, 2, 3], (), |_| Some(())).0, [3]);
    }

    #[test]
    fn a_term_is_reduced_until_nothing_fits_or_the_test_gives_up() {
        let [x, y] = ["x", "y"].map(|name| Term::fresh(name, Sort::Int));
        let sum = x.binary(Op::Add, &Term::int(0));
        let term = x.binary(Op::Lt, &x).ite(&y, &sum);
        let within = |mut tries: usize| {
            let fits = |tries: &mut usize, whole: &Term| {
                *tries = tries.checked_sub(1)?;
                Some(whole.free_variables().contains(&x))
            };
            reduce(term.clone(), &mut tries, |_, part| part.args().to_vec(), fits)
        };
        assert_eq!([1, 2, 9].map(within), [term.clone(), sum, x.clone()]);
    }
}
