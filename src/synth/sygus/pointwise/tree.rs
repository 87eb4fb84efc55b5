//! Divide and conquer with decision trees (as in EUSolver and DryadSynth).
//!
//! Pieces that each fit some points are joined by guards that tell those points apart: `x` fits where it is the
//! larger, `y` elsewhere, and `(<= x y)` separates them. The bank is built on a few points at a time, namely those
//! at which the tree is stuck, and only its best terms are run on all.

use itertools::Itertools;

use super::conditional::{Conditional, Guard};
use super::deduce::Deducer;
use super::operators::Operators;
use super::points::PointColumns;
use super::task::{Task, spread};
use crate::synth::column::Kind;
use crate::synth::sygus::decision::{Decision, LaneSet, all_lanes, cover, entropy, lanes_where, union, without};
use crate::synth::sygus::language::TermBank;
use crate::term::{Op, OrderedMap, Sort, Term};

/// Banks that one tree may use.
const MAX_BANKS: usize = 5;
/// Points in a bank: enough that few guards separate them by chance, and fewer for strings, which are slow.
const WINDOW: usize = 48;
const TEXT_WINDOW: usize = 12;
/// Pieces that a bank gives besides those that cover its points, since another choice may be easier to guard.
const SPARE_PIECES: usize = 16;
/// About what it costs to add a piece to a tree, besides the piece.
const GUARD_SIZE: usize = 8;
/// Guards that a bank gives: the smallest, and those that best separate its points.
const SMALL_GUARDS: usize = 256;
const BEST_GUARDS: usize = 32;
/// Where results must be evaluated to be judged, an entry costs this much more.
const JUDGING_COST: usize = 16;
/// Each piece that is deduced gets this part of the usual steps, and may fail to take in so many more points.
const DEDUCTION_SHARE: usize = 4;
const MAX_MISSES: usize = 4;
/// Terms of each sort whose values a guard may compare with a constant that is built for it.
const MEASURES: usize = 3;

pub struct TreeLearner<'a, 'b> {
    task: Task<'a>,
    operators: &'a mut Operators<'b>,
    conditionals: Vec<Conditional>,
    /// Whether long constants may be built, which makes the tree a lookup table.
    builds_constants: bool,
    all: PointColumns,
    /// Both by the points at which they fit or hold.
    pieces: OrderedMap<LaneSet, Term>,
    guards: OrderedMap<LaneSet, Guard>,
}

impl<'a, 'b> TreeLearner<'a, 'b> {
    /// `None` if the grammar cannot choose between terms, or there is nothing to choose by.
    pub fn new(
        task: Task<'a>,
        operators: &'a mut Operators<'b>,
        written: &[Conditional],
        builds_constants: bool,
    ) -> Option<Self> {
        if task.points.len() == 0 {
            return None;
        }
        let conditionals =
            if written.is_empty() { vec![Conditional::derived(task.start, operators)?] } else { written.to_vec() };
        let (all, pieces, guards) = (task.points.all_lanes(), OrderedMap::default(), OrderedMap::default());
        Some(TreeLearner { task, operators, conditionals, builds_constants, all, pieces, guards })
    }

    pub fn learn(mut self) -> Option<Term> {
        let (everywhere, kind) = (all_lanes(self.all.count()), self.all.results.kind);
        if kind == Kind::Bool {
            [true, false].into_iter().for_each(|truth| self.add_piece(Term::bool(truth)));
        }
        let mut stuck = everywhere.clone();
        for _ in 0..MAX_BANKS {
            let has_text = self.operators.language.sorts.contains(&Sort::String);
            let window = self.window(&stuck, if has_text { TEXT_WINDOW } else { WINDOW });
            let mut lanes = self.task.points.lanes(&window);
            let (bank, _) = self.task.enumerate(self.operators.language, &mut lanes, false);
            let known = (self.pieces.len(), self.guards.len());
            self.add_pieces(&bank, &mut lanes, &window)?;
            self.add_guards(&bank, &mut lanes, &window);
            stuck = self.uncovered();
            if stuck.is_clear() {
                match self.tree(&everywhere) {
                    Ok(tree) => return self.spelled(tree),
                    Err(unsplit) => stuck = unsplit,
                }
                if self.builds_constants && stuck.ones().all(|point| window.contains(&point)) {
                    self.add_comparisons(&bank, &window);
                    return self.tree(&everywhere).ok().and_then(|tree| self.spelled(tree));
                }
            }
            let is_same = stuck.ones().all(|point| window.contains(&point)) && stuck.count_ones(..) * 2 > window.len();
            if is_same || known == (self.pieces.len(), self.guards.len()) {
                break;
            }
        }
        None
    }

    fn uncovered(&self) -> LaneSet {
        without(&all_lanes(self.all.count()), &union(self.pieces.keys()))
    }

    /// Up to `size` of the points, with some for each piece that they need.
    fn window(&self, points: &LaneSet, size: usize) -> Vec<usize> {
        let classes = cover(points, &self.pieces.keys().cloned().collect_vec()).unwrap_or(vec![(0, points.clone())]);
        let each = size.div_ceil(classes.len().max(1));
        classes.iter().flat_map(|(_, class)| spread(&class.ones().collect_vec(), each)).take(size).collect()
    }

    fn tree(&self, lanes: &LaneSet) -> Result<Term, LaneSet> {
        let (covers, guards) = (self.pieces.keys().cloned().collect_vec(), self.guards.keys().cloned().collect_vec());
        let decision = Decision::learn(lanes, &covers, &guards, self.task.budget)?;
        Ok(decision.term(&|leaf| self.pieces[leaf].clone(), &|guard, then, rest| self.guards[guard].choose(then, rest)))
    }

    fn spelled(&mut self, tree: Term) -> Option<Term> {
        if *tree.sort() == Sort::Bool { self.operators.spell(&tree, self.task.start) } else { Some(tree) }
    }

    fn add_piece(&mut self, piece: Term) {
        self.pieces.entry(self.all.fitted_by(&piece)).or_insert(piece);
    }

    fn add_guard(&mut self, guard: Guard) {
        if let Some(truths) = self.all.evaluate(&guard.formula) {
            self.guards.entry(self.all.set_of(&truths)).or_insert(guard);
        }
    }

    /// `None` if there is none for some point of the window.
    fn add_pieces(&mut self, bank: &TermBank, lanes: &mut PointColumns, window: &[usize]) -> Option<()> {
        let (start, language, budget) = (self.task.start, self.operators.language, self.task.budget);
        let reach = if lanes.results.are_exact() {
            usize::MAX
        } else {
            self.task.steps / JUDGING_COST / window.len().max(1) + WINDOW
        };
        let mut covers = OrderedMap::default();
        for entry in bank.entries(start).take(reach).take_while(|_| !budget.is_over()) {
            let column = bank.signature(entry);
            if (0..window.len()).any(|lane| lanes.results.fits(&lanes.words, column, lane)) {
                covers.entry(lanes.fitting(column)).or_insert(entry);
            }
        }
        // A large term that fits a few points more than a small one does so by chance.
        let merit = |(fits, entry): &(&LaneSet, &u32)| {
            std::cmp::Reverse(fits.count_ones(..) * WINDOW / (bank.size(**entry) + GUARD_SIZE))
        };
        let spare = covers.iter().sorted_by_key(merit).take(SPARE_PIECES).map(|(_, entry)| *entry).sorted();
        spare.for_each(|entry| self.add_piece(language.term(bank, entry)));
        let mut deducer = Deducer::new(self.operators, bank, lanes, budget);
        // Each piece fits at least one more point.
        for _ in 0..=window.len() {
            let open =
                lanes_where(window.iter().map(|&point| self.pieces.keys().all(|covered| !covered.contains(point))));
            if open.is_clear() {
                return Some(());
            }
            let best = covers.iter().rev().max_by_key(|(fits, _)| fits.intersection_count(&open));
            let best =
                best.map(|(fits, &entry)| (fits & &open, language.term(bank, entry))).filter(|it| !it.0.is_clear());
            let piece = grown(&mut deducer, start, best, &open, self.builds_constants)?;
            self.pieces.entry(self.all.fitted_by(&piece)).or_insert(piece);
        }
        None
    }

    fn add_guards(&mut self, bank: &TermBank, lanes: &mut PointColumns, window: &[usize]) {
        let on_window = |points: &LaneSet| lanes_where(window.iter().map(|&point| points.contains(point)));
        let covers = self.pieces.keys().map(on_window).collect_vec();
        let covered = union(&covers);
        let classes = cover(&covered, &covers).unwrap_or_default();
        for conditional in self.conditionals.clone() {
            let choices = conditional.choices(bank, lanes, self.task.budget);
            let scored =
                choices.iter().enumerate().filter_map(|(at, it)| Some((entropy(&covered, &classes, &it.1)?, at)));
            let best =
                scored.k_smallest_by(BEST_GUARDS, |this, that| this.0.total_cmp(&that.0).then(this.1.cmp(&that.1)));
            for position in (0..choices.len().min(SMALL_GUARDS)).chain(best.map(|(_, at)| at).sorted()).unique() {
                let operands = choices[position].0.iter().map(|&entry| self.operators.language.term(bank, entry));
                self.add_guard(conditional.guard(&operands.collect_vec()));
            }
        }
    }

    /// Compares the first few numbers that depend on the input with their own values at these points.
    fn add_comparisons(&mut self, bank: &TermBank, window: &[usize]) {
        let language = self.operators.language;
        for (nonterminal, sort) in language.sorts.iter().enumerate() {
            let (kind @ (Kind::Int | Kind::Bits(_)), start) = (Kind::of(sort), self.task.start) else { continue };
            let varying = bank.entries(nonterminal).filter(|&entry| !bank.signature(entry).iter().all_equal());
            for measure in varying.take(MEASURES).map(|entry| language.term(bank, entry)) {
                let Some(column) = self.all.evaluate(&measure) else { continue };
                for word in window.iter().map(|&point| column[point]).unique() {
                    let Some(value) = self.all.words.value(kind, word).map(Term::constant) else { continue };
                    let mut formulas = [if kind == Kind::Int { Op::Le } else { Op::BvUle }, Op::Eq].into_iter();
                    let guard =
                        formulas.find_map(|op| Guard::spelled(measure.binary(op, &value), start, self.operators));
                    guard.into_iter().for_each(|guard| self.add_guard(guard));
                }
            }
        }
    }
}

/// A piece for some of the open lanes: the bank's best with the lanes that it fits, or one that is deduced.
fn grown(
    deducer: &mut Deducer,
    start: usize,
    best: Option<(LaneSet, Term)>,
    open: &LaneSet,
    builds_constants: bool,
) -> Option<Term> {
    let Some(goal) = deducer.lanes.goal.clone() else { return Some(best?.1) };
    let (mut fits, mut piece) = best.or_else(|| {
        let first: LaneSet = open.ones().take(1).collect();
        let piece = deducer.solve(start, &goal.on(&first), DEDUCTION_SHARE).or_else(|| {
            let value = deducer.lanes.words.value(goal.kind, goal.on(&first).constant()?)?;
            builds_constants.then(|| deducer.operators.spell(&Term::constant(value), start))?
        })?;
        Some((&deducer.lanes.fitted_by(&piece) & open, piece))
    })?;
    // A number or a string that fits a few points may be a coincidence, so deduction tries to take in more.
    let may_grow = matches!(goal.kind, Kind::Int | Kind::Text) && deducer.lanes.results.are_exact();
    let mut misses_left = if may_grow { MAX_MISSES } else { 0 };
    for lane in open.ones() {
        let mut wanted = fits.clone();
        if misses_left > 0 && !wanted.put(lane) {
            match deducer.solve(start, &goal.on(&wanted), DEDUCTION_SHARE) {
                Some(term) => (fits, piece) = (&deducer.lanes.fitted_by(&term) & open, term),
                None => misses_left -= 1,
            }
        }
    }
    Some(piece)
}
