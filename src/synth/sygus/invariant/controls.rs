//! Invariants together with other functions, such as a branch's condition or a ranking function.
//!
//! Those are the *controls*: once they have bodies, the constraints are Horn clauses. So their terms are enumerated,
//! smallest first. A few test runs refute most, and for each of the others an invariant is sought.

use std::ops::ControlFlow::Continue;

use itertools::Itertools;

use super::runs::Runs;
use super::{Invariants, Method};
use crate::synth::bank::Fate;
use crate::synth::column::{Frame, Words};
use crate::synth::sygus::language::Language;
use crate::synth::sygus::oracle::Oracle;
use crate::synth::sygus::{Spellers, Step};
use crate::term::{Sort, Term, Value};

/// Sets of predicates that are tried as controls, smallest first.
const MAX_CHOICES: usize = 64;
/// Terms that agree on so many random inputs count as one.
const INPUTS: usize = 96;
/// For each unit of effort: the bodies that are tried, and the time for them.
const BODIES: usize = 16;
const ROUND_MILLIS: u64 = 40;
/// Terms that may be built for each body.
const TERMS_EACH: usize = 64;
/// The length of the test runs for one body.
const RUN_NODES: usize = 3_000;

pub struct Controls {
    /// Positions among the problem's functions.
    functions: Vec<usize>,
    language: Language,
    inputs: Vec<Vec<Vec<Value>>>,
    /// How many bodies earlier rounds have tried.
    tried: usize,
}

impl Controls {
    /// `None` unless bodies for some of the functions would leave a search for invariants.
    pub fn new(oracle: &mut Oracle, spellers: &Spellers) -> Option<Controls> {
        let targets = &oracle.problem.functions;
        let (predicates, others): (Vec<_>, Vec<_>) =
            (0..targets.len()).partition(|&function| targets[function].function.range == Sort::Bool);
        let leaves_clauses = |controls: &Vec<usize>| {
            let any = |function: usize| Term::fresh("control", targets[function].function.range.clone());
            let fixed = (0..targets.len()).map(|function| controls.contains(&function).then(|| any(function)));
            (1..targets.len()).contains(&controls.len()) && Invariants::with_fixed(oracle, fixed.collect()).is_some()
        };
        let choices = predicates.into_iter().powerset().take(MAX_CHOICES);
        let functions = choices.map(|chosen| [&others[..], &chosen].concat()).find(leaves_clauses)?;
        let grammars = functions.iter().map(|&it| (&spellers.grammars()[it], &targets[it].params[..])).collect_vec();
        let language = Language::new(&grammars, |sort| oracle.sampler.constants(sort));
        let inputs =
            |&function: &usize| (0..INPUTS).filter_map(|_| oracle.sampler.values(&targets[function].params)).collect();
        Some(Controls { inputs: functions.iter().map(inputs).collect(), functions, language, tried: 0 })
    }

    pub fn round(&mut self, oracle: &mut Oracle, spellers: &mut Spellers, effort: usize) -> Step {
        let time = oracle.budget.slice(ROUND_MILLIS * effort as u64);
        let is_quick = |(_, method): &&(_, Method)| !matches!(method, Method::Spacer { has_lemmas: true, .. });
        for bodies in self.smallest(oracle, self.tried + BODIES * effort).into_iter().skip(self.tried) {
            if time.is_over() {
                break;
            }
            self.tried += 1;
            let mut fixed = vec![None; oracle.problem.functions.len()];
            self.functions.iter().zip(bodies).for_each(|(&function, body)| fixed[function] = Some(body));
            if let Some(mut invariants) = Invariants::with_fixed(oracle, fixed)
                && Runs::new(oracle, &invariants.clauses).reached(RUN_NODES).is_some()
            {
                let count = invariants.schedule.iter().take_while(is_quick).count();
                invariants.try_first(count, oracle, spellers)?;
            }
        }
        Continue(())
    }

    /// The first `count` choices of a body for each control.
    fn smallest(&self, oracle: &Oracle, count: usize) -> Vec<Vec<Term>> {
        let (language, mut found) = (&self.language, Vec::new());
        let mut words = if language.is_partial() { Words::keeping_unknown() } else { Words::new() };
        let frames = self.functions.iter().zip(&self.inputs);
        let frames = frames.map(|(&it, inputs)| Frame::new(&oracle.problem.functions[it].params, inputs, &mut words));
        language.enumerate(
            &frames.collect_vec(),
            &mut words,
            count * TERMS_EACH,
            oracle.budget,
            |bank, _, rule, children, _| {
                if rule > 0 {
                    return Fate::Keep;
                }
                found.push(children.iter().map(|&child| language.term(bank, child)).collect());
                if found.len() < count { Fate::Drop } else { Fate::Stop }
            },
        );
        found
    }
}
