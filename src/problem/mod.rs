//! What the readers produce: synthesis problems and triples. Nothing here searches or proves.

mod print;
mod semgus;
mod sygus;
mod theories;
mod triple;

pub use print::PrintedSygus;
pub use semgus::{Call, Relation, Rule, Semgus, Subject, TermNonterminal, TermProduction, TermType};
pub use sygus::{Grammar, Nonterminal, Operand, Production, Sygus, SynthFun};
pub use triple::{Lanes, Program, ProgramSet, StateVariable, Triple, Vector, VectorCall, VectorRule};

use crate::term::SortDeclaration;

/// One question that a file asks.
#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    /// Why the problem, though well-formed, cannot be reasoned about. Such a problem is never decided.
    pub unsupported: Option<String>,
    /// SHA-256, in hexadecimal, of the tokens that state the problem. Certificates carry it.
    pub fingerprint: String,
}

#[derive(Clone, Debug)]
pub enum ProblemKind {
    Sygus(Sygus),
    Semgus(Semgus),
    Triple(Triple),
}

impl Problem {
    pub fn sorts(&self) -> &[SortDeclaration] {
        match &self.kind {
            ProblemKind::Sygus(sygus) => &sygus.sorts,
            ProblemKind::Semgus(semgus) => &semgus.sorts,
            ProblemKind::Triple(triple) => &triple.sorts,
        }
    }
}
