//! Constraints that forbid runs, restated as constraints that demand one. Only a demanded run can be a lane.
//!
//! A *replay* tries to derive a relation on some inputs, and has no choices: where a rule leaves a value open, a fixed
//! recipe picks one. It ends on every input, with outputs and a flag. If the flag is true, each guard on the way held,
//! so the relation holds of these inputs and outputs. That is so whatever the recipe is.
//!
//! - *Alone*, it tries all rules of each constructor, but for those of loops. It ends by induction on the term.
//!   `(=> (Sem f 3 r) (= r 6))` becomes "the replay on 3 yields some `r`, and if its flag is true, `r` is 6".
//! - *Behind a leader*, which is a demanded run, it takes the rule that the leader takes, and splits a string where the
//!   leader does. It ends by induction on the leader's derivation. `(Sem f "1.0")` and `(not (Sem f "2.5"))` become "a
//!   run on "1.0" has a replay on "2.5" whose flag is false".

use itertools::Itertools;

use super::{collect_demands, instance};
use crate::logic::{Example, open_universals};
use crate::problem::{Call, Relation, Rule, Semgus, Subject};
use crate::term::{Function, FunctionKind, Op, OrderedSet, Sort, SortDeclaration, Substitution, Term};

/// A problem with one constraint, which each solution of `problem` meets. There is one for a single example of two
/// constraints, which demand one run and forbid another, and for examples that demand and state nothing outright.
pub fn replayed(problem: &Semgus, examples: &[Example]) -> Option<Semgus> {
    let mut parts = Vec::new();
    for example in examples {
        for &position in &example.constraints {
            let (formula, mut applications, mut facts) =
                (instance(problem, example, position)?, OrderedSet::default(), Vec::new());
            collect_demands(problem, &formula, &mut applications, &mut facts);
            parts.push((formula, open_universals(&problem.constraints[position]).0, applications, facts));
        }
    }
    let (leader, mut demanded, followers) = match (examples, &parts[..]) {
        ([_], [(_, _, only, facts), _]) if only.len() == 1 => (only.first(), facts.clone(), &parts[1..]),
        _ => (None, Vec::new(), &parts[..]),
    };
    if followers.is_empty() || followers.iter().any(|(_, _, demands, facts)| demands.len() + facts.len() > 0) {
        return None;
    }
    let replayer = Replayer { problem, has_leader: leader.is_some() };
    let relations = (0..problem.relations.len()).map(|relation| replayer.relation(relation)).collect_vec();
    for (formula, universals, ..) in followers {
        let applications = formula.subterms().into_iter().filter(|part| problem.applied_by(part).is_some());
        let application = applications.exactly_one().ok()?;
        let relation = problem.applied_by(&application)?;
        let (inputs, outputs) = replayer.split(relation, application.args());
        let is_plain = |arg: &Term| !arg.has_variables() || (outputs.contains(arg) && universals.contains(arg));
        if leader.is_some_and(|leader| leader.callee() != application.callee())
            || inputs.iter().any(Term::has_variables)
            || !outputs.iter().all(is_plain)
        {
            return None;
        }
        // The constraint holds for all values of its open variables, and so for those that the replay yields.
        let yielded = Term::fresh_copies(&outputs);
        let values: Substitution =
            outputs.iter().cloned().zip(yielded.clone()).filter(|it| it.0.is_variable()).collect();
        let rest =
            formula.replace(&mut [(application.clone(), Term::bool(true))].into_iter().collect(), |_| true).fold();
        let must_fail = outputs.is_empty() && rest.as_bool() == Some(false);
        let flag = if must_fail { Term::bool(false) } else { Term::fresh("holds", Sort::Bool) };
        let holds = outputs.iter().zip(&yielded).map(|(output, yielded)| yielded.equals(output)).chain([flag.clone()]);
        let led = leader.map_or(&[][..], Term::args).to_vec();
        demanded.push(relations[relation].predicate.call([led, inputs, yielded.clone(), vec![flag]].concat()));
        demanded.push(Term::and(holds).implies(&rest).substitute(&values));
    }
    Some(Semgus { relations, constraints: vec![Term::and(demanded)], ..problem.clone() })
}

struct Replayer<'a> {
    problem: &'a Semgus,
    has_leader: bool,
}

/// The replay of one constructor, in the making.
#[derive(Default)]
struct Replay {
    locals: Vec<Term>,
    calls: Vec<Call>,
}

impl Replayer<'_> {
    /// The inputs and the outputs. Without marks, a replay has no outputs behind a leader, and else the last argument.
    fn split(&self, relation: usize, args: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let is_input = |position: usize| match &self.problem.relations[relation].inputs {
            Some(inputs) => inputs.contains(&position),
            None => self.has_leader || position + 1 < args.len(),
        };
        args.iter().cloned().enumerate().partition_map(|(position, arg)| match is_input(position) {
            true => itertools::Either::Left(arg),
            false => itertools::Either::Right(arg),
        })
    }

    /// Its arguments are the leader's, the replay's inputs, its outputs, and its flag.
    fn relation(&self, index: usize) -> Relation {
        let relation = &self.problem.relations[index];
        let led = if self.has_leader { relation.params.clone() } else { Vec::new() };
        let mark = if self.has_leader { "'" } else { "" };
        let copy = |param: &Term| Term::fresh(&format!("{}{mark}", param.name().unwrap_or("v")), param.sort().clone());
        let (inputs, outputs) = self.split(index, &relation.params.iter().map(copy).collect_vec());
        let flag = Term::fresh(&format!("holds{mark}"), Sort::Bool);
        let rule = |rules: &[Rule]| {
            let mut replay = Replay::default();
            let tries = rules.iter().map(|rule| self.follow(index, rule, &inputs, &mut replay)).collect_vec();
            let mut facts = vec![flag.equals(&Term::or(tries.iter().map(|(holds, _)| holds.clone())))];
            for (position, output) in outputs.iter().enumerate() {
                let values = tries.iter().rev().map(|(holds, values)| (holds, values[position].clone()));
                let value = values.reduce(|(_, later), (holds, own)| (holds, holds.ite(&own, &later)));
                facts.extend(value.map(|(_, value)| output.equals(&value)));
            }
            if let ([leader], true) = (rules, self.has_leader) {
                replay.locals.extend(leader.locals.iter().cloned());
                facts.insert(0, leader.guard.clone());
            }
            Rule { locals: replay.locals, calls: replay.calls, guard: Term::and(facts) }
        };
        let ends = |rule: &&Rule| rule.calls.iter().all(|call| call.subject != Subject::Itself);
        let rules = relation.rules.iter().map(|rules| match self.has_leader {
            true => rules.chunks(1).map(rule).collect(),
            false => vec![rule(&rules.iter().filter(ends).cloned().collect_vec())],
        });
        let rules = rules.collect();
        let given = [self.split(index, &relation.params).0, inputs.clone()].concat();
        let params = [led, inputs, outputs, vec![flag]].concat();
        Relation {
            predicate: Function::uninterpreted(relation.predicate.name(), &params, Sort::Bool),
            term_type: relation.term_type,
            inputs: Some(params.iter().positions(|param| given.contains(param)).collect()),
            params,
            rules,
        }
    }

    /// Adds the calls of one rule, and returns when the rule holds and what its outputs then are.
    fn follow(&self, relation: usize, rule: &Rule, inputs: &[Term], replay: &mut Replay) -> (Term, Vec<Term>) {
        let (own_inputs, own_outputs) = self.split(relation, &self.problem.relations[relation].params);
        let values = own_inputs.into_iter().zip(inputs.iter().cloned()).collect();
        let mut recipe =
            Recipe { sorts: &self.problem.sorts, has_leader: self.has_leader, values, facts: rule.guard.conjuncts() };
        let mut holds = Vec::new();
        for call in &rule.calls {
            let (inputs, outputs) = self.split(call.relation, &call.args);
            let led = if self.has_leader { call.args.clone() } else { Vec::new() };
            let given = led.into_iter().chain(inputs.iter().map(|input| recipe.value(input, replay))).collect_vec();
            let is_same = |made: &Call| {
                (made.relation, made.subject) == (call.relation, call.subject) && made.args.starts_with(&given)
            };
            let made = replay.calls.iter().position(is_same).unwrap_or_else(|| {
                let results = [Term::fresh_copies(&outputs), vec![Term::fresh("flag", Sort::Bool)]].concat();
                replay.locals.extend(results.iter().cloned());
                replay.calls.push(Call { args: [&given[..], &results].concat(), ..call.clone() });
                replay.calls.len() - 1
            });
            let results = replay.calls[made].args[given.len()..].to_vec();
            for (output, result) in outputs.iter().zip(&results) {
                recipe.bind(output, result);
                holds.push(recipe.value(output, replay).equals(result));
            }
            holds.extend(results.last().cloned());
        }
        holds.push(recipe.value(&rule.guard, replay));
        (Term::and(holds).fold(), own_outputs.iter().map(|output| recipe.value(output, replay)).collect())
    }
}

/// Picks the replay's value for each variable of a rule.
struct Recipe<'a> {
    sorts: &'a [SortDeclaration],
    has_leader: bool,
    values: Substitution,
    /// The parts of the guard that have not yet given values.
    facts: Vec<Term>,
}

impl Recipe<'_> {
    /// The term's value in the replay. A variable that no equation gives a value has the leader's, or else any.
    fn value(&mut self, term: &Term, replay: &mut Replay) -> Term {
        while let Some((position, pattern, known)) = self.next_equation() {
            self.facts.remove(position);
            self.bind(&pattern, &known.substitute(&self.values));
        }
        for variable in term.free_variables() {
            self.values.entry(variable.clone()).or_insert_with(|| {
                let value = if self.has_leader { variable } else { variable.fresh_copy() };
                replay.locals.extend((!self.has_leader).then(|| value.clone()));
                value
            });
        }
        term.substitute(&self.values)
    }

    /// The first fact that equates something with a term whose variables have values.
    fn next_equation(&self) -> Option<(usize, Term, Term)> {
        let is_known = |term: &Term| term.free_variables().iter().all(|variable| self.values.contains_key(variable));
        self.facts.iter().enumerate().find_map(|(position, fact)| match (fact.op(), fact.args()) {
            (Op::Eq, [pattern, known] | [known, pattern]) if is_known(known) => {
                Some((position, pattern.clone(), known.clone()))
            }
            _ => None,
        })
    }

    /// Gives the pattern's variables the matching parts of the value.
    fn bind(&mut self, pattern: &Term, value: &Term) {
        match pattern.op() {
            Op::Var(_) => drop(self.values.entry(pattern.clone()).or_insert(value.clone())),
            Op::Call(function) if matches!(function.kind, FunctionKind::Constructor) => {
                let mut constructors = self.sorts.iter().flat_map(SortDeclaration::constructors);
                let selectors = constructors.find(|it| it.function == *function).map(|it| &it.selectors[..]);
                for (field, selector) in pattern.args().iter().zip(selectors.unwrap_or_default()) {
                    self.bind(field, &selector.call([value.clone()]));
                }
            }
            Op::StrConcat if self.has_leader => {
                for (position, part) in pattern.args().iter().enumerate() {
                    let start = Term::sum(pattern.args()[..position].iter().map(Term::length));
                    let length = if position + 1 < pattern.args().len() { part.length() } else { value.length() };
                    self.bind(part, &Term::app(Op::StrSubstr, [value.clone(), start, length]));
                }
            }
            _ => {}
        }
    }
}
