//! Recognises formulas that list the values which some terms can take together.

use std::cell::Cell;

use itertools::Itertools;

use crate::term::{BitVec, IBig, Op, OrderedSet, Set, Sort, Term, Value};

const MAX_CELLS: usize = 100_000;
/// Into which one disjunct may be split.
const MAX_CASES: usize = 12_000;
/// Bits in the rows of a table whose every possible row is looked at.
const MAX_BITS: u32 = 12;

/// Terms, each with a literal.
type Equations = Vec<(Term, Term)>;
/// A literal for each column, or `None` for any value.
pub type Row = Vec<Option<Term>>;

pub struct Table {
    pub columns: Vec<Term>,
    pub rows: Vec<Row>,
}

impl Table {
    /// The table that two or more rows among the disjuncts make, and the other disjuncts.
    pub fn among(disjuncts: Vec<Term>) -> (Option<Table>, Vec<Term>) {
        let (mut cases, mut others, mut room) = (Vec::new(), Vec::new(), MAX_CELLS);
        for disjunct in &disjuncts {
            match cases_of(disjunct, &mut room) {
                Some(more) => cases.extend(more),
                None => others.push(disjunct.clone()),
            }
        }
        let columns: OrderedSet<&Term> = cases.iter().flatten().map(|(column, _)| column).collect();
        let is_dense = cases.len() > 1 && cases.iter().any(|case| case.len() == columns.len());
        if !is_dense || !cases.iter().all(|case| case.iter().map(|(column, _)| column).all_unique()) {
            return (None, disjuncts);
        }
        let entry = |case: &Equations, column: &Term| Some(case.iter().find(|(own, _)| own == column)?.1.clone());
        let rows = cases.iter().map(|case| columns.iter().map(|column| entry(case, column)).collect()).collect();
        let table = Table { columns: columns.into_iter().cloned().collect(), rows };
        let mut table = table.essential_bits().unwrap_or(table);
        table.rows.sort_by_cached_key(|row| row.iter().map(|cell| rank(cell.as_ref()?)).collect_vec());
        (Some(table), others)
    }

    /// The rows that it lacks, if its columns have few values.
    pub fn complement(&self) -> Option<Vec<Row>> {
        let present = self.spelt_out(&self.rows)?.into_iter().collect::<Set<_>>();
        let mut all = self.spelt_out(&[vec![None; self.columns.len()]])?;
        all.retain(|row| !present.contains(row));
        Some(all)
    }

    /// Whether it says just that all of its columns are equal.
    pub fn is_diagonal(&self) -> bool {
        let size = |column: &Term| match (column.op(), column.args()) {
            (Op::Mod, [_, modulus]) => usize::try_from(modulus.as_int()?).ok(),
            _ => bits(column).filter(|bits| *bits <= MAX_BITS).map(|bits| 1 << bits),
        };
        let values = self.rows.iter().map(|row| rank(row.iter().all_equal_value().ok()?.as_ref()?)).sorted();
        let is_each_value = values.enumerate().all(|(position, value)| value == Some(position.into()));
        self.columns.len() > 1
            && is_each_value
            && self.columns.iter().all(|column| size(column) == Some(self.rows.len()))
    }

    /// The rows with every value in place of `None`, if the columns have few values.
    fn spelt_out(&self, rows: &[Row]) -> Option<Vec<Row>> {
        let widths: Vec<u32> = self.columns.iter().map(bits).collect::<Option<_>>()?;
        if widths.iter().sum::<u32>() > MAX_BITS {
            return None;
        }
        let values = |(cell, column): (&Option<Term>, &Term)| match (cell, column.sort().width()) {
            (Some(_), _) => vec![cell.clone()],
            (None, Some(width)) => (0..1 << width).map(|value| Some(bit_vector(width, value))).collect(),
            (None, None) => vec![Some(Term::bool(false)), Some(Term::bool(true))],
        };
        let each = rows.iter().flat_map(|row| row.iter().zip(&self.columns).map(values).multi_cartesian_product());
        Some(each.unique().collect())
    }

    /// The table over single bits, if its columns are bit fields and some but not all of their bits do not matter.
    fn essential_bits(&self) -> Option<Table> {
        let mut columns = Vec::new();
        for (position, column) in self.columns.iter().enumerate() {
            let Op::Extract(high, low) = *column.op() else { return None };
            let single = |bit: u32| Term::app(Op::Extract(bit, bit), column.args().iter().cloned());
            columns.extend((low..=high).rev().map(|bit| (single(bit), position, bit - low)));
        }
        let rows = self.spelt_out(&self.rows)?;
        let bit = |row: &Row, (_, position, bit): &(Term, usize, u32)| {
            Some(row[*position].as_ref()?.literal()?.as_bits()?.bit(*bit))
        };
        let rows: OrderedSet<Vec<bool>> =
            rows.iter().map(|row| columns.iter().map(|column| bit(row, column)).collect()).collect::<Option<_>>()?;
        let flipped =
            |row: &[bool], at: usize| row.iter().enumerate().map(|(own, bit)| bit ^ (own == at)).collect_vec();
        let kept =
            (0..columns.len()).filter(|&at| !rows.iter().all(|row| rows.contains(&flipped(row, at)))).collect_vec();
        let rows = rows.iter().map(|row| kept.iter().map(|&at| Some(bit_vector(1, row[at].into()))).collect()).unique();
        (1..columns.len())
            .contains(&kept.len())
            .then(|| Table { columns: kept.iter().map(|&at| columns[at].0.clone()).collect(), rows: rows.collect() })
    }
}

fn bits(column: &Term) -> Option<u32> {
    if *column.sort() == Sort::Bool { Some(1) } else { column.sort().width() }
}

fn bit_vector(width: u32, value: u32) -> Term {
    Term::constant(Value::BitVec(BitVec::new(width, value)))
}

fn rank(literal: &Term) -> Option<IBig> {
    match literal.literal()? {
        Value::Bool(truth) => Some((*truth).into()),
        Value::BitVec(bits) => Some(bits.unsigned().clone().into()),
        other => other.as_int().cloned(),
    }
}

/// One or more cases, if the formula is made of equations with literals alone.
fn cases_of(formula: &Term, room: &mut usize) -> Option<Vec<Equations>> {
    let cell = |column: &Term, value: Term| Some(vec![vec![(column.clone(), value)]]);
    let is_atom = |term: &Term| term.is_variable() || term.callee().is_some();
    let is_plain = Cell::new(true);
    let cases = formula.cases(true, MAX_CASES.min(*room), |part, _| match (part.op(), part.args()) {
        (Op::And | Op::Or, _) => None,
        (Op::Eq, [column, value]) if value.literal().is_some() => cell(column, value.clone()),
        (Op::Not, [column]) if is_atom(column) => cell(column, Term::bool(false)),
        _ if is_atom(part) => cell(part, Term::bool(true)),
        _ => {
            is_plain.set(false);
            Some(Vec::new())
        }
    });
    let cases = cases.filter(|_| is_plain.get())?;
    *room = room.checked_sub(cases.iter().map(Vec::len).sum())?;
    Some(cases)
}
