//! Recognises what kind of fact a checked summary states. An explanation claims no more than this shape.

use itertools::Itertools;

use crate::driver::Argument;
use crate::report::math::{COUNT, Table, tidy};
use crate::term::{Assignment, IBig, Op, Sort, Term, Value};

/// Larger summaries are tables, and not worth taking apart.
const MAX_SIZE: u32 = 2_000;
/// More values than this do not fit in a sentence.
const MAX_VALUES: usize = 10;

/// Lanes are given by their positions.
pub enum Shape {
    /// Each pair of lanes has one value.
    Equal(Vec<(usize, usize)>),
    /// In each pair the first lane is at most the second, or implies it.
    Ordered(Vec<(usize, usize)>),
    /// The only lane has one of these values.
    Values(Vec<Term>),
    /// The length of the only lane is at least the first and at most the second.
    Length(Option<IBig>, Option<IBig>),
    /// The only lane has the first character as often as the second.
    AsMany(Term, Term),
    /// These two bits of the only lane are equal.
    TwoBits(u32, u32),
    /// The two lanes have the same remainder by this modulus.
    Congruent(IBig),
    /// If the only lane has the character, it has one of these strings whole.
    Only(Term, Vec<Term>),
    /// The only lane is nothing that "contains", "begins with" or "ends with" this piece.
    Avoids(&'static str, Term),
    /// The only lane is in one of several intervals.
    Gaps,
    /// Each lane is one of this many linear functions.
    Pieces(usize),
    /// The only lane has this remainder by this modulus, and nothing else is said.
    Remainder(IBig, IBig),
    /// The only lane is at least the first and at most the second.
    Between(Option<IBig>, Option<IBig>),
    /// No lane has any of these characters.
    Lacks(Vec<Term>),
    /// No more is seen than the argument that makes such summaries.
    Like(Argument),
    Lengths,
    /// Equations between lanes, or congruences by this modulus.
    Linear(Option<IBig>),
    /// The values are listed.
    Listed,
    Other,
}

impl Shape {
    /// The argument that makes such summaries.
    pub fn argument(&self) -> Option<Argument> {
        Some(match self {
            Shape::Ordered(_) => Argument::Monotone,
            Shape::Congruent(_) => Argument::Congruence,
            Shape::Like(argument) => *argument,
            Shape::Linear(_) => Argument::Affine,
            Shape::Listed => Argument::FewValues,
            _ => return None,
        })
    }
}

/// The shape of a summary over `lanes`, or of one part of it that the `wanted` values of the lanes break.
pub fn of(summary: &Term, lanes: &[Term], wanted: &Assignment) -> Shape {
    let summary = summary.expand();
    if summary.size() > MAX_SIZE {
        return if is_list(&summary, lanes) { Shape::Listed } else { Shape::Other };
    }
    let broken = summary.conjuncts().into_iter().find(|fact| fact.holds(wanted) == Some(false));
    let facts = tidy(&broken.unwrap_or(summary)).conjuncts();
    let lane = |term: &Term| lanes.iter().position(|lane| lane == term);
    let pairs = |ops: &[Op], reversed: &[Op]| {
        let pairs = facts.iter().map(|fact| {
            let lanes = fact.args().iter().map(lane).collect::<Option<Vec<_>>>()?.into_iter().tuple_windows();
            let is_reversed = reversed.contains(fact.op());
            let turned = lanes.map(|(this, that)| if is_reversed { (that, this) } else { (this, that) }).collect_vec();
            (is_reversed || ops.contains(fact.op())).then_some(turned)
        });
        pairs.collect::<Option<Vec<_>>>().map(|pairs| pairs.concat()).filter(|pairs| !pairs.is_empty())
    };
    if let Some(pairs) = pairs(&[Op::Eq], &[]) {
        return Shape::Equal(pairs);
    }
    if let Some(pairs) = pairs(&[Op::Le, Op::BvUle, Op::Implies], &[Op::Ge, Op::BvUge]) {
        return Shape::Ordered(pairs);
    }
    let plain = match (facts.as_slice(), lanes) {
        (_, [lane]) => of_one_lane(&facts, lane),
        ([only], _) => of_one_fact(only, lanes),
        _ => None,
    };
    plain.unwrap_or_else(|| of_all(&facts, lanes))
}

fn of_one_lane(facts: &[Term], lane: &Term) -> Option<Shape> {
    let limits = |subject: &Term| {
        let bounds = facts.iter().map(|fact| bound(fact).filter(|it| it.0 == subject)).collect::<Option<Vec<_>>>()?;
        let side = |is_low: bool| bounds.iter().filter(move |it| it.2 == is_low).map(|it| it.1.clone());
        Some((side(true).max(), side(false).min()))
    };
    if let Some((low, high)) = limits(lane) {
        return Some(Shape::Between(low, high));
    }
    if let Some((low, high)) = Term::try_app(Op::StrLen, [lane.clone()]).ok().and_then(|length| limits(&length)) {
        return Some(Shape::Length(low.filter(|low| *low > IBig::ZERO), high));
    }
    let [fact] = facts else { return None };
    let cases = fact.disjuncts();
    let values = cases.iter().map(|case| value(case).filter(|it| it.0 == lane).map(|it| it.1));
    let is_interval = |part: Term| bound(&part).map(|it| it.0).or(value(&part).map(|it| it.0)) == Some(lane);
    let bit = |side: &Term| match (side.op(), side.args()) {
        (&Op::Extract(high, low), [word]) if high == low && word == lane => Some(low),
        _ => None,
    };
    let sides = if *fact.op() == Op::Eq { fact.args() } else { &[] };
    match (values.collect::<Option<Vec<_>>>(), congruence(fact), sides) {
        (Some(values), ..) => Some(if values.len() <= MAX_VALUES { Shape::Values(values) } else { Shape::Listed }),
        (_, Some((subject, remainder, modulus)), _) if subject == lane => {
            Some(Shape::Remainder(remainder.clone(), modulus.clone()))
        }
        (.., [this, that]) if let Some((this, that)) = bit(this).zip(bit(that)) => Some(Shape::TwoBits(this, that)),
        (.., [this, that]) if this.callee() == Some(&COUNT) && that.callee() == Some(&COUNT) => {
            Some(Shape::AsMany(this.args()[0].clone(), that.args()[0].clone()))
        }
        _ if cases.iter().flat_map(Term::conjuncts).all(is_interval) => Some(Shape::Gaps),
        _ => whole_strings(fact, lane)
            .or_else(|| avoided(fact, lane))
            .or_else(|| of_one_fact(fact, std::slice::from_ref(lane))),
    }
}

fn of_one_fact(fact: &Term, lanes: &[Term]) -> Option<Shape> {
    match (fact.op(), fact.args()) {
        _ if is_list(fact, lanes) => None,
        (Op::Exists(_), [body]) => {
            let choices = body.conjuncts();
            let is_choice = |choice: &Term| *choice.op() == Op::Or && choice.args().iter().all(is_linear_equation);
            let pieces = choices.iter().map(|choice| choice.args().len()).max()?;
            choices.iter().all(is_choice).then_some(Shape::Pieces(pieces))
        }
        (Op::Or, _) => match Table::among(fact.disjuncts()) {
            (Some(table), others) if others.is_empty() => Some(of_table(&table, lanes)),
            _ => None,
        },
        _ if lanes.len() == 2 => congruent(fact, lanes).cloned().map(Shape::Congruent),
        _ => None,
    }
}

/// The kind of fact that all of them are.
fn of_all(facts: &[Term], lanes: &[Term]) -> Shape {
    let all = |test: &dyn Fn(&Term) -> bool| !facts.is_empty() && facts.iter().all(test);
    let is_lane = |term: &Term| lanes.contains(term);
    let is_bound = |fact: &Term| bound(fact).is_some_and(|(subject, ..)| is_lane(subject));
    let is_congruence = |fact: &Term| congruence(fact).is_some_and(|(subject, ..)| is_lane(subject));
    match () {
        _ if all(&|fact| is_list(fact, lanes)) => Shape::Listed,
        _ if all(&is_bound) => Shape::Like(Argument::Interval),
        _ if all(&|fact| is_bound(fact) || is_congruence(fact)) => Shape::Like(Argument::Congruence),
        _ if all(&|fact| missing_character(fact).is_some_and(|(subject, _)| is_lane(subject))) => {
            let of_lane = |lane: &Term| {
                facts.iter().filter_map(missing_character).filter(|it| it.0 == lane).map(|it| it.1).collect_vec()
            };
            let common =
                of_lane(&lanes[0]).into_iter().filter(|it| lanes.iter().all(|lane| of_lane(lane).contains(it)));
            Some(common.cloned().collect_vec()).filter(|it| !it.is_empty()).map_or(Shape::Other, Shape::Lacks)
        }
        _ if all(&|fact| fact.subterms().iter().all(|it| *it.op() == Op::StrLen || !it.args().iter().any(is_lane))) => {
            Shape::Lengths
        }
        _ if all(&|fact| bits(fact) == Some(1)) => Shape::Like(Argument::FixedBits),
        _ if all(&|fact| bits(fact).is_some()) => Shape::Like(Argument::EqualBits),
        _ if lanes.len() > 1 && all(&is_linear_equation) => {
            Shape::Linear(facts.iter().find_map(congruence).map(|it| it.2.clone()))
        }
        _ => Shape::Other,
    }
}

/// A table of remainders or of bits.
fn of_table(table: &Table, lanes: &[Term]) -> Shape {
    let all = |test: fn(&Op) -> bool| {
        table.columns.iter().all(|column| test(column.op()) && lanes.contains(&column.args()[0]))
    };
    match table.columns.as_slice() {
        [first, _] if all(|op| *op == Op::Mod) && table.is_diagonal() && lanes.len() == 2 => {
            first.args()[1].as_int().cloned().map_or(Shape::Like(Argument::Congruence), Shape::Congruent)
        }
        _ if all(|op| *op == Op::Mod) => Shape::Like(Argument::Congruence),
        _ if all(|op| *op == Op::StrLen) => Shape::Lengths,
        _ if all(|op| matches!(op, Op::Extract(..))) && table.is_diagonal() => Shape::Like(Argument::EqualBits),
        _ => Shape::Other,
    }
}

/// The subject of an equation with a literal, and the literal.
pub fn value(fact: &Term) -> Option<(&Term, Term)> {
    match (fact.op(), fact.args()) {
        (Op::Eq, [subject, value]) if !value.has_variables() => Some((subject, value.clone())),
        (Op::Not, [subject]) => Some((subject, Term::bool(false))),
        _ => fact.is_variable().then(|| (fact, Term::bool(true))),
    }
}

/// The modulus, if the fact is that it divides the difference of the two lanes.
fn congruent<'t>(fact: &'t Term, lanes: &[Term]) -> Option<&'t IBig> {
    let (subject, remainder, modulus) = congruence(fact)?;
    let (Op::Add, [this, that]) = (subject.op(), subject.args()) else { return None };
    let that = match (that.op(), that.args()) {
        (Op::Sub, [subtracted]) => subtracted,
        _ if *modulus == IBig::from(2) => that,
        _ => return None,
    };
    (remainder.is_zero() && lanes.contains(this) && lanes.contains(that)).then_some(modulus)
}

fn whole_strings(fact: &Term, lane: &Term) -> Option<Shape> {
    let piece = |part: &Term| match (part.op(), part.args()) {
        (Op::StrContains, [subject, piece]) if subject == lane && piece.literal().is_some() => Some(piece.clone()),
        _ => None,
    };
    let (Op::Implies, [premise, conclusion]) = (fact.op(), fact.args()) else { return None };
    Some(Shape::Only(piece(premise)?, conclusion.disjuncts().iter().map(piece).collect::<Option<_>>()?))
}

fn avoided(fact: &Term, lane: &Term) -> Option<Shape> {
    let (Op::Not, [test], None) = (fact.op(), fact.args(), missing_character(fact)) else { return None };
    let name = if let Op::Theory(op) = test.op() { op.name() } else { test.op().name()? };
    let (verb, subject, piece) = match (name.split_once('.')?.1, test.args()) {
        ("contains", [subject, piece]) => ("contains", subject, piece),
        ("prefixof", [piece, subject]) => ("begins with", subject, piece),
        ("suffixof", [piece, subject]) => ("ends with", subject, piece),
        _ => return None,
    };
    (subject == lane && !piece.has_variables()).then(|| Shape::Avoids(verb, piece.clone()))
}

fn is_linear_equation(fact: &Term) -> bool {
    *fact.op() == Op::Eq && fact.args().iter().all(is_linear)
}

/// Whether the formula only equates lanes with literals.
fn is_list(formula: &Term, lanes: &[Term]) -> bool {
    formula.subterms().iter().filter(|part| *part.sort() == Sort::Bool).all(|part| match (part.op(), part.args()) {
        (Op::And | Op::Or, _) => true,
        (Op::Not, [lane]) => lanes.contains(lane),
        (Op::Eq, [lane, value]) => lanes.contains(lane) && !value.has_variables(),
        _ => part.literal().is_some() || lanes.contains(part),
    })
}

/// The subject, its least or greatest value, and whether that is the least.
fn bound(fact: &Term) -> Option<(&Term, IBig, bool)> {
    let [subject, limit] = fact.args() else { return None };
    let limit = limit.as_int()?;
    match fact.op() {
        Op::Ge => Some((subject, limit.clone(), true)),
        Op::Gt => Some((subject, limit + 1, true)),
        Op::Le => Some((subject, limit.clone(), false)),
        Op::Lt => Some((subject, limit - 1, false)),
        _ => None,
    }
}

/// The subject, the remainder and the modulus.
fn congruence(fact: &Term) -> Option<(&Term, &IBig, &IBig)> {
    let (Op::Eq, [left, remainder]) = (fact.op(), fact.args()) else { return None };
    let (subject, modulus) = left.as_remainder()?;
    Some((subject, remainder.as_int()?, modulus))
}

fn missing_character(fact: &Term) -> Option<(&Term, &Term)> {
    let (Op::Not, [inner]) = (fact.op(), fact.args()) else { return None };
    let (Op::StrContains, [subject, piece]) = (inner.op(), inner.args()) else { return None };
    (piece.literal().and_then(Value::as_text)?.len() == 1).then_some((subject, piece))
}

/// How many sides of the equation are some bits of one lane, if the others are literals.
fn bits(fact: &Term) -> Option<usize> {
    let is_field = |side: &Term| {
        matches!(side.op(), Op::Extract(..) | Op::BvAnd)
            && side.args().iter().all(|it| it.is_variable() || it.literal().is_some())
    };
    let (fields, others): (Vec<&Term>, Vec<&Term>) = fact.args().iter().partition(|side| is_field(side));
    let is_equation = *fact.op() == Op::Eq && others.iter().all(|side| side.literal().is_some());
    (is_equation && fact.free_variables().len() == 1).then_some(fields.len())
}

fn is_linear(side: &Term) -> bool {
    side.subterms().iter().all(|part| match part.op() {
        Op::Add | Op::Sub | Op::BvAdd | Op::BvSub | Op::BvNeg | Op::Extract(_, 0) => true,
        Op::Mul | Op::BvMul | Op::Mod | Op::BvAnd | Op::BvShl => {
            part.args().iter().filter(|it| it.has_variables()).count() <= 1
        }
        _ => part.args().is_empty() && *part.sort() != Sort::Bool,
    })
}
