//! The polynomial equalities that hold of some states (the Buchberger–Möller algorithm).
//!
//! Each product of variables counts as one more coordinate, and the equalities are those of the affine hull. The
//! states (i, s) = (0, 0), (1, 1), (2, 3), (3, 6) … have none, but with i² they have `i + i² = 2s`.

use dashu_base::Abs;
use itertools::Itertools;

use crate::domains::lattice::Lattice;
use crate::term::{IBig, Linear, Op, Term};

/// More coordinates take too long, and a product is added only if there are so many states for each.
const MAX_PRODUCTS: usize = 40;
const STATES_PER_PRODUCT: usize = 2;
/// An equality with larger factors holds by chance.
const MAX_FACTOR: u32 = 10_000;

/// Equalities between `numbers` up to the degree, for `rows` of their values. None is a multiple of another.
pub fn equalities(numbers: &[Term], rows: &[Vec<IBig>], degree: usize) -> Vec<Term> {
    // Products are sorted lists of positions. Those that an equality determines are not multiplied further.
    let (mut free, mut found): (Vec<Vec<usize>>, _) = (Vec::new(), Vec::new());
    for degree in 1..=degree {
        let has_free_parts = |product: &Vec<usize>| {
            degree == 1 || product.iter().copied().combinations(degree - 1).all(|part| free.contains(&part))
        };
        let new = (0..numbers.len()).combinations_with_replacement(degree).filter(has_free_parts);
        let products = free.iter().cloned().chain(new.take(MAX_PRODUCTS + 1)).collect_vec();
        if degree > 1 && products.len() > MAX_PRODUCTS.min(rows.len() / STATES_PER_PRODUCT) {
            break;
        }
        let mut points =
            rows.iter().map(|row| products.iter().map(|it| it.iter().map(|&at| &row[at]).product()).collect());
        let Some(mut hull) = points.next().map(Lattice::new) else { break };
        points.for_each(|point| _ = hull.add(point));
        free = products.clone();
        for relation in hull.relations().into_iter().filter(|relation| relation.modulus.is_zero()) {
            let used = products.iter().zip(relation.coefficients).filter(|(_, factor)| !factor.is_zero()).collect_vec();
            free.retain(|product| used.last().is_none_or(|(last, _)| *last != product));
            if used.iter().all(|(_, factor)| factor.abs() <= MAX_FACTOR.into()) {
                let terms = used.into_iter().map(|(product, factor)| (term_of(product, numbers), factor));
                let [left, right] = Linear { terms: terms.collect(), constant: -relation.constant }.sides();
                found.push(left.term().equals(&right.term()));
            }
        }
    }
    found
}

fn term_of(product: &[usize], numbers: &[Term]) -> Term {
    let factors = product.iter().map(|&position| numbers[position].clone());
    factors.reduce(|left, right| left.binary(Op::Mul, &right)).unwrap_or_else(|| Term::int(1))
}
