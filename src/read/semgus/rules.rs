//! From the formula of a `match` arm to Horn rules.

use itertools::Itertools;

use super::SemgusReader;
use crate::problem::{Call, Rule, Subject};
use crate::read::{Diagnostic, Result, Scope, Span};
use crate::term::{Map, Op, Substitution, Term};

/// A rule in the making: for some `locals`, all `literals` hold. Each is a call or holds none.
#[derive(Clone, Default)]
struct Conjunction {
    locals: Vec<Term>,
    literals: Vec<Term>,
}

impl Conjunction {
    fn size(&self) -> usize {
        1 + self.locals.len() + self.literals.len()
    }

    fn add(&mut self, other: &Conjunction) {
        self.locals.extend_from_slice(&other.locals);
        self.literals.extend_from_slice(&other.literals);
    }
}

pub(super) struct Flattener<'f> {
    pub reader: &'f SemgusReader,
    pub scope: &'f Scope<'f>,
    /// The variables that stand for the matched term and its children.
    pub subjects: &'f Map<Term, Subject>,
    pub span: Span,
}

impl Flattener<'_> {
    /// The rules whose disjunction `formula` is. It has no macros.
    pub fn rules(&self, formula: &Term) -> Result<Vec<Rule>> {
        let alternatives = self.alternatives(formula)?;
        let share_locals = alternatives.len() > 1;
        alternatives.into_iter().map(|conjunction| self.rule(conjunction, share_locals)).collect()
    }

    fn alternatives(&self, formula: &Term) -> Result<Vec<Conjunction>> {
        self.scope.spend(1, self.span)?;
        let has_calls = formula.has_uninterpreted();
        match (formula.op(), formula.args()) {
            (Op::Exists(bound), [body]) => {
                let quantified = Conjunction { locals: bound.to_vec(), literals: Vec::new() };
                self.product(vec![quantified], &self.alternatives(body)?)
            }
            (Op::And, _) => formula.conjuncts().iter().try_fold(vec![Conjunction::default()], |product, part| {
                self.product(product, &self.alternatives(part)?)
            }),
            (Op::Or, parts) if has_calls => parts.iter().map(|part| self.alternatives(part)).flatten_ok().collect(),
            (Op::Implies, [premises @ .., conclusion]) if has_calls => {
                self.alternatives(&Term::or([Term::and(premises.iter().cloned()).negated(), conclusion.clone()]))
            }
            (Op::Ite, [guard, then, otherwise]) if has_calls => {
                let cases = [[guard.clone(), then.clone()], [guard.negated(), otherwise.clone()]];
                self.alternatives(&Term::or(cases.map(Term::and)))
            }
            _ => Ok(vec![Conjunction { locals: Vec::new(), literals: vec![formula.clone()] }]),
        }
    }

    fn product(&self, mut left: Vec<Conjunction>, right: &[Conjunction]) -> Result<Vec<Conjunction>> {
        if let [only] = right {
            self.scope.spend(left.len() * only.size(), self.span)?;
            left.iter_mut().for_each(|conjunction| conjunction.add(only));
            return Ok(left);
        }
        let both = |(first, second): (&Conjunction, &Conjunction)| {
            self.scope.spend(first.size() + second.size(), self.span)?;
            let mut both = first.clone();
            both.add(second);
            Ok(both)
        };
        left.iter().cartesian_product(right).map(both).collect()
    }

    fn rule(&self, Conjunction { locals, literals }: Conjunction, share_locals: bool) -> Result<Rule> {
        let mut locals = locals.into_iter().unique().collect_vec();
        let mut renaming = Substitution::default();
        if share_locals {
            let copies = Term::fresh_copies(&locals);
            renaming.extend(std::mem::replace(&mut locals, copies.clone()).into_iter().zip(copies));
        }
        let (mut calls, mut guards) = (Vec::new(), Vec::new());
        for literal in literals.iter().unique().map(|literal| literal.substitute(&renaming)) {
            match self.reader.split_call(&literal) {
                Some((relation, subject, args)) => {
                    args.iter().try_for_each(|arg| self.check_plain(arg))?;
                    let computed = || self.unsupported("a relation applied to a computed term");
                    calls.push(Call { relation, subject: *self.subjects.get(subject).ok_or_else(computed)?, args });
                }
                None => guards.push(literal),
            }
        }
        let guard = Term::and(guards);
        self.check_plain(&guard).map(|()| Rule { locals, calls, guard })
    }

    /// Checks that `term` speaks of values alone.
    fn check_plain(&self, term: &Term) -> Result<()> {
        if term.has_uninterpreted() {
            return Err(self.unsupported("a relation under `not`, `forall` or the like in a rule"));
        }
        let subterms = if term.args().is_empty() { vec![term.clone()] } else { term.subterms() };
        self.scope.spend(subterms.len(), self.span)?;
        if subterms.iter().any(|subterm| self.subjects.contains_key(subterm)) {
            return Err(self.unsupported("a rule that uses a term other than in a relation"));
        }
        Ok(())
    }

    fn unsupported(&self, feature: &str) -> Diagnostic {
        self.scope.source.unsupported(self.span, feature)
    }
}
