//! Runs SemGuS rules as functions from their marked inputs to their other arguments.
//!
//! These are the [routines](routine) that guess nothing, made to work on numbered values: `(and (= r (+ m 1))
//! (Sem a x m))` with the input `x` is "call `a` on x, then add 1".

use itertools::Itertools;
use smallvec::SmallVec;

use crate::problem::{Call, Rule, Semgus, Subject};
use crate::specification::routine::{self, Code, Step};
use crate::synth::values::{ValueId, ValueTable};
use crate::term::{Op, Term, Value};

/// Into which the guard of one rule may be split.
const MAX_CASES: usize = 64;

pub type Values = SmallVec<[ValueId; 8]>;

/// Reads or computes a value from the registers, which are filled in order.
pub enum Source {
    Register(usize),
    Literal(ValueId),
    Computed(Code),
}

pub enum Instruction {
    /// Fills the next register.
    Load(Source),
    Require(Source),
    /// Fills a register for each output.
    Call {
        relation: usize,
        subject: Subject,
        inputs: Vec<Source>,
    },
}

/// A rule with its parts in an order in which they can be run. The first registers hold the inputs.
pub struct Routine {
    pub instructions: Vec<Instruction>,
    pub outputs: Vec<Source>,
}

/// The positions of a relation's inputs and outputs.
pub struct Mode {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

pub struct Routines {
    pub modes: Vec<Mode>,
    /// For each relation and constructor.
    pub rules: Vec<Vec<Vec<Routine>>>,
    /// What a table of values must start with.
    pub literals: ValueTable,
}

impl Mode {
    /// Without marks, the outputs are what constraints leave open, or else the first or last argument.
    fn new(problem: &Semgus, index: usize, result_first: bool) -> Mode {
        let relation = &problem.relations[index];
        let count = relation.params.len();
        let outputs = match &relation.inputs {
            Some(inputs) => (0..count).filter(|position| !inputs.contains(position)).collect(),
            None => {
                let existential = problem.constraints.iter().filter(|it| matches!(it.op(), Op::Exists(_)));
                let call = existential.flat_map(Term::subterms).find(|part| problem.applied_by(part) == Some(index));
                let result = if result_first { 0..count.min(1) } else { count.saturating_sub(1)..count };
                call.map_or(result.collect_vec(), |call| call.args().iter().positions(Term::has_variables).collect())
            }
        };
        Mode { inputs: (0..count).filter(|position| !outputs.contains(position)).collect(), outputs }
    }
}

impl Routines {
    /// `None` unless the inputs determine all of every rule.
    pub fn new(problem: &Semgus) -> Option<Routines> {
        [false, true].into_iter().find_map(|result_first| {
            let modes = (0..problem.relations.len()).map(|relation| Mode::new(problem, relation, result_first));
            Routines::in_modes(problem, modes.collect())
        })
    }

    fn in_modes(problem: &Semgus, modes: Vec<Mode>) -> Option<Routines> {
        let marks =
            |mode: &Mode| (0..mode.inputs.len() + mode.outputs.len()).map(|at| mode.outputs.contains(&at)).collect();
        let (is_output, mut literals): (Vec<Vec<bool>>, _) = (modes.iter().map(marks).collect(), ValueTable::new());
        let rules = problem.relations.iter().enumerate().map(|(index, relation)| {
            let compile = |rules: &Vec<Rule>| {
                let mut compiled = Vec::new();
                for rule in rules {
                    let own = (&relation.params[..], &is_output[index][..]);
                    let ways = routine::routines(rule, own, |it| &is_output[it], &problem.sorts, MAX_CASES + 1);
                    for way in Some(ways).filter(|ways| ways.len() <= MAX_CASES)? {
                        compiled.push(Routine::new(way, rule, &modes[index], &mut literals)?);
                    }
                }
                Some(compiled)
            };
            relation.rules.iter().map(compile).collect()
        });
        Some(Routines { rules: rules.collect::<Option<_>>()?, modes, literals })
    }
}

impl Routine {
    /// `None` if it has to guess.
    fn new(way: routine::Routine, rule: &Rule, mode: &Mode, literals: &mut ValueTable) -> Option<Routine> {
        let mut source = |code: Code| Source::new(code, literals);
        let instruction = |step: Step| match step {
            Step::Test(code) => Some(Instruction::Require(source(code))),
            Step::Let(code) => Some(Instruction::Load(source(code))),
            Step::Call(call, inputs) => {
                let Call { relation, subject, .. } = rule.calls[call];
                Some(Instruction::Call { relation, subject, inputs: inputs.into_iter().map(&mut source).collect() })
            }
            Step::Upto(_) | Step::Guess(_) => None,
        };
        let outputs = mode.outputs.iter().map(|&output| Source::Register(way.arguments[output])).collect();
        Some(Routine { instructions: way.steps.into_iter().map(instruction).collect::<Option<_>>()?, outputs })
    }
}

impl Source {
    fn new(code: Code, literals: &mut ValueTable) -> Source {
        match code.reads[..] {
            [] => Source::Literal(literals.id(code.value(&[]))),
            [register] if code.is_copy => Source::Register(register),
            _ => Source::Computed(code),
        }
    }

    pub fn read(&self, registers: &[ValueId], values: &mut ValueTable) -> ValueId {
        match self {
            Source::Register(register) => registers[*register],
            Source::Literal(value) => *value,
            Source::Computed(code) => {
                let value = code.value_with(|register| values.value(registers[register]));
                values.id(value)
            }
        }
    }

    pub fn is_true(&self, registers: &[ValueId], values: &mut ValueTable) -> bool {
        let value = self.read(registers, values);
        *values.value(value) == Some(Value::Bool(true))
    }
}
