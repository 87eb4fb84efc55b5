//! Recognises formulas that list the values which some terms can take together.

use itertools::Itertools;

use crate::term::{BitVec, Op, Set, Sort, Term, Value};

/// Cells that may be visited in one formula.
const EFFORT: usize = 200_000;
/// Bits in the rows of a table whose complement is worked out.
const MAX_COMPLEMENT_BITS: u32 = 12;

/// Terms, each with a literal.
type Row = Vec<(Term, Term)>;

pub struct Table {
    pub columns: Vec<Term>,
    pub rows: Vec<Vec<Term>>,
}

impl Table {
    /// The table that two or more rows among the disjuncts make, and the other disjuncts.
    pub fn among(disjuncts: Vec<Term>) -> (Option<Table>, Vec<Term>) {
        let (mut table, mut others, mut effort) = (None::<Table>, Vec::new(), EFFORT);
        for disjunct in &disjuncts {
            let fitted = rows(disjunct, &mut effort).and_then(|rows| {
                let columns = || rows[0].iter().map(|(column, _)| column.clone()).unique().collect();
                let table = table.get_or_insert_with(|| Table { columns: columns(), rows: Vec::new() });
                let rows: Vec<_> = rows.iter().map(|row| table.arranged(row)).collect::<Option<_>>()?;
                table.rows.extend(rows);
                Some(())
            });
            others.extend(fitted.is_none().then(|| disjunct.clone()));
        }
        match table {
            Some(mut table) if table.rows.len() > 1 => {
                table.rows.sort_by_cached_key(|row| row.iter().map(rank).collect_vec());
                (Some(table), others)
            }
            _ => (None, disjuncts),
        }
    }

    fn arranged(&self, row: &Row) -> Option<Vec<Term>> {
        let entry = |column: &Term| row.iter().find(|(own, _)| own == column).map(|(_, value)| value.clone());
        (row.len() == self.columns.len()).then(|| self.columns.iter().map(entry).collect())?
    }

    /// The rows that it lacks, if its columns have few values.
    pub fn complement(&self) -> Option<Vec<Vec<Term>>> {
        let bits = |column: &Term| if *column.sort() == Sort::Bool { Some(1) } else { column.sort().width() };
        self.columns.iter().map(bits).sum::<Option<u32>>().filter(|bits| *bits <= MAX_COMPLEMENT_BITS)?;
        let values = |column: &Term| match column.sort().width() {
            Some(width) => {
                (0..1u32 << width).map(|bits| Term::constant(Value::BitVec(BitVec::new(width, bits)))).collect()
            }
            None => vec![Term::bool(false), Term::bool(true)],
        };
        let present: Set<&Vec<Term>> = self.rows.iter().collect();
        Some(self.columns.iter().map(values).multi_cartesian_product().filter(|row| !present.contains(row)).collect())
    }
}

fn rank(literal: &Term) -> Option<crate::term::IBig> {
    match literal.literal()? {
        Value::Bool(truth) => Some((*truth).into()),
        Value::BitVec(bits) => Some(bits.unsigned().clone().into()),
        other => other.as_int().cloned(),
    }
}

/// One or more rows, if the formula is made of equations with literals alone.
fn rows(formula: &Term, effort: &mut usize) -> Option<Vec<Row>> {
    *effort = effort.checked_sub(1)?;
    let cell = |column: &Term, value: Term| Some(vec![vec![(column.clone(), value)]]);
    let is_atom = |term: &Term| term.is_variable() || term.callee().is_some();
    match (formula.op(), formula.args()) {
        (Op::Eq, [column, value]) if value.literal().is_some() => cell(column, value.clone()),
        (Op::Not, [column]) if is_atom(column) => cell(column, Term::bool(false)),
        (Op::Or, parts) => {
            parts.iter().map(|part| rows(part, effort)).collect::<Option<Vec<_>>>().map(|all| all.concat())
        }
        (Op::And, parts) => parts.iter().try_fold(vec![Row::new()], |left, part| {
            let right = rows(part, effort)?;
            *effort = effort.checked_sub(left.len() * right.len() * (left[0].len() + right[0].len()))?;
            Some(left.iter().cartesian_product(&right).map(|(left, right)| [&left[..], right].concat()).collect())
        }),
        _ if is_atom(formula) => cell(formula, Term::bool(true)),
        _ => None,
    }
}
