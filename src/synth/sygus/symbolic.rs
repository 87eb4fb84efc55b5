//! Counterexample-guided enumeration by syntax alone, for terms that have no values to compare: floating point,
//! bags, calls of declared or earlier functions. A solver is the test, and it also chooses the constants.
//!
//! For `T -> (fp.mul RNE v (Constant Float32))` and f(2) = 5 it asks for a `c` with 2c = 5, and gets 2.5.

use std::ops::ControlFlow::Continue;
use std::time::Duration;

use super::constants::Outline;
use super::language::{Language, TermBank};
use super::oracle::{Lessons, Oracle};
use super::{Spellers, Step};
use crate::problem::Sygus;
use crate::smt::{Session, SolverKind};
use crate::synth::bank::{Bank, Fate, Limits};
use crate::synth::column::Word;
use crate::term::{OrderedSet, Sort, Term};

/// Outlines for each unit of effort. Most cost a query.
const OUTLINES: usize = 24;
/// Terms that may be built for each outline, by one production for one size, and in all, since each is kept whole.
const TERMS_EACH: usize = 64;
const WIDTH: usize = 2_000;
const MAX_TERMS: usize = 200_000;
/// Choices of constants for one outline, and the time for each.
const CONSTANT_ROUNDS: usize = 6;
const CONSTANT_TIME: Duration = Duration::from_secs(1);

pub struct Symbolic {
    /// With one variable for all constants of a sort.
    language: Language,
    /// How many outlines earlier rounds have tried.
    tried: usize,
    lessons: Lessons,
    /// The constraints at the lessons' examples.
    instances: Vec<Term>,
    session: Session,
}

impl Symbolic {
    /// `None` if evaluation tells the problem's terms apart, which is much the faster.
    pub fn new(oracle: &Oracle, spellers: &Spellers) -> Option<Symbolic> {
        has_opaque_parts(oracle.problem).then(|| Symbolic {
            language: spellers.language(|sort| vec![Term::fresh("constant", sort.clone())]),
            tried: 0,
            lessons: Lessons::new(oracle.closed_constraints()),
            instances: Vec::new(),
            session: oracle.solvers.session(SolverKind::Cvc5, &oracle.problem.sorts, oracle.budget),
        })
    }

    pub fn round(&mut self, oracle: &mut Oracle, effort: usize) -> Step {
        let (language, count) = (&self.language, self.tried + effort * OUTLINES);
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
            let outline = Outline::new(oracle, language, &bank, entries);
            let mut rounds = 0..if outline.unknowns.is_empty() { 1 } else { CONSTANT_ROUNDS };
            oracle.cegis(&mut self.lessons, 1, |oracle, lessons| {
                self.instances.extend(lessons.newest().iter().map(|example| oracle.instance(example)));
                rounds.next()?;
                outline.filled(oracle, &Term::and(self.instances.clone()), &mut self.session, CONSTANT_TIME)
            })?;
            self.tried += 1;
        }
        Continue(())
    }
}

fn has_opaque_parts(problem: &Sygus) -> bool {
    let mut sorts = problem.functions.iter().flat_map(|it| it.function.domain.iter().chain([&it.function.range]));
    sorts.any(|sort| sort.is_function() || matches!(sort, Sort::Float(..) | Sort::RoundingMode | Sort::Collection(..)))
        || problem.templates().any(|template| template.has_uninterpreted() || template.has_theory_operators())
        || problem.constraints.iter().any(Term::has_theory_operators)
}
