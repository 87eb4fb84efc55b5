//! Rewrites a query about polynomials so that a solver seldom needs to know what a product is.
//!
//! In `s = i·i ∧ j = i + 1 ∧ s + 2i + 1 ≠ j·j`, j gives way to `i + 1`, and the product is multiplied out. What is left
//! is false whatever `i·i` is.

use itertools::Itertools;

use crate::term::{IBig, Linear, Op, Sort, Term};

/// A product with more summands is left as it is.
const MAX_SUMMANDS: usize = 256;

/// Whether it multiplies variables.
pub fn is_product(term: &Term) -> bool {
    *term.op() == Op::Mul && term.args().iter().filter(|arg| arg.has_variables()).count() > 1
}

/// A formula with the same models, and terms that have the values of `asked` in them.
pub fn simplified(formula: &Term, asked: &[Term]) -> (Term, Vec<Term>) {
    let (mut formula, mut asked) = (formula.clone(), asked.to_vec());
    if !formula.has_part(is_product) {
        return (formula, asked);
    }
    while let Some((variable, value)) = formula.conjuncts().iter().find_map(definition) {
        for term in asked.iter_mut().chain([&mut formula]) {
            *term = term.instantiate(std::slice::from_ref(&variable), std::slice::from_ref(&value)).fold();
        }
    }
    let order = formula.subterms();
    let step = |part: Term| if is_product(&part) { multiplied_out(&part, &order).unwrap_or(part) } else { part };
    (formula.transform(Term::has_variables, step), asked)
}

fn definition(conjunct: &Term) -> Option<(Term, Term)> {
    let (Op::Eq, [left, right]) = (conjunct.op(), conjunct.args()) else { return None };
    let defines =
        |(variable, value): &(&Term, &Term)| variable.is_variable() && !value.free_variables().contains(*variable);
    [(left, right), (right, left)].into_iter().find(defines).map(|(variable, value)| (variable.clone(), value.clone()))
}

/// A sum of multiples of products, whose factors stand in the given order.
fn multiplied_out(product: &Term, order: &[Term]) -> Option<Term> {
    let mut summands = Some(vec![(Vec::new(), IBig::ONE)]).filter(|_| *product.sort() == Sort::Int)?;
    for Linear { terms, constant } in product.args().iter().map(Linear::of) {
        let factors = |term: Term| if *term.op() == Op::Mul { term.args().to_vec() } else { vec![term] };
        let own = terms.into_iter().map(|(term, times)| (factors(term), times)).chain([(Vec::new(), constant)]);
        let own = own.filter(|(_, times)| !times.is_zero()).collect_vec();
        let pairs = summands.iter().cartesian_product(&own).take(MAX_SUMMANDS + 1);
        summands = pairs.map(|(this, that)| ([&this.0[..], &that.0].concat(), &this.1 * &that.1)).collect();
        if summands.len() > MAX_SUMMANDS {
            return None;
        }
    }
    let mut sum = Linear::default();
    for (mut factors, times) in summands {
        factors.sort_by_key(|factor| order.iter().position(|it| it == factor));
        let product =
            if factors.len() > 1 { Term::app(Op::Mul, factors) } else { factors.pop().unwrap_or(Term::int(1)) };
        sum.add(&product, &times);
    }
    Some(sum.term())
}
