//! The bounds engine: Houdini, on infinitely many examples. It starts from all candidate facts, and drops those that
//! a production breaks until the rest are inductive.
//!
//! The facts hold of each term, though no one bound holds of all. Each term of `S ::= 1 | (+ S S) | (ite B S S)` has
//! a largest value, `∃n. ∀i. e[i] ≤ n`, so none is the identity.

use itertools::Itertools;

use super::houdini::{Checked, Houdini, Stop};
use crate::check::proof::{Claim, Filling, Obligations, Proof, Query};
use crate::domains::shrink::{End, Pace, delete};
use crate::engines::{Engine, Progress, Task, Worker, allowance, instantiate};
use crate::logic::{Condition, Example, Origin, Owner, Parameter, entry_at, lane_index};
use crate::problem::{Lanes, ProblemKind, Triple};
use crate::term::{Op, Sort, Term, Value};

/// Each production costs a query for each candidate.
const MAX_PRODUCTIONS: usize = 60;
/// Lines are drawn for the first few clauses and variables, since each line is a run of Houdini.
const MAX_CLAUSES: usize = 4;
const MAX_VARIABLES: usize = 4;
/// A line is tried only once, so its queries get at least the time of this effort.
const QUERY_EFFORT: usize = 4;

pub struct Bounds {
    /// The sets of examples still to try.
    families: Vec<Vec<Example>>,
}

impl Bounds {
    pub fn new(task: &Task) -> Option<Bounds> {
        let families = match &task.problem.kind {
            ProblemKind::Triple(triple) if triple.lanes == Lanes::Infinite => vec![Vec::new()],
            ProblemKind::Sygus(_) if task.lane_problem?.only_grammar()?.size <= MAX_PRODUCTIONS => {
                let lines = task.pool.open_clauses().take(MAX_CLAUSES).flat_map(|clause| {
                    // Each integer variable runs along a line or a half-line by itself, and then all do together.
                    let along = move |(line, moving): (Term, Option<&Term>)| {
                        let value = |variable: &Term| match variable.sort() {
                            Sort::Int if moving.is_none_or(|moving| moving == variable) => Some(line.clone()),
                            sort => Value::default_of(sort).map(Term::constant),
                        };
                        Some(vec![clause.at(clause.variables.iter().map(value).collect::<Option<Vec<_>>>()?)])
                    };
                    let upward = Term::app(Op::Abs, [lane_index()]);
                    let lines = [lane_index(), Term::app(Op::Sub, [upward.clone()]), upward].into_iter();
                    lines
                        .cartesian_product(clause.variables.iter().take(MAX_VARIABLES).map(Some).chain([None]))
                        .filter_map(along)
                });
                lines.filter(|family| family[0].is_infinite()).unique().collect()
            }
            _ => Vec::new(),
        };
        (!families.is_empty()).then(|| Bounds { families: families.into_iter().rev().collect() })
    }
}

impl Engine for Bounds {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        for _ in 0..effort {
            let Some(examples) = self.families.pop() else { return Progress::Exhausted };
            worker.solver.set_patience(Some(allowance(effort.max(QUERY_EFFORT))));
            let obligations = Claim::new(worker.task.problem, &examples).and_then(|claim| claim.obligations());
            if let Some(proof) = obligations.ok().and_then(|obligations| prove(worker, &obligations)) {
                return Some(proof).into();
            }
        }
        Progress::Open
    }
}

fn prove(worker: &mut Worker, obligations: &Obligations) -> Option<Proof> {
    let parameters = obligations.parameters();
    let mut facts = parameters.iter().map(|parameter| candidates(obligations.triple(), parameter)).collect_vec();
    let summaries = |facts: &[Vec<Term>]| facts.iter().map(|facts| Term::and(facts.clone())).collect_vec();
    // The productions without operands weed out most, and cheaply.
    let conditions = obligations.conditions().iter().sorted_by_key(|it| it.hypotheses.len()).cloned().collect_vec();
    let predicates = parameters.iter().map(|parameter| &parameter.predicate);
    let check = |position: usize| {
        let Condition { hypotheses, conclusion, .. } = &conditions[position];
        let Some(head) = predicates.clone().position(|own| conclusion.callee() == Some(own)) else {
            return Checked::Holds;
        };
        let Ok(mut filling) = Filling::new(obligations, &summaries(&facts)) else {
            return Checked::Stop(Stop::Hopeless);
        };
        let hypotheses = hypotheses.iter().map(|hypothesis| filling.fill(hypothesis)).collect_vec();
        let before = facts[head].len();
        facts[head].retain(|fact| {
            let denial = fact.instantiate(&parameters[head].params, conclusion.args()).fold().negated();
            let query = Query::new(hypotheses.iter().cloned().chain([denial]).collect());
            instantiate::refute_by_bounds(&mut worker.solver, &query).is_some()
        });
        match facts[head].len() < before {
            _ if worker.is_over() => Checked::Stop(Stop::OutOfTime),
            false => Checked::Holds,
            true if reaches_goal(worker, obligations, &summaries(&facts)) == Some(true) => Checked::Weakened(head),
            true => Checked::Stop(Stop::Hopeless),
        }
    };
    Houdini::new(&conditions, predicates.clone()).run(check).ok()?;
    // Fewer facts explain better.
    let mut proof = prove_with(worker, obligations, summaries(&facts))?;
    for head in 0..facts.len() {
        let own = facts[head].clone();
        (facts[head], proof) = delete(Pace::Singly, End::Back, own, proof, |fewer| {
            facts[head] = fewer.to_vec();
            prove_with(worker, obligations, summaries(&facts))
        });
    }
    Some(proof)
}

/// Facts only get fewer, so once they miss the goal there is no use in going on.
fn reaches_goal(worker: &mut Worker, obligations: &Obligations, summaries: &[Term]) -> Option<bool> {
    let mut filling = Filling::new(obligations, summaries).ok()?;
    let goals = obligations.conditions().iter().filter(|condition| condition.origin == Origin::Goal);
    Some(
        goals
            .filter_map(|goal| filling.denial(goal))
            .all(|denial| instantiate::refute_by_bounds(&mut worker.solver, &Query::new(denial)).is_some()),
    )
}

fn prove_with(worker: &mut Worker, obligations: &Obligations, summaries: Vec<Term>) -> Option<Proof> {
    worker.checker.set_patience(worker.solver.patience());
    let mut failed = false;
    let mut witnesses = |_, query: Query| {
        let refuted = if failed { None } else { instantiate::refute_by_bounds(&mut worker.solver, &query) };
        failed |= refuted.is_none();
        // With no instance at all, the solver rejects the query at once.
        refuted
            .or_else(|| {
                query.instantiate((0..query.universals().len()).map(|position| (position, Vec::new())).collect())
            })
            .unwrap_or(query)
    };
    worker.checker.prove(obligations, summaries.into(), &mut witnesses).ok()
}

fn candidates(triple: &Triple, parameter: &Parameter) -> Vec<Term> {
    let Owner::Nonterminal(index) = parameter.owner else { return Vec::new() };
    let (lane, bound) = (Term::fresh("i", Sort::Int), Term::fresh("n", Sort::Int));
    let here = |vector: &Term| entry_at(vector, &lane).fold();
    let is_known = |vector: &&Term| parameter.params.contains(vector) || !vector.is_variable();
    let (written, read): (Vec<_>, Vec<_>) = triple
        .variables
        .iter()
        .partition(|variable| variable.before[0].is_variable() && is_known(&&variable.before[0]));
    let inputs = written
        .iter()
        .map(|variable| &variable.before[0])
        .chain(read.iter().map(|variable| &variable.now[0]))
        .filter(is_known)
        .map(here);
    let inputs = inputs.filter(|input| *input.sort() == Sort::Int && input.has_variables()).unique().collect_vec();
    let everywhere = |fact: Term| Term::forall(std::slice::from_ref(&lane), fact);
    let within = |term: Term| [Op::Le, Op::Ge].map(|op| term.binary(op, &bound));
    let mut facts = Vec::new();
    for vector in triple.nonterminals[index]
        .results
        .iter()
        .map(|result| &result[0])
        .chain(written.iter().map(|variable| &variable.now[0]))
    {
        let output = here(vector);
        let bounded: Vec<Term> = match output.sort() {
            Sort::Int => [output.clone()]
                .into_iter()
                .chain(inputs.iter().map(|input| output.binary(Op::Sub, input)))
                .flat_map(within)
                .collect(),
            Sort::Bool => inputs
                .iter()
                .cloned()
                .flat_map(within)
                .flat_map(|bounded| [output.implies(&bounded), output.negated().implies(&bounded)])
                .collect(),
            _ => Vec::new(),
        };
        facts.extend(bounded.into_iter().map(|fact| Term::exists(std::slice::from_ref(&bound), everywhere(fact))));
        facts.push(everywhere(output.equals(&entry_at(vector, &Term::int(0)))));
    }
    facts
}
