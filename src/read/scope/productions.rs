//! What reading a term adds when the term is a production of a grammar.

use super::{Elaborator, Scope};
use crate::problem::Operand;
use crate::read::diagnostic::quoted;
use crate::read::{Diagnostic, Result, SExpr, Span};
use crate::term::{OrderedMap, OrderedSet, Set, Sort, Term};

/// What is gathered while the productions of one grammar are read.
#[derive(Default)]
pub(in crate::read) struct GrammarState<'a> {
    /// Those of the current production.
    pub operands: Vec<Operand>,
    /// Where each of them is written.
    pub operand_spans: Vec<Span>,
    /// The number of nonterminals that the file gives.
    pub given: usize,
    /// The sorts of nested `(Variable S)`s, and whether they take parameters. Each becomes a further nonterminal.
    pub variable_sets: OrderedSet<(Sort, bool)>,
    /// The sorts of the `(Variable S)`s and `(LocalVariable S)`s, which in SyGuS 1 cover `let` variables.
    pub local_sorts: Set<Sort>,
    /// In SyGuS 1 every production may name what any `let` binds. A name has a variable if it is given just one sort.
    pub let_variables: OrderedMap<&'a str, Option<Term>>,
    /// The global constants that productions name.
    pub globals_named: Set<&'a str>,
    /// The variables of the declared constants among them, even if the production is then found to be unsupported.
    pub declared_constants: Set<Term>,
    /// The variables that the current production binds around an operand, whose productions SyGuS 1 lets name them.
    pub capturing: Vec<(&'a str, Sort, Span)>,
}

impl<'a> Elaborator<'a> {
    pub fn state(&mut self) -> &mut GrammarState<'a> {
        self.grammar.get_or_insert_default()
    }

    pub(super) fn hole(&mut self, operand: Operand, sort: Sort, span: Span) -> Term {
        self.state().operand_spans.push(span);
        self.state().operands.push(operand);
        Term::hole(self.operand_count() - 1, sort)
    }

    pub(super) fn operand_count(&self) -> usize {
        self.grammar.as_ref().map_or(0, |state| state.operands.len())
    }

    /// `(Constant S)`, or one of the kinds of `(Variable S)` inside a larger production.
    pub(super) fn wildcard(&mut self, kind: &str, sort: &SExpr, span: Span) -> Result<Term> {
        let sort = self.scope.sort(sort)?;
        if kind == "Constant" {
            return Ok(self.hole(Operand::Constant(sort.clone()), sort, span));
        }
        let state = self.state();
        let takes_params = state.note_variables(kind, &sort);
        let index = state.given + state.variable_sets.insert_full((sort.clone(), takes_params)).0;
        Ok(self.hole(Operand::Nonterminal(index), sort, span))
    }

    /// A name that is unknown here, if another production's `let` binds it.
    pub(super) fn escaped_let_variable(&self, name: &str, span: Span) -> Option<Result<Term>> {
        let variable = self.grammar.as_ref()?.let_variables.get(name)?;
        Some(variable.clone().ok_or_else(|| shared_variable(self.scope, name, span)))
    }
}

impl<'a> GrammarState<'a> {
    /// Notes a `(Variable S)` of that kind, and says whether it covers the parameters.
    pub fn note_variables(&mut self, kind: &str, sort: &Sort) -> bool {
        if kind != "InputVariable" {
            self.local_sorts.insert(sort.clone());
        }
        kind != "LocalVariable"
    }

    pub fn collect_let_variables(&mut self, scope: &Scope, production: &SExpr<'a>) {
        production.holds_any(&mut |expr| {
            let bindings = expr.arguments_of("let").and_then(|parts| parts.first()?.list()).unwrap_or_default();
            for (name, rest) in bindings.iter().filter_map(SExpr::application) {
                let sort = if let [sort, _] = rest { scope.sort(sort).ok() } else { None };
                let first = || sort.clone().map(|sort| Term::fresh(name, sort));
                self.let_variables.entry(name).or_insert_with(first).take_if(|it| Some(it.sort()) != sort.as_ref());
            }
            false
        });
    }
}

pub(in crate::read) fn shared_variable(scope: &Scope, name: &str, span: Span) -> Diagnostic {
    scope.source.unsupported(span, format!("the use of the bound variable {} in other productions", quoted(name)))
}
