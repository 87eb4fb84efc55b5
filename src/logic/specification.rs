//! From a SyGuS specification and examples to a triple.
//!
//! Each distinct call of a function under the examples is a lane. The postcondition denies the
//! instantiated constraints, so the triple says that no term of the grammar meets them.

mod everywhere;

pub use self::everywhere::{at_most, has_pigeonhole, is_counted};
use std::sync::OnceLock;

use itertools::Itertools;

use super::LogicError;
use super::vectors::{entry_at, lane_index, tabulate};
use crate::problem::{Lanes, Operand, Program, ProgramSet, StateVariable, Sygus, SynthFun, Triple, Vector};
use crate::term::{Map, Set, Substitution, Term};

/// Some constraints, at some values of their variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Example {
    /// Positions among the problem's constraints.
    pub constraints: Vec<usize>,
    /// Variables with their values, and points of declared functions, such as `(price 0)`, with theirs.
    /// A value that mentions [`lane_index`] makes this one example for each integer, and a variable that is its own
    /// value makes one for each value of it.
    pub values: Vec<(Term, Term)>,
}

impl Example {
    pub fn is_infinite(&self) -> bool {
        self.values.iter().any(|(_, value)| value.has_variables() && value.free_variables().contains(&lane_index()))
    }

    pub(super) fn substitution(&self) -> Substitution {
        self.values.iter().cloned().collect()
    }
}

/// One call of a function.
#[derive(Clone, Debug)]
pub struct Lane {
    /// They mention other lanes' outputs where calls are nested.
    pub inputs: Vec<Term>,
    pub output: Term,
}

impl Lane {
    /// That the two calls have equal inputs.
    pub fn has_inputs_of(&self, other: &Lane) -> Term {
        Term::and(self.inputs.iter().zip(&other.inputs).map(|(this, that)| this.equals(that)))
    }
}

/// The constraints under some examples.
#[derive(Clone, Debug)]
pub struct Instance {
    /// For each function.
    pub lanes: Vec<Vec<Lane>>,
    /// What the constraints need of the outputs.
    pub requirement: Term,
}

impl Instance {
    /// Each lane with its function.
    pub fn calls<'a>(&'a self, problem: &'a Sygus) -> impl Iterator<Item = (&'a SynthFun, &'a Lane)> {
        let lanes = problem.functions.iter().zip(&self.lanes);
        lanes.flat_map(|(target, lanes)| lanes.iter().map(move |lane| (target, lane)))
    }
}

/// A problem's constraints, expanded when first needed.
pub struct Specification<'p> {
    problem: &'p Sygus,
    assumption: Term,
    expanded: Vec<OnceLock<Term>>,
}

impl<'p> Specification<'p> {
    pub fn new(problem: &'p Sygus) -> Self {
        let assumption = Term::and(problem.assumptions.iter().cloned()).expand();
        Specification { problem, assumption, expanded: vec![OnceLock::new(); problem.constraints.len()] }
    }

    pub fn problem(&self) -> &'p Sygus {
        self.problem
    }

    /// The constraint under the assumptions, without macros.
    pub fn constraint(&self, position: usize) -> &Term {
        self.expanded[position].get_or_init(|| {
            let constraint = self.problem.constraints[position].expand();
            if self.problem.assumptions.is_empty() { constraint } else { self.assumption.implies(&constraint) }
        })
    }

    /// The examples must name constraints of the problem.
    pub fn instantiate(&self, examples: &[Example]) -> Instance {
        let mut lanes = vec![Vec::new(); self.problem.functions.len()];
        let mut outputs: Map<Term, Term> = Map::default();
        let mut parts = Vec::new();
        for example in examples {
            let constraints = Term::and(example.constraints.iter().map(|&position| self.constraint(position).clone()));
            let conjuncts = example.override_in(constraints.substitute(&example.substitution())).fold().conjuncts();
            parts.extend(conjuncts.iter().filter(|part| !self.calls_on_bound_variable(part)).map(|part| {
                part.transform(Term::has_uninterpreted, |term| {
                    let Some(function) = self.problem.called_by(&term) else { return term };
                    let output = outputs.entry(term.clone()).or_insert_with(|| {
                        let (name, lane) = (self.problem.functions[function].function.name(), lanes[function].len());
                        let output = Term::fresh(&format!("{name}[{}]", lane + 1), term.sort().clone());
                        lanes[function].push(Lane { inputs: term.args().to_vec(), output: output.clone() });
                        output
                    });
                    output.clone()
                })
            }));
        }
        parts.extend(lanes.iter().flat_map(|lanes| equal_inputs_give_equal_outputs(lanes)));
        Instance { lanes, requirement: Term::and(parts) }
    }

    /// Such a call is no lane. Its formula is dropped, which only makes the problem easier.
    fn calls_on_bound_variable(&self, formula: &Term) -> bool {
        if !formula.has_quantifiers() {
            return false;
        }
        let subterms = formula.subterms();
        let bound: Set<&Term> = subterms.iter().flat_map(|term| term.op().bound()).collect();
        let calls = self.problem.calls_in(formula);
        calls.iter().any(|call| call.free_variables().iter().any(|variable| bound.contains(variable)))
    }

    pub(super) fn triple(&self, examples: &[Example]) -> Result<Triple, LogicError> {
        if examples.iter().flat_map(|example| &example.constraints).any(|&position| position >= self.expanded.len()) {
            return Err(LogicError::Example("no such constraint"));
        }
        if examples.iter().any(|example| !example.universals().is_empty()) {
            return everywhere::triple(self, examples);
        }
        let instance = self.instantiate(examples);
        let infinite = examples.iter().any(Example::is_infinite);
        if infinite && instance.lanes.iter().flatten().count() != 1 {
            return Err(LogicError::Example("infinitely many examples must share one call"));
        }
        let mut triple = Triple {
            sorts: self.problem.sorts.clone(),
            lanes: if infinite { Lanes::Infinite } else { Lanes::Finite(Vec::new()) },
            variables: Vec::new(),
            nonterminals: Vec::new(),
            invariants: Vec::new(),
            pre: Term::bool(true),
            program: Program::Skip,
            results: Vec::new(),
            post: Term::bool(true),
        };
        let (mut assignments, mut requirement) = (Vec::new(), instance.requirement);
        for (target, lanes) in self.problem.functions.iter().zip(&instance.lanes) {
            let start = self.add_grammar(&mut triple, target, lanes.len());
            if lanes.is_empty() {
                continue;
            }
            let mut output = triple.lanes.state_variable(target.function.name(), &target.function.range, lanes.len());
            if infinite {
                add_tabulated_inputs(&mut triple, target, &lanes[0])?;
                requirement =
                    requirement.instantiate(&[lanes[0].output.clone()], &[entry_at(&output.now[0], &lane_index())]);
                requirement = Term::forall(&[lane_index()], requirement);
            } else {
                let ties = add_inputs(&mut triple, target, lanes);
                requirement = Term::and(ties.into_iter().chain([requirement]));
                output.now = lanes.iter().map(|lane| lane.output.clone()).collect();
            }
            assignments.push(Program::Assign(triple.variables.len(), Box::new(start)));
            triple.variables.push(output);
        }
        triple.program =
            assignments.into_iter().exactly_one().unwrap_or_else(|several| Program::Sequence(several.collect()));
        triple.post = requirement.negated();
        Ok(triple)
    }

    /// Adds the function's nonterminals in their order, and returns its start symbol.
    fn add_grammar(&self, triple: &mut Triple, target: &SynthFun, width: usize) -> Program {
        let Some(grammar) = &target.grammar else { return Program::Any(target.function.range.clone()) };
        let first = triple.nonterminals.len();
        let operand = |operand: &Operand| match operand {
            Operand::Nonterminal(index) => Program::Nonterminal(first + index),
            Operand::Constant(sort) => Program::Constant(sort.clone()),
        };
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
            let productions = nonterminal.productions.iter().map(|production| match production.operands.as_slice() {
                [only] if production.template.is_variable() => operand(only),
                operands => Program::Operator {
                    template: production.template.clone(),
                    operands: operands.iter().map(operand).collect(),
                },
            });
            let name = match self.problem.functions.len() {
                1 => nonterminal.name.clone(),
                _ => format!("{}.{}", target.function.name(), nonterminal.name),
            };
            triple.nonterminals.push(ProgramSet {
                name,
                results: vec![triple.lanes.fresh_vector("e", &nonterminal.sort, width)],
                productions: productions.collect(),
                summary: None,
                wants_summary: index > 0,
                context: None,
            });
        }
        Program::Nonterminal(first)
    }
}

/// Fixes the closed inputs. The others stay variables, and the returned equations tie them to their terms.
fn add_inputs(triple: &mut Triple, target: &SynthFun, lanes: &[Lane]) -> Vec<Term> {
    let mut ties = Vec::new();
    for (position, param) in target.params.iter().enumerate() {
        let mut now: Vector = lanes.iter().map(|lane| lane.inputs[position].clone()).collect();
        let is_open = |entry: &Term| entry.has_variables() && entry.lambda_value().is_none();
        for (lane, entry) in now.iter_mut().enumerate().filter(|(_, entry)| is_open(entry)) {
            let variable = Term::fresh(&format!("{param}[{}]", lane + 1), param.sort().clone());
            ties.push(variable.equals(entry));
            *entry = variable;
        }
        triple.variables.push(StateVariable { scalar: param.clone(), before: now.clone(), now });
    }
    ties
}

fn add_tabulated_inputs(triple: &mut Triple, target: &SynthFun, lane: &Lane) -> Result<(), LogicError> {
    for (param, input) in target.params.iter().zip(&lane.inputs) {
        let now = vec![tabulate(input.clone())];
        if !now[0].free_variables().is_empty() {
            return Err(LogicError::Example("an input of infinitely many examples is left open"));
        }
        triple.variables.push(StateVariable { scalar: param.clone(), before: now.clone(), now });
    }
    Ok(())
}

/// Lanes with different literal inputs need no such fact, and lanes with the same are one.
fn equal_inputs_give_equal_outputs(lanes: &[Lane]) -> Vec<Term> {
    let (literal, open): (Vec<&Lane>, Vec<&Lane>) =
        lanes.iter().partition(|lane| lane.inputs.iter().all(|input| input.literal().is_some()));
    let mut facts = Vec::new();
    for (position, lane) in open.iter().enumerate() {
        for other in literal.iter().chain(&open[..position]) {
            facts.push(lane.has_inputs_of(other).implies(&lane.output.equals(&other.output)).fold());
        }
    }
    facts.retain(|fact| fact.as_bool() != Some(true));
    facts
}
