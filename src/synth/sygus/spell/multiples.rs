//! Writes a linear form as an integer combination of others, with few summands.
//!
//! Where each form has one variable or is a number, this is the change-making problem for each variable: 11 is
//! 3 + 3 + 5. Otherwise it is an integer program, which goes to a solver.

use std::time::Duration;

use itertools::Itertools;

use crate::smt::{Found, Session};
use crate::term::{IBig, Linear, Op, OrderedMap, Sort, Term};

/// Sums of the smaller coins that are tried. Any remainder modulo a largest coin up to this size is among them.
const MAX_SUMS: usize = 1_024;
/// The solver is allowed so many summands, and then more.
const LENGTHS: [u32; 5] = [4, 16, 128, 1_024, 32_768];
/// The programs are tiny, so one that takes longer has no solution.
const QUERY_TIME: Duration = Duration::from_millis(200);

/// A multiple for each of `forms`, which is negative only if `signed`.
pub fn solve(target: &Linear, forms: &[&Linear], signed: bool, session: &mut Session) -> Option<Vec<i64>> {
    let is_mixed = |form: &Linear| form.terms.len() + usize::from(!form.constant.is_zero()) > 1;
    let mut multiples = vec![0; forms.len()];
    let is_solved = dimensions([target]).iter().all(|dimension| {
        let coin = |form: &&Linear| if is_mixed(form) { 0 } else { i64::try_from(entry(form, dimension)).unwrap_or(0) };
        let amount = i64::try_from(entry(target, dimension)).ok();
        let counts = amount.and_then(|amount| change(amount, &forms.iter().map(coin).collect_vec(), signed));
        counts.map(|counts| multiples.iter_mut().zip(counts).for_each(|(times, count)| *times += count)).is_some()
    });
    if is_solved {
        return Some(multiples);
    }
    if forms.iter().any(|form| is_mixed(form)) { by_solver(target, forms, signed, session) } else { None }
}

/// The variables of the forms, and `None` for the constant.
fn dimensions<'a>(forms: impl IntoIterator<Item = &'a Linear>) -> Vec<Option<&'a Term>> {
    forms.into_iter().flat_map(|form| form.terms.keys()).unique().map(Some).chain([None]).collect()
}

fn entry(form: &Linear, dimension: &Option<&Term>) -> IBig {
    dimension.map_or(Some(&form.constant), |variable| form.terms.get(variable)).cloned().unwrap_or_default()
}

/// Counts of the coins that make up the amount: sums of the others breadth first, and the rest in the largest.
fn change(amount: i64, coins: &[i64], signed: bool) -> Option<Vec<i64>> {
    if amount == 0 {
        return Some(vec![0; coins.len()]);
    }
    let signs: &[i64] = if signed { &[1, -1] } else { &[1] };
    let moves = (0..coins.len()).filter(|&coin| coins[coin] != 0).cartesian_product(signs.iter().copied());
    let worth = |&(coin, sign): &(usize, i64)| i128::from(coins[coin]) * i128::from(sign);
    let largest = moves.clone().max_by_key(|it| (worth(it) * i128::from(amount.signum()), it.1))?;
    // A grammar may list thousands of numbers, so the one that is wanted comes first, and sums are kept as their moves.
    let others = moves.filter(|(coin, _)| *coin != largest.0).sorted_by_key(|it| worth(it) != amount.into());
    let mut sums: OrderedMap<i128, Vec<(usize, i64)>> = [(0, Vec::new())].into_iter().collect();
    let (mut best, mut shortest) = (None, u64::MAX);
    for next in 0..MAX_SUMS {
        let Some((sum, taken)) = sums.get_index(next).map(|(sum, taken)| (*sum, taken.clone())) else { break };
        if taken.len() as u64 >= shortest {
            break;
        }
        let (rest, coin) = (i128::from(amount) - sum, i128::from(coins[largest.0]));
        if rest % coin == 0 && (signed || rest / coin >= 0) {
            let times = i64::try_from(rest / coin).ok()?;
            let length = times.unsigned_abs() + taken.len() as u64;
            if length < shortest {
                (best, shortest) = (Some([&taken[..], &[(largest.0, times)]].concat()), length);
            }
        }
        for step in others.as_slice() {
            if sums.len() == MAX_SUMS {
                break;
            }
            sums.entry(sum + worth(step)).or_insert_with(|| [&taken[..], &[*step]].concat());
        }
    }
    let mut counts = vec![0; coins.len()];
    best?.into_iter().for_each(|(coin, times)| counts[coin] += times);
    Some(counts)
}

fn by_solver(target: &Linear, forms: &[&Linear], signed: bool, session: &mut Session) -> Option<Vec<i64>> {
    let unknowns = forms.iter().map(|_| Term::fresh("times", Sort::Int)).collect_vec();
    let equations = dimensions(forms.iter().copied().chain([target])).into_iter().map(|dimension| {
        let parts =
            forms.iter().zip(&unknowns).map(|(form, it)| Term::int(entry(form, &dimension)).binary(Op::Mul, it));
        Term::sum(parts).equals(&Term::int(entry(target, &dimension)))
    });
    let signs =
        unknowns.iter().map(|times| if signed { Term::bool(true) } else { times.binary(Op::Ge, &Term::int(0)) });
    let system = Term::and(equations.chain(signs));
    let length = Term::sum(unknowns.iter().map(|times| Term::app(Op::Abs, [times.clone()])));
    let mut within = |limit: u32| {
        let bounded = Term::and([system.clone(), length.binary(Op::Le, &Term::int(limit))]);
        let Ok(Found::Model(values)) = session.find_model(&bounded, &unknowns, Some(QUERY_TIME)) else { return None };
        values.iter().map(|value| i64::try_from(value.value()?.as_int()?).ok()).collect::<Option<Vec<i64>>>()
    };
    let [shorter @ .., longest] = LENGTHS;
    let any = within(longest)?;
    shorter.into_iter().find_map(within).or(Some(any))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn change_takes_few_coins() {
        assert_eq!(change(11, &[3, 5], false), Some(vec![2, 1]));
        assert_eq!(change(1, &[3, 5], true), Some(vec![2, -1]));
        assert_eq!(change(7, &[3, 5], false), None);
    }

    #[test]
    fn among_thousands_of_coins_the_amount_itself_is_found() {
        let coins = (-4_000..=4_000).collect_vec();
        let counts = change(3_210, &coins, false).unwrap();
        assert_eq!(coins.into_iter().zip(counts).filter(|(_, count)| *count != 0).collect_vec(), [(3_210, 1)]);
    }
}
