//! Facts that hold of the measures of all samples, and so may hold of all terms.

use dashu_ratio::RBig;
use itertools::Itertools;

use super::measures::Measures;
use super::samples::Sampled;
use crate::domains::lattice::Lattice;
use crate::domains::numbers::{numeral, rational};
use crate::engines::lane::argument::Argument;
use crate::term::{IBig, Op, OrderedSet, Range, Sort, Term, Value};

/// Pairs of values on which two lanes may differ and still be said to agree otherwise.
const MAX_EXCEPTIONS: usize = 2;
const MAX_LISTED: usize = 8;
/// The slices of one string are more.
const MAX_LISTED_SLICES: usize = 32;
const MAX_ROWS: usize = 64;
/// Measures that are related all at once.
const MAX_RELATED: usize = 8;
/// A larger one is an accident of the samples.
const MAX_MODULUS: i64 = 1_000;
/// Up to this size, the numbers below a wanted one are listed.
const MAX_GAP: i64 = 200;

/// A family of facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    /// A measure is the same on two lanes, but for a few exceptions.
    Agreement,
    Bounds,
    Congruence,
    /// A measure is at most the same on another lane.
    Order,
    /// Linear equations and congruences between measures.
    Affine,
    /// The few values of a measure, or rows of the nonterminal, or of its truth values.
    Table,
    /// The few values that a measure takes between 0 and the wanted ones.
    Gaps,
}

impl Guess {
    /// The simplest first.
    pub const ALL: [Guess; 7] =
        [Guess::Agreement, Guess::Bounds, Guess::Congruence, Guess::Order, Guess::Affine, Guess::Table, Guess::Gaps];

    /// What it says where the output is itself a number.
    pub fn argument(self) -> Argument {
        match self {
            Guess::Bounds => Argument::Interval,
            Guess::Order => Argument::Monotone,
            Guess::Affine => Argument::Affine,
            _ => Argument::Measure,
        }
    }
}

/// One measure on one lane, with its value in each sample. All of them are known.
struct Column {
    measure: Term,
    /// The measure of the lane's hole.
    term: Term,
    values: Vec<Value>,
}

pub struct Observed<'a> {
    sampled: &'a Sampled,
    columns: Vec<Column>,
    marks: &'a Marks,
}

/// The numbers that guesses go by.
#[derive(Default)]
pub struct Marks {
    /// The largest that the examples want of a measure.
    pub reach: Option<IBig>,
    /// The measures of the grammar's leaves. Any other bound on the samples is likely to be an accident.
    pub of_leaves: Vec<Value>,
}

/// The measure on each lane's hole.
fn on_lane(measure: &Term, sort: &Sort, lane: usize) -> Term {
    measure.instantiate(&[Term::hole(0, sort.clone())], &[Term::hole(lane, sort.clone())])
}

impl<'a> Observed<'a> {
    pub fn new(sampled: &'a Sampled, sort: &Sort, measures: &Measures, marks: &'a Marks) -> Observed<'a> {
        let lanes = sampled.rows.first().map_or(0, Vec::len);
        let all = measures.of(sort);
        let columns = all.iter().flat_map(|measure| {
            let measured = measures.apply(measure, sort);
            (0..lanes).filter_map(move |lane| {
                let value = |row: &Vec<_>| measured(&row[lane]).filter(|it| !matches!(it, Value::Opaque(_)));
                let values = sampled.rows.iter().map(value).collect::<Option<_>>()?;
                Some(Column { measure: measure.clone(), term: on_lane(measure, sort, lane), values })
            })
        });
        let columns = columns.collect();
        Observed { sampled, columns, marks }
    }

    pub fn facts(&self, guess: Guess) -> Vec<Term> {
        let pairs = self.columns.iter().array_combinations().filter(|[this, that]| this.measure == that.measure);
        let integers = self.columns.iter().filter(|column| *column.term.sort() == Sort::Int);
        match guess {
            Guess::Agreement => pairs.filter_map(|[this, that]| self.agreement(this, that)).collect(),
            Guess::Bounds => self.columns.iter().flat_map(|column| self.bounds(column)).collect(),
            Guess::Congruence => integers.filter_map(congruence).collect(),
            Guess::Order => {
                pairs.flat_map(|[this, that]| order(this, that).into_iter().chain(order(that, this))).collect()
            }
            Guess::Affine => equations(&integers.take(MAX_RELATED).collect_vec()),
            Guess::Table => {
                let truths =
                    self.columns.iter().filter(|it| *it.term.sort() == Sort::Bool).take(MAX_RELATED).collect_vec();
                let alone = self.columns.iter().filter_map(|column| {
                    self.table(&[column], if column.term.sort().has_length() { MAX_LISTED_SLICES } else { MAX_LISTED })
                });
                self.whole().map_or_else(|| alone.chain(self.table(&truths, MAX_ROWS)).collect(), |rows| vec![rows])
            }
            Guess::Gaps => integers.filter_map(|column| self.gaps(column)).collect(),
        }
    }

    /// What a proof about other nonterminals is likely to need of this one.
    pub fn support(&self) -> Vec<Term> {
        let guesses = [Guess::Agreement, Guess::Bounds, Guess::Congruence, Guess::Affine];
        let is_truth = self.columns.first().is_some_and(|column| *column.term.sort() == Sort::Bool);
        let guesses = guesses.into_iter().chain(is_truth.then_some(Guess::Table));
        self.whole().map_or_else(|| guesses.flat_map(|guess| self.facts(guess)).collect(), |rows| vec![rows])
    }

    /// The tests that come out the same on all samples, such as that no string holds a certain character.
    pub fn fixed_tests(&self) -> Vec<Term> {
        let tests = self.columns.iter().filter(|column| *column.term.sort() == Sort::Bool);
        tests.flat_map(|column| self.bounds(column)).collect()
    }

    /// All rows, if they are few.
    fn whole(&self) -> Option<Term> {
        let itself = self.columns.iter().filter(|column| column.measure.is_variable()).collect_vec();
        (self.sampled.is_complete && !itself.is_empty()).then(|| self.table(&itself, MAX_ROWS))?
    }

    /// The distinct items, if they are few and the late samples brought no new one.
    fn settled<T: std::hash::Hash + Eq>(
        &self,
        item: impl Fn(usize) -> Option<T>,
        most: usize,
    ) -> Option<OrderedSet<T>> {
        let mut items = OrderedSet::default();
        for row in 0..self.sampled.rows.len() {
            let is_new = item(row).is_some_and(|item| items.insert(item));
            if items.len() > most || (is_new && row >= self.sampled.early && !self.sampled.is_complete) {
                return None;
            }
        }
        Some(items)
    }

    fn table(&self, columns: &[&Column], most: usize) -> Option<Term> {
        let rows = self.settled(|row| Some(columns.iter().map(|it| &it.values[row]).collect_vec()), most)?;
        let is_any = columns.iter().all(|it| *it.term.sort() == Sort::Bool) && rows.len() == 1 << columns.len();
        (!is_any).then(|| Term::or(rows.iter().map(|row| row_of(columns, row))))
    }

    fn agreement(&self, this: &Column, that: &Column) -> Option<Term> {
        let differing = |row: usize| Some([&this.values[row], &that.values[row]]).filter(|[this, that]| this != that);
        let is_fixed = |column: &Column| *column.term.sort() == Sort::Bool && column.values.iter().all_equal();
        if is_fixed(this) && is_fixed(that) && !this.measure.is_variable() {
            return None;
        }
        let most = if *this.term.sort() == Sort::Bool { 0 } else { MAX_EXCEPTIONS };
        let exceptions = self.settled(differing, most)?;
        let exceptions = exceptions.iter().map(|pair| row_of(&[this, that], pair));
        Some(Term::or([this.term.equals(&that.term)].into_iter().chain(exceptions)))
    }

    /// The least and the greatest value if they are those of a leaf, and else the sign. Or the one truth.
    fn bounds(&self, column: &Column) -> Vec<Term> {
        if let Ok(truth @ Value::Bool(_)) = column.values.iter().all_equal_value() {
            return vec![row_of(&[column], &[truth])];
        }
        let Some(numbers) = column.values.iter().map(rational).collect::<Option<Vec<_>>>() else { return Vec::new() };
        let extremes = [(Op::Ge, numbers.iter().position_min()), (Op::Le, numbers.iter().map(|it| -it).position_min())];
        let bound = |(op, at): (Op, Option<usize>)| {
            let has_sign = if op == Op::Ge { numbers[at?] >= RBig::ZERO } else { numbers[at?] <= RBig::ZERO };
            let is_marked = self.marks.of_leaves.contains(&column.values[at?]);
            let is_early = (at? < self.sampled.early && is_marked) || self.sampled.is_complete;
            let limit =
                if is_early { Term::constant(column.values[at?].clone()) } else { numeral(column.term.sort(), 0) };
            (is_early || has_sign).then(|| column.term.binary(op, &limit))
        };
        extremes.into_iter().filter_map(bound).collect()
    }

    fn gaps(&self, column: &Column) -> Option<Term> {
        let reach = self.marks.reach.clone().filter(|reach| (IBig::ZERO..=MAX_GAP.into()).contains(reach))?;
        let numbers = column.values.iter().filter_map(Value::as_int);
        let small = numbers.clone().filter(|number| **number <= reach).sorted().dedup().collect_vec();
        let beyond = column.term.binary(Op::Gt, &Term::int(reach.clone()));
        let listed = small.iter().map(|&number| column.term.equals(&Term::int(number.clone())));
        numbers.into_iter().all(|number| *number >= IBig::ZERO).then(|| Term::or(listed.chain([beyond])))
    }
}

fn row_of(columns: &[&Column], values: &[&Value]) -> Term {
    Term::and(
        columns.iter().zip(values).map(|(column, &value)| column.term.equals(&Term::constant(value.clone())).fold()),
    )
}

fn congruence(column: &Column) -> Option<Term> {
    let numbers = column.values.iter().filter_map(Value::as_int).map(|number| Range::single(number.clone()));
    let range = numbers.reduce(|all, number| all.join(&number)).filter(|range| !range.modulus().is_one())?;
    Some(Range::congruent(range.residue().clone(), range.modulus().clone()).holds_of(&column.term))
}

fn order(lesser: &Column, greater: &Column) -> Option<Term> {
    let op = match lesser.term.sort() {
        Sort::Bool => Op::Implies,
        sort => sort.is_numeric().then_some(Op::Le)?,
    };
    let holds = lesser
        .values
        .iter()
        .zip(&greater.values)
        .all(|(this, that)| op.apply(&[this, that]) == Some(Value::Bool(true)));
    holds.then(|| lesser.term.binary(op, &greater.term))
}

fn equations(columns: &[&Column]) -> Vec<Term> {
    let rows = 0..columns.first().map_or(0, |column| column.values.len());
    let mut points = rows.map(|row| columns.iter().filter_map(|it| it.values[row].as_int().cloned()).collect_vec());
    let Some(mut lattice) = points.next().map(Lattice::new) else { return Vec::new() };
    points.for_each(|point| _ = lattice.add(point));
    let terms = columns.iter().map(|column| column.term.clone()).collect_vec();
    let is_plain =
        |fact: &Term| fact.subterms().iter().filter_map(Term::as_remainder).all(|(_, by)| *by <= MAX_MODULUS.into());
    lattice.holds_of(&terms).into_iter().filter(is_plain).collect()
}
