//! The paper's engine: syntax-guided synthesis of summaries. The conditions are a SyGuS problem whose functions are
//! the summaries, and cvc5 solves it by CEGIS.
//!
//! For `S ::= 2 | (+ 2 S)` and the goal `e ≠ 3`, cvc5 is asked for a Q of the shape `e mod m = C` with `Q(2)`,
//! `Q(e) → Q(2 + e)` and `¬Q(3)`. Small templates and likely examples come first, and a request that runs out of time
//! is sent again later with four times as much.

mod request;
mod template;

use itertools::Itertools;

use self::request::{Part, parts};
pub use self::template::Template;
use self::template::{SHAPES, TemplateForm};
use super::{ALLOWANCES_PER_CHECK, ALLOWANCES_PER_ROUND, FIRST_EXAMPLES, MAX_EFFORT, System};
use super::{example_sets, given_in_file, is_small_enough};
use crate::check::proof::{Claim, Obligations, Proof};
use crate::engines::{Engine, EngineName, Progress, Task, Worker, allowance, engines};
use crate::logic::{Example, LogicError};
use crate::problem::{Lanes, ProblemKind};
use crate::smt::Synthesis;
use crate::switches::{self, Switch};
use crate::term::{Set, Term};

/// So few closed examples are also tried all together.
const FEW_EXAMPLES: usize = 6;
/// A large template usually uses up its time, so its turn comes as if it needed this many times as much.
const LARGE_TEMPLATE_COST: usize = 8;

#[derive(Default)]
pub struct Synthesizer {
    /// The likelier first.
    goals: Vec<Exercise>,
    seen: Set<Vec<Example>>,
    pending: Vec<Attempt>,
}

/// The conditions for one set of examples.
struct Exercise {
    obligations: Obligations,
    /// For each parameter, the summary that is given or has been found.
    summaries: Vec<Option<Term>>,
    /// Each with the shape that solved it.
    parts: Vec<(Part, Option<TemplateForm>)>,
}

struct Attempt {
    goal: usize,
    part: usize,
    shape: TemplateForm,
    effort: usize,
}

impl Attempt {
    /// The first sets of examples are by far the likeliest, so they get more time before the others get any.
    fn cost(&self) -> usize {
        (self.goal + 1).pow(2) * self.effort * if self.shape.is_small() { 1 } else { LARGE_TEMPLATE_COST }
    }
}

fn shapes(task: &Task) -> impl DoubleEndedIterator<Item = TemplateForm> + Clone {
    let shapes =
        SHAPES.into_iter().filter(|shape| !shape.is_small() || switches::is_on(Switch::SygusSmallTemplates.into()));
    shapes.filter(|shape| task.template.is_none_or(|only| shape.template() == only))
}

impl Synthesizer {
    pub fn new(task: &Task) -> Option<Synthesizer> {
        is_small_enough(task).then(Synthesizer::default)
    }

    /// Adds the sets of examples that this effort brings. At least one is looked at, whatever the time.
    fn add_goals(&mut self, worker: &mut Worker, effort: usize) -> Result<(), LogicError> {
        let task = worker.task;
        let mut sets = Vec::new();
        if self.seen.is_empty() {
            sets.extend(Switch::SygusLaneExamples.find(|| examples_of_lane_engines(worker)));
            if task.pool.is_finite() && task.pool.closed.len() <= FEW_EXAMPLES {
                sets.push(task.pool.closed.clone());
            }
        }
        sets.extend(example_sets(task.pool, FIRST_EXAMPLES * effort.isqrt(), &mut worker.rng));
        for examples in sets {
            if !self.seen.insert(examples.clone()) || (worker.is_over() && !self.goals.is_empty()) {
                continue;
            }
            let obligations = Claim::new(task.problem, &examples)?.obligations()?;
            let given = given_in_file(&obligations);
            if given.iter().any(Option::is_some) && given.iter().any(Option::is_none) {
                self.add_goal(&task, &obligations, given.clone());
            }
            self.add_goal(&task, &obligations, vec![None; given.len()]);
        }
        Ok(())
    }

    fn add_goal(&mut self, task: &Task, obligations: &Obligations, summaries: Vec<Option<Term>>) {
        let Some(system) = System::new(obligations, &summaries) else { return };
        let (goal, parts) = (self.goals.len(), parts(obligations, &system));
        let attempts = shapes(task).cartesian_product(0..parts.len());
        self.pending.extend(attempts.map(|(shape, part)| Attempt { goal, part, shape, effort: 1 }));
        let parts = parts.into_iter().map(|part| (part, None)).collect();
        self.goals.push(Exercise { obligations: obligations.clone(), summaries, parts });
    }

    /// Sends one request, and hands the summaries to the kernel once all parts of its goal have them.
    fn attempt(&mut self, worker: &mut Worker, attempt: Attempt) -> Option<Proof> {
        let goal = &mut self.goals[attempt.goal];
        let (part, solved_by) = &mut goal.parts[attempt.part];
        if !part.unknowns.is_empty() {
            let budget = worker.budget().child(Some(allowance(attempt.effort)));
            let Ok(Synthesis::Solved(found)) = part.request(attempt.shape)?.send(worker.solver.solvers(), &budget)
            else {
                if budget.is_over() && attempt.effort < MAX_EFFORT {
                    self.pending.push(Attempt { effort: attempt.effort * 4, ..attempt });
                }
                return None;
            };
            for (unknown, summary) in part.unknowns.iter().zip(found) {
                goal.summaries[unknown.position] = Some(summary);
            }
            *solved_by = Some(attempt.shape);
            if attempt.shape.is_small() {
                switches::note_use(Switch::SygusSmallTemplates.into());
            }
        }
        self.pending.retain(|other| (other.goal, other.part) != (attempt.goal, attempt.part));
        let summaries: Vec<Term> = goal.summaries.iter().cloned().collect::<Option<_>>()?;
        worker.solver.set_patience(Some(allowance(attempt.effort) * ALLOWANCES_PER_CHECK));
        worker.prove(&goal.obligations, summaries.into()).ok()
    }
}

impl Engine for Synthesizer {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (started, known) = (worker.budget().now(), self.goals.len());
        if self.add_goals(worker, effort.min(MAX_EFFORT)).is_err() && self.goals.is_empty() {
            return Progress::Exhausted;
        }
        while !worker.is_over() && worker.budget().now() - started < allowance(effort) * ALLOWANCES_PER_ROUND {
            let due = self.pending.iter().enumerate().filter(|(_, attempt)| attempt.effort <= effort);
            let Some((next, _)) = due.min_by_key(|(_, attempt)| attempt.cost()) else { break };
            let attempt = self.pending.remove(next);
            if let Some(proof) = self.attempt(worker, attempt) {
                return Some(proof).into();
            }
        }
        let is_stuck = self.pending.is_empty() && (self.goals.len() == known || effort >= MAX_EFFORT);
        if is_stuck || worker.solver.solvers().fault().is_some() { Progress::Exhausted } else { Progress::Open }
    }
}

/// The examples that the lane engines' search settles on in its first round. Their summaries are not used.
fn examples_of_lane_engines(worker: &mut Worker) -> Option<Vec<Example>> {
    if !matches!(worker.task.problem.kind, ProblemKind::Sygus(_)) {
        return None;
    }
    // Their summaries are the nearest to the templates.
    let is_akin = |name| matches!(name, EngineName::Range | EngineName::Table | EngineName::Affine);
    engines(worker.task, is_akin).find_map(|(_, mut engine)| match engine.round(worker, 1) {
        Progress::Proved(proof, ..) => Some(proof.examples().to_vec()),
        _ => None,
    })
}

/// Runs the engine for the worker's time, and returns the requests that cvc5 solved; if there are none, those with
/// the most examples and the largest template. Those for independent parts have `(reset)` between them.
pub fn requests_as_text(worker: &mut Worker) -> Result<String, LogicError> {
    let (task, mut engine) = (worker.task, Synthesizer::default());
    if matches!(&task.problem.kind, ProblemKind::Triple(triple) if triple.lanes == Lanes::Infinite) {
        return Err(LogicError::Unsupported("conditions over infinite vectors cannot be written for a solver".into()));
    }
    engine.add_goals(worker, 1)?;
    let mut effort = 1;
    while !worker.is_over() && effort <= MAX_EFFORT && matches!(engine.round(worker, effort), Progress::Open) {
        effort *= 4;
    }
    let is_solved = |goal: &Exercise| goal.parts.iter().all(|(_, shape)| shape.is_some());
    let best =
        engine.goals.iter().rev().max_by_key(|goal| (is_solved(goal), goal.obligations.claim().examples().len()));
    let requests = best.iter().flat_map(|goal| &goal.parts).filter_map(|(part, solved_by)| {
        let mut shapes =
            solved_by.iter().copied().chain(shapes(&task).rev()).chain([TemplateForm::Conjunctions(Template::None)]);
        shapes.find_map(|shape| part.request(shape))
    });
    Ok(requests.map(|request| request.to_text()).join("\n(reset)\n"))
}
