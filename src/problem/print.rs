//! A problem as SyGuS 2.1 that cvc5 accepts, with the same solutions.

mod synth_fun;

use std::sync::Arc;

use itertools::Itertools;

use super::{Sygus, theories};
use crate::term::{
    Function, FunctionKind, Generated, Map, Naming, Op, OrderedSet, Printer, Set, SortDeclaration, Term,
};

/// The text of a problem, and what it takes to read a response to it.
pub struct PrintedSygus<N = Generated> {
    text: String,
    pub printer: Printer<N>,
    /// Every function that the text defines, declares or asks for.
    pub functions: OrderedSet<Arc<Function>>,
    /// The macros that stand for productions with binders, which SyGuS 2.1 does not have.
    pub productions: Set<Arc<Function>>,
}

impl<N> PrintedSygus<N> {
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl Sygus {
    /// The problem for people, with the file's names wherever they clash with nothing.
    pub fn to_text(&self) -> String {
        let mut printer = Printer::default();
        // Global names choose first, so that they stay as the user wrote them.
        let constructors = self.sorts.iter().flat_map(SortDeclaration::constructors);
        let parts = constructors.flat_map(|constructor| constructor.selectors.iter().chain([&constructor.function]));
        for function in self.functions.iter().map(|target| &target.function).chain(&self.helpers).chain(parts) {
            printer.function_name(function);
        }
        for variable in &self.variables {
            printer.variable_name(variable);
        }
        self.print(printer, name_locals).text
    }

    /// The problem for a solver.
    pub fn with_generated_names(&self) -> PrintedSygus {
        self.print(Printer::generated(), |_, locals, _| locals.to_vec())
    }

    fn print<N: Naming>(&self, printer: Printer<N>, name_locals: NameLocals<N>) -> PrintedSygus<N> {
        let (text, functions, productions, variables, open) = Default::default();
        let out = PrintedSygus { text, printer, functions, productions };
        let mut writer = Writer { problem: self, out, name_locals, variables, open };
        writer.write_problem();
        writer.out
    }
}

/// Gives the variables to print for some parameters or nonterminals, whose scope is some terms.
type NameLocals<N> = fn(&mut Printer<N>, &[Term], &[Term]) -> Vec<Term>;

/// Copies of `locals` that are printed under their own names, unless that hides something in `terms`.
fn name_locals(printer: &mut Printer, locals: &[Term], terms: &[Term]) -> Vec<Term> {
    let copies = Term::fresh_copies(locals);
    let own: Set<&Term> = locals.iter().collect();
    // Bound variables that have no name yet must not take these.
    copies.iter().for_each(|copy| printer.rename(copy, copy.name().unwrap_or_default()));
    let mut visible = Printer::default();
    for term in terms.iter().flat_map(Term::subterms) {
        if let Some(callee) = term.callee() {
            visible.reserve(&printer.function_name(callee));
        }
        let free = (term.is_variable() && !own.contains(&term)).then_some(&term);
        for variable in term.op().bound().iter().chain(free) {
            visible.reserve(&printer.variable_name(variable));
        }
    }
    copies.iter().for_each(|copy| printer.rename(copy, &visible.variable_name(copy)));
    copies
}

struct Writer<'a, N> {
    problem: &'a Sygus,
    out: PrintedSygus<N>,
    name_locals: NameLocals<N>,
    /// Those declared so far.
    variables: Set<Term>,
    /// The answers of [`Writer::is_open`].
    open: Map<Arc<Function>, bool>,
}

impl<N: Naming> Writer<'_, N> {
    fn line(&mut self, text: &str) {
        self.out.text.extend([text, "\n"]);
    }

    fn end_paragraph(&mut self) {
        if !self.out.text.ends_with("\n\n") {
            self.line("");
        }
    }

    fn write_problem(&mut self) {
        let problem = self.problem;
        self.line(&format!("(set-logic {})\n", theories::logic_for(problem)));
        for sort in &problem.sorts {
            let declaration = self.out.printer.declare_sort(sort);
            self.line(&declaration);
        }
        for helper in &problem.helpers {
            if !matches!(&helper.kind, FunctionKind::Defined { body, .. } if body.has_uninterpreted())
                && !self.is_open(helper)
            {
                self.introduce(helper);
            }
        }
        for target in &problem.functions {
            self.end_paragraph();
            self.introduce(&target.function);
        }
        self.end_paragraph();
        problem.variables.iter().for_each(|variable| self.declare_variable(variable));
        for helper in &problem.helpers {
            if matches!(helper.kind, FunctionKind::Uninterpreted) || !self.is_open(helper) {
                self.introduce(helper);
            }
        }
        self.end_paragraph();
        if problem.has_empty_grammar() {
            self.line("; A grammar derives no finite term, so nothing is a solution.\n(constraint false)");
        } else {
            problem.assumptions.iter().for_each(|formula| self.write_formula("assume", formula));
            problem.constraints.iter().for_each(|formula| self.write_formula("constraint", formula));
        }
        self.end_paragraph();
        self.line("(check-synth)");
    }

    fn write_formula(&mut self, command: &str, formula: &Term) {
        let formula = self.prepare(formula);
        formula.free_variables().iter().for_each(|variable| self.declare_variable(variable));
        let text = self.out.printer.term(&formula);
        self.line(&format!("({command} {text})"));
    }

    /// Whether the function is universal, or depends on something that is. cvc5 can define no such macro.
    fn is_open(&mut self, function: &Arc<Function>) -> bool {
        if let Some(&open) = self.open.get(function) {
            return open;
        }
        let open = match &function.kind {
            FunctionKind::Uninterpreted => self.target(function).is_none(),
            FunctionKind::Defined { body, .. } => {
                !function.captured.is_empty() || body.callees().iter().any(|callee| self.is_open(callee))
            }
            _ => false,
        };
        self.open.insert(function.clone(), open);
        open
    }

    fn target(&self, function: &Arc<Function>) -> Option<usize> {
        self.problem.functions.iter().position(|target| target.function == *function)
    }

    /// The term without open macros, once all that it calls has been introduced.
    fn prepare(&mut self, term: &Term) -> Term {
        let is_macro = |callee: &Arc<Function>| matches!(callee.kind, FunctionKind::Defined { .. });
        let calls_open_macro = term.callees().iter().any(|callee| is_macro(callee) && self.is_open(callee));
        let term = if calls_open_macro { term.expand() } else { term.clone() };
        term.callees().iter().for_each(|callee| self.introduce(callee));
        term
    }

    fn declare_variable(&mut self, variable: &Term) {
        if self.variables.insert(variable.clone()) {
            let sorted = self.out.printer.sorted(variable);
            self.line(&format!("(declare-var {sorted})"));
        }
    }

    /// Writes the command that brings `function` into scope, unless that is done.
    fn introduce(&mut self, function: &Arc<Function>) {
        if !self.out.functions.insert(function.clone()) {
            return;
        }
        let command = match (&function.kind, self.target(function)) {
            (_, Some(target)) => self.synth_fun(&self.problem.functions[target]),
            (FunctionKind::Defined { params, body }, _) => {
                let body = self.prepare(body);
                let locals = (self.name_locals)(&mut self.out.printer, params, std::slice::from_ref(&body));
                self.out.printer.definition(function, &locals, &body.instantiate(params, &locals))
            }
            (FunctionKind::Recursive(_), _) => {
                let called =
                    function.equation().map(|equation| equation.body.recursive_functions()).unwrap_or_default();
                let others = called.iter().filter(|&other| self.out.functions.insert(other.clone())).collect_vec();
                self.out.printer.equations([function].into_iter().chain(others))
            }
            (FunctionKind::Uninterpreted, _) => {
                let printer = &mut self.out.printer;
                let (name, range) = (printer.operator(&Op::Call(function.clone())), printer.sort(&function.range));
                match function.domain.iter().map(|sort| printer.sort(sort)).join(" ").as_str() {
                    "" => format!("(declare-var {name} {range})"),
                    domain => format!("(declare-var {name} (-> {domain} {range}))"),
                }
            }
            _ => return,
        };
        self.line(&command);
    }
}
