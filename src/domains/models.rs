//! Random models of a formula, by local search with critical moves (Cai, Li and Zhang's LS-LIA).
//!
//! From random values, it picks one case of each disjunction and moves one variable of each false atom just far
//! enough. For `x < 0 ∧ y = x + 1` from (3, 7), it moves x to −1 and then y to 0. A solver's models are full of zeros,
//! on which too many terms agree, and cost a hundred times as much.

use dashu_base::Abs;
use dashu_ratio::RBig;
use fastrand::Rng;
use itertools::Itertools;

use super::numbers::rational;
use super::sample::Spread;
use crate::term::{Assignment, Map, Op, Sort, Term, Value};

/// A move can break an earlier atom, which the next pass mends.
const PASSES: usize = 4;
/// Random values tried on a variable for which no move can be computed.
const GUESSES: usize = 4;
/// Atoms visited in one pass, since a shared formula is walked as a tree.
const STEPS: usize = 5_000;
/// How much an atom resists a later move of its variable: if it has read it, moved it, or fixed it to a constant.
const READ: usize = 1;
const MOVED: usize = 4;
const FIXED: usize = 64;

pub struct Walk<'a> {
    pub spread: Spread,
    pub literals: &'a [Value],
    /// The variables to move before any other.
    pub pliable: &'a [Term],
    /// Whether a disjunction that already holds is left alone. If not, rare cases are met as often as common ones.
    pub is_lazy: bool,
}

impl Walk<'_> {
    /// Values for `variables`, which include those of `formula`, and whether it holds of them. It has no macros.
    pub fn run(&self, formula: &Term, variables: &[Term], rng: &mut Rng) -> (Assignment, bool) {
        let draw = |variable: &Term| Some((variable.clone(), self.spread.value(variable.sort(), self.literals, rng)?));
        let values = variables.iter().filter_map(draw).collect();
        let mut state = State { walk: self, values, rng, cases: Map::default(), claims: Map::default(), steps: 0 };
        let holds = (0..PASSES).any(|_| {
            state.steps = STEPS;
            state.satisfy(formula, true);
            formula.holds(&state.values) == Some(true)
        });
        (state.values, holds)
    }
}

struct State<'a> {
    walk: &'a Walk<'a>,
    values: Assignment,
    rng: &'a mut Rng,
    /// The case chosen for each disjunction.
    cases: Map<Term, usize>,
    /// For each variable, the atoms that rely on it, and how much.
    claims: Map<Term, Map<Term, usize>>,
    steps: usize,
}

impl State<'_> {
    fn satisfy(&mut self, formula: &Term, wanted: bool) {
        let Some(steps) = self.steps.checked_sub(1) else { return };
        self.steps = steps;
        match (formula.op(), formula.args()) {
            _ if let Some(junction) = formula.junction(wanted) => {
                if junction.needs_all {
                    junction.parts().for_each(|(part, wanted)| self.satisfy(part, wanted));
                } else {
                    let parts = junction.parts().collect_vec();
                    let (part, wanted) = parts[self.case(formula, &parts)];
                    self.satisfy(part, wanted);
                }
            }
            (Op::Ite, [guard, then, otherwise]) => {
                let is_taken = self.case(formula, &[(guard, true), (guard, false)]) == 0;
                self.satisfy(guard, is_taken);
                self.satisfy(if is_taken { then } else { otherwise }, wanted);
            }
            (Op::Eq, [left, right]) if *left.sort() == Sort::Bool && !left.is_variable() && !right.is_variable() => {
                let truth = self.case(formula, &[(left, true), (left, false)]) == 0;
                self.satisfy(left, truth);
                self.satisfy(right, truth == wanted);
            }
            (op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Eq), chain @ [_, _, _, ..]) => {
                let steps = chain.iter().tuple_windows().map(|(this, next)| this.binary(op.clone(), next));
                self.satisfy(&Term::and(steps), wanted);
            }
            _ => self.satisfy_atom(formula, wanted),
        }
    }

    fn case(&mut self, disjunction: &Term, cases: &[(&Term, bool)]) -> usize {
        *self.cases.entry(disjunction.clone()).or_insert_with(|| {
            let is_met =
                |(case, wanted): &(&Term, bool)| self.walk.is_lazy && case.holds(&self.values) == Some(*wanted);
            cases.iter().position(is_met).unwrap_or_else(|| self.rng.usize(..cases.len()))
        })
    }

    fn satisfy_atom(&mut self, atom: &Term, wanted: bool) {
        let mut variables = atom.free_variables().into_iter().collect_vec();
        let mut moved = None;
        if atom.holds(&self.values) == Some(!wanted) {
            self.rng.shuffle(&mut variables);
            variables.sort_by_cached_key(|variable| {
                let claims = self.claims.get(variable).into_iter().flatten();
                let resistance: usize = claims.filter(|(other, _)| *other != atom).map(|(_, weight)| weight).sum();
                (resistance / FIXED, !self.walk.pliable.contains(variable), resistance, !atom.args().contains(variable))
            });
            moved = variables.iter().position(|variable| self.mend(atom, wanted, variable));
        }
        let is_fixed = variables.len() == 1 && (atom.is_variable() || (wanted && *atom.op() == Op::Eq));
        for (position, variable) in variables.into_iter().enumerate() {
            let weight = if is_fixed {
                FIXED
            } else if moved == Some(position) {
                MOVED
            } else {
                READ
            };
            let claim = self.claims.entry(variable).or_default().entry(atom.clone()).or_default();
            *claim = weight.max(*claim);
        }
    }

    /// Gives the variable a value with which the atom is as wanted, if one is found.
    fn mend(&mut self, atom: &Term, wanted: bool, variable: &Term) -> bool {
        let Some(old) = self.values.get(variable).cloned() else { return false };
        let mut computed = self.critical_move(atom, wanted, variable, &old);
        for _ in 0..=GUESSES {
            let guess =
                computed.take().or_else(|| self.walk.spread.value(variable.sort(), self.walk.literals, self.rng));
            self.values.extend(guess.map(|guess| (variable.clone(), guess)));
            if atom.holds(&self.values) == Some(wanted) {
                return true;
            }
        }
        self.values.insert(variable.clone(), old);
        false
    }

    /// The value that would mend the atom if it were linear in the variable.
    fn critical_move(&mut self, atom: &Term, wanted: bool, variable: &Term, old: &Value) -> Option<Value> {
        if let Value::Bool(truth) = old {
            return Some(Value::Bool(!truth));
        }
        let [left, right] = atom.args() else { return None };
        let is_equation = matches!((atom.op(), wanted), (Op::Eq, true) | (Op::Distinct, false));
        if is_equation && let Some(other) = [(left, right), (right, left)].iter().find(|(own, _)| *own == variable) {
            return other.1.evaluate(&self.values);
        }
        let mut difference_at = |value: Value| {
            self.values.insert(variable.clone(), value);
            Some(rational(&left.evaluate(&self.values)?)? - rational(&right.evaluate(&self.values)?)?)
        };
        let (start, is_whole) = (rational(old)?, old.as_int().is_some());
        let moved = |by: RBig| if is_whole { Value::Int(start.trunc() + by.trunc()) } else { Value::real(&start + by) };
        let (next, difference) = (difference_at(moved(RBig::ONE))?, difference_at(old.clone())?);
        let slope = Some(next - &difference).filter(|slope| !slope.is_zero())?;
        let (must_rise, must_pass) = match atom.op() {
            _ if is_equation => return Some(moved(-difference / slope)),
            Op::Le | Op::Lt => (!wanted, (*atom.op() == Op::Lt) == wanted),
            Op::Ge | Op::Gt => (wanted, (*atom.op() == Op::Gt) == wanted),
            _ => (self.rng.bool(), true),
        };
        let exact = (difference / &slope).abs();
        let distance = if is_whole {
            self.walk.spread.stride(if must_pass { exact.floor() + 1 } else { exact.ceil() }, self.rng).into()
        } else {
            // The next bound may be near, so the margins are of all sizes.
            let margin = RBig::ONE / RBig::from([1, 2, 10, 100][self.rng.usize(..4)]);
            if must_pass || self.rng.bool() { exact + margin } else { exact }
        };
        Some(moved(if must_rise == (slope > RBig::ZERO) { distance } else { -distance }))
    }
}

/// Up to `count` assignments to `variables` under which `formula` holds; none if it is hard to satisfy by chance.
pub fn models(formula: &Term, variables: &[Term], count: usize, rng: &mut Rng) -> Vec<Assignment> {
    // Wide enough that different terms rarely agree.
    let walk = Walk { spread: Spread::around_zero(50), literals: &[], pliable: &[], is_lazy: false };
    let formula = formula.expand().fold();
    let attempts = (0..4 * count).map(|_| walk.run(&formula, variables, rng));
    attempts.filter_map(|(values, holds)| holds.then_some(values)).take(count).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_premises_is_met_in_many_ways() {
        let variables = (0..12).map(|index| Term::fresh(&format!("x{index}"), Sort::Int)).collect_vec();
        let rising = variables[..10].iter().tuple_windows().map(|(this, next)| this.binary(Op::Lt, next));
        let sum = Term::int(3).binary(Op::Mul, &variables[4]).binary(Op::Add, &variables[10]);
        let formula = Term::and(rising.chain([sum.equals(&Term::int(12_345)), variables[11].equals(&sum)]));
        let found = models(&formula, &variables, 8, &mut Rng::with_seed(1));
        assert!(found.iter().all(|model| formula.holds(model) == Some(true)));
        assert_eq!(
            found.iter().map(|model| variables.iter().map(|each| &model[each]).collect_vec()).unique().count(),
            8
        );
    }

    #[test]
    fn a_contradiction_has_no_model() {
        let [x, y] = ["x", "y"].map(|name| Term::fresh(name, Sort::Int));
        let formula = Term::and([x.binary(Op::Lt, &y), y.binary(Op::Lt, &x)]);
        assert!(models(&formula, &[x, y], 8, &mut Rng::with_seed(1)).is_empty());
    }
}
