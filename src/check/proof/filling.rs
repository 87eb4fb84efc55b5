//! Summaries put in the place of parameters.

pub(super) mod words;

use std::sync::{Arc, LazyLock};

use super::{Claim, Obligations, Rejection, folds};
use crate::logic::{Condition, Owner, survives_the_limit};
use crate::problem::Lanes;
use crate::term::{Function, FunctionKind, Map, Op, OrderedSet, Sort, Term};

#[derive(Clone, Debug)]
pub struct Filling {
    /// For each parameter. Equal summaries share a definition, so equal conditions stay equal terms.
    definitions: Vec<Arc<Function>>,
    positions: Map<Arc<Function>, usize>,
    /// Whether values are arrays, over infinitely many lanes or over all inputs.
    infinite: bool,
    is_everywhere: bool,
    /// Whether some summary is about regular expressions.
    pub(super) has_patterns: bool,
    filled: Map<Term, Term>,
}

impl Claim {
    /// Whether some example takes every value of a variable, so that the triple is about whole functions.
    pub fn is_everywhere(&self) -> bool {
        self.examples().iter().any(|example| !example.universals().is_empty())
    }
}

/// That `a·t` outgrows t unless a is 0. Solvers confirm it at once, but do not think of the instances that a comparison
/// of two linear functions needs.
pub(super) fn growth_of_products() -> Term {
    static FACT: LazyLock<Term> = LazyLock::new(|| {
        let ([slope, far], zero) = (["a", "t"].map(|name| Term::fresh(name, Sort::Int)), Term::int(0));
        let product = slope.binary(Op::Mul, &far);
        let cases = [
            far.binary(Op::Lt, &zero),
            Term::and([slope.binary(Op::Gt, &zero), product.binary(Op::Ge, &far)]),
            Term::and([slope.equals(&zero), product.equals(&zero)]),
            Term::and([slope.binary(Op::Lt, &zero), product.binary(Op::Add, &far).binary(Op::Le, &zero)]),
        ];
        Term::forall(&[slope, far], Term::or(cases))
    });
    FACT.clone()
}

impl Filling {
    pub fn new(obligations: &Obligations, summaries: &[Term]) -> Result<Filling, Rejection> {
        let parameters = obligations.parameters();
        if parameters.len() != summaries.len() {
            let (needed, given) = (parameters.len(), summaries.len());
            return Err(Rejection::Malformed(format!("{needed} summaries are needed, not {given}")));
        }
        if let Some(function) =
            folds::brought(obligations.claim().problem(), summaries).iter().find(|it| !folds::is_fold(it))
        {
            let fault = "must call itself only on a field of its first argument, under the test for that field";
            return Err(Rejection::Malformed(format!("{} {fault}", function.name())));
        }
        let is_everywhere = obligations.claim().is_everywhere();
        let infinite = obligations.triple().lanes == Lanes::Infinite || is_everywhere;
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
        let has_patterns = parameters.iter().any(|parameter| parameter.predicate.domain.contains(&Sort::RegLan));
        Ok(Filling { definitions, positions, infinite, is_everywhere, has_patterns, filled: Map::default() })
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
        let growth = self.is_everywhere.then(growth_of_products);
        let hypotheses = condition.hypotheses.iter().map(|hypothesis| self.fill(hypothesis));
        let facts = hypotheses.filter(|hypothesis| hypothesis.as_bool() != Some(true)).chain([conclusion.negated()]);
        let facts = growth.into_iter().chain(facts).collect();
        Some(if self.has_patterns { words::spelled_out(facts) } else { facts })
    }
}
