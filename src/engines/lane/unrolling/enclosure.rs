//! Invariants that are conjunctions of bounds on a few sums, such as boxes and octagons.
//!
//! Such an invariant holds of a state if each sum there lies between its values on states that are known to hold. With
//! bounds on x and on y alone, what holds at (0, 1) and (9, −1) holds at (9, 1). So the engine widens the bounds, one
//! step from within them after another, until they enclose a state that leads to an error (symbolic abstraction).

use dashu_ratio::RBig;
use itertools::Itertools;

use super::derivation::Atom;
use super::horn_steps;
use super::steps::{Step, strides_of};
use crate::check::proof::{Claim, Proof};
use crate::domains::numbers::rational;
use crate::domains::sample::size_of_literals;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::lane::arguments::CONVEX;
use crate::engines::lane::existential::{Existential, Witness, prove_on};
use crate::engines::lane::sums::compared;
use crate::engines::lane::template::cover::{Template, templates};
use crate::engines::lane::template::summaries::Templated;
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{IBig, Op, OrderedSet, Sort, Term, Value};

const MAX_STATES: usize = 300;
/// The steps of a stride. Each becomes an example.
const MAX_LENGTH: usize = 1_024;
/// A step is asked again for so many times the gain, for as long as it can make that.
const GREED: usize = 4;

pub struct Enclosure {
    /// Only numbers have them.
    templates: Vec<Option<Template>>,
    params: Vec<Term>,
    /// Over the parameters. A truth value counts as 0 or 1.
    sums: Vec<Term>,
    steps: Vec<Step>,
    /// No step is taken to a larger number, so that the bounds stop growing.
    reach: IBig,
    reached: Vec<Reached>,
}

/// A step, with values for its variables.
#[derive(Clone)]
struct Taken(usize, Vec<Term>);

struct Reached {
    state: Vec<Term>,
    /// The value of each sum.
    levels: Vec<RBig>,
    by: Taken,
}

/// States, and one that they enclose.
type Fence<T> = (Vec<T>, T);

impl Enclosure {
    pub fn new(lane_problem: &LaneProblem) -> Option<Enclosure> {
        let grammar = lane_problem.only_grammar().filter(|grammar| *grammar.sort(0) == Sort::Bool)?;
        let steps = (!(CONVEX.choices)(grammar).is_empty()).then(|| horn_steps(lane_problem))??;
        let mut templates = templates(grammar, &lane_problem.pool.literals);
        (0..grammar.len())
            .filter(|&index| *grammar.sort(index) == Sort::Bool)
            .for_each(|index| templates[index] = None);
        let (numbers, others): (Vec<_>, Vec<_>) =
            grammar.params.iter().enumerate().partition(|it| it.1.sort().is_numeric());
        let sum =
            |factors: Vec<Term>| Term::sum(numbers.iter().map(|&(at, it)| factors[at].binary(Op::Mul, it))).fold();
        let flags =
            others.iter().map(|(_, it)| (*it.sort() == Sort::Bool).then(|| it.ite(&Term::int(1), &Term::int(0))));
        let sums = compared(grammar, &templates)?.sums?.into_iter().map(sum).map(Some).chain(flags);
        let clauses = Term::and(lane_problem.pool.clauses.iter().map(|clause| clause.formula.clone()));
        let (params, reach) = (grammar.params.to_vec(), size_of_literals(&clauses) * 2 + 8);
        Some(Enclosure { sums: sums.collect::<Option<_>>()?, templates, params, steps, reach, reached: Vec::new() })
    }

    fn levels(&self, state: &[Term]) -> Option<Vec<RBig>> {
        self.sums.iter().map(|sum| rational(&sum.instantiate(&self.params, state).value()?)).collect()
    }

    /// That each sum of the state is within its bounds, or at most `margin` beyond them.
    fn encloses(&self, state: &[Term], margin: usize) -> Term {
        let within = self.sums.iter().enumerate().map(|(at, sum)| {
            let (least, most) = self.reached.iter().map(|it| &it.levels[at]).minmax().into_option()?;
            let [least, most] = [least - RBig::from(margin), most + RBig::from(margin)].map(|bound| match sum.sort() {
                Sort::Int => Term::int(bound.trunc()),
                _ => Term::constant(Value::real(bound)),
            });
            Some(Term::app(Op::Le, [least, sum.instantiate(&self.params, state), most]))
        });
        within.collect::<Option<Vec<_>>>().map_or(Term::bool(false), Term::and)
    }

    /// The step from within the bounds to an error, or to a state that is more than `margin` beyond them.
    fn take(&self, position: usize, margin: usize, worker: &mut Worker) -> Option<Taken> {
        let step = &self.steps[position].implication;
        let is_near =
            |arg: &Term| Term::app(Op::Le, [Term::int(-&self.reach), arg.clone(), Term::int(self.reach.clone())]);
        let leaves = step.head.iter().flat_map(|head| {
            let numbers = head.args.iter().filter(|arg| arg.sort().is_numeric());
            numbers.map(is_near).chain([self.encloses(&head.args, margin).negated()])
        });
        let facts = step.premises.iter().map(|premise| self.encloses(&premise.args, 0)).chain(leaves);
        let is_short = step.length.iter().map(|length| length.binary(Op::Le, &Term::int(MAX_LENGTH)));
        let query = Term::and(facts.chain(is_short).chain([step.guard.clone()]));
        match worker.solver.try_model(&query, &step.variables, allowance(1)) {
            Ok(Found::Model(values)) => Some(Taken(position, values)),
            _ => None,
        }
    }

    fn state_of(&self, atom: &Atom, Taken(position, values): &Taken) -> Option<Vec<Term>> {
        let variables = &self.steps[*position].implication.variables;
        atom.args.iter().map(|arg| arg.instantiate(variables, values).value().map(Term::constant)).collect()
    }

    /// Widens the bounds by the step. `None` if it cannot.
    fn widen(&mut self, position: usize, worker: &mut Worker) -> Option<()> {
        let (mut by, mut margin) = (self.take(position, 0, worker)?, 1);
        while !self.reached.is_empty()
            && let Some(further) = self.take(position, margin, worker)
        {
            (by, margin) = (further, margin.saturating_mul(GREED));
        }
        let state = self.state_of(self.steps[position].implication.head.as_ref()?, &by)?;
        self.reached.push(Reached { levels: self.levels(&state)?, state, by });
        Some(())
    }

    /// The earliest reached states that enclose this one.
    fn ends_of(&self, state: &[Term]) -> Option<Vec<usize>> {
        let (levels, mut ends) = (self.levels(state)?, Vec::new());
        for (at, passes) in (0..levels.len()).cartesian_product([RBig::le, RBig::ge]) {
            let covers = |end: &usize| passes(&self.reached[*end].levels[at], &levels[at]);
            if !ends.iter().any(covers) {
                ends.push((0..self.reached.len()).find(covers)?);
            }
        }
        Some(ends)
    }

    /// A proof from the steps that the error rests on.
    fn conclude(&self, lane_problem: &LaneProblem, worker: &mut Worker, error: Taken) -> Option<Progress> {
        let (mut needed, mut fences, mut pending) = (OrderedSet::default(), Vec::new(), vec![(usize::MAX, &error)]);
        while let Some((time, taken)) = pending.pop() {
            for premise in &self.steps[taken.0].implication.premises {
                let state = self.state_of(premise, taken)?;
                let same = self.reached.iter().take(time).position(|it| it.state == state);
                let ends = same.map_or_else(|| self.ends_of(&state), |same| Some(vec![same]))?;
                fences.extend(
                    same.is_none().then(|| (ends.iter().map(|&it| self.reached[it].state.clone()).collect(), state)),
                );
                pending
                    .extend(ends.into_iter().filter(|&end| needed.insert(end)).map(|end| (end, &self.reached[end].by)));
            }
        }
        let taken = needed.into_iter().sorted().map(|at| &self.reached[at].by).chain([&error]);
        let examples = taken.flat_map(|Taken(step, values)| self.steps[*step].examples(values)).unique().collect_vec();
        if fences.is_empty() {
            let proof = lane_problem.conclude(worker, &examples, lane_problem.trivial_summaries())?;
            return Some(Progress::proved(proof, Argument::NoFunction));
        }
        Some(Progress::proved(self.prove(lane_problem, worker, &examples, &fences)?, Argument::Enclosed))
    }

    fn prove(
        &self,
        lane_problem: &LaneProblem,
        worker: &mut Worker,
        examples: &[Example],
        fences: &[Fence<Vec<Term>>],
    ) -> Option<Proof> {
        let values = |terms: &[Term]| terms.iter().map(Term::value).collect_vec();
        let lanes = lane_problem.specification.instantiate(examples).lanes.swap_remove(0);
        let lanes = lanes.iter().map(|lane| values(&lane.inputs)).collect_vec();
        let lane_of = |state: &Vec<Term>| lanes.iter().position(|inputs| *inputs == values(state));
        let on_lanes =
            |(ends, middle): &Fence<_>| Some((ends.iter().map(lane_of).collect::<Option<_>>()?, lane_of(middle)?));
        let fences = fences.iter().map(on_lanes).collect::<Option<_>>()?;
        let templated = Templated { problem: lane_problem.problem(), templates: &self.templates };
        prove_on(worker, &Enclosed { templated, fences }, examples)
    }
}

impl Engine for Enclosure {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some(lane_problem) = worker.task.lane_problem else { return Progress::Exhausted };
        if effort == 1 {
            self.steps.extend(strides_of(&self.steps, &mut worker.solver));
        }
        // Strides stand last, and gain most.
        let (moves, errors): (Vec<usize>, Vec<usize>) =
            (0..self.steps.len()).rev().partition(|&at| self.steps[at].implication.head.is_some());
        let until = worker.budget().now() + allowance(effort);
        while worker.budget().now() < until && !worker.is_over() {
            let known = self.reached.len();
            for &position in &moves {
                let is_wider = self.widen(position, worker).is_some();
                if let Some(error) = errors.iter().filter(|_| is_wider).find_map(|&at| self.take(at, 0, worker)) {
                    worker.solver.set_patience(Some(allowance(effort) * 16));
                    return self.conclude(lane_problem, worker, error).unwrap_or(Progress::Exhausted);
                }
            }
            if self.reached.len() == known || self.reached.len() > MAX_STATES {
                return Progress::Exhausted;
            }
        }
        Progress::Open
    }
}

/// A formula that holds on the ends of a fence holds within it. A number has its template.
struct Enclosed<'a> {
    templated: Templated<'a>,
    /// Of lanes.
    fences: Vec<Fence<usize>>,
}

impl Existential for Enclosed<'_> {
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        if results.iter().any(|result| *result.sort() != Sort::Bool) {
            let lanes = self.fences.iter().flat_map(|(ends, middle)| ends.iter().chain([middle])).copied().unique();
            return self.templated.summary_on(claim, nonterminal, results, lanes);
        }
        let encloses = |(ends, middle): &Fence<usize>| {
            Term::and(ends.iter().map(|&end| results[end].clone())).implies(&results[*middle])
        };
        Term::and(self.fences.iter().map(encloses))
    }

    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness> {
        self.templated.witness(nonterminal, production, operands)
    }
}
