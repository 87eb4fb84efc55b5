//! Proofs from the user's summaries: those in a `.uls` file, its context, and `--summaries`.

use std::time::Duration;

use itertools::Itertools;

use super::Settings;
use crate::budget::Budget;
use crate::check::proof::{Claim, Evidence, Filling, Memory, Obligations, Proof, Rejection};
use crate::engines::{Task, Worker, example_sets, given_in_file, prove_as_pieces};
use crate::logic::{Effects, Example, LogicError, Origin, Owner};
use crate::problem::Triple;
use crate::term::Term;

/// How many examples are tried alone with summaries that fit any.
const EXAMPLES: usize = 200;
/// Under inference, the given summaries must leave it time.
const PATIENCE_MILLIS: u64 = 2_000;
/// For each condition that is searched for a better counterexample.
const COUNTEREXAMPLE_TIME: Duration = Duration::from_millis(200);

/// A proof from the given summaries. If they fail, a note says where.
pub(super) fn prove(
    task: Task,
    settings: &Settings,
    budget: &Budget,
    mut memory: Option<&mut Memory>,
    notes: &mut Vec<String>,
) -> Option<Proof> {
    if !task.problem.is_triple() && settings.summaries.is_none() && !settings.no_infer {
        return None;
    }
    let share =
        budget.remaining().map_or(PATIENCE_MILLIS * 5, |left| (left.as_millis() as u64 / 2).max(PATIENCE_MILLIS));
    let mut worker = settings.worker(task, &if settings.no_infer { budget.clone() } else { budget.slice(share) });
    if let Some(memory) = &mut memory {
        worker.checker.remember(std::mem::take(memory));
    }
    let proof = try_examples(&mut worker, settings, notes);
    if let Some(memory) = memory {
        *memory = worker.checker.into_memory();
    }
    proof
}

fn try_examples(worker: &mut Worker, settings: &Settings, notes: &mut Vec<String>) -> Option<Proof> {
    let (task, file, is_triple) = (worker.task, settings.summaries.as_ref(), worker.task.problem.is_triple());
    if let Some(proof) = file.and_then(|file| file.replay(worker, settings.assume_context)) {
        return Some(proof);
    }
    let preferred = if is_triple { Some(Vec::new()) } else { file.and_then(|file| file.examples(task)) };
    let mut rng = worker.rng.fork();
    let others = (!is_triple).then_some(task.pool).into_iter().flat_map(|pool| example_sets(pool, EXAMPLES, &mut rng));
    let mut first_failure = None;
    for examples in preferred.into_iter().chain(others) {
        let gathered = gather(task, settings, &examples, notes);
        let (obligations, evidence) = gathered.map_err(|error| notes.push(error.to_string())).ok()??;
        // The first summary files have no instances, and a search does not find those of the linear engine in time.
        let may_be_pieces = file.is_some() && evidence.summaries.iter().any(Term::has_quantifiers);
        let as_pieces = may_be_pieces.then(|| prove_as_pieces(worker, &obligations, evidence.clone()).ok()).flatten();
        match as_pieces.map_or_else(|| worker.prove(&obligations, evidence.clone()), Ok) {
            Ok(proof) => return Some(proof),
            Err(rejection @ (Rejection::False { origin, .. } | Rejection::Undecided { origin, .. }))
                if origin == Origin::Goal =>
            {
                first_failure.get_or_insert((obligations, evidence, rejection));
            }
            Err(rejection) => {
                first_failure = Some((obligations, evidence, rejection));
                break;
            }
        }
    }
    let (obligations, evidence, rejection) =
        first_failure.filter(|(obligations, ..)| !obligations.parameters().is_empty())?;
    notes.extend(describe(worker, &obligations, &evidence, rejection));
    None
}

/// The conditions for the examples and what is given for their parameters. `None` if something is
/// left for the engines to infer.
fn gather(
    task: Task,
    settings: &Settings,
    examples: &[Example],
    notes: &mut Vec<String>,
) -> Result<Option<(Obligations, Evidence)>, LogicError> {
    let claim = Claim::new(task.problem, examples)?;
    let (triple, file) = (claim.triple(), settings.summaries.as_ref());
    let effects = Effects::new(triple);
    let in_file = |index: usize| file.is_some_and(|file| file.has(triple, Owner::Nonterminal(index)));
    let wanted = |(index, usual): (usize, bool)| usual || in_file(index);
    let obligations =
        claim.obligations_with(effects.usual_summarized().into_iter().enumerate().map(wanted).collect())?;
    let mut evidence = Evidence::default();
    for (parameter, own) in obligations.parameters().iter().zip(given_in_file(&obligations)) {
        let loaded =
            file.map(|file| file.summary(&claim, parameter)).transpose().map_err(LogicError::Unsupported)?.flatten();
        let trusted = match parameter.owner {
            Owner::Nonterminal(index) if settings.assume_context => {
                loaded.clone().or(triple.nonterminals[index].context.clone()).inspect(|_| evidence.assumed.push(index))
            }
            _ => None,
        };
        evidence.summaries.push(match trusted.or(loaded).or(own) {
            Some(summary) => summary,
            None if file.is_none() && !settings.no_infer => return Ok(None),
            None => {
                let note = format!("{} has no summary, so nothing is known of it", name_of(triple, parameter.owner));
                if settings.no_infer && notes.len() < 3 && !notes.contains(&note) {
                    notes.push(note);
                }
                Term::bool(true)
            }
        });
    }
    Ok(Some((obligations, evidence)))
}

fn name_of(triple: &Triple, owner: Owner) -> String {
    match owner {
        Owner::Nonterminal(index) => triple.nonterminals[index].name.clone(),
        Owner::Loop(index) => format!("loop {}", index + 1),
    }
}

/// Says which summary fails, and on what values. One that is false matters more than one that is weak.
fn describe(worker: &mut Worker, obligations: &Obligations, evidence: &Evidence, why: Rejection) -> Option<String> {
    let (position, known) = match why {
        Rejection::False { condition, counterexample, .. } => (condition, Some(counterexample)),
        Rejection::Undecided { condition, .. } => (condition, None),
        Rejection::Malformed(reason) => return Some(reason),
        Rejection::Solver(_) => return None,
    };
    let (triple, conditions) = (obligations.triple(), obligations.conditions());
    let mut filling = Filling::new(obligations, &evidence.summaries).ok()?;
    let mut counterexample = |position: usize| {
        let denial = Term::and(filling.denial(&conditions[position])?);
        Some((position, Some(worker.solver.valuation(&denial, COUNTEREXAMPLE_TIME)?)))
    };
    let unchecked = (position + 1..conditions.len())
        .filter(|&later| conditions[position].origin == Origin::Goal && conditions[later].origin != Origin::Goal);
    let (position, values) = unchecked.take(EXAMPLES).find_map(&mut counterexample).unwrap_or((position, known));
    let condition = &conditions[position];
    let called = condition.conclusion.callees();
    let concluded = obligations.parameters().iter().find(|parameter| called.contains(&parameter.predicate));
    let (is_not, fails) = match values {
        Some(_) => ("is not", "are too weak for"),
        None => ("could not be shown", "could not be shown to imply"),
    };
    let what = match (condition.origin, concluded.map(|parameter| parameter.owner)) {
        (_, Some(owner @ Owner::Loop(_))) => format!("the invariant of {} {is_not} inductive", name_of(triple, owner)),
        (Origin::Production { nonterminal, production }, _) => {
            let (name, rule) = (&triple.nonterminals[nonterminal].name, triple.show_rule(nonterminal, production));
            format!("the summary of {name} {is_not} inductive for the production {rule}")
        }
        (Origin::Goal, _) => format!("the given summaries {fails} the goal"),
    };
    Some(match values {
        Some(values) => format!("{what}: {}", show_counterexample(obligations, position, &values)),
        None => what,
    })
}

/// The values that each summary is applied to, under its own names for them.
fn show_counterexample(obligations: &Obligations, position: usize, values: &[(Term, Term)]) -> String {
    const SHOWN: usize = 6;
    let (condition, model) = (&obligations.conditions()[position], values.iter().cloned().collect());
    let list = |pairs: Vec<(&Term, Term)>| {
        let mut known = pairs.into_iter().filter(|(_, value)| value.literal().is_some()).map(|(variable, value)| {
            let value = value.as_int().map_or_else(|| value.to_string(), ToString::to_string);
            format!("{} = {value}", variable.name().unwrap_or_default())
        });
        let shown = known.by_ref().take(SHOWN).join(", ");
        (!shown.is_empty()).then(|| shown + if known.next().is_some() { ", …" } else { "" })
    };
    let application = |call: &Term| {
        let parameter =
            obligations.parameters().iter().find(|parameter| call.callee() == Some(&parameter.predicate))?;
        // What the nonterminal yields stands last among its parameters, and matters most.
        let pairs = parameter.params.iter().zip(call.args().iter().map(|arg| arg.substitute(&model).fold()));
        let values = list(if parameter.params.len() > SHOWN { pairs.rev().collect() } else { pairs.collect() })?;
        Some((name_of(obligations.triple(), parameter.owner), values))
    };
    let state = obligations.triple().variables.iter().flat_map(|variable| variable.now.clone()).collect_vec();
    let allowed =
        condition.hypotheses.iter().filter_map(application).map(|(name, values)| format!("{name} allows {values}"));
    let excluded = application(&condition.conclusion)
        .map(|(name, values)| format!("the result is {values}, which {name} excludes"));
    let parts = allowed.unique().take(3).chain(excluded).join("; ");
    if !parts.is_empty() {
        return parts;
    }
    let start = values.iter().filter(|(variable, _)| state.contains(variable)).map(|it| (&it.0, it.1.clone()));
    list(start.collect()).unwrap_or("the values that break it are not among those of the start state".to_owned())
}
