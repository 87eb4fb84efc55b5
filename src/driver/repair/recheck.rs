//! Carries a solution from one reading of a file to another, by its text.

use std::rc::Rc;

use crate::budget::Budget;
use crate::check::solution::{SemgusChecker, Solution, Tree, check_solution};
use crate::problem::{Problem, ProblemKind, Semgus};
use crate::read::{self, SExpr, Source, sexprs};
use crate::smt::Solvers;

/// The solution of some other problem, if it is checked to solve this one.
pub fn rechecked(problem: &Problem, solution: &Solution, solvers: &Solvers, budget: &Budget) -> Option<Solution> {
    match &problem.kind {
        ProblemKind::Sygus(sygus) => {
            check_solution(sygus, &read::bodies(problem, solution.response().as_bytes())?, solvers, budget).ok()
        }
        ProblemKind::Semgus(semgus) => {
            SemgusChecker::new(semgus, solvers, budget).check(&tree_in(semgus, solution)?).ok()
        }
        ProblemKind::Triple(_) => None,
    }
}

pub fn tree_in(problem: &Semgus, solution: &Solution) -> Option<Tree> {
    fn tree(problem: &Semgus, term_type: usize, written: &SExpr) -> Option<Tree> {
        let (name, children) = written.symbol_or_application()?;
        let constructor = problem.term_types[term_type].constructors.get_index_of(name)?;
        let children = problem.term_types[term_type].children[constructor].iter().zip(children);
        let children = children.map(|(&term_type, child)| tree(problem, term_type, child).map(Rc::new));
        Some(Tree { term_type, constructor, children: children.collect::<Option<_>>()? })
    }
    let source = Source::new("the solution", solution.response().as_bytes()).ok()?;
    let response = sexprs(&source).ok()?;
    tree(problem, problem.nonterminals.first()?.term_type, response.first()?.list()?.first()?.list()?.last()?)
}
