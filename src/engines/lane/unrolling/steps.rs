//! The constraints as steps of a run, and loop acceleration: any number of equal steps as one *stride*.
//!
//! `inv(x) ∧ x ≤ 1024 → inv(x + 1)` has the stride `inv(x) ∧ n ≥ 2 ∧ x + n − 1 ≤ 1024 → inv(x + n)`. A guard that is a
//! conjunction of linear bounds holds at every step if it holds at the first and the last.

use std::time::Duration;

use itertools::Itertools;

use super::derivation::{Atom, Implication};
use crate::engines::examples::Clause;
use crate::engines::lane::LaneProblem;
use crate::logic::Example;
use crate::problem::Sygus;
use crate::smt::{Found, Solver};
use crate::specification::{HornClause, horn_clauses};
use crate::term::{Assignment, IBig, Op, Sort, Term};

/// Branches of one clause that are tried for a stride.
const MAX_BRANCHES: usize = 10;
const MAX_STRIDES: usize = 16;
/// Guards are read as trees.
const MAX_GUARD_NODES: u32 = 2_000;
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Step {
    /// Its variables are the first of the implication's. In a stride, the number of steps comes next.
    pub clause: Clause,
    /// A predicate is the position of a function.
    pub implication: Implication,
    /// For a stride, what one step adds to each of the clause's variables.
    pub shift: Option<Vec<IBig>>,
}

impl Step {
    /// The example that is `count` steps on from these values.
    pub fn example(&self, values: &[Term], count: &Term) -> Example {
        let own = &values[..self.clause.variables.len()];
        self.clause.at(self.shift.as_ref().map_or(own.to_vec(), |shift| shifted(own, shift, count)))
    }

    /// One for each step.
    pub fn examples(&self, values: &[Term]) -> Vec<Example> {
        let count =
            self.shift.as_ref().and_then(|_| usize::try_from(values[self.clause.variables.len()].as_int()?).ok());
        (0..count.unwrap_or(1)).map(|count| self.example(values, &Term::int(count))).collect()
    }
}

fn shifted(values: &[Term], shift: &[IBig], count: &Term) -> Vec<Term> {
    let moved = |(value, by): (&Term, &IBig)| match by.is_zero() {
        true => value.clone(),
        false => value.binary(Op::Add, &Term::int(by.clone()).binary(Op::Mul, count)).fold(),
    };
    values.iter().zip(shift).map(moved).collect()
}

/// The constraints that are Horn clauses.
pub fn steps_of(lane_problem: &LaneProblem) -> Vec<Step> {
    let parts = (0..lane_problem.problem().constraints.len()).flat_map(|position| {
        lane_problem.specification.constraint(position).conjuncts().into_iter().map(move |part| (position, part))
    });
    parts.flat_map(|(position, part)| as_steps(lane_problem.problem(), position, part)).collect()
}

/// A step for each Horn clause of the formula.
fn as_steps(problem: &Sygus, position: usize, formula: Term) -> Vec<Step> {
    let atom = |call: &Term| Some(Atom { predicate: problem.called_by(call)?, args: call.args().into() });
    let step = |HornClause { body, guard, head }| {
        let (premises, head) = (body.iter().filter_map(atom).collect(), head.as_ref().and_then(atom));
        let clause = Clause::new(vec![position], formula.clone());
        let implication = Implication { variables: clause.variables.clone(), premises, guard, head, length: None };
        Step { clause, implication, shift: None }
    };
    horn_clauses(problem, &formula).into_iter().flatten().map(step).collect()
}

/// A stride for each branch of a step that can be taken again and again with the same change of its integers.
pub fn strides_of(steps: &[Step], solver: &mut Solver) -> Vec<Step> {
    let mut strides = Vec::new();
    for step in steps {
        let Implication { variables, premises, guard, head: Some(head), .. } = &step.implication else { continue };
        let [premise] = &premises[..] else { continue };
        let whole = Term::and(head.args.iter().chain(&premise.args).map(|arg| arg.equals(arg)).chain([guard.clone()]));
        if premise.predicate != head.predicate || whole.size() > MAX_GUARD_NODES || whole.has_quantifiers() {
            continue;
        }
        let moves = Term::and(premise.args.iter().zip(&head.args).map(|(this, that)| this.equals(that))).negated();
        let mut untried = Term::and([guard.clone(), moves]);
        for _ in 0..MAX_BRANCHES.min(MAX_STRIDES.saturating_sub(strides.len())) {
            let Ok(Found::Model(values)) = solver.try_model(&untried, variables, PATIENCE) else { break };
            let model = variables.iter().cloned().zip(values).filter_map(|(own, value)| Some((own, value.value()?)));
            let mut literals = Vec::new();
            branch(&whole, true, &model.collect(), &mut literals);
            let taken = Term::and(literals.into_iter().unique()).fold();
            untried = Term::and([untried, taken.negated()]);
            strides.extend(strides_in(step, [premise, head], &taken, solver));
        }
    }
    strides
}

/// One stride; or, if the state decides the change, as a direction does, those of one step up and one step down.
fn strides_in(step: &Step, [premise, head]: [&Atom; 2], branch: &Term, solver: &mut Solver) -> Vec<Step> {
    let variables = &step.implication.variables;
    let follows = |this: &[Term], next: &[Term]| {
        let links = head.args.iter().zip(&premise.args);
        let links =
            links.map(|(end, start)| end.instantiate(variables, this).equals(&start.instantiate(variables, next)));
        Term::and(links.chain([this, next].map(|values| branch.instantiate(variables, values))))
    };
    let unknown = |variable: &Term| if *variable.sort() == Sort::Int { variable.fresh_copy() } else { Term::int(0) };
    let shift = variables.iter().map(unknown).collect_vec();
    let on = |values: &[Term]| {
        let moved =
            |(value, by): (&Term, &Term)| if by.is_variable() { value.binary(Op::Add, by) } else { value.clone() };
        values.iter().zip(&shift).map(moved).collect_vec()
    };
    let (second, moves) = (on(variables), Term::or(shift.iter().map(|by| by.equals(&Term::int(0)).negated())));
    let twice = Term::and([follows(variables, &second), follows(&second, &on(&second)), moves]);
    let mut shift_with = |fact: Term| -> Option<Vec<IBig>> {
        let Ok(Found::Model(values)) = solver.try_model(&Term::and([twice.clone(), fact]), &shift, PATIENCE) else {
            return None;
        };
        values.iter().map(|by| by.value()?.as_int().cloned()).collect()
    };
    let is =
        |values: &[IBig]| Term::and(shift.iter().zip(values).map(|(by, value)| by.equals(&Term::int(value.clone()))));
    let is_unit = Term::and(shift.iter().map(|by| Term::app(Op::Le, [Term::int(-1), by.clone(), Term::int(1)])));
    let Some(first) = shift_with(is_unit).or_else(|| shift_with(Term::bool(true))) else { return Vec::new() };
    let opposite = shift_with(is(&first.iter().map(|by| -by).collect_vec()));

    let stride = |shift: Vec<IBig>| {
        let length = Term::fresh("n", Sort::Int);
        let before_end = |steps: u8| shifted(variables, &shift, &length.binary(Op::Sub, &Term::int(steps)));
        let guard = Term::and([
            length.binary(Op::Ge, &Term::int(2)),
            follows(variables, &shifted(variables, &shift, &Term::int(1))),
            follows(&before_end(2), &before_end(1)),
        ]);
        let args = head.args.iter().map(|arg| arg.instantiate(variables, &before_end(1))).collect();
        let implication = Implication {
            variables: variables.iter().chain([&length]).cloned().collect(),
            premises: vec![premise.clone()],
            guard,
            head: Some(Atom { predicate: head.predicate, args }),
            length: Some(length),
        };
        Step { clause: step.clause.clone(), implication, shift: Some(shift) }
    };
    [first].into_iter().chain(opposite).map(stride).collect()
}

/// Collects literals that hold in the model, give the formula this truth, and decide each `ite` in them.
fn branch(formula: &Term, truth: bool, model: &Assignment, literals: &mut Vec<Term>) {
    let holds = |part: &Term| part.holds(model).unwrap_or(true);
    match (formula.op(), formula.args()) {
        _ if let Some(junction) = formula.junction(truth) => {
            let (parts, needed) = (junction.parts(), if junction.needs_all { usize::MAX } else { 1 });
            let chosen = parts.filter(|(part, truth)| needed > 1 || part.holds(model) != Some(!truth)).take(needed);
            chosen.for_each(|(part, truth)| branch(part, truth, model, literals));
        }
        (Op::Ite, [guard, then, otherwise]) => {
            branch(guard, holds(guard), model, literals);
            branch(if holds(guard) { then } else { otherwise }, truth, model, literals);
        }
        (Op::Eq, parts) if *parts[0].sort() == Sort::Bool => {
            parts.iter().for_each(|part| branch(part, holds(part), model, literals));
        }
        (op, args) => {
            for choice in formula.subterms().iter().filter(|part| *part.op() == Op::Ite) {
                branch(&choice.args()[0], holds(&choice.args()[0]), model, literals);
            }
            literals.push(match (op, args, truth) {
                (Op::Eq, [left, right], false) | (Op::Distinct, [left, right], true) if left.sort().is_numeric() => {
                    left.binary(if holds(&left.binary(Op::Lt, right)) { Op::Lt } else { Op::Gt }, right)
                }
                _ if truth => formula.clone(),
                _ => formula.negated(),
            });
        }
    }
}
