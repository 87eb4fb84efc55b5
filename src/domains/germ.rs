//! What holds *far out*: for all large enough values of one variable t.
//!
//! The sign of a polynomial in t is, from some point on, that of its leading coefficient. So `a·t + b ≥ 0` holds far
//! out exactly if `a > 0 ∨ (a = 0 ∧ b ≥ 0)`, which no longer mentions t and is linear in a and b.

use dashu_base::RemEuclid;
use itertools::Itertools;

use super::numbers::{magnitude, numeral};
use super::polynomial::Polynomials;
use super::records::projected;
use crate::term::{IBig, Linear, Op, OrderedSet, Sort, Term};

pub struct FarOut {
    far: Term,
    polynomials: Polynomials,
    /// The coefficients of each polynomial whose sign was taken, the constant first.
    compared: OrderedSet<Vec<Term>>,
}

impl FarOut {
    pub fn along(far: &Term) -> FarOut {
        let polynomials = Polynomials::over(std::slice::from_ref(far));
        FarOut { far: far.clone(), polynomials, compared: OrderedSet::default() }
    }

    /// A formula without t that says whether `formula` holds far out, if it is built from polynomials.
    pub fn truth(&mut self, formula: &Term) -> Option<Term> {
        Some(self.settle(formula).fold()).filter(|settled| self.polynomials.is_constant(settled))
    }

    /// The coefficients of the polynomial that the number is far out, the constant first.
    pub fn coefficients(&mut self, number: &Term) -> Option<Vec<Term>> {
        let settled = self.settle(number);
        self.of_polynomial(&settled)
    }

    /// A polynomial in t with like terms gathered, or a record of such. Any other term is only folded.
    pub fn tidied(&mut self, term: &Term) -> Term {
        if let Sort::Named(_) = term.sort() {
            return term.with_args(term.args().iter().map(|field| self.tidied(field)).collect());
        }
        let polynomial = term.sort().is_numeric().then(|| self.polynomials.read(term)).flatten();
        polynomial.map_or_else(|| term.fold(), |polynomial| self.polynomials.term(&polynomial, term.sort()))
    }

    /// The slopes, other than numbers, of the linear functions whose signs were taken.
    pub fn slopes(&self) -> Vec<Term> {
        let slopes = self.compared.iter().filter(|coefficients| coefficients.len() == 2).map(|line| &line[1]);
        slopes.filter(|slope| slope.has_variables()).unique().cloned().collect()
    }

    /// The coefficients that a leading one had to outweigh, in all that was said so far.
    pub fn lower_coefficients(&self) -> impl Iterator<Item = Term> {
        self.compared.iter().flat_map(|coefficients| coefficients[..coefficients.len() - 1].iter().cloned())
    }

    /// A number beyond which all that was said so far holds. It has the sort of t.
    pub fn start(&self) -> Term {
        let bounds = self.compared.iter().flat_map(|coefficients| {
            // Cauchy's bound on the roots, for each coefficient that may be the leading one.
            (1..coefficients.len()).map(|degree| {
                let (leading, lower) = (&coefficients[degree], Term::sum(coefficients[..degree].iter().map(magnitude)));
                if *leading.sort() == Sort::Int {
                    return lower.fold();
                }
                let zero = numeral(&Sort::Real, 0);
                let bound = leading.equals(&zero).ite(&zero, &lower.binary(Op::RealDiv, &magnitude(leading)));
                let is_whole = *self.far.sort() == Sort::Int;
                if is_whole { Term::app(Op::ToInt, [bound]).binary(Op::Add, &Term::int(1)) } else { bound }.fold()
            })
        });
        Term::sum(bounds.unique().chain([numeral(self.far.sort(), 1)])).fold()
    }

    /// Decides the comparisons from the inside out, so that no guard depends on t when its `ite` is read.
    fn settle(&mut self, term: &Term) -> Term {
        projected(term).transform(Term::has_variables, |term| self.settle_top(&term).unwrap_or(term))
    }

    fn settle_top(&mut self, term: &Term) -> Option<Term> {
        let args = term.args();
        if !args.first()?.sort().is_numeric() || self.polynomials.is_constant(term) {
            return None;
        }
        match (term.op(), args) {
            (op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Eq), _) => {
                let steps = args.iter().tuple_windows().map(|(left, right)| self.compare(op, left, right));
                steps.collect::<Option<Vec<_>>>().map(Term::and)
            }
            (Op::Distinct, [left, right]) => Some(self.compare(&Op::Eq, left, right)?.negated()),
            (Op::Abs, [number]) => {
                let is_negative = self.compare(&Op::Lt, number, &numeral(number.sort(), 0))?;
                Some(is_negative.ite(&Term::app(Op::Sub, [number.clone()]), number))
            }
            (op @ (Op::Div | Op::Mod), [dividend, divisor]) => {
                let modulus = divisor.as_int().filter(|modulus| **modulus > IBig::ZERO)?;
                let coefficients = self.of_polynomial(dividend)?;
                let divides = |coefficient: &Term| {
                    let Linear { terms, constant } = Linear::of(coefficient);
                    terms.values().chain([&constant]).all(|factor| factor.rem_euclid(modulus).is_zero())
                };
                let kept = if *op == Op::Mod { &coefficients[..1] } else { &coefficients[..] };
                let divided = kept.iter().map(|coefficient| coefficient.binary(op.clone(), divisor).fold());
                let horner = divided.rev().reduce(|all, next| all.binary(Op::Mul, &self.far).binary(Op::Add, &next));
                horner.filter(|_| coefficients[1..].iter().all(divides))
            }
            _ => None,
        }
    }

    fn compare(&mut self, op: &Op, left: &Term, right: &Term) -> Option<Term> {
        let coefficients = self.of_polynomial(&left.binary(Op::Sub, right))?;
        let zero = numeral(left.sort(), 0);
        let truth = coefficients[1..].iter().fold(coefficients[0].binary(op.clone(), &zero), |lower, leading| {
            let ties = Term::and([leading.equals(&zero), lower]);
            match op {
                Op::Eq => ties,
                Op::Le | Op::Lt => Term::or([leading.binary(Op::Lt, &zero), ties]),
                _ => Term::or([leading.binary(Op::Gt, &zero), ties]),
            }
        });
        self.compared.insert(coefficients);
        Some(truth.fold())
    }

    fn of_polynomial(&mut self, number: &Term) -> Option<Vec<Term>> {
        let polynomial = self.polynomials.read(number)?;
        if polynomial.keys().flatten().any(|&atom| atom > 0) {
            return None;
        }
        let coefficient = |degree: usize| polynomial.get(&vec![0; degree]).cloned();
        let degrees = 0..=polynomial.keys().map(Vec::len).max().unwrap_or(0);
        Some(degrees.map(|degree| coefficient(degree).unwrap_or_else(|| numeral(number.sort(), 0))).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Value;

    #[test]
    fn the_truth_far_out_is_the_truth_everywhere_beyond_the_start() {
        let [t, a, b] = ["t", "a", "b"].map(|name| Term::fresh(name, Sort::Int));
        let line = a.binary(Op::Mul, &t).binary(Op::Add, &b);
        let halved = Term::int(4).binary(Op::Mul, &t).binary(Op::Sub, &Term::int(3)).binary(Op::Div, &Term::int(2));
        let formulas = [
            line.binary(Op::Ge, &Term::int(7)),
            Term::app(Op::Abs, [line.clone()]).equals(&halved),
            line.binary(Op::Mul, &line).binary(Op::Le, &t.binary(Op::Le, &line).ite(&t.binary(Op::Mul, &t), &b)),
        ];
        let mut outcomes = Vec::new();
        for (formula, (slope, offset)) in formulas.iter().cartesian_product((-3..=3).cartesian_product(-9..=9)) {
            let mut far_out = FarOut::along(&t);
            let truth = far_out.truth(formula).unwrap();
            let mut values = [(a.clone(), Value::int(slope)), (b.clone(), Value::int(offset))].into_iter().collect();
            let start = far_out.start().evaluate(&values).unwrap().as_int().unwrap().clone();
            outcomes.push((formula, truth.holds(&values).unwrap()));
            for beyond in [1, 2, 1000] {
                values.insert(t.clone(), Value::Int(&start + beyond));
                assert_eq!(formula.holds(&values), truth.holds(&values), "{formula} at {values:?}");
            }
        }
        assert_eq!(outcomes.iter().unique().count(), 2 * formulas.len());
    }

    #[test]
    fn a_remainder_that_keeps_changing_has_no_truth() {
        let t = Term::fresh("t", Sort::Int);
        assert_eq!(FarOut::along(&t).truth(&t.binary(Op::Mod, &Term::int(2)).equals(&Term::int(0))), None);
    }
}
