//! Summaries put in the place of parameters.

use std::sync::Arc;

use super::{Obligations, Rejection};
use crate::logic::{Condition, Owner, survives_the_limit};
use crate::problem::Lanes;
use crate::term::{Function, FunctionKind, Map, OrderedSet, Sort, Term};

#[derive(Clone, Debug)]
pub struct Filling {
    /// For each parameter. Equal summaries share a definition, so equal conditions stay equal terms.
    definitions: Vec<Arc<Function>>,
    positions: Map<Arc<Function>, usize>,
    infinite: bool,
    filled: Map<Term, Term>,
}

impl Filling {
    pub fn new(obligations: &Obligations, summaries: &[Term]) -> Result<Filling, Rejection> {
        let parameters = obligations.parameters();
        if parameters.len() != summaries.len() {
            let (needed, given) = (parameters.len(), summaries.len());
            return Err(Rejection::Malformed(format!("{needed} summaries are needed, not {given}")));
        }
        let infinite = obligations.triple().lanes == Lanes::Infinite;
        let state = obligations.triple().variables.iter().flat_map(|variable| &variable.now);
        let mut shared: Map<(Vec<Term>, Term), Arc<Function>> = Map::default();
        let mut definitions = Vec::new();
        for (parameter, summary) in parameters.iter().zip(summaries) {
            let (summary, params) = (summary.expand(), &parameter.params);
            let misfit = |fault: &str| Err(Rejection::Malformed(format!("{} {fault}", parameter.predicate.name())));
            // Adapt renames only the parameters, so any other variable would be taken for unchanged.
            let own: OrderedSet<Term> = params.iter().cloned().collect();
            if *summary.sort() != Sort::Bool || !summary.free_variables().is_subset(&own) {
                return misfit("is not a formula over its own variables");
            }
            let is_invariant = matches!(parameter.owner, Owner::Loop(_));
            if infinite && is_invariant && !survives_the_limit(&summary, &state.clone().collect()) {
                return misfit(
                    "may not say that something exists among infinitely many lanes, which need not end together",
                );
            }
            let holes = Term::holes_for(params);
            let shape = summary.instantiate(params, &holes);
            let define = || Function::defined(parameter.predicate.name(), params.clone(), summary);
            definitions.push(shared.entry((holes, shape)).or_insert_with(define).clone());
        }
        let positions = parameters.iter().map(|parameter| parameter.predicate.clone()).zip(0..).collect();
        Ok(Filling { definitions, positions, infinite, filled: Map::default() })
    }

    pub(super) fn definitions(&self) -> &[Arc<Function>] {
        &self.definitions
    }

    /// Summaries stay calls of definitions, unless they are constant or their inside must be worked on.
    pub fn fill(&mut self, formula: &Term) -> Term {
        if let Some(filled) = self.filled.get(formula) {
            return filled.clone();
        }
        let filled = formula.transform(Term::has_uninterpreted, |term| {
            let Some(&position) = term.callee().and_then(|callee| self.positions.get(callee)) else { return term };
            let definition = &self.definitions[position];
            match &definition.kind {
                FunctionKind::Defined { params, body }
                    if self.infinite || body.has_quantifiers() || body.literal().is_some() =>
                {
                    body.instantiate(params, term.args())
                }
                _ => definition.call(term.args().iter().cloned()),
            }
        });
        // Folding reads the entries of the vectors that lane-wise operations made.
        let filled = if self.infinite { filled.fold() } else { filled };
        self.filled.insert(formula.clone(), filled.clone());
        filled
    }

    /// Formulas that cannot all hold if the condition does; `None` if its conclusion is plainly true.
    pub fn denial(&mut self, condition: &Condition) -> Option<Vec<Term>> {
        let conclusion = self.fill(&condition.conclusion);
        if conclusion.as_bool() == Some(true) {
            return None;
        }
        let hypotheses = condition.hypotheses.iter().map(|hypothesis| self.fill(hypothesis));
        Some(hypotheses.filter(|hypothesis| hypothesis.as_bool() != Some(true)).chain([conclusion.negated()]).collect())
    }
}
