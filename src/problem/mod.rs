//! What the readers produce: synthesis problems and triples. Nothing here searches or proves.

mod digest;
mod grammar;
mod print;
mod productive;
mod semgus;
mod spelling;
mod sygus;
mod theories;
mod triple;
mod weights;

use std::ops::Deref;
use std::sync::Arc;

pub use digest::Digest;
pub use grammar::{Grammar, Nonterminal, Operand, Production};
pub use print::PrintedSygus;
pub use semgus::{Call, Relation, Rule, Semgus, Subject, TermNonterminal, TermProduction, TermType, Tree};
pub use spelling::{Piece, SpelledFunction, SpelledProductions, Spelling};
pub use sygus::{Approximation, Sygus, SynthFun};
pub use triple::{Lanes, Program, ProgramSet, StateVariable, Triple, Vector};
pub use weights::{Cost, Objective, Weighing, Weight};

use crate::term::{Function, SortDeclaration};

/// One question that a file asks. It cannot be changed, so a proof that carries it stays a proof of it.
#[derive(Clone, Debug)]
pub struct Problem(Arc<Statement>);

#[derive(Debug)]
pub struct Statement {
    pub kind: ProblemKind,
    /// Why the problem, though well-formed, cannot be reasoned about. Nothing is proved of it.
    pub unsupported: Option<String>,
    /// Of the tokens that state the problem. Certificates carry it.
    pub fingerprint: Digest,
}

#[derive(Clone, Debug)]
pub enum ProblemKind {
    Sygus(Sygus),
    Semgus(Semgus),
    Triple(Triple),
}

impl From<Statement> for Problem {
    fn from(statement: Statement) -> Problem {
        Problem(Arc::new(statement))
    }
}

impl Deref for Problem {
    type Target = Statement;

    fn deref(&self) -> &Statement {
        &self.0
    }
}

impl Problem {
    /// A problem that a pass has made from another. No file has its fingerprint, since tokens end in line feeds.
    pub fn derived(kind: ProblemKind) -> Problem {
        Statement { kind, unsupported: None, fingerprint: Digest::of("derived") }.into()
    }

    /// Whether the two are the very same, and not merely alike.
    pub fn is(&self, other: &Problem) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn as_sygus(&self) -> Option<&Sygus> {
        if let ProblemKind::Sygus(sygus) = &self.kind { Some(sygus) } else { None }
    }

    pub fn is_triple(&self) -> bool {
        matches!(self.kind, ProblemKind::Triple(_))
    }

    /// The functions that a SyGuS file defines or declares.
    pub fn helpers(&self) -> &[Arc<Function>] {
        self.as_sygus().map_or(&[], |sygus| &sygus.helpers)
    }

    pub fn approximation(&self) -> Option<&Approximation> {
        self.as_sygus()?.approximation.as_ref()
    }

    /// Why this is not exactly the problem that its file states, if it is not.
    pub fn inexactness(&self) -> Option<&String> {
        self.unsupported.as_ref().or_else(|| Some(&self.approximation()?.reason))
    }

    pub fn sorts(&self) -> &[SortDeclaration] {
        match &self.kind {
            ProblemKind::Sygus(sygus) => &sygus.sorts,
            ProblemKind::Semgus(semgus) => &semgus.sorts,
            ProblemKind::Triple(triple) => &triple.sorts,
        }
    }
}
