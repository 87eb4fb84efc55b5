//! Learned summaries for SyGuS problems and triples, whose conditions are Horn clauses as they stand.
//!
//! Samples come from firing the clauses on earlier samples. For `Q ::= q | (seq.extract Q I I)` they are slices of `q`,
//! so "`q` contains it" holds of all.

use fastrand::Rng;
use itertools::Itertools;

use super::super::houdini::{Referee, Stop};
use super::super::magic::{where_demanded, with_demands};
use super::super::{Method, Solved, System};
use super::features::{Lens, Lexicon};
use super::samples::{Samples, is_small};
use super::sorcar::{LIKELY, Sorcar, Tools};
use crate::domains::sample::Spread;
use crate::engines::{Worker, allowance};
use crate::logic::Condition;
use crate::term::{Assignment, Map, Sort, Term, Value};

/// Each condition takes several queries, and each two parameters are compared.
const MAX_CONDITIONS: usize = 150;
const MAX_PARAMS: usize = 12;
/// Times that a clause is fired, of all clauses together.
const FIRINGS: usize = 1_200;
const MAX_ROWS: usize = 240;

pub struct Learner;

type Tuples = Vec<Vec<Value>>;

impl Method for Learner {
    fn solve(&self, system: &System, worker: &mut Worker, effort: usize) -> Solved {
        let is_beyond =
            |params: &[Term]| params.len() > MAX_PARAMS || params.iter().any(|it| *it.sort() == Sort::RegLan);
        if system.conditions.len() > MAX_CONDITIONS
            || system.predicates.iter().any(|(_, params)| is_beyond(params))
            || system.formulas().iter().any(Term::has_quantifiers)
        {
            return Solved::Never;
        }
        match learn(system, worker, effort) {
            // Only statements are run on more than the inputs of the examples.
            Solved::Never if worker.task.problem.is_triple() => match learn(&with_demands(system), worker, effort) {
                Solved::With(found) => Solved::With(where_demanded(&found)),
                other => other,
            },
            other => other,
        }
    }
}

fn learn(system: &System, worker: &mut Worker, effort: usize) -> Solved {
    let (rules, goals): (Vec<&Condition>, Vec<&Condition>) =
        system.conditions.iter().partition(|condition| system.applied_by(&condition.conclusion).is_some());
    let Some(tuples) = sample(system, worker) else { return Solved::Never };
    let formulas = |conditions: Vec<&Condition>| conditions.into_iter().map(Condition::formula).collect_vec();
    let lexicon = Lexicon::new(worker.task.problem, &formulas(goals), &formulas(rules));
    let mut tools = Tools::new(lexicon, Referee::default());
    let samples = system.predicates.iter().zip(tuples).map(|((_, params), tuples)| {
        let lens = Lens::new(params, vec![true; params.len()], &tools.lexicon, &mut tools.folds);
        let mut samples = Samples::over(&lens, params.clone(), 1);
        tuples.into_iter().for_each(|tuple| samples.add(&tuple.into_iter().map(Some).collect_vec()));
        samples
    });
    let mut sorcar = Sorcar::new(system.clone(), samples.collect(), LIKELY);
    let until = worker.budget().now() + allowance(effort) / 2;
    match sorcar.run(&mut tools, worker, until) {
        Ok(()) => Solved::With(sorcar.summaries()),
        Err(Stop::Hopeless) => Solved::Never,
        Err(Stop::OutOfTime) => Solved::NotYet,
    }
}

/// For each predicate, tuples that the clauses derive. `None` if they derive that a goal fails.
fn sample(system: &System, worker: &mut Worker) -> Option<Vec<Tuples>> {
    let (mut tuples, mut seen) = (vec![Tuples::new(); system.predicates.len()], Map::default());
    for condition in system.conditions.iter().cycle().take(FIRINGS) {
        let Some(values) = fire(system, condition, &tuples, &mut worker.rng) else { continue };
        let Some(head) = system.applied_by(&condition.conclusion) else {
            (condition.conclusion.holds(&values) != Some(false)).then_some(())?;
            continue;
        };
        let tuple: Option<Vec<Value>> = condition.conclusion.args().iter().map(|arg| arg.evaluate(&values)).collect();
        if let Some(tuple) = tuple.filter(|tuple| tuple.iter().all(is_small) && tuples[head].len() < MAX_ROWS)
            && *seen.entry((head, tuple.clone())).and_modify(|times| *times += 1).or_insert(1) <= 2
        {
            tuples[head].push(tuple);
        }
    }
    Some(tuples)
}

/// Values under which the hypotheses hold, with each call on a sample that fits the calls before it.
fn fire(system: &System, condition: &Condition, tuples: &[Tuples], rng: &mut Rng) -> Option<Assignment> {
    let (mut values, mut facts) = (Assignment::default(), Vec::new());
    for hypothesis in &condition.hypotheses {
        let Some(predicate) = system.applied_by(hypothesis) else {
            facts.push(hypothesis);
            continue;
        };
        let known = hypothesis.args().iter().map(|arg| arg.evaluate(&values)).collect_vec();
        let fits =
            |tuple: &&Vec<Value>| tuple.iter().zip(&known).all(|(own, it)| it.as_ref().is_none_or(|it| it == own));
        let start = rng.usize(..tuples[predicate].len().max(1));
        let tuple = tuples[predicate][start..].iter().chain(&tuples[predicate][..start]).find(fits)?;
        for (arg, value) in hypothesis.args().iter().zip(tuple) {
            if arg.is_variable() && !values.contains_key(arg) {
                values.insert(arg.clone(), value.clone());
            }
            (arg.evaluate(&values).as_ref() == Some(value)).then_some(())?;
        }
    }
    let spread = Spread::random(&[], rng);
    for variable in facts.iter().copied().chain([&condition.conclusion]).flat_map(Term::free_variables) {
        if !values.contains_key(&variable) {
            values.extend(spread.value(variable.sort(), &[], rng).map(|value| (variable, value)));
        }
    }
    facts.iter().all(|fact| fact.holds(&values) == Some(true)).then_some(values)
}
