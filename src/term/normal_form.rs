//! Disjunctive normal form: a formula as a list of cases, each a conjunction.
//!
//! `¬(p → q ∧ r)` has the cases `p ∧ ¬q` and `p ∧ ¬r`. What counts as an atom, and how a case is kept, is up to the user.

use itertools::Itertools;

use super::{Op, Sort, Term};

/// Subterms that may be visited for each case that is allowed, since sharing can make a short formula a vast tree.
const STEPS_PER_CASE: usize = 16;

/// A conjunction. The default one is empty, and so true.
pub trait Case: Default {
    /// `None` if the two plainly exclude each other.
    fn and(&self, other: &Self) -> Option<Self>;
}

/// Formulas that all hold.
impl Case for Vec<Term> {
    fn and(&self, other: &Self) -> Option<Self> {
        Some([&self[..], other].concat())
    }
}

impl Term {
    /// The cases in which the formula has the truth `holds`. `atom` gives those of the parts that are not to be taken
    /// apart. `None` if there are more than `limit`, or a part is neither such an atom nor made by a connective.
    pub fn cases<C: Case>(
        &self,
        holds: bool,
        limit: usize,
        atom: impl Fn(&Term, bool) -> Option<Vec<C>>,
    ) -> Option<Vec<C>> {
        Splitter { atom, limit, steps_left: STEPS_PER_CASE * limit }.split(self, holds)
    }

    /// The formula if it `holds`, and else its opposite.
    pub fn signed(&self, holds: bool) -> Term {
        if holds { self.clone() } else { self.opposite() }
    }
}

struct Splitter<A> {
    atom: A,
    limit: usize,
    steps_left: usize,
}

impl<C: Case, A: Fn(&Term, bool) -> Option<Vec<C>>> Splitter<A> {
    fn split(&mut self, formula: &Term, holds: bool) -> Option<Vec<C>> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        if let Some(cases) = (self.atom)(formula, holds) {
            return Some(cases);
        }
        // One of the alternatives must be met, each by all its parts.
        let alternatives = match (formula.op(), formula.args()) {
            (Op::Not, [inner]) => return self.split(inner, !holds),
            (op @ (Op::And | Op::Or | Op::Implies), parts) => {
                let is_premise = |position: usize| *op == Op::Implies && position + 1 < parts.len();
                let parts = parts.iter().enumerate().map(|(position, part)| (part, holds != is_premise(position)));
                if (*op == Op::And) == holds { vec![parts.collect()] } else { parts.map(|part| vec![part]).collect() }
            }
            (Op::Ite, [guard, then, otherwise]) => {
                vec![vec![(guard, true), (then, holds)], vec![(guard, false), (otherwise, holds)]]
            }
            (op @ (Op::Eq | Op::Xor | Op::Distinct), [left, right]) if *left.sort() == Sort::Bool => {
                let agree = (*op == Op::Eq) == holds;
                [true, false].map(|truth| vec![(left, truth), (right, truth == agree)]).into()
            }
            _ => return None,
        };
        alternatives.into_iter().try_fold(Vec::new(), |mut cases, parts| {
            cases.extend(self.product(parts)?);
            (cases.len() <= self.limit).then_some(cases)
        })
    }

    fn product(&mut self, parts: Vec<(&Term, bool)>) -> Option<Vec<C>> {
        parts.into_iter().try_fold(vec![C::default()], |cases, (part, holds)| {
            let more = self.split(part, holds).filter(|more| cases.len() * more.len() <= self.limit)?;
            Some(cases.iter().cartesian_product(&more).filter_map(|(this, that)| this.and(that)).collect())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Assignment, Value};

    fn of_variables(formula: &Term, holds: bool) -> Option<Vec<Vec<Term>>> {
        formula.is_variable().then(|| vec![vec![formula.signed(holds)]])
    }

    #[test]
    fn the_cases_hold_exactly_where_the_formula_has_that_truth() {
        let variables = ["p", "q", "r"].map(|name| Term::fresh(name, Sort::Bool));
        let [p, q, r] = &variables;
        let both = Term::and([q.clone(), r.negated()]);
        let formulas = [
            p.implies(&both),
            Term::app(Op::Implies, variables.clone()),
            p.ite(&both, &q.binary(Op::Xor, r)),
            Term::or([p.equals(&both), q.binary(Op::Distinct, r)]),
        ];
        for (formula, holds) in formulas.iter().cartesian_product([true, false]) {
            let cases = Term::or(formula.cases(holds, 16, of_variables).unwrap().into_iter().map(Term::and));
            for row in 0..8 {
                let truths = (0..).map(|bit| Value::Bool(row >> bit & 1 == 1));
                let values: Assignment = variables.iter().cloned().zip(truths).collect();
                assert_eq!(cases.holds(&values), formula.signed(holds).holds(&values), "{formula} at {row}");
            }
        }
    }

    #[test]
    fn too_many_cases_are_not_made() {
        let either = |_| Term::or(["p", "q"].map(|name| Term::fresh(name, Sort::Bool)));
        let formula = Term::and((0..5).map(either));
        let count = |limit| formula.cases(true, limit, of_variables).map(|cases| cases.len());
        assert_eq!([31, 32].map(count), [None, Some(32)]);
    }
}
