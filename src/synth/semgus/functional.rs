//! Bottom-up enumeration with observational equivalence, for SemGuS rules that are functions.
//!
//! Terms are run on the inputs of a few constraints, and of those that agree only the smallest is kept:
//! at x = 2, `x + x` hides `x * x` until a candidate fails a constraint with another x.

use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use itertools::Itertools;

use super::forward::Routines;
use super::grammar::Language;
use super::lists;
use super::probes::Probes;
use super::trials::{Test, Trials};
use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution, Tree};
use crate::domains::cegis;
use crate::domains::sample::Sampler;
use crate::problem::Semgus;
use crate::switches::Switch;
use crate::synth::bank::{Bank, Ending, Entry, Fate, Limits};
use crate::synth::samples::sampler_for;
use crate::synth::values::ValueId;
use crate::term::{Op, OrderedSet, Term, Value};

/// The orders of a round, each with the runs on one probe that a unit of effort pays for.
const ORDERS: &[(Order, usize)] = &[(Order::Narrow, 3_000), (Order::BySize, 24_000)];
/// The same where a program is a list of instructions.
const LIST_ORDERS: &[(Order, usize)] = &[(Order::Listing, 48_000), (Order::Narrow, 1_000), (Order::BySize, 8_000)];
/// How often more instances of the universal constraints are drawn, when a term passes all and yet fails its check.
const MAX_REDRAWS: usize = 6;
/// The checker may need a solver, so it may refuse only as many terms as the square root of the work over this.
const WORK_PER_CHECK: usize = 6_000;
/// Until this effort, smaller solutions get their chance before partial ones are built upon.
const CLIMBING_EFFORT: usize = 4;
/// Each generation of that gets this part of the work of enumeration.
const CLIMBING_SHARE: usize = 4;
/// Random states on which statements must also agree.
const STATES: usize = 3;
const LIST_STATES: usize = 12;
/// Terms that are enumerated as parts for lists.
const SMALL_TERMS: usize = 400;
/// Tests that tell terms apart at the start. Each one more slows every run.
const FIRST_TESTS: usize = 4;
/// A narrow pass lets each rule build one term of each size for this much work.
const WORK_PER_WIDTH: usize = 400;
/// Turns that every loop is allowed, and the largest input that earns it more.
const SPARE_TURNS: u16 = 12;
const MAX_COUNTED_INPUT: u16 = 400;

/// The examples are positions of the tests that tell terms apart. Another joins them when a candidate fails it.
type Lessons = cegis::Lessons<Rc<Tree>, usize>;

pub struct Functional<'a> {
    enumerator: Enumerator<'a>,
    sampler: Sampler,
    lessons: Lessons,
    orders: &'static [(Order, usize)],
    redraws_left: usize,
}

struct Enumerator<'a> {
    problem: &'a Semgus,
    language: &'a Language,
    budget: &'a Budget,
    routines: Routines,
    tests: Vec<Test>,
}

/// Statements that agree on the start states may differ later on. The narrow order ignores this, and so misses
/// programs, but reaches larger ones.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// Smallest first, comparing terms on random states too, and then on from the partial solutions.
    BySize,
    /// A few terms of each size, compared on the start states.
    Narrow,
    /// Small terms as by size, and then lists of those.
    Listing,
}

impl Order {
    fn switch(self) -> Switch {
        match self {
            Order::BySize => Switch::SemgusBySize,
            Order::Narrow => Switch::SemgusNarrow,
            Order::Listing => Switch::SemgusLists,
        }
    }
}

/// A term that passes the examples, with what it takes to run it on other inputs.
struct Candidate<'a> {
    probes: Probes<'a>,
    bank: Bank,
    entry: Entry,
}

impl<'a> Functional<'a> {
    /// `None` if the rules are not functions of their inputs, or no constraint gives the inputs.
    pub fn new(problem: &'a Semgus, language: &'a Language, seed: u64, budget: &'a Budget) -> Option<Self> {
        let routines = Routines::new(problem)?;
        let mut sampler = sampler_for(Term::and(problem.constraints.clone()), &problem.sorts, seed);
        let constraints = problem.constraints.iter().flat_map(Term::conjuncts);
        let tests = constraints.flat_map(|it| Test::all_of(problem, &routines.modes, &it, &mut sampler)).collect_vec();
        let lessons = Lessons::new((0..tests.len().min(FIRST_TESTS)).collect());
        let is_list =
            !lists::links(language, &Probes::new(problem, language, &routines), tests.first()?.relation).is_empty();
        let orders = if is_list { LIST_ORDERS } else { ORDERS };
        let enumerator = Enumerator { problem, language, budget, routines, tests };
        Some(Functional { enumerator, sampler, lessons, orders, redraws_left: MAX_REDRAWS })
    }

    pub fn round(&mut self, checker: &mut SemgusChecker, effort: usize) -> Option<Solution> {
        self.orders.iter().find_map(|&(order, work)| {
            loop {
                let refused = self.lessons.refused.len();
                let found =
                    order.switch().find(|| self.search(checker, order, work * effort, effort >= CLIMBING_EFFORT));
                if found.is_some() || self.lessons.refused.len() == refused || !self.redraw() {
                    return found;
                }
            }
        })
    }

    /// Adds tests, and gives the refused terms another chance to teach something. False if there are none to add.
    fn redraw(&mut self) -> bool {
        let Enumerator { problem, routines, tests, .. } = &mut self.enumerator;
        let (count, constraints) = (tests.len(), problem.constraints.iter().flat_map(Term::conjuncts));
        for constraint in constraints.filter(|it| self.redraws_left > 0 && matches!(it.op(), Op::Forall(_))) {
            let mut more = Test::all_of(problem, &routines.modes, &constraint, &mut self.sampler);
            more.retain(|new| !tests.iter().any(|old| old.relation == new.relation && old.inputs == new.inputs));
            tests.extend(more);
        }
        self.redraws_left = self.redraws_left.saturating_sub(1);
        if tests.len() > count {
            self.lessons.refused.clear();
        }
        tests.len() > count
    }

    fn search(&mut self, checker: &mut SemgusChecker, order: Order, work: usize, climbs: bool) -> Option<Solution> {
        let Functional { enumerator, sampler, lessons, .. } = self;
        let most_refused = lessons.refused.len() + (work / WORK_PER_CHECK).isqrt();
        let propose = |last: &mut Option<_>, lessons: &Lessons| {
            *last = None;
            if lessons.refused.len() > most_refused || enumerator.budget.is_over() {
                return None;
            }
            let Candidate { bank, entry, .. } = last.insert(enumerator.pass(lessons, order, work, climbs, sampler)?);
            Some(enumerator.language.tree_of_entry(bank, *entry))
        };
        let refute = |last: &mut Option<Candidate>, tree: &Rc<Tree>| {
            let failed = last.as_mut().and_then(|Candidate { probes, bank, entry }| {
                enumerator.tests.iter().position(|test| !test.passes(probes, bank, *entry))
            });
            match failed {
                None if let Ok(solution) = checker.check(tree) => Break(solution),
                _ => Continue(Vec::from_iter(failed)),
            }
        };
        lessons.cegis(&mut None, propose, refute).break_value()
    }
}

impl Enumerator<'_> {
    fn probes(&self, examples: &[&Test], states: usize, sampler: &mut Sampler) -> Probes<'_> {
        let (mut probes, mut stateful) =
            (Probes::new(self.problem, self.language, &self.routines), OrderedSet::default());
        for test in examples {
            probes.add(test.relation, &test.inputs, &mut stateful);
        }
        probes.require_all();
        let mut next = 0;
        while let Some(&relation) = stateful.get_index(next) {
            let params = &self.problem.relations[relation].params;
            let inputs = self.routines.modes[relation].inputs.iter().map(|&it| params[it].clone()).collect_vec();
            for state in (0..states).filter_map(|_| sampler.values(&inputs)) {
                probes.add(relation, &state, &mut stateful);
            }
            next += 1;
        }
        // A loop seldom needs more turns than its inputs count.
        let numbers = examples.iter().flat_map(|test| &test.inputs).filter_map(Value::as_int);
        let largest = numbers.filter_map(|number| i16::try_from(number).ok()).map(i16::unsigned_abs).max();
        probes.turns = usize::from(SPARE_TURNS + 2 * largest.unwrap_or(SPARE_TURNS).min(MAX_COUNTED_INPUT));
        probes
    }

    fn pass(
        &self,
        lessons: &Lessons,
        order: Order,
        work: usize,
        climbs: bool,
        sampler: &mut Sampler,
    ) -> Option<Candidate<'_>> {
        let examples = lessons.examples.iter().map(|&test| &self.tests[test]).collect_vec();
        let states = match order {
            Order::Narrow => 0,
            Order::Listing => LIST_STATES,
            Order::BySize => STATES,
        };
        let mut probes = self.probes(&examples, states, sampler);
        let terms = work / (probes.count() + 1);
        let limits = match order {
            Order::BySize => Limits::complete(terms),
            Order::Narrow => Limits { terms, width: work / WORK_PER_WIDTH },
            Order::Listing => Limits::complete(terms.min(SMALL_TERMS)),
        };
        let mut found = None;
        let judge = |bank: &Bank, rule: usize, children: &[Entry], signature: &mut Vec<ValueId>| {
            if probes.values.is_full() {
                return Fate::Stop;
            } else if rule > 0 {
                return if probes.sign(bank, rule, children, signature) { Fate::Keep } else { Fate::Drop };
            }
            let is_new = examples.iter().all(|test| test.passes(&mut probes, bank, children[0]))
                && !lessons.refused.contains(&self.language.tree_of_entry(bank, children[0]));
            found = is_new.then_some(children[0]);
            if is_new { Fate::Stop } else { Fate::Drop }
        };
        let (mut bank, ending) = Bank::fill(&self.language.rules, limits, self.budget, judge);
        if order == Order::Listing && ending != Ending::Stopped {
            found = lists::shortest(self.language, &mut probes, &mut bank, &examples, work, self.budget);
        } else if order == Order::BySize && ending == Ending::Cut && climbs {
            let mut trials = Trials::new(self.problem, self.language, &mut probes, &examples)?;
            found = Switch::SemgusPartialSolutions
                .find(|| bank.climb(&self.language.rules, terms / CLIMBING_SHARE, self.budget, &mut trials));
        }
        Some(Candidate { entry: found?, probes, bank })
    }
}
