//! Constraints that make a function periodic, as `f(x + 360) = f(x)` does. By induction it then has the same output far
//! out as where the ray began, and that can be a value which other constraints fix.

use itertools::Itertools;

use crate::engines::examples::Clause;
use crate::engines::lane::existential::Induction;
use crate::logic::Example;
use crate::term::{IBig, Linear, Op, Sort, Term};

/// A clause that says that its two calls, one on its variables and one a fixed step on, have equal outputs.
pub struct Period<'a> {
    clause: &'a Clause,
    /// The variable in each input of the first call.
    inputs: &'a [Term],
    step: Vec<IBig>,
}

impl<'a> Period<'a> {
    pub fn of(clause: &'a Clause) -> Option<Period<'a>> {
        let [(_, this), (_, that)] = &clause.calls[..] else { return None };
        let is_equation = |it: &Term| [this.output.equals(&that.output), that.output.equals(&this.output)].contains(it);
        let (first, second) = if this.inputs.iter().all(Term::is_variable) { (this, that) } else { (that, this) };
        let steps = second.inputs.iter().zip(&first.inputs).map(|(later, earlier)| {
            Linear::difference(later, earlier).filter(|step| step.terms.is_empty()).map(|step| step.constant)
        });
        let step: Vec<IBig> = steps.collect::<Option<_>>()?;
        let suits = clause.demand.has_part(is_equation)
            && first.inputs.iter().all_unique()
            && first.inputs.len() == clause.variables.len()
            && first.inputs.iter().all(|input| clause.variables.contains(input));
        suits.then_some(Period { clause, inputs: &first.inputs, step })
    }

    /// The inputs so many periods on from `start`.
    pub fn after(&self, start: &[Term], count: &Term) -> Vec<Term> {
        let moved =
            |(input, step): (&Term, &IBig)| Term::int(step.clone()).binary(Op::Mul, count).binary(Op::Add, input);
        start.iter().zip(&self.step).map(moved).collect()
    }

    /// What shows that the output after `count` periods is that at `start`.
    pub fn induction(&self, start: &[Term], count: &Term) -> (Induction, Example) {
        let last = Term::fresh("m", Sort::Int);
        let values = self.inputs.iter().cloned().zip(self.after(start, &last)).collect();
        let example = self.clause.at(self.clause.variables.iter().map(|variable| variable.substitute(&values)));
        let tuple = start.iter().cloned().chain(self.step.iter().cloned().map(Term::int)).chain([count.clone()]);
        (Induction { tuple: tuple.collect(), last }, example)
    }
}
