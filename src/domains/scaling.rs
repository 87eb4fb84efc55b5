//! Positive homogeneity: without a constant other than 0, scaling the inputs scales each number and keeps each test.
//!
//! For `S ::= x | (- S S) | (ite (< S S) S S)` at x = 1 and x = 6, every term has 6·e[1] = e[2].

use dashu_ratio::RBig;
use itertools::Itertools;

use super::fixpoint::{Domain, Fuel, Rule, Stop, update};
use super::numbers::{lowest_terms, rational, scaled};
use super::value_set::ValueSet;
use crate::term::{Approx, IBig, Op, Sort, Term, Value};

pub struct Scaling {
    /// Pairs of lanes, each lane with the factor that makes its numeric inputs equal to the other's.
    pairs: Vec<[(usize, IBig); 2]>,
}

impl Scaling {
    /// `None` if no lane's numeric inputs are a positive multiple of another's.
    pub fn new(inputs: &[Vec<Approx>]) -> Option<Scaling> {
        let pairs = (0..inputs.len()).array_combinations().filter_map(|[first, second]| {
            let numbers = inputs[first].iter().zip(&inputs[second]);
            let numbers = numbers.filter_map(|(this, that)| rational(this.exact()?).zip(rational(that.exact()?)));
            let numbers = numbers.collect_vec();
            let (small, large) = numbers.iter().find(|(this, that)| this * that > RBig::ZERO)?;
            let [up, down] = lowest_terms(large / small);
            numbers.iter().all(|(this, that)| this * large == that * small).then_some([(first, up), (second, down)])
        });
        let pairs = pairs.take(u64::BITS as usize).collect_vec();
        (!pairs.is_empty()).then_some(Scaling { pairs })
    }
}

fn gate(term: &Term, args: &[&u64]) -> u64 {
    let common = args.iter().fold(u64::MAX, |all, arg| all & **arg);
    match (term.op(), term.args()) {
        (Op::Add | Op::Sub | Op::Abs | Op::Ite, _) => common,
        (Op::Not | Op::And | Op::Or | Op::Xor | Op::Implies, _) => common,
        (Op::Eq | Op::Distinct | Op::Le | Op::Lt | Op::Ge | Op::Gt, _) => common,
        (Op::Mul, [factor, _]) if !factor.has_variables() => *args[1],
        (Op::Mul | Op::RealDiv, [_, factor]) if !factor.has_variables() => *args[0],
        _ => 0,
    }
}

impl Domain for Scaling {
    /// A bit for each pair on which the outputs scale with the inputs.
    type Value = u64;

    fn leaf(&mut self, _: &Term, sets: Vec<ValueSet>) -> u64 {
        let scales =
            |[(first, up), (second, down)]: &[(usize, IBig); 2]| match (sets[*first].exact(), sets[*second].exact()) {
                (Some(Value::Bool(this)), Some(Value::Bool(that))) => this == that,
                (Some(this), Some(that)) if let Some((this, that)) = rational(this).zip(rational(that)) => {
                    this * up == that * down
                }
                _ => false,
            };
        self.pairs.iter().positions(scales).map(|position| 1 << position).sum()
    }

    fn constant(&mut self, _: &Sort) -> u64 {
        0
    }

    fn transfer(&mut self, rule: &Rule, args: &[&u64], _: &mut Fuel) -> Result<u64, Stop> {
        Ok(rule.operator.circuit.run(args, gate))
    }

    fn join(&self, known: &mut u64, more: u64, _: bool) -> bool {
        update(known, *known & more)
    }

    fn formula(&self, mask: &u64, outputs: &[Term]) -> Term {
        let side = |(lane, factor): &(usize, IBig)| match &outputs[*lane] {
            output if *output.sort() == Sort::Bool => output.clone(),
            output => scaled(factor, output),
        };
        let pairs = self.pairs.iter().enumerate().filter(|(position, _)| mask >> position & 1 == 1);
        Term::and(pairs.map(|(_, [first, second])| side(first).equals(&side(second))))
    }
}
