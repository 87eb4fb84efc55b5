//! A value that the constraints know and the function is not given: it joins the signature, the calls and the grammar.

use itertools::Itertools;

use super::edit::{Clues, Edit, end_of};
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::grammar::{of_sygus, with_additions};
use crate::driver::repair::spelling::{brief, parts, written};
use crate::problem::{Sygus, SynthFun};
use crate::read::{Outline, SExpr, Source, Span};
use crate::term::{Op, Sort, Term, quote};

const VARIABLE: Cost = 0.5;
/// A small term that the constraints compute on the way.
const TERM: Cost = 4.0;
/// Whoever asks for a constant seldom means a function.
const OF_A_CONSTANT: Cost = 3.5;
const MAX_TERM_SIZE: u32 = 4;
const MAX_ARGUMENTS: usize = 12;
/// Each must be edited.
const MAX_CALLS: usize = 20;

pub fn edits(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let functions = problem.functions.iter().enumerate();
    functions
        .filter_map(|(position, target)| of_function(problem, outline, clues, position, target))
        .flatten()
        .collect()
}

fn of_function(
    problem: &Sygus,
    outline: &Outline,
    clues: &Clues,
    position: usize,
    target: &SynthFun,
) -> Option<Vec<Edit>> {
    let place = outline.function(target.function.name())?;
    let is_own =
        |command: &&SExpr| command.list().and_then(|items| items.get(1)).is_some_and(|it| it.span == place.span);
    let (own, mut later) =
        (outline.commands.iter().find(is_own)?, outline.commands.iter().skip_while(|it| !is_own(it)).skip(1));
    let signature = own.list()?.get(2)?.span;
    let is_name = |part: &SExpr| part.symbol() == Some(place.name);
    let is_call = |part: &&SExpr| {
        if target.params.is_empty() { is_name(part) } else { part.list().and_then(<[_]>::first).is_some_and(is_name) }
    };
    let calls = later.clone().flat_map(parts).filter(is_call).map(|call| call.span).collect_vec();
    if calls.len() > MAX_CALLS || later.any(|command| command.arguments_of("inv-constraint").is_some()) {
        return None;
    }
    let edits = arguments(problem, target).into_iter().map(|argument| {
        let text = written(&argument, |_| None);
        let is_free = |name: &String| place.params.iter().all(|it| it.0 != name) && place.nonterminal(name).is_none();
        let wishes = argument.name().map(str::to_owned).into_iter().chain(["extra".to_owned()]);
        let name = wishes.chain((2..).map(|number| format!("extra{number}"))).find(is_free).unwrap_or_default();
        let (name, gap) = (quote(&name), if target.params.is_empty() { "" } else { " " });
        let parameter = format!("({name} {})", argument.sort());
        let passed = calls.iter().map(|&call| match target.params.is_empty() {
            true => (call, format!("({} {text})", outline.text(call))),
            false => (end_of(call), format!(" {text}")),
        });
        let changes = [(end_of(signature), format!("{gap}{parameter}"))].into_iter().chain(passed).collect();
        let (function, shown) = (brief(outline.text(place.span)), brief(&text));
        let (cost, message) = match argument.is_variable() {
            true => (VARIABLE, format!("Give {function} the parameter {shown}.")),
            false => (TERM, format!("Give {function} a parameter for {shown}.")),
        };
        let cost = cost + if target.params.is_empty() { OF_A_CONSTANT } else { 0.0 };
        let label = format!("add {parameter} here, pass {shown}, and let the grammar use it");
        Edit {
            marks: vec![(Span { start: signature.end - 1, end: signature.end }, label)],
            parts: vec![message.clone()],
            extended: Some(position),
            ..Edit::new(RepairKind::Parameter, cost + 1.5 * clues.doubt(), message, changes)
        }
    });
    Some(edits.collect())
}

/// The variables and small terms of the constraints that call the function, but not those that it gets already.
fn arguments(problem: &Sygus, target: &SynthFun) -> Vec<Term> {
    let is_call = |part: &Term| part.callee() == Some(&target.function);
    let constraints = problem.constraints.iter().map(Term::expand).filter(|it| it.has_part(is_call));
    let parts = Term::and(constraints).subterms();
    let calls = parts.iter().filter(|part| is_call(part)).collect_vec();
    // A recursive definition is not unfolded, so what it computes with is not among the parts.
    let unary = problem.helpers.iter().filter(|helper| helper.equation().is_some());
    let applied = unary
        .cartesian_product(&problem.variables)
        .filter_map(|(it, arg)| Term::try_app(Op::Call(it.clone()), [arg.clone()]).ok());
    let is_offered = |part: &Term| {
        part.has_variables()
            && part.size() <= MAX_TERM_SIZE
            && !part.has_uninterpreted()
            && (part.is_variable() || *part.sort() != Sort::Bool)
            && part.free_variables().iter().all(|free| problem.variables.contains(free))
            && !calls.iter().any(|call| call.args().contains(part))
    };
    parts
        .iter()
        .cloned()
        .chain(applied)
        .filter(is_offered)
        .unique()
        .sorted_by_key(Term::size)
        .take(MAX_ARGUMENTS)
        .collect()
}

/// The text, with the likeliest production that uses the function's last parameter if none does yet.
pub fn using_parameter(outline: &Outline, text: String, function: usize) -> Option<String> {
    let changed = outline.problem_in(&text)?;
    let (problem, source) = (changed.as_sygus()?, Source::new(outline.source.name(), text.as_bytes()).ok()?);
    let target = &problem.functions[function];
    let uses = |template: &Term| template.has_part(|part| Some(part) == target.params.last());
    if target.grammar.is_none() || problem.templates().any(uses) {
        return Some(text);
    }
    let outline = Outline::new(&source, outline.position);
    let mut candidates = of_sygus(problem, &outline).into_iter().filter(|candidate| candidate.is_reached);
    let fitting = candidates.by_ref().filter(|it| it.meaning.as_ref().is_some_and(|it| uses(&it.production.template)));
    // A summand suits a template better than a leaf does.
    let best = fitting.take(4).min_by_key(|it| it.replaces.is_none())?;
    Some(with_additions(&outline, &[best], true))
}
