//! Proofs whose summaries say that some unknowns exist, such as the coefficients of a linear term.
//!
//! Solvers do not find what exists, so the kernel is handed the instances: for a production, its unknowns in terms of
//! its operands'; for the goal, the inputs that refute all values of the unknowns.

use itertools::Itertools;

use super::LaneProblem;
use crate::check::proof::{Claim, Proof, Query};
use crate::engines::Worker;
use crate::logic::{Condition, Example, Origin, Owner, has_pigeonhole};
use crate::problem::{Operand, Production};
use crate::term::{Op, OrderedMap, Sort, Term};

/// An engine's summaries. Nonterminals are numbered through all functions.
pub trait Existential {
    /// For a nonterminal that yields `results` under the claim.
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term;

    /// The production's unknowns, given those of each operand, or its constant.
    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness>;
}

pub struct Witness {
    pub values: Vec<Term>,
    /// Those of the linear functions of the distance whose signs it relies on.
    pub slopes: Vec<Term>,
}

/// Examples that lie far out, at a distance that depends on the unknowns of the start symbols.
pub struct FarExamples {
    /// Stands for the distance in all below.
    pub far: Term,
    /// Those of the start symbols, function by function.
    pub unknowns: Vec<Term>,
    /// The distance must exceed it.
    pub start: Term,
    pub examples: Vec<Example>,
    pub inductions: Vec<Induction>,
    /// As in a [`Witness`].
    pub slopes: Vec<Term>,
    /// Where to take the summaries that hold along a ray.
    pub moments: Vec<Term>,
}

/// One use of the rule of induction on the first function.
pub struct Induction {
    /// The inputs, the stride in each integer, and the number of steps.
    pub tuple: Vec<Term>,
    /// Stands in the examples for the last step at which the output is unchanged.
    pub last: Term,
}

pub fn prove_on(worker: &mut Worker, engine: &impl Existential, examples: &[Example]) -> Option<Proof> {
    prove(worker, engine, examples, &|_| None)
}

/// The claim is about every value of the variables of the examples' constraints.
pub fn prove_far_out(worker: &mut Worker, engine: &impl Existential, far: &FarExamples) -> Option<Proof> {
    let (examples, tuples) = generalized(&far.examples)?;
    let all = worker.task.lane_problem?.problem().functions.iter();
    let functions = all.clone().filter(|target| target.function.domain.contains(&Sort::Int)).count();
    let pigeonholes = all.filter(|target| has_pigeonhole(target)).count();
    let goal = |query: &Query| {
        let unused = (0..query.universals().len()).rev().take(pigeonholes).rev().map(|position| (position, Vec::new()));
        let query = if pigeonholes > 0 { query.instantiate(unused.collect())? } else { query.clone() };
        far.instantiate(&query, functions, &tuples)
    };
    prove(worker, engine, &examples, &goal)
}

/// For each example at every value, the values at which it is needed.
type Tuples = OrderedMap<Example, Vec<Vec<Term>>>;

/// The examples at every value, and the values that they had.
fn generalized(examples: &[Example]) -> Option<(Vec<Example>, Tuples)> {
    let mut tuples = Tuples::default();
    for example in examples {
        let tuple = example.values.iter().map(|(_, value)| value.clone()).collect();
        tuples.entry(at_every_value(example)).or_default().push(tuple);
    }
    let examples = tuples.keys().cloned().collect_vec();
    tuples.retain(|example, _| !example.values.is_empty());
    (!examples.iter().any(Example::has_points)).then_some((examples, tuples))
}

/// Takes the goal's examples at their values, in which `names` stand for `constants`.
fn at_tuples(query: &Query, tuples: &Tuples, names: &[Term], constants: &[Term]) -> Option<Query> {
    let here = |tuple: &Vec<Term>| tuple.iter().map(|term| term.instantiate(names, constants)).collect_vec();
    let (universals, mut from) = (query.universals(), 0);
    let round = tuples.iter().map(|(example, tuples)| {
        from += 1 + universals[from..].iter().position(|it| it.op().bound() == example.universals())?;
        Some((from - 1, tuples.iter().map(here).collect()))
    });
    query.instantiate(round.collect::<Option<_>>()?)
}

/// Summaries that say nothing.
struct Nothing;

impl Existential for Nothing {
    fn summary(&self, _: &Claim, _: usize, _: &[Term]) -> Term {
        Term::bool(true)
    }

    fn witness(&self, _: usize, _: usize, _: &[Vec<Term>]) -> Option<Witness> {
        None
    }
}

/// A proof without summaries from the pigeonhole principle for the function at these bounds. In the examples, `clash`
/// stands for the two inputs that the principle gives.
pub fn prove_by_pigeonhole(
    worker: &mut Worker,
    function: usize,
    bounds: Vec<Term>,
    clash: &[Term],
    examples: &[Example],
) -> Option<Proof> {
    let (examples, tuples) = generalized(examples)?;
    let own_and_later = worker.task.lane_problem?.problem().functions[function..].iter();
    let own_and_later = own_and_later.filter(|target| has_pigeonhole(target)).count();
    let goal = |query: &Query| {
        let universals = query.universals();
        let own = universals.len().checked_sub(own_and_later)?;
        let is_example = |at: &usize| tuples.keys().any(|example| example.universals() == universals[*at].op().bound());
        let facts = (0..universals.len()).filter(|at| !is_example(at));
        let query =
            query.instantiate(facts.map(|at| (at, Vec::from_iter((at == own).then(|| bounds.clone())))).collect())?;
        let constants = query.opened().last().filter(|opened| opened.len() == clash.len())?;
        at_tuples(&query, &tuples, clash, constants)
    };
    prove(worker, &Nothing, &examples, &goal)
}

/// A proof without summaries from one example, whose values may call its only function.
pub fn prove_at(worker: &mut Worker, example: Example) -> Option<Proof> {
    let (problem, everywhere) = (worker.task.lane_problem?.problem(), at_every_value(&example));
    let goal = |query: &Query| {
        let table = query.constants().into_iter().find(|constant| matches!(constant.sort(), Sort::Array(_)))?;
        let read = |call: Term| problem.called_by(&call).map_or(call.clone(), |_| table.entry_at(call.args()));
        let tuple =
            example.values.iter().map(|(_, value)| value.transform(Term::has_uninterpreted, read)).collect_vec();
        let tuples = |universal: &Term| {
            Vec::from_iter((universal.op().bound() == everywhere.universals()).then(|| tuple.clone()))
        };
        query.instantiate(query.universals().iter().map(tuples).enumerate().collect())
    };
    prove(worker, &Nothing, std::slice::from_ref(&everywhere), &goal)
}

fn at_every_value(example: &Example) -> Example {
    let values = example.values.iter().map(|(variable, _)| (variable.clone(), variable.clone())).collect();
    Example { constraints: example.constraints.clone(), values }
}

fn prove(
    worker: &mut Worker,
    engine: &impl Existential,
    examples: &[Example],
    goal: &dyn Fn(&Query) -> Option<Query>,
) -> Option<Proof> {
    let lane_problem = worker.task.lane_problem?;
    let claim = Claim::new(worker.task.problem, examples).ok()?;
    let sets = &claim.triple().nonterminals;
    let obligations = claim.obligations_with(vec![true; sets.len()]).ok()?;
    let is_live = lane_problem.grammars.iter().flatten().flat_map(|grammar| &grammar.is_live);
    let summaries = sets.iter().zip(is_live).enumerate().map(|(index, (set, &is_live))| {
        if is_live { engine.summary(&claim, index, &set.results[0]).fold() } else { Term::bool(false) }
    });
    let summaries = summaries.collect_vec();
    let evidence = obligations.parameters().iter().map(|parameter| match parameter.owner {
        Owner::Nonterminal(index) => summaries[index].clone(),
        Owner::Loop(_) => Term::bool(true),
    });
    let instances = |position: usize, query: &Query| {
        let condition = &obligations.conditions()[position];
        let Origin::Production { nonterminal, production } = condition.origin else {
            return goal(query).or_else(|| Some(query.clone()));
        };
        let lanes = sets[nonterminal].results[0].len();
        let (first, rule) = production_of(lane_problem, nonterminal, production)?;
        let operands = operands_of(rule, &summaries[first..], constants_of(condition, rule, lanes), query)?;
        let (mut query, mut slopes) = (query.clone(), Vec::new());
        if let Op::Exists(_) = summaries[nonterminal].op() {
            let conclusion = query.universals().len().checked_sub(1)?;
            let witness = engine.witness(nonterminal, production, &operands)?;
            (query, slopes) = (query.instantiate(vec![(conclusion, vec![witness.values])])?, witness.slopes);
        }
        if !claim.is_everywhere() {
            return Some(query);
        }
        let moments = query.opened().last().cloned().unwrap_or_default();
        at_reads(&with_growth(&query, &slopes, moments.first())?, &moments)
    };
    worker.prove_with(&obligations, evidence.collect_vec().into(), &instances).ok()
}

/// The number of its function's start symbol, and the production.
fn production_of<'a>(lane_problem: &LaneProblem<'a>, index: usize, position: usize) -> Option<(usize, &'a Production)> {
    let problem = lane_problem.problem();
    let starts = (0..problem.functions.len()).map(|function| problem.start_of(function));
    let first = starts.filter(|&start| start <= index).max()?;
    Some((first, problem.nonterminals().nth(index)?.1.productions.get(position)?))
}

/// The variable for each of the production's `Constant`s, by the position of its operand.
fn constants_of(condition: &Condition, production: &Production, lanes: usize) -> Vec<(usize, Term)> {
    let holes = production.template.expand().free_variables().into_iter().filter_map(|free| match free.op() {
        &Op::Hole(at) if matches!(production.operands[at], Operand::Constant(_)) => Some(at),
        _ => None,
    });
    let (inputs, results) = condition.conclusion.args().split_at(condition.conclusion.args().len() - lanes);
    let assumed = Term::and(condition.hypotheses.clone()).free_variables();
    let own = results.first().map(Term::free_variables).unwrap_or_default().into_iter();
    holes.zip(own.filter(|free| !assumed.contains(free) && !inputs.contains(free))).collect()
}

fn operands_of(
    production: &Production,
    summaries: &[Term],
    constants: Vec<(usize, Term)>,
    query: &Query,
) -> Option<Vec<Vec<Term>>> {
    let mut opened = query.opened().iter();
    let operands = production.operands.iter().enumerate().map(|(at, operand)| match operand {
        Operand::Nonterminal(used) if matches!(summaries[*used].op(), Op::Exists(_)) => opened.next().cloned(),
        Operand::Nonterminal(_) => Some(Vec::new()),
        Operand::Constant(_) => Some(vec![constants.iter().find(|(own, _)| *own == at)?.1.clone()]),
    });
    operands.collect()
}

/// Takes the kernel's fact on products, which stands first, at each slope.
fn with_growth(query: &Query, slopes: &[Term], far: Option<&Term>) -> Option<Query> {
    let pairs = slopes.iter().cartesian_product(far).map(|(slope, far)| vec![slope.clone(), far.clone()]);
    query.instantiate(vec![(0, pairs.filter(|pair| pair.iter().all(|it| *it.sort() == Sort::Int)).collect())])
}

/// The array that a term reads, and the indices.
fn read_in(mut term: &Term) -> (&Term, Vec<Term>) {
    let mut indices = Vec::new();
    while let (Op::Select, [array, index]) = (term.op(), term.args()) {
        indices.insert(0, index.clone());
        term = array;
    }
    (term, indices)
}

/// Takes the facts along a ray at `moments`, and then those about all inputs wherever the query reads their function.
fn at_reads(query: &Query, moments: &[Term]) -> Option<Query> {
    let table_of = |universal: &Term| {
        let parts = universal.args()[0].subterms();
        let mut reads = parts.iter().map(read_in).filter(|(_, indices)| indices == universal.op().bound());
        reads.find(|(table, _)| table.is_variable()).map(|(table, _)| table.clone())
    };
    let mut query = query.clone();
    let along = query.universals().into_iter().enumerate().filter(|(_, universal)| is_along_a_ray(universal));
    let round = along.map(|(position, _)| (position, moments.iter().map(|moment| vec![moment.clone()]).collect()));
    if let round @ [_, ..] = &round.collect_vec()[..] {
        query = query.instantiate(round.to_vec())?;
    }
    let (parts, constants) = (query.formula().subterms(), query.constants());
    let is_ground = |term: &&Term| term.free_variables().iter().all(|free| constants.contains(free));
    let reads = parts.iter().filter(|part| *part.op() == Op::Select).filter(is_ground).map(read_in).collect_vec();
    let round = query.universals().into_iter().enumerate().filter_map(|(position, universal)| {
        let (table, arity) = (table_of(&universal)?, universal.op().bound().len());
        let own = reads.iter().filter(|(read, indices)| **read == table && indices.len() == arity);
        Some((position, own.map(|(_, indices)| indices.clone()).collect()))
    });
    let round = round.collect_vec();
    if round.is_empty() { Some(query) } else { query.instantiate(round) }
}

/// That `fact` holds whenever `moment` is at least `start`.
pub fn eventually(moment: &Term, start: &Term, fact: &Term) -> Term {
    Term::forall(std::slice::from_ref(moment), moment.binary(Op::Ge, start).implies(fact))
}

fn is_along_a_ray(universal: &Term) -> bool {
    let (body, bound) = (&universal.args()[0], universal.op().bound());
    *body.op() == Op::Implies && bound.len() == 1 && body.args()[0].args().first() == bound.first()
}

impl FarExamples {
    /// The goal's universal facts end with the examples, the induction for each function of an integer, and the two that name a
    /// large integer and a large real.
    fn instantiate(&self, query: &Query, functions: usize, tuples: &Tuples) -> Option<Query> {
        let unknowns = query.opened().concat().into_iter().take(self.unknowns.len()).collect_vec();
        if !unknowns.iter().map(Term::sort).eq(self.unknowns.iter().map(Term::sort)) {
            return None;
        }
        let (start, count) = (self.start.instantiate(&self.unknowns, &unknowns), query.universals().len());
        let bounds =
            [Sort::Int, Sort::Real].map(|sort| Vec::from_iter((sort == *self.far.sort()).then(|| vec![start.clone()])));
        let query = query.instantiate((count.checked_sub(2)?..).zip(bounds).collect())?;
        let (mut names, mut constants) = (vec![self.far.clone()], query.opened().last()?.clone());

        let here = |tuple: &Vec<Term>, names: &[Term], constants: &[Term]| {
            tuple.iter().map(|term| term.instantiate(names, constants)).collect_vec()
        };
        let inductions = self.inductions.iter().map(|induction| here(&induction.tuple, &names, &constants));
        let inductions = std::iter::once(inductions.collect()).chain(std::iter::repeat(Vec::new()));
        let (first, known) = ((count - 2).checked_sub(functions)?, query.opened().len());
        let query = query.instantiate((first..count - 2).zip(inductions).collect())?;
        names.extend(self.inductions.iter().map(|induction| induction.last.clone()));
        constants.extend(query.opened()[known..].concat());
        if names.len() != constants.len() {
            return None;
        }

        let query = at_tuples(&query, tuples, &names, &constants)?;
        let query = with_growth(&query, &here(&self.slopes, &self.unknowns, &unknowns), constants.first())?;
        at_reads(&query, &here(&self.moments, &names, &constants))
    }
}
