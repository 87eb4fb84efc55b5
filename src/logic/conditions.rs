//! Parametrized verification conditions: the implications that the Weaken steps rely on.
//!
//! As in the paper's implementation, nested implications are flattened, conjunctions on the right
//! are split, and quantifiers that can move to the front do so.

use itertools::Itertools;

use super::{LogicError, Skeleton, Step};
use crate::problem::Triple;
use crate::term::{Op, Set, Substitution, Term};

/// Parts of formulas visited. GrmDisj shares a postcondition that splitting then copies.
const MAX_VISITS: usize = 1_500_000;

/// The Weaken step that a condition comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The step that concludes the triple.
    #[default]
    Goal,
    Production {
        nonterminal: usize,
        production: usize,
    },
}

/// For all values of the free variables, the hypotheses imply the conclusion.
#[derive(Clone, Debug)]
pub struct Condition {
    pub origin: Origin,
    /// In the order in which the program meets them.
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

impl Condition {
    pub fn formula(&self) -> Term {
        if self.hypotheses.is_empty() {
            self.conclusion.clone()
        } else {
            Term::and(self.hypotheses.clone()).implies(&self.conclusion)
        }
    }
}

impl Skeleton<'_> {
    /// The goal's conditions, then those of each lemma.
    pub fn conditions(&self, triple: &Triple) -> Result<Vec<Condition>, LogicError> {
        let mut splitter = Splitter::default();
        let weakest = |step: &Step| step.premises[0].pre.clone();
        splitter.split(&self.conclusion.pre.implies(&weakest(&self.conclusion)))?;
        // A lemma's precondition only equates the ghosts with the state, so it is substituted.
        let ghosts = triple.variables.iter().flat_map(|it| it.before.iter().cloned().zip(it.now.iter().cloned()));
        let ghosts: Substitution = ghosts.filter(|(before, now)| before != now).collect();
        for lemma in &self.lemmas {
            let mentions_ghost = lemma.post.args().iter().any(|param| ghosts.contains_key(param));
            for (production, step) in lemma.productions.iter().enumerate() {
                splitter.origin = Origin::Production { nonterminal: lemma.nonterminal, production };
                splitter.split(&if mentions_ghost { weakest(step).substitute(&ghosts) } else { weakest(step) })?;
            }
        }
        Ok(splitter.conditions)
    }
}

#[derive(Default)]
struct Splitter {
    origin: Origin,
    hypotheses: Vec<Term>,
    /// Variables whose `forall` has been dropped on the way here. No bound variable is free elsewhere.
    opened: Set<Term>,
    conditions: Vec<Condition>,
    visits: usize,
}

impl Splitter {
    fn split(&mut self, formula: &Term) -> Result<(), LogicError> {
        self.visits += 1;
        match (formula.op(), formula.args()) {
            _ if self.visits > MAX_VISITS => return Err(LogicError::TooLarge(MAX_VISITS)),
            _ if formula.as_bool() == Some(true) => {}
            (Op::And, _) => formula.conjuncts().iter().try_for_each(|part| self.split(part))?,
            (Op::Implies, [premise, conclusion]) => {
                let known = self.hypotheses.len();
                self.assume(premise);
                self.split(conclusion)?;
                self.hypotheses.truncate(known);
            }
            (Op::Forall(bound), [body]) => {
                let unused = |own: &Term| if self.opened.contains(own) { own.fresh_copy() } else { own.clone() };
                let free = bound.iter().map(unused).collect_vec();
                self.opened.extend(free.iter().cloned());
                self.split(&body.instantiate(bound, &free))?;
                for variable in &free {
                    self.opened.remove(variable);
                }
            }
            _ => self.conditions.push(Condition {
                origin: self.origin,
                hypotheses: self.hypotheses.clone(),
                conclusion: formula.clone(),
            }),
        }
        Ok(())
    }

    fn assume(&mut self, premise: &Term) {
        for part in premise.conjuncts() {
            match part.op() {
                Op::Exists(_) => self.assume(&part.opened().1),
                _ => self.hypotheses.push(part),
            }
        }
    }
}
