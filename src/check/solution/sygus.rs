//! Checks a solution of a SyGuS problem against its grammars and constraints.

use super::validity::{Decider, Validity};
use super::{MAX_EXPANSION_STEPS, MAX_RESPONSE_NODES, Rejection, Solution, accepts, response};
use crate::budget::Budget;
use crate::logic::{Example, Specification};
use crate::problem::{Sygus, SynthFun};
use crate::smt::Solvers;
use crate::term::{Op, Set, Term};

/// Accepts `bodies`, one over the parameters of each function, if they solve the problem.
pub fn check_solution(
    problem: &Sygus,
    bodies: &[Term],
    solvers: &Solvers,
    budget: &Budget,
) -> Result<Solution, Rejection> {
    SolutionChecker::new(problem, solvers, budget).check(bodies)
}

/// Checks one candidate after another with the same solver.
pub struct SolutionChecker<'a> {
    problem: &'a Sygus,
    /// Each constraint under the assumptions, without macros.
    obligations: Vec<Term>,
    decider: Decider,
}

impl<'a> SolutionChecker<'a> {
    pub fn new(problem: &'a Sygus, solvers: &Solvers, budget: &Budget) -> Self {
        let specification = Specification::new(problem);
        let obligations = (0..problem.constraints.len()).map(|position| specification.constraint(position).clone());
        SolutionChecker {
            problem,
            obligations: obligations.collect(),
            decider: Decider::new(&problem.sorts, solvers, budget),
        }
    }

    pub fn obligations(&self) -> &[Term] {
        &self.obligations
    }

    pub fn check(&mut self, bodies: &[Term]) -> Result<Solution, Rejection> {
        self.check_knowing(bodies, &Set::default())
    }

    /// `known` holds formulas that an earlier check has found valid.
    pub(super) fn check_knowing(&mut self, bodies: &[Term], known: &Set<Term>) -> Result<Solution, Rejection> {
        let functions = &self.problem.functions;
        if let Some(approximation) = &self.problem.approximation {
            return Err(Rejection::Malformed(approximation.reason.clone()));
        }
        if bodies.len() != functions.len() {
            return Err(Rejection::Malformed("there must be one body for each function".into()));
        }
        let admitted = functions.iter().zip(bodies).map(|(target, body)| admit(target, body));
        let bodies = admitted.collect::<Result<Vec<Term>, Rejection>>()?;
        let expanded: Vec<Term> = bodies.iter().map(Term::expand).collect();
        let mut valid = Set::default();
        for (constraint, obligation) in self.obligations.iter().enumerate() {
            let formula = with_bodies(self.problem, obligation, &expanded);
            if !known.contains(&formula)
                && let Validity::Falsified(values) = self.decider.decide(&formula)?
            {
                return Err(Rejection::Violated(Example { constraints: vec![constraint], values }));
            }
            valid.insert(formula);
        }
        // Only now, since nearly all candidates have failed by here.
        let solution = Solution::new(response::definitions(self.problem, &bodies)?);
        Ok(Solution { bodies, valid, ..solution })
    }
}

/// The body as the response will write it, if the function may have it.
fn admit(target: &SynthFun, body: &Term) -> Result<Term, Rejection> {
    let name = target.function.name();
    let malformed = |fault: &str| Err(Rejection::Malformed(format!("the body of {name} {fault}")));
    if *body.sort() != target.function.range {
        return malformed("has the wrong sort");
    }
    let expanded = body.expand_within(&mut { MAX_EXPANSION_STEPS }).ok_or(Rejection::TooLarge)?;
    if [body, &expanded].iter().flat_map(|term| term.free_variables()).any(|free| !target.params.contains(&free)) {
        return malformed("has a variable that is no parameter");
    }
    let written = match &target.grammar {
        None if body.has_uninterpreted() => return malformed("calls a function that has no definition"),
        Some(grammar) if !accepts(grammar, body) => Some(without_lets(body))
            .filter(|inlined| !inlined.has_quantifiers() && accepts(grammar, inlined))
            .ok_or_else(|| Rejection::NotDerived(name.to_owned()))?,
        _ => body.clone(),
    };
    if written.size() > MAX_RESPONSE_NODES { Err(Rejection::TooLarge) } else { Ok(written) }
}

/// The formula with each call of a function to synthesize replaced by its body. Both are free of macros.
/// A body may call the functions before its own.
pub fn with_bodies(problem: &Sygus, formula: &Term, bodies: &[Term]) -> Term {
    formula.transform(Term::has_uninterpreted, |term| match problem.called_by(&term) {
        Some(function) if function < bodies.len() => {
            let body = with_bodies(problem, &bodies[function], &bodies[..function]);
            body.instantiate(&problem.functions[function].params, term.args())
        }
        _ => term,
    })
}

/// Undoes the sharing that solvers add to their answers, keeping calls of `define-fun`s.
fn without_lets(body: &Term) -> Term {
    body.transform(Term::has_macros, |term| match (term.op(), term.args()) {
        (Op::Let(bound), [values @ .., inner]) => inner.instantiate(bound, values),
        _ => term,
    })
}
