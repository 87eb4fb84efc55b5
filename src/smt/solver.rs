//! One-off satisfiability queries: cvc5 has a head start, and then z3 joins in.
//!
//! An `unsat` stands only if the other solver has answered the same query with neither an error nor `sat`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Answered, Found, Sat, Session, SolverError, SolverKind, Solvers};
use crate::budget::Budget;
use crate::term::{Set, SortDeclaration, Term};

/// Most queries that cvc5 answers at all take less, and a second process would only slow them.
const HEAD_START: Duration = Duration::from_millis(100);
/// The head starts after z3, or cvc5, has won the latest race: the queries of one problem tend to be alike.
const SHORT_HEAD_START: Duration = Duration::from_millis(40);
const LONG_HEAD_START: Duration = Duration::from_millis(400);
/// How long z3's `unsat` waits for cvc5 to read the query. A cvc5 that is slower has not erred but timed out.
const READING_TIME: Duration = Duration::from_secs(1);
/// If cvc5 takes longer than this over a series of queries, though none is hard, z3 is often several times as fast.
const SLOW_SERIES: Duration = Duration::from_secs(1);
/// Queries between two looks at the clock.
const SERIES_BATCH: usize = 16;
const MAX_REMEMBERED: usize = 4096;

/// The position of a formula, and values under which it holds if a solver found some.
type Unrefuted = (usize, Option<Vec<Term>>);

/// Owns a session, which it uses only in ways that leave no assertion behind.
pub struct Solver {
    solvers: Solvers,
    sorts: Vec<SortDeclaration>,
    budget: Budget,
    session: Session,
    /// The time for one query, if less than the budget.
    patience: Option<Duration>,
    head_start: Duration,
    /// The last formulas to which this solver or a sibling said `unsat`.
    refuted: Arc<Mutex<Set<Term>>>,
}

impl Solver {
    pub fn new(solvers: &Solvers, sorts: &[SortDeclaration], budget: &Budget) -> Solver {
        let only_z3 = !solvers.has(SolverKind::Cvc5) && solvers.has(SolverKind::Z3);
        let session = solvers.session(if only_z3 { SolverKind::Z3 } else { SolverKind::Cvc5 }, sorts, budget);
        let (solvers, sorts, budget) = (solvers.clone(), sorts.to_vec(), budget.clone());
        Solver { solvers, sorts, budget, session, patience: None, head_start: HEAD_START, refuted: Arc::default() }
    }

    /// A solver with a process of its own that knows which formulas this one has refuted, since a
    /// search often asks what the proof then needs.
    pub fn sibling(&self) -> Solver {
        Solver { refuted: self.refuted.clone(), ..Solver::new(&self.solvers, &self.sorts, &self.budget) }
    }

    pub fn solvers(&self) -> &Solvers {
        &self.solvers
    }

    pub fn sorts(&self) -> &[SortDeclaration] {
        &self.sorts
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn patience(&self) -> Option<Duration> {
        self.patience
    }

    pub fn set_patience(&mut self, patience: Option<Duration>) {
        self.patience = patience;
    }

    pub fn warm_up(&mut self) {
        self.session.warm_up();
    }

    /// Goes on with the running process of a solver for the same sorts.
    pub fn take_over(&mut self, earlier: Solver) {
        self.session = earlier.session;
        self.session.renew(&self.budget);
    }

    fn refuted(&self) -> MutexGuard<'_, Set<Term>> {
        self.refuted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_refuted(&self, formula: &Term) -> bool {
        self.refuted().contains(formula)
    }

    /// Asks the first solver only, for at most `limit`.
    pub fn try_model(&mut self, formula: &Term, variables: &[Term], limit: Duration) -> Answered<Found> {
        self.ask_first(formula, variables, limit).map(|(_, found)| found)
    }

    /// Each variable of the formula with a value, such that it holds. It asks as [`Solver::try_model`] does.
    pub fn valuation(&mut self, formula: &Term, limit: Duration) -> Option<Vec<(Term, Term)>> {
        let variables: Vec<Term> = formula.free_variables().into_iter().collect();
        let Ok(Found::Model(values)) = self.try_model(formula, &variables, limit) else { return None };
        Some(variables.into_iter().zip(values).collect())
    }

    fn ask_first(&mut self, formula: &Term, variables: &[Term], limit: Duration) -> Answered<(Sat, Found)> {
        let (verdict, found) = self.session.decide(formula, variables, Some(limit))?;
        if found == Found::Unsat {
            let mut refuted = self.refuted();
            if refuted.len() == MAX_REMEMBERED {
                refuted.clear();
            }
            refuted.insert(formula.clone());
        }
        Ok((verdict, found))
    }

    /// Values of `variables` under which `formula` holds.
    pub fn find_model(&mut self, formula: &Term, variables: &[Term]) -> Answered<Found> {
        match self.ask_first(formula, variables, self.head_start(formula))? {
            // The other solver may have a model that we can express.
            (Sat::Sat, Found::Unknown) => match self.race(formula, variables)? {
                Found::Unsat => Ok(Found::Unknown),
                found => Ok(found),
            },
            (_, Found::Unknown) => self.race(formula, variables),
            (_, decided) => Ok(decided),
        }
    }

    /// The first formula that is not refuted, with the values of its `variables` if it has a model.
    pub fn refute_each(
        &mut self,
        formulas: &[Term],
        variables: impl Fn(usize) -> Vec<Term>,
    ) -> Answered<Option<Unrefuted>> {
        let (mut done, mut z3_is_due) = (0, self.budget.now().checked_add(SLOW_SERIES));
        while done < formulas.len() {
            if z3_is_due.take_if(|due| *due <= self.budget.now()).is_some() {
                done += self.refuted_by_z3(&formulas[done..])?;
                continue;
            }
            let batch = &formulas[done..formulas.len().min(done + SERIES_BATCH)];
            let Some((offset, verdict)) = self.session.check_each(batch, Some(self.head_start(&batch[0])))? else {
                done += batch.len();
                continue;
            };
            done += offset;
            let found = if verdict == Sat::Sat {
                self.session.find_model(&formulas[done], &variables(done), Some(LONG_HEAD_START))?
            } else {
                let found = self.race(&formulas[done], &variables(done))?;
                z3_is_due =
                    z3_is_due.map(|due| if self.head_start == SHORT_HEAD_START { self.budget.now() } else { due });
                found
            };
            match found {
                Found::Unsat if verdict == Sat::Unknown => done += 1,
                Found::Model(values) => return Ok(Some((done, Some(values)))),
                _ => return Ok(Some((done, None))),
            }
        }
        Ok(None)
    }

    /// How many of the formulas, from the first on, z3 refutes at once.
    fn refuted_by_z3(&mut self, formulas: &[Term]) -> Answered<usize> {
        if !self.solvers.has(SolverKind::Cvc5) || !self.solvers.has(SolverKind::Z3) {
            return Ok(0);
        }
        let suited = formulas.iter().take_while(|formula| self.session.suits_z3(formula)).count();
        let mut session = self.solvers.session(SolverKind::Z3, &self.sorts, &self.budget);
        let limit = self.patience.map_or(LONG_HEAD_START, |patience| patience.min(LONG_HEAD_START));
        let refuted = session.check_each(&formulas[..suited], Some(limit))?.map_or(suited, |(open, _)| open);
        // As after a race, cvc5 gets its chance to find an error.
        formulas[..refuted].iter().try_for_each(|formula| self.session.read(formula, READING_TIME))?;
        Ok(refuted)
    }

    fn head_start(&self, formula: &Term) -> Duration {
        // Bit-blasting takes either solver a while, and cvc5 would have to begin again.
        let has_bits = || formula.has_part(|part| part.sort().width().is_some());
        let head_start = if self.head_start == HEAD_START && has_bits() { LONG_HEAD_START } else { self.head_start };
        self.patience.map_or(head_start, |patience| patience.min(head_start))
    }

    /// Gives the query to each solver that there is, and takes the first answer.
    fn race(&mut self, formula: &Term, variables: &[Term]) -> Answered<Found> {
        let with_cvc5 = self.solvers.has(SolverKind::Cvc5);
        let with_z3 = self.solvers.has(SolverKind::Z3) && (!with_cvc5 || self.session.suits_z3(formula));
        if self.patience.is_some_and(|patience| patience <= self.head_start(formula)) && !with_z3 {
            return Ok(Found::Unknown);
        }
        let (solvers, sorts, budget) = (&self.solvers, &self.sorts, self.budget.child(self.patience));
        let ask = |kind: SolverKind, takes_part: bool| {
            if !takes_part {
                return Ok((Sat::Unknown, Found::Unknown));
            }
            match solvers.session(kind, sorts, &budget).decide(formula, variables, None) {
                Err(SolverError::OutOfTime) => Ok((Sat::Unknown, Found::Unknown)),
                open @ Ok((_, Found::Unknown)) => open,
                decided => {
                    budget.cancel();
                    decided
                }
            }
        };
        let (from_z3, from_cvc5) =
            crate::threads::join(|| ask(SolverKind::Z3, with_z3), || ask(SolverKind::Cvc5, with_cvc5));
        // An error discredits the query, so the other solver's answer does not stand in.
        let (from_cvc5, from_z3) = (from_cvc5?, from_z3?);
        self.head_start = match (from_cvc5.0, from_z3.0) {
            (Sat::Unknown, Sat::Unknown) => HEAD_START,
            (Sat::Unknown, _) if with_cvc5 => SHORT_HEAD_START,
            _ => LONG_HEAD_START,
        };
        match (from_cvc5, from_z3) {
            // Should they disagree, the answer that proves nothing stands.
            ((_, model @ Found::Model(_)), _) | (_, (_, model @ Found::Model(_))) => Ok(model),
            ((Sat::Sat, _), _) | (_, (Sat::Sat, _)) => Ok(Found::Unknown),
            ((Sat::Unsat, _), _) => Ok(Found::Unsat),
            // On a busy machine z3 may have won before cvc5 had started.
            (_, (Sat::Unsat, _)) => self.session.read(formula, READING_TIME).map(|()| Found::Unsat),
            _ if self.budget.is_over() => Err(SolverError::OutOfTime),
            _ => Ok(Found::Unknown),
        }
    }
}
