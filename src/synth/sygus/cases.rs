//! Single-invocation synthesis by quantifier instantiation, for constraints that speak of one call at a time.
//!
//! The terms that the result is compared with are tried in turn: from f ≥ x, f ≥ y and f ∈ {x, y} comes "x if it
//! meets all that, and else y". Constraints on several calls are left to the check.

use std::ops::ControlFlow::{Break, Continue};
use std::slice::from_ref;
use std::time::Duration;

use itertools::Itertools;

use super::READABLE;
use super::decision::{Guards, LaneSet, all_lanes, cover, lanes_where, union, without};
use super::oracle::Oracle;
use super::spell::Speller;
use crate::budget::Budget;
use crate::domains::cegis::Lessons;
use crate::smt::Found;
use crate::synth::column::{Frame, Kind, Words};
use crate::term::{Circuit, IBig, Linear, Map, Op, OrderedSet, Sort, Term, Value};

/// Beyond these sizes the cases make a table, for which there are better methods.
const MAX_CONSTRAINTS: usize = 256;
const MAX_CANDIDATES: usize = 512;
const MAX_COUNTEREXAMPLES: usize = 128;
/// Random inputs: so many that a condition which is needed on one in 200 is not dropped. A large specification
/// gets fewer, so that its nodes times the candidates times the samples stay below `SAMPLE_WORK`.
const MAX_SAMPLES: usize = 2_048;
const MIN_SAMPLES: usize = 32;
const SAMPLE_WORK: usize = 8_000_000;
/// Counterexamples for each case, after which the guards are no longer learned but copied from the specification.
const TRIES_PER_CASE: usize = 4;
/// After this long a claim is taken to be valid, and left to the checker. On bit-vectors a counterexample is found
/// at once and a proof is slow, so it should not be sought twice.
const QUERY_TIME: Duration = Duration::from_secs(1);
const BITS_QUERY_TIME: Duration = Duration::from_millis(200);

/// Bodies for the only function that are likely to be right, the shorter first. Only their cases are known to
/// be in the grammar.
pub fn bodies(oracle: &mut Oracle, speller: Option<&mut Speller>) -> Option<Vec<Term>> {
    let (mut cases, mut session) = (Cases::new(oracle, speller)?, oracle.session());
    let has_bits = cases.params.iter().any(|param| param.sort().width().is_some());
    let time = if has_bits { BITS_QUERY_TIME } else { QUERY_TIME };
    let propose = |cases: &mut Cases, lessons: &Lessons<Proposal, Vec<Value>>| {
        if lessons.examples.len() == MAX_COUNTEREXAMPLES || oracle.budget.is_over() {
            return None;
        }
        cases.points.extend_from_slice(lessons.newest());
        let (pieces, domains) = cases.needed()?;
        let plain = list(&domains, &pieces)?;
        let has_tries = lessons.refused.is_empty() && lessons.examples.len() < TRIES_PER_CASE * pieces.len();
        if plain.size() > READABLE
            && has_tries
            && let Some(guards) = cases.learned_guards(&domains, oracle.budget)
        {
            return Some((list(&guards, &domains)?, vec![list(&guards, &pieces)?, plain]));
        }
        Some((Term::or(domains), vec![plain]))
    };
    let refute = |cases: &mut Cases, (claim, bodies): &Proposal| match session.find_model(
        &claim.negated(),
        cases.params,
        Some(time),
    ) {
        Ok(Found::Model(values)) => Continue(Vec::from_iter(values.iter().map(Term::value).collect::<Option<_>>())),
        Ok(_) => Break(bodies.iter().cloned().sorted_by_key(Term::size).dedup().collect()),
        Err(_) => Continue(Vec::new()),
    };
    Lessons::default().cegis(&mut cases, propose, refute).break_value()
}

/// A formula, and bodies that meet the specification wherever it holds.
type Proposal = (Term, Vec<Term>);

/// The first value whose guard holds, and else the last.
fn list(guards: &[Term], values: &[Term]) -> Option<Term> {
    let (last, others) = values.split_last()?;
    Some(guards.iter().zip(others).rfold(last.clone(), |rest, (guard, value)| guard.ite(value, &rest)).fold())
}

struct Cases<'a> {
    params: &'a [Term],
    /// Each candidate, with the formula that holds where it meets the specification.
    candidates: Vec<(Term, Term)>,
    /// The samples, which are also the frame's lanes, and then the solver's counterexamples.
    points: Vec<Vec<Value>>,
    frame: Frame,
    words: Words,
    /// For each formula, where it holds among the points that there were when it was last asked about.
    truths: Map<Term, (Circuit, LaneSet)>,
}

impl<'a> Cases<'a> {
    fn new(oracle: &mut Oracle<'a>, mut speller: Option<&mut Speller>) -> Option<Self> {
        let ([target], obligations) = (&oracle.problem.functions[..], oracle.obligations()) else { return None };
        let result = Term::fresh("result", target.function.range.clone());
        let parts =
            obligations.iter().take(MAX_CONSTRAINTS).filter_map(|it| over_params(oracle, it, &result)).collect_vec();
        // A formula that meets only a part of the constraints on a predicate is `true` or `false`.
        let is_partial = parts.len() < obligations.len();
        if parts.is_empty() || obligations.len() > MAX_CONSTRAINTS || (is_partial && *result.sort() == Sort::Bool) {
            return None;
        }
        let specification = Term::and(parts);
        let mut pieces = candidates(&specification, &result);
        pieces.retain(|piece| speller.as_mut().is_none_or(|speller| speller.can_say(piece)));
        let met_by = |piece: &Term| simplified(&specification.instantiate(from_ref(&result), from_ref(piece)));
        let pieces = pieces.into_iter().take_while(|_| !oracle.budget.is_over());
        let candidates = pieces.map(|piece| (piece.clone(), met_by(&piece))).collect_vec();
        let samples = SAMPLE_WORK.checked_div(candidates.len() * specification.subterms().len())?;
        let points = (0..samples.clamp(MIN_SAMPLES, MAX_SAMPLES))
            .map_while(|_| oracle.sampler.values(&target.params))
            .collect_vec();
        let mut words = Words::new();
        let frame = Frame::new(&target.params, &points, &mut words);
        Some(Cases { params: &target.params, candidates, points, frame, words, truths: Map::default() })
    }

    fn points_where(&mut self, formula: &Term) -> LaneSet {
        let (circuit, truths) = self.truths.entry(formula.clone()).or_insert_with(|| {
            let circuit = Circuit::new(formula, self.params);
            let column = self.frame.run(&circuit, &[], &mut self.words);
            let truths = column.map(|it| lanes_where((0..self.frame.lanes).map(|lane| Kind::Bool.get(&it, lane) == 1)));
            (circuit, truths.unwrap_or_default())
        });
        for (position, point) in self.points.iter().enumerate().skip(truths.len()) {
            let point = point.iter().cloned().map(Some).collect_vec();
            truths.grow(position + 1);
            truths.set(position, circuit.evaluate(&point.iter().collect_vec()) == Some(Value::Bool(true)));
        }
        truths.clone()
    }

    /// Few candidates of which one meets the specification at each point, and the formulas for where they do.
    fn needed(&mut self) -> Option<(Vec<Term>, Vec<Term>)> {
        let covers = self.candidates.clone().iter().map(|(_, domain)| self.points_where(domain)).collect_vec();
        let chosen = cover(&all_lanes(self.points.len()), &covers)?.into_iter().map(|(candidate, _)| candidate);
        Some(chosen.pad_using(1, |_| 0).sorted().map(|candidate| self.candidates[candidate].clone()).unzip())
    }

    /// Shorter guards for all cases but the last, which may count on the earlier ones having failed.
    fn learned_guards(&mut self, domains: &[Term], budget: &Budget) -> Option<Vec<Term>> {
        let is_atom = |part: &Term| *part.sort() == Sort::Bool && part.args().iter().all(|it| *it.sort() != Sort::Bool);
        let atoms = Term::and(domains.to_vec()).subterms().into_iter().filter(is_atom);
        let atoms = Guards::new(atoms.map(|atom| (atom.clone(), self.points_where(&atom))));
        let covers = domains.iter().map(|domain| self.points_where(domain)).collect_vec();
        let (mut left, mut guards) = (all_lanes(self.points.len()), Vec::new());
        for position in 0..domains.len() - 1 {
            let later = union(&covers[position + 1..]);
            let guard = atoms.separating(&without(&left, &later), &without(&left, &covers[position]), budget)?;
            left = without(&left, &self.points_where(&guard));
            guards.push(guard);
        }
        Some(guards)
    }
}

/// The obligation as a formula over the function's parameters and `result`, if it has one call and
/// all its variables are arguments of that call, or follow from those.
fn over_params(oracle: &Oracle, obligation: &Term, result: &Term) -> Option<Term> {
    let params = &oracle.problem.functions[0].params;
    let call = obligation.subterms().into_iter().filter(|part| part.has_uninterpreted() && part.callee().is_some());
    let call = call.exactly_one().ok().filter(|call| oracle.problem.called_by(call).is_some())?;
    let obligation = without_witnesses(obligation, &call);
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

/// The obligation without the variables that a premise determines and the call does not see: under `3k = x`, `k` is
/// `(div x 3)`. The premise stays, and then says that 3 divides x.
fn without_witnesses(obligation: &Term, call: &Term) -> Term {
    let (seen, mut premises, mut conclusion) = (call.free_variables(), Vec::new(), obligation);
    while let (Op::Implies, [more @ .., last]) = (conclusion.op(), conclusion.args()) {
        premises.extend(more.iter().flat_map(Term::conjuncts).filter(|it| *it.op() == Op::Eq));
        conclusion = last;
    }
    let solution = |variable: Term, equation: &Term| {
        let [left, right] = equation.args() else { return None };
        let value = crossing(left, right, &variable).filter(|value| !value.has_uninterpreted())?;
        (!seen.contains(&variable) && !value.free_variables().contains(&variable)).then_some((variable, value))
    };
    match premises.iter().find_map(|it| it.free_variables().into_iter().find_map(|variable| solution(variable, it))) {
        Some((variable, value)) => without_witnesses(&obligation.instantiate(&[variable], &[value]).fold(), call),
        None => obligation.clone(),
    }
}

/// The value of the variable at which the two sides are equal, rounded down.
fn crossing(left: &Term, right: &Term, variable: &Term) -> Option<Term> {
    let Some(mut rest) = Linear::difference(left, right) else {
        return [(left, right), (right, left)].iter().find(|it| it.0 == variable).map(|it| it.1.clone());
    };
    let factor = rest.terms.shift_remove(variable)?;
    let (dividend, divisor) = if factor > IBig::ZERO { (rest.negated(), factor) } else { (rest, -factor) };
    Some(if divisor.is_one() { dividend.term() } else { dividend.term().binary(Op::Div, &Term::int(divisor)) })
}

/// The terms at which a comparison with `result` changes its truth.
fn candidates(specification: &Term, result: &Term) -> Vec<Term> {
    if *result.sort() == Sort::Bool {
        return vec![Term::bool(true), Term::bool(false)];
    }
    let (mut bounds, mut neighbours) = (OrderedSet::default(), Vec::new());
    for comparison in specification.subterms().iter().filter(|part| *part.sort() == Sort::Bool) {
        let [left, right] = comparison.args() else { continue };
        let Some(bound) = crossing(left, right, result) else { continue };
        if *bound.sort() == Sort::Int {
            neighbours.extend([1, -1].map(|step| Linear::of(&bound).plus(step).term()));
        }
        bounds.insert(bound);
    }
    bounds.extend(neighbours);
    let is_usable = |bound: &Term| bound.sort() == result.sort() && !bound.free_variables().contains(result);
    bounds.into_iter().filter(is_usable).take(MAX_CANDIDATES).collect()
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
