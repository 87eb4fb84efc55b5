//! Grammar flow analysis: abstract interpretation of a grammar, by chaotic iteration over its strongly
//! connected components.
//!
//! A nonterminal's abstract value covers the outputs of all its terms on the lanes. For `S ::= 2 | (+ 2 S)` in the
//! domain of congruences, the leaf gives {2}, the sum gives {4}, their join is "even", and that is stable.

use itertools::Itertools;
use smallvec::SmallVec;

use super::grammar::{Compiled, Operator};
use super::value_set::ValueSet;
use crate::budget::Budget;
use crate::problem::Operand;
use crate::term::{Approx, Map, Sort, Term};

/// In how many passes a value may grow before it is widened. Short chains of nonterminals settle sooner.
const PASSES_BEFORE_WIDENING: usize = 5;

/// What is known of the outputs of a set of terms on all lanes. An unsound domain costs answers only, since the
/// kernel checks its formulas.
pub trait Domain {
    type Value: Clone;

    /// The value of a term without operands, given what it yields on each lane.
    fn leaf(&mut self, leaf: &Term, sets: Vec<ValueSet>) -> Self::Value;

    /// The value of `(Constant S)`: anything, but the same on all lanes.
    fn constant(&mut self, sort: &Sort) -> Self::Value;

    /// The value of a production, given those of its operator's `inputs`: its leaves, then its operands. A template may
    /// nest several operators, so most domains give `rule.operator.circuit.run` a rule for one. Only a domain whose
    /// values can grow large need spend `fuel`.
    fn transfer(&mut self, rule: &Rule, args: &[&Self::Value], fuel: &mut Fuel) -> Result<Self::Value, Stop>;

    /// Grows `known` to cover `more`, and says whether it had to. Repeated calls with `widen` must come to an end.
    fn join(&self, known: &mut Self::Value, more: Self::Value, widen: bool) -> bool;

    /// That `outputs`, one for each lane, are among those that the value stands for.
    fn formula(&self, value: &Self::Value, outputs: &[Term]) -> Term;

    /// Values that many grammars preserve, such as "positive". A solver is asked for examples on which the
    /// leaves have them. The classes of different sorts go together by position.
    fn classes(&mut self, _: &Sort) -> Vec<Self::Value> {
        Vec::new()
    }
}

/// One production of one nonterminal.
pub struct Rule<'g> {
    pub nonterminal: usize,
    /// Tells the productions of a nonterminal apart.
    pub position: usize,
    /// A position among the grammar's operators.
    pub operator_index: usize,
    pub operator: &'g Operator,
    pub is_recursive: bool,
}

/// Why an analysis is of no use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Some term may meet the examples; this one, if the domain keeps terms.
    Admitted(Option<Term>),
    /// More effort might help.
    TooCostly,
}

/// Work counted in steps, so that what is found does not depend on the machine.
pub struct Fuel {
    pub left: usize,
    budget: Budget,
}

impl Fuel {
    /// Reading the clock costs as much as dozens of steps.
    const STEPS_PER_LOOK_AT_CLOCK: usize = 1024;

    pub fn new(steps: usize, budget: &Budget) -> Fuel {
        Fuel { left: steps, budget: budget.clone() }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        let before = self.left;
        self.left = before.saturating_sub(steps);
        if before / Self::STEPS_PER_LOOK_AT_CLOCK != self.left / Self::STEPS_PER_LOOK_AT_CLOCK && self.budget.is_over()
        {
            self.left = 0;
        }
        if self.left == 0 { Err(Stop::TooCostly) } else { Ok(()) }
    }
}

/// What each of the grammar's leaves yields on each lane, given the lanes' inputs.
pub fn leaf_sets(grammar: &Compiled, inputs: &[Vec<Approx>]) -> Vec<Vec<ValueSet>> {
    let lanes = inputs.iter().map(|lane| lane.iter().cloned().map(ValueSet::from).collect_vec()).collect_vec();
    let lanes = lanes.iter().map(|lane| lane.iter().collect_vec()).collect_vec();
    grammar
        .leaves
        .iter()
        .map(|leaf| lanes.iter().map(|lane| leaf.circuit.run(lane, ValueSet::apply)).collect())
        .collect()
}

/// The value of each nonterminal on lanes with these inputs; `None` for one that is dead or not in use.
pub fn analyze<D: Domain>(
    domain: &mut D,
    grammar: &Compiled,
    inputs: &[Vec<Approx>],
    fuel: &mut Fuel,
) -> Result<Vec<Option<D::Value>>, Stop> {
    let leaves = grammar.leaves.iter().zip(leaf_sets(grammar, inputs));
    let leaves = leaves.map(|(leaf, sets)| domain.leaf(&leaf.term, sets)).collect_vec();
    least_fixpoint(domain, grammar, &leaves, fuel)
}

/// As [`analyze`], from a value for each of the grammar's leaves.
pub fn least_fixpoint<D: Domain>(
    domain: &mut D,
    grammar: &Compiled,
    leaves: &[D::Value],
    fuel: &mut Fuel,
) -> Result<Vec<Option<D::Value>>, Stop> {
    let mut values: Vec<Option<D::Value>> = vec![None; grammar.len()];
    let mut constants: Map<&Sort, D::Value> = Map::default();
    // The last pass in which each nonterminal grew, and in how many passes it has.
    let (mut grew_in, mut growths) = (vec![0; grammar.len()], vec![0; grammar.len()]);
    let mut pass = 0;
    for group in &grammar.groups {
        let (is_recursive, first_pass) = (grammar.is_recursive(group), pass + 1);
        while pass < first_pass || (is_recursive && group.iter().any(|&index| grew_in[index] == pass)) {
            pass += 1;
            for &nonterminal in group {
                for (position, (operator_index, operands)) in grammar.productions(nonterminal).enumerate() {
                    let mut is_stale = pass == first_pass;
                    for operand in operands {
                        match operand {
                            Operand::Nonterminal(used) => is_stale |= grew_in[*used] + 1 >= pass,
                            Operand::Constant(sort) => {
                                constants.entry(sort).or_insert_with(|| domain.constant(sort));
                            }
                        }
                    }
                    let operator = &grammar.operators[operator_index];
                    let operands = operands.iter().map(|operand| match operand {
                        Operand::Nonterminal(used) => values[*used].as_ref(),
                        Operand::Constant(sort) => constants.get(sort),
                    });
                    let args: Option<SmallVec<[_; 4]>> =
                        operator.leaves.iter().map(|&leaf| Some(&leaves[leaf])).chain(operands).collect();
                    let (true, Some(known)) = (is_stale, args.as_ref()) else { continue };
                    let rule = Rule { nonterminal, position, operator_index, operator, is_recursive };
                    let more = domain.transfer(&rule, known, fuel)?;
                    drop(args);
                    let grew = match &mut values[nonterminal] {
                        Some(known) => domain.join(known, more, growths[nonterminal] >= PASSES_BEFORE_WIDENING),
                        unknown => unknown.replace(more).is_none(),
                    };
                    if grew && std::mem::replace(&mut grew_in[nonterminal], pass) != pass {
                        growths[nonterminal] += 1;
                    }
                }
            }
        }
    }
    Ok(values)
}

/// A formula in which [`Term::hole`] `l` is the nonterminal's output on lane `l`.
pub fn summary<D: Domain>(
    domain: &D,
    grammar: &Compiled,
    values: &[Option<D::Value>],
    nonterminal: usize,
    lanes: usize,
) -> Term {
    match &values[nonterminal] {
        Some(value) => domain.formula(value, &grammar.outputs(nonterminal, lanes)),
        None => Term::bool(grammar.is_live[nonterminal]),
    }
}

/// Such a summary, said of `outputs`.
pub fn on_outputs(summary: &Term, outputs: &[Term]) -> Term {
    summary.instantiate(&Term::holes_for(outputs), outputs)
}

/// Sets `known`, and says whether that changed it.
pub fn update<T: PartialEq>(known: &mut T, new: T) -> bool {
    std::mem::replace(known, new) != *known
}
