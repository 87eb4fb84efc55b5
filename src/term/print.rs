//! SMT-LIB text for terms and declarations.

use std::fmt::{self, Write};
use std::sync::Arc;

use itertools::Itertools;

use super::naming::{Generated, Naming, Readable, Role, Style, quote};
use super::sharing::repeated_subterms;
use super::{Constructor, Function, FunctionKind, Map, Op, Sort, SortDeclaration, Term};

/// Prints terms. Every sort, function and variable gets its name from `N` and from nowhere else.
#[derive(Clone)]
pub struct Printer<N = Readable> {
    naming: N,
    sorts: Map<Arc<str>, String>,
    functions: Map<Arc<Function>, String>,
    variables: Map<Term, String>,
    /// Subterms bound by the `let`s that enclose the text being written.
    shared: Map<Term, String>,
    shown: Map<Term, String>,
}

/// Gives different things different names, as near to the file's as that allows.
impl Default for Printer {
    fn default() -> Printer {
        Printer::with(Readable::new(Style::Distinct))
    }
}

impl Printer {
    /// Prints names as the file wrote them, even if they clash, and shares no subterms.
    pub fn verbatim() -> Printer {
        Printer::with(Readable::new(Style::Verbatim))
    }

    /// Names things as version 1 of certificates and summary files does.
    pub fn of_version_1() -> Printer {
        Printer::with(Readable::new(Style::Version1))
    }

    /// Keeps `name` from being given out.
    pub fn reserve(&mut self, name: &str) {
        self.naming.reserve(name);
    }

    /// Prints `variable` as `name` from now on. The caller sees to it that nothing is captured.
    pub fn rename(&mut self, variable: &Term, name: &str) {
        self.reserve(name);
        self.variables.insert(variable.clone(), name.to_owned());
    }

    /// Writes `text` for `term`, just as it is.
    pub fn show_as(&mut self, term: &Term, text: String) {
        self.shown.insert(term.clone(), text);
    }
}

impl Printer<Generated> {
    /// The only printer whose text may go to a solver. Nothing can give it a name from a file.
    pub fn generated() -> Printer<Generated> {
        Printer::with(Generated::default())
    }

    /// Prints `variable` as a word of our own, followed by a number if one is given.
    pub fn label(&mut self, variable: &Term, word: &'static str, number: Option<usize>) {
        self.variables.insert(variable.clone(), format!("{word}{}", number.iter().format("")));
    }
}

impl<N: Naming> Printer<N> {
    fn with(naming: N) -> Printer<N> {
        let (sorts, functions, variables, shared, shown) = Default::default();
        Printer { naming, sorts, functions, variables, shared, shown }
    }

    /// The variable's name, without bars.
    pub fn variable_name(&mut self, variable: &Term) -> String {
        let choose = || match variable.op() {
            Op::Hole(index) => self.naming.choose(Role::Variable, &format!("hole{index}")),
            _ => self.naming.choose(Role::Variable, variable.name().unwrap_or_default()),
        };
        self.variables.entry(variable.clone()).or_insert_with(choose).clone()
    }

    /// The function's name, without bars.
    pub fn function_name(&mut self, function: &Arc<Function>) -> String {
        let role = if matches!(function.kind, FunctionKind::Constructor) { Role::Constructor } else { Role::Function };
        self.functions.entry(function.clone()).or_insert_with(|| self.naming.choose(role, function.name())).clone()
    }

    /// The name, without bars, of the sort that was declared as `declared`.
    pub fn sort_name(&mut self, declared: &Arc<str>) -> String {
        self.sorts.entry(declared.clone()).or_insert_with(|| self.naming.choose(Role::Sort, declared)).clone()
    }

    /// Text for a solver must spell its sorts with this: their `Display` has the file's names.
    pub fn sort(&mut self, sort: &Sort) -> String {
        match sort {
            Sort::Bool | Sort::Int | Sort::Real | Sort::String | Sort::RegLan | Sort::RoundingMode => {
                format!("{sort:?}")
            }
            Sort::BitVec(width) => format!("(_ BitVec {width})"),
            Sort::Array(parts) => format!("(Array {} {})", self.sort(&parts.0), self.sort(&parts.1)),
            Sort::Collection(kind, element) => format!("({kind:?} {})", self.sort(element)),
            Sort::Float(exponent, significand) => format!("(_ FloatingPoint {exponent} {significand})"),
            Sort::Named(declared) => quote(&self.sort_name(declared)).into_owned(),
        }
    }

    /// The term, with `let`s for large repeated subterms unless the printer is verbatim.
    pub fn term(&mut self, term: &Term) -> String {
        let mut out = String::new();
        self.write_scope(term, &mut out);
        out
    }

    /// The term without added `let`s.
    pub fn tree(&mut self, term: &Term) -> String {
        let mut out = String::new();
        self.write(term, &mut out);
        out
    }

    /// `x Int`.
    pub fn sorted(&mut self, variable: &Term) -> String {
        format!("{} {}", self.tree(variable), self.sort(variable.sort()))
    }

    /// `((x Int) (y Int))`.
    pub fn sorted_variables(&mut self, variables: &[Term]) -> String {
        format!("({})", variables.iter().map(|variable| format!("({})", self.sorted(variable))).join(" "))
    }

    /// What a definition says before its body.
    pub fn signature(&mut self, function: &Arc<Function>, params: &[Term]) -> String {
        let (name, params) = (self.function_name(function), self.sorted_variables(params));
        format!("{} {params} {}", quote(&name), self.sort(&function.range))
    }

    /// A `define-fun` that gives `function` this body.
    pub fn definition(&mut self, function: &Arc<Function>, params: &[Term], body: &Term) -> String {
        format!("(define-fun {} {})", self.signature(function, params), self.term(body))
    }

    /// A `define-funs-rec` for those of the functions that have an equation.
    pub fn equations<'f>(&mut self, functions: impl Iterator<Item = &'f Arc<Function>>) -> String {
        let (mut heads, mut bodies) = (Vec::new(), Vec::new());
        for (function, equation) in functions.filter_map(|function| Some((function, function.equation()?))) {
            heads.push(format!("({})", self.signature(function, &equation.params)));
            bodies.push(self.term(&equation.body));
        }
        format!("(define-funs-rec ({}) ({}))", heads.join(" "), bodies.join(" "))
    }

    /// A `declare-datatypes` for a mutually recursive group, or a `declare-sort`.
    pub fn declare_sort(&mut self, declaration: &SortDeclaration) -> String {
        let names = declaration.names().into_iter().map(|name| quote(&self.sort_name(name)).into_owned()).collect_vec();
        let SortDeclaration::Datatypes(group) = declaration else { return format!("(declare-sort {} 0)", names[0]) };
        let heads = names.iter().map(|name| format!("({name} 0)")).join(" ");
        let listed = |(_, all): &(_, Vec<_>)| format!("({})", all.iter().map(|each| self.constructor(each)).join(" "));
        format!("(declare-datatypes ({heads}) ({}))", group.iter().map(listed).join(" "))
    }

    fn constructor(&mut self, Constructor { function, selectors, .. }: &Constructor) -> String {
        let name = self.function_name(function);
        let field =
            |field: &Arc<Function>| format!(" ({} {})", quote(&self.function_name(field)), self.sort(&field.range));
        format!("({}{})", quote(&name), selectors.iter().map(field).join(""))
    }

    /// The operator as it stands at the head of an application.
    pub fn operator(&mut self, op: &Op) -> String {
        match op {
            Op::Const(value) => value.to_string(),
            Op::Call(function) => match &function.kind {
                FunctionKind::Tester { .. } if self.naming.may_clash() => format!("(_ is {})", quote(function.name())),
                FunctionKind::Tester { constructor } => format!("(_ is {})", quote(&self.function_name(constructor))),
                _ => quote(&self.function_name(function)).into_owned(),
            },
            Op::Forall(bound) => format!("forall {}", self.sorted_variables(bound)),
            Op::Exists(bound) => format!("exists {}", self.sorted_variables(bound)),
            Op::Lambda(bound) => format!("lambda {}", self.sorted_variables(bound)),
            Op::ConstArray(sort) => format!("(as const {})", self.sort(sort)),
            Op::Theory(op) => op.head(|sort| self.sort(sort)),
            Op::Extract(high, low) => format!("(_ extract {high} {low})"),
            Op::ZeroExtend(bits) => format!("(_ zero_extend {bits})"),
            Op::SignExtend(bits) => format!("(_ sign_extend {bits})"),
            Op::Repeat(times) => format!("(_ repeat {times})"),
            Op::RotateLeft(bits) => format!("(_ rotate_left {bits})"),
            Op::RotateRight(bits) => format!("(_ rotate_right {bits})"),
            Op::IntToBv(width) => format!("(_ int2bv {width})"),
            Op::ReLoop(least, most) => format!("(_ re.loop {least} {most})"),
            named => named.name().unwrap_or_default().to_owned(),
        }
    }

    /// Writes a whole term or a binder's body, under `let`s for what it repeats.
    fn write_scope(&mut self, term: &Term, out: &mut String) {
        if self.naming.may_clash() || term.size() < 64 {
            return self.write(term, out);
        }
        let levels = repeated_subterms(term);
        for level in &levels {
            out.push_str("(let (");
            for subterm in level {
                let name = self.naming.choose(Role::Shared, "t");
                let _ = write!(out, "({name} ");
                self.write(subterm, out);
                out.push(')');
                self.shared.insert(subterm.clone(), name);
            }
            out.push_str(") ");
        }
        self.write(term, out);
        out.push_str(&")".repeat(levels.len()));
        self.shared.clear();
    }

    fn write_body(&mut self, body: &Term, out: &mut String) {
        // An outer `let` may stand for a term whose variables the binder shadows.
        let outer = std::mem::take(&mut self.shared);
        self.write_scope(body, out);
        self.shared = outer;
    }

    fn write(&mut self, term: &Term, out: &mut String) {
        if let Some(name) = self.shared.get(term).or_else(|| self.shown.get(term)) {
            return out.push_str(name);
        }
        match (term.op(), term.args()) {
            (Op::Var(_) | Op::Hole(_), _) => out.push_str(&quote(&self.variable_name(term))),
            (op, []) => out.push_str(&self.operator(op)),
            // z3 4.8 truncates the first of these, and cvc5 1.0 gets the others wrong around a star.
            (Op::ToReal, [real]) if N::FOR_SOLVERS && *real.sort() == Sort::Real => self.write(real, out),
            (Op::ReLoop(0, 0), _) if N::FOR_SOLVERS => out.push_str("(str.to_re \"\")"),
            (Op::ReLoop(least, most), _) if N::FOR_SOLVERS && least > most => out.push_str("re.none"),
            (Op::Let(bound), [values @ .., body]) => {
                let binding = |(name, value)| format!("({} {})", self.tree(name), self.tree(value));
                let bindings = bound.iter().zip(values).map(binding).join(" ");
                let _ = write!(out, "(let ({bindings}) ");
                self.write_body(body, out);
                out.push(')');
            }
            (_, [table]) if self.naming.may_clash() && term.is_lambda() => self.write(table, out),
            (op, args) => {
                // A value of a function sort is applied with no operator before it.
                let head = self.operator(op);
                out.extend(["(", &head]);
                for (position, arg) in args.iter().enumerate() {
                    out.extend((position > 0 || !head.is_empty()).then_some(' '));
                    if op.bound().is_empty() { self.write(arg, out) } else { self.write_body(arg, out) }
                }
                out.push(')');
            }
        }
    }
}

impl Term {
    /// A production's template with the user's names, and with the text of each operand in its hole.
    pub fn show_with(&self, operand: impl Fn(usize) -> String) -> String {
        let mut printer = Printer::verbatim();
        for hole in self.free_variables() {
            if let Op::Hole(index) = hole.op() {
                printer.show_as(&hole, operand(*index));
            }
        }
        printer.tree(self)
    }
}

/// The term as a tree, with the user's names. Its length is [`Term::size`], which may be vast.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Printer::verbatim().tree(self))
    }
}

/// The sort with the user's names.
impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Printer::verbatim().sort(self))
    }
}
