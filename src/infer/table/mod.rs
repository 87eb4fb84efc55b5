//! The table engine: the finite set of output vectors of each nonterminal, or of an image of them.

mod fixpoint;
mod image;

use itertools::Itertools;

use self::fixpoint::{Fixpoint, Limits, Stop};
use self::image::Lens;
use super::cell::Cell;
use super::trial::Trial;
use super::view::Summaries;
use super::{Engine, Progress, Search, View, shrink};
use crate::budget::Budget;
use crate::kernel::Proof;
use crate::logic::Example;
use crate::term::{IBig, Range, Sort, Term, Value};

/// Rows computed for each unit of effort, by each plan.
const FUEL: usize = 3_000;
/// What preparing an example costs, in rows.
const OVERHEAD: usize = 250;
const MAX_ROWS: usize = 4096;
/// Combinations of the rows of several functions that are tried against the examples.
const MAX_COMBINATIONS: usize = 10_000;

/// How a plan picks examples.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    EachAlone,
    Random(usize),
    Neighbours,
}

struct Plan {
    lens: Lens,
    choice: Choice,
    /// How many examples of the pool have been tried alone to the end.
    done: usize,
}

pub struct Tables {
    plans: Vec<Plan>,
}

impl Tables {
    pub fn new(view: &View) -> Option<Tables> {
        let has = |is: fn(&Sort) -> bool| {
            view.grammars.iter().flatten().any(|grammar| (0..grammar.len()).any(|index| is(grammar.sort(index))))
        };
        let mut plans = vec![(Lens::Exact, Choice::EachAlone)];
        if has(|sort| *sort != Sort::Bool) {
            plans.extend(
                [Choice::Random(2), Choice::Neighbours, Choice::Random(3), Choice::Random(12)]
                    .map(|choice| (Lens::Exact, choice)),
            );
        } else {
            plans.extend([Choice::Random(16), Choice::Random(64)].map(|choice| (Lens::Exact, choice)));
        }
        if has(|sort| matches!(sort, Sort::Int | Sort::String)) {
            plans.push((Lens::Clamp, Choice::EachAlone));
            let residues = view.pool.moduli().take(3).map(|modulus| Lens::Residue(modulus as u32));
            plans.extend(residues.map(|lens| (lens, Choice::Random(if lens == Lens::Residue(2) { 4 } else { 2 }))));
        }
        if has(|sort| sort.width().is_some()) {
            plans.extend([(Lens::Columns(8), Choice::Random(4)), (Lens::Columns(12), Choice::Random(8))]);
            plans.extend(
                [(1, 6), (2, 3), (3, 2), (4, 2), (6, 1)]
                    .map(|(bits, lanes)| (Lens::LowBits(bits), Choice::Random(lanes))),
            );
        }
        if has(|sort| *sort == Sort::String) {
            plans.push((Lens::Character(0), Choice::EachAlone));
        }
        (view.size() > 0)
            .then(|| Tables { plans: plans.into_iter().map(|(lens, choice)| Plan { lens, choice, done: 0 }).collect() })
    }
}

impl Engine for Tables {
    fn round(&mut self, search: &mut Search, effort: usize) -> Progress {
        let Some(view) = search.task.view else { return Progress::Exhausted };
        let rows = (64 * effort.isqrt()).min(MAX_ROWS);
        // If one lane overflows, so do several.
        let mut exact_overflows = false;
        let mut proof = None;
        self.plans.retain_mut(|plan| {
            if proof.is_some() || search.is_over() || (plan.lens == Lens::Exact && exact_overflows) {
                return true;
            }
            let (mut fuel, mut tried, mut overflows) = (effort * FUEL, 0, 0);
            while fuel > 0 && proof.is_none() && !search.is_over() {
                let (examples, is_last) = plan.next(view, search);
                fuel = fuel.saturating_sub(OVERHEAD * examples.len().max(1));
                let mut allowed = effort * FUEL;
                let outcome = summarize(
                    view,
                    plan.lens,
                    &examples,
                    Limits { rows, fuel: &mut allowed, budget: search.checker.budget() },
                );
                fuel = fuel.saturating_sub(effort * FUEL - allowed);
                match outcome {
                    Ok(summaries) => proof = conclude(view, search, plan.lens, examples, summaries, effort),
                    Err(Stop::Admitted) if is_last && overflows == 0 => return false,
                    Err(Stop::Admitted) => {}
                    Err(Stop::Overflowed | Stop::OutOfFuel) => overflows += 1,
                }
                tried += 1;
                plan.done += 1;
                if is_last {
                    plan.done = 0;
                    break;
                }
            }
            exact_overflows |= (plan.lens, plan.choice) == (Lens::Exact, Choice::EachAlone) && overflows == tried;
            true
        });
        if proof.is_none() && self.plans.is_empty() { Progress::Exhausted } else { proof.into() }
    }
}

impl Plan {
    /// The next examples, and whether there are no others to try.
    fn next(&self, view: &View, search: &mut Search) -> (Vec<Example>, bool) {
        let (pool, rng) = (&view.pool, &mut search.rng);
        match self.choice {
            Choice::EachAlone => {
                (pool.nth(self.done, rng).into_iter().collect(), pool.is_finite() && self.done + 1 >= pool.closed.len())
            }
            Choice::Random(count) => (pool.some(count, rng), pool.is_finite() && count >= pool.closed.len()),
            Choice::Neighbours => (pool.neighbours(rng).unwrap_or_default(), pool.is_finite()),
        }
    }
}

/// Proves that no term meets `examples`, on which the grammars are known to have finite tables.
pub fn prove_finite(search: &mut Search, examples: Vec<Example>) -> Option<Proof> {
    const EFFORT: usize = 4096;
    let view = search.task.view?;
    let limits = Limits { rows: 1 << 16, fuel: &mut (EFFORT * FUEL), budget: search.checker.budget() };
    let summaries = summarize(view, Lens::Exact, &examples, limits).ok()?;
    conclude(view, search, Lens::Exact, examples, summaries, EFFORT)
}

fn conclude(
    view: &View,
    search: &mut Search,
    lens: Lens,
    examples: Vec<Example>,
    summaries: Summaries,
    effort: usize,
) -> Option<Proof> {
    let budget: Budget = search.checker.budget().clone();
    let attempt = |lens: Lens, examples: &[Example]| {
        summarize(view, lens, examples, Limits { rows: MAX_ROWS, fuel: &mut (effort * FUEL), budget: &budget }).ok()
    };
    let (examples, mut summaries) = shrink(examples, summaries, |fewer| attempt(lens, fewer));
    if let Lens::Columns(most) = lens {
        summaries = (1..most).find_map(|count| attempt(Lens::Columns(count), &examples)).unwrap_or(summaries);
    }
    view.conclude(search, &examples, summaries)
}

/// Tables that rule the examples out.
fn summarize(view: &View, lens: Lens, examples: &[Example], limits: Limits) -> Result<Summaries, Stop> {
    let trial = Trial::new(view, examples).ok_or(Stop::Admitted)?;
    let several = trial.inputs.iter().filter(|lanes| !lanes.is_empty()).count() > 1;
    let mut summaries = view.trivial_summaries();
    let mut starts = Vec::new();
    for (function, (grammar, lanes)) in view.grammars.iter().zip(&trial.inputs).enumerate() {
        let Some(grammar) = grammar.as_ref().filter(|_| !lanes.is_empty()) else {
            starts.push(vec![vec![Cell::ANY; lanes.len()]]);
            continue;
        };
        let literals = grammar
            .operators
            .iter()
            .flat_map(|operator| operator.template.subterms())
            .filter_map(|term| term.literal().cloned());
        let image = lens.image(&trial, function, &literals.collect_vec()).ok_or(Stop::Admitted)?;
        let inputs = lanes.iter().map(|inputs| inputs.iter().cloned().map(Cell::from).collect()).collect();
        let admits = |row: Vec<Cell>| !several && trial.admits_of(function, row);
        let tables = Fixpoint::run(grammar, &image, inputs, Limits { fuel: &mut *limits.fuel, ..limits }, &admits)?;
        summaries[function] = tables.summaries();
        starts.push(if several { tables.start_rows() } else { Vec::new() });
    }
    if starts
        .iter()
        .try_fold(1usize, |product, rows| product.checked_mul(rows.len()))
        .is_none_or(|product| product > MAX_COMBINATIONS)
    {
        return Err(Stop::Overflowed);
    }
    let mut combinations = starts.iter().multi_cartesian_product();
    if combinations.any(|rows| trial.admits(&rows.into_iter().flatten().cloned().collect_vec())) {
        Err(Stop::Admitted)
    } else {
        Ok(summaries)
    }
}

/// That `output` lies in one of the cells, whose integers come in order. Long runs become intervals.
fn any_of(cells: &[&Cell], output: &Term) -> Term {
    if cells.contains(&&Cell::ANY) || (*output.sort() == Sort::Bool && cells.len() == 2) {
        return Term::bool(true);
    }
    let number = |cell: &Cell| cell.exact().and_then(Value::as_int).cloned();
    let runs = cells.chunk_by(|this, next| number(this).is_some_and(|this| Some(this + IBig::ONE) == number(next)));
    Term::or(runs.flat_map(|run| match run {
        [first, _, .., last] => vec![Range::between(number(first), number(last)).holds_of(output)],
        _ => run.iter().map(|cell| cell.holds_of(output)).collect(),
    }))
}
