//! What to change: the places in the file, and the solution that follows or what is known not to help.

use itertools::Itertools;

use super::cause::{Cause, Kind};
use super::conflict;
use super::excerpt::{Mark, excerpt};
use super::page::{LINE_WIDTH, Page};
use crate::driver::{Addition, Diagnosis, Fault, Findings, Repair};
use crate::problem::{Problem, ProblemKind};
use crate::read::{Outline, Source, sexprs};
use crate::report::math::symbol;
use crate::report::text::{clipped, wrapped};

/// The likeliest additions that are named as not enough.
const MAX_NAMED: usize = 4;
const MAX_MARKS: usize = 3;
const ROOM: usize = 60;

pub fn explain(page: &mut Page, problem: &Problem, outline: &Outline, diagnosis: &Diagnosis, cause: &Cause) {
    if diagnosis.repair().is_some() {
        return repairs(page, outline, &diagnosis.findings);
    }
    let marks = match &diagnosis.fault {
        Fault::Constraints(conflict) => conflict::marks(outline, diagnosis, conflict, cause),
        _ => culprits(problem, outline, cause),
    };
    page.quote(excerpt(outline, &marks));
    let not_enough = diagnosis.findings.not_enough().iter().collect_vec();
    match () {
        _ if !cause.params.is_empty() => {
            let names = cause.params.iter().map(|name| symbol(name)).join(" or ");
            page.say(&format!("No addition can help unless a production uses {names}."), 1);
        }
        _ if cause.kind == Kind::ConflictingConstraints => {
            let what = if cause.constraints.len() > 1 { "one of them" } else { "it" };
            let has_values = matches!(&diagnosis.fault, Fault::Constraints(it) if it.examples.iter().any(|it| !it.values.is_empty()));
            match has_values {
                true => page.say(
                    &format!("If such values cannot occur, rule them out with `assume`. If they can, weaken {what}."),
                    1,
                ),
                false => page.say(&format!("Correct or drop {what}."), 1),
            }
        }
        _ if !not_enough.is_empty() => page.say(&insufficient(&not_enough, outline), 2),
        _ if matches!(problem.kind, ProblemKind::Semgus(_))
            && outline.functions.iter().all(|it| it.nonterminals.is_empty()) =>
        {
            page.say("No constructor is left out, so a solution needs a new constructor, other semantics or other constraints.", 1);
        }
        _ => {}
    }
}

/// The likeliest repair at its places and with its solution, and the others in a line each.
pub fn repairs(page: &mut Page, outline: &Outline, findings: &Findings) {
    let repairs = findings.repairs();
    let Some((first, others)) = repairs.split_first() else { return };
    let marks = first.marks.iter().take(MAX_MARKS).map(|(span, label)| Mark::new(*span, label));
    page.quote(excerpt(outline, &marks.collect_vec()));
    if first.marks.len() > MAX_MARKS {
        page.say(&first.message, 1);
    }
    page.say(&format!("Then this is a solution: {}", bodies(first)), page.at_most(2));
    for (number, other) in (2..).zip(others) {
        page.quote(wrapped(&format!("Or (--pick {number}): {}", other.message), LINE_WIDTH, page.at_most(1)));
    }
}

/// The parameters or the nonterminal that the cause names, or else the start symbol's productions.
fn culprits(problem: &Problem, outline: &Outline, cause: &Cause) -> Vec<Mark> {
    let Some(function) = cause.function.as_deref().and_then(|name| outline.function(name)) else { return Vec::new() };
    let params = function.params.iter().filter(|(name, _)| cause.params.iter().any(|param| param == name));
    let start = match &problem.kind {
        ProblemKind::Sygus(sygus) => (sygus.functions.iter().find(|target| target.function.name() == function.name))
            .and_then(|target| Some(target.grammar.as_ref()?.nonterminals[0].name.as_str())),
        ProblemKind::Semgus(semgus) => semgus.nonterminals.first().map(|start| start.name.as_str()),
        ProblemKind::Triple(_) => None,
    };
    let (nonterminal, label) = match cause.nonterminal.as_deref() {
        _ if !cause.params.is_empty() => {
            return params.take(MAX_NAMED).map(|it| Mark::new(it.1, "never used")).collect();
        }
        Some(dead) => (Some(dead), "needs a production that ends"),
        None => (start, "no term of this is a solution"),
    };
    nonterminal.and_then(|name| Some(Mark::new(function.nonterminal(name)?.span, label))).into_iter().collect()
}

fn insufficient(additions: &[&Addition], outline: &Outline) -> String {
    let is_one_place = outline.functions.iter().map(|function| function.nonterminals.len()).sum::<usize>() == 1;
    let named = additions.iter().unique_by(|addition| &addition.production).take(MAX_NAMED).map(|addition| {
        let part =
            |is_plain, word, name| if is_plain { String::new() } else { format!(" {word} {}", clipped(name, ROOM)) };
        let place = part(is_one_place, "to", &addition.nonterminal);
        clipped(&addition.production, ROOM) + &place + &part(outline.functions.len() <= 1, "of", &addition.function)
    });
    format!("It is not enough to add just {}.", named.collect_vec().join(", or "))
}

/// The body of the only function, or each function's name and body.
fn bodies(repair: &Repair) -> String {
    let response = repair.solution.response();
    let shown = Source::new("solution", response.as_bytes()).ok().and_then(|source| {
        let parsed = sexprs(&source).ok()?;
        let definitions = parsed.first()?.list()?;
        let bodies = definitions.iter().map(|definition| {
            let [_, name, .., body] = definition.list()? else { return None };
            let name = if definitions.len() == 1 { String::new() } else { format!("{} = ", symbol(name.symbol()?)) };
            Some(name + body.text(&source))
        });
        Some(bodies.collect::<Option<Vec<_>>>()?.join(", "))
    });
    shown.unwrap_or_else(|| response.replace('\n', " "))
}
