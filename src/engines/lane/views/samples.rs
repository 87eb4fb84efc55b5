//! The outputs of some small terms of each nonterminal, by bottom-up enumeration on the lanes.

use dashu_base::Abs;
use fastrand::Rng;
use itertools::Itertools;

use crate::domains::fixpoint::{Fuel, Stop};
use crate::domains::grammar::Compiled;
use crate::domains::numbers::rational;
use crate::problem::Operand;
use crate::term::{Circuit, OrderedSet, Sort, Value};

/// Each pass applies every production of a recursive group once more.
const PASSES: usize = 4;
/// Larger values are not combined further.
const MAX_WEIGHT: usize = 400;
/// The weight of a constructor. Helpers are slow on large trees.
const CONSTRUCTOR: usize = 10;
/// Matching is dear, and samples say little of what patterns can do.
const PATTERN_BREADTH: usize = 4;

/// The output on each lane. One that is unspecified, or that we cannot evaluate, is `None`.
pub type Outputs = Vec<Option<Value>>;

/// Samples of one nonterminal.
#[derive(Clone, Default)]
pub struct Sampled {
    pub rows: OrderedSet<Outputs>,
    /// How many were there before the last pass. What the later ones do not change is likely to hold of all terms.
    pub early: usize,
    /// Whether they may be all that there are.
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct Samples {
    pub of: Vec<Sampled>,
    /// For each parameter, its input on each lane.
    pub inputs: Vec<Outputs>,
    /// For each of the grammar's leaves.
    pub leaves: Vec<Outputs>,
    /// What stands in for a `Constant`.
    literals: Vec<Value>,
    lanes: usize,
}

impl Samples {
    /// Each production is applied to about `breadth` rows of each operand.
    pub fn draw(
        grammar: &Compiled,
        lanes: &[Outputs],
        literals: Vec<Value>,
        breadth: usize,
        rng: &mut Rng,
        fuel: &mut Fuel,
    ) -> Result<Samples, Stop> {
        let input = |at: usize| lanes.iter().map(|lane| lane[at].clone()).collect();
        let inputs: Vec<Outputs> = (0..grammar.params.len()).map(input).collect();
        let leaves = grammar.leaves.iter().map(|leaf| run(&leaf.circuit, &inputs.iter().collect_vec(), lanes.len()));
        let (of, leaves) = (vec![Sampled::default(); grammar.len()], leaves.collect());
        let mut samples = Samples { of, inputs, leaves, literals, lanes: lanes.len() };
        for group in &grammar.groups {
            let is_recursive = grammar.is_recursive(group);
            let mut is_complete = true;
            for _ in 0..if is_recursive { PASSES } else { 1 } {
                group.iter().for_each(|&member| samples.of[member].early = samples.of[member].rows.len());
                is_complete = true;
                for (member, (operator, operands)) in
                    group.iter().flat_map(|&it| grammar.productions(it).map(move |rule| (it, rule)))
                {
                    let operator = &grammar.operators[operator];
                    let is_of_patterns = operator.inputs.iter().any(|input| *input.sort() == Sort::RegLan);
                    let breadth = if is_of_patterns { PATTERN_BREADTH } else { breadth << u8::from(!is_recursive) };
                    let is_open = |operand: &Operand| match operand {
                        Operand::Nonterminal(used) => !group.contains(used) && !samples.of[*used].is_complete,
                        Operand::Constant(sort) => *sort != Sort::Bool,
                    };
                    is_complete &= !operands.iter().any(is_open);
                    let known = operator.leaves.iter().map(|&leaf| &samples.leaves[leaf]).collect_vec();
                    let (rows, are_all) = samples.apply(&operator.circuit, &known, operands, breadth, rng);
                    fuel.spend(1 + rows.len() * lanes.len())?;
                    is_complete &= are_all;
                    samples.of[member].rows.extend(rows);
                }
                if group.iter().all(|&member| samples.of[member].early == samples.of[member].rows.len()) {
                    break;
                }
            }
            let has_grown = is_recursive && group.iter().any(|&it| samples.of[it].early < samples.of[it].rows.len());
            for &member in group {
                let own = &mut samples.of[member];
                own.is_complete = is_complete && !has_grown;
                if !is_recursive {
                    own.early = if own.is_complete { own.rows.len() } else { own.rows.len() / 2 };
                }
            }
        }
        Ok(samples)
    }

    /// The circuit on `known` and on rows of the operands; and whether those were all of them.
    pub fn apply(
        &self,
        circuit: &Circuit,
        known: &[&Outputs],
        operands: &[Operand],
        breadth: usize,
        rng: &mut Rng,
    ) -> (Vec<Outputs>, bool) {
        let constants = operands.iter().map(|operand| match operand {
            Operand::Constant(Sort::Bool) => [false, true].map(|it| vec![Some(Value::Bool(it)); self.lanes]).into(),
            Operand::Constant(sort) => {
                let own = self.literals.iter().filter(|literal| literal.sort() == *sort).cloned();
                Value::default_of(sort).into_iter().chain(own).map(|it| vec![Some(it); self.lanes]).collect_vec()
            }
            Operand::Nonterminal(_) => Vec::new(),
        });
        let (constants, most) = (constants.collect_vec(), breadth * breadth);
        let mut choices = Vec::new();
        for (operand, constants) in operands.iter().zip(&constants) {
            choices.push(match operand {
                Operand::Nonterminal(used) => self.of[*used].rows.iter().collect_vec(),
                Operand::Constant(_) => constants.iter().collect(),
            });
        }
        let count = |choices: &[Vec<&Outputs>]| choices.iter().fold(1usize, |all, own| all.saturating_mul(own.len()));
        let are_all = count(&choices) <= most && choices.iter().flatten().all(|row| weight(row) <= MAX_WEIGHT);
        for own in &mut choices {
            own.retain(|row| weight(row) <= MAX_WEIGHT);
            if !are_all && own.len() > breadth {
                // Those of the smallest terms matter most, the lightest fill the gaps, and others show the growth.
                let mut later = own.split_off(breadth / 3);
                later.sort_by_cached_key(|row| weight(row));
                let others = later.split_off(breadth / 2);
                own.extend(later.into_iter().chain(rng.choose_multiple(others, breadth - breadth / 3 - breadth / 2)));
            }
        }
        let on = |chosen: Vec<&Outputs>| run(circuit, &[known, &chosen].concat(), self.lanes);
        let rows = if count(&choices) <= most {
            choices.into_iter().multi_cartesian_product().map(on).collect()
        } else {
            (0..most).map(|_| on(choices.iter().map(|own| own[rng.usize(..own.len())]).collect())).collect()
        };
        (rows, are_all)
    }
}

fn run(circuit: &Circuit, args: &[&Outputs], lanes: usize) -> Outputs {
    (0..lanes).map(|lane| circuit.evaluate(&args.iter().map(|arg| &arg[lane]).collect_vec())).collect()
}

fn weight(row: &Outputs) -> usize {
    fn of(value: &Value) -> usize {
        match (value, rational(value)) {
            // Numbers are cheap at any size, so only their order matters.
            (_, Some(number)) => usize::try_from(number.abs().ceil()).map_or(MAX_WEIGHT, |size| size.min(MAX_WEIGHT)),
            (Value::Data(_, fields), _) => {
                let field =
                    |field: &Value| if let Value::Data(..) = field { of(field) } else { of(field).min(CONSTRUCTOR) };
                CONSTRUCTOR + fields.iter().map(field).sum::<usize>()
            }
            (Value::Opaque(term), _) => term.size() as usize * CONSTRUCTOR / 2,
            _ => value.length().unwrap_or(0),
        }
    }
    row.iter().flatten().map(of).max().unwrap_or(0)
}
