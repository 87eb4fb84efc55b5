//! Unrolls recursive definitions on arguments whose constructors are known, though their fields may not be.
//!
//! If `sum` adds up a list, `(sum (cons x (cons 2 nil)))` becomes `(+ x (+ 2 0))`.

use super::{Equation, FunctionKind, Map, Op, Term};

/// Subterms that may be visited. It bounds the stack too.
const FUEL: usize = 20_000;

impl Term {
    /// An equivalent term without macros and recursive calls, if unrolling those comes to an end.
    pub fn unrolled(&self) -> Option<Term> {
        unroll(&self.expand(), &mut Map::default(), &mut { FUEL })
    }
}

/// `known` starts with the arguments of the call that the term is a part of.
fn unroll(term: &Term, known: &mut Map<Term, Term>, fuel: &mut usize) -> Option<Term> {
    if let Some(result) = known.get(term) {
        return Some(result.clone());
    }
    *fuel = fuel.checked_sub(1).filter(|_| term.op().bound().is_empty())?;
    let mut args: Vec<Term> = Vec::new();
    for arg in term.args() {
        // An operand that cannot matter is not looked at, since it may not end.
        let last = args.last().and_then(Term::as_bool);
        match (term.op(), args.first().and_then(Term::as_bool), last) {
            (Op::Ite, Some(truth), _) => return unroll(&term.args()[if truth { 1 } else { 2 }], known, fuel),
            (Op::And, _, Some(false)) => return Some(Term::bool(false)),
            (Op::Or, _, Some(true)) | (Op::Implies, _, Some(false)) => return Some(Term::bool(true)),
            _ => args.push(unroll(arg, known, fuel)?),
        }
    }
    let built = args.first().and_then(Term::callee).filter(|it| matches!(it.kind, FunctionKind::Constructor));
    let result = match (term.callee().map(|function| &function.kind), built) {
        (Some(FunctionKind::Recursive(equation)), _) => {
            let Equation { params, body, .. } = equation.get()?;
            unroll(body, &mut params.iter().cloned().zip(args).collect(), fuel)?
        }
        (Some(FunctionKind::Tester { constructor }), Some(built)) => Term::bool(constructor == built),
        (Some(FunctionKind::Selector { constructor, field }), Some(built)) if constructor == built => {
            args[0].args()[*field].clone()
        }
        _ => super::rewrite::fold_node(term.with_args(args)),
    };
    let value = Some(&result).filter(|it| *it.op() == Op::Eq && !it.has_variables()).and_then(Term::value);
    let result = value.map_or(result, Term::constant);
    known.insert(term.clone(), result.clone());
    Some(result)
}
