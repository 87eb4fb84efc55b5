//! Counterexamples to the instances of templates: points, and rays on which an instance fails far out.

use std::time::Duration;

use itertools::Itertools;

use super::cover::Template;
use crate::domains::germ::FarOut;
use crate::domains::records::built;
use crate::domains::sample::Spread;
use crate::engines::Worker;
use crate::engines::examples::Clause;
use crate::engines::examples::ask::{Reply, Unknowns};
use crate::engines::lane::LaneProblem;
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{Op, Sort, Term};

/// Local search starts near 0, where few examples rule out many unknowns.
const REACHES: [i64; 5] = [1, 2, 2, 5, 20];
/// A ray with small numbers is likelier to be an edge of the inputs, and those cut deepest.
const RAY_SIZES: [Option<i32>; 3] = [Some(1), Some(3), None];

pub struct Search {
    /// For each function. One without a template may be any function.
    starts: Vec<Option<Template>>,
    pub unknowns: Vec<Term>,
    /// The variable of the rays.
    pub far: Term,
}

impl Search {
    pub fn new(lane_problem: &LaneProblem, starts: Vec<Option<Template>>) -> Search {
        let mut parts = lane_problem.pool.clauses.iter().flat_map(|clause| clause.formula.subterms());
        let has_integers = parts.any(|part| *part.sort() == Sort::Int && part.has_variables());
        let far = Term::fresh("t", if has_integers { Sort::Int } else { Sort::Real });
        Search { unknowns: starts.iter().flatten().flat_map(|start| start.unknowns.clone()).collect(), starts, far }
    }

    /// What the examples demand of the unknowns.
    pub fn demands(&self, lane_problem: &LaneProblem, examples: &[Example]) -> Term {
        let formulas = examples.iter().flat_map(|example| {
            let values = example.values.iter().cloned().collect();
            example.constraints.iter().map(move |&at| lane_problem.specification.constraint(at).substitute(&values))
        });
        let bodies = self.starts.iter().map(|start| Some(start.as_ref()?.body.clone())).collect_vec();
        let bounds = self.starts.iter().flatten().map(Template::bounds);
        Term::and(bounds.chain([filled(lane_problem, &Term::and(formulas), &bodies)])).fold()
    }
}

fn filled(lane_problem: &LaneProblem, formula: &Term, bodies: &[Option<Term>]) -> Term {
    let problem = lane_problem.problem();
    formula.transform(Term::has_uninterpreted, |call| match problem.called_by(&call) {
        Some(function) if let Some(body) = &bodies[function] => {
            body.instantiate(&problem.functions[function].params, call.args())
        }
        _ => call,
    })
}

/// The templates at some values of their unknowns.
pub struct Candidate<'a> {
    lane_problem: &'a LaneProblem<'a>,
    search: &'a Search,
    bodies: Vec<Option<Term>>,
}

impl<'a> Candidate<'a> {
    pub fn new(search: &'a Search, lane_problem: &'a LaneProblem<'a>, values: &[Term]) -> Candidate<'a> {
        let body = |start: &Option<Template>| Some(start.as_ref()?.body.instantiate(&search.unknowns, values).fold());
        Candidate { lane_problem, search, bodies: search.starts.iter().map(body).collect() }
    }

    /// Examples on which it fails; none if it may be a solution.
    pub fn counterexamples(&self, worker: &mut Worker, prefers_rays: bool, limit: Duration) -> Vec<Example> {
        let pool = &self.lane_problem.pool;
        let broken = |clause: &Clause| filled(self.lane_problem, &clause.formula, &self.bodies).negated().fold();
        let (mut clauses, shared): (Vec<_>, Vec<_>) =
            pool.clauses.iter().map(|clause| (clause, broken(clause))).partition(|(_, it)| !it.has_uninterpreted());
        clauses.retain(|(_, broken)| broken.as_bool() != Some(false));
        let closed = clauses.iter().find(|(it, broken)| it.variables.is_empty() && broken.literal().is_some());
        let closed = closed.map(|(clause, _)| clause.at([]));
        clauses.retain(|(clause, _)| closed.is_none() || !clause.variables.is_empty());
        worker.rng.shuffle(&mut clauses);
        let has_numbers = self.search.unknowns.iter().any(|unknown| unknown.sort().is_numeric());
        let rays = RAY_SIZES.iter().cartesian_product(&clauses).filter(|_| prefers_rays && has_numbers);
        let found =
            rays.into_iter().find_map(|(size, (clause, broken))| self.ray(worker, clause, broken, *size, limit));
        let found = found.or(closed).or_else(|| {
            REACHES.iter().cartesian_product(&clauses).find_map(|(&reach, (clause, broken))| {
                let (values, is_broken) = pool.walk(clause, broken, Spread::around_zero(reach), &mut worker.rng);
                is_broken.then(|| clause.under(&values))
            })
        });
        let found = found.or_else(|| {
            clauses.iter().find_map(|(clause, broken)| {
                match worker.solver.try_model(broken, &clause.variables, limit) {
                    Ok(Found::Model(values)) => Some(clause.at(values)),
                    _ => None,
                }
            })
        });
        found.map_or_else(|| self.clash(worker, shared.into_iter().map(|it| it.0).collect(), limit), |it| vec![it])
    }

    /// A ray, with slopes and offsets of up to that size, on which `broken` holds far out.
    fn ray(
        &self,
        worker: &mut Worker,
        clause: &Clause,
        broken: &Term,
        size: Option<i32>,
        limit: Duration,
    ) -> Option<Example> {
        let (far, mut numbers, mut others) = (&self.search.far, Vec::new(), Vec::new());
        let mut field = |sort: &Sort| {
            if !sort.is_numeric() {
                others.push(Term::fresh("value", sort.clone()));
                return others.last().cloned();
            }
            let own = if size.is_some() { &Sort::Int } else { sort };
            let [slope, offset] = ["slope", "offset"].map(|name| Term::fresh(name, own.clone()));
            numbers.extend([slope.clone(), offset.clone()]);
            slope.binary(Op::Mul, far).binary(Op::Add, &offset).promoted_to(sort)
        };
        let rays = clause.variables.iter().map(|it| built(&self.lane_problem.problem().sorts, it.sort(), &mut field));
        let rays: Vec<Term> = rays.collect::<Option<_>>()?;
        let fails = FarOut::along(far).truth(&broken.instantiate(&clause.variables, &rays))?;
        let bounds = numbers.iter().cartesian_product(size);
        let bounds =
            bounds.map(|(number, size)| Term::app(Op::Le, [Term::int(-size), number.clone(), Term::int(size)]));
        let (query, unknowns) = (Term::and(bounds.chain([fails])), [&numbers[..], &others].concat());
        let (false, Ok(Found::Model(values))) = (numbers.is_empty(), worker.solver.try_model(&query, &unknowns, limit))
        else {
            return None;
        };
        let mut far_out = FarOut::along(far);
        let example = clause.at(rays.iter().map(|ray| far_out.tidied(&ray.instantiate(&unknowns, &values))));
        // A nested call can raise the degree past what is read far out.
        far_out.truth(&self.search.demands(self.lane_problem, std::slice::from_ref(&example))).map(|_| example)
    }

    /// Two instances of the clauses that no functions can meet in place of those without a template.
    fn clash(&self, worker: &mut Worker, clauses: Vec<&Clause>, limit: Duration) -> Vec<Example> {
        let problem = self.lane_problem.problem();
        let examples = clauses.iter().find_map(|&clause| {
            let unknowns = Unknowns::new(&self.lane_problem.specification, &[clause, clause], &[]);
            let lanes = itertools::izip!(&problem.functions, &self.bodies, &unknowns.instance.lanes);
            let facts = lanes.flat_map(|(target, body, lanes)| {
                let known = body.iter().cartesian_product(lanes);
                known.map(|(body, lane)| lane.output.equals(&body.instantiate(&target.params, &lane.inputs)))
            });
            match unknowns.solve(&Term::bool(true), &Term::and(facts), &mut worker.solver, limit) {
                Reply::Examples(examples) => Some(examples),
                _ => None,
            }
        });
        examples.unwrap_or_default()
    }
}
