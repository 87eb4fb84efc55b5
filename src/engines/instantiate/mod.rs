//! Quantifier instantiation: the search for the terms that rid a query of its quantifiers.
//!
//! Solvers stall on an existential conclusion but check a witness at once. For `e₁ = 2·n₁ ∧ e₂ = 2·n₂ → ∃n. e₁ + e₂ =
//! 2·n` the witness is `n₁ + n₂`. Candidates come from comparing coefficients and from small terms, and
//! counterexample-guided instantiation picks those that models of the hypotheses call for.

mod matching;
mod skolem;

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use crate::check::proof::{Query, Round};
use crate::domains::models::models;
use crate::domains::sample::size_of_literals;
use crate::smt::{Found, Solver};
use crate::term::{Assignment, Op, Sort, Term, Value};

/// Each candidate tuple is evaluated in every model.
const MAX_CANDIDATES: usize = 2_000;
/// A solver's models are full of zeros, on which too many candidates agree, so so many random ones come first.
const RANDOM_MODELS: usize = 8;
/// Each refinement adds an instance, and a proof that needs more is seldom checked in time.
const MAX_REFINEMENTS: usize = 24;
/// Rounds of instantiation on infinite vectors: two for each of `∃n. ∀i` on both sides, and one to spare.
const MAX_ROUNDS: usize = 5;
/// Small terms are built from so many constants and literals, and from pairs of the first few constants.
const MAX_CONSTANTS: usize = 12;
const MAX_LITERALS: usize = 6;
const MAX_PAIRED: usize = 8;
/// With more variables than this under one quantifier, tuples of small terms would exceed the candidates.
const MAX_ENUMERATED: usize = 2;
/// Instances that work are checked at once; unless the round has more time, it is better to give up than to wait.
const PATIENCE: Duration = Duration::from_millis(1500);

/// The query with instances that refute it, or else as it is.
pub fn witnesses(solver: &mut Solver, rng: &mut Rng, query: Query, may_synthesize: bool) -> Query {
    let is_flat = query
        .universals()
        .iter()
        .all(|universal| !universal.args()[0].has_quantifiers() && !ranges_over_lanes(universal));
    let by_models = if is_flat { refute_by_models(solver, rng, &query) } else { None };
    let found = by_models.or_else(|| refute_by_bounds(solver, &query));
    found.or_else(|| (may_synthesize && is_flat).then(|| skolem::race(solver, &query))?).unwrap_or(query)
}

fn patience(solver: &Solver) -> Duration {
    solver.patience().map_or(PATIENCE, |own| own.max(PATIENCE))
}

fn is_refuted(solver: &mut Solver, query: &Query) -> bool {
    solver.try_model(&query.formula(), &[], patience(solver)) == Ok(Found::Unsat)
}

fn lanes_read(formula: &Term) -> impl Iterator<Item = Term> + use<> {
    formula.subterms().into_iter().filter(|term| *term.op() == Op::Select).map(|read| read.args()[1].clone())
}

fn ranges_over_lanes(universal: &Term) -> bool {
    let mut indices = lanes_read(universal).flat_map(|lane| lane.free_variables());
    indices.any(|variable| universal.op().bound().contains(&variable))
}

fn instance(universal: &Term, tuple: &[Term]) -> Term {
    universal.args()[0].instantiate(universal.op().bound(), tuple)
}

/// Instantiates, in turn, the bounds with terms beyond all others and the lanes with those in use.
pub fn refute_by_bounds(solver: &mut Solver, query: &Query) -> Option<Query> {
    let mut query = query.clone();
    for _ in 0..MAX_ROUNDS {
        let universals = query.universals();
        if universals.is_empty() {
            break;
        }
        let extremes = extremes(&query);
        let has_bounds = universals.iter().any(|universal| !ranges_over_lanes(universal));
        let constants = query.constants();
        let opened =
            query.opened().last().into_iter().flatten().filter(|constant| *constant.sort() == Sort::Int).cloned();
        let is_ground = |lane: &Term| lane.free_variables().iter().all(|variable| constants.contains(variable));
        let lanes = lanes_read(&query.formula()).filter(is_ground).chain(opened).chain(extremes.clone());
        let lanes = lanes.unique().collect_vec();
        let terms = |universal: &Term| match has_bounds {
            true => extremes.iter().cloned().chain(matching::at_first_lane(universal)).collect(),
            false => lanes.clone(),
        };
        let due = universals.iter().enumerate().filter(|(_, universal)| ranges_over_lanes(universal) != has_bounds);
        let round = due.map(|(position, universal)| {
            let terms: Vec<Term> = terms(universal);
            (position, tuples(universal, |_| terms.clone()))
        });
        query = query.instantiate(round.collect())?;
    }
    is_refuted(solver, &query).then_some(query)
}

/// A term above every integer that the query names, and one below.
fn extremes(query: &Query) -> [Term; 2] {
    let constants = query.constants().into_iter().filter(|constant| *constant.sort() == Sort::Int);
    let sizes = constants.map(|constant| Term::app(Op::Abs, [constant]));
    let above = Term::sum(sizes.chain([Term::int(size_of_literals(&query.formula().expand()) + 1)]));
    [above.clone(), Term::app(Op::Sub, [above])]
}

/// Every way to give each variable one of its `terms`. A variable that is not used needs only one.
fn tuples(universal: &Term, terms: impl Fn(&Term) -> Vec<Term>) -> Vec<Vec<Term>> {
    let used = universal.args()[0].free_variables();
    let choices = universal.op().bound().iter().map(|variable| {
        let fitting = terms(variable)
            .into_iter()
            .filter(|term| term.sort() == variable.sort() && used.contains(variable))
            .collect_vec();
        if fitting.is_empty() {
            Value::default_of(variable.sort()).map(Term::constant).into_iter().collect()
        } else {
            fitting
        }
    });
    choices.multi_cartesian_product().take(MAX_CANDIDATES).collect()
}

/// The constants, their sums, differences, maxima and minima, and each one more or less.
fn small_terms(query: &Query, sort: &Sort) -> Vec<Term> {
    let of_sort = |terms: Vec<Term>| terms.into_iter().filter(|term| term.sort() == sort);
    let constants =
        of_sort(query.opened().concat()).chain(of_sort(query.constants())).unique().take(MAX_CONSTANTS).collect_vec();
    let literals =
        of_sort(query.formula().expand().subterms()).filter(|term| term.literal().is_some()).take(MAX_LITERALS);
    let mut terms =
        constants.iter().cloned().chain(literals).chain(Value::default_of(sort).map(Term::constant)).collect_vec();
    match sort {
        Sort::Bool => terms.push(Term::bool(true)),
        Sort::Int => {
            terms.push(Term::int(1));
            terms.extend(constants.iter().flat_map(|term| [Op::Add, Op::Sub].map(|op| term.binary(op, &Term::int(1)))));
            for [this, that] in constants.iter().take(MAX_PAIRED).array_combinations() {
                let is_less = this.binary(Op::Lt, that);
                terms.extend([
                    this.binary(Op::Add, that),
                    is_less.ite(that, this),
                    is_less.ite(this, that),
                    this.binary(Op::Sub, that),
                    that.binary(Op::Sub, this),
                ]);
            }
        }
        Sort::BitVec(_) => terms.extend(
            constants
                .iter()
                .array_combinations()
                .flat_map(|[this, that]| [Op::BvAdd, Op::BvAnd, Op::BvOr, Op::BvXor].map(|op| this.binary(op, that))),
        ),
        _ => {}
    }
    terms.into_iter().unique().collect()
}

fn candidates(query: &Query, universal: &Term) -> Vec<Vec<Term>> {
    let mut candidates = matching::candidates(query, universal);
    // A summary of a sum often has the sums of its operands' witnesses as its own.
    let opened = query.opened().concat().into_iter().filter(|constant| *constant.sort() == Sort::Int);
    let namesakes =
        |variable: &Term| opened.clone().filter(|constant| constant.name() == variable.name()).collect_vec();
    candidates.extend(tuples(universal, |variable| vec![Term::sum(namesakes(variable))]));
    let is_few = universal.op().bound().len() <= MAX_ENUMERATED;
    candidates.extend(tuples(universal, |variable| {
        if is_few { small_terms(query, variable.sort()) } else { vec![Term::int(0), Term::int(1)] }
    }));
    candidates
}

/// Picks instances that fail in models of the other facts, until there is no model left.
fn refute_by_models(solver: &mut Solver, rng: &mut Rng, query: &Query) -> Option<Query> {
    let (universals, constants) = (query.universals(), query.constants());
    let candidates = universals.iter().map(|universal| candidates(query, universal)).collect_vec();
    let mut round: Round = (0..universals.len()).map(|position| (position, Vec::new())).collect();
    let mut models = models(&query.instantiate(round.clone())?.formula(), &constants, RANDOM_MODELS, rng);
    for refinement in 0..MAX_REFINEMENTS {
        let mut is_new = refinement == 0;
        for ((universal, candidates), (_, chosen)) in universals.iter().zip(&candidates).zip(&mut round) {
            is_new |= cover(universal, candidates, &models, chosen);
        }
        if !is_new || solver.budget().is_over() {
            return None;
        }
        let instantiated = query.instantiate(round.clone())?;
        match solver.try_model(&instantiated.formula(), &constants, patience(solver)).ok()? {
            Found::Unsat => return Some(instantiated),
            Found::Model(values) => {
                let known = |(constant, value): (&Term, Term)| Some((constant.clone(), value.value()?));
                models = vec![constants.iter().zip(values).filter_map(known).collect()];
            }
            Found::Unknown => return None,
        }
    }
    None
}

/// Adds to `chosen` few candidates that together fail in as many models as any do. True if it adds one.
fn cover(universal: &Term, candidates: &[Vec<Term>], models: &[Assignment], chosen: &mut Vec<Vec<Term>>) -> bool {
    let (before, mut left) = (chosen.len(), models.iter().collect_vec());
    while !left.is_empty() {
        let mut best: Option<(&Vec<Term>, Vec<&Assignment>)> = None;
        for tuple in candidates {
            let instance = instance(universal, tuple);
            // Most candidates miss the first model, and then need no more of our time.
            if instance.holds(left[0]) != Some(false) {
                continue;
            }
            let missed = left.iter().copied().filter(|model| instance.holds(model) != Some(false)).collect_vec();
            if best.as_ref().is_none_or(|(_, fewest)| missed.len() < fewest.len())
                && best.insert((tuple, missed)).1.is_empty()
            {
                break;
            }
        }
        let Some((tuple, missed)) = best.filter(|(tuple, _)| !chosen.contains(tuple)) else { break };
        chosen.push(tuple.clone());
        left = missed;
    }
    chosen.len() > before
}
