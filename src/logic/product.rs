//! The product of a grammar with counters, which derives just the terms whose weights lie in given bands.
//!
//! Each nonterminal gets a copy for each weight that its terms can have. With at most one `+`, `S -> x | (+ S S)` becomes
//!
//! ```text
//! Start -> S0 | S1      S0 -> x      S1 -> (+ S0 S0)
//! ```
//!
//! Certificates number these nonterminals: the new start symbol, and then the copies that it reaches, by their
//! nonterminal and then by their weights.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::LogicError;
use crate::problem::{Cost, Grammar, Nonterminal, Operand, Production, Weight};
use crate::term::{FunctionKind, Map, Op, Term};

/// Partial choices of operands, over all rounds.
const MAX_STEPS: usize = 500_000;

/// The values from `low` to `high`, or without end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Band {
    pub low: u64,
    pub high: Option<u64>,
}

impl Band {
    pub const ALL: Band = Band { low: 0, high: None };

    pub fn only(self) -> Option<u64> {
        self.high.filter(|high| *high == self.low)
    }

    pub fn holds_of(self, term: &Term) -> Term {
        let at_most = self.high.map(|high| term.binary(Op::Le, &Term::int(high)));
        Term::and([Term::int(self.low).binary(Op::Le, term)].into_iter().chain(at_most))
    }

    /// What a counter shows for the sum. It stops at `low` if there is no `high`, and fails beyond `high`.
    fn count(self, sum: u64) -> Option<u64> {
        self.high.map_or(Some(sum.min(self.low)), |high| (sum <= high).then_some(sum))
    }
}

/// A nonterminal with the value of each counter.
type State = (usize, Vec<u64>);

/// What the counters show, and a state for each nonterminal of a rule.
type Choice = (Vec<u64>, Vec<State>);

struct Rule {
    owner: usize,
    production: Production,
    /// For each counter.
    costs: Vec<Cost>,
}

pub(super) fn product(grammar: &Grammar, counters: &[(&Weight, Band)]) -> Result<Grammar, LogicError> {
    // The standard lets each keyword take its weight from another derivation, while a product follows only one.
    if counters.iter().filter(|(weight, _)| weight.keyword.is_some() && !is_determined(grammar, weight)).count() > 1 {
        return Err(LogicError::Unsupported("two weights of one function may depend on the derivation".to_owned()));
    }
    let (rules, count) = (rules(grammar, counters), grammar.nonterminals.len());
    let (mut live, mut steps) = (vec![BTreeSet::<Vec<u64>>::new(); 2 * count], 0);
    let mut steps_of = loop {
        let (mut found, mut grew) = (BTreeMap::<State, Vec<(&Rule, Vec<State>)>>::new(), false);
        for rule in &rules {
            for (sums, operands) in choices(rule, counters, &live, &mut steps)? {
                grew |= live[rule.owner].insert(sums.clone());
                found.entry((rule.owner, sums)).or_default().push((rule, operands));
            }
        }
        if !grew {
            break found;
        }
    };
    let is_in_bands = |sums: &&Vec<u64>| sums.iter().zip(counters).all(|(sum, (_, band))| *sum >= band.low);
    let starts = live[0].iter().filter(is_in_bands).map(|sums| (0, sums.clone())).collect_vec();
    let (mut reached, mut pending) = (BTreeMap::new(), starts.clone());
    while let Some(state) = pending.pop() {
        if let Some(steps) = steps_of.remove(&state) {
            pending.extend(steps.iter().flat_map(|(_, operands)| operands.iter().cloned()));
            reached.insert(state, steps);
        }
    }
    let numbers: Map<&State, usize> = reached.keys().zip(1..).collect();
    let copies = reached.iter().map(|((index, sums), steps)| {
        let productions = steps.iter().map(|(rule, operands)| {
            let mut operands = operands.iter();
            redirected(&rule.production, |_, _| numbers[operands.next().expect("each nonterminal has a state")])
        });
        let Nonterminal { name, sort, .. } = &grammar.nonterminals[index % count];
        let name = format!("{name}{}.{}", if *index < count { "" } else { ".number" }, sums.iter().join("."));
        Nonterminal { name, sort: sort.clone(), productions: productions.collect() }
    });
    let Nonterminal { name, sort, .. } = grammar.nonterminals[0].clone();
    let template = Term::hole(0, sort.clone());
    let unit = |state| Production { template: template.clone(), operands: vec![Operand::Nonterminal(numbers[state])] };
    let start = Nonterminal { name, sort, productions: starts.iter().map(unit).collect() };
    Ok(Grammar { nonterminals: [start].into_iter().chain(copies).collect() })
}

/// The productions with their costs. Where nodes are counted, each nonterminal gets a twin, numbered after all others,
/// that derives its numbers and counts no node of theirs.
fn rules(grammar: &Grammar, counters: &[(&Weight, Band)]) -> Vec<Rule> {
    let (count, mut rules) = (grammar.nonterminals.len(), Vec::new());
    let of_nodes = counters.iter().position(|(weight, _)| weight.keyword.is_none());
    for (owner, nonterminal) in grammar.nonterminals.iter().enumerate() {
        for (position, production) in nonterminal.productions.iter().enumerate() {
            let costs = counters.iter().map(|(weight, _)| weight.cost(owner, position)).collect_vec();
            rules.push(Rule { owner, production: production.clone(), costs: costs.clone() });
            let Some(slot) = of_nodes else { continue };
            let of_twin = costs[slot].is_number.then(|| ((0..production.operands.len()).collect(), Cost::of(0)));
            let variants = costs[slot].with_numbers.iter().map(|variant| (owner, variant));
            for (owner, (numbers, cost)) in variants.chain(of_twin.iter().map(|variant| (owner + count, variant))) {
                let twin = |hole, index| if numbers.contains(&hole) { index + count } else { index };
                let mut costs = costs.clone();
                costs[slot] = cost.clone();
                rules.push(Rule { owner, production: redirected(production, twin), costs });
            }
        }
    }
    rules
}

/// The production with other nonterminals, which `other` gives for each hole and its nonterminal.
fn redirected(production: &Production, mut other: impl FnMut(usize, usize) -> usize) -> Production {
    let operands = production.operands.iter().enumerate().map(|(hole, operand)| match operand {
        Operand::Nonterminal(index) => Operand::Nonterminal(other(hole, *index)),
        constant => constant.clone(),
    });
    Production { template: production.template.clone(), operands: operands.collect() }
}

/// Each choice of live states for the rule's nonterminals that no counter fails on, after what the counters then show.
fn choices(
    rule: &Rule,
    counters: &[(&Weight, Band)],
    live: &[BTreeSet<Vec<u64>>],
    steps: &mut usize,
) -> Result<Vec<Choice>, LogicError> {
    let counted = |sum: &dyn Fn(usize, &Cost) -> u64| -> Option<Vec<u64>> {
        counters.iter().zip(&rule.costs).enumerate().map(|(at, ((_, band), cost))| band.count(sum(at, cost))).collect()
    };
    let mut chosen = Vec::from_iter(counted(&|_, cost| cost.own).map(|sums| (sums, Vec::new())));
    for (hole, operand) in rule.production.operands.iter().enumerate() {
        let Operand::Nonterminal(index) = *operand else { continue };
        *steps += chosen.len() * live[index].len();
        if *steps > MAX_STEPS {
            return Err(LogicError::Unsupported("the weights are too large to count".to_owned()));
        }
        let longer = chosen.iter().cartesian_product(&live[index]).filter_map(|((sums, operands), more)| {
            let sums = counted(&|at, cost| sums[at].saturating_add(more[at].saturating_mul(cost.uses_of(hole))))?;
            Some((sums, [&operands[..], &[(index, more.clone())]].concat()))
        });
        chosen = longer.collect();
    }
    Ok(chosen)
}

/// True only if all derivations of a term have one weight, because each operator costs the same wherever it stands.
fn is_determined(grammar: &Grammar, weight: &Weight) -> bool {
    // Productions can spell a constant or a `let` in several ways, so these must be free.
    let must_be_free = |node: &Term| match node.op() {
        Op::Call(function) => matches!(function.kind, FunctionKind::Constructor),
        Op::Sub => node.args().len() == 1,
        Op::Hole(_) | Op::Const(_) | Op::RealDiv | Op::ConstArray(_) | Op::Theory(_) => true,
        op => !op.bound().is_empty(),
    };
    let mut costs = Map::default();
    grammar.nonterminals.iter().enumerate().all(|(owner, nonterminal)| {
        nonterminal.productions.iter().enumerate().all(|(position, Production { template, .. })| {
            template.subterms().iter().all(|node| {
                let cost = if node == template { weight.cost(owner, position).own } else { 0 };
                cost == if must_be_free(node) { 0 } else { *costs.entry(node.op().clone()).or_insert(cost) }
            })
        })
    })
}
