//! The argument for SemGuS: an induction on the derivations by which relations hold.
//!
//! Fix some applications of one relation to the solution, the *lanes*. A *pair* is a nonterminal with a relation on its
//! terms. Its *summary* is a formula over one tuple of arguments for each lane, and claims: if the relation holds of
//! one term of the nonterminal with each of these tuples, so does the formula.
//!
//! 1. Each production meets the summary of its pair, if the calls in its rules meet theirs. So every term does, by
//!    induction on the height of the tallest of the lanes' derivations.
//! 2. The summary of the start symbol contradicts the constraints at the examples. So there is no solution.
//!
//! For `E ::= $two | ($plus E E)` and `Sem(f, 3)`, with the summary "is even": the rule of `$two` gives 2, that of
//! `$plus` the sum of two even values, and 3 is odd.

use crate::certificate::Evidence;
use crate::examples::part;
use crate::instances::open;
use crate::scope::Definition;
use crate::semgus::{Call, Problem, Rule};
use crate::solver::{Condition, Solvers};
use crate::sort::Sort;
use crate::term::{Term, and, equal, fresh_copies, implies, not, or, truth, variable};
use crate::{Result, invalid, lanes};

/// A nonterminal and a relation.
type Pair = (usize, usize);
/// A tuple of arguments for each lane.
type Tuples = Vec<Vec<Term>>;

struct Argument<'a> {
    problem: &'a Problem,
    lanes: usize,
    /// A pair that is not here has the summary `true`.
    summaries: Vec<(Pair, &'a Definition)>,
}

pub fn derive(problem: &Problem, evidence: &Evidence, solvers: &Solvers) -> Result<Vec<Condition>> {
    let required = open(problem.specification.required(&evidence.examples)?, true, &mut Vec::new());
    let claim = "the examples rule out all that the summaries allow".to_owned();
    let mut lanes = lanes::demands(required, solvers)?;
    let first = lanes.first().and_then(|first| problem.relations.iter().position(|it| it.head == first.head));
    let Some(start) = first else { return Ok(vec![Condition { claim, denial: required }]) };
    let relation = &problem.relations[start];
    lanes.retain(|lane| lane.head == relation.head && Some(lane.args[relation.subject]) == problem.target);
    if lanes.is_empty() {
        return invalid("the examples demand nothing of the term");
    }

    let pairs = pairs(problem, start);
    let summaries = evidence.summaries.iter().map(|(at, summary)| Ok((*part(&pairs, *at)?, summary)));
    let argument = Argument { problem, lanes: lanes.len(), summaries: summaries.collect::<Result<_>>()? };
    let (tuples, args) = (argument.any_tuples(start), lanes.iter().flat_map(|lane| relation.split(&lane.args).1));
    let allowed = or(&[argument.summary((0, start), &tuples)?, not(and(&lanes))]);
    let denial = and(&[allowed, required, equal(&tuples.concat(), &args.collect::<Vec<_>>())]);
    let mut conditions = vec![Condition { claim, denial }];
    for (pair, _) in &argument.summaries {
        conditions.extend(argument.induction(*pair)?);
    }
    Ok(conditions)
}

/// The pairs that the start symbol leads to, in the order in which certificates number them.
fn pairs(problem: &Problem, start: usize) -> Vec<Pair> {
    let (mut pairs, mut done) = (vec![(0, start)], 0);
    while let Some(&(own, relation)) = pairs.get(done) {
        for (constructor, children) in &problem.nonterminals[own].productions {
            let calls = rules(problem, relation, *constructor).into_iter().flat_map(|rule| &rule.calls);
            let only_child = constructor.is_none().then(|| (children[0], relation));
            for pair in calls.map(|call| callee(call, own, children)).chain(only_child) {
                if !pairs.contains(&pair) {
                    pairs.push(pair);
                }
            }
        }
        done += 1;
    }
    pairs
}

fn rules(problem: &Problem, relation: usize, constructor: Option<usize>) -> Vec<&Rule> {
    problem.relations[relation].rules.iter().filter(|(of, _)| Some(*of) == constructor).map(|(_, rule)| rule).collect()
}

fn callee(call: &Call, own: usize, children: &[usize]) -> Pair {
    (call.child.map_or(own, |child| children[child]), call.relation)
}

impl Argument<'_> {
    fn any_tuples(&self, relation: usize) -> Tuples {
        (0..self.lanes).map(|_| fresh_copies(&self.problem.relations[relation].params)).collect()
    }

    /// A summary takes the first argument on all lanes, then the second, and so on.
    fn summary(&self, pair: Pair, tuples: &Tuples) -> Result<Term> {
        let Some((_, summary)) = self.summaries.iter().find(|(of, _)| *of == pair) else { return Ok(truth(true)) };
        let positions = 0..self.problem.relations[pair.1].params.len();
        let args: Vec<Term> = positions.flat_map(|at| tuples.iter().map(move |tuple| tuple[at])).collect();
        let name = &self.problem.nonterminals[pair.0].name;
        let misfit = || invalid(&format!("the summary of {name:?} does not fit the applications of the examples"));
        summary.call(&args).filter(|formula| formula.sort == Sort::Bool).map_or_else(misfit, Ok)
    }

    /// Step 1, for one pair.
    fn induction(&self, (own, relation): Pair) -> Result<Vec<Condition>> {
        let (nonterminal, mut conditions) = (&self.problem.nonterminals[own], Vec::new());
        for (position, (constructor, children)) in nonterminal.productions.iter().enumerate() {
            let (tuples, rules) = (self.any_tuples(relation), rules(self.problem, relation, *constructor));
            let callee = |call: &Call| callee(call, own, children);
            let on_lanes = |rule: &Rule| -> Vec<Rule> {
                tuples.iter().map(|tuple| instance(rule, &self.problem.relations[relation].params, tuple)).collect()
            };
            let rules: Vec<Vec<Rule>> = rules.into_iter().map(on_lanes).collect();
            let cases = match constructor {
                None => vec![self.summary((children[0], relation), &tuples)?],
                Some(_) if self.lanes > 1 && rules.len() != 1 => vec![self.diverging(&rules, callee)?],
                Some(_) => rules.iter().map(|rule| self.in_step(rule, callee)).collect::<Result<_>>()?,
            };
            for hypothesis in cases {
                let claim = format!("production {} of {:?} meets its summary", position + 1, nonterminal.name);
                let denial = and(&[hypothesis, not(self.summary((own, relation), &tuples)?)]);
                conditions.push(Condition { claim, denial });
            }
        }
        Ok(conditions)
    }

    /// What holds if all lanes take the same rule, of which each has an instance.
    fn in_step(&self, lanes: &[Rule], callee: impl Fn(&Call) -> Pair) -> Result<Term> {
        let mut facts: Vec<Term> = lanes.iter().map(|rule| rule.guard).collect();
        for (at, call) in lanes[0].calls.iter().enumerate() {
            facts.push(self.summary(callee(call), &lanes.iter().map(|rule| rule.calls[at].args.clone()).collect())?);
        }
        Ok(and(&facts))
    }

    /// What holds if each lane takes a rule of its own. Calls of one relation on one term share a *slot*: the first
    /// such call of each rule, the second, and so on. A lane that makes no call of a slot could repeat that of a lane
    /// that does, so the callee's summary holds with some tuple there. If no lane makes the call, nothing is known.
    fn diverging(&self, rules: &[Vec<Rule>], callee: impl Fn(&Call) -> Pair) -> Result<Term> {
        struct Slot {
            key: (Option<usize>, Pair, usize),
            tuples: Tuples,
            is_used: Term,
        }
        let (mut slots, mut facts) = (Vec::<Slot>::new(), Vec::new());
        for lane in 0..self.lanes {
            let mut choices = Vec::new();
            for Rule { guard, calls, .. } in rules.iter().map(|instances| &instances[lane]) {
                let mut parts = Vec::new();
                for (at, call) in calls.iter().enumerate() {
                    let alike = calls[..at].iter().filter(|it| (it.child, it.relation) == (call.child, call.relation));
                    let key = (call.child, callee(call), alike.count());
                    let at = slots.iter().position(|slot| slot.key == key).unwrap_or_else(|| {
                        slots.push(Slot {
                            key,
                            tuples: self.any_tuples(call.relation),
                            is_used: variable(&Sort::Bool),
                        });
                        slots.len() - 1
                    });
                    parts.extend([equal(&slots[at].tuples[lane], &call.args), slots[at].is_used]);
                }
                choices.push(and(&[and(&parts), guard]));
            }
            facts.push(or(&choices));
        }
        for Slot { key: (_, pair, _), tuples, is_used } in &slots {
            facts.push(implies(is_used, self.summary(*pair, tuples)?));
        }
        Ok(and(&facts))
    }
}

/// The rule at a tuple of arguments, with new locals.
fn instance(rule: &Rule, params: &[Term], tuple: &[Term]) -> Rule {
    let locals = fresh_copies(&rule.locals);
    let (old, new) = ([params, &rule.locals].concat(), [tuple, &locals].concat());
    let call = |call: &Call| Call { args: call.args.iter().map(|arg| arg.substitute(&old, &new)).collect(), ..*call };
    Rule { locals, guard: rule.guard.substitute(&old, &new), calls: rule.calls.iter().map(call).collect() }
}
