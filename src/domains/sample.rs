//! Random values that are likely to tell terms apart.

use dashu_base::Abs;
use dashu_ratio::RBig;
use fastrand::Rng;
use itertools::Itertools;

use crate::term::{BitVec, IBig, Op, OrderedSet, Sort, Term, Value};

/// One value in so many is a literal of the problem, since terms change their behaviour there.
const LITERAL_ODDS: u8 = 6;
/// Two letters, a digit and a blank show most of what string operators do.
const ALPHABET: &[u8] = b"ab1 ";
const MAX_STRING_LENGTH: u64 = 6;
/// Solvers are slow on longer strings.
const MAX_NAMED_LENGTH: usize = 100;
/// Three levels tell the grandchildren of a tree apart.
const MAX_LEVELS: u8 = 3;
/// A [`Sampler`] joins up to so many strings, so that the problem's literals turn up inside one.
const TEXT_PARTS: usize = 4;

/// How the numbers of one sample are drawn. A proof often needs all inputs to share a property,
/// such as a sign or a divisor, which independent draws would rarely give.
#[derive(Clone, Copy)]
pub struct Spread {
    low: i64,
    high: i64,
    step: i64,
}

impl Spread {
    pub fn exactly(number: i64) -> Spread {
        Spread { low: number, high: number, step: 1 }
    }

    pub fn around_zero(reach: i64) -> Spread {
        Spread { low: -reach, high: reach, step: 1 }
    }

    /// Small numbers, often of one sign, and now and then multiples of one of `moduli`.
    pub fn random(moduli: &[i64], rng: &mut Rng) -> Spread {
        let reach = [1, 2, 2, 3, 5, 10, 20, 60][rng.usize(..8)];
        let (low, high) =
            [(-reach, reach), (-reach, reach), (0, reach), (1, reach + 1), (-reach - 1, -1), (reach, 2 * reach)]
                [rng.usize(..6)];
        Spread { low, high, step: if rng.u8(..3) == 0 { rng.choice(moduli).map_or(1, |step| *step) } else { 1 } }
    }

    pub fn varies(self) -> bool {
        self.low < self.high
    }

    /// How far a number moves to meet a bound at that distance. It keeps the divisor that the inputs share.
    pub fn stride(self, distance: IBig, rng: &mut Rng) -> IBig {
        let margin = if rng.bool() { 0 } else { rng.i64(0..=(self.high - self.low) / 2) };
        ((distance + self.step - 1) / self.step + margin) * self.step
    }

    /// A datatype takes its constructors from the [seeds](super::seeds::seeds_of) among `literals`, and has no value
    /// without them.
    pub fn value(self, sort: &Sort, literals: &[Value], rng: &mut Rng) -> Option<Value> {
        let (number, varies) = (rng.i64(self.low..=self.high) * self.step, self.varies());
        if varies
            && rng.u8(..LITERAL_ODDS) == 0
            && let Some(literal) = rng.choice(literals).filter(|literal| literal.sort() == *sort)
        {
            return Some(literal.as_int().map_or(literal.clone(), |near| Value::Int(near + rng.i8(-1..=1))));
        }
        match sort {
            Sort::Bool if varies => Some(Value::Bool(rng.bool())),
            Sort::BitVec(width) if varies => match rng.u8(..6) {
                0 | 1 => of_number(sort, rng.i128(..).into()),
                2 => of_number(sort, IBig::ONE << rng.usize(..*width as usize)),
                _ => of_number(sort, number.into()),
            },
            Sort::Real if varies && rng.u8(..4) == 0 => {
                Some(Value::real(RBig::from(number) / RBig::from([2, 4, 10][rng.usize(..3)])))
            }
            &Sort::Float(exponent, significand) if number != 0 => {
                let (mode, real) = (Value::default_of(&Sort::RoundingMode)?, Value::real(number.into()));
                Op::of_theory("to_fp", &[exponent, significand], None)?.apply(&[&mode, &real])
            }
            Sort::String => Some(self.text(self.length(number, literals, rng), literals, rng)),
            Sort::Collection(_, element) => {
                let items = (0..self.length(number, literals, rng)).map(|_| self.value(element, literals, rng));
                items
                    .collect::<Option<_>>()
                    .and_then(|items| Value::collection(sort, items))
                    .or_else(|| Value::default_of(sort))
            }
            Sort::Array(parts) => {
                let mut part = |sort: &Sort| self.value(sort, literals, rng).map(Term::constant);
                let mut array = Term::app(Op::ConstArray(sort.clone()), [part(&parts.1)?]);
                for _ in 0..if varies { 2 } else { 0 } {
                    array = Term::app(Op::Store, [array, part(&parts.0)?, part(&parts.1)?]);
                }
                Some(Value::Opaque(array))
            }
            Sort::Named(_) => {
                let levels = if varies { rng.u8(..=MAX_LEVELS) } else { u8::from(number != 0) };
                self.data(sort, levels, literals, rng)
            }
            _ => of_number(sort, number.into()).or_else(|| Value::default_of(sort)),
        }
    }

    /// Short, or now and then next to a number of the problem, where a test of the length may change.
    fn length(self, number: i64, literals: &[Value], rng: &mut Rng) -> usize {
        let named = literals.iter().filter_map(|literal| usize::try_from(literal.as_int()?).ok());
        let named = named.filter(|length| (MAX_STRING_LENGTH as usize..=MAX_NAMED_LENGTH).contains(length));
        let near = rng.choice(named.collect_vec()).filter(|_| self.varies() && rng.u8(..4) == 0);
        near.map_or((number.unsigned_abs() % (MAX_STRING_LENGTH + 1)) as usize, |near| near + rng.usize(..3) - 1)
    }

    /// Letters, among which the problem's own strings may stand. Or one of those, perhaps with a slip of the pen.
    fn text(self, length: usize, literals: &[Value], rng: &mut Rng) -> Value {
        let own = literals.iter().filter_map(Value::as_text).filter(|text| !text.is_empty()).collect_vec();
        let style = if own.is_empty() || !self.varies() { 0 } else { rng.u8(..4) };
        let mut text: Vec<u32> = Vec::new();
        if style == 1 {
            text.extend(own[rng.usize(..own.len())]);
            let at = rng.usize(..text.len());
            match rng.u8(..4) {
                0 => drop(text.remove(at)),
                1 => text.insert(at, text[at]),
                _ => {}
            }
        }
        while style != 1 && text.len() < length {
            match style > 1 && rng.bool() {
                true => text.extend(own[rng.usize(..own.len())]),
                false => text.push(ALPHABET[rng.usize(..ALPHABET.len())].into()),
            }
        }
        Value::String(text.into())
    }

    /// A value of a datatype with about so many levels of constructors above the smallest.
    fn data(self, sort: &Sort, levels: u8, literals: &[Value], rng: &mut Rng) -> Option<Value> {
        let seeds =
            literals.iter().filter(|seed| matches!(seed, Value::Data(..)) && seed.sort() == *sort).collect_vec();
        let recurs = |seed: &&Value| matches!(seed, Value::Data(constructor, _) if constructor.domain.contains(sort));
        let fitting = seeds.iter().copied().filter(|seed| recurs(seed) == (levels > 0)).collect_vec();
        let seed = match () {
            _ if levels == 0 && !self.varies() => *seeds.first()?,
            _ => rng.choice(fitting).or_else(|| rng.choice(&seeds).copied())?,
        };
        let Value::Data(constructor, smallest) = seed else { return None };
        let fields = constructor.domain.iter().zip(smallest.iter()).map(|(field, smallest)| match field {
            Sort::Named(_) if levels == 0 => Some(smallest.clone()),
            Sort::Named(_) => self.data(field, levels - 1 - u8::from(levels > 1 && rng.u8(..4) == 0), literals, rng),
            _ if holds_datatype(field) => Some(smallest.clone()),
            _ => self.value(field, literals, rng),
        });
        Some(Value::Data(constructor.clone(), fields.collect::<Option<_>>()?))
    }
}

/// Draws each value with a spread of its own.
pub struct Sampler {
    pub rng: Rng,
    pub literals: Vec<Value>,
}

impl Sampler {
    /// A sampler that favours the literals of `terms`.
    pub fn new(seed: u64, terms: impl IntoIterator<Item = Term>) -> Sampler {
        Sampler { rng: Rng::with_seed(seed), literals: literals_of(terms) }
    }

    /// Small values of the sort, and then the first few literals.
    pub fn constants(&self, sort: &Sort) -> Vec<Term> {
        let mut constants: OrderedSet<Value> = Value::default_of(sort).into_iter().collect();
        constants.extend([1, -1, 2].into_iter().filter_map(|number| of_number(sort, number.into())));
        constants.extend(self.literals.iter().filter(|literal| literal.sort() == *sort).take(12).cloned());
        constants.into_iter().map(Term::constant).collect()
    }

    /// `None` for a declared sort.
    pub fn value(&mut self, sort: &Sort) -> Option<Value> {
        let parts = if *sort == Sort::String { self.rng.usize(1..=TEXT_PARTS) } else { 1 };
        let draw =
            |_| Spread::around_zero([2, 4, 12, 40][self.rng.usize(..4)]).value(sort, &self.literals, &mut self.rng);
        (0..parts).map(draw).reduce(|text, more| Op::StrConcat.apply(&[&text?, &more?]))?
    }

    pub fn values(&mut self, variables: &[Term]) -> Option<Vec<Value>> {
        variables.iter().map(|variable| self.value(variable.sort())).collect()
    }
}

pub fn literals_of(terms: impl IntoIterator<Item = Term>) -> Vec<Value> {
    let mut literals = OrderedSet::default();
    for term in terms {
        literals.extend(term.subterms().iter().filter_map(Term::literal).cloned());
    }
    literals.into_iter().collect()
}

/// The sum of the sizes of the integers in a formula. No threshold that it tests lies further out.
pub fn size_of_literals(formula: &Term) -> IBig {
    formula.subterms().iter().filter_map(Term::as_int).map(Abs::abs).sum()
}

/// Through a field of such a sort, a datatype could recur without end.
fn holds_datatype(sort: &Sort) -> bool {
    match sort {
        Sort::Collection(_, element) => holds_datatype(element),
        Sort::Array(parts) => holds_datatype(&parts.0) || holds_datatype(&parts.1),
        other => matches!(other, Sort::Named(_)),
    }
}

fn of_number(sort: &Sort, number: IBig) -> Option<Value> {
    match sort {
        Sort::Bool => Some(Value::Bool(!number.is_zero())),
        Sort::Int => Some(Value::Int(number)),
        Sort::Real => Some(Value::real(number.into())),
        Sort::BitVec(width) => Some(Value::BitVec(BitVec::from_signed(*width, number))),
        _ => None,
    }
}
