//! Bit-vectors of any width, with SMT-LIB's meaning for every operator.

use std::fmt;

use dashu_base::{BitTest, RemEuclid, UnsignedAbs};

use super::{IBig, Op, UBig, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BitVec {
    width: u32,
    bits: UBig,
}

impl BitVec {
    /// The low `width` bits of `bits`.
    pub fn new(width: u32, bits: impl Into<UBig>) -> BitVec {
        let mut bits = bits.into();
        bits.clear_high_bits(width as usize);
        BitVec { width, bits }
    }

    /// `number` in two's complement.
    pub fn from_signed(width: u32, number: IBig) -> BitVec {
        BitVec { width, bits: number.rem_euclid(IBig::ONE << width as usize) }
    }

    pub fn ones(width: u32) -> BitVec {
        BitVec { width, bits: (UBig::ONE << width as usize) - 1u8 }
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn unsigned(&self) -> &UBig {
        &self.bits
    }

    pub fn signed(&self) -> IBig {
        let bits = IBig::from(self.bits.clone());
        if self.bit(self.width - 1) { bits - (IBig::ONE << self.width as usize) } else { bits }
    }

    pub fn bit(&self, position: u32) -> bool {
        self.bits.bit(position as usize)
    }

    fn with(&self, bits: UBig) -> BitVec {
        BitVec::new(self.width, bits)
    }

    fn inverted(&self) -> BitVec {
        self.with(BitVec::ones(self.width).bits ^ &self.bits)
    }

    fn concat(&self, low: &BitVec) -> BitVec {
        BitVec::new(self.width + low.width, (&self.bits << low.width as usize) | &low.bits)
    }

    fn rotated_left(&self, by: u32) -> BitVec {
        let by = (by % self.width) as usize;
        self.with((&self.bits << by) | (&self.bits >> (self.width as usize - by)))
    }

    /// As a shift distance: all distances past the width act alike.
    fn distance(&self) -> usize {
        usize::try_from(&self.bits).unwrap_or(usize::MAX).min(self.width as usize)
    }

    pub(super) fn unary(&self, op: &Op) -> Option<Value> {
        Some(Value::BitVec(match *op {
            Op::BvNot => self.inverted(),
            Op::BvNeg => self.with(self.inverted().bits + 1u8),
            Op::Extract(high, low) => BitVec::new(high - low + 1, &self.bits >> low as usize),
            Op::ZeroExtend(more) => BitVec::new(self.width + more, self.bits.clone()),
            Op::SignExtend(more) => BitVec::from_signed(self.width + more, self.signed()),
            Op::Repeat(times) => {
                let lowest_bits = BitVec::ones(self.width * times).bits / BitVec::ones(self.width).bits;
                BitVec::new(self.width * times, lowest_bits * &self.bits)
            }
            Op::RotateLeft(by) => self.rotated_left(by),
            Op::RotateRight(by) => self.rotated_left(self.width - by % self.width),
            Op::BvToNat => return Some(Value::int(self.bits.clone())),
            _ => return None,
        }))
    }

    pub(super) fn binary(&self, op: &Op, other: &BitVec) -> Option<Value> {
        let (left, right) = (&self.bits, &other.bits);
        let signed = |number: IBig| BitVec::from_signed(self.width, number);
        let truth = |holds: bool| Some(Value::Bool(holds));
        Some(Value::BitVec(match op {
            Op::Concat => self.concat(other),
            Op::BvAnd => self.with(left & right),
            Op::BvOr => self.with(left | right),
            Op::BvXor => self.with(left ^ right),
            Op::BvNand => self.with(left & right).inverted(),
            Op::BvNor => self.with(left | right).inverted(),
            Op::BvXnor => self.with(left ^ right).inverted(),
            Op::BvComp => BitVec::new(1, u8::from(left == right)),
            Op::BvAdd => self.with(left + right),
            Op::BvSub => self.with(left + other.inverted().bits + 1u8),
            Op::BvMul => self.with(left * right),
            Op::BvUrem | Op::BvSrem | Op::BvSmod if right.is_zero() => self.clone(),
            Op::BvSdiv if right.is_zero() && self.bit(self.width - 1) => self.with(UBig::ONE),
            Op::BvUdiv | Op::BvSdiv if right.is_zero() => BitVec::ones(self.width),
            Op::BvUdiv => self.with(left / right),
            Op::BvUrem => self.with(left % right),
            Op::BvSdiv => signed(self.signed() / other.signed()),
            Op::BvSrem => signed(self.signed() % other.signed()),
            Op::BvSmod => {
                let divisor = other.signed();
                let rest = IBig::from(self.signed().rem_euclid(IBig::from((&divisor).unsigned_abs())));
                signed(if divisor < IBig::ZERO && !rest.is_zero() { rest + divisor } else { rest })
            }
            Op::BvShl => self.with(left << other.distance()),
            Op::BvLshr => self.with(left >> other.distance()),
            Op::BvAshr if self.bit(self.width - 1) => self.with(self.inverted().bits >> other.distance()).inverted(),
            Op::BvAshr => self.with(left >> other.distance()),
            Op::BvUlt => return truth(left < right),
            Op::BvUle => return truth(left <= right),
            Op::BvUgt => return truth(left > right),
            Op::BvUge => return truth(left >= right),
            Op::BvSlt => return truth(self.signed() < other.signed()),
            Op::BvSle => return truth(self.signed() <= other.signed()),
            Op::BvSgt => return truth(self.signed() > other.signed()),
            Op::BvSge => return truth(self.signed() >= other.signed()),
            _ => return None,
        }))
    }
}

impl fmt::Display for BitVec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (prefix, digits, length) = match self.width as usize {
            width if width % 4 == 0 => ("#x", format!("{:x}", self.bits), width / 4),
            width => ("#b", format!("{:b}", self.bits), width),
        };
        write!(f, "{prefix}{}{digits}", "0".repeat(length - digits.len()))
    }
}
