//! The cause in one sentence. Each says only what the kernel checked or what the grammar's text shows.

use crate::driver::Argument;
use crate::term::Term;

/// JSON has these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    ConflictingConstraints,
    ConstraintWithoutFunction,
    UnsafeSystem,
    DeadNonterminal,
    MissingParameter,
    IndistinguishableInputs,
    FewTerms,
    FewValues,
    Congruence,
    Interval,
    MissingCharacter,
    WholeStrings,
    LetterCounts,
    Length,
    FixedBits,
    EqualBits,
    Monotone,
    Linear,
    FewLinearPieces,
    Convex,
    MissingPiece,
    Words,
    Measure,
    Template,
    Unchanged,
    Other,
}

impl Kind {
    pub fn name(self) -> &'static str {
        self.into()
    }
}

pub struct Cause {
    pub kind: Kind,
    pub sentence: String,
    /// The function whose grammar is at fault, if it is one alone.
    pub function: Option<String>,
    /// The parameters that its grammar forgets.
    pub params: Vec<String>,
    /// Its nonterminal without a finite term.
    pub nonterminal: Option<String>,
    /// The positions of the constraints that conflict.
    pub constraints: Vec<usize>,
    /// Whether the sentence says all that the summaries would.
    pub(super) is_whole: bool,
    /// The inputs that the sentence names as the first and the second.
    pub(super) pair: Option<[Vec<Term>; 2]>,
}

impl Cause {
    pub(super) fn new(kind: Kind, sentence: String) -> Cause {
        let (params, constraints) = Default::default();
        Cause { kind, sentence, function: None, params, nonterminal: None, constraints, is_whole: false, pair: None }
    }

    pub(super) fn whole(kind: Kind, sentence: String) -> Cause {
        Cause { is_whole: true, ..Cause::new(kind, sentence) }
    }
}

/// What an argument shows of a grammar on the inputs of its proof, where the summary has no plainer shape.
pub(super) fn in_general(argument: Argument) -> Option<(Kind, &'static str)> {
    Some(match argument {
        Argument::DeadStart | Argument::NoFunction | Argument::Pigeonhole => return None,
        Argument::Indistinguishable => (Kind::IndistinguishableInputs, "cannot make its results differ"),
        Argument::MissingCharacter => (Kind::MissingCharacter, "cannot make a certain character"),
        Argument::FewValues => (Kind::FewValues, "makes only a few values"),
        Argument::Congruence | Argument::Range => (Kind::Congruence, "makes only numbers with certain remainders"),
        Argument::Interval => (Kind::Interval, "makes only numbers within bounds"),
        Argument::Monotone => (Kind::Monotone, "has only terms that keep their order"),
        Argument::MoreBits => {
            (Kind::Monotone, "has only terms that lose no bit in going from a certain input to another,")
        }
        Argument::FixedBits => (Kind::FixedBits, "cannot change some bits of its result"),
        Argument::EqualBits => (Kind::EqualBits, "cannot make some bits of its result differ"),
        Argument::Affine | Argument::ModularAffine => {
            (Kind::Linear, "has only terms whose values are linearly related")
        }
        Argument::Convex => (Kind::Convex, "has only terms that bend one way, like a minimum or a maximum,"),
        Argument::Enclosed => {
            (Kind::Convex, "can only put bounds on a few sums, and no such bounds meet the constraints")
        }
        Argument::LetterCounts => (Kind::LetterCounts, "ties the counts of some characters to each other"),
        Argument::Pieces => (Kind::WholeStrings, "can only use its strings whole"),
        Argument::Denominators => (Kind::Congruence, "cannot divide by some prime as often as the result needs"),
        Argument::MissingPiece => (Kind::MissingPiece, "cannot put a piece of the wanted result in its place"),
        Argument::Parts => (Kind::MissingPiece, "cannot put the wanted result together from the parts that it has"),
        Argument::Words => (Kind::Words, "has no pattern that sorts these words as the constraints do"),
        Argument::Measure => (Kind::Measure, "keeps a property of its results that the constraints need broken"),
        Argument::Template => {
            (Kind::Template, "has only terms of one form, and no choice within it meets the constraints")
        }
        Argument::LinearFarOut => {
            (Kind::Linear, "has only terms that become linear, with a whole slope, as the inputs grow in equal steps")
        }
        Argument::PeriodicFarOut => (
            Kind::Linear,
            "has only terms that become linear as the inputs grow in equal steps that keep their remainders",
        ),
        Argument::AlikeFarOut => {
            (Kind::IndistinguishableInputs, "cannot tell some inputs apart once they are large enough")
        }
        Argument::Unchanged => (Kind::Unchanged, "cannot make a result differ from an input"),
        Argument::OneWay => (Kind::Monotone, "can move a quantity only one way"),
        Argument::Length => (Kind::Length, "cannot give its results the lengths that are needed"),
        Argument::Items => (Kind::Measure, "keeps a property of every item that the constraints need broken"),
        Argument::Deterministic => {
            (Kind::IndistinguishableInputs, "gives the same input the same result, and the constraints need two")
        }
        Argument::Replay => (Kind::Words, "cannot allow the run that is demanded without the one that is forbidden"),
        Argument::FewBranches => {
            (Kind::FewLinearPieces, "has too few `ite`s for the linear pieces that the constraints need")
        }
        Argument::NoPieceFits => {
            (Kind::Linear, "has only linear pieces, and none meets the constraints on large inputs")
        }
        Argument::Threshold => {
            (Kind::IndistinguishableInputs, "has terms too small for the thresholds that the constraints test")
        }
    })
}
