//! Productions that were written too short.
//!
//! `(or C C)` may need a third `C`, `(ite (< x K) K K)` a third band, and `(* K x)` a constant beside it.

use std::cmp::Reverse;

use itertools::Itertools;

use super::layout::Layout;
use crate::term::{Op, Sort, Term};

const MAX_SUMMANDS: usize = 12;

fn is_chain(part: &Term) -> bool {
    matches!(part.op(), Op::And | Op::Or | Op::Xor | Op::Add | Op::StrConcat | Op::ReConcat | Op::ReUnion)
}

/// The part with itself for one of its operands: one more `else`, one more step, or one more `store`.
pub fn with_copy(layout: &Layout, own: usize, part: &Term) -> Vec<Term> {
    let args = part.args();
    let can_be_it = |arg: &Term| match *arg.op() {
        Op::Hole(index) => index < layout.grammar.nonterminals.len() && (index == own || layout.has(index, part)),
        _ => false,
    };
    let is_open = |arg: &Term| arg.is_variable() && arg.sort() == part.sort();
    let position =
        if *part.op() == Op::Ite { Some(2).filter(|&it| is_open(&args[it])) } else { args.iter().position(is_open) };
    let position = position.filter(|_| !is_chain(part) && !args.iter().any(can_be_it));
    position
        .map(|at| part.with_args([&args[..at], std::slice::from_ref(part), &args[at + 1..]].concat()))
        .into_iter()
        .collect()
}

/// The form with a constant added to its result, or to that of one branch.
pub fn with_offset(layout: &Layout, form: &Term) -> Vec<Term> {
    if let (Op::Ite, [guard, then, otherwise]) = (form.op(), form.args()) {
        let first = with_offset(layout, then).into_iter().map(|it| guard.ite(&it, otherwise));
        return first.chain(with_offset(layout, otherwise).iter().map(|it| guard.ite(then, it))).collect();
    }
    if form.args().is_empty() || !form.sort().is_numeric() || *form.op() == Op::Add {
        return Vec::new();
    }
    let menus = layout.of_sort(form.sort()).filter(|&it| layout.is_menu(it)).take(1).map(|it| layout.name(it));
    let one = (*form.sort() == Sort::Int).then(|| Term::int(1));
    one.into_iter().chain(menus).map(|offset| form.binary(Op::Add, &offset)).collect()
}

/// The part with one more operand: again one that it repeats, or a summand that a polynomial lacks.
pub fn with_operand(layout: &Layout, own: usize, part: &Term) -> Vec<Term> {
    let args = part.args();
    if !is_chain(part) || args.contains(&layout.name(own)) {
        return Vec::new();
    }
    let with = |position: usize, new: &Term| {
        Term::app(part.op().clone(), args[..position].iter().chain([new]).chain(&args[position..]).cloned())
    };
    let repeated = args.iter().duplicates().map(|arg| with(args.len(), arg));
    let Some((coefficient, present)) = polynomial(layout, part) else { return repeated.collect() };
    let params = layout.target.params.iter().positions(|param| param.sort() == part.sort()).collect_vec();
    let degree = present.iter().map(Vec::len).max().unwrap_or(0);
    let all = (0..=degree + 1).flat_map(|degree| params.iter().copied().combinations_with_replacement(degree));
    let order = |monomial: &Vec<usize>| (Reverse(monomial.len()), monomial.clone());
    let is_rising = present.first().map(Vec::len) < present.last().map(Vec::len);
    let summands = all.filter(|monomial| !present.contains(monomial)).take(MAX_SUMMANDS).map(|monomial| {
        let comes_later = |other: &Vec<usize>| match is_rising {
            true => (other.len(), other) > (monomial.len(), &monomial),
            false => order(other) > order(&monomial),
        };
        let factors =
            [coefficient.clone()].into_iter().chain(monomial.iter().map(|&it| layout.target.params[it].clone()));
        let summand = if monomial.is_empty() { coefficient.clone() } else { Term::app(Op::Mul, factors) };
        with(present.iter().position(comes_later).unwrap_or(args.len()), &summand)
    });
    summands.collect()
}

/// For a sum such as `(+ (* C x y) C)`: its coefficient, and for each summand the positions of its parameters.
fn polynomial(layout: &Layout, sum: &Term) -> Option<(Term, Vec<Vec<usize>>)> {
    let product = sum.args().iter().find(|summand| *sum.op() == Op::Add && *summand.op() == Op::Mul)?;
    let coefficient = product.args().iter().find(|factor| matches!(factor.op(), Op::Hole(_)))?;
    let monomials = sum.args().iter().map(|summand| {
        let factors = if *summand.op() == Op::Mul { summand.args() } else { std::slice::from_ref(summand) };
        let params = factors.iter().filter(|factor| !matches!(factor.op(), Op::Hole(_)));
        params.map(|factor| layout.target.params.iter().position(|param| param == factor)).sorted().collect()
    });
    Some((coefficient.clone(), monomials.collect::<Option<_>>()?))
}
