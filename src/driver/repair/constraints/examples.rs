//! A mistyped example. Each in turn is left out, and if the others have a solution, that shows what it should say.
//!
//! The nearer that is to what it does say, the likelier the slip: 1229 for 1292 is two digits exchanged.

use itertools::Itertools;

use super::edit::{Clues, Edit};
use crate::budget::Budget;
use crate::check::solution::{Solution, with_bodies};
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::recheck::tree_in;
use crate::driver::repair::spelling::{brief, parts, written};
use crate::problem::{Problem, ProblemKind, Semgus, Sygus};
use crate::read::{self, Outline, SExpr, SExprKind, Scope, Span};
use crate::resolution::{Conjecture, Resolver};
use crate::term::{Op, Sort, Term, Value};

/// Of trying the others without one example.
const LEFT_OUT: Cost = 2.5;
const MISTYPED: Cost = 1.5;
/// Of an output that is nothing like the right one, and of a truth value, which is like it by chance.
const WRONG: Cost = 7.0;
/// With fewer examples than this, it is not the others that one disagrees with.
const LEAST_EXAMPLES: usize = 3;
const MAX_SUSPECTS: usize = 64;
const LOOKALIKES: [(char, char); 3] = [('O', '0'), ('l', '1'), ('I', '1')];
/// The turns of each loop, and the steps, of a run of a SemGuS solution.
const RUN_LIMITS: (usize, usize) = (2_000, 40_000);

pub(super) fn is_example(problem: &Sygus, position: usize) -> bool {
    problem.constraints.get(position).is_some_and(|it| !it.has_quantifiers() && it.free_variables().is_empty())
}

/// The examples that take part in the proof, each with the cost of a try without it.
pub fn suspects(problem: &Problem, outline: &Outline, clues: &Clues) -> Vec<(usize, Cost)> {
    let is_closed = |&position: &usize| match &problem.kind {
        ProblemKind::Sygus(sygus) => is_example(sygus, position),
        ProblemKind::Semgus(semgus) => {
            semgus.constraints.get(position).is_some_and(|it| !it.has_part(|part| matches!(part.op(), Op::Forall(_))))
        }
        ProblemKind::Triple(_) => false,
    };
    let mut examples =
        outline.constraints.iter().positions(|place| place.keyword.is_some()).filter(is_closed).collect_vec();
    if examples.len() < LEAST_EXAMPLES && clues.conflict.is_none() || outline.constraints.len() < 2 {
        return Vec::new();
    }
    examples.retain(|&position| clues.blames(position));
    let cost = LEFT_OUT + (examples.len() as Cost).log2() / 2.0;
    examples.into_iter().take(MAX_SUSPECTS).map(|position| (position, cost)).collect()
}

/// Drops the example.
pub fn without(outline: &Outline, position: usize) -> Edit {
    let span = outline.commands[outline.constraints[position].command].span;
    let message = format!("Drop the example on line {}.", outline.line(span));
    let edit = Edit::new(RepairKind::Example, WRONG + 1.0, message, vec![(span, String::new())]);
    of_example(position, Edit { marks: vec![(span, "drop this".to_owned())], ..edit })
}

fn of_example(position: usize, edit: Edit) -> Edit {
    Edit { parts: vec![format!("example {position}")], ..edit }
}

fn formula<'o, 's>(outline: &'o Outline<'s>, position: usize) -> Option<&'o SExpr<'s>> {
    outline.commands[outline.constraints[position].command].list()?.last()
}

/// Edits after which the solution of the other examples may meet this one too, the likeliest first.
pub fn corrections(
    problem: &Problem,
    outline: &Outline,
    position: usize,
    solution: &Solution,
    budget: &Budget,
) -> Vec<Edit> {
    let Some(formula) = formula(outline, position) else { return Vec::new() };
    let outputs = match &problem.kind {
        ProblemKind::Sygus(sygus) => {
            read::bodies(problem, solution.response().as_bytes()).map(|it| outputs(sygus, position, &it))
        }
        ProblemKind::Semgus(semgus) => results(semgus, position, solution, budget),
        ProblemKind::Triple(_) => None,
    };
    let (scope, mut edits) = (Scope::for_problem(outline.source, problem), Vec::new());
    for (old, new) in outputs.unwrap_or_default().into_iter().filter(|(old, new)| old != new) {
        let means_old = |part: &&SExpr| {
            let term = scope.term(part, &[]).ok().and_then(|term| term.promoted_to(&old.sort()));
            term.and_then(|term| term.value()).as_ref() == Some(&old)
        };
        let text = written(&Term::constant(new.clone()), |_| None);
        for part in parts(formula).into_iter().filter(means_old).collect_vec().into_iter().rev().take(3) {
            let cost = if old.sort() == Sort::Bool { WRONG } else { cost_of_typing(outline.text(part.span), &text) };
            let mut edit = Edit::rewriting(outline, RepairKind::Example, cost, vec![(part.span, text.clone())]);
            if cost >= WRONG {
                let (line, new, old) = (outline.line(part.span), brief(&text), brief(outline.text(part.span)));
                edit.message = format!("Line {line} has {old}, where a solution of the other examples gives {new}.");
            }
            edits.push(edit);
        }
    }
    let opposite = match formula.arguments_of("not") {
        Some([inner]) => outline.text(inner.span).to_owned(),
        _ => format!("(not {})", outline.text(formula.span)),
    };
    let is_truth = |it: &SExpr| {
        it.application()
            .is_some_and(|it| !matches!(it.0, "=" | "and" | "or" | "exists" | "let" | "<" | "<=" | ">" | ">="))
    };
    if edits.is_empty() && is_truth(formula) {
        let message = format!("Negate the example on line {}.", outline.line(formula.span));
        edits.push(Edit::new(RepairKind::Example, WRONG, message, vec![(formula.span, opposite)]));
    }
    edits.sort_by(|this, that| this.cost.total_cmp(&that.cost));
    edits.into_iter().map(|edit| of_example(position, edit)).chain([without(outline, position)]).collect()
}

/// A short text is near any other. Of a record, only the field that differs counts.
fn cost_of_typing(old: &str, new: &str) -> Cost {
    let [before, after] = [old, new].map(|text| text.split([' ', '(', ')']).collect_vec());
    let is_record = old.starts_with('(') && before.len() == after.len();
    let field = before.into_iter().zip(after).filter(|(old, new)| is_record && old != new).exactly_one();
    let (old, new) = field.unwrap_or((old, new));
    let length = old.trim_matches(['"', '#', 'x']).chars().count();
    match (strsim::osa_distance(old, new), length) {
        (1, 3..) => MISTYPED,
        (1, 2) | (2, 6..) => MISTYPED + 2.0,
        _ => WRONG,
    }
}

/// For each equation of the example: the value that it states, and the value that the bodies give.
fn outputs(problem: &Sygus, position: usize, bodies: &[Term]) -> Vec<(Value, Value)> {
    let bodies = bodies.iter().map(Term::expand).collect_vec();
    let pairs = problem.constraints[position].expand().subterms().into_iter().filter_map(|part| {
        let (Op::Eq, [left, right]) = (part.op(), part.args()) else { return None };
        let (computed, stated) = if left.has_uninterpreted() { (left, right) } else { (right, left) };
        Some((stated.value()?, with_bodies(problem, computed, &bodies).value()?))
    });
    pairs.collect()
}

/// For each argument of a relation in the example, the last first: its value, and one for which the solution fits.
fn results(problem: &Semgus, position: usize, solution: &Solution, budget: &Budget) -> Option<Vec<(Value, Value)>> {
    let (tree, resolver, constraint) =
        (tree_in(problem, solution)?, Resolver::new(problem), &problem.constraints[position]);
    let call = constraint.subterms().into_iter().find(|part| problem.applied_by(part).is_some())?;
    let inputs = problem.relations[problem.applied_by(&call)?].inputs.clone().unwrap_or_default();
    let pairs = (0..call.args().len()).rev().filter(|at| !inputs.contains(at)).filter_map(|at| {
        let (mut args, unknown) = (call.args().to_vec(), Term::fresh("result", call.args()[at].sort().clone()));
        let stated = std::mem::replace(&mut args[at], unknown.clone()).value()?;
        let asking = constraint.replace(&mut [(call.clone(), call.with_args(args))].into_iter().collect(), |_| true);
        let conjecture = Conjecture::over(problem, &[unknown], &asking)?;
        Some((stated, resolver.first_value(&conjecture, &tree, RUN_LIMITS.0, &mut { RUN_LIMITS.1 }, budget)?))
    });
    Some(pairs.collect())
}

/// A letter next to a digit that it looks like, as in "2O48", is a slip whatever the other examples say.
pub(super) fn with_lookalikes(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let examples = (0..outline.constraints.len()).filter(|&it| is_example(problem, it) && clues.blames(it));
    let edits = examples.take(MAX_SUSPECTS).flat_map(|position| {
        let parts = formula(outline, position).map(parts).unwrap_or_default().into_iter();
        parts.filter(|part| part.string().is_some()).filter_map(move |part| {
            let letters = outline.text(part.span).chars().collect_vec();
            let digit_for = |(before, own, after): (&char, &char, &char)| {
                let digit = LOOKALIKES.iter().find(|it| it.0 == *own).map(|it| it.1);
                let is_in_number = [before, after].iter().any(|it| it.is_ascii_digit());
                digit.filter(|_| is_in_number && !before.is_alphabetic() && !after.is_alphabetic())
            };
            let (at, digit) = letters.iter().tuple_windows().map(digit_for).find_position(Option::is_some)?;
            let new = letters[..=at].iter().chain(&digit).chain(&letters[at + 2..]).collect();
            Some(of_example(position, Edit::rewriting(outline, RepairKind::Example, MISTYPED, vec![(part.span, new)])))
        })
    });
    edits.collect()
}

/// Slips that keep the stated output: digits exchanged, or a row of a table that repeats another.
pub fn mistyped_inputs(outline: &Outline, clues: &Clues, position: usize) -> Vec<Edit> {
    let Some(formula) = formula(outline, position) else { return Vec::new() };
    let mut changes: Vec<(Cost, Vec<(Span, String)>)> = Vec::new();
    let is_number = |part: &&SExpr| matches!(part.kind, SExprKind::Numeral(_) | SExprKind::Decimal(_));
    for part in parts(formula).into_iter().filter(is_number) {
        let digits = outline.text(part.span).chars().collect_vec();
        for at in (1..digits.len().min(80)).filter(|&at| !digits[at - 1..=at].contains(&'.')) {
            let mut new = digits.clone();
            new.swap(at - 1, at);
            if new != digits && (new[0] != '0' || digits[0] == '0') {
                changes.push((MISTYPED + 1.0 + clues.doubt() / 2.0, vec![(part.span, new.into_iter().collect())]));
            }
        }
    }
    let is_truth = |arg: &SExpr| matches!(arg.symbol(), Some("true" | "false"));
    let rows = |expr| {
        parts(expr)
            .into_iter()
            .filter_map(SExpr::application)
            .filter(|it| outline.function(it.0).is_some())
            .map(|it| it.1)
    };
    let own = rows(formula).collect_vec();
    let row = own.iter().all_equal_value().ok().filter(|_| clues.conflict.is_some());
    for (at, arg) in row.into_iter().flat_map(|row| row.iter().enumerate()).filter(|it| is_truth(it.1)) {
        let is_neighbour = |other: &[SExpr]| other.iter().zip(own[0]).positions(|(a, b)| a != b).eq([at]);
        if !outline.commands.iter().flat_map(rows).any(is_neighbour) {
            let new = if arg.symbol() == Some("true") { "false" } else { "true" };
            changes.push((MISTYPED, own.iter().map(|row| (row[at].span, new.to_owned())).collect()));
        }
    }
    let edits = changes.into_iter().map(|(cost, changes)| Edit::rewriting(outline, RepairKind::Example, cost, changes));
    edits.map(|edit| of_example(position, edit)).collect()
}
