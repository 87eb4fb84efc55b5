//! SyGuS problems.

use std::sync::Arc;

use super::{Grammar, Nonterminal, Problem, Spelling, Weighing};
use crate::term::{Function, SortDeclaration, Term};

/// Asks for functions such that, for all values of `variables`, the assumptions imply the constraints.
#[derive(Clone, Debug, Default)]
pub struct Sygus {
    /// The argument of `set-logic`.
    pub logic: Option<String>,
    pub sorts: Vec<SortDeclaration>,
    /// The `define-fun`s and `declare-fun`s, each after those it uses. A declared function is
    /// universally quantified.
    pub helpers: Vec<Arc<Function>>,
    /// Whether the file declares a function, a constant or an oracle, modelled or not. A grammar could mention it.
    pub has_declarations: bool,
    pub functions: Vec<SynthFun>,
    /// The declared variables, and those of `inv-constraint`s, `chc-constraint`s and the `forall`s
    /// at the top of constraints, in the order of the file.
    pub variables: Vec<Term>,
    pub assumptions: Vec<Term>,
    /// One for each `constraint` and `chc-constraint` and three for each `inv-constraint`, in the
    /// order of the file. Macros are not expanded.
    pub constraints: Vec<Term>,
    pub weighing: Weighing,
    /// Empty if no file states the problem.
    pub spelling: Arc<Spelling>,
    /// Present if this is only at least as easy as the file's problem, so that its solutions count for nothing.
    pub approximation: Option<Approximation>,
}

/// What stands in for a file that has something which cannot be modelled.
#[derive(Clone, Debug)]
pub struct Approximation {
    /// What that is, and where.
    pub reason: String,
    /// A problem whose solutions are solutions of the file. There is none if a constraint was dropped.
    pub narrower: Option<Problem>,
}

#[derive(Clone, Debug)]
pub struct SynthFun {
    /// The uninterpreted symbol that the constraints call.
    pub function: Arc<Function>,
    pub params: Vec<Term>,
    /// `None` allows every term.
    pub grammar: Option<Grammar>,
}

impl Sygus {
    /// The position in `functions` of the function that `term` calls.
    pub fn called_by(&self, term: &Term) -> Option<usize> {
        let callee = term.callee()?;
        self.functions.iter().position(|target| target.function == *callee)
    }

    /// The distinct calls of functions to synthesize, outside the bodies of macros.
    pub fn calls_in(&self, term: &Term) -> Vec<Term> {
        term.subterms().into_iter().filter(|part| self.called_by(part).is_some()).collect()
    }

    /// The nonterminals of all grammars, as a triple numbers them, each with its function.
    pub fn nonterminals(&self) -> impl Iterator<Item = (&SynthFun, &Nonterminal)> {
        let grammars = self.functions.iter().filter_map(|target| Some((target, target.grammar.as_ref()?)));
        grammars.flat_map(|(target, grammar)| grammar.nonterminals.iter().map(move |each| (target, each)))
    }

    /// The number of the function's start symbol among [`Sygus::nonterminals`].
    pub fn start_of(&self, function: usize) -> usize {
        self.functions[..function].iter().flat_map(|target| &target.grammar).map(|it| it.nonterminals.len()).sum()
    }

    /// The function that has the nonterminal of that number.
    pub fn function_with(&self, nonterminal: usize) -> Option<&SynthFun> {
        let mut end = 0;
        self.functions.iter().find(|target| {
            end += target.grammar.as_ref().map_or(0, |grammar| grammar.nonterminals.len());
            nonterminal < end
        })
    }

    /// The templates of all productions.
    pub fn templates(&self) -> impl Iterator<Item = &Term> {
        self.nonterminals().flat_map(|(_, each)| &each.productions).map(|production| &production.template)
    }

    /// Whether some grammar derives no finite term.
    pub fn has_empty_grammar(&self) -> bool {
        self.functions.iter().flat_map(|target| &target.grammar).any(|grammar| !grammar.productive()[0])
    }
}
