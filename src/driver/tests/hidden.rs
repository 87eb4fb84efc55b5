//! A solution is planted, and a part of it is hidden behind each thing that the reader cannot model.

use fastrand::Rng;
use itertools::Itertools;

use super::{EngineName, first_round_of, rewritten};
use crate::budget::Budget;
use crate::read::problem_from_text;

const DECLARATIONS: &str = "(set-logic ALL) (declare-const base Int) (declare-fun price (Int) Int)
    (declare-oracle-fun same (Int) Int binary) (declare-datatype Box ((box (content Real))))
    (define-fun one () Int 1) (define-fun nothing () Int (int.log2 1)) (define-fun V ((n Int)) Int (+ n base))
    (synth-fun next ((n Int)) Int ((T Int)) ((T Int (n (+ T 1))))) (synth-fun any ((n Int)) Int)
    (define-fun keep ((n Int)) Int (ite (exists ((k Int)) (= k (next n))) n 0))";

/// What a production may read, and what that comes to in the planted solution.
const PARTS: [(&str, &str); 8] = [
    ("x", "x"),
    ("7", "7"),
    ("base", "base"),
    ("(V 1)", "(+ 1 base)"),
    ("(price x)", "(price x)"),
    ("(price 3)", "(price 3)"),
    ("(next base)", "(+ base 1)"),
    ("(any x)", "(* x x)"),
];

/// Productions of `Start` and of `V`, from which comes a term that equals `PART`.
const DISGUISES: [(&str, &str); 18] = [
    ("(+ (int.log2 1) PART)", "0"),
    ("(+ PART nothing)", "0"),
    ("(same PART)", "0"),
    ("((lambda ((n Int)) n) PART)", "0"),
    ("(ite (= x x) PART (f x))", "0"),
    ("(next V)", "(ite (= x x) (- PART 1) (f x))"),
    ("(keep PART)", "0"),
    ("(let ((x PART)) V)", "x"),
    ("(let ((one PART)) V)", "one"),
    ("(let ((z PART)) V)", "z"),
    ("(let ((z Int PART)) V)", "z"),
    ("(let ((z Int PART)) V)", "(LocalVariable Int)"),
    ("(let ((z Int 0)) V) (let ((z Real (+ PART 0.5))) V)", "(to_int z)"),
    ("(let ((z Int 0)) V) (match (box (+ PART 0.5)) (((box z) V)))", "(to_int z)"),
    ("(let ((z Int 0)) z) (ite (forall ((z Int)) (= z V)) PART 0)", "z"),
    ("(let ((z 0)) z) (ite (forall ((z Int)) (= z V)) PART 0)", "z"),
    ("(ite (forall ((one Int)) (= one V)) PART 0)", "(+ (int.log2 1) one)"),
    ("(let ((re.all RegLan re.none)) V) V", "(ite (str.in_re \"\" re.all) PART 0)"),
];

fn is_proved(text: &str) -> bool {
    let problem = problem_from_text(text);
    let is_quick = |name: EngineName| name.is_native() || name == EngineName::Contradiction;
    let proves =
        |is_wanted: fn(EngineName) -> bool| !first_round_of(&problem, 0, &Budget::default(), is_wanted).is_empty();
    // Only an engine with a solver sees through a quantifier.
    problem.unsupported.is_none()
        && (proves(is_quick) || (text.contains("forall") && proves(|name| name == EngineName::Hull)))
}

#[test]
fn what_cannot_be_modelled_in_a_grammar_never_makes_it_infeasible() {
    let (rng, mut widened, mut twins_proved) = (&mut Rng::with_seed(1), 0, 0);
    for ((start, other), (part, value)) in DISGUISES.into_iter().cartesian_product(PARTS) {
        let [start, other] = [start, other].map(|it| rewritten(it, |word| (word == "PART").then(|| part.to_owned())));
        let input = if rng.bool() { "u".to_owned() } else { rng.u8(1..9).to_string() };
        let problem = |more: &str| {
            format!(
                "{DECLARATIONS} (synth-fun f ((x Int)) Int ((Start Int ({start})) (V Int ({other}))))
                 (declare-var u Int) (constraint (let ((x {input})) (= (f x) {value}))) {more} (check-synth)"
            )
        };
        assert!(!is_proved(&problem("")), "{}", problem(""));
        widened += usize::from(problem_from_text(&problem("")).approximation().is_some());
        twins_proved += usize::from(part == "7" && is_proved(&problem(&format!("(constraint (= (f {input}) 8))"))));
    }
    assert!(widened >= 100 && twins_proved >= 12, "{widened} were widened, and {twins_proved} twins proved");
}

#[test]
fn what_cannot_be_modelled_in_a_specification_never_makes_it_infeasible() {
    for falsehood in ["(= (int.log2 1) 1)", "(= nothing 1)", "(= (same 0) 1)", "(< (_ w f) 0)"] {
        for specification in [
            "(assume FALSE) (constraint (= (f 0) 1))",
            "(constraint (=> FALSE (= (f 0) 1)))",
            "(define-fun no () Bool FALSE) (assume no) (constraint (= (f 0) 1))",
            "(constraint (or (! FALSE :named no) true)) (assume no) (constraint (= (f 0) 1))",
            "(define-fun-rec r ((n Int)) Bool (or FALSE (not (r n)))) (constraint (= (f 0) 1))",
        ] {
            let specification = specification.replace("FALSE", falsehood);
            let function = "(declare-weight w) (synth-fun f ((x Int)) Int ((S Int)) ((S Int (0 (+ S 2)))))";
            assert!(!is_proved(&format!("{DECLARATIONS} {function} {specification}")), "{specification}");
        }
    }
}
