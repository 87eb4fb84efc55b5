//! What changes in `conditions` when an example takes *every* value of some variables.
//!
//! Each function then has one lane, its call on its own parameters, and those are the indices of `infinite`. So a
//! summary speaks of a whole function. For `S ::= (Constant Int) | (+ x S)` it may be "there are a and b with
//! `e[x] = a·x + b` for all x", and the inputs that refute it may depend on a and b.
//!
//! Four kinds of valid formula are added, of which the evidence names instances. No solver checks them.

use crate::Result;
use crate::certificate::Evidence;
use crate::conditions::{Argument, Case, GOAL, Lane};
use crate::infinite::{array, entry};
use crate::lanes::Call;
use crate::operators::{apply, integer};
use crate::scope::Definition;
use crate::solver::Condition;
use crate::sort::Sort;
use crate::sygus::Problem;
use crate::term::{Term, and, equal, fresh_copies, not, or, quantified, variable};

pub fn derive(problem: &Problem, evidence: &Evidence, required: Term) -> Result<Vec<Condition>> {
    let lanes = problem.targets.iter().map(|(Definition { params, body }, _)| {
        let call = Call { term: body, is_open: vec![false; params.len()] };
        vec![Lane { call, inputs: params.clone(), indices: params.clone() }]
    });
    let argument = Argument::new(problem, evidence, lanes.collect())?;
    let goals = argument.solutions()?.into_iter().map(|case| goal(problem, required, &case));
    let growth = growth_of_products();
    let with_growth = |Condition { claim, denial }| Condition { claim, denial: and(&[growth, denial]) };
    Ok(goals.chain(argument.inductions()?).map(with_growth).collect())
}

/// The examples, with each function replaced by what the case allows. One without a grammar is any array.
fn goal(problem: &Problem, required: Term, case: &Case) -> Condition {
    let solution = |Definition { params, body: call }: &Definition| {
        let target = problem.targets.iter().position(|(function, _)| function.body == *call);
        let body = target.map_or_else(|| entry(array(params, &call.sort), params), |at| case.vectors[at][0]);
        Definition { params: params.clone(), body }
    };
    let solutions: Vec<Definition> = problem.functions.iter().map(solution).collect();
    let met = required.rewrite(|term| match problem.functions.iter().position(|it| it.body.head == term.head) {
        Some(at) => solutions[at].body.substitute(&solutions[at].params, &term.args),
        None => term,
    });
    let mut facts = vec![and(&case.hypotheses), met];
    facts.extend(solutions.iter().filter(|it| it.params.iter().any(|param| param.sort == Sort::Int)).map(induction));
    facts.extend([Sort::Int, Sort::Real].iter().map(no_largest));
    facts.extend(solutions.iter().filter_map(pigeonhole));
    Condition { claim: GOAL.to_owned(), denial: and(&facts) }
}

/// For all `a`, `d` and `n ≥ 0`: if the output at `a + n·d` is not that at `a`, some step of `d` is the first to leave it.
fn induction(Definition { params, body }: &Definition) -> Term {
    let start = fresh_copies(params);
    let strides: Vec<_> = params.iter().map(|param| (param.sort == Sort::Int).then(|| variable(&Sort::Int))).collect();
    let (steps, last) = (variable(&Sort::Int), variable(&Sort::Int));
    let is_unchanged_after = |count: Term| {
        let moved = |(&input, stride): (&Term, &Option<Term>)| {
            stride.map_or(input, |stride| apply("+", &[input, apply("*", &[count, stride])]))
        };
        let end: Vec<Term> = start.iter().zip(&strides).map(moved).collect();
        equal(&[body.substitute(params, &end)], &[body.substitute(params, &start)])
    };
    let leaves = and(&[
        apply("<=", &[integer(0), last]),
        apply("<", &[last, steps]),
        is_unchanged_after(last),
        not(is_unchanged_after(apply("+", &[last, integer(1)]))),
    ]);
    let cases = [apply("<", &[steps, integer(0)]), is_unchanged_after(steps), quantified("exists", &[last], leaves)];
    let bound: Vec<Term> = start.iter().chain(strides.iter().flatten()).copied().chain([steps]).collect();
    quantified("forall", &bound, or(&cases))
}

/// For all bounds on each input and then on the output: if they allow more inputs than outputs, then there are two such
/// inputs of which the first has another output, or which differ and have the same. Bit-vectors count as unsigned, and
/// an input of any other sort than those and `Int` must equal its bounds.
fn pigeonhole(Definition { params, body }: &Definition) -> Option<Term> {
    let order = |term: Term| match term.sort {
        Sort::Int => "<=",
        Sort::BitVec(_) => "bvule",
        _ => "=",
    };
    if order(*body) == "=" || params.iter().all(|&param| order(param) == "=") {
        return None;
    }
    let bounds: Vec<[Term; 2]> =
        params.iter().chain([body]).map(|it| [variable(&it.sort), variable(&it.sort)]).collect();
    let (outputs, inputs) = bounds.split_last()?;
    let rises = |chain: &[Term]| and(&chain.windows(2).map(|pair| apply(order(pair[0]), pair)).collect::<Vec<_>>());
    let how_many = |&[low, high]: &[Term; 2]| match low.sort {
        Sort::Int => apply("+", &[apply("-", &[high, low]), integer(1)]),
        Sort::BitVec(_) => apply("+", &[apply("-", &[apply("bv2nat", &[high]), apply("bv2nat", &[low])]), integer(1)]),
        _ => integer(1),
    };
    let pigeons = inputs.iter().fold(integer(1), |product, own| apply("*", &[product, how_many(own)]));
    let mut premises: Vec<Term> = bounds.iter().map(|own| rises(own)).collect();
    premises.push(apply(">", &[pigeons, how_many(outputs)]));

    let (first, second) = (fresh_copies(params), fresh_copies(params));
    let both = [&first[..], &second].concat();
    let (this, that) = (body.substitute(params, &first), body.substitute(params, &second));
    let mut facts: Vec<Term> =
        both.iter().zip(inputs.iter().cycle()).map(|(&it, own)| rises(&[own[0], it, own[1]])).collect();
    let collide = and(&[not(equal(&first, &second)), equal(&[this], &[that])]);
    facts.push(or(&[not(rises(&[outputs[0], this, outputs[1]])), collide]));
    Some(quantified("forall", &bounds.concat(), or(&[not(and(&premises)), quantified("exists", &both, and(&facts))])))
}

/// Each number has a larger one.
fn no_largest(sort: &Sort) -> Term {
    let (number, larger) = (variable(sort), variable(sort));
    quantified("forall", &[number], quantified("exists", &[larger], apply(">", &[larger, number])))
}

/// For all integers `a` and `t ≥ 0`: `a·t` is at least `t`, is 0, or is at most `−t`, as the sign of `a` says.
fn growth_of_products() -> Term {
    let (slope, far, zero) = (variable(&Sort::Int), variable(&Sort::Int), integer(0));
    let product = apply("*", &[slope, far]);
    let cases = [
        apply("<", &[far, zero]),
        and(&[apply(">", &[slope, zero]), apply(">=", &[product, far])]),
        equal(&[slope, product], &[zero, zero]),
        and(&[apply("<", &[slope, zero]), apply("<=", &[apply("+", &[product, far]), zero])]),
    ];
    quantified("forall", &[slope, far], or(&cases))
}
