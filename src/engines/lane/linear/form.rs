//! Productions as linear forms over parameters, operands and `ite`s, and the evaluation of those in any algebra.
//!
//! Once its guards are decided, such a term is one linear function of the parameters, which is called a *piece*.

use itertools::Itertools;

use crate::domains::grammar::{Compiled, reachable};
use crate::domains::numbers::scaled;
use crate::problem::Operand;
use crate::term::{IBig, Linear, Op, Sort, Term};

/// Templates are read as trees, which macros can make vast.
const MAX_TEMPLATE_SIZE: u32 = 200;

/// The coefficients of the integer parameters, then the constant.
pub(super) type Piece<T = IBig> = Vec<T>;

/// A sum of multiples.
pub(super) struct Form(Vec<(IBig, Part)>);

enum Part {
    Leaf(Piece),
    Operand(usize),
    Choice(Term, Form, Form),
}

/// What an analysis or a witness makes of each construct.
pub(super) trait Algebra {
    type Value;

    fn leaf(&mut self, piece: &[IBig]) -> Self::Value;
    fn operand(&mut self, position: usize) -> Option<Self::Value>;
    fn scaled(&mut self, factor: &IBig, value: Self::Value) -> Self::Value;
    fn sum(&mut self, left: Self::Value, right: Self::Value) -> Self::Value;
    fn choice(&mut self, guard: &Term, then: Self::Value, otherwise: Self::Value) -> Self::Value;
}

pub(super) fn integers(params: &[Term]) -> impl Iterator<Item = &Term> {
    params.iter().filter(|param| *param.sort() == Sort::Int)
}

pub(super) fn pairwise<T>(left: &[T], right: &[T], combine: impl Fn(&T, &T) -> T) -> Vec<T> {
    left.iter().zip(right).map(|(this, that)| combine(this, that)).collect()
}

/// The piece's value on a lane, whose inputs end with 1.
pub(super) fn value_at(piece: &[Term], inputs: &[IBig]) -> Term {
    let used = piece.iter().zip(inputs).filter(|(_, input)| !input.is_zero());
    Term::sum(used.map(|(coefficient, input)| scaled(input, coefficient)))
}

/// A variable for each coefficient of a piece: `a_x`, `a_y` and `a`.
pub(super) fn unknown_piece(name: &str, params: &[Term]) -> Piece<Term> {
    let names = integers(params).map(|param| format!("{name}_{param}")).chain([name.to_owned()]);
    names.map(|name| Term::fresh(&name, Sort::Int)).collect()
}

impl Form {
    pub fn of(term: &Term, params: &[Term]) -> Option<Form> {
        if *term.sort() != Sort::Int || term.size() > MAX_TEMPLATE_SIZE {
            return None;
        }
        let Linear { mut terms, constant } = Linear::of(&term.fold());
        let leaf = integers(params).map(|param| terms.shift_remove(param).unwrap_or_default()).chain([constant]);
        let leaf = leaf.collect_vec();
        let choice = |guard: &Term, then: &Term, otherwise: &Term| {
            Some(Part::Choice(guard.clone(), Form::of(then, params)?, Form::of(otherwise, params)?))
        };
        let parts = terms.into_iter().map(|(atom, factor)| {
            let part = match (atom.op(), atom.args()) {
                (Op::Hole(position), _) => Part::Operand(*position),
                (Op::Ite, [guard, then, otherwise]) => choice(guard, then, otherwise)?,
                (Op::Abs, [part]) => {
                    choice(&part.binary(Op::Ge, &Term::int(0)), part, &Term::app(Op::Sub, [part.clone()]))?
                }
                _ => return None,
            };
            Some((factor, part))
        });
        let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
        if parts.is_empty() || !leaf.iter().all(IBig::is_zero) {
            parts.push((IBig::ONE, Part::Leaf(leaf)));
        }
        Some(Form(parts))
    }

    /// `None` if an operand has no value.
    pub fn evaluate<A: Algebra>(&self, algebra: &mut A) -> Option<A::Value> {
        let mut sum = None;
        for (factor, part) in &self.0 {
            let value = match part {
                Part::Leaf(piece) => algebra.leaf(piece),
                Part::Operand(position) => algebra.operand(*position)?,
                Part::Choice(guard, then, otherwise) => {
                    let (then, otherwise) = (then.evaluate(algebra)?, otherwise.evaluate(algebra)?);
                    algebra.choice(guard, then, otherwise)
                }
            };
            let value = if factor.is_one() { value } else { algebra.scaled(factor, value) };
            sum = Some(match sum {
                Some(sum) => algebra.sum(sum, value),
                None => value,
            });
        }
        sum
    }

    /// All its parts, at any depth, with their factors.
    fn parts(&self) -> Vec<&(IBig, Part)> {
        let inner = self.0.iter().flat_map(|(_, part)| match part {
            Part::Choice(_, then, otherwise) => [then.parts(), otherwise.parts()].concat(),
            _ => Vec::new(),
        });
        self.0.iter().chain(inner).collect()
    }

    fn operands<'a>(&self, all: &'a [Operand]) -> impl Iterator<Item = &'a Operand> {
        self.parts()
            .into_iter()
            .filter_map(|(_, part)| if let Part::Operand(own) = part { all.get(*own) } else { None })
    }
}

/// A grammar whose result is linear.
pub(super) struct Forms {
    /// For each operator, if it is linear.
    pub of: Vec<Option<Form>>,
    /// Whether each nonterminal's values reach the result, other than by way of a guard.
    pub reached: Vec<bool>,
}

/// What pieces are sums of.
pub(super) struct Summands {
    pub leaves: Vec<Piece>,
    /// Whether `(Constant Int)` is one, too.
    pub has_any_constant: bool,
}

impl Forms {
    pub fn new(grammar: &Compiled) -> Option<Forms> {
        let of = grammar.operators.iter().map(|operator| Form::of(&operator.template, grammar.params)).collect_vec();
        let reached = reachable(grammar.len(), |index| {
            let forms = grammar.productions(index).filter_map(|(operator, all)| Some((of[operator].as_ref()?, all)));
            let operands = forms.flat_map(|(form, all)| form.operands(all));
            operands
                .filter_map(|operand| if let Operand::Nonterminal(used) = operand { Some(*used) } else { None })
                .collect()
        });
        let mut productions =
            reached.iter().positions(|&is_reached| is_reached).flat_map(|own| grammar.productions(own));
        let is_linear = grammar.is_live[0] && productions.all(|(operator, _)| of[operator].is_some());
        drop(productions);
        is_linear.then_some(Forms { of, reached })
    }

    /// Those of the linear productions of the nonterminals; the zero piece is always among them.
    pub fn summands(&self, grammar: &Compiled, nonterminals: impl Iterator<Item = usize>) -> Summands {
        let mut leaves = vec![vec![IBig::ZERO; integers(grammar.params).count() + 1]];
        let (mut has_any_constant, mut subtracts) = (false, false);
        let productions = nonterminals.flat_map(|index| grammar.productions(index));
        let is_constant = |operand: &Operand| matches!(operand, Operand::Constant(_));
        for (operator, operands) in
            productions.unique_by(|(operator, operands)| (*operator, operands.iter().any(is_constant)))
        {
            let Some(form) = &self.of[operator] else { continue };
            has_any_constant |= form.operands(operands).any(is_constant);
            for (factor, part) in form.parts() {
                subtracts |= *factor < IBig::ZERO;
                leaves.extend(if let Part::Leaf(piece) = part { Some(piece.clone()) } else { None });
            }
        }
        if subtracts {
            leaves.extend(leaves.clone().into_iter().map(|leaf| leaf.into_iter().map(|entry| -entry).collect()));
        }
        Summands { leaves: leaves.into_iter().unique().collect(), has_any_constant }
    }
}
