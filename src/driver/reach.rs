//! How large a solution must at least be: bottom-up enumeration by size on a few examples, of which one term is kept for
//! each vector of values.
//!
//! With `S ::= 2 | (+ S S)` and f(0) = 8, the sizes 1, 3 and 5 give 2, 4 and 6. So no term of up to 6 nodes is a solution.
//! A value that evaluation cannot tell, such as that of a `Constant`, may be anything, so it ends the count early.

use itertools::Itertools;

use super::{Settings, with_task};
use crate::budget::Budget;
use crate::logic::{Instance, Specification};
use crate::problem::{Operand, Problem};
use crate::term::{Assignment, Circuit, Set, Term, Value};

const EXAMPLES: usize = 16;
const MAX_TERMS: usize = 200_000;
const MAX_NODES: usize = 99;

/// A term's value on each lane.
type Row = Vec<Option<Value>>;

/// A number of nodes up to which no term of the only function's grammar is a solution. It is 0 if nothing is known.
pub fn refuted_size(problem: &Problem, settings: &Settings, budget: &Budget) -> usize {
    let Some(sygus) = problem.as_sygus().filter(|_| problem.inexactness().is_none()) else { return 0 };
    let ([target], Some(grammar)) = (&sygus.functions[..], sygus.functions.first().and_then(|it| it.grammar.as_ref()))
    else {
        return 0;
    };
    let (specification, mut rng) = (Specification::new(sygus), fastrand::Rng::with_seed(settings.seed));
    let mut examples =
        with_task(problem, settings, |task| (0..EXAMPLES).filter_map(|it| task.pool.nth(it, &mut rng)).collect_vec());
    let inputs = |instance: &Instance| {
        let values = instance.lanes[0].iter().map(|lane| lane.inputs.iter().map(|it| it.value().map(Some)).collect());
        values.collect::<Option<Vec<Row>>>()
    };
    examples.retain(|example| inputs(&specification.instantiate(std::slice::from_ref(example))).is_some());
    let instance = specification.instantiate(&examples);
    let Some(inputs) = inputs(&instance) else { return 0 };
    let may_fit = |row: &Row| {
        let known =
            instance.lanes[0].iter().zip(row).filter_map(|(lane, value)| Some((lane.output.clone(), value.clone()?)));
        instance.requirement.holds(&known.collect::<Assignment>()) != Some(false)
    };

    // For each nonterminal and size, the rows that no smaller term has. A production counts as one node, though it may
    // have more, and one that is just a nonterminal as none.
    let count = grammar.nonterminals.len();
    let (mut rows, mut seen) = (vec![vec![Vec::<Row>::new()]; count], vec![Set::<Row>::default(); count]);
    let (unknown, mut built) = ([vec![None; inputs.len()]], 0usize);
    let is_unit =
        |template: &Term, operands: &[Operand]| template.is_variable() && matches!(operands, [Operand::Nonterminal(_)]);
    for size in 1..=MAX_NODES {
        let mut new = Vec::new();
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
            for production in nonterminal.productions.iter().filter(|it| !is_unit(&it.template, &it.operands)) {
                let circuit =
                    Circuit::new(&production.template, &[grammar.holes(production), target.params.clone()].concat());
                let level = |operand: &Operand, size: usize| match operand {
                    Operand::Nonterminal(own) => &rows[*own][size][..],
                    Operand::Constant(_) => &unknown[..usize::from(size == 0)],
                };
                let sizes = production
                    .operands
                    .iter()
                    .map(|it| (0..size).filter(|&own| !level(it, own).is_empty()).collect_vec());
                for sizes in sizes.multi_cartesian_product() {
                    let levels = production.operands.iter().zip(&sizes).map(|(operand, &size)| level(operand, size));
                    let is_due = sizes.iter().sum::<usize>() + 1 == size;
                    let choices = is_due.then(|| levels.multi_cartesian_product()).into_iter().flatten().map(Some);
                    for operands in choices.chain([None]) {
                        built += 1;
                        if built > MAX_TERMS || (built.is_multiple_of(64) && budget.is_over()) {
                            return size - 1;
                        }
                        let lane = |operands: &[&Row], at: usize| {
                            circuit.evaluate(&operands.iter().map(|it| &it[at]).chain(&inputs[at]).collect_vec())
                        };
                        new.extend(
                            operands.map(|operands| {
                                (index, (0..inputs.len()).map(|at| lane(&operands, at)).collect::<Row>())
                            }),
                        );
                    }
                }
            }
        }
        rows.iter_mut().for_each(|levels| levels.push(Vec::new()));
        while let Some((index, row)) = new.pop() {
            if !seen[index].insert(row.clone()) {
                continue;
            }
            if index == 0 && (may_fit(&row) || (seen[0].len().is_multiple_of(64) && budget.is_over())) {
                return size - 1;
            }
            let includes = |other: &usize| {
                let mut productions = grammar.nonterminals[*other].productions.iter();
                productions
                    .any(|it| is_unit(&it.template, &it.operands) && it.operands[0] == Operand::Nonterminal(index))
            };
            new.extend((0..count).filter(includes).map(|other| (other, row.clone())));
            rows[index][size].push(row);
        }
    }
    MAX_NODES
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::problem_from_text;

    #[test]
    fn the_count_ends_below_the_smallest_solution() {
        let cases = [
            ("(T (+ S S))", "(2)", "(= (f 0) 8)", 6),
            ("(x (+ S T))", "(1)", "(= (f y) (+ y 2))", 4),
            ("(x (+ S T))", "((Constant Int))", "(= (f y) (+ y 1000))", 2),
            ("(x (div S T))", "(0)", "(= (f 1) 7)", 2),
        ];
        for (start, other, constraint, size) in cases {
            let problem = problem_from_text(&format!(
                "(synth-fun f ((x Int)) Int ((S Int) (T Int)) ((S Int {start}) (T Int {other})))
                 (declare-var y Int) (constraint {constraint})"
            ));
            assert_eq!(refuted_size(&problem, &Settings::default(), &Budget::default()), size, "{constraint}");
        }
    }
}
