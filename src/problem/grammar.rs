//! The regular tree grammars of SyGuS.

use crate::term::{Sort, Term};

#[derive(Clone, Debug)]
pub struct Grammar {
    /// The start symbol comes first.
    pub nonterminals: Vec<Nonterminal>,
}

#[derive(Clone, Debug)]
pub struct Nonterminal {
    pub name: String,
    pub sort: Sort,
    pub productions: Vec<Production>,
}

/// A right-hand side. `(Variable S)` is one production for each parameter of that sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Production {
    /// The term as written, over the function's parameters, with [`Term::hole`] `i` for the `i`th
    /// occurrence of a nonterminal. Macros and `let`s are kept, so each hole is written once.
    pub template: Term,
    pub operands: Vec<Operand>,
}

/// What may fill a hole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Nonterminal(usize),
    /// `(Constant S)`.
    Constant(Sort),
}

impl Grammar {
    /// The variables that stand for the production's operands.
    pub fn holes(&self, production: &Production) -> Vec<Term> {
        let sort = |operand: &Operand| match operand {
            Operand::Nonterminal(index) => self.nonterminals[*index].sort.clone(),
            Operand::Constant(sort) => sort.clone(),
        };
        production.operands.iter().enumerate().map(|(index, operand)| Term::hole(index, sort(operand))).collect()
    }
}

impl Production {
    /// Whether it is just `(Constant S)`.
    pub fn is_any_constant(&self) -> bool {
        self.template.is_variable() && matches!(self.operands[..], [Operand::Constant(_)])
    }

    pub fn nonterminals(&self) -> impl Iterator<Item = usize> {
        self.operands.iter().filter_map(|operand| match operand {
            Operand::Nonterminal(index) => Some(*index),
            Operand::Constant(_) => None,
        })
    }
}
