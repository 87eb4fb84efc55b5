//! Datatypes: their declarations, and `match`.

use std::sync::Arc;

use itertools::Itertools;

use super::instances::{ConstructorFields, Template};
use super::sorts::SortName;
use super::{Bindings, Elaborator, Global, Scope, Site, variables_of};
use crate::read::diagnostic::quoted;
use crate::read::{Diagnostic, Result, SExpr, Span};
use crate::term::{Constructor, Function, Map, Naming, Op, Printer, Set, Sort, SortDeclaration, Term, quote};

/// A datatype as it is written: its name, parameters and constructors.
type Written<'e, 'a> = (&'e SExpr<'a>, &'e [SExpr<'a>], &'e [SExpr<'a>]);

impl Scope<'_> {
    pub(super) fn declare_datatype(&mut self, command: &SExpr, args: &[SExpr]) -> Result<()> {
        let [name, body] = args else {
            return Err(self.source.expected(command, "`(declare-datatype Name (constructors))`"));
        };
        self.declare_group(&[self.written(name, body)?])
    }

    pub(super) fn declare_datatypes(&mut self, command: &SExpr, args: &[SExpr]) -> Result<()> {
        let shape = || self.source.expected(command, "`(declare-datatypes ((Name 0) ...) ((constructors) ...))`");
        let [heads, bodies] = args else { return Err(shape()) };
        let (heads, bodies) = heads.list().zip(bodies.list()).ok_or_else(shape)?;
        let group: Vec<Written> = if heads.iter().all(|head| head.symbol().is_some()) {
            // Before SMT-LIB 2.6 the parameters came first, and each body began with its name.
            let member =
                |body| SExpr::list(body)?.split_first().map(|(name, constructors)| (name, heads, constructors));
            bodies.iter().map(member).collect::<Option<_>>().ok_or_else(shape)?
        } else if heads.len() == bodies.len() {
            let member = |(head, body)| {
                let [name, arity] = self.source.expect_items(head, "`(Name 0)`")?;
                let written = self.written(name, body)?;
                let misfit = || self.source.expected(arity, "the number of the datatype's parameters");
                (arity.number() == Some(written.1.len())).then_some(written).ok_or_else(misfit)
            };
            heads.iter().zip(bodies).map(member).try_collect()?
        } else {
            return Err(shape());
        };
        if group.is_empty() { Err(shape()) } else { self.declare_group(&group) }
    }

    fn written<'e, 'a>(&self, name: &'e SExpr<'a>, body: &'e SExpr<'a>) -> Result<Written<'e, 'a>> {
        let (params, body) = match body.arguments_of("par") {
            Some([params, body]) => (self.source.expect_list(params, "a list of sort parameters")?, body),
            _ => (&[][..], body),
        };
        Ok((name, params, self.source.expect_list(body, "a list of constructors")?))
    }

    fn declare_group(&mut self, group: &[Written]) -> Result<()> {
        for (name, params, _) in group {
            match params.len() {
                0 => self.declare_sort_name(name).map(drop)?,
                arity => self.declare_template(name, Template { arity, shapes: None })?,
            }
        }
        let mut datatypes = Vec::new();
        for &(name, params, constructors) in group {
            let (name, params) = (self.source.expect_symbol(name)?, self.sort_parameters(params)?);
            let shapes: Vec<ConstructorFields> =
                constructors.iter().map(|expr| self.shape(expr, &params)).try_collect()?;
            let mut plain = Vec::new();
            for (expr, (constructor, fields)) in constructors.iter().zip(&shapes) {
                let spans = [expr].into_iter().chain(expr.list().unwrap_or_default().iter().skip(1)).map(|it| it.span);
                if params.is_empty() {
                    let constructor = Constructor::new(constructor, fields, &Sort::Named(name.into()));
                    plain.push(self.declare_constructor(constructor, spans.collect())?);
                } else {
                    let mut names =
                        [constructor].into_iter().chain(fields.iter().map(|(selector, _)| selector)).zip(spans);
                    names.try_for_each(|(name, span)| self.declare(span, name, Global::Generic))?;
                }
            }
            match self.templates.get_mut(name) {
                Some(template) => template.shapes = Some(shapes),
                None => datatypes.push((name.into(), plain)),
            }
        }
        self.declare_wanted(datatypes, group[0].0.span)
    }

    fn shape(&self, expr: &SExpr, params: &Map<&str, Sort>) -> Result<ConstructorFields> {
        let (name, fields) = self.source.expect_form(expr, "`(constructor (selector Sort) ...)`")?;
        let field = |field| {
            let [selector, sort] = self.source.expect_items(field, "`(selector Sort)`")?;
            Ok::<_, Diagnostic>((self.source.expect_symbol(selector)?.to_owned(), self.sort_over(sort, params)?))
        };
        Ok((name.to_owned(), fields.iter().map(field).try_collect()?))
    }

    /// `spans` are those of the constructor and then of its selectors.
    fn declare_constructor(&mut self, constructor: Constructor, spans: Vec<Span>) -> Result<Constructor> {
        for (function, span) in [&constructor.function].into_iter().chain(&constructor.selectors).zip(spans) {
            self.declare_function(span, function)?;
        }
        self.constructors.insert(constructor.function.name().to_owned(), constructor.clone());
        Ok(constructor)
    }

    /// `(define-sort Name (Enum (A B)))` of SyGuS 1, whose values are written `Name::A`.
    pub(super) fn declare_enum(&mut self, name: &SExpr, members: &SExpr) -> Result<()> {
        let (sort, text) = (self.declare_sort_name(name)?, self.source.expect_symbol(name)?);
        let mut constructors = Vec::new();
        for member in self.source.expect_list(members, "a list of names")? {
            let constructor = Constructor::new(&format!("{text}::{}", self.source.expect_symbol(member)?), &[], &sort);
            constructors.push(self.declare_constructor(constructor, vec![member.span])?);
        }
        self.declare_wanted(vec![(text.into(), constructors)], name.span)
    }

    /// Makes the names of a checked declaration known, as `printer` writes them.
    pub(super) fn import_sorts(&mut self, declaration: &SortDeclaration, printer: &mut Printer<impl Naming>) {
        for name in declaration.names() {
            self.sort_names.insert(printer.sort_name(name), SortName::Alias(0, Sort::Named(name.clone())));
        }
        self.add_declaration(declaration.clone());
        for constructor in declaration.constructors() {
            self.constructors.insert(printer.function_name(&constructor.function), constructor.clone());
            for function in constructor.selectors.iter().chain([&constructor.function]) {
                self.globals.insert(printer.function_name(function), Global::Function(function.clone()));
            }
        }
    }

    /// Lets the instances of a datatype with parameters share their names again.
    pub(super) fn import_generic_names(&mut self, declaration: &SortDeclaration) {
        for constructor in declaration.constructors().filter(|each| each.function.range.spelling().is_some()) {
            self.constructors.remove(constructor.tester.name());
            let functions = constructor.selectors.iter().chain([&constructor.tester]);
            self.globals.extend(functions.map(|function| (function.name().to_owned(), Global::Generic)));
        }
    }

    fn constructor_named(&self, name: &str, sort: &Sort) -> Option<Constructor> {
        self.constructors_of(sort)?.iter().find(|constructor| constructor.tester.name() == name).cloned()
    }

    /// The tester of the constructor `name`, for these arguments.
    pub(super) fn tester(&self, name: &str, args: &[Term]) -> Option<Arc<Function>> {
        let constructor =
            self.constructors.get(name).cloned().or_else(|| self.constructor_named(name, args.first()?.sort()));
        constructor.map(|constructor| constructor.tester)
    }

    /// The instance of a [`Global::Generic`] that fits the arguments, and the sort if one is given.
    pub(super) fn instance_of(
        &self,
        name: &str,
        sort: Option<&Sort>,
        args: &[Term],
        span: Span,
    ) -> Result<Arc<Function>> {
        let of_argument = args.first().and_then(|first| self.constructors_of(first.sort())).unwrap_or_default();
        if let Some(selector) = of_argument.iter().flat_map(|each| &each.selectors).find(|it| it.name() == name) {
            return Ok(selector.clone());
        }
        let sort = match sort {
            Some(sort) => Some(sort.clone()),
            None => self.inferred_sort(name, args, span)?,
        };
        sort.and_then(|sort| Some(self.constructor_named(name, &sort)?.function)).ok_or_else(|| {
            let error = self.source.error(span, format!("no instance of {} fits here", quoted(name)));
            error.with_help(format!("a constructor can be given its sort, as in `(as {} Sort)`", quote(name)))
        })
    }

    /// The sort that a constructor's arguments give it, or else the only instance so far that has it.
    fn inferred_sort(&self, name: &str, args: &[Term], span: Span) -> Result<Option<Sort>> {
        for (head, template) in &self.templates {
            let Some((_, fields)) = template.shapes.iter().flatten().find(|(own, _)| own == name) else { continue };
            let mut inferred = vec![None; template.arity];
            fields.iter().zip(args).for_each(|((_, pattern), arg)| self.infer(pattern, arg.sort(), &mut inferred));
            if let Some(sorts) = inferred.into_iter().collect() {
                return self.declared_instance(head, sorts, span).map(Some);
            }
        }
        let datatypes = self.datatypes.borrow();
        let fits = |each: &&Constructor| {
            each.tester.name() == name && each.function.domain.iter().eq(args.iter().map(Term::sort))
        };
        let fitting = datatypes.declarations.iter().flat_map(SortDeclaration::constructors).filter(fits);
        Ok(fitting.exactly_one().ok().map(|constructor| constructor.function.range.clone()))
    }
}

/// A pattern of a `match`.
struct Pattern<'a> {
    /// `None` if it matches every value.
    tester: Option<Arc<Function>>,
    names: Bindings<'a>,
    values: Vec<Term>,
}

impl<'a> Elaborator<'a> {
    /// A `match` as a chain of `ite`s under a `let` that names the matched value.
    pub(super) fn match_term(&mut self, whole: &SExpr<'a>, args: &[SExpr<'a>]) -> Result<Term> {
        let source = self.source;
        let [subject, arms] = args else { return Err(source.expected(whole, "`(match term ((pattern term) ...))`")) };
        let value = self.term(subject)?;
        let Some(count) = self.scope.constructors_of(value.sort()).map(|constructors| constructors.len()) else {
            return Err(source.error(subject.span, format!("expected a datatype to match, found {}", value.sort())));
        };
        let matched = Term::fresh("matched", value.sort().clone());
        let mut cases = Vec::new();
        for arm in source.expect_list(arms, "a list of `(pattern term)`")? {
            let [pattern, body] = source.expect_items(arm, "`(pattern term)`")?;
            let Pattern { tester, names, values } = self.pattern(pattern, &matched)?;
            let mut result = self.term_under(&names, body)?;
            if !names.is_empty() {
                let binder = Op::Let(variables_of(&names).into());
                result = self.apply(binder, values.into_iter().chain([result]), Site::at(arm))?;
            }
            cases.push((tester, result, body));
        }
        let covered: Set<_> = cases.iter().map(|(tester, ..)| tester).collect();
        let is_exhaustive = covered.contains(&None) || covered.len() == count;
        let (Some((_, mut result, _)), true) = (cases.pop(), is_exhaustive) else {
            return Err(source.error(whole.span, "this `match` does not cover every constructor"));
        };
        for (tester, then, body) in cases.into_iter().rev() {
            let guard = tester.map_or_else(|| Term::bool(true), |tester| tester.call([matched.clone()]));
            result = self.apply(Op::Ite, [guard, then, result], Site::at(body))?;
        }
        self.apply(Op::Let([matched].into()), [value, result], Site::at(whole))
    }

    fn pattern(&self, expr: &SExpr<'a>, matched: &Term) -> Result<Pattern<'a>> {
        let source = self.source;
        let (name, fields) = source.expect_form(expr, "a pattern")?;
        match &self.scope.constructor_named(name, matched.sort()) {
            Some(Constructor { function, selectors, tester }) if selectors.len() == fields.len() => {
                let values = selectors.iter().map(|selector| selector.call([matched.clone()])).collect_vec();
                Ok(Pattern {
                    tester: Some(tester.clone()),
                    names: self.scope.fields(fields, &function.domain)?,
                    values,
                })
            }
            Some(Constructor { selectors, .. }) => {
                Err(source.error(expr.span, format!("{} has {} field(s)", quoted(name), selectors.len())))
            }
            None if expr.symbol().is_some() => {
                let names = vec![(name, Term::fresh(name, matched.sort().clone()))];
                Ok(Pattern { tester: None, names, values: vec![matched.clone()] })
            }
            None => {
                Err(source.error(expr.span, format!("{} is not a constructor of {}", quoted(name), matched.sort())))
            }
        }
    }
}
