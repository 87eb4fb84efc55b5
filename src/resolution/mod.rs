//! Runs SemGuS rules on a term, in whichever direction the known arguments allow.
//!
//! This is SLD resolution with delayed guards, as in constraint logic programming. For `(Sem ($seq $inc $inc) 3 y)`
//! the guard `y = m + 1` waits until `m = 3 + 1` is known. Finding no derivation shows nothing.
//!
//! Like a solver's search for a model, this is not trusted: the checker of solutions evaluates the [`Trace`].

mod store;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use self::store::{Condition, Frame, Store};
use crate::budget::Budget;
use crate::problem::{Call, Semgus, Subject, Tree};
use crate::term::{Assignment, Op, OrderedSet, Sort, SortDeclaration, Term, Value};

/// Applying a rule is a step. One that wakes a long chain of conditions costs another for so many reads of the store.
const READS_PER_STEP: usize = 256;
const STEPS_PER_LOOK_AT_CLOCK: usize = 64;
/// Constructors on a path through the value that an open variable of a datatype gets.
const MAX_DEPTH: usize = 4;

/// A derivation of a conjecture.
pub struct Trace<'t> {
    /// Each comes after those that derive its calls.
    pub uses: Vec<RuleUse<'t>>,
    /// Of the conjecture's variables.
    pub values: Assignment,
}

/// One rule of a relation on a term, at values of its parameters and locals.
pub struct RuleUse<'t> {
    pub relation: usize,
    pub tree: &'t Tree,
    /// Among the rules of the term's constructor.
    pub rule: usize,
    pub values: Assignment,
}

/// A rule over numbered variables, its parameters first.
struct NumberedRule {
    /// Among the rules of its constructor.
    position: usize,
    variables: Vec<Term>,
    aliases: Vec<(usize, usize)>,
    conditions: Vec<Condition>,
    /// Relation, subject and arguments, with the calls on the term itself last.
    calls: Vec<(usize, Subject, Vec<usize>)>,
}

impl NumberedRule {
    fn new(position: usize, params: &[Term], calls: &[Call], guard: &Term) -> NumberedRule {
        let mut variables: OrderedSet<Term> = params.iter().cloned().collect();
        let mut number = |variable: &Term| variables.insert_full(variable.clone()).0;
        let mut numbered = NumberedRule {
            position,
            variables: Vec::new(),
            aliases: Vec::new(),
            conditions: Vec::new(),
            calls: Vec::new(),
        };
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
            numbered.calls.push((call.relation, call.subject, args.collect()));
        }
        numbered.calls.sort_by_key(|(_, subject, _)| *subject == Subject::Itself);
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
                Some(target) if value.is_variable() => numbered.aliases.push((target, number(&value))),
                _ => numbered.conditions.push(Condition::new(target, &value, &mut number)),
            }
        }
        NumberedRule { variables: variables.into_iter().collect(), ..numbered }
    }
}

/// A constraint that says that, for some values, relations and guards all hold.
pub struct Conjecture(NumberedRule);

impl Conjecture {
    /// `None` if the constraint has another form.
    pub fn new(problem: &Semgus, constraint: &Term) -> Option<Conjecture> {
        Conjecture::over(problem, &[], constraint)
    }

    /// The same for a constraint with free variables, for which some values must do.
    pub fn over(problem: &Semgus, unknowns: &[Term], constraint: &Term) -> Option<Conjecture> {
        let (mut calls, mut guards) = (Vec::new(), Vec::new());
        for conjunct in constraint.without_existentials().conjuncts() {
            match problem.applied_by(&conjunct) {
                Some(relation) => {
                    calls.push(Call { relation, subject: Subject::Itself, args: conjunct.args().to_vec() })
                }
                None if conjunct.has_uninterpreted() || conjunct.has_quantifiers() => return None,
                None => guards.push(conjunct),
            }
        }
        Some(Conjecture(NumberedRule::new(0, unknowns, &calls, &Term::and(guards))))
    }
}

/// The rules of a problem, compiled.
pub struct Resolver {
    /// For each relation, its term type and each constructor's rules, those that end a loop first.
    relations: Vec<(usize, Vec<Vec<NumberedRule>>)>,
    sorts: Vec<SortDeclaration>,
}

impl Resolver {
    pub fn new(problem: &Semgus) -> Resolver {
        let relations = problem.relations.iter().map(|relation| {
            let rules = relation.rules.iter().map(|rules| {
                let rules = rules.iter().enumerate();
                let mut rules: Vec<NumberedRule> =
                    rules.map(|(at, rule)| NumberedRule::new(at, &relation.params, &rule.calls, &rule.guard)).collect();
                rules.sort_by_key(|rule| rule.calls.iter().any(|(_, subject, _)| *subject == Subject::Itself));
                rules
            });
            (relation.term_type, rules.collect())
        });
        Resolver { relations: relations.collect(), sorts: problem.sorts.clone() }
    }

    /// A derivation in which no loop takes more than `turns` turns, if one is found. Uses up `steps`, which bound its
    /// time and its memory.
    pub fn derive<'a>(
        &'a self,
        conjecture: &'a Conjecture,
        tree: &'a Tree,
        turns: usize,
        steps: &'a mut usize,
        budget: &'a Budget,
    ) -> Option<Resolution<'a>> {
        let (store, applied) = Default::default();
        let mut resolution = Resolution { resolver: self, store, turns, steps, budget, applied };
        let call = Pending { relation: 0, tree, args: Frame::new(), turns: turns + 1, rest: None };
        resolution.apply(&conjecture.0, &call).then_some(resolution)
    }

    /// The value of the conjecture's first unknown in such a derivation, unless any would do.
    pub fn first_value(
        &self,
        conjecture: &Conjecture,
        tree: &Tree,
        turns: usize,
        steps: &mut usize,
        budget: &Budget,
    ) -> Option<Value> {
        let Resolution { store, applied, .. } = self.derive(conjecture, tree, turns, steps, budget)?;
        store.value(*applied.last()?.3.first()?).clone()
    }

    fn any_value(&self, sort: &Sort, depth: usize) -> Option<Value> {
        Value::default_of(sort).or_else(|| {
            let (depth, constructors) =
                (depth.checked_sub(1)?, self.sorts.iter().flat_map(SortDeclaration::constructors));
            constructors.filter(|it| it.function.range == *sort).find_map(|constructor| {
                let fields = constructor.function.domain.iter().map(|field| self.any_value(field, depth));
                Some(Value::Data(constructor.function.clone(), fields.collect::<Option<_>>()?))
            })
        })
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

/// The state of the search. Outside this module it is complete.
pub struct Resolution<'a> {
    resolver: &'a Resolver,
    store: Store<'a>,
    turns: usize,
    steps: &'a mut usize,
    budget: &'a Budget,
    /// The rules that have succeeded, with their relations, terms and cells. The conjecture comes last.
    applied: Vec<(&'a NumberedRule, usize, &'a Tree, Rc<Frame>)>,
}

impl<'a> Resolution<'a> {
    /// A variable that is still open may have any value, and gets one.
    pub fn trace(&self) -> Trace<'a> {
        let uses = self.applied.iter().map(|&(rule, relation, tree, ref frame)| {
            let values = rule.variables.iter().zip(frame.iter()).filter_map(|(variable, &cell)| {
                let any = || self.resolver.any_value(variable.sort(), MAX_DEPTH);
                Some((variable.clone(), self.store.value(cell).clone().or_else(any)?))
            });
            RuleUse { relation, tree, rule: rule.position, values: values.collect() }
        });
        let mut uses: Vec<RuleUse> = uses.collect();
        Trace { values: uses.pop().map(|conjecture| conjecture.values).unwrap_or_default(), uses }
    }

    /// Takes one step, and undoes it if it fails. Without the steps to pay for it and for the reads before it, it fails.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> bool) -> bool {
        let cost = 1 + self.store.reads.take() / READS_PER_STEP;
        if *self.steps < cost || (*self.steps % STEPS_PER_LOOK_AT_CLOCK < cost && self.budget.is_over()) {
            *self.steps = 0;
            return false;
        }
        *self.steps -= cost;
        let mark = self.store.mark();
        let succeeded = step(self);
        if !succeeded {
            self.store.undo(mark);
        }
        succeeded
    }

    /// Derives `call` by the rule, and then everything that is pending.
    fn apply(&mut self, numbered: &'a NumberedRule, call: &Pending<'a>) -> bool {
        let mut frame = call.args.clone();
        frame.resize_with(numbered.variables.len(), || self.store.new_cell());
        let mut pending = call.rest.clone();
        for (relation, subject, args) in numbered.calls.iter().rev() {
            let next = match subject {
                Subject::Child(child) => call.tree.children.get(*child).map(|child| (&**child, self.turns)),
                Subject::Itself => call.turns.checked_sub(1).map(|turns| (call.tree, turns)),
            };
            let Some((tree, turns)) = next else { return false };
            let args = args.iter().map(|&arg| frame[arg]).collect();
            pending = Some(Rc::new(Pending { relation: *relation, tree, args, turns, rest: pending }));
        }
        if !numbered.aliases.iter().all(|&(this, that)| self.store.unify(frame[this], frame[that])) {
            return false;
        }
        let frame = Rc::new(frame);
        numbered.conditions.iter().for_each(|condition| self.store.post(condition, frame.clone()));
        if !self.store.propagate() {
            return false;
        }
        let succeeded = match pending {
            None => self.guess(),
            Some(next) => {
                let (term_type, rules) = &self.resolver.relations[next.relation];
                *term_type == next.tree.term_type
                    && rules[next.tree.constructor].iter().any(|rule| self.attempt(|it| it.apply(rule, &next)))
            }
        };
        self.applied.extend(succeeded.then_some((numbered, call.relation, call.tree, frame)));
        succeeded
    }

    /// Tries likely values for the variables that the rules leave open, until all conditions are met.
    fn guess(&mut self) -> bool {
        let Some(unmet) = self.store.tightest() else { return true };
        let Some((cell, values)) = self.store.guesses(unmet) else { return false };
        let mut values = values.into_iter();
        values.any(|value| self.attempt(|it| it.store.bind(cell, value) && it.store.propagate() && it.guess()))
    }
}
