//! Real numbers that a grammar cannot reach because it never divides by some prime (p-adic valuations).
//!
//! Sums and products of decimals are decimals, so no term over `x`, `0.19` and `1.19` is `x / 1.19` at x = 1: that has a
//! 7 in its denominator. The summary says that the output is `Pᵏ·p / (P·r + 1)` for some integers p and r.

use dashu_base::RemEuclid;
use dashu_ratio::RBig;
use itertools::Itertools;

use super::LaneProblem;
use super::argument::Argument;
use super::existential::{Existential, Witness, prove_on};
use crate::check::proof::{Claim, Proof};
use crate::domains::grammar::Compiled;
use crate::domains::numbers::{lowest_terms, rational};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::problem::Operand;
use crate::smt::Found;
use crate::term::{IBig, Op, Sort, Term, Value};

/// Examples tried for each unit of effort.
const EXAMPLES: usize = 4;
const MAX_EFFORT: usize = 4;
const LARGEST_PRIME: u32 = 200;
/// Stands for the power in 0, which has every power.
const MAX_POWER: i32 = 6;
/// A power that still falls after so many passes falls for ever.
const PASSES: usize = 8;
/// Templates are read as trees.
const MAX_NODES: u32 = 200;

#[derive(Default)]
pub struct Denominators {
    drawn: usize,
}

/// `P^power · numerator / (P · rest + 1)`.
struct Fraction {
    power: i32,
    numerator: Term,
    rest: Term,
}

/// The summaries on one lane. A nonterminal's unknowns are its output and, if that is real, a numerator and a rest.
struct Powers<'a> {
    grammar: &'a Compiled<'a>,
    inputs: &'a [Term],
    prime: u32,
    /// For each nonterminal.
    powers: Vec<i32>,
}

impl Denominators {
    pub fn new(lane_problem: &LaneProblem) -> Option<Denominators> {
        let grammar = lane_problem.only_grammar().filter(|_| lane_problem.translation.is_none())?;
        let is_other = |sort: &Sort| !sort.is_numeric() && *sort != Sort::Bool;
        let mut operands =
            grammar.groups.iter().flatten().flat_map(|&index| grammar.productions(index)).flat_map(|it| it.1);
        let suits = *grammar.sort(0) == Sort::Real
            && !grammar.has_sort(is_other)
            && grammar.groups.iter().any(|group| grammar.is_recursive(group))
            && grammar.operators.iter().all(|operator| operator.template.size() <= MAX_NODES)
            && !operands.contains(&Operand::Constant(Sort::Real));
        suits.then(Denominators::default)
    }
}

impl Engine for Denominators {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        worker.solver.set_patience(Some(allowance(effort) * 4));
        let proof = (0..EXAMPLES * effort).find_map(|_| {
            self.drawn += 1;
            let example = lane_problem.pool.nth(self.drawn - 1, &mut worker.rng)?;
            attempt(lane_problem, worker, example)
        });
        proof.map_or(Progress::Open, |proof| Progress::proved(proof, Argument::Denominators))
    }
}

fn attempt(lane_problem: &LaneProblem, worker: &mut Worker, example: Example) -> Option<Proof> {
    let (grammar, examples) = (lane_problem.only_grammar()?, [example]);
    let instance = lane_problem.specification.instantiate(&examples);
    let [lane] = &instance.lanes[0][..] else { return None };
    let outputs = std::slice::from_ref(&lane.output);
    let Ok(Found::Model(wanted)) = worker.solver.try_model(&instance.requirement, outputs, allowance(1)) else {
        return None;
    };
    let mut primes = (2..LARGEST_PRIME).filter(|number| (2..*number).all(|factor| number % factor != 0));
    let powers = primes.find_map(|prime| {
        let powers = Powers::least(grammar, &lane.inputs, prime)?;
        (powers.of_number(rational(&wanted[0].value()?)?).power < powers.powers[0]).then_some(powers)
    })?;
    let otherwise = Term::and([instance.requirement.clone(), lane.output.equals(&wanted[0]).negated()]);
    (worker.solver.try_model(&otherwise, &[], allowance(1)) == Ok(Found::Unsat))
        .then(|| prove_on(worker, &powers, &examples))?
}

impl<'a> Powers<'a> {
    /// The power of the prime that all terms of each nonterminal have, if there is one.
    fn least(grammar: &'a Compiled<'a>, inputs: &'a [Term], prime: u32) -> Option<Powers<'a>> {
        let mut found = Powers { grammar, inputs, prime, powers: vec![MAX_POWER; grammar.len()] };
        let reals = grammar.groups.iter().flatten().copied().filter(|&index| *grammar.sort(index) == Sort::Real);
        for _ in 0..PASSES {
            let before = found.powers.clone();
            for (index, (operator, operands)) in
                reals.clone().flat_map(|it| grammar.productions(it).map(move |rule| (it, rule)))
            {
                let unknowns = operands.iter().map(|operand| found.unknowns(found.sort_of(operand))).collect_vec();
                let power = found.fraction(&found.on_lane(operator), operands, &unknowns)?.power;
                found.powers[index] = Some(found.powers[index].min(power)).filter(|&least| least >= -2 * MAX_POWER)?;
            }
            if found.powers == before {
                return Some(found);
            }
        }
        None
    }

    fn sort_of<'s>(&'s self, operand: &'s Operand) -> &'s Sort {
        match operand {
            Operand::Nonterminal(used) => self.grammar.sort(*used),
            Operand::Constant(sort) => sort,
        }
    }

    fn unknowns(&self, sort: &Sort) -> Vec<Term> {
        let others = ["p", "r"].into_iter().filter(|_| *sort == Sort::Real).map(|name| Term::fresh(name, Sort::Int));
        [Term::fresh("v", sort.clone())].into_iter().chain(others).collect()
    }

    fn on_lane(&self, operator: usize) -> Term {
        self.grammar.operators[operator].template.instantiate(self.grammar.params, self.inputs).fold()
    }

    fn denominator(&self, rest: &Term) -> Term {
        Term::int(self.prime).binary(Op::Mul, rest).binary(Op::Add, &Term::int(1)).fold()
    }

    /// The numerator for a lower power.
    fn numerator(&self, fraction: &Fraction, power: i32) -> Term {
        let factor = IBig::from(self.prime).pow(fraction.power.abs_diff(power) as usize);
        Term::int(factor).binary(Op::Mul, &fraction.numerator).fold()
    }

    fn of_number(&self, number: RBig) -> Fraction {
        let (prime, mut power, [mut above, mut below]) = (IBig::from(self.prime), 0, lowest_terms(number));
        let divides = |number: &IBig| number.rem_euclid(&prime).is_zero();
        while power < MAX_POWER && divides(&above) {
            (above, power) = (above / &prime, power + 1);
        }
        while divides(&below) {
            (below, power) = (below / &prime, power - 1);
        }
        let inverse = (1..self.prime).find(|&factor| divides(&(&below * factor - 1))).unwrap_or(1);
        Fraction { power, numerator: Term::int(above * inverse), rest: Term::int((below * inverse - 1) / &prime) }
    }

    fn fraction(&self, term: &Term, operands: &[Operand], unknowns: &[Vec<Term>]) -> Option<Fraction> {
        let of = |part: &Term| self.fraction(part, operands, unknowns);
        let rest_of_product = |this: &Fraction, that: &Fraction| {
            self.denominator(&this.rest).binary(Op::Mul, &that.rest).binary(Op::Add, &this.rest).fold()
        };
        let product = |this: Fraction, that: Fraction| Fraction {
            power: this.power + that.power,
            numerator: this.numerator.binary(Op::Mul, &that.numerator),
            rest: rest_of_product(&this, &that),
        };
        let sum = |op: &Op, this: Fraction, that: Fraction| {
            let power = this.power.min(that.power);
            let [left, right] = [(&this, &that), (&that, &this)]
                .map(|(own, other)| self.numerator(own, power).binary(Op::Mul, &self.denominator(&other.rest)));
            Fraction { power, numerator: left.binary(op.clone(), &right), rest: rest_of_product(&this, &that) }
        };
        match (term.op(), term.args()) {
            (Op::Const(value), _) => Some(self.of_number(rational(value)?)),
            (&Op::Hole(at), _)
                if let (Operand::Nonterminal(used), [_, numerator, rest]) = (&operands[at], &unknowns[at][..]) =>
            {
                Some(Fraction { power: self.powers[*used], numerator: numerator.clone(), rest: rest.clone() })
            }
            (Op::ToReal, [whole]) => {
                Some(Fraction { power: 0, numerator: at_outputs(whole, unknowns), rest: Term::int(0) })
            }
            (Op::Sub, [only]) => Some(product(self.of_number(RBig::NEG_ONE), of(only)?)),
            (op @ (Op::Add | Op::Sub), [first, rest @ ..]) => {
                rest.iter().try_fold(of(first)?, |all, it| Some(sum(op, all, of(it)?)))
            }
            (Op::Mul, [first, rest @ ..]) => rest.iter().try_fold(of(first)?, |all, it| Some(product(all, of(it)?))),
            (Op::RealDiv, [dividend, divisor]) => {
                let divisor = rational(divisor.literal()?).filter(|divisor| !divisor.is_zero())?;
                Some(product(of(dividend)?, self.of_number(RBig::ONE / divisor)))
            }
            (Op::Ite, [guard, then, otherwise]) => {
                let (guard, then, otherwise) = (at_outputs(guard, unknowns), of(then)?, of(otherwise)?);
                let power = then.power.min(otherwise.power);
                let numerator = guard.ite(&self.numerator(&then, power), &self.numerator(&otherwise, power));
                Some(Fraction { power, numerator, rest: guard.ite(&then.rest, &otherwise.rest) })
            }
            _ => None,
        }
    }
}

fn at_outputs(term: &Term, unknowns: &[Vec<Term>]) -> Term {
    let outputs = unknowns.iter().map(|own| own[0].clone()).collect_vec();
    term.instantiate(&Term::holes_for(&outputs), &outputs)
}

impl Existential for Powers<'_> {
    fn summary(&self, _: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        let unknowns = self.unknowns(self.grammar.sort(nonterminal));
        let mut facts = vec![results[0].equals(&unknowns[0])];
        if let [_, numerator, rest] = &unknowns[..] {
            let (power, scale) = (self.powers[nonterminal], RBig::from(self.prime));
            let scale = if power < 0 { RBig::ONE / scale } else { scale }.pow(power.unsigned_abs() as _);
            let scaled = Term::constant(Value::real(scale)).binary(Op::Mul, numerator);
            facts.push(self.denominator(rest).binary(Op::Mul, &results[0]).equals(&scaled));
        }
        Term::exists(&unknowns, Term::and(facts))
    }

    fn witness(&self, nonterminal: usize, production: usize, unknowns: &[Vec<Term>]) -> Option<Witness> {
        let (operator, operands) = self.grammar.production(nonterminal, production)?;
        let term = self.on_lane(operator);
        let mut values = vec![at_outputs(&term, unknowns)];
        if *term.sort() == Sort::Real {
            let fraction = self.fraction(&term, operands, unknowns)?;
            values.extend([self.numerator(&fraction, self.powers[nonterminal]), fraction.rest]);
        }
        Some(Witness { values, slopes: Vec::new() })
    }
}
