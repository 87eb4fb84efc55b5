//! Learned summaries for SemGuS. Sampled terms are run on many sets of lanes. A set is a *lead* if some atom holds of
//! all those runs and rules out what the lanes need. The solver is asked only about leads, the likeliest first.

mod cause;
mod clauses;
mod follow;
mod lanes;
mod machine;
mod scout;

use std::collections::VecDeque;
use std::ops::Range;
use std::slice::from_ref;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use self::follow::Attempt;
use self::lanes::{Drawer, SampledLane, lanes_of};
use self::machine::{Machine, Tree, breed};
use super::super::houdini::Referee;
use super::super::{ALLOWANCES_PER_ROUND, MAX_EFFORT};
use super::atoms::Kind;
use super::features::{Lens, Lexicon};
use super::sorcar::Tools;
use crate::check::proof::Claim;
use crate::engines::{Engine, Pool, Progress, Worker, allowance};
use crate::logic::{Example, replayed};
use crate::problem::{ProblemKind, Semgus};
use crate::specification::routine;
use crate::term::{Map, Term};

/// Terms that are sampled.
const TERMS: usize = 200;
/// Inputs on which sampled terms are told apart.
const PROBES: usize = 2;
/// Closed examples that are combined, and how many of their sets of each size. Each later one is looked at alone.
const MAX_CLOSED: usize = 64;
const MAX_SETS: usize = 120;
const MAX_LANES: usize = 5;
/// Under `forall`, no more lanes are drawn than these.
const MAX_DRAWN: usize = 4_000;
/// Ranks of leads that are seldom false, and that are seldom true.
const STRONG: i32 = 24;
const WEAK: i32 = 36;
/// The time that a lead has before the next is chosen.
const TURN: Duration = Duration::from_millis(40);

/// Which runs the lanes are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Demanded,
    /// Replays of the runs that constraints forbid.
    Alone,
    /// Each is a demanded run, with the replay of a forbidden one behind it.
    Led,
}

#[derive(Default)]
pub struct Rules {
    /// One for each reading that has lanes, once the first round has made them.
    searches: Option<Vec<Search>>,
}

struct Search {
    reading: Reading,
    /// Which arguments of the relation in the constraints are outputs.
    mode: Vec<bool>,
    machine: Machine,
    tools: Tools,
    /// For each symbol, those for its demand and its answer.
    lenses: Vec<[Arc<Lens>; 2]>,
    terms: Vec<Tree>,
    lanes: Vec<SampledLane>,
    /// How many of the first lanes were there from the start.
    given: usize,
    /// The positions of the closed examples that have no lanes yet.
    later: Range<usize>,
    /// Sets of lanes that have not been looked at.
    unseen: VecDeque<Vec<usize>>,
    leads: Vec<Lead>,
    namesakes: Map<(Kind, Vec<usize>), i32>,
    /// The time that has gone into finding leads, and into following them.
    scouted: Duration,
    followed: Duration,
}

struct Lead {
    lanes: Vec<usize>,
    rank: i32,
    limit: i32,
    attempt: Option<Attempt>,
}

impl Engine for Rules {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let ProblemKind::Semgus(problem) = &worker.task.problem.kind else { return Progress::Exhausted };
        let searches = self.searches.get_or_insert_with(|| {
            let readings = [Reading::Demanded, Reading::Led, Reading::Alone];
            readings.into_iter().filter_map(|reading| Search::new(problem, reading, worker)).collect()
        });
        let until = worker.budget().now() + allowance(effort) * ALLOWANCES_PER_ROUND;
        while worker.budget().now() < until && !worker.is_over() {
            searches.retain(|search| !search.leads.is_empty() || search.can_scout(worker.task.pool));
            let Some(search) = searches.iter_mut().min_by_key(|it| it.debt()) else {
                return Progress::Exhausted;
            };
            if let Some(proved) = search.step(problem, worker, effort) {
                return proved;
            }
        }
        if effort < MAX_EFFORT { Progress::Open } else { Progress::Exhausted }
    }
}

impl Reading {
    /// The value of a replay's flag that the constraints need.
    fn flag(self) -> Option<bool> {
        (self != Reading::Demanded).then_some(self == Reading::Alone)
    }
}

impl Search {
    fn new(problem: &Semgus, reading: Reading, worker: &mut Worker) -> Option<Search> {
        let (task, rng) = (worker.task, &mut worker.rng);
        let root = problem.constraints.iter().flat_map(Term::subterms).find_map(|part| problem.applied_by(&part))?;
        let guards =
            problem.relations.iter().flat_map(|relation| relation.rules.iter().flatten()).map(|it| it.guard.clone());
        let lexicon = Lexicon::new(task.problem, &problem.constraints, &guards.collect_vec());
        let mode = routine::modes(problem).swap_remove(root);
        let mut examples = task.pool.closed.iter().take(MAX_CLOSED).cloned().collect_vec();
        for clause in task.pool.open_clauses() {
            let drawer = Drawer::new(problem, clause, &mode, &lexicon);
            examples.extend((0..PROBES).filter_map(|_| drawer.line(rng).pop()));
        }
        let is_replayed = |example: &Example| replayed(problem, from_ref(example)).is_some();
        let (forbidding, demanding): (Vec<Example>, Vec<Example>) = examples.into_iter().partition(is_replayed);
        let examples = match reading {
            Reading::Demanded => demanding,
            Reading::Alone if demanding.is_empty() => forbidding,
            Reading::Alone => return None,
            Reading::Led => {
                let pairs =
                    demanding.iter().cartesian_product(&forbidding).take(MAX_SETS).map(|(leader, other)| Example {
                        constraints: [&leader.constraints[..], &other.constraints].concat(),
                        values: [&leader.values[..], &other.values].concat(),
                    });
                pairs.filter(is_replayed).collect()
            }
        };
        let restated = replayed(problem, examples.get(..1)?);
        let semantics = restated.as_ref().unwrap_or(problem);
        let outputs = routine::modes(semantics).swap_remove(root);
        let signature = (&semantics.relations[root].params[..], &outputs[..], reading.flag());
        let lanes = examples.iter().flat_map(|example| lanes_of(task.problem, example, signature, rng)).collect_vec();
        let claim = Claim::new(task.problem, from_ref(&lanes.first()?.example)).ok()?;
        let (machine, mut tools) =
            (Machine::new(semantics, claim.triple(), root), Tools::new(lexicon, Referee::led_by_z3()));
        let lenses = machine.symbols.iter().map(|symbol| {
            let inputs = symbol.params.iter().zip(&symbol.is_output).filter(|(_, is_output)| !**is_output);
            let inputs = inputs.map(|(param, _)| param.clone()).collect_vec();
            [(&inputs, vec![false; inputs.len()]), (&symbol.params, symbol.is_output.clone())]
                .map(|(params, is_output)| Lens::new(params, is_output, &tools.lexicon, &mut tools.folds))
        });
        let lenses = lenses.collect();
        let probes =
            lanes.iter().rev().step_by(lanes.len().div_ceil(PROBES)).map(|lane| &lane.inputs[..]).collect_vec();
        let mut terms = breed(&machine, TERMS, &probes, rng);
        // Late terms are the large ones, and a set of lanes should meet some of those early.
        rng.shuffle(&mut terms);
        let most = if reading == Reading::Led { 1 } else { MAX_LANES };
        let unseen = (1..=most).flat_map(|size| (0..lanes.len()).combinations(size).take(MAX_SETS)).collect();
        let (leads, namesakes, scouted, followed) = Default::default();
        Some(Search {
            reading,
            mode,
            given: lanes.len(),
            machine,
            tools,
            lenses,
            terms,
            lanes,
            later: MAX_CLOSED..if reading == Reading::Led { 0 } else { task.pool.closed.len() },
            unseen,
            leads,
            namesakes,
            scouted,
            followed,
        })
    }

    /// The time that it has had. That of a strong lead with a replay counts for less, as its queries are slow.
    fn debt(&self) -> Duration {
        let has_strong_lead = self.leads.iter().any(|lead| lead.rank <= STRONG);
        (self.scouted + self.followed) / if has_strong_lead && self.reading == Reading::Led { 4 } else { 1 }
    }

    fn can_scout(&self, pool: &Pool) -> bool {
        let can_draw = !pool.is_finite() && self.reading != Reading::Led && self.lanes.len() < MAX_DRAWN;
        !self.unseen.is_empty() || !self.later.is_empty() || can_draw
    }

    /// Looks at one more set of lanes, or follows the best lead. The better that is, the less time goes into looking.
    fn step(&mut self, problem: &Semgus, worker: &mut Worker, effort: usize) -> Option<Progress> {
        let (started, best) = (worker.budget().now(), self.leads.iter().position_min_by_key(|lead| lead.rank));
        let share = best.map(|best| match self.leads[best].rank {
            ..=STRONG => self.followed / 3,
            WEAK.. => 3 * (self.followed + TURN),
            _ => self.followed + TURN,
        });
        match best {
            Some(best) if Some(self.scouted) >= share || !self.can_scout(worker.task.pool) => {
                let lead = self.leads.remove(best);
                let proved = self.follow(lead, worker, effort);
                self.followed += worker.budget().now() - started;
                proved
            }
            _ => {
                if self.unseen.front().is_none_or(|set| set.len() > 1)
                    && let Some(position) = self.later.next()
                {
                    self.take_in(problem, position, worker);
                } else if let Some(set) = self.unseen.pop_front() {
                    self.consider(set, worker);
                } else {
                    self.draw(problem, worker);
                }
                self.scouted += worker.budget().now() - started;
                None
            }
        }
    }
}
