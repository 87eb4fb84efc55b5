//! Ways to bring facts within reach of evaluation. Each gives facts that have a model if the original ones do, so
//! refuting them is enough. It spares the start of a solver, which may not finish either.

use itertools::Itertools;

use super::elimination::eliminated;
use super::strings::containment_lemmas;
use super::{Evaluator, Method};
use crate::budget::Budget;
use crate::term::{Map, Op, Sort, Substitution, Term, lcm};

/// Larger summaries are tables, for which these steps do nothing.
const MAX_NODES: u32 = 2_000;
/// Combinations of residue classes. A certificate has to list them all.
const MAX_RESIDUE_CASES: u32 = 1 << 16;

/// How the facts were refuted, if they were.
pub(super) fn refute(facts: &[Term], evaluator: &mut Evaluator, budget: &Budget) -> Option<Method> {
    let size = |fact: &Term| {
        fact.subterms().iter().filter_map(Term::unfolded).fold(fact.size(), |all, body| all.saturating_add(body.size()))
    };
    if facts.iter().any(|fact| fact.has_quantifiers() || size(fact) > MAX_NODES) {
        return None;
    }
    let formula = Term::and(facts.to_vec()).expand().fold();
    let rewritten = without_containment(&with_equal_variables_merged(&formula));
    if rewritten != formula && evaluator.refutes(&rewritten.conjuncts(), budget) {
        return Some(Method::Rewriting);
    }
    let is_linear = !formula.has_part(is_nonlinear);
    if is_linear && eliminated(&formula).is_some_and(|solved| evaluator.refutes(&solved.conjuncts(), budget)) {
        return Some(Method::Rewriting);
    }
    let classes = residue_classes(&formula)?;
    evaluator.refutes(&[formula.conjuncts(), classes].concat(), budget).then_some(Method::Evaluation)
}

/// Whether a summary says that some truth values are equal. Splitting on each would take exponential time.
pub(super) fn equates_truth_values(facts: &[Term]) -> bool {
    let is_such = |part: &Term| {
        *part.op() == Op::Eq && part.args().iter().all(|arg| arg.is_variable() && *arg.sort() == Sort::Bool)
    };
    facts.iter().filter_map(Term::macro_body).any(|body| *body.op() == Op::And && body.args().iter().all(is_such))
}

pub(super) fn is_nonlinear(term: &Term) -> bool {
    *term.op() == Op::Mul && term.args().iter().filter(|factor| factor.has_variables()).count() > 1
}

/// That each integer variable has one of the remainders, if the formula has both remainders and products.
fn residue_classes(formula: &Term) -> Option<Vec<Term>> {
    let subterms = formula.subterms();
    if !subterms.iter().any(is_nonlinear) {
        return None;
    }
    let moduli = subterms.iter().filter_map(Term::as_remainder).map(|(_, modulus)| modulus.clone());
    let modulus = u32::try_from(moduli.reduce(|this, that| lcm(&this, &that))?).ok()?;
    let variables = formula.free_variables().into_iter().filter(|variable| *variable.sort() == Sort::Int).collect_vec();
    if modulus.checked_pow(variables.len().try_into().ok()?)? > MAX_RESIDUE_CASES {
        return None;
    }
    let classes = |variable: &Term| {
        let remainder = variable.binary(Op::Mod, &Term::int(modulus));
        Term::or((0..modulus).map(|value| remainder.equals(&Term::int(value))))
    };
    Some(variables.iter().map(classes).collect())
}

/// Replaces `y` by `x` where `x = y` is a fact. Equal operands then make the same term, and `t = t` folds to true.
fn with_equal_variables_merged(formula: &Term) -> Term {
    let equations = formula.conjuncts().into_iter().filter_map(|fact| match (fact.op(), fact.args()) {
        (Op::Eq, [kept, merged]) if kept.is_variable() && merged.is_variable() => Some((merged.clone(), kept.clone())),
        _ => None,
    });
    formula.substitute(&equations.collect::<Substitution>()).fold()
}

/// Adds what string operators do to `str.contains`, and then forgets what each such atom means.
fn without_containment(formula: &Term) -> Term {
    let lemmas = containment_lemmas(formula);
    if lemmas.is_empty() {
        return formula.clone();
    }
    let mut truths = Map::default();
    let all = Term::and(lemmas.into_iter().chain([formula.clone()]).collect_vec()).fold();
    all.transform(Term::has_variables, |term| match term.op() {
        Op::StrContains => truths.entry(term).or_insert_with(|| Term::fresh("contains", Sort::Bool)).clone(),
        _ => term,
    })
}
