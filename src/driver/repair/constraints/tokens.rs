//! Slips of one token in a constraint, an assumption or a definition: `<=` for `<`, 26 for 25.

use itertools::Itertools;

use super::edit::{Clues, Edit};
use super::examples::is_example;
use super::literals::misjudged;
use super::polarity::polarities;
use super::slips::{OTHER_MEANING, Slip, slips};
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::spelling::parts;
use crate::problem::Sygus;
use crate::read::{Outline, SExpr, SExprKind, Span};
use crate::term::{OrderedMap, Set, Term};

/// Larger specifications are generated, and have no slips.
const MAX_TOKENS: usize = 1_500;
/// A definition that the grammar calls too is a tool, and seldom a part of what is asked.
const SHARED: Cost = 2.0;

pub fn edits(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let mut commands = relevant_commands(problem, outline, clues);
    let asked = commands.len();
    let is_tool = |command: &&SExpr| !clues.is_conflict && is_called_by_grammar(problem, command);
    commands.extend(outline.commands.iter().filter(is_tool).filter(|it| !commands.contains(it)).collect_vec());
    if commands.iter().map(|command| parts(command).len()).sum::<usize>() > MAX_TOKENS {
        return Vec::new();
    }
    let (mut edits, polarities) = (Vec::new(), polarities(outline));
    for (position, command) in commands.into_iter().enumerate() {
        let kind = if command.arguments_of("assume").is_some() { RepairKind::Assume } else { RepairKind::Constraint };
        let (variables, mut repeated) =
            (variables(outline, command), OrderedMap::<String, Vec<(Span, Slip)>>::default());
        // A definition that only the grammar calls is a part of the grammar.
        let is_blamed = clues.is_conflict || position >= asked;
        let is_shared = position < asked && is_called_by_grammar(problem, command);
        let doubt = if is_blamed { 0.0 } else { clues.doubt() } + if is_shared { SHARED } else { 0.0 };
        let Some(body) = command.list().and_then(<[_]>::last) else { continue };
        let settings = misjudged(body).into_iter();
        edits.extend(settings.map(|it| Edit::rewriting(outline, kind, it.cost + doubt, vec![(body.span, it.text)])));
        if is_blamed && body.list().is_some() && defines_integer(command) {
            // A count from 0 where one from 1 is meant, or the reverse.
            let shifted = ["+", "-"].map(|sign| (body.span, format!("({sign} {} 1)", outline.text(body.span))));
            edits.extend(shifted.map(|change| Edit::rewriting(outline, kind, OTHER_MEANING + doubt, vec![change])));
        }
        for list in parts(body) {
            let Some(&polarity) = polarities.get(&list.span.start) else { continue };
            let slips = slips(problem, outline, list, polarity, &variables).into_iter();
            for slip in slips.filter(|slip| slip.cost < OTHER_MEANING || is_blamed) {
                edits.push(Edit::rewriting(outline, kind, slip.cost + doubt, vec![(list.span, slip.text.clone())]));
                if let Some(name) = slip.name.clone() {
                    repeated.entry(name).or_default().push((list.span, slip));
                }
            }
        }
        let are_apart =
            |slips: &[(Span, Slip)]| slips.iter().tuple_windows().all(|(this, next)| this.0.end <= next.0.start);
        for slips in repeated.into_values().filter(|slips| (2..=4).contains(&slips.len()) && are_apart(slips)) {
            let cost = slips[0].1.cost + doubt + 0.5;
            edits.push(Edit::rewriting(
                outline,
                kind,
                cost,
                slips.into_iter().map(|(span, it)| (span, it.text)).collect(),
            ));
        }
    }
    edits.extend(tolerance(problem, outline));
    edits
}

/// The assumptions, the constraints that are no examples and take part in the proof, and the definitions that they use.
fn relevant_commands<'o, 's>(problem: &Sygus, outline: &'o Outline<'s>, clues: &Clues) -> Vec<&'o SExpr<'s>> {
    let places = outline.constraints.iter().enumerate().filter(|&(position, _)| clues.blames(position));
    let (examples, general): (Vec<_>, Vec<_>) = places.partition(|&(position, _)| is_example(problem, position));
    let command = |number: usize| &outline.commands[number];
    let assumptions = outline.commands.iter().filter(|command| command.arguments_of("assume").is_some());
    let mut commands = general.iter().map(|it| it.1.command).unique().map(command).chain(assumptions).collect_vec();
    let users = commands.iter().copied().chain(examples.iter().map(|it| command(it.1.command)));
    let mut used: Set<&str> = users.flat_map(parts).filter_map(SExpr::symbol).collect();
    for definition in outline.commands.iter().rev() {
        if let Some(("define-fun" | "define-fun-rec", [name, .., body])) = definition.application()
            && name.symbol().is_some_and(|name| used.contains(name))
        {
            used.extend(parts(body).into_iter().filter_map(SExpr::symbol));
            commands.push(definition);
        }
    }
    commands
}

fn defines_integer(command: &SExpr) -> bool {
    matches!(command.arguments_of("define-fun"), Some([.., sort, _]) if sort.symbol() == Some("Int"))
}

fn is_called_by_grammar(problem: &Sygus, command: &SExpr) -> bool {
    let name = command.arguments_of("define-fun").and_then(|parts| parts.first()?.symbol());
    problem.templates().flat_map(Term::callees).any(|callee| Some(callee.name()) == name)
}

/// The variables and defined constants that the command may use, each a name that is followed at last by its sort.
fn variables<'o, 's>(outline: &'o Outline<'s>, command: &'o SExpr<'s>) -> Vec<&'o [SExpr<'s>]> {
    let own: Vec<_> = match command.application() {
        Some(("define-fun" | "define-fun-rec", [_, params, ..])) => {
            params.list().unwrap_or_default().iter().filter_map(SExpr::list).collect()
        }
        _ => outline.commands.iter().filter_map(|command| command.arguments_of("declare-var")).collect(),
    };
    let constants = outline.commands.iter().filter_map(|other| match other.arguments_of("define-fun")? {
        parts @ [_, params, _, _] if params.list()?.is_empty() && other.span.end <= command.span.start => {
            Some(&parts[..3])
        }
        _ => None,
    });
    own.into_iter().chain(constants).collect()
}

/// A table of decimals is rounded, so that its equations can hold only to half a unit of the last place.
fn tolerance(problem: &Sygus, outline: &Outline) -> Option<Edit> {
    let examples = outline.constraints.iter().enumerate().filter(|&(position, _)| is_example(problem, position));
    let examples = examples.map(|(_, place)| &outline.commands[place.command]).collect_vec();
    let places = |example: &SExpr| {
        parts(example).into_iter().rev().find_map(|part| match part.kind {
            SExprKind::Decimal(digits) => Some(digits.split_once('.')?.1.trim_end_matches('0').len()),
            _ => None,
        })
    };
    let places = examples.iter().map(|example| places(example)).collect::<Option<Vec<_>>>()?.into_iter().max()?;
    let half = format!("0.{}5", "0".repeat(places));
    let used: Set<&str> = examples.iter().copied().flat_map(parts).filter_map(SExpr::symbol).collect();
    let is_used = |command: &&SExpr| matches!(command.arguments_of("define-fun"), Some([name, ..]) if name.symbol().is_some_and(|it| used.contains(it)));
    let formulas =
        outline.commands.iter().filter(is_used).chain(examples.iter().copied()).filter_map(|it| it.list()?.last());
    let changes = formulas.filter_map(|formula| {
        let [left, right] = formula.arguments_of("=")? else { return None };
        Some((
            formula.span,
            format!("(<= (- {half}) (- {} {}) {half})", outline.text(left.span), outline.text(right.span)),
        ))
    });
    let changes = changes.collect_vec();
    let message = format!("The examples are probably rounded: allow an error of {half}.");
    (places > 0 && examples.len() > 2 && !changes.is_empty())
        .then(|| Edit::new(RepairKind::Constraint, 3.5, message, changes))
}
