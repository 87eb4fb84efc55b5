//! Convexity: for three lanes on a line, Jensen's inequality for numbers, and for formulas that what holds at both
//! ends holds in between.
//!
//! A conjunction of linear bounds that holds at (0, 0) and at (2, 4) holds at (1, 2).

use dashu_ratio::RBig;
use itertools::Itertools;

use super::fixpoint::{Domain, Fuel, Rule, Stop, update};
use super::numbers::{lowest_terms, rational};
use super::signs::{Extremum, Signs, extremum};
use super::value_set::ValueSet;
use crate::term::{Approx, IBig, Linear, Op, Sort, Term, Value};

/// In its [`Signs`], `up` is for a convex function or a convex set, and `down` for their negations.
pub struct Convex {
    segments: Vec<Segment>,
}

/// The middle lane's inputs are the weighted mean of those at the ends.
struct Segment {
    ends: [usize; 2],
    weights: [IBig; 2],
    middle: usize,
}

impl Convex {
    /// `None` if no lane's numeric inputs lie between those of two others.
    pub fn new(inputs: &[Vec<Approx>]) -> Option<Convex> {
        Convex::among(inputs, (0..inputs.len()).array_combinations().cartesian_product(0..inputs.len()))
    }

    /// As [`Convex::new`], for only these pairs of ends, each with a middle.
    pub fn among(inputs: &[Vec<Approx>], triples: impl Iterator<Item = ([usize; 2], usize)>) -> Option<Convex> {
        let numbers = |lane: &'_ Vec<Approx>| lane.iter().map(|input| rational(input.exact()?)).collect_vec();
        let points = inputs.iter().map(numbers).collect_vec();
        let segments = triples.filter_map(|(ends @ [first, last], middle)| {
            let coordinates = itertools::izip!(&points[first], &points[middle], &points[last]);
            let steps = coordinates.filter_map(|(first, middle, last)| {
                Some((middle.as_ref()? - first.as_ref()?, last.as_ref()? - middle.as_ref()?))
            });
            let steps = steps.collect_vec();
            let (before, after) = steps.iter().find(|(before, after)| before * after > RBig::ZERO)?;
            let is_straight = steps.iter().all(|(this, that)| this * after == that * before);
            is_straight.then(|| Segment { ends, weights: lowest_terms(after / before), middle })
        });
        let segments = segments.take(u64::BITS as usize).collect_vec();
        (!segments.is_empty()).then_some(Convex { segments })
    }
}

impl Segment {
    fn tests(&self, sets: &[ValueSet]) -> Option<[bool; 3]> {
        let (first, middle, last) =
            (sets[self.ends[0]].exact()?, sets[self.middle].exact()?, sets[self.ends[1]].exact()?);
        let is_flat = first == middle && middle == last;
        Some(match (first, middle, last) {
            _ if let [Some(first), Some(middle), Some(last)] = [first, middle, last].map(rational) => {
                let gap = (first - &middle) * &self.weights[0] + (last - &middle) * &self.weights[1];
                [gap >= RBig::ZERO, gap <= RBig::ZERO, is_flat]
            }
            (&Value::Bool(first), &Value::Bool(middle), &Value::Bool(last)) => {
                [middle || !first || !last, !middle || first || last, is_flat]
            }
            _ => [false, false, is_flat],
        })
    }

    fn facts(&self, [is_convex, is_concave, is_flat]: [bool; 3], outputs: &[Term]) -> Term {
        let (ends, middle) = (self.ends.map(|end| outputs[end].clone()), &outputs[self.middle]);
        let [convex, concave] = match middle.sort() {
            _ if is_flat => return Term::and(ends.iter().map(|end| end.equals(middle))),
            Sort::Bool => [Term::and(ends.clone()).implies(middle), middle.implies(&Term::or(ends))],
            Sort::Int | Sort::Real => {
                let sum = |terms: Vec<(Term, IBig)>| Linear { terms: terms.into_iter().collect(), ..Linear::default() };
                let inner = sum(vec![(middle.clone(), &self.weights[0] + &self.weights[1])]).term();
                let outer = Term::sum(ends.into_iter().zip(self.weights.clone()).map(|end| sum(vec![end]).term()));
                if is_convex && is_concave {
                    return inner.equals(&outer);
                }
                [Op::Le, Op::Ge].map(|op| inner.binary(op, &outer))
            }
            _ => return Term::bool(true),
        };
        Term::and(is_convex.then_some(convex).into_iter().chain(is_concave.then_some(concave)))
    }
}

fn gate(term: &Term, args: &[Signs]) -> Signs {
    let convex = |signs: Signs| Signs { up: signs.up, ..Signs::UNKNOWN };
    let concave = |signs: Signs| convex(signs.flipped()).flipped();
    let affine = |signs: Signs| signs.common(signs.flipped());
    let is_numeric = term.args().last().is_some_and(|arg| arg.sort().is_numeric());
    let signs = match (term.op(), args) {
        (_, []) => return Signs::UNKNOWN,
        (Op::And, _) => convex(Signs::of_all(args)),
        (Op::Or, _) => concave(Signs::of_all(args)),
        (Op::Implies, [premise, conclusion]) => concave(premise.flipped().common(*conclusion)),
        (Op::Le | Op::Lt, [left, right]) | (Op::Ge | Op::Gt, [right, left]) => left.common(right.flipped()),
        (Op::Eq, _) if is_numeric => convex(affine(Signs::of_all(args))),
        (Op::Distinct, [_, _]) if is_numeric => concave(affine(Signs::of_all(args))),
        (Op::Abs, [only]) => convex(affine(*only)),
        (Op::Ite, [_, then, otherwise]) => match extremum(term) {
            Some(Extremum::Maximum) => convex(then.common(*otherwise)),
            Some(Extremum::Minimum) => concave(then.common(*otherwise)),
            None => Signs::UNKNOWN,
        },
        _ => Signs::UNKNOWN,
    };
    signs.with(Signs::linear(term, args))
}

impl Domain for Convex {
    type Value = Signs;

    fn leaf(&mut self, _: &Term, sets: Vec<ValueSet>) -> Signs {
        Signs::from_tests(self.segments.iter().map(|segment| segment.tests(&sets).unwrap_or_default()))
    }

    fn constant(&mut self, _: &Sort) -> Signs {
        Signs::CONSTANT
    }

    fn transfer(&mut self, rule: &Rule, args: &[&Signs], _: &mut Fuel) -> Result<Signs, Stop> {
        Ok(rule.operator.circuit.run(args, |term, args| gate(term, &args.iter().map(|arg| **arg).collect_vec())))
    }

    fn join(&self, known: &mut Signs, more: Signs, _: bool) -> bool {
        update(known, known.common(more))
    }

    fn formula(&self, signs: &Signs, outputs: &[Term]) -> Term {
        let facts = self.segments.iter().enumerate().map(|(position, each)| each.facts(signs.at(position), outputs));
        Term::and(facts).fold()
    }

    /// Affine, for numbers.
    fn classes(&mut self, sort: &Sort) -> Vec<Signs> {
        vec![if sort.is_numeric() { Signs { flat: 0, ..Signs::CONSTANT } } else { Signs::CONSTANT }]
    }
}
