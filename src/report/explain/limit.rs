//! The limit of one grammar, in the user's words: from the shape of its checked summary, and from its text.

use itertools::Itertools;

use super::cause::{Cause, Kind};
use super::grammar::{Live, title};
use super::page::says_something;
use super::shape::{self, Shape};
use crate::driver::{Argument, Diagnosis};
use crate::logic::Owner;
use crate::problem::{Lanes, Program, Sygus, SynthFun, Triple};
use crate::report::math::{arguments, symbol, valuation};
use crate::report::text::width;
use crate::term::{Assignment, Op, Term};

/// Longer calls and values are not spelt out in the sentence.
pub const ROOM: usize = 44;

/// What the proof says of one function's grammar.
pub struct Limit<'a> {
    pub target: &'a SynthFun,
    /// `None` if the proof is of a wider grammar than the file's.
    pub live: Option<Live<'a>>,
    /// `The grammar`, or `The grammar of f`.
    pub grammar: String,
    /// For each lane. There are none if the proof is about all inputs at once.
    pub inputs: Vec<Vec<Term>>,
    pub triple: &'a Triple,
    pub shape: Shape,
    pub argument: Option<Argument>,
}

impl<'a> Limit<'a> {
    pub fn new(problem: &'a Sygus, function: usize, diagnosis: &'a Diagnosis) -> Option<Self> {
        let (target, start, proof) = (&problem.functions[function], problem.start_of(function), &diagnosis.proof);
        target.grammar.as_ref()?;
        let (live, triple, summary) = (Live::new(problem, target), proof.triple(), proof.summary_of(start));
        let lanes = &triple.nonterminals[start].results[0];
        if !triple.program.nonterminals().contains(&start) || summary.is_some_and(|summary| !says_something(summary)) {
            return None;
        }
        let vectors = proof.claim().inputs_of(Owner::Nonterminal(start))?;
        let inputs =
            (0..lanes.len()).map(|lane| vectors.iter().map(|it| it.now[lane].clone()).collect_vec()).collect_vec();
        let is_everywhere = proof.claim().is_everywhere();
        let inputs = if is_everywhere { Vec::new() } else { inputs };
        let is_concrete =
            !is_everywhere && triple.lanes != Lanes::Infinite && !inputs.iter().flatten().any(Term::has_variables);
        let shape = match summary {
            Some(summary) if is_concrete => shape::of(summary, lanes, &wanted(triple, start)),
            _ => Shape::Other,
        };
        Some(Limit {
            target,
            grammar: title(problem, target),
            live,
            inputs,
            triple,
            shape,
            argument: diagnosis.argument,
        })
    }

    pub fn cannot_tell(&self, kind: Kind, lead: &str, pairs: &[(usize, usize)]) -> Cause {
        let (first, second) = (pairs[0].0.min(pairs[0].1), pairs[0].0.max(pairs[0].1));
        let differences = |own: usize, other: usize| {
            let values = self.target.params.iter().zip(&self.inputs[own]).zip(&self.inputs[other]);
            let differing = values.filter(|((_, own), other)| own != other);
            valuation(differing.map(|(own, _)| own), ROOM, ROOM)
        };
        let what = match (self.call(first), self.call(second)) {
            (Some(first), Some(second)) => format!("{first} from {second}"),
            _ => format!("{} from {} when all else is equal", differences(first, second), differences(second, first)),
        };
        let more = if pairs.len() > 1 { ", for one" } else { "" };
        let cause = Cause::new(kind, format!("{lead} cannot tell {what}{more}."));
        let pair = (pairs.len() == 1).then(|| [first, second].map(|lane| self.inputs[lane].clone()));
        Cause { is_whole: pair.is_some(), pair, ..cause }
    }

    /// `f(1, 2)`, unless that is too long.
    pub fn call(&self, lane: usize) -> Option<String> {
        let arguments = arguments(&self.inputs[lane], 2 * ROOM).join(", ");
        (width(&arguments) <= ROOM).then(|| format!("{}({arguments})", symbol(self.target.function.name())))
    }

    /// Where the summary holds, with a leading space.
    pub fn place(&self) -> String {
        match self.inputs.len() {
            lanes if lanes == 0 || self.target.params.is_empty() => String::new(),
            1 if let Some(call) = self.call(0) => format!(" for {call}"),
            1 => " on this input".to_owned(),
            count => format!(" on these {count} inputs"),
        }
    }
}

/// The values that the constraints fix for the lanes of a start symbol.
fn wanted(triple: &Triple, start: usize) -> Assignment {
    let assignments = [&triple.program].into_iter().chain(triple.program.parts());
    let outputs = assignments.filter_map(|part| match part {
        Program::Assign(output, value) if matches!(**value, Program::Nonterminal(own) if own == start) => {
            Some(&triple.variables[*output].now)
        }
        _ => None,
    });
    let lanes = outputs.flat_map(|outputs| outputs.iter().zip(&triple.nonterminals[start].results[0])).collect_vec();
    let (Op::Not, [requirement]) = (triple.post.op(), triple.post.args()) else { return Assignment::default() };
    let fixed = |fact: Term| {
        let fact = match (fact.op(), fact.args()) {
            (Op::Eq, [value, output]) if output.is_variable() => output.equals(value),
            _ => fact,
        };
        let (output, value) = shape::value(&fact)?;
        Some((lanes.iter().find(|(own, _)| *own == output)?.1.clone(), value.value()?))
    };
    requirement.conjuncts().into_iter().filter_map(fixed).collect()
}
