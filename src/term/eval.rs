//! Evaluation. `None` means that the value is unspecified, unknown or too large: never a guess.

use std::cmp::Ordering;

use dashu_base::{Abs, BitTest, DivEuclid, RemEuclid, UnsignedAbs};
use dashu_ratio::RBig;
use itertools::Itertools;
use smallvec::SmallVec;

use super::{Assignment, BitVec, FunctionKind, IBig, Map, Op, Sort, Term, Value, collections, recursion, strings};

/// Larger products are left unevaluated, so that repeated squaring cannot exhaust memory.
const MAX_BITS: usize = 1 << 16;
/// Evaluating a smaller term again costs less than looking it up.
pub const SMALLEST_REMEMBERED: u32 = 8;

impl Term {
    /// The value under `assignment`, if the assigned variables determine it.
    pub fn evaluate(&self, assignment: &Assignment) -> Option<Value> {
        evaluate(&self.expand(), assignment, &mut Map::default())
    }

    /// The value of a closed term.
    pub fn value(&self) -> Option<Value> {
        self.literal().cloned().or_else(|| self.evaluate(&Assignment::default()))
    }

    pub fn holds(&self, assignment: &Assignment) -> Option<bool> {
        self.evaluate(assignment)?.as_bool()
    }
}

fn evaluate(term: &Term, assignment: &Assignment, known: &mut Map<Term, Option<Value>>) -> Option<Value> {
    match term.op() {
        Op::Const(value) => return Some(value.clone()),
        Op::Var(_) | Op::Hole(_) => return assignment.get(term).cloned(),
        op if !op.bound().is_empty() => return None,
        Op::Call(_) if term.is_lambda() => return term.lambda_value(),
        _ => {}
    }
    let is_worth_remembering = term.size() >= SMALLEST_REMEMBERED || term.has_recursion();
    if is_worth_remembering && let Some(value) = known.get(term) {
        return value.clone();
    }
    let args: SmallVec<[_; 3]> = term.args().iter().map(|arg| evaluate(arg, assignment, known)).collect();
    let value = term.op().apply_partial(&args.iter().map(Option::as_ref).collect::<SmallVec<[_; 3]>>());
    if is_worth_remembering {
        known.insert(term.clone(), value.clone());
    }
    value
}

/// Kleene's disjunction.
fn any(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return truth,
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

fn all(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    any(truths.map(|truth| truth.map(|holds| !holds))).map(|fails| !fails)
}

impl Op {
    /// Applies the operator where some arguments are unknown but may not matter.
    pub fn apply_partial(&self, args: &[Option<&Value>]) -> Option<Value> {
        let truths = || args.iter().map(|arg| arg.and_then(Value::as_bool));
        match (self, args) {
            (Op::And, _) => all(truths()).map(Value::Bool),
            (Op::Or, _) => any(truths()).map(Value::Bool),
            (Op::Implies, _) => {
                let flip_premises =
                    |(position, truth): (usize, Option<bool>)| truth.map(|holds| holds == (position + 1 == args.len()));
                any(truths().enumerate().map(flip_premises)).map(Value::Bool)
            }
            (Op::Ite, [Some(guard), then, otherwise]) => if guard.as_bool()? { then } else { otherwise }.cloned(),
            (Op::Ite, [None, then, otherwise]) if then == otherwise => then.cloned(),
            _ => self.apply(&args.iter().copied().collect::<Option<SmallVec<[_; 3]>>>()?),
        }
    }

    /// Applies the operator to values of the right sorts. Macros must have been expanded.
    pub fn apply(&self, args: &[&Value]) -> Option<Value> {
        use Value::{BitVec as Bits, Bool, Int, Opaque, Real};
        let ordered = |accepts: fn(Ordering) -> bool| {
            all(args.windows(2).map(|pair| compare(pair[0], pair[1]).map(accepts))).map(Bool)
        };
        let as_term = || Some(Opaque(Term::app(self.clone(), args.iter().copied().cloned().map(Term::constant))));
        match (self, args) {
            (Op::Const(value), _) => Some(value.clone()),
            (Op::And | Op::Or | Op::Implies | Op::Ite, _) => {
                self.apply_partial(&args.iter().copied().map(Some).collect::<SmallVec<[_; 3]>>())
            }
            (Op::Not, [Bool(truth)]) => Some(Bool(!truth)),
            (Op::Eq, _) => all(args.windows(2).map(|pair| pair[0].same(pair[1]))).map(Bool),
            (Op::Distinct, _) => {
                any(args.iter().array_combinations().map(|[a, b]| a.same(b))).map(|clash| Bool(!clash))
            }
            (Op::Le, _) => ordered(Ordering::is_le),
            (Op::Lt, _) => ordered(Ordering::is_lt),
            (Op::Ge, _) => ordered(Ordering::is_ge),
            (Op::Gt, _) => ordered(Ordering::is_gt),
            (Op::Call(function), _) => match (&function.kind, args) {
                (FunctionKind::Constructor, _) => {
                    Some(Value::Data(function.clone(), args.iter().copied().cloned().collect()))
                }
                (FunctionKind::Recursive(_), _) => recursion::call(function, args),
                (FunctionKind::Tester { constructor }, [Value::Data(actual, _)]) => Some(Bool(constructor == actual)),
                (FunctionKind::Selector { constructor, field }, [Value::Data(actual, fields)])
                    if constructor == actual =>
                {
                    Some(fields[*field].clone())
                }
                _ => None,
            },
            (Op::Theory(op), _) => collections::apply(self, op.name(), args),
            (Op::Select, [Opaque(array), index]) => select(array, index),
            // Arrays and regular expressions are kept as the terms that make them.
            (Op::Store | Op::ConstArray(_), _) => as_term(),
            (Op::StrToRe | Op::ReRange | Op::ReNone | Op::ReAll | Op::ReAllChar, _) => as_term(),
            (_, [Opaque(first), ..]) if *first.sort() == Sort::RegLan && self.bound().is_empty() => as_term(),
            (Op::StrFromInt | Op::StrFromCode, _) | (_, [Value::String(_), ..]) => strings::apply(self, args),
            (Op::Sub, [Int(number)]) => Some(Int(-number)),
            (Op::Sub, [Real(number)]) => Some(Value::real(-&**number)),
            (Op::Abs, [Int(number)]) => Some(Value::int(number.unsigned_abs())),
            (Op::Abs, [Real(number)]) => Some(Value::real((**number).clone().abs())),
            (Op::ToReal, [Int(number)]) => Some(Value::real(number.clone().into())),
            (Op::ToReal, [real]) => Some((*real).clone()),
            (Op::ToInt, [Real(number)]) => Some(Int(number.floor())),
            (Op::IsInt, [Real(number)]) => Some(Bool(number.denominator().is_one())),
            (Op::IntToBv(width), [Int(number)]) => Some(Bits(BitVec::from_signed(*width, number.clone()))),
            (_, [Bits(bits)]) => bits.unary(self),
            (_, [first, second, rest @ ..]) => {
                rest.iter().try_fold(self.combine(first, second)?, |left, right| self.combine(&left, right))
            }
            _ => None,
        }
    }

    /// One step of a left-associative operator.
    fn combine(&self, left: &Value, right: &Value) -> Option<Value> {
        match (left, right) {
            (Value::Bool(left), Value::Bool(right)) if *self == Op::Xor => Some(Value::Bool(left != right)),
            (Value::BitVec(left), Value::BitVec(right)) => left.binary(self, right),
            (Value::Int(left), Value::Int(right)) => Some(Value::Int(match self {
                Op::Add => left + right,
                Op::Sub => left - right,
                Op::Mul if left.bit_len() + right.bit_len() <= MAX_BITS => left * right,
                Op::Div if !right.is_zero() => left.div_euclid(right),
                Op::Mod if !right.is_zero() => IBig::from(left.rem_euclid(right)),
                _ => return None,
            })),
            (Value::Real(left), Value::Real(right)) if bits(left) + bits(right) <= MAX_BITS => {
                Some(Value::real(match self {
                    Op::Add => &**left + &**right,
                    Op::Sub => &**left - &**right,
                    Op::Mul => &**left * &**right,
                    Op::RealDiv if !right.is_zero() => &**left / &**right,
                    _ => return None,
                }))
            }
            _ => None,
        }
    }
}

fn bits(number: &RBig) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len()
}

fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Real(left), Value::Real(right)) => Some(left.cmp(right)),
        _ => None,
    }
}

fn select(mut array: &Term, index: &Value) -> Option<Value> {
    loop {
        match (array.op(), array.args()) {
            (Op::ConstArray(_), [element]) => return element.value(),
            (Op::Store, [_, key, element]) if key.value()?.same(index)? => return element.value(),
            (Op::Store, [inner, ..]) => array = inner,
            (Op::Lambda(bound), [entry]) => return entry.instantiate(bound, &[Term::constant(index.clone())]).value(),
            _ => return None,
        }
    }
}
