//! The counting engine: an argument on half-lines of inputs, for grammars of linear terms.
//!
//! Put the parameters in an order, and call the last one that a piece mentions its *class*. The pieces of a term with
//! d `ite`s have at most d + 1 classes, since a sum of two terms loses the lowest class of one of them. So no term
//! meets a specification that has d + 2 half-lines on each of which only one class will do: the maximum of x, y and z
//! needs x on (t, 1, 1), y on (1, t, 1) and z on (1, 1, t), and so two `ite`s.
//!
//! With any number of `ite`s a term has finitely many pieces, so one half-line on which none will do is also enough.

mod classes;
mod order;
mod rays;
mod unfit;

use self::rays::Rays;
use super::form::{Forms, integers};
use super::limits::{PieceLimits, limits_of};
use crate::check::proof::Query;
use crate::engines::lane::LaneProblem;
use crate::engines::{Argument, Engine, Progress, Worker, allowance};
use crate::logic::entry_at;
use crate::term::{Op, Sort, Term};

/// Half-lines are sought for the first few clauses.
const MAX_CLAUSES: usize = 4;
/// Half-lines on which the specification is evaluated, for each unit of effort.
const EVALUATIONS: usize = 2_000;
/// Later rounds add only random half-lines, which seldom help.
const MAX_EFFORT: usize = 16;
/// Each weighted half-line is a case of every query, so longer proofs are not checked in time.
const MAX_CLASSES: usize = 32;
/// The witnesses are known, so a query that outlasts the time of this effort is false or hopeless.
const QUERY_EFFORT: usize = 32;

#[derive(Default)]
pub struct Counting {
    /// Made in the first round, so that other problems do not pay for it.
    state: Option<State>,
}

struct State {
    forms: Forms,
    /// `None` if there are too many `ite`s to count.
    shapes: Option<Vec<Option<PieceLimits>>>,
    rays: Vec<Rays>,
}

impl Counting {
    pub fn new(lane_problem: &LaneProblem) -> Option<Counting> {
        let is_linear = lane_problem.translation.is_none() && *lane_problem.only_grammar()?.sort(0) == Sort::Int;
        (is_linear && !lane_problem.pool.is_finite()).then(Counting::default)
    }
}

impl State {
    fn new(lane_problem: &LaneProblem) -> Option<State> {
        let grammar = lane_problem.only_grammar()?;
        let forms = Forms::new(grammar)?;
        // There is a class for each parameter, one for the constant and one for none.
        let shapes = limits_of(grammar, &forms, integers(grammar.params).count().min(MAX_CLASSES - 2));
        let rays = lane_problem
            .pool
            .open_clauses()
            .take(MAX_CLAUSES)
            .filter_map(|clause| Rays::new(lane_problem, &forms, clause));
        Some(State { rays: rays.collect(), forms, shapes })
    }
}

impl Engine for Counting {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some(lane_problem) = worker.task.lane_problem else { return Progress::Exhausted };
        self.state = self.state.take().or_else(|| State::new(lane_problem));
        let Some(State { forms, shapes, rays }) = &mut self.state else { return Progress::Exhausted };
        for rays in rays.iter_mut() {
            if let Some(proof) = unfit::prove(worker, forms, rays, effort) {
                return Progress::proved(proof, Argument::NoPieceFits);
            }
            let Some(shapes) = shapes else { continue };
            let needed = shapes[0].as_ref().map_or(0, |start| start.ites) + 2;
            let Some(classes) = rays.classes(worker, needed, effort) else { continue };
            worker.solver.set_patience(Some(allowance(effort.max(QUERY_EFFORT))));
            if let Some(proof) = classes::prove(worker, forms, shapes, rays, &classes) {
                return Progress::proved(proof, Argument::FewBranches);
            }
        }
        if !rays.is_empty() && effort < MAX_EFFORT { Progress::Open } else { Progress::Exhausted }
    }
}

/// `∃ variables. facts ∧ ∀i ≥ 0. holds(e[i])`, the form of both summaries. The first variable is a bound, at least 0.
fn on_half_line(variables: &[Term], facts: Term, lane: &Term, vector: &Term, holds: impl Fn(&Term) -> Term) -> Term {
    let is_natural = |term: &Term| term.binary(Op::Ge, &Term::int(0));
    let everywhere =
        Term::forall(std::slice::from_ref(lane), is_natural(lane).implies(&holds(&entry_at(vector, lane))));
    Term::exists(variables, Term::and([is_natural(&variables[0]), facts, everywhere]))
}

/// Gives the conclusion's variables their witnesses, and reads the hypotheses on the lane where it is then denied.
fn on_denied_lane(query: &Query, witnesses: Vec<Term>) -> Option<Query> {
    let conclusion = query.universals().len().checked_sub(1)?;
    let query = query.instantiate(vec![(conclusion, vec![witnesses])])?;
    let lane = query.opened().last()?.clone();
    if conclusion == 0 {
        return Some(query);
    }
    query.instantiate((0..conclusion).map(|hypothesis| (hypothesis, vec![lane.clone()])).collect())
}

/// Reads the goal's summary and constraints on the lanes that `lanes` makes of the summary's bound.
fn on_far_lanes(query: &Query, lanes: impl Fn(&Term) -> Vec<Term>) -> Option<Query> {
    let tuples: Vec<_> = lanes(query.opened().first()?.first()?).into_iter().map(|lane| vec![lane]).collect();
    query.instantiate((0..query.universals().len()).map(|universal| (universal, tuples.clone())).collect())
}

/// The option at `index`, as a balanced tree of `ite`s, which solvers split far faster than a chain.
fn select(index: &Term, options: &[Term]) -> Term {
    fn among(index: &Term, first: usize, options: &[Term]) -> Term {
        if options.iter().all(|option| *option == options[0]) {
            return options[0].clone();
        }
        let (low, high) = options.split_at(options.len() / 2);
        let is_high = index.binary(Op::Ge, &Term::int(first + low.len()));
        is_high.ite(&among(index, first + low.len(), high), &among(index, first, low))
    }
    among(index, 0, options)
}
