//! Learned summaries for SemGuS. Sampled terms are run on many sets of lanes. A set is a *lead* if some atom holds of
//! all those runs and rules out what the lanes need. The solver is asked only about leads, the likeliest first.

mod cause;
mod clauses;
mod lanes;
mod machine;
mod routine;

use std::collections::VecDeque;
use std::slice::from_ref;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use self::clauses::{Layout, Role};
use self::lanes::{Drawer, Lane, lanes_of};
use self::machine::{Machine, Run, Tree, breed};
use super::super::houdini::{Referee, Stop};
use super::super::{ALLOWANCES_PER_CHECK, ALLOWANCES_PER_ROUND, MAX_EFFORT};
use super::atoms::{Atom, Kind};
use super::features::{Lens, Lexicon};
use super::samples::Samples;
use super::sorcar::{LIKELY, POSSIBLE, Sorcar, Tools};
use crate::budget::Budget;
use crate::check::proof::Claim;
use crate::engines::{Argument, Engine, Pool, Progress, Worker, allowance};
use crate::logic::{Example, Owner, replayed};
use crate::problem::{ProblemKind, Semgus};
use crate::term::{Map, Term, Value};

/// Terms that are sampled, and how many of them a set of lanes meets first.
const TERMS: usize = 200;
const FIRST_TERMS: usize = 40;
const TERMS_PER_POLL: usize = 4;
/// Inputs on which sampled terms are told apart.
const PROBES: usize = 2;
/// Closed examples that are looked at, and how many of their sets of each size.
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
/// What raises the rank of a lead: each further lane, each turn, and each earlier lead of the same kind.
const PER_LANE: i32 = 3;
const PER_TURN: i32 = 2;
const PER_NAMESAKE: i32 = 7;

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
    lanes: Vec<Lane>,
    /// How many of the first lanes were there from the start.
    given: usize,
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

struct Attempt {
    claim: Claim,
    /// Of the lead's lanes among those of the claim.
    positions: Vec<usize>,
    sorcar: Sorcar,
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
        !self.unseen.is_empty() || (!pool.is_finite() && self.reading != Reading::Led && self.lanes.len() < MAX_DRAWN)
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
                match self.unseen.pop_front() {
                    Some(set) => self.consider(set, worker),
                    None => self.draw(problem, worker),
                }
                self.scouted += worker.budget().now() - started;
                None
            }
        }
    }

    /// Adds the lanes of a line through a constraint that has a `forall`.
    fn draw(&mut self, problem: &Semgus, worker: &mut Worker) {
        let (task, rng) = (worker.task, &mut worker.rng);
        let Some(clause) = rng.choice(task.pool.open_clauses().collect_vec()) else { return };
        let (root, first) = (&self.machine.symbols[0], self.lanes.len());
        for example in Drawer::new(problem, clause, &self.mode, &self.tools.lexicon).line(rng) {
            self.lanes.extend(lanes_of(
                task.problem,
                &example,
                (&root.params, &root.is_output, self.reading.flag()),
                rng,
            ));
        }
        let count = (self.lanes.len() - first).min(MAX_LANES);
        self.unseen.extend((1..=count).map(|size| (first..first + size).collect()));
        // Some arguments need points that are not in a line.
        if count > 0 && rng.u8(..4) == 0 {
            let others = (0..rng.usize(1..MAX_LANES)).map(|_| rng.usize(..first));
            self.unseen.push_back(others.chain([first]).unique().collect());
        }
    }

    fn wanted(&self, set: &[usize]) -> Vec<Option<Value>> {
        set.iter().flat_map(|&lane| self.lanes[lane].wanted.clone()).collect()
    }

    /// The atom that rules out the lanes on all sampled terms. If the set is one of many, a likely one must do so on
    /// the first few terms.
    fn obstacle(&mut self, set: &[usize], budget: &Budget, rng: &mut Rng) -> Option<Atom> {
        let (wanted, mut samples) = (self.wanted(set), Samples::new(&self.lenses[0][1], set.len()));
        let (is_one_of_many, mut tuples) = (set.len() > 2 || set.iter().any(|&lane| lane >= self.given), Vec::new());
        for (position, term) in self.terms.iter().enumerate() {
            for &lane in set {
                let lane = &mut self.lanes[lane];
                if lane.outcomes.len() == position {
                    lane.outcomes.push(self.machine.run(0, term, &lane.inputs).outcomes);
                }
            }
            let outcomes = set.iter().map(|&lane| &self.lanes[lane].outcomes[position]);
            for outcomes in outcomes.multi_cartesian_product().take(4) {
                let tuple = outcomes.into_iter().flatten().cloned().map(Some).collect_vec();
                if tuple.iter().zip(&wanted).all(|(value, wanted)| wanted.is_none() || value == wanted) {
                    return None;
                }
                tuples.push(tuple);
            }
            if (position + 1).is_multiple_of(TERMS_PER_POLL) && budget.is_over() {
                return None;
            }
            if position + 1 == FIRST_TERMS && is_one_of_many {
                tuples.drain(..).for_each(|tuple| samples.add(&tuple));
                self.tools.rule_out(&samples, &wanted).filter(|atom| atom.rank < WEAK)?;
            }
        }
        tuples.iter().for_each(|tuple| samples.add(tuple));
        if samples.rows == 0 && !is_one_of_many && set.len() == 1 {
            // No term ends on the lane, as is usual for a matcher. Its parts may end on other inputs.
            samples = self.samples(set, rng).swap_remove(Role::Answer as usize);
        }
        let mut atom = self.tools.rule_out(&samples, &wanted)?;
        atom.columns.iter_mut().for_each(|column| *column = samples.columns[*column].feature);
        Some(atom)
    }

    /// A replay is a lead if it keeps up with every sampled run, and with every part of one.
    fn consider_replay(&mut self, lane: usize, worker: &Worker) {
        fn keeps_up(run: &Run) -> bool {
            let is_flagged = |outcome: &Vec<Value>| outcome.last() == Some(&Value::Bool(true));
            (run.symbol != 0 || run.outcomes.iter().all(is_flagged)) && run.calls.iter().all(|(_, call)| keeps_up(call))
        }
        let inputs = &self.lanes[lane].inputs;
        if self.terms.iter().all(|term| !worker.is_over() && keeps_up(&self.machine.run(0, term, inputs))) {
            // Few terms reach the end of a text, where it would show that the two differ in length.
            let (leader, replay) = inputs.split_at(inputs.len() / 2);
            let is_even = leader.iter().map(Value::length).eq(replay.iter().map(Value::length));
            let rank = if is_even { 0 } else { POSSIBLE };
            self.leads.push(Lead { lanes: vec![lane], rank, limit: LIKELY, attempt: None });
        }
    }

    fn consider(&mut self, lanes: Vec<usize>, worker: &mut Worker) {
        if self.reading == Reading::Led {
            return self.consider_replay(lanes[0], worker);
        }
        let Some(atom) = self.obstacle(&lanes, worker.solver.budget(), &mut worker.rng) else { return };
        let earlier = self.namesakes.entry((atom.family.0, atom.columns.clone())).or_default();
        let rank = atom.rank + PER_LANE * lanes.len() as i32 + PER_NAMESAKE * *earlier;
        // What rules out some of the lanes rules out all, and is the simpler proof.
        let mut simpler = self.leads.iter().filter(|lead| lead.lanes.iter().all(|lane| lanes.contains(lane)));
        let rank = rank + if simpler.any(|lead| lead.rank <= rank + 2) { PER_NAMESAKE } else { 0 };
        *earlier += 1;
        self.leads.push(Lead { lanes, rank, limit: LIKELY.max(atom.cost + 4), attempt: None });
    }

    /// For each predicate of the set's clauses.
    fn samples(&self, set: &[usize], rng: &mut Rng) -> Vec<Samples> {
        let run =
            |term: &Tree| set.iter().map(|&lane| self.machine.run(0, term, &self.lanes[lane].inputs)).collect_vec();
        Layout { lanes: set.len() }.samples(&self.machine, &self.lenses, &self.terms.iter().map(run).collect_vec(), rng)
    }

    fn begin(&mut self, lead: &Lead, worker: &mut Worker) -> Option<Attempt> {
        let lanes = lead.lanes.iter().map(|&lane| &self.lanes[lane]).collect_vec();
        let (layout, samples) = (Layout { lanes: lanes.len() }, self.samples(&lead.lanes, &mut worker.rng));
        let distinct = lanes.iter().unique_by(|lane| &lane.example).collect_vec();
        let position = |lane: &&Lane| {
            let before = distinct.iter().take_while(|other| other.example != lane.example);
            before.map(|other| other.among).sum::<usize>() + lane.position
        };
        let positions = lanes.iter().map(position).collect_vec();
        let examples = distinct.iter().map(|lane| lane.example.clone()).collect_vec();
        let claim = Claim::new(worker.task.problem, &examples).ok()?;
        // The logic makes one lane of two that are the same.
        let is_whole = claim.triple().results.first()?.len() == distinct.iter().map(|lane| lane.among).sum::<usize>();
        let system = layout.system(&self.machine, &samples, claim.triple(), is_whole.then_some(&positions)?)?;
        Some(Attempt { claim, positions, sorcar: Sorcar::new(system, samples, lead.limit) })
    }

    /// Gives the lead a turn, and puts it back unless that settles it.
    fn follow(&mut self, mut lead: Lead, worker: &mut Worker, effort: usize) -> Option<Progress> {
        let mut attempt = lead.attempt.take().or_else(|| self.begin(&lead, worker))?;
        let (answers, _) = attempt.sorcar.findings(Role::Answer as usize);
        if self.reading == Reading::Led && answers.columns[answers.params.len() - 1].varies {
            // Some sample shows a replay that does not keep up.
            return None;
        }
        let started = worker.budget().now();
        let outcome = attempt.sorcar.run(&mut self.tools, worker, started + TURN);
        let time = worker.budget().now() - started;
        match outcome {
            Ok(()) => {
                let proved = self.conclude(&lead.lanes, &attempt, worker, effort);
                if proved.is_none() && attempt.sorcar.reconsider() {
                    self.leads.push(Lead { rank: lead.rank + PER_TURN, attempt: Some(attempt), ..lead });
                }
                return proved;
            }
            Err(Stop::OutOfTime) => {
                let turns = time.div_duration_f32(TURN) as i32;
                self.leads.push(Lead { rank: lead.rank + PER_TURN * turns.max(1), attempt: Some(attempt), ..lead });
            }
            Err(Stop::Hopeless) if lead.limit < POSSIBLE => {
                self.leads.push(Lead { rank: lead.rank + (POSSIBLE - LIKELY) / 2, limit: POSSIBLE, ..lead });
            }
            Err(Stop::Hopeless) => {}
        }
        None
    }

    fn conclude(&mut self, set: &[usize], attempt: &Attempt, worker: &mut Worker, effort: usize) -> Option<Progress> {
        let (layout, found) = (Layout { lanes: attempt.positions.len() }, attempt.sorcar.summaries());
        let holds = |predicate: usize, args: &[Term]| {
            found[predicate].instantiate(&attempt.sorcar.findings(predicate).0.params, args)
        };
        let (triple, obligations) = (attempt.claim.triple(), attempt.claim.obligations().ok()?);
        let summaries = obligations.parameters().iter().map(|parameter| {
            let Owner::Nonterminal(index) = parameter.owner else { return Term::bool(true) };
            let on_lane =
                |&lane: &usize| triple.nonterminals[index].results.iter().map(|it| it[lane].clone()).collect();
            let lanes = attempt.positions.iter().map(on_lane).collect_vec();
            layout.summary((index, &self.machine.symbols[index]), &lanes, &holds)
        });
        worker.solver.set_patience(Some(allowance(effort.max(2)) * ALLOWANCES_PER_CHECK));
        let summaries = summaries.collect_vec();
        let proof = worker.prove(&obligations, summaries.into());
        let (wanted, is_same) = (self.wanted(set), set.iter().map(|&lane| &self.lanes[lane].inputs).all_equal());
        let roots = (0..=layout.whole()).map(|it| attempt.sorcar.findings(layout.predicate(0, it, Role::Answer)));
        let argument = if self.reading == Reading::Led {
            Some(Argument::Replay)
        } else {
            cause::argument(roots, &wanted, is_same)
        };
        Some(Progress::Proved(Box::new(proof.ok()?), argument))
    }
}
