//! Runs random terms of a SemGuS grammar, and records every call that the rules make on the way.

use fastrand::Rng;
use itertools::Itertools;

use super::super::samples::is_small;
use crate::problem::{Call, Program, Rule, Semgus, Subject, Triple};
use crate::specification::routine::{Routine, Step, modes, routines};
use crate::term::{OrderedSet, Set, Term, Value};

/// Calls in one run. Random loops seldom end if they have not by then.
const FUEL: usize = 100;
/// Calls in all the runs by which terms are chosen.
const BREEDING_FUEL: usize = 30_000;
/// Results of one call that are followed up.
const MAX_OUTCOMES: usize = 3;
const MAX_ROUTINES: usize = 32;
const MAX_GUESSES: usize = 6;
const MAX_TERM_SIZE: usize = 60;

/// Calls of one relation on one subject, each the same in order among such calls of its rule. The logic lets a summary
/// relate two lanes only where both make such a call.
pub type Slot = (Subject, usize, usize);

pub struct Alternative {
    /// Its calls name symbols.
    pub rule: Rule,
    pub slots: Vec<Slot>,
    pub routines: Vec<Routine>,
}

/// A nonterminal of the triple: one of the grammar, with a relation on its terms.
pub struct Symbol {
    pub nonterminal: usize,
    pub params: Vec<Term>,
    pub is_output: Vec<bool>,
    pub productions: Vec<Vec<Alternative>>,
}

pub struct Machine {
    pub symbols: Vec<Symbol>,
    /// For each nonterminal of the grammar, the children of each production.
    grammar: Vec<Vec<Vec<usize>>>,
    /// The least height of a term of each.
    heights: Vec<Option<usize>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Tree {
    nonterminal: usize,
    production: usize,
    /// A loop may have one more, on which it goes on in place of itself. No summary can tell that from the loop, since
    /// it holds of all terms of the nonterminal.
    children: Vec<Tree>,
}

/// One call, with those that it made.
pub struct Run {
    pub symbol: usize,
    pub inputs: Vec<Value>,
    /// All arguments, for each way in which it ended.
    pub outcomes: Vec<Vec<Value>>,
    pub calls: Vec<(Slot, Run)>,
}

impl Alternative {
    /// The positions of its calls, in the order in which they can be made.
    pub fn order(&self) -> Vec<usize> {
        let steps = self.routines.iter().take(1).flat_map(|routine| &routine.steps);
        let made = steps.filter_map(|step| if let Step::Call(call, _) = step { Some(*call) } else { None });
        made.chain(0..self.slots.len()).unique().collect()
    }
}

impl Machine {
    /// `triple` is about `root`, a relation of the problem.
    pub fn new(problem: &Semgus, triple: &Triple, root: usize) -> Machine {
        // The triple keeps the order of productions, rules and calls, so it tells what each of its nonterminals is.
        let mut origins = vec![(0, root); triple.nonterminals.len()];
        let mut rules: Vec<Vec<Vec<Rule>>> = Vec::new();
        for (symbol, set) in triple.nonterminals.iter().enumerate() {
            let (own, relation) = origins[symbol];
            let semantics = &problem.relations[relation];
            let productions = problem.nonterminals[own].productions.iter().zip(&set.productions);
            let productions = productions.map(|(production, program)| match (program, production.constructor) {
                (Program::Rules { rules, .. }, Some(constructor)) => {
                    let mut own_rules = semantics.rules[constructor].clone();
                    let written = own_rules.iter_mut().flat_map(|rule| &mut rule.calls);
                    for (call, written) in rules.iter().flat_map(|rule| &rule.calls).zip(written) {
                        let callee = if let Subject::Child(at) = call.subject { production.children[at] } else { own };
                        origins[call.relation] = (callee, std::mem::replace(&mut written.relation, call.relation));
                    }
                    own_rules
                }
                (&Program::Nonterminal(callee), _) => {
                    origins[callee] = (production.children[0], relation);
                    let call = Call { relation: callee, subject: Subject::Child(0), args: semantics.params.clone() };
                    vec![Rule { locals: Vec::new(), calls: vec![call], guard: Term::bool(true) }]
                }
                _ => Vec::new(),
            });
            rules.push(productions.collect());
        }
        let modes = modes(problem);
        let symbols = rules.into_iter().zip(&origins).map(|(productions, &(nonterminal, relation))| {
            let (params, is_output) = (problem.relations[relation].params.clone(), modes[relation].clone());
            let alternative = |rule: Rule| {
                let keys = rule.calls.iter().map(|call| (call.subject, call.relation)).collect_vec();
                let earlier = |call: usize| keys[..call].iter().filter(|key| **key == keys[call]).count();
                Alternative {
                    slots: keys.iter().enumerate().map(|(call, key)| (key.0, key.1, earlier(call))).collect(),
                    routines: routines(
                        &rule,
                        (&params, &is_output),
                        |it| &modes[origins[it].1],
                        &problem.sorts,
                        MAX_ROUTINES,
                    ),
                    rule,
                }
            };
            let productions = productions.into_iter().map(|rules| rules.into_iter().map(alternative).collect());
            Symbol { nonterminal, productions: productions.collect(), params, is_output }
        });
        let children = |nonterminal: &crate::problem::TermNonterminal| {
            nonterminal.productions.iter().map(|production| production.children.clone()).collect()
        };
        let grammar = problem.nonterminals.iter().map(children).collect_vec();
        let mut machine = Machine { symbols: symbols.collect(), heights: vec![None; grammar.len()], grammar };
        loop {
            let least = |productions: &Vec<Vec<usize>>| productions.iter().filter_map(|it| machine.height(it)).min();
            let heights = machine.grammar.iter().map(least).collect_vec();
            if std::mem::replace(&mut machine.heights, heights) == machine.heights {
                return machine;
            }
        }
    }

    fn height(&self, children: &[usize]) -> Option<usize> {
        children.iter().try_fold(1, |height, &child| Some(height.max(self.heights[child]? + 1)))
    }

    /// A term at most `slack` higher than the nonterminal needs.
    pub fn random(&self, nonterminal: usize, slack: usize, rng: &mut Rng) -> Option<Tree> {
        let allowed = self.heights[nonterminal]? + slack;
        let fits = |children: &Vec<usize>| self.height(children).is_some_and(|height| height <= allowed);
        let production = rng.choice(self.grammar[nonterminal].iter().positions(fits).collect_vec())?;
        self.random_by(nonterminal, production, slack.saturating_sub(1), rng)
    }

    fn random_by(&self, nonterminal: usize, production: usize, slack: usize, rng: &mut Rng) -> Option<Tree> {
        let children = self.grammar[nonterminal][production].iter().map(|&child| self.random(child, slack, rng));
        let mut children: Vec<Tree> = children.collect::<Option<_>>()?;
        let symbols = self.symbols.iter().filter(|symbol| symbol.nonterminal == nonterminal);
        let mut slots = symbols.flat_map(|symbol| &symbol.productions[production]).flat_map(|rule| &rule.slots);
        if slots.any(|slot| slot.0 == Subject::Itself) && rng.u8(..3) == 0 {
            children.extend(self.random(nonterminal, slack, rng));
        }
        Some(Tree { nonterminal, production, children })
    }

    /// The term with a random part replaced by a new one, which takes in the old part if it can.
    pub fn mutated(&self, tree: &Tree, rng: &mut Rng) -> Option<Tree> {
        let mut whole = tree.clone();
        let (mut part, mut position) = (&mut whole, rng.usize(..tree.size()));
        while position > 0 {
            position -= 1;
            let mut child = 0;
            while let Some(later) = position.checked_sub(part.children[child].size()) {
                (position, child) = (later, child + 1);
            }
            part = &mut part.children[child];
        }
        let production = rng.usize(..self.grammar[part.nonterminal].len());
        let mut new = self.random_by(part.nonterminal, production, rng.usize(..3), rng)?;
        let places = new.children.iter().positions(|child| child.nonterminal == part.nonterminal).collect_vec();
        if let Some(place) = rng.choice(places) {
            new.children[place] = part.clone();
        }
        *part = new;
        (whole.size() <= MAX_TERM_SIZE).then_some(whole)
    }

    pub fn run(&self, symbol: usize, tree: &Tree, inputs: &[Value]) -> Run {
        Runner { machine: self, fuel: FUEL }.call(symbol, tree, inputs.to_vec())
    }
}

impl Tree {
    fn size(&self) -> usize {
        1 + self.children.iter().map(Tree::size).sum::<usize>()
    }
}

impl Run {
    fn size(&self) -> usize {
        1 + self.calls.iter().map(|(_, call)| call.size()).sum::<usize>()
    }
}

struct Runner<'a> {
    machine: &'a Machine,
    fuel: usize,
}

impl Runner<'_> {
    fn call(&mut self, symbol: usize, tree: &Tree, inputs: Vec<Value>) -> Run {
        let mut run = Run { symbol, inputs, outcomes: Vec::new(), calls: Vec::new() };
        let Some(fuel) = self.fuel.checked_sub(1) else { return run };
        self.fuel = fuel;
        let mut registers = run.inputs.iter().cloned().map(Some).collect_vec();
        for alternative in &self.machine.symbols[symbol].productions[tree.production] {
            for routine in &alternative.routines {
                registers.truncate(run.inputs.len());
                self.go_on((alternative, routine, tree), &routine.steps, &mut registers, &mut run);
            }
        }
        run
    }

    fn go_on(
        &mut self,
        place @ (alternative, routine, tree): (&Alternative, &Routine, &Tree),
        mut steps: &[Step],
        registers: &mut Vec<Option<Value>>,
        run: &mut Run,
    ) -> Option<()> {
        while let Some((step, rest)) = steps.split_first() {
            steps = rest;
            let choices: Vec<Vec<Value>> = match step {
                Step::Test(code) => {
                    code.value(registers)?.as_bool()?.then_some(())?;
                    continue;
                }
                Step::Let(code) => {
                    registers.push(Some(code.value(registers).filter(is_small)?));
                    continue;
                }
                Step::Upto(code) => {
                    let last = usize::try_from(code.value(registers)?.as_int()?).ok()?;
                    (0..=last).map(|number| vec![Value::int(number)]).collect()
                }
                Step::Guess(sort) => {
                    let known = registers.iter().flatten().filter(|value| value.sort() == *sort).cloned();
                    let plain = [Value::Bool(true), Value::int(1), Value::int(-1), Value::int(2)];
                    let plain = Value::default_of(sort).into_iter().chain(plain).filter(|it| it.sort() == *sort);
                    known.chain(plain).unique().take(MAX_GUESSES).map(|value| vec![value]).collect()
                }
                Step::Call(call, inputs) => {
                    let inputs: Vec<Value> = inputs.iter().map(|it| it.value(registers)).collect::<Option<_>>()?;
                    self.outputs(alternative.slots[*call], tree, inputs, run)
                }
            };
            let filled = registers.len();
            for choice in choices {
                if run.outcomes.len() < MAX_OUTCOMES {
                    registers.truncate(filled);
                    registers.extend(choice.into_iter().map(Some));
                    self.go_on(place, steps, registers, run);
                }
            }
            return Some(());
        }
        let outcome = routine.arguments.iter().map(|&register| registers[register].clone()).collect::<Option<_>>()?;
        (!run.outcomes.contains(&outcome)).then(|| run.outcomes.push(outcome))
    }

    /// Several rules of one constructor often begin with the same call, which is made only once.
    fn outputs(&mut self, slot: Slot, tree: &Tree, inputs: Vec<Value>, run: &mut Run) -> Vec<Vec<Value>> {
        let known = run.calls.iter().position(|(own, call)| *own == slot && call.inputs == inputs);
        let position = known.unwrap_or_else(|| {
            let subject = match slot.0 {
                Subject::Child(child) => &tree.children[child],
                Subject::Itself => {
                    tree.children.get(self.machine.grammar[tree.nonterminal][tree.production].len()).unwrap_or(tree)
                }
            };
            run.calls.push((slot, self.call(slot.1, subject, inputs)));
            run.calls.len() - 1
        });
        let is_output = &self.machine.symbols[slot.1].is_output;
        let outputs = |outcome: &Vec<Value>| {
            outcome.iter().zip(is_output).filter(|(_, is_output)| **is_output).map(|(it, _)| it.clone()).collect()
        };
        run.calls[position].1.outcomes.iter().map(outputs).collect()
    }
}

/// Up to `count` terms. It prefers those that end on some of the inputs, and behave unlike the earlier ones.
pub fn breed(machine: &Machine, count: usize, probes: &[&[Value]], rng: &mut Rng) -> Vec<Tree> {
    let (mut terms, mut parents, mut seen, mut calls) = (OrderedSet::default(), Vec::new(), Set::default(), 0);
    for _ in 0..5 * count {
        let recent = &parents[parents.len() / 2..];
        let tree = match rng.choice(recent).filter(|_| terms.len() > count / 8 && rng.u8(..3) > 0) {
            Some(parent) => machine.mutated(parent, rng),
            None => machine.random(0, rng.usize(..5), rng).filter(|tree| tree.size() <= 4 * MAX_TERM_SIZE),
        };
        let Some(tree) = tree.filter(|tree| !terms.contains(tree)) else { continue };
        let runs = probes.iter().map(|inputs| machine.run(0, &tree, inputs)).collect_vec();
        calls += runs.iter().map(Run::size).sum::<usize>();
        let behaviour = runs.into_iter().map(|run| run.outcomes).collect_vec();
        let odds = if behaviour.iter().all(Vec::is_empty) { 10 } else { 5 };
        let is_new = seen.insert(behaviour);
        parents.extend(is_new.then(|| tree.clone()));
        if is_new || rng.u8(..odds) == 0 {
            terms.insert(tree);
        }
        if terms.len() == count || calls > BREEDING_FUEL {
            break;
        }
    }
    terms.into_iter().collect()
}
