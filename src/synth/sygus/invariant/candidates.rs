//! Formulas that may be conjuncts of an invariant.

use itertools::Itertools;

use crate::problem::SynthFun;
use crate::specification::HornClause;
use crate::term::{Op, Set, Sort, Substitution, Term};

/// Every query holds them all.
const MAX_PARTS: usize = 160;
/// With more integer parameters, the pairs are too many to compare.
const MAX_COMPARED: usize = 10;
/// Comparisons of the precondition, and of the postcondition, that are joined in disjunctions.
const MAX_DISJUNCTS: usize = 12;
/// Each may take a query of its own.
const MAX_QUANTIFIED: usize = 12;
/// Of a step with more branches, only the first are read.
const MAX_BRANCHES: usize = 16;

/// The parts of the clauses that speak of the arguments of one call alone, over the parameters: first those of
/// the postcondition, then of the precondition, then of the step.
pub fn parts(target: &SynthFun, clauses: &[HornClause]) -> Vec<Term> {
    let clauses = clauses.iter().sorted_by_key(|clause| (clause.head.is_some(), !clause.body.is_empty()));
    clauses.flat_map(|clause| parts_of(target, clause)).flat_map(variants).unique().take(MAX_PARTS).collect()
}

pub fn is_atom(formula: &Term) -> bool {
    formula.args().iter().all(|arg| *arg.sort() != Sort::Bool)
}

fn parts_of(target: &SynthFun, clause: &HornClause) -> Vec<Term> {
    let (is_step, mut found) = (clause.head.is_some() && !clause.body.is_empty(), Vec::new());
    for call in clause.body.iter().chain(&clause.head).filter(|call| call.callee() == Some(&target.function)) {
        let pairs = || call.args().iter().zip(&target.params);
        found.extend(pairs().filter(|(arg, _)| !arg.has_variables()).map(|(arg, param)| param.equals(arg)));
        for branch in clause.guard.disjuncts().iter().take(MAX_BRANCHES) {
            let facts = facts(branch, true);
            let names = names(pairs().filter(|(arg, _)| arg.is_variable()), &facts);
            let whole = Term::and(facts);
            let formulas = whole.subterms().into_iter().rev().filter(|part| {
                *part.sort() == Sort::Bool
                    && !part.has_uninterpreted()
                    && (!is_step || is_atom(part))
                    && part.free_variables().iter().all(|free| names.contains_key(free))
            });
            found.extend(formulas.map(|part| part.substitute(&names).fold()).filter(Term::has_variables));
        }
    }
    found
}

/// The conjuncts of the formula, or if `holds` is false of its negation, also through De Morgan's laws.
fn facts(formula: &Term, holds: bool) -> Vec<Term> {
    let (mut pending, mut seen, mut found) = (vec![(formula, holds)], Set::default(), Vec::new());
    while let Some((part, holds)) = pending.pop() {
        match part.junction(holds).filter(|junction| junction.needs_all) {
            _ if !seen.insert((part, holds)) || part.as_bool() == Some(holds) => {}
            Some(junction) => pending.extend(junction.parts().collect_vec().into_iter().rev()),
            None => found.push(part.signed(holds)),
        }
    }
    found
}

/// For each variable, the first parameter whose argument the facts equate it with. Programs in single-assignment
/// form say everything of such copies.
fn names<'a>(arguments: impl Iterator<Item = (&'a Term, &'a Term)>, facts: &[Term]) -> Substitution {
    let is_copy = |fact: &&Term| *fact.op() == Op::Eq && fact.args().iter().all(Term::is_variable);
    let (copies, mut names) = (facts.iter().filter(is_copy).collect_vec(), Substitution::default());
    for (argument, param) in arguments {
        let mut pending = vec![argument];
        while let Some(variable) = pending.pop() {
            if !names.contains_key(variable) {
                names.insert(variable.clone(), param.clone());
                pending
                    .extend(copies.iter().filter(|copy| copy.args().contains(variable)).flat_map(|copy| copy.args()));
            }
        }
    }
    names
}

/// The formula and its negation, and for a comparison also the weaker ones that hold at the end of a loop.
fn variants(formula: Term) -> Vec<Term> {
    let mut variants = vec![formula.negated().fold(), formula.clone()];
    match (formula.op(), formula.args()) {
        (Op::Eq | Op::Lt | Op::Gt, [left, right]) if *left.sort() == Sort::Int => {
            variants.extend([Op::Le, Op::Ge].map(|op| left.binary(op, right)));
        }
        (op @ (Op::Le | Op::Ge), [left, right]) if *left.sort() == Sort::Int => {
            let step = if *op == Op::Le { Op::Add } else { Op::Sub };
            variants.push(left.binary(op.clone(), &right.binary(step, &Term::int(1)).fold()));
        }
        (Op::Eq | Op::BvUlt | Op::BvUgt, [left, right]) if left.sort().width().is_some() => {
            variants.extend([Op::BvUle, Op::BvUge].map(|op| left.binary(op, right)));
        }
        _ => {}
    }
    variants
}

/// Signs and orders of the parameters, and "the loop has not begun, or a part of the postcondition holds".
pub fn guesses(target: &SynthFun, clauses: &[HornClause]) -> Vec<Term> {
    let (mentioned, zero) = (Term::and(parts(target, clauses)).free_variables(), Term::int(0));
    let of_sort = |sort: Sort| target.params.iter().filter(move |param| *param.sort() == sort);
    let mut numbers = of_sort(Sort::Int).collect_vec();
    if numbers.len() > MAX_COMPARED {
        numbers.retain(|number| mentioned.contains(*number));
    }
    let signs = numbers.iter().flat_map(|number| [Op::Ge, Op::Gt, Op::Le].map(|op| number.binary(op, &zero)));
    let orders = numbers.iter().take(MAX_COMPARED).permutations(2).map(|pair| pair[0].binary(Op::Le, pair[1]));
    let flags = of_sort(Sort::Bool).flat_map(|flag| [flag.clone(), flag.negated()]);
    let atoms = |is_wanted: fn(&&HornClause) -> bool| {
        let parts = clauses.iter().filter(is_wanted).flat_map(|clause| parts_of(target, clause));
        parts.filter(is_atom).unique().take(MAX_DISJUNCTS).collect_vec()
    };
    let (before, after) = (atoms(|clause| clause.body.is_empty()), atoms(|clause| clause.head.is_none()));
    let after = after.iter().flat_map(|atom| [atom.clone(), atom.negated()]).take(MAX_DISJUNCTS).collect_vec();
    let either = before.iter().cartesian_product(&after).map(|(this, that)| Term::or([this.clone(), that.clone()]));
    let words = target.params.iter().filter(|param| param.sort().width().is_some()).take(MAX_COMPARED).permutations(2);
    let unsigned = words.filter(|pair| pair[0].sort() == pair[1].sort()).map(|pair| pair[0].binary(Op::BvUle, pair[1]));
    signs.chain(orders).chain(unsigned).chain(flags).chain(either).collect()
}

/// What a postcondition says of all entries of an array, and the same with one parameter in place of another: for
/// "all entries before n are 0", also "all entries before i are 0".
pub fn quantified(target: &SynthFun, clauses: &[HornClause]) -> Vec<Term> {
    let has_arrays = target.params.iter().any(|param| matches!(param.sort(), Sort::Array(_)));
    let queries = clauses.iter().filter(|clause| has_arrays && clause.head.is_none());
    let mut formulas = queries.filter_map(|clause| for_all_others(target, clause)).collect_vec();
    formulas.extend(parts(target, clauses).into_iter().filter(|part| !part.op().bound().is_empty()));
    let numbers = target.params.iter().filter(|param| *param.sort() == Sort::Int).cloned().collect_vec();
    let with_variants = |formula: &Term| {
        let pairs =
            numbers.iter().permutations(2).map(|pair| Substitution::from_iter([(pair[0].clone(), pair[1].clone())]));
        [formula.clone()].into_iter().chain(pairs.map(|pair| formula.substitute(&pair))).collect_vec()
    };
    formulas.iter().flat_map(with_variants).unique().take(MAX_QUANTIFIED).collect()
}

/// That the query fails whatever its variables are that the predicate does not see. Facts that do not mention those
/// variables are left out, since they mostly say that the loop has ended.
fn for_all_others(target: &SynthFun, query: &HornClause) -> Option<Term> {
    let call = query.body.iter().exactly_one().ok().filter(|call| call.callee() == Some(&target.function))?;
    let mut facts = facts(&query.guard, true);
    let names = names(call.args().iter().zip(&target.params).filter(|(arg, _)| arg.is_variable()), &facts);
    facts.retain(|fact| fact.free_variables().iter().any(|free| !names.contains_key(free)));
    let error = Term::and(facts);
    let others = error.free_variables().into_iter().filter(|free| !names.contains_key(free)).collect_vec();
    let bound = Term::fresh_copies(&others);
    let safe = error.instantiate(&others, &bound).substitute(&names).opposite();
    (!others.is_empty()).then(|| Term::forall(&bound, safe))
}
