//! Operations on ranges and approximations contain every concrete result.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::random::Generator;
use crate::term::{Approx, IBig, Op, Range, Sort, Term, Value};

/// A range, and its members near zero by the definition.
fn range(rng: &mut Rng) -> (Range, Vec<i32>) {
    loop {
        let [low, high] = [(); 2].map(|()| (rng.u8(..3) > 0).then(|| rng.i32(-8..=8)));
        let (modulus, residue) = (rng.i32(0..=6), rng.i32(-8..=8));
        let is_member = |number: &i32| {
            let is_congruent = if modulus == 0 { *number == residue } else { (number - residue) % modulus == 0 };
            is_congruent && low.is_none_or(|low| low <= *number) && high.is_none_or(|high| *number <= high)
        };
        let members = (-14..=14).filter(is_member).collect_vec();
        match Range::new(low.map(IBig::from), high.map(IBig::from), modulus.into(), residue.into()) {
            Some(range) => return (range, members),
            None => assert!(members.is_empty()),
        }
    }
}

fn has(range: &Range, number: i32) -> bool {
    range.holds_of(&Term::int(number)).value() == Some(Value::Bool(true))
}

#[test]
fn a_range_has_exactly_its_members() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let (range, members) = range(&mut rng);
        assert_eq!((-14..=14).filter(|&number| has(&range, number)).collect_vec(), members, "{range:?}");
        let is_finite = range.low().and(range.high()).is_some();
        assert_eq!(range.members(100), is_finite.then(|| members.iter().copied().map(IBig::from).collect()));
    }
}

#[test]
fn operations_on_ranges_contain_the_results() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..400 {
        let ((left, these), (right, those), divisor) = (range(&mut rng), range(&mut rng), rng.i32(1..=6));
        let pairs = iproduct!(these, those).collect_vec();
        let common = pairs.iter().copied().filter(|(this, that)| this == that);
        for (this, that) in rng.choose_multiple(pairs.iter().copied(), 8).into_iter().chain(common) {
            for (name, result, number) in [
                ("plus", left.plus(&right), this + that),
                ("times", left.times(&right), this * that),
                ("negated", left.negated(), -this),
                ("join", left.join(&right), this),
                ("join", left.join(&right), that),
                ("widened", left.widened_from(&right), this),
                ("divided", left.divided(&divisor.into()), this.div_euclid(divisor)),
                ("remainder", left.remainder(&divisor.into()), this.rem_euclid(divisor)),
                ("remainder", left.remainder(&(-divisor).into()), this.rem_euclid(divisor)),
            ] {
                assert!(has(&result, number), "{name} of {left:?} and {right:?} lacks {number}");
            }
            assert!(this != that || left.meet(&right).is_some_and(|meet| has(&meet, this)), "{left:?} {right:?}");
            assert!(this < that || !left.is_below(&right, true), "{left:?} {right:?}");
            assert!(this <= that || !left.is_below(&right, false), "{left:?} {right:?}");
        }
    }
}

/// A value of the sort, and a set that holds it.
fn member(generator: &mut Generator, sort: &Sort) -> (Value, Approx) {
    if *sort == Sort::Int && generator.rng.u8(..3) > 0 {
        let (range, members) = range(&mut generator.rng);
        return (Value::int(generator.rng.choice(members).unwrap()), range.into());
    }
    let value = generator.constant(sort).value().unwrap();
    (value.clone(), generator.rng.bool().then_some(value).into())
}

#[test]
fn every_operator_on_sets_contains_the_result() {
    let (mut generator, mut informative) = (Generator::new(3), 0);
    for op in generator.operators() {
        for signature in generator.signatures(&op) {
            for _ in 0..if signature.domain.contains(&Sort::Int) { 100 } else { 10 } {
                let (values, sets): (Vec<_>, Vec<_>) =
                    signature.domain.iter().map(|sort| member(&mut generator, sort)).unzip();
                let set = Approx::apply(&op, &sets.iter().collect_vec());
                match op.apply(&values.iter().collect_vec()) {
                    Some(value) => {
                        let is_inside = set.holds_of(&Term::constant(value)).value();
                        assert_eq!(is_inside, Some(Value::Bool(true)), "{op:?} on {values:?} in {sets:?}: {set:?}");
                    }
                    None if matches!(op, Op::Div | Op::Mod | Op::RealDiv) => assert_eq!(set, Approx::Any, "{values:?}"),
                    None => {}
                }
                informative += usize::from(set != Approx::Any && sets.iter().any(|set| set.exact().is_none()));
            }
        }
    }
    assert!(informative > 500, "only {informative} results said anything");
}
