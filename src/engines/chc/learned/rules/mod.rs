//! Learned summaries for SemGuS. Sampled terms are run on many sets of lanes. A set is a *lead* if some atom holds of
//! all those runs and rules out what the lanes need. The solver is asked only about leads, the likeliest first.

mod clauses;
mod lanes;
mod machine;
mod routine;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use self::clauses::{Layout, Role};
use self::lanes::{Drawer, Lane, lanes_of};
use self::machine::{Machine, Tree, breed};
use super::super::houdini::Stop;
use super::super::{ALLOWANCES_PER_CHECK, MAX_EFFORT};
use super::atoms::{Atom, Kind};
use super::features::{Lens, Lexicon};
use super::samples::Samples;
use super::sorcar::{LIKELY, POSSIBLE, Sorcar, Tools};
use crate::check::proof::Claim;
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::Owner;
use crate::problem::{ProblemKind, Semgus};
use crate::term::{Map, Term, Value};

/// Terms that are sampled, and how many of them a set of lanes meets first.
const TERMS: usize = 200;
const FIRST_TERMS: usize = 40;
/// Inputs on which sampled terms are told apart.
const PROBES: usize = 2;
/// Closed examples that are looked at, and how many of their sets of each size.
const MAX_CLOSED: usize = 64;
const MAX_SETS: usize = 120;
const MAX_LANES: usize = 5;
/// Lines that are drawn through a `forall` for each unit of effort.
const LINES: usize = 100;
/// The time that a lead has before the next is chosen.
const TURN: Duration = Duration::from_millis(40);
/// What raises the rank of a lead: each further lane, each turn, and each earlier lead of the same kind.
const PER_LANE: i32 = 3;
const PER_TURN: i32 = 2;
const PER_NAMESAKE: i32 = 7;

#[derive(Default)]
pub struct Rules(Option<Search>);

struct Search {
    machine: Machine,
    tools: Tools,
    /// For each symbol, those for its demand and its answer.
    lenses: Vec<[Arc<Lens>; 2]>,
    terms: Vec<Tree>,
    lanes: Vec<Lane>,
    /// Sets of lanes that have not been looked at.
    unseen: VecDeque<Vec<usize>>,
    leads: Vec<Lead>,
    namesakes: Map<(Kind, Vec<usize>), i32>,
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
        if self.0.is_none() {
            self.0 = Search::new(problem, worker);
        }
        let Some(search) = &mut self.0 else { return Progress::Exhausted };
        let (started, time) = (worker.budget().now(), allowance(effort));
        search.scout(problem, worker, LINES * effort, started + time / 3);
        let until = worker.budget().now() + time;
        while worker.budget().now() < until
            && !worker.is_over()
            && let Some(next) = search.leads.iter().position_min_by_key(|lead| lead.rank)
        {
            let lead = search.leads.remove(next);
            if let Some(proved) = search.follow(lead, worker, effort) {
                return proved;
            }
        }
        let is_done = search.leads.is_empty() && search.unseen.is_empty() && worker.task.pool.is_finite();
        if is_done || effort >= MAX_EFFORT { Progress::Exhausted } else { Progress::Open }
    }
}

impl Search {
    fn new(problem: &Semgus, worker: &mut Worker) -> Option<Search> {
        let (task, rng) = (worker.task, &mut worker.rng);
        let root = problem.constraints.iter().flat_map(Term::subterms).find_map(|part| problem.applied_by(&part))?;
        let rules = problem.relations.iter().flat_map(|relation| relation.rules.iter().flatten());
        let lexicon =
            Lexicon::new(&problem.sorts, &problem.constraints, &rules.map(|it| it.guard.clone()).collect_vec());
        let mode = routine::modes(problem).swap_remove(root);
        let signature = (&problem.relations[root].params[..], &mode[..]);
        let closed = task.pool.closed.iter().take(MAX_CLOSED).cloned().collect_vec();
        let mut lanes = closed.iter().flat_map(|example| lanes_of(task.problem, example, signature, rng)).collect_vec();
        for clause in task.pool.open_clauses() {
            let drawer = Drawer::new(problem, clause, &mode, &lexicon);
            for example in (0..PROBES).filter_map(|_| drawer.line(rng).pop()).collect_vec() {
                lanes.extend(lanes_of(task.problem, &example, signature, rng));
            }
        }
        let claim = Claim::new(task.problem, std::slice::from_ref(&lanes.first()?.example)).ok()?;
        let (machine, mut tools) = (Machine::new(problem, claim.triple(), root), Tools::new(lexicon));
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
        let unseen = (1..=MAX_LANES).flat_map(|size| (0..lanes.len()).combinations(size).take(MAX_SETS)).collect();
        Some(Search { machine, tools, lenses, terms, lanes, unseen, leads: Vec::new(), namesakes: Map::default() })
    }

    /// Looks for leads among the sets that are waiting, and then on up to so many new lines.
    fn scout(&mut self, problem: &Semgus, worker: &mut Worker, mut lines: usize, until: Instant) {
        let clauses = worker.task.pool.open_clauses().collect_vec();
        while worker.budget().now() < until && !worker.is_over() {
            if let Some(set) = self.unseen.pop_front() {
                self.consider(set);
                continue;
            }
            let (Some(clause), 1..) = (worker.rng.choice(&clauses), lines) else { return };
            let (root, first) = (&self.machine.symbols[0], self.lanes.len());
            for example in Drawer::new(problem, clause, &root.is_output, &self.tools.lexicon).line(&mut worker.rng) {
                let signature = (&root.params[..], &root.is_output[..]);
                self.lanes.extend(lanes_of(worker.task.problem, &example, signature, &mut worker.rng));
            }
            let count = (self.lanes.len() - first).min(MAX_LANES);
            self.unseen.extend((1..=count).map(|size| (first..first + size).collect()));
            // Some arguments need points that are not in a line.
            if count > 0 && lines.is_multiple_of(4) {
                let others = (0..worker.rng.usize(1..MAX_LANES)).map(|_| worker.rng.usize(..first));
                self.unseen.push_back(others.chain([first]).unique().collect());
            }
            lines -= 1;
        }
    }

    fn wanted(&self, set: &[usize]) -> Vec<Option<Value>> {
        set.iter().flat_map(|&lane| self.lanes[lane].wanted.clone()).collect()
    }

    /// The atom that rules out the lanes on all sampled terms.
    fn obstacle(&mut self, set: &[usize]) -> Option<Atom> {
        let wanted = self.wanted(set);
        let (mut samples, mut tuples) = (Samples::new(&self.lenses[0][1], set.len()), Vec::new());
        for (position, term) in self.terms.iter().enumerate() {
            for &lane in set {
                let lane = &mut self.lanes[lane];
                if lane.outcomes.len() == position {
                    lane.outcomes.push(self.machine.run(0, term, &lane.inputs).outcomes);
                }
            }
            for outcomes in
                set.iter().map(|&lane| &self.lanes[lane].outcomes[position]).multi_cartesian_product().take(4)
            {
                let tuple = outcomes.into_iter().flatten().cloned().map(Some).collect_vec();
                if tuple.iter().zip(&wanted).all(|(value, wanted)| wanted.is_none() || value == wanted) {
                    return None;
                }
                tuples.push(tuple);
            }
            if position + 1 == FIRST_TERMS {
                // Each tuple counts twice, as these few terms do not show what is rare.
                let mut first = Samples::new(&self.lenses[0][1], set.len());
                tuples.iter().chain(&tuples).for_each(|tuple| first.add(tuple));
                self.tools.rule_out(&first, &wanted)?;
            }
        }
        tuples.iter().for_each(|tuple| samples.add(tuple));
        let mut atom = self.tools.rule_out(&samples, &wanted)?;
        atom.columns.iter_mut().for_each(|column| *column = samples.columns[*column].feature);
        Some(atom)
    }

    fn consider(&mut self, lanes: Vec<usize>) {
        let Some(atom) = self.obstacle(&lanes) else { return };
        let earlier = self.namesakes.entry((atom.family.0, atom.columns.clone())).or_default();
        let rank = atom.rank + PER_LANE * lanes.len() as i32 + PER_NAMESAKE * *earlier;
        // What rules out some of the lanes rules out all, and is the simpler proof.
        let mut simpler = self.leads.iter().filter(|lead| lead.lanes.iter().all(|lane| lanes.contains(lane)));
        let rank = rank + if simpler.any(|lead| lead.rank <= rank + 2) { PER_NAMESAKE } else { 0 };
        *earlier += 1;
        self.leads.push(Lead { lanes, rank, limit: LIKELY.max(atom.cost + 4), attempt: None });
    }

    fn begin(&mut self, lead: &Lead, worker: &mut Worker) -> Option<Attempt> {
        let lanes = lead.lanes.iter().map(|&lane| &self.lanes[lane]).collect_vec();
        let layout = Layout { lanes: lanes.len() };
        let run = |term: &Tree| lanes.iter().map(|lane| self.machine.run(0, term, &lane.inputs)).collect_vec();
        let samples =
            layout.samples(&self.machine, &self.lenses, &self.terms.iter().map(run).collect_vec(), &mut worker.rng);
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
        let started = worker.budget().now();
        let outcome = attempt.sorcar.run(&mut self.tools, worker, started + TURN);
        let time = worker.budget().now() - started;
        match outcome {
            Ok(()) => {
                let proved = self.conclude(&attempt, worker, effort);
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

    fn conclude(&mut self, attempt: &Attempt, worker: &mut Worker, effort: usize) -> Option<Progress> {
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
        let roots = (0..=layout.whole()).map(|it| attempt.sorcar.findings(layout.predicate(0, it, Role::Answer)));
        Some(Progress::Proved(Box::new(proof.ok()?), super::argument(roots)))
    }
}
