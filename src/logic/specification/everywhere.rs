//! The triple for examples that take *every* value of their variables.
//!
//! Its one state holds each function whole, as an array from its inputs to its output. A production then maps arrays
//! to an array: `(+ x S)` is `λx. x + S[x]`. So a summary can say "there are a and b such that for all x, e[x] is
//! a·x + b", and the inputs that refute it may depend on a and b.

use itertools::Itertools;

use super::{Example, Specification};
use crate::logic::LogicError;
use crate::problem::{Lanes, Operand, Program, ProgramSet, SynthFun, Triple};
use crate::term::{Op, Sort, Term};

impl Example {
    /// The variables that it takes at every value. Each is given as its own value.
    pub fn universals(&self) -> Vec<Term> {
        let own = self.values.iter().filter(|(variable, value)| variable == value && variable.is_variable());
        own.map(|(variable, _)| variable.clone()).unique().collect()
    }
}

pub(super) fn triple(specification: &Specification, examples: &[Example]) -> Result<Triple, LogicError> {
    let problem = specification.problem();
    let mut triple = Triple {
        sorts: problem.sorts.clone(),
        lanes: Lanes::Single,
        variables: Vec::new(),
        nonterminals: Vec::new(),
        invariants: Vec::new(),
        pre: Term::bool(true),
        program: Program::Skip,
        results: Vec::new(),
        post: Term::bool(true),
    };
    let mut assignments = Vec::new();
    for target in &problem.functions {
        if target.function.domain.iter().chain([&target.function.range]).contains(&Sort::RegLan) {
            return Err(LogicError::Example("no array holds regular expressions"));
        }
        let start = add_grammar(&mut triple, target, problem.functions.len() > 1);
        assignments.push(Program::Assign(triple.variables.len(), Box::new(start)));
        let sort = table_sort(target, &target.function.range);
        triple.variables.push(triple.lanes.state_variable(target.function.name(), &sort, 1));
    }
    let tables = triple.variables.iter().map(|variable| variable.now[0].clone()).collect_vec();
    let demands = examples.iter().map(|example| {
        let constraints = Term::and(example.constraints.iter().map(|&at| specification.constraint(at).clone()));
        let formula = example.override_in(constraints.substitute(&example.substitution()));
        let formula = formula.transform(Term::has_uninterpreted, |term| {
            problem.called_by(&term).map_or(term.clone(), |function| tables[function].entry_at(term.args()))
        });
        Term::forall(&example.universals(), formula)
    });
    let inductions =
        problem.functions.iter().zip(&tables).filter(|(target, _)| target.function.domain.contains(&Sort::Int));
    let inductions = inductions.map(|(target, table)| induction(target, table));
    let pigeonholes = problem.functions.iter().zip(&tables).filter(|(target, _)| has_pigeonhole(target));
    let pigeonholes = pigeonholes.map(|(target, table)| pigeonhole(target, table));
    let truths = inductions.chain([Sort::Int, Sort::Real].map(no_largest)).chain(pigeonholes);
    triple.post = Term::and(demands.chain(truths)).negated();
    triple.program = assignments.into_iter().exactly_one().unwrap_or_else(|all| Program::Sequence(all.collect()));
    Ok(triple)
}

fn table_sort(target: &SynthFun, output: &Sort) -> Sort {
    target.params.iter().rev().fold(output.clone(), |inner, param| Sort::array(param.sort().clone(), inner))
}

/// Adds the function's nonterminals in their order, and returns its start symbol.
fn add_grammar(triple: &mut Triple, target: &SynthFun, is_one_of_several: bool) -> Program {
    let Some(grammar) = &target.grammar else { return Program::Any(table_sort(target, &target.function.range)) };
    let first = triple.nonterminals.len();
    for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
        let productions = nonterminal.productions.iter().map(|production| {
            let holes = grammar.holes(production);
            let operands =
                production.operands.iter().zip(&holes).enumerate().map(|(at, (operand, hole))| match operand {
                    Operand::Constant(sort) => (Program::Constant(sort.clone()), hole.clone()),
                    Operand::Nonterminal(used) => {
                        let table = Term::hole(at, table_sort(target, hole.sort()));
                        (Program::Nonterminal(first + used), table.entry_at(&target.params))
                    }
                });
            let (operands, values): (Vec<Program>, Vec<Term>) = operands.unzip();
            let output = production.template.expand().instantiate(&holes, &values);
            let tabulated = |inner: Term, param: &Term| Term::app(Op::Lambda([param.clone()].into()), [inner]);
            Program::Operator { template: target.params.iter().rev().fold(output, tabulated), operands }
        });
        let prefix = if is_one_of_several { format!("{}.", target.function.name()) } else { String::new() };
        triple.nonterminals.push(ProgramSet {
            name: prefix + &nonterminal.name,
            results: vec![vec![Term::fresh("e", table_sort(target, &nonterminal.sort))]],
            productions: productions.collect(),
            summary: None,
            wants_summary: index > 0,
            context: None,
        });
    }
    Program::Nonterminal(first)
}

/// The rule of induction, which holds of every function: if its output at `a + n·d` is not that at `a`, then some step
/// of `d` between the two is the first to leave it. It binds `a`, then the integers of `d`, then `n`.
fn induction(target: &SynthFun, table: &Term) -> Term {
    let start = Term::fresh_copies(&target.params);
    let stride = |param: &Term| (*param.sort() == Sort::Int).then(|| Term::fresh("d", Sort::Int));
    let strides = target.params.iter().map(stride).collect_vec();
    let [steps, last] = ["n", "m"].map(|name| Term::fresh(name, Sort::Int));
    let is_unchanged_after = |count: &Term| {
        let moved = start.iter().zip(&strides).map(|(input, stride)| match stride {
            Some(stride) => input.binary(Op::Add, &count.binary(Op::Mul, stride)),
            None => input.clone(),
        });
        table.entry_at(&moved.collect_vec()).equals(&table.entry_at(&start))
    };
    let leaves = Term::and([
        Term::int(0).binary(Op::Le, &last),
        last.binary(Op::Lt, &steps),
        is_unchanged_after(&last),
        is_unchanged_after(&last.binary(Op::Add, &Term::int(1))).negated(),
    ]);
    let cases = [steps.binary(Op::Lt, &Term::int(0)), is_unchanged_after(&steps), Term::exists(&[last], leaves)];
    let bound = start.iter().chain(strides.iter().flatten()).chain([&steps]);
    Term::forall(&bound.cloned().collect_vec(), Term::or(cases))
}

/// An instance of it gives a solver a name for "some large number".
fn no_largest(sort: Sort) -> Term {
    let [bound, larger] = ["b", "t"].map(|name| Term::fresh(name, sort.clone()));
    let exceeds = larger.binary(Op::Gt, &bound);
    Term::forall(&[bound], Term::exists(&[larger], exceeds))
}

/// Whether the values between two of the sort can be counted.
pub fn is_counted(sort: &Sort) -> bool {
    matches!(sort, Sort::Int | Sort::BitVec(_))
}

/// The order in which values are counted. In any other sort a value is alone.
pub fn at_most(lesser: &Term, greater: &Term) -> Term {
    match lesser.sort() {
        Sort::Int => lesser.binary(Op::Le, greater),
        Sort::BitVec(_) => lesser.binary(Op::BvUle, greater),
        _ => lesser.equals(greater),
    }
}

pub fn has_pigeonhole(target: &SynthFun) -> bool {
    is_counted(&target.function.range) && target.function.domain.iter().any(is_counted)
}

/// The pigeonhole principle, which holds of every function: if a box has more inputs than a span has outputs, then some
/// input of the box has an output outside the span, or two share one. It binds the two ends of each side of the box, and
/// then those of the span.
fn pigeonhole(target: &SynthFun, table: &Term) -> Term {
    let ends = |sort: &Sort| ["lo", "hi"].map(|name| Term::fresh(name, sort.clone()));
    let (sides, span) = (target.function.domain.iter().map(ends).collect_vec(), ends(&target.function.range));
    let count = |ends: &[Term; 2]| {
        let [least, most] =
            ends.clone().map(|end| if *end.sort() == Sort::Int { end } else { Term::app(Op::BvToNat, [end]) });
        most.binary(Op::Sub, &least).binary(Op::Add, &Term::int(1))
    };
    let counted = sides.iter().filter(|[least, _]| is_counted(least.sort()));
    let inputs = counted.fold(Term::int(1), |all, side| all.binary(Op::Mul, &count(side)));
    let are_ordered = sides.iter().chain([&span]).map(|[least, most]| at_most(least, most));
    let is_crowded = Term::and(are_ordered.chain([inputs.binary(Op::Gt, &count(&span))]));

    let within = |(value, [least, most]): (&Term, &[Term; 2])| Term::and([at_most(least, value), at_most(value, most)]);
    let [this, that] = [(); 2].map(|()| Term::fresh_copies(&target.params));
    let are_same = Term::and(this.iter().zip(&that).map(|(this, that)| this.equals(that)));
    let share = Term::and([are_same.negated(), table.entry_at(&this).equals(&table.entry_at(&that))]);
    let inside = [&this, &that].map(|point| Term::and(point.iter().zip(&sides).map(within)));
    let clash =
        Term::and(inside.into_iter().chain([Term::or([within((&table.entry_at(&this), &span)).negated(), share])]));
    let bound = sides.iter().chain([&span]).flatten().cloned().collect_vec();
    Term::forall(&bound, Term::or([is_crowded.negated(), Term::exists(&[this, that].concat(), clash)]))
}
