//! Chooses the cases of a claim by bisection: a box of bands is halved until interval arithmetic tells whether the
//! constraints on weights hold in it.
//!
//! For `a + b ≤ 1` that leaves the cases `a = 0, b ≤ 1` and `a = 1, b = 0`.

use itertools::Itertools;

use crate::domains::sample::size_of_literals;
use crate::logic::{Aim, Band};
use crate::problem::{Operand, Weight};
use crate::term::{Approx, Circuit, Range, Term};

const MAX_BOXES: usize = 20_000;
/// Where a weight is tied to a value, as in `(= (f 0) (_ w f))`, so many values beyond the literals get a case each.
const MARGIN: u64 = 8;

/// Cases in which the weights of every solution lie that beats the values. `None` if they would be too many.
pub fn cover(aim: &Aim, values: &[Term]) -> Option<Vec<Vec<Band>>> {
    let sygus = aim.sygus();
    let assumed = Term::and(sygus.assumptions.iter().cloned());
    // The proof has an example that meets the assumptions, unless whether it does depends on the weights.
    let assumed = if aim.mentions_weight(&assumed) { assumed } else { Term::bool(true) };
    let constraints = sygus.constraints.iter().map(|constraint| assumed.implies(constraint));
    let demands = constraints.chain([aim.better_than(values)]).filter(|it| aim.mentions_weight(it));
    let demands = demands.flat_map(|it| it.expand().fold().conjuncts()).filter(|it| aim.mentions_weight(it));
    let demand = Term::and(demands);

    let symbols = aim.weights().iter().map(|weight| weight.symbol.clone()).collect_vec();
    let horizon = u64::try_from(size_of_literals(&demand)).ok()?.checked_add(MARGIN)?;
    let mut cover = Cover { aim, demand, symbols, horizon, cases: Vec::new(), boxes: 0 };
    let (mut bands, mut too_light) = (vec![Band::ALL; cover.symbols.len()], Vec::new());
    // Most ways to share a sum leave some function less than its lightest term, and one case takes all of those.
    if cover.symbols.len() > 1 || sygus.functions.iter().any(|target| target.grammar.is_none()) {
        for (position, weight) in aim.weights().iter().enumerate() {
            bands[position].low = least(aim, weight);
            too_light.extend(bands[position].low.checked_sub(1).map(|high| {
                let mut case = vec![Band::ALL; bands.len()];
                case[position].high = Some(high);
                case
            }));
        }
    }
    cover.divide(bands.clone())?;
    let cases = cover.cases.into_iter().map(|(case, _)| {
        case.into_iter().zip(&bands).map(|(band, whole)| if band == *whole { Band::ALL } else { band }).collect()
    });
    let has_grammar = |case: &Vec<Band>| {
        let mut restricted = aim.weights().iter().zip(case).filter(|(_, band)| **band != Band::ALL);
        restricted.all(|(weight, _)| sygus.functions[weight.function].grammar.is_some())
    };
    Some(too_light.into_iter().filter(has_grammar).chain(cases).collect())
}

/// The weight of the function's lightest term.
pub fn least(aim: &Aim, weight: &Weight) -> u64 {
    extreme(aim, weight, u64::min).unwrap_or(weight.keyword.is_none().into())
}

/// The least or the greatest weight of the function's terms, if there is one, by the Bellman-Ford algorithm.
pub fn extreme(aim: &Aim, weight: &Weight, pick: fn(u64, u64) -> u64) -> Option<u64> {
    let grammar = aim.sygus().functions[weight.function].grammar.as_ref()?;
    let mut known = vec![None::<u64>; grammar.nonterminals.len()];
    for _ in 0..=known.len() {
        let before = known.clone();
        for (owner, nonterminal) in grammar.nonterminals.iter().enumerate() {
            for (position, production) in nonterminal.productions.iter().enumerate() {
                let cost = weight.cost(owner, position);
                let sum = production.operands.iter().enumerate().try_fold(cost.own, |sum, (hole, operand)| {
                    let Operand::Nonterminal(index) = operand else { return Some(sum) };
                    Some(sum.saturating_add(known[*index]?.saturating_mul(cost.uses_of(hole))))
                });
                known[owner] = known[owner].into_iter().chain(sum).reduce(pick);
            }
        }
        if known == before {
            return known[0];
        }
    }
    None
}

struct Cover<'a> {
    aim: &'a Aim,
    demand: Term,
    symbols: Vec<Term>,
    /// A band without end that starts beyond this is not halved.
    horizon: u64,
    /// Each with whether the demand holds throughout.
    cases: Vec<(Vec<Band>, bool)>,
    boxes: usize,
}

impl Cover<'_> {
    fn divide(&mut self, bands: Vec<Band>) -> Option<()> {
        self.boxes += 1;
        if self.boxes > MAX_BOXES {
            return None;
        }
        let rest = self.aim.at(&bands.iter().map(|band| band.only()).collect_vec(), &self.demand);
        let range = |band: &Band| Approx::from(Range::between(Some(band.low.into()), band.high.map(Into::into)));
        let ranges = bands.iter().map(range).collect_vec();
        let circuit = Circuit::new(&rest, &self.symbols);
        let truth = circuit.run(&ranges.iter().collect_vec(), |term, args| Approx::apply(term.op(), args)).as_bool();
        let matters = |position: &usize| {
            (bands[*position].high.is_some() || bands[*position].low <= self.horizon)
                && rest.has_part(|part| *part == self.symbols[*position])
        };
        match (truth, (0..bands.len()).find(matters)) {
            (Some(false), _) => {}
            (Some(true), _) => self.add(bands),
            (None, None) => self.cases.push((bands, false)),
            (None, Some(position)) => {
                let Band { low, high } = bands[position];
                let middle = high.map_or(low.checked_mul(2)?, |high| low.midpoint(high));
                for half in [Band { low, high: Some(middle) }, Band { low: middle + 1, high }] {
                    let mut bands = bands.clone();
                    bands[position] = half;
                    self.divide(bands)?;
                }
            }
        }
        Some(())
    }

    /// Adds a case in which the demand holds, joined with the last ones where that makes a box.
    fn add(&mut self, mut bands: Vec<Band>) {
        while let Some((last, true)) = self.cases.last()
            && let Ok(position) = (0..bands.len()).filter(|&at| last[at] != bands[at]).exactly_one()
            && last[position].high.map(|high| high + 1) == Some(bands[position].low)
        {
            bands[position].low = last[position].low;
            self.cases.pop();
        }
        self.cases.push((bands, true));
    }
}
