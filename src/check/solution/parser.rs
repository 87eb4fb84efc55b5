//! Decides whether a grammar derives a term as it is written, and how, by bottom-up tree parsing.
//!
//! Each subterm gets the nonterminals that derive it. With `S -> T | (+ S (* 2 S))` and `T -> x`, `x` gets `T` and
//! through it `S`, and so `(+ x (* 2 x))` gets `S`.

use std::rc::Rc;

use dashu_base::Abs;
use dashu_ratio::RBig;
use smallvec::{SmallVec, smallvec};

use crate::problem::{Grammar, Operand, Production};
use crate::term::{FunctionKind, IBig, Map, Op, OrderedMap, Term, Value};

/// A production, and the term for each of its holes.
type Step<'a> = (&'a Production, SmallVec<[Option<Term>; 3]>);

/// Whether the start symbol derives the term as it is written.
pub fn accepts(grammar: &Grammar, term: &Term) -> bool {
    Parser::new(grammar).steps(term).contains_key(&0)
}

pub(super) struct Parser<'a> {
    /// For each nonterminal, the productions that are just it, with their own nonterminals.
    units: Vec<Vec<(usize, &'a Production)>>,
    others: Rc<[(usize, &'a Production)]>,
    known: Map<Term, Rc<OrderedMap<usize, Step<'a>>>>,
}

impl<'a> Parser<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let (mut units, mut others) = (vec![Vec::new(); grammar.nonterminals.len()], Vec::new());
        for (index, nonterminal) in grammar.nonterminals.iter().enumerate() {
            for production in &nonterminal.productions {
                match (production.template.op(), &production.operands[..]) {
                    (Op::Hole(_), &[Operand::Nonterminal(unit)]) => units[unit].push((index, production)),
                    _ => others.push((index, production)),
                }
            }
        }
        Parser { units, others: others.into(), known: Map::default() }
    }

    /// The nonterminals that derive the term, each with a first step that does not lead back to it.
    pub fn steps(&mut self, term: &Term) -> Rc<OrderedMap<usize, Step<'a>>> {
        if let Some(steps) = self.known.get(term) {
            return steps.clone();
        }
        let (mut steps, mut next) = (OrderedMap::default(), 0);
        for &(nonterminal, production) in self.others.clone().iter() {
            let mut operands = smallvec![None; production.operands.len()];
            if self.fits(&production.template, production, term, &mut operands) {
                steps.entry(nonterminal).or_insert((production, operands));
            }
        }
        while let Some((&unit, _)) = steps.get_index(next) {
            for &(nonterminal, production) in &self.units[unit] {
                steps.entry(nonterminal).or_insert((production, smallvec![Some(term.clone())]));
            }
            next += 1;
        }
        self.known.entry(term.clone()).or_insert(Rc::new(steps)).clone()
    }

    /// The term for each hole, if the production derives the term.
    pub fn operands(&mut self, production: &Production, term: &Term) -> Option<Vec<Term>> {
        let mut operands = vec![None; production.operands.len()];
        self.fits(&production.template, production, term, &mut operands).then(|| operands.into_iter().collect())?
    }

    /// Whether a `part` of the production's template matches `term`, whose `operands` it then notes.
    fn fits(&mut self, part: &Term, production: &Production, term: &Term, operands: &mut [Option<Term>]) -> bool {
        let mut spellings =
            std::iter::once(term.clone()).chain(std::iter::once_with(|| other_spelling(term)).flatten());
        let Op::Hole(hole) = *part.op() else {
            return spellings.any(|term| {
                let mut pairs = part.args().iter().zip(term.args());
                (part.op(), part.args().len()) == (term.op(), term.args().len())
                    && pairs.all(|(part, term)| self.fits(part, production, term, operands))
            });
        };
        operands[hole] = Some(term.clone());
        match &production.operands[hole] {
            Operand::Nonterminal(index) => self.steps(term).contains_key(index),
            Operand::Constant(sort) => term.sort() == sort && spellings.any(|term| is_literal(&term)),
        }
    }
}

/// The other term that is printed as this one is: `(- 1)` is a literal and also a negation.
fn other_spelling(term: &Term) -> Option<Term> {
    let negation = |value: Value| Some(Term::app(Op::Sub, [Term::constant(value)]));
    let real = |number: IBig| Term::constant(Value::real(number.into()));
    match (term.op(), term.args()) {
        (Op::Const(Value::Int(number)), _) if *number < IBig::ZERO => negation(Value::Int(-number)),
        (Op::Const(Value::Real(number)), _) if **number < RBig::ZERO => negation(Value::real((**number).clone().abs())),
        (Op::Const(Value::Real(number)), _) if !number.denominator().is_one() => {
            Some(real(number.numerator().clone()).binary(Op::RealDiv, &real(number.denominator().clone().into())))
        }
        (Op::Sub, [_]) | (Op::RealDiv, [_, _]) if term.args().iter().all(is_literal) => {
            Some(Term::constant(term.value()?)).filter(|literal| literal.to_string() == term.to_string())
        }
        _ => None,
    }
}

/// Whether `(Constant S)` stands for the term.
pub fn is_literal(term: &Term) -> bool {
    let numbers = || term.args().iter().all(|arg| arg.literal().is_some());
    match term.op() {
        Op::Const(_) => true,
        Op::RealDiv => term.args().len() == 2 && numbers() && term.value().is_some(),
        Op::Theory(op) => op.builds_constants() && term.args().iter().all(is_literal),
        Op::ConstArray(_) => term.args().iter().all(is_literal),
        Op::Call(function) => matches!(function.kind, FunctionKind::Constructor) && term.args().iter().all(is_literal),
        _ => false,
    }
}
