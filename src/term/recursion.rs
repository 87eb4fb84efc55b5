//! Recursive definitions, and their evaluation on values.
//!
//! A `define-fun-rec` is an equation. It may have many solutions, or none. A value found by unfolding it
//! finitely often is the value in every solution, so evaluation is sound whatever the equation is.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::{Function, FunctionKind, Map, Op, OrderedSet, Sort, Term, Value};

/// Subterms visited for one call from outside. It bounds the stack too.
const FUEL: usize = 20_000;
/// Constructors in a result. Sharing would let a value grow faster than the steps that build it.
const MAX_CONSTRUCTORS: usize = 1 << 10;

#[derive(Debug)]
pub struct Equation {
    pub params: Vec<Term>,
    /// Without macros, and with no free variable but the parameters.
    pub body: Term,
    /// Whether some function is known to meet it. If not, no solver may assume it: that could prove anything.
    pub has_solution: bool,
}

impl Function {
    /// A function whose equation, which calls it, is given later.
    pub fn recursive(name: &str, params: &[Term], range: Sort) -> Arc<Function> {
        let domain = params.iter().map(|param| param.sort().clone()).collect();
        Function::new(name, domain, range, FunctionKind::Recursive(OnceLock::new()))
    }

    pub fn equation(&self) -> Option<&Equation> {
        if let FunctionKind::Recursive(equation) = &self.kind { equation.get() } else { None }
    }
}

impl Term {
    /// The recursive functions that it calls, directly or through macros and each other.
    pub fn recursive_functions(&self) -> OrderedSet<Arc<Function>> {
        let (mut found, mut pending) = (OrderedSet::default(), vec![self.clone()]);
        while let Some(term) = pending.pop() {
            if !term.has_recursion() {
                continue;
            }
            for function in term.expand().callees() {
                if let Some(equation) = function.equation()
                    && found.insert(function.clone())
                {
                    pending.push(equation.body.clone());
                }
            }
        }
        found
    }
}

pub(super) fn call(function: &Arc<Function>, args: &[&Value]) -> Option<Value> {
    Unfolder { fuel: FUEL, calls: Map::default() }.call(function, args.iter().copied().cloned().collect())
}

struct Unfolder {
    fuel: usize,
    /// A call that is under way has no value, so one that needs itself ends at once.
    calls: Map<(Arc<Function>, Vec<Value>), Option<Value>>,
}

impl Unfolder {
    fn call(&mut self, function: &Arc<Function>, args: Vec<Value>) -> Option<Value> {
        let Equation { params, body, .. } = function.equation()?;
        let key = (function.clone(), args);
        if let Some(known) = self.calls.get(&key) {
            return known.clone();
        }
        self.calls.insert(key.clone(), None);
        let value = self.evaluate(body, &mut params.iter().cloned().zip(key.1.iter().cloned().map(Some)).collect());
        self.calls.insert(key, value.clone());
        value
    }

    /// Evaluates only the arguments that matter, since the others may not end.
    fn evaluate(&mut self, term: &Term, known: &mut Map<Term, Option<Value>>) -> Option<Value> {
        if let Some(value) = known.get(term) {
            return value.clone();
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let value = match (term.op(), term.args()) {
            (op, _) if !op.bound().is_empty() => None,
            (Op::Ite, [guard, then, otherwise]) => {
                let branch = if self.evaluate(guard, known)?.as_bool()? { then } else { otherwise };
                self.evaluate(branch, known)
            }
            (op @ Op::Call(function), args) if matches!(function.kind, FunctionKind::Constructor) => {
                self.apply(op, args, known).filter(|value| is_small(value, &mut { MAX_CONSTRUCTORS }))
            }
            (op, args) => self.apply(op, args, known),
        };
        known.insert(term.clone(), value.clone());
        value
    }

    fn apply(&mut self, op: &Op, args: &[Term], known: &mut Map<Term, Option<Value>>) -> Option<Value> {
        let mut values: SmallVec<[Option<Value>; 3]> = SmallVec::new();
        for (position, arg) in args.iter().enumerate() {
            let value = self.evaluate(arg, known);
            match (op, value.as_ref().and_then(Value::as_bool)) {
                (Op::And, Some(false)) | (Op::Or, Some(true)) => return value,
                (Op::Implies, Some(false)) if position + 1 < args.len() => return Some(Value::Bool(true)),
                _ => values.push(value),
            }
        }
        match op {
            Op::Call(function) if function.equation().is_some() => {
                self.call(function, values.into_iter().collect::<Option<_>>()?)
            }
            _ => op.apply_partial(&values.iter().map(Option::as_ref).collect::<SmallVec<[_; 3]>>()),
        }
    }
}

fn is_small(value: &Value, allowance: &mut usize) -> bool {
    let Value::Data(_, fields) = value else { return true };
    allowance.checked_sub(1).is_some_and(|left| {
        *allowance = left;
        fields.iter().all(|field| is_small(field, allowance))
    })
}
