//! The threshold engine: the specification tests a threshold that the grammar's guards are too small to build.
//!
//! The examples are neighbours on a line across the threshold, far from the origin. A term is *cut* between two of them
//! if it may take different pieces there, and the *weight* of a piece is the sum of its coefficients' sizes. Abstract
//! interpretation finds the cuts that each nonterminal can have, and its greatest weight with those. If a guard compares
//! sums of at most three of x and 1, it cannot tell x = 9 from x = 10, so no term is 0 up to 9 and x from there on.

mod cuts;
mod row;
mod track;

use itertools::Itertools;

use self::cuts::Cuts;
use self::row::{Row, far_point, neighbours, tests};
use self::track::{States, Track};
use super::form::{Algebra, Form, Forms, Piece, pairwise};
use super::induction::{self, Known, Step};
use super::integer_inputs;
use crate::check::proof::{Proof, Query};
use crate::domains::fixpoint::{Fuel, least_fixpoint};
use crate::domains::numbers::scaled;
use crate::engines::examples::Clause;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::example_set::ExampleSet;
use crate::engines::{Argument, Engine, Progress, Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{IBig, Op, Sort, Term};

/// Rows of each kind that are drawn in the first round. Each round doubles them.
const FIRST_ROWS: usize = 4;
/// A specification has few thresholds, so by now each has been tried.
const MAX_EFFORT: usize = 64;
/// With more inputs the numbers get too long for the solvers.
const MAX_VARIABLES: usize = 10;
/// Examples off the line that are tried, in the hope of one that needs a heavy piece.
const FAR_EXAMPLES: usize = 8;
/// The witnesses are known, so a query that outlasts the time of this effort is hopeless.
const QUERY_EFFORT: usize = 16;

#[derive(Default)]
pub struct Thresholds {
    /// Made in the first round, so that other problems do not pay for it.
    forms: Option<Forms>,
}

impl Thresholds {
    pub fn new(lane_problem: &LaneProblem) -> Option<Thresholds> {
        let is_linear = lane_problem.translation.is_none() && *lane_problem.only_grammar()?.sort(0) == Sort::Int;
        (is_linear && !lane_problem.pool.is_finite()).then(Thresholds::default)
    }
}

impl Engine for Thresholds {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let Some((lane_problem, grammar)) =
            worker.task.lane_problem.and_then(|lane_problem| Some((lane_problem, lane_problem.only_grammar()?)))
        else {
            return Progress::Exhausted;
        };
        self.forms = self.forms.take().or_else(|| Forms::new(grammar));
        let has_tests = |clause: &&Clause| clause.variables.len() <= MAX_VARIABLES && !tests(clause).is_empty();
        let clauses = lane_problem.pool.open_clauses().filter(has_tests).collect_vec();
        let (Some(forms), false) = (&self.forms, clauses.is_empty()) else { return Progress::Exhausted };
        let (count, mut rng) = (FIRST_ROWS * effort.isqrt(), worker.rng.fork());
        // Rows across two tests cost several times as much, so they come last.
        let rows = [false, true].into_iter().flat_map(|with_two_tests| vec![with_two_tests; count]).filter_map(
            |with_two_tests| {
                let clause = rng.choice(&clauses)?;
                Some((clause, neighbours(clause, with_two_tests, &mut rng)?))
            },
        );
        for (clause, row) in rows.unique_by(|(_, row)| row.thresholds.clone()) {
            if let Some(proof) = prove(worker, forms, clause, row, effort) {
                return Progress::proved(proof, Argument::Threshold);
            }
        }
        if effort < MAX_EFFORT { Progress::Open } else { Progress::Exhausted }
    }
}

fn prove(worker: &mut Worker, forms: &Forms, clause: &Clause, row: Row, effort: usize) -> Option<Proof> {
    let lane_problem = worker.task.lane_problem?;
    let grammar = lane_problem.only_grammar()?;
    let lanes = |examples: &[Example]| {
        let example_set = ExampleSet::new(lane_problem, examples)?;
        Some((integer_inputs(&example_set).filter(|inputs| inputs.len() == examples.len())?, example_set))
    };
    let mut track = Track::new(grammar, forms, lanes(&row.examples)?.0, row.directions);
    worker.solver.set_patience(Some(allowance(effort)));
    let (leaves, mut fuel) = (vec![None; grammar.leaves.len()], Fuel::new(usize::MAX, worker.budget()));
    let states = least_fixpoint(&mut Cuts::new(&track, &mut worker.solver), grammar, &leaves, &mut fuel).ok()?;
    let start = states[0].as_ref()?.as_ref()?;
    let far = (0..FAR_EXAMPLES).map(|_| Some(clause.under(&far_point(clause, &mut worker.rng)))).collect_vec();
    let extras = [None].into_iter().chain(far).take(if track.is_worth_a_far_lane(start) { usize::MAX } else { 1 });
    let examples = extras.map(|far| row.examples.iter().cloned().chain(far).collect_vec()).find(|examples| {
        let Some((inputs, example_set)) = lanes(examples) else { return false };
        track.inputs = inputs;
        let fits = Term::and([track.on_pieces(start, &example_set.outputs).1, example_set.requirement]);
        worker.solver.try_model(&fits, &[], allowance(effort)) == Ok(Found::Unsat)
    })?;
    let summary = |index: usize, outputs: &[Term]| match &states[index] {
        Some(states) => track.summary(states, outputs),
        None => Term::bool(grammar.is_live[index]),
    };
    let states = states.iter().map(|states| states.as_ref()?.as_ref()).collect_vec();
    let instantiate = |step: Option<Step>, query: &Query| {
        let step = &step?;
        let piece =
            |form: &Form, lane| form.evaluate(&mut Witnesses { track: &track, states: &states, step, query, lane });
        let tuples = if let Some(form) = step.form {
            let lanes = track.first_lanes(states[step.nonterminal]?).into_iter().dedup();
            vec![lanes.map(|lane| piece(form, lane)).collect::<Option<Vec<_>>>()?.concat()]
        } else {
            let differences = step.template.subterms().into_iter().filter_map(|term| match term.args() {
                [left, right] if *term.sort() == Sort::Bool && *left.sort() == Sort::Int => {
                    Form::of(&left.binary(Op::Sub, right), grammar.params)
                }
                _ => None,
            });
            let pieces =
                differences.flat_map(|form| (0..row.examples.len() - 1).filter_map(move |lane| piece(&form, lane)));
            let splits = pieces.flat_map(|piece| track.splits(&piece)).chain([Term::int(0)]);
            splits.unique().map(|split| vec![split]).collect()
        };
        query.instantiate(vec![(0, tuples)])
    };
    worker.solver.set_patience(Some(allowance(effort.max(QUERY_EFFORT))));
    induction::prove(worker, forms, &examples, summary, instantiate)
}

/// The piece that a production takes on one lane.
struct Witnesses<'a> {
    track: &'a Track<'a>,
    states: &'a [Option<&'a States>],
    step: &'a Step<'a>,
    query: &'a Query,
    lane: usize,
}

impl Algebra for Witnesses<'_> {
    type Value = Piece<Term>;

    fn leaf(&mut self, piece: &[IBig]) -> Self::Value {
        piece.iter().cloned().map(Term::int).collect()
    }

    fn operand(&mut self, position: usize) -> Option<Self::Value> {
        let width = self.track.inputs[0].len();
        match &self.step.operands[position] {
            Known::Summary { nonterminal, opened, .. } => {
                let earlier =
                    self.track.first_lanes(self.states[*nonterminal]?)[..=self.lane].iter().dedup().count() - 1;
                Some(self.query.opened().get((*opened)?)?.chunks(width).nth(earlier)?.to_vec())
            }
            Known::Constant(value) => Some((1..width).map(|_| Term::int(0)).chain([value.clone()]).collect()),
        }
    }

    fn scaled(&mut self, factor: &IBig, piece: Self::Value) -> Self::Value {
        piece.iter().map(|coefficient| scaled(factor, coefficient)).collect()
    }

    fn sum(&mut self, left: Self::Value, right: Self::Value) -> Self::Value {
        pairwise(&left, &right, |this, that| this.binary(Op::Add, that))
    }

    fn choice(&mut self, guard: &Term, then: Self::Value, otherwise: Self::Value) -> Self::Value {
        let values = self.step.operands.iter().map(|operand| match operand {
            Known::Summary { outputs, .. } => outputs[self.lane].clone(),
            Known::Constant(value) => value.clone(),
        });
        let values = values.collect_vec();
        let guard = self.track.on_lane(guard, self.lane).instantiate(&Term::holes_for(&values), &values);
        pairwise(&then, &otherwise, |this, that| guard.ite(this, that))
    }
}
