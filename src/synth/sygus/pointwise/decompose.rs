//! Bi-decomposition of Boolean functions, for circuits whose grammars limit the depth.
//!
//! A truth table is split into two over different variables, as `ab ^ c` into `ab` and `c`, in every way and most
//! evenly first, and the halves go to the nonterminals one level down. Where there is no such split, the
//! expansions of Davio and Shannon make one.

use std::rc::Rc;

use itertools::Itertools;

use super::operators::{Operator, Operators};
use super::task::Task;
use crate::synth::column::{Kind, Word};
use crate::synth::sygus::decision::{LaneSet, lanes_where};
use crate::synth::sygus::language::TermBank;
use crate::term::{Map, Op, Term, Value};

/// Rows of truth tables that one step pays for.
const ROWS_PER_STEP: usize = 16;
/// Passes over a table that making a split takes, and making the expansions for one variable.
const SPLIT_PASSES: usize = 4;
const EXPANSION_PASSES: usize = 6;
/// The bank only has to hold the small functions, so it gets this part of the steps.
const BANK_SHARE: usize = 4;

/// The rows at which a function is true. Bit `i` of a row's number is the value of parameter `i`.
type Table = LaneSet;
type Split = (Op, Table, Table);

struct Decomposer<'a, 'b> {
    task: Task<'a>,
    operators: &'a mut Operators<'b>,
    bank: TermBank,
    expands: bool,
    steps_left: usize,
    splits: Map<Table, Rc<[Split]>>,
    solved: Map<(usize, Table), Option<Term>>,
}

/// `None` unless the points are the whole truth table of a Boolean function.
pub fn solve(task: Task, operators: &mut Operators) -> Option<Term> {
    let with_bit = |row: usize, value: &Value| row.checked_mul(2)?.checked_add(value.as_bool()?.into());
    let rows = (0..task.points.len()).map(|point| task.points.input(point).iter().try_rfold(0, with_bit));
    let rows = rows.collect::<Option<Vec<usize>>>()?;
    if rows.is_empty() || Some(rows.len()) != 1usize.checked_shl(task.points.input(0).len() as u32) {
        return None;
    }
    let mut lanes = task.points.lanes(&(0..rows.len()).sorted_by_key(|&point| rows[point]).collect_vec());
    let goal = lanes.set_of(&lanes.goal.as_ref().filter(|goal| goal.kind == Kind::Bool)?.values);
    let (bank, _) = Task { steps: task.steps / BANK_SHARE, ..task }.enumerate(operators.language, &mut lanes, false);
    let (splits, solved) = (Map::default(), Map::default());
    let mut decomposer = Decomposer { task, operators, bank, expands: false, steps_left: 0, splits, solved };
    [false, true].into_iter().find_map(|expands| {
        decomposer.solved.retain(|_, found| found.is_some());
        decomposer.splits.clear();
        (decomposer.expands, decomposer.steps_left) = (expands, task.steps);
        decomposer.either_sign(task.start, &goal)
    })
}

impl Decomposer<'_, '_> {
    fn spend(&mut self, rows: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1 + rows / ROWS_PER_STEP)?;
        (!self.task.budget.is_over()).then_some(())
    }

    fn either_sign(&mut self, nonterminal: usize, table: &Table) -> Option<Term> {
        self.solve(nonterminal, table).or_else(|| {
            let operators = self.operators.of(nonterminal);
            let not = operators.iter().find(|operator| operator.op == Op::Not && operator.operands == [nonterminal])?;
            Some(not.apply(&[self.solve(nonterminal, &negated(table))?]))
        })
    }

    fn solve(&mut self, nonterminal: usize, table: &Table) -> Option<Term> {
        let key = (nonterminal, table.clone());
        if let Some(known) = self.solved.get(&key) {
            return known.clone();
        }
        self.spend(table.len())?;
        self.solved.insert(key.clone(), None);
        let (language, column) =
            (self.operators.language, Kind::Bool.column((0..table.len()).map(|row| Word::from(table[row]))));
        let entry = language.included(nonterminal).into_iter().find_map(|it| self.bank.find(it, &column));
        let found = entry.map(|entry| language.term(&self.bank, entry)).or_else(|| self.decomposed(nonterminal, table));
        self.solved.insert(key, found.clone());
        found
    }

    fn decomposed(&mut self, nonterminal: usize, table: &Table) -> Option<Term> {
        let (operators, splits) = (self.operators.of(nonterminal), self.splits(table)?);
        let is_boolean =
            |it: &&Operator| it.operands.iter().all(|&it| Kind::of(&self.operators.language.sorts[it]) == Kind::Bool);
        // Of the operators that come from lower levels, the highest leaves most room.
        let operators = operators.iter().filter(is_boolean).unique_by(|it| (&it.op, it.operands.len())).collect_vec();
        let apply = |this: &mut Self, operator: &Operator, parts: &[&Table]| {
            let args = operator.operands.iter().zip(parts).map(|(&operand, part)| this.either_sign(operand, part));
            let args = args.collect::<Option<Vec<Term>>>()?;
            (args.len() == operator.operands.len()).then(|| operator.apply(&args))
        };
        let split = splits.iter().cartesian_product(&operators).filter(|(split, it)| split.0 == it.op).find_map(
            |((_, left, right), it)| {
                apply(self, it, &[left, right])
                    .or_else(|| if it.operands.iter().all_equal() { None } else { apply(self, it, &[right, left]) })
            },
        );
        // A level may also be passed without doing anything.
        split.or_else(|| {
            operators.iter().filter(|it| !it.operands.contains(&nonterminal)).find_map(|operator| match operator.op {
                Op::Not => apply(self, operator, &[&negated(table)]),
                Op::And | Op::Or => apply(self, operator, &[table, table]),
                _ => None,
            })
        })
    }

    fn splits(&mut self, table: &Table) -> Option<Rc<[Split]>> {
        if let Some(known) = self.splits.get(table) {
            return Some(known.clone());
        }
        let rows = table.len();
        let fixed =
            |variables: usize, row: usize| lanes_where((0..rows).map(|it| table[it & !variables | row & variables]));
        let variables = (0..rows.ilog2()).map(|it| 1 << it).filter(|&it| fixed(it, 0) != *table).collect_vec();
        let (support, mut splits) = (variables.iter().sum::<usize>(), Vec::new());
        let groups = variables.iter().skip(1).powerset().skip(1).map(|group| group.into_iter().sum::<usize>());
        for group in groups.sorted_by_key(|group| (2 * group.count_ones()).abs_diff(support.count_ones())) {
            let others = support & !group;
            for (op, row) in [(Op::And, table.minimum()?), (Op::Or, table.zeroes().next()?), (Op::Xor, 0)] {
                let holds = |it: usize| {
                    let (left, right) = (table[it & others | row & group], table[it & group | row & others]);
                    table[it]
                        == match op {
                            Op::And => left && right,
                            Op::Or => left || right,
                            _ => left ^ right ^ table[0],
                        }
                };
                let failure = (0..rows).filter(|it| it & !support == 0).position(|it| !holds(it));
                self.spend(failure.unwrap_or(SPLIT_PASSES * rows))?;
                if failure.is_none() {
                    let (left, right) = (fixed(group, row), fixed(others, row));
                    let right = if op == Op::Xor && table[0] { negated(&right) } else { right };
                    splits.extend((op == Op::Xor).then(|| (Op::Xor, negated(&left), negated(&right))));
                    splits.push((op, left, right));
                }
            }
        }
        for variable in if self.expands { variables } else { Vec::new() } {
            self.spend(EXPANSION_PASSES * rows)?;
            let is_set = lanes_where((0..rows).map(|row| row & variable != 0));
            let ([low, high], is_clear) = ([fixed(variable, 0), fixed(variable, variable)], negated(&is_set));
            let expansions = [
                (Op::Xor, table ^ &low, low.clone()),
                (Op::Xor, table ^ &high, high.clone()),
                (Op::Or, &high & &is_set, if low.is_subset(&high) { low.clone() } else { &low & &is_clear }),
                (Op::And, &high | &is_clear, if high.is_subset(&low) { low } else { &low | &is_set }),
            ];
            splits.extend(expansions.into_iter().filter(|(_, left, right)| {
                [left, right].iter().all(|part| *part != table && !part.is_clear() && !negated(part).is_clear())
            }));
        }
        Some(self.splits.entry(table.clone()).or_insert(splits.into()).clone())
    }
}

fn negated(table: &Table) -> Table {
    let mut opposite = table.clone();
    opposite.toggle_range(..);
    opposite
}
