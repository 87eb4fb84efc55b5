//! Problems that ask for a regular expression: as the result, or in a test `(str.in_re s R)` of the parameter.

use std::ops::ControlFlow::Continue;

use itertools::Itertools;

use super::language::{Language, fill};
use super::oracle::{Lessons, Oracle};
use super::{Spellers, Step};
use crate::domains::grammar::Operator;
use crate::logic::Example;
use crate::synth::bank::Rule;
use crate::synth::regex::{Labelled, Patterns};
use crate::term::{Op, Sort, Term, Value};

/// Given examples with which the search starts. Each one more slows every step.
const FIRST_EXAMPLES: usize = 16;
const COUNTEREXAMPLES: usize = 2;
/// Candidates in a round.
const CANDIDATES: usize = 24;
/// Choices for those operands of one production that are no regular expressions.
const MAX_CHOICES: usize = 256;
/// The ends of the usual ranges, which a `(Constant String)` may be.
const RANGE_ENDS: &str = "09azAZ";

pub struct Matching {
    patterns: Patterns,
    /// For each rule what it builds, with a hole for each child.
    templates: Vec<Term>,
    lessons: Lessons,
}

impl Matching {
    /// `None` unless the problem is of this kind.
    pub fn new(oracle: &Oracle, spellers: &Spellers) -> Option<Matching> {
        let [target] = &oracle.problem.functions[..] else { return None };
        target.grammar.as_ref()?.nonterminals.iter().find(|nonterminal| nonterminal.sort == Sort::RegLan)?;
        let language = spellers.language(|sort| constants(oracle, sort));
        let (top, any) = (language.sorts.len(), Term::hole(0, Sort::RegLan));
        let rules = vec![Rule { nonterminal: top + 1, children: vec![top] }];
        let (patterns, lessons) = (Patterns { rules, meanings: vec![any.clone()] }, oracle.closed_constraints());
        let lessons = Lessons::new(lessons.into_iter().take(FIRST_EXAMPLES).collect());
        let mut matching = Matching { patterns, templates: vec![any], lessons };
        let starts = language.included(language.starts()[0]);
        for (rule, operator) in language.productions() {
            let meaning = &operator.template;
            match (meaning.op(), meaning.args()) {
                _ if *meaning.sort() == Sort::RegLan => {
                    matching.add(&language, rule.nonterminal, rule, operator, meaning);
                }
                (Op::StrInRe, [subject, pattern])
                    if starts.contains(&rule.nonterminal) && is_parameter(&language, rule, subject, &target.params) =>
                {
                    matching.add(&language, top, rule, operator, pattern);
                }
                _ => {}
            }
        }
        if target.function.range == Sort::RegLan {
            matching.patterns.rules[0].children = language.starts().to_vec();
        } else if matching.patterns.rules.iter().all(|rule| rule.nonterminal != top) {
            return None;
        }
        Some(matching)
    }

    /// Adds a rule for each choice of leaves for the operands that are no regular expressions.
    fn add(&mut self, language: &Language, nonterminal: usize, rule: &Rule, operator: &Operator, pattern: &Term) {
        let children = rule.children.iter().copied().filter(|&it| language.sorts[it] == Sort::RegLan).collect_vec();
        let mut holes = (0..).map(|position| Term::hole(position, Sort::RegLan));
        let choices = rule.children.iter().map(|&child| match language.sorts[child] {
            Sort::RegLan => Vec::from_iter(holes.next()),
            _ => leaves(language, child),
        });
        for operands in choices.collect_vec().into_iter().multi_cartesian_product().take(MAX_CHOICES) {
            self.patterns.rules.push(Rule { nonterminal, children: children.clone() });
            self.patterns.meanings.push(fill(pattern, operator.holes(), &operands).expand());
            self.templates.push(fill(&operator.written, operator.holes(), &operands));
        }
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize) -> Step {
        let (Matching { patterns, templates, lessons }, mut candidates) = (self, 0..CANDIDATES);
        oracle.cegis(lessons, COUNTEREXAMPLES, |oracle, lessons| {
            candidates.next()?;
            let examples = lessons.examples.iter().flat_map(|example| labelled(oracle, example)).collect_vec();
            let node =
                |rule: usize, children: Vec<Term>| fill(&templates[rule], &Term::holes_for(&children), &children);
            Some(vec![patterns.separating(&examples, effort, oracle.budget)?.build(&node)])
        })?;
        Continue(())
    }
}

/// For strings, single characters come first.
fn constants(oracle: &Oracle, sort: &Sort) -> Vec<Term> {
    let texts = oracle.sampler.literals.iter().filter_map(Value::as_text).flatten().copied();
    let marks = texts.filter(|&point| char::from_u32(point).is_none_or(|it| !it.is_ascii_alphanumeric()));
    let characters = RANGE_ENDS.chars().map(u32::from).chain(marks).unique().filter(|_| *sort == Sort::String);
    characters
        .map(|point| Term::constant(Value::String([point].into())))
        .chain(oracle.sampler.constants(sort))
        .collect()
}

fn leaves(language: &Language, nonterminal: usize) -> Vec<Term> {
    let included = language.included(nonterminal);
    let leaves = language.productions().filter(|(it, _)| included.contains(&it.nonterminal) && it.children.is_empty());
    leaves.map(|(_, operator)| operator.written.clone()).collect()
}

/// Whether a part of the rule's template is the only parameter, or a hole with no other leaf.
fn is_parameter(language: &Language, rule: &Rule, part: &Term, params: &[Term]) -> bool {
    match part.op() {
        Op::Hole(hole) => leaves(language, rule.children[*hole]) == params,
        _ => std::slice::from_ref(part) == params,
    }
}

/// The strings of which the example says whether they must be matched.
fn labelled(oracle: &Oracle, example: &Example) -> Vec<Labelled> {
    let is_call = |term: &Term| oracle.problem.called_by(term).is_some();
    let subject = |test: &Term| match (test.op(), test.args()) {
        (Op::StrInRe, [subject, pattern]) if is_call(pattern) => subject.value(),
        (_, [subject]) if is_call(test) => subject.value(),
        _ => None,
    };
    let label = |part: &Term| {
        let (test, subject) = part.subterms().into_iter().find_map(|it| Some((it.clone(), subject(&it)?)))?;
        let with =
            |truth| part.transform(Term::has_uninterpreted, |it| if it == test { Term::bool(truth) } else { it });
        let wrong = [false, true].into_iter().find(|&truth| with(truth).value() == Some(Value::Bool(false)))?;
        Some((subject.as_text()?.into(), !wrong))
    };
    oracle.instance(example).conjuncts().iter().filter_map(label).collect()
}
