//! A triple about a set of expressions, on start states that its precondition fixes, as a SyGuS problem.

use itertools::Itertools;

use super::Place;
use crate::check::proof::regions;
use crate::domains::fixpoint::on_outputs;
use crate::logic::Effects;
use crate::problem::{Grammar, Lanes, Nonterminal, Operand, Production, Program, Sygus, SynthFun, Triple};
use crate::term::{Function, Term};

pub(super) struct Back {
    /// The state variables that are the function's parameters.
    read: Vec<usize>,
    /// Their values on each lane.
    inputs: Vec<Vec<Term>>,
    /// The state variables that each nonterminal reads.
    read_by: Vec<Vec<usize>>,
}

pub(super) fn translate(triple: &Triple) -> Option<(Sygus, Back)> {
    let result = triple.results.first()?;
    if triple.lanes == Lanes::Infinite || triple.nonterminals.is_empty() {
        return None;
    }
    let effects = Effects::new(triple);
    let read = effects.of_program(&triple.program).reads.into_iter().collect_vec();
    let fixed = regions(&triple.pre, 1).into_iter().exactly_one().ok()?;
    let value =
        |entry: &Term| Some(Term::constant(fixed.iter().find(|(variable, _)| variable == entry)?.1.exact()?.clone()));
    let on_lane = |lane: usize| read.iter().map(|&position| value(&triple.variables[position].now[lane])).collect();
    let inputs: Vec<Vec<Term>> = (0..result.len()).map(on_lane).collect::<Option<_>>()?;

    // The triple's program is a start symbol before the others.
    let sort = result[0].sort().clone();
    let mut nonterminals = vec![Nonterminal {
        name: String::new(),
        sort: sort.clone(),
        productions: vec![production(triple, &triple.program)?],
    }];
    for set in &triple.nonterminals {
        let productions = set.productions.iter().map(|program| production(triple, program)).collect::<Option<_>>()?;
        nonterminals.push(Nonterminal {
            name: set.name.clone(),
            sort: set.results.first()?[0].sort().clone(),
            productions,
        });
    }
    let params = read.iter().map(|&position| triple.variables[position].scalar.clone()).collect_vec();
    let function = Function::uninterpreted("e", &params, sort);
    let known = fixed.iter().filter_map(|(variable, _)| Some((variable.clone(), value(variable)?)));
    let calls = result.iter().cloned().zip(inputs.iter().map(|inputs| function.call(inputs.iter().cloned())));
    let unwanted = triple.post.negated().substitute(&known.chain(calls).collect()).fold();
    let functions = vec![SynthFun { function, params, grammar: Some(Grammar { nonterminals }) }];
    let reads = |index: usize| effects.of_nonterminal(index).reads.iter().copied().collect();
    let read_by = (0..triple.nonterminals.len()).map(reads).collect();
    unwanted.free_variables().is_empty().then(|| {
        (Sygus { functions, constraints: unwanted.conjuncts(), ..Sygus::default() }, Back { read, read_by, inputs })
    })
}

fn production(triple: &Triple, program: &Program) -> Option<Production> {
    let mut operands = Vec::new();
    Some(Production { template: template(triple, program, &mut operands)?, operands })
}

fn template(triple: &Triple, program: &Program, found: &mut Vec<Operand>) -> Option<Term> {
    match program {
        Program::Nonterminal(index) => {
            found.push(Operand::Nonterminal(index + 1));
            Some(Term::hole(found.len() - 1, triple.nonterminals[*index].results.first()?[0].sort().clone()))
        }
        Program::Operator { template: outer, operands } => {
            let inner: Vec<Term> =
                operands.iter().map(|operand| template(triple, operand, found)).collect::<Option<_>>()?;
            Some(on_outputs(outer, &inner))
        }
        _ => None,
    }
}

impl Back {
    pub(super) fn place(&self, triple: &Triple, index: usize, inputs: &[Term]) -> Option<Place> {
        let lane = self.inputs.iter().position(|known| known == inputs)?;
        // A summary may mention only what its nonterminal reads; for the rest the value stands in.
        let entry = |(position, value): (&usize, &Term)| {
            if self.read_by[index].contains(position) {
                triple.variables[*position].now[lane].clone()
            } else {
                value.clone()
            }
        };
        Some(Place {
            inputs: self.read.iter().zip(inputs).map(entry).collect(),
            output: triple.nonterminals[index].results[0][lane].clone(),
        })
    }
}
