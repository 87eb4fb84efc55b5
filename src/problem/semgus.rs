//! SemGuS problems: term types whose meaning is given by Horn rules.

use std::rc::Rc;
use std::sync::Arc;

use crate::term::{Function, OrderedSet, SortDeclaration, Term};

/// Asks for one term of the grammar for which all constraints hold.
#[derive(Clone, Debug)]
pub struct Semgus {
    /// Datatypes and other sorts of values; term types are not among them.
    pub sorts: Vec<SortDeclaration>,
    pub term_types: Vec<TermType>,
    pub relations: Vec<Relation>,
    /// The name of the term to synthesize.
    pub name: String,
    /// The start symbol comes first. Without a grammar there is one for each term type.
    pub nonterminals: Vec<TermNonterminal>,
    /// Closed formulas with macros expanded, in which [`Relation::predicate`] says that the
    /// relation holds of the synthesized term.
    pub constraints: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct TermType {
    pub name: String,
    pub constructors: OrderedSet<String>,
    /// For each constructor, the term types of its children.
    pub children: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub struct TermNonterminal {
    pub name: String,
    pub term_type: usize,
    pub productions: Vec<TermProduction>,
}

#[derive(Clone, Debug)]
pub struct TermProduction {
    /// A position among the term type's constructors, or `None` where the production is just its one child.
    pub constructor: Option<usize>,
    /// Nonterminals.
    pub children: Vec<usize>,
}

/// The least relation between terms and values that is closed under its rules.
#[derive(Clone, Debug)]
pub struct Relation {
    /// An uninterpreted predicate over `params`, named as the relation is.
    pub predicate: Arc<Function>,
    pub term_type: usize,
    /// The arguments other than the term.
    pub params: Vec<Term>,
    /// The positions in `params` marked `:input`. Marks are hints and carry no meaning.
    pub inputs: Option<Vec<usize>>,
    /// For each constructor of the term type, the alternative rules.
    pub rules: Vec<Vec<Rule>>,
}

/// The relation holds of its parameters if, for some `locals`, the guard and all calls hold.
#[derive(Clone, Debug)]
pub struct Rule {
    pub locals: Vec<Term>,
    pub calls: Vec<Call>,
    /// Mentions no relation and no macro.
    pub guard: Term,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub relation: usize,
    pub subject: Subject,
    pub args: Vec<Term>,
}

/// The term that a call is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Child(usize),
    /// The matched term, as in the rule of a loop.
    Itself,
}

/// A term of one of the term types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tree {
    pub term_type: usize,
    /// A position among the term type's constructors.
    pub constructor: usize,
    pub children: Vec<Rc<Tree>>,
}

impl Semgus {
    /// The position in `relations` of the relation that `term` applies.
    pub fn applied_by(&self, term: &Term) -> Option<usize> {
        let callee = term.callee()?;
        self.relations.iter().position(|relation| relation.predicate == *callee)
    }
}
