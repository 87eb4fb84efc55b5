//! Whether some functions meet a group of recursive equations. `f(n) = f(n) + 1` has no solution, and
//! from it anything would follow.
//!
//! They do if all calls are tail calls (Manolios and Moore), or if the recursion ends, which is shown by a
//! lexicographic order: find a parameter that no call increases, drop the calls that decrease it, and repeat.
//! In `len(l) = ite(is-nil l, 0, 1 + len(tail l))`, the guard makes `tail l` smaller than `l`.

use std::sync::Arc;

use itertools::Itertools;
use petgraph::algo::has_path_connecting;
use petgraph::graph::DiGraph;

use super::Scope;
use crate::term::{Function, FunctionKind, IBig, Op, Term, Value};

/// Subterms visited in the bodies, each once for each path to it.
const MAX_VISITS: usize = 20_000;
/// Choices of one parameter for each function that are tried.
const MAX_MEASURES: usize = 1_000;
/// Recursive calls in a group. Each round of the search visits them all.
const MAX_CALLS: usize = 200;

/// A function with its parameters and its body, which has no macros.
pub(super) type Member = (Arc<Function>, Vec<Term>, Term);

struct Call {
    caller: usize,
    callee: usize,
    args: Vec<Term>,
    /// Atoms, each with the truth that it has wherever the call matters.
    facts: Vec<(Term, bool)>,
    is_tail: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Same,
    Smaller,
    Unknown,
}

pub(super) fn has_solution(scope: &Scope, group: &[Member]) -> bool {
    let mut finder = CallFinder { group, calls: Vec::new(), visits: 0 };
    group.iter().enumerate().for_each(|(caller, (.., body))| finder.visit(caller, body, &[], true));
    let mut calls = finder.calls;
    if finder.visits > MAX_VISITS || calls.len() > MAX_CALLS {
        return false;
    }
    if calls.iter().all(|call| call.is_tail) {
        return true;
    }
    loop {
        calls = on_cycles(calls);
        let positions = group.iter().map(|(_, params, _)| 0..params.len().max(1)).multi_cartesian_product();
        let mut measures = positions.take(MAX_MEASURES).cartesian_product([false, true]);
        let decreasing = measures.find_map(|(positions, counts_up)| {
            let measure = Measure { scope, group, calls: &calls, positions, counts_up };
            let changes = calls.iter().map(|call| measure.change(call)).collect_vec();
            (changes.contains(&Change::Smaller) && !changes.contains(&Change::Unknown)).then_some(changes)
        });
        let Some(changes) = decreasing else { return calls.is_empty() };
        let unchanged = calls.into_iter().zip(changes).filter(|(_, change)| *change == Change::Same);
        calls = unchanged.map(|(call, _)| call).collect();
    }
}

fn on_cycles(calls: Vec<Call>) -> Vec<Call> {
    let mut graph = DiGraph::<(), (), usize>::default();
    graph.extend_with_edges(calls.iter().map(|call| (call.caller, call.callee)));
    calls.into_iter().filter(|call| has_path_connecting(&graph, call.callee.into(), call.caller.into(), None)).collect()
}

struct CallFinder<'g> {
    group: &'g [Member],
    calls: Vec<Call>,
    visits: usize,
}

impl CallFinder<'_> {
    fn visit(&mut self, caller: usize, term: &Term, facts: &[(Term, bool)], is_tail: bool) {
        if !term.has_recursion() || self.visits > MAX_VISITS {
            return;
        }
        self.visits += 1 + facts.len() / 8;
        if let Some(callee) = self.group.iter().position(|(function, ..)| term.callee() == Some(function)) {
            self.calls.push(Call { caller, callee, args: term.args().to_vec(), facts: facts.to_vec(), is_tail });
        }
        let (args, mut known) = (term.args(), facts.to_vec());
        for (position, arg) in args.iter().enumerate() {
            let is_result = match term.op() {
                Op::Ite if position > 0 => {
                    known.truncate(facts.len());
                    assume(&args[0], position == 1, &mut known);
                    true
                }
                Op::And | Op::Or | Op::Implies => {
                    args[..position].last().inspect(|earlier| assume(earlier, *term.op() != Op::Or, &mut known));
                    position + 1 == args.len()
                }
                _ => false,
            };
            self.visit(caller, arg, &known, is_tail && is_result);
        }
    }
}

fn assume(formula: &Term, holds: bool, facts: &mut Vec<(Term, bool)>) {
    match (formula.op(), formula.args(), holds) {
        (Op::Not, [inner], _) => assume(inner, !holds, facts),
        (Op::And, parts, true) | (Op::Or, parts, false) if (formula.size() as usize) < MAX_VISITS => {
            parts.iter().for_each(|part| assume(part, holds, facts));
        }
        (Op::Distinct, [left, right], _) => facts.push((left.equals(right), !holds)),
        _ => facts.push((formula.clone(), holds)),
    }
}

/// One parameter of each function: a datatype's height, a length, or an integer's distance from a bound.
struct Measure<'m> {
    scope: &'m Scope<'m>,
    group: &'m [Member],
    calls: &'m [Call],
    positions: Vec<usize>,
    counts_up: bool,
}

impl Measure<'_> {
    fn change(&self, call: &Call) -> Change {
        match (call.args.get(self.positions[call.callee]), self.group[call.caller].1.get(self.positions[call.caller])) {
            (Some(arg), Some(param)) if arg == param => Change::Same,
            (Some(arg), Some(param)) if self.is_smaller(arg, param, call) => Change::Smaller,
            _ => Change::Unknown,
        }
    }

    fn is_smaller(&self, arg: &Term, param: &Term, call: &Call) -> bool {
        let exceeds = |number: &Term, floor: i32| number.as_int().is_some_and(|number| *number > IBig::from(floor));
        let is_positive =
            |term: &Term| call.bounds(term, false).any(|(bound, is_strict)| exceeds(bound, -i32::from(is_strict)));
        let is_cut = *arg.op() == Op::StrSubstr || matches!(arg.op(), Op::Theory(op) if op.name() == "seq.extract");
        let step = match (arg.op(), arg.args()) {
            (Op::Call(function), [inner]) if let FunctionKind::Selector { constructor, .. } = &function.kind => {
                return (inner == param || self.is_smaller(inner, param, call))
                    && self.is_built_by(inner, constructor, call);
            }
            (_, [whole, start, _]) if is_cut && whole == param && exceeds(start, 0) => {
                let length = param.length();
                let empty = Value::default_of(param.sort());
                return is_positive(&length)
                    || call.differs(&length, |other| *other == Term::int(0))
                    || call.differs(param, |other| other.value() == empty);
            }
            (Op::Div, [whole, divisor]) => {
                return !self.counts_up && whole == param && exceeds(divisor, 1) && is_positive(param);
            }
            (Op::Add, [whole, step]) | (Op::Add, [step, whole]) if whole == param => step.as_int().cloned(),
            (Op::Sub, [whole, step]) if whole == param => step.as_int().map(|step| -step),
            _ => None,
        };
        step.is_some_and(|step| !step.is_zero() && (step > IBig::ZERO) == self.counts_up)
            && call.bounds(param, self.counts_up).any(|(bound, _)| self.stays(bound))
    }

    /// A selector gives any value, of any height, on the wrong constructor.
    fn is_built_by(&self, term: &Term, wanted: &Arc<Function>, call: &Call) -> bool {
        let constructors = self.scope.constructors_of(term.sort()).unwrap_or_default();
        let (own, others): (Vec<_>, Vec<_>) = constructors.iter().partition(|each| each.function == *wanted);
        let is_known = |tester: &Arc<Function>, truth| call.facts.contains(&(tester.call([term.clone()]), truth));
        own.iter().any(|each| is_known(&each.tester, true))
            || others.iter().all(|each| {
                let is_whole_constructor =
                    |other: &Term| other.callee() == Some(&each.function) && other.args().is_empty();
                is_known(&each.tester, false) || call.differs(term, is_whole_constructor)
            })
    }

    /// Whether a bound has the same value throughout the recursion.
    fn stays(&self, bound: &Term) -> bool {
        let is_passed_on = |variable: &Term| {
            self.calls.iter().all(|call| {
                let position = self.group[call.caller].1.iter().position(|param| param == variable);
                call.caller == call.callee && position.is_some_and(|position| call.args[position] == *variable)
            })
        };
        let is_own_call = |term: &Term| self.group.iter().any(|(function, ..)| term.callee() == Some(function));
        bound.free_variables().iter().all(is_passed_on) && !bound.has_part(is_own_call)
    }
}

impl Call {
    /// The terms that the facts put above or below `term`, and whether they do so strictly.
    fn bounds<'c>(&'c self, term: &'c Term, above: bool) -> impl Iterator<Item = (&'c Term, bool)> {
        self.facts.iter().filter_map(move |(atom, holds)| {
            let (low, high, is_strict) = atom.as_inequality(*holds)?;
            let (own, bound) = if above { (low, high) } else { (high, low) };
            (own == term).then_some((bound, is_strict))
        })
    }

    fn differs(&self, term: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
        self.facts.iter().any(|(atom, holds)| match (atom.op(), atom.args(), holds) {
            (Op::Eq, [left, right], false) => (left == term && is_wanted(right)) || (right == term && is_wanted(left)),
            _ => false,
        })
    }
}
