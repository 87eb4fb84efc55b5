//! Runs SemGuS rules as functions from their marked inputs to their other arguments.
//!
//! This is mode analysis: `(and (= r (+ m 1)) (Sem a x m))` with the input `x` becomes "call `a` on x, then add 1".

use itertools::Itertools;
use smallvec::SmallVec;

use crate::problem::{Rule, Semgus, Subject};
use crate::synth::values::{ValueId, ValueTable};
use crate::term::{Circuit, Op, OrderedSet, SortDeclaration, Term, Value};

/// Into which the guard of one rule may be split.
const MAX_CASES: usize = 64;

pub type Values = SmallVec<[ValueId; 8]>;

/// Reads or computes a value from the registers, which are filled in order.
pub enum Source {
    Register(usize),
    Literal(ValueId),
    Computed(Circuit, Vec<usize>),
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
        let mut literals = ValueTable::new();
        let rules = problem.relations.iter().zip(&modes).map(|(relation, mode)| {
            let mut compile = |rule: &Rule| {
                let mut with = |guard: Vec<Term>| {
                    Compiler::new(problem, &modes, &mut literals).routine(
                        rule,
                        Term::and(guard),
                        &relation.params,
                        mode,
                    )
                };
                // A guard such as `(ite c (= r 1) (= r 0))` says what the outputs are only case by case.
                let whole = with(vec![rule.guard.clone()]).map(|routine| vec![routine]);
                whole.or_else(|| rule.guard.cases(true, MAX_CASES, of_literal)?.into_iter().map(with).collect())
            };
            let mut compile_all = |rules: &Vec<Rule>| {
                Some(
                    rules
                        .iter()
                        .map(&mut compile)
                        .collect::<Option<Vec<Vec<Routine>>>>()?
                        .into_iter()
                        .flatten()
                        .collect(),
                )
            };
            relation.rules.iter().map(&mut compile_all).collect()
        });
        Some(Routines { rules: rules.collect::<Option<_>>()?, modes, literals })
    }
}

/// The one case of a formula that has no connective at its top.
fn of_literal(formula: &Term, holds: bool) -> Option<Vec<Vec<Term>>> {
    let is_connective = matches!(formula.op(), Op::Not | Op::And | Op::Or | Op::Implies | Op::Ite);
    (!is_connective).then(|| vec![vec![formula.signed(holds)]])
}

impl Source {
    pub fn read(&self, registers: &[ValueId], values: &mut ValueTable) -> ValueId {
        match self {
            Source::Register(register) => registers[*register],
            Source::Literal(value) => *value,
            Source::Computed(circuit, inputs) => {
                let inputs: SmallVec<[_; 8]> = inputs.iter().map(|&input| values.value(registers[input])).collect();
                let value = circuit.evaluate(&inputs);
                drop(inputs);
                values.id(value)
            }
        }
    }

    pub fn is_true(&self, registers: &[ValueId], values: &mut ValueTable) -> bool {
        let value = self.read(registers, values);
        *values.value(value) == Some(Value::Bool(true))
    }
}

struct Compiler<'a> {
    problem: &'a Semgus,
    modes: &'a [Mode],
    values: &'a mut ValueTable,
    registers: OrderedSet<Term>,
    instructions: Vec<Instruction>,
}

impl<'a> Compiler<'a> {
    fn new(problem: &'a Semgus, modes: &'a [Mode], values: &'a mut ValueTable) -> Self {
        Compiler { problem, modes, values, registers: OrderedSet::default(), instructions: Vec::new() }
    }

    fn source(&mut self, term: &Term) -> Option<Source> {
        if term.is_variable() {
            return self.registers.get_index_of(term).map(Source::Register);
        }
        let free = term.free_variables().into_iter().collect_vec();
        let inputs: Vec<usize> =
            free.iter().map(|variable| self.registers.get_index_of(variable)).collect::<Option<_>>()?;
        Some(match inputs.is_empty() {
            true => Source::Literal(self.values.id(term.value())),
            false => Source::Computed(Circuit::new(term, &free), inputs),
        })
    }

    fn routine(mut self, rule: &Rule, guard: Term, params: &[Term], mode: &Mode) -> Option<Routine> {
        self.registers.extend(mode.inputs.iter().map(|&input| params[input].clone()));
        let (mut conjuncts, mut calls) = (guard.conjuncts(), rule.calls.iter().collect_vec());
        loop {
            let before = conjuncts.len();
            conjuncts.retain(|conjunct| self.condition(conjunct).is_none());
            if conjuncts.len() < before {
                continue;
            }
            if let Some((position, parts)) =
                conjuncts.iter().enumerate().find_map(|(at, it)| Some((at, self.matched(it)?)))
            {
                conjuncts.splice(position..=position, parts);
                continue;
            }
            let ready = calls.iter().enumerate().find_map(|(position, call)| {
                let inputs = self.modes[call.relation].inputs.iter().map(|&input| self.source(&call.args[input]));
                Some((position, inputs.collect::<Option<Vec<Source>>>()?))
            });
            let Some((position, inputs)) = ready else { break };
            let call = calls.remove(position);
            self.instructions.push(Instruction::Call { relation: call.relation, subject: call.subject, inputs });
            for output in self.modes[call.relation].outputs.iter().map(|&output| &call.args[output]) {
                if !output.is_variable() || !self.registers.insert(output.clone()) {
                    let actual = Term::fresh("output", output.sort().clone());
                    conjuncts.push(actual.equals(output));
                    self.registers.insert(actual);
                }
            }
        }
        let outputs = mode.outputs.iter().map(|&output| self.source(&params[output])).collect::<Option<_>>()?;
        (conjuncts.is_empty() && calls.is_empty()).then_some(Routine { instructions: self.instructions, outputs })
    }

    /// Pattern matching: where `xs` is known, `(= xs (cons h t))` tests it and says what `h` and `t` are.
    fn matched(&mut self, conjunct: &Term) -> Option<Vec<Term>> {
        let (Op::Eq, [left, right]) = (conjunct.op(), conjunct.args()) else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(known, pattern)| {
            let mut constructors = self.problem.sorts.iter().flat_map(SortDeclaration::constructors);
            let constructor = constructors.find(|it| pattern.callee() == Some(&it.function))?;
            self.source(known)?;
            let fields =
                constructor.selectors.iter().zip(pattern.args()).map(|(it, arg)| arg.equals(&it.call([known.clone()])));
            Some([constructor.tester.call([known.clone()])].into_iter().chain(fields).collect())
        })
    }

    /// Compiles a conjunct that can be tested, or that defines a variable.
    fn condition(&mut self, conjunct: &Term) -> Option<()> {
        if let Some(source) = self.source(conjunct) {
            self.instructions.push(Instruction::Require(source));
            return Some(());
        }
        let (left, right) = &match (conjunct.op(), conjunct.args()) {
            (Op::Eq, [left, right]) => (left.clone(), right.clone()),
            (Op::Not, [flag]) => (flag.clone(), Term::bool(false)),
            _ => (conjunct.clone(), Term::bool(true)),
        };
        let is_new = |(variable, _): &(&Term, &Term)| variable.is_variable() && !self.registers.contains(*variable);
        let (variable, value) = [(left, right), (right, left)].into_iter().find(is_new)?;
        let source = self.source(value)?;
        self.instructions.push(Instruction::Load(source));
        self.registers.insert(variable.clone());
        Some(())
    }
}
