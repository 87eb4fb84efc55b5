//! What some examples want of one function's outputs, and whether facts about those rule it out.

use itertools::Itertools;

use super::measures::without_recursion;
use super::parts::Need;
use crate::domains::fixpoint::Fuel;
use crate::domains::fixpoint::on_outputs;
use crate::engines::lane::example_set::ExampleSet;
use crate::engines::{Worker, allowance};
use crate::smt::Found;
use crate::term::{Map, Op, Sort, Term, Value};

/// What a question to the solver costs, in rows.
const SOLVER_CALL: usize = 10_000;

pub struct Wanted {
    pub requirement: Term,
    /// The function's.
    pub outputs: Vec<Term>,
    /// The terms over the lanes' holes whose values the examples fix.
    pub fixed: Map<Term, Term>,
    /// Whether that is all that they say.
    pub is_plain: bool,
    /// What the examples ask of the outputs themselves, or else one way to meet them.
    pub needs: Vec<Need>,
}

impl Wanted {
    pub fn new(example_set: &ExampleSet, function: usize) -> Wanted {
        let outputs = example_set.outputs[example_set.span(function)].to_vec();
        let (holes, allowed) = (Term::holes_for(&outputs), &example_set.allowed);
        let forced =
            outputs.iter().filter_map(|output| Some(Some((output.clone(), allowed.forced.get(output)?.clone()))));
        let stated = allowed.rest.conjuncts().into_iter().map(|fact| match (fact.op(), fact.args()) {
            (Op::Eq, [read, value] | [value, read]) if !value.has_variables() => {
                let value = value.value().filter(|value| !matches!(value, Value::Opaque(_)))?;
                Some((read.clone(), Term::constant(value)))
            }
            (Op::Not, [test]) if *test.op() == Op::StrInRe => Some((test.clone(), Term::bool(false))),
            (Op::StrInRe, _) => Some((fact.clone(), Term::bool(true))),
            _ => None,
        });
        let equations =
            forced.chain(stated).map(|it| it.map(|(read, value)| (read.instantiate(&outputs, &holes), value)));
        let equations = equations.collect_vec();
        let need = |(read, value): &(Term, Term)| match (read.op(), read.args()) {
            (&Op::Hole(lane), _) => Some(need_for(lane, value.value()?)),
            (Op::StrInRe, [word, pattern]) if let &Op::Hole(lane) = pattern.op() => {
                Some(Need { lane, value: word.value()?, holds: value.as_bool()? })
            }
            _ => None,
        };
        // An equation about a sum of measures fixes none of them.
        let is_simple = |read: &Term| !matches!(read.op(), Op::Add | Op::Sub | Op::Mul | Op::Ite);
        Wanted {
            requirement: example_set.requirement.clone(),
            is_plain: equations.iter().all(|equation| equation.as_ref().is_some_and(|(read, _)| is_simple(read))),
            needs: equations.iter().flatten().filter_map(need).collect(),
            fixed: equations.into_iter().flatten().collect(),
            outputs,
        }
    }

    /// Makes the needs those of one way to meet the examples and the facts, if it finds one.
    pub fn aim_within(&mut self, facts: &[Term], worker: &mut Worker, fuel: &mut Fuel) -> Found {
        let found = self.model(facts, worker, fuel);
        if let Found::Model(outputs) = &found {
            self.needs =
                outputs.iter().enumerate().filter_map(|(lane, it)| Some(need_for(lane, it.value()?))).collect();
        }
        found
    }

    pub fn is_ruled_out_by(&self, facts: &[Term], worker: &mut Worker, fuel: &mut Fuel) -> bool {
        let all = Term::and(facts.to_vec());
        let at_fixed = all.replace(&mut self.fixed.clone(), Term::has_variables).value();
        if self.is_plain || at_fixed == Some(Value::Bool(false)) {
            return at_fixed == Some(Value::Bool(false));
        }
        let output = |need: &Need| {
            let sort = self.outputs[need.lane].sort().clone();
            let value = if sort == Sort::Bool { Value::Bool(need.holds) } else { need.value.clone() };
            (sort != Sort::RegLan).then(|| (Term::hole(need.lane, sort), value))
        };
        let is_met = self.needs.len() == self.outputs.len()
            && all.holds(&self.needs.iter().filter_map(output).collect()) == Some(true);
        !is_met && self.model(facts, worker, fuel) == Found::Unsat
    }

    fn model(&self, facts: &[Term], worker: &mut Worker, fuel: &mut Fuel) -> Found {
        let both = Term::and([on_outputs(&Term::and(facts.to_vec()), &self.outputs), self.requirement.clone()]);
        let has_pattern = both.free_variables().iter().any(|free| *free.sort() == Sort::RegLan);
        if has_pattern || fuel.spend(SOLVER_CALL).is_err() {
            return Found::Unknown;
        }
        worker.solver.try_model(&without_recursion(&both), &self.outputs, allowance(1)).unwrap_or(Found::Unknown)
    }
}

fn need_for(lane: usize, value: Value) -> Need {
    match value.as_bool() {
        Some(holds) => Need { lane, value: Value::Bool(true), holds },
        None => Need { lane, value, holds: true },
    }
}
