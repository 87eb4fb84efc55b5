//! The grammar of the terms whose weights lie in given bands. Each nonterminal gets a copy for each sum that its terms
//! can have: with at most one `+`, `S ::= x | (+ S S)` becomes `Start ::= S0 | S1`, `S0 ::= x` and `S1 ::= (+ S0 S0)`.
//!
//! `(- 1)` is one node, so each nonterminal also has a *twin*, which derives its numbers and counts no nodes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::costs::{Count, declared, depends_on_derivation, nodes};
use crate::sexpr::SExpr;
use crate::sygus::{Nonterminal, Problem, Production};
use crate::term::variable;
use crate::{Result, refuse};

const MAX_STEPS: usize = 5_000_000;
const MAX_NUMBERS: usize = 8;

pub enum Measure {
    Keyword { name: String, default: usize },
    Nodes,
}

/// The values from `low` to `high`, or without end.
#[derive(Clone, Copy)]
pub struct Band {
    pub low: usize,
    pub high: Option<usize>,
}

impl Band {
    pub fn read(expr: &SExpr) -> Result<Band> {
        match expr.list()? {
            [low] => Ok(Band { low: low.numeral()?, high: None }),
            _ => Ok(Band { low: expr.items::<2>()?[0].numeral()?, high: Some(expr.items::<2>()?[1].numeral()?) }),
        }
    }

    /// A sum beyond `high` is dropped. Without one, all sums from `low` on are alike.
    fn count(self, sum: usize) -> Option<usize> {
        self.high.map_or(Some(sum.min(self.low)), |high| (sum <= high).then_some(sum))
    }
}

/// Whether it is a twin, a nonterminal, and a sum for each weight. Certificates number the copies in this order.
type State = (bool, usize, Vec<usize>);

/// A production, of which the operands among `numbers` come from twins.
struct Rule<'p> {
    owner: (bool, usize),
    production: &'p Production,
    numbers: Vec<usize>,
    costs: Vec<Count>,
}

/// Replaces each grammar by its product. False if one has no terms.
pub fn restrict(problem: &mut Problem, weights: &[(usize, Measure)], bands: &[Band]) -> Result<bool> {
    let (old, mut has_terms) = (std::mem::take(&mut problem.nonterminals), true);
    for (target, (function, start)) in problem.targets.iter_mut().enumerate() {
        let own = weights.iter().zip(bands).filter(|((at, _), _)| problem.functions[*at].body == function.body);
        let counters = own.filter(|(_, band)| band.low > 0 || band.high.is_some()).map(|((_, it), band)| (it, *band));
        let (counters, first) = (counters.collect::<Vec<_>>(), *start);
        let grammar = &old[first..first + old.iter().filter(|it| it.target == target).count()];
        *start = problem.nonterminals.len();
        let moved = |production: &Production| redirected(production, |_, index| index - first + *start);
        let copies = match &counters[..] {
            [] => grammar.iter().map(|it| like(it, it.productions.iter().map(moved).collect())).collect(),
            _ => product(grammar, first, &counters, *start)?,
        };
        has_terms &= counters.is_empty() || !copies[0].productions.is_empty();
        problem.nonterminals.extend(copies);
    }
    Ok(has_terms)
}

fn like(nonterminal: &Nonterminal, productions: Vec<Production>) -> Nonterminal {
    Nonterminal {
        name: nonterminal.name.clone(),
        sort: nonterminal.sort.clone(),
        target: nonterminal.target,
        productions,
    }
}

fn redirected(production: &Production, mut other: impl FnMut(usize, usize) -> usize) -> Production {
    let operands = production.operands.iter().enumerate();
    let operands = operands.map(|(at, (hole, index))| (*hole, index.map(|index| other(at, index))));
    Production { template: production.template, operands: operands.collect(), written: None }
}

/// The grammar's nonterminals are numbered from `first`, and those of the product from `start`.
fn product(
    grammar: &[Nonterminal],
    first: usize,
    counters: &[(&Measure, Band)],
    start: usize,
) -> Result<Vec<Nonterminal>> {
    // Each keyword may take its weight from another derivation, while a product follows only one.
    if counters.iter().filter(|(measure, _)| depends_on_derivation(grammar, measure)).count() > 1 {
        return refuse("two weights that may depend on the derivation are not covered");
    }
    let (rules, mut steps) = (rules(grammar, counters)?, 0);
    let mut ways = BTreeMap::<State, BTreeSet<(usize, Vec<State>)>>::new();
    loop {
        let known: Vec<State> = ways.keys().cloned().collect();
        for (number, Rule { owner, production, numbers, costs }) in rules.iter().enumerate() {
            let counted = |sum: &dyn Fn(usize) -> usize| -> Option<Vec<usize>> {
                counters.iter().enumerate().map(|(at, (_, band))| band.count(sum(at))).collect()
            };
            let mut chosen = Vec::from_iter(counted(&|at| costs[at].own).map(|sums| (sums, Vec::new())));
            for (hole, index) in production.operands.iter().enumerate().filter_map(|(at, it)| Some((at, it.1?))) {
                let mut longer = Vec::new();
                for state in known.iter().filter(|it| (it.0, it.1) == (numbers.contains(&hole), index - first)) {
                    steps += chosen.len();
                    for (sums, operands) in &chosen {
                        let more =
                            |at: usize| sums[at].saturating_add(state.2[at].saturating_mul(costs[at].uses[hole]));
                        longer.extend(
                            counted(&more).map(|sums| (sums, [&operands[..], std::slice::from_ref(state)].concat())),
                        );
                    }
                    if steps > MAX_STEPS {
                        return refuse("the weights are too large to count");
                    }
                }
                chosen = longer;
            }
            for (sums, operands) in chosen {
                ways.entry((owner.0, owner.1, sums)).or_default().insert((number, operands));
            }
        }
        if ways.len() == known.len() {
            break;
        }
    }
    let is_start =
        |it: &&State| (it.0, it.1) == (false, 0) && it.2.iter().zip(counters).all(|(sum, it)| *sum >= it.1.low);
    let starts: Vec<&State> = ways.keys().filter(is_start).collect();
    let (mut reached, mut pending) = (BTreeSet::new(), starts.clone());
    while let Some(state) = pending.pop() {
        if reached.insert(state) {
            pending.extend(ways[state].iter().flat_map(|(_, operands)| operands));
        }
    }
    let numbers: HashMap<&State, usize> = reached.iter().copied().zip(start + 1..).collect();
    let hole = variable(&grammar[0].sort);
    let unit = |state| Production { template: hole, operands: vec![(hole, Some(numbers[state]))], written: None };
    let copies = reached.iter().map(|&state| {
        let productions = ways[state].iter().map(|(rule, operands)| {
            let mut operands = operands.iter();
            redirected(rules[*rule].production, |_, _| numbers[operands.next().expect("each nonterminal has a state")])
        });
        like(&grammar[state.1], productions.collect())
    });
    Ok([like(&grammar[0], starts.into_iter().map(unit).collect())].into_iter().chain(copies).collect())
}

/// Each production as it is; again for each set of operands that, as numbers, would save nodes; and for its twin.
fn rules<'p>(grammar: &'p [Nonterminal], counters: &[(&Measure, Band)]) -> Result<Vec<Rule<'p>>> {
    let (mut rules, counts_nodes) = (Vec::new(), counters.iter().any(|(measure, _)| matches!(measure, Measure::Nodes)));
    for (index, nonterminal) in grammar.iter().enumerate() {
        for production in &nonterminal.productions {
            let mut add = |is_twin: bool, numbers: Vec<usize>| {
                let costs = counters.iter().map(|(measure, _)| match measure {
                    Measure::Nodes if is_twin => Ok(Count::of(0, production)),
                    Measure::Nodes => nodes(grammar, production, &numbers),
                    Measure::Keyword { name, default } => declared(nonterminal, production, name, *default),
                });
                let costs = costs.collect::<Result<_>>();
                costs.map(|costs| rules.push(Rule { owner: (is_twin, index), production, numbers, costs }))
            };
            add(false, Vec::new())?;
            if !counts_nodes {
                continue;
            }
            let operands = production.operands.iter().enumerate();
            let numeric = operands.filter(|(_, (hole, index))| hole.sort.is_number() && index.is_some());
            let (numeric, plain): (Vec<usize>, _) =
                (numeric.map(|(at, _)| at).collect(), nodes(grammar, production, &[])?);
            let saves = |numbers: &[usize]| -> Result<bool> {
                let unfolded = numbers.iter().fold(plain.own, |sum, &at| sum.saturating_add(plain.uses[at]));
                Ok(nodes(grammar, production, numbers)?.own < unfolded)
            };
            let count = if saves(&numeric)? { numeric.len() } else { 0 };
            if count > MAX_NUMBERS {
                return refuse("a production with so many operands that may be numbers is not covered");
            }
            for set in 1..1usize << count {
                let numbers: Vec<usize> =
                    (0..count).filter(|bit| set >> bit & 1 == 1).map(|bit| numeric[bit]).collect();
                if saves(&numbers)? {
                    add(false, numbers)?;
                }
            }
            if nodes(grammar, production, &numeric)?.is_number {
                add(true, numeric)?;
            }
        }
    }
    Ok(rules)
}
