//! Templates as summaries: there are unknowns with which the template gives the output on each lane.

use itertools::Itertools;

use super::cover::Template;
use crate::check::proof::Claim;
use crate::engines::lane::existential::{Existential, Witness};
use crate::logic::Owner;
use crate::problem::Sygus;
use crate::term::{Sort, Term};

pub struct Templated<'a> {
    pub problem: &'a Sygus,
    /// For each nonterminal of each function.
    pub templates: &'a [Option<Template>],
}

impl Templated<'_> {
    /// The summary, as far as it concerns these lanes.
    pub fn summary_on(
        &self,
        claim: &Claim,
        nonterminal: usize,
        results: &[Term],
        lanes: impl Iterator<Item = usize>,
    ) -> Term {
        let (Some(template), Some(target)) = (&self.templates[nonterminal], self.problem.function_with(nonterminal))
        else {
            return Term::bool(true);
        };
        let gives = |output: Term, inputs: &[Term]| output.equals(&template.body.instantiate(&target.params, inputs));
        let outputs = if claim.is_everywhere() {
            let inputs = Term::fresh_copies(&target.params);
            Term::forall(&inputs, gives(results[0].entry_at(&inputs), &inputs))
        } else {
            let inputs = claim.inputs_of(Owner::Nonterminal(nonterminal)).unwrap_or_default();
            let on_lane = |lane: usize| inputs.iter().map(|input| input.now[lane].clone()).collect_vec();
            Term::and(lanes.map(|lane| gives(results[lane].clone(), &on_lane(lane))))
        };
        let name = |(at, unknown): (usize, &Term)| {
            let letter = if *unknown.sort() == Sort::Bool { 'b' } else { 'c' };
            Term::fresh(&format!("{letter}{}", at + 1), unknown.sort().clone())
        };
        let named = template.unknowns.iter().enumerate().map(name).collect_vec();
        Term::exists(&named, Term::and([template.bounds(), outputs]).instantiate(&template.unknowns, &named))
    }
}

impl Existential for Templated<'_> {
    fn summary(&self, claim: &Claim, nonterminal: usize, results: &[Term]) -> Term {
        self.summary_on(claim, nonterminal, results, 0..results.len())
    }

    fn witness(&self, nonterminal: usize, production: usize, operands: &[Vec<Term>]) -> Option<Witness> {
        let recipe = self.templates[nonterminal].as_ref()?.productions[production].as_ref()?;
        let (own, given) = (recipe.operands.concat(), operands.concat());
        let values = recipe.values.iter().map(|value| value.instantiate(&own, &given));
        (own.len() == given.len()).then(|| Witness { values: values.collect(), slopes: Vec::new() })
    }
}
