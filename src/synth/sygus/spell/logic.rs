//! Spells formulas and conditionals: by De Morgan's laws, by turning comparisons around, and where the grammar
//! lacks a connective, by nesting conditionals.

use itertools::Itertools;

use super::{Speller, Spellings};
use crate::term::{BitVec, Linear, Op, Sort, Term, Value};

/// The comparisons of bit-vectors, each as `<`, `>`, `>=` and `<=`.
const ORDERS: [[Op; 4]; 2] =
    [[Op::BvUlt, Op::BvUgt, Op::BvUge, Op::BvUle], [Op::BvSlt, Op::BvSgt, Op::BvSge, Op::BvSle]];

impl Speller {
    pub(super) fn truth(&mut self, term: &Term, found: &mut Spellings) {
        self.formula(term, true, found);
        let mut opposite = Spellings::default();
        self.formula(term, false, &mut opposite);
        self.apply(&Op::Not, &[&opposite], found);
        if !self.is_derived {
            return;
        }
        if !self.is_whole(found) && is_compound(term) {
            let sorts = self.grammar.nonterminals.iter().map(|it| it.sort.clone()).unique().collect_vec();
            sorts.iter().filter_map(|sort| indicated(term, sort)).for_each(|atom| self.formula(&atom, true, found));
        }
        // A grammar that counts its levels may want more of them than the formula needs.
        let mut lifted = 0;
        while lifted < found.len() + opposite.len() {
            lifted = found.len() + opposite.len();
            let (holds, fails) = (found.clone(), opposite.clone());
            self.automaton.read(&Op::Not, &[&holds], &mut opposite);
            self.automaton.read(&Op::Not, &[&fails], found);
            [Op::And, Op::Or].iter().for_each(|op| self.automaton.read(op, &[&holds, &holds], found));
        }
    }

    /// Writes the formula, or if `holds` is false its negation, without a `not` at the top.
    fn formula(&mut self, term: &Term, holds: bool, found: &mut Spellings) {
        let signed = |part: &Term| part.signed(holds);
        let (and, or) = if holds { (Op::And, Op::Or) } else { (Op::Or, Op::And) };
        if holds && *term.op() != Op::Not {
            self.as_written(term, found);
        }
        match (term.op(), term.args()) {
            (Op::Not, [inner]) => self.formula(inner, !holds, found),
            (Op::And, parts @ [_, _, ..]) => self.join(&and, &parts.iter().map(signed).collect_vec(), found),
            (Op::Or, parts @ [_, _, ..]) => self.join(&or, &parts.iter().map(signed).collect_vec(), found),
            (Op::Xor, [left, right]) if !holds => self.combine(&Op::Xor, &[left.opposite(), right.clone()], found),
            _ if let Some(plainer) = in_connectives(term) => self.formula(&plainer, holds, found),
            (Op::Const(_), _) => {
                let literal = signed(term).fold();
                self.as_written(&literal, found);
                self.at_least_zero(&Linear::default().plus(if literal == Term::bool(true) { 0 } else { -1 }), found);
            }
            (Op::Eq, [left, right]) if let Some(excess) = Linear::difference(left, right) => {
                if holds {
                    self.compare(&excess, [Op::Eq, Op::Eq], found);
                }
                self.join(&and, &[Op::Le, Op::Ge].map(|op| signed(&left.binary(op, right))), found);
            }
            _ if let Some(slack) = slack_of(term) => {
                self.at_least_zero(&if holds { slack } else { slack.negated().plus(-1) }, found);
            }
            (op, [left, right]) => {
                for (order, position) in ORDERS.iter().filter_map(|it| Some((it, it.iter().position(|it| it == op)?))) {
                    let position = if holds { position } else { position ^ 2 };
                    self.combine(&order[position], &[left.clone(), right.clone()], found);
                    self.combine(&order[position ^ 1], &[right.clone(), left.clone()], found);
                }
            }
            _ => {}
        }
    }

    fn at_least_zero(&mut self, slack: &Linear, found: &mut Spellings) {
        self.compare(slack, [Op::Ge, Op::Le], found);
        self.compare(&slack.plus(1), [Op::Gt, Op::Lt], found);
    }

    /// Writes `(op linear 0)`, given the operator and its mirror image.
    fn compare(&mut self, linear: &Linear, [op, mirrored]: [Op; 2], found: &mut Spellings) {
        let linear = self.leaves.scaled(linear);
        let mut sides = vec![linear.sides().map(|side| side.term())];
        if self.is_derived {
            let mut variables = linear.clone();
            let constant = std::mem::take(&mut variables.constant);
            sides.push([variables.term(), Term::int(-&constant)]);
            sides.push([Term::int(constant), variables.negated().term()]);
        }
        for [left, right] in sides {
            self.combine(&op, &[left.clone(), right.clone()], found);
            self.combine(&mirrored, &[right, left], found);
        }
    }

    pub(super) fn conditional(&mut self, term: &Term, found: &mut Spellings) {
        let (Op::Ite, [guard, then, otherwise]) = (term.op(), term.args()) else { return };
        self.combine(&Op::Ite, &[guard.opposite(), otherwise.clone(), then.clone()], found);
        if !self.is_derived || self.is_whole(found) {
            return;
        }
        let split = |op: Op, parts: &[Term]| {
            let rest = if let [_, last] = parts { last.clone() } else { Term::app(op, parts[1..].to_vec()) };
            (parts[0].clone(), rest.ite(then, otherwise))
        };
        match (guard.op(), guard.args()) {
            (Op::Not, [inner]) => self.include(&inner.ite(otherwise, then), found),
            (Op::And, parts @ [_, _, ..]) => {
                let (first, rest) = split(Op::And, parts);
                self.include(&first.ite(&rest, otherwise), found);
            }
            (Op::Or, parts @ [_, _, ..]) => {
                let (first, rest) = split(Op::Or, parts);
                self.include(&first.ite(then, &rest), found);
            }
            _ if let Some(plainer) = in_connectives(guard) => self.include(&plainer.ite(then, otherwise), found),
            (Op::Eq, [left, right]) if *left.sort() == Sort::Int => {
                self.include(&Term::and([Op::Le, Op::Ge].map(|op| left.binary(op, right))).ite(then, otherwise), found);
            }
            _ if let Some(slack) = slack_of(guard) => {
                let is_negative = |linear: Linear| linear.term().binary(Op::Lt, &Term::int(0));
                self.defined(&is_negative(slack.negated().plus(-1)).ite(then, otherwise), found);
                self.defined(&is_negative(slack).ite(otherwise, then), found);
            }
            _ => {}
        }
        // Nesting repeats a branch, which costs nothing if that is 0 or 1.
        let has_large_branch = then.literal().is_none() || otherwise.literal().is_none();
        if let (true, Some(atom)) = (is_compound(guard) && has_large_branch, indicated(guard, term.sort())) {
            self.include(&atom.ite(then, otherwise), found);
        }
    }
}

fn is_compound(formula: &Term) -> bool {
    formula.args().first().is_some_and(|arg| *arg.sort() == Sort::Bool)
}

/// The formula with `and`, `or` or `not` at the top, if it has another connective there.
fn in_connectives(formula: &Term) -> Option<Term> {
    Some(match (formula.op(), formula.args()) {
        (Op::Implies, [premise, conclusion]) => Term::or([premise.opposite(), conclusion.clone()]),
        (Op::Ite, [guard, then, otherwise]) => {
            Term::or([Term::and([guard.clone(), then.clone()]), Term::and([guard.opposite(), otherwise.clone()])])
        }
        (Op::Distinct, [left, right]) => left.equals(right).negated(),
        _ => return None,
    })
}

/// What is at least 0 exactly if an inequality between integers holds.
fn slack_of(formula: &Term) -> Option<Linear> {
    let (low, high, is_strict) = formula.as_inequality(true)?;
    Some(Linear::difference(high, low)?.plus(-i32::from(is_strict)))
}

/// The formula as one comparison of its indicator, a number of the sort.
fn indicated(formula: &Term, sort: &Sort) -> Option<Term> {
    let [zero, one] = match sort {
        Sort::Int => [0, 1].map(Term::int),
        Sort::BitVec(width) => [0u8, 1].map(|bit| Term::constant(Value::BitVec(BitVec::new(*width, bit)))),
        _ => return None,
    };
    Some(formula.ite(&one, &zero).binary(if *sort == Sort::Int { Op::Ge } else { Op::Eq }, &one))
}
