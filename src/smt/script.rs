//! The assertion stack as commands, with everything declared before its first use.

use std::sync::Arc;

use super::command::Command;
use super::features::Features;
use crate::term::{Function, FunctionKind, Generated, OrderedSet, Printer, SortDeclaration, Term};

#[derive(PartialEq, Eq, Hash)]
enum Declared {
    Variable(Term),
    Function(Arc<Function>),
}

/// The state before a `push`.
struct Mark {
    commands: usize,
    declared: usize,
}

pub struct Script {
    pub printer: Printer<Generated>,
    /// The commands that bring a new process to the present state.
    commands: Vec<Command>,
    declared: OrderedSet<Declared>,
    marks: Vec<Mark>,
    /// The commands that bring the running process to the present state.
    unsent: Vec<Command>,
    /// Of every command so far, popped or not.
    features: Features,
}

impl Script {
    pub fn new(printer: Printer<Generated>, preamble: &[Command], sorts: &[SortDeclaration]) -> Script {
        let (commands, declared, marks, unsent, features) = Default::default();
        let mut script = Script { printer, commands, declared, marks, unsent, features };
        preamble.iter().for_each(|command| script.add(command.clone()));
        for sort in sorts {
            script.say(|printer| Command::declare_sort(printer, sort));
        }
        script
    }

    pub fn add(&mut self, command: Command) {
        self.features.add(&command);
        self.commands.push(command.clone());
        self.unsent.push(command);
    }

    /// Adds a command that names things as the others do.
    pub fn say(&mut self, make: impl FnOnce(&mut Printer<Generated>) -> Command) {
        let command = make(&mut self.printer);
        self.add(command);
    }

    pub fn features(&self) -> Features {
        self.features
    }

    pub fn assert(&mut self, formula: &Term) {
        let formula = formula.expand();
        self.declare(&formula);
        self.say(|printer| Command::assert(printer, &formula));
    }

    /// Declares what a term uses outside the bodies of macros. Returns whether anything was new.
    pub fn declare(&mut self, term: &Term) -> bool {
        let before = self.declared.len();
        for variable in term.free_variables() {
            if self.declared.insert(Declared::Variable(variable.clone())) {
                self.say(|printer| Command::declare_variable(printer, &variable));
            }
        }
        self.declare_functions(term);
        self.declared.len() > before
    }

    pub fn declare_functions(&mut self, term: &Term) {
        self.define_recursive_functions(term);
        if term.has_uninterpreted() {
            term.callees().iter().for_each(|function| self.declare_function(function));
        }
    }

    /// An equation that may contradict itself is withheld, so that its function is unknown to the solver.
    fn define_recursive_functions(&mut self, term: &Term) {
        let mut defined = Vec::new();
        for function in term.recursive_functions() {
            if !self.declared.insert(Declared::Function(function.clone())) {
                continue;
            }
            if function.equation().is_some_and(|equation| equation.has_solution) {
                defined.push(function);
            } else {
                self.say(|printer| Command::declare_function(printer, &function));
            }
        }
        if !defined.is_empty() {
            self.say(|printer| Command::define_recursively(printer, &defined));
        }
    }

    pub fn declare_function(&mut self, function: &Arc<Function>) {
        if matches!(function.kind, FunctionKind::Uninterpreted)
            && self.declared.insert(Declared::Function(function.clone()))
        {
            self.say(|printer| Command::declare_function(printer, function));
        }
    }

    pub fn is_declared(&self, variable: &Term) -> bool {
        self.declared.contains(&Declared::Variable(variable.clone()))
    }

    pub fn push(&mut self) {
        self.marks.push(Mark { commands: self.commands.len(), declared: self.declared.len() });
        self.add(Command::Push);
    }

    pub fn pop(&mut self) {
        let mark = self.marks.pop().expect("every pop follows a push");
        self.commands.truncate(mark.commands);
        self.declared.truncate(mark.declared);
        self.unsent.push(Command::Pop);
    }

    /// Commands that assert `formula`, say `question`, and return to the present state.
    pub fn query(&mut self, formula: &Term, question: Option<Command>) -> Vec<Command> {
        let earlier = self.unsent.len();
        self.push();
        self.assert(formula);
        self.unsent.extend(question);
        self.pop();
        self.unsent.split_off(earlier)
    }

    /// What the running process has not yet been told.
    pub fn take_unsent(&mut self) -> Vec<Command> {
        std::mem::take(&mut self.unsent)
    }

    /// What a new process must be told.
    pub fn take_all(&mut self) -> Vec<Command> {
        self.unsent.clear();
        self.commands.clone()
    }
}
