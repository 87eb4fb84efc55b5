//! Terms that bind names: `let` and the quantifiers.

use std::sync::Arc;

use super::{Bindings, Elaborator, Site, variables_of};
use crate::read::{Result, SExpr};
use crate::term::{Op, Set, Sort, Term};

type Binder = fn(Arc<[Term]>) -> Op;

impl<'a> Elaborator<'a> {
    pub(super) fn quantified(&mut self, op: Binder, parts: &[SExpr<'a>; 2], whole: &SExpr) -> Result<Term> {
        let [variables, body] = parts;
        let bound = self.scope.sorted_variables(variables)?;
        let formula = self.term_under(&bound, body)?;
        let formula = self.converted(&formula, &Sort::Bool, body)?;
        self.under_binder(op, &bound, vec![formula], whole)
    }

    pub(super) fn let_term(&mut self, [bindings, body]: &[SExpr<'a>; 2], whole: &SExpr) -> Result<Term> {
        let source = self.source;
        let (mut bound, mut args, mut seen) = (Vec::new(), Vec::new(), Set::default());
        for binding in source.expect_list(bindings, "a list of `(name term)`")? {
            let (name, value) = match binding.list() {
                Some([name, value]) => (name, self.term(value)?),
                Some([name, sort, value]) => (name, self.term_of_sort(value, &self.scope.sort(sort)?)?),
                _ => return Err(source.expected(binding, "`(name term)`")),
            };
            let name = self.scope.distinct_name(name, &mut seen)?;
            bound.push((name, Term::fresh(name, value.sort().clone())));
            args.push(value);
        }
        args.push(self.term_under(&bound, body)?);
        self.under_binder(Op::Let, &bound, args, whole)
    }

    /// Applies a binder to `args`, of which the last is its body. Binding nothing leaves the body.
    fn under_binder(&self, op: Binder, bound: &Bindings, args: Vec<Term>, whole: &SExpr) -> Result<Term> {
        match (&bound[..], &args[..]) {
            ([], [body]) => Ok(body.clone()),
            _ => self.apply(op(variables_of(bound).into()), args, Site::at(whole)),
        }
    }

    pub(super) fn term_under(&mut self, bound: &Bindings<'a>, body: &SExpr<'a>) -> Result<Term> {
        let operands_before = self.operand_count();
        self.bind_all(bound);
        let term = self.term(body)?;
        self.unbind_all(bound);
        if self.operand_count() > operands_before {
            self.state().capturing.extend(bound.iter().map(|(name, it)| (*name, it.sort().clone(), body.span)));
        }
        Ok(term)
    }
}
