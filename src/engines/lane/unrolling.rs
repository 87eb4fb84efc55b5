//! The unrolling engine: bounded model checking, for constraints that are Horn clauses, as those of an invariant are.
//!
//! It looks for a derivation of `false`, step by step; the steps are examples that no function meets. For `inv(0)`,
//! `inv(x) → inv(x + 2)` and `¬inv(4)` it takes four. Where the grammar cannot tell some states apart, a step may
//! also start from any state that looks like the one reached.

use itertools::Itertools;

use super::LaneProblem;
use super::analysis::Judge;
use super::arguments::{Argument, INDISTINGUISHABLE, has_blind_spot};
use crate::engines::examples::{Clause, Link};
use crate::engines::{Engine, Progress, Task, Worker, allowance};
use crate::logic::Example;
use crate::smt::{Sat, SolverError, SolverKind};
use crate::term::{Map, Op, OrderedMap, Sort, Term};

const MAX_CLAUSES: usize = 256;

/// If the premises hold and so does the guard, the head must.
struct Horn {
    clause: Clause,
    premises: Vec<Term>,
    guard: Term,
    head: Option<Term>,
}

/// One use of a clause in a derivation.
struct Use<'h> {
    horn: &'h Horn,
    is_made: Term,
    variables: Vec<Term>,
    /// For each premise, the earlier uses that could yield it, each with the formula that says that it does.
    sources: Vec<Vec<(usize, Term)>>,
}

pub struct Unrolling {
    clauses: Vec<Horn>,
    link: Link,
    /// No derivation has fewer steps.
    depth: usize,
}

impl Unrolling {
    pub fn new(task: &Task, link: Link) -> Option<Unrolling> {
        let lane_problem = task.lane_problem.filter(|lane_problem| {
            lane_problem.translation.is_none()
                && !lane_problem.pool.is_finite()
                && lane_problem.problem().constraints.len() <= MAX_CLAUSES
        })?;
        let parts = (0..lane_problem.problem().constraints.len()).flat_map(|position| {
            lane_problem.specification.constraint(position).conjuncts().into_iter().map(move |part| (position, part))
        });
        let clauses = parts.filter_map(|(position, part)| as_horn(lane_problem, position, part)).collect_vec();
        let is_useful = clauses.iter().any(|horn| horn.head.is_none() && !horn.premises.is_empty())
            && clauses.iter().any(|horn| horn.head.is_some())
            && (link == Link::Same || lane_problem.grammars.iter().flatten().any(has_blind_spot));
        is_useful.then_some(Unrolling { clauses, link, depth: 0 })
    }

    /// The examples of a derivation of `false`, if one is found in time.
    fn derive(
        &mut self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        effort: usize,
    ) -> Result<Option<Vec<Example>>, SolverError> {
        let (solvers, started) = (worker.solver.solvers(), worker.budget().now());
        let kind = if solvers.has(SolverKind::Z3) { SolverKind::Z3 } else { SolverKind::Cvc5 };
        let mut session = solvers.session(kind, worker.solver.sorts(), worker.budget());
        let seen = |call: &Term| {
            let grammar =
                lane_problem.problem().called_by(call).and_then(|function| lane_problem.grammars[function].as_ref());
            self.link.seen(grammar, call.args())
        };
        let is_linear = self.clauses.iter().all(|horn| horn.premises.len() <= 1);
        let (mut uses, mut first_source): (Vec<Use>, usize) = (Vec::new(), 0);
        for depth in (0..).take_while(|_| worker.budget().now() - started < allowance(effort) * 2) {
            let first_new = uses.len();
            // In a linear derivation each step rests on the one before, and only the first is a fact.
            for horn in self.clauses.iter().filter(|horn| !is_linear || horn.premises.is_empty() == (depth == 0)) {
                let step = Use::new(horn, &uses[..first_new], first_source, &seen);
                let sourced =
                    step.sources.iter().map(|sources| Term::or(sources.iter().map(|(_, yields)| yields.clone())));
                session.assert(&step.is_made.implies(&Term::and(sourced.chain([step.here(&horn.guard)]))));
                uses.push(step);
            }
            first_source = if is_linear { first_new } else { 0 };
            if depth < self.depth {
                continue;
            }
            let ends = (first_new..uses.len())
                .filter(|&position| uses[position].horn.head.is_none())
                .map(|position| (position, uses[position].is_made.clone()))
                .collect_vec();
            session.push();
            session.assert(&Term::or(ends.iter().map(|(_, is_made)| is_made.clone())));
            match session.check(Some(allowance(effort) * 2))? {
                Sat::Sat => return read_derivation(&mut session, &uses, ends).map(Some),
                Sat::Unsat => self.depth = depth + 1,
                Sat::Unknown => break,
            }
            session.pop();
        }
        Ok(None)
    }
}

impl Engine for Unrolling {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some(lane_problem) = worker.task.lane_problem else { return Progress::Exhausted };
        let proved = match self.derive(lane_problem, worker, effort) {
            Ok(Some(examples)) if self.link == Link::Same => lane_problem
                .conclude(worker, &examples, lane_problem.trivial_summaries())
                .map(|proof| Progress::proved(proof, Argument::NoFunction)),
            Ok(Some(examples)) => INDISTINGUISHABLE.attempt(lane_problem, worker, examples, Judge::Solver),
            Ok(None) => return Progress::Open,
            Err(_) => None,
        };
        proved.unwrap_or(Progress::Exhausted)
    }
}

impl<'h> Use<'h> {
    fn new(horn: &'h Horn, earlier: &[Use], first_source: usize, seen: &impl Fn(&Term) -> Vec<Term>) -> Use<'h> {
        let variables = horn.clause.variables.iter().map(Term::fresh_copy).collect();
        let mut step = Use { horn, is_made: Term::fresh("made", Sort::Bool), variables, sources: Vec::new() };
        for premise in &horn.premises {
            let wanted = seen(&step.here(premise));
            let sources = earlier.iter().enumerate().skip(first_source).filter_map(|(position, source)| {
                let head = source.here(source.horn.head.as_ref().filter(|head| head.op() == premise.op())?);
                let same_arguments = seen(&head).into_iter().zip(&wanted).map(|(this, that)| this.equals(that));
                Some((position, Term::and(same_arguments.chain([source.is_made.clone()]))))
            });
            step.sources.push(sources.collect());
        }
        step
    }

    fn here(&self, term: &Term) -> Term {
        term.instantiate(&self.horn.clause.variables, &self.variables)
    }
}

/// The uses that the model's derivation rests on, earliest first.
fn read_derivation(
    session: &mut crate::smt::Session,
    uses: &[Use],
    ends: Vec<(usize, Term)>,
) -> Result<Vec<Example>, SolverError> {
    let (mut examples, mut pending) = (Map::default(), vec![ends]);
    while let Some(alternatives) = pending.pop() {
        let truths = session.values(&alternatives.iter().map(|(_, formula)| formula.clone()).collect_vec())?;
        let chosen = alternatives
            .iter()
            .zip(truths)
            .find(|(_, truth)| truth.as_bool() == Some(true))
            .map(|((position, _), _)| *position);
        if let Some(position) = chosen.filter(|position| !examples.contains_key(position)) {
            examples.insert(position, uses[position].horn.clause.at(session.values(&uses[position].variables)?));
            pending.extend(uses[position].sources.iter().cloned());
        }
    }
    Ok(examples.into_iter().sorted_by_key(|(position, _)| *position).map(|(_, example)| example).unique().collect())
}

/// The formula as a Horn clause, if each call in it has one sign and at most one is positive.
fn as_horn(lane_problem: &LaneProblem, position: usize, formula: Term) -> Option<Horn> {
    let mut signs = OrderedMap::default();
    collect_signs(&formula, true, &mut signs)?;
    let calls = signs.iter().filter(|(term, _)| lane_problem.problem().called_by(term).is_some());
    let (heads, premises): (Vec<_>, Vec<_>) = calls.partition_map(|(call, positive)| {
        if *positive { itertools::Either::Left(call.clone()) } else { itertools::Either::Right(call.clone()) }
    });
    let head = heads.into_iter().at_most_one().ok()?;
    let at_worst = formula.transform(Term::has_uninterpreted, |term| {
        lane_problem.problem().called_by(&term).map_or(term.clone(), |_| Term::bool(Some(&term) != head.as_ref()))
    });
    let clause = Clause::new(vec![position], formula);
    Some(Horn { clause, premises, guard: at_worst.negated().fold(), head })
}

fn collect_signs(formula: &Term, positive: bool, signs: &mut OrderedMap<Term, bool>) -> Option<()> {
    if !formula.has_uninterpreted() {
        return Some(());
    }
    if let Some(known) = signs.insert(formula.clone(), positive) {
        return (known == positive).then_some(());
    }
    match (formula.op(), formula.args()) {
        (Op::Not, [inner]) => collect_signs(inner, !positive, signs),
        (Op::And | Op::Or, parts) => parts.iter().try_for_each(|part| collect_signs(part, positive, signs)),
        (Op::Implies, [premises @ .., conclusion]) => {
            premises.iter().try_for_each(|premise| collect_signs(premise, !positive, signs))?;
            collect_signs(conclusion, positive, signs)
        }
        (_, args) => args.iter().all(|arg| !arg.has_uninterpreted()).then_some(()),
    }
}
