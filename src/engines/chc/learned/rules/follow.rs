//! Follows a lead, a turn at a time, until its summaries hold or it proves false.

use fastrand::Rng;
use itertools::Itertools;

use super::super::super::ALLOWANCES_PER_CHECK;
use super::super::super::houdini::Stop;
use super::super::samples::Samples;
use super::super::sorcar::{LIKELY, POSSIBLE, Sorcar};
use super::clauses::{Layout, Role};
use super::lanes::SampledLane;
use super::machine::Tree;
use super::{Lead, Reading, Search, TURN, cause};
use crate::check::proof::Claim;
use crate::engines::{Argument, Progress, Worker, allowance};
use crate::logic::Owner;
use crate::term::Term;

/// What each turn adds to the rank of a lead.
const PER_TURN: i32 = 2;

pub(super) struct Attempt {
    claim: Claim,
    /// Of the lead's lanes among those of the claim.
    positions: Vec<usize>,
    sorcar: Sorcar,
}

impl Search {
    /// For each predicate of the set's clauses.
    pub(super) fn samples(&self, set: &[usize], rng: &mut Rng) -> Vec<Samples> {
        let run =
            |term: &Tree| set.iter().map(|&lane| self.machine.run(0, term, &self.lanes[lane].inputs)).collect_vec();
        Layout { lanes: set.len() }.samples(&self.machine, &self.lenses, &self.terms.iter().map(run).collect_vec(), rng)
    }

    fn begin(&mut self, lead: &Lead, worker: &mut Worker) -> Option<Attempt> {
        let lanes = lead.lanes.iter().map(|&lane| &self.lanes[lane]).collect_vec();
        let (layout, samples) = (Layout { lanes: lanes.len() }, self.samples(&lead.lanes, &mut worker.rng));
        let distinct = lanes.iter().unique_by(|lane| &lane.example).collect_vec();
        let position = |lane: &&SampledLane| {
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
    pub(super) fn follow(&mut self, mut lead: Lead, worker: &mut Worker, effort: usize) -> Option<Progress> {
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
