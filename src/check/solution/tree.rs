//! The grammar and the text of a SemGuS term.

use std::rc::Rc;

use crate::problem::{Semgus, Tree};
use crate::read::SExpr;
use crate::term::{OrderedSet, quote};

impl Tree {
    /// Whether it has at most `limit` nodes, found in time that the limit bounds.
    pub(super) fn is_within(&self, limit: usize) -> bool {
        let (mut pending, mut count) = (vec![self], 0);
        while count <= limit
            && let Some(tree) = pending.pop()
        {
            pending.extend(tree.children.iter().map(Rc::as_ref));
            count += 1;
        }
        count <= limit
    }

    /// The nonterminals that derive it.
    pub(super) fn nonterminals(&self, problem: &Semgus) -> OrderedSet<usize> {
        let children: Vec<_> = self.children.iter().map(|child| child.nonterminals(problem)).collect();
        let mut found = OrderedSet::default();
        loop {
            let before = found.len();
            for (index, nonterminal) in problem.nonterminals.iter().enumerate() {
                let derives = nonterminal.productions.iter().any(|production| match production.constructor {
                    None => production.children.iter().any(|unit| found.contains(unit)),
                    Some(constructor) => {
                        (nonterminal.term_type, constructor) == (self.term_type, self.constructor)
                            && production.children.len() == children.len()
                            && production.children.iter().zip(&children).all(|(wanted, child)| child.contains(wanted))
                    }
                });
                if derives {
                    found.insert(index);
                }
            }
            if found.len() == before {
                return found;
            }
        }
    }

    /// Whether it is the term that `written` means.
    pub(super) fn is(&self, written: &SExpr, problem: &Semgus) -> bool {
        let Some((name, children)) = written.symbol_or_application() else { return false };
        problem.term_types[self.term_type].constructors.iter().position(|known| known == name) == Some(self.constructor)
            && children.len() == self.children.len()
            && self.children.iter().zip(children).all(|(child, written)| child.is(written, problem))
    }

    pub(super) fn text(&self, problem: &Semgus) -> String {
        let name = quote(&problem.term_types[self.term_type].constructors[self.constructor]);
        let children: String = self.children.iter().map(|child| format!(" {}", child.text(problem))).collect();
        if children.is_empty() { name.into_owned() } else { format!("({name}{children})") }
    }
}
