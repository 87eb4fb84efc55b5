//! Identities that give one operator in terms of others. They hold at every width from 2 on.

use itertools::Itertools;

use crate::switches::is_on;
use crate::term::{BitVec, IBig, Op, Sort, Term, Value};

/// A term and others that equal it. The letters stand for any terms, and `top` for the width less 1.
type Law = (&'static str, &'static [&'static str]);

const TRUTHS: &[Law] = &[
    ("(not a)", &["(xor a true)", "(ite a false true)", "(=> a false)"]),
    ("(and a b)", &["(xor (xor a b) (or a b))", "(ite a b false)"]),
    ("(or a b)", &["(xor (xor a b) (and a b))", "(ite a true b)", "(=> (not a) b)"]),
    ("(xor a b)", &["(and (or a b) (not (and a b)))", "(not (= a b))"]),
    ("(= a b)", &["(not (xor a b))"]),
];

const INTEGERS: &[Law] = &[
    ("(+ a b)", &["(- a (- 0 b))", "(- a (- b))", "(+ a b 0)"]),
    ("(- a b)", &["(+ a (- b))", "(+ a (* -1 b))"]),
    ("(- a)", &["(- 0 a)", "(* -1 a)"]),
    ("(abs a)", &["(ite (< a 0) (- 0 a) a)"]),
    ("(mod a b)", &["(- a (* b (div a b)))"]),
    ("(ite (< a 0) b 0)", &[]),
    ("(ite (< a 0) b c)", &["(+ c (ite (< a 0) (- b c) 0))"]),
];

const BIT_VECTORS: &[Law] = &[
    ("(bvnot a)", &["(bvxor a -1)", "(bvsub -1 a)", "(bvadd (bvneg a) -1)"]),
    ("(bvneg a)", &["(bvadd (bvnot a) 1)", "(bvsub 0 a)", "(bvmul a -1)"]),
    ("(bvsub a b)", &["(bvadd a (bvneg b))", "(bvnot (bvadd (bvnot a) b))"]),
    ("(bvadd a b)", &["(bvsub a (bvneg b))", "(bvnot (bvsub (bvnot a) b))"]),
    (
        "(bvor a b)",
        &["(bvnot (bvand (bvnot a) (bvnot b)))", "(bvxor (bvxor a b) (bvand a b))", "(bvsub (bvadd a b) (bvand a b))"],
    ),
    (
        "(bvand a b)",
        &[
            "(bvnot (bvor (bvnot a) (bvnot b)))",
            "(bvxor (bvxor a b) (bvor a b))",
            "(bvsub (bvadd a b) (bvor a b))",
            // The carries of the halves give all bits but the lowest, and those of the whole give that.
            "(bvxor (bvsub (bvadd (bvlshr a 1) (bvlshr b 1)) (bvlshr (bvxor a b) 1))
                    (bvlshr (bvshl (bvlshr (bvxor (bvadd a b) (bvxor a b)) 1) top) top))",
        ],
    ),
    ("(bvxor a b)", &["(bvand (bvor a b) (bvnot (bvand a b)))", "(bvsub (bvor a b) (bvand a b))"]),
    ("(bvnand a b)", &["(bvnot (bvand a b))"]),
    ("(bvnor a b)", &["(bvnot (bvor a b))"]),
    ("(bvshl a 1)", &["(bvadd a a)", "(bvmul a 2)"]),
    ("(bvlshr a 1)", &["(bvudiv a 2)"]),
    ("(bvlshr a b)", &["(bvxor (bvudiv a (bvshl 1 b)) (bvudiv 0 (bvshl 1 b)))"]),
    ("(bvashr a b)", &["(bvxor (bvlshr (bvxor a (bvneg (bvlshr a top))) b) (bvneg (bvlshr a top)))"]),
    ("(bvurem a b)", &["(bvsub a (bvmul b (bvudiv a b)))"]),
    ("(= a b)", &["(and (bvuge a b) (bvuge b a))", "(bvuge 0 (bvxor a b))", "(bvuge 0 (bvsub a b))"]),
    ("(bvslt a b)", &["(bvult (bvadd a (bvshl 1 top)) (bvadd b (bvshl 1 top)))"]),
    ("(bvult a b)", &["(bvslt (bvadd a (bvshl 1 top)) (bvadd b (bvshl 1 top)))"]),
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
            "(ite (= (bvand a 1) 0) c b)",
            "(bvor (bvand (ite (= (bvand a 1) 1) -1 0) b) (bvand (ite (= (bvand a 1) 1) 0 -1) c))",
            "(bvxor (bvand (ite (= (bvand a 1) 1) -1 0) b) (bvand (ite (= (bvand a 1) 1) 0 -1) c))",
            "(bvadd (bvmul (bvand a 1) b) (bvmul (bvand (bvadd a 1) 1) c))",
            "(bvadd (bvshl b (ite (= (bvand a 1) 1) 0 -1)) (bvshl c (ite (= (bvand a 1) 1) -1 0)))",
        ],
    ),
    (
        "(ite (= a b) c d)",
        &[
            "(ite (= (bvxor a b) 0) c d)",
            "(ite (= (bvsub a b) 0) c d)",
            "(ite (= (bvxor (bvxor a b) 1) 1) c d)",
            "(ite (= (bvadd (bvsub a b) 1) 1) c d)",
        ],
    ),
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
    let laws = [Sort::Bool, Sort::Int, Sort::BitVec(2)].iter().flat_map(all_laws).collect_vec();
    laws.into_iter().flat_map(|(head, bodies)| [head].into_iter().chain(bodies)).map(|side| side.name).collect()
}

fn all_laws(sort: &Sort) -> impl Iterator<Item = (Side, Vec<Side>)> {
    let (kind, laws) = match sort {
        Sort::Bool => ("Bool", TRUTHS),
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
        truth @ ("true" | "false") => Term::bool(truth == "true"),
        letter @ ("a" | "b" | "c" | "d") => Term::hole("abcd".find(letter)?, sort.clone()),
        digits => number(digits.parse().ok()?),
    })
}
