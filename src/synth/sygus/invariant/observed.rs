//! Formulas that hold in all states of some test runs, and so may be invariants (as in Daikon).
//!
//! They are equalities, bounds, small atoms of the grammar, and disjunctions of two. If `speed = time` holds while
//! `time < 10`, one of them is `¬(time < 10) ∨ speed = time`.

use dashu_base::Abs;
use itertools::Itertools;

use super::candidates::{is_atom, parts};
use super::equalities::equalities;
use super::products::is_product;
use super::runs::States;
use crate::domains::grammar::Operator;
use crate::problem::Grammar;
use crate::specification::HornClause;
use crate::synth::bank::{Fate, Rule};
use crate::synth::column::{Frame, Kind, Words};
use crate::synth::sygus::decision::{LaneSet, lanes_where};
use crate::synth::sygus::language::Language;
use crate::synth::sygus::oracle::Oracle;
use crate::term::{IBig, Op, Sort, Term, Value};

/// For each unit of effort: the length of the test runs, the states that are looked at, the terms of the grammar that
/// are built, the atoms that are taken from those, and the disjunctions that are kept.
pub const RUN_NODES: usize = 20_000;
const STATES: usize = 256;
const TERMS: usize = 1_500;
const ATOMS: usize = 64;
const DISJUNCTIONS: usize = 600;
/// The grammar's terms are told apart on so many states, and on as many that differ from those in one place.
const BANK_STATES: usize = 24;
/// Tests of the program under which equalities and bounds are sought.
const CONDITIONS: usize = 16;
/// With more integer parameters, the pairs are too many to bound.
const MAX_PAIRED: usize = 6;
const MAX_DEGREE: usize = 4;

/// Candidates for the function's conjuncts, the more likely first.
pub fn candidates(
    oracle: &mut Oracle,
    function: usize,
    grammar: &Grammar,
    clauses: &[HornClause],
    states: &States,
    effort: usize,
) -> Vec<Term> {
    let (target, mut words) = (&oracle.problem.functions[function], Words::new());
    let mut states = states.iter().collect_vec();
    oracle.sampler.rng.shuffle(&mut states);
    states.truncate(STATES * effort);
    let frame = Frame::new(&target.params, states.iter().copied(), &mut words);
    let mut with_lanes = |formula: Term| {
        let column = frame.evaluate(&formula, &mut words)?;
        Some((formula, lanes_where((0..frame.lanes).map(|lane| Kind::Bool.get(&column, lane) == 1))))
    };
    let both_ways = |atom: Term| [atom.opposite(), atom];
    let tests = parts(target, clauses).into_iter().filter(is_atom).unique().collect_vec();
    let atoms = tests.iter().cloned().chain(atoms_of(grammar, &target.params, &states, oracle, effort)).unique();
    let literals = atoms.flat_map(both_ways).filter_map(&mut with_lanes).sorted_by_key(|(it, _)| it.size());
    let (always, sometimes): (Vec<_>, Vec<_>) = literals.partition(|(_, lanes)| lanes.is_full());

    let allows_products = target.grammar.is_some() || oracle.problem.logic.as_ref().is_none_or(|it| !it.contains("LI"));
    let limits = oracle.sampler.literals.iter().filter_map(Value::as_int).cloned().chain([IBig::ZERO]).collect_vec();
    let mut found = facts(&target.params, &states, &limits, if allows_products { MAX_DEGREE } else { 1 });
    // A polynomial can also stand for a choice between linear facts, which is easier to read and to check.
    let is_linear = !clauses.iter().any(|clause| clause.guard.has_part(is_product));
    let polynomials = found.extract_if(.., |fact| is_linear && fact.has_part(is_product)).collect_vec();
    found.extend(always.into_iter().map(|(literal, _)| literal));

    let conditions = tests.into_iter().flat_map(both_ways).filter_map(&mut with_lanes).collect_vec();
    let conditions = conditions.into_iter().filter(|(_, lanes)| !lanes.is_full() && !lanes.is_clear());
    let mut conditional = Vec::new();
    for (condition, lanes) in conditions.unique_by(|(_, lanes)| lanes.clone()).take(CONDITIONS * effort) {
        let facts = facts(&target.params, &lanes.ones().map(|lane| states[lane]).collect_vec(), &limits, 1);
        let is_new = |(_, lanes): &(Term, LaneSet)| !lanes.is_full();
        let new = facts.into_iter().filter_map(&mut with_lanes).filter(is_new);
        conditional.extend(
            new.map(|(fact, _)| (*fact.op() != Op::Eq, lanes.count_zeroes(..), Term::or([condition.opposite(), fact]))),
        );
    }
    // What holds under a wide condition is seldom chance.
    conditional.sort_by_key(|(is_bound, others, _)| (*is_bound, *others));
    found.extend(conditional.into_iter().map(|(.., formula)| formula).take(DISJUNCTIONS * effort));
    found.extend(polynomials);

    let pairs = sometimes
        .iter()
        .array_combinations()
        .filter(|[(this, these), (that, those)]| these.union_count(those) == states.len() && this.opposite() != *that);
    let pairs = pairs.k_smallest_by_key(DISJUNCTIONS * effort, |[(this, _), (that, _)]| this.size() + that.size());
    found.extend(pairs.map(|pair| Term::or(pair.map(|(literal, _)| literal.clone()))));
    found
}

/// The equalities between the integers of the states, and those bounds on one or two that lie next to one of `limits`.
fn facts(params: &[Term], states: &[&Vec<Value>], limits: &[IBig], degree: usize) -> Vec<Term> {
    let numbers = params.iter().filter(|param| *param.sort() == Sort::Int).cloned().collect_vec();
    let rows = states.iter().map(|state| state.iter().filter_map(Value::as_int).cloned().collect_vec()).collect_vec();
    let mut found = equalities(&numbers, &rows, degree);
    let mut bound = |term: Term, value: &dyn Fn(&Vec<IBig>) -> IBig| {
        let extremes = rows.iter().map(value).minmax().into_option().filter(|(least, most)| least < most);
        for (op, extreme) in extremes.into_iter().flat_map(|(least, most)| [(Op::Ge, least), (Op::Le, most)]) {
            if limits.iter().any(|limit| ((&extreme).abs() - limit.abs()).abs() <= IBig::ONE) {
                found.push(term.binary(op, &Term::int(extreme)));
            }
        }
    };
    for (position, number) in numbers.iter().enumerate() {
        bound(number.clone(), &|row| row[position].clone());
    }
    for [this, that] in (0..numbers.len().min(MAX_PAIRED)).array_combinations() {
        bound(numbers[this].binary(Op::Sub, &numbers[that]), &|row| &row[this] - &row[that]);
        bound(numbers[this].binary(Op::Add, &numbers[that]), &|row| &row[this] + &row[that]);
    }
    found
}

/// The grammar's smallest formulas without connectives.
fn atoms_of(
    grammar: &Grammar,
    params: &[Term],
    states: &[&Vec<Value>],
    oracle: &mut Oracle,
    effort: usize,
) -> Vec<Term> {
    let language = Language::new(&[(grammar, params)], |sort| oracle.sampler.constants(sort));
    let formulas = language.sorts.iter().positions(|sort| *sort == Sort::Bool).collect_vec();
    let is_connective = |rule: &Rule, _: &Operator| rule.children.iter().any(|child| formulas.contains(child));
    let (language, mut words) = (language.without(is_connective, formulas.iter().copied()), Words::new());
    let mut inputs = states.iter().take(BANK_STATES).copied().cloned().collect_vec();
    for position in 0..if params.is_empty() { 0 } else { inputs.len() } {
        let (mut changed, place) = (inputs[position].clone(), position % params.len());
        if let Some(value) = oracle.sampler.value(params[place].sort()) {
            changed[place] = value;
        }
        inputs.extend([changed].into_iter().chain(oracle.sampler.values(params)));
    }
    let frame = Frame::new(params, &inputs, &mut words);
    let (bank, _) = language.enumerate(&[frame], &mut words, TERMS * effort, oracle.budget, |_, _, _, _, _| Fate::Keep);
    let entries = formulas.iter().flat_map(|&it| bank.entries(it)).sorted_by_key(|&entry| bank.size(entry));
    let atoms = entries.map(|entry| language.term(&bank, entry).expand());
    atoms.filter(Term::has_variables).take(ATOMS * effort).collect()
}
