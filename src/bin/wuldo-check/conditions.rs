//! The argument for SyGuS: an induction on the terms of the grammar.
//!
//! Suppose that there is a solution, and fix some calls of each function, its *lanes*. Each term of the grammar has a
//! vector of values, one for each lane. A *summary* is a formula over such a vector.
//!
//! 1. Each production meets the summary of its nonterminal if its operands meet theirs. So every term does.
//! 2. No vectors that the start symbols allow meet the constraints at the examples. So there is no solution.
//!
//! For `S ::= 2 | (+ 2 S)` and `f(0) = 3`, with the summary "is even": 2 is even; if v is even, so is 2 + v; and
//! no even v has `f(0) = v` and `f(0) = 3`. A nonterminal without a summary is replaced by each of its productions.

use crate::certificate::Evidence;
use crate::examples::part;
use crate::lanes::{self, Call};
use crate::scope::Definition;
use crate::solver::{Condition, Solvers};
use crate::sort::Sort;
use crate::sygus::{Nonterminal, Problem, Production};
use crate::term::{Term, and, equal, not, quantified, variable};
use crate::{Result, everywhere, infinite, invalid, refuse};

const MAX_CASES: usize = 100_000;

/// One way to get vectors: they are any for which the hypotheses hold.
#[derive(Clone, Default)]
pub struct Case {
    pub hypotheses: Vec<Term>,
    pub vectors: Vec<Vec<Term>>,
}

pub struct Lane {
    pub call: Call,
    /// The arguments, but a new variable for each open one.
    pub inputs: Vec<Term>,
    /// If the lane stands for infinitely many, the variables that tell them apart.
    pub indices: Vec<Term>,
}

pub struct Argument<'a> {
    problem: &'a Problem,
    evidence: &'a Evidence,
    /// For each function that has a grammar. Those of one function have the same indices.
    lanes: Vec<Vec<Lane>>,
    summaries: Vec<Option<&'a Definition>>,
}

pub fn derive(problem: &Problem, evidence: &Evidence, solvers: &Solvers) -> Result<Vec<Condition>> {
    let required = problem.specification.required(&evidence.examples)?;
    if evidence.examples.iter().any(|example| !example.universals.is_empty()) {
        return everywhere::derive(problem, evidence, required);
    }
    let index = required.free_variables().contains(&evidence.lane).then_some(evidence.lane);
    let mut lanes: Vec<Vec<Lane>> = problem.targets.iter().map(|_| Vec::new()).collect();
    if !problem.targets.is_empty() {
        let heads: Vec<_> = problem.functions.iter().map(|function| function.body.head.clone()).collect();
        for mut call in lanes::calls(required, &heads, &problem.specification.variables, solvers)? {
            let Some(at) = problem.targets.iter().position(|(it, _)| it.body.head == call.term.head) else { continue };
            // One variable cannot stand for the inputs of infinitely many lanes.
            call.is_open.iter_mut().for_each(|is_open| *is_open &= index.is_none());
            let input = |(at, arg): (usize, &Term)| if call.is_open[at] { variable(&arg.sort) } else { *arg };
            let inputs = call.term.args.iter().enumerate().map(input).collect();
            lanes[at].push(Lane { call, inputs, indices: Vec::from_iter(index) });
        }
    }
    let argument = Argument::new(problem, evidence, lanes)?;
    Ok(argument.goal(required, index)?.into_iter().chain(argument.inductions()?).collect())
}

pub const GOAL: &str = "the examples rule out all that the summaries allow";

impl<'a> Argument<'a> {
    pub fn new(problem: &'a Problem, evidence: &'a Evidence, lanes: Vec<Vec<Lane>>) -> Result<Argument<'a>> {
        let mut summaries = vec![None; problem.nonterminals.len()];
        for (nonterminal, summary) in &evidence.summaries {
            part(&problem.nonterminals, *nonterminal)?;
            summaries[*nonterminal] = Some(summary);
        }
        Ok(Argument { problem, evidence, lanes, summaries })
    }

    /// Cases that cover the vectors of any solution, with one vector for each function that has lanes.
    pub fn solutions(&self) -> Result<Vec<Case>> {
        let called = self.problem.targets.iter().zip(&self.lanes).filter(|(_, lanes)| !lanes.is_empty());
        product(called.map(|((_, start), _)| self.cases(*start, 0)))
    }

    /// Step 2. The solver takes the functions for arbitrary ones, which agree with the vectors.
    fn goal(&self, required: Term, index: Option<Term>) -> Result<Vec<Condition>> {
        let condition = |Case { hypotheses, vectors }| {
            let mut facts = Vec::new();
            for (Lane { call, inputs, .. }, value) in self.lanes.iter().flatten().zip(vectors.concat()) {
                facts.extend([equal(inputs, &call.term.args), equal(&[value], &[call.term])]);
            }
            let met = and(&[and(&facts), required]);
            let met = index.map_or(met, |index| quantified("forall", &[index], met));
            Condition { claim: GOAL.to_owned(), denial: and(&[and(&hypotheses), met]) }
        };
        Ok(self.solutions()?.into_iter().map(condition).collect())
    }

    /// Step 1.
    pub fn inductions(&self) -> Result<Vec<Condition>> {
        let each = self.evidence.summaries.iter().map(|(nonterminal, _)| self.induction(*nonterminal));
        Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn induction(&self, index: usize) -> Result<Vec<Condition>> {
        let (nonterminal, mut conditions) = (&self.problem.nonterminals[index], Vec::new());
        for (position, production) in nonterminal.productions.iter().enumerate() {
            let claim = format!("production {} of {:?} meets its summary", position + 1, nonterminal.name);
            for Case { hypotheses, vectors } in self.production(production, nonterminal.target, 0)? {
                let denial = and(&[and(&hypotheses), not(self.summary(index, &vectors[0])?)]);
                conditions.push(Condition { claim: claim.clone(), denial });
            }
        }
        Ok(conditions)
    }

    /// Cases that cover the vectors of all terms of the nonterminal.
    fn cases(&self, index: usize, depth: usize) -> Result<Vec<Case>> {
        let Nonterminal { name, sort, target, productions } = &self.problem.nonterminals[index];
        if self.summaries[index].is_some() {
            let any = |Lane { indices, .. }: &Lane| infinite::entry(infinite::array(indices, sort), indices);
            let vector: Vec<Term> = self.lanes[*target].iter().map(any).collect();
            return Ok(vec![Case { hypotheses: vec![self.summary(index, &vector)?], vectors: vec![vector] }]);
        } else if depth > self.problem.nonterminals.len() {
            return invalid(&format!("{name:?} is reached by recursion, and has no summary"));
        }
        let each = productions.iter().map(|production| self.production(production, *target, depth + 1));
        bounded(each.collect::<Result<Vec<_>>>()?.into_iter().flatten())
    }

    fn production(&self, production: &Production, target: usize, depth: usize) -> Result<Vec<Case>> {
        let (params, lanes) = (&self.problem.targets[target].0.params, &self.lanes[target]);
        let mut cases = product(production.operands.iter().map(|(hole, nonterminal)| match nonterminal {
            Some(index) => self.cases(*index, depth),
            None => Ok(vec![Case { hypotheses: Vec::new(), vectors: vec![vec![variable(&hole.sort); lanes.len()]] }]),
        }))?;
        let variables = [params.clone(), production.operands.iter().map(|(hole, _)| *hole).collect()].concat();
        for case in &mut cases {
            let values =
                |at: usize| [lanes[at].inputs.clone(), case.vectors.iter().map(|it| it[at]).collect()].concat();
            let vector = (0..lanes.len()).map(|at| production.template.substitute(&variables, &values(at)));
            case.vectors = vec![vector.collect()];
        }
        Ok(cases)
    }

    /// That the vector meets the summary, which also takes the open inputs that the nonterminal can read.
    fn summary(&self, index: usize, vector: &[Term]) -> Result<Term> {
        let Nonterminal { name, target, .. } = &self.problem.nonterminals[index];
        let (params, lanes) = (&self.problem.targets[*target].0.params, &self.lanes[*target]);
        let summary = self.summaries[index].expect("it has a summary");
        let mut args = Vec::new();
        for (at, param) in params.iter().enumerate() {
            let open: Vec<Term> = lanes.iter().filter(|lane| lane.call.is_open[at]).map(|it| it.inputs[at]).collect();
            if !open.is_empty() && self.reads(index, param) {
                args.extend(open);
            }
        }
        let indices = lanes.first().map_or(&[][..], |lane| &lane.indices);
        let formula = infinite::holds(summary, &[&args, vector].concat(), indices);
        let misfit = || invalid(&format!("the summary of {name:?} does not fit the calls of the examples"));
        formula.filter(|formula| formula.sort == Sort::Bool).map_or_else(misfit, Ok)
    }

    fn reads(&self, index: usize, param: Term) -> bool {
        let (mut pending, mut seen) = (vec![index], std::collections::HashSet::from([index]));
        while let Some(index) = pending.pop() {
            for production in &self.problem.nonterminals[index].productions {
                if production.template.free_variables().contains(&param) {
                    return true;
                }
                let used = production.operands.iter().filter_map(|(_, nonterminal)| *nonterminal);
                pending.extend(used.filter(|used| seen.insert(*used)));
            }
        }
        false
    }
}

/// Every way to take one case of each factor.
fn product(mut factors: impl Iterator<Item = Result<Vec<Case>>>) -> Result<Vec<Case>> {
    let join = |this: &Case, that: &Case| Case {
        hypotheses: [&this.hypotheses[..], &that.hypotheses].concat(),
        vectors: [&this.vectors[..], &that.vectors].concat(),
    };
    factors.try_fold(vec![Case::default()], |cases, factor| {
        let factor = factor?;
        bounded(cases.iter().flat_map(|this| factor.iter().map(move |that| join(this, that))))
    })
}

fn bounded(cases: impl Iterator<Item = Case>) -> Result<Vec<Case>> {
    let cases: Vec<Case> = cases.take(MAX_CASES).collect();
    if cases.len() < MAX_CASES { Ok(cases) } else { refuse("the grammar unfolds to too many cases") }
}
