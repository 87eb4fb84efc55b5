//! Solves a specification that speaks of one call at a time, by cases: "if the first of some terms
//! meets it then that term, else if the second…". The terms come from the specification itself.

use std::ops::ControlFlow::Continue;

use itertools::Itertools;

use super::Step;
use super::decision::{LaneSet, cover, lanes_where};
use super::examples::Examples;
use super::linear::Linear;
use super::oracle::Oracle;
use super::spell::Speller;
use crate::term::{Circuit, IBig, Op, OrderedSet, Sort, Term, Value};

const MAX_CASES: usize = 64;

pub fn solve(oracle: &mut Oracle) -> Step {
    let [target] = oracle.problem.functions.as_slice() else { return Continue(()) };
    let result = Term::fresh("result", target.function.range.clone());
    let is_examples = oracle.closed_constraints().len() == oracle.obligations().len();
    if oracle.obligations().len() > 4 * MAX_CASES || (is_examples && target.grammar.is_some()) {
        return Continue(());
    }
    let parts = oracle.obligations().iter().map(|obligation| over_params(oracle, obligation, &result));
    let Some(specification) = parts.collect::<Option<Vec<Term>>>().map(Term::and) else { return Continue(()) };
    let mut speller = target.grammar.as_ref().map(|grammar| Speller::new(grammar, oracle.budget));
    let mut pieces = candidates(&specification, &result);
    pieces.retain(|piece| speller.as_mut().is_none_or(|speller| speller.can_say(piece)));
    let test = Circuit::new(&specification, &[&target.params[..], std::slice::from_ref(&result)].concat());
    let circuits = pieces.iter().map(|piece| Circuit::new(piece, &target.params)).collect_vec();
    let mut covers = vec![LaneSet::ZERO; pieces.len()];
    let mut chosen = (0..pieces.len().min(1)).collect_vec();
    for point in 0..2 * MAX_CASES {
        let Some((&last, others)) = chosen.split_last() else { break };
        let body = others.iter().rfold(pieces[last].clone(), |rest, &piece| {
            let guard = specification.instantiate(std::slice::from_ref(&result), &pieces[piece..=piece]);
            simplified(&guard.ite(&pieces[piece], &rest))
        });
        let Some(body) = speller.as_mut().map_or(Some(body.clone()), |speller| speller.spell(&body)) else { break };
        let counterexamples = oracle.submit(&[body], 1)?;
        let examples = Examples::new(oracle, &counterexamples);
        let Some((input, _)) = examples.inputs[0].first() else { break };
        let input = input.iter().cloned().map(Some).collect_vec();
        for (circuit, lanes) in circuits.iter().zip(&mut covers) {
            let value = circuit.evaluate(&input.iter().collect_vec());
            if test.evaluate(&input.iter().chain([&value]).collect_vec()) == Some(Value::Bool(true)) {
                lanes.set_bit(point);
            }
        }
        let needed = cover(&lanes_where(vec![true; point + 1]), &covers).unwrap_or_default();
        chosen = needed.into_iter().map(|(piece, _)| piece).sorted().collect();
    }
    Continue(())
}

/// The obligation as a formula over the function's parameters and `result`, if it has one call and
/// all its variables are arguments of that call.
fn over_params(oracle: &Oracle, obligation: &Term, result: &Term) -> Option<Term> {
    let params = &oracle.problem.functions[0].params;
    let call = obligation.subterms().into_iter().filter(Term::has_uninterpreted).filter(|it| it.callee().is_some());
    let call = call.exactly_one().ok().filter(|call| oracle.problem.called_by(call).is_some())?;
    if obligation.has_quantifiers() || obligation.free_variables().iter().any(|free| !call.args().contains(free)) {
        return None;
    }
    let pairs = || call.args().iter().cloned().zip(params.iter().cloned());
    let names = pairs().filter(|(arg, _)| arg.is_variable()).collect();
    let matched = Term::and(pairs().map(|(arg, param)| param.equals(&arg.substitute(&names))));
    let formula =
        obligation.transform(Term::has_uninterpreted, |part| if part == call { result.clone() } else { part });
    Some(matched.implies(&formula.substitute(&names)).fold())
}

/// The terms at which a comparison with `result` changes its truth.
fn candidates(specification: &Term, result: &Term) -> Vec<Term> {
    if *result.sort() == Sort::Bool {
        return vec![Term::bool(true), Term::bool(false)];
    }
    let (mut bounds, mut neighbours) = (OrderedSet::default(), Vec::new());
    for comparison in specification.subterms().iter().filter(|part| *part.sort() == Sort::Bool) {
        let [left, right] = comparison.args() else { continue };
        match Linear::difference(left, right) {
            Some(mut rest) => {
                let bound = match rest.terms.shift_remove(result) {
                    Some(factor) if factor == IBig::ONE => rest.negated(),
                    Some(factor) if factor == IBig::NEG_ONE => rest,
                    _ => continue,
                };
                bounds.insert(bound.term());
                neighbours.extend([1, -1].map(|step| bound.plus(step).term()));
            }
            None => {
                bounds.extend([(left, right), (right, left)].iter().filter(|it| it.0 == result).map(|it| it.1.clone()))
            }
        }
    }
    bounds.extend(neighbours);
    let is_usable = |bound: &Term| bound.sort() == result.sort() && !bound.free_variables().contains(result);
    bounds.into_iter().filter(is_usable).take(8 * MAX_CASES).collect()
}

/// Without the comparisons whose sides differ by a constant.
fn simplified(term: &Term) -> Term {
    let decided = term.transform(Term::has_variables, |part| match (part.op(), part.args()) {
        (op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt | Op::Eq), [left, right])
            if let Some(excess) = Linear::difference(left, right).filter(|excess| excess.terms.is_empty()) =>
        {
            excess.term().binary(op.clone(), &Term::int(0))
        }
        _ => part,
    });
    decided.fold()
}
