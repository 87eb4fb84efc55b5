//! From s-expressions to sort-checked terms.

use smallvec::SmallVec;

use super::builtin::is_foreign;
use super::extensions::{extension_names, is_extension};
use super::literal::{number_value, string_value};
use super::productions::GrammarState;
use super::unmodelled::labels;
use super::{Bindings, Global, Scope, Site};
use crate::problem::Operand;
use crate::read::diagnostic::quoted;
use crate::read::{Result, SExpr, SExprKind, Source};
use crate::term::{Function, Map, Op, Sort, Term};

/// What a name means inside a definition, binder or grammar.
#[derive(Clone)]
pub(in crate::read) enum Local {
    Term(Term),
    Nonterminal(usize, Sort),
}

/// Reads terms in a scope extended by local names.
pub(in crate::read) struct Elaborator<'a> {
    pub scope: &'a Scope<'a>,
    pub source: &'a Source,
    /// The innermost meaning of each name comes last.
    locals: Map<&'a str, SmallVec<[Local; 1]>>,
    /// Present while the terms are productions.
    pub grammar: Option<GrammarState<'a>>,
    /// Whether a term read so far mentions one, be it through a `define-fun`.
    pub mentions_declared_variable: bool,
}

impl<'a> Elaborator<'a> {
    pub fn new(scope: &'a Scope<'a>) -> Elaborator<'a> {
        Elaborator {
            scope,
            source: scope.source,
            locals: Map::default(),
            grammar: None,
            mentions_declared_variable: false,
        }
    }

    pub fn with_variables(scope: &'a Scope<'a>, variables: &Bindings<'a>) -> Elaborator<'a> {
        let mut elaborator = Elaborator::new(scope);
        elaborator.bind_all(variables);
        elaborator
    }

    pub fn bind(&mut self, name: &'a str, meaning: Local) {
        self.locals.entry(name).or_default().push(meaning);
    }

    pub fn bind_all(&mut self, variables: &Bindings<'a>) {
        variables.iter().for_each(|(name, variable)| self.bind(name, Local::Term(variable.clone())));
    }

    pub fn unbind_all(&mut self, variables: &Bindings<'a>) {
        for (name, _) in variables {
            self.locals.entry(name).or_default().pop();
        }
    }

    /// Forgets all but the first `kept` meanings of each name, which an error may have left bound.
    pub fn unwind(&mut self, kept: impl Fn(&str) -> usize) {
        self.locals.iter_mut().for_each(|(name, meanings)| meanings.truncate(kept(name)));
    }

    fn local(&self, name: &str) -> Option<&Local> {
        self.locals.get(name)?.last()
    }

    pub fn formula(&mut self, expr: &SExpr<'a>) -> Result<Term> {
        self.term_of_sort(expr, &Sort::Bool)
    }

    pub fn term_of_sort(&mut self, expr: &SExpr<'a>, sort: &Sort) -> Result<Term> {
        let term = self.term(expr)?;
        self.converted(&term, sort, expr)
    }

    pub(super) fn converted(&self, term: &Term, sort: &Sort, expr: &SExpr) -> Result<Term> {
        let mismatch = || format!("this term has sort {}, expected {sort}", term.sort());
        term.promoted_to(sort).ok_or_else(|| self.source.error(expr.span, mismatch()))
    }

    pub(super) fn terms(&mut self, exprs: &[SExpr<'a>]) -> Result<SmallVec<[Term; 4]>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub fn term(&mut self, expr: &SExpr<'a>) -> Result<Term> {
        let source = self.source;
        match &expr.kind {
            SExprKind::Symbol(name) => self.symbol(name, expr),
            SExprKind::String(text) => string_value(source, text, expr.span).map(Term::constant),
            SExprKind::List(items) if let [head, args @ ..] = &items[..] => {
                self.compound(head, Site { whole: expr, written: args })
            }
            SExprKind::List(_) | SExprKind::Keyword(_) => Err(source.expected(expr, "a term")),
            number => number_value(number).map(Term::constant).map_err(|why| source.error(expr.span, why)),
        }
    }

    fn symbol(&mut self, name: &'a str, expr: &SExpr) -> Result<Term> {
        match self.local(name).cloned() {
            Some(Local::Term(term)) => return Ok(term),
            Some(Local::Nonterminal(at, sort)) => return Ok(self.hole(Operand::Nonterminal(at), sort, expr.span)),
            None => {}
        }
        let global = self.scope.globals.get(name);
        if global.is_none()
            && let Some(variable) = self.escaped_let_variable(name, expr.span)
            && !self.scope.named.borrow().contains_key(name)
            && !matches!(self.builtin_constant(name, expr), Ok(Some(_)))
        {
            return variable;
        }
        if let Some(grammar) = &mut self.grammar {
            grammar.globals_named.insert(name);
        }
        match global {
            Some(Global::Variable(variable))
                if self.grammar.is_some()
                    && let Some(constant) = self.scope.constants.get(variable) =>
            {
                self.state().declared_constants.insert(variable.clone());
                Ok(constant.call([]))
            }
            Some(Global::Variable(variable)) => {
                self.mentions_declared_variable = true;
                Ok(variable.clone())
            }
            Some(Global::Function(function)) => {
                self.mentions_declared_variable |= self.scope.open_definitions.contains(function);
                if !function.domain.is_empty() && self.is_higher_order() {
                    return self.eta_expansion(function, expr);
                }
                self.apply(Op::Call(function.clone()), [], Site::at(expr))
            }
            Some(Global::Generic) => self.apply_generic(name, None, &[], Site::at(expr)),
            Some(Global::Unmodelled { cause, .. }) => Err(cause.clone()),
            None if !matches!(name, "true" | "false")
                && let Some(label) = self.scope.named.borrow().get(name) =>
            {
                let term = label.call([]);
                self.mentions_declared_variable |= !term.free_variables().is_empty();
                Ok(term)
            }
            None => self.builtin_constant(name, expr)?.ok_or_else(|| {
                let locals = self.locals.keys().copied().filter(|name| self.local(name).is_some());
                let known = locals.chain(self.scope.globals.keys().map(String::as_str)).chain(["true", "false"]);
                self.unknown("symbol", name, expr.span, known.collect())
            }),
        }
    }

    /// `(! term attributes...)`. A term that is `:named` becomes a macro, unless it depends on where it stands.
    fn annotated(&mut self, expr: &SExpr<'a>, attributes: &[SExpr]) -> Result<Term> {
        let term = self.term(expr)?;
        let is_declared = |variable: &Term| {
            let global = variable.name().and_then(|name| self.scope.globals.get(name));
            matches!(global, Some(Global::Variable(own)) if own == variable)
        };
        for name in labels(attributes) {
            if Op::from_name(name).is_none() && term.free_variables().iter().all(is_declared) {
                let label = Function::defined(name, Vec::new(), term.clone());
                self.scope.named.borrow_mut().insert(name.to_owned(), label);
            }
        }
        Ok(term)
    }

    /// Whether the name is that of a value of a function sort.
    fn is_function_value(&self, name: &str) -> bool {
        match (self.local(name), self.scope.globals.get(name)) {
            (Some(Local::Nonterminal(_, sort)), _) => sort.is_function(),
            (Some(Local::Term(term)), _) | (None, Some(Global::Variable(term))) => term.sort().is_function(),
            (None, Some(Global::Function(function))) => function.domain.is_empty() && function.range.is_function(),
            _ => false,
        }
    }

    fn value_application(&mut self, head: &SExpr<'a>, site: Site<'_, 'a>) -> Result<Term> {
        let (function, args) = (self.term(head)?, self.terms(site.written)?);
        self.apply_value(&function, &args, site)
    }

    fn compound(&mut self, head: &SExpr<'a>, site: Site<'_, 'a>) -> Result<Term> {
        let (source, Site { whole, written: args }) = (self.source, site);
        let Some(name) = head.symbol() else {
            return match head.application() {
                Some(("_", _)) => self.indexed(head, site),
                Some(("as", [name, sort])) => self.qualified(name, sort, site),
                _ if self.grammar.is_some() && matches!(args, [weight] if weight.keyword().is_some()) => {
                    Err(source.error(whole.span, "a weighted production is QSyGuS, not SyGuS"))
                }
                Some((name, _)) if name == "lambda" || self.is_higher_order() => self.value_application(head, site),
                _ => Err(source.expected(head, "the name of a function")),
            };
        };
        let is_reserved = matches!(name, "_" | "!" | "as" | "let" | "forall" | "exists") && head.text(source) == name;
        match (name, args) {
            _ if !is_reserved && self.is_function_value(name) => self.value_application(head, site),
            _ if !is_reserved && self.scope.is_declared(name) => self.application(name, head, site),
            ("_", _) => self.indexed(whole, Site::at(whole)),
            ("!", [term, attributes @ ..]) if attributes.first().is_none_or(|first| first.keyword().is_some()) => {
                self.annotated(term, attributes)
            }
            ("!", _) => Err(source.expected(whole, "`(! term :attribute ...)`")),
            ("as", [name, sort]) if name.symbol().is_some_and(|name| self.needs_sort(name)) => {
                self.qualified(name, sort, Site::at(whole))
            }
            ("as", [name, sort]) => self.term_of_sort(name, &self.scope.sort(sort)?),
            ("as", _) => Err(source.expected(whole, "`(as name Sort)`")),
            ("let", _) if let Ok(parts) = args.try_into() => self.let_term(parts, whole),
            ("let", _) => Err(source.expected(whole, "`(let ((name term) ...) term)`")),
            ("forall", _) if let Ok(parts) = args.try_into() => self.quantified(Op::Forall, parts, whole),
            ("exists", _) if let Ok(parts) = args.try_into() => self.quantified(Op::Exists, parts, whole),
            ("forall" | "exists", _) => Err(source.expected(whole, &format!("`({name} ((name Sort) ...) formula)`"))),
            ("lambda", _) if let Ok(parts) = args.try_into() => self.lambda(parts, whole),
            ("match", _) => self.match_term(whole, args),
            ("Constant" | "Variable" | "InputVariable" | "LocalVariable", [sort]) if self.grammar.is_some() => {
                self.wildcard(name, sort, whole.span)
            }
            _ => self.application(name, head, site),
        }
    }

    /// Whether the name may mean several things, among which `(as name Sort)` chooses.
    fn needs_sort(&self, name: &str) -> bool {
        let is_of_theory = || is_extension(name) || is_foreign(name);
        self.local(name).is_none()
            && self.scope.globals.get(name).map_or_else(is_of_theory, |global| matches!(global, Global::Generic))
    }

    /// `((as name Sort) args...)`.
    fn qualified(&mut self, name: &SExpr<'a>, sort: &SExpr, site: Site<'_, 'a>) -> Result<Term> {
        let (text, ascribed) = (self.source.expect_symbol(name)?, self.scope.sort(sort)?);
        if text == "const" && !matches!(ascribed, Sort::Array(_)) {
            return Err(self.source.expected(sort, "an array sort"));
        }
        let term = if text == "const" || (self.needs_sort(text) && !is_foreign(text)) {
            let args = self.terms(site.written)?;
            match text {
                "const" => self.apply(Op::ConstArray(ascribed.clone()), args, site),
                _ if self.scope.is_declared(text) => self.apply_generic(text, Some(&ascribed), &args, site),
                _ => self.apply_extension(text, &[], Some(&ascribed), &args, site),
            }
        } else {
            self.application(text, name, site)
        };
        self.converted(&term?, &ascribed, site.whole)
    }

    fn application(&mut self, name: &'a str, head: &SExpr, site: Site<'_, 'a>) -> Result<Term> {
        let global = self.scope.globals.get(name);
        if global.is_none() && Op::from_name(name).is_none() && is_foreign(name) {
            return Err(self.unknown("function", name, head.span, Vec::new()));
        }
        if let Some(Global::Unmodelled { cause, .. }) = global {
            return Err(cause.clone());
        }
        let args = self.terms(site.written)?;
        if let Some(Global::Generic) = global {
            return self.apply_generic(name, None, &args, site);
        }
        if let Some(Global::Function(function)) = global {
            self.mentions_declared_variable |= self.scope.open_definitions.contains(function);
            let call = Op::Call(function.clone());
            // SyGuS 1 lets a definition overload a built-in operator.
            if Op::from_name(name).is_some()
                && Term::try_app(call.clone(), args.iter().cloned()).is_err()
                && let Some(Ok(builtin)) = self.apply_builtin(name, &args, site)
            {
                return Ok(builtin);
            }
            return self.apply(call, args, site);
        }
        match self.apply_builtin(name, &args, site) {
            Some(applied) => applied,
            None if global.is_some() || self.local(name).is_some() => {
                Err(self.source.error(head.span, format!("{} is not a function", quoted(name))))
            }
            None => {
                let mut known: Vec<&str> = Op::named().map(|(name, _)| name).chain(extension_names()).collect();
                known.extend(self.scope.globals.keys().map(String::as_str));
                Err(self.unknown("function", name, head.span, known))
            }
        }
    }

    /// Applies a constructor or selector of a datatype with parameters.
    fn apply_generic(&self, name: &str, sort: Option<&Sort>, args: &[Term], site: Site) -> Result<Term> {
        self.apply(Op::Call(self.scope.instance_of(name, sort, args, site.whole.span)?), args.iter().cloned(), site)
    }
}
