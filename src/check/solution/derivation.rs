//! Runs SemGuS rules on a term, in whichever direction the known arguments allow.
//!
//! This is SLD resolution with delayed guards, as in constraint logic programming. For `(Sem ($seq $inc $inc) 3 y)`
//! the guard `y = m + 1` waits until `m = 3 + 1` is known. It says yes only of a complete derivation in which
//! every guard was evaluated to true; finding none shows nothing.

use std::rc::Rc;

use super::Tree;
use super::semgus::without_existentials;
use super::store::{Condition, Frame, Store};
use crate::budget::Budget;
use crate::problem::{Call, Semgus, Subject};
use crate::term::{Op, OrderedSet, Term, Value};

/// Applying a rule is a step. One that wakes a long chain of conditions costs another for so many reads of the store.
const READS_PER_STEP: usize = 256;
const STEPS_PER_LOOK_AT_CLOCK: usize = 64;

/// A rule over numbered variables, its parameters first.
struct NumberedRule {
    variables: usize,
    aliases: Vec<(usize, usize)>,
    conditions: Vec<Condition>,
    /// Relation, subject and arguments, with the calls on the term itself last.
    calls: Vec<(usize, Subject, Vec<usize>)>,
}

impl NumberedRule {
    fn new(params: &[Term], calls: &[Call], guard: &Term) -> NumberedRule {
        let mut variables: OrderedSet<Term> = params.iter().cloned().collect();
        let mut number = |variable: &Term| variables.insert_full(variable.clone()).0;
        let mut clause = NumberedRule { variables: 0, aliases: Vec::new(), conditions: Vec::new(), calls: Vec::new() };
        let mut conjuncts = guard.conjuncts();
        for call in calls {
            let args = call.args.iter().map(|arg| {
                if arg.is_variable() {
                    return number(arg);
                }
                let name = Term::fresh("argument", arg.sort().clone());
                conjuncts.push(name.equals(arg));
                number(&name)
            });
            clause.calls.push((call.relation, call.subject, args.collect()));
        }
        clause.calls.sort_by_key(|(_, subject, _)| *subject == Subject::Itself);
        for conjunct in conjuncts {
            let (target, value) = match (conjunct.op(), conjunct.args()) {
                (Op::Eq, [variable, value]) | (Op::Eq, [value, variable]) if variable.is_variable() => {
                    (Some(number(variable)), value.clone())
                }
                (Op::Not, [flag]) if flag.is_variable() => (Some(number(flag)), Term::bool(false)),
                (Op::Var(_), _) => (Some(number(&conjunct)), Term::bool(true)),
                _ => (None, conjunct.clone()),
            };
            match target {
                Some(target) if value.is_variable() => clause.aliases.push((target, number(&value))),
                _ => clause.conditions.push(Condition::new(target, &value, &mut number)),
            }
        }
        NumberedRule { variables: variables.len(), ..clause }
    }
}

/// A constraint that says that, for some values, relations and guards all hold.
pub struct Goal(NumberedRule);

impl Goal {
    /// `None` if the constraint has another form.
    pub fn new(problem: &Semgus, constraint: &Term) -> Option<Goal> {
        Goal::over(problem, &[], constraint)
    }

    /// The same for a constraint with free variables, for which some values must do.
    pub fn over(problem: &Semgus, unknowns: &[Term], constraint: &Term) -> Option<Goal> {
        let (mut calls, mut guards) = (Vec::new(), Vec::new());
        for conjunct in without_existentials(constraint).conjuncts() {
            match problem.applied_by(&conjunct) {
                Some(relation) => {
                    calls.push(Call { relation, subject: Subject::Itself, args: conjunct.args().to_vec() })
                }
                None if conjunct.has_uninterpreted() || conjunct.has_quantifiers() => return None,
                None => guards.push(conjunct),
            }
        }
        Some(Goal(NumberedRule::new(unknowns, &calls, &Term::and(guards))))
    }
}

/// The rules of a problem, compiled.
pub struct Prover {
    /// For each relation, its term type and each constructor's clauses, those that end a loop first.
    relations: Vec<(usize, Vec<Vec<NumberedRule>>)>,
}

impl Prover {
    pub fn new(problem: &Semgus) -> Prover {
        let relations = problem.relations.iter().map(|relation| {
            let clauses = relation.rules.iter().map(|rules| {
                let mut clauses: Vec<NumberedRule> =
                    rules.iter().map(|rule| NumberedRule::new(&relation.params, &rule.calls, &rule.guard)).collect();
                clauses.sort_by_key(|clause| clause.calls.iter().any(|(_, subject, _)| *subject == Subject::Itself));
                clauses
            });
            (relation.term_type, clauses.collect())
        });
        Prover { relations: relations.collect() }
    }

    /// Whether a derivation is found in which no loop takes more than `turns` turns. Uses up `steps`, which
    /// bound its time and its memory.
    pub fn derives(&self, goal: &Goal, tree: &Tree, turns: usize, steps: &mut usize, budget: &Budget) -> bool {
        self.resolve(goal, tree, turns, steps, budget).is_some()
    }

    /// The value of the goal's first unknown in such a derivation.
    pub fn first_value(
        &self,
        goal: &Goal,
        tree: &Tree,
        turns: usize,
        steps: &mut usize,
        budget: &Budget,
    ) -> Option<Value> {
        self.resolve(goal, tree, turns, steps, budget)?
    }

    fn resolve(
        &self,
        goal: &Goal,
        tree: &Tree,
        turns: usize,
        steps: &mut usize,
        budget: &Budget,
    ) -> Option<Option<Value>> {
        let watches = goal.0.variables > 0;
        let mut resolution =
            Resolution { prover: self, store: Store::default(), turns, steps, budget, watches, first: None };
        let call = Pending { relation: 0, tree, args: Frame::new(), turns: turns + 1, rest: None };
        resolution.apply(&goal.0, &call).then_some(resolution.first)
    }
}

/// A list of the calls that are still to be derived.
struct Pending<'a> {
    relation: usize,
    tree: &'a Tree,
    args: Frame,
    turns: usize,
    rest: Option<Rc<Pending<'a>>>,
}

struct Resolution<'a> {
    prover: &'a Prover,
    store: Store<'a>,
    turns: usize,
    steps: &'a mut usize,
    budget: &'a Budget,
    /// Whether the goal has a variable, and the value of the first when the derivation was complete.
    watches: bool,
    first: Option<Value>,
}

impl<'a> Resolution<'a> {
    /// Takes one step and undoes it. Without the steps to pay for it and for the reads before it, it fails.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> bool) -> bool {
        let cost = 1 + self.store.reads.take() / READS_PER_STEP;
        if *self.steps < cost || (*self.steps % STEPS_PER_LOOK_AT_CLOCK < cost && self.budget.is_over()) {
            *self.steps = 0;
            return false;
        }
        *self.steps -= cost;
        let mark = self.store.mark();
        let succeeded = step(self);
        self.store.undo(mark);
        succeeded
    }

    /// Derives `call` by `clause`, and then everything that is pending.
    fn apply(&mut self, clause: &'a NumberedRule, call: &Pending<'a>) -> bool {
        let mut frame = call.args.clone();
        frame.resize_with(clause.variables, || self.store.new_cell());
        let mut pending = call.rest.clone();
        for (relation, subject, args) in clause.calls.iter().rev() {
            let next = match subject {
                Subject::Child(child) => call.tree.children.get(*child).map(|child| (&**child, self.turns)),
                Subject::Itself => call.turns.checked_sub(1).map(|turns| (call.tree, turns)),
            };
            let Some((tree, turns)) = next else { return false };
            let args = args.iter().map(|&arg| frame[arg]).collect();
            pending = Some(Rc::new(Pending { relation: *relation, tree, args, turns, rest: pending }));
        }
        if !clause.aliases.iter().all(|&(this, that)| self.store.unify(frame[this], frame[that])) {
            return false;
        }
        let frame = Rc::new(frame);
        clause.conditions.iter().for_each(|condition| self.store.post(condition, frame.clone()));
        if !self.store.propagate() {
            return false;
        }
        let Some(next) = pending else { return self.guess() };
        let (term_type, clauses) = &self.prover.relations[next.relation];
        *term_type == next.tree.term_type
            && clauses[next.tree.constructor].iter().any(|clause| self.attempt(|it| it.apply(clause, &next)))
    }

    /// Tries likely values for the variables that the rules leave open, until all conditions are met.
    fn guess(&mut self) -> bool {
        let Some(unmet) = self.store.tightest() else {
            self.first = self.watches.then(|| self.store.value(0).clone()).flatten();
            return true;
        };
        let Some((cell, values)) = self.store.guesses(unmet) else { return false };
        let mut values = values.into_iter();
        values.any(|value| self.attempt(|it| it.store.bind(cell, value) && it.store.propagate() && it.guess()))
    }
}
