//! A problem as the lane engines see it, and the way back from their findings to a proof.

use std::borrow::Cow;
use std::sync::OnceLock;

use itertools::Itertools;

use super::Translation;
use super::arguments::Argument;
use super::example_set::ExampleSet;
use crate::check::proof::{Claim, Evidence, Obligations, Proof, Rejection};
use crate::domains::grammar::{Compiled, reachable};
use crate::domains::table::constants::shared_constants;
use crate::domains::table::unnest::unnest;
use crate::engines::{Pool, Progress, Worker};
use crate::logic::{Effects, Example, Origin, Owner, Specification};
use crate::problem::{Problem, Sygus, SynthFun};
use crate::term::{Map, Range, Term, Value};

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
}

/// For each function and nonterminal, a formula in which [`Term::hole`] `l` is its value on lane `l`.
pub type Summaries = Vec<Vec<Term>>;

/// Why the kernel did not accept some summaries. Nonterminals are numbered through all functions.
pub enum Setback {
    /// A production can yield these outputs, as far as its operands' summaries say.
    Breached(usize, Vec<Option<Value>>),
    Undecided(usize),
    Other,
}

/// A start symbol's summary of more nodes than this is left out where GrmDisj can do without it.
const LARGE_SUMMARY: u32 = 400;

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

    /// As [`LaneProblem::conclude`], with the argument that the summaries make, unless the examples need none.
    pub fn conclude_by(
        &self,
        argument: Option<Argument>,
        worker: &mut Worker,
        examples: &[Example],
        summaries: Summaries,
    ) -> Option<Progress> {
        let (argument, summaries) = match ExampleSet::new(self, examples) {
            Some(example_set) if self.translation.is_none() && example_set.allowed.is_empty() => {
                (Some(Argument::NoFunction), self.trivial_summaries())
            }
            _ => (argument, summaries),
        };
        self.conclude(worker, examples, summaries).map(|proof| Progress::Proved(Box::new(proof), argument))
    }

    /// Hands a lane engine's finding to the kernel.
    pub fn conclude(&self, worker: &mut Worker, examples: &[Example], summaries: Summaries) -> Option<Proof> {
        self.try_to_conclude(worker, examples, summaries).ok()
    }

    /// As [`LaneProblem::conclude`], with what went wrong.
    pub fn try_to_conclude(
        &self,
        worker: &mut Worker,
        examples: &[Example],
        summaries: Summaries,
    ) -> Result<Proof, Setback> {
        let (obligations, evidence) = self.evidence(worker.task.problem, examples, summaries).ok_or(Setback::Other)?;
        worker.prove(&obligations, evidence).map_err(|rejection| match rejection {
            _ if self.translation.is_some() => Setback::Other,
            Rejection::Undecided { origin: Origin::Production { nonterminal, .. }, .. } => {
                Setback::Undecided(nonterminal)
            }
            Rejection::False { condition, origin: Origin::Production { nonterminal, .. }, counterexample } => {
                let values = counterexample.into_iter().collect();
                let args = obligations.conditions()[condition].conclusion.args();
                let outputs = &args[args.len() - obligations.triple().nonterminals[nonterminal].results[0].len()..];
                Setback::Breached(
                    nonterminal,
                    outputs.iter().map(|output| output.substitute(&values).value()).collect(),
                )
            }
            _ => Setback::Other,
        })
    }

    fn evidence(
        &self,
        problem: &Problem,
        examples: &[Example],
        mut summaries: Summaries,
    ) -> Option<(Obligations, Evidence)> {
        // What only a summary `true` rests on need not be proved.
        for (grammar, summaries) in self.grammars.iter().zip(&mut summaries) {
            let Some(grammar) = grammar else { continue };
            let rests_on = |index: usize| match summaries[index].as_bool() {
                Some(true) => Vec::new(),
                _ => grammar.uses(index).collect(),
            };
            let needed = reachable(grammar.len(), rests_on);
            for (index, summary) in summaries.iter_mut().enumerate() {
                if !needed[index] || !grammar.is_live[index] {
                    *summary = Term::bool(grammar.is_live[index]);
                }
            }
        }
        let (claim, summaries) = match self.translation {
            Some(translation) => translation.translate_back(problem, self, examples, &summaries[0])?,
            None => {
                let claim = Claim::new(problem, examples).ok()?;
                let sets = claim.triple().nonterminals.iter().zip(summaries.concat());
                let summaries = sets.map(|(set, summary)| on_outputs(&summary, &set.results[0])).collect_vec();
                (claim, summaries)
            }
        };
        let usual = summaries
            .iter()
            .any(|summary| summary.size() > LARGE_SUMMARY)
            .then(|| Effects::new(claim.triple()).usual_summarized());
        let is_unfolded = |index: usize| {
            self.translation.is_none()
                && summaries[index].size() > LARGE_SUMMARY
                && !summaries[index].has_quantifiers()
                && usual.as_ref().is_some_and(|usual| !usual[index])
        };
        let obligations =
            claim.obligations_with((0..summaries.len()).map(|index| !is_unfolded(index)).collect()).ok()?;
        let evidence = obligations.parameters().iter().map(|parameter| match parameter.owner {
            Owner::Nonterminal(index) => summaries[index].clone(),
            Owner::Loop(_) => Term::bool(true),
        });
        let evidence = evidence.collect_vec().into();
        Some((obligations, evidence))
    }
}

/// A lane engine's summary, said of `outputs`.
pub fn on_outputs(summary: &Term, outputs: &[Term]) -> Term {
    summary.instantiate(&Term::holes_for(outputs), outputs)
}
