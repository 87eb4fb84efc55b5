//! Triples and SemGuS problems whose programs are plain expressions, restated as SyGuS problems so
//! that the lane engines apply. A fault here can only lead to evidence that the kernel rejects.

mod semgus;
mod triple;

use itertools::Itertools;

use crate::check::proof::Claim;
use crate::logic::{Example, Specification};
use crate::problem::{Problem, ProblemKind, Sygus};
use crate::term::Term;

pub struct Translation {
    pub sygus: Sygus,
    back: Back,
}

enum Back {
    Triple(triple::Back),
    Semgus(semgus::Back),
}

/// One lane of a nonterminal in the triple that is to be proved.
struct Place {
    /// The variables that hold the function's inputs.
    inputs: Vec<Term>,
    output: Term,
}

impl Translation {
    pub fn of(problem: &Problem) -> Option<Translation> {
        match &problem.kind {
            ProblemKind::Sygus(_) => None,
            ProblemKind::Triple(triple) => {
                triple::translate(triple).map(|(sygus, back)| Translation { sygus, back: Back::Triple(back) })
            }
            ProblemKind::Semgus(problem) => {
                semgus::translate(problem).map(|(sygus, back)| Translation { sygus, back: Back::Semgus(back) })
            }
        }
    }

    /// The nonterminal of the grammar that stands for that of the triple.
    pub(super) fn nonterminal_for(&self, claim: &Claim, index: usize) -> Option<usize> {
        let name = &claim.triple().nonterminals[index].name;
        self.sygus.functions[0].grammar.as_ref()?.nonterminals.iter().position(|nonterminal| nonterminal.name == *name)
    }

    /// The claim for the examples, and for each of its nonterminals what `summaries` say on the examples' inputs.
    pub(super) fn translate_back(
        &self,
        problem: &Problem,
        specification: &Specification,
        examples: &[Example],
        summaries: &[Term],
    ) -> Option<(Claim, Vec<Term>)> {
        let lanes = specification.instantiate(examples).lanes.swap_remove(0);
        let claim = match &self.back {
            Back::Triple(_) => Claim::new(problem, &[]),
            Back::Semgus(back) => Claim::new(problem, &back.examples(examples)),
        };
        let claim = claim.ok()?;
        let summary = |index: usize| {
            let summary = &summaries[self.nonterminal_for(&claim, index)?];
            let place = |inputs: &[Term]| match &self.back {
                Back::Triple(back) => back.place(claim.triple(), index, inputs),
                Back::Semgus(back) => back.place(claim.triple(), index, inputs),
            };
            let places: Vec<Place> = lanes.iter().map(|lane| place(&lane.inputs)).collect::<Option<_>>()?;
            let reads = places.iter().zip(&lanes).flat_map(|(place, lane)| place.inputs.iter().zip(&lane.inputs));
            let on_these_inputs = Term::and(
                reads.filter(|(variable, _)| variable.is_variable()).map(|(variable, value)| variable.equals(value)),
            );
            let outputs = places.iter().map(|place| place.output.clone()).collect_vec();
            Some(on_these_inputs.implies(&summary.instantiate(&Term::holes_for(&outputs), &outputs)).fold())
        };
        let summaries = (0..claim.triple().nonterminals.len()).map(summary).collect::<Option<_>>()?;
        Some((claim, summaries))
    }
}
