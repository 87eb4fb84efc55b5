//! The names of the arguments by which lane engines prove, for explanations to go by.

use crate::term::{Op, Term};

/// A larger modulus that the problem does not name is an accident of the example.
const SMALL_MODULUS: i64 = 10;

/// Why no term meets some examples, the simplest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Argument {
    /// The start symbol has no finite term.
    DeadStart,
    /// No function at all meets them.
    NoFunction,
    /// A function must be one-to-one, and has more inputs than outputs.
    Pigeonhole,
    /// Some lanes have equal outputs, since the grammar's leaves agree on them.
    Indistinguishable,
    /// No output holds a certain character.
    MissingCharacter,
    /// The terms have only a handful of different outputs.
    FewValues,
    /// An output has a fixed remainder by a small modulus, or a fixed value.
    Congruence,
    /// An output has a lower or an upper bound, or both.
    Interval,
    /// One output is at most another.
    Monotone,
    /// One output has all the bits that another has.
    MoreBits,
    FixedBits,
    /// Linear equalities and congruences between integer outputs.
    Affine,
    /// The same between the low bits of bit-vectors.
    ModularAffine,
    /// What holds on two lanes holds on one between them, or Jensen's inequality does.
    Convex,
    /// What holds on some lanes holds on one at which each sum that the grammar compares lies between its values on those.
    Enclosed,
    /// An output that holds a certain character holds a whole leaf.
    Pieces,
    /// Linear equations between the numbers of times that some characters occur in an output.
    LetterCounts,
    /// Some bits of an output are equal, and perhaps some are fixed.
    EqualBits,
    /// Bounds and a remainder together, or a remainder by a large modulus.
    Range,
    /// Every real output has at least a certain power of a prime.
    Denominators,
    /// No output holds a certain piece of the wanted one, or begins or ends with it.
    MissingPiece,
    /// The wanted output cannot be put together from its parts.
    Parts,
    /// No pattern matches the wanted words and not the others.
    Words,
    /// Something holds of a measure of every output, such as a field or a length.
    Measure,
    /// Every term is an instance of one template, and no instance meets the constraints.
    Template,
    /// Far out on a line every term is linear, with a whole slope.
    LinearFarOut,
    /// The same on a line along which the grammar's remainders repeat.
    PeriodicFarOut,
    /// Far out on two rays every term gives the same.
    AlikeFarOut,
    /// No run changes some part of the state.
    Unchanged,
    /// Some part of the state only rises, or only falls.
    OneWay,
    /// A fact about the length of a string or a list.
    Length,
    /// A fact about every item of a list.
    Items,
    /// Equal inputs give equal outputs.
    Deterministic,
    /// A term that has a demanded run also has a forbidden one.
    Replay,
    /// Half-lines of inputs need more classes of linear pieces than the `ite`s give.
    FewBranches,
    /// No linear piece meets the constraints far out on a half-line.
    NoPieceFits,
    /// The guards are too small to build a threshold that the constraints test.
    Threshold,
}

impl Argument {
    /// What the argument amounts to, given the summaries that it made of the start symbols.
    pub fn given<'a>(self, starts: impl Iterator<Item = &'a Term>, moduli: &[i64]) -> Argument {
        let is_accident = |term: Term| {
            *term.op() == Op::Mod
                && !(2..=SMALL_MODULUS).chain(moduli.iter().copied()).any(|small| term.args()[1] == Term::int(small))
        };
        let mut parts = starts.flat_map(Term::subterms);
        match self {
            Argument::Congruence if parts.any(is_accident) => Argument::Range,
            Argument::Monotone if parts.any(|part| *part.op() == Op::BvAnd) => Argument::MoreBits,
            _ => self,
        }
    }
}
