//! The collecting semantics, tabulated semi-naively: for each nonterminal, the rows that its terms give on the
//! lanes. Each cell of a row is a set of values, and an [`Image`] keeps tables finite by making those sets coarse.
//!
//! For `B ::= x | y | (and B B)` at (x, y) = (0, 1) and (1, 0), the rows are 01, 10 and 00, so no term gives 11.

pub mod constants;
mod formula;
pub mod image;
mod product;
pub mod unnest;

use smallvec::{SmallVec, smallvec};

use self::image::Image;
use super::fixpoint::{Domain, Fuel, Rule, Stop, update};
use super::grammar::Compiled;
use super::value_set::ValueSet;
use crate::term::{Map, OrderedSet, Range, Sort, Term, Value};

type CellId = u32;
type Row = SmallVec<[CellId; 4]>;
/// A table and a row of it.
type Entry = (usize, usize);

const ANY: CellId = 0;
const FALSE: CellId = 1;
const TRUE: CellId = 2;
/// An unknown truth value is split into rows on so many lanes of a row at most.
const MAX_SPLIT_LANES: usize = 4;
/// Cells and results kept in all, each of bounded size, so that memory stays bounded.
const MAX_CELLS: usize = 1 << 17;
const MAX_REMEMBERED: usize = 1 << 20;
/// Cells in the table of a nonterminal that is not recursive.
const MAX_ENTRIES: usize = 1 << 19;

/// Whether a row of the start symbol may meet the examples.
pub type Admits<'a> = &'a dyn Fn(Vec<ValueSet>) -> bool;

pub struct Options<'a> {
    pub image: Image,
    pub lanes: usize,
    /// A larger table of a recursive nonterminal is replaced by one row that allows everything.
    pub max_rows: usize,
    /// The analysis stops at the first row of the start symbol that this accepts.
    pub admits: Option<Admits<'a>>,
    /// Whether each row comes with a term that gives it.
    pub keeps_terms: bool,
    /// The nonterminals that stand for one integer of a range, the same on all lanes. Exact tables do not list them.
    pub shared: &'a Map<usize, Range>,
}

#[derive(Default)]
struct Table {
    rows: OrderedSet<Row>,
    terms: Vec<Option<Term>>,
    is_everything: bool,
    shared: Option<Range>,
}

/// A table as it stood at some time. The rows themselves stay with the domain, which only ever appends to them.
#[derive(Clone, Copy, PartialEq)]
pub struct Extent {
    table: usize,
    rows: usize,
    is_everything: bool,
}

pub struct Tables<'a> {
    options: Options<'a>,
    /// Those of the nonterminals, then those of leaves and constants.
    tables: Vec<Table>,
    cells: OrderedSet<ValueSet>,
    /// By nonterminal and production, the extents that it has already combined.
    combined: Map<(usize, usize), SmallVec<[Extent; 3]>>,
    /// By operator and whether its nonterminal is recursive, then by lane and operands.
    results: Map<(u32, u32, Row), CellId>,
    /// By lane, whether `admits` accepts a cell there.
    admitted: Map<(usize, CellId), bool>,
    is_start_used: bool,
    /// Whether some rows of the start symbol were only checked and not kept.
    pub is_start_partial: bool,
    overflowed: bool,
}

impl<'a> Tables<'a> {
    pub fn new(grammar: &Compiled, options: Options<'a>) -> Tables<'a> {
        let shared =
            |index: usize| if options.image == Image::Exact { options.shared.get(&index).cloned() } else { None };
        let table = |index: usize| Table { shared: shared(index), ..Table::default() };
        Tables {
            tables: (0..grammar.len()).map(table).collect(),
            options,
            cells: [ValueSet::ANY, ValueSet::of(Value::Bool(false)), ValueSet::of(Value::Bool(true))]
                .into_iter()
                .collect(),
            combined: Map::default(),
            results: Map::default(),
            admitted: Map::default(),
            is_start_used: grammar.groups.last().is_none_or(|group| grammar.is_recursive(group)),
            is_start_partial: false,
            overflowed: false,
        }
    }

    pub fn start_rows(&self) -> Vec<Vec<ValueSet>> {
        self.tables[0].rows.iter().map(|row| self.cells_of(row)).collect()
    }

    fn cells_of(&self, row: &Row) -> Vec<ValueSet> {
        row.iter().map(|&cell| self.cells[cell as usize].clone()).collect()
    }

    fn cell_id(&mut self, cell: ValueSet) -> CellId {
        self.cells.insert_full(cell).0 as CellId
    }

    fn extent(&self, table: usize) -> Extent {
        Extent { table, rows: self.tables[table].rows.len(), is_everything: self.tables[table].is_everything }
    }

    fn add_table(&mut self, table: Table) -> Extent {
        self.tables.push(table);
        self.extent(self.tables.len() - 1)
    }

    /// The production's cell on one lane.
    fn result(&mut self, rule: &Rule, lane: usize, args: Row) -> CellId {
        let key = (2 * rule.operator_index as u32 + u32::from(rule.is_recursive), lane as u32, args);
        if let Some(&result) = self.results.get(&key) {
            return result;
        }
        let args: SmallVec<[&ValueSet; 4]> = key.2.iter().map(|&cell| &self.cells[cell as usize]).collect();
        let cell = rule.operator.circuit.run(&args, ValueSet::apply);
        drop(args);
        // A list of leaves is short, and may hold the distances of shifts, of which every bit counts.
        let is_listed = !rule.is_recursive && rule.operator.inputs.len() == rule.operator.leaves.len();
        let keeps_all = is_listed && matches!(self.options.image, Image::Bits(_)) && cell.exact().is_some();
        let cell = if keeps_all { cell } else { self.options.image.project(cell, rule.operator.template.sort(), lane) };
        let result = if self.cells.len() < MAX_CELLS && is_small(&cell) { self.cell_id(cell) } else { ANY };
        if self.results.len() == MAX_REMEMBERED {
            self.results.clear();
        }
        self.results.insert(key, result);
        result
    }

    /// Adds the row that the production makes of the entries `from`.
    fn insert(&mut self, rule: &Rule, mut row: Row, from: &[Entry], fuel: &mut Fuel) -> Result<(), Stop> {
        fuel.spend(1 + row.len() / 4)?;
        let (index, is_boolean) = (rule.nonterminal, *rule.operator.template.sort() == Sort::Bool);
        let unknown = row.iter().filter(|&&cell| cell == ANY).count();
        if is_boolean && (1..=MAX_SPLIT_LANES).contains(&unknown) {
            let lane = row.iter().position(|&cell| cell == ANY).unwrap_or(0);
            return [FALSE, TRUE].into_iter().try_for_each(|truth| {
                row[lane] = truth;
                self.insert(rule, row.clone(), &[], fuel)
            });
        }
        if self.tables[index].is_everything || self.tables[index].rows.contains(&row) {
            return Ok(());
        }
        let limit = if rule.is_recursive { self.options.max_rows } else { MAX_ENTRIES / row.len().max(8) };
        let overflows = self.tables[index].rows.len() == limit;
        let term = if self.options.keeps_terms && !overflows && unknown == 0 { self.term_of(rule, from) } else { None };
        if overflows || unknown == row.len() {
            self.overflowed |= overflows;
            self.tables[index] = Table { is_everything: true, ..Table::default() };
            row.fill(ANY);
        }
        if index == 0 && self.options.admits.is_some_and(|admits| admits(self.cells_of(&row))) {
            let is_guess = self.overflowed && (self.tables[0].is_everything || self.options.keeps_terms);
            return Err(if is_guess && term.is_none() { Stop::TooCostly } else { Stop::Admitted(term) });
        }
        let table = &mut self.tables[index];
        table.rows.insert(row);
        table.terms.push(term);
        let lanes = self.options.lanes;
        table.is_everything |= is_boolean && lanes <= MAX_SPLIT_LANES && table.rows.len() == 1 << lanes;
        Ok(())
    }

    fn term_of(&self, rule: &Rule, from: &[Entry]) -> Option<Term> {
        let args: Vec<Term> =
            from.iter().map(|&(table, row)| self.tables[table].terms.get(row)?.clone()).collect::<Option<_>>()?;
        let (leaves, inputs) = (rule.operator.leaves.len(), &rule.operator.inputs);
        (args.len() == inputs.len()).then(|| rule.operator.template.instantiate(&inputs[leaves..], &args[leaves..]))
    }
}

impl Domain for Tables<'_> {
    type Value = Extent;

    fn leaf(&mut self, leaf: &Term, cells: Vec<ValueSet>) -> Extent {
        let row = cells.into_iter().map(|cell| self.cell_id(cell)).collect();
        self.add_table(Table { rows: [row].into_iter().collect(), terms: vec![Some(leaf.clone())], ..Table::default() })
    }

    fn constant(&mut self, sort: &Sort) -> Extent {
        let cells = self.options.image.constants(sort);
        let terms = cells.iter().map(|cell| cell.exact().cloned().map(Term::constant)).collect();
        let rows = cells.into_iter().map(|cell| smallvec![self.cell_id(cell); self.options.lanes]).collect();
        let shared = (*sort == Sort::Int && self.options.image == Image::Exact).then_some(Range::ALL);
        self.add_table(Table { rows, terms, shared, is_everything: false })
    }

    fn transfer(&mut self, rule: &Rule, args: &[&Extent], fuel: &mut Fuel) -> Result<Extent, Stop> {
        let own = &mut self.tables[rule.nonterminal];
        if own.shared.is_some() {
            own.rows.insert(smallvec![ANY; self.options.lanes]);
        } else if !own.is_everything {
            let now: SmallVec<[Extent; 3]> = args.iter().map(|arg| **arg).collect();
            let before = self.combined.insert((rule.nonterminal, rule.position), now.clone());
            if before.as_ref() != Some(&now) {
                self.multiply(rule, &now, before.as_deref(), fuel)?;
            }
        }
        Ok(self.extent(rule.nonterminal))
    }

    fn join(&self, known: &mut Extent, more: Extent, _: bool) -> bool {
        update(known, more)
    }

    fn formula(&self, extent: &Extent, outputs: &[Term]) -> Term {
        match (&self.tables[extent.table].shared, outputs) {
            (Some(range), [first, others @ ..]) => {
                Term::and(others.iter().map(|other| other.equals(first)).chain([range.holds_of(first)])).fold()
            }
            _ => self.decision_tree(self.tables[extent.table].rows.iter().map(Row::as_slice).collect(), outputs),
        }
    }
}

fn is_small(cell: &ValueSet) -> bool {
    match cell.exact() {
        Some(Value::String(text)) => text.len() <= 128,
        Some(Value::Int(number)) => dashu_base::BitTest::bit_len(number) <= 1024,
        Some(Value::BitVec(bits)) => bits.width() <= 4096,
        _ => true,
    }
}
