//! Polynomials whose coefficients are terms: `a·(x + 2) + b·x` in x is `(a + b)·x + 2a`.

use itertools::Itertools;

use super::numbers::{numeral, rational};
use crate::term::{Map, Op, OrderedMap, OrderedSet, Sort, Term};

/// A product of more summands than this is not multiplied out.
const MAX_MONOMIALS: usize = 64;

/// The factors of a product, as positions among [`Polynomials::atoms`], in order and with repetition.
pub type Monomial = Vec<usize>;
/// The coefficient of each monomial. None is the literal 0.
pub type Polynomial = OrderedMap<Monomial, Term>;

/// Reads terms as polynomials in what depends on some variables.
pub struct Polynomials {
    variables: Vec<Term>,
    /// The factors met so far: the variables, and terms over them alone that are no polynomials, such as `(mod x 2)`.
    atoms: OrderedSet<Term>,
    known: Map<Term, Option<Polynomial>>,
}

impl Polynomials {
    pub fn over(variables: &[Term]) -> Polynomials {
        Polynomials { variables: variables.into(), atoms: variables.iter().cloned().collect(), known: Map::default() }
    }

    pub fn is_constant(&self, term: &Term) -> bool {
        !term.free_variables().iter().any(|free| self.variables.contains(free))
    }

    /// `None` if an operator outside arithmetic mixes the variables with others.
    pub fn read(&mut self, term: &Term) -> Option<Polynomial> {
        if !self.known.contains_key(term) {
            let mut polynomial = self.multiply_out(term);
            polynomial.iter_mut().for_each(|it| it.retain(|_, coefficient| !is_numeral(coefficient, 0)));
            self.known.insert(term.clone(), polynomial);
        }
        self.known[term].clone()
    }

    fn multiply_out(&mut self, term: &Term) -> Option<Polynomial> {
        let (sort, zero) = (term.sort(), numeral(term.sort(), 0));
        let each = |polynomial: Polynomial, change: &dyn Fn(Term) -> Term| -> Polynomial {
            polynomial.into_iter().map(|(monomial, coefficient)| (monomial, change(coefficient).fold())).collect()
        };
        let negated = |polynomial| each(polynomial, &|coefficient| Term::app(Op::Sub, [coefficient]));
        Some(match (term.op(), term.args()) {
            _ if self.is_constant(term) => [(Monomial::new(), term.fold())].into_iter().collect(),
            (Op::Sub, [only]) => negated(self.read(only)?),
            (op @ (Op::Add | Op::Sub), [first, rest @ ..]) => {
                let mut sum = self.read(first)?;
                for part in rest {
                    let part = self.read(part)?;
                    let part = if *op == Op::Sub { negated(part) } else { part };
                    part.into_iter().for_each(|(monomial, coefficient)| add(&mut sum, monomial, coefficient));
                }
                sum
            }
            (Op::Mul, [first, rest @ ..]) => {
                let first = self.read(first)?;
                rest.iter().try_fold(first, |all, factor| product(&all, &self.read(factor)?))?
            }
            (Op::RealDiv, [dividend, divisor]) if !divisor.has_variables() && !is_numeral(&divisor.fold(), 0) => {
                each(self.read(dividend)?, &|coefficient| coefficient.binary(Op::RealDiv, divisor))
            }
            (Op::ToReal, [whole]) => each(self.read(whole)?, &|coefficient| Term::app(Op::ToReal, [coefficient])),
            (Op::Ite, [guard, then, otherwise]) if self.is_constant(guard) => {
                let (then, otherwise) = (self.read(then)?, self.read(otherwise)?);
                let chosen = |monomial: &Monomial| {
                    let [then, otherwise] = [&then, &otherwise].map(|side| side.get(monomial).unwrap_or(&zero));
                    (monomial.clone(), guard.ite(then, otherwise).fold())
                };
                then.keys().chain(otherwise.keys()).map(chosen).collect()
            }
            _ if term.free_variables().iter().all(|free| self.variables.contains(free)) => {
                [(vec![self.atoms.insert_full(term.clone()).0], numeral(sort, 1))].into_iter().collect()
            }
            _ => return None,
        })
    }

    pub fn term(&self, polynomial: &Polynomial, sort: &Sort) -> Term {
        let summands = polynomial.iter().sorted_by_key(|(monomial, _)| (monomial.is_empty(), (*monomial).clone()));
        let summands = summands.map(|(monomial, coefficient)| {
            monomial.iter().fold(coefficient.clone(), |all, &atom| times(&all, &self.atoms[atom]))
        });
        summands.reduce(|all, summand| all.binary(Op::Add, &summand)).unwrap_or_else(|| numeral(sort, 0))
    }
}

fn is_numeral(term: &Term, number: u8) -> bool {
    term.literal().and_then(rational) == Some(number.into())
}

fn add(sum: &mut Polynomial, monomial: Monomial, coefficient: Term) {
    let total = sum.get(&monomial).map_or(coefficient.clone(), |known| known.binary(Op::Add, &coefficient).fold());
    sum.insert(monomial, total);
}

fn product(left: &Polynomial, right: &Polynomial) -> Option<Polynomial> {
    let mut result = Polynomial::default();
    for ((these, this), (those, that)) in left.iter().cartesian_product(right) {
        add(&mut result, these.iter().merge(those).copied().collect(), times(this, that));
    }
    (result.len() <= MAX_MONOMIALS).then_some(result)
}

/// A choice among literals is taken out of the product, which so stays linear for a solver.
fn times(left: &Term, right: &Term) -> Term {
    match [(left, right), (right, left)] {
        [(one, other), _] | [_, (one, other)] if is_numeral(one, 1) && one.sort() == other.sort() => other.clone(),
        [(zero, other), _] | [_, (zero, other)] if is_numeral(zero, 0) && zero.sort() == other.sort() => zero.clone(),
        [(choice, other), _] | [_, (choice, other)] if is_choice_of_literals(choice) && *choice.op() == Op::Ite => {
            choice.args()[0].ite(&times(&choice.args()[1], other), &times(&choice.args()[2], other))
        }
        _ => left.binary(Op::Mul, right).fold(),
    }
}

fn is_choice_of_literals(term: &Term) -> bool {
    const MAX_NODES: u32 = 64;
    let is_choice = *term.op() == Op::Ite && term.size() <= MAX_NODES;
    term.literal().is_some() || (is_choice && term.args()[1..].iter().all(is_choice_of_literals))
}
