//! Values of closed terms.

use std::fmt;
use std::sync::Arc;

use dashu_base::{Abs, UnsignedAbs};
use dashu_ratio::RBig;

use super::collections::Items;
use super::{BitVec, Function, IBig, LAST_CHARACTER, Op, Sort, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Int(IBig),
    Real(Arc<RBig>),
    BitVec(BitVec),
    /// Code points, which in SMT-LIB include the surrogates.
    String(Arc<[u32]>),
    Data(Arc<Function>, Arc<[Value]>),
    /// A sequence or a set.
    Items(Arc<Items>),
    /// An array, a regular expression or another value that is kept as a closed term. Different terms may mean the same.
    Opaque(Term),
}

impl Value {
    pub fn int(number: impl Into<IBig>) -> Value {
        Value::Int(number.into())
    }

    pub fn real(number: RBig) -> Value {
        Value::Real(Arc::new(number))
    }

    pub fn text(text: &str) -> Value {
        Value::String(text.chars().map(u32::from).collect())
    }

    /// The string that an SMT-LIB literal means, given its text with `""` already made `"`.
    pub fn from_escaped(text: &str) -> Value {
        let mut points = Vec::new();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let (point, length) = unicode_escape(rest).unwrap_or((first.into(), first.len_utf8()));
            points.push(point);
            rest = &rest[length..];
        }
        Value::String(points.into())
    }

    /// Some value of the sort: zero, false or empty. Declared sorts have none.
    pub fn default_of(sort: &Sort) -> Option<Value> {
        Some(match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int => Value::int(0),
            Sort::Real => Value::real(RBig::ZERO),
            Sort::BitVec(width) => Value::BitVec(BitVec::new(*width, 0u8)),
            Sort::String => Value::text(""),
            Sort::RegLan => Value::Opaque(Term::app(Op::ReNone, [])),
            Sort::Array(parts) => {
                let element = Term::constant(Value::default_of(&parts.1)?);
                Value::Opaque(Term::app(Op::ConstArray(sort.clone()), [element]))
            }
            Sort::Collection(kind, _) => {
                Op::of_theory(&format!("{kind:?}.empty").to_lowercase(), &[], Some(sort))?.apply(&[])?
            }
            Sort::Float(exponent, significand) => {
                Op::of_theory("+zero", &[*exponent, *significand], None)?.apply(&[])?
            }
            Sort::RoundingMode => Value::Opaque(Term::of_theory("RNE", [])),
            Sort::Named(_) => return None,
        })
    }

    pub fn sort(&self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::Int(_) => Sort::Int,
            Value::Real(_) => Sort::Real,
            Value::BitVec(bits) => Sort::BitVec(bits.width()),
            Value::String(_) => Sort::String,
            Value::Data(constructor, _) => constructor.range.clone(),
            Value::Items(items) => items.sort(),
            Value::Opaque(term) => term.sort().clone(),
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub fn as_int(&self) -> Option<&IBig> {
        if let Value::Int(number) = self { Some(number) } else { None }
    }

    pub fn as_bits(&self) -> Option<&BitVec> {
        if let Value::BitVec(bits) = self { Some(bits) } else { None }
    }

    pub fn as_text(&self) -> Option<&[u32]> {
        if let Value::String(points) = self { Some(points) } else { None }
    }

    /// Whether the two mean the same, where that can be told.
    pub fn same(&self, other: &Value) -> Option<bool> {
        match (self, other) {
            _ if self == other => Some(true),
            (Value::Opaque(_), _) | (_, Value::Opaque(_)) => None,
            (Value::Data(left, these), Value::Data(right, those)) if left == right => {
                these.iter().zip(those.iter()).any(|(this, that)| this.same(that) == Some(false)).then_some(false)
            }
            _ => Some(false),
        }
    }
}

/// The code point and length of a leading `\u{h…}` or `\uhhhh`.
fn unicode_escape(text: &str) -> Option<(u32, usize)> {
    let rest = text.strip_prefix("\\u")?;
    let (digits, length) = match rest.strip_prefix('{') {
        Some(inner) => {
            let end = inner.bytes().take(6).position(|byte| byte == b'}')?;
            (&inner[..end], end + 4)
        }
        None => (rest.get(..4)?, 6),
    };
    let point = u32::from_str_radix(digits, 16).ok()?;
    (digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && point <= LAST_CHARACTER).then_some((point, length))
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Int(number) if *number < IBig::ZERO => write!(f, "(- {})", number.unsigned_abs()),
            Value::Int(number) => write!(f, "{number}"),
            Value::Real(number) if **number < RBig::ZERO => write!(f, "(- {})", Value::real((**number).clone().abs())),
            Value::Real(number) if number.denominator().is_one() => write!(f, "{}.0", number.numerator()),
            Value::Real(number) => write!(f, "(/ {}.0 {}.0)", number.numerator(), number.denominator()),
            Value::BitVec(bits) => write!(f, "{bits}"),
            Value::String(points) => {
                f.write_str("\"")?;
                for (position, &point) in points.iter().enumerate() {
                    let starts_escape = point == u32::from('\\') && points.get(position + 1) == Some(&u32::from('u'));
                    match char::from_u32(point) {
                        Some('"') => f.write_str("\"\"")?,
                        Some(plain @ ' '..='~') if !starts_escape => write!(f, "{plain}")?,
                        _ => write!(f, "\\u{{{point:x}}}")?,
                    }
                }
                f.write_str("\"")
            }
            Value::Data(..) | Value::Items(_) | Value::Opaque(_) => write!(f, "{}", Term::constant(self.clone())),
        }
    }
}
