//! Exhaustive counterexample-guided search (CEGIS) of a problem whose grammars have finitely many behaviours.
//!
//! The [tables](super::tables) hold every term. While the entries of some terms meet the examples, either those terms
//! are a solution, or an example that they break joins the others. When none is left, the tables are the proof.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use itertools::Itertools;

use super::evidence;
use super::examples::Examiner;
use super::tables::{Stop, Tables};
use crate::budget::Budget;
use crate::check::proof::{Checker, Proof};
use crate::check::solution::{Rejection, Solution, SolutionChecker, with_bodies};
use crate::domains::shrink::{End, Pace, delete};
use crate::driver::Settings;
use crate::logic::{Example, Instance, Specification};
use crate::problem::{Problem, Sygus};
use crate::smt::{Found, Session, SolverKind};
use crate::specification::Test;
use crate::term::{Map, Set, Sort, Term, Value};

const MAX_EXAMPLES: usize = 80;
/// Choices of entries that are tested in one pass.
const MAX_CHOICES: usize = 20_000_000;
const CHOICES_BETWEEN_POLLS: usize = 1 << 10;
/// After so many candidates, a pass that has added an example is begun anew, with tables that tell more terms apart.
const CANDIDATES: usize = 24;
/// Choices of constants for one candidate, and the time for each.
const CONSTANT_ROUNDS: usize = 24;
const QUERY_TIME: Duration = Duration::from_millis(250);
/// Dropping needless examples gets this part of the time that is left, and at most so long.
const SHRINKING_SHARE: u32 = 5;
const SHRINKING_TIME: Duration = Duration::from_secs(3);

pub enum Searched {
    Solved(Solution),
    /// No term seems to meet the examples.
    Exhausted,
    Stopped(Stop),
}

/// Searches one problem after another. Their constraints must have the same positions.
pub struct Searcher<'a> {
    settings: &'a Settings,
    pub examples: Vec<Example>,
    /// Candidates that no example refutes by evaluation, but that are no solutions under `constraints`.
    refused: Set<Vec<Term>>,
    constraints: Vec<Term>,
    /// The variables that stand for `Constant`s, by their number in a candidate.
    unknowns: Map<(usize, Sort), Term>,
}

/// The means for one problem.
struct Judge<'a> {
    problem: &'a Sygus,
    specification: Specification<'a>,
    examiner: Examiner<'a>,
    checker: SolutionChecker<'a>,
    session: Session,
    /// The constraints at each example.
    instances: Vec<Term>,
}

impl<'a> Searcher<'a> {
    pub fn new(settings: &'a Settings) -> Searcher<'a> {
        let (examples, refused, constraints, unknowns) = Default::default();
        Searcher { settings, examples, refused, constraints, unknowns }
    }

    pub fn search(&mut self, problem: &Sygus, budget: &Budget) -> Searched {
        if self.constraints != problem.constraints {
            (self.constraints, self.refused) = (problem.constraints.clone(), Set::default());
        }
        let (solvers, specification) = (&self.settings.solvers, Specification::new(problem));
        let kind = if solvers.has(SolverKind::Z3) { SolverKind::Z3 } else { SolverKind::Cvc5 };
        let mut judge = Judge {
            examiner: Examiner::new(&specification, self.settings.seed + self.examples.len() as u64),
            checker: SolutionChecker::new(problem, solvers, budget),
            session: solvers.session(kind, &problem.sorts, budget),
            instances: self.examples.iter().map(|example| instance_at(&specification, example)).collect(),
            problem,
            specification,
        };
        loop {
            let (known, instance) = (self.examples.len(), judge.specification.instantiate(&self.examples));
            let tables = match tabulate(problem, &instance, true, budget) {
                Ok(tables) => tables,
                Err(stop) => return Searched::Stopped(stop),
            };
            let mut candidates = 0;
            let outcome = survivors(&instance, &tables, budget, &mut |entries| {
                candidates += 1;
                match self.try_entries(&mut judge, &tables, entries) {
                    Some(solution) => Break(Some(solution)),
                    None if budget.is_over() || (candidates > CANDIDATES && self.examples.len() > known) => Break(None),
                    None => Continue(()),
                }
            });
            match outcome {
                Break(Some(solution)) => return Searched::Solved(solution),
                Continue(()) if self.examples.len() == known => return Searched::Exhausted,
                _ if (known + 1..=MAX_EXAMPLES).contains(&self.examples.len()) && !budget.is_over() => {}
                _ => return Searched::Stopped(Stop::TooLarge),
            }
        }
    }

    /// A solution with the terms of the entries. Otherwise, as a rule, the examples now refute them.
    fn try_entries(&mut self, judge: &mut Judge, tables: &[Option<Tables>], entries: &[usize]) -> Option<Solution> {
        let mut unknowns = Vec::new();
        let mut unknown = |sort: &Sort| {
            let fresh = || Term::fresh("constant", sort.clone());
            unknowns.push(self.unknowns.entry((unknowns.len(), sort.clone())).or_insert_with(fresh).clone());
            unknowns[unknowns.len() - 1].clone()
        };
        let sketch = tables.iter().flatten().zip(entries).map(|(tables, &entry)| tables.term(0, entry, &mut unknown));
        let sketch = sketch.collect_vec();
        if self.refused.contains(&sketch) {
            return None;
        }
        let expanded = sketch.iter().map(Term::expand).collect_vec();
        for _ in 0..CONSTANT_ROUNDS {
            let mut open = Vec::new();
            for instance in judge.instances.iter().rev() {
                let needed = with_bodies(judge.problem, instance, &expanded);
                match needed.value() {
                    Some(Value::Bool(false)) => return None,
                    Some(_) => {}
                    None => open.push(needed.fold()),
                }
            }
            let constants = match (&open[..], unknowns.iter().map(|it| Value::default_of(it.sort())).collect()) {
                ([], Some::<Vec<_>>(defaults)) => defaults.into_iter().map(Term::constant).collect(),
                _ => match judge.session.find_model(&Term::and(open), &unknowns, Some(QUERY_TIME)) {
                    Ok(Found::Model(constants)) => constants,
                    Ok(Found::Unsat) => break,
                    _ if unknowns.is_empty() => Vec::new(),
                    _ => break,
                },
            };
            let fill = |bodies: &[Term]| bodies.iter().map(|it| filled(it, &unknowns, &constants)).collect_vec();
            let example = match judge.examiner.broken_by(&fill(&expanded)).pop() {
                Some(example) => example,
                None => match judge.checker.check(&fill(&sketch)) {
                    Ok(solution) => return Some(solution),
                    Err(Rejection::Violated(example)) => example,
                    Err(_) => break,
                },
            };
            let example = judge.examiner.completed(example);
            if self.examples.contains(&example) {
                break;
            }
            judge.instances.push(instance_at(&judge.specification, &example));
            self.examples.push(example);
            if unknowns.is_empty() && with_bodies(judge.problem, judge.instances.last()?, &expanded).value().is_some() {
                return None;
            }
        }
        self.refused.insert(sketch);
        None
    }
}

/// The body with constants, whose `let`s keep their variables.
fn filled(body: &Term, unknowns: &[Term], constants: &[Term]) -> Term {
    body.replace(&mut unknowns.iter().cloned().zip(constants.iter().cloned()).collect(), Term::has_variables)
}

fn instance_at(specification: &Specification, example: &Example) -> Term {
    let constraints = example.constraints.iter().map(|&position| specification.constraint(position).clone());
    Term::and(constraints).substitute(&example.values.iter().cloned().collect()).fold()
}

/// The tables of each function that the instance calls, or of `all`.
fn tabulate<'p>(
    problem: &'p Sygus,
    instance: &Instance,
    all: bool,
    budget: &Budget,
) -> Result<Vec<Option<Tables<'p>>>, Stop> {
    let tables = problem.functions.iter().zip(&instance.lanes).map(|(target, lanes)| match &target.grammar {
        _ if lanes.is_empty() && !all => Ok(None),
        Some(grammar) => Tables::new(grammar, &target.params, lanes, budget).map(Some),
        None => Err(Stop::Endless),
    });
    tables.collect()
}

type Visit<'v, T> = &'v mut dyn FnMut(&[usize]) -> ControlFlow<Option<T>>;

/// Visits each choice of an entry for every function that evaluation does not refute. It breaks if they are too many.
fn survivors<T>(
    instance: &Instance,
    tables: &[Option<Tables>],
    budget: &Budget,
    visit: Visit<T>,
) -> ControlFlow<Option<T>> {
    let places = instance.lanes.iter().enumerate().flat_map(|(function, lanes)| {
        lanes.iter().enumerate().map(move |(position, lane)| (&lane.output, (function, position)))
    });
    let places: Map<&Term, (usize, usize)> = places.collect();
    let tests = Test::of_conjuncts(&instance.requirement, |output| places.get(output).copied());
    let (mut chosen, mut choices) = (vec![0; tables.len()], 0usize);
    let passes = |test: &Test<(usize, usize)>, chosen: &[usize]| {
        let value = |(function, lane): (usize, usize)| {
            tables[function].as_ref().map_or(&None, |it| &it.values[it.entries[0][chosen[function]].row[lane] as usize])
        };
        test.truth(value) != Some(false)
    };
    let mut options = Vec::new();
    for (function, own) in tables.iter().enumerate() {
        let own_tests = tests.iter().filter(|test| test.places.iter().all(|place| place.0 == function)).collect_vec();
        let entries = (0..own.as_ref().map_or(1, |it| it.entries[0].len())).filter(|&entry| {
            chosen[function] = entry;
            own_tests.iter().all(|test| passes(test, &chosen))
        });
        options.push(entries.collect_vec());
    }
    let joint = tests.iter().filter(|test| !test.places.iter().map(|place| place.0).all_equal()).collect_vec();
    for chosen in options.into_iter().multi_cartesian_product() {
        choices += 1;
        if choices > MAX_CHOICES || (choices.is_multiple_of(CHOICES_BETWEEN_POLLS) && budget.is_over()) {
            return Break(None);
        }
        if joint.iter().all(|test| passes(test, &chosen)) {
            visit(&chosen)?;
        }
    }
    Continue(())
}

/// Proves a problem that a search has exhausted with these examples, on as few of them as will do.
pub fn prove(problem: &Problem, examples: &[Example], settings: &Settings, budget: &Budget) -> Option<Proof> {
    let (sygus, mut examples) = (problem.as_sygus()?, examples.to_vec());
    let specification = Specification::new(sygus);
    let refuting = |examples: &[Example], budget: &Budget| {
        let instance = specification.instantiate(examples);
        let tables = tabulate(sygus, &instance, false, budget).ok()?;
        Some((survivors::<()>(&instance, &tables, budget, &mut |_| Break(None)).is_continue(), tables))
    };
    let (is_evaluated, mut tables) = refuting(&examples, budget)?;
    let time = budget.remaining().map_or(SHRINKING_TIME, |left| SHRINKING_TIME.min(left / SHRINKING_SHARE));
    if is_evaluated {
        let patience = budget.child(Some(time));
        (examples, tables) = delete(Pace::Singly, End::Front, examples, tables, |fewer| {
            let (is_evaluated, smaller) = (!patience.is_over()).then(|| refuting(fewer, &patience))??;
            is_evaluated.then_some(smaller)
        });
    }
    evidence::prove(problem, &examples, &tables, &mut Checker::new(&settings.solvers, &sygus.sorts, budget))
}
