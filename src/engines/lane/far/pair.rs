//! Two rays that the grammar cannot tell apart far out, of which the constraints allow one and rule out the other.
//!
//! Bounds on single sensors all settle the same way on (t, t) and on (t, t + 15), though only the second is an alarm.
//! The rays are found by [unrolling](crate::engines::lane::unrolling) with a slope and an offset in place of each
//! number. A stride may then have t steps, which the rule of induction covers.

use itertools::Itertools;

use super::partial_templates;
use super::rays::period_of;
use crate::check::proof::{Claim, Proof};
use crate::domains::germ::FarOut;
use crate::domains::grammar::Compiled;
use crate::domains::numbers::numeral;
use crate::engines::lane::LaneProblem;
use crate::engines::lane::argument::Argument;
use crate::engines::lane::existential::{Existential, FarExamples, Induction, Witness, eventually, prove_far_out};
use crate::engines::lane::sums::{Compared, compared};
use crate::engines::lane::template::cover::Template;
use crate::engines::lane::template::productions::term_of;
use crate::engines::lane::template::summaries::Templated;
use crate::engines::lane::unrolling::derivation::{Atom, Derivation, Implication, Unroller};
use crate::engines::lane::unrolling::horn_steps;
use crate::engines::lane::unrolling::steps::{Step, strides_of};
use crate::engines::{Engine, Progress, Worker, allowance};
use crate::problem::Operand;
use crate::term::{Op, Sort, Term};

/// In the first round. Each round adds one.
const LEVELS: usize = 5;
const MAX_EFFORT: usize = 16;
/// The predicates of the states before and after the one move to a ray that looks the same.
const BEFORE: usize = 0;
const AFTER: usize = 1;

pub struct FarPair {
    templates: Vec<Option<Template>>,
    far: Term,
    steps: Vec<Step>,
    /// The move from one ray to the other. Its variables are the slopes and offsets of the one, then of the other.
    link: Implication,
    /// The unroller, and for each of its implications but the link, its origin. Made when first needed.
    runs: Option<(Unroller, Vec<Origin>)>,
}

/// The position of a step; and the variables of its implication on rays, followed by the rays over those.
type Origin = (usize, Vec<Term>);

/// That two rays give equal outputs from some moment on.
struct Alike<'a> {
    templated: Templated<'a>,
    grammar: &'a Compiled<'a>,
    far: &'a Term,
    rays: [Vec<Term>; 2],
}

impl FarPair {
    pub fn new(lane_problem: &LaneProblem) -> Option<FarPair> {
        let grammar = lane_problem.only_grammar().filter(|grammar| *grammar.sort(0) == Sort::Bool)?;
        let (templates, steps) = (partial_templates(lane_problem, 0)?, horn_steps(lane_problem)?);
        let has_integers = lane_problem.problem().variables.iter().any(|variable| *variable.sort() == Sort::Int);
        let far = Term::fresh("t", if has_integers { Sort::Int } else { Sort::Real });
        let link = link(grammar, &templates, &lane_problem.pool.moduli)?;
        Some(FarPair { templates, far, steps, link, runs: None })
    }

    /// The step on rays, and the ray for each of its variables.
    fn on_rays(&self, step: &Implication, predicate: usize) -> Option<(Implication, Vec<Term>)> {
        let (mut far_out, mut variables) = (FarOut::along(&self.far), Vec::new());
        let atoms = step.premises.iter().chain(&step.head).flat_map(|atom| &atom.args).map(|arg| arg.equals(arg));
        let period = period_of(&Term::and(atoms.chain([step.guard.clone()])));
        let rays = step.variables.iter().map(|variable| {
            let own = numbers_of(variable);
            variables.extend(own.iter().cloned());
            let [slope, offset] = &own[..] else { return own[0].clone() };
            let slope = numeral(slope.sort(), period.clone()).binary(Op::Mul, slope);
            slope.binary(Op::Mul, &self.far).binary(Op::Add, offset)
        });
        let rays = rays.collect_vec();
        let guard = far_out.truth(&step.guard.instantiate(&step.variables, &rays))?;
        let mut atom = |atom: &Atom| {
            let args = atom.args.iter().map(|arg| match (arg.instantiate(&step.variables, &rays), arg.sort()) {
                (arg, sort) if sort.is_numeric() => match &far_out.coefficients(&arg)?[..] {
                    [offset] => Some(vec![numeral(sort, 0), offset.clone()]),
                    [offset, slope] => Some(vec![slope.clone(), offset.clone()]),
                    _ => None,
                },
                (arg, _) => far_out.truth(&arg).map(|settled| vec![settled]),
            });
            Some(Atom { predicate, args: args.collect::<Option<Vec<_>>>()?.concat() })
        };
        let premises = step.premises.iter().map(&mut atom).collect::<Option<_>>()?;
        let head = if let Some(head) = &step.head { Some(atom(head)?) } else { None };
        Some((Implication { variables, premises, guard, head, length: None }, rays))
    }

    fn prepare(&mut self, worker: &mut Worker) -> (Unroller, Vec<Origin>) {
        self.steps.extend(strides_of(&self.steps, &mut worker.solver));
        let (mut implications, mut origins) = (Vec::new(), Vec::new());
        for (position, Step { implication, .. }) in self.steps.iter().enumerate() {
            let sides = [(BEFORE, implication.head.is_some()), (AFTER, !implication.premises.is_empty())];
            let sides = sides.into_iter().filter(|(_, is_of_use)| *is_of_use && implication.premises.len() <= 1);
            for (on_rays, rays) in sides.filter_map(|(side, _)| self.on_rays(implication, side)) {
                let values = [on_rays.variables.clone(), rays].concat();
                origins.push((position, values));
                implications.push(on_rays);
            }
        }
        (Unroller::new(implications.into_iter().chain([self.link.clone()]).collect()), origins)
    }

    fn conclude(&self, lane_problem: &LaneProblem, worker: &mut Worker, derivation: Derivation) -> Option<Proof> {
        let (grammar, (_, origins)) = (lane_problem.only_grammar()?, self.runs.as_ref()?);
        let (mut far_out, moment) = (FarOut::along(&self.far), Term::fresh("n", self.far.sort().clone()));
        let (mut examples, mut inductions, mut rays) = (Vec::new(), Vec::new(), None);
        for (position, numbers) in derivation {
            let Some((step, values)) = origins.get(position) else {
                let mut numbers = numbers.into_iter();
                let mut input = |param: &Term| match param.sort().is_numeric() {
                    true => Some(
                        far_out.tidied(&numbers.next()?.binary(Op::Mul, &self.far).binary(Op::Add, &numbers.next()?)),
                    ),
                    false => numbers.next(),
                };
                let mut ray = || grammar.params.iter().map(&mut input).collect::<Option<Vec<_>>>();
                rays = Some([ray()?, ray()?]);
                continue;
            };
            let (step, (variables, values)) = (&self.steps[*step], values.split_at(numbers.len()));
            let values = values.iter().map(|ray| far_out.tidied(&ray.instantiate(variables, &numbers))).collect_vec();
            let here = |term: &Term| term.instantiate(&step.implication.variables, &values);
            far_out.truth(&here(&step.implication.guard))?;
            let last = Term::fresh("m", Sort::Int);
            examples.push(step.example(&values, &last));
            if step.shift.is_some() {
                let (inputs, second) = (&step.implication.premises[0].args, step.example(&values, &Term::int(1)));
                let second = second.values.into_iter().collect();
                let strides = inputs.iter().filter(|input| *input.sort() == Sort::Int);
                let strides = strides.map(|it| far_out.tidied(&it.substitute(&second).binary(Op::Sub, &here(it))));
                let tuple = inputs.iter().map(here).chain(strides).chain(values.last().cloned()).collect();
                inductions.push(Induction { tuple, last });
            }
        }
        let start = far_out.start();
        let start = moment.binary(Op::Gt, &start).ite(&moment, &start);
        let (far, moments) = (self.far.clone(), vec![self.far.clone()]);
        let templated = Templated { problem: lane_problem.problem(), templates: &self.templates };
        let alike = Alike { templated, grammar, far: &self.far, rays: rays? };
        prove_far_out(
            worker,
            &alike,
            &FarExamples { far, unknowns: vec![moment], start, examples, inductions, slopes: Vec::new(), moments },
        )
    }
}

/// A slope and an offset for a number, or else one value.
fn numbers_of(variable: &Term) -> Vec<Term> {
    (0..1 + usize::from(variable.sort().is_numeric())).map(|_| variable.fresh_copy()).collect()
}

/// When two rays look the same. Each compared sum of the inputs either grows on both alike, or is equal on them. If the
/// grammar has any sum, that takes two rays on one line; and if it only has equations, they may point opposite ways.
fn link(grammar: &Compiled, templates: &[Option<Template>], moduli: &[i64]) -> Option<Implication> {
    let Compared { sums, has_order } = compared(grammar, templates)?;
    let [first, second] = [(); 2].map(|()| grammar.params.iter().map(numbers_of).collect_vec());
    let (numbers, others): (Vec<_>, Vec<_>) =
        first.iter().zip(&second).enumerate().partition(|(_, (it, _))| it.len() == 2);
    let all =
        |fact: &dyn Fn(&[Term], &[Term]) -> Term| Term::and(numbers.iter().map(|(_, (this, that))| fact(this, that)));
    let is_parallel = all(&|this, that| this[0].equals(&that[0]));
    let looks_the_same = if let Some(sums) = sums {
        Term::and(sums.iter().map(|factors| {
            let is_zero = |part: &dyn Fn(&[Term], &[Term]) -> Term| {
                let summands = numbers.iter().map(|(at, (this, that))| factors[*at].binary(Op::Mul, &part(this, that)));
                Term::sum(summands).equals(&Term::int(0))
            };
            is_zero(&|this, _| this[0].clone()).implies(&is_zero(&|this, that| this[1].binary(Op::Sub, &that[1])))
        }))
    } else {
        let steps = [1, 2, 3, 4].iter().chain(moduli).unique().flat_map(|&steps| [steps, -steps]);
        let on_line = steps.map(|steps| {
            all(&|this, that| this[0].equals(&Term::int(steps).binary(Op::Mul, &that[1].binary(Op::Sub, &this[1]))))
        });
        Term::or(on_line)
    };
    let is_opposite = all(&|this, that| {
        Term::and([Term::app(Op::Sub, [this[0].clone()]).equals(&that[0]), this[1].equals(&that[1])])
    });
    let ways = [Term::and([is_parallel, looks_the_same])].into_iter().chain((!has_order).then_some(is_opposite));
    let guard = Term::and(others.iter().map(|(_, (this, that))| this[0].equals(&that[0])).chain([Term::or(ways)]));
    let (premises, head) = (
        vec![Atom { predicate: BEFORE, args: first.concat() }],
        Some(Atom { predicate: AFTER, args: second.concat() }),
    );
    Some(Implication { variables: [first.concat(), second.concat()].concat(), premises, guard, head, length: None })
}

impl Engine for FarPair {
    fn round(&mut self, worker: &mut Worker, effort: usize) -> Progress {
        let (Some(lane_problem), ..=MAX_EFFORT) = (worker.task.lane_problem, effort) else {
            return Progress::Exhausted;
        };
        let runs = self.runs.take().unwrap_or_else(|| self.prepare(worker));
        let (unroller, _) = self.runs.insert(runs);
        match unroller.derive(worker, LEVELS + effort.ilog2() as usize / 2, allowance(effort) * 2) {
            Ok(Some(derivation)) => {
                worker.solver.set_patience(Some(allowance(effort) * 8));
                let proof = self.conclude(lane_problem, worker, derivation);
                proof.map_or(Progress::Exhausted, |proof| Progress::proved(proof, Argument::AlikeFarOut))
            }
            Ok(None) => Progress::Open,
            Err(_) => Progress::Exhausted,
        }
    }
}

impl Existential for Alike<'_> {
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        let is_in_use = self.grammar.groups.iter().flatten().contains(&nonterminal);
        if self.templated.templates[nonterminal].is_some() || !is_in_use {
            return self.templated.summary(claim, nonterminal, results);
        }
        let moment = Term::fresh("n", self.far.sort().clone());
        let agree = results[0].entry_at(&self.rays[0]).equals(&results[0].entry_at(&self.rays[1]));
        let facts = [moment.binary(Op::Ge, &numeral(moment.sort(), 0)), eventually(self.far, &moment, &agree)];
        Term::exists(std::slice::from_ref(&moment), Term::and(facts))
    }

    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness> {
        let templates = self.templated.templates;
        if templates[nonterminal].is_some() {
            return self.templated.witness(nonterminal, production, operands);
        }
        let term = term_of(self.grammar, templates, (nonterminal, production), operands, |_, hole| hole.clone())?;
        let mut far_out = FarOut::along(self.far);
        for ray in &self.rays {
            far_out.truth(&term.instantiate(self.grammar.params, ray))?;
        }
        let used = self.grammar.production(nonterminal, production)?.1.iter().zip(operands);
        let moments = used.filter_map(|(operand, own)| match operand {
            Operand::Nonterminal(used) if templates[*used].is_none() => own.first().cloned(),
            _ => None,
        });
        Some(Witness { values: vec![Term::sum(moments.chain([far_out.start()]))], slopes: far_out.slopes() })
    }
}
