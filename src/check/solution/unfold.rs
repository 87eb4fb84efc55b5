//! The meaning of a SemGuS constraint for one term, as a formula without relations.
//!
//! This is bounded unrolling: `(Sem ($seq $inc $inc) x y)` becomes `y = x + 1 + 1`. A loop is cut after some turns,
//! by `false` where the constraint needs the relation to hold, and by `true` where it needs it not to.

use super::Tree;
use crate::budget::Budget;
use crate::problem::{Semgus, Subject};
use crate::term::{Op, Substitution, Term};

/// Rules that one unfolding may use.
const MAX_RULES: usize = 2_000;

/// A formula that implies the constraint, and whether it is equivalent, as it is unless a loop was cut after `turns`
/// turns. `None` if it is too large, or a cut loop stands where neither bound of it will do.
pub fn unfold(problem: &Semgus, tree: &Tree, constraint: &Term, turns: usize, budget: &Budget) -> Option<(Term, bool)> {
    let mut unfolder = Unfolder { problem, budget, turns, rules_left: MAX_RULES, exact: true };
    Some((unfolder.formula(constraint, tree, Some(Bound::Lower))?, unfolder.exact))
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Lower,
    Upper,
}

struct Unfolder<'a> {
    problem: &'a Semgus,
    budget: &'a Budget,
    turns: usize,
    rules_left: usize,
    exact: bool,
}

impl Unfolder<'_> {
    /// Bounds `term` from one side, or without a `bound`, is equivalent to it.
    fn formula(&mut self, term: &Term, tree: &Tree, bound: Option<Bound>) -> Option<Term> {
        if !term.has_uninterpreted() {
            return Some(term.clone());
        }
        let opposite = bound.map(|side| if side == Bound::Lower { Bound::Upper } else { Bound::Lower });
        let args = term.args().iter().enumerate().map(|(position, arg)| {
            let is_last = position + 1 == term.args().len();
            let side = match term.op() {
                Op::And | Op::Or | Op::Forall(_) | Op::Exists(_) => bound,
                Op::Implies if is_last => bound,
                Op::Implies | Op::Not => opposite,
                _ => None,
            };
            self.formula(arg, tree, side)
        });
        let args = args.collect::<Option<Vec<Term>>>()?;
        let Some(relation) = self.problem.applied_by(term) else { return Some(term.with_args(args)) };
        let mut locals = Vec::new();
        let body = self.relation(relation, tree, &args, self.turns, bound, &mut locals)?;
        Some(quantify(locals, &body, self.budget))
    }

    /// A formula without quantifiers of its own, whose new variables are added to `locals`.
    fn relation(
        &mut self,
        relation: usize,
        tree: &Tree,
        args: &[Term],
        turns: usize,
        bound: Option<Bound>,
        locals: &mut Vec<Term>,
    ) -> Option<Term> {
        let relation = Some(&self.problem.relations[relation]).filter(|it| it.term_type == tree.term_type)?;
        let mut alternatives = Vec::new();
        for rule in &relation.rules[tree.constructor] {
            self.rules_left = self.rules_left.checked_sub(1)?;
            let mut names: Substitution = relation.params.iter().cloned().zip(args.iter().cloned()).collect();
            names.extend(rule.locals.iter().map(|local| (local.clone(), local.fresh_copy())));
            locals.extend(rule.locals.iter().map(|local| names[local].clone()));
            let mut parts = vec![rule.guard.substitute(&names)];
            for call in &rule.calls {
                let args: Vec<Term> = call.args.iter().map(|arg| arg.substitute(&names)).collect();
                parts.push(match (call.subject, turns) {
                    (Subject::Child(child), _) => {
                        self.relation(call.relation, tree.children.get(child)?, &args, self.turns, bound, locals)?
                    }
                    (Subject::Itself, 0) => {
                        self.exact = false;
                        Term::bool(bound? == Bound::Upper)
                    }
                    (Subject::Itself, _) => self.relation(call.relation, tree, &args, turns - 1, bound, locals)?,
                });
            }
            alternatives.push(Term::and(parts));
        }
        Some(Term::or(alternatives))
    }
}

/// `body` for some `locals`, without those that an equation defines: solvers stall on quantifiers.
fn quantify(mut locals: Vec<Term>, body: &Term, budget: &Budget) -> Term {
    let mut body = body.fold();
    while !budget.is_over()
        && let Some((local, value)) = body.conjuncts().iter().find_map(|conjunct| definition(conjunct, &locals))
    {
        locals.retain(|other| *other != local);
        body = body.instantiate(&[local], &[value]).fold();
    }
    let free = body.free_variables();
    locals.retain(|local| free.contains(local));
    Term::exists(&locals, body)
}

fn definition(conjunct: &Term, locals: &[Term]) -> Option<(Term, Term)> {
    let (Op::Eq, [left, right]) = (conjunct.op(), conjunct.args()) else { return None };
    let defines = |(local, value): &(&Term, &Term)| locals.contains(local) && !value.free_variables().contains(*local);
    [(left, right), (right, left)].into_iter().find(defines).map(|(local, value)| (local.clone(), value.clone()))
}
