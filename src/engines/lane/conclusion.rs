//! The way back from a lane engine's summaries to a proof.

use itertools::Itertools;

use super::argument::Argument;
use super::example_set::ExampleSet;
use super::lane_problem::{LaneProblem, Summaries};
use crate::check::proof::{Claim, Evidence, Obligations, Proof, Rejection};
use crate::domains::fixpoint::on_outputs;
use crate::domains::grammar::reachable;
use crate::engines::{Progress, Worker};
use crate::logic::{Effects, Example, Origin, Owner};
use crate::problem::Problem;
use crate::term::{Term, Value};

/// Why the kernel did not accept some summaries. Nonterminals are numbered through all functions.
pub enum Setback {
    /// A production can yield these outputs, as far as its operands' summaries say.
    Breached(usize, Vec<Option<Value>>),
    Undecided(usize),
    Other,
}

/// A start symbol's summary of more nodes than this is left out where GrmDisj can do without it.
const LARGE_SUMMARY: u32 = 400;

impl LaneProblem<'_> {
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

    /// The conditions for the examples, and the summaries as the kernel takes them.
    pub fn evidence(
        &self,
        problem: &Problem,
        examples: &[Example],
        mut summaries: Summaries,
    ) -> Option<(Obligations, Evidence)> {
        if let Some(original) = &self.original {
            return original.lane_problem.evidence(problem, examples, original.complete(examples, summaries));
        }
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
            Some(translation) => translation.translate_back(problem, &self.specification, examples, &summaries[0])?,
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
