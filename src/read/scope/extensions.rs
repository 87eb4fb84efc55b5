//! Operators beyond SMT-LIB 2.6's core theories: those of [`Op::of_theory`], tuples, functions as values,
//! and those that are defined by others.

use std::sync::Arc;

use itertools::Itertools;

use super::instances::{FUNCTION, TUPLE};
use super::{Elaborator, Site, variables_of};
use crate::read::diagnostic::quoted;
use crate::read::limits::MAX_BIT_WIDTH;
use crate::read::{Result, SExpr};
use crate::term::{Constructor, Function, FunctionKind, Op, Sort, Term, Value};

const ON_BIT_VECTORS: &str = "bvnego bvuaddo bvsaddo bvusubo bvssubo bvumulo bvsmulo bvsdivo sbv_to_int \
    bvredor bvredand bvultbv bvsltbv bvite";
const OTHERS: &str = "tuple mkTuple tuple.unit tuple.select tuple_select tupSel tuple.update tuple_update tuple.project \
    iand ** ^ @";
/// A power is written out as a product, so its exponent must be a small literal.
const MAX_EXPONENT: usize = 64;

pub(super) fn extension_names() -> impl Iterator<Item = &'static str> {
    Op::theory_names().chain(ON_BIT_VECTORS.split(' ')).chain(OTHERS.split(' '))
}

pub(super) fn is_extension(name: &str) -> bool {
    extension_names().any(|known| known == name)
}

impl<'a> Elaborator<'a> {
    /// Applies `name`, `(_ name indices...)` or `(as name ascribed)`, which is among [`extension_names`].
    pub(super) fn apply_extension(
        &self,
        name: &str,
        indices: &[u32],
        ascribed: Option<&Sort>,
        args: &[Term],
        site: Site,
    ) -> Result<Term> {
        let (source, span) = (self.source, site.whole.span);
        let apply = |op| self.apply(op, args.iter().cloned(), site);
        let sorts = args.iter().map(|arg| arg.sort().clone()).collect_vec();
        let head = format!("(_ {name} {})", indices.iter().join(" "));
        let function = match (name, indices, args) {
            _ if indices.iter().any(|&index| index > MAX_BIT_WIDTH) => None,
            ("seq.unit", ..) if let Some(op) = Op::of_theory(name, indices, None) => return apply(op),
            (_, [], [first, ..])
                if *first.sort() == Sort::String
                    && let Some(name) = name.strip_prefix("seq.") =>
            {
                let name = format!("str.{}", if name == "extract" { "substr" } else { name });
                let unsupported = || Err(source.unsupported(span, "this operator of sequences on a string"));
                return self.apply_builtin(&name, args, site).unwrap_or_else(unsupported);
            }
            _ if let Some(op) = Op::of_theory(name, indices, ascribed) => return apply(op),
            ("seq.empty" | "set.empty" | "bag.empty", [], _) => {
                return Err(source.expected(site.whole, &format!("`(as {name} Sort)`")));
            }
            ("@", [], [function, rest @ ..]) => return self.apply_value(function, rest, site),
            ("**" | "^", [], [base, exponent]) if base.sort().is_numeric() => {
                return self.power(name, base, exponent, site);
            }
            ("tuple" | "mkTuple" | "tuple.unit", [], _) => Some(self.built_in(TUPLE, sorts, site)?.function),
            ("tuple.select" | "tuple_select" | "tupSel", &[index], [tuple]) => {
                self.tuple_of(tuple).and_then(|tuple| tuple.selectors.get(index as usize).cloned())
            }
            ("tuple.update" | "tuple_update", &[index], [tuple, _]) => self.tuple_of(tuple).and_then(|tuple| {
                let domain = [sorts[0].clone(), tuple.function.domain.get(index as usize)?.clone()];
                Function::built_in_macro(&head, &domain, |params| Some(updated(&tuple, index as usize, params)))
            }),
            ("tuple.project", [_, ..], [tuple]) if let Some(tuple) = self.tuple_of(tuple) => {
                let kept: Option<Vec<_>> = indices.iter().map(|&index| tuple.selectors.get(index as usize)).collect();
                let kept = kept.ok_or_else(|| source.error(span, "an index of the operator is out of range"))?;
                let smaller = self.built_in(TUPLE, kept.iter().map(|field| field.range.clone()).collect(), site)?;
                let body =
                    |params: &[Term]| Some(smaller.function.call(kept.iter().map(|field| field.call(params.to_vec()))));
                Function::built_in_macro(&head, &sorts, body)
            }
            ("iand", &[width @ 1..=u32::MAX], _) => {
                Function::built_in_macro(&head, &[Sort::Int, Sort::Int], |params| {
                    let words = params.iter().map(|param| Term::app(Op::IntToBv(width), [param.clone()]));
                    Some(Term::app(Op::BvToNat, [Term::app(Op::BvAnd, words)]))
                })
            }
            (_, [], [.., last]) => last.sort().width().and_then(|width| Function::on_bit_vectors(name, width)),
            _ => None,
        };
        let misfit = || source.error(span, format!("wrong indices or arguments for {}", quoted(name)));
        apply(Op::Call(function.ok_or_else(misfit)?))
    }

    /// The constructor of a sort of tuples or functions.
    fn built_in(&self, head: &str, args: Vec<Sort>, site: Site) -> Result<Constructor> {
        let span = site.whole.span;
        if self.scope.sort_names.contains_key(head) {
            return Err(self.source.unsupported(span, format!("the built-in sort `{head}` beside a declared one")));
        }
        let sort = self.scope.declared_instance(head, args, span)?;
        Ok(self.scope.constructors_of(&sort).expect("the sort was just declared")[0].clone())
    }

    fn tuple_of(&self, term: &Term) -> Option<Constructor> {
        let constructor = self.scope.constructors_of(term.sort())?[0].clone();
        (constructor.function == Constructor::of_tuple(&constructor.function.domain).function).then_some(constructor)
    }

    fn power(&self, name: &str, base: &Term, exponent: &Term, site: Site) -> Result<Term> {
        let count = match exponent.literal() {
            Some(Value::Int(count)) => usize::try_from(count).ok(),
            Some(Value::Real(count)) if count.denominator().is_one() => usize::try_from(count.numerator()).ok(),
            _ => None,
        };
        let Some(count @ 1..=MAX_EXPONENT) = count else {
            let feature = format!("`{name}` with an exponent that is no literal from 1 to {MAX_EXPONENT}");
            return Err(self.source.unsupported(site.whole.span, feature));
        };
        let factor = Term::fresh("base", base.sort().clone());
        let product = if count == 1 { factor.clone() } else { Term::app(Op::Mul, vec![factor.clone(); count]) };
        self.apply(Op::Let([factor].into()), [base.clone(), product], Site::at(site.whole))
    }

    /// `((_ update selector) record value)`, which leaves a value of another constructor as it is.
    pub(super) fn update(&self, selector: &SExpr, args: &[Term], site: Site) -> Result<Term> {
        let (source, name) = (self.source, self.source.expect_symbol(selector)?);
        let [record, _] = args else { return Err(source.expected(site.whole, "`((_ update selector) term value)`")) };
        let constructors = self.scope.constructors_of(record.sort()).unwrap_or_default();
        let position = |each: &Constructor| each.selectors.iter().position(|field| field.name() == name);
        let found = constructors.iter().find_map(|each| Some((each, position(each)?)));
        let (constructor, field) =
            found.ok_or_else(|| source.expected(selector, &format!("a selector of {}", record.sort())))?;
        let value_sort = constructor.function.domain[field].clone();
        let params = [Term::fresh("record", record.sort().clone()), Term::fresh("value", value_sort)];
        let body = constructor.tester.call([params[0].clone()]).ite(&updated(constructor, field, &params), &params[0]);
        let value = args[1].promoted_to(params[1].sort()).unwrap_or_else(|| args[1].clone());
        self.apply(Op::Let(params.into()), [record.clone(), value, body], site)
    }

    /// Applies a term of a function sort.
    pub(super) fn apply_value(&self, function: &Term, args: &[Term], site: Site) -> Result<Term> {
        let level = |sort: &Sort| Some(self.scope.constructors_of(sort)?[0].clone());
        let next = |outer: &Constructor| match &outer.function.domain[..] {
            [Sort::Array(parts)] => level(&parts.1),
            _ => None,
        };
        let levels = std::iter::successors(level(function.sort()), next).take(args.len()).collect_vec();
        let Some(application) = Function::application(&levels).filter(|it| it.domain.len() > args.len()) else {
            let message = format!("a term of sort {} cannot take {} argument(s)", function.sort(), args.len());
            return Err(self.source.error(site.whole.span, message));
        };
        let written = site.whole.list().unwrap_or_default();
        self.apply(Op::Call(application), [function].into_iter().chain(args).cloned(), Site { written, ..site })
    }

    /// Whether a function's name may stand for a value. Elsewhere that is a mistake.
    pub(super) fn is_higher_order(&self) -> bool {
        self.scope.logic.as_ref().is_some_and(|logic| logic.starts_with("HO_"))
            || self.scope.datatypes.borrow().constructors.keys().any(Sort::is_function)
    }

    /// `(lambda ((x S) ...) body)`.
    pub(super) fn lambda(&mut self, [variables, body]: &[SExpr<'a>; 2], whole: &SExpr) -> Result<Term> {
        let bound = self.scope.sorted_variables(variables)?;
        let body = self.term_under(&bound, body)?;
        self.function_value(&variables_of(&bound), body, whole)
    }

    /// A function's name where a value is needed.
    pub(super) fn eta_expansion(&self, function: &Arc<Function>, whole: &SExpr) -> Result<Term> {
        let params = match &function.kind {
            FunctionKind::Defined { params, .. } => params.clone(),
            _ => function.domain.iter().map(|sort| Term::fresh("x", sort.clone())).collect(),
        };
        self.function_value(&params, function.call(params.clone()), whole)
    }

    fn function_value(&self, params: &[Term], body: Term, whole: &SExpr) -> Result<Term> {
        // The logic makes a lane of each call of a function to synthesize, and of each operand.
        if self.grammar.is_some() || self.scope.calls_target(&self.scope.expand(&body, whole.span)?) {
            let feature = "a function as a value, in a grammar or made of one to synthesize,";
            return Err(self.source.unsupported(whole.span, feature));
        }
        params.iter().rev().try_fold(body, |body, param| {
            let sorts = vec![param.sort().clone(), body.sort().clone()];
            let constructor = self.built_in(FUNCTION, sorts, Site::at(whole))?;
            Ok(constructor.function.call([self.apply(Op::Lambda([param.clone()].into()), [body], Site::at(whole))?]))
        })
    }
}

/// The first of `params` with the second in one field.
fn updated(constructor: &Constructor, field: usize, params: &[Term]) -> Term {
    let mut fields = constructor.selectors.iter().map(|selector| selector.call([params[0].clone()])).collect_vec();
    fields[field] = params[1].clone();
    constructor.function.call(fields)
}
