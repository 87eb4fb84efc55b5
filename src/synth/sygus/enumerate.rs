//! Bottom-up enumeration with observational equivalence, guided by counterexamples (as in Transit and ESolver).
//!
//! Terms are built smallest first, and of those that agree on the examples only one is kept: while x = 2 is the
//! only example, `(* x x)` is dropped for `(+ x x)`. It suits any specification and any number of functions.

use std::ops::ControlFlow::{Break, Continue};

use itertools::Itertools;
use smallvec::SmallVec;

use super::examples::Examples;
use super::language::{Language, TermBank};
use super::oracle::{Lessons, Oracle};
use super::{Finding, Step};
use crate::check::solution::with_bodies;
use crate::synth::bank::{Ending, Entry, Fate};
use crate::synth::column::{Frame, Words};
use crate::term::{Circuit, Sort, Term, Value};

/// Steps of one enumeration, for each unit of effort.
const STEPS: usize = 3_000;
/// Full enumerations that a round pays for. Most end early, at a candidate.
const PASSES: usize = 4;
/// What a candidate counts for, since it may need a solver.
const CANDIDATE_STEPS: usize = 500;
/// What a test on values counts for, and a node of a test with nested calls.
const TEST_STEPS: usize = 2;
const NESTED_STEPS: usize = 1;
/// Random inputs on which terms must also agree, where the examples do not say which inputs matter.
const PROBES: usize = 8;

pub struct Enumerator {
    language: Language,
    /// Whether the language holds every term that the problem allows.
    is_whole: bool,
    is_partial: bool,
    lessons: Lessons,
}

/// What one enumeration on fixed examples came to.
struct Pass {
    found: Option<Vec<Term>>,
    is_exhausted: bool,
    steps: usize,
}

impl Enumerator {
    pub fn new(oracle: &Oracle, language: Language) -> Enumerator {
        let is_given = oracle.problem.functions.iter().all(|target| target.grammar.is_some());
        let is_whole = is_given && language.literals.iter().all(|&literal| language.sorts[literal] == Sort::Bool);
        Enumerator { is_whole, is_partial: language.is_partial(), language, lessons: Lessons::default() }
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize) -> Step {
        let (mut lessons, mut steps_left) = (std::mem::take(&mut self.lessons), PASSES * STEPS * effort);
        let mut is_exhausted = false;
        oracle.cegis(&mut lessons, 1, |oracle, lessons| {
            if steps_left == 0 {
                return None;
            }
            let pass = self.pass(oracle, lessons, STEPS * effort);
            steps_left = steps_left.saturating_sub(pass.steps + CANDIDATE_STEPS * effort.isqrt());
            is_exhausted = pass.is_exhausted;
            pass.found
        })?;
        if is_exhausted {
            return Break(Finding::Exhausted(lessons.examples));
        }
        self.lessons = lessons;
        Continue(())
    }

    fn pass(&self, oracle: &mut Oracle, lessons: &Lessons, allowed: usize) -> Pass {
        let (problem, language) = (oracle.problem, &self.language);
        let examples = Examples::new(oracle, &lessons.examples);
        let is_exact = examples.nested.is_empty() && lessons.refused.is_empty();
        let mut words = if self.is_partial { Words::keeping_unknown() } else { Words::new() };
        let frames = problem.functions.iter().zip(&examples.inputs).map(|(target, inputs)| {
            let probes = (0..if is_exact { 0 } else { PROBES }).filter_map(|_| oracle.sampler.values(&target.params));
            Frame::new(&target.params, inputs.keys().chain(&probes.collect_vec()), &mut words)
        });
        let frames = frames.collect_vec();
        let kinds = problem.functions.iter().map(|target| words.kind(&target.function.range)).collect_vec();
        let cost = language.cost(frames.iter().map(|frame| frame.lanes).max().unwrap_or(0), &words);
        let nested_cost = NESTED_STEPS * examples.nested.first().map_or(0, |test| test.subterms().len());
        let nested = examples.nested.iter().rev().map(|test| (test, Circuit::new(test, &[]))).collect_vec();
        let (mut found, mut steps) = (None, 0);
        let judge = |bank: &TermBank, words: &Words, rule: usize, children: &[Entry], _: &[_]| {
            if rule > 0 {
                steps += cost;
                return Fate::Keep;
            }
            steps += TEST_STEPS;
            let result = |(function, lane): (usize, usize)| {
                words.value(kinds[function], kinds[function].get(bank.signature(children[function]), lane))
            };
            if examples.tests.iter().rev().all(|test| test.passes(result)) {
                steps += nested_cost;
                let bodies = || children.iter().map(|&child| language.term(bank, child)).collect_vec();
                let gate = |term: &Term, args: &[&Option<Value>]| match problem.called_by(term) {
                    Some(function) => language.value(bank, children[function], args),
                    None => term.op().apply_partial(&args.iter().map(|it| it.as_ref()).collect::<SmallVec<[_; 3]>>()),
                };
                // A body that calls another function has a value only once that is filled in.
                let fails = |(test, circuit): &(&Term, Circuit)| {
                    let truth = circuit.run(&[], gate).or_else(|| with_bodies(problem, test, &bodies()).value());
                    truth == Some(Value::Bool(false))
                };
                if !nested.iter().any(fails) {
                    found = Some(bodies()).filter(|bodies| !lessons.refused.contains(bodies));
                }
            }
            if found.is_some() || steps > PASSES * allowed { Fate::Stop } else { Fate::Drop }
        };
        let (_, ending) = language.enumerate(&frames, &mut words, allowed / cost, oracle.budget, judge);
        Pass { found, is_exhausted: ending == Ending::Saturated && self.is_whole && is_exact, steps }
    }
}
