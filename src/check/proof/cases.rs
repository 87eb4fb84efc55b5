//! Refutation by case splitting and abstract evaluation, as in DPLL without learning. It needs no solver.
//!
//! The facts are split into cases that cover every assignment: rows of tables, truth values, and
//! intervals and residue classes of integers. They are refuted if in each case one evaluates to false.
//!
//! ```text
//! x ≡ 0 (mod 2),  y = 1 ∨ y = 3,  x + y = 8      in both cases of y, x + y is odd
//! ```

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::regions::{Region, regions};
use crate::budget::Budget;
use crate::term::{Approx, Function, FunctionKind, Map, Op, OrderedSet, SMALLEST_REMEMBERED, Sort, Term, Value};

// Past these a solver is the better way.
/// Rows of a summary's table.
const MAX_REGIONS: usize = 1 << 16;
/// Regions of any other fact, and values of an interval that are tried one by one.
const MAX_MEMBERS: usize = 1 << 10;
/// Combinations of rows of the two largest tables, which is known before any is tried.
const MAX_PAIRS: usize = 100_000;
const MAX_CASES: usize = 4_000_000;
/// Calls and splits that are kept from one query to the next.
const MAX_REMEMBERED: usize = 1 << 18;
/// Reading the clock costs more than a case.
const CASES_BETWEEN_DEADLINE_CHECKS: usize = 64;

type Arguments = SmallVec<[Approx; 3]>;

/// Remembers what it learns of definitions from one query to the next.
#[derive(Default)]
pub struct Evaluator {
    calls: Map<(Arc<Function>, Arguments), Approx>,
    splits: Map<Term, Arc<Split>>,
    /// The values that it has found for calls of recursive functions, if they are wanted.
    unfoldings: Option<OrderedSet<Term>>,
}

/// A fact as alternative regions.
struct Split {
    regions: Vec<Region>,
    variables: Vec<Term>,
}

impl Evaluator {
    /// True only if the facts cannot all hold. False says nothing.
    pub fn refutes(&mut self, facts: &[Term], budget: &Budget) -> bool {
        let mut cases = CaseTree { splits: Vec::new(), checks: Vec::new(), case: Case::default(), visited: 0, budget };
        for fact in facts.iter().flat_map(|fact| without_double_negation(fact).conjuncts()) {
            let split = self.splits.entry(fact.clone()).or_insert_with(|| Arc::new(Split::new(&fact))).clone();
            // The regions of a summary's table say all that it does, and are cheaper.
            if fact.callee().is_none() || split.variables.is_empty() {
                cases.checks.push(fact);
            }
            match split.regions.as_slice() {
                [] => return true,
                [only] if !cases.case.restrict(only, &mut Vec::new()) => return true,
                [_] => {}
                _ => cases.splits.push(Some(split)),
            }
        }
        let sizes = cases.splits.iter().flatten().map(|split| split.regions.len());
        let refuted = sizes.k_largest(2).product::<usize>() <= MAX_PAIRS && cases.refute(self);
        if self.calls.len() > MAX_REMEMBERED || self.splits.len() > MAX_REMEMBERED {
            *self = Evaluator { unfoldings: self.unfoldings.take(), ..Evaluator::default() };
        }
        refuted
    }

    /// Equations between calls of recursive functions and their values: all that refuting the facts rests on.
    pub(super) fn unfoldings(facts: &[Term]) -> Vec<Term> {
        let mut evaluator = Evaluator { unfoldings: Some(OrderedSet::default()), ..Evaluator::default() };
        // Splitting a fact into regions evaluates its closed parts.
        let subterms = Term::and(facts.iter().map(Term::expand)).subterms();
        for closed in subterms.iter().filter(|term| term.has_recursion() && !term.has_variables()) {
            evaluator.evaluate(closed, &mut Case::default());
        }
        evaluator.refutes(facts, &Budget::default());
        evaluator.unfoldings.into_iter().flatten().collect()
    }

    fn evaluate(&mut self, term: &Term, case: &mut Case) -> Approx {
        match term.op() {
            Op::Const(value) => return Approx::Exact(value.clone()),
            Op::Var(_) | Op::Hole(_) => return case.look_up(term),
            op if !op.bound().is_empty() => return Approx::Any,
            _ if term.size() < SMALLEST_REMEMBERED => return self.apply(term, case),
            _ => {}
        }
        if let Some(known) = case.known.get(term) {
            return known.clone();
        }
        let result = self.apply(term, case);
        case.known.insert(term.clone(), result.clone());
        result
    }

    /// Evaluates only the arguments that matter, so that only their variables are split.
    fn apply(&mut self, term: &Term, case: &mut Case) -> Approx {
        let mut args = Arguments::new();
        for arg in term.args() {
            let value = self.evaluate(arg, case);
            match (term.op(), value.as_bool()) {
                (Op::And, Some(false)) | (Op::Or, Some(true)) => return value,
                (Op::And, Some(true)) | (Op::Or, Some(false)) => {}
                (Op::Ite, Some(taken)) if args.is_empty() => {
                    return self.evaluate(&term.args()[if taken { 1 } else { 2 }], case);
                }
                _ => args.push(value),
            }
        }
        let Some((function, FunctionKind::Defined { params, body })) =
            term.callee().map(|function| (function, &function.kind))
        else {
            let result = Approx::apply(term.op(), &args.iter().collect::<SmallVec<[_; 3]>>());
            if let Some(unfoldings) = &mut self.unfoldings {
                unfoldings.extend(unfolding(term, &args, &result));
            }
            return result;
        };
        let call = (function.clone(), args);
        if let Some(result) = self.calls.get(&call) {
            return result.clone();
        }
        let mut inner = Case { sets: params.iter().cloned().zip(call.1.iter().cloned()).collect(), ..Case::default() };
        let result = self.evaluate(body, &mut inner);
        self.calls.insert(call, result.clone());
        result
    }
}

/// That the call of a recursive function has this result, if it is one and all is known of it.
fn unfolding(term: &Term, args: &[Approx], result: &Approx) -> Option<Term> {
    let function = term.callee().filter(|function| function.equation().is_some())?;
    let constant = |set: &Approx| set.exact().cloned().map(Term::constant);
    Some(function.call(args.iter().map(constant).collect::<Option<Vec<_>>>()?).equals(&constant(result)?))
}

fn without_double_negation(fact: &Term) -> &Term {
    match (fact.op(), fact.args()) {
        (Op::Not, [inner]) if *inner.op() == Op::Not => without_double_negation(&inner.args()[0]),
        _ => fact,
    }
}

impl Split {
    fn new(fact: &Term) -> Split {
        let regions =
            if fact.callee().is_some() { regions(&fact.expand(), MAX_REGIONS) } else { regions(fact, MAX_MEMBERS) };
        let variables = regions.iter().flatten().map(|(variable, _)| variable).unique().cloned().collect();
        Split { regions, variables }
    }
}

/// The current case.
#[derive(Default)]
struct Case {
    sets: Map<Term, Approx>,
    known: Map<Term, Approx>,
    /// The variables without one value that evaluation has met, in order.
    open: Vec<Term>,
}

impl Case {
    fn look_up(&mut self, variable: &Term) -> Approx {
        let set = self.sets.get(variable).cloned().unwrap_or(Approx::Any);
        if set.exact().is_none() {
            self.open.push(variable.clone());
        }
        set
    }

    /// Narrows the case to `region`, noting the old sets. False if nothing is left.
    fn restrict(&mut self, region: &Region, undo: &mut Region) -> bool {
        region.iter().all(|(variable, set)| {
            let current = self.sets.entry(variable.clone()).or_insert(Approx::Any);
            let Some(narrowed) = current.meet(set) else { return false };
            undo.push((variable.clone(), std::mem::replace(current, narrowed)));
            true
        })
    }
}

struct CaseTree<'a> {
    /// `None` while in use.
    splits: Vec<Option<Arc<Split>>>,
    checks: Vec<Term>,
    case: Case,
    visited: usize,
    budget: &'a Budget,
}

impl CaseTree<'_> {
    fn refute(&mut self, evaluator: &mut Evaluator) -> bool {
        self.visited += 1;
        if self.visited > MAX_CASES
            || (self.visited.is_multiple_of(CASES_BETWEEN_DEADLINE_CHECKS) && self.budget.is_over())
        {
            return false;
        }
        self.case.known.clear();
        self.case.open.clear();
        if self.checks.iter().any(|check| evaluator.evaluate(check, &mut self.case).as_bool() == Some(false)) {
            return true;
        }
        let open = std::mem::take(&mut self.case.open);
        if let Some(forced) = self.forced_by_equations(evaluator) {
            return self.refute_each(&[forced], evaluator);
        }
        let one_by_one = |variable: &Term, values: Vec<Value>| -> Vec<Region> {
            values.into_iter().map(|value| vec![(variable.clone(), Approx::Exact(value))]).collect()
        };
        for variable in &open {
            let is_about = |split: &Option<Arc<Split>>| split.iter().any(|split| split.variables.contains(variable));
            if let Some(position) = self.splits.iter().position(is_about) {
                return self.refute_split(position, evaluator);
            }
            if *variable.sort() == Sort::Bool {
                return self.refute_each(&one_by_one(variable, vec![Value::Bool(false), Value::Bool(true)]), evaluator);
            }
        }
        if let Some(position) = self.splits.iter().position(Option::is_some) {
            return self.refute_split(position, evaluator);
        }
        let members = |variable: &Term| self.case.sets.get(variable)?.range().members(MAX_MEMBERS);
        let few = open.iter().find_map(|variable| Some((variable, members(variable)?)));
        few.is_some_and(|(variable, members)| {
            self.refute_each(&one_by_one(variable, members.into_iter().map(Value::Int).collect()), evaluator)
        })
    }

    /// What the facts `variable = term` say of variables of which nothing is known yet.
    fn forced_by_equations(&mut self, evaluator: &mut Evaluator) -> Option<Region> {
        let mut forced = Region::new();
        for check in &self.checks {
            let (Op::Eq, [left, right]) = (check.op(), check.args()) else { continue };
            for (variable, term) in [(left, right), (right, left)] {
                if variable.is_variable() && self.case.sets.get(variable).is_none_or(|set| *set == Approx::Any) {
                    let set = evaluator.evaluate(term, &mut self.case);
                    forced.extend((set != Approx::Any).then(|| (variable.clone(), set)));
                }
            }
        }
        (!forced.is_empty()).then_some(forced)
    }

    fn refute_split(&mut self, position: usize, evaluator: &mut Evaluator) -> bool {
        let split = self.splits[position].take();
        let refuted = split.as_ref().is_some_and(|split| self.refute_each(&split.regions, evaluator));
        self.splits[position] = split;
        refuted
    }

    fn refute_each(&mut self, regions: &[Region], evaluator: &mut Evaluator) -> bool {
        let mut undo = Region::new();
        regions.iter().all(|region| {
            let refuted = !self.case.restrict(region, &mut undo) || self.refute(evaluator);
            self.case.sets.extend(undo.drain(..).rev());
            refuted
        })
    }
}
