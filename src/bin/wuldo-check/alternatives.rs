//! From a formula of a SemGuS relation to its rules: `(ite b (Sem s x) (= x 0))` has `b ∧ Sem(s, x)` and `¬b ∧ x = 0`.

use crate::term::{Term, and, not, or};
use crate::{Result, refuse};

const MAX_RULES: usize = 10_000;

/// For some locals, all parts hold.
#[derive(Clone, Default)]
pub struct Alternative {
    pub locals: Vec<Term>,
    pub parts: Vec<Term>,
}

/// Alternatives whose disjunction is the formula. It is taken apart only as far as it takes to reach the calls.
pub fn alternatives(formula: Term) -> Result<Vec<Alternative>> {
    let product = |these: Vec<Alternative>, those: Vec<Alternative>| {
        let join = |this: &Alternative, that: &Alternative| Alternative {
            locals: [&this.locals[..], &that.locals].concat(),
            parts: [&this.parts[..], &that.parts].concat(),
        };
        bounded(these.iter().flat_map(|this| those.iter().map(move |that| join(this, that))))
    };
    match (formula.operator(), &formula.args[..]) {
        ("exists", _) => {
            let (locals, body) = formula.opened();
            product(vec![Alternative { locals, parts: Vec::new() }], alternatives(body)?)
        }
        ("and", _) => formula
            .conjuncts()
            .into_iter()
            .try_fold(vec![Alternative::default()], |all, it| product(all, alternatives(it)?)),
        ("or", parts) if formula.has_unknown => {
            parts.iter().try_fold(Vec::new(), |all, part| bounded(all.into_iter().chain(alternatives(part)?)))
        }
        ("=>", [premises @ .., conclusion]) if formula.has_unknown => {
            alternatives(or(&[not(and(premises)), conclusion]))
        }
        ("ite", &[guard, then, otherwise]) if formula.has_unknown => {
            alternatives(or(&[and(&[guard, then]), and(&[not(guard), otherwise])]))
        }
        _ => Ok(vec![Alternative { locals: Vec::new(), parts: vec![formula] }]),
    }
}

fn bounded(alternatives: impl Iterator<Item = Alternative>) -> Result<Vec<Alternative>> {
    let all: Vec<Alternative> = alternatives.take(MAX_RULES).collect();
    if all.len() < MAX_RULES { Ok(all) } else { refuse("a formula with so many alternatives is not covered") }
}
