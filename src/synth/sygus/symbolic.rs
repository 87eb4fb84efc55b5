//! Counterexample-guided enumeration by syntax alone, for terms that have no values to compare: floating point,
//! bags, calls of declared or earlier functions. A solver is the test, and it also chooses the constants.
//!
//! For `T -> (fp.mul RNE v (Constant Float32))` and f(2) = 5 it asks for a `c` with 2c = 5, and gets 2.5.

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use itertools::Itertools;

use super::language::{Language, TermBank};
use super::oracle::{Lessons, Oracle, has_collections};
use super::{Spellers, Step};
use crate::check::solution::with_bodies;
use crate::problem::Sygus;
use crate::smt::{Found, Session, SolverKind};
use crate::synth::bank::{Bank, Entry, Fate, Limits};
use crate::synth::column::Word;
use crate::term::{Collection, OrderedSet, Sort, Term};

/// Candidates for each unit of effort. Most cost a query.
const CANDIDATES: usize = 24;
/// Most operators on sequences and sets can be evaluated, so there it gets only this part of the effort.
const SHARE_BESIDE_EVALUATION: usize = 16;
/// Terms that may be built for each candidate, by one production for one size, and in all, since each is kept whole.
const TERMS_EACH: usize = 64;
const WIDTH: usize = 2_000;
const MAX_TERMS: usize = 200_000;
/// Choices of constants for one candidate, and the time for each.
const CONSTANT_ROUNDS: usize = 6;
const CONSTANT_TIME: Duration = Duration::from_secs(1);

pub struct Symbolic {
    /// With one variable for all constants of a sort.
    language: Language,
    /// How many candidates earlier rounds have tried.
    tried: usize,
    lessons: Lessons,
    /// The constraints at the lessons' examples.
    instances: Vec<Term>,
    session: Session,
    /// It gets this part of the effort.
    share: usize,
}

impl Symbolic {
    /// `None` if evaluation tells the problem's terms apart, which is much the faster.
    pub fn new(oracle: &Oracle, spellers: &Spellers) -> Option<Symbolic> {
        has_opaque_parts(oracle.problem).then(|| Symbolic {
            language: spellers.language(|sort| vec![Term::fresh("constant", sort.clone())]),
            tried: 0,
            share: if needs_solver(oracle.problem) { 1 } else { SHARE_BESIDE_EVALUATION },
            lessons: Lessons::new(oracle.closed_constraints()),
            instances: Vec::new(),
            session: oracle.solvers.session(SolverKind::Cvc5, &oracle.problem.sorts, oracle.budget),
        })
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize) -> Step {
        if effort < self.share {
            return Continue(());
        }
        let (language, count) = (&self.language, self.tried + effort / self.share * CANDIDATES);
        let (mut folded, mut smallest) = (OrderedSet::default(), Vec::new());
        let limits = Limits { terms: MAX_TERMS.min(count * TERMS_EACH), width: WIDTH };
        let (bank, _) =
            Bank::fill(&language.rules, limits, oracle.budget, |bank: &TermBank, rule, children, signature| {
                if rule > 0 {
                    signature.push(folded.insert_full(language.term_of(bank, rule, children).fold()).0 as Word);
                    return Fate::Keep;
                }
                smallest.push(children.to_vec());
                if smallest.len() < count { Fate::Drop } else { Fate::Stop }
            });
        for entries in smallest.iter().skip(self.tried) {
            let candidate = OpenCandidate::new(oracle, language, &bank, entries);
            let mut rounds = 0..if candidate.unknowns.is_empty() { 1 } else { CONSTANT_ROUNDS };
            oracle.cegis(&mut self.lessons, 1, |oracle, lessons| {
                self.instances.extend(lessons.newest().iter().map(|example| oracle.instance(example)));
                rounds.next()?;
                candidate.filled(oracle, &Term::and(self.instances.clone()), &mut self.session, CONSTANT_TIME)
            })?;
            self.tried += 1;
        }
        Continue(())
    }
}

/// A body for each function, with an unknown for each `Constant`.
struct OpenCandidate {
    bodies: Vec<Term>,
    unknowns: Vec<Term>,
}

impl OpenCandidate {
    fn new(oracle: &Oracle, language: &Language, bank: &TermBank, entries: &[Entry]) -> OpenCandidate {
        let unknown = |literal: &Term| Term::fresh("constant", literal.sort().clone());
        let bodies = entries.iter().map(|&entry| language.term_with(bank, entry, &unknown)).collect_vec();
        let mut unknowns = bodies.iter().flat_map(Term::free_variables).collect_vec();
        unknowns.retain(|variable| oracle.problem.functions.iter().all(|target| !target.params.contains(variable)));
        OpenCandidate { bodies, unknowns }
    }

    /// The bodies, with constants for which the formula that is `needed` may hold.
    fn filled(&self, oracle: &Oracle, needed: &Term, session: &mut Session, time: Duration) -> Option<Vec<Term>> {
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

fn has_opaque_parts(problem: &Sygus) -> bool {
    needs_solver(problem) || has_collections(problem)
}

/// Whether evaluation is of no use.
fn needs_solver(problem: &Sygus) -> bool {
    let mut sorts = problem.functions.iter().flat_map(|it| it.function.domain.iter().chain([&it.function.range]));
    let is_opaque =
        |sort: &Sort| matches!(sort, Sort::Float(..) | Sort::RoundingMode | Sort::Collection(Collection::Bag, _));
    sorts.any(|sort| sort.is_function() || is_opaque(sort))
        || problem.templates().any(Term::has_uninterpreted)
        || (!has_collections(problem)
            && problem.templates().chain(&problem.constraints).any(Term::has_theory_operators))
}
