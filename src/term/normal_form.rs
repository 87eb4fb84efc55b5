//! Normal forms. The disjunctive one has a formula as a list of cases, each a conjunction.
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

    /// The steps that making it counts for, if cases can be long.
    fn cost(&self) -> usize {
        0
    }
}

/// Facts that all hold.
impl<T: Clone> Case for Vec<T> {
    fn and(&self, other: &Self) -> Option<Self> {
        Some([&self[..], other].concat())
    }

    fn cost(&self) -> usize {
        self.len()
    }
}

/// What it takes for a `not`, `and`, `or` or `=>` to have some truth: all of its parts must have theirs, or one.
pub struct Junction<'a> {
    pub needs_all: bool,
    formula: &'a Term,
    holds: bool,
}

impl<'a> Junction<'a> {
    /// Each with the truth that it is to have.
    pub fn parts(&self) -> impl Iterator<Item = (&'a Term, bool)> + use<'a> {
        let (parts, holds) = (self.formula.args(), self.holds);
        let negated = match self.formula.op() {
            Op::Not => 1,
            Op::Implies => parts.len() - 1,
            _ => 0,
        };
        parts.iter().enumerate().map(move |(position, part)| (part, holds != (position < negated)))
    }
}

impl Term {
    /// One step toward negation normal form, by De Morgan's laws: `p → q` is false if p is true and q is false.
    pub fn junction(&self, holds: bool) -> Option<Junction<'_>> {
        let needs_all = match self.op() {
            Op::Not => true,
            Op::And => holds,
            Op::Or | Op::Implies => !holds,
            _ => return None,
        };
        Some(Junction { needs_all, formula: self, holds })
    }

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
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps)?;
        Some(())
    }

    fn split(&mut self, formula: &Term, holds: bool) -> Option<Vec<C>> {
        self.spend(1)?;
        if let Some(cases) = (self.atom)(formula, holds) {
            return Some(cases);
        }
        // One of the alternatives must be met, each by all its parts.
        let alternatives = match (formula.op(), formula.args()) {
            (Op::Not, [inner]) => return self.split(inner, !holds),
            _ if let Some(junction) = formula.junction(holds) => match junction.needs_all {
                true => vec![junction.parts().collect()],
                false => junction.parts().map(|part| vec![part]).collect(),
            },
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
            let both = cases.iter().cartesian_product(&more).filter_map(|(this, that)| this.and(that));
            both.map(|case| self.spend(case.cost()).map(|()| case)).collect()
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
