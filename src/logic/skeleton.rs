//! The proof skeleton: a proof tree whose summaries and invariants are still parameters.
//!
//! Each summary is proved once, by simultaneous induction over all of them, so the tree is linear
//! in the grammar.

use std::sync::Arc;

use crate::problem::Program;
use crate::term::{Function, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleName {
    /// A literal, a variable or an operator: the paper's Int, Var, Not, Bin, And and Comp.
    Op,
    Const,
    Any,
    Skip,
    Assign,
    Seq,
    If,
    While,
    /// A SemGuS production.
    Sem,
    ApplyHP,
    Adapt,
    GrmDisj,
    Weaken,
}

/// One use of a rule, concluding {|pre|} program {|post|}.
#[derive(Debug)]
pub struct Step<'t> {
    pub rule: RuleName,
    pub pre: Term,
    pub program: &'t Program,
    pub post: Term,
    pub premises: Vec<Step<'t>>,
}

/// One use of HP: every production meets the nonterminal's summary, given all summaries.
#[derive(Debug)]
pub struct Lemma<'t> {
    pub nonterminal: usize,
    /// That the ghosts equal the variables which the nonterminal writes.
    pub pre: Term,
    pub post: Term,
    /// A Weaken step for each production.
    pub productions: Vec<Step<'t>>,
}

/// What a parameter of the skeleton describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Nonterminal(usize),
    Loop(usize),
}

/// An unknown summary or invariant.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub owner: Owner,
    pub predicate: Arc<Function>,
    /// The variables of the triple that it may mention.
    pub params: Vec<Term>,
}

impl Parameter {
    /// The predicate applied to its own variables.
    pub fn application(&self) -> Term {
        self.predicate.call(self.params.iter().cloned())
    }
}

#[derive(Debug)]
pub struct Skeleton<'t> {
    pub parameters: Vec<Parameter>,
    pub lemmas: Vec<Lemma<'t>>,
    /// The Weaken step that concludes the triple.
    pub conclusion: Step<'t>,
}
