//! SemGuS rules that say which strings a term matches, read as regular expressions.
//!
//! The rules "s = u · w, where the child matches u and the term itself w" and "s is empty" make an equation
//! X = A · X ∪ ε between sets of strings. By Arden's lemma its least solution is A*. What a rule says beyond such
//! things is ignored, and left to the checker.

use itertools::Itertools;

use super::grammar::Language;
use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution};
use crate::problem::{Rule, Semgus, Subject};
use crate::synth::regex::{Labelled, Patterns};
use crate::term::{Op, Sort, Term};

pub struct Matching {
    patterns: Patterns,
    examples: Vec<Labelled>,
}

impl Matching {
    /// `None` unless each term type has one relation, on one string, and the constraints are examples.
    pub fn new(problem: &Semgus, language: &Language) -> Option<Matching> {
        let meaning = |head: &Option<(usize, usize)>| {
            let Some((term_type, constructor)) = *head else { return Some(Term::hole(0, Sort::RegLan)) };
            let relation = problem.relations.iter().filter(|it| it.term_type == term_type).exactly_one().ok()?;
            let string = relation.params.iter().exactly_one().ok().filter(|it| *it.sort() == Sort::String)?;
            least_solution(&relation.rules[constructor], string)
        };
        let meanings = language.heads.iter().map(meaning).collect::<Option<_>>()?;
        let example = |literal: Term| {
            let is_matched = *literal.op() != Op::Not;
            let call = Some(literal.signed(is_matched)).filter(|call| problem.applied_by(call).is_some())?;
            Some((call.args().first()?.value()?.as_text()?.into(), is_matched))
        };
        let literals = problem.constraints.iter().flat_map(|constraint| constraint.fold().conjuncts());
        let examples = literals.map(example).collect::<Option<_>>()?;
        Some(Matching { patterns: Patterns { rules: language.rules.clone(), meanings }, examples })
    }

    pub fn round(
        &self,
        language: &Language,
        checker: &mut SemgusChecker,
        effort: usize,
        budget: &Budget,
    ) -> Option<Solution> {
        checker.check(&language.tree(&self.patterns.separating(&self.examples, effort, budget)?)).ok()
    }
}

/// The strings that the rules derive, with a hole for each child.
fn least_solution(rules: &[Rule], string: &Term) -> Option<Term> {
    let itself = Term::fresh("itself", Sort::RegLan);
    let (mut before, mut ends, mut after) = (Vec::new(), Vec::new(), Vec::new());
    for rule in rules {
        let cases = rule.guard.disjuncts().into_iter();
        for pattern in cases.map(|guard| pattern_of(string, &guard.conjuncts(), rule, &itself)) {
            match (pattern.op(), pattern.args()) {
                (Op::ReConcat, [rest @ .., last]) if *last == itself => before.push(joined(Op::ReConcat, rest)?),
                (Op::ReConcat, [first, rest @ ..]) if *first == itself => after.push(joined(Op::ReConcat, rest)?),
                _ => ends.push(pattern),
            }
        }
    }
    let [before, after] = [before, after].map(|turns| Some(Term::app(Op::ReStar, [joined(Op::ReUnion, &turns)?])));
    let parts = [before, Some(joined(Op::ReUnion, &ends)?), after].into_iter().flatten().collect_vec();
    joined(Op::ReConcat, &parts).filter(|pattern| !pattern.free_variables().contains(&itself))
}

/// What the rule's calls and the `facts` say of a string.
fn pattern_of(string: &Term, facts: &[Term], rule: &Rule, itself: &Term) -> Term {
    if !string.has_variables() {
        return Term::app(Op::StrToRe, [string.clone()]);
    } else if *string.op() == Op::StrConcat {
        return Term::app(Op::ReConcat, string.args().iter().map(|part| pattern_of(part, facts, rule, itself)));
    }
    let calls = rule.calls.iter().filter(|call| call.args.contains(string)).map(|call| match call.subject {
        Subject::Child(child) => Term::hole(child, Sort::RegLan),
        Subject::Itself => itself.clone(),
    });
    let said = facts.iter().filter_map(|fact| match (fact.op(), fact.args()) {
        (Op::StrInRe, [subject, pattern]) if subject == string && !pattern.has_variables() => Some(pattern.clone()),
        (Op::Eq, [subject, value] | [value, subject]) if subject == string => {
            Some(pattern_of(value, &facts.iter().filter(|other| *other != fact).cloned().collect_vec(), rule, itself))
        }
        (Op::Eq, [length, one]) if *length == Term::app(Op::StrLen, [string.clone()]) && *one == Term::int(1) => {
            Some(Term::app(Op::ReAllChar, []))
        }
        _ => None,
    });
    joined(Op::ReInter, &calls.chain(said).collect_vec()).unwrap_or_else(|| Term::app(Op::ReAll, []))
}

fn joined(op: Op, parts: &[Term]) -> Option<Term> {
    if parts.len() > 1 { Some(Term::app(op, parts.to_vec())) } else { parts.first().cloned() }
}
