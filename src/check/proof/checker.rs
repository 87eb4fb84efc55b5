//! Discharging conditions: by evaluation where that is exhaustive, and else by a solver.

use std::time::Duration;

use itertools::Itertools;

use super::filling::words::with_words_cut;
use super::{
    Evaluator, Evidence, Filling, Method, Obligations, Proof, Query, Refuted, Rejection, Round, Witnesses, rewriting,
};
use crate::budget::Budget;
use crate::logic::Origin;
use crate::smt::{Script, Solver, SolverError, Solvers, listing};
use crate::term::{Map, Op, OrderedSet, Printer, Set, SortDeclaration, Term};

/// Makes proofs. Its solver is its own: engines ask theirs.
pub struct Checker {
    solver: Solver,
    evaluator: Evaluator,
    memory: Option<Memory>,
}

/// What one checker hands on to the next.
#[derive(Default)]
pub struct Memory {
    /// Queries refuted before, by their text, each with the rounds that it took, over holes for its constants,
    /// and how it was refuted.
    refuted: Map<String, (Vec<Round>, Method)>,
    /// A solver that is already running.
    solver: Option<Solver>,
}

impl From<Solver> for Checker {
    fn from(solver: Solver) -> Checker {
        Checker { solver, evaluator: Evaluator::default(), memory: None }
    }
}

impl Checker {
    pub fn new(solvers: &Solvers, sorts: &[SortDeclaration], budget: &Budget) -> Checker {
        Solver::new(solvers, sorts, budget).into()
    }

    #[cfg(test)]
    pub fn patience(&self) -> Option<Duration> {
        self.solver.patience()
    }

    /// Limits the time for one condition.
    pub fn set_patience(&mut self, patience: Option<Duration>) {
        self.solver.set_patience(patience);
    }

    /// From now on, what `memory` holds is not checked again, and what is checked joins it.
    pub fn remember(&mut self, mut memory: Memory) {
        // Neither the text of a query nor an older session defines these sorts.
        if !self.solver.sorts().is_empty() {
            return;
        }
        if let Some(earlier) = memory.solver.take() {
            self.solver.take_over(earlier);
        }
        self.memory = Some(memory);
    }

    pub fn into_memory(self) -> Memory {
        self.memory.map(|memory| Memory { solver: Some(self.solver), ..memory }).unwrap_or_default()
    }

    pub fn warm_up(&mut self) {
        self.solver.warm_up();
    }

    /// Fills in the evidence and checks every condition.
    pub fn prove(
        &mut self,
        obligations: &Obligations,
        evidence: Evidence,
        witnesses: Witnesses,
    ) -> Result<Proof, Rejection> {
        // A solver with other datatypes would refute other formulas.
        if self.solver.sorts() != obligations.triple().sorts {
            return Err(Rejection::Malformed("the checker was made for another problem".to_owned()));
        }
        let mut filling = Filling::new(obligations, &evidence.summaries)?;
        let (mut seen, mut queries, mut open, mut texts) = (Set::default(), Vec::new(), Vec::new(), Vec::new());
        let mut shapes = Shapes::default();
        for (position, condition) in obligations.conditions().iter().enumerate() {
            if self.solver.budget().is_over() {
                return Err(SolverError::OutOfTime.into());
            }
            if matches!(condition.origin, Origin::Production { nonterminal, .. } if evidence.assumed.contains(&nonterminal))
            {
                continue;
            }
            let Some(denial) = filling.denial(condition).filter(|denial| seen.insert(shapes.of(denial))) else {
                continue;
            };
            let mut query = Query::new(denial.clone());
            let text = if self.memory.is_some() { text_of(&denial) } else { None };
            if let Some(recalled) = text.as_ref().and_then(|text| self.memory.as_ref()?.recall(text, position, &query))
            {
                queries.push(recalled);
                continue;
            }
            let budget = self.solver.budget().child(self.solver.patience());
            // Case splitting has no learning, so many truth values would take it exponential time.
            let method = if filling.has_patterns {
                Method::Solver
            } else if !rewriting::equates_truth_values(query.facts()) && self.evaluator.refutes(query.facts(), &budget)
            {
                Method::Evaluation
            } else {
                rewriting::refute(query.facts(), &mut self.evaluator, &budget).unwrap_or(Method::Solver)
            };
            if method == Method::Solver {
                if !query.universals().is_empty() {
                    query = witnesses(position, query);
                }
                if query.denial() != denial {
                    return Err(Rejection::Malformed("the witnesses belong to another condition".to_owned()));
                }
                if !denial.iter().any(Term::has_quantifiers) {
                    query = with_words_cut(&denial).map_or(query, Query::new);
                }
                open.extend((!self.solver.has_refuted(&query.formula())).then_some(queries.len()));
            }
            texts.extend(text.map(|text| (text, queries.len())));
            queries.push(Refuted { condition: position, query, method });
        }
        self.refute_all(obligations, &open.iter().map(|&index| &queries[index]).collect_vec())?;
        if let Some(memory) = &mut self.memory {
            texts.into_iter().for_each(|(text, index)| memory.record(text, &queries[index]));
        }
        Ok(Proof { obligations: obligations.clone(), evidence, filling, queries })
    }

    fn refute_all(&mut self, obligations: &Obligations, queries: &[&Refuted]) -> Result<(), Rejection> {
        let formulas = queries.iter().map(|refuted| refuted.query.formula()).collect_vec();
        let variables =
            |index: usize| Term::and(queries[index].query.denial().to_vec()).free_variables().into_iter().collect_vec();
        let Some((index, model)) = self.solver.refute_each(&formulas, variables)? else { return Ok(()) };
        let Refuted { condition, query, .. } = queries[index];
        let (condition, origin) = (*condition, obligations.conditions()[*condition].origin);
        // Instances are weaker than the condition, so a model of them may not break it.
        let (Some(values), []) = (model, query.history()) else {
            return Err(Rejection::Undecided { condition, origin });
        };
        Err(Rejection::False { condition, origin, counterexample: variables(index).into_iter().zip(values).collect() })
    }
}

/// Tells formulas apart by more than the names of their bound variables. A summary that is printed and read back has
/// new ones, and its conditions must repeat each other as before, since only the first of them has instances.
#[derive(Default)]
struct Shapes {
    /// The depth of a quantifier, and a position among its variables.
    places: OrderedSet<(u32, usize)>,
}

impl Shapes {
    fn of(&mut self, formulas: &[Term]) -> Vec<Term> {
        formulas.iter().map(|formula| formula.transform(Term::has_quantifiers, |term| self.renamed(term))).collect()
    }

    fn renamed(&mut self, term: Term) -> Term {
        let (quantify, bound): (fn(&[Term], Term) -> Term, _) = match term.op() {
            Op::Forall(bound) => (Term::forall, bound),
            Op::Exists(bound) => (Term::exists, bound),
            _ => return term,
        };
        let hole =
            |(at, old): (usize, &Term)| Term::hole(self.places.insert_full((term.depth(), at)).0, old.sort().clone());
        let holes = bound.iter().enumerate().map(hole).collect_vec();
        quantify(&holes, term.args()[0].instantiate(bound, &holes))
    }
}

/// A text that determines the formulas up to the renaming of their symbols. The text may lack the equation of a
/// recursive function, which evaluation uses, so there is none for these.
fn text_of(denial: &[Term]) -> Option<String> {
    if denial.iter().any(Term::has_recursion) {
        return None;
    }
    let mut script = Script::new(Printer::generated(), &[], &[]);
    script.assert(&Term::and(denial.to_vec()));
    Some(listing(&script.take_unsent()))
}

fn renamed(round: &Round, from: &[Term], to: &[Term]) -> Round {
    let tuple = |tuple: &Vec<Term>| tuple.iter().map(|term| term.instantiate(from, to)).collect();
    round.iter().map(|(position, tuples)| (*position, tuples.iter().map(tuple).collect())).collect()
}

impl Memory {
    fn record(&mut self, text: String, refuted: &Refuted) {
        let rounds = refuted.query.history().iter();
        let rounds = rounds.map(|(constants, round)| renamed(round, constants, &Term::holes_for(constants)));
        self.refuted.insert(text, (rounds.collect(), refuted.method));
    }

    fn recall(&self, text: &str, condition: usize, query: &Query) -> Option<Refuted> {
        let (rounds, method) = self.refuted.get(text)?;
        let query = rounds.iter().try_fold(query.clone(), |query, round| {
            let constants = query.constants();
            query.instantiate(renamed(round, &Term::holes_for(&constants), &constants))
        })?;
        Some(Refuted { condition, query, method: *method })
    }
}
