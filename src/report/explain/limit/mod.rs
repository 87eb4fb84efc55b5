//! The limit of one grammar, in the user's words: from the shape of its checked summary, and from its text.

mod sentences;

use itertools::Itertools;

use super::cause::{Cause, Kind};
use super::grammar::{CONSTANT, Live};
use super::says_something;
use super::shape::{self, Shape};
use crate::driver::{Argument, Diagnosis};
use crate::logic::Owner;
use crate::problem::{Lanes, Program, Sygus, SynthFun, Triple};
use crate::report::math::{argument, math, symbol, valuation};
use crate::report::text::{short_list, width};
use crate::term::{Assignment, Op, Sort, Term};

/// Longer calls and values are not spelt out in the sentence.
const ROOM: usize = 44;

/// What the proof says of one function's grammar.
pub struct Limit<'a> {
    target: &'a SynthFun,
    live: Live<'a>,
    /// `The grammar`, or `The grammar of f`.
    grammar: String,
    /// For each lane.
    inputs: Vec<Vec<Term>>,
    shape: Shape,
    argument: Option<Argument>,
}

impl<'a> Limit<'a> {
    pub fn new(problem: &'a Sygus, function: usize, diagnosis: &Diagnosis) -> Option<Self> {
        let (target, start, proof) = (&problem.functions[function], problem.start_of(function), &diagnosis.proof);
        let (live, triple, summary) = (Live::new(target)?, proof.triple(), proof.summary_of(start));
        let lanes = &triple.nonterminals[start].results[0];
        if !triple.program.nonterminals().contains(&start) || summary.is_some_and(|summary| !says_something(summary)) {
            return None;
        }
        let vectors = proof.claim().inputs_of(Owner::Nonterminal(start))?;
        let inputs =
            (0..lanes.len()).map(|lane| vectors.iter().map(|it| it.now[lane].clone()).collect_vec()).collect_vec();
        let is_concrete = triple.lanes != Lanes::Infinite && !inputs.iter().flatten().any(Term::has_variables);
        let shape = match summary {
            Some(summary) if is_concrete => shape::of(summary, lanes, &wanted(triple, start)),
            _ => Shape::Other,
        };
        Some(Limit { target, grammar: live.title(problem), live, inputs, shape, argument: diagnosis.argument })
    }

    pub fn cause(&self) -> Cause {
        let cause = match &self.shape {
            _ if let Some(cause) = self.empty() => cause,
            Shape::Equal(pairs) if let Some(cause) = self.forgotten(pairs) => cause,
            _ if let Some(cause) = self.few_terms() => cause,
            _ if let Some(cause) = self.by_text().or_else(|| self.by_shape()) => cause,
            _ => Cause::new(Kind::Other, format!("{} has no term that meets the constraints.", self.grammar)),
        };
        let cause =
            if cause.params.is_empty() && cause.nonterminal.is_none() { self.with_dead_part(cause) } else { cause };
        Cause { function: Some(self.target.function.name().to_owned()), ..cause }
    }

    /// A nonterminal without a finite term is no author's intent, so it comes before the limit of what is left.
    fn with_dead_part(&self, cause: Cause) -> Cause {
        let Some(&dead) = self.live.dead().last() else { return cause };
        let name = &self.live.grammar.nonterminals[dead].name;
        let rest = cause.sentence.replacen(&self.grammar, "What is left", 1);
        let sentence = format!("{} has no finite term, so no production with it is ever used. {rest}", symbol(name));
        Cause { kind: Kind::DeadNonterminal, sentence, nonterminal: Some(name.clone()), ..cause }
    }

    pub fn empty(&self) -> Option<Cause> {
        let dead = self.live.dead();
        let name = |&index: &usize| self.live.grammar.nonterminals[index].name.clone();
        // The last is the deepest, for want of which the others have none.
        let (start, root) = (dead.first().filter(|&&first| first == 0).map(name)?, dead.last().map(name)?);
        let why = if start == root { String::new() } else { format!(", and neither has {}", symbol(&root)) };
        let sentence = format!("{} is empty: {} has no finite term{why}.", self.grammar, symbol(&start));
        let function = Some(self.target.function.name().to_owned());
        Some(Cause { nonterminal: Some(root), function, ..Cause::whole(Kind::DeadNonterminal, sentence) })
    }

    /// The parameters in which the lanes of each pair differ, if the grammar uses none of them.
    fn forgotten(&self, pairs: &[(usize, usize)]) -> Option<Cause> {
        let differs = |&param: &usize| pairs.iter().any(|&(a, b)| self.inputs[a][param] != self.inputs[b][param]);
        let (differing, unused) =
            ((0..self.target.params.len()).filter(differs).collect_vec(), self.live.unused_params());
        if differing.is_empty() || !differing.iter().all(|param| unused.contains(param)) {
            return None;
        }
        let params =
            differing.iter().map(|&it| self.target.params[it].name().unwrap_or_default().to_owned()).collect_vec();
        let noun = if params.len() == 1 { "parameter" } else { "parameters" };
        let names = short_list(&params.iter().map(|name| symbol(name)).collect_vec());
        let lead = format!("{} never uses the {noun} {names}, so it", self.grammar);
        Some(Cause { params, ..self.cannot_tell(Kind::MissingParameter, &lead, pairs) })
    }

    fn cannot_tell(&self, kind: Kind, lead: &str, pairs: &[(usize, usize)]) -> Cause {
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

    fn few_terms(&self) -> Option<Cause> {
        let terms = self.live.terms()?;
        // Each constant is a variable of its own, and would get a prime.
        let shown = terms
            .iter()
            .map(|term| math(term, ROOM).split(CONSTANT).map(|it| it.trim_start_matches('′')).join(CONSTANT));
        let (constants, mut shown): (Vec<_>, Vec<_>) = shown.unique().partition(|term| term == CONSTANT);
        let is_one = matches!((&shown[..], &constants[..]), ([only], []) if !only.contains(CONSTANT));
        let noun = match shown.len() {
            0 => "",
            _ if is_one => "the term ",
            _ => "the terms ",
        };
        shown.extend(constants.iter().map(|_| "constants".to_owned()));
        let verdict = if is_one { "which does not meet" } else { "and none meets" };
        let sentence = format!("{} has only {noun}{}, {verdict} the constraints.", self.grammar, short_list(&shown));
        Some(Cause::whole(Kind::FewTerms, sentence))
    }

    /// A limit of the whole grammar, where the summary only restates it. The proof shows that it is in the way.
    fn by_text(&self) -> Option<Cause> {
        let (is_formula, lanes) = (self.target.function.range == Sort::Bool, self.inputs.len());
        let (kind, what) = match self.shape {
            Shape::Linear(_) | Shape::Listed | Shape::Other if lanes > 2 && self.live.is_linear() => {
                (Kind::Linear, "linear terms")
            }
            Shape::Ordered(_) | Shape::Listed if lanes > 1 && is_formula && self.live.is_monotone() => {
                (Kind::Monotone, "increasing terms, made by `and` and `or`")
            }
            _ => return None,
        };
        let cause = Cause::new(kind, format!("{} has only {what}, and none meets the constraints.", self.grammar));
        // An equation between outputs shows why, but a table or a chance modulus does not.
        Some(Cause { is_whole: !matches!(self.shape, Shape::Linear(None) | Shape::Ordered(_)), ..cause })
    }

    /// `f(1, 2)`, unless that is too long.
    fn call(&self, lane: usize) -> Option<String> {
        let arguments = self.inputs[lane].iter().map(|input| argument(input, ROOM)).join(", ");
        (width(&arguments) <= ROOM).then(|| format!("{}({arguments})", symbol(self.target.function.name())))
    }

    /// Where the summary holds, with a leading space.
    fn place(&self) -> String {
        match self.inputs.len() {
            _ if self.target.params.is_empty() => String::new(),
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
