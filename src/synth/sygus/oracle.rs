//! Tries candidates: on samples first, which needs no solver, and then with the trusted checker.

use std::ops::ControlFlow::{Break, Continue};

use itertools::Itertools;

use super::{Finding, Step};
use crate::budget::Budget;
use crate::check::solution::{MAX_RESPONSE_NODES, Rejection, SolutionChecker, with_bodies};
use crate::domains::cegis;
use crate::domains::sample::Sampler;
use crate::logic::Example;
use crate::problem::Sygus;
use crate::smt::{Session, SolverError, SolverKind, Solvers};
use crate::synth::samples::{sampler_for, steered};
use crate::term::{Circuit, Op, Sort, Substitution, Term, Value};

/// Random instances of each constraint that a candidate must pass before a solver sees it.
const SAMPLES: usize = 48;
const STEERED_SAMPLES: usize = 48;

/// A candidate has a body for each function.
pub type Lessons = cegis::Lessons<Vec<Term>, Example>;

pub struct Oracle<'a> {
    pub problem: &'a Sygus,
    pub solvers: &'a Solvers,
    pub budget: &'a Budget,
    pub sampler: Sampler,
    /// The bodies of the last candidate that was a solution.
    pub accepted: Vec<Term>,
    checker: SolutionChecker<'a>,
    /// For each obligation, the values that its premises give to some variables, and the other variables.
    variables: Vec<(Substitution, Vec<Term>)>,
    /// For each obligation, steered samples of its open variables. They are drawn when a candidate first gets so far.
    steered: Vec<Option<Vec<Vec<Value>>>>,
}

impl<'a> Oracle<'a> {
    pub fn new(problem: &'a Sygus, solvers: &'a Solvers, seed: u64, budget: &'a Budget) -> Self {
        let checker = SolutionChecker::new(problem, solvers, budget);
        let sampler = sampler_for(Term::and(checker.obligations().to_vec()), &problem.sorts, seed);
        let variables = |obligation: &Term| {
            let pinned = pinned(obligation);
            let open = obligation.free_variables().into_iter().filter(|it| !pinned.contains_key(it)).collect();
            (pinned, open)
        };
        let variables = checker.obligations().iter().map(variables).collect();
        let steered = vec![None; problem.constraints.len()];
        Oracle { problem, solvers, budget, sampler, accepted: Vec::new(), checker, variables, steered }
    }

    /// Each constraint under the assumptions, without macros.
    pub fn obligations(&self) -> &[Term] {
        self.checker.obligations()
    }

    /// The variables of a constraint whose values its premises leave open.
    pub fn open_variables(&self, constraint: usize) -> Vec<Term> {
        self.variables[constraint].1.clone()
    }

    /// The constraint at these values of its open variables.
    pub fn example(&self, constraint: usize, open: Vec<Value>) -> Example {
        let (pinned, variables) = self.variables[constraint].clone();
        let values = variables.into_iter().zip(open.into_iter().map(Term::constant)).chain(pinned);
        Example { constraints: vec![constraint], values: values.collect() }
    }

    /// The constraints that have no open variables.
    pub fn closed_constraints(&self) -> Vec<Example> {
        let closed = (0..self.variables.len()).filter(|&constraint| self.open_variables(constraint).is_empty());
        closed.map(|constraint| self.example(constraint, Vec::new())).collect()
    }

    pub fn has_only_examples(&self) -> bool {
        self.variables.iter().all(|(_, open)| open.is_empty())
    }

    /// The obligations at the example's values.
    pub fn instance(&self, example: &Example) -> Term {
        let obligations = example.constraints.iter().map(|&constraint| self.obligations()[constraint].clone());
        Term::and(obligations).substitute(&example.values.iter().cloned().collect()).fold()
    }

    pub fn session(&self) -> Session {
        session(self.problem, self.solvers, self.budget)
    }

    pub fn keep_going(&self) -> Step {
        if self.budget.is_over() { Break(Finding::GaveUp) } else { Continue(()) }
    }

    /// Submits what `propose` makes of the lessons, until it has nothing new or that is a solution.
    pub fn cegis(
        &mut self,
        lessons: &mut Lessons,
        wanted: usize,
        propose: impl FnMut(&mut Self, &Lessons) -> Option<Vec<Term>>,
    ) -> Step {
        lessons.cegis(self, propose, |oracle, bodies| oracle.submit(bodies, wanted, None))?;
        self.keep_going()
    }

    /// Ends the search if the bodies are a solution. Otherwise gives counterexamples, or none if the fault lies
    /// elsewhere. Sampling looks for as many as are `wanted`. A check that may be hard gets its own `patience`, so
    /// that it does not hold up the search.
    pub fn submit(&mut self, bodies: &[Term], wanted: usize, patience: Option<&Budget>) -> Step<Vec<Example>> {
        if bodies.iter().map(|body| u64::from(body.size())).sum::<u64>() > MAX_RESPONSE_NODES.into() {
            return Continue(Vec::new());
        }
        let found = self.violations(&bodies.iter().map(Term::expand).collect_vec(), wanted)?;
        if !found.is_empty() {
            return Continue(found);
        }
        let verdict = match patience {
            Some(patience) => SolutionChecker::new(self.problem, self.solvers, patience).check(bodies),
            None => self.checker.check(bodies),
        };
        match verdict {
            Ok(solution) => {
                self.accepted = bodies.to_vec();
                Break(Finding::Solved(solution))
            }
            Err(Rejection::Violated(example)) => Continue(vec![self.completed(example)]),
            Err(Rejection::Solver(SolverError::Missing(..) | SolverError::Broken(..))) => Break(Finding::GaveUp),
            Err(_) => self.keep_going().map_continue(|()| Vec::new()),
        }
    }

    pub fn passes_samples(&mut self, bodies: &[Term]) -> bool {
        let found = self.violations(&bodies.iter().map(Term::expand).collect_vec(), 1);
        found.continue_value().is_some_and(|found| found.is_empty())
    }

    /// Up to `wanted` samples at which the bodies break a constraint: random ones, or failing that, steered ones.
    fn violations(&mut self, bodies: &[Term], wanted: usize) -> Step<Vec<Example>> {
        let (mut found, mut passed) = (Vec::new(), Vec::new());
        for constraint in 0..self.variables.len() {
            self.keep_going()?;
            if found.len() == wanted {
                break;
            }
            let open = self.open_variables(constraint);
            let obligation = self.obligations()[constraint].substitute(&self.variables[constraint].0);
            let circuit = Circuit::new(&with_bodies(self.problem, &obligation, bodies), &open);
            let samples = (0..if open.is_empty() { 1 } else { SAMPLES }).filter_map(|_| self.sampler.values(&open));
            let broken = samples.filter(|values| is_false(&circuit, values)).take(wanted - found.len()).collect_vec();
            found.extend(broken.into_iter().map(|values| self.example(constraint, values)));
            passed.push((obligation, open, circuit));
        }
        for (constraint, (obligation, open, circuit)) in passed.iter().enumerate() {
            self.keep_going()?;
            if found.is_empty() {
                let draw = || steered(obligation, open, STEERED_SAMPLES, &mut self.sampler);
                let samples = self.steered[constraint].get_or_insert_with(draw).iter();
                let broken = samples.filter(|values| is_false(circuit, values)).take(wanted).cloned().collect_vec();
                found.extend(broken.into_iter().map(|values| self.example(constraint, values)));
            }
        }
        Continue(found)
    }

    /// Gives values also to the variables that did not matter for the candidate.
    fn completed(&self, mut example: Example) -> Example {
        let variables =
            example.constraints.iter().flat_map(|&constraint| self.obligations()[constraint].free_variables());
        let open = variables.filter(|variable| example.values.iter().all(|(known, _)| known != variable));
        let defaults = open.filter_map(|it| Some((it.clone(), Term::constant(Value::default_of(it.sort())?))));
        example.values.extend(defaults.collect_vec());
        example
    }
}

fn is_false(circuit: &Circuit, values: &[Value]) -> bool {
    let values = values.iter().cloned().map(Some).collect_vec();
    circuit.evaluate(&values.iter().collect_vec()) == Some(Value::Bool(false))
}

/// A solver for the search's own questions. z3 is the quicker on those, but it lacks most operators on collections.
pub fn session(problem: &Sygus, solvers: &Solvers, budget: &Budget) -> Session {
    let suits_z3 = solvers.has(SolverKind::Z3) && !has_collections(problem);
    solvers.session(if suits_z3 { SolverKind::Z3 } else { SolverKind::Cvc5 }, &problem.sorts, budget)
}

pub fn has_collections(problem: &Sygus) -> bool {
    let mut sorts = problem.functions.iter().flat_map(|it| it.function.domain.iter().chain([&it.function.range]));
    sorts.any(|sort| matches!(sort, Sort::Collection(..)))
}

/// The variables that a premise equates with a constant. At other values the formula says nothing.
fn pinned(formula: &Term) -> Substitution {
    let (Op::Implies, [premise, conclusion]) = (formula.op(), formula.args()) else { return Substitution::default() };
    let mut values = pinned(conclusion);
    for conjunct in premise.conjuncts() {
        if let (Op::Eq, [left, right]) = (conjunct.op(), conjunct.args())
            && let Some((variable, value)) = [(left, right), (right, left)].iter().find(|it| it.0.is_variable())
            && let Some(value) = value.value()
        {
            values.insert((*variable).clone(), Term::constant(value));
        }
    }
    values
}
