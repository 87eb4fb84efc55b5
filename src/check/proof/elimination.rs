//! Gaussian elimination, which leaves to evaluation the conditions of linear summaries.
//!
//! A linear fact in which some variable has the factor 1 or −1 is solved for that variable. A remainder or an
//! inequality brings a new variable with it, for the quotient or the slack:
//!
//! ```text
//! 3x + y ≡ 0 (mod 4)      y := 4k − 3x
//! x ≤ y                   y := x + k, with k ≥ 0
//! ```
//!
//! Each model of the facts gives one of the result.

use dashu_base::Abs;

use crate::term::{IBig, Linear, Op, Sort, Term};

/// Solvers take long to confirm a certificate with larger moduli.
const MAX_MODULUS: u8 = 32;
const MAX_ELIMINATED: usize = 64;

/// `None` if no fact can be solved.
pub(super) fn eliminated(formula: &Term) -> Option<Term> {
    let (mut formula, mut count) = (formula.clone(), 0);
    while count < MAX_ELIMINATED
        && let Some((variable, value, bound)) = formula.conjuncts().iter().find_map(solved)
    {
        let solved = formula.instantiate(&[variable], &[value]).transform(Term::has_variables, collected);
        (formula, count) = (Term::and([solved, bound]).fold(), count + 1);
    }
    (count > 0).then_some(formula)
}

/// A variable, a term without it that it equals if the fact holds, and what is known of that term's new variable.
fn solved(fact: &Term) -> Option<(Term, Term, Term)> {
    let ([left, right], new) = (fact.args(), || Term::fresh("k", Sort::Int)) else { return None };
    let (mut zero, mut bound) = (Linear::difference(left, right)?, Term::bool(true));
    let mut extra = None;
    match (fact.op(), left.as_remainder()) {
        (Op::Eq, Some((dividend, modulus))) if *modulus <= MAX_MODULUS.into() => {
            zero = Linear::difference(dividend, right)?;
            extra = Some((new(), modulus.clone()));
        }
        (Op::Eq, _) => {}
        (op @ (Op::Le | Op::Ge), _) => {
            let slack = new();
            bound = slack.binary(Op::Ge, &Term::int(0));
            extra = Some((slack, if *op == Op::Le { IBig::ONE } else { IBig::NEG_ONE }));
        }
        _ => return None,
    }
    // A fact about one variable is a region already.
    if zero.terms.len() < 2 || !zero.terms.keys().all(Term::is_variable) {
        return None;
    }
    let (variable, factor) = zero.terms.iter().rfind(|(_, factor)| factor.abs().is_one())?;
    let (variable, factor) = (variable.clone(), factor.clone());
    zero.terms.extend(extra);
    zero.terms.shift_remove(&variable);
    Some((variable, if factor.is_one() { zero.negated() } else { zero }.term(), bound))
}

/// The sum, or the comparison of integers, with like terms gathered.
fn collected(term: Term) -> Term {
    match (term.op(), term.args()) {
        (Op::Add | Op::Sub | Op::Mul, _) if *term.sort() == Sort::Int => Linear::of(&term).term(),
        (op @ (Op::Eq | Op::Le | Op::Ge), [left, right])
            if right.has_variables()
                && let Some(difference) = Linear::difference(left, right) =>
        {
            difference.term().binary(op.clone(), &Term::int(0))
        }
        _ => term,
    }
}
