//! Finds leads: the sets of lanes that no sampled term meets, for a reason that an atom can state.

use fastrand::Rng;
use itertools::Itertools;

use super::super::atoms::Atom;
use super::super::samples::Samples;
use super::super::sorcar::{LIKELY, POSSIBLE};
use super::clauses::Role;
use super::lanes::{Drawer, lanes_of};
use super::machine::Run;
use super::{Lead, MAX_LANES, Reading, Search, WEAK};
use crate::budget::Budget;
use crate::engines::Worker;
use crate::logic::replayed;
use crate::problem::Semgus;
use crate::term::Value;

/// Sampled terms that a set of lanes meets first.
const FIRST_TERMS: usize = 40;
const TERMS_PER_POLL: usize = 4;
/// What raises the rank of a lead: each further lane, and each earlier lead of the same kind.
const PER_LANE: i32 = 3;
const PER_NAMESAKE: i32 = 7;

impl Search {
    /// Adds the lanes of a closed example, to be looked at next, if it is of this reading.
    pub(super) fn take_in(&mut self, problem: &Semgus, position: usize, worker: &mut Worker) {
        let (task, first) = (worker.task, self.lanes.len());
        let (root, example) = (&self.machine.symbols[0], &task.pool.closed[position]);
        if replayed(problem, std::slice::from_ref(example)).is_some() == (self.reading == Reading::Alone) {
            let signature = (&root.params[..], &root.is_output[..], self.reading.flag());
            self.lanes.extend(lanes_of(task.problem, example, signature, &mut worker.rng));
        }
        (first..self.lanes.len()).for_each(|lane| self.unseen.push_front(vec![lane]));
    }

    /// Adds the lanes of a line through a constraint that has a `forall`.
    pub(super) fn draw(&mut self, problem: &Semgus, worker: &mut Worker) {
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

    pub(super) fn wanted(&self, set: &[usize]) -> Vec<Option<Value>> {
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

    pub(super) fn consider(&mut self, lanes: Vec<usize>, worker: &mut Worker) {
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
}
