//! The tuples of which one predicate is known to hold, as a table with a column for each feature on each lane.

use std::cell::RefCell;
use std::sync::Arc;

use itertools::Itertools;

use super::features::Lens;
use super::folds::Container;
use crate::domains::lattice::Lattice;
use crate::term::{IBig, Map, Sort, Term, Value};

/// Larger integers are cut off here, so that no sum or product of two overflows.
const LARGEST: i128 = 1 << 56;
/// Bit-vectors up to this width are also seen as numbers.
pub const MAX_WIDTH: u32 = 64;
/// Reals are compared in steps of one part in so many.
const REAL_STEPS: u32 = 1 << 20;
/// No sample has a number or a text that outgrows these.
const MAX_BITS: usize = 40;
const MAX_LENGTH: usize = 200;
/// Most lattices are full after so many rows, and then need not see the others.
const FIRST_ROWS: usize = 24;

pub struct Column {
    /// Over the parameters of the predicate.
    pub term: Term,
    pub lane: usize,
    /// Its position in the lens.
    pub feature: usize,
    pub values: Vec<Value>,
    /// The same as numbers, for the sorts that have them.
    pub numbers: Vec<i128>,
    pub varies: bool,
}

/// The items of the lists in some columns, side by side.
pub struct Items {
    pub columns: Vec<usize>,
    pub container: Arc<Container>,
    pub samples: Samples,
}

/// That a weighted sum of some columns equals a constant, modulo a number unless that is 0.
#[derive(Clone)]
pub struct Congruence {
    pub weights: Vec<i128>,
    pub constant: i128,
    pub modulus: i128,
}

struct Hull {
    lattice: Lattice,
    rows: usize,
    congruences: Vec<Congruence>,
}

pub struct Samples {
    pub lens: Arc<Lens>,
    /// Those of the first lane, then those of the second, and so on.
    pub params: Vec<Term>,
    pub lanes: usize,
    pub columns: Vec<Column>,
    pub rows: usize,
    pub items: Vec<Items>,
    hulls: RefCell<Map<Vec<usize>, Hull>>,
}

/// Whether the value is fit to be a sample.
pub fn is_small(value: &Value) -> bool {
    match value {
        Value::Int(number) => dashu_base::BitTest::bit_len(number) <= MAX_BITS,
        Value::Data(..) => {
            let (mut pending, mut count) = (vec![value], 0);
            while let (Some(part), true) = (pending.pop(), count <= MAX_LENGTH) {
                match part {
                    Value::Data(_, fields) => pending.extend(fields.iter()),
                    _ if !is_small(part) => return false,
                    _ => {}
                }
                count += 1;
            }
            count <= MAX_LENGTH
        }
        Value::Opaque(term) => term.size() as usize <= MAX_LENGTH,
        _ => value.length().is_none_or(|length| length <= MAX_LENGTH),
    }
}

pub fn number(value: &Value) -> Option<i128> {
    let clamped = |number: &IBig| {
        let beyond = if *number < IBig::ZERO { -LARGEST } else { LARGEST };
        i128::try_from(number).map_or(beyond, |number| number.clamp(-LARGEST, LARGEST))
    };
    match value {
        Value::Bool(truth) => Some(i128::from(*truth)),
        Value::Int(number) => Some(clamped(number)),
        Value::Real(number) => Some(clamped(&(&**number * IBig::from(REAL_STEPS)).floor())),
        Value::BitVec(bits) if bits.width() <= MAX_WIDTH => i128::try_from(bits.unsigned()).ok(),
        _ => None,
    }
}

impl Samples {
    /// With new parameters for so many lanes.
    pub fn new(lens: &Arc<Lens>, lanes: usize) -> Samples {
        Samples::over(lens, (0..lanes).flat_map(|_| Term::fresh_copies(&lens.params)).collect(), lanes)
    }

    pub fn over(lens: &Arc<Lens>, params: Vec<Term>, lanes: usize) -> Samples {
        let (arity, width) = (lens.params.len(), lens.features.len());
        let columns = (0..lanes).cartesian_product(0..width).map(|(lane, feature)| Column {
            term: lens.features[feature].term.instantiate(&lens.params, &params[lane * arity..][..arity]),
            lane,
            feature,
            values: Vec::new(),
            numbers: Vec::new(),
            varies: false,
        });
        let items = lens.containers.iter().map(|(feature, container, items)| Items {
            columns: (0..lanes).map(|lane| lane * width + feature).collect(),
            container: container.clone(),
            samples: Samples::new(items, lanes),
        });
        let (columns, items) = (columns.collect(), items.collect());
        Samples { lens: lens.clone(), params, lanes, columns, rows: 0, items, hulls: RefCell::default() }
    }

    /// The value of each column for a tuple of arguments.
    pub fn row(&self, tuple: &[Option<Value>]) -> Vec<Option<Value>> {
        let arity = self.lens.params.len();
        (0..self.lanes).flat_map(|lane| self.lens.look(&tuple[lane * arity..][..arity])).collect()
    }

    /// A tuple with a feature that cannot be evaluated is left out.
    pub fn add(&mut self, tuple: &[Option<Value>]) {
        let Some(row) = self.row(tuple).into_iter().collect::<Option<Vec<Value>>>() else { return };
        self.items.retain_mut(|Items { columns, container, samples }| {
            let found = container.items(&columns.iter().map(|&column| &row[column]).collect_vec());
            for items in found.iter().flatten() {
                samples.add(&items.iter().map(|&item| Some(item.clone())).collect_vec());
            }
            found.is_some()
        });
        for (column, value) in self.columns.iter_mut().zip(row) {
            column.numbers.extend(number(&value));
            column.varies |= column.values.first().is_some_and(|first| *first != value);
            column.values.push(value);
        }
        self.rows += 1;
    }

    pub fn sort(&self, column: usize) -> &Sort {
        self.columns[column].term.sort()
    }

    pub fn aspect(&self, column: usize) -> &Term {
        &self.lens.features[self.columns[column].feature].aspect
    }

    /// The positions among the parameters that the column reads.
    pub fn reads(&self, column: usize) -> impl Iterator<Item = usize> + Clone {
        let Column { lane, feature, .. } = self.columns[column];
        self.lens.features[feature].reads.iter().map(move |read| lane * self.lens.params.len() + read)
    }

    pub fn is_output(&self, column: usize) -> bool {
        self.lens.features[self.columns[column].feature].reads.iter().any(|&read| self.lens.is_output[read])
    }

    pub fn lanes_of(&self, columns: &[usize]) -> usize {
        columns.iter().fold(0u64, |lanes, &column| lanes | 1 << self.columns[column].lane).count_ones() as usize
    }

    /// Karr's analysis with congruences: the linear facts that hold of these integer columns in every row.
    pub fn congruences(&self, columns: &[usize]) -> Vec<Congruence> {
        let point = |row: usize| columns.iter().map(|&column| IBig::from(self.columns[column].numbers[row])).collect();
        let mut hulls = self.hulls.borrow_mut();
        let start = || Hull { lattice: Lattice::new(point(0)), rows: 0, congruences: Vec::new() };
        let hull = hulls.entry(columns.to_vec()).or_insert_with(start);
        while hull.rows < self.rows && (hull.rows == 0 || !hull.congruences.is_empty()) {
            let end = self.rows.min(4 * hull.rows + FIRST_ROWS);
            let has_grown = (hull.rows..end).filter(|&row| hull.lattice.add(point(row))).count() > 0;
            if has_grown || hull.rows == 0 {
                let small = |number: &IBig| i32::try_from(number).ok().map(i128::from);
                let congruences = hull.lattice.relations().into_iter().filter_map(|relation| {
                    let weights = relation.coefficients.iter().map(small).collect::<Option<_>>()?;
                    Some(Congruence {
                        weights,
                        constant: small(&relation.constant)?,
                        modulus: small(&relation.modulus)?,
                    })
                });
                hull.congruences = congruences.collect();
            }
            hull.rows = end;
        }
        hull.congruences.clone()
    }
}
