//! A problem as the lane engines see it.

use std::borrow::Cow;
use std::sync::OnceLock;

use itertools::Itertools;

use super::Translation;
use crate::domains::grammar::Compiled;
use crate::domains::table::constants::shared_constants;
use crate::domains::table::unnest::unnest;
use crate::engines::examples::Pool;
use crate::logic::{Example, Lane, Specification};
use crate::problem::{Sygus, SynthFun};
use crate::term::{Map, Range, Term};

pub struct LaneProblem<'a> {
    pub specification: Specification<'a>,
    pub pool: Pool,
    /// For each function; `None` if it has no grammar.
    pub grammars: Vec<Option<Compiled<'a>>>,
    /// For the grammars that have productions with many operands, the same with those taken apart.
    pub unnested: Vec<Option<Compiled<'a>>>,
    /// For each function, when first needed.
    shared_constants: Vec<OnceLock<Map<usize, Range>>>,
    /// Set if the problem is not SyGuS itself.
    pub translation: Option<&'a Translation>,
    /// Set if the grammars are inlined.
    pub(super) original: Option<Original<'a>>,
}

/// For each function and nonterminal, a formula in which [`Term::hole`] `l` is its value on lane `l`.
pub type Summaries = Vec<Vec<Term>>;

/// The way back from inlined grammars to the problem as it is written.
pub struct Original<'a> {
    pub lane_problem: &'a LaneProblem<'a>,
    /// For each function and nonterminal that was written out, its terms.
    pub terms: Vec<Vec<Option<Vec<Term>>>>,
}

impl<'a> LaneProblem<'a> {
    pub fn new(problem: &'a Sygus, translation: Option<&'a Translation>) -> LaneProblem<'a> {
        let specification = Specification::new(problem);
        let unnested =
            |target: &'a SynthFun| Some(Compiled::new(Cow::Owned(unnest(target.grammar.as_ref()?)?), &target.params));
        LaneProblem {
            unnested: problem.functions.iter().map(unnested).collect(),
            pool: Pool::of_sygus(&specification),
            specification,
            grammars: problem
                .functions
                .iter()
                .map(|target| Some(Compiled::new(Cow::Borrowed(target.grammar.as_ref()?), &target.params)))
                .collect(),
            shared_constants: vec![OnceLock::new(); problem.functions.len()],
            translation,
            original: None,
        }
    }

    pub fn problem(&self) -> &'a Sygus {
        self.specification.problem()
    }

    /// The number of productions, which is what one pass over the grammars costs.
    pub fn size(&self) -> usize {
        self.grammars.iter().flatten().map(|grammar| grammar.size).sum()
    }

    /// The grammar, if the problem has one function and that has a grammar.
    pub fn only_grammar(&self) -> Option<&Compiled<'a>> {
        self.grammars.iter().exactly_one().ok()?.as_ref()
    }

    pub fn shared_constants(&self, function: usize) -> &Map<usize, Range> {
        let grammar = self.unnested[function].as_ref().or(self.grammars[function].as_ref());
        self.shared_constants[function].get_or_init(|| grammar.map(shared_constants).unwrap_or_default())
    }

    /// Summaries that say nothing.
    pub fn trivial_summaries(&self) -> Summaries {
        self.grammars.iter().map(|grammar| vec![Term::bool(true); grammar.as_ref().map_or(0, Compiled::len)]).collect()
    }
}

impl Original<'_> {
    /// A nonterminal that was written out yields what one of its terms does.
    pub fn complete(&self, examples: &[Example], mut summaries: Summaries) -> Summaries {
        let (problem, instance) = (self.lane_problem.problem(), self.lane_problem.specification.instantiate(examples));
        for (target, lanes, terms, own) in
            itertools::izip!(&problem.functions, &instance.lanes, &self.terms, &mut summaries)
        {
            let row = |term: &Term| {
                let gives = |(at, lane): (usize, &Lane)| {
                    Term::hole(at, term.sort().clone()).equals(&term.instantiate(&target.params, &lane.inputs)).fold()
                };
                Term::and(lanes.iter().enumerate().map(gives))
            };
            for (summary, terms) in own.iter_mut().zip(terms) {
                terms.iter().for_each(|terms| *summary = Term::or(terms.iter().map(row).unique()));
            }
        }
        summaries
    }
}
