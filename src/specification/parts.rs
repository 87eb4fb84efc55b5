//! The split of a problem into parts that share no function.
//!
//! With the constraints `f(x) > g(x)` and `h(0) = 1`, the function h can be sought alone. That matters because a
//! search for several functions tries every combination of their terms.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::problem::Sygus;
use crate::term::Term;

/// A problem for some of the functions.
pub struct IndependentPart {
    /// Their positions in the whole problem.
    pub functions: Vec<usize>,
    /// Its constraints keep their positions, and what they say of other functions has become `true`.
    pub problem: Sygus,
}

/// Parts whose solutions together solve the problem. `None` if it does not fall apart.
pub fn independent_parts(problem: &Sygus) -> Option<Vec<IndependentPart>> {
    let count = Some(problem.functions.len()).filter(|count| *count > 1)?;
    let called = |term: &Term| term.expand().subterms().iter().filter_map(|it| problem.called_by(it)).collect_vec();
    // Each constraint stands under all assumptions.
    if problem.assumptions.iter().any(|assumption| !called(assumption).is_empty()) {
        return None;
    }
    let mut groups = UnionFind::new(count);
    let mut join = |function: usize, term: &Term| {
        for other in called(term) {
            groups.union(function, other);
        }
    };
    for (function, target) in problem.functions.iter().enumerate() {
        let productions = target.grammar.iter().flat_map(|it| &it.nonterminals).flat_map(|it| &it.productions);
        productions.filter(|it| it.template.has_uninterpreted()).for_each(|it| join(function, &it.template));
    }
    let mut with_owner = |conjunct: Term| {
        let owner = called(&conjunct).first().copied().unwrap_or(0);
        join(owner, &conjunct);
        (owner, conjunct)
    };
    let conjuncts = |constraint: &Term| constraint.expand().conjuncts().into_iter().map(&mut with_owner).collect_vec();
    let constraints = problem.constraints.iter().map(conjuncts).collect_vec();
    let labels = groups.into_labeling();
    let part = |label: &usize| {
        let functions = labels.iter().positions(|it| it == label).collect_vec();
        let own = |conjuncts: &Vec<(usize, Term)>| {
            Term::and(conjuncts.iter().filter(|(owner, _)| labels[*owner] == *label).map(|(_, it)| it.clone()))
        };
        let problem = Sygus {
            functions: functions.iter().map(|&function| problem.functions[function].clone()).collect(),
            constraints: constraints.iter().map(own).collect(),
            spelling: Default::default(),
            ..problem.clone()
        };
        IndependentPart { functions, problem }
    };
    (!labels.iter().all_equal()).then(|| labels.iter().unique().map(part).collect())
}
