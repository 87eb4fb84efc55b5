//! The operators of further theories: sequences, sets, bags, floating point, and some that cvc5 adds.
//!
//! One table gives their names and sorts. [`super::collections`] evaluates those that it can; the others are
//! *opaque*: nothing is assumed of their results, and a solver supplies their meaning.

use std::sync::{Arc, LazyLock};

use itertools::Itertools;

use super::{Collection, Map, Op, Sort, SortError, Term};

/// Names, then a letter for each argument, then one for the result. The letters are
/// `B`ool, `I`nt, `R`eal, `S`tring, regular `L`anguage, rounding `M`ode and any bit-`V`ector;
/// `F`, one floating-point sort throughout; `Q`, `E` and `G`, the sequences, sets and bags of one element `T`;
/// and `X` and `W`, the floating-point and bit-vector sorts that the indices give. `+` repeats a letter.
const SIGNATURES: &[(&str, &str, u8)] = &[
    ("seq.empty", "", b'Q'),
    ("seq.unit", "T", b'Q'),
    ("seq.++", "QQ+", b'Q'),
    ("seq.rev", "Q", b'Q'),
    ("seq.len", "Q", b'I'),
    ("seq.nth", "QI", b'T'),
    ("seq.at", "QI", b'Q'),
    ("seq.extract", "QII", b'Q'),
    ("seq.update", "QIQ", b'Q'),
    ("seq.indexof", "QQI", b'I'),
    ("seq.replace seq.replace_all", "QQQ", b'Q'),
    ("seq.contains seq.prefixof seq.suffixof", "QQ", b'B'),
    ("set.empty", "", b'E'),
    ("set.singleton", "T", b'E'),
    ("set.insert", "T+E", b'E'),
    ("set.union set.inter set.minus", "EE", b'E'),
    ("set.member", "TE", b'B'),
    ("set.subset", "EE", b'B'),
    ("set.is_singleton set.is_empty", "E", b'B'),
    ("set.card", "E", b'I'),
    ("set.choose", "E", b'T'),
    ("bag.empty", "", b'G'),
    ("bag", "TI", b'G'),
    ("bag.union_max bag.union_disjoint bag.inter_min bag.difference_subtract bag.difference_remove", "GG", b'G'),
    ("bag.setof bag.duplicate_removal", "G", b'G'),
    ("bag.count", "TG", b'I'),
    ("bag.member", "TG", b'B'),
    ("bag.subbag", "GG", b'B'),
    ("bag.card", "G", b'I'),
    ("bag.choose", "G", b'T'),
    ("RNE RNA RTP RTN RTZ roundNearestTiesToEven roundNearestTiesToAway", "", b'M'),
    ("roundTowardPositive roundTowardNegative roundTowardZero", "", b'M'),
    ("+zero -zero +oo -oo NaN", "", b'X'),
    ("fp", "VVV", b'F'),
    ("fp.abs fp.neg", "F", b'F'),
    ("fp.add fp.sub fp.mul fp.div", "MFF", b'F'),
    ("fp.fma", "MFFF", b'F'),
    ("fp.sqrt fp.roundToIntegral", "MF", b'F'),
    ("fp.rem fp.min fp.max", "FF", b'F'),
    ("fp.eq fp.leq fp.lt fp.geq fp.gt", "FF+", b'B'),
    ("fp.isNormal fp.isSubnormal fp.isZero fp.isInfinite fp.isNaN fp.isNegative fp.isPositive", "F", b'B'),
    ("fp.to_real", "F", b'R'),
    ("fp.to_ubv fp.to_sbv", "MF", b'W'),
    ("to_fp", "V", b'X'),
    ("to_fp", "MF", b'X'),
    ("to_fp to_fp_unsigned", "MV", b'X'),
    ("to_fp", "MR", b'X'),
    ("str.rev str.to_lower str.to_upper", "S", b'S'),
    ("str.update", "SIS", b'S'),
    ("str.indexof_re", "SLI", b'I'),
    ("int.pow2", "I", b'I'),
    ("real.pi", "", b'R'),
    ("exp sqrt sin cos tan csc sec cot arcsin arccos arctan arccsc arcsec arccot", "R", b'R'),
];

/// An operator of the table. Its name is ours, never text from a file, so it may be sent to a solver.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct TheoryOp {
    name: &'static str,
    indices: Vec<u32>,
    /// The sort of an empty collection, which no argument tells.
    ascribed: Option<Sort>,
}

/// A name, the letters of its arguments, and that of its result.
type Signature = (&'static str, &'static str, u8);

fn signatures(name: &str) -> impl Iterator<Item = Signature> {
    static BY_NAME: LazyLock<Map<&str, Vec<Signature>>> = LazyLock::new(|| {
        let all = SIGNATURES
            .iter()
            .flat_map(|&(names, args, result)| names.split(' ').map(move |it| (it, (it, args, result))));
        all.into_group_map().into_iter().collect()
    });
    BY_NAME.get(name).into_iter().flatten().copied()
}

impl Op {
    /// `name`, `(_ name indices...)` or `(as name ascribed)`, if the table has it in that form.
    pub fn of_theory(name: &str, indices: &[u32], ascribed: Option<&Sort>) -> Option<Op> {
        let (name, args, result) = signatures(name).next()?;
        let needs_sort = args.is_empty() && b"QEG".contains(&result);
        let ascribed = if needs_sort { Some(ascribed?.clone()) } else { None };
        let count = match result {
            b'X' => 2,
            b'W' => 1,
            _ => 0,
        };
        (indices.len() == count).then(|| Op::Theory(Arc::new(TheoryOp { name, indices: indices.to_vec(), ascribed })))
    }

    /// cvc5 lets the operators on strings stand for those on sequences.
    pub fn on_sequences(name: &str, args: &[Term]) -> Option<Op> {
        let (Sort::Collection(Collection::Seq, _), Some(name)) = (args.first()?.sort(), name.strip_prefix("str."))
        else {
            return None;
        };
        Op::of_theory(&format!("seq.{}", if name == "substr" { "extract" } else { name }), &[], None)
    }

    pub fn theory_names() -> impl Iterator<Item = &'static str> {
        SIGNATURES.iter().flat_map(|(names, ..)| names.split(' '))
    }
}

impl Term {
    /// Applies an operator of the table that has no index to arguments that are known to fit it.
    pub fn of_theory(name: &str, args: impl IntoIterator<Item = Term>) -> Term {
        Term::app(Op::of_theory(name, &[], None).expect("the table has the operator"), args)
    }
}

impl TheoryOp {
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it is one of those in which the constants of its sort are written.
    pub fn builds_constants(&self) -> bool {
        const WITH_ARGUMENTS: &str = "seq.unit seq.++ set.singleton set.union bag bag.union_disjoint fp";
        WITH_ARGUMENTS.split(' ').any(|name| name == self.name)
            || signatures(self.name).all(|(_, letters, result)| letters.is_empty() && result != b'R')
    }

    /// The operator as it stands at the head of an application, with sorts written by `show`.
    pub fn head(&self, show: impl FnOnce(&Sort) -> String) -> String {
        match (&self.ascribed, &self.indices[..]) {
            (Some(sort), _) => format!("(as {} {})", self.name, show(sort)),
            (_, []) => self.name.to_owned(),
            (_, indices) => format!("(_ {} {})", self.name, itertools::join(indices, " ")),
        }
    }

    /// Whether an integer at that position stands for a real.
    pub(super) fn wants_real(&self, position: usize) -> bool {
        signatures(self.name).any(|(_, letters, _)| letters.as_bytes().get(position) == Some(&b'R'))
    }

    pub(super) fn sort_of(&self, args: &[Term]) -> Result<Sort, SortError> {
        let outcomes = signatures(self.name).map(|(_, letters, result)| self.by_signature(letters, result, args));
        // Of several signatures, one with that many arguments explains a misfit best.
        let rank = |outcome: &Result<_, _>| (outcome.is_err(), matches!(outcome, Err(SortError::Arity { .. })));
        outcomes.min_by_key(rank).unwrap_or(Err(SortError::Index))
    }

    fn by_signature(&self, letters: &str, result: u8, args: &[Term]) -> Result<Sort, SortError> {
        let mut solved = Unknowns::default();
        if let Some(sort) = &self.ascribed
            && !solved.fit(result, sort)
        {
            return Err(SortError::Index);
        }
        for (position, (letter, arg)) in spelt_out(letters, args.len())?.into_iter().zip(args).enumerate() {
            if !solved.fit(letter, arg.sort()) {
                let (expected, found) = (solved.describe(letter), arg.sort().clone());
                return Err(SortError::Argument { position, expected, found });
            }
        }
        let widths: Vec<u32> = args.iter().filter_map(|arg| arg.sort().width()).collect();
        match (result, &self.indices[..], &widths[..]) {
            (b'F', _, &[1, exponent, fraction]) => Sort::float(exponent, fraction + 1),
            (b'X', &[exponent, significand], &[bits])
                if args.len() == 1 && bits.checked_sub(exponent) != Some(significand) =>
            {
                None
            }
            (b'X', &[exponent, significand], _) => Sort::float(exponent, significand),
            (b'W', &[width @ 1..=u32::MAX], _) => Some(Sort::BitVec(width)),
            _ => solved.sort(result),
        }
        .ok_or(SortError::Index)
    }
}

/// One letter for each of `found` arguments.
fn spelt_out(letters: &str, found: usize) -> Result<Vec<u8>, SortError> {
    let (front, back) = letters.split_once('+').unwrap_or((letters, ""));
    let (expected, at_least) = (front.len() + back.len(), letters.contains('+'));
    if found < expected || (found > expected && !at_least) {
        return Err(SortError::Arity { expected, at_least, found });
    }
    let repeated = front.bytes().last().into_iter().cycle().take(found - expected);
    Ok(front.bytes().chain(repeated).chain(back.bytes()).collect())
}

/// What the arguments so far say of `T` and `F`.
#[derive(Default)]
struct Unknowns {
    element: Option<Sort>,
    float: Option<Sort>,
}

impl Unknowns {
    fn fit(&mut self, letter: u8, sort: &Sort) -> bool {
        match (letter, sort) {
            (b'V', Sort::BitVec(_)) => return true,
            (b'F', Sort::Float(..)) => self.float.get_or_insert_with(|| sort.clone()),
            (b'Q' | b'E' | b'G', Sort::Collection(_, element)) => {
                self.element.get_or_insert_with(|| (**element).clone())
            }
            (b'T', _) => self.element.get_or_insert_with(|| sort.clone()),
            _ => sort,
        };
        self.sort(letter).as_ref() == Some(sort)
    }

    fn sort(&self, letter: u8) -> Option<Sort> {
        let collection = |kind| self.element.clone().map(|element| Sort::Collection(kind, element.into()));
        match letter {
            b'B' => Some(Sort::Bool),
            b'I' => Some(Sort::Int),
            b'R' => Some(Sort::Real),
            b'S' => Some(Sort::String),
            b'L' => Some(Sort::RegLan),
            b'M' => Some(Sort::RoundingMode),
            b'F' => self.float.clone(),
            b'T' => self.element.clone(),
            b'Q' => collection(Collection::Seq),
            b'E' => collection(Collection::Set),
            b'G' => collection(Collection::Bag),
            _ => None,
        }
    }

    fn describe(&self, letter: u8) -> String {
        let family = match letter {
            b'F' => "a floating-point number",
            b'Q' => "a sequence",
            b'E' => "a set",
            b'G' => "a bag",
            _ => "a bit-vector",
        };
        self.sort(letter).map_or_else(|| family.to_owned(), |sort| sort.to_string())
    }
}
