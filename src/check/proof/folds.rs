//! Recursive functions that a proof brings with it, such as the length of a list.
//!
//! Solvers are told their equations, and from `f(x) = f(x) + 1` anything follows. So each must be a *fold*: it calls no
//! other recursive function, and itself only on a field of its first argument, under the test for that field.

use std::sync::Arc;

use itertools::Itertools;

use super::Proof;
use super::rewriting::is_nonlinear;
use crate::problem::Problem;
use crate::term::{Equation, Function, FunctionKind, IBig, Op, Sort, Term};

/// The lemma on a product has a case for each remainder.
const MAX_MODULUS: u8 = 16;

/// The recursive functions of the summaries that are not the problem's.
pub(super) fn brought(problem: &Problem, summaries: &[Term]) -> Vec<Arc<Function>> {
    let functions = summaries.iter().flat_map(Term::recursive_functions).unique();
    functions.filter(|function| !problem.helpers().contains(function)).collect()
}

impl Proof {
    pub fn folds(&self) -> Vec<Arc<Function>> {
        brought(self.problem(), &self.evidence.summaries)
    }
}

pub(super) fn is_fold(function: &Arc<Function>) -> bool {
    function.equation().is_some_and(|Equation { params, body, .. }| {
        let is_own = params.iter().all(Term::is_variable) && params.iter().all_unique();
        is_own
            && params.iter().map(Term::sort).eq(&function.domain)
            && *body.sort() == function.range
            && !(body.has_macros() || body.has_quantifiers() || body.has_uninterpreted())
            && body.free_variables().iter().all(|variable| params.contains(variable))
            && params.first().is_some_and(|whole| descends(body, function, whole, None))
    })
}

/// `tested` is the constructor that `whole` has wherever the term matters.
fn descends(term: &Term, function: &Arc<Function>, whole: &Term, tested: Option<&Arc<Function>>) -> bool {
    let applied = |part: &Term| part.callee().filter(|_| part.args() == std::slice::from_ref(whole)).cloned();
    let all_descend = |parts: &[Term]| parts.iter().all(|part| descends(part, function, whole, tested));
    match (term.op(), term.args()) {
        _ if !term.has_recursion() => true,
        (Op::Ite, [guard, then, otherwise])
            if let Some(test) = applied(guard)
                && let FunctionKind::Tester { constructor } = &test.kind =>
        {
            descends(then, function, whole, Some(constructor)) && descends(otherwise, function, whole, tested)
        }
        (Op::Call(callee), args) if matches!(callee.kind, FunctionKind::Recursive(_)) => {
            let is_field = |selector: Arc<Function>| matches!(&selector.kind, FunctionKind::Selector { constructor, .. } if Some(constructor) == tested);
            callee == function && applied(&args[0]).is_some_and(is_field) && all_descend(args)
        }
        (op, args) => op.bound().is_empty() && all_descend(args),
    }
}

/// If `a mod m = k`, then `ab mod m = kb mod m`: for the products in the facts, and each modulus in the recursive
/// functions that they call. Elsewhere evaluation splits a product by remainders, but it cannot look into a list.
pub(super) fn product_lemmas(facts: &[Term]) -> Vec<Term> {
    if !facts.iter().any(Term::has_recursion) || facts.iter().any(Term::has_quantifiers) {
        return Vec::new();
    }
    let formula = Term::and(facts.iter().map(Term::expand));
    let functions = formula.recursive_functions();
    let parts = functions.iter().filter_map(|function| function.equation()).flat_map(|it| it.body.subterms());
    let moduli = parts.filter_map(|part| u8::try_from(part.as_remainder()?.1).ok()).filter(|it| *it <= MAX_MODULUS);
    let products = formula.subterms().into_iter().filter(|it| is_nonlinear(it) && *it.sort() == Sort::Int);
    let cases = products.cartesian_product(moduli.unique().collect_vec()).flat_map(|(product, modulus)| {
        let remainder = move |term: &Term| term.binary(Op::Mod, &Term::int(modulus));
        (0..modulus).map(move |known| {
            let (first, known) = (&product.args()[0], Term::int(IBig::from(known)));
            let simpler = product.with_args([std::slice::from_ref(&known), &product.args()[1..]].concat());
            remainder(first).equals(&known).implies(&remainder(&product).equals(&remainder(&simpler)))
        })
    });
    cases.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::proof::tests::script;
    use crate::term::{Assignment, Value};

    /// A problem with the helper `g`, which has this body.
    fn helper(body: &str) -> Arc<Function> {
        let problem = script(&format!(
            "(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (define-fun-rec h ((l L)) Int (h l))
             (define-fun-rec g ((l L) (m L)) Int {body}) (synth-fun f () Int) (constraint (= f 0))"
        ));
        problem.helpers().last().unwrap().clone()
    }

    #[test]
    fn a_fold_calls_itself_only_on_a_tested_field() {
        assert!(is_fold(&helper("(ite ((_ is cons) l) (+ 1 (g (tl l) (cons 0 m))) 0)")));
        for body in [
            "(+ 1 (g (tl l) m))",
            "(ite ((_ is cons) l) (+ 1 (g l (tl m))) 0)",
            "(ite ((_ is cons) m) (+ 1 (g (tl l) m)) 0)",
            "(ite ((_ is cons) l) 0 (+ 1 (g (tl l) m)))",
            "(ite ((_ is nil) l) (+ 1 (g (tl l) m)) 0)",
            "(ite ((_ is cons) l) (+ (h (tl l)) (g (tl l) m)) 0)",
            "(ite ((_ is cons) l) (g (tl l) (cons (g l m) m)) 0)",
        ] {
            assert!(!is_fold(&helper(body)), "{body}");
        }
    }

    #[test]
    fn the_lemmas_on_products_hold_of_small_numbers() {
        let fold = helper("(ite ((_ is cons) l) (+ (mod (hd l) 3) (g (tl l) m)) 0)");
        let ([a, b], list) =
            (["a", "b"].map(|it| Term::fresh(it, Sort::Int)), Term::fresh("l", fold.domain[0].clone()));
        let lemmas = product_lemmas(&[fold.call([list.clone(), list]).equals(&a.binary(Op::Mul, &b))]);
        assert_eq!(lemmas.len(), 3);
        for (this, that) in (-4..=4).cartesian_product(-4..=4) {
            let values: Assignment =
                [(a.clone(), Value::int(this)), (b.clone(), Value::int(that))].into_iter().collect();
            assert!(lemmas.iter().all(|lemma| lemma.holds(&values) == Some(true)));
        }
    }
}
