//! Substitution, macro expansion and constant folding. All keep shared subterms shared.

use itertools::Itertools;

use super::{FunctionKind, Map, Op, Set, Sort, Term};

/// Replacements for variables.
pub type Substitution = Map<Term, Term>;

impl Term {
    /// Replaces free variables, all at once, renaming bound ones that would capture. A macro whose
    /// body mentions one of them is unfolded.
    pub fn substitute(&self, substitution: &Substitution) -> Term {
        if substitution.is_empty() { self.clone() } else { substitute(self, substitution, &mut Map::default()) }
    }

    /// Replaces each of `variables` by the value at its position.
    pub fn instantiate(&self, variables: &[Term], values: &[Term]) -> Term {
        let pairs = variables.iter().cloned().zip_eq(values.iter().cloned());
        self.substitute(&pairs.filter(|(variable, value)| variable != value).collect())
    }

    /// A new variable in place of each.
    pub fn fresh_copies(variables: &[Term]) -> Vec<Term> {
        variables.iter().map(Term::fresh_copy).collect()
    }

    /// New variables for those that this quantifier binds, and its body over them.
    pub fn opened(&self) -> (Vec<Term>, Term) {
        let free = Term::fresh_copies(self.op().bound());
        let body = self.args()[0].instantiate(self.op().bound(), &free);
        (free, body)
    }

    /// A formula that is satisfiable exactly if this one is, with new variables for its outer `exists`.
    pub fn without_existentials(&self) -> Term {
        match (self.op(), self.args()) {
            _ if !self.has_quantifiers() => self.clone(),
            (Op::Exists(_), _) => self.opened().1.without_existentials(),
            (Op::And | Op::Or, parts) => self.with_args(parts.iter().map(Term::without_existentials).collect()),
            _ => self.clone(),
        }
    }

    /// Rebuilds the term from the leaves up, passing each new node through `step`. Subterms that
    /// `enter` rejects are kept as they are.
    pub fn transform(&self, enter: impl Fn(&Term) -> bool, mut step: impl FnMut(Term) -> Term) -> Term {
        fn go(
            term: &Term,
            enter: &impl Fn(&Term) -> bool,
            step: &mut impl FnMut(Term) -> Term,
            done: &mut Map<Term, Term>,
        ) -> Term {
            if !enter(term) {
                return term.clone();
            }
            if let Some(result) = done.get(term) {
                return result.clone();
            }
            let args = term.args().iter().map(|arg| go(arg, enter, step, done)).collect();
            let result = step(term.with_args(args));
            done.insert(term.clone(), result.clone());
            result
        }
        go(self, &enter, &mut step, &mut Map::default())
    }

    /// Replaces the outermost occurrences of the keys, under subterms that `enter` accepts. Its work joins the map.
    pub fn replace(&self, replacements: &mut Map<Term, Term>, enter: fn(&Term) -> bool) -> Term {
        match replacements.get(self) {
            Some(replacement) => replacement.clone(),
            None if !enter(self) => self.clone(),
            None => {
                let replaced = self.with_args(self.args().iter().map(|arg| arg.replace(replacements, enter)).collect());
                replacements.insert(self.clone(), replaced.clone());
                replaced
            }
        }
    }

    /// If this calls a `define-fun`, its body on the arguments. Other macros are kept.
    pub fn unfolded(&self) -> Option<Term> {
        let FunctionKind::Defined { params, body } = &self.callee()?.kind else { return None };
        Some(body.instantiate(params, self.args()))
    }

    /// The term without `let`s and calls of `define-fun`s.
    pub fn expand(&self) -> Term {
        self.expand_within(&mut { usize::MAX }).unwrap_or_else(|| self.clone())
    }

    /// As [`Term::expand`], or `None` if that takes more than `steps` steps. Those taken are deducted.
    pub fn expand_within(&self, steps: &mut usize) -> Option<Term> {
        Expander { steps, calls: Map::default() }.expand(self, &mut Map::default(), &mut Map::default())
    }

    /// Evaluates closed subterms, drops constant operands of connectives and reads entries of
    /// [`Op::Lambda`] vectors. The result is equivalent.
    pub fn fold(&self) -> Term {
        self.transform(|term| !term.args().is_empty(), fold_node)
    }
}

fn substitute(term: &Term, substitution: &Substitution, done: &mut Map<Term, Term>) -> Term {
    if term.is_variable() {
        return substitution.get(term).unwrap_or(term).clone();
    }
    if !term.has_variables() {
        return term.clone();
    }
    if let Some(result) = done.get(term) {
        return result.clone();
    }
    let bound = term.op().bound();
    let clashes = || {
        let bound: Set<&Term> = bound.iter().collect();
        substitution.iter().any(|(variable, value)| {
            bound.contains(variable) || value.free_variables().iter().any(|free| bound.contains(free))
        })
    };
    let result = match term.args() {
        _ if term.captured().iter().any(|variable| substitution.contains_key(variable))
            && let Some(body) = term.unfolded() =>
        {
            substitute(&body, substitution, done)
        }
        [values @ .., body] if !bound.is_empty() && clashes() => {
            let renamed = Term::fresh_copies(bound);
            let mut inner = substitution.clone();
            inner.extend(bound.iter().cloned().zip(renamed.iter().cloned()));
            let values = values.iter().map(|value| substitute(value, substitution, done)).collect_vec();
            Term::app(term.op().rebound(renamed.into()), values.into_iter().chain([body.substitute(&inner)]))
        }
        args => term.with_args(args.iter().map(|arg| substitute(arg, substitution, done)).collect()),
    };
    done.insert(term.clone(), result.clone());
    result
}

struct Expander<'a> {
    steps: &'a mut usize,
    /// Expansions of calls whose arguments are already expanded.
    calls: Map<Term, Term>,
}

impl Expander<'_> {
    /// `scope` holds the values of the enclosing `let`s and parameters; `done` is valid for it alone.
    fn expand(&mut self, term: &Term, scope: &mut Substitution, done: &mut Map<Term, Term>) -> Option<Term> {
        if term.is_variable() {
            return Some(scope.get(term).unwrap_or(term).clone());
        }
        if !term.has_macros() && (scope.is_empty() || !term.has_variables()) {
            return Some(term.clone());
        }
        if let Some(result) = done.get(term) {
            return Some(result.clone());
        }
        *self.steps = self.steps.checked_sub(term.args().len().max(1) + term.op().bound().len())?;
        let result = match (term.op(), term.args()) {
            (Op::Let(bound), [values @ .., body]) => {
                let values = values.iter().map(|value| self.expand(value, scope, done)).collect::<Option<_>>()?;
                self.under(bound, values, body, scope)?
            }
            (binder, [body]) if !binder.bound().is_empty() => {
                // Renamed, so that no argument of an enclosing macro is captured.
                let renamed = Term::fresh_copies(binder.bound());
                let body = self.under(binder.bound(), renamed.clone(), body, scope)?;
                Term::app(binder.rebound(renamed.into()), [body])
            }
            (_, args) => {
                let args = args.iter().map(|arg| self.expand(arg, scope, done)).collect::<Option<_>>()?;
                self.inline(term.with_args(args), scope)?
            }
        };
        done.insert(term.clone(), result.clone());
        Some(result)
    }

    fn under(&mut self, bound: &[Term], values: Vec<Term>, body: &Term, scope: &mut Substitution) -> Option<Term> {
        let shadowed =
            bound.iter().zip(values).map(|(variable, value)| scope.insert(variable.clone(), value)).collect_vec();
        let result = self.expand(body, scope, &mut Map::default());
        for (variable, old) in bound.iter().zip(shadowed).rev() {
            match old {
                Some(value) => scope.insert(variable.clone(), value),
                None => scope.remove(variable),
            };
        }
        result
    }

    fn inline(&mut self, call: Term, scope: &Substitution) -> Option<Term> {
        let Some(FunctionKind::Defined { params, body }) = call.callee().map(|function| &function.kind) else {
            return Some(call);
        };
        let bound_outside = |variable: &Term| Some((variable.clone(), scope.get(variable)?.clone()));
        let mut inherited: Substitution = call.captured().iter().filter_map(bound_outside).collect();
        if !inherited.is_empty() {
            return self.under(params, call.args().to_vec(), body, &mut inherited);
        }
        if let Some(result) = self.calls.get(&call) {
            return Some(result.clone());
        }
        let result = self.under(params, call.args().to_vec(), body, &mut inherited)?;
        self.calls.insert(call, result.clone());
        Some(result)
    }
}

/// Folds one node whose arguments are already folded.
pub(super) fn fold_node(term: Term) -> Term {
    let args = term.args();
    let literals: Vec<_> = args.iter().map(Term::literal).collect();
    if literals.iter().any(Option::is_some)
        && !matches!(term.sort(), Sort::Array(_) | Sort::RegLan | Sort::Named(_))
        && term.op().bound().is_empty()
        && let Some(value) = term.op().apply_partial(&literals)
    {
        return Term::constant(value);
    }
    // Values of these kinds are no literals, and solvers are slow to compute with them.
    if (term.has_recursion() || term.has_theory_operators())
        && args.iter().all(|arg| !arg.has_variables() || arg.is_lambda())
        && let Some(value) = term.value()
    {
        return Term::constant(value);
    }
    let without = |unit: bool| args.iter().filter(move |arg| arg.as_bool() != Some(unit)).cloned();
    match (term.op(), args) {
        (Op::And, _) => Term::and(without(true)),
        (Op::Or, _) => Term::or(without(false)),
        (Op::Not, [inner]) if *inner.op() == Op::Not => inner.args()[0].clone(),
        (Op::Implies, [premise, conclusion]) if premise.as_bool() == Some(true) => conclusion.clone(),
        (Op::Implies, [premise, conclusion]) if conclusion.as_bool() == Some(false) => premise.opposite(),
        (Op::Ite, [guard, then, otherwise]) => match guard.as_bool() {
            Some(false) => otherwise.clone(),
            None if then != otherwise => term.clone(),
            _ => then.clone(),
        },
        (Op::Eq, [left, right]) => match (left.as_bool(), right.as_bool()) {
            _ if left == right => Term::bool(true),
            (Some(true), _) => right.clone(),
            (Some(false), _) => right.opposite(),
            (_, Some(true)) => left.clone(),
            (_, Some(false)) => left.opposite(),
            _ => term.clone(),
        },
        (Op::Forall(_) | Op::Exists(_), [body]) if body.literal().is_some() => body.clone(),
        (Op::Call(selector), [function])
            if matches!(selector.kind, FunctionKind::Selector { .. }) && function.is_lambda() =>
        {
            function.args()[0].clone()
        }
        (Op::Select, [vector, index]) if matches!(vector.op(), Op::Lambda(_)) => {
            vector.args()[0].instantiate(vector.op().bound(), std::slice::from_ref(index)).fold()
        }
        _ => term.clone(),
    }
}
