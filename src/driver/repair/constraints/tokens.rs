//! Slips of one token in a constraint, an assumption or a definition that they use: `<=` for `<`, 26 for 25.

use itertools::Itertools;

use super::edit::{Clues, Edit, spliced};
use super::examples::is_example;
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::spelling::parts;
use crate::problem::Sygus;
use crate::read::{Outline, SExpr, SExprKind, Span};
use crate::term::{IBig, OrderedMap, Set, Term};

/// Larger specifications are generated, and have no slips.
const MAX_TOKENS: usize = 1_500;
const STRICTNESS: Cost = 1.5;
const OFF_BY_ONE: Cost = 3.0;
/// Such slips are tried only where the constraints are known to conflict, since elsewhere they pose another problem.
const OTHER_MEANING: Cost = 4.5;
/// A definition that the grammar calls too is a tool, and seldom a part of what is asked.
const SHARED: Cost = 2.0;

/// Pairs of operators of which either may be meant for the other.
const CONFUSIONS: [(Cost, &str); 3] = [
    (STRICTNESS, "< <=, > >=, bvult bvule, bvugt bvuge, bvslt bvsle, bvsgt bvsge, str.< str.<="),
    (
        OFF_BY_ONE,
        "bvult bvslt, bvule bvsle, bvugt bvsgt, bvuge bvsge, bvlshr bvashr, bvudiv bvsdiv, bvurem bvsrem, re.* re.+",
    ),
    (OTHER_MEANING, "< >, <= >=, + -, bvadd bvsub, str.prefixof str.suffixof"),
];

/// Another text for a list.
struct Slip {
    cost: Cost,
    text: String,
    /// The same for each place where the same slip may have been made.
    name: Option<String>,
}

pub fn edits(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let commands = relevant_commands(problem, outline, clues);
    if commands.iter().map(|command| parts(command).len()).sum::<usize>() > MAX_TOKENS {
        return Vec::new();
    }
    let mut edits = Vec::new();
    for command in commands {
        let kind = if command.arguments_of("assume").is_some() { RepairKind::Assume } else { RepairKind::Constraint };
        let (variables, mut repeated) =
            (variables(outline, command), OrderedMap::<String, Vec<(Span, Slip)>>::default());
        let doubt = clues.doubt() + if is_called_by_grammar(problem, command) { SHARED } else { 0.0 };
        for list in command.list().and_then(<[_]>::last).map(parts).unwrap_or_default() {
            let slips = slips(outline, list, &variables).into_iter();
            for slip in slips.filter(|slip| slip.cost < OTHER_MEANING || clues.is_conflict) {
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
    let blamed: Option<Set<usize>> =
        clues.examples().map(|all| all.iter().flat_map(|it| it.constraints.clone()).collect());
    let places =
        outline.constraints.iter().enumerate().filter(|(at, _)| blamed.as_ref().is_none_or(|it| it.contains(at)));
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

fn slips(outline: &Outline, list: &SExpr, variables: &[&[SExpr]]) -> Vec<Slip> {
    let mut slips = Vec::new();
    let mut replace = |cost, part: &SExpr, new: &str, is_repeatable: bool| {
        let name = is_repeatable.then(|| format!("{} {new}", outline.text(part.span)));
        slips.push(Slip { cost, text: spliced(outline, list.span, part.span, new), name });
    };
    let (head, args) = list.application().unwrap_or(("", &[]));
    if let Some([operator, ..]) = list.list() {
        for (cost, pairs) in CONFUSIONS {
            let pairs = pairs.split(", ").filter_map(|pair| pair.split_once(' ')).flat_map(|(a, b)| [(a, b), (b, a)]);
            pairs.filter(|pair| pair.0 == head).for_each(|(_, new)| replace(cost, operator, new, true));
        }
    }
    for arg in args.iter().filter(|_| head != "_") {
        if let Some(number) = arg.number::<IBig>() {
            // Nobody writes 1 for 0 in a sum or a product.
            let is_idle = |new: &IBig| matches!(head, "+" | "-" | "*") && *new <= IBig::from(u8::from(head == "*"));
            let next = [&number - 1, &number + 1].into_iter().filter(|new| *new >= IBig::ZERO && !is_idle(new));
            next.for_each(|new| replace(OFF_BY_ONE, arg, &new.to_string(), true));
        }
        // A step that should move past a computed position, such as the middle of a range.
        if outline.function(head).is_some() && arg.list().is_some() {
            for sign in ["+", "-"] {
                replace(OTHER_MEANING, arg, &format!("({sign} {} 1)", outline.text(arg.span)), false);
            }
        }
        if let Some(own) = variables.iter().find(|variable| variable.first() == Some(arg)) {
            let others = variables.iter().filter(|other| other.last() == own.last() && !args.contains(&other[0]));
            others.take(6).for_each(|other| replace(OTHER_MEANING + 0.5, arg, outline.text(other[0].span), false));
        }
    }
    match (head, args) {
        ("<", [low, high]) | (">", [high, low]) if low.number::<IBig>().or(high.number()).is_none() => {
            replace(OFF_BY_ONE, low, &format!("(+ {} 1)", outline.text(low.span)), false);
        }
        ("and" | "or", [this, that]) => {
            let text = format!(
                "({} {} {})",
                if head == "or" { "and" } else { "or" },
                outline.text(this.span),
                outline.text(that.span)
            );
            slips.push(Slip { cost: OTHER_MEANING + 1.0, text, name: None });
        }
        ("not", [inner]) => {
            slips.push(Slip { cost: OTHER_MEANING, text: outline.text(inner.span).to_owned(), name: None })
        }
        _ => {}
    }
    slips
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
