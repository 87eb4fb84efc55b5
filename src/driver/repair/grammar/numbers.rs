//! The numbers that a grammar might lack: in a list of them, within a production, or as a factor.

use dashu_base::Inverse;
use itertools::Itertools;

use super::layout::Layout;
use super::vocabulary::{COMPUTED, SUGGESTED, USUAL, Vocabulary};
use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{BitVec, IBig, Op, OrderedMap, Sort, Term, Value};

/// Fixed operands are drawn from so many numbers.
const MAX_NUMBERS: usize = 3;
/// A longer list is not searched for gaps and slips.
const MAX_LISTED: usize = 12;
/// In a list of numbers below this, such as positions, any other may be missing.
const SMALL: u8 = 16;
/// A number that the pattern of a list calls for, and one that merely suits it.
const EXPECTED: Cost = 2.5;
const IMPLIED: Cost = 4.0;
const OFF_BY_ONE: Cost = 3.5;

/// The numbers that a list of them suggests: the 15 of `5 10 20 25`, the 16 of `2 4 8`, the 255 of `0 256`.
pub fn continuations(layout: &Layout, nonterminal: usize) -> Vec<(Term, Cost)> {
    let values = layout.productions(nonterminal).iter().filter_map(|production| production.template.value());
    let numbers = values.filter_map(|value| whole(&value)).sorted().dedup().collect_vec();
    let [.., before, last] = &numbers[..] else { return Vec::new() };
    let steps = || numbers.iter().tuple_windows::<(_, _)>();
    let step = steps().map(|(low, high)| high - low).min().unwrap_or_default();
    let gaps = steps().filter(|(low, high)| *high - *low == &step * 2);
    let mut found = gaps.take(MAX_LISTED / 2).map(|(low, _)| (low + &step, EXPECTED)).collect_vec();
    if layout.is_menu(nonterminal) {
        let cost = |is_pattern: bool| if is_pattern && numbers.len() > 2 { EXPECTED } else { IMPLIED };
        found.push((last * 2 - before, cost(steps().all(|(low, high)| high - low == step))));
        found.push((last * 2, cost(steps().all(|(low, high)| *high == low * 2))));
        found.push((&numbers[0] - &step, IMPLIED + 1.0));
        found.extend((*before > IBig::ONE).then(|| (last * before, IMPLIED + 0.25)));
    }
    if layout.is_menu(nonterminal) && numbers.len() <= MAX_LISTED {
        // Nobody miscounts a round number, unless it is the largest and so a limit.
        let counted = numbers.iter().filter(|it| *it == last || !(*it % IBig::from(5)).is_zero());
        let neighbours = counted.filter(|it| **it > IBig::from(2)).flat_map(|it| [it - 1, it + 1]);
        found.extend(neighbours.map(|number| {
            let is_extreme = &number + 1 >= *last;
            (number, if is_extreme { OFF_BY_ONE } else { IMPLIED + 0.5 })
        }));
        let small = (2..SMALL).map(IBig::from).filter(|it| *last < IBig::from(SMALL) && *it <= last * 2);
        found.extend(small.map(|number| (number, IMPLIED + 0.75)));
    }
    let sort = &layout.grammar.nonterminals[nonterminal].sort;
    found.into_iter().map(|(number, cost)| (of_sort(sort, number), cost)).collect()
}

/// The literals that may have been meant where `op` has `old` for an operand. `symbols` has those of the constraints.
pub fn in_place_of(
    op: &Op,
    old: &Term,
    vocabulary: &Vocabulary,
    symbols: &OrderedMap<Term, Cost>,
) -> Vec<(Term, Cost)> {
    let used = operands(vocabulary, op, old.sort()).take(2 * MAX_NUMBERS).map(|it| (it.clone(), COMPUTED));
    let named = symbols.iter().filter(|(it, _)| it.literal().is_some() && it.sort() == old.sort());
    let mut found = used.chain(named.map(|(it, cost)| (it.clone(), cost + 2.0))).collect_vec();
    match old.literal() {
        Some(Value::Real(number)) if scales(op) && !number.is_zero() => {
            let inverse = Value::real((**number).clone().inv());
            let percent = Value::real(&**number / IBig::from(100));
            let decimals = [inverse, percent].into_iter().filter(|it| it.decimal().is_some());
            found.extend(decimals.map(|it| (Term::constant(it), OFF_BY_ONE)));
        }
        Some(value) if let Some(number) = whole(value) => {
            let near = [&number - 1, &number + 1, &number * 2].into_iter().filter(|it| *it >= IBig::ZERO);
            found.extend(near.map(|it| (of_sort(old.sort(), it), IMPLIED + 0.5)));
        }
        _ => {}
    }
    found.retain(|(new, _)| new != old && !(scales(op) && is_trivial(new)));
    found
}

/// Products, quotients and remainders by a number, which every logic allows.
pub fn with_numbers(problem: &Sygus, vocabulary: &Vocabulary) -> Vec<(Term, Cost)> {
    let hole = Term::hole(0, Sort::Int);
    let by = |op: Op, number: &Term| if op == Op::Mul { number.binary(op, &hole) } else { hole.binary(op, number) };
    let is_number = |term: &&Term| term.as_int().is_some_and(|number| *number > IBig::ONE);
    let general = vocabulary.parts.iter().filter(|part| part.has_variables());
    let used = general.flat_map(|part| part.args().iter().filter(is_number).map(move |number| (part.op(), number)));
    let used = used.unique().collect_vec();
    let (two, own) = (Term::int(2), problem.templates().flat_map(Term::subterms).collect_vec());
    let numbers = used.iter().map(|it| it.1).chain(own.iter().filter(is_number)).unique();
    let numbers = numbers.sorted_by_key(|it| !own.contains(it) && used.iter().all(|use_| use_ != &(&Op::Mul, *it)));
    let symbols = numbers.take(MAX_NUMBERS).chain([&two]).cartesian_product([Op::Div, Op::Mod, Op::Mul]);
    let costs = symbols.map(|(number, op)| {
        let is_used = |op: &Op| used.contains(&(op, number));
        let cost = if is_used(&op) {
            COMPUTED
        } else if is_used(&Op::Mul) || own.contains(&by(Op::Mul, number)) {
            SUGGESTED
        } else {
            USUAL
        };
        (by(op, number), cost)
    });
    let exact = used.iter().filter(|it| matches!(it.0, Op::Div | Op::Mod)).take(MAX_NUMBERS);
    let exact = exact.map(|&(op, number)| (by(op.clone(), number), COMPUTED));
    let real = Term::hole(0, Sort::Real);
    let written = own.iter().filter(|it| scales(it.op())).flat_map(Term::args);
    let written = written.filter(|it| *it.sort() == Sort::Real && it.literal().is_some());
    let factors = operands(vocabulary, &Op::Mul, &Sort::Real).chain(written).unique().filter(|it| !is_trivial(it));
    let scaled = factors.take(MAX_NUMBERS).flat_map(|it| [it.binary(Op::Mul, &real), real.binary(Op::RealDiv, it)]);
    let parts = [2, 10].map(|it| (real.binary(Op::RealDiv, &Term::constant(Value::real(it.into()))), USUAL));
    costs.chain(exact).chain(scaled.map(|symbol| (symbol, SUGGESTED))).chain(parts).collect()
}

/// The literals of that sort with which the constraints apply the operator, or another that scales if it does.
fn operands<'v>(vocabulary: &'v Vocabulary, op: &'v Op, sort: &'v Sort) -> impl Iterator<Item = &'v Term> {
    let is_alike = move |part: &&Term| part.has_variables() && (part.op() == op || (scales(op) && scales(part.op())));
    let args = vocabulary.parts.iter().filter(is_alike).flat_map(Term::args);
    args.filter(move |arg| arg.literal().is_some() && arg.sort() == sort).unique()
}

fn scales(op: &Op) -> bool {
    matches!(op, Op::Mul | Op::Div | Op::Mod | Op::RealDiv)
}

/// Whether nobody would scale by it.
fn is_trivial(number: &Term) -> bool {
    (-1..=1).any(|it| *number == Term::int(it) || number.literal() == Some(&Value::real(it.into())))
}

pub fn whole(value: &Value) -> Option<IBig> {
    value.as_int().cloned().or_else(|| Some(value.as_bits()?.unsigned().clone().into()))
}

fn of_sort(sort: &Sort, number: IBig) -> Term {
    match sort.width() {
        Some(width) => Term::constant(Value::BitVec(BitVec::from_signed(width, number))),
        None => Term::int(number),
    }
}
