//! The one allowance of a file for work that may multiply its size.

use super::Scope;
use crate::read::limits::{MAX_EXPANSION_STEPS, beyond};
use crate::read::{Diagnostic, Result, Span};
use crate::term::{Set, Term};

impl<'s> Scope<'s> {
    /// Expands macros, drawing on the file's one allowance.
    pub(in crate::read) fn expand(&self, term: &Term, span: Span) -> Result<Term> {
        let mut steps = self.expansion_steps.get();
        let expanded = term.expand_within(&mut steps);
        self.expansion_steps.set(steps);
        let expanded = expanded.ok_or_else(|| self.expansion_error(span))?;
        if term.has_macros() && expanded.has_quantifiers() {
            self.spend_on_visit(&expanded, &mut Set::default(), span)?;
        }
        Ok(expanded)
    }

    /// Walks over terms share no work between the bodies of quantifiers, so each body counts afresh.
    fn spend_on_visit<'t>(&self, term: &'t Term, seen: &mut Set<&'t Term>, span: Span) -> Result<()> {
        if term.args().is_empty() || !seen.insert(term) {
            return Ok(());
        }
        self.spend(term.args().len(), span)?;
        let seen = if term.op().bound().is_empty() { seen } else { &mut Set::default() };
        term.args().iter().try_for_each(|arg| self.spend_on_visit(arg, seen, span))
    }

    /// Draws on the same allowance for other work that may multiply the size of the input.
    pub(in crate::read) fn spend(&self, steps: usize, span: Span) -> Result<()> {
        let left = self.expansion_steps.get().checked_sub(steps).ok_or_else(|| self.expansion_error(span))?;
        self.expansion_steps.set(left);
        Ok(())
    }

    pub(super) fn expansion_error(&self, span: Span) -> Diagnostic {
        self.source.error(span, beyond("expansion takes more", MAX_EXPANSION_STEPS, "steps"))
    }

    /// Forgets all that was declared since `earlier`. What was spent stays spent, and warnings stay.
    pub(in crate::read) fn go_back_to(&mut self, earlier: Scope<'s>) {
        earlier.expansion_steps.set(self.expansion_steps.get());
        earlier.warnings.swap(&self.warnings);
        *self = earlier;
    }
}
