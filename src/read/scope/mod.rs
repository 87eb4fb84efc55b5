//! The names that a file has declared so far, and the reading of sorts and terms that use them.

mod allowance;
mod binders;
mod builtin;
mod datatypes;
mod extensions;
mod instances;
mod literal;
mod productions;
mod recursive;
mod sorts;
mod termination;
mod terms;
mod unmodelled;
mod weights;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use builtin::Site;
use instances::{Datatypes, Template};
pub(super) use literal::{negated_literal, number_value};
pub(super) use productions::shared_variable;
pub(super) use recursive::parallel_lists;
use sorts::SortName;
pub(super) use terms::{Elaborator, Local};
use weights::Weights;
pub(super) use weights::{Attributes, attributes_of};

use super::diagnostic::quoted;
use super::limits::MAX_EXPANSION_STEPS;
use super::source::Warnings;
use super::{Diagnostic, Result, SExpr, Source, Span};
use crate::problem::Problem;
use crate::term::{Constructor, Function, FunctionKind, Map, Naming, Printer, Set, Sort, SortDeclaration, Term};

/// A `define-fun`. Its body keeps `let`s and calls of other definitions.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub params: Vec<Term>,
    pub body: Term,
}

#[derive(Clone)]
pub(super) enum Global {
    Variable(Term),
    Function(Arc<Function>),
    /// A constructor or selector of a datatype with parameters.
    Generic,
    /// Its declaration was skipped, for this reason. It may be a declared variable or depend on one.
    Unmodelled {
        cause: Diagnostic,
        is_open: bool,
    },
}

/// Names with the variables that they stand for.
pub(super) type Bindings<'a> = Vec<(&'a str, Term)>;

#[derive(Clone)]
pub struct Scope<'s> {
    pub(super) source: &'s Source,
    /// The argument of `set-logic`.
    pub(super) logic: Option<String>,
    datatypes: RefCell<Datatypes>,
    templates: Map<String, Template>,
    /// The defined and the declared functions.
    pub(super) helpers: Vec<Arc<Function>>,
    sort_names: Map<String, SortName>,
    globals: Map<String, Global>,
    constructors: Map<String, Constructor>,
    /// The macros that `:named` has made.
    named: RefCell<Map<String, Arc<Function>>>,
    /// The functions to synthesize.
    pub(super) targets: Set<Arc<Function>>,
    /// For the variable of each `declare-const`, the function that it is once a grammar mentions it.
    pub(super) constants: Map<Term, Arc<Function>>,
    pub(super) weights: Weights,
    /// Why nothing may be proved, though a solution would be one.
    pub(super) bar_to_proofs: Option<String>,
    /// The definitions that mention a declared variable.
    open_definitions: Set<Arc<Function>>,
    /// The term types of a SemGuS file, which are not sorts of values, and their constructors.
    pub(super) term_types: Set<Sort>,
    pub(super) term_constructors: Set<String>,
    expansion_steps: Cell<usize>,
    pub(super) warnings: RefCell<Warnings>,
}

impl<'s> Scope<'s> {
    pub(super) fn new(source: &'s Source) -> Scope<'s> {
        Scope {
            source,
            logic: None,
            datatypes: RefCell::default(),
            templates: Map::default(),
            helpers: Vec::new(),
            sort_names: Map::default(),
            globals: Map::default(),
            constructors: Map::default(),
            named: RefCell::default(),
            targets: Set::default(),
            constants: Map::default(),
            weights: Weights::default(),
            bar_to_proofs: None,
            open_definitions: Set::default(),
            term_types: Set::default(),
            term_constructors: Set::default(),
            warnings: RefCell::default(),
            expansion_steps: Cell::new(MAX_EXPANSION_STEPS + source.text().len()),
        }
    }

    /// A scope for what `printer` wrote. It knows the sorts and the functions by that printer's names.
    pub fn for_printed(
        source: &'s Source,
        sorts: &[SortDeclaration],
        functions: &[Arc<Function>],
        printer: &mut Printer<impl Naming>,
    ) -> Scope<'s> {
        let mut scope = Scope::new(source);
        sorts.iter().for_each(|declaration| scope.import_sorts(declaration, printer));
        let named = |function: &Arc<Function>| (printer.function_name(function), Global::Function(function.clone()));
        scope.globals.extend(functions.iter().map(named));
        scope
    }

    /// A scope for another file about `problem`. It knows the problem's sorts, its datatypes, and
    /// those `define-fun`s that depend on nothing but their parameters.
    pub fn for_problem(source: &'s Source, problem: &Problem) -> Scope<'s> {
        let mut scope = Scope::for_printed(source, problem.sorts(), &[], &mut Printer::verbatim());
        problem.sorts().iter().for_each(|declaration| scope.import_generic_names(declaration));
        let is_closed = |helper: &&Arc<Function>| match &helper.kind {
            FunctionKind::Defined { body, .. } => !body.has_uninterpreted() && helper.captured.is_empty(),
            _ => helper.equation().is_some(),
        };
        problem.helpers().iter().filter(is_closed).for_each(|helper| scope.redeclare(helper));
        scope
    }

    pub(super) fn warn(&self, span: Span, message: &str) {
        self.warnings.borrow_mut().add(self.source, span, message);
    }

    /// Reads a term in which each name of `locals` stands for its term.
    pub fn term(&self, expr: &SExpr, locals: &[(String, Term)]) -> Result<Term> {
        let mut elaborator = Elaborator::new(self);
        locals.iter().for_each(|(name, term)| elaborator.bind(name, Local::Term(term.clone())));
        let term = elaborator.term(expr)?;
        self.expand(&term, expr.span).map(|_| term)
    }

    /// Reads a whole `(define-fun ...)` command. Later terms may call it, even if the name was taken.
    pub fn define_fun(&mut self, command: &SExpr) -> Result<Definition> {
        let (definition, _) = self.definition(command)?;
        self.expand(&definition.body, command.span)?;
        let function = Function::defined(&definition.name, definition.params.clone(), definition.body.clone());
        self.globals.insert(definition.name.clone(), Global::Function(function));
        Ok(definition)
    }

    /// The definition, and whether it mentions a declared variable.
    fn definition(&self, command: &SExpr) -> Result<(Definition, bool)> {
        let Some(("define-fun" | "define-fun-rec", [name, params, sort, body])) = command.application() else {
            return Err(self.source.expected(command, "`(define-fun name ((parameter Sort) ...) Sort body)`"));
        };
        let name = self.source.expect_symbol(name)?.to_owned();
        let params = self.sorted_variables(params)?;
        let mut elaborator = Elaborator::with_variables(self, &params);
        let body = elaborator.term_of_sort(body, &self.sort(sort)?)?;
        let definition = Definition { name, params: variables_of(&params), body };
        Ok((definition, elaborator.mentions_declared_variable))
    }

    /// Carries out a command that declares sorts or defines a function, and says if it was one.
    pub(super) fn run_declaration(&mut self, command: &SExpr) -> Result<bool> {
        match command.application() {
            Some(("declare-sort", args)) => self.declare_sort(command, args)?,
            Some(("define-sort", args)) => self.define_sort(command, args)?,
            Some(("declare-datatype", args)) => self.declare_datatype(command, args)?,
            Some(("declare-datatypes", args)) => self.declare_datatypes(command, args)?,
            Some(("define-funs-rec", _)) => self.define_funs_rec(command)?,
            Some(("define-fun-rec", args)) if may_recurse(args) => self.define_fun_rec(command, args)?,
            Some(("define-fun" | "define-fun-rec", args)) => {
                let (Definition { name, params, body }, is_open) = self.definition(command)?;
                self.declare_helper(&args[0], Function::defined(&name, params, body), is_open)?;
            }
            Some(("define-const", args)) => {
                let [name, sort, body] = args else {
                    return Err(self.source.expected(command, "`(define-const name Sort value)`"));
                };
                let mut elaborator = Elaborator::new(self);
                let body = elaborator.term_of_sort(body, &self.sort(sort)?)?;
                let function = Function::defined(self.source.expect_symbol(name)?, Vec::new(), body);
                self.declare_helper(name, function, elaborator.mentions_declared_variable)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn declare_helper(&mut self, name: &SExpr, function: Arc<Function>, is_open: bool) -> Result<()> {
        if is_open {
            self.open_definitions.insert(function.clone());
        }
        self.helpers.push(function.clone());
        self.declare_function(name.span, &function)
    }

    pub(super) fn declare_function(&mut self, span: Span, function: &Arc<Function>) -> Result<()> {
        self.declare(span, function.name(), Global::Function(function.clone()))
    }

    pub(super) fn declare_variable(&mut self, span: Span, name: &str, sort: Sort) -> Result<Term> {
        let variable = Term::fresh(name, sort);
        self.declare(span, name, Global::Variable(variable.clone())).map(|()| variable)
    }

    pub(super) fn declare(&mut self, span: Span, name: &str, global: Global) -> Result<()> {
        match self.globals.insert(name.to_owned(), global) {
            Some(_) => Err(self.source.error(span, format!("{} is already declared", quoted(name)))),
            None => Ok(()),
        }
    }

    /// From now on the name means the function.
    pub(super) fn redeclare(&mut self, function: &Arc<Function>) {
        self.globals.insert(function.name().to_owned(), Global::Function(function.clone()));
    }

    /// Whether the term calls a function to synthesize, be it through a macro.
    pub(super) fn calls_target(&self, term: &Term) -> bool {
        term.has_uninterpreted() && term.expand().callees().iter().any(|callee| self.targets.contains(callee))
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    /// The declared or defined function that `expr` names.
    pub(super) fn function(&self, expr: &SExpr) -> Result<Arc<Function>> {
        let name = self.source.expect_symbol(expr)?;
        match self.globals.get(name) {
            Some(Global::Function(function)) => Ok(function.clone()),
            Some(Global::Unmodelled { cause, .. }) => Err(cause.clone()),
            _ => {
                let error = self.source.error(expr.span, format!("unknown function {}", quoted(name)));
                Err(error.suggesting(name, self.globals.keys().map(String::as_str)))
            }
        }
    }

    /// New variables for `((name Sort) ...)`.
    pub(super) fn sorted_variables<'a>(&self, list: &SExpr<'a>) -> Result<Bindings<'a>> {
        self.variables_with(list, Scope::sort)
    }

    /// As [`Scope::sorted_variables`], with sorts read by `read_sort`.
    pub(super) fn variables_with<'a>(
        &self,
        list: &SExpr<'a>,
        read_sort: fn(&Self, &SExpr) -> Result<Sort>,
    ) -> Result<Bindings<'a>> {
        let mut seen = Set::default();
        let variable = |item: &SExpr<'a>| {
            let [name, sort] = self.source.expect_items(item, "`(name Sort)`")?;
            let name = self.distinct_name(name, &mut seen)?;
            Ok((name, Term::fresh(name, read_sort(self, sort)?)))
        };
        self.source.expect_list(list, "a list of `(name Sort)`")?.iter().map(variable).collect()
    }

    /// New variables for the fields of a pattern, among which `_` may repeat.
    pub(super) fn fields<'a>(&self, names: &[SExpr<'a>], sorts: &[Sort]) -> Result<Bindings<'a>> {
        let mut seen = Set::default();
        let field = |(name, sort): (&SExpr<'a>, &Sort)| {
            seen.remove("_");
            self.distinct_name(name, &mut seen).map(|name| (name, Term::fresh(name, sort.clone())))
        };
        names.iter().zip(sorts).map(field).collect()
    }

    /// A name that must differ from those `seen` in the same list.
    pub(super) fn distinct_name<'a>(&self, expr: &SExpr<'a>, seen: &mut Set<&'a str>) -> Result<&'a str> {
        let name = self.source.expect_symbol(expr)?;
        if seen.insert(name) {
            Ok(name)
        } else {
            Err(self.source.error(expr.span, format!("{} occurs twice in this list", quoted(name))))
        }
    }
}

/// A well-formed `define-fun-rec` whose body lacks its name is a plain definition.
fn may_recurse(args: &[SExpr]) -> bool {
    let [name, _, _, body] = args else { return true };
    body.holds_any(&mut |part| part == name)
}

pub(super) fn variables_of(bindings: &Bindings) -> Vec<Term> {
    bindings.iter().map(|(_, variable)| variable.clone()).collect()
}
