//! Restates SemGuS constraints that forbid runs as one that demands a run, for `relations` to argue about.
//!
//! A *replay* tries a relation's rules on some inputs, with some value for each variable that a rule leaves open. It
//! yields outputs and a flag. The flag says that each guard held and each call's own flag was true, and then the
//! relation holds of these inputs and outputs. Every term has a replay on any inputs, of one of two kinds:
//!
//! - Alone, it tries each rule of the constructor that does not call the term itself. That ends, as terms are finite.
//! - Behind a *leader*, which is a run that a constraint demands, it tries the leader's rule. It ends as that run does.
//!
//! So `(=> (Sem f 3 r) (= r 6))` for all `r` implies: the replay on 3 yields some `r`, which is 6 if the flag is true.
//! Marks and `Values` only make choices. The argument holds for any.

use crate::certificate::Evidence;
use crate::commands::unknown;
use crate::examples::{Example, Specification};
use crate::instances::open;
use crate::operators::{apply, integer};
use crate::semgus::{Call, Problem, Relation, Rule};
use crate::solver::Solvers;
use crate::sort::Sort;
use crate::term::{Term, and, equal, fresh_copies, implies, or, truth, variable};
use crate::{Result, lanes, refuse};

/// Does so for one example of two constraints, of which the first is the leader, and for examples that demand no run.
pub fn restate(problem: &mut Problem, evidence: &mut Evidence, solvers: &Solvers) -> Result<()> {
    let (mut formulas, mut demands) = (Vec::new(), Vec::new());
    for example in &evidence.examples {
        for &at in &example.constraints {
            let alone = Example { constraints: vec![at], values: example.values.clone(), ..Example::default() };
            formulas.push(open(problem.specification.required(&[alone])?, true, &mut Vec::new()));
            demands.push(lanes::demands(formulas[formulas.len() - 1], solvers)?);
        }
    }
    let (leader, mut required) = match (evidence.examples.len(), &demands[..]) {
        (1, [first, second]) if first.len() == 1 && second.is_empty() => (Some(first[0]), vec![formulas.remove(0)]),
        _ if demands.iter().all(Vec::is_empty) && !evidence.summaries.is_empty() => (None, Vec::new()),
        _ => return Ok(()),
    };
    let Some(target) = problem.target else { return Ok(()) };
    let replayer = Replayer { problem, has_leader: leader.is_some() };
    let relations: Vec<Relation> = (0..problem.relations.len()).map(|at| replayer.relation(at, target)).collect();
    let relation_of = |term: Term| problem.relations.iter().position(|relation| relation.head == term.head);
    let mut runs = Vec::new();
    for formula in formulas {
        let mut applications = formula.subterms(|_| true).into_iter().filter_map(|it| Some((it, relation_of(it)?)));
        let (Some((application, at)), None) = (applications.next(), applications.next()) else {
            return refuse("a constraint that forbids runs is covered only if it applies a relation once");
        };
        let (subject, args) = problem.relations[at].split(&application.args);
        let (inputs, outputs) = replayer.split(at, &args);
        let is_open = |output: &Term| problem.specification.variables.contains(output);
        let led = leader.filter(|it| it.head == application.head).map(|it| problem.relations[at].split(&it.args));
        let is_plain = inputs.iter().all(|it| it.is_closed) && outputs.iter().all(|it| it.is_closed || is_open(it));
        if !is_plain || subject != target || led.as_ref().map(|(term, _)| *term) != leader.map(|_| target) {
            return refuse("this constraint that forbids runs is not covered");
        }
        let (yielded, flag) = (fresh_copies(&outputs), variable(&Sort::Bool));
        let args = [vec![target], led.map(|(_, args)| args).unwrap_or_default(), inputs, yielded.clone(), vec![flag]];
        runs.push(crate::term::node(relations[at].head.clone(), args.concat(), Sort::Bool));
        let (variables, values): (Vec<Term>, Vec<Term>) =
            outputs.iter().zip(&yielded).filter(|(output, _)| is_open(output)).map(|(it, value)| (*it, *value)).unzip();
        let rest = formula.rewrite(|part| if part == application { truth(true) } else { part });
        required.push(implies(and(&[flag, equal(&yielded, &outputs)]), rest).substitute(&variables, &values));
    }
    problem.relations = relations;
    problem.specification = Specification { constraints: vec![and(&[runs, required].concat())], ..Default::default() };
    evidence.examples = vec![Example { constraints: vec![0], ..Example::default() }];
    Ok(())
}

struct Replayer<'a> {
    problem: &'a Problem,
    has_leader: bool,
}

/// The replay's values for the variables of one rule, and the parts of the guard that have not yet given any.
struct Values {
    variables: Vec<Term>,
    values: Vec<Term>,
    facts: Vec<Term>,
}

impl Replayer<'_> {
    /// The inputs and the outputs.
    fn split(&self, relation: usize, args: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let is_input = |at: usize| match &self.problem.relations[relation].inputs {
            Some(inputs) => inputs.contains(&at),
            None => self.has_leader || at + 1 < args.len(),
        };
        let those = |wanted: bool| (0..args.len()).filter(|&at| is_input(at) == wanted).map(|at| args[at]).collect();
        (those(true), those(false))
    }

    /// Its arguments are the leader's, the replay's inputs, its outputs, and its flag.
    fn relation(&self, at: usize, target: Term) -> Relation {
        let old = &self.problem.relations[at];
        let ((inputs, outputs), flag) = (self.split(at, &fresh_copies(&old.params)), variable(&Sort::Bool));
        let replay = |rules: &[&Rule]| {
            let mut new = Rule { locals: Vec::new(), guard: truth(true), calls: Vec::new() };
            let tries: Vec<_> = rules.iter().map(|rule| self.follow(at, rule, &inputs, &mut new)).collect();
            let mut facts = vec![equal(&[flag], &[or(&tries.iter().map(|(holds, _)| *holds).collect::<Vec<_>>())])];
            if let Some(((_, last), earlier)) = tries.split_last() {
                let chosen = earlier.iter().rfold(last.clone(), |later, (holds, own)| {
                    own.iter().zip(later).map(|(own, later)| apply("ite", &[holds, own, later])).collect()
                });
                facts.push(equal(&outputs, &chosen));
            }
            for leader in rules.iter().filter(|_| self.has_leader) {
                new.locals.extend(&leader.locals);
                facts.push(leader.guard);
            }
            Rule { guard: and(&facts), ..new }
        };
        let ends = |rule: &Rule| rule.calls.iter().all(|call| call.child.is_some());
        let of = |constructor: usize| old.rules.iter().filter(move |(own, rule)| *own == constructor && ends(rule));
        let rules = match self.has_leader {
            true => old.rules.iter().map(|(constructor, rule)| (*constructor, replay(&[rule]))).collect(),
            false => (0..self.problem.constructor_count())
                .map(|constructor| (constructor, replay(&of(constructor).map(|(_, rule)| rule).collect::<Vec<_>>())))
                .collect(),
        };
        let led = if self.has_leader { old.params.clone() } else { Vec::new() };
        let params = [led, inputs.clone(), outputs.clone(), vec![flag]].concat();
        let head = unknown([&[variable(&target.sort)], &params[..]].concat(), Sort::Bool).body.head.clone();
        Relation { head, subject: 0, params, inputs: None, rules }
    }

    /// Adds the calls of one rule to `new`, and returns when the rule holds and what its outputs then are.
    fn follow(&self, relation: usize, rule: &Rule, inputs: &[Term], new: &mut Rule) -> (Term, Vec<Term>) {
        let (variables, own_outputs) = self.split(relation, &self.problem.relations[relation].params);
        let mut known = Values { variables, values: inputs.to_vec(), facts: rule.guard.conjuncts() };
        let mut holds = Vec::new();
        for call in &rule.calls {
            let (inputs, outputs) = self.split(call.relation, &call.args);
            let mut args = if self.has_leader { call.args.clone() } else { Vec::new() };
            args.extend(inputs.iter().map(|input| self.value(input, &mut known, new)));
            let is_same =
                |it: &Call| (it.relation, it.child) == (call.relation, call.child) && it.args.starts_with(&args);
            let made = new.calls.iter().position(is_same).unwrap_or_else(|| {
                let results = [fresh_copies(&outputs), vec![variable(&Sort::Bool)]].concat();
                new.locals.extend(&results);
                new.calls.push(Call { args: [&args[..], &results].concat(), ..*call });
                new.calls.len() - 1
            });
            let results = new.calls[made].args[args.len()..].to_vec();
            for (output, result) in outputs.iter().zip(&results) {
                self.bind(output, result, &mut known);
                holds.push(equal(&[self.value(output, &mut known, new)], &[result]));
            }
            holds.extend(results.last());
        }
        holds.push(self.value(rule.guard, &mut known, new));
        (and(&holds), own_outputs.iter().map(|output| self.value(output, &mut known, new)).collect())
    }

    /// The term's value in the replay. A variable that no equation gives a value has the leader's, or else any.
    fn value(&self, term: Term, known: &mut Values, new: &mut Rule) -> Term {
        loop {
            let has_value = |side: Term| side.free_variables().iter().all(|it| known.variables.contains(it));
            let solvable =
                known.facts.iter().enumerate().find_map(|(at, fact)| match (fact.operator(), &fact.args[..]) {
                    ("=", &[pattern, side] | &[side, pattern]) if has_value(side) => Some((at, pattern, side)),
                    _ => None,
                });
            let Some((at, pattern, side)) = solvable else { break };
            known.facts.remove(at);
            self.bind(pattern, side.substitute(&known.variables, &known.values), known);
        }
        for open in term.free_variables() {
            let value = if self.has_leader { open } else { variable(&open.sort) };
            new.locals.extend((!self.has_leader && !known.variables.contains(&open)).then_some(value));
            self.bind(open, value, known);
        }
        term.substitute(&known.variables, &known.values)
    }

    /// Gives the pattern's variables the matching parts of the value. A string is split where the leader's is.
    fn bind(&self, pattern: Term, value: Term, known: &mut Values) {
        let length = |text: &Term| apply("str.len", &[text]);
        if pattern.is_variable() && !known.variables.contains(&pattern) {
            known.variables.push(pattern);
            known.values.push(value);
        } else if pattern.operator() == "str.++" && self.has_leader {
            let mut start = integer(0);
            for (at, part) in pattern.args.iter().enumerate() {
                let count = length(if at + 1 < pattern.args.len() { part } else { &value });
                self.bind(part, apply("str.substr", &[value, start, count]), known);
                start = apply("+", &[start, length(part)]);
            }
        } else {
            for (part, field) in pattern.args.iter().zip(self.problem.scope.datatypes.fields(pattern, value)) {
                self.bind(part, field, known);
            }
        }
    }
}
