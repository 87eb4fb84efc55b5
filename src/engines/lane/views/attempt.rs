//! One set of examples: guess summaries from samples, see whether they rule the examples out, and have them checked.

use dashu_base::Abs;
use itertools::Itertools;

use super::facts::{Guess, Marks, Observed};
use super::lacking::{Place, missing_piece};
use super::measures::Measures;
use super::network::network;
use super::parts;
use super::samples::{Outputs, Samples};
use super::wanted::Wanted;
use crate::domains::fixpoint::Fuel;
use crate::domains::grammar::{Compiled, is_hole};
use crate::domains::shrink::shrink;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::lane::conclusion::Setback;
use crate::engines::lane::example_set::ExampleSet;
use crate::engines::{Progress, Worker};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{Circuit, IBig, Set, Sort, Term, Value};

/// Few samples turn most sets of examples down; many are drawn before the kernel is troubled.
const FEW: usize = 7;
const MANY: usize = 24;
/// How often a check may fail, each time with a row that the samples lacked.
const MAX_CHECKS: usize = 6;
/// More facts than this are not checked in time.
const MAX_FACTS: usize = 1_500;

/// A kind of summary.
#[derive(Clone, Copy, PartialEq, Debug)]
enum View {
    Lacks(Place),
    /// See [`parts`].
    Parts,
    Measured(Guess),
    /// Every [`Guess`] at once but those that list values.
    Numeric,
    /// The start symbol's own productions miss the goal, whatever their operands are.
    Outermost,
}

/// For each nonterminal.
type Facts = Vec<Vec<Term>>;

pub struct Attempt<'a> {
    lane_problem: &'a LaneProblem<'a>,
    examples: &'a [Example],
    function: usize,
    grammar: &'a Compiled<'a>,
    /// For each lane and parameter.
    inputs: Vec<Outputs>,
    wanted: Wanted,
    measures: Measures<'a>,
    marks: Marks,
}

impl<'a> Attempt<'a> {
    /// About one of the functions that the examples call.
    pub fn new(lane_problem: &'a LaneProblem<'a>, examples: &'a [Example], worker: &mut Worker) -> Option<Attempt<'a>> {
        let example_set = ExampleSet::new(lane_problem, examples)?;
        let called = lane_problem.grammars.iter().enumerate().filter(|(at, _)| !example_set.inputs[*at].is_empty());
        let called = called.filter_map(|(at, grammar)| Some((at, grammar.as_ref().filter(|it| it.is_live[0])?)));
        let (function, grammar) = worker.rng.choice(called.collect_vec())?;
        let lanes = example_set.inputs[function].iter();
        let inputs: Vec<Outputs> =
            lanes.map(|lane| lane.iter().map(|input| input.exact().cloned()).collect()).collect();
        let known = inputs.iter().flatten().flatten().cloned().map(Term::constant);
        let measures = Measures::new(lane_problem.problem(), &example_set.requirement, &example_set.outputs, known);
        let (wanted, marks) = (Wanted::new(&example_set, function), Marks::default());
        Some(Attempt { lane_problem, examples, function, grammar, inputs, wanted, measures, marks })
    }

    pub fn run(mut self, worker: &mut Worker, fuel: &mut Fuel) -> Option<Progress> {
        let few = self.sample(FEW, worker, fuel)?;
        if self.grammar.has_sort(|sort| *sort == Sort::RegLan) {
            let is_aimed = self.wanted.is_plain || matches!(self.wanted.aim_within(&[], worker, fuel), Found::Model(_));
            return self.prove(View::Parts, is_aimed.then_some(few)?, worker, fuel);
        }
        self.mark(&few);
        if !self.wanted.is_plain {
            // The one answer tells that measures can do, or else turns most views down without another.
            let observed = self.observed(&few, 0);
            let facts = Guess::ALL.into_iter().flat_map(|guess| observed.facts(guess)).collect_vec();
            match self.wanted.aim_within(&facts, worker, fuel) {
                Found::Unsat => drop(self.wanted.aim_within(&[], worker, fuel)),
                Found::Model(_) => {}
                Found::Unknown => return None,
            }
            self.mark(&few);
        }
        let views = [Place::Anywhere, Place::Beginning, Place::End].map(View::Lacks).into_iter().chain([View::Parts]);
        let views = views.chain(Guess::ALL.map(View::Measured)).chain([View::Numeric, View::Outermost]);
        let likely = views.filter_map(|view| Some((view, self.ruling_out(view, &few, worker, fuel)?.swap_remove(0))));
        let likely = likely.collect_vec();
        let many = (!likely.is_empty()).then(|| self.sample(MANY, worker, fuel))??;
        likely.into_iter().find_map(|(view, earlier)| {
            if let View::Measured(guess @ (Guess::Table | Guess::Gaps)) = view {
                // A list that still grows is not the whole list.
                let items = |fact: &Term| fact.disjuncts().into_iter().collect::<Set<Term>>();
                let mut lists = self.observed(&many, 0).facts(guess);
                lists.retain(|list| earlier.iter().any(|fact| items(fact) == items(list)));
                self.wanted.is_ruled_out_by(&lists, worker, fuel).then_some(())?;
            }
            self.prove(view, many.clone(), worker, fuel)
        })
    }

    /// `None` if a sample meets the examples.
    fn sample(&self, breadth: usize, worker: &mut Worker, fuel: &mut Fuel) -> Option<Samples> {
        let small = (-2..=12).flat_map(|it: i32| [Value::int(it), Value::real(it.into())]).chain([Value::text("z")]);
        let wanted = self.wanted.needs.iter().map(|need| need.value.clone());
        let literals = small.chain(wanted).chain(self.lane_problem.pool.literals.iter().cloned()).unique().collect();
        let samples = Samples::draw(self.grammar, &self.inputs, literals, breadth, &mut worker.rng, fuel).ok()?;
        let requirement = Circuit::new(&self.wanted.requirement, &self.wanted.outputs);
        let meets = |row: &Outputs| requirement.evaluate(&row.iter().collect_vec()) == Some(Value::Bool(true));
        (!samples.of[0].rows.iter().any(meets)).then_some(samples)
    }

    fn mark(&mut self, samples: &Samples) {
        let measured = |value: &Value| {
            let known = [(Term::hole(0, value.sort()), value.clone())].into_iter().collect();
            self.measures.of(&value.sort()).iter().filter_map(|measure| measure.evaluate(&known)).collect_vec()
        };
        let wanted = self.wanted.needs.iter().flat_map(|need| measured(&need.value));
        let wanted = wanted.chain(self.wanted.fixed.values().filter_map(Term::value));
        let reach = wanted.filter_map(|value| value.as_int().cloned().map(IBig::abs)).max();
        self.marks = Marks { reach, of_leaves: samples.leaves.iter().flatten().flatten().flat_map(measured).collect() };
    }

    fn observed<'s>(&'s self, samples: &'s Samples, index: usize) -> Observed<'s> {
        let sort = self.grammar.sort(index);
        Observed::new(&samples.of[index], sort, &self.measures, &self.marks)
    }

    /// The view's facts, if they rule the examples out.
    fn ruling_out(&self, view: View, samples: &Samples, worker: &mut Worker, fuel: &mut Fuel) -> Option<Facts> {
        let (grammar, needs) = (self.grammar, &self.wanted.needs);
        let measured = |index: usize| {
            let observed = self.observed(samples, index);
            view.guesses().into_iter().flat_map(|guess| observed.facts(guess)).collect_vec()
        };
        let mut facts = match view {
            View::Lacks(place) => missing_piece(grammar, samples, needs, place)?,
            View::Parts if needs.is_empty() || grammar.sort(0).is_numeric() => return None,
            View::Parts => {
                let sorts = (0..grammar.len()).map(|index| grammar.sort(index)).collect_vec();
                let facts =
                    parts::refute(&network(grammar, samples, self.inputs.len(), &mut worker.rng), &sorts, needs, fuel);
                facts.filter(|facts| facts.iter().map(Vec::len).sum::<usize>() <= MAX_FACTS)?
            }
            View::Measured(_) | View::Numeric => vec![measured(0)],
            View::Outermost => {
                let is_shallow = grammar.uses(0).all(|used| grammar.sort(used) != grammar.sort(0));
                let outputs = &self.wanted.outputs;
                let misses = self.wanted.requirement.instantiate(outputs, &Term::holes_for(outputs)).negated();
                let is_own = misses.free_variables().iter().all(is_hole);
                return (is_shallow && is_own)
                    .then(|| [vec![vec![misses]], vec![Vec::new(); grammar.len() - 1]].concat());
            }
        };
        if facts[0].is_empty() || !self.wanted.is_ruled_out_by(&facts[0], worker, fuel) {
            return None;
        }
        facts.extend((facts.len()..grammar.len()).map(measured));
        Some(facts)
    }

    /// First with only the facts of the view, and then with those that may support them. A condition that fails
    /// gives a row that some term may have, and the facts are fitted again (symbolic abstraction).
    fn prove(&self, view: View, mut samples: Samples, worker: &mut Worker, fuel: &mut Fuel) -> Option<Progress> {
        let (mut is_supported, mut stalled) = (false, Vec::new());
        let first = self.lane_problem.problem().start_of(self.function);
        for _ in 0..MAX_CHECKS {
            let mut facts = self.ruling_out(view, &samples, worker, fuel)?;
            if !is_supported && !matches!(view, View::Parts | View::Outermost) {
                let is_enough = |fewer: &[Term]| self.wanted.is_ruled_out_by(fewer, worker, fuel).then_some(());
                facts[0] = shrink(facts[0].clone(), (), is_enough).0;
            }
            for index in (1..facts.len()).filter(|_| is_supported) {
                facts[index].extend(self.observed(&samples, index).support());
            }
            if is_supported && matches!(view, View::Measured(_)) {
                facts[0].extend(self.observed(&samples, 0).fixed_tests());
            }
            stalled.iter().for_each(|&index: &usize| facts[index].clear());
            let mut summaries = self.lane_problem.trivial_summaries();
            summaries[self.function] = facts.into_iter().map(|own| Term::and(own.into_iter().unique())).collect();
            match self.lane_problem.try_to_conclude(worker, self.examples, summaries) {
                Ok(proof) => return Some(Progress::proved(proof, self.argument(view))),
                Err(Setback::Undecided(index)) if index > first => stalled.push(index - first),
                Err(_) if view == View::Outermost => return None,
                Err(Setback::Breached(..)) if !is_supported => is_supported = true,
                Err(Setback::Breached(index, row)) => {
                    samples.of.get_mut(index.checked_sub(first)?)?.rows.insert(row).then_some(())?;
                }
                Err(_) => return None,
            }
        }
        None
    }

    fn argument(&self, view: View) -> Argument {
        match view {
            View::Parts if self.grammar.has_sort(|sort| *sort == Sort::RegLan) => Argument::Words,
            View::Parts | View::Outermost => Argument::Parts,
            View::Lacks(_) => Argument::MissingPiece,
            View::Measured(guess) if self.grammar.sort(0).is_numeric() => guess.argument(),
            View::Measured(_) | View::Numeric => Argument::Measure,
        }
    }
}

impl View {
    fn guesses(self) -> Vec<Guess> {
        match self {
            View::Measured(guess) => vec![guess],
            View::Numeric => Guess::ALL.into_iter().filter(|it| !matches!(it, Guess::Table | Guess::Gaps)).collect(),
            View::Lacks(_) | View::Parts | View::Outermost => Vec::new(),
        }
    }
}
