//! Witnesses by comparing coefficients: rewrite the goal's equation by those of the hypotheses, and give each
//! monomial to an unknown. For `∃a b. e₁ + e₂ = a·x + b` under `e₁ = a₁·x + b₁` and `e₂ = a₂·x + b₂`, that gives
//! `a = a₁ + a₂` and `b = b₁ + b₂`.

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::check::proof::Query;
use crate::term::{IBig, Linear, Op, Sort, Substitution, Term, Value};

/// Each `ite` doubles the readings of a term, and each reading costs an instance.
const MAX_ALTERNATIVES: usize = 16;
/// Products are multiplied out, which is exponential.
const MAX_MONOMIALS: usize = 256;
/// Terms are read as trees, so larger equations are skipped.
const MAX_EQUATION_SIZE: u32 = 2_000;

/// The factors and the coefficient of each monomial of a linear form over products.
fn monomials(polynomial: &Linear) -> Vec<(&[Term], &IBig)> {
    let products = polynomial.terms.iter().map(|(product, coefficient)| {
        (if *product.op() == Op::Mul { product.args() } else { std::slice::from_ref(product) }, coefficient)
    });
    products.chain([(&[][..], &polynomial.constant)]).filter(|(_, coefficient)| !coefficient.is_zero()).collect()
}

/// The factors are put in a fixed order, so that equal products are equal terms.
fn product(factors: impl IntoIterator<Item = Term>) -> Term {
    let factors = factors.into_iter().sorted_by_cached_key(|factor| FxBuildHasher.hash_one(factor));
    factors.at_most_one().map_or_else(|several| Term::app(Op::Mul, several), |only| only.unwrap_or(Term::int(1)))
}

fn plus(sum: &Linear, factor: &IBig, other: &Linear) -> Linear {
    let mut sum = sum.clone();
    sum.add(&other.term(), factor);
    sum
}

fn times(left: &Linear, right: &Linear) -> Linear {
    let mut sum = Linear::default();
    for (this, that) in monomials(left).into_iter().cartesian_product(monomials(right)).take(MAX_MONOMIALS) {
        sum.add(&product([this.0, that.0].concat()), &(this.1 * that.1));
    }
    sum
}

/// The term multiplied out, once for each way through its `ite`s.
fn polynomials(term: &Term) -> Vec<Linear> {
    let fold = |step: &dyn Fn(&Linear, &Linear) -> Linear| {
        let combined = term.args().iter().map(polynomials).reduce(|all, part| {
            all.iter().cartesian_product(&part).take(MAX_ALTERNATIVES).map(|(this, that)| step(this, that)).collect()
        });
        combined.unwrap_or_default()
    };
    match (term.op(), term.args()) {
        (Op::Add, _) => fold(&|sum, part| plus(sum, &IBig::ONE, part)),
        (Op::Sub, [only]) => polynomials(only).iter().map(Linear::negated).collect(),
        (Op::Sub, _) => fold(&|sum, part| plus(sum, &IBig::NEG_ONE, part)),
        (Op::Mul, _) => fold(&times),
        (Op::Ite, [_, then, otherwise]) => [polynomials(then), polynomials(otherwise)].concat(),
        _ => vec![Linear::of(term)],
    }
}

/// The differences of the two sides of the formula's integer equations.
fn equations(formula: &Term) -> Vec<Term> {
    let is_equation =
        |term: &Term| *term.op() == Op::Eq && *term.args()[0].sort() == Sort::Int && term.size() < MAX_EQUATION_SIZE;
    formula
        .subterms()
        .into_iter()
        .filter(is_equation)
        .map(|equation| equation.args()[0].binary(Op::Sub, &equation.args()[1]))
        .collect()
}

pub(super) fn candidates(query: &Query, universal: &Term) -> Vec<Vec<Term>> {
    let (bound, opened) = (universal.op().bound(), query.opened().concat());
    let hypotheses = query.facts().iter().filter(|fact| !fact.has_quantifiers()).flat_map(equations);
    let hypotheses = hypotheses
        .filter(|equation| equation.free_variables().iter().any(|variable| opened.contains(variable)))
        .flat_map(|equation| polynomials(&equation));
    let matcher = Matcher { unknowns: bound, opened: &opened, hypotheses: hypotheses.collect() };
    let (mut settled, mut groups) = (Vec::new(), Vec::new());
    for equation in equations(&universal.expand()) {
        let unknowns = equation.free_variables().into_iter().filter(|variable| bound.contains(variable)).collect_vec();
        if unknowns.is_empty() || unknowns.iter().any(|unknown| settled.contains(unknown)) {
            continue;
        }
        let solutions =
            solved_for_one(&equation, &unknowns).map_or_else(|| matcher.solve(&equation), |only| vec![only]);
        if !solutions.is_empty() {
            settled.extend(unknowns);
            groups.push(solutions);
        }
    }
    let tuple = |parts: Vec<&Substitution>| {
        let value = |variable: &Term| {
            parts
                .iter()
                .find_map(|part| part.get(variable).cloned())
                .or_else(|| Value::default_of(variable.sort()).map(Term::constant))
        };
        bound.iter().map(value).collect()
    };
    groups.iter().multi_cartesian_product().take(MAX_ALTERNATIVES.pow(2)).filter_map(tuple).collect()
}

/// The solution of `slope · unknown + rest = 0` for a constant slope.
fn solved_for_one(equation: &Term, unknowns: &[Term]) -> Option<Substitution> {
    let [unknown] = unknowns else { return None };
    let at_zero = equation.instantiate(unknowns, &[Term::int(0)]).fold();
    let polynomial = polynomials(equation).into_iter().next()?;
    let own = monomials(&polynomial).into_iter().filter(|(factors, _)| factors.contains(unknown));
    let ([_], slope) = own.exactly_one().ok()? else { return None };
    let rest = if *slope < IBig::ZERO { at_zero } else { Term::app(Op::Sub, [at_zero]) };
    let size = dashu_base::Abs::abs(slope.clone());
    let solution = if size.is_one() { rest } else { rest.binary(Op::Div, &Term::int(size)) };
    Some([(unknown.clone(), solution)].into_iter().collect())
}

/// For `∃n. ∀i. … t(i) = n …`, the witness `t(0)`.
pub(super) fn at_first_lane(universal: &Term) -> Vec<Term> {
    let bound = universal.op().bound();
    let inner = universal.args()[0]
        .subterms()
        .iter()
        .flat_map(|term| term.op().bound().to_vec())
        .filter(|variable| *variable.sort() == Sort::Int)
        .collect_vec();
    let solutions = equations(universal).into_iter().filter_map(|equation| {
        let unknowns = equation.free_variables().into_iter().filter(|variable| bound.contains(variable)).collect_vec();
        solved_for_one(&equation.instantiate(&inner, &vec![Term::int(0); inner.len()]), &unknowns)
    });
    solutions.flat_map(Substitution::into_values).collect()
}

struct Matcher<'a> {
    unknowns: &'a [Term],
    /// The witnesses of the hypotheses, in terms of which the unknowns are sought.
    opened: &'a [Term],
    hypotheses: Vec<Linear>,
}

/// A monomial that has an unknown: that, its other factors and its coefficient.
type Slot = (Term, Vec<Term>, IBig);

impl Matcher<'_> {
    fn solve(&self, equation: &Term) -> Vec<Substitution> {
        let mut solutions = Vec::new();
        for polynomial in polynomials(equation) {
            let (mut slots, mut rest) = (Vec::new(), Linear::default());
            for (factors, coefficient) in monomials(&polynomial) {
                let mut factors = factors.to_vec();
                match factors.iter().position(|factor| self.unknowns.contains(factor)) {
                    Some(position) => slots.push((factors.remove(position), factors, coefficient.clone())),
                    None => rest.add(&product(factors), coefficient),
                }
            }
            let mut rests = Vec::new();
            self.rewrite(rest, &slots, &mut Vec::new(), &mut rests);
            solutions.extend(rests.iter().filter_map(|rest| compare(&slots, rest)));
        }
        solutions.into_iter().take(MAX_ALTERNATIVES).collect()
    }

    /// Every way to replace the variables of `rest` that a hypothesis defines.
    fn rewrite(&self, rest: Linear, slots: &[Slot], used: &mut Vec<usize>, found: &mut Vec<Linear>) {
        let is_replaceable = |atom: &Term| {
            *atom.op() != Op::Mul && !self.opened.contains(atom) && slots.iter().all(|slot| !slot.1.contains(atom))
        };
        let steps = rest.terms.iter().filter(|(atom, _)| is_replaceable(atom)).map(|(atom, coefficient)| {
            let unused = self.hypotheses.iter().enumerate().filter(|(position, _)| !used.contains(position));
            let defining = unused.filter_map(|(position, hypothesis)| {
                Some((position, hypothesis.terms.get(atom).filter(|sign| (*sign * *sign).is_one())?))
            });
            defining.map(|(position, sign)| (position, -(coefficient * sign))).collect_vec()
        });
        let Some(alternatives) = steps.into_iter().find(|alternatives| !alternatives.is_empty()) else {
            return found.push(rest);
        };
        for (position, factor) in alternatives {
            if found.len() < MAX_ALTERNATIVES {
                used.push(position);
                self.rewrite(plus(&rest, &factor, &self.hypotheses[position]), slots, used, found);
                used.pop();
            }
        }
    }
}

/// Gives each monomial of `rest` to the unknown with the largest factor that divides it.
fn compare(slots: &[Slot], rest: &Linear) -> Option<Substitution> {
    let mut shares = vec![Linear::default(); slots.len()];
    for (factors, coefficient) in monomials(rest) {
        let quotient = |(position, (_, divisors, scale)): (usize, &Slot)| {
            let mut left = factors.to_vec();
            for divisor in divisors {
                left.remove(left.iter().position(|own| own == divisor)?);
            }
            (coefficient % scale).is_zero().then(|| (position, left, -coefficient / scale))
        };
        let (position, left, share) =
            slots.iter().enumerate().filter_map(quotient).min_by_key(|found| found.1.len())?;
        shares[position].add(&product(left), &share);
    }
    Some(slots.iter().zip(shares).map(|(slot, share)| (slot.0.clone(), share.term())).collect())
}
