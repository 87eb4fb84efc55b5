//! Going on past a declaration that cannot be modelled. Its names stay known, and whatever uses one is
//! unsupported in its turn, so a problem is decided if it does not need them.

use super::sorts::SortName;
use super::{Global, Scope};
use crate::read::{Diagnostic, SExpr};

impl Scope<'_> {
    /// Gives up the names that `command` would declare. False if it declares none, or others beside.
    pub(in crate::read) fn skip_declaration(&mut self, command: &SExpr, cause: &Diagnostic) -> bool {
        let Some((keyword, [first, ..])) = command.application() else { return false };
        let (names, is_open): (Vec<&str>, bool) = match keyword {
            "declare-sort" | "define-sort" => {
                self.sort_names
                    .extend(first.symbol().map(|name| (name.to_owned(), SortName::Unmodelled(cause.clone()))));
                return true;
            }
            "declare-var" | "declare-const" | "declare-fun" => (first.symbol().into_iter().collect(), true),
            "define-fun" | "define-const" | "define-fun-rec" | "declare-oracle-fun" => {
                (first.symbol().into_iter().collect(), self.may_be_open(command, |_| false))
            }
            "define-funs-rec" => {
                let heads = first.list().unwrap_or_default().iter().filter_map(SExpr::application);
                (heads.map(|(name, _)| name).collect(), self.may_be_open(command, |_| false))
            }
            _ => return false,
        };
        let unmodelled = |name: &str| (name.to_owned(), Global::Unmodelled { cause: cause.clone(), is_open });
        self.globals.extend(names.into_iter().map(unmodelled));
        true
    }

    /// Gives up the names that `:named` makes in a command that is skipped.
    pub(in crate::read) fn skip_labels(&mut self, command: &SExpr, cause: &Diagnostic) {
        command.holds_any(&mut |expr| {
            for name in expr.arguments_of("!").into_iter().flat_map(labels) {
                self.globals
                    .entry(name.to_owned())
                    .or_insert_with(|| Global::Unmodelled { cause: cause.clone(), is_open: true });
            }
            false
        });
    }

    /// Whether text that could not be read may depend on a declared variable.
    pub(in crate::read) fn may_be_open(&self, expr: &SExpr, is_hidden: impl Fn(&str) -> bool) -> bool {
        expr.holds_any(&mut |part| {
            part.symbol().is_some_and(|name| match self.globals.get(name) {
                // A local name hides no function that takes arguments.
                Some(Global::Function(function)) if !function.domain.is_empty() || !is_hidden(name) => {
                    self.open_definitions.contains(function)
                }
                Some(Global::Unmodelled { is_open, .. }) => *is_open,
                _ if is_hidden(name) => false,
                Some(Global::Variable(_)) => true,
                _ => self.named.borrow().contains_key(name),
            })
        })
    }
}

/// The names after `:named` among some attributes.
pub(super) fn labels<'a>(attributes: &[SExpr<'a>]) -> impl Iterator<Item = &'a str> {
    attributes.windows(2).filter(|pair| pair[0].keyword() == Some(":named")).filter_map(|pair| pair[1].symbol())
}
