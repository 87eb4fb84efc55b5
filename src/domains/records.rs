//! Records as their fields: what is read from a record that is spelled out is that field.

use crate::term::{FunctionKind, Op, Sort, SortDeclaration, Term};

/// A term of the sort whose fields, at any depth, are what `field` makes of their sorts.
pub fn built(sorts: &[SortDeclaration], sort: &Sort, field: &mut impl FnMut(&Sort) -> Option<Term>) -> Option<Term> {
    let mut own = sorts.iter().flat_map(SortDeclaration::constructors).filter(|it| it.function.range == *sort);
    match (own.next(), own.next()) {
        (Some(record), None) if !sort.is_function() => {
            let fields = record.function.domain.iter().map(|inner| built(sorts, inner, field));
            Some(record.function.call(fields.collect::<Option<Vec<_>>>()?))
        }
        _ => field(sort),
    }
}

/// The term with selectors, testers and equations taken through the constructors and `ite`s under them.
pub fn projected(term: &Term) -> Term {
    term.transform(|term| !term.args().is_empty(), project)
}

fn project(term: Term) -> Term {
    /// Each `ite` doubles what stands over it.
    const MAX_NODES: u32 = 2_000;
    let is_built = |term: &Term| term.callee().is_some_and(|it| matches!(it.kind, FunctionKind::Constructor));
    match (term.callee().map(|function| &function.kind), term.args()) {
        (Some(FunctionKind::Selector { constructor, field }), [record]) if record.callee() == Some(constructor) => {
            record.args()[*field].clone()
        }
        (Some(FunctionKind::Tester { constructor }), [record]) if is_built(record) => {
            Term::bool(record.callee() == Some(constructor))
        }
        (Some(FunctionKind::Selector { .. } | FunctionKind::Tester { .. }), [choice])
            if *choice.op() == Op::Ite && choice.size() <= MAX_NODES =>
        {
            let [then, otherwise] = [1, 2].map(|branch| project(term.with_args(vec![choice.args()[branch].clone()])));
            choice.args()[0].ite(&then, &otherwise)
        }
        (None, [this, that]) if *term.op() == Op::Eq && is_built(this) && is_built(that) => {
            let fields = this.args().iter().zip(that.args()).map(|(this, that)| project(this.equals(that)));
            if this.op() == that.op() { Term::and(fields) } else { Term::bool(false) }
        }
        _ => term,
    }
}
