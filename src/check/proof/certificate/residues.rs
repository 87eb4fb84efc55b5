//! States `mod` of a product in terms of its factors' remainders, of which there are few. Solvers do not find the
//! quotient of a product, so a lemma gives it, as an identity of polynomials:
//!
//! ```text
//! (3p + r)(3q + s) = 3(3pq + ps + qr) + rs,   so   (mod (* x y) 3)   becomes   (mod (* r s) 3)
//! ```

use itertools::Itertools;

use super::Statement;
use super::rows::shape;
use crate::check::proof::rewriting::is_nonlinear;
use crate::term::{IBig, Map, Op, OrderedMap, Set, Sort, Term, gcd};

/// Past this, listing the remainders of a factor helps no solver.
const MAX_MODULUS: u32 = 1 << 12;

/// Facts that are unsatisfiable exactly if the original ones are.
pub struct Reduced {
    pub lemmas: Vec<Statement>,
    pub facts: Vec<Term>,
    /// For each remainder, that it has one of its values.
    pub domains: Vec<Term>,
}

/// A term that is `modulus * quotient + remainder`.
struct Division {
    modulus: IBig,
    quotient: Term,
    remainder: Term,
}

/// The arguments through which a remainder can be pushed, or `None` for an unknown of the polynomial.
fn operands(term: &Term) -> Option<&[Term]> {
    match term.op() {
        Op::Const(_) | Op::Add | Op::Sub | Op::Mul => Some(term.args()),
        Op::Ite => Some(&term.args()[1..]),
        _ => None,
    }
}

/// The parts of a polynomial, down to its unknowns.
fn parts(polynomial: &Term) -> Vec<&Term> {
    let (mut pending, mut seen, mut found) = (vec![polynomial], Set::default(), Vec::new());
    while let Some(part) = pending.pop() {
        if seen.insert(part) {
            found.push(part);
            pending.extend(operands(part).unwrap_or_default());
        }
    }
    found
}

/// `None` if no fact takes the remainder of a product. `stated` holds the lemmas that need not be repeated.
pub fn reduce(facts: &[Term], stated: &mut Set<Term>) -> Option<Reduced> {
    if !facts.iter().any(|fact| fact.has_part(is_nonlinear)) || facts.iter().any(Term::has_quantifiers) {
        return None;
    }
    let facts = facts.iter().map(Term::expand).collect_vec();
    let subterms = Term::and(facts.iter().cloned()).subterms();
    let remainders = subterms.iter().filter_map(|term| Some((term, term.as_remainder()?))).collect_vec();
    if !remainders.iter().any(|(_, (dividend, _))| parts(dividend).into_iter().any(is_nonlinear)) {
        return None;
    }
    let divisions = divide_unknowns(remainders.iter().map(|(_, remainder)| *remainder))?;
    let (mut lemmas, mut replacements) = (Vec::new(), Map::default());
    for (term, (dividend, modulus)) in remainders {
        let [whole, quotient, remainder] = divide(dividend, modulus, &divisions, &mut Map::default());
        if operands(dividend).is_some() {
            let identity = whole.equals(&Term::sum([times(&Term::int(modulus.clone()), &quotient), remainder.clone()]));
            if stated.insert(shape(&identity, &identity.free_variables().into_iter().collect_vec())) {
                let title = "Only the remainders of the operands matter to that of the result";
                lemmas.push(Statement::lemma(title, vec![identity.negated()]));
            }
        }
        let is_reduced = divisions.get(dividend).is_some_and(|division| division.modulus == *modulus);
        let replacement = if is_reduced { remainder } else { remainder.binary(Op::Mod, &term.args()[1]) };
        replacements.insert(term.clone(), replacement);
    }
    let mut facts = facts.iter().map(|fact| fact.replace(&mut replacements, |_| true)).collect_vec();

    // A variable that is left only in its own remainder can have any, and need not be mentioned.
    let others = divisions.keys().filter(|unknown| !unknown.is_variable());
    let in_use = Term::and(facts.iter().cloned().chain(others.map(|other| other.equals(other)))).free_variables();
    let mut domains = Vec::new();
    for (unknown, Division { modulus, remainder, .. }) in &divisions {
        facts.push(if unknown.is_variable() && !in_use.contains(unknown) {
            Term::app(Op::Le, [Term::int(0), remainder.clone(), Term::int(modulus - IBig::ONE)])
        } else {
            remainder.equals(&unknown.binary(Op::Mod, &Term::int(modulus.clone())))
        });
        domains.push(Term::or((0..u32::try_from(modulus).ok()?).map(|value| remainder.equals(&Term::int(value)))));
    }
    Some(Reduced { lemmas, facts, domains })
}

/// Divides each unknown by the least common multiple of the moduli that it stands under.
fn divide_unknowns<'a>(remainders: impl Iterator<Item = (&'a Term, &'a IBig)>) -> Option<OrderedMap<Term, Division>> {
    let mut divisions = OrderedMap::default();
    for (dividend, modulus) in remainders {
        for unknown in parts(dividend).into_iter().filter(|part| operands(part).is_none()) {
            let named =
                |part: &str| Term::fresh(&format!("{part} of {}", unknown.name().unwrap_or("a term")), Sort::Int);
            let division = divisions.entry(unknown.clone()).or_insert_with(|| Division {
                modulus: IBig::ONE,
                quotient: named("quotient"),
                remainder: named("remainder"),
            });
            division.modulus = &division.modulus * modulus / gcd(&division.modulus, modulus);
            if division.modulus > MAX_MODULUS.into() {
                return None;
            }
        }
    }
    Some(divisions)
}

/// The polynomial over its unknowns' quotients and remainders; and a quotient and a remainder by `modulus`, of
/// which the remainder mentions no quotient.
fn divide(
    term: &Term,
    modulus: &IBig,
    divisions: &OrderedMap<Term, Division>,
    done: &mut Map<Term, [Term; 3]>,
) -> [Term; 3] {
    if let Some(known) = done.get(term) {
        return known.clone();
    }
    let divided = operands(term).unwrap_or_default().iter().map(|arg| divide(arg, modulus, divisions, done));
    let divided = divided.collect_vec();
    let result = match term.op() {
        _ if let Some(Division { modulus: own, quotient, remainder }) = divisions.get(term) => [
            Term::sum([times(&Term::int(own.clone()), quotient), remainder.clone()]),
            times(&Term::int(own / modulus), quotient),
            remainder.clone(),
        ],
        Op::Const(_) => [term.clone(), Term::int(0), term.clone()],
        Op::Mul => divided[1..].iter().fold(divided[0].clone(), |[x, p, r], [y, q, s]| {
            let carried = times(&Term::int(modulus.clone()), &times(&p, q));
            [times(&x, y), Term::sum([carried, times(&p, s), times(q, &r)]), times(&r, s)]
        }),
        _ => [0, 1, 2].map(|part| {
            let guard = &term.args()[..term.args().len() - divided.len()];
            term.with_args(guard.iter().chain(divided.iter().map(|operand| &operand[part])).cloned().collect())
        }),
    };
    done.insert(term.clone(), result.clone());
    result
}

fn times(left: &Term, right: &Term) -> Term {
    if *left == Term::int(1) { right.clone() } else { left.binary(Op::Mul, right) }
}
