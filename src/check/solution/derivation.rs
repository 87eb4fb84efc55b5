//! Checks a derivation by SemGuS rules, by evaluation alone.
//!
//! Each use of a rule establishes one fact, such as `(Sem $inc 3 4)`, if its guard is true and its calls are facts
//! already. So every fact is in the least relation, whoever found the derivation.

use crate::problem::{Semgus, Subject, Tree};
use crate::resolution::{RuleUse, Trace};
use crate::term::{Assignment, Set, Term, Value};

/// A relation, the term by its address, and the other arguments.
type Fact = (usize, *const Tree, Vec<Value>);

/// Whether the trace shows that the formula holds of the term, for some values of its free variables.
pub(super) fn is_shown(problem: &Semgus, tree: &Tree, formula: &Term, trace: &Trace) -> bool {
    let mut facts = Set::default();
    for rule_use in &trace.uses {
        let Some(fact) = established(problem, rule_use, &facts) else { return false };
        facts.insert(fact);
    }
    formula.conjuncts().iter().all(|part| match problem.applied_by(part) {
        Some(relation) => fact(relation, tree, part.args(), &trace.values).is_some_and(|it| facts.contains(&it)),
        None => part.holds(&trace.values) == Some(true),
    })
}

fn established(problem: &Semgus, rule_use: &RuleUse, facts: &Set<Fact>) -> Option<Fact> {
    let &RuleUse { relation, tree, rule, ref values } = rule_use;
    let semantics = problem.relations.get(relation).filter(|it| it.term_type == tree.term_type)?;
    let rule = semantics.rules.get(tree.constructor)?.get(rule)?;
    for call in &rule.calls {
        let subject = match call.subject {
            Subject::Child(child) => tree.children.get(child)?,
            Subject::Itself => tree,
        };
        facts.get(&fact(call.relation, subject, &call.args, values)?)?;
    }
    rule.guard.holds(values)?.then(|| fact(relation, tree, &semantics.params, values))?
}

fn fact(relation: usize, tree: &Tree, args: &[Term], values: &Assignment) -> Option<Fact> {
    Some((relation, tree, args.iter().map(|arg| arg.evaluate(values)).collect::<Option<_>>()?))
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;
    use crate::budget::Budget;
    use crate::problem::ProblemKind;
    use crate::read::problem_from_text;
    use crate::resolution::{Conjecture, Resolver};

    /// Whether the trace of `($twice $inc)` from 3 to 5, which passes an open list on, is accepted after a change.
    fn is_shown_after(change: impl FnOnce(&mut Trace)) -> bool {
        let text = "(declare-datatypes ((L 0)) (((more (hd Int) (tl L)) (end))))
            (declare-term-types ((S 0)) ((($inc) ($twice S))))
            (define-funs-rec ((Sem ((t S) (x Int) (y Int) (k L) (l L)) Bool))
              ((match t (($inc (and (= y (+ x 1)) (= k l)) (and (= y 0) (= k l)))
                         (($twice s) (exists ((m Int)) (and (Sem s x m k l) (Sem s m y k l))))))))
            (synth-fun f () S) (constraint (exists ((y Int) (k L)) (and (Sem f 3 y k k) (> y 4)))) (check-synth)";
        let ProblemKind::Semgus(problem) = problem_from_text(text).kind.clone() else { panic!("not SemGuS") };
        let node = |constructor, children| Tree { term_type: 0, constructor, children };
        let (tree, formula) =
            (node(1, vec![Rc::new(node(0, Vec::new()))]), problem.constraints[0].without_existentials());
        let (resolver, conjecture) = (Resolver::new(&problem), Conjecture::new(&problem, &formula).unwrap());
        let (mut steps, budget) = (100, Budget::default());
        let mut trace = resolver.derive(&conjecture, &tree, 1, &mut steps, &budget).unwrap().trace();
        change(&mut trace);
        is_shown(&problem, &tree, &formula, &trace)
    }

    #[test]
    fn a_forged_trace_is_refused() {
        fn replace_five(values: &mut Assignment) {
            values.values_mut().filter(|it| **it == Value::int(5)).for_each(|it| *it = Value::int(6));
        }
        assert!(is_shown_after(|_| {}));
        assert!(!is_shown_after(|trace| _ = trace.uses.remove(0)), "a call that is not derived");
        assert!(!is_shown_after(|trace| trace.uses.reverse()), "a call that is derived later");
        assert!(!is_shown_after(|trace| trace.uses[0].rule = 1), "another rule");
        assert!(!is_shown_after(|trace| trace.uses[0].tree = trace.uses[2].tree), "another term");
        assert!(!is_shown_after(|trace| replace_five(&mut trace.values)), "another conclusion");
        let everywhere = |trace: &mut Trace| {
            trace.uses.iter_mut().map(|it| &mut it.values).chain([&mut trace.values]).for_each(replace_five);
        };
        assert!(!is_shown_after(everywhere), "a false guard");
    }
}
