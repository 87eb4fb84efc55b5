//! Levin search: the changes to try share the time by their cost.
//!
//! First turns go by cost. A change that is still undecided after its turn comes back with four times the time, once
//! some three times as many have been found undecided as came before it.

use std::sync::Arc;

use itertools::Itertools;

use super::constraints::Edit;
use super::found::{Cost, FEW};
use super::grammar::{Candidate, Choice, cost_of};
use crate::term::{OrderedMap, Set};

pub const GROWTH: u32 = 4;
/// A little less than [`GROWTH`]: where nothing is found at once, a likely change with a hard solution is the best bet.
const PATIENCE: f64 = 3.25;
/// A change of at most this cost is most often the right one, however hard its solution is to find.
const FAVOURITE: Cost = 1.0;
/// Many candidates are tried at once: those up to the first cost, as if that had the second.
const WIDE_CHOICES: [(Cost, Cost); 3] = [(4.0, 2.0), (6.0, 3.0), (8.0, 5.0)];
/// The same for the constants that one list of them may lack.
const MENU_CHOICE: (Cost, Cost) = (5.5, 2.75);
/// Any constant is a dear repair, but a cheap way to learn which one is missing.
const PROBE_DISCOUNT: Cost = 4.0;
/// The dearer ones would never get a turn.
const MAX_SINGLES: usize = 1_000;

#[derive(Clone)]
pub enum Change {
    /// Those of the productions that the solution needs.
    AddSome(Choice),
    /// All of them, since they mend one slip.
    AddAll(Choice),
    Edit(Arc<Edit>),
    /// Leaves out the example at this position, to see what it should say.
    LeaveOut(usize),
}

#[derive(Clone)]
pub struct Trial {
    pub change: Change,
    pub cost: Cost,
    /// How many it has had.
    pub turns: u32,
    /// How many changes must have been found undecided before its next.
    due: f64,
}

#[derive(Default)]
pub struct Agenda {
    waiting: Vec<Trial>,
    /// How many changes a first turn has not decided.
    undecided: u32,
    /// The choices that have been put on it.
    known: Set<Vec<String>>,
}

impl Agenda {
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    pub fn add(&mut self, change: Change, cost: Cost) {
        let is_new = match &change {
            Change::AddSome(choice) | Change::AddAll(choice) => {
                choice.iter().any(|it| it.is_reached)
                    && self.known.insert(choice.iter().map(|it| it.key()).sorted().collect())
            }
            _ => true,
        };
        self.waiting.extend(is_new.then_some(Trial { change, cost, turns: 0, due: 0.0 }));
    }

    /// Puts each candidate on it alone, with those that mend the same slip, and with all that are as likely.
    pub fn add_productions(&mut self, candidates: &[Arc<Candidate>]) {
        let (mut slips, mut functions) = (OrderedMap::<_, Choice>::default(), OrderedMap::<_, Choice>::default());
        for candidate in candidates.iter().take(MAX_SINGLES) {
            candidate.slip.iter().for_each(|slip| slips.entry(slip).or_default().push(candidate.clone()));
            let others = functions.entry(&candidate.symbol).or_default();
            if others.iter().all(|other| other.addition.function != candidate.addition.function) {
                others.push(candidate.clone());
            }
        }
        let cheapest = |choice: &Choice| choice[0].cost;
        for choice in slips.into_values().filter(|choice| (2..=FEW).contains(&choice.len())) {
            self.add(Change::AddAll(choice.clone()), cheapest(&choice) - 0.25);
        }
        for choice in functions.into_values().filter(|choice| (2..=FEW).contains(&choice.len())) {
            let discount = if choice[0].is_any_constant() { PROBE_DISCOUNT } else { 0.0 };
            let change = if discount > 0.0 { Change::AddSome } else { Change::AddAll };
            // A grammar that was copied has its slip copied too.
            let surcharge = if choice.iter().map(|it| &it.addition.nonterminal).all_equal() { 0.0 } else { 0.75 };
            self.add(change(choice.clone()), cheapest(&choice) + surcharge - discount);
        }
        for candidate in candidates.iter().take(MAX_SINGLES) {
            let discount = if candidate.is_any_constant() { PROBE_DISCOUNT } else { 0.0 };
            self.add(Change::AddSome(vec![candidate.clone()]), candidate.cost - discount);
        }
        let items = candidates.iter().filter(|it| it.joins_menu && it.cost <= MENU_CHOICE.0).cloned();
        let menus = items.into_group_map_by(|it| it.addition.list.start);
        for (_, choice) in menus.into_iter().sorted_by_key(|(start, _)| *start).filter(|(_, it)| it.len() > FEW) {
            self.add(Change::AddSome(choice), MENU_CHOICE.1);
        }
        for (highest, cost) in WIDE_CHOICES {
            self.add(Change::AddSome(widest(candidates, highest)), cost);
        }
    }

    /// After a solution that needs several productions: each but one of them, and all others but one of them.
    pub fn add_smaller(&mut self, needed: &[Arc<Candidate>], candidates: &[Arc<Candidate>]) {
        for gone in needed.iter().filter(|_| needed.len() > 1) {
            let rest = needed.iter().filter(|it| !Arc::ptr_eq(it, gone)).cloned().collect_vec();
            self.add(Change::AddSome(rest.clone()), (cost_of(&rest) / rest.len() as Cost).min(4.0));
            if needed.len() > FEW {
                let others = widest(candidates, WIDE_CHOICES[1].0).into_iter().filter(|it| it.symbol != gone.symbol);
                self.add(Change::AddSome(others.collect()), WIDE_CHOICES[1].1);
            }
        }
    }

    pub fn add_again(&mut self, trial: Trial) {
        self.undecided += u32::from(trial.turns == 0);
        // Without a sound example, the provers would most often have shown the others to be infeasible still.
        let is_favourite = trial.cost <= FAVOURITE || matches!(trial.change, Change::LeaveOut(_));
        let rank = f64::from(self.undecided) * if is_favourite { 0.4 } else { 1.0 };
        let due = if trial.turns == 0 { rank } else { trial.due } * PATIENCE;
        self.waiting.push(Trial { turns: trial.turns + 1, due, ..trial });
    }

    /// Takes the trial that is due, of those that cost at most `highest`.
    pub fn take(&mut self, highest: Cost) -> Option<Trial> {
        let now = f64::from(self.undecided);
        let key = |trial: &Trial| (if trial.turns == 0 { now } else { trial.due }, trial.cost);
        let affordable = self.waiting.iter().enumerate().filter(|(_, trial)| trial.cost <= highest);
        let (position, _) =
            affordable.reduce(|first, other| if key(other.1) < key(first.1) { other } else { first })?;
        Some(self.waiting.remove(position))
    }
}

fn widest(candidates: &[Arc<Candidate>], highest: Cost) -> Choice {
    candidates.iter().filter(|it| it.is_representative && it.cost <= highest).cloned().collect()
}
