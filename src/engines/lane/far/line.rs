//! Far out on a line, a term of sums and `ite`s is `s·t + o` for integers s and o, and a guard is constant.
//!
//! The pages for t items, at 20 to a page, grow with slope 1/20. No integer s does, so no such term is right for all t.
//! If the grammar takes remainders of its inputs, a line goes in steps after which those repeat.

use dashu_base::{DivEuclid, RemEuclid};
use itertools::Itertools;

use super::partial_templates;
use super::periodic::Period;
use super::rays::{Rays, period_of};
use super::settled::Settled;
use crate::check::proof::Proof;
use crate::domains::germ::FarOut;
use crate::domains::shrink::shrink;
use crate::engines::examples::allowed::Allowed;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::lane::existential::{Existential, FarExamples, prove_far_out};
use crate::engines::lane::template::cover::Template;
use crate::engines::lane::template::productions::{fresh_operands, untemplated};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::logic::{Example, Lane};
use crate::smt::Found;
use crate::term::{IBig, Map, Op, OrderedMap, Sort, Term, gcd, lcm};

/// Rays tried for each unit of effort.
const RAYS: usize = 12;
const MAX_EFFORT: usize = 16;
/// Each line adds products to the conditions, on which solvers are slow.
const MAX_LINES: usize = 3;
/// Among more, a random direction is seldom the right one, and the search only takes time from other engines.
const MAX_FREE_INPUTS: usize = 4;
const MAX_FUNCTIONS: usize = 4;

/// For the functions whose grammars settle on a line.
pub struct FarLine(Vec<OnFunction>);

struct OnFunction {
    function: usize,
    /// For the nonterminals of all functions. Only this one's have any.
    templates: Vec<Option<Template>>,
    far: Term,
    /// After so many steps the grammar's remainders repeat.
    step: IBig,
    /// For each parameter, whether the grammar mentions it.
    is_seen: Vec<bool>,
}

/// A call on a line: the line with all its inputs, the output, and the moment on the line.
type Call = (Vec<Term>, Term, Term);

impl FarLine {
    pub fn new(lane_problem: &LaneProblem) -> Option<FarLine> {
        let functions = (0..lane_problem.grammars.len()).filter_map(|function| OnFunction::new(lane_problem, function));
        Some(FarLine(functions.take(MAX_FUNCTIONS).collect())).filter(|engine| !engine.0.is_empty())
    }
}

impl Engine for FarLine {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        worker.solver.set_patience(Some(allowance(effort) * 8));
        self.0.iter().find_map(|own| own.round(lane_problem, worker, effort)).unwrap_or(Progress::Open)
    }
}

impl OnFunction {
    fn new(lane_problem: &LaneProblem, function: usize) -> Option<OnFunction> {
        let (problem, grammar) = (lane_problem.problem(), lane_problem.grammars[function].as_ref()?);
        let calling = lane_problem.pool.open_clauses().filter(|it| it.calls.iter().any(|call| call.0 == function));
        let freedom = calling.map(|clause| clause.variables.len()).min()?.min(grammar.params.len());
        let own = (freedom <= MAX_FREE_INPUTS).then(|| partial_templates(lane_problem, function))??;
        let (first, mut templates) = (problem.start_of(function), vec![None; problem.nonterminals().count()]);
        templates[first..][..own.len()].clone_from_slice(&own);
        let step = grammar.operators.iter().fold(IBig::ONE, |all, it| lcm(&all, &period_of(&it.template)));
        let is_seen = grammar.mentioned_params();
        let engine = OnFunction { function, templates, far: Term::fresh("t", Sort::Int), step, is_seen };

        let moving = Term::int(engine.step.clone()).binary(Op::Mul, &engine.far);
        let input = |param: &Term| if *param.sort() == Sort::Int { moving.clone() } else { param.fresh_copy() };
        let probe = engine.settled(lane_problem, vec![vec![grammar.params.iter().map(input).collect()]])?;
        let settles = untemplated(grammar, &own).into_iter().all(|production @ (nonterminal, position)| {
            let operands = fresh_operands(grammar, &own, production, |used| probe.unknowns(used));
            matches!(grammar.sort(nonterminal), Sort::Int | Sort::Bool)
                && probe.witness(first + nonterminal, position, &operands).is_some()
        });
        settles.then_some(engine)
    }

    fn round(&self, lane_problem: &LaneProblem, worker: &mut Worker, effort: usize) -> Option<Progress> {
        let rays = Rays { pool: &lane_problem.pool, far: &self.far, step: &self.step };
        let until = worker.budget().now() + allowance(effort);
        let mut drawn = if effort == 1 { rays.of_steps(self.function, |it| self.seen(it), worker) } else { Vec::new() };
        drawn.extend((0..RAYS * effort).map(|_| rays.draw(&mut worker.rng)));
        let proof = drawn.into_iter().unique().find_map(|mut examples| {
            (worker.budget().now() < until && !worker.is_over()).then_some(())?;
            examples.retain(|ray| self.demand(lane_problem, std::slice::from_ref(ray)).is_some());
            self.attempt(lane_problem, worker, examples)
        });
        let argument = if self.step.is_one() { Argument::LinearFarOut } else { Argument::PeriodicFarOut };
        Some(Progress::proved(proof?, argument))
    }

    fn seen(&self, inputs: &[Term]) -> Vec<Term> {
        inputs.iter().zip(&self.is_seen).filter(|(_, is_seen)| **is_seen).map(|(input, _)| input.clone()).collect()
    }

    fn settled<'a>(&'a self, lane_problem: &'a LaneProblem<'a>, lines: Vec<Vec<Vec<Term>>>) -> Option<Settled<'a>> {
        let (problem, grammar) = (lane_problem.problem(), lane_problem.grammars[self.function].as_ref()?);
        let first = problem.start_of(self.function);
        Some(Settled { problem, grammar, first, templates: &self.templates, far: &self.far, lines })
    }

    /// The summaries on the lines of the examples' calls; the examples, ready for the kernel; and whether they hold.
    fn demand<'a>(
        &'a self,
        lane_problem: &'a LaneProblem<'a>,
        examples: &[Example],
    ) -> Option<(Settled<'a>, FarExamples, Term)> {
        let instance = lane_problem.specification.instantiate(examples);
        let (lanes, mut calls) = (&instance.lanes[self.function], OrderedMap::<Vec<Term>, Vec<Call>>::default());
        let mut place = |inputs: &[Term], output: Term| {
            let (line, moment) = self.line_through(inputs)?;
            calls.entry(self.seen(&line)).or_default().push((line, output, moment));
            Some(())
        };
        for lane in lanes.iter().filter(|lane| lane.inputs.iter().any(Term::has_variables)) {
            place(&lane.inputs, lane.output.clone())?;
        }
        let (mut examples, mut inductions, mut requirement) = (examples.to_vec(), Vec::new(), instance.requirement);
        if let (Some(_), Some(period)) =
            (lane_problem.only_grammar(), lane_problem.pool.open_clauses().find_map(Period::of))
        {
            let forced = Allowed::new(&requirement, &[]).forced;
            let is_known =
                |lane: &&Lane| forced.contains_key(&lane.output) && !lane.inputs.iter().any(Term::has_variables);
            for lane in lanes.iter().filter(is_known) {
                let (output, (induction, example)) =
                    (lane.output.fresh_copy(), period.induction(&lane.inputs, &self.far));
                requirement = Term::and([requirement, output.equals(&forced[&lane.output])]);
                place(&period.after(&lane.inputs, &self.far), output)?;
                inductions.push(induction);
                examples.push(example);
            }
        }
        let lines = calls.values().map(|calls| calls.iter().map(|(line, ..)| line.clone()).unique().collect());
        let settled = self.settled(lane_problem, lines.collect())?;
        let unknowns = settled.unknowns(0);
        let outputs = calls.values().enumerate().flat_map(|(line, calls)| {
            let value = settled.value(0, &unknowns, line);
            calls.iter().map(move |(_, output, at)| (output.clone(), value.substitute(&self.at(at))))
        });
        let mut far_out = FarOut::along(&self.far);
        let holds = far_out.truth(&requirement.substitute(&outputs.collect()))?;
        let moments = calls.into_values().flatten().map(|(.., moment)| moment).unique().collect_vec();
        far_out.truth(&Term::and(moments.iter().map(|moment| moment.binary(Op::Ge, &unknowns[0]))))?;
        let (far, start) = (self.far.clone(), far_out.start());
        let is_known = start.free_variables().iter().all(|free| unknowns.contains(free));
        let far_examples =
            FarExamples { far, unknowns, start, examples, inductions, slopes: far_out.slopes(), moments };
        (is_known && (1..=MAX_LINES).contains(&settled.lines.len())).then_some((settled, far_examples, holds))
    }

    fn at(&self, moment: &Term) -> Map<Term, Term> {
        [(self.far.clone(), moment.clone())].into_iter().collect()
    }

    /// The line, in its smallest steps, on which a ray of inputs lies, and the moment on it as a term over the ray's.
    fn line_through(&self, inputs: &[Term]) -> Option<(Vec<Term>, Term)> {
        let mut far_out = FarOut::along(&self.far);
        let mut numbers = |input: &Term| match &far_out.coefficients(input)?[..] {
            [offset] => Some([offset.as_int()?.clone(), IBig::ZERO]),
            [offset, slope] => Some([offset.as_int()?.clone(), slope.as_int()?.clone()]),
            _ => None,
        };
        let moving = inputs.iter().zip(&self.is_seen).filter(|(input, _)| input.has_variables());
        let moving = moving.map(|(it, &is_seen)| Some((it.sort().is_numeric().then(|| numbers(it))??, is_seen)));
        let moving: Vec<([IBig; 2], bool)> = moving.collect::<Option<_>>()?;
        let speed = moving.iter().fold(IBig::ZERO, |all, ([_, slope], _)| gcd(&all, slope));
        let speed = (&speed).rem_euclid(&self.step).is_zero().then(|| speed / &self.step)?;
        // Moments go by an input that the grammar sees, so that lines which look the same to it are the same.
        let ([offset, slope], _) = moving.iter().filter(|([_, slope], _)| !slope.is_zero()).min_by_key(|it| !it.1)?;
        let lead = offset.div_euclid(slope / &speed);
        let mut ray = |slope: IBig, offset: IBig| {
            far_out.tidied(&Term::int(slope).binary(Op::Mul, &self.far).binary(Op::Add, &Term::int(offset)))
        };
        let mut moving = moving.iter();
        let line = inputs.iter().map(|input| match input.has_variables().then(|| moving.next()).flatten() {
            Some(([offset, slope], _)) => ray(slope / &speed, offset - &lead * (slope / &speed)),
            None => input.clone(),
        });
        Some((line.collect(), ray(speed.clone(), lead.clone())))
    }

    fn attempt(&self, lane_problem: &LaneProblem, worker: &mut Worker, examples: Vec<Example>) -> Option<Proof> {
        let mut fails = |examples: &[Example]| {
            let holds = self.demand(lane_problem, examples)?.2;
            let is_unmet = || worker.solver.try_model(&holds, &[], allowance(1)) == Ok(Found::Unsat);
            holds.as_bool().map_or_else(is_unmet, |holds| !holds).then_some(())
        };
        fails(&examples)?;
        let (examples, ()) = shrink(examples, (), fails);
        let (settled, far_examples, _) = self.demand(lane_problem, &examples)?;
        prove_far_out(worker, &settled, &far_examples)
    }
}
