//! Affine lattices: the smallest sets of integer vectors given by linear equalities and congruences.
//!
//! The smallest that holds (0, 1) and (2, 5) is (0, 1) plus the multiples of (2, 4): x is even, and y = 2·x + 1.

use dashu_base::{DivEuclid, RemEuclid};
use itertools::Itertools;

use crate::term::{IBig, Linear, Op, Term, gcd};

/// A point plus all integer combinations of a basis, which is kept in Hermite normal form.
#[derive(Clone, Debug)]
pub struct Lattice {
    point: Vec<IBig>,
    /// At each position, the basis vector whose first entry other than 0 stands there.
    basis: Vec<Option<Vec<IBig>>>,
}

fn subtract(vector: &mut [IBig], times: &IBig, other: &[IBig]) {
    vector.iter_mut().zip(other).for_each(|(entry, other)| *entry -= times * other);
}

impl Lattice {
    pub fn new(point: Vec<IBig>) -> Lattice {
        Lattice { basis: vec![None; point.len()], point }
    }

    /// The vectors that are congruent to `point`, entry by entry. A modulus of 0 leaves only the point.
    pub fn modulo(point: Vec<IBig>, modulus: &IBig) -> Lattice {
        let step = |position: usize| (0..point.len()).map(|other| modulus * u8::from(other == position)).collect();
        let basis = (0..point.len()).map(|position| (!modulus.is_zero()).then(|| step(position))).collect();
        let mut lattice = Lattice { point, basis };
        lattice.reduce();
        lattice
    }

    /// All integer vectors.
    pub fn full(dimension: usize) -> Lattice {
        Lattice::modulo(vec![IBig::ZERO; dimension], &IBig::ONE)
    }

    /// Grows to hold `point`, and says whether it had to.
    pub fn add(&mut self, mut point: Vec<IBig>) -> bool {
        subtract(&mut point, &IBig::ONE, &self.point);
        let (mut vector, mut changed) = (point, false);
        for (position, row) in self.basis.iter_mut().enumerate() {
            // Euclid's algorithm on this position of the two vectors.
            while !vector[position].is_zero() {
                let row = row.get_or_insert_with(|| vec![IBig::ZERO; vector.len()]);
                if !row[position].is_zero() {
                    let times = (&vector[position]).div_euclid(&row[position]);
                    subtract(&mut vector, &times, row);
                }
                if !vector[position].is_zero() {
                    std::mem::swap(row, &mut vector);
                    changed = true;
                }
            }
        }
        if changed {
            self.reduce();
        }
        changed
    }

    /// Grows to hold all of `other`, and says whether it had to.
    pub fn cover(&mut self, other: &Lattice) -> bool {
        other.generators().into_iter().filter(|point| self.add(point.clone())).count() > 0
    }

    pub fn joined(mut self, other: &Lattice) -> Lattice {
        self.cover(other);
        self
    }

    /// The sums of a member and `factor` times a member of `other`.
    pub fn plus(&self, factor: i32, other: &Lattice) -> Lattice {
        let mut sum = self.clone();
        subtract(&mut sum.point, &IBig::from(-factor), &other.point);
        for step in other.basis.iter().flatten() {
            let mut point = sum.point.clone();
            subtract(&mut point, &IBig::from(-factor), step);
            sum.add(point);
        }
        sum
    }

    /// Keeps the entries small.
    fn reduce(&mut self) {
        for position in 0..self.basis.len() {
            let (above, rest) = self.basis.split_at_mut(position);
            let Some(row) = &mut rest[0] else { continue };
            if row[position] < IBig::ZERO {
                row.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            for other in above.iter_mut().flatten().chain([&mut self.point]) {
                let times = (&other[position]).div_euclid(&row[position]);
                subtract(other, &times, row);
            }
        }
    }

    /// Members whose lattice this is.
    pub fn generators(&self) -> Vec<Vec<IBig>> {
        let shifted = self
            .basis
            .iter()
            .flatten()
            .map(|row| row.iter().zip(&self.point).map(|(step, start)| step + start).collect());
        [self.point.clone()].into_iter().chain(shifted).collect()
    }

    /// Equalities and congruences that hold of the integers `terms` exactly when they are a member.
    pub fn holds_of(&self, terms: &[Term]) -> Vec<Term> {
        self.relations().iter().map(|relation| relation.holds_of(terms)).collect()
    }

    /// As [`Lattice::holds_of`], without the congruences.
    pub fn equations(&self, terms: &[Term]) -> Term {
        let equations = self.relations().into_iter().filter(|relation| relation.modulus.is_zero());
        Term::and(equations.map(|equation| equation.holds_of(terms)))
    }

    pub fn relations(&self) -> Vec<Relation> {
        // For each position, what is left of its entry once the basis vectors so far are taken
        // off: coefficients, then a constant, all over `denominator`.
        let dimension = self.point.len();
        let own = |position: usize| {
            (0..dimension).map(|other| IBig::from(other == position)).chain([-&self.point[position]]).collect_vec()
        };
        let (mut left, mut denominator) = ((0..dimension).map(own).collect_vec(), IBig::ONE);
        let mut facts = Vec::new();
        for position in 0..dimension {
            let form = left[position].clone();
            let Some(row) = &self.basis[position] else {
                facts.extend(Relation::new(&form, &IBig::ZERO));
                continue;
            };
            denominator *= &row[position];
            facts.extend(Relation::new(&form, &denominator));
            for (later, step) in left.iter_mut().zip(row).skip(position + 1) {
                later.iter_mut().for_each(|entry| *entry *= &row[position]);
                subtract(later, step, &form);
            }
        }
        facts
    }
}

/// That a weighted sum is congruent to a constant, or equal to it if the modulus is 0.
pub struct Relation {
    pub coefficients: Vec<IBig>,
    pub constant: IBig,
    pub modulus: IBig,
}

impl Relation {
    /// That the form, whose constant stands last, is 0; `None` if it always is.
    fn new(form: &[IBig], modulus: &IBig) -> Option<Relation> {
        let divisor = form.iter().fold(modulus.clone(), |all, entry| gcd(&all, entry));
        let modulus = Some(modulus / &divisor).filter(|modulus| !modulus.is_one())?;
        let reduced = |entry: IBig| if modulus.is_zero() { entry } else { entry.rem_euclid(&modulus).into() };
        let (constant, coefficients) = form.split_last()?;
        let coefficients = coefficients.iter().map(|coefficient| reduced(coefficient / &divisor)).collect();
        Some(Relation { coefficients, constant: reduced(-constant / &divisor), modulus })
    }

    fn holds_of(&self, terms: &[Term]) -> Term {
        let used = terms.iter().cloned().zip(self.coefficients.iter().cloned()).filter(|(_, factor)| !factor.is_zero());
        let sum = Term::sum(
            used.map(|multiple| Linear { terms: [multiple].into_iter().collect(), ..Linear::default() }.term()),
        );
        let left = if self.modulus.is_zero() { sum } else { sum.binary(Op::Mod, &Term::int(self.modulus.clone())) };
        left.equals(&Term::int(self.constant.clone()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Value;

    #[test]
    fn the_formula_holds_of_exactly_the_members() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut members = 0;
        for _ in 0..200 {
            let mut point = || (0..3).map(|_| IBig::from(rng.i8(-4..=4))).collect_vec();
            let given = [point(), point(), point(), point()];
            let mut lattice = Lattice::new(given[0].clone());
            let others = (0..30).map(|_| point()).collect_vec();
            let count = rng.usize(1..=4);
            for point in &given[..count] {
                lattice.add(point.clone());
            }
            for (position, point) in given[..count].iter().chain(&others).enumerate() {
                let is_member = !lattice.clone().add(point.clone());
                let facts = lattice.holds_of(&point.iter().cloned().map(Term::int).collect_vec());
                assert_eq!(Term::and(facts).value(), Some(Value::Bool(is_member)), "{lattice:?} {point:?}");
                assert!(is_member || position >= count);
                members += usize::from(is_member && position >= count);
            }
        }
        assert!((50..3000).contains(&members), "{members}");
    }
}
