//! A SyGuS proof in terms of calls: what the constraints need of them, and what each nonterminal can yield.

use std::sync::Arc;

use itertools::Itertools;

use super::needs;
use super::page::{Fact, room, says_something};
use crate::check::proof::Proof;
use crate::logic::{Example, Instance, Lane, Owner, Specification, entry_at, lane_index};
use crate::problem::{Lanes, Program, Sygus, SynthFun, Triple};
use crate::report::math::{self, math, primed, symbol, tidy, valuation};
use crate::report::text::{abridged, listed, width};
use crate::term::{Function, FunctionKind, Op, OrderedMap, OrderedSet, Set, Sort, Substitution, Term};

/// Longer lists of arguments get names, if there are several.
const MAX_ARGUMENTS_WIDTH: usize = 30;
/// How an example without variables is introduced.
pub const PLAIN_NEED: &str = "The constraints need";

pub(super) struct Story<'a> {
    sygus: &'a Sygus,
    proof: &'a Proof,
    triple: &'a Triple,
    specification: &'a Specification<'a>,
    /// The user's names, which ours avoid.
    taken: Set<String>,
    /// Names for lists of arguments that are too long to repeat.
    points: OrderedMap<Vec<Term>, Term>,
    /// One function for each name and signature, so that equal calls are equal terms.
    functions: OrderedMap<(String, Vec<Sort>, Sort), Arc<Function>>,
}

impl<'a> Story<'a> {
    pub fn new(specification: &'a Specification<'a>, proof: &'a Proof, instance: &Instance) -> Self {
        let (sygus, triple) = (specification.problem(), proof.triple());
        let variables = sygus.variables.iter().chain(sygus.functions.iter().flat_map(|target| &target.params));
        let functions = sygus.helpers.iter().chain(sygus.functions.iter().map(|target| &target.function));
        let names = variables.filter_map(Term::name).chain(functions.map(|function| function.name()));
        let taken = names.chain(triple.nonterminals.iter().map(|set| set.name.as_str())).map(str::to_owned).collect();
        let (points, functions) = Default::default();
        let mut story = Story { sygus, proof, triple, specification, taken, points, functions };

        let inputs = instance.lanes.iter().flatten().map(|lane| &lane.inputs);
        let inputs = inputs.filter(|inputs| !inputs.iter().any(Term::has_variables)).unique().collect_vec();
        let is_long = |inputs: &&Vec<Term>| width(&arguments(inputs)) > MAX_ARGUMENTS_WIDTH;
        if inputs.iter().any(is_long) {
            let letter = story.unused(&["p", "q", "u"]);
            let name =
                |position: usize| if inputs.len() == 1 { letter.clone() } else { format!("{letter}{}", position + 1) };
            let names = (0..).map(|position| Term::fresh(&name(position), Sort::Int));
            story.points = inputs.iter().copied().cloned().zip(names).collect();
        }
        story
    }

    fn unused(&mut self, wishes: &[&str]) -> String {
        primed(wishes, |name| self.taken.insert(name.clone()))
    }

    fn call(&mut self, name: &str, inputs: &[Term], range: &Sort) -> Term {
        let inputs = self.points.get(inputs).map_or(inputs, std::slice::from_ref);
        let key = (name.to_owned(), inputs.iter().map(|input| input.sort().clone()).collect(), range.clone());
        let function =
            self.functions.entry(key).or_insert_with(|| Function::uninterpreted(name, inputs, range.clone()));
        function.call(inputs.iter().cloned())
    }

    /// What the constraints need on the examples. Without `values`, only the calls tell the examples apart.
    pub fn needs(&mut self, examples: &[Example], values: bool) -> Vec<Fact> {
        let mut merged: OrderedMap<(_, Vec<Vec<Term>>), Vec<Example>> = OrderedMap::default();
        for example in examples {
            for &position in &example.constraints {
                let single = Example { constraints: vec![position], values: example.values.clone() };
                let Instance { lanes, requirement } = self.specification.instantiate(std::slice::from_ref(&single));
                // Without variables, it is the calls that tell examples apart.
                let lanes = if example.values.is_empty() { lanes } else { Vec::new() };
                let calls = lanes.into_iter().flatten().map(|lane| lane.inputs);
                if requirement.fold().as_bool() != Some(true) {
                    merged.entry((example.values.clone(), calls.collect())).or_default().push(single);
                }
            }
        }
        let mut introduced = Set::default();
        let needs = merged.values().map(|examples| self.need(examples, &mut introduced, values));
        let (plain, mut needs): (Vec<Fact>, Vec<Fact>) =
            needs.partition(|need| need.lead == PLAIN_NEED && need.tail.is_empty());
        if !plain.is_empty() {
            let all = Term::and(plain.into_iter().map(|need| need.formula));
            needs.push(Fact::new(PLAIN_NEED.to_owned(), needs::propagated(&all)));
        }
        needs
    }

    fn need(&mut self, examples: &[Example], introduced: &mut Set<Term>, with_values: bool) -> Fact {
        let instance = self.specification.instantiate(examples);
        let mut calls = Substitution::default();
        let mut lanes = instance.calls(self.sygus).collect_vec();
        let mut definitions = Vec::new();
        // A nested call comes after those in its arguments, which may be of another function.
        while let Some(ready) = lanes.iter().position(|(_, lane)| {
            let inputs: OrderedSet<Term> = lane.inputs.iter().flat_map(Term::free_variables).collect();
            lanes.iter().all(|(_, other)| !inputs.contains(&other.output))
        }) {
            let (target, lane) = lanes.remove(ready);
            let inputs = lane.inputs.iter().map(|input| input.substitute(&calls)).collect_vec();
            if let Some(point) = self.points.get(&inputs).filter(|point| introduced.insert((*point).clone())) {
                definitions.push(format!("{point} = ({})", arguments(&inputs)));
            }
            calls.insert(lane.output.clone(), self.call(target.function.name(), &inputs, lane.output.sort()));
        }
        let facts = instance.requirement.conjuncts().into_iter().filter(|fact| !is_about_equal_inputs(fact, &instance));
        let facts = Term::and(facts);
        let simple = tidy(&needs::simplified(&facts));
        let mut formula = if simple.as_bool() == Some(false) { &facts } else { &simple }.substitute(&calls);

        let positions = examples.iter().flat_map(|example| &example.constraints);
        let constraints = Term::and(positions.map(|&position| self.specification.constraint(position).clone()));
        let mut worth_telling = constraints.free_variables();
        let is_false = simple.as_bool() == Some(false);
        if formula.as_bool().is_some() && is_false {
            formula = needs::false_part(&constraints, &examples[0].values.iter().cloned().collect());
        }
        if !with_values && !examples[0].is_infinite() && !is_false {
            worth_telling.clear();
        } else if !self.points.is_empty() {
            // The named arguments tell the values of the variables that are passed as they are.
            let passed: Set<Term> = self.sygus.calls_in(&constraints).iter().flat_map(Term::args).cloned().collect();
            worth_telling.retain(|variable| !passed.contains(variable));
        }
        let values = examples[0]
            .values
            .iter()
            .filter(|(known, value)| known != value && (!known.is_variable() || worth_telling.contains(known)));
        let place = [setting(&values.collect_vec())].into_iter().chain(definitions);
        let place = place.filter(|part| !part.is_empty()).join(", ");
        let lead = match place.as_str() {
            "" => PLAIN_NEED.to_owned(),
            _ if examples[0].is_infinite() => {
                format!("At {place}, for every integer {}, the constraints need", lane_index())
            }
            _ => format!("At {place} the constraints need"),
        };
        Fact { lead, formula, tail: if is_false { ", which cannot be".to_owned() } else { String::new() } }
    }

    /// The productions of the start symbols that the proof unfolds, where no summary speaks for them.
    pub fn shapes(&self) -> Vec<String> {
        if self.sygus.approximation.is_some() {
            return Vec::new();
        }
        let unfolded = self.triple.program.nonterminals().into_iter().filter(|&it| self.proof.summary_of(it).is_none());
        let shape = |start: usize| {
            let set = &self.triple.nonterminals[start];
            let productions = set.productions.iter().map(|production| self.triple.show(production)).collect_vec();
            let rule = format!("{} ::= {}", symbol(&set.name), abridged(&productions, " | ", room(1)));
            let macros = set.productions.iter().filter_map(macro_definition).unique().take(2).collect_vec();
            let clause = if macros.is_empty() { String::new() } else { format!(", where {}", listed(&macros)) };
            format!("  The grammar offers only {rule}{clause}.")
        };
        unfolded.map(shape).collect()
    }

    /// What each nonterminal can yield, as a fact about its terms' values on the examples' inputs.
    pub fn yields(&mut self, instance: &Instance) -> Vec<Fact> {
        let letter = self.unused(&["e", "t", "g", "h"]);
        let (targets, nonterminals): (Vec<_>, Vec<_>) = self.sygus.nonterminals().unzip();
        let entries = self.triple.variables.iter().filter(|variable| variable.before == variable.now);
        let open = entries.flat_map(|variable| &variable.now).filter(|entry| entry.is_variable()).collect_vec();
        let open: Substitution = (open.into_iter())
            .map(|entry| (entry.clone(), Term::fresh(&self.unused(&["a", "b", "c", "d"]), entry.sort().clone())))
            .collect();
        let mut facts = Vec::new();
        let starts = self.triple.program.nonterminals();
        // A wider grammar has nonterminals and functions that the file has not.
        let is_own = |index: usize, summary: &Term| {
            self.sygus.approximation.is_none() || (starts.contains(&index) && !summary.expand().has_uninterpreted())
        };
        let summaries = self.proof.summaries().filter_map(|(parameter, summary)| match parameter.owner {
            Owner::Nonterminal(index) if says_something(summary) && is_own(index, summary) => Some((index, summary)),
            _ => None,
        });
        for (index, summary) in summaries.sorted_by_key(|(index, _)| (!starts.contains(index), *index)) {
            let formula = match instance.lanes.as_slice() {
                [lanes] if index == 0 && !open.is_empty() && !self.proof.claim().is_everywhere() => {
                    self.over_nested_calls(summary, lanes, &letter)
                }
                _ => self.over_calls(summary, index, targets[index], &letter).substitute(&open),
            };
            let free = formula.free_variables().into_iter().filter(|variable| open.values().any(|own| own == variable));
            let free = free.map(|variable| variable.to_string()).collect_vec();
            let name = match self.sygus.functions.len() {
                1 => symbol(&self.triple.nonterminals[index].name),
                _ => format!("{} of {}", symbol(&nonterminals[index].name), symbol(targets[index].function.name())),
            };
            let lead = match formula.as_bool() {
                Some(_) => format!("{name} has no finite term, so its summary is"),
                None if facts.is_empty() => format!("But for every term {letter} of {name},"),
                None => format!("For every term {letter} of {name},"),
            };
            let tail = if free.is_empty() { String::new() } else { format!(", for any {}", listed(&free)) };
            facts.push(Fact { lead, formula, tail });
        }
        facts
    }

    /// The summary of the only function's start symbol, at the inputs that its nested calls give it.
    fn over_nested_calls(&mut self, summary: &Term, lanes: &[Lane], letter: &str) -> Term {
        let (triple, mut known) = (self.triple, Substitution::default());
        for (position, (lane, result)) in lanes.iter().zip(&triple.nonterminals[0].results[0]).enumerate() {
            let inputs = lane.inputs.iter().map(|input| input.substitute(&known)).collect_vec();
            let call = self.call(letter, &inputs, result.sort());
            let entries = triple.variables.iter().map(|variable| variable.now[position].clone());
            known.extend(entries.zip(inputs).filter(|(entry, _)| entry.is_variable()));
            known.extend([(lane.output.clone(), call.clone()), (result.clone(), call)]);
        }
        tidy(&summary.expand().substitute(&known))
    }

    /// A function on all inputs is a nested array, in which `e[x][y]` means `e(x, y)`.
    fn as_calls(&mut self, summary: &Term, arrays: &[Term], arity: usize, letter: &str) -> Term {
        summary.transform(Term::has_variables, |term| {
            let (mut array, mut inputs) = (&term, Vec::new());
            while let (Op::Select, [inner, index]) = (array.op(), array.args()) {
                inputs.insert(0, index.clone());
                array = inner;
            }
            if arrays.contains(array) && inputs.len() == arity {
                self.call(letter, &inputs, term.sort())
            } else {
                term.clone()
            }
        })
    }

    /// The summary with a call of `letter` in place of each of the nonterminal's results.
    fn over_calls(&mut self, summary: &Term, nonterminal: usize, target: &SynthFun, letter: &str) -> Term {
        let triple = self.triple;
        let results = &triple.nonterminals[nonterminal].results[0];
        if self.proof.claim().is_everywhere() {
            return tidy(&self.as_calls(&summary.expand(), results, target.params.len(), letter));
        }
        let inputs =
            target.params.iter().filter_map(|param| triple.variables.iter().find(|input| input.scalar == *param));
        let inputs = inputs.map(|input| &input.now).collect_vec();
        let calls = results.iter().enumerate().map(|(lane, result)| {
            if triple.lanes != Lanes::Infinite {
                let entries = inputs.iter().map(|vector| vector[lane].clone()).collect_vec();
                return self.call(letter, &entries, result.sort());
            }
            let entries = inputs.iter().map(|vector| entry_at(&vector[0], &lane_index()).fold()).collect_vec();
            let call = self.call(letter, &entries, entry_at(result, &lane_index()).sort());
            Term::app(Op::Lambda([lane_index()].into()), [call])
        });
        tidy(&summary.expand().instantiate(results, &calls.collect_vec()))
    }
}

/// `x = 1, y = 2`. Of many truth values only the true ones are named.
fn setting(values: &[&(Term, Term)]) -> String {
    let with = |truth: bool| values.iter().filter(move |it| it.1.as_bool() == Some(truth));
    let (on, off) = (with(true).map(|it| math(&it.0, 40)).collect_vec(), with(false).count());
    match !on.is_empty() && off > 2 && on.len() + off == values.len() {
        true => format!("{} = true and the rest false", on.join(" = ")),
        false => valuation(values.iter().map(|(known, value)| (known, value)), 40, room(1)),
    }
}

fn arguments(inputs: &[Term]) -> String {
    abridged(&math::arguments(inputs, (72 / inputs.len().max(1)).max(40)), ", ", 60)
}

/// Whether the fact only says that two calls agree where their inputs do, which goes without saying.
fn is_about_equal_inputs(fact: &Term, instance: &Instance) -> bool {
    let (Op::Implies, [premise, conclusion]) = (fact.op(), fact.args()) else { return false };
    let lane = |output: &Term| instance.lanes.iter().flatten().find(|lane| lane.output == *output);
    let (Op::Eq, [this, that]) = (conclusion.op(), conclusion.args()) else { return false };
    lane(this).zip(lane(that)).is_some_and(|(this, that)| this.has_inputs_of(that).fold() == *premise)
}

/// `twice(a) = a + a`, if the production calls such a `define-fun`.
fn macro_definition(production: &Program) -> Option<String> {
    let Program::Operator { template, .. } = production else { return None };
    let function = template.callee()?;
    let FunctionKind::Defined { params, body } = &function.kind else { return None };
    Some(format!("{} = {}", math(&function.call(params.iter().cloned()), 30), math(body, 40)))
}
