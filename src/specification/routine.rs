//! Mode analysis: puts the parts of a SemGuS rule in an order in which they can be run from the inputs.
//!
//! With the input `s`, the rule `s = cell(a, rest) ∧ out = rest` becomes "test that `s` is a cell, let `a` and `rest`
//! be its fields, let `out` be `rest`". What no equation fixes is guessed, such as the place where a string is split.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::problem::{Rule, Semgus};
use crate::term::{Circuit, FunctionKind, Op, OrderedSet, Sort, SortDeclaration, Term, Value};

/// Into which one part of a guard may be split.
const MAX_CASES: usize = 4_096;

/// For each relation, which of its arguments are outputs.
///
/// Without marks, an output is what every rule defines by an equation or takes from an output of a call.
pub fn modes(problem: &Semgus) -> Vec<Vec<bool>> {
    let marked = problem.relations.iter().map(|relation| {
        let is_output = |position: usize| relation.inputs.as_ref().is_none_or(|inputs| !inputs.contains(&position));
        (0..relation.params.len()).map(is_output).collect_vec()
    });
    let (mut modes, mut changed) = (marked.collect_vec(), true);
    while std::mem::take(&mut changed) {
        for (index, relation) in problem.relations.iter().enumerate().filter(|(_, it)| it.inputs.is_none()) {
            for (position, param) in relation.params.iter().enumerate() {
                let defines = |part: &Term| match (part.op(), part.args()) {
                    (Op::Eq, [left, right]) => left == param || (right == param && !relation.params.contains(left)),
                    (Op::Not, [flag]) => flag == param,
                    _ => false,
                };
                let yields = |rule: &Rule| {
                    let mut passed = rule.calls.iter().flat_map(|call| call.args.iter().zip(&modes[call.relation]));
                    rule.guard.has_part(defines)
                        || rule.guard.conjuncts().contains(param)
                        || rule.guard.as_bool() == Some(false)
                        || passed.any(|(arg, is_output)| arg == param && *is_output)
                };
                if modes[index][position] && !relation.rules.iter().flatten().all(yields) {
                    (modes[index][position], changed) = (false, true);
                }
            }
        }
    }
    modes
}

/// A term over the registers of a routine.
#[derive(Clone)]
pub struct Code {
    circuit: Circuit,
    pub reads: Vec<usize>,
    /// Whether it is just the register that it reads.
    pub is_copy: bool,
}

impl Code {
    pub fn value(&self, registers: &[Option<Value>]) -> Option<Value> {
        self.value_with(|register| &registers[register])
    }

    pub fn value_with<'v>(&self, register: impl Fn(usize) -> &'v Option<Value>) -> Option<Value> {
        self.circuit.evaluate(&self.reads.iter().map(|&read| register(read)).collect::<SmallVec<[_; 8]>>())
    }
}

/// Each step but a test fills the next registers.
#[derive(Clone)]
pub enum Step {
    Test(Code),
    Let(Code),
    /// Tries each number from 0 to this one.
    Upto(Code),
    Guess(Sort),
    /// The call at this position in the rule. It fills a register for each output.
    Call(usize, Vec<Code>),
}

pub struct Routine {
    /// The first registers hold the inputs.
    pub steps: Vec<Step>,
    /// The register of each argument of the relation.
    pub arguments: Vec<usize>,
}

/// A routine in the making.
#[derive(Clone)]
struct Draft<'a> {
    rule: &'a Rule,
    sorts: &'a [SortDeclaration],
    registers: OrderedSet<Term>,
    steps: Vec<Step>,
    facts: Vec<Term>,
    calls: Vec<usize>,
}

/// Up to `limit` ways to run the rule; each disjunction multiplies them. `mode_of` tells the outputs of what a call names.
pub fn routines<'a>(
    rule: &Rule,
    (params, mode): (&[Term], &[bool]),
    mode_of: impl Fn(usize) -> &'a [bool],
    sorts: &[SortDeclaration],
    limit: usize,
) -> Vec<Routine> {
    let registers = params.iter().zip(mode).filter(|(_, is_output)| !**is_output).map(|(it, _)| it.clone()).collect();
    let (facts, calls) = (rule.guard.conjuncts(), (0..rule.calls.len()).collect());
    let (mut drafts, mut done) = (vec![Draft { rule, sorts, registers, steps: Vec::new(), facts, calls }], Vec::new());
    while let (Some(mut draft), true) = (drafts.pop(), done.len() < limit) {
        while draft.settle() || draft.call(&mode_of) || draft.split_string() {}
        if let Some(cases) = draft.cases() {
            drafts.extend(cases.into_iter().rev());
            continue;
        }
        let wanted = draft.calls.iter().flat_map(|&call| &rule.calls[call].args).chain(&draft.facts).chain(params);
        match wanted.flat_map(Term::free_variables).find(|variable| !draft.registers.contains(variable)) {
            Some(open) => {
                draft.steps.push(Step::Guess(open.sort().clone()));
                draft.registers.insert(open);
                drafts.push(draft);
            }
            None => {
                let arguments = params.iter().filter_map(|param| draft.registers.get_index_of(param)).collect();
                done.push(Routine { steps: draft.steps, arguments });
            }
        }
    }
    done
}

impl<'a> Draft<'a> {
    fn is_known(&self, term: &Term) -> bool {
        term.free_variables().iter().all(|variable| self.registers.contains(variable))
    }

    fn code(&self, term: &Term) -> Code {
        let free = term.free_variables().into_iter().collect_vec();
        let reads = free.iter().filter_map(|variable| self.registers.get_index_of(variable)).collect();
        Code { circuit: Circuit::new(term, &free), reads, is_copy: term.is_variable() }
    }

    /// Tests the facts that are known, and solves those that can be. False if there are none.
    fn settle(&mut self) -> bool {
        let (mut position, mut has_changed) = (0, false);
        while let Some(fact) = self.facts.get(position).cloned() {
            if self.is_known(&fact) {
                self.facts.remove(position);
                self.steps.push(Step::Test(self.code(&fact)));
            } else if !self.solve(position, false) {
                position += 1;
                continue;
            }
            has_changed = true;
        }
        has_changed
    }

    fn split_string(&mut self) -> bool {
        (0..self.facts.len()).any(|position| self.solve(position, true))
    }

    /// Takes a step in solving a fact that is an equation with one known side. A string is split only if `may_split`.
    fn solve(&mut self, position: usize, may_split: bool) -> bool {
        let fact = self.facts[position].clone();
        let (pattern, known) = match (fact.op(), fact.args()) {
            (Op::Eq, [left, right]) if self.is_known(right) => (left.clone(), right.clone()),
            (Op::Eq, [left, right]) if self.is_known(left) => (right.clone(), left.clone()),
            (Op::Not, [flag]) => (flag.clone(), Term::bool(false)),
            _ => (fact, Term::bool(true)),
        };
        let Some(rest) = self.matched(&pattern, &known, may_split) else { return false };
        self.facts.splice(position..=position, rest);
        true
    }

    /// The facts that are left of `pattern = known` after one step of solving it.
    fn matched(&mut self, pattern: &Term, known: &Term, may_split: bool) -> Option<Vec<Term>> {
        let on_texts = |name: &str, args: Vec<Term>| {
            Term::try_app(Op::on_sequences(name, &args).or_else(|| Op::from_name(name))?, args).ok()
        };
        let name = if let Op::Theory(op) = pattern.op() { Some(op.name()) } else { pattern.op().name() };
        match (pattern.op(), name, pattern.args()) {
            _ if pattern.is_variable() => {
                self.steps.push(Step::Let(self.code(known)));
                self.registers.insert(pattern.clone());
                Some(Vec::new())
            }
            (Op::Call(function), _, fields) if matches!(function.kind, FunctionKind::Constructor) => {
                let mut constructors = self.sorts.iter().flat_map(SortDeclaration::constructors);
                let constructor = constructors.find(|constructor| constructor.function == *function)?;
                let equations = fields.iter().zip(&constructor.selectors);
                let equations = equations.map(|(field, selector)| field.equals(&selector.call([known.clone()])));
                Some([constructor.tester.call([known.clone()])].into_iter().chain(equations).collect())
            }
            (Op::Add, _, [open, other] | [other, open]) if self.is_known(other) => {
                Some(vec![open.equals(&known.binary(Op::Sub, other))])
            }
            (Op::Sub, _, [open, other]) if self.is_known(other) => {
                Some(vec![open.equals(&known.binary(Op::Add, other))])
            }
            (_, Some("seq.unit"), [item]) => {
                let first = Term::of_theory("seq.nth", [known.clone(), Term::int(0)]);
                Some(vec![known.length().equals(&Term::int(1)), item.equals(&first)])
            }
            (_, Some("str.++" | "seq.++"), [first, rest @ ..]) if may_split && !rest.is_empty() => {
                let cut = Term::fresh("cut", Sort::Int);
                let before = on_texts("str.substr", vec![known.clone(), Term::int(0), cut.clone()])?;
                let after = on_texts("str.substr", vec![known.clone(), cut.clone(), known.length()])?;
                self.steps.push(Step::Upto(self.code(&known.length())));
                self.registers.insert(cut);
                let rest = if let [only] = rest { only.clone() } else { pattern.with_args(rest.to_vec()) };
                Some(vec![first.equals(&before), rest.equals(&after)])
            }
            _ => None,
        }
    }

    /// Makes the first call whose inputs are known.
    fn call<'m>(&mut self, mode_of: &impl Fn(usize) -> &'m [bool]) -> bool {
        let rule = self.rule;
        let args = |call: usize| rule.calls[call].args.iter().zip(mode_of(rule.calls[call].relation));
        let is_ready = |&call: &usize| args(call).all(|(arg, is_output)| *is_output || self.is_known(arg));
        let Some(position) = self.calls.iter().position(is_ready) else { return false };
        let call = self.calls.remove(position);
        let inputs = args(call).filter(|(_, is_output)| !**is_output).map(|(arg, _)| self.code(arg)).collect();
        self.steps.push(Step::Call(call, inputs));
        for (output, _) in args(call).filter(|(_, is_output)| **is_output) {
            if !output.is_variable() || !self.registers.insert(output.clone()) {
                let actual = Term::fresh("output", output.sort().clone());
                self.facts.push(output.equals(&actual));
                self.registers.insert(actual);
            }
        }
        true
    }

    /// A draft for each case of the first fact that has cases.
    fn cases(&self) -> Option<Vec<Draft<'a>>> {
        let is_atom = |part: &Term| (part.junction(true).is_none() && *part.op() != Op::Ite) || self.is_known(part);
        let of_atom = |part: &Term, holds: bool| is_atom(part).then(|| vec![vec![part.signed(holds)]]);
        let cases_of = |fact: &Term| match (fact.op(), fact.args()) {
            (Op::Exists(_), _) => Some(vec![fact.opened().1.conjuncts()]),
            // The premise may say what some variables are.
            (Op::Implies, [premise, then]) => {
                Some(vec![[premise.conjuncts(), then.conjuncts()].concat(), vec![premise.negated()]])
            }
            _ => fact.cases(true, MAX_CASES, of_atom).filter(|cases| *cases != [[fact.clone()]]),
        };
        let (position, cases) = self.facts.iter().enumerate().find_map(|(at, fact)| Some((at, cases_of(fact)?)))?;
        let draft = |case: Vec<Term>| {
            let mut draft = self.clone();
            draft.facts.splice(position..=position, case);
            draft
        };
        Some(cases.into_iter().map(draft).collect())
    }
}
