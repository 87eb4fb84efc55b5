//! Where the rays of [`FarLine`](super::FarLine) come from: chance, and steps that can be taken for ever.

use fastrand::Rng;
use itertools::Itertools;

use super::periodic::Period;
use crate::domains::germ::FarOut;
use crate::domains::sample::Spread;
use crate::engines::examples::{Clause, Pool};
use crate::engines::{Worker, allowance};
use crate::logic::Example;
use crate::smt::Found;
use crate::term::{IBig, Map, Op, Sort, Term, lcm};

const MAX_CLAUSES: usize = 8;
/// Directions asked for in one clause.
const MAX_DIRECTIONS: usize = 3;
/// No slope of a solver's ray is larger.
const MAX_SLOPE: i32 = 4;

pub struct Rays<'a> {
    pub pool: &'a Pool,
    pub far: &'a Term,
    /// The grammar's own period.
    pub step: &'a IBig,
}

/// For each variable, its first value, and its slope if it is an integer.
type Ray = Map<Term, (Term, Option<IBig>)>;

impl Rays<'_> {
    fn clauses(&self) -> impl Iterator<Item = &Clause> {
        self.pool.open_clauses().take(MAX_CLAUSES)
    }

    /// The open clauses on two rays along a line in a random direction.
    pub fn draw(&self, rng: &mut Rng) -> Vec<Example> {
        let Some(clause) = rng.choice(self.clauses().collect_vec()) else { return Vec::new() };
        let spread = if self.step.is_one() { Spread::around_zero(rng.i64(0..3)) } else { self.pool.spread(rng) };
        let point = self.pool.draw(clause, spread, rng);
        let own = clause.variables.iter().filter_map(|variable| {
            let slope = (*variable.sort() == Sort::Int).then(|| [1, 1, 1, 0, 0, -1, 2][rng.usize(..7)].into());
            Some((variable.clone(), (Term::constant(point.get(variable)?.clone()), slope)))
        });
        let ray = own.collect();
        // A periodic function is far out what it is at the start, so there points may stand for the rays.
        let is_at_rest = self.clauses().any(|clause| Period::of(clause).is_some()) && rng.bool();
        self.along(&ray, is_at_rest)
    }

    /// The same on lines along which a clause leads from each input to the next, as a loop's step does that a ranking
    /// function must fall on. `seen` keeps the inputs that matter.
    pub fn of_steps(
        &self,
        function: usize,
        seen: impl Fn(&[Term]) -> Vec<Term>,
        worker: &mut Worker,
    ) -> Vec<Vec<Example>> {
        let mut found = Vec::new();
        for clause in self.clauses() {
            let calls = clause.calls.iter().filter(|(own, _)| *own == function);
            let Some([this, that]) = calls.map(|(_, call)| seen(&call.inputs)).collect_array() else { continue };
            let Some((mut query, starts, slopes)) = self.endless(clause, [&this, &that]) else { continue };
            let unknowns = [&starts[..], &slopes].concat();
            for _ in 0..MAX_DIRECTIONS {
                let Ok(Found::Model(values)) = worker.solver.try_model(&query, &unknowns, allowance(1)) else { break };
                let (firsts, steps) = values.split_at(starts.len());
                let own = itertools::izip!(&clause.variables, firsts, steps).map(|(variable, first, step)| {
                    let slope = step.fold().as_int().filter(|_| *variable.sort() == Sort::Int).cloned();
                    (variable.clone(), (first.clone(), slope))
                });
                found.push(self.along(&own.collect(), false));
                let signs = slopes.iter().zip(steps).flat_map(|(slope, step)| {
                    [Op::Gt, Op::Lt]
                        .map(|op| slope.binary(op.clone(), &Term::int(0)).equals(&step.binary(op, &Term::int(0))))
                });
                query = Term::and([query, Term::and(signs).fold().negated()]);
            }
        }
        found
    }

    /// That the clause demands something all along a ray, while the one call is where the other is a moment later.
    /// With the variables for the ray's first values and for its slopes.
    fn endless(&self, clause: &Clause, calls: [&[Term]; 2]) -> Option<(Term, Vec<Term>, Vec<Term>)> {
        let starts = Term::fresh_copies(&clause.variables);
        let slopes = starts.iter().map(|_| Term::fresh("slope", Sort::Int)).collect_vec();
        let at = |moment: &Term, term: &Term| {
            let moved = |(start, slope): (&Term, &Term)| match start.sort() {
                Sort::Int => slope.binary(Op::Mul, moment).binary(Op::Add, start),
                _ => start.clone(),
            };
            term.instantiate(&clause.variables, &starts.iter().zip(&slopes).map(moved).collect_vec())
        };
        let (now, next) = (self.far, &self.far.binary(Op::Add, &Term::int(1)));
        let same = |[(early, these), (late, those)]: [(&Term, &[Term]); 2]| {
            Term::and(these.iter().zip(those).map(|(this, that)| at(early, this).equals(&at(late, that))))
        };
        let [this, that] = calls;
        let follows = Term::or([same([(now, this), (next, that)]), same([(now, that), (next, this)])]);
        let moves = same([(now, this), (now, that)]).negated();
        let endless = FarOut::along(self.far).truth(&Term::and([at(now, &clause.demand).negated(), follows, moves]))?;
        let bounds = slopes.iter().zip(&starts).map(|(slope, start)| {
            let most = if *start.sort() == Sort::Int { MAX_SLOPE } else { 0 };
            Term::app(Op::Le, [Term::int(-most), slope.clone(), Term::int(most)])
        });
        Some((Term::and(bounds.chain([endless])), starts, slopes))
    }

    /// The clauses on the ray, in steps after which all remainders repeat; and the same one step of the grammar on.
    fn along(&self, ray: &Ray, is_at_rest: bool) -> Vec<Example> {
        let period = self.clauses().fold(self.step.clone(), |all, clause| lcm(&all, &period_of(&clause.formula)));
        let period = if is_at_rest { IBig::ZERO } else { period };
        let covered = self.clauses().filter(|clause| clause.variables.iter().all(|own| ray.contains_key(own)));
        let examples = [IBig::ZERO, self.step.clone()].into_iter().cartesian_product(covered.collect_vec());
        let examples = examples.map(|(offset, clause)| {
            clause.at(clause.variables.iter().map(|variable| match &ray[variable] {
                (first, Some(slope)) => {
                    let first = first.binary(Op::Add, &Term::int(slope * &offset));
                    let ray = Term::int(&period * slope).binary(Op::Mul, self.far).binary(Op::Add, &first);
                    FarOut::along(self.far).tidied(&ray)
                }
                (first, None) => first.clone(),
            }))
        });
        examples.unique().collect()
    }
}

/// A number of steps after which the formula's remainders repeat.
pub fn period_of(formula: &Term) -> IBig {
    let parts = formula.subterms().into_iter().filter(|part| matches!(part.op(), Op::Div | Op::Mod));
    let divisors = parts.filter_map(|part| part.args()[1].as_int().cloned()).filter(|it| *it > IBig::ZERO);
    divisors.fold(IBig::ONE, |all, divisor| lcm(&all, &divisor))
}
