//! Why a SyGuS problem is infeasible: what the constraints need, and what the grammar can yield.

use itertools::Itertools;

use super::cause::{Cause, Kind};
use super::grammar::{Live, title};
use super::needs;
use super::page::{Fact, Page, explains, room};
use super::story::{PLAIN_NEED, Story};
use crate::driver::{Argument, Diagnosis};
use crate::logic::{Example, Instance, Specification};
use crate::problem::Sygus;
use crate::read::Outline;
use crate::report::math::{math, series, symbol, tidy};
use crate::report::text::{listed, short_list};
use crate::term::{Op, Term, Value};

/// More lines of constraints than this are not named.
const MAX_CITED: usize = 4;

pub(super) fn explain(page: &mut Page, sygus: &Sygus, outline: &Outline, diagnosis: &Diagnosis, cause: &Cause) {
    let proof = &*diagnosis.proof;
    page.say(&cause.sentence, 2);
    if sygus.has_empty_grammar() {
        return;
    }
    let specification = Specification::new(sygus);
    let instance = specification.instantiate(proof.examples());
    let mut story = Story::new(&specification, proof, &instance);
    let (mut shapes, mut yields) = (story.shapes(), story.yields(&instance));
    // These summaries only spell out once more what the sentence says.
    let is_told = cause.is_whole
        || matches!(
            diagnosis.argument,
            Some(Argument::Words | Argument::Template | Argument::LinearFarOut | Argument::PeriodicFarOut)
        );
    if is_told && !page.is_whole {
        (shapes, yields) = Default::default();
    } else if !page.is_whole && diagnosis.argument == Some(Argument::Parts) {
        // These summaries list many facts, and the shortest is the nearest to what is missing.
        let facts = yields
            .iter()
            .flat_map(|it| it.formula.conjuncts().into_iter().map(|fact| Fact::new(it.lead.clone(), fact)));
        let empty = Term::constant(Value::text(""));
        let facts = facts.filter(|fact| explains(&fact.formula) && !fact.formula.has_part(|part| *part == empty));
        (shapes, yields) = (Vec::new(), facts.min_by_key(|fact| fact.formula.size()).into_iter().collect());
    } else if !page.is_whole {
        // What the other nonterminals yield is a step of the proof, and no part of the cause.
        let starts = proof.triple().program.nonterminals().len();
        yields.truncate(if shapes.is_empty() { starts } else { 2 });
        yields.retain(|fact| explains(&fact.formula));
        // The cause has said as much.
        shapes.retain(|_| cause.kind != Kind::FewTerms);
    }
    let remarks = remarks(sygus, cause, diagnosis.repair().is_some());
    let for_grammar = shapes.len().min(2) + (2 * yields.len()).min(2) + remarks.len().min(1);
    match cause.pair.as_ref().and_then(|pair| needed_of_pair(&instance, pair)) {
        Some(sentence) if !page.is_whole => page.say(&sentence, 2),
        _ => {
            let mut needs = story.needs(proof.examples(), page.is_whole);
            if let [only] = needs.as_mut_slice() {
                only.tail = cited(outline, &specification, proof.examples());
            }
            page.state(&needs, page.left().saturating_sub(for_grammar).max(1), "example");
        }
    }
    shapes.iter().take(page.at_most(2)).for_each(|shape| page.say(shape, if yields.is_empty() { 2 } else { 1 }));
    page.state(&yields, page.left().saturating_sub(remarks.len().min(1)), "nonterminal");
    remarks.iter().take(page.left()).for_each(|remark| page.say(remark, 1));
}

/// The nonterminals, and perhaps the parameters, that play no part, which their author may not know.
fn remarks(sygus: &Sygus, cause: &Cause, is_repaired: bool) -> Vec<String> {
    let remarks = sygus.functions.iter().filter_map(|target| Live::new(sygus, target)).flat_map(|live| {
        let remark = |indices: Vec<usize>, one: &str, several: &str| {
            let names = indices.iter().map(|&index| symbol(&live.grammar.nonterminals[index].name)).collect_vec();
            let words = if names.len() == 1 { one } else { several };
            (!names.is_empty()).then(|| format!("  {} {words}.", short_list(&names)))
        };
        let unused = live.unused_params().into_iter().map(|param| &live.target.params[param]).collect_vec();
        let is_told = is_repaired || !cause.params.is_empty() || unused.is_empty();
        let dead = if cause.nonterminal.is_some() { Vec::new() } else { live.dead() };
        let unreached = "cannot be reached from the start symbol";
        [
            (!is_told).then(|| format!("  {} never uses {}.", title(sygus, live.target), series(unused, room(1)))),
            remark(
                dead,
                "has no finite term, so no production with it is ever used",
                "have no finite term, so no production with them is ever used",
            ),
            remark(live.unreached(), unreached, unreached),
        ]
    });
    remarks.flatten().unique().collect()
}

/// ` (line 7)`, for the constraints that need something on the examples.
fn cited(outline: &Outline, specification: &Specification, examples: &[Example]) -> String {
    let matters = |example: &Example, position: usize| {
        let values = example.values.iter().cloned().collect();
        specification.constraint(position).substitute(&values).fold().as_bool() != Some(true)
    };
    let positions =
        examples.iter().flat_map(|it| it.constraints.iter().filter(move |&&position| matters(it, position)));
    let places = positions.unique().filter_map(|&position| outline.constraints.get(position)).take(4 * MAX_CITED);
    let lines = places.map(|place| outline.line(place.formula)).sorted().dedup();
    let lines = lines.map(|line| line.to_string()).collect_vec();
    match lines.len() {
        1 => format!(" (line {})", lines[0]),
        2..=MAX_CITED => format!(" (lines {})", listed(&lines)),
        _ => String::new(),
    }
}

/// The value that the constraints need at each of two inputs, if that is all they need.
fn needed_of_pair(instance: &Instance, pair: &[Vec<Term>; 2]) -> Option<String> {
    let facts = tidy(&needs::simplified(&instance.requirement)).conjuncts();
    let value = |inputs: &Vec<Term>| {
        let output = &instance.lanes.iter().flatten().find(|lane| lane.inputs == *inputs)?.output;
        facts.iter().find_map(|fact| match (fact.op(), fact.args()) {
            _ if fact == output => Some("true".to_owned()),
            (Op::Not, [own]) if own == output => Some("false".to_owned()),
            (Op::Eq, [own, value]) if own == output && !value.has_variables() => Some(math(value, room(1) / 2)),
            _ => None,
        })
    };
    let (first, second) = (value(&pair[0])?, value(&pair[1])?);
    (first != second).then(|| format!("  {PLAIN_NEED} {first} for the first and {second} for the second."))
}
