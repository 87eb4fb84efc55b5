//! Constraints that no function meets, shown at their lines.

use itertools::Itertools;

use super::cause::{Cause, Kind};
use super::excerpt::Mark;
use super::page::Page;
use super::story::{PLAIN_NEED, Story};
use super::trace;
use crate::driver::{Argument, Conflict, Diagnosis, calls_function};
use crate::logic::{Example, Specification};
use crate::problem::Sygus;
use crate::read::Outline;
use crate::report::math::{series, symbol, valuation};
use crate::report::text::{counted, short_list};
use crate::term::{FunctionKind, OrderedSet, Term};

/// More constraints than this would fill the page with excerpts.
const MAX_MARKED: usize = 3;
const ROOM: usize = 60;

pub fn cause(problem: &Sygus, conflict: &Conflict) -> Cause {
    let (specification, constraints) = (Specification::new(problem), conflict.constraints());
    let names = short_list(&problem.functions.iter().map(|target| symbol(target.function.name())).collect_vec());
    let (none, whatever) = match (problem.functions.len(), Conflict::binds_every_grammar(problem)) {
        (1, true) => ("no function at all meets", ", whatever the grammar"),
        (_, true) => ("no functions at all meet", ", whatever the grammar"),
        (1, false) => ("no function of its arguments alone meets", ""),
        (_, false) => ("no functions of their arguments alone meet", ""),
    };
    let (kind, sentence) = match constraints.as_slice() {
        &[only] if !calls_function(&specification, only) => {
            let mentioned = specification.constraint(only).free_variables();
            let values = conflict.examples[0].values.iter().map(|(known, value)| (known, value));
            let values = values.filter(|(known, _)| !known.is_variable() || mentioned.contains(*known));
            let values = valuation(values, ROOM, ROOM);
            let callees = specification.constraint(only).callees().into_iter();
            let declared = callees.filter(|it| matches!(it.kind, FunctionKind::Uninterpreted));
            let declared = declared.unique().map(|function| symbol(function.name())).collect_vec();
            let mut place = if values.is_empty() { values } else { format!(" at {values}") };
            if !declared.is_empty() {
                let is_fixed = conflict.examples[0].has_points();
                let which = if is_fixed { String::new() } else { format!(" for some {}", short_list(&declared)) };
                place += &format!("{which}: a declared function stands for every function");
            }
            let names = names.replace(" and ", " or ");
            (Kind::ConstraintWithoutFunction, format!("A constraint does not mention {names}, and is false{place}."))
        }
        _ if let Some(run) = &conflict.run => {
            let gist = format!("The system is unsafe after {}", counted(run.states().len() - 1, "step"));
            (Kind::UnsafeSystem, format!("{gist}, so no invariant exists{whatever}."))
        }
        [_] => (Kind::ConflictingConstraints, format!("A constraint is at fault: {none} it{whatever}.")),
        several => {
            let count = several.len();
            (Kind::ConflictingConstraints, format!("{count} constraints conflict: {none} them{whatever}."))
        }
    };
    Cause { constraints, ..Cause::whole(kind, sentence) }
}

pub fn explain(
    page: &mut Page,
    problem: &Sygus,
    outline: &Outline,
    diagnosis: &Diagnosis,
    conflict: &Conflict,
    cause: &Cause,
) {
    let specification = Specification::new(problem);
    let instance = specification.instantiate(&conflict.examples);
    page.say(&cause.sentence, 2);
    if let (Kind::UnsafeSystem, Some(run)) = (cause.kind, &conflict.run) {
        trace::explain(page, problem, run);
    } else if diagnosis.argument == Some(Argument::Pigeonhole) && !conflict.has_instances() {
        page.say("  A function would have to give different inputs different results, and there are more inputs than results.", 1);
    } else if cause.kind == Kind::ConflictingConstraints {
        let mut story = Story::new(&specification, &diagnosis.proof, &instance);
        let mut needs = Vec::new();
        for example in &conflict.examples {
            let place = outline.constraints.get(example.constraints[0]);
            let line = place.map_or("a constraint".to_owned(), |place| format!("line {}", outline.line(place.formula)));
            for mut need in story.needs(std::slice::from_ref(example), true) {
                need.lead = match need.lead.strip_suffix(&PLAIN_NEED.to_lowercase()) {
                    Some(values) => format!("{}, {line} needs", values.trim_end_matches([' ', ','])),
                    None => format!("{}{} needs", line[..1].to_uppercase(), &line[1..]),
                };
                needs.push(need);
            }
        }
        let hint = unseen(problem, &specification, conflict).filter(|_| conflict.has_instances());
        page.state(&needs, page.left().saturating_sub(usize::from(hint.is_some())), "example");
        hint.iter().for_each(|hint| page.say(hint, 1));
    }
}

/// Two instances of one constraint that make the same calls, perhaps as they differ in a variable that no call gets.
fn unseen(problem: &Sygus, specification: &Specification, conflict: &Conflict) -> Option<String> {
    let ([this, that], &[position]) = (conflict.examples.as_slice(), conflict.constraints().as_slice()) else {
        return None;
    };
    let constraint = specification.constraint(position);
    let calls = problem.calls_in(constraint);
    let name = symbol(calls.iter().filter_map(Term::callee).unique().exactly_one().ok()?.name());
    let (passed, mentioned) =
        (calls.iter().flat_map(Term::free_variables).collect::<OrderedSet<_>>(), constraint.free_variables());
    let differing =
        this.values.iter().filter(|pair| mentioned.contains(&pair.0) && !that.values.contains(pair)).collect_vec();
    let is_unseen = !this.has_points() && !differing.is_empty() && differing.iter().all(|it| !passed.contains(&it.0));
    let names = series(differing.iter().map(|(variable, _)| variable), ROOM);
    let inputs = |example: &Example| {
        let lanes = specification.instantiate(std::slice::from_ref(example)).lanes;
        lanes.into_iter().flatten().map(|lane| lane.inputs).collect_vec()
    };
    match () {
        _ if is_unseen => {
            Some(format!("  {name} is not given {names}: pass it as an argument, or constrain it by `assume`."))
        }
        _ if !this.has_points() && inputs(this) == inputs(that) => {
            Some(format!("  {name} gets the same arguments both times, so it may lack a parameter."))
        }
        _ => None,
    }
}

/// The constraint that fails although every call in it is true.
fn broken_last(problem: &Sygus, conflict: &Conflict) -> Option<usize> {
    let specification = Specification::new(problem);
    let is_broken = |example: &&Example| {
        let instance = specification.instantiate(std::slice::from_ref(example));
        let all_true = instance.lanes.iter().flatten().map(|lane| (lane.output.clone(), Term::bool(true))).collect();
        instance.requirement.substitute(&all_true).fold().as_bool() == Some(false)
    };
    conflict.examples.iter().find(is_broken).map(|example| example.constraints[0])
}

pub fn marks(outline: &Outline, diagnosis: &Diagnosis, conflict: &Conflict, cause: &Cause) -> Vec<Mark> {
    if let (Kind::UnsafeSystem, Some(sygus)) = (cause.kind, diagnosis.proof.problem().as_sygus())
        && let Some(place) = broken_last(sygus, conflict).and_then(|position| outline.constraints.get(position))
    {
        return vec![Mark::new(place.formula, "the run ends in a state that breaks this")];
    }
    if !diagnosis.assumable.is_empty() {
        let keywords = diagnosis.assumable.iter().filter_map(|&position| outline.constraints.get(position)?.keyword);
        return keywords.take(MAX_MARKED).map(|span| Mark::new(span, "probably meant as `assume`")).collect();
    }
    let constraints = conflict.constraints();
    let places = constraints.iter().filter_map(|&position| outline.constraints.get(position)).take(MAX_MARKED);
    let mut marks = places.map(|place| Mark::new(place.formula, "")).collect_vec();
    if let (Some(last), more @ 1..) = (marks.last_mut(), constraints.len().saturating_sub(MAX_MARKED)) {
        last.label = format!("and {}", counted(more, "more constraint"));
    }
    marks
}
