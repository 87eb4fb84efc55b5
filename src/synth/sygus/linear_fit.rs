//! Linear functions that are too large to enumerate. A solver picks the multiples of the grammar's leaves that fit the
//! examples, as a = 37 and b = 41 in `a·x + b·3`, and the speller writes the sum out.

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use itertools::Itertools;

use super::Step;
use super::examples::Examples;
use super::oracle::{Lessons, Oracle};
use super::spell::Speller;
use crate::logic::Example;
use crate::smt::{Found, Session};
use crate::switches::Switch;
use crate::term::{Linear, Op, Sort, Term};

/// The queries grow with the lanes and the leaves, and past these sizes they seldom finish.
const MAX_LANES: usize = 64;
const MAX_LEAVES: usize = 32;
/// A query costs more than an example does, so each candidate should bring several.
const COUNTEREXAMPLES: usize = 4;
/// A grammar that has sums of so many summands is taken to have all.
const LONG_SUM: usize = 256;
/// The time for a query, for the square root of the effort.
const QUERY_MILLIS: u64 = 40;
/// Multiples are first sought below the first bound, and so on.
const BOUNDS: [i32; 3] = [2, 24, 2_000];

pub struct LinearFit {
    speller: Speller,
    /// What the grammar can put into a sum, and whether it can also subtract that.
    leaves: Vec<(Term, bool)>,
    session: Session,
    lessons: Lessons,
}

impl LinearFit {
    /// `None` unless there is one function, whose grammar has sums of any length.
    pub fn new(oracle: &Oracle) -> Option<LinearFit> {
        let [target] = oracle.problem.functions.as_slice() else { return None };
        let (Some(grammar), Sort::Int) = (&target.grammar, &target.function.range) else { return None };
        let mut speller = Speller::new(grammar, &target.params, oracle.session(), oracle.budget);
        let leaves = speller.summands().into_iter().take(MAX_LEAVES);
        let leaves = leaves.map(|leaf| (leaf.clone(), speller.can_say(&Term::app(Op::Sub, [leaf])))).collect_vec();
        let (unit, _) = leaves.first()?;
        (2..=LONG_SUM).try_for_each(|count| speller.spell(&Term::sum(vec![unit.clone(); count])).map(drop))?;
        let lessons = Lessons::new(oracle.closed_constraints().into_iter().take(MAX_LANES).collect());
        Some(LinearFit { speller, leaves, session: oracle.session(), lessons })
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize, candidates: usize) -> Step {
        let (mut lessons, mut candidates) = (std::mem::take(&mut self.lessons), 0..candidates);
        oracle.cegis(&mut lessons, COUNTEREXAMPLES, |oracle, lessons| {
            candidates.next()?;
            Some(vec![Switch::LinearFit.find(|| self.propose(oracle, &lessons.examples, effort))?])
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
        let multiples = self.leaves.iter().map(|_| Term::fresh("multiple", Sort::Int)).collect_vec();
        let results = examples.inputs[0].iter().map(|(input, result)| {
            let input = input.iter().cloned().map(Term::constant).collect_vec();
            let values = self.leaves.iter().map(|(leaf, _)| leaf.instantiate(params, &input).fold());
            result.equals(&Term::sum(values.zip(&multiples).map(|(value, multiple)| value.binary(Op::Mul, multiple))))
        });
        let fits = Term::and(examples.tests.iter().map(|test| test.formula.clone()).chain(results));
        let time = Duration::from_millis(QUERY_MILLIS * effort.isqrt() as u64);
        BOUNDS.into_iter().find_map(|bound| {
            let are_small = self.leaves.iter().zip(&multiples).map(|((_, is_signed), multiple)| {
                Term::app(Op::Le, [Term::int(if *is_signed { -bound } else { 0 }), multiple.clone(), Term::int(bound)])
            });
            let query = Term::and(are_small.chain([fits.clone()]));
            let Ok(Found::Model(values)) = self.session.find_model(&query, &multiples, Some(time)) else { return None };
            let mut sum = Linear::default();
            for ((leaf, _), value) in self.leaves.iter().zip(&values) {
                sum.add(leaf, value.as_int()?);
            }
            self.speller.spell(&sum.term())
        })
    }
}
