//! Random SyGuS problems, as text.

use fastrand::Rng;
use itertools::Itertools;

use super::rewritten;
use crate::check::proof::tests::script;
use crate::problem::Problem;

/// In the lists, commas separate the items, `N` is a nonterminal of the sort and `B` a Boolean one.
pub struct Theory {
    sort: &'static str,
    literals: &'static str,
    operators: &'static str,
    tests: &'static str,
}

pub const INTEGERS: Theory = Theory {
    sort: "Int",
    literals: "0,1,2,3,6,(- 2)",
    operators: "(+ N N),(+ N N),(- N N),(- N),(* 2 N),(* N N),(div N 2),(mod N 3),(mod N N),(abs N),(ite B N N),\
        (ite B N N),(twice N),(+ x (* 3 N))",
    tests: "(< N N),(<= N N),(= N N),(>= N 1)",
};

/// Most grammars of these operators are monotone and convex, while the tests let a target be neither.
pub const SUMS_AND_MAXIMA: Theory = Theory {
    sort: "Int",
    literals: "0,1,2,3,4,(- 1),(- 2)",
    operators: "(+ N N),(+ N N),(let ((a N) (b N)) (ite (< a b) b a)),(let ((a N) (b N)) (ite (>= a b) a b)),\
        (- N y),(* 2 N),(- 1 (abs N)),(ite B N N)",
    tests: "(< N N)",
};

pub const BOOLEANS: Theory = Theory {
    sort: "Bool",
    literals: "true,false",
    operators: "(and N N),(or N N),(not N),(xor N N),(=> N N),(ite B N N)",
    tests: "(= N N),(and N x)",
};

pub const BIT_VECTORS: Theory = Theory {
    sort: "(_ BitVec 8)",
    literals: "#x00,#x01,#x02,#x0c,#x80,#xff",
    operators: "(bvadd N N),(bvsub N N),(bvmul N N),(bvand N N),(bvor N N),(bvxor N N),(bvnot N),(bvneg N),\
        (bvshl N #x01),(bvlshr N #x01),(bvashr N N),(bvudiv N N),(bvurem N N),(ite B N N)",
    tests: "(bvult N N),(bvsle N N),(= N N)",
};

pub const STRINGS: Theory = Theory {
    sort: "String",
    literals: r#""","a","b","ab","7","-""#,
    operators: "(str.++ N N),(str.++ N N),(str.at N 0),(str.substr N 1 2),(str.replace N N N),\
        (str.from_int (str.len N)),(str.at N (str.indexof N N 0)),(ite B N N)",
    tests: "(str.prefixof N N),(str.contains N N),(= N N)",
};

pub const REALS: Theory = Theory {
    sort: "Real",
    literals: "0.0,1.0,0.5,2.0,(- 1.5)",
    operators: "(+ N N),(- N N),(- N),(* 2.0 N),(* N N),(/ N 2.0),(to_real (to_int N)),(ite B N N)",
    tests: "(< N N),(<= N N),(= N N),(is_int N)",
};

/// The terms of these only grow, or gain bits or letters, so that many a production is useless.
pub const GROWING: [Theory; 3] = [
    Theory { sort: "Int", literals: "1,2,3,7,40", operators: "(+ N N),(+ N 1),(+ N 500),(* 9 N)", tests: "(< N N)" },
    Theory {
        sort: "(_ BitVec 8)",
        literals: "#x01,#x02,#x0c,#x30",
        operators: "(bvor N N),(bvor N #x40),(bvor #x80 N)",
        tests: "(= N N)",
    },
    Theory {
        sort: "String",
        literals: r#""a","b","cd""#,
        operators: r#"(str.++ N N),(str.++ N "e"),(str.++ "f" N)"#,
        tests: "(= N N)",
    },
];

const NAMES: [&str; 3] = ["S", "T", "B"];

fn pick(list: &'static str, rng: &mut Rng) -> &'static str {
    rng.choice(list.split(',').collect_vec()).unwrap()
}

impl Theory {
    fn leaf(&self, rng: &mut Rng) -> &'static str {
        pick(if rng.bool() { "x,y" } else { self.literals }, rng)
    }

    /// A term that need not be of any grammar.
    pub fn any_term(&self, rng: &mut Rng) -> String {
        let shape = rewritten(pick(self.operators, rng), |word| (word == "B").then(|| pick(self.tests, rng).into()));
        rewritten(&shape, |word| (word == "N").then(|| self.leaf(rng).into()))
    }
}

/// The productions of each of `NAMES`. The first of each ends a derivation soon.
pub struct Grammar<'t> {
    theory: &'t Theory,
    productions: [Vec<String>; 3],
}

impl<'t> Grammar<'t> {
    pub fn new(theory: &'t Theory, rng: &mut Rng) -> Self {
        let production =
            |list, rng: &mut Rng| rewritten(pick(list, rng), |word| (word == "N").then(|| pick("S,T", rng).into()));
        let mut values = |other: &str| {
            let mut productions = vec![theory.leaf(rng).to_owned(), theory.leaf(rng).to_owned()];
            productions.extend((0..rng.usize(1..3)).map(|_| production(theory.operators, rng)));
            productions.extend((rng.u8(..6) == 0).then(|| other.to_owned()));
            productions
        };
        let (start, other) = (values("T"), values(&format!("(Constant {})", theory.sort)));
        Grammar { theory, productions: [start, other, vec![production(theory.tests, rng), "(not B)".into()]] }
    }

    /// A term that the nonterminal derives.
    pub fn derive(&self, nonterminal: usize, depth: u32, rng: &mut Rng) -> String {
        let choices = &self.productions[nonterminal];
        let production =
            &choices[if depth == 0 { 0 } else { rng.usize(..choices.len()).max(rng.usize(..choices.len())) }];
        if production.starts_with("(Constant") {
            return pick(self.theory.literals, rng).into();
        }
        rewritten(production, |word| {
            NAMES.iter().position(|name| *name == word).map(|child| self.derive(child, depth.saturating_sub(1), rng))
        })
    }

    /// Constraints of several kinds, all of which hold if `f` is `target`.
    pub fn constraints(&self, rng: &mut Rng) -> String {
        let shape = match rng.u8(..7) {
            0 => "(constraint (= (f u v) (target u v)))",
            1 => "(constraint (= (f (f u K) v) (target (target u K) v)))",
            2 => "(assume (distinct u v)) (constraint (or (= u v) (= (f u v) (target u v))))",
            3 => "(constraint (= (= (f u v) (f v u)) (= (target u v) (target v u))))",
            _ => "POINT POINT POINT",
        };
        let shape = rewritten(shape, |word| {
            let point = (word == "POINT").then(|| [(); 2].map(|()| pick(self.theory.literals, rng)).join(" "))?;
            Some(format!("(constraint (= (f {point}) (target {point})))"))
        });
        shape.replace('K', pick(self.theory.literals, rng))
    }

    pub fn problem(&self, target: &str, constraints: &str) -> (Problem, String) {
        let (sort, [s, t, b]) = (self.theory.sort, self.productions.each_ref().map(|list| list.join(" ")));
        let text = format!(
            "(define-fun twice ((z Int)) Int (+ z z)) (define-fun target ((x {sort}) (y {sort})) {sort} {target})
             (synth-fun f ((x {sort}) (y {sort})) {sort} ((S {sort}) (T {sort}) (B Bool))
               ((S {sort} ({s})) (T {sort} ({t})) (B Bool ({b}))))
             (declare-var u {sort}) (declare-var v {sort}) {constraints}"
        );
        (script(&text), text)
    }
}
