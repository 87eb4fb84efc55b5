//! Rids a denial of quantifiers, on which solvers stall. If the result is contradictory, so is the denial.
//!
//! `∃k. v = 2k` and `∀k. v + 2 ≠ 2k` become `v = 2c`, for a new constant `c`, and the instance `v + 2 ≠ 2(c + 1)`.

use std::collections::{HashMap, HashSet};

use crate::Result;
use crate::certificate::Evidence;
use crate::scope::Scope;
use crate::sexpr::SExpr;
use crate::solver::Condition;
use crate::term::{Term, and, implies, not, or, quantified, truth};
use crate::text::query;
use crate::words::{spelled_out, with_words_cut};

/// Gives each condition the instances for its position. One that is plainly true, or that repeats another, is left out.
pub fn weaken_all(conditions: Vec<Condition>, evidence: &mut Evidence) -> Vec<Condition> {
    let (mut seen, mut weakened) = (HashSet::new(), Vec::new());
    for (position, Condition { claim, denial }) in conditions.into_iter().enumerate() {
        if !denial.conjuncts().contains(&not(truth(true))) && seen.insert(query(denial)) {
            let rounds = evidence.instances.get(&position).map_or(&[][..], Vec::as_slice);
            // Instances that do not fit leave the quantifiers to the solver.
            let denial = spelled_out(weaken(denial, rounds, &mut evidence.scope).unwrap_or(denial));
            weakened.push(Condition { claim, denial: evidence.features.with_lemmas(with_words_cut(denial)) });
        }
    }
    weakened
}

/// Each round is a line `(instances K (UNIVERSAL TUPLE...)...)`.
fn weaken(denial: Term, rounds: &[SExpr], scope: &mut Scope) -> Result<Term> {
    let mut opened = Vec::new();
    let mut formula = open(denial, true, &mut opened);
    for round in rounds {
        let mut constants = formula.free_variables();
        constants.extend(opened.iter().filter(|constant| !constants.contains(constant)).collect::<Vec<_>>());
        constants.retain(|constant| !scope.functions.values().flatten().any(|it| it.body == *constant));
        let named: Vec<_> = constants.into_iter().enumerate().map(|(at, it)| (format!("c!{at}"), it)).collect();
        let parts = formula.subterms(is_monotone);
        let universals: Vec<Term> = parts.iter().copied().filter(|part| part.operator() == "forall").collect();

        let mut weaker = HashMap::new();
        for group in &round.list()?[2..] {
            let [position, tuples @ ..] = group.list()? else { return group.refuse("expected a position") };
            let Some(&universal) = universals.get(position.numeral()?) else {
                return group.refuse("no such quantifier");
            };
            let mut instances = Vec::new();
            for tuple in tuples {
                let (bound, terms) = (universal.bound(), tuple.list()?);
                if terms.len() != bound.len() {
                    return tuple.refuse("expected one term for each bound variable");
                }
                let values = terms.iter().zip(bound).map(|(term, it)| scope.term_of(&it.sort, named.clone(), term));
                let instance = universal.args[0].substitute(bound, &values.collect::<Result<Vec<_>>>()?);
                instances.push(open(instance, true, &mut opened));
            }
            weaker.insert(universal, and(&instances));
        }
        for part in parts.into_iter().filter(|part| is_monotone(part)) {
            let args = part.args.iter().map(|arg| *weaker.get(arg).unwrap_or(arg)).collect();
            weaker.insert(part, part.with_args(args));
        }
        formula = weaker.get(formula).unwrap_or(&formula);
    }
    Ok(formula)
}

/// Whether weaker arguments make it weaker.
fn is_monotone(formula: Term) -> bool {
    matches!(formula.operator(), "and" | "or")
}

/// The formula, or its negation if not `holds`, with new constants for the outermost existential variables.
pub fn open(formula: Term, holds: bool, opened: &mut Vec<Term>) -> Term {
    Opener { opened, done: HashMap::new() }.open(formula, holds)
}

struct Opener<'a> {
    opened: &'a mut Vec<Term>,
    /// A formula that occurs twice is opened once.
    done: HashMap<(Term, bool), Term>,
}

impl Opener<'_> {
    fn open(&mut self, formula: Term, holds: bool) -> Term {
        let as_it_is = |formula: Term| if holds { formula } else { not(formula) };
        let result = match (formula.operator(), &formula.args[..]) {
            _ if !formula.has_quantifier => return as_it_is(formula),
            _ if let Some(known) = self.done.get(&(formula, holds)) => return known,
            ("not", &[inner]) => self.open(inner, !holds),
            (name @ ("and" | "or"), parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| self.open(part, holds)).collect();
                if (name == "and") == holds { and(&parts) } else { or(&parts) }
            }
            ("=>", [premises @ .., conclusion]) => self.open(or(&[not(and(premises)), conclusion]), holds),
            ("ite", &[guard, then, otherwise]) => {
                self.open(and(&[implies(guard, then), implies(not(guard), otherwise)]), holds)
            }
            ("=", &[left, right]) if left.sort == formula.sort => {
                self.open(and(&[implies(left, right), implies(right, left)]), holds)
            }
            (name @ ("forall" | "exists"), _) => {
                let (constants, body) = formula.opened();
                if (name == "forall") == holds {
                    quantified("forall", &constants, as_it_is(body))
                } else {
                    self.opened.extend(constants);
                    self.open(body, holds)
                }
            }
            _ => as_it_is(formula),
        };
        self.done.insert((formula, holds), result);
        result
    }
}
