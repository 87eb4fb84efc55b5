//! Vectorized evaluation: what a term yields on all lanes is one column of machine words.
//!
//! An operator is applied to whole columns in a tight loop, which is some thirty times quicker than on
//! [`Value`]s. With x = `[1, 2, 3]`, `(+ x x)` is `[2, 4, 6]`, and `(< x 3)` is the one word `0b011`.

mod numbers;
#[cfg(test)]
mod tests;
mod text;

use std::borrow::Cow;

use smallvec::SmallVec;
use text::Texts;
pub use text::find;

use super::values::{ValueId, ValueTable};
use crate::term::{BitVec, Circuit, Op, Sort, Term, Value};

pub type Word = u64;

/// Integers nearer to 0 are their own words. The words from here on number the others.
const LARGE: i64 = 1 << 62;

/// How the values of a sort lie in a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// 64 lanes to a word.
    Bool,
    Bits(u32),
    Int,
    Text,
    Other,
}

impl Kind {
    pub fn of(sort: &Sort) -> Kind {
        match sort {
            Sort::Bool => Kind::Bool,
            Sort::BitVec(width @ ..=Word::BITS) => Kind::Bits(*width),
            Sort::Int => Kind::Int,
            Sort::String => Kind::Text,
            _ => Kind::Other,
        }
    }

    /// The bits that the word of one lane may have.
    pub fn mask(self) -> Word {
        match self {
            Kind::Bool => 1,
            Kind::Bits(width) => Word::MAX >> (Word::BITS - width),
            _ => Word::MAX,
        }
    }

    pub fn get(self, column: &[Word], lane: usize) -> Word {
        if self == Kind::Bool { column[lane / 64] >> (lane % 64) & 1 } else { column[lane] }
    }

    /// The column of these words, one for each lane.
    pub fn column(self, words: impl Iterator<Item = Word>) -> Vec<Word> {
        let mut column = Vec::new();
        self.write(words, &mut column);
        column
    }

    fn write(self, words: impl Iterator<Item = Word>, out: &mut Vec<Word>) {
        if self != Kind::Bool {
            return out.extend(words);
        }
        let (mut packed, mut count) = (0, 0);
        for word in words {
            packed |= word << count;
            count += 1;
            if count == Word::BITS {
                out.push(std::mem::take(&mut packed));
                count = 0;
            }
        }
        out.extend((count > 0).then_some(packed));
    }
}

/// Gives words to values. Columns from different instances cannot be compared.
pub struct Words {
    others: ValueTable,
    pub texts: Texts,
    keeps_unknown: bool,
}

impl Words {
    /// Truth values and bit-vectors have no word for "unspecified", so a term that needs one has no column.
    pub fn new() -> Words {
        Words { others: ValueTable::new(), texts: Texts::new(), keeps_unknown: false }
    }

    /// Slower, but every term has a column.
    pub fn keeping_unknown() -> Words {
        Words { keeps_unknown: true, ..Words::new() }
    }

    pub fn kind(&self, sort: &Sort) -> Kind {
        if self.keeps_unknown { Kind::Other } else { Kind::of(sort) }
    }

    pub fn is_full(&self) -> bool {
        self.others.is_full() || self.texts.is_full()
    }

    pub fn word(&mut self, kind: Kind, value: Option<&Value>) -> Option<Word> {
        Some(match (kind, value) {
            (Kind::Bool, _) => value?.as_bool()?.into(),
            (Kind::Bits(_), _) => Word::try_from(value?.as_bits()?.unsigned()).ok()?,
            (Kind::Int, Some(Value::Int(number)))
                if let Ok(small) = i64::try_from(number)
                    && small.unsigned_abs() < LARGE as Word =>
            {
                small as Word
            }
            (Kind::Int, _) => LARGE as Word + Word::from(self.others.id(value.cloned())),
            (Kind::Text, _) => value.and_then(Value::as_text).map_or(Texts::UNKNOWN, |text| self.texts.add(text)),
            (Kind::Other, _) => self.others.id(value.cloned()).into(),
        })
    }

    pub fn value(&self, kind: Kind, word: Word) -> Option<Value> {
        match kind {
            Kind::Bool => Some(Value::Bool(word == 1)),
            Kind::Bits(width) => Some(Value::BitVec(BitVec::new(width, word))),
            Kind::Int if is_small(word) => Some(Value::int(word as i64)),
            Kind::Int => self.others.get((word - LARGE as Word) as ValueId),
            Kind::Text => (word != Texts::UNKNOWN).then(|| Value::String(self.texts.get(word).into())),
            Kind::Other => self.others.get(word as ValueId),
        }
    }

    /// Applies the top operator of `term` to columns for its arguments. `out` must be empty.
    pub fn apply(&mut self, term: &Term, args: &[&[Word]], lanes: usize, out: &mut Vec<Word>) -> Option<()> {
        let kind = self.kind(term.sort());
        if let Op::Const(value) = term.op() {
            kind.write(std::iter::repeat_n(self.word(kind, Some(value))?, lanes), out);
            return Some(());
        }
        if !self.keeps_unknown && self.apply_quickly(term, args, lanes, out).is_some() {
            return Some(());
        }
        out.clear();
        let kinds: SmallVec<[Kind; 3]> = term.args().iter().map(|arg| self.kind(arg.sort())).collect();
        let on_lane = |lane: usize| {
            let values = args.iter().zip(&kinds).map(|(arg, kind)| self.value(*kind, kind.get(arg, lane)));
            let values: SmallVec<[_; 3]> = values.collect();
            let result = term.op().apply_partial(&values.iter().map(Option::as_ref).collect::<SmallVec<[_; 3]>>());
            self.word(kind, result.as_ref())
        };
        kind.write((0..lanes).map(on_lane).collect::<Option<SmallVec<[Word; 16]>>>()?.into_iter(), out);
        Some(())
    }

    /// `None` if the operator or a value needs the general evaluator.
    fn apply_quickly(&mut self, term: &Term, args: &[&[Word]], lanes: usize, out: &mut Vec<Word>) -> Option<()> {
        let (op, first, result) = (term.op(), Kind::of(term.args().first()?.sort()), Kind::of(term.sort()));
        match (op, args, first) {
            (Op::Ite, [guard, then, otherwise], _) if result == Kind::Bool => {
                out.extend((0..guard.len()).map(|at| guard[at] & then[at] | !guard[at] & otherwise[at]));
            }
            (Op::Ite, [guard, then, otherwise], _) => {
                out.extend((0..lanes).map(|lane| [otherwise, then][Kind::Bool.get(guard, lane) as usize][lane]));
            }
            (_, [early @ .., last], _) if early.len() > 1 && (is_associative(op) || *op == Op::Sub) => {
                let mut left = Vec::new();
                self.apply_quickly(term, early, lanes, &mut left)?;
                self.apply_quickly(term, &[&left, last], lanes, out)?;
            }
            (Op::StrFromInt, ..) | (_, _, Kind::Text) => self.texts.apply(op, args, out)?,
            (_, _, Kind::Bool) => numbers::on_truths(op, args, lanes, out)?,
            (_, _, Kind::Bits(width)) => numbers::on_bits(op, args, width, out)?,
            (_, _, Kind::Int) => numbers::on_integers(op, args, out)?,
            (_, _, Kind::Other) => return None,
        }
        Some(())
    }
}

/// Whether the word of an integer is that integer.
pub fn is_small(word: Word) -> bool {
    (word as i64) < LARGE
}

pub fn is_associative(op: &Op) -> bool {
    use Op::*;
    matches!(op, And | Or | Xor | Add | Mul | BvAnd | BvOr | BvXor | BvAdd | BvMul | StrConcat)
}

pub fn is_commutative(op: &Op) -> bool {
    use Op::*;
    (is_associative(op) && *op != StrConcat) || matches!(op, Eq | Distinct | BvNand | BvNor | BvXnor)
}

/// The columns of a function's parameters.
pub struct Frame {
    pub lanes: usize,
    pub params: Vec<Term>,
    columns: Vec<Vec<Word>>,
}

impl Frame {
    /// A lane for each of `inputs`.
    pub fn new<'v>(params: &[Term], inputs: impl IntoIterator<Item = &'v Vec<Value>>, words: &mut Words) -> Frame {
        let inputs: Vec<_> = inputs.into_iter().collect();
        let column = |(position, param): (usize, &Term)| {
            let kind = words.kind(param.sort());
            kind.column(inputs.iter().map(|input| words.word(kind, Some(&input[position])).unwrap_or_default()))
        };
        Frame { lanes: inputs.len(), params: params.to_vec(), columns: params.iter().enumerate().map(column).collect() }
    }

    /// Runs a circuit over `operands` and then the parameters.
    pub fn run(&self, circuit: &Circuit, operands: &[&[Word]], words: &mut Words) -> Option<Vec<Word>> {
        let inputs = operands.iter().copied().chain(self.columns.iter().map(Vec::as_slice));
        let inputs: SmallVec<[_; 6]> = inputs.map(|column| Some(Cow::Borrowed(column))).collect();
        let column = circuit.run(&inputs.iter().collect::<SmallVec<[_; 6]>>(), |term, args| {
            let args: SmallVec<[&[Word]; 3]> = args.iter().map(|arg| arg.as_deref()).collect::<Option<_>>()?;
            let mut out = Vec::new();
            words.apply(term, &args, self.lanes, &mut out).map(|()| Cow::Owned(out))
        });
        column.map(Cow::into_owned)
    }

    pub fn evaluate(&self, term: &Term, words: &mut Words) -> Option<Vec<Word>> {
        self.run(&Circuit::new(term, &self.params), &[], words)
    }
}
