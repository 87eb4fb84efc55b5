//! Sorcar (Neider, Saha, Garg and Madhusudan): Houdini that takes up an atom only once the proof needs it.
//!
//! Every summary starts as `true`. Where a condition fails, the solver shows a tuple for each premise. If an atom that
//! holds of the samples rules one of them out, the premise gains that atom. If none does, the tuple of the conclusion
//! becomes a sample, and the atoms that it breaks are dropped.

mod bias;

use std::time::{Duration, Instant};

use itertools::Itertools;

use self::bias::WITHOUT_OUTPUT;
use super::super::System;
use super::super::houdini::{Checked, Houdini, Referee, Stop};
use super::atoms::{Atom, Family, Kind, Wish, separate};
use super::features::Lexicon;
use super::folds::{Folds, unrolled, unrolled_value};
use super::samples::Samples;
use crate::check::proof::Query;
use crate::check::proof::strings::containment_lemmas;
use crate::domains::shrink::{End, Pace, delete};
use crate::engines::Worker;
use crate::logic::Condition;
use crate::smt::Found;
use crate::term::{Assignment, Map, Op, Set, Sort, Term, Value};

/// Ranks below which atoms are taken up: at first, and once the likely ones have failed.
pub const LIKELY: i32 = 38;
pub const POSSIBLE: i32 = 64;
/// A counterexample is found at once if there is one. What takes longer is presumed to hold, and left to the kernel.
const QUERY_TIME: Duration = Duration::from_millis(100);
/// Fewer atoms explain better, and are checked sooner.
const PRUNING_TIME: Duration = Duration::from_millis(150);
/// With more such conditions than this, the kernel would not finish either.
const MAX_PRESUMED: usize = 12;

/// What all attempts on one problem share.
pub struct Tools {
    pub lexicon: Lexicon,
    pub folds: Folds,
    pub referee: Referee,
}

impl Tools {
    pub fn new(lexicon: Lexicon, referee: Referee) -> Tools {
        Tools { lexicon, folds: Folds::default(), referee }
    }

    /// The best atom over an output of every lane that rules out the tuple.
    pub fn rule_out(&mut self, samples: &Samples, tuple: &[Option<Value>]) -> Option<Atom> {
        let has_outputs = samples.lens.is_output.contains(&true);
        let bias = |family: Family, columns: &[usize]| {
            let fits = samples.lanes_of(columns) == samples.lanes
                && (!has_outputs || columns.iter().any(|&column| samples.is_output(column)));
            match family.0 {
                Kind::Never => 10 + 12 * samples.lanes as i32,
                _ if fits => 0,
                _ if samples.lanes == 1 => 3 * WITHOUT_OUTPUT,
                _ => POSSIBLE,
            }
        };
        let wish = Wish { bias: &bias, refuted: &Set::default(), limit: POSSIBLE };
        separate(samples, tuple, &wish, &self.lexicon, &mut self.folds)
    }
}

pub struct Sorcar {
    houdini: Houdini,
    guesses: Guesses,
    is_pruned: bool,
}

struct Guesses {
    system: System,
    /// For each predicate.
    samples: Vec<Samples>,
    chosen: Vec<Vec<Atom>>,
    refuted: Vec<Set<Term>>,
    /// How often an atom of a predicate was dropped, by its kind and its columns.
    failures: Map<(usize, Kind, Vec<usize>), i32>,
    limit: i32,
    query_time: Duration,
    /// The conditions on which no solver answered in that time.
    presumed: Vec<usize>,
}

impl Sorcar {
    /// Each predicate's parameters are those of its samples.
    pub fn new(system: System, samples: Vec<Samples>, limit: i32) -> Sorcar {
        let houdini = Houdini::new(&system.conditions, system.predicates.iter().map(|(predicate, _)| predicate));
        let (chosen, refuted) = (vec![Vec::new(); samples.len()], vec![Set::default(); samples.len()]);
        let (failures, presumed) = Default::default();
        let guesses = Guesses { system, samples, chosen, refuted, failures, limit, query_time: QUERY_TIME, presumed };
        Sorcar { houdini, guesses, is_pruned: false }
    }

    /// Goes on until all conditions hold, with few atoms.
    pub fn run(&mut self, tools: &mut Tools, worker: &mut Worker, mut until: Instant) -> Result<(), Stop> {
        loop {
            self.houdini.run(|position| match worker.is_over() || worker.budget().now() >= until {
                true => Checked::Stop(Stop::OutOfTime),
                false => self.guesses.check(position, tools, worker),
            })?;
            if std::mem::replace(&mut self.is_pruned, true) {
                return Ok(());
            }
            worker.checker.warm_up();
            self.prune(tools, worker, worker.budget().now() + PRUNING_TIME);
            until = worker.budget().now() + PRUNING_TIME;
            if self.guesses.spread_tests() {
                self.houdini.doubt(0..self.guesses.system.conditions.len());
            }
        }
    }

    /// Drops the atoms that the proof can do without, for as long as there is time.
    fn prune(&mut self, tools: &mut Tools, worker: &mut Worker, until: Instant) {
        let (guesses, mut has_dropped) = (&mut self.guesses, true);
        while std::mem::take(&mut has_dropped) {
            for predicate in 0..guesses.chosen.len() {
                guesses.chosen[predicate].sort_by_key(|atom| atom.cost);
                let atoms = guesses.chosen[predicate].clone();
                (guesses.chosen[predicate], has_dropped) =
                    delete(Pace::Singly, End::Back, atoms, has_dropped, |rest| {
                        guesses.chosen[predicate] = rest.to_vec();
                        let holds = |&condition: &usize| {
                            worker.budget().now() < until && guesses.ask(condition, &[], tools, worker) == Found::Unsat
                        };
                        self.houdini.assuming(predicate).iter().all(holds).then_some(true)
                    });
            }
        }
    }

    /// Gives the solvers more time for the conditions that were presumed to hold. False if there are none.
    pub fn reconsider(&mut self) -> bool {
        self.guesses.query_time *= 4;
        let presumed = std::mem::take(&mut self.guesses.presumed);
        self.houdini.doubt(presumed.iter().copied());
        !presumed.is_empty()
    }

    pub fn summaries(&self) -> Vec<Term> {
        self.guesses.summaries()
    }

    /// The predicate's samples, and the atoms of its summary.
    pub fn findings(&self, predicate: usize) -> (&Samples, &[Atom]) {
        (&self.guesses.samples[predicate], &self.guesses.chosen[predicate])
    }
}

/// The formula and the terms, with each string that an equation defines written out. Lemmas on where characters come
/// from then apply to the operators that make it.
fn without_definitions(mut formula: Term, terms: &[Term]) -> (Term, Vec<Term>) {
    let mut terms = terms.to_vec();
    let definition = |fact: Term| match (fact.op(), fact.args()) {
        (Op::Eq, [name, text]) if name.is_variable() && *name.sort() == Sort::String => {
            (!text.free_variables().contains(name)).then(|| [(name.clone(), text.clone())].into_iter().collect())
        }
        _ => None,
    };
    while let Some(definition) = formula.conjuncts().into_iter().find_map(definition) {
        terms.iter_mut().chain([&mut formula]).for_each(|term| *term = term.substitute(&definition).fold());
    }
    (formula, terms)
}

impl Guesses {
    fn summaries(&self) -> Vec<Term> {
        self.chosen.iter().map(|atoms| Term::and(atoms.iter().map(|atom| atom.formula.clone()))).collect()
    }

    /// One atom for each test of all items that is in use.
    fn tests(&self) -> Vec<Atom> {
        let tests = self.chosen.iter().flatten().filter(|atom| atom.family.0 == Kind::Every);
        tests.unique_by(|atom| atom.formula.callee()).cloned().collect()
    }

    /// Adds each such test to the lists that have another, if it holds of their samples. That one test implies
    /// another is plain on short lists, but the kernel's solvers would need induction.
    fn spread_tests(&mut self) -> bool {
        let (tests, mut has_spread) = (self.tests(), false);
        for (atoms, samples, refuted) in itertools::izip!(&mut self.chosen, &self.samples, &self.refuted) {
            let own = atoms.iter().filter(|atom| atom.family.0 == Kind::Every).cloned().collect_vec();
            for (atom, test) in own.iter().cartesian_product(&tests) {
                let Ok(formula) = Term::try_app(test.formula.op().clone(), atom.formula.args().to_vec()) else {
                    continue;
                };
                let holds = |row: usize| {
                    let lists = atom.columns.iter().map(|&column| &samples.columns[column].values[row]);
                    formula.op().apply(&lists.collect_vec()) == Some(Value::Bool(true))
                };
                let is_new = !refuted.contains(&formula) && atoms.iter().all(|atom| atom.formula != formula);
                if is_new && (0..samples.rows).all(holds) {
                    atoms.push(Atom { formula, columns: atom.columns.clone(), ..test.clone() });
                    has_spread = true;
                }
            }
        }
        has_spread
    }

    fn ask(&self, position: usize, terms: &[Term], tools: &mut Tools, worker: &mut Worker) -> Found {
        let condition = &self.system.conditions[position];
        if self.system.applied_by(&condition.conclusion).is_some_and(|head| self.chosen[head].is_empty()) {
            return Found::Unsat;
        }
        let denial = self.system.denial(&self.summaries(), condition).expand();
        if denial.as_bool() == Some(false) {
            return Found::Unsat;
        }
        let (denial, terms) = without_definitions(denial, terms);
        let lemmas = [containment_lemmas(&denial), Query::new(vec![denial.clone()]).facts()[1..].to_vec()].concat();
        let query = unrolled(&Term::and(lemmas.into_iter().chain([denial])));
        tools.referee.model(
            &mut worker.solver,
            &query,
            &terms.iter().map(unrolled_value).collect_vec(),
            self.query_time,
        )
    }

    /// The calls of predicates that the condition assumes.
    fn premises(&self, condition: &Condition) -> Vec<(usize, Term)> {
        let is_goal = self.system.applied_by(&condition.conclusion).is_none();
        let assumed = condition.hypotheses.iter().chain(is_goal.then_some(&condition.conclusion));
        let parts = assumed.filter(|formula| formula.has_uninterpreted()).flat_map(Term::subterms);
        parts.filter_map(|part| Some((self.system.applied_by(&part)?, part))).collect()
    }

    fn check(&mut self, position: usize, tools: &mut Tools, worker: &mut Worker) -> Checked {
        let condition = self.system.conditions[position].clone();
        let (head, premises) = (self.system.applied_by(&condition.conclusion), self.premises(&condition));
        let calls = premises.iter().map(|(_, call)| call).chain(head.map(|_| &condition.conclusion));
        let args = calls.flat_map(Term::args).unique().cloned().collect_vec();
        let values: Map<&Term, Option<Value>> = match self.ask(position, &args, tools, worker) {
            Found::Unsat => return Checked::Holds,
            Found::Unknown if self.presumed.len() == MAX_PRESUMED => return Checked::Stop(Stop::Hopeless),
            Found::Unknown => {
                self.presumed.push(position);
                return Checked::Holds;
            }
            Found::Model(values) => args.iter().zip(values.iter().map(Term::value)).collect(),
        };
        let tuple = |call: &Term| call.args().iter().map(|arg| values[arg].clone()).collect_vec();
        let broken = head.map(|head| self.broken(head, &tuple(&condition.conclusion))).unwrap_or_default();
        let connected = head.map(|head| self.connected(&condition, head, &broken, &premises));
        // An unlikely atom can be expected to rest on others like it.
        let mut limit = broken.iter().map(|atom| atom.cost + 4).fold(self.limit, i32::max);
        let mut best = None;
        for (predicate, call) in &premises {
            let bias = self.bias(*predicate, call, connected.as_ref());
            let wish = Wish { bias: &bias, refuted: &self.refuted[*predicate], limit };
            let atom = separate(&self.samples[*predicate], &tuple(call), &wish, &tools.lexicon, &mut tools.folds);
            if let Some(atom) = atom.filter(|atom| self.chosen[*predicate].iter().all(|it| it.formula != atom.formula))
            {
                (limit, best) = (atom.rank, Some((*predicate, atom)));
            }
        }
        match (best, head) {
            (Some((predicate, atom)), _) => {
                let samples = &self.samples[predicate];
                let covers = |older: &Atom| {
                    let mut reads = older.columns.iter().flat_map(|&column| samples.reads(column));
                    reads.all(|read| atom.columns.iter().any(|&it| samples.columns[it].term == samples.params[read]))
                };
                // A listing says all that holds of its arguments.
                self.chosen[predicate].retain(|older| atom.family.0 != Kind::Listed || !covers(older));
                self.chosen[predicate].push(atom);
                Checked::Strengthened(predicate)
            }
            (None, Some(head)) if !broken.is_empty() => {
                self.samples[head].add(&tuple(&condition.conclusion));
                for Atom { formula, family, columns, .. } in broken {
                    self.chosen[head].retain(|atom| atom.formula != formula);
                    *self.failures.entry((head, family.0, columns)).or_default() += 1;
                    self.refuted[head].insert(formula);
                }
                Checked::Weakened(head)
            }
            _ => Checked::Stop(Stop::Hopeless),
        }
    }

    /// The predicate's atoms that fail on the tuple, or else those that cannot be evaluated on it.
    fn broken(&self, predicate: usize, tuple: &[Option<Value>]) -> Vec<Atom> {
        let known = self.samples[predicate].params.iter().cloned().zip(tuple.iter().cloned());
        let known: Assignment = known.filter_map(|(param, value)| Some((param, value?))).collect();
        let mut by_truth = self.chosen[predicate].iter().cloned().into_group_map_by(|atom| atom.formula.holds(&known));
        by_truth.remove(&Some(false)).or_else(|| by_truth.remove(&None)).unwrap_or_default()
    }
}
