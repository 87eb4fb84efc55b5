//! What terms yield on fixed inputs of each relation, computed from what their children yield.
//!
//! Such inputs are a *probe*, and a term's outputs on all probes are its *signature*. On the probe x = 3, `x + x` reads
//! both summands from the signature of `x`. But `a; b` calls `b` on what `a` yields, and if that is no probe, `b` is run.

use itertools::Itertools;

use super::forward::{Instruction, Routine, Routines, Source, Values};
use super::grammar::Language;
use crate::problem::{Semgus, Subject};
use crate::synth::bank::{Bank, Entry};
use crate::synth::values::{ValueId, ValueTable};
use crate::term::{OrderedSet, Value};

/// A loop passes on new inputs without end, and each probe lengthens every signature.
const MAX_PROBES: usize = 1_024;
/// Probes that one may bring with it, for each relation.
const PASSED_ON: usize = 4;

/// Nodes that may be run for each turn that is allowed. A rule that runs its child twice makes long runs without a loop.
const NODES_PER_TURN: usize = 24;

/// A term's signature holds, for each relation of its type and each probe of that, the outputs.
pub struct Probes<'a> {
    problem: &'a Semgus,
    language: &'a Language,
    routines: &'a Routines,
    pub values: ValueTable,
    /// For each relation, the inputs on which terms are compared.
    inputs: Vec<OrderedSet<Values>>,
    /// For each relation, how many of its first probes come from the constraints.
    required: Vec<usize>,
    /// Turns of loops that one probe may take.
    pub turns: usize,
    turns_left: usize,
    nodes_left: usize,
    /// The probe that children are most likely called on.
    hint: usize,
}

/// A term whose children are in the bank.
#[derive(Clone, Copy)]
struct Node<'a> {
    bank: &'a Bank,
    rule: usize,
    children: &'a [Entry],
}

impl<'a> Probes<'a> {
    pub fn new(problem: &'a Semgus, language: &'a Language, routines: &'a Routines) -> Self {
        Probes {
            problem,
            language,
            routines,
            values: routines.literals.clone(),
            inputs: vec![OrderedSet::default(); routines.modes.len()],
            required: Vec::new(),
            turns: 0,
            turns_left: 0,
            nodes_left: 0,
            hint: 0,
        }
    }

    pub fn ids(&mut self, values: &[Value]) -> Values {
        values.iter().map(|value| self.values.id(Some(value.clone()))).collect()
    }

    /// Adds a probe, and those that the relation's rules pass on whatever their children yield. Marks in
    /// `stateful` the relations that are also called on what children yield.
    pub fn add(&mut self, relation: usize, inputs: &[Value], stateful: &mut OrderedSet<usize>) {
        let mut pending = vec![(relation, self.ids(inputs))];
        let mut added = 0;
        while let Some((relation, inputs)) = pending.pop() {
            let is_full =
                added > PASSED_ON * self.inputs.len() || (added > 0 && self.inputs[relation].len() >= MAX_PROBES);
            if is_full || !self.inputs[relation].insert(inputs.clone()) {
                continue;
            }
            added += 1;
            for routine in self.routines.rules[relation].iter().flatten() {
                let mut registers = inputs.to_vec();
                for instruction in &routine.instructions {
                    match instruction {
                        Instruction::Load(source) => registers.push(source.read(&registers, &mut self.values)),
                        Instruction::Require(_) => {}
                        Instruction::Call { relation, inputs, .. } => {
                            let inputs = read_all(inputs, &registers, &mut self.values);
                            if inputs.contains(&ValueTable::UNKNOWN) {
                                stateful.insert(*relation);
                            } else {
                                pending.push((*relation, inputs));
                            }
                            registers
                                .extend(self.routines.modes[*relation].outputs.iter().map(|_| ValueTable::UNKNOWN));
                        }
                    }
                }
            }
        }
    }

    /// From now on, terms without an outcome on the present probes are dropped.
    pub fn require_all(&mut self) {
        self.required = self.inputs.iter().map(OrderedSet::len).collect();
    }

    pub fn count(&self) -> usize {
        self.inputs.iter().map(OrderedSet::len).max().unwrap_or(0)
    }

    /// Writes the signature of a new term. False if the term is of no use.
    pub fn sign(&mut self, bank: &Bank, rule: usize, children: &[Entry], signature: &mut Vec<ValueId>) -> bool {
        let Some((term_type, _)) = self.language.heads[rule] else {
            signature.extend(bank.signature(children[0]));
            return true;
        };
        let relations = &self.problem.relations;
        for relation in (0..relations.len()).filter(|&relation| relations[relation].term_type == term_type) {
            let width = self.routines.modes[relation].outputs.len();
            for probe in 0..self.inputs[relation].len() {
                self.refuel();
                self.hint = probe;
                let (start, inputs) = (signature.len(), Values::from_slice(&self.inputs[relation][probe]));
                let ends = self.node(relation, Node { bank, rule, children }, &inputs, signature);
                if !ends && probe < self.required[relation] && self.turns_left == 0 {
                    return false;
                }
                signature.resize(start + width, ValueTable::UNKNOWN);
                signature.push(ends.into());
            }
        }
        true
    }

    /// What the entry yields on any inputs.
    pub fn outputs(&mut self, bank: &Bank, entry: Entry, relation: usize, inputs: &[ValueId]) -> Option<Vec<ValueId>> {
        let mut outputs = Vec::new();
        self.refuel();
        self.entry(relation, bank, entry, inputs, &mut outputs).then_some(outputs)
    }

    fn refuel(&mut self) {
        (self.turns_left, self.nodes_left) = (self.turns, NODES_PER_TURN * self.turns);
    }

    fn only_routine(&self, relation: usize, rule: usize) -> Option<&'a Routine> {
        let (_, constructor) =
            self.language.heads[rule].filter(|it| it.0 == self.problem.relations[relation].term_type)?;
        self.routines.rules[relation][constructor].iter().exactly_one().ok()
    }

    /// The child whose outputs are those of the rule, if running it is the last thing that the rule does.
    pub fn last_child(&self, relation: usize, rule: usize) -> Option<usize> {
        let (routine, modes) = (self.only_routine(relation, rule)?, &self.routines.modes);
        let (last, earlier) = routine.instructions.split_last()?;
        let &Instruction::Call { relation: called, subject: Subject::Child(child), .. } = last else { return None };
        let filled = earlier.iter().map(|instruction| match instruction {
            Instruction::Load(_) => 1,
            Instruction::Require(_) => 0,
            Instruction::Call { relation, .. } => modes[*relation].outputs.len(),
        });
        let mut outputs = routine.outputs.iter().zip(modes[relation].inputs.len() + filled.sum::<usize>()..);
        let passes_on = outputs.all(|(output, register)| matches!(output, Source::Register(it) if *it == register));
        (called == relation && passes_on).then_some(child)
    }

    /// The inputs on which the rule runs its [`Probes::last_child`].
    pub fn before_last_child(
        &mut self,
        bank: &Bank,
        relation: usize,
        rule: usize,
        children: &[Entry],
        inputs: &[ValueId],
    ) -> Option<Values> {
        let (routine, mut registers) = (self.only_routine(relation, rule)?, inputs.to_vec());
        let (Instruction::Call { inputs, .. }, earlier) = routine.instructions.split_last()? else { return None };
        self.refuel();
        let arrives = self.run(routine, earlier, Node { bank, rule, children }, 0, &mut registers);
        arrives.then(|| read_all(inputs, &registers, &mut self.values))
    }

    /// Adds the entry's outputs to `out`, or leaves that as it is and returns false.
    fn entry(
        &mut self,
        relation: usize,
        bank: &Bank,
        entry: Entry,
        inputs: &[ValueId],
        out: &mut Vec<ValueId>,
    ) -> bool {
        let probes = &self.inputs[relation];
        let is_hinted = probes.get_index(self.hint).is_some_and(|probe| probe.as_slice() == inputs);
        let probe = if is_hinted { Some(self.hint) } else { probes.get_index_of(inputs) };
        let Some(probe) = probe else {
            return self.node(
                relation,
                Node { bank, rule: bank.rule(entry), children: bank.children(entry) },
                inputs,
                out,
            );
        };
        self.read(bank.signature(entry), relation, probe).map(|outputs| out.extend(outputs)).is_some()
    }

    /// The position of these inputs among the relation's probes.
    pub fn position(&mut self, relation: usize, inputs: &[Value]) -> Option<usize> {
        let inputs = self.ids(inputs);
        self.inputs[relation].get_index_of(&inputs)
    }

    /// The outputs that a signature has for the probe.
    pub fn read<'s>(&self, signature: &'s [ValueId], relation: usize, probe: usize) -> Option<&'s [ValueId]> {
        let width = |relation: usize| self.routines.modes[relation].outputs.len() + 1;
        let relations = &self.problem.relations;
        let earlier = (0..relation).filter(|&other| relations[other].term_type == relations[relation].term_type);
        let start =
            earlier.map(|other| width(other) * self.inputs[other].len()).sum::<usize>() + probe * width(relation);
        let [outputs @ .., 1] = signature.get(start..start + width(relation))? else { return None };
        Some(outputs)
    }

    /// As [`Probes::entry`], by running the rules.
    fn node(&mut self, relation: usize, node: Node, inputs: &[ValueId], out: &mut Vec<ValueId>) -> bool {
        let Some((_, constructor)) = self.language.heads[node.rule] else {
            return self.entry(relation, node.bank, node.children[0], inputs, out);
        };
        self.nodes_left = self.nodes_left.saturating_sub(1);
        if self.nodes_left == 0 {
            self.turns_left = 0;
            return false;
        }
        // The registers lie where the outputs will be.
        let (routines, base) = (self.routines, out.len());
        routines.rules[relation][constructor].iter().any(|routine| {
            out.extend(inputs);
            let ends = self.run(routine, &routine.instructions, node, base, out);
            let outputs = if ends { read_all(&routine.outputs, &out[base..], &mut self.values) } else { Values::new() };
            out.truncate(base);
            out.extend(outputs);
            ends
        })
    }

    /// Runs some of the routine's instructions.
    fn run(
        &mut self,
        routine: &Routine,
        instructions: &[Instruction],
        node: Node,
        base: usize,
        stack: &mut Vec<ValueId>,
    ) -> bool {
        instructions.iter().all(|instruction| match instruction {
            Instruction::Load(source) => {
                stack.push(source.read(&stack[base..], &mut self.values));
                true
            }
            Instruction::Require(source) => source.is_true(&stack[base..], &mut self.values),
            Instruction::Call { relation, subject, inputs } => {
                let inputs = read_all(inputs, &stack[base..], &mut self.values);
                if let Subject::Child(child) = subject {
                    return self.entry(*relation, node.bank, node.children[*child], &inputs, stack);
                }
                // A loop that changes nothing never ends.
                let is_stuck = stack[base..].starts_with(&inputs)
                    && self.routines.rules[*relation].iter().flatten().any(|own| std::ptr::eq(own, routine));
                self.turns_left = if is_stuck { 0 } else { self.turns_left.saturating_sub(1) };
                self.turns_left > 0 && self.node(*relation, node, &inputs, stack)
            }
        })
    }
}

fn read_all(sources: &[Source], registers: &[ValueId], values: &mut ValueTable) -> Values {
    sources.iter().map(|source| source.read(registers, values)).collect()
}
