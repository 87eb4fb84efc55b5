//! Piecewise linear functions that are too large to enumerate, by constraint solving over templates.
//!
//! A solver picks the multiples of the grammar's leaves that fit the examples, as a = 37 and b = 41 in `a·x + b·3`.
//! Several templates are tried, in the hope that the grammar can spell one.

mod fit;
mod inequalities;

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use itertools::Itertools;

use self::fit::{Case, Fitter, Generator, ListLayout, generators};
use super::Step;
use super::decision::{Guards, cover, union};
use super::examples::Examples;
use super::oracle::{Lessons, Oracle};
use super::spell::Speller;
use crate::logic::Example;
use crate::smt::Session;
use crate::switches::Switch;
use crate::term::{Op, Sort, Term};

/// The queries grow with the lanes and pieces, and past these sizes they seldom finish.
const MAX_LANES: usize = 64;
const MAX_PIECES: usize = 24;
/// Where `ite`s are not rationed, decision trees need no solver and have until this effort to themselves.
const UNRATIONED_EFFORT: usize = 256;
/// A query costs more than an example does, so each candidate should bring several.
const COUNTEREXAMPLES: usize = 4;
/// A grammar that has sums of so many summands is taken to have all.
const LONG_SUM: usize = 256;
/// The time for a query, for the square root of the effort.
const QUERY_MILLIS: u64 = 40;
/// Coefficients are first sought below the first bound, and so on.
const BOUNDS: [u32; 3] = [2, 24, 2_000];

pub struct Piecewise {
    speller: Speller,
    generators: Vec<Generator>,
    layouts: Vec<ListLayout>,
    /// The comparisons that guards may use.
    relations: &'static [Op],
    session: Session,
    lessons: Lessons,
}

impl Piecewise {
    /// `None` unless there is one function, whose grammar has sums of any length.
    pub fn new(oracle: &Oracle) -> Option<Piecewise> {
        let [target] = oracle.problem.functions.as_slice() else { return None };
        let (Some(grammar), Sort::Int) = (&target.grammar, &target.function.range) else { return None };
        let mut speller = Speller::new(grammar, &target.params, oracle.session(), oracle.budget);
        let generators = generators(&mut speller);
        let unit = generators.first()?.term.clone();
        let has_sum = |count: usize| speller.spell(&Term::sum(vec![unit.clone(); count])).is_some();
        if !(2..=LONG_SUM).all(has_sum) {
            return None;
        }
        let layouts = layouts(&mut speller, &unit);
        let has_order =
            oracle.problem.templates().any(|it| it.expand().has_part(|it| it.as_inequality(true).is_some()));
        let relations: &[Op] = if has_order { &[Op::Le, Op::Ge] } else { &[Op::Eq] };
        let lessons = Lessons::new(oracle.closed_constraints().into_iter().take(MAX_LANES).collect());
        Some(Piecewise { speller, generators, layouts, relations, session: oracle.session(), lessons })
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize, candidates: usize) -> Step {
        let (mut lessons, mut candidates) = (std::mem::take(&mut self.lessons), 0..candidates);
        oracle.cegis(&mut lessons, COUNTEREXAMPLES, |oracle, lessons| {
            candidates.next()?;
            Some(vec![self.propose(oracle, &lessons.examples, effort)?])
        })?;
        self.lessons = lessons;
        Continue(())
    }

    fn propose(&mut self, oracle: &mut Oracle, known: &[Example], effort: usize) -> Option<Term> {
        let examples = Examples::new(oracle, known);
        if !examples.nested.is_empty() || known.len() > MAX_LANES {
            return None;
        }
        let params = &oracle.problem.functions[0].params;
        let time = Duration::from_millis(QUERY_MILLIS * effort.isqrt() as u64);
        let mut fitter = Fitter {
            session: &mut self.session,
            generators: &self.generators,
            params,
            relations: self.relations,
            examples: &examples,
            time,
        };
        let single = ListLayout { lists: 1, pieces: 1, linear_guards: false };
        // With enough pieces anything fits the examples, but it would not carry over to other inputs.
        let is_examples = oracle.has_only_examples();
        let is_due = |layout: &ListLayout| is_examples && (layout.pieces < MAX_PIECES || effort >= UNRATIONED_EFFORT);
        let mut layouts = self.layouts.iter().copied().filter(is_due);
        let guards = inequalities::thresholds(&fitter);
        let mut fit = |layout: ListLayout| {
            BOUNDS.into_iter().find_map(|bound| {
                let lists = fitter.lists(layout, bound)?;
                let lists =
                    lists.iter().map(|cases| decision_list(cases, &guards, oracle)).collect::<Option<Vec<Term>>>()?;
                self.speller.spell(&Term::sum(lists))
            })
        };
        Switch::LinearFit.find(|| fit(single)).or_else(|| Switch::DecisionLists.find(|| layouts.find_map(fit)))
    }
}

/// The longest decision lists of which the grammar can add up one, two or four.
fn layouts(speller: &mut Speller, unit: &Term) -> Vec<ListLayout> {
    let above = |bound: usize| unit.binary(Op::Ge, &Term::int(bound));
    let mut layouts = Vec::new();
    for (lists, linear_guards) in [1, 2, 4].into_iter().cartesian_product([false, true]) {
        let guard = |number: usize| match linear_guards {
            true => above(number),
            false => Term::or([Term::and([above(number), above(0).negated()]), above(1)]),
        };
        let list =
            |first: usize, pieces: usize| (1..pieces).fold(unit.clone(), |rest, it| guard(first + it).ite(unit, &rest));
        let sum = |pieces: usize| Term::sum((0..lists).map(|first| list(first, pieces)));
        let longest = (2..=MAX_PIECES).take_while(|&pieces| speller.spell(&sum(pieces)).is_some()).last();
        let is_new = |pieces: &usize| layouts.iter().all(|it: &ListLayout| it.lists != lists || it.pieces < *pieces);
        let layout = longest.filter(is_new).map(|pieces| ListLayout { lists, pieces, linear_guards });
        layouts.extend(layout);
    }
    layouts
}

fn decision_list(cases: &[Case], guards: &Guards, oracle: &Oracle) -> Option<Term> {
    let (last, others) = cases.split_last()?;
    if others.iter().all(|case| case.guard.is_some()) {
        return others
            .iter()
            .try_rfold(last.piece.clone(), |rest, case| Some(case.guard.as_ref()?.ite(&case.piece, &rest)));
    }
    let covers = cases.iter().map(|case| case.lanes.clone()).collect_vec();
    let mut chosen = cover(&union(&covers), &covers)?;
    let (mut list, mut later) = chosen.pop().map(|(case, lanes)| (cases[case].piece.clone(), lanes))?;
    for (case, lanes) in chosen.into_iter().rev() {
        list = guards.separating(&lanes, &later, oracle.budget)?.ite(&cases[case].piece, &list);
        later |= lanes;
    }
    Some(list)
}
