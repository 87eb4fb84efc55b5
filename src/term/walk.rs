//! What a term holds. Each walk visits a shared subterm once.

use std::sync::Arc;

use super::{Function, FunctionKind, IBig, Op, OrderedSet, Set, Term};

impl Term {
    /// Every distinct subterm, arguments before the terms that hold them.
    pub fn subterms(&self) -> Vec<Term> {
        fn go(term: &Term, seen: &mut OrderedSet<Term>) {
            if !seen.contains(term) {
                term.args().iter().for_each(|arg| go(arg, seen));
                seen.insert(term.clone());
            }
        }
        let mut seen = OrderedSet::default();
        go(self, &mut seen);
        seen.into_iter().collect()
    }

    /// Whether some subterm passes the test. The bodies of macros are not looked into.
    pub fn has_part(&self, test: impl FnMut(&Term) -> bool) -> bool {
        self.subterms().iter().any(test)
    }

    /// The function of each distinct call, outside the bodies of macros.
    pub fn callees(&self) -> Vec<Arc<Function>> {
        self.subterms().iter().filter_map(Term::callee).cloned().collect()
    }

    /// If this calls a `define-fun`, its body over its own parameters.
    pub fn macro_body(&self) -> Option<&Term> {
        if let FunctionKind::Defined { body, .. } = &self.callee()?.kind { Some(body) } else { None }
    }

    pub(super) fn captured(&self) -> &[Term] {
        self.callee().map_or(&[], |function| &function.captured)
    }

    /// The free variables, in order of first occurrence, with those that called macros mention.
    pub fn free_variables(&self) -> OrderedSet<Term> {
        fn go(term: &Term, seen: &mut Set<Term>, free: &mut OrderedSet<Term>) {
            if term.is_variable() {
                free.insert(term.clone());
            } else if term.has_variables() && seen.insert(term.clone()) {
                match (term.op().bound(), term.args()) {
                    (bound @ [_, ..], [values @ .., body]) => {
                        values.iter().for_each(|value| go(value, seen, free));
                        let bound: Set<&Term> = bound.iter().collect();
                        free.extend(body.free_variables().into_iter().filter(|variable| !bound.contains(variable)));
                    }
                    (_, args) => args.iter().chain(term.captured()).for_each(|arg| go(arg, seen, free)),
                }
            }
        }
        let mut free = OrderedSet::default();
        go(self, &mut Set::default(), &mut free);
        free
    }

    /// For a comparison of two numbers that has this truth: the lesser, the greater, and whether they must differ.
    pub fn as_inequality(&self, holds: bool) -> Option<(&Term, &Term, bool)> {
        let ((Op::Lt | Op::Le, [low, high]) | (Op::Gt | Op::Ge, [high, low])) = (self.op(), self.args()) else {
            return None;
        };
        let is_strict = matches!(self.op(), Op::Lt | Op::Gt);
        Some(if holds { (low, high, is_strict) } else { (high, low, !is_strict) })
    }

    /// The dividend and the modulus of a remainder by a positive number.
    pub fn as_remainder(&self) -> Option<(&Term, &IBig)> {
        let (Op::Mod, [dividend, modulus]) = (self.op(), self.args()) else { return None };
        Some((dividend, modulus.as_int()?)).filter(|(_, modulus)| **modulus > IBig::ZERO)
    }

    /// The distinct formulas whose conjunction this is.
    pub fn conjuncts(&self) -> Vec<Term> {
        self.operands_of(&Op::And).into_iter().filter(|part| part.as_bool() != Some(true)).collect()
    }

    /// The distinct formulas whose disjunction this is.
    pub fn disjuncts(&self) -> Vec<Term> {
        self.operands_of(&Op::Or).into_iter().filter(|part| part.as_bool() != Some(false)).collect()
    }

    fn operands_of(&self, op: &Op) -> Vec<Term> {
        let (mut pending, mut seen, mut operands) = (vec![self], Set::default(), Vec::new());
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                if term.op() == op { pending.extend(term.args().iter().rev()) } else { operands.push(term.clone()) }
            }
        }
        operands
    }
}
