//! Identities that give doubling and conditionals on bit-vectors by other operators. They hold at every width from 2 on.

use crate::switches::is_on;
use crate::term::{BitVec, IBig, Op, Sort, Term, Value};

/// A term and others that equal it. The letters stand for any terms, and `top` for the width less 1.
type Law = (&'static str, &'static [&'static str]);

const LAWS: &[Law] = &[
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
    let laws =
        sort.width().filter(|&width| width >= 2).into_iter().flat_map(all_laws).filter(|(head, _)| is_on(&head.name));
    laws.map(|(head, bodies)| (head, bodies.into_iter().filter(|body| is_on(&body.name)).collect())).collect()
}

pub fn law_names() -> Vec<String> {
    all_laws(2).flat_map(|(head, bodies)| [head].into_iter().chain(bodies)).map(|side| side.name).collect()
}

fn all_laws(width: u32) -> impl Iterator<Item = (Side, Vec<Side>)> {
    let read = move |name: String, text: &str| {
        let spaced = text.replace('(', "( ").replace(')', " )");
        Side { name, term: term(&mut spaced.split_whitespace(), width).expect("a law is a term") }
    };
    LAWS.iter().map(move |&(head, bodies)| {
        (read(head.to_owned(), head), bodies.iter().map(|body| read(format!("{head} = {body}"), body)).collect())
    })
}

/// The next term, or `None` at a closing parenthesis.
fn term<'a>(tokens: &mut impl Iterator<Item = &'a str>, width: u32) -> Option<Term> {
    let number = |number: IBig| Term::constant(Value::BitVec(BitVec::from_signed(width, number)));
    Some(match tokens.next()? {
        "(" => {
            let op = Op::from_name(tokens.next()?)?;
            Term::app(op, std::iter::from_fn(|| term(tokens, width)).collect::<Vec<_>>())
        }
        "top" => number((width - 1).into()),
        letter @ ("a" | "b" | "c" | "d") => Term::hole("abcd".find(letter)?, Sort::BitVec(width)),
        digits => number(digits.parse().ok()?),
    })
}
