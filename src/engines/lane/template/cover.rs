//! Templates: one term with unknowns, whose instances cover all terms of a nonterminal.
//!
//! `L ::= (+ (* C x) C)` has the template `a·x + b`. A choice among productions is an `ite` on an unknown truth value.
//! A recursive nonterminal has one if it stays within a few monomials: `S ::= x | 1 | (+ S S)` is `a·x + b` again,
//! with a ≥ 0 and b ≥ 0.

use itertools::Itertools;

use crate::domains::grammar::Compiled;
use crate::domains::numbers::{numeral, rational};
use crate::domains::polynomial::{Monomial, Polynomials};
use crate::problem::Operand;
use crate::term::{Map, Op, OrderedMap, Sort, Term, Value};

/// Past these, solvers no longer fit a template to examples.
const MAX_UNKNOWNS: usize = 96;
const MAX_NODES: u32 = 4_000;
const MAX_MONOMIALS: usize = 48;
/// Cases into which one product is split.
const MAX_CASES: usize = 16;
/// A product of operands raises the degree for ever.
const MAX_DEGREE: usize = 4;

#[derive(Clone)]
pub struct Template {
    pub unknowns: Vec<Term>,
    /// Over the unknowns and the function's parameters.
    pub body: Term,
    /// For each unknown.
    signs: Vec<Signs>,
    /// For each production.
    pub productions: Vec<Option<Instantiation>>,
}

/// How a production makes its template's unknowns of those of its operands.
#[derive(Clone)]
pub struct Instantiation {
    /// For each operand, variables for its unknowns, or one for its constant.
    pub operands: Vec<Vec<Term>>,
    pub values: Vec<Term>,
}

/// Whether a number is never negative, and whether it is never positive.
type Signs = [bool; 2];

impl Template {
    /// What is known of the unknowns.
    pub fn bounds(&self) -> Term {
        let bounds = self.unknowns.iter().zip(&self.signs).flat_map(|(unknown, signs)| {
            let known = [Op::Ge, Op::Le].into_iter().zip(signs).filter(|(_, holds)| **holds);
            known.map(|(op, _)| unknown.binary(op, &numeral(unknown.sort(), 0)))
        });
        Term::and(bounds)
    }
}

/// For each nonterminal, its template if it has one. `seeds` has a value of each datatype.
pub fn templates(grammar: &Compiled, seeds: &[Value]) -> Vec<Option<Template>> {
    let mut builder = Builder {
        grammar,
        seeds,
        polynomials: Polynomials::over(grammar.params),
        templates: vec![None; grammar.len()],
        signs: Map::default(),
    };
    for group in &grammar.groups {
        let is_recursive = grammar.is_recursive(group);
        let found = if is_recursive { builder.span(group) } else { builder.choice(group[0]) };
        if found.is_none() {
            group.iter().for_each(|&member| builder.templates[member] = None);
        }
    }
    builder.templates
}

struct Builder<'a> {
    grammar: &'a Compiled<'a>,
    seeds: &'a [Value],
    polynomials: Polynomials,
    templates: Vec<Option<Template>>,
    /// Of the variables that stand for unknowns of operands.
    signs: Map<Term, Signs>,
}

/// The variables for each operand's unknowns, by its kind and how many of that kind stand before it.
type Copies = OrderedMap<(Operand, usize), Vec<Term>>;

/// A production's position, its operands' variables, and its term over those.
type Applied = (usize, Vec<Vec<Term>>, Term);

impl Builder<'_> {
    /// Those in use. They share `copies`.
    fn productions(&mut self, index: usize, copies: &mut Copies) -> Option<Vec<Applied>> {
        let (grammar, mut found) = (self.grammar, Vec::new());
        for position in 0..grammar.source.nonterminals[index].productions.len() {
            let Some((operator, operands)) = grammar.production(index, position) else { continue };
            let (mut variables, mut values) = (Vec::new(), Vec::new());
            for (at, operand) in operands.iter().enumerate() {
                let key = (operand.clone(), operands[..at].iter().filter(|other| *other == operand).count());
                let own = match operand {
                    Operand::Constant(sort) => {
                        let own = copies.entry(key).or_insert_with(|| vec![Term::fresh("c", sort.clone())]);
                        values.push(own[0].clone());
                        own
                    }
                    Operand::Nonterminal(used) => {
                        let template = self.templates[*used].as_ref()?;
                        let own = copies.entry(key).or_insert_with(|| Term::fresh_copies(&template.unknowns));
                        self.signs.extend(own.iter().cloned().zip(template.signs.iter().copied()));
                        values.push(template.body.instantiate(&template.unknowns, own));
                        own
                    }
                };
                variables.push(own.clone());
            }
            let operator = &grammar.operators[operator];
            let holes = &operator.inputs[operator.leaves.len()..];
            found.push((position, variables, operator.template.instantiate(holes, &values)));
        }
        Some(found)
    }

    /// A nonterminal that is not recursive is one of its productions.
    fn choice(&mut self, index: usize) -> Option<()> {
        let mut copies = Copies::default();
        let productions = self.productions(index, &mut copies)?;
        let ((_, _, last), others) = productions.split_last()?;
        if copies.values().map(Vec::len).sum::<usize>() + others.len() > MAX_UNKNOWNS {
            return None;
        }
        let picks = others.iter().map(|_| Term::fresh("pick", Sort::Bool)).collect_vec();
        let body = picks.iter().zip(others).rev().fold(last.clone(), |rest, (pick, (.., term))| pick.ite(term, &rest));
        let body = Some(body).filter(|body| body.size() <= MAX_NODES).map(|body| with_choices_outside(&body))?;
        let unknowns = picks.iter().chain(copies.values().flatten()).cloned().collect_vec();
        let mut made = vec![None; self.grammar.source.nonterminals[index].productions.len()];
        for (rank, (position, operands, _)) in productions.into_iter().enumerate() {
            let value = |(at, unknown): (usize, &Term)| match () {
                _ if at < picks.len() => Some(Term::bool(at == rank)),
                _ if operands.iter().flatten().contains(unknown) => Some(unknown.clone()),
                _ => self.any_value(unknown.sort()),
            };
            let values = unknowns.iter().enumerate().map(value).collect::<Option<_>>()?;
            made[position] = Some(Instantiation { operands, values });
        }
        let signs = unknowns.iter().map(|unknown| self.signs_of(unknown)).collect();
        self.templates[index] = Some(Template { unknowns, body, signs, productions: made });
        Some(())
    }

    /// A recursive nonterminal is a sum of multiples of some monomials, or else a constant. The monomials grow, and the
    /// signs of their factors weaken, until the productions stay within them.
    fn span(&mut self, group: &[usize]) -> Option<()> {
        let mut spans: Vec<OrderedMap<Monomial, Signs>> = vec![OrderedMap::default(); group.len()];
        loop {
            for (&member, span) in group.iter().zip(&spans) {
                self.templates[member] = Some(self.sum_over(member, span)?);
            }
            let mut has_grown = false;
            for (&member, span) in group.iter().zip(&mut spans) {
                for (position, operands, term) in self.productions(member, &mut Copies::default())? {
                    let values = if term.sort().is_numeric() {
                        let polynomial = self.polynomials.read(&term)?;
                        for (monomial, coefficient) in &polynomial {
                            let (known, own) = (span.get(monomial).copied(), self.signs_of(coefficient));
                            let signs = known.map_or(own, |known| [known[0] && own[0], known[1] && own[1]]);
                            has_grown |= span.insert(monomial.clone(), signs) != Some(signs);
                        }
                        let zero = numeral(term.sort(), 0);
                        span.keys().map(|monomial| polynomial.get(monomial).unwrap_or(&zero).clone()).collect()
                    } else {
                        vec![Some(term).filter(|term| self.polynomials.is_constant(term))?]
                    };
                    self.templates[member].as_mut()?.productions[position] = Some(Instantiation { operands, values });
                }
                if span.len() > MAX_MONOMIALS || span.keys().any(|monomial| monomial.len() > MAX_DEGREE) {
                    return None;
                }
            }
            if !has_grown {
                return Some(());
            }
        }
    }

    fn sum_over(&self, index: usize, span: &OrderedMap<Monomial, Signs>) -> Option<Template> {
        let sort = Some(self.grammar.sort(index)).filter(|sort| **sort != Sort::RegLan)?;
        let productions = vec![None; self.grammar.source.nonterminals[index].productions.len()];
        if !sort.is_numeric() {
            let body = Term::fresh("c", sort.clone());
            return Some(Template { unknowns: vec![body.clone()], body, signs: vec![[false; 2]], productions });
        }
        let unknowns = span.keys().map(|_| Term::fresh("c", sort.clone())).collect_vec();
        let body = self.polynomials.term(&span.keys().cloned().zip(unknowns.iter().cloned()).collect(), sort);
        Some(Template { unknowns, body, signs: span.values().copied().collect(), productions })
    }

    fn any_value(&self, sort: &Sort) -> Option<Term> {
        let seed = || self.seeds.iter().find(|seed| seed.sort() == *sort).cloned();
        Value::default_of(sort).or_else(seed).map(Term::constant)
    }

    /// By the rule of signs.
    fn signs_of(&self, number: &Term) -> Signs {
        if let Some(literal) = number.literal().and_then(rational) {
            return [literal >= 0.into(), literal <= 0.into()];
        }
        let (flipped, common) =
            (|it: Signs| [it[1], it[0]], |this: Signs, that: Signs| [0, 1].map(|at| this[at] && that[at]));
        let times =
            |this: Signs, that: Signs| [common(this, that), common(this, flipped(that))].map(|it| it[0] || it[1]);
        let each = |parts: &[Term]| parts.iter().map(|part| self.signs_of(part)).collect_vec().into_iter();
        match (number.op(), number.args()) {
            _ if number.size() > MAX_NODES => None,
            (Op::Add | Op::ToReal, parts) | (Op::Ite, [_, parts @ ..]) => each(parts).reduce(common),
            (Op::Sub, [only]) => Some(flipped(self.signs_of(only))),
            (Op::Sub, parts) => each(parts).reduce(|all, part| common(all, flipped(part))),
            (Op::Mul, parts) => each(parts).reduce(times),
            (Op::RealDiv, [_, divisor]) if divisor.literal().is_some() && self.signs_of(divisor) != [true; 2] => {
                each(number.args()).reduce(times)
            }
            _ => self.signs.get(number).copied(),
        }
        .unwrap_or_default()
    }
}

/// `c·(ite pick x y)` becomes `(ite pick c·x c·y)`, which is linear once x and y are numbers.
fn with_choices_outside(body: &Term) -> Term {
    fn lifted(term: Term, allowance: &mut usize) -> Term {
        let is_choice = |arg: &Term| *arg.op() == Op::Ite && arg.args()[0].is_variable();
        let is_nonlinear = match (term.op(), term.args()) {
            (Op::Mul, factors) => factors.iter().filter(|factor| factor.has_variables()).count() > 1,
            (Op::Div | Op::Mod | Op::RealDiv, [_, divisor]) => is_choice(divisor),
            _ => false,
        };
        let Some(at) = term.args().iter().rposition(is_choice).filter(|_| is_nonlinear && *allowance > 0) else {
            return term;
        };
        let choice = term.args()[at].args();
        *allowance -= 1;
        let [then, otherwise] = [1, 2].map(|branch| {
            let mut args = term.args().to_vec();
            args[at] = choice[branch].clone();
            lifted(term.with_args(args), allowance)
        });
        choice[0].ite(&then, &otherwise)
    }
    body.transform(Term::has_variables, |term| lifted(term, &mut { MAX_CASES }))
}
