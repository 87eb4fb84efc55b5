//! Values at which a constraint is likely to catch a wrong candidate.
//!
//! Random values seldom meet a premise such as `y = x + 1`, or a condition such as `port = 22`. So each sample is
//! steered, by local search, to meet the premises and to give one condition of the constraint a random truth.

use crate::domains::models::Walk;
use crate::domains::sample::{Sampler, Spread};
use crate::domains::seeds::{seeds_of, words_of};
use crate::term::{Sort, SortDeclaration, Term, Value};

/// A walk visits a formula as a tree. It is not steered by a larger one.
const MAX_NODES: u32 = 2_000;
/// Nodes of the constraint that may be walked in all, which takes some milliseconds.
const WALKED_NODES: usize = 6_000;

/// A sampler that knows the formula's literals, words that its patterns match, and the declared datatypes.
pub fn sampler_for(formula: Term, sorts: &[SortDeclaration], seed: u64) -> Sampler {
    let mut sampler = Sampler::new(seed, [formula.clone()]);
    sampler.literals.extend(seeds_of(sorts).into_iter().chain(words_of(&formula)));
    sampler
}

/// Up to `count` lists of values for the variables of the constraint. None if there is nothing to steer by.
pub fn steered(constraint: &Term, variables: &[Term], count: usize, sampler: &mut Sampler) -> Vec<Vec<Value>> {
    if variables.is_empty() || constraint.size() > MAX_NODES {
        return Vec::new();
    }
    let premise = possible(constraint, false).fold();
    let mut conditions = constraint.subterms();
    conditions.retain(|part| *part.sort() == Sort::Bool && part.has_variables() && can_be_judged(part));
    let Sampler { rng, literals } = sampler;
    let sample = |_| {
        let condition = rng.choice(&conditions)?.signed(rng.bool());
        let spread = Spread::around_zero([2, 4, 12, 40][rng.usize(..4)]);
        let walk = Walk { spread, literals, pliable: &[], is_lazy: false };
        let (mut values, holds) = walk.run(&Term::and([condition, premise.clone()]), variables, rng);
        holds.then(|| variables.iter().map(|variable| values.remove(variable)).collect())?
    };
    (0..count.min(WALKED_NODES / constraint.size() as usize)).filter_map(sample).collect()
}

fn can_be_judged(formula: &Term) -> bool {
    !formula.has_uninterpreted() && !formula.has_quantifiers()
}

/// What must hold if the formula is to have this truth, whatever the unknown functions are.
fn possible(formula: &Term, holds: bool) -> Term {
    if can_be_judged(formula) {
        return formula.signed(holds);
    }
    let Some(junction) = formula.junction(holds) else { return Term::bool(true) };
    let parts = junction.parts().map(|(part, holds)| possible(part, holds));
    if junction.needs_all { Term::and(parts) } else { Term::or(parts) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::solution::tests::sygus_problem;

    #[test]
    fn samples_meet_the_premise_and_a_rare_condition() {
        let problem = sygus_problem(
            "(synth-fun f ((x Int)) Int) (declare-var x Int) (declare-var y Int)
             (constraint (=> (= y (+ x 700)) (= (f x) (ite (= (* 3 x) 999) 1 0))))",
        );
        let samples = steered(&problem.constraints[0], &problem.variables, 64, &mut Sampler::new(1, []));
        assert!(samples.iter().all(|it| it[0].as_int().map(|x| x + 700).as_ref() == it[1].as_int()), "{samples:?}");
        assert!(samples.contains(&vec![Value::int(333), Value::int(1033)]), "{samples:?}");
    }
}
