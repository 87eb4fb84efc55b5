//! Randomized decision trees over shortest sums, for grammars that bound the number of additions.
//!
//! `(ite c (+ a b) (+ d e))` is `(+ (ite c a d) (ite c b e))`. So where the guards need no addition, a whole tree costs
//! only as many as its longest leaf. Lanes that such guards cannot tell apart share a leaf, or are split at random by
//! a guard that has a sum. The speller judges whether the result is within the bound.

use fastrand::Rng;
use itertools::Itertools;

use super::fit::Fitter;
use super::inequalities::{values_of, with_sums};
use crate::budget::Budget;
use crate::synth::sygus::decision::{Decision, Guards, LaneSet, all_lanes, lanes_where, without};
use crate::synth::sygus::examples::Test;
use crate::term::{Set, Term};

/// Sums that are tried without asking the solver.
const SMALL_SUMS: usize = 400;
/// The most summands of such a sum, and of a guard.
const SHORT: usize = 4;
/// One time in so many, a costly guard is used where none is needed, and a cheaper kind of guard is passed over.
const SPLIT_ODDS: u8 = 3;
const SKIP_ODDS: u8 = 4;

pub struct Rationed<'a> {
    fitter: Fitter<'a>,
    budget: &'a Budget,
    limit: u32,
    tests: Vec<Vec<&'a Test>>,
    plain: Guards,
    /// Guards with one addition, with two, and so on.
    costly: Vec<Guards>,
    /// The summands of each known piece, and the lanes that it fits.
    pieces: Vec<(Vec<Term>, LaneSet)>,
    /// The sets of lanes for which the solver was asked for a piece.
    asked: Set<LaneSet>,
}

impl<'a> Rationed<'a> {
    /// No sum will have more than `limit` summands.
    pub fn new(fitter: Fitter<'a>, limit: u32, budget: &'a Budget) -> Option<Self> {
        let tests = fitter.examples.pointwise()?;
        let (plain, costly) = (with_sums(&fitter, 1), (2..=SHORT).map(|count| with_sums(&fitter, count)).collect());
        let terms = fitter.generators.iter().map(|generator| generator.term.clone()).collect_vec();
        let mut sums =
            Rationed { fitter, budget, limit, tests, plain, costly, pieces: Vec::new(), asked: Set::default() };
        let small = (0..=SHORT).flat_map(|count| terms.iter().cloned().combinations_with_replacement(count));
        small.take(SMALL_SUMS).for_each(|summands| sums.add_piece(summands));
        Some(sums)
    }

    fn add_piece(&mut self, summands: Vec<Term>) {
        let values = values_of(&self.fitter, &Term::sum(summands.clone()));
        let fits = values
            .iter()
            .zip(&self.tests)
            .map(|(value, tests)| tests.iter().all(|test| test.passes(|_| value.clone())));
        let lanes = lanes_where(fits);
        let position = self.pieces.partition_point(|(known, _)| known.len() <= summands.len());
        if !lanes.is_clear() && self.pieces[..position].iter().all(|(_, known)| *known != lanes) {
            self.pieces.insert(position, (summands, lanes));
        }
    }

    /// A function that fits the examples, different from call to call.
    pub fn propose(&mut self, rng: &mut Rng) -> Option<Term> {
        self.on_lanes(&all_lanes(self.tests.len()), rng)
    }

    fn on_lanes(&mut self, lanes: &LaneSet, rng: &mut Rng) -> Option<Term> {
        let alike = |lane: &usize| lanes_where(self.plain.lanes.iter().map(|guard| guard.contains(*lane)));
        let classes = lanes.ones().into_group_map_by(alike).into_values().sorted().collect_vec();
        let classes =
            classes.iter().map(|class| lanes_where((0..self.tests.len()).map(|it| class.contains(&it)))).collect_vec();
        let lengths = classes.iter().map(|class| self.length_for(class)).collect_vec();
        // The class that needs the longest sum, or has none, gains most from a costly guard.
        let hardest = lengths.iter().position_max_by_key(|length| length.unwrap_or(usize::MAX));
        let Some(hardest) = hardest else { return Some(Term::int(0)) };
        if lengths[hardest].is_some() && (classes[hardest].count_ones(..) == 1 || rng.u8(..SPLIT_ODDS) > 0) {
            return self.in_columns(lanes, lengths[hardest]?);
        }
        let splits = |guard: &&LaneSet| {
            (1..classes[hardest].count_ones(..)).contains(&(*guard & &classes[hardest]).count_ones(..))
        };
        let mut pools =
            self.costly.iter().map(|pool| pool.terms.iter().zip(&pool.lanes).filter(|it| splits(&it.1)).collect_vec());
        let pool = pools.find(|pool| !pool.is_empty() && rng.u8(..SKIP_ODDS) > 0)?;
        let (guard, taken) = rng.choice(pool).map(|(guard, taken)| (guard.clone(), lanes & taken))?;
        Some(guard.ite(&self.on_lanes(&taken, rng)?, &self.on_lanes(&without(lanes, &taken), rng)?))
    }

    /// The summands of the shortest known piece that fits the whole class.
    fn length_for(&mut self, class: &LaneSet) -> Option<usize> {
        let known =
            |pieces: &[(Vec<Term>, LaneSet)]| pieces.iter().find(|it| class.is_subset(&it.1)).map(|it| it.0.len());
        if known(&self.pieces).is_none_or(|length| length > SHORT) && self.asked.insert(class.clone()) {
            let piece = self.fitter.shortest(class, self.limit)?;
            self.add_piece(piece);
        }
        known(&self.pieces)
    }

    /// A sum of `length` trees with plain guards, whose leaves are single summands.
    fn in_columns(&self, lanes: &LaneSet, length: usize) -> Option<Term> {
        let covers = self.pieces.iter().take_while(|it| it.0.len() <= length).map(|it| it.1.clone()).collect_vec();
        let decision = Decision::learn(lanes, &covers, &self.plain.lanes, self.budget).ok()?;
        let column = |position: usize| {
            let summand = |piece: usize| self.pieces[piece].0.get(position).cloned().unwrap_or(Term::int(0));
            decision.term(&summand, &|guard, then, otherwise| self.plain.terms[guard].ite(&then, &otherwise).fold())
        };
        Some(Term::sum((0..length).map(column)))
    }
}
