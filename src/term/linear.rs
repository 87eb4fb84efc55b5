//! Integer linear combinations of terms.

use super::{IBig, Op, OrderedMap, Sort, Term};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// No coefficient is zero.
    pub terms: OrderedMap<Term, IBig>,
    pub constant: IBig,
}

impl Linear {
    /// Reads an integer term. What is not linear in it counts as a variable.
    pub fn of(term: &Term) -> Linear {
        let mut linear = Linear::default();
        linear.add(term, &IBig::ONE);
        linear
    }

    /// `left - right`, if the two are integers.
    pub fn difference(left: &Term, right: &Term) -> Option<Linear> {
        (*left.sort() == Sort::Int && *right.sort() == Sort::Int).then(|| Linear::of(&left.binary(Op::Sub, right)))
    }

    pub fn add(&mut self, term: &Term, factor: &IBig) {
        // Shared subterms are read once for each use, so vast terms are left whole.
        let args = if term.size() < 1 << 14 { term.args() } else { &[] };
        match (term.op(), args) {
            _ if let Some(number) = term.as_int() => self.constant += number * factor,
            (Op::Add, [_, ..]) => args.iter().for_each(|part| self.add(part, factor)),
            (Op::Sub, [negated]) => self.add(negated, &-factor),
            (Op::Sub, [first, rest @ ..]) => {
                self.add(first, factor);
                rest.iter().for_each(|part| self.add(part, &-factor));
            }
            (Op::Mul, [number, other]) if let Some(number) = number.as_int() => self.add(other, &(number * factor)),
            (Op::Mul, [other, number]) if let Some(number) = number.as_int() => self.add(other, &(number * factor)),
            _ => {
                *self.terms.entry(term.clone()).or_default() += factor;
                self.terms.retain(|_, coefficient| !coefficient.is_zero());
            }
        }
    }

    pub fn negated(&self) -> Linear {
        let terms = self.terms.iter().map(|(term, coefficient)| (term.clone(), -coefficient)).collect();
        Linear { terms, constant: -&self.constant }
    }

    pub fn plus(&self, number: i32) -> Linear {
        Linear { terms: self.terms.clone(), constant: &self.constant + number }
    }

    /// What is added and what is subtracted.
    pub fn sides(&self) -> [Linear; 2] {
        [self.clone(), self.negated()].map(|mut side| {
            side.terms.retain(|_, coefficient| *coefficient > IBig::ZERO);
            Linear { constant: side.constant.max(IBig::ZERO), ..side }
        })
    }

    pub fn term(&self) -> Term {
        let multiples = self.terms.iter().map(|(term, coefficient)| {
            if coefficient.is_one() { term.clone() } else { Term::int(coefficient.clone()).binary(Op::Mul, term) }
        });
        Term::sum(multiples.chain((!self.constant.is_zero()).then(|| Term::int(self.constant.clone()))))
    }
}
