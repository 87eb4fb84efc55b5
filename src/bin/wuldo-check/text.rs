//! What solvers are told. It has only generated names, so nothing in a file can have a meaning of its own to a solver.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;

use crate::term::{Head, Term};

thread_local!(static DECLARATIONS: RefCell<String> = RefCell::default());

/// Adds a command to those that come before every query.
pub fn declare(command: &str) {
    DECLARATIONS.with_borrow_mut(|declarations| declarations.extend([command, "\n"]));
}

pub fn declarations() -> String {
    DECLARATIONS.with_borrow(|declarations| format!("(set-logic ALL)\n{declarations}"))
}

/// The items as an s-expression.
pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

/// Asks whether the formula can hold. Formulas that differ only in the names of variables give the same text.
pub fn query(formula: Term) -> String {
    let mut printer = Printer::default();
    let declaration = |constant: Term| format!("(declare-const {} {})\n", printer.term(constant), constant.sort);
    let constants: String = formula.free_variables().into_iter().map(declaration).collect();
    format!("(push 1)\n{constants}(assert {})\n(check-sat)\n(pop 1)\n", printer.term(formula))
}

/// Numbers the variables and the `let`s in the order in which it meets them.
#[derive(Default)]
pub struct Printer {
    variables: HashMap<Term, usize>,
    lets: usize,
}

impl Printer {
    /// `((v0 Int) (v1 Bool))`.
    pub fn sorted(&mut self, variables: &[Term]) -> String {
        listed(variables.iter().map(|variable| format!("({} {})", self.term(variable), variable.sort)))
    }

    /// SMT-LIB, with a `let` for each compound term that occurs twice.
    pub fn term(&mut self, whole: Term) -> String {
        let subterms = whole.subterms(|term| term.bound().is_empty());
        let mut uses: HashMap<Term, usize> = HashMap::new();
        subterms.iter().flat_map(|term| &term.args).for_each(|arg| *uses.entry(arg).or_default() += 1);
        let (mut lets, mut texts) = (Vec::new(), HashMap::<Term, String>::new());
        for term in subterms {
            let take = |arg: &Term| if uses[arg] == 1 { texts.remove(arg).unwrap() } else { texts[arg].clone() };
            let next = self.variables.len();
            let mut text = match &term.head {
                Head::Variable(_) => format!("v{}", self.variables.entry(term).or_insert(next)),
                Head::Quantifier(name, bound) => format!("({name} {} {})", self.sorted(bound), self.term(term.args[0])),
                Head::Operator(name) | Head::Unknown(name) if term.args.is_empty() => name.clone(),
                Head::Operator(name) | Head::Unknown(name) => {
                    listed([name.clone()].into_iter().chain(term.args.iter().map(take)))
                }
            };
            if !term.args.is_empty() && uses.get(term) > Some(&1) {
                self.lets += 1;
                lets.push(format!("(let ((t{} {text})) ", self.lets));
                text = format!("t{}", self.lets);
            }
            texts.insert(term, text);
        }
        format!("{}{}{}", lets.concat(), texts[whole], ")".repeat(lets.len()))
    }
}
