//! Checks a solution against constraints that speak of its weights, and finds the values of the objectives.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;

use super::parser::Parser;
use super::{Rejection, Solution, SolutionChecker, with_bodies};
use crate::budget::Budget;
use crate::logic::Aim;
use crate::problem::{Grammar, Operand, Sygus, Weight};
use crate::read::nodes_of_response;
use crate::smt::Solvers;
use crate::term::{Map, Term};

/// A term can have ever more derivations. Only so many weights are tried, and so many choices among them.
const MAX_WEIGHTS: usize = 128;
const MAX_CHOICES: usize = 1024;

/// A checked solution, with the value of each objective.
#[derive(Clone, Debug)]
pub struct Weighed {
    aim: Aim,
    solution: Solution,
    values: Vec<Term>,
}

impl Weighed {
    /// Checks what solves some other problem with the same functions. Of its weights it takes the best that will do.
    pub fn new(aim: &Aim, found: &Solution, solvers: &Solvers, budget: &Budget) -> Result<Weighed, Rejection> {
        let (sygus, bodies) = (aim.sygus(), found.bodies());
        // Without its constraints the problem only admits the bodies, and spells them as the file does.
        let unconstrained = Sygus { constraints: Vec::new(), ..sygus.clone() };
        let spelled = SolutionChecker::new(&unconstrained, solvers, budget).check(bodies)?;
        let nodes = nodes_of_response(spelled.response()).ok_or(Rejection::TooLarge)?;
        let options = aim.weights().iter().map(|weight| match (&weight.keyword, &sygus.functions[weight.function]) {
            (Some(_), target) if let Some(grammar) = &target.grammar => {
                let mut weigher = Weigher { grammar, weight, parser: Parser::new(grammar), known: Map::default() };
                weigher.weights(&spelled.bodies()[weight.function])[0].iter().copied().map(Some).collect_vec()
            }
            _ => vec![Some(nodes[weight.function])],
        });
        let expanded = spelled.bodies().iter().map(Term::expand).collect_vec();
        let (mut best, mut fault) = (None::<Weighed>, Rejection::Undecided);
        for weights in options.multi_cartesian_product().take(MAX_CHOICES) {
            let value = |term| with_bodies(sygus, &aim.at(&weights, term), &expanded).value().map(Term::constant);
            let values: Option<Vec<Term>> = aim.objectives().iter().map(|objective| value(&objective.term)).collect();
            let values = values.ok_or_else(|| Rejection::Malformed("an objective has no known value".to_owned()))?;
            if best.as_ref().is_some_and(|best| !best.loses_to(&values)) {
                continue;
            }
            let at = |formulas: &[Term]| formulas.iter().map(|formula| aim.at(&weights, formula)).collect();
            let plain =
                Sygus { assumptions: at(&sygus.assumptions), constraints: at(&sygus.constraints), ..sygus.clone() };
            match SolutionChecker::new(&plain, solvers, budget).check_knowing(bodies, &found.valid) {
                Ok(solution) => best = Some(Weighed { aim: aim.clone(), solution, values }),
                Err(rejection) => fault = rejection,
            }
        }
        best.ok_or(fault)
    }

    pub fn aim(&self) -> &Aim {
        &self.aim
    }

    pub fn values(&self) -> &[Term] {
        &self.values
    }

    pub fn loses_to(&self, values: &[Term]) -> bool {
        self.aim.beats(values, &self.values).fold().as_bool() == Some(true)
    }

    /// The standard's response, which for `optimize-synth` opens with the values.
    pub fn response(&self) -> String {
        if self.aim.sygus().weighing.objectives.is_empty() {
            return self.solution.response().to_owned();
        }
        self.solution.response().replacen('(', &format!("(\n({})", self.values.iter().join(" ")), 1)
    }
}

struct Weigher<'a> {
    grammar: &'a Grammar,
    weight: &'a Weight,
    parser: Parser<'a>,
    known: Map<Term, Rc<[BTreeSet<u64>]>>,
}

impl Weigher<'_> {
    /// For each nonterminal, weights of derivations of the term from it.
    fn weights(&mut self, term: &Term) -> Rc<[BTreeSet<u64>]> {
        if let Some(known) = self.known.get(term) {
            return known.clone();
        }
        let mut all = vec![BTreeSet::new(); self.grammar.nonterminals.len()];
        // A production that is just a nonterminal derives the term from the term, so this goes round until none adds.
        loop {
            let before = all.clone();
            for (owner, nonterminal) in self.grammar.nonterminals.iter().enumerate() {
                for (position, production) in nonterminal.productions.iter().enumerate() {
                    let Some(parts) = self.parser.operands(production, term) else { continue };
                    let mut sums = BTreeSet::from([self.weight.cost(owner, position).own]);
                    for (operand, part) in production.operands.iter().zip(parts) {
                        let Operand::Nonterminal(index) = *operand else { continue };
                        let is_unit = production.template.is_variable();
                        let more = if is_unit { all[index].clone() } else { self.weights(&part)[index].clone() };
                        sums = least(sums.iter().cartesian_product(&more).filter_map(|(sum, it)| sum.checked_add(*it)));
                    }
                    all[owner] = least(all[owner].union(&sums).copied());
                }
            }
            if all == before {
                return self.known.entry(term.clone()).or_insert(all.into()).clone();
            }
        }
    }
}

fn least(weights: impl Iterator<Item = u64>) -> BTreeSet<u64> {
    weights.sorted_unstable().dedup().take(MAX_WEIGHTS).collect()
}
