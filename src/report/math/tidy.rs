//! Rewrites the formulas that engines make into equivalent ones that read better.

use std::sync::{Arc, LazyLock};

use dashu_base::{Abs, BitTest, RemEuclid};
use itertools::Itertools;

use crate::check::proof::strings;
use crate::term::{BitVec, Function, FunctionKind, IBig, Linear, Op, Range, Sort, Term, UBig, Value};

/// Larger sides of a comparison are left as they are.
const MAX_SIDE: u32 = 400;
/// Members of an interval that are listed one by one.
const MAX_LISTED: usize = 8;

/// How often a character occurs in a string. SMT-LIB can only say that by lengths.
pub static COUNT: LazyLock<Arc<Function>> =
    LazyLock::new(|| Function::new("count", vec![Sort::String; 2], Sort::Int, FunctionKind::Uninterpreted));

pub fn tidy(formula: &Term) -> Term {
    let formula = formula.expand().fold().transform(|_| true, |term| rewritten(&term).unwrap_or(term)).fold();
    // Disjunctions further in may be rows of a table, which intervals would hide.
    let united = |part: Term| if *part.op() == Op::Or { union(&part.disjuncts()).unwrap_or(part) } else { part };
    Term::and(formula.conjuncts().into_iter().map(united))
}

fn rewritten(term: &Term) -> Option<Term> {
    let [left, right] = term.args() else { return None };
    match term.op() {
        Op::Eq if left.literal().is_some() && right.literal().is_none() => {
            let turned = right.equals(left);
            rewritten(&turned).or(Some(turned))
        }
        Op::Eq if let Some(truth) = right.as_bool() => Some(if truth { left.clone() } else { left.negated() }),
        Op::Eq if *left.op() == Op::BvAnd => bit_field(left.args(), right.literal()?.as_bits()?),
        Op::Eq if *left.op() == Op::Mod => congruence(left.args(), right.as_int()?),
        Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt if *left.sort() == Sort::Int => comparison(term.op(), left, right),
        Op::Select => entry(left, right),
        Op::Sub => count(term, left, right),
        _ => None,
    }
}

fn count(difference: &Term, length: &Term, shorter: &Term) -> Option<Term> {
    let ([text], [_, character, _]) = (length.args(), shorter.args().first()?.args()) else { return None };
    let &[point] = character.literal()?.as_text()? else { return None };
    let is_count = *text.sort() == Sort::String && *difference == strings::count(text, point);
    is_count.then(|| COUNT.call([character.clone(), text.clone()]))
}

/// What an array that is written out holds at the index.
fn entry(array: &Term, index: &Term) -> Option<Term> {
    match (array.op(), array.args()) {
        (Op::ConstArray(_), [value]) => Some(value.clone()),
        (Op::Store, [_, own, value]) if own == index => Some(value.clone()),
        (Op::Store, [rest, own, _]) if !own.literal()?.same(index.literal()?)? => entry(rest, index),
        _ => None,
    }
}

/// Intervals of one integer, in order, joined where they touch, and with short ones as their members.
fn union(cases: &[Term]) -> Option<Term> {
    let subject = cases[0].conjuncts()[0].args().first()?.clone();
    let interval = |case: &Term| {
        case.conjuncts().iter().try_fold(Range::ALL, |range, bound| {
            let [own, limit] = bound.args() else { return None };
            let limit = Some(limit.as_int()?.clone());
            range.meet(&match bound.op() {
                _ if *own != subject => return None,
                Op::Eq => Range::between(limit.clone(), limit),
                Op::Ge => Range::between(limit, None),
                Op::Le => Range::between(None, limit),
                _ => return None,
            })
        })
    };
    let intervals: Vec<Range> = cases.iter().map(interval).collect::<Option<_>>()?;
    let mut joined: Vec<Range> = Vec::new();
    for next in intervals.into_iter().sorted_by(|this, that| this.low().cmp(&that.low())) {
        match joined.last_mut() {
            Some(last) if last.high().zip(next.low()).is_none_or(|(end, start)| end + 1 >= *start) => {
                let high = last.high().zip(next.high()).map(|(this, that)| this.max(that).clone());
                *last = Range::between(last.low().cloned(), high);
            }
            _ => joined.push(next),
        }
    }
    let listed = |range: &Range| match range.members(MAX_LISTED) {
        Some(members) if joined.len() > 1 => members.into_iter().map(|it| subject.equals(&Term::int(it))).collect(),
        _ => vec![range.holds_of(&subject)],
    };
    Some(Term::or(joined.iter().flat_map(listed)))
}

/// A mask of adjacent bits is an extraction.
fn bit_field(operands: &[Term], bits: &BitVec) -> Option<Term> {
    let [subject, mask] = operands else { return None };
    let mask = mask.literal()?.as_bits()?.unsigned();
    let (low, end) = (mask.trailing_zeros()?, mask.bit_len());
    (*mask == (UBig::ONE << end) - (UBig::ONE << low) && (bits.unsigned() & mask) == *bits.unsigned()).then(|| {
        let field = Term::app(Op::Extract(end as u32 - 1, low as u32), [subject.clone()]);
        field.equals(&Term::constant(Value::BitVec(BitVec::new((end - low) as u32, bits.unsigned() >> low))))
    })
}

/// Makes each coefficient as small as the modulus allows.
fn congruence(operands: &[Term], residue: &IBig) -> Option<Term> {
    let modulus = operands[1].as_int().filter(|modulus| IBig::ZERO <= *residue && residue < modulus)?;
    let reduced = |number: IBig| IBig::from(number.rem_euclid(modulus));
    let Linear { terms, constant } = difference(&operands[0], &Term::int(0))?;
    let parts = terms.into_iter().map(|(atom, factor)| match reduced(factor) {
        factor if &factor * 2 > *modulus => (atom, factor - modulus),
        factor => (atom, factor),
    });
    let parts = parts.filter(|(_, factor)| !factor.is_zero()).sorted_by_key(|(_, factor)| *factor < IBig::ZERO);
    let sum = Term::sum(parts.map(|(atom, factor)| scaled(atom, factor)));
    Some(sum.binary(Op::Mod, &operands[1]).equals(&Term::int(reduced(residue - constant))))
}

/// Moves each summand to the side on which it is positive, and the number to the right.
fn comparison(op: &Op, left: &Term, right: &Term) -> Option<Term> {
    let Linear { terms, constant } = difference(left, right)?;
    let (mut left, mut right): (Vec<_>, Vec<_>) = terms.into_iter().partition(|(_, factor)| *factor > IBig::ZERO);
    let (mut op, mut number) = (op.clone(), -constant);
    if left.is_empty() {
        std::mem::swap(&mut left, &mut right);
        number = -number;
        op = match op {
            Op::Le => Op::Ge,
            Op::Lt => Op::Gt,
            Op::Ge => Op::Le,
            Op::Gt => Op::Lt,
            symmetric => symmetric,
        };
    }
    let side = |parts: Vec<(Term, IBig)>| parts.into_iter().map(|(atom, factor)| scaled(atom, factor.abs()));
    let number = (!number.is_zero()).then(|| Term::int(number));
    Some(Term::sum(side(left)).binary(op, &Term::sum(side(right).chain(number))))
}

fn difference(left: &Term, right: &Term) -> Option<Linear> {
    if left.size().max(right.size()) <= MAX_SIDE { Linear::difference(left, right) } else { None }
}

fn scaled(atom: Term, factor: IBig) -> Term {
    match i8::try_from(&factor) {
        Ok(1) => atom,
        Ok(-1) => Term::app(Op::Sub, [atom]),
        _ => Term::int(factor).binary(Op::Mul, &atom),
    }
}
