//! A SemGuS problem whose rules compute one output from the same inputs throughout, as a SyGuS problem.
//!
//! Marks are not needed: an argument is the output if, with the others as inputs, every rule
//! turns out to be such a function.

use std::sync::Arc;

use itertools::Itertools;

use super::Place;
use crate::logic::{Example, open_universals};
use crate::problem::{Grammar, Nonterminal, Operand, Production, Rule, Semgus, Subject, Sygus, SynthFun, Triple};
use crate::term::{Function, Map, Op, Sort, Substitution, Term};

pub(super) struct Back {
    /// By the nonterminal's name, the position of its relation's output.
    outputs: Map<String, usize>,
    root: String,
    /// For each constraint, a variable that names the output and the term to which it must be equal.
    named_outputs: Vec<Option<(Term, Term)>>,
}

pub(super) fn translate(problem: &Semgus) -> Option<(Sygus, Back)> {
    let relation_of = |nonterminal: usize| {
        problem
            .relations
            .iter()
            .positions(|relation| relation.term_type == problem.nonterminals[nonterminal].term_type)
            .exactly_one()
            .ok()
    };
    let relations: Vec<usize> = (0..problem.nonterminals.len()).map(relation_of).collect::<Option<_>>()?;
    let arity = |relation: usize| problem.relations[relation].params.len();
    let marked = |relation: usize| {
        problem.relations[relation]
            .inputs
            .as_ref()
            .and_then(|inputs| (0..arity(relation)).find(|position| !inputs.contains(position)))
    };
    [true, false].into_iter().find_map(|is_last| {
        let usual = |relation: usize| if is_last { arity(relation).saturating_sub(1) } else { 0 };
        let outputs =
            (0..problem.relations.len()).map(|relation| marked(relation).unwrap_or(usual(relation))).collect_vec();
        Translator { problem, relations: &relations, outputs: &outputs }.translate()
    })
}

struct Translator<'a> {
    problem: &'a Semgus,
    /// For each nonterminal.
    relations: &'a [usize],
    /// For each relation.
    outputs: &'a [usize],
}

/// The output and the inputs.
fn split(args: &[Term], output: usize) -> Option<(Term, Vec<Term>)> {
    let mut inputs = args.to_vec();
    (output < args.len()).then(|| (inputs.remove(output), inputs))
}

impl Translator<'_> {
    fn split(&self, relation: usize, args: &[Term]) -> Option<(Term, Vec<Term>)> {
        split(args, self.outputs[relation])
    }

    fn translate(&self) -> Option<(Sygus, Back)> {
        let (problem, root) = (self.problem, self.relations[0]);
        let (result, params) = self.split(root, &problem.relations[root].params)?;
        let nonterminals: Vec<Nonterminal> =
            (0..problem.nonterminals.len()).map(|index| self.nonterminal(index, &params)).collect::<Option<_>>()?;
        let function = Function::uninterpreted(&problem.name, &params, result.sort().clone());
        let (mut variables, mut constraints, mut named_outputs) = (Vec::new(), Vec::new(), Vec::new());
        for constraint in &problem.constraints {
            let (bound, formula) = open_universals(constraint);
            let (premise, formula) = match (formula.op(), formula.args()) {
                (Op::Implies, [premise, rest]) if !premise.has_uninterpreted() => (premise.clone(), rest),
                _ => (Term::bool(true), formula),
            };
            let (demand, named) = self.demand(formula, &bound, &function)?;
            constraints.push(premise.implies(&demand).fold());
            named_outputs.push(named);
            variables.extend(bound);
        }
        let outputs = problem
            .nonterminals
            .iter()
            .zip(self.relations)
            .map(|(nonterminal, &relation)| (nonterminal.name.clone(), self.outputs[relation]))
            .collect();
        let functions = vec![SynthFun { function, params, grammar: Some(Grammar { nonterminals }) }];
        let sygus = Sygus { sorts: problem.sorts.clone(), functions, variables, constraints, ..Sygus::default() };
        Some((sygus, Back { outputs, root: problem.nonterminals[0].name.clone(), named_outputs }))
    }

    /// What the formula asks of the function, and the variable and term of the form `(= (Sem f x r) (= r t))`.
    fn demand(&self, formula: &Term, bound: &[Term], function: &Arc<Function>) -> Option<(Term, Option<(Term, Term)>)> {
        let root = self.relations[0];
        let call = |application: &Term| {
            let relation = self.problem.applied_by(application).filter(|&relation| relation == root)?;
            self.split(relation, application.args()).map(|(output, inputs)| (output, function.call(inputs)))
        };
        match (formula.op(), formula.args()) {
            (Op::Eq, [application, equation]) if *equation.op() == Op::Eq => {
                let (variable, term) = equation.args().iter().cloned().collect_tuple()?;
                let (_, call) =
                    call(application).filter(|(output, _)| *output == variable && bound.contains(output))?;
                Some((call.equals(&term), Some((variable, term))))
            }
            (Op::Exists(named), [body]) => {
                let (runs, facts): (Vec<Term>, Vec<Term>) =
                    body.conjuncts().into_iter().partition(Term::has_uninterpreted);
                let calls: Substitution = runs.iter().map(call).collect::<Option<_>>()?;
                let is_plain = |call: &Term| named.iter().all(|variable| !call.free_variables().contains(variable));
                let fits = runs.len() == named.len() && named.iter().all(|it| calls.get(it).is_some_and(is_plain));
                fits.then(|| (Term::and(facts).substitute(&calls), None))
            }
            _ => call(formula).map(|(output, call)| (call.equals(&output), None)),
        }
    }

    fn sort(&self, nonterminal: usize) -> Option<Sort> {
        let relation = self.relations[nonterminal];
        Some(self.problem.relations[relation].params.get(self.outputs[relation])?.sort().clone())
    }

    fn nonterminal(&self, index: usize, params: &[Term]) -> Option<Nonterminal> {
        let (source, relation) = (&self.problem.nonterminals[index], &self.problem.relations[self.relations[index]]);
        let (output, inputs) = self.split(self.relations[index], &relation.params)?;
        // A relation of constants has no inputs.
        if !inputs.is_empty() && !inputs.iter().map(Term::sort).eq(params.iter().map(Term::sort)) {
            return None;
        }
        let productions = source.productions.iter().map(|production| {
            let holes: Vec<Term> = production
                .children
                .iter()
                .enumerate()
                .map(|(position, &child)| Some(Term::hole(position, self.sort(child)?)))
                .collect::<Option<_>>()?;
            let template = match production.constructor {
                None => holes[0].clone(),
                Some(constructor) => {
                    let cases: Vec<(Term, Term)> = relation.rules[constructor]
                        .iter()
                        .map(|rule| self.case(rule, &output, &inputs, &holes))
                        .collect::<Option<_>>()?;
                    choose(cases)?.instantiate(&inputs, &params[..inputs.len()])
                }
            };
            Some(Production {
                template,
                operands: production.children.iter().map(|&child| Operand::Nonterminal(child)).collect(),
            })
        });
        Some(Nonterminal {
            name: source.name.clone(),
            sort: output.sort().clone(),
            productions: productions.collect::<Option<_>>()?,
        })
    }

    /// When the rule applies and what it yields, over the inputs and the children's outputs.
    fn case(&self, rule: &Rule, output: &Term, inputs: &[Term], holes: &[Term]) -> Option<(Term, Term)> {
        let mut facts = rule.guard.conjuncts();
        for call in &rule.calls {
            let (Subject::Child(child), (result, passed)) = (call.subject, self.split(call.relation, &call.args)?)
            else {
                return None;
            };
            (passed.is_empty() || passed == inputs).then(|| facts.insert(0, result.equals(&holes[child])))?;
        }
        let is_open = |term: &Term| term == output || rule.locals.contains(term);
        let is_known = |term: &Term| !term.free_variables().iter().any(is_open);
        let mut yielded = output.clone();
        loop {
            let solved = facts.iter().enumerate().find_map(|(position, fact)| match (fact.op(), fact.args()) {
                (Op::Eq, [variable, term]) | (Op::Eq, [term, variable]) if is_open(variable) && is_known(term) => {
                    Some((position, variable.clone(), term.clone()))
                }
                (Op::Not, [variable]) if is_open(variable) => Some((position, variable.clone(), Term::bool(false))),
                _ => is_open(fact).then(|| (position, fact.clone(), Term::bool(true))),
            });
            let Some((position, variable, term)) = solved else { break };
            facts.remove(position);
            let step: Substitution = [(variable, term)].into_iter().collect();
            facts.iter_mut().chain([&mut yielded]).for_each(|fact| *fact = fact.substitute(&step));
        }
        let guard = Term::and(facts).fold();
        (is_known(&guard) && is_known(&yielded)).then_some((guard, yielded))
    }
}

/// One rule that always applies, or two under opposite guards.
fn choose(cases: Vec<(Term, Term)>) -> Option<Term> {
    match cases.as_slice() {
        [(guard, only)] if guard.as_bool() == Some(true) => Some(only.clone()),
        [(guard, then), (opposite, otherwise)] if guard.negated().fold() == *opposite => {
            Some(guard.ite(then, otherwise))
        }
        _ => None,
    }
}

impl Back {
    pub(super) fn examples(&self, examples: &[Example]) -> Vec<Example> {
        let alone = |example: &Example, position: usize| {
            let output = self.named_outputs[position].iter().map(|(variable, term)| {
                (variable.clone(), term.substitute(&example.values.iter().cloned().collect()).fold())
            });
            Example { constraints: vec![position], values: example.values.iter().cloned().chain(output).collect() }
        };
        examples
            .iter()
            .flat_map(|example| example.constraints.iter().map(|&position| alone(example, position)))
            .collect()
    }

    pub(super) fn place(&self, triple: &Triple, index: usize, inputs: &[Term]) -> Option<Place> {
        let on_lane = |vectors: &[Vec<Term>], name: &str, lane: usize| {
            split(&vectors.iter().map(|vector| vector[lane].clone()).collect_vec(), self.outputs[name])
        };
        let demands = triple.post.args().first()?.conjuncts();
        let has_these_inputs = |lane: &usize| {
            on_lane(&triple.results, &self.root, *lane).is_some_and(|(_, variables)| {
                variables.iter().zip(inputs).all(|(variable, value)| demands.contains(&variable.equals(value)))
            })
        };
        let lane = (0..triple.results.first()?.len()).find(has_these_inputs)?;
        let set = &triple.nonterminals[index];
        on_lane(&set.results, &set.name, lane).map(|(output, inputs)| Place { inputs, output })
    }
}
