//! Far out on a line, a term of sums and `ite`s is `s·t + o` for integers s and o, and a guard is constant.
//!
//! The pages for t items, at 20 to a page, grow with slope 1/20. No integer s does, so no such term is right for all t.

use dashu_base::{Abs, DivEuclid};
use itertools::Itertools;

use super::periodic::Period;
use super::{fresh_operands, partial_templates, term_of, untemplated};
use crate::check::proof::{Claim, Proof};
use crate::domains::germ::FarOut;
use crate::domains::grammar::Compiled;
use crate::domains::numbers::magnitude;
use crate::domains::sample::Spread;
use crate::engines::examples::allowed::Allowed;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::lane::existential::{Existential, FarExamples, Witness, eventually, prove_far_out};
use crate::engines::lane::template::cover::Template;
use crate::engines::lane::template::summaries::Templated;
use crate::engines::{Engine, Progress, Worker, allowance, shrink};
use crate::logic::{Example, Lane};
use crate::smt::Found;
use crate::term::{IBig, Map, Op, OrderedMap, Sort, Term, gcd};

/// Rays tried for each unit of effort.
const RAYS: usize = 12;
const MAX_EFFORT: usize = 16;
/// Each line adds products to the conditions, on which solvers are slow.
const MAX_LINES: usize = 3;
const MAX_CLAUSES: usize = 8;
/// Among more, a random direction is seldom the right one, and the search only takes time from other engines.
const MAX_PARAMS: usize = 4;

pub struct FarLine {
    templates: Vec<Option<Template>>,
    far: Term,
}

/// The summaries along some lines. A nonterminal's unknowns are a moment n from which on they hold, and for each line
/// its slope and its offset, or its truth.
struct Settled<'a> {
    lane_problem: &'a LaneProblem<'a>,
    grammar: &'a Compiled<'a>,
    engine: &'a FarLine,
    /// The inputs on each, as terms over the engine's variable.
    lines: Vec<Vec<Term>>,
}

impl FarLine {
    pub fn new(lane_problem: &LaneProblem) -> Option<FarLine> {
        let engine = FarLine { templates: partial_templates(lane_problem)?, far: Term::fresh("t", Sort::Int) };
        let grammar = lane_problem.only_grammar().filter(|grammar| grammar.params.len() <= MAX_PARAMS)?;
        let input = |param: &Term| if *param.sort() == Sort::Int { engine.far.clone() } else { param.fresh_copy() };
        let lines = vec![grammar.params.iter().map(input).collect()];
        let probe = Settled { lane_problem, grammar, engine: &engine, lines };
        let settles = untemplated(grammar, &engine.templates).into_iter().all(|production| {
            let operands = fresh_operands(grammar, &engine.templates, production, |used| probe.unknowns(used));
            matches!(grammar.sort(production.0), Sort::Int | Sort::Bool)
                && probe.witness(production.0, production.1, &operands).is_some()
        });
        settles.then_some(engine)
    }

    /// The open clauses on up to two rays along one line.
    fn draw(&self, lane_problem: &LaneProblem, worker: &mut Worker) -> Vec<Example> {
        let (pool, rng) = (&lane_problem.pool, &mut worker.rng);
        let clauses = pool.open_clauses().take(MAX_CLAUSES).collect_vec();
        let point = pool.draw(clauses[rng.usize(..clauses.len())], Spread::around_zero(rng.i64(0..3)), rng);
        let integers = lane_problem.problem().variables.iter().filter(|it| *it.sort() == Sort::Int);
        let direction: Map<&Term, i64> = integers.map(|it| (it, [1, 1, 1, 0, 0, -1, 2][rng.usize(..7)])).collect();
        let period = clauses.iter().fold(IBig::ONE, |all, clause| lcm(&all, &period_of(&clause.formula)));
        let covered = clauses.iter().filter(|clause| clause.variables.iter().all(|own| point.contains_key(own)));
        // A periodic function is far out what it is at the start, so there points may stand for the rays.
        let is_at_rest = clauses.iter().any(|clause| Period::of(clause).is_some()) && rng.bool();
        let period = if is_at_rest { IBig::ZERO } else { period };
        let rays = [0, 1].into_iter().cartesian_product(covered).map(|(offset, clause)| {
            clause.at(clause.variables.iter().map(|variable| match direction.get(variable) {
                Some(&slope) => {
                    let start = Term::constant(point[variable].clone()).binary(Op::Add, &Term::int(slope * offset));
                    let ray = Term::int(&period * slope).binary(Op::Mul, &self.far).binary(Op::Add, &start);
                    FarOut::along(&self.far).tidied(&ray)
                }
                None => Term::constant(point[variable].clone()),
            }))
        });
        let is_of_use = |ray: &Example| self.demand(lane_problem, std::slice::from_ref(ray)).is_some();
        rays.unique().filter(is_of_use).collect()
    }

    /// The summaries on the lines of the examples' calls; the examples, ready for the kernel; and whether they hold.
    fn demand<'a>(
        &'a self,
        lane_problem: &'a LaneProblem<'a>,
        examples: &[Example],
    ) -> Option<(Settled<'a>, FarExamples, Term)> {
        let (grammar, instance) = (lane_problem.only_grammar()?, lane_problem.specification.instantiate(examples));
        let mut moments: OrderedMap<Vec<Term>, Vec<(Term, Term)>> = OrderedMap::default();
        for lane in instance.lanes[0].iter().filter(|lane| lane.inputs.iter().any(Term::has_variables)) {
            let (line, moment) = self.line_through(&lane.inputs)?;
            moments.entry(line).or_default().push((lane.output.clone(), moment));
        }
        let (mut examples, mut inductions, mut requirement) = (examples.to_vec(), Vec::new(), instance.requirement);
        if let Some(period) = lane_problem.pool.open_clauses().find_map(Period::of) {
            let forced = Allowed::new(&requirement, &[]).forced;
            let is_known =
                |lane: &&Lane| forced.contains_key(&lane.output) && !lane.inputs.iter().any(Term::has_variables);
            for lane in instance.lanes[0].iter().filter(is_known) {
                let (line, moment) = self.line_through(&period.after(&lane.inputs, &self.far))?;
                let (output, (induction, example)) =
                    (lane.output.fresh_copy(), period.induction(&lane.inputs, &self.far));
                requirement = Term::and([requirement, output.equals(&forced[&lane.output])]);
                moments.entry(line).or_default().push((output, moment));
                inductions.push(induction);
                examples.push(example);
            }
        }
        let settled = Settled { lane_problem, grammar, engine: self, lines: moments.keys().cloned().collect() };
        let unknowns = settled.unknowns(0);
        let outputs = moments.values().enumerate().flat_map(|(line, calls)| {
            let value = settled.value(0, &unknowns, line);
            calls.iter().map(move |(output, at)| (output.clone(), value.substitute(&self.at(at))))
        });
        let mut far_out = FarOut::along(&self.far);
        let holds = far_out.truth(&requirement.substitute(&outputs.collect()))?;
        let moments = moments.into_values().flatten().map(|(_, moment)| moment).unique().collect_vec();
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
        let moving = inputs
            .iter()
            .filter(|input| input.has_variables())
            .map(|it| it.sort().is_numeric().then(|| numbers(it))?);
        let moving: Vec<[IBig; 2]> = moving.collect::<Option<_>>()?;
        let speed = moving.iter().fold(IBig::ZERO, |all, [_, slope]| gcd(&all, slope));
        let [offset, slope] = moving.iter().find(|[_, slope]| !slope.is_zero())?;
        let lead = offset.div_euclid(slope / &speed);
        let mut ray = |slope: IBig, offset: IBig| {
            far_out.tidied(&Term::int(slope).binary(Op::Mul, &self.far).binary(Op::Add, &Term::int(offset)))
        };
        let mut moving = moving.iter();
        let line = inputs.iter().map(|input| match input.has_variables().then(|| moving.next()).flatten() {
            Some([offset, slope]) => ray(slope / &speed, offset - &lead * (slope / &speed)),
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

fn lcm(this: &IBig, that: &IBig) -> IBig {
    this * that / gcd(this, that)
}

/// A number of steps after which the formula's remainders repeat.
pub(super) fn period_of(formula: &Term) -> IBig {
    let parts = formula.subterms().into_iter().filter(|part| matches!(part.op(), Op::Div | Op::Mod));
    let divisors = parts.filter_map(|part| part.args()[1].as_int().cloned()).filter(|it| *it > IBig::ZERO);
    divisors.fold(IBig::ONE, |all, divisor| lcm(&all, &divisor))
}

impl Engine for FarLine {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        worker.solver.set_patience(Some(allowance(effort) * 8));
        let rays = (0..RAYS * effort).map(|_| self.draw(lane_problem, worker)).unique().collect_vec();
        let until = worker.budget().now() + allowance(effort);
        let proof = rays.into_iter().find_map(|examples| {
            (worker.budget().now() < until).then(|| self.attempt(lane_problem, worker, examples))?
        });
        proof.map_or(Progress::Open, |proof| Progress::proved(proof, Argument::LinearFarOut))
    }
}

impl Settled<'_> {
    fn unknowns(&self, nonterminal: usize) -> Vec<Term> {
        let names: &[&str] = if *self.grammar.sort(nonterminal) == Sort::Bool { &["b"] } else { &["s", "o"] };
        let each = (1..=self.lines.len()).cartesian_product(names).map(|(line, name)| {
            let name = if self.lines.len() > 1 { format!("{name}{line}") } else { (*name).to_owned() };
            Term::fresh(&name, self.grammar.sort(nonterminal).clone())
        });
        [Term::fresh("n", Sort::Int)].into_iter().chain(each).collect()
    }

    /// What the nonterminal with these unknowns yields far out on a line.
    fn value(&self, nonterminal: usize, unknowns: &[Term], line: usize) -> Term {
        self.value_of(self.grammar.sort(nonterminal), unknowns, line)
    }

    fn value_of(&self, sort: &Sort, unknowns: &[Term], line: usize) -> Term {
        match sort {
            Sort::Bool => unknowns[1 + line].clone(),
            _ => unknowns[1 + 2 * line].binary(Op::Mul, &self.engine.far).binary(Op::Add, &unknowns[2 + 2 * line]),
        }
    }

    fn templated(&self) -> Templated<'_> {
        Templated { problem: self.lane_problem.problem(), templates: &self.engine.templates }
    }
}

impl Existential for Settled<'_> {
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        let is_in_use = self.grammar.groups.iter().flatten().contains(&nonterminal);
        if self.engine.templates[nonterminal].is_some() || !is_in_use {
            return self.templated().summary(claim, nonterminal, results);
        }
        let (unknowns, is_number) = (self.unknowns(nonterminal), *self.grammar.sort(nonterminal) == Sort::Int);
        let outputs = self.lines.iter().enumerate();
        let outputs =
            outputs.map(|(at, line)| results[0].entry_at(line).equals(&self.value(nonterminal, &unknowns, at)));
        // With the offsets within n, a later moment needs no absolute values, on which solvers are slow.
        let (moment, least) = (&unknowns[0], Term::app(Op::Sub, [unknowns[0].clone()]));
        let offsets = unknowns.iter().step_by(2).skip(1).filter(|_| is_number);
        let bounds = offsets.flat_map(|offset| [least.binary(Op::Le, offset), offset.binary(Op::Le, moment)]);
        let settled = eventually(&self.engine.far, moment, &Term::and(outputs));
        Term::exists(&unknowns, Term::and(bounds.chain([moment.binary(Op::Ge, &Term::int(0)), settled])))
    }

    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness> {
        let (grammar, templates) = (self.grammar, &self.engine.templates);
        if templates[nonterminal].is_some() {
            return self.templated().witness(nonterminal, production, operands);
        }
        let (mut far_out, mut own, mut sizes) = (FarOut::along(&self.engine.far), Vec::new(), Vec::new());
        let moments = std::cell::RefCell::new(OrderedMap::<Term, Term>::default());
        for (at, line) in self.lines.iter().enumerate() {
            let term = term_of(grammar, templates, (nonterminal, production), operands, |operand, hole| {
                let unknowns = &operands[operand];
                let bounded = unknowns.iter().step_by(2).take(if *hole.sort() == Sort::Int { usize::MAX } else { 1 });
                moments.borrow_mut().extend(bounded.map(|it| (it.clone(), unknowns[0].clone())));
                self.value_of(hole.sort(), unknowns, at)
            });
            let term = term?.instantiate(grammar.params, line);
            if *term.sort() == Sort::Bool {
                own.push(far_out.truth(&term)?);
                continue;
            }
            let coefficients = far_out.coefficients(&term).filter(|all| all.len() <= 2)?;
            own.extend([coefficients.get(1).cloned().unwrap_or(Term::int(0)), coefficients[0].clone()]);
            sizes.push(coefficients[0].clone());
        }
        let moments = moments.into_inner();
        let numbers = sizes.into_iter().chain(far_out.lower_coefficients()).collect_vec();
        if numbers.iter().any(|number| *number.sort() != Sort::Int) {
            return None;
        }
        let bounds = numbers.iter().map(|number| size_of(number, &moments)).chain(moments.values().cloned()).unique();
        let values = [Term::sum(bounds.chain([Term::int(1)])).fold()].into_iter().chain(own).collect();
        Some(Witness { values, slopes: far_out.slopes() })
    }
}

/// At least the absolute value of the number, given such bounds for some variables.
fn size_of(number: &Term, bounds: &OrderedMap<Term, Term>) -> Term {
    match (number.op(), number.args()) {
        _ if let Some(literal) = number.as_int() => Term::int(literal.clone().abs()),
        (Op::Add | Op::Sub, parts) | (Op::Ite, [_, parts @ ..]) => {
            Term::sum(parts.iter().map(|it| size_of(it, bounds)))
        }
        (Op::Mul, parts) if parts.iter().filter(|part| part.has_variables()).count() == 1 => {
            Term::app(Op::Mul, parts.iter().map(|part| size_of(part, bounds)))
        }
        _ => bounds.get(number).cloned().unwrap_or_else(|| magnitude(number)),
    }
}
