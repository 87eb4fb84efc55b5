//! Asks a solver for the coefficients of linear functions that fit examples.

use std::time::Duration;

use itertools::Itertools;

use crate::smt::{Found, Session};
use crate::synth::sygus::decision::{LaneSet, lanes_where};
use crate::synth::sygus::examples::Examples;
use crate::synth::sygus::spell::Speller;
use crate::term::{IBig, Linear, Op, Sort, Substitution, Term};

/// More unknowns make every query slow, and a grammar with more leaves seldom needs them all.
const MAX_GENERATORS: usize = 32;

/// A leaf of the grammar, and whether the grammar can subtract it as well as add it.
pub struct Generator {
    pub term: Term,
    signed: bool,
}

/// What the grammar can put into a sum.
pub fn generators(speller: &mut Speller) -> Vec<Generator> {
    let leaves = speller.summands();
    let generator = |term: Term| Generator { signed: speller.can_say(&Term::app(Op::Sub, [term.clone()])), term };
    leaves.into_iter().take(MAX_GENERATORS).map(generator).collect()
}

/// A sum of `lists` decision lists, each with `pieces` linear leaves.
#[derive(Clone, Copy, Debug)]
pub struct ListLayout {
    pub lists: usize,
    pub pieces: usize,
    /// Whether each guard must be one inequality. Otherwise any set of lanes may take a piece.
    pub linear_guards: bool,
}

/// A leaf of a decision list.
pub struct Case {
    pub piece: Term,
    /// Where the piece has the value that the list needs.
    pub lanes: LaneSet,
    pub guard: Option<Term>,
}

pub struct Fitter<'a> {
    pub session: &'a mut Session,
    pub generators: &'a [Generator],
    pub params: &'a [Term],
    /// The comparisons from which guards are made.
    pub relations: &'a [Op],
    pub examples: &'a Examples,
    pub time: Duration,
}

/// A linear function whose coefficients are variables.
struct Unknown(Vec<Term>);

impl Fitter<'_> {
    fn lane_count(&self) -> usize {
        self.examples.inputs[0].len()
    }

    fn unknown(&self, bound: u32, any_sign: bool, facts: &mut Vec<Term>) -> Unknown {
        let coefficients = self.generators.iter().map(|generator| {
            let coefficient = Term::fresh("coefficient", Sort::Int);
            let least = if any_sign || generator.signed { -i64::from(bound) } else { 0 };
            facts
                .extend([Term::int(least).binary(Op::Le, &coefficient), coefficient.binary(Op::Le, &Term::int(bound))]);
            coefficient
        });
        Unknown(coefficients.collect())
    }

    fn value_on(&self, unknown: &Unknown, lane: usize) -> Term {
        let input = self.examples.inputs[0].keys()[lane].iter().cloned().map(Term::constant).collect_vec();
        let values = self.generators.iter().map(|generator| generator.term.instantiate(self.params, &input).fold());
        let products = values.zip(&unknown.0).filter(|(value, _)| *value != Term::int(0));
        Term::sum(products.map(|(value, coefficient)| value.binary(Op::Mul, coefficient)))
    }

    fn model(&mut self, facts: Vec<Term>) -> Option<Substitution> {
        let formula = Term::and(facts);
        let variables = formula.free_variables().into_iter().collect_vec();
        let Ok(Found::Model(values)) = self.session.find_model(&formula, &variables, Some(self.time)) else {
            return None;
        };
        Some(variables.into_iter().zip(values).collect())
    }

    fn solved(&self, unknown: &Unknown, model: &Substitution) -> Linear {
        let mut linear = Linear::default();
        for (generator, coefficient) in self.generators.iter().zip(&unknown.0) {
            linear.add(&generator.term, model.get(coefficient).and_then(Term::as_int).unwrap_or(&IBig::ZERO));
        }
        linear
    }

    /// Decision lists whose sum passes all tests, with no coefficient above `bound`.
    pub fn lists(&mut self, layout: ListLayout, bound: u32) -> Option<Vec<Vec<Case>>> {
        let mut facts = self.examples.tests.iter().map(|test| test.formula.clone()).collect_vec();
        let lanes = 0..self.lane_count();
        let mut lists = Vec::new();
        for _ in 0..layout.lists {
            let pieces = (0..layout.pieces).map(|_| self.unknown(bound, false, &mut facts)).collect_vec();
            let guard_count = if layout.linear_guards { layout.pieces - 1 } else { 0 };
            let guards = (0..guard_count).map(|_| self.unknown(bound, true, &mut facts)).collect_vec();
            let results = lanes.clone().map(|_| Term::fresh("part", Sort::Int)).collect_vec();
            for (lane, result) in results.iter().enumerate() {
                let mut fits = pieces.iter().map(|piece| result.equals(&self.value_on(piece, lane))).collect_vec();
                let unguarded = Term::or(fits.split_off(guard_count));
                facts.push(guards.iter().zip(fits).rfold(unguarded, |rest, (guard, fit)| {
                    self.value_on(guard, lane).binary(Op::Ge, &Term::int(0)).ite(&fit, &rest)
                }));
            }
            lists.push((pieces, guards, results));
        }
        for (lane, result) in self.examples.inputs[0].values().enumerate() {
            facts.push(result.equals(&Term::sum(lists.iter().map(|(_, _, results)| results[lane].clone()))));
        }
        let model = self.model(facts)?;
        let cases = lists.iter().map(|(pieces, guards, results)| {
            let case = |(position, piece): (usize, &Unknown)| {
                let fits = |lane: usize| results[lane].equals(&self.value_on(piece, lane)).substitute(&model).fold();
                let guard = guards.get(position).map(|it| self.solved(it, &model).term().binary(Op::Ge, &Term::int(0)));
                let lanes = lanes_where(lanes.clone().map(|lane| fits(lane).as_bool() == Some(true)));
                Case { piece: self.solved(piece, &model).term(), lanes, guard }
            };
            pieces.iter().enumerate().map(case).collect()
        });
        Some(cases.collect())
    }
}
