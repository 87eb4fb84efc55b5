//! Symbolic constants: a solver chooses the values of the `Constant`s in small terms.
//!
//! Enumeration knows a few constants only. From its `(+ x 1)` comes the outline `(+ x c)`, and f(5) = 782 gives c.

use std::time::Duration;

use itertools::Itertools;

use super::language::{Language, TermBank};
use super::oracle::{Lessons, Oracle};
use crate::check::solution::with_bodies;
use crate::smt::{Found, Session};
use crate::synth::bank::Entry;
use crate::term::Term;

/// Most outlines are wrong, so none is worth a long query.
const QUERY_TIME: Duration = Duration::from_millis(100);
/// Entries that are looked at and outlines that are tried, for each unit of effort up to `MAX_EFFORT`.
const ENTRIES: usize = 64;
const OUTLINES: usize = 4;
const MAX_EFFORT: usize = 64;

/// Bodies that pass the examples and differ from enumerated ones in their constants alone.
pub fn solve(
    oracle: &Oracle,
    language: &Language,
    bank: &TermBank,
    lessons: &Lessons,
    effort: usize,
) -> Option<Vec<Term>> {
    if language.literals.is_empty() {
        return None;
    }
    let outlines = language.starts().iter().map(|&start| {
        // Terms that differ only in their constants have one outline.
        let outline = |&entry: &_| language.term_with(bank, entry, &|literal| Term::hole(0, literal.sort().clone()));
        bank.entries(start).take(ENTRIES * effort.min(MAX_EFFORT)).unique_by(outline).collect_vec()
    });
    let (mut session, needed) = (oracle.session(), Term::and(lessons.examples.iter().map(|it| oracle.instance(it))));
    let tried = outlines.multi_cartesian_product().take(OUTLINES * effort.min(MAX_EFFORT));
    let mut open =
        tried.map(|entries| Outline::new(oracle, language, bank, &entries)).filter(|it| !it.unknowns.is_empty());
    open.find_map(|outline| outline.filled(oracle, &needed, &mut session, QUERY_TIME))
}

/// A body for each function, with an unknown for each `Constant`.
pub struct Outline {
    bodies: Vec<Term>,
    pub unknowns: Vec<Term>,
}

impl Outline {
    pub fn new(oracle: &Oracle, language: &Language, bank: &TermBank, entries: &[Entry]) -> Outline {
        let unknown = |literal: &Term| Term::fresh("constant", literal.sort().clone());
        let bodies = entries.iter().map(|&entry| language.term_with(bank, entry, &unknown)).collect_vec();
        let mut unknowns = bodies.iter().flat_map(Term::free_variables).collect_vec();
        unknowns.retain(|variable| oracle.problem.functions.iter().all(|target| !target.params.contains(variable)));
        Outline { bodies, unknowns }
    }

    /// The bodies, with constants for which the formula that is `needed` may hold.
    pub fn filled(&self, oracle: &Oracle, needed: &Term, session: &mut Session, time: Duration) -> Option<Vec<Term>> {
        let needed = with_bodies(oracle.problem, needed, &self.bodies.iter().map(Term::expand).collect_vec()).fold();
        if needed.as_bool() == Some(false) {
            return None;
        } else if self.unknowns.is_empty() {
            return Some(self.bodies.clone());
        }
        let Ok(Found::Model(constants)) = session.find_model(&needed, &self.unknowns, Some(time)) else { return None };
        Some(self.bodies.iter().map(|body| body.instantiate(&self.unknowns, &constants)).collect())
    }
}
