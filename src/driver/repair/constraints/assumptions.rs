//! Missing preconditions, by abduction: a simple condition on the variables that excludes an example of the proof.
//!
//! If no function meets the constraints at view = 2 and doc = 1, then `(<= view doc)`, `(< view doc)` and `(> doc 1)`
//! exclude that. The more random inputs a condition lets through, the less it costs.

use itertools::Itertools;

use super::conditions::{bounds, likenesses, simple};
use super::edit::{Clues, Edit, end_of};
use crate::driver::repair::found::{Cost, RepairKind};
use crate::driver::repair::spelling::{brief, written};
use crate::logic::Example;
use crate::problem::Sygus;
use crate::read::{Outline, SExpr, Span};
use crate::synth::sampler_for;
use crate::term::{Assignment, FunctionKind, Op, Term, Value, quote};

const FORGOTTEN: Cost = 1.5;
/// Inputs that are drawn, and that are kept if they meet the premises.
const DRAWS: usize = 256;
const SAMPLES: usize = 48;
const MAX_STARTS: usize = 4;

pub fn edits(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let mut edits = as_assumptions(outline, &clues.assumable).into_iter().collect_vec();
    edits.extend(new_assumptions(problem, outline, clues));
    let starts = (0..problem.constraints.len()).filter_map(|position| Start::of(problem, outline, position));
    edits.extend(starts.take(MAX_STARTS).flat_map(|start| start.edits(problem, outline, clues)));
    edits.extend(clues.conflict.iter().flat_map(|conflict| exceptions(outline, conflict)));
    edits
}

/// Turns the constraints into assumptions.
pub fn as_assumptions(outline: &Outline, positions: &[usize]) -> Option<Edit> {
    let keywords: Vec<Span> =
        positions.iter().map(|&it| outline.constraints.get(it)?.keyword).collect::<Option<_>>()?;
    let message = format!("Line {} probably means `assume`, not `constraint`.", outline.line(*keywords.first()?));
    let edit =
        Edit::new(RepairKind::Assume, 0.0, message, keywords.iter().map(|&it| (it, "assume".to_owned())).collect());
    let marks = keywords.iter().map(|&span| (span, "probably meant as `assume`".to_owned())).collect();
    Some(Edit { marks, assumed: positions.to_vec(), ..edit })
}

fn new_assumptions(problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
    let declared = outline.commands.iter().filter_map(|command| command.arguments_of("declare-var")?.first()?.symbol());
    let variables = declared.filter_map(|name| problem.variables.iter().find(|it| it.name() == Some(name)));
    let variables = variables.cloned().collect_vec();
    let comes_before = |command: &&SExpr| {
        command.application().is_some_and(|it| matches!(it.0, "declare-var" | "assume" | "define-fun"))
    };
    let Some(last) = outline.commands.iter().rfind(comes_before).filter(|_| !variables.is_empty()) else {
        return Vec::new();
    };
    // A comment stays with the command that it follows.
    let rest = outline.source.text()[last.span.end..].split('\n').next().unwrap_or_default();
    let end = last.span.end + if rest.trim_start().starts_with(';') { rest.len() } else { 0 };
    let conditions = conditions(problem, &variables, &Term::and(problem.assumptions.iter().cloned()), clues);
    let edits = conditions.into_iter().map(|(condition, cost)| {
        let text = written(&condition, |_| None);
        let change = (Span { start: end, end }, format!("{}(assume {text})", outline.source.line_end()));
        let edit = Edit::new(RepairKind::Assume, cost, format!("Assume {}.", brief(&text)), vec![change]);
        let mark = (
            Span { start: last.span.end - 1, end: last.span.end },
            format!("add (assume {}) after this", brief(&text)),
        );
        Edit { marks: vec![mark], parts: subjects(&condition), ..edit }
    });
    edits.collect()
}

/// Where an invariant must hold at first.
struct Start<'o, 's> {
    /// Over the variables of the invariant's call.
    premise: Term,
    variables: Vec<Term>,
    written: &'o SExpr<'s>,
    /// What that text calls the variables.
    names: Vec<Term>,
    /// How a message names it.
    place: String,
}

impl<'o, 's> Start<'o, 's> {
    /// If the constraint at that position is one, as the first part of an `inv-constraint` or written out.
    fn of(problem: &Sygus, outline: &'o Outline<'s>, position: usize) -> Option<Self> {
        let (place, constraint) = (outline.constraints.get(position)?, &problem.constraints[position]);
        let (Op::Implies, [premise, call]) = (constraint.op(), constraint.args()) else { return None };
        let command = &outline.commands[place.command];
        if let Some(parts) = command.arguments_of("inv-constraint") {
            let name = parts.get(1).filter(|it| it.span == place.formula)?;
            let FunctionKind::Defined { params, .. } = &premise.callee()?.kind else { return None };
            let mut definitions = outline.commands.iter().filter_map(|command| command.arguments_of("define-fun"));
            let written = definitions.rfind(|parts| parts.first() == Some(name))?.last()?;
            let (variables, place) = (premise.args().to_vec(), format!("in {}", brief(outline.text(name.span))));
            return Some(Start { premise: premise.clone(), variables, written, names: params.to_vec(), place });
        }
        let is_step = |other: &Term| {
            let calls = problem.calls_in(&other.expand());
            *other.op() == Op::Implies && calls.iter().filter(|it| it.callee() == call.callee()).count() > 1
        };
        problem.called_by(call).filter(|_| call.has_variables() && !premise.expand().has_uninterpreted())?;
        let written = command.arguments_of("constraint")?.first()?.arguments_of("=>")?.first()?;
        let (variables, place) = (call.free_variables().into_iter().collect_vec(), outline.line(written.span));
        let (names, place) = (variables.clone(), format!("on line {place}"));
        problem.constraints.iter().any(is_step).then(|| Start {
            premise: premise.clone(),
            variables,
            written,
            names,
            place,
        })
    }

    /// Further conjuncts for it: a first value for a variable that has none, or any simple condition.
    fn edits(&self, problem: &Sygus, outline: &Outline, clues: &Clues) -> Vec<Edit> {
        let (body, mentioned) = (self.written, self.premise.expand().free_variables());
        let unset = self.variables.iter().filter(|it| !mentioned.contains(*it));
        let values = unset.filter_map(|it| Some(it.equals(&Term::constant(Value::default_of(it.sort())?))));
        let others = conditions(problem, &self.variables, &self.premise, clues).into_iter();
        let all = values.map(|it| (it, FORGOTTEN + clues.doubt())).chain(others.map(|(it, cost)| (it, cost + 1.0)));
        let edits = all.map(|(condition, cost)| {
            let own = |variable: &Term| {
                Some(quote(self.names[self.variables.iter().position(|it| it == variable)?].name()?).into_owned())
            };
            let text = written(&condition, own);
            let change = match body.arguments_of("and") {
                Some(_) => (end_of(body.span), format!(" {text}")),
                None => (body.span, format!("(and {} {text})", outline.text(body.span))),
            };
            let message = format!("Require {} {}.", brief(&text), self.place);
            let marks = vec![(body.span, format!("require {} too", brief(&text)))];
            Edit { marks, parts: subjects(&condition), ..Edit::new(RepairKind::Assume, cost, message, vec![change]) }
        });
        edits.collect()
    }
}

/// Of two rules that conflict, either may be meant to hold unless the other applies.
fn exceptions(outline: &Outline, conflict: &[Example]) -> Vec<Edit> {
    let premise = |position: usize| {
        let command = &outline.commands[outline.constraints.get(position)?.command];
        command.arguments_of("constraint")?.first()?.arguments_of("=>")?.first()
    };
    let premises = conflict.iter().map(|example| example.constraints[0]).unique().map(premise).collect_vec();
    let [Some(this), Some(that)] = premises[..] else { return Vec::new() };
    let edits = [(this, that), (that, this)].map(|(own, other)| {
        let text = format!("(and {} (not {}))", outline.text(own.span), outline.text(other.span));
        Edit::rewriting(outline, RepairKind::Assume, FORGOTTEN + 1.0, vec![(own.span, text)])
    });
    edits.into()
}

fn subjects(condition: &Term) -> Vec<String> {
    vec![condition.free_variables().iter().map(Term::to_string).sorted().join(" ")]
}

/// The conditions that exclude some example and not all that the premise allows, each with its cost.
fn conditions(problem: &Sygus, variables: &[Term], premise: &Term, clues: &Clues) -> Vec<(Term, Cost)> {
    let points = clues.examples().map(|examples| {
        let point =
            |it: &Example| it.values.iter().filter_map(|(name, value)| Some((name.clone(), value.value()?))).collect();
        let is_about = |it: &&Example| it.constraints.iter().any(|&at| problem.constraints[at].has_variables());
        examples.iter().filter(is_about).map(point).collect::<Vec<Assignment>>()
    });
    let excludes =
        |condition: &Term| points.as_ref().is_none_or(|all| all.iter().any(|it| condition.holds(it) != Some(true)));
    let mut atoms = simple(problem, variables);
    // With such a condition, a grammar that is too weak would often do.
    if clues.is_conflict {
        atoms.extend(bounds(problem, variables).into_iter().chain(likenesses(problem, variables, premise)));
    }
    let (stated, premise) = (premise.conjuncts(), premise.expand());
    let samples = samples(problem, variables).filter(|it| premise.holds(it) != Some(false)).take(SAMPLES).collect_vec();
    let atoms = atoms.into_iter().unique_by(|(atom, _)| atom.clone());
    let costs = atoms.filter(|it| excludes(&it.0)).filter_map(|(condition, cost)| {
        let passing: Cost =
            samples.iter().map(|it| condition.holds(it).map_or(0.5, |holds| u8::from(holds).into())).sum();
        let share = (passing + 0.5) / (samples.len() as Cost + 1.0);
        let is_stated = stated.contains(&condition) || premise.conjuncts().contains(&condition);
        (!is_stated && share > 0.05).then(|| (condition, FORGOTTEN + clues.doubt() + cost - share.log2()))
    });
    costs.collect()
}

/// Random values for those of the variables that can have any.
pub(super) fn samples(problem: &Sygus, variables: &[Term]) -> impl Iterator<Item = Assignment> {
    let mut sampler = sampler_for(
        Term::and(problem.constraints.iter().chain(&problem.assumptions).map(Term::expand)),
        &problem.sorts,
        0,
    );
    (0..DRAWS).map(move |_| variables.iter().filter_map(|it| Some((it.clone(), sampler.value(it.sort())?))).collect())
}
