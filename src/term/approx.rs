//! Evaluation on sets of values: the result holds every value that the operator can give.

use std::borrow::Cow;

use dashu_base::BitTest;
use smallvec::SmallVec;

use super::{IBig, Op, Range, Term, Value};

/// Products of ranges with longer bounds are given up, so that squaring cannot exhaust memory.
const MAX_BOUND_BITS: usize = 4096;

/// A set of values of one sort; never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Approx {
    Any,
    Exact(Value),
    /// More than one integer, and not all.
    Ints(Box<Range>),
}

impl From<Range> for Approx {
    fn from(range: Range) -> Approx {
        match range.only() {
            Some(only) => Approx::Exact(Value::Int(only.clone())),
            None if range == Range::ALL => Approx::Any,
            None => Approx::Ints(Box::new(range)),
        }
    }
}

impl From<Option<Value>> for Approx {
    fn from(value: Option<Value>) -> Approx {
        value.map_or(Approx::Any, Approx::Exact)
    }
}

impl Approx {
    pub fn exact(&self) -> Option<&Value> {
        if let Approx::Exact(value) = self { Some(value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.exact()?.as_bool()
    }

    /// The set as a range, which says nothing unless it is a set of integers.
    pub fn range(&self) -> Cow<'_, Range> {
        match self {
            Approx::Ints(range) => Cow::Borrowed(range),
            Approx::Exact(Value::Int(number)) => Cow::Owned(Range::single(number.clone())),
            _ => Cow::Owned(Range::ALL),
        }
    }

    pub fn join(&self, other: &Approx) -> Approx {
        if self == other { self.clone() } else { self.range().join(&other.range()).into() }
    }

    /// A superset of the intersection, or `None` if that is empty.
    pub fn meet(&self, other: &Approx) -> Option<Approx> {
        match (self, other) {
            (Approx::Any, known) | (known, Approx::Any) => Some(known.clone()),
            (Approx::Exact(this), Approx::Exact(that)) => (this.same(that) != Some(false)).then(|| self.clone()),
            _ => self.range().meet(&other.range()).map(Approx::from),
        }
    }

    /// The formula that says that `term` is a member.
    pub fn holds_of(&self, term: &Term) -> Term {
        match self {
            Approx::Any => Term::bool(true),
            Approx::Exact(Value::Bool(true)) => term.clone(),
            Approx::Exact(Value::Bool(false)) => term.negated(),
            Approx::Exact(value) => term.equals(&Term::constant(value.clone())),
            Approx::Ints(range) => range.holds_of(term),
        }
    }

    pub fn apply(op: &Op, args: &[&Approx]) -> Approx {
        if let Some(value) = op.apply_partial(&args.iter().map(|arg| arg.exact()).collect::<SmallVec<[_; 3]>>()) {
            return Approx::Exact(value);
        }
        let truth =
            |certain: bool, impossible: bool| Approx::from((certain || impossible).then_some(Value::Bool(certain)));
        let below = |left: &Approx, right: &Approx, strictly: bool| {
            let (left, right) = (left.range(), right.range());
            truth(left.is_below(&right, strictly), right.is_below(&left, !strictly))
        };
        // For other sorts than Int every range is `ALL`, and so is every result.
        let fold = |step: fn(&Range, &Range) -> Range| {
            args[1..].iter().fold(args[0].range().into_owned(), |all, arg| step(&all, &arg.range()))
        };
        let is_short = |arg: &&Approx| {
            let range = arg.range();
            let numbers = [range.low(), range.high(), Some(range.modulus())];
            numbers.into_iter().flatten().all(|number| number.bit_len() <= MAX_BOUND_BITS)
        };
        match (op, args) {
            (Op::Ite, [guard, then, otherwise]) => match guard.as_bool() {
                Some(true) => (*then).clone(),
                Some(false) => (*otherwise).clone(),
                None => then.join(otherwise),
            },
            (Op::Eq, [left, right]) => truth(false, left.meet(right).is_none()),
            (Op::Distinct, [left, right]) => truth(left.meet(right).is_none(), false),
            (Op::Le | Op::Lt, [left, right]) => below(left, right, *op == Op::Lt),
            (Op::Ge | Op::Gt, [left, right]) => below(right, left, *op == Op::Gt),
            (Op::Add, _) => fold(Range::plus).into(),
            (Op::Sub, [only]) => only.range().negated().into(),
            (Op::Sub, _) => fold(|left, right| left.plus(&right.negated())).into(),
            (Op::Mul, _) if args.iter().all(is_short) => fold(Range::times).into(),
            (Op::Abs, [Approx::Ints(range)]) => {
                range.join(&range.negated()).meet(&at_least(0)).map_or(Approx::Any, Approx::from)
            }
            (Op::Div, [number, Approx::Exact(Value::Int(divisor))]) if *divisor > IBig::ZERO => {
                number.range().divided(divisor).into()
            }
            (Op::Mod, [number, Approx::Exact(Value::Int(divisor))]) if !divisor.is_zero() => {
                number.range().remainder(divisor).into()
            }
            (Op::StrLen | Op::BvToNat, _) => at_least(0).into(),
            (Op::Theory(op), _) if matches!(op.name(), "seq.len" | "set.card" | "bag.card" | "bag.count") => {
                at_least(0).into()
            }
            (Op::StrIndexOf | Op::StrToInt | Op::StrToCode, _) => at_least(-1).into(),
            _ => Approx::Any,
        }
    }
}

fn at_least(bound: i32) -> Range {
    Range::between(Some(bound.into()), None)
}
