//! Proofs of triples and of SemGuS problems, whose summaries already speak of the user's variables.

use itertools::Itertools;

use super::cause::{Cause, Kind, in_general};
use super::page::{Fact, LINE_WIDTH, Page, explains, says_something, these_examples};
use crate::check::proof::Proof;
use crate::driver::{Argument, Diagnosis};
use crate::logic::{Owner, strongly_connected};
use crate::problem::Semgus;
use crate::report::math::{math, symbol, tidy};
use crate::report::text::short_list;
use crate::term::{Op, Term};

pub(super) fn triple(page: &mut Page, proof: &Proof) {
    let condition = if proof.evidence().assumed.is_empty() { "" } else { ", if the assumed summaries do" };
    page.say(&format!("The triple holds for every program of the set{condition}."), 1);
    let facts = summaries(proof, &[]);
    if facts.is_empty() {
        page.say("  That follows from the rules alone, with no summary or invariant.", 1);
    }
    page.state(&facts, page.left(), "formula");
}

pub(super) fn cause(problem: &Semgus, diagnosis: &Diagnosis) -> Cause {
    let proof = &diagnosis.proof;
    let triple = proof.triple();
    if triple.nonterminals.is_empty() {
        let constraints = proof.examples().iter().flat_map(|example| &example.constraints).copied().sorted().dedup();
        let sentence = format!("The constraints are false whatever {} is.", symbol(&problem.name));
        return Cause { constraints: constraints.collect(), ..Cause::whole(Kind::ConflictingConstraints, sentence) };
    }
    let examples = these_examples(triple.results.first().map_or(1, Vec::len));
    let (unused, limit) = limit(problem);
    let lead = unused.map(|names| format!("leaves out {names}"));
    let general = diagnosis.argument.filter(|&it| it != Argument::FewValues).and_then(in_general);
    let cause = match (general, lead) {
        (Some((kind, what)), None) => Cause::new(kind, format!("The grammar {what} on {examples}.")),
        (Some((kind, what)), Some(lead)) if kind != Kind::Measure => {
            Cause::new(kind, format!("The grammar {lead}, and {what} on {examples}."))
        }
        (general, lead) => {
            let (kind, limit) = (general.map_or(Kind::Other, |it| it.0), lead.unwrap_or(limit));
            Cause::new(kind, format!("The grammar {limit}, and no term of it meets {examples}."))
        }
    };
    let kind = if diagnosis.argument == Some(Argument::FewValues) { Kind::FewValues } else { cause.kind };
    Cause { kind, function: Some(problem.name.clone()), ..cause }
}

/// The constructors that the grammar leaves out, and what else its text shows that it cannot do.
fn limit(problem: &Semgus) -> (Option<String>, String) {
    let all = &problem.nonterminals;
    let children =
        |index: usize| all[index].productions.iter().flat_map(|it| it.children.iter().copied()).collect_vec();
    let uses = (0..all.len()).map(children).collect_vec();
    let constructors = problem.term_types.iter().enumerate().flat_map(|(term_type, it)| {
        let productions = move || all.iter().filter(move |it| it.term_type == term_type).flat_map(|it| &it.productions);
        it.constructors
            .iter()
            .enumerate()
            .map(move |(at, name)| (symbol(name), productions().any(|it| it.constructor == Some(at))))
    });
    let (used, unused): (Vec<_>, Vec<_>) = constructors.partition(|(_, is_used)| *is_used);
    let names = |constructors: Vec<(String, bool)>| short_list(&constructors.into_iter().map(|it| it.0).collect_vec());
    let is_recursive =
        strongly_connected(&uses).iter().any(|group| group.len() > 1 || uses[group[0]].contains(&group[0]));
    let limit =
        if is_recursive { format!("has only {}", names(used)) } else { "bounds the size of its terms".to_owned() };
    ((!unused.is_empty()).then(|| names(unused)), limit)
}

pub(super) fn semgus(page: &mut Page, proof: &Proof, cause: &Cause) {
    page.say(&cause.sentence, 2);
    let triple = proof.triple();
    let lanes = triple.results.first().map_or(1, Vec::len);
    let lane_of = |fact: &Term| {
        let variables = fact.free_variables();
        (0..lanes).rfind(|&lane| triple.results.iter().any(|vector| variables.contains(&vector[lane])))
    };
    let demanded = triple.post.args().first().cloned().unwrap_or_else(|| triple.post.negated());
    let facts = demanded.conjuncts();
    let uses = facts.iter().flat_map(Term::free_variables).counts();
    // An argument that equals a variable of its own may be anything.
    let is_own = |other: &Term| uses.get(other) == Some(&1) && lane_of(other).is_none();
    let is_idle = |fact: &Term| matches!((fact.op(), fact.args()), (Op::Eq, [_, other]) if is_own(other));
    let facts = facts.iter().filter(|fact| !is_idle(fact)).cloned();
    let by_lane = facts.into_group_map_by(|fact| lane_of(fact).unwrap_or(lanes - 1));
    if triple.nonterminals.is_empty() {
        return;
    }
    let mut facts = summaries(proof, &demanded.conjuncts());
    let has_summaries = !facts.is_empty();
    if !page.is_whole {
        // What the other nonterminals yield is a step of the proof, and no part of the cause.
        facts.truncate(2);
        facts.retain(|fact| explains(&fact.formula));
    }
    let needs = by_lane.into_iter().sorted_by_key(|(lane, _)| *lane).map(|(_, own)| {
        let need = tidy(&Term::and(own));
        Fact::new(
            "The constraints need a run with".to_owned(),
            if facts.is_empty() { without_index(&need) } else { need },
        )
    });
    page.state(&needs.collect_vec(), page.left().saturating_sub((2 * facts.len()).clamp(1, 4)).max(2), "example");
    if !has_summaries {
        page.say("  The rules of the semantics allow no such run.", 1);
    }
    page.state(&facts, page.left(), "nonterminal");
}

/// `x` for `x[2]`, if all variables are of one lane. The index is only there for summaries to refer to.
fn without_index(fact: &Term) -> Term {
    let variables = fact.free_variables().into_iter().collect_vec();
    let names = variables.iter().map(|it| it.name()?.rsplit_once('[')).collect::<Option<Vec<_>>>();
    let Some(names) = names.filter(|names| names.iter().map(|it| it.1).all_equal()) else { return fact.clone() };
    let plain = names.iter().zip(&variables).map(|((name, _), it)| Term::fresh(name, it.sort().clone()));
    fact.instantiate(&variables, &plain.collect_vec())
}

/// A premise that only repeats what is `given` of the examples is left out.
fn summaries(proof: &Proof, given: &[Term]) -> Vec<Fact> {
    // A summary has variables of its own, which are named as those of the examples are.
    let given = given.iter().map(|fact| math(&tidy(fact), LINE_WIDTH)).collect_vec();
    let is_given = |premise: &Term| premise.conjuncts().iter().all(|fact| given.contains(&math(fact, LINE_WIDTH)));
    let nonterminals = &proof.triple().nonterminals;
    let facts = proof.summaries().filter(|(_, summary)| says_something(summary)).map(|(parameter, summary)| {
        let lead = match parameter.owner {
            Owner::Nonterminal(index) => {
                let caveat = if proof.evidence().assumed.contains(&index) { " by assumption," } else { "" };
                format!("For every program of {},{caveat}", symbol(&nonterminals[index].name))
            }
            Owner::Loop(index) => format!("Loop {} keeps", index + 1),
        };
        let summary = tidy(summary);
        match (summary.op(), summary.args()) {
            (Op::Implies, [premise, conclusion]) if is_given(premise) => {
                Fact::new(lead.replacen("For", "On these inputs, for", 1), tidy(conclusion))
            }
            _ => Fact::new(lead, summary),
        }
    });
    facts.collect()
}
