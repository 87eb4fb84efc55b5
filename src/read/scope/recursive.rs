//! `define-fun-rec` and `define-funs-rec`.

use itertools::Itertools;

use super::termination::{Member, has_solution};
use super::{Elaborator, Scope, variables_of};
use crate::read::diagnostic::quoted;
use crate::read::{Result, SExpr};
use crate::term::{Equation, Function, FunctionKind};

impl Scope<'_> {
    pub(super) fn define_fun_rec(&mut self, command: &SExpr, args: &[SExpr]) -> Result<()> {
        let shape = || self.source.expected(command, "`(define-fun-rec name ((parameter Sort) ...) Sort body)`");
        let (body, head) = args.split_last().ok_or_else(shape)?;
        self.define_recursively(&[head.try_into().map_err(|_| shape())?], std::slice::from_ref(body))
    }

    pub fn define_funs_rec(&mut self, command: &SExpr) -> Result<()> {
        let args = command.application().map_or(&[][..], |(_, args)| args);
        let (heads, bodies) = self.recursive_group(command, args)?;
        self.define_recursively(&heads, bodies)
    }

    /// The heads and bodies of a `define-funs-rec`.
    pub(in crate::read) fn recursive_group<'e, 'a>(
        &self,
        command: &SExpr,
        args: &'e [SExpr<'a>],
    ) -> Result<(Vec<&'e [SExpr<'a>; 3]>, &'e [SExpr<'a>])> {
        let shape = || self.source.expected(command, "`(define-funs-rec (declarations) (bodies))`, of equal lengths");
        let (heads, bodies) = parallel_lists(args).ok_or_else(shape)?;
        let head = |head| self.source.expect_items(head, "`(name ((parameter Sort) ...) Sort)`");
        Ok((heads.iter().map(head).try_collect()?, bodies))
    }

    pub(super) fn define_recursively(&mut self, heads: &[&[SExpr; 3]], bodies: &[SExpr]) -> Result<()> {
        let mut declared = Vec::new();
        for [name, params, range] in heads {
            let bindings = self.sorted_variables(params)?;
            let function =
                Function::recursive(self.source.expect_symbol(name)?, &variables_of(&bindings), self.sort(range)?);
            self.declare_function(name.span, &function)?;
            declared.push((function, bindings));
        }
        let mut group: Vec<Member> = Vec::new();
        for ((function, bindings), written) in declared.into_iter().zip(bodies) {
            let mut elaborator = Elaborator::with_variables(self, &bindings);
            let body = self.expand(&elaborator.term_of_sort(written, &function.range)?, written.span)?;
            let feature = "a recursive definition that depends on a declared name or a function to synthesize";
            if elaborator.mentions_declared_variable {
                return Err(self.source.unsupported(written.span, feature));
            } else if body.has_uninterpreted() {
                // Its calls are unrolled, for solutions alone.
                self.bar_to_proofs.get_or_insert(self.source.unsupported(written.span, feature).reason());
            }
            group.push((function, variables_of(&bindings), body));
        }
        let is_closed = group.iter().all(|(.., body)| !body.has_uninterpreted());
        let has_solution = is_closed && has_solution(self, &group);
        if let (false, Some([name, ..])) = (has_solution, heads.first()) {
            let first = quoted(group[0].0.name());
            let feature = format!("a proof beside {first}, which is not shown to end and so may contradict itself,");
            self.bar_to_proofs.get_or_insert(self.source.unsupported(name.span, feature).reason());
        }
        for (function, params, body) in group {
            if let FunctionKind::Recursive(equation) = &function.kind {
                equation.get_or_init(|| Equation { params, body, has_solution });
            }
            self.helpers.extend(is_closed.then_some(function));
        }
        Ok(())
    }
}

pub(in crate::read) fn parallel_lists<'e, 'a>(args: &'e [SExpr<'a>]) -> Option<(&'e [SExpr<'a>], &'e [SExpr<'a>])> {
    let [heads, bodies] = args else { return None };
    heads.list().zip(bodies.list()).filter(|(heads, bodies)| heads.len() == bodies.len())
}
