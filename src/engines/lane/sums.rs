//! The sums of its inputs that a grammar can compare with something, such as `x` and `x − y` for `(<= V (+ V C))`.

use itertools::Itertools;

use super::template::cover::Template;
use super::template::productions::{fresh_operands, term_of, untemplated};
use crate::domains::grammar::Compiled;
use crate::domains::numbers::rational;
use crate::domains::polynomial::Polynomials;
use crate::term::{Op, OrderedSet, Sort, Term};

/// Cases of the choices in one comparison's templates.
const MAX_CASES: usize = 2_000;
const MAX_SUMS: usize = 120;

pub struct Compared {
    /// A factor for each parameter. `None` if there are too many sums to list, or some are not linear.
    pub sums: Option<Vec<Vec<Term>>>,
    /// Whether some comparison is more than an equation.
    pub has_order: bool,
}

/// `None` if a comparison has an operand without a template, or a part that is no polynomial.
pub fn compared(grammar: &Compiled, templates: &[Option<Template>]) -> Option<Compared> {
    let (mut sums, mut has_order) = (Some(Vec::new()), false);
    let mut polynomials = Polynomials::over(grammar.params);
    for production in untemplated(grammar, templates) {
        let operands = fresh_operands(grammar, templates, production, |_| Vec::new());
        let term = term_of(grammar, templates, production, &operands, |_, hole| hole.clone())?;
        let is_comparison =
            |it: &Term| *it.sort() == Sort::Bool && it.args().len() == 2 && it.args()[0].sort().is_numeric();
        for comparison in term.subterms().into_iter().filter(is_comparison) {
            has_order |= !matches!(comparison.op(), Op::Eq | Op::Distinct);
            let polynomial = polynomials.read(&comparison.args()[0].binary(Op::Sub, &comparison.args()[1]))?;
            if polynomial.keys().any(|monomial| monomial.iter().any(|&atom| atom >= grammar.params.len())) {
                return None;
            }
            let factor = |at: usize| polynomial.get(&vec![at]).cloned().unwrap_or(Term::int(0));
            let is_linear = polynomial.keys().all(|monomial| monomial.len() <= 1);
            let own = is_linear.then(|| cases((0..grammar.params.len()).map(factor).collect())).flatten();
            sums = sums.zip(own).map(|(sums, own)| [sums, own].concat());
        }
    }
    let sums = sums.map(|sums| sums.into_iter().filter_map(|sum| Some((direction(&sum)?, sum))));
    let sums = sums.map(|sums| sums.unique_by(|(direction, _)| direction.clone()).map(|(_, sum)| sum).collect_vec());
    Some(Compared { sums: sums.filter(|sums| sums.len() <= MAX_SUMS), has_order })
}

/// The factors under each choice of the unknowns, if those are truth values (Shannon expansion).
fn cases(factors: Vec<Term>) -> Option<Vec<Vec<Term>>> {
    let (mut all, mut next) = (OrderedSet::from_iter([factors]), 0);
    while let Some(factors) = all.get_index(next).cloned() {
        if let Some(pick) = factors.iter().flat_map(Term::free_variables).next() {
            (*pick.sort() == Sort::Bool && all.len() <= MAX_CASES).then_some(())?;
            let under = |truth: bool| [(pick.clone(), Term::bool(truth))].into_iter().collect();
            all.extend(
                [true, false].map(|truth| factors.iter().map(|it| it.substitute(&under(truth)).fold()).collect()),
            );
        }
        next += 1;
    }
    Some(all.into_iter().filter(|factors| !factors.iter().any(Term::has_variables)).collect())
}

/// What all multiples of the sum have in common. The sum 0 has none.
fn direction(sum: &[Term]) -> Option<Vec<dashu_ratio::RBig>> {
    let factors: Vec<_> = sum.iter().map(|factor| rational(&factor.value()?)).collect::<Option<_>>()?;
    let first = factors.iter().find(|factor| !factor.is_zero())?;
    Some(factors.iter().map(|factor| factor / first).collect())
}
