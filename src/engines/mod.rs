//! The search for evidence: examples, summaries and witnesses. Nothing here is trusted.
//!
//! *Lane engines* analyse a grammar on the inputs of a few examples. *Condition engines* solve the
//! verification conditions themselves, whatever kind of problem they come from.

mod chc;
mod examples;
mod instantiate;
mod lane;

use std::collections::VecDeque;
use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;

pub use chc::sygus::{Template, requests_as_text};
pub use chc::{System, example_sets, given_in_file};
pub use examples::{Pool, with_smaller_values};
pub use lane::argument::Argument;
pub use lane::linear::prove_as_pieces;
pub use lane::simplest::simplest_argument;
pub use lane::table::prove_finite;
pub use lane::{LaneProblem, Translation};

use self::EngineName::*;
use self::chc::{bounds, demand, horn, hull, learned, sygus};
use self::examples::Link;
use self::lane::analysis::Analyzer;
use self::lane::classes::Asker;
use self::lane::inlined::OnInlined;
use self::lane::{
    arguments, contradiction, dead, denominators, far, finite, linear, table, template, unrolling, views,
};
use crate::budget::Budget;
use crate::check::proof::{Checker, Evidence, Obligations, Proof, Query, Rejection};
use crate::problem::{Problem, ProblemKind};
use crate::smt::{Solver, Solvers};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum EngineName {
    /// The summaries in the file or in --summaries
    #[value(skip)]
    Given,
    /// Inputs that the grammar cannot tell apart, as when it leaves out a parameter
    Indistinguishable,
    /// A congruence and an interval on one lane, or the denominators of reals
    Range,
    /// Tables of values, or of their bits, residues, characters or lengths
    Table,
    /// Equalities and congruences between lanes, of integers or of the low bits of bit-vectors
    Affine,
    /// Bits that are fixed, or equal to each other
    Bits,
    /// Characters that come only with a whole input or literal, and equations between their counts
    Pieces,
    /// Outputs that can only rise, or only fall, from one input to another
    Monotone,
    /// Conjunctions of linear bounds, and convex functions
    Convex,
    /// Tables of circuits and templates, on examples chosen by counterexample
    Finite,
    /// Fields, lengths and other measures of values, the parts of a wanted output, and the words that patterns match
    Views,
    /// Terms of one form with unknown constants, against points and rays
    Templates,
    /// What terms with guards do on all large inputs along a ray
    Far,
    /// Runs the rules from the goal backward, with a table of calls and their answers
    Demand,
    /// Examples that no function at all meets
    Contradiction,
    /// A run of a Horn or invariant problem that reaches an error
    Unrolling,
    /// Counts the ites that half-lines of inputs call for
    Counting,
    /// Neighbouring inputs across a threshold that no guard can build
    Threshold,
    /// A few linear pieces, as many as the grammar's ites allow
    Linear,
    /// Facts that hold of sampled terms, of which a solver keeps those that hold of all
    Learned,
    /// z3's Spacer on the verification conditions
    Horn,
    /// Equalities, congruences, bounds and fixed bits, grown from counterexamples
    Hull,
    /// Bounds over infinitely many examples
    Bounds,
    /// cvc5 on the verification conditions, as in the paper
    Sygus,
    /// The search for a solution, or for a run that refutes a triple
    Search,
    /// cvc5 on the problem itself, under --solve
    #[value(skip)]
    Cvc5,
}

impl EngineName {
    /// Whether its first round is short, and as a rule starts no solver unless it has found something.
    pub fn is_native(self) -> bool {
        matches!(self, Indistinguishable | Range | Table | Affine | Bits | Pieces | Monotone | Convex | Finite | Demand)
    }
}

/// A way to find evidence. It works in rounds, each with four times the effort of the last.
pub trait Engine: Send {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress;
}

pub enum Progress {
    /// With its argument, if that has a name.
    Proved(Box<Proof>, Option<Argument>),
    /// More effort may help.
    Open,
    Exhausted,
}

impl Progress {
    fn proved(proof: Proof, argument: Argument) -> Progress {
        Progress::Proved(Box::new(proof), Some(argument))
    }
}

impl From<Option<Proof>> for Progress {
    fn from(proof: Option<Proof>) -> Progress {
        proof.map_or(Progress::Open, |proof| Progress::Proved(Box::new(proof), None))
    }
}

/// Makes an engine, if it can work on the task.
type Maker = fn(&Task) -> Option<Box<dyn Engine>>;

fn boxed(engine: Option<impl Engine + 'static>) -> Option<Box<dyn Engine>> {
    Some(Box::new(engine?))
}

/// The engines that are no abstract domain, cheapest first.
const MAKERS: &[(EngineName, Maker)] = &[
    (Finite, |task| boxed(finite::Finite::new(task.lane_problem?))),
    (Table, |task| boxed(table::Tabulator::new(task.lane_problem?))),
    (Demand, |task| match task.problem.kind {
        ProblemKind::Sygus(_) => None,
        _ => boxed(chc::OnConditions::new(task, demand::Demand)),
    }),
    (Views, |task| boxed(views::Views::new(task.lane_problem?))),
    (Templates, |task| boxed(template::Templates::new(task.lane_problem?))),
    (Range, |task| boxed(denominators::Denominators::new(task.lane_problem?))),
    (Contradiction, |task| boxed(contradiction::Contradiction::new(task))),
    (Unrolling, |task| boxed(unrolling::Unrolling::new(task.lane_problem?, Link::Indistinguishable))),
    (Unrolling, |task| boxed(unrolling::Unrolling::new(task.lane_problem?, Link::Same))),
    (Unrolling, |task| boxed(unrolling::Unrolling::new(task.lane_problem?, Link::Between))),
    (Unrolling, |task| boxed(unrolling::Enclosure::new(task.lane_problem?))),
    (Unrolling, |task| boxed(OnInlined::new(task, |own| unrolling::Unrolling::new(own, Link::Indistinguishable)))),
    (Indistinguishable, |task| boxed(OnInlined::new(task, |own| Analyzer::new(own, &arguments::INDISTINGUISHABLE)))),
    (Indistinguishable, |task| boxed(OnInlined::new(task, |own| Asker::new(own, &arguments::INDISTINGUISHABLE)))),
    (Convex, |task| boxed(OnInlined::new(task, |own| Analyzer::new(own, &arguments::CONVEX)))),
    (Far, |task| boxed(far::FarPair::new(task.lane_problem?))),
    (Far, |task| boxed(far::FarLine::new(task.lane_problem?))),
    (Counting, |task| boxed(linear::counting::Counting::new(task.lane_problem?))),
    (Threshold, |task| boxed(linear::threshold::Thresholds::new(task.lane_problem?))),
    (Linear, |task| boxed(linear::PiecewiseLinear::new(task.lane_problem?))),
    (Learned, learned::engine),
    (Horn, |task| boxed(chc::OnConditions::new(task, horn::Spacer))),
    (Hull, |task| boxed(chc::OnConditions::new(task, hull::Hulls))),
    (Bounds, |task| boxed(bounds::Bounds::new(task))),
    (Sygus, |task| boxed(sygus::Synthesizer::new(task))),
];

/// The wanted engines that can work on the task, cheapest first. Making all takes as long as a small proof, so each is
/// made only when the iterator gets to it.
pub fn engines<'a>(
    task: Task<'a>,
    is_wanted: impl Fn(EngineName) -> bool + Copy + Send + 'a,
) -> impl Iterator<Item = (EngineName, Box<dyn Engine>)> + Send + 'a {
    let dead_start = if is_wanted(Range) { task.lane_problem.and_then(dead::DeadStart::new) } else { None };
    let recipes = task.lane_problem.into_iter().cartesian_product(arguments::RECIPES);
    let mut suited = recipes
        .filter(move |(_, (name, _))| is_wanted(*name))
        .filter_map(|(own, &(name, recipe))| Some((name, boxed(Analyzer::new(own, recipe))?, Asker::new(own, recipe))));
    let makers = MAKERS.iter().filter(move |(name, _)| is_wanted(*name));
    let mut others = makers.filter_map(move |(name, make)| Some((*name, make(&task)?)));
    // An asker needs a solver, so it comes after the domains if it is urgent, and else last.
    let (mut urgent, mut last) = (VecDeque::new(), VecDeque::new());
    let rest = std::iter::from_fn(move || {
        let Some((name, analyzer, asker)) = suited.next() else {
            return urgent.pop_front().or_else(|| others.next()).or_else(|| last.pop_front());
        };
        if let Some(asker) = asker {
            let queue = if asker.is_urgent { &mut urgent } else { &mut last };
            queue.push_back((name, Box::new(asker) as Box<dyn Engine>));
        }
        Some((name, analyzer))
    });
    boxed(dead_start).map(|engine| (Range, engine)).into_iter().chain(rest)
}

/// What all engines share.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub problem: &'a Problem,
    /// The problem as expression grammars, if it can be seen so.
    pub lane_problem: Option<&'a LaneProblem<'a>>,
    pub pool: &'a Pool,
    pub template: Option<Template>,
    /// Whether cvc5 may be asked for Skolem functions.
    pub skolem: bool,
}

/// A task, with the means of one thread.
pub struct Worker<'a> {
    pub task: Task<'a>,
    /// For the engines' own questions.
    pub solver: Solver,
    /// Only for [`Worker::prove`].
    pub checker: Checker,
    pub rng: fastrand::Rng,
}

impl<'a> Worker<'a> {
    pub fn new(task: Task<'a>, solvers: &Solvers, seed: u64, budget: &Budget) -> Worker<'a> {
        let solver = Solver::new(solvers, task.problem.sorts(), budget);
        Worker { task, checker: solver.sibling().into(), solver, rng: fastrand::Rng::with_seed(seed) }
    }

    pub fn budget(&self) -> &Budget {
        self.solver.budget()
    }

    pub fn is_over(&self) -> bool {
        self.budget().is_over()
    }

    /// Hands the evidence to the kernel, searching for the witnesses that it needs.
    pub fn prove(&mut self, obligations: &Obligations, evidence: Evidence) -> Result<Proof, Rejection> {
        self.prove_with(obligations, evidence, &|_, _| None)
    }

    /// The same, but for the conditions whose queries `given` instantiates.
    pub fn prove_with(
        &mut self,
        obligations: &Obligations,
        evidence: Evidence,
        given: &dyn Fn(usize, &Query) -> Option<Query>,
    ) -> Result<Proof, Rejection> {
        let skolem = self.task.skolem;
        if evidence.summaries.iter().any(Term::has_quantifiers) {
            // The kernel's solver starts while ours looks for witnesses.
            self.checker.warm_up();
        }
        self.checker.set_patience(self.solver.patience());
        let mut witnesses = |position: usize, query: Query| {
            given(position, &query)
                .unwrap_or_else(|| instantiate::witnesses(&mut self.solver, &mut self.rng, query, skolem))
        };
        self.checker.prove(obligations, evidence, &mut witnesses)
    }
}

/// How long one solver call may take in a round.
fn allowance(effort: usize) -> Duration {
    Duration::from_millis(200 * effort as u64)
}
