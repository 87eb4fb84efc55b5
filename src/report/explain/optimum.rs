//! What is known of the best solution, and why none is better.

use itertools::Itertools;

use super::LINE_WIDTH;
use super::cause::in_general;
use crate::check::proof::{Proof, Split};
use crate::driver::Argument;
use crate::logic::{Aim, Band};
use crate::optimize::{Argued, Standing};
use crate::problem::{Grammar, Operand, Production, Weight};
use crate::report::text::{clipped, counted, listed, wrapped};
use crate::term::{Op, Term};

const CHECKED: &str = "This solution was checked against the constraints and the grammar.";
/// More cases than this are only counted, and more productions are not named.
const MAX_CASES: usize = 3;
const MAX_PRODUCTIONS: usize = 2;

/// The two ends, for the spinner.
pub fn progress(standing: &Standing) -> String {
    let best = standing.best.as_ref().map(|best| match best.values() {
        [count] if best.aim().counts_nodes() => format!("the best solution so far has {}", nodes(count)),
        [] => "there is a solution".to_owned(),
        values => format!("the best solution so far has the values ({})", values.iter().join(" ")),
    });
    best.into_iter().chain(standing.bound.as_ref().map(|it| it.bound.split().claim())).join("; ")
}

/// The note for a solution that is not proved optimal.
pub fn shortfall(standing: &Standing) -> Option<String> {
    let best = standing.best.as_ref().filter(|best| !best.values().is_empty() && standing.proof().is_none())?;
    let without_grammar = best.aim().sygus().functions.iter().find(|target| target.grammar.is_none());
    let why = match (best.aim().problem().inexactness(), without_grammar) {
        (Some(reason), _) => format!(", and cannot be, since {reason}"),
        (_, Some(target)) if best.aim().counts_nodes() => format!(", and {} has no grammar", target.function.name()),
        _ => String::new(),
    };
    Some(format!("this solution is not proved optimal{why}: {}", progress(standing)))
}

pub fn optimum(standing: &Standing) -> Vec<String> {
    let Some(Argued { bound, arguments }) = standing.proof() else { return vec![CHECKED.to_owned()] };
    let split = bound.split();
    let gist = match standing.best {
        Some(_) => format!("This solution is optimal: {}.", split.claim()),
        None => "No term meets the constraints, those on its weights included.".to_owned(),
    };
    let cases = split.cases().zip(bound.proofs()).zip(arguments).collect_vec();
    let reasons = match cases.len() {
        0 if split.values().is_empty() => {
            vec!["No term of the grammar has weights that the constraints allow.".to_owned()]
        }
        0 => vec!["No term of the grammar has better weights that the constraints allow.".to_owned()],
        1..=MAX_CASES => cases.iter().map(|(((bands, _), proof), it)| reason(split, bands, proof, **it)).collect(),
        count => vec![format!("In each of {count} cases of the weights, no choice of terms meets the constraints.")],
    };
    [gist].iter().chain(&reasons).flat_map(|sentence| wrapped(sentence, LINE_WIDTH, 3)).collect()
}

fn reason(split: &Split, bands: &[Band], proof: &Proof, argument: Option<Argument>) -> String {
    let aim = split.aim();
    let limits = aim.weights().iter().zip(bands).filter(|(_, band)| **band != Band::ALL);
    let limits = limits.map(|(weight, band)| limit(aim, weight, *band)).collect_vec();
    let case =
        if limits.is_empty() { "Whatever its size".to_owned() } else { listed(&limits).replacen("with", "With", 1) };
    let (examples, is_one) = (counted(proof.examples().len(), "example"), aim.sygus().functions.len() == 1);
    let goal = if aim.objectives().iter().all(|it| aim.sygus().calls_in(&it.term).is_empty()) {
        ""
    } else {
        " with a better value"
    };
    match argument.and_then(in_general) {
        Some(_) if argument == Some(Argument::Affine) && is_linear(proof) => {
            format!("{case}, every term is linear, and no such term meets the constraints{goal}.")
        }
        Some((_, phrase)) if is_one => format!("{case}, the grammar {phrase} on the proof's {examples}."),
        _ if is_one => format!("{case}, no term meets the constraints{goal} on {examples}."),
        _ => format!("{case}, no choice of terms meets the constraints{goal} on {examples}."),
    }
}

/// Such as "with at most 8 nodes", or "without `(ite B S S)`".
fn limit(aim: &Aim, weight: &Weight, band: Band) -> String {
    let amount = match (band.only(), band.low, band.high) {
        (Some(only), ..) => only.to_string(),
        (_, low, None) => format!("at least {low}"),
        (_, 0, Some(high)) => format!("at most {high}"),
        (_, low, Some(high)) => format!("{low} to {high}"),
    };
    let target = &aim.sygus().functions[weight.function];
    if weight.keyword.is_none() {
        let place =
            if aim.sygus().functions.len() > 1 { format!(" in {}", target.function.name()) } else { String::new() };
        return format!("with {amount} node{}{place}", if band.high == Some(1) { "" } else { "s" });
    }
    let costly = target.grammar.as_ref().map(|grammar| costly(grammar, weight)).unwrap_or_default();
    match costly.len() {
        1..=MAX_PRODUCTIONS if band.high == Some(0) && aim.sygus().functions.len() == 1 => {
            format!("without {}", costly.join(" or "))
        }
        _ => format!(
            "with {} {}{amount}",
            weight.symbol.callee().map_or("", |it| it.name()),
            if band.only().is_some() { "= " } else { "" }
        ),
    }
}

/// The productions that cost anything.
fn costly(grammar: &Grammar, weight: &Weight) -> Vec<String> {
    let written = |production: &Production| {
        let operand = |hole: usize| match &production.operands[hole] {
            Operand::Nonterminal(index) => grammar.nonterminals[*index].name.clone(),
            Operand::Constant(sort) => format!("(Constant {sort})"),
        };
        format!("`{}`", clipped(&production.template.show_with(operand), LINE_WIDTH / 3))
    };
    let all = grammar.nonterminals.iter().zip(&weight.costs).flat_map(|(it, costs)| it.productions.iter().zip(costs));
    all.filter(|(_, cost)| cost.own > 0).map(|(production, _)| written(production)).collect()
}

/// Whether the productions of the proof's problem only add, subtract and scale numbers.
fn is_linear(proof: &Proof) -> bool {
    let is_linear = |node: &Term| match node.op() {
        Op::Mul => node.args().iter().filter(|factor| factor.has_variables()).count() <= 1,
        op => node.sort().is_numeric() && matches!(op, Op::Add | Op::Sub | Op::Const(_) | Op::Var(_) | Op::Hole(_)),
    };
    proof.problem().as_sygus().is_some_and(|sygus| {
        sygus.functions.iter().all(|target| target.grammar.is_some())
            && sygus.templates().all(|template| template.expand().subterms().iter().all(is_linear))
    })
}

fn nodes(count: &Term) -> String {
    format!("{count} node{}", if *count == Term::int(1) { "" } else { "s" })
}
