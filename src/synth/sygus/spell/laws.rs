//! Identities that give one operator in terms of others. They hold at every width from 2 on.

use itertools::Itertools;

use crate::switches::is_on;
use crate::term::{BitVec, IBig, Op, Sort, Term, Value};

/// A term and others that equal it. The letters stand for any terms, and `top` for the width less 1.
type Law = (&'static str, &'static [&'static str]);

const INTEGERS: &[Law] = &[
    ("(+ a b)", &["(- a (- 0 b))"]),
    ("(- a b)", &["(+ a (- b))"]),
    ("(- a)", &["(- 0 a)"]),
    ("(ite (< a 0) b 0)", &[]),
    ("(ite (< a 0) b c)", &["(+ c (ite (< a 0) (- b c) 0))"]),
];

const BIT_VECTORS: &[Law] = &[
    ("(bvshl a 1)", &["(bvadd a a)"]),
    // The two masks of the lowest bit, and the conditional that they make.
    (
        "(ite (= (bvand a 1) 1) 0 -1)",
        &["(bvadd (bvand a 1) -1)", "(bvshl -1 (bvshl a top))", "(bvnot (ite (= (bvand a 1) 1) -1 0))"],
    ),
    (
        "(ite (= (bvand a 1) 1) -1 0)",
        &["(bvneg (bvand a 1))", "(bvnot (ite (= (bvand a 1) 1) 0 -1))", "(bvshl -1 (ite (= (bvand a 1) 1) 0 -1))"],
    ),
    (
        "(ite (= (bvand a 1) 1) b c)",
        &[
            "(bvor (bvand (ite (= (bvand a 1) 1) -1 0) b) (bvand (ite (= (bvand a 1) 1) 0 -1) c))",
            "(bvadd (bvmul (bvand a 1) b) (bvmul (bvand (bvadd a 1) 1) c))",
            "(bvadd (bvshl b (ite (= (bvand a 1) 1) 0 -1)) (bvshl c (ite (= (bvand a 1) 1) -1 0)))",
        ],
    ),
    ("(ite (= a b) c d)", &["(ite (= (bvxor (bvxor a b) 1) 1) c d)"]),
];

/// One side of a law. The name of the left side switches the whole law, and that of a right side only itself.
pub struct Side {
    pub name: String,
    pub term: Term,
}

/// Each term over holes of the sort, with its equals, but for those that are switched off.
pub fn laws(sort: &Sort) -> Vec<(Side, Vec<Side>)> {
    let laws = all_laws(sort).filter(|(head, _)| is_on(&head.name));
    laws.map(|(head, bodies)| (head, bodies.into_iter().filter(|body| is_on(&body.name)).collect())).collect()
}

pub fn law_names() -> Vec<String> {
    let laws = [Sort::Int, Sort::BitVec(2)].iter().flat_map(all_laws).collect_vec();
    laws.into_iter().flat_map(|(head, bodies)| [head].into_iter().chain(bodies)).map(|side| side.name).collect()
}

fn all_laws(sort: &Sort) -> impl Iterator<Item = (Side, Vec<Side>)> {
    let (kind, laws) = match sort {
        Sort::Int => ("Int", INTEGERS),
        Sort::BitVec(2..) => ("BitVec", BIT_VECTORS),
        _ => ("", &[][..]),
    };
    let read = move |prefix: &str, text: &str| {
        let spaced = text.replace('(', "( ").replace(')', " )");
        let term = term(&mut spaced.split_whitespace(), sort).expect("a law is a term");
        Side { name: format!("{prefix} {}", text.split_whitespace().join(" ")), term }
    };
    laws.iter().map(move |(head, bodies)| {
        let head = read(kind, head);
        let bodies = bodies.iter().map(|body| read(&format!("{} =", head.name), body)).collect();
        (head, bodies)
    })
}

/// The next term, or `None` at a closing parenthesis.
fn term<'a>(tokens: &mut impl Iterator<Item = &'a str>, sort: &Sort) -> Option<Term> {
    let number = |number: IBig| match sort.width() {
        Some(width) => Term::constant(Value::BitVec(BitVec::from_signed(width, number))),
        None => Term::int(number),
    };
    Some(match tokens.next()? {
        "(" => {
            let op = Op::from_name(tokens.next()?)?;
            Term::app(op, std::iter::from_fn(|| term(tokens, sort)).collect::<Vec<_>>())
        }
        "top" => number((sort.width()? - 1).into()),
        letter @ ("a" | "b" | "c" | "d") => Term::hole("abcd".find(letter)?, sort.clone()),
        digits => number(digits.parse().ok()?),
    })
}
