//! Where examples come from. A constraint without variables is *closed*, and is an example by itself. For the others,
//! values are sampled.
//!
//! `x > 5 → f(x) ≥ x` and `f(x) ≤ 2·x` make the same call, so they are one *clause*, and a sample such as x = 7 serves
//! both. Local search moves a sample until it meets the premises, since at x = 0 the first would demand nothing.

pub mod allowed;
pub mod ask;
mod chain;
mod choice;
mod smaller;

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

pub use chain::Link;
pub use choice::Choice;
pub use smaller::with_smaller_values;

use crate::domains::models::Walk;
use crate::domains::sample::{Spread, literals_of};
use crate::domains::seeds::{seeds_of, words_of};
use crate::logic::{Example, Lane, Specification, fixable_functions, open_universals};
use crate::problem::{Semgus, Sygus};
use crate::term::{Assignment, Function, Map, Op, OrderedMap, OrderedSet, Sort, Term, Value};

/// One sample in so many is also made to decide some test of its clause a given way, so that rare branches are met.
const TEST_ODDS: u8 = 4;

/// Constraints that make the same calls, and so are best instantiated together.
#[derive(Clone, Debug)]
pub struct Clause {
    pub constraints: Vec<usize>,
    pub variables: Vec<Term>,
    pub formula: Term,
    /// Each call with its function. Empty if all clauses are closed.
    pub calls: Vec<(usize, Lane)>,
    /// The formula, over the outputs of the calls.
    pub demand: Term,
    /// What a sample must meet to demand anything: it must be false for some outputs.
    aim: Option<Term>,
    /// The comparisons that involve no call.
    tests: Vec<Term>,
    /// The calls of declared functions for which some of the variables stand.
    points: Map<Term, Term>,
}

impl Clause {
    pub fn new(constraints: Vec<usize>, formula: Term) -> Clause {
        let (variables, demand) = (formula.free_variables().into_iter().collect(), formula.clone());
        Clause {
            constraints,
            variables,
            formula,
            calls: Vec::new(),
            demand,
            aim: None,
            tests: Vec::new(),
            points: Map::default(),
        }
    }

    /// With a variable for each call of a `fixable` function on the variables alone.
    fn with_points_of(self, fixable: &[Arc<Function>]) -> Clause {
        if fixable.is_empty() {
            return self;
        }
        let mut points = Map::default();
        let formula = self.formula.transform(Term::has_uninterpreted, |term| {
            let is_plain = |arg: &Term| {
                !arg.has_uninterpreted() && arg.free_variables().iter().all(|own| self.variables.contains(own))
            };
            match term.callee() {
                Some(function) if fixable.contains(function) && term.args().iter().all(is_plain) => {
                    let variable = Term::fresh(function.name(), term.sort().clone());
                    points.insert(variable.clone(), term);
                    variable
                }
                _ => term,
            }
        });
        let variables = self.variables.iter().cloned().chain(formula.free_variables()).unique().collect();
        Clause { variables, points, ..Clause::new(self.constraints, formula) }
    }

    fn with_calls_of(mut self, problem: &Sygus) -> Clause {
        self.demand = self.formula.transform(Term::has_uninterpreted, |term| {
            let Some(function) = problem.called_by(&term) else { return term };
            let output = Term::fresh("output", term.sort().clone());
            self.calls.push((function, Lane { inputs: term.args().to_vec(), output: output.clone() }));
            output
        });
        let outputs = self.outputs();
        self.aim = (!always_demands(&self.demand, &outputs)).then(|| self.demand.negated());
        let is_test = |term: &Term| {
            *term.sort() == Sort::Bool
                && term.args().first().is_some_and(|arg| *arg.sort() != Sort::Bool)
                && term.has_variables()
                && !term.has_uninterpreted()
        };
        Clause { tests: self.formula.subterms().into_iter().filter(is_test).collect(), ..self }
    }

    pub fn outputs(&self) -> Vec<Term> {
        self.calls.iter().map(|(_, call)| call.output.clone()).collect()
    }

    pub fn at(&self, values: impl IntoIterator<Item = Term>) -> Example {
        self.example(self.variables.iter().cloned().zip(values).collect())
    }

    /// Variables without a value are left open, which the proof must then cover for all values.
    pub fn under(&self, values: &Assignment) -> Example {
        let value = |variable: &Term| Some((variable.clone(), Term::constant(values.get(variable)?.clone())));
        self.example(self.variables.iter().filter_map(value).collect())
    }

    fn example(&self, mut values: Vec<(Term, Term)>) -> Example {
        if !self.points.is_empty() {
            let known = values.iter().cloned().collect();
            for (subject, _) in &mut values {
                *subject = self.points.get(subject).map_or(subject.clone(), |point| point.substitute(&known).fold());
            }
        }
        Example { constraints: self.constraints.clone(), values }
    }
}

fn divisor_in(template: &Term) -> Option<&Value> {
    matches!(template.op(), Op::Div | Op::Mod).then(|| template.args()[1].literal())?
}

/// Whether the formula has no premise: each of its atoms compares an output.
fn always_demands(formula: &Term, outputs: &[Term]) -> bool {
    match formula.op() {
        Op::And | Op::Or => formula.args().iter().all(|part| always_demands(part, outputs)),
        Op::Implies | Op::Ite => false,
        _ => formula.args().iter().any(|arg| outputs.contains(arg)),
    }
}

#[derive(Default)]
pub struct Pool {
    pub clauses: Vec<Clause>,
    /// The clauses without variables.
    pub closed: Vec<Example>,
    open: Vec<usize>,
    /// Those of the grammars and the open clauses, and the seeds of other values.
    pub literals: Vec<Value>,
    /// 2, 3 and the integers above 1 that the grammar or the open clauses name, as likely moduli.
    pub moduli: Vec<i64>,
}

impl Pool {
    pub fn of_sygus(specification: &Specification) -> Pool {
        let problem = specification.problem();
        let mut groups: OrderedMap<Vec<usize>, Vec<usize>> = OrderedMap::default();
        let mut calls = OrderedSet::default();
        for position in 0..problem.constraints.len() {
            let subterms = specification.constraint(position).subterms();
            let made = subterms.into_iter().filter(|term| problem.called_by(term).is_some());
            groups.entry(made.map(|call| calls.insert_full(call).0).sorted().collect()).or_default().push(position);
        }
        let fixable = fixable_functions(problem);
        let clauses = groups.into_values().map(|constraints| {
            let formula = Term::and(constraints.iter().map(|&position| specification.constraint(position).clone()));
            Clause::new(constraints, formula).with_points_of(&fixable)
        });
        let mut clauses = clauses.collect_vec();
        if clauses.iter().any(|clause| !clause.variables.is_empty()) {
            clauses = clauses.into_iter().map(|clause| clause.with_calls_of(problem)).collect();
        }
        let grammars =
            problem.functions.iter().flat_map(|target| &target.grammar).flat_map(|grammar| &grammar.nonterminals);
        let leaves = grammars
            .flat_map(|nonterminal| &nonterminal.productions)
            .filter_map(|production| production.template.literal().or_else(|| divisor_in(&production.template)));
        Pool::new(clauses, leaves.cloned().chain(seeds_of(&problem.sorts)).collect())
    }

    pub fn of_semgus(problem: &Semgus) -> Pool {
        let clauses = problem.constraints.iter().enumerate().map(|(position, constraint)| {
            let (variables, formula) = open_universals(constraint);
            // A relation is demanded of a row only if the row meets the specification's equations.
            let is_equation = |term: &Term| *term.op() == Op::Eq && !term.has_uninterpreted();
            let aim = Some(Term::and(formula.expand().subterms().into_iter().filter(is_equation)));
            Clause { variables, aim, ..Clause::new(vec![position], formula.clone()) }
        });
        Pool::new(clauses.collect(), seeds_of(&problem.sorts))
    }

    fn new(clauses: Vec<Clause>, mut literals: Vec<Value>) -> Pool {
        let open = clauses.iter().positions(|clause| !clause.variables.is_empty()).collect_vec();
        let closed = clauses.iter().filter(|clause| clause.variables.is_empty()).map(|clause| clause.at([])).collect();
        literals.extend(literals_of(open.iter().map(|&position| clauses[position].formula.clone())));
        literals.extend(open.iter().flat_map(|&position| words_of(&clauses[position].formula)));
        let literals = literals.into_iter().unique().collect_vec();
        let named = literals.iter().filter_map(|literal| i64::try_from(literal.as_int()?).ok()?.checked_abs());
        let named = named.filter(|number| (2..1000).contains(number)).take(4);
        let moduli = [2].into_iter().chain(named).chain([3]).unique().collect();
        Pool { clauses, closed, open, literals, moduli }
    }

    /// Whether the closed examples are all that there are.
    pub fn is_finite(&self) -> bool {
        self.open.is_empty()
    }

    pub fn open_clauses(&self) -> impl Iterator<Item = &Clause> {
        self.open.iter().map(|&position| &self.clauses[position])
    }

    fn any_open_clause(&self, rng: &mut Rng) -> Option<&Clause> {
        rng.choice(&self.open).map(|&position| &self.clauses[position])
    }

    /// The closed examples, then each open clause at zero and at one, then samples without end.
    pub fn nth(&self, position: usize, rng: &mut Rng) -> Option<Example> {
        let Some(position) = position.checked_sub(self.closed.len()) else {
            return Some(self.closed[position].clone());
        };
        let clause = &self.clauses[*self.open.get(position.checked_rem(self.open.len())?)?];
        let spread = match position / self.open.len() {
            constant @ 0..2 => Spread::exactly(constant as i64),
            _ => self.spread(rng),
        };
        Some(clause.under(&self.draw(clause, spread, rng)))
    }

    /// Up to `count` different examples: all, if there are so few, and else a random choice.
    pub fn some(&self, count: usize, rng: &mut Rng) -> Vec<Example> {
        let share = if self.is_finite() { count } else { count / 2 };
        let mut chosen: OrderedSet<Example> = rng.choose_multiple(&self.closed, share).into_iter().cloned().collect();
        let spread = self.spread(rng);
        for attempt in 0..8 * count {
            let (true, Some(clause)) = (chosen.len() < count, self.any_open_clause(rng)) else { break };
            let spread = if attempt < count { spread } else { self.spread(rng) };
            chosen.insert(clause.under(&self.draw(clause, spread, rng)));
        }
        chosen.into_iter().collect()
    }

    pub fn spread(&self, rng: &mut Rng) -> Spread {
        Spread::random(&self.moduli, rng)
    }

    /// Values for the clause's variables that meet its premises, as far as local search can tell.
    pub fn draw(&self, clause: &Clause, spread: Spread, rng: &mut Rng) -> Assignment {
        let mut aims = clause.aim.iter().cloned().collect_vec();
        if spread.varies()
            && rng.u8(..TEST_ODDS) == 0
            && let Some(test) = rng.choice(&clause.tests)
        {
            aims.insert(0, if rng.bool() { test.clone() } else { test.negated() });
        }
        self.walk(clause, &Term::and(aims), spread, rng).0
    }

    /// Values for the clause's variables and outputs, and whether they meet `aim`.
    pub fn walk(&self, clause: &Clause, aim: &Term, spread: Spread, rng: &mut Rng) -> (Assignment, bool) {
        let outputs = clause.outputs();
        // Equal inputs are drawn for what they share, so they are moved only if they must be.
        let is_lazy = !spread.varies() || rng.bool();
        let walk = Walk { spread, literals: &self.literals, pliable: &outputs, is_lazy };
        walk.run(aim, &[&clause.variables[..], &outputs].concat(), rng)
    }
}
