//! The cases into which a formula splits: together they cover every assignment that satisfies it.
//!
//! This is disjunctive normal form over boxes: `x = 1 ∨ (y < 0 ∧ x < y)` has the regions `x = 1` and `y ≤ -1`.

use itertools::Itertools;

use crate::term::{Approx, IBig, Map, Op, Range, Term, Value};

/// The assignments in which each listed variable lies in its set.
pub type Region = Vec<(Term, Approx)>;

/// Regions that cover the formula, at most about `limit` of them. What does not fit in the limit, or
/// is not a comparison of a variable with a constant, is ignored, which only makes them larger.
pub fn regions(formula: &Term, limit: usize) -> Vec<Region> {
    Splitter { limit, done: Map::default() }.split(formula, true)
}

fn everything() -> Vec<Region> {
    vec![Region::new()]
}

struct Splitter {
    limit: usize,
    done: Map<(Term, bool), Vec<Region>>,
}

impl Splitter {
    fn split(&mut self, formula: &Term, holds: bool) -> Vec<Region> {
        if let Some(regions) = self.done.get(&(formula.clone(), holds)) {
            return regions.clone();
        }
        let regions = match (formula.op(), formula.args()) {
            (Op::Const(value), _) if value.as_bool() == Some(holds) => everything(),
            (Op::Const(_), _) => Vec::new(),
            (Op::Var(_) | Op::Hole(_), _) => vec![vec![(formula.clone(), Approx::Exact(Value::Bool(holds)))]],
            (Op::Not, [inner]) => self.split(inner, !holds),
            _ if let Some(junction) = formula.junction(holds) => self.combine(junction.needs_all, junction.parts()),
            (Op::Ite, [guard, then, otherwise]) => {
                let mut regions = self.combine(true, [(guard, true), (then, holds)].into_iter());
                regions.extend(self.combine(true, [(guard, false), (otherwise, holds)].into_iter()));
                if regions.len() > self.limit { everything() } else { regions }
            }
            _ => match comparison(formula, holds) {
                Some((subject, set)) if subject.is_variable() => vec![vec![(subject.clone(), set)]],
                _ => everything(),
            },
        };
        self.done.insert((formula.clone(), holds), regions.clone());
        regions
    }

    fn combine<'a>(&mut self, conjunction: bool, parts: impl Iterator<Item = (&'a Term, bool)>) -> Vec<Region> {
        let mut all = if conjunction { everything() } else { Vec::new() };
        for (part, holds) in parts {
            let regions = self.split(part, holds);
            if !conjunction {
                all.extend(regions);
                if all.len() > self.limit || all.last().is_some_and(Vec::is_empty) {
                    return everything();
                }
            } else if let [only] = regions.as_slice() {
                all = all.into_iter().filter_map(|region| intersect(region, only)).collect();
            } else if all.len() * regions.len() <= self.limit {
                let pairs = all.iter().cartesian_product(&regions);
                all = pairs.filter_map(|(this, that)| intersect(this.clone(), that)).collect();
            }
        }
        all
    }
}

fn intersect(mut region: Region, other: &Region) -> Option<Region> {
    for (variable, set) in other {
        match region.iter_mut().find(|(known, _)| known == variable) {
            Some((_, known)) => *known = known.meet(set)?,
            None => region.push((variable.clone(), set.clone())),
        }
    }
    Some(region)
}

/// The term that an atom with this truth compares with a constant, and a set in which that puts it.
fn comparison(atom: &Term, holds: bool) -> Option<(&Term, Approx)> {
    if let Some((low, high, is_strict)) = atom.as_inequality(holds) {
        let margin = IBig::from(is_strict);
        return match (low.has_variables(), high.has_variables()) {
            (true, false) => Some((low, Range::between(None, Some(high.value()?.as_int()? - margin)).into())),
            (false, true) => Some((high, Range::between(Some(low.value()?.as_int()? + margin), None).into())),
            _ => None,
        };
    }
    match (atom.op(), atom.args()) {
        (Op::Eq, [subject, constant] | [constant, subject])
            if holds && subject.has_variables() && !constant.has_variables() =>
        {
            Some(match (subject.as_remainder(), constant.value()?) {
                (Some((dividend, modulus)), Value::Int(residue)) => {
                    (dividend, Range::congruent(residue, modulus.clone()).into())
                }
                (_, value) => (subject, Approx::Exact(value)),
            })
        }
        _ => None,
    }
}
