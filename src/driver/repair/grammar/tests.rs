//! The parts of a change to a grammar that need no search. `tests/cli/explanations/` has the whole.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::{Candidate, Choice, Obstacles, needed, of_sygus, reads_as_meant, with_additions};
use crate::budget::Budget;
use crate::driver::questions::Questions;
use crate::driver::{Outcome, Settings, decide};
use crate::problem::{Problem, ProblemKind, Sygus};
use crate::read::{Outline, Scope, Source, problem_from_text, sexprs};

fn with_candidates<T>(text: &str, test: impl FnOnce(&Problem, &Sygus, &Outline, &[Arc<Candidate>]) -> T) -> T {
    let (source, problem) = (Source::new("test", text.as_bytes()).unwrap(), problem_from_text(text));
    let (ProblemKind::Sygus(sygus), outline) = (&problem.kind, Outline::new(&source, 0)) else { panic!("not SyGuS") };
    test(&problem, sygus, &outline, &of_sygus(sygus, &outline))
}

fn shown(candidate: &Candidate) -> String {
    format!("{}: {}", candidate.addition.nonterminal, candidate.addition.production)
}

fn offered(text: &str) -> Vec<String> {
    with_candidates(text, |_, _, _, candidates| candidates.iter().map(|it| shown(it)).collect())
}

/// The candidates for `S` that are written so.
fn chosen(candidates: &[Arc<Candidate>], productions: &[&str]) -> Choice {
    let find = |wanted| {
        candidates.iter().find(|it| shown(it) == format!("S: {wanted}")).unwrap_or_else(|| panic!("no {wanted}"))
    };
    productions.iter().map(find).cloned().collect()
}

#[test]
fn each_kind_of_slip_is_among_the_first_candidates() {
    let byte = "(_ BitVec 8)";
    let cases = [
        ("(x Int)", "Bool", "(S Bool ((= (mod x K) 0) (not S))) (K Int (4 100))", "K: 400"),
        ("(x Int)", "Int", "(S Int (5 10 20 25))", "S: 15"),
        ("(x Int) (n Int)", "Int", "(S Int ((+ (* K x) K))) (K Int ((Constant Int)))", "S: (+ (* K x) (* K n) K)"),
        ("(x Real)", "Real", "(S Real ((+ (* K x) K))) (K Real (0.5 1.5))", "S: (+ (* K x x) (* K x) K)"),
        ("(a Bool)", "Bool", "(S Bool ((or K K))) (K Bool (a (not a)))", "S: (or K K K)"),
        (&*format!("(x {byte})"), "Bool", &*format!("(S Bool ((bvslt K K))) (K {byte} (x))"), "S: (bvult K K)"),
        (
            "(a (Array Int Int))",
            "(Array Int Int)",
            "(S (Array Int Int) (a (store a K K))) (K Int (0 1))",
            "S: (store S K K)",
        ),
        ("(a (Set Int))", "(Set Int)", "(S (Set Int) (a (set.union S S)))", "S: (set.minus S S)"),
        ("(a Bool)", "Bool", "(S Bool ((or K K) (or K K K))) (K Bool (a (not a)))", "S: (or K K K K)"),
        ("(x Int)", "Int", "(S Int ((ite (< x K) K K))) (K Int (1 5))", "S: (ite (< x K) K (ite (< x K) K K))"),
        ("(x Int)", "Int", "(S Int ((* K x))) (K Int (1 5))", "S: (+ (* K x) K)"),
        ("(x Real)", "Real", "(S Real (x (* 80.0 S)))", "S: (* 0.8 S)"),
        ("(x Int)", "Int", "(S Int ((div x K))) (K Int (2 4 8))", "K: 16"),
        ("(x Int)", "Bool", "(S Bool ((<= x K))) (K Int (0 256))", "K: 255"),
        ("(x Real)", "Real", "(S Real (x (* 0.8 S)))", "S: (* 1.25 S)"),
        ("(s String)", "String", "(S String (s (str.substr S 0 K))) (K Int (0 1 (+ K K)))", "S: (str.substr S K K)"),
        ("(s String)", "String", "(S String ((str.at s K))) (K Int (0 1 (- K K)))", "K: (str.len s)"),
    ];
    for (params, sort, rules, wanted) in cases {
        let rules = rules.replace('S', "Start").replace("Startet", "Set").replace("Starttring", "String");
        let offered = offered(&format!("(synth-fun f ({params}) {sort} ({rules}))"));
        assert!(offered.iter().take(20).any(|it| it.replace("Start", "S") == wanted), "{wanted} in {offered:?}");
    }
}

#[test]
fn the_constraints_suggest_what_a_production_should_have() {
    let helpers = "(define-fun low ((a Int) (b Int)) Int (ite (< a b) a b)) (define-fun high ((a Int) (b Int)) Int (ite (< a b) b a))";
    let cases = [
        ("ALL", "Int", "x (mod S 4)", "(= (mod (f x) 24) 1)", "(mod S 24)"),
        ("ALL", "Int", "x 0 (low S S)", "(= (f x) (high x 0))", "(high S S)"),
        ("ALL", "String", "\".0\" (str.++ S S)", "(= (f 1) \"main.o\")", "\".o\""),
        ("ALL", "RegLan", "(re.range \"0\" \"9\") (re.* S)", "(str.in_re \"7X\" (f x))", "(str.to_re \"X\")"),
        ("NIA", "Int", "x (* 2 S)", "(> (f x) 0)", "(* S S)"),
        ("ALL", "RegLan", "(re.range \"A\" \"F\") (re.* S)", "(str.in_re \"G\" (f x))", "(re.range \"A\" \"G\")"),
        ("ALL", "RegLan", "(re.range \"a\" \"f\") (re.* S)", "(str.in_re \"C\" (f x))", "(re.range \"A\" \"F\")"),
    ];
    for (logic, sort, productions, constraint, wanted) in cases {
        let offered = offered(&format!(
            "(set-logic {logic}) {} (synth-fun f ((x Int)) {sort} ((S {sort})) ((S {sort} ({productions}))))
             (declare-var x Int) (constraint {constraint})",
            if productions.contains("low") { helpers } else { "" }
        ));
        assert!(offered.iter().take(6).any(|it| *it == format!("S: {wanted}")), "{wanted} in {offered:?}");
    }
}

#[test]
fn a_production_that_a_macro_hides_does_not_read_as_meant() {
    let text = "(define-fun - ((a Int) (b Int)) Int (+ a b 7)) (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x))))
                (constraint (= (f 0) (- 0 0)))";
    with_candidates(text, |_, _, outline, candidates| {
        let readings =
            chosen(candidates, &["(+ S S)", "(- S S)"]).iter().map(|it| reads_as_meant(outline, it)).collect_vec();
        assert_eq!(readings, [true, false]);
    });
}

#[test]
fn a_forgotten_parameter_comes_first_and_joins_the_others() {
    let offered = offered(
        "(synth-fun f ((x Int) (y Int)) Int ((S Int) (C Int) (V Int)) ((S Int ((+ V C))) (C Int (0 1)) (V Int (x))))
         (constraint (= (f 0 5) 5))",
    );
    assert_eq!(offered[0], "V: y");
    assert!(!offered.contains(&"C: 1".to_owned()) && offered.contains(&"C: 5".to_owned()), "{offered:?}");
}

#[test]
fn only_definitions_that_give_nothing_away_are_offered() {
    let offered = offered(
        "(set-logic LIA)
         (define-fun inner ((a Int)) Int (* 3 a)) (define-fun answer ((a Int)) Int (inner a))
         (define-fun twice ((a Int)) Int (+ a a))
         (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x))))
         (define-fun late ((a Int)) Int (- a))
         (declare-var x Int) (constraint (= (f x) (answer x)))",
    );
    assert_eq!(offered[0], "S: (twice S)");
    for absent in ["answer", "inner", "late", "(* S S)"] {
        assert!(!offered.iter().any(|candidate| candidate.contains(absent)), "{absent} in {offered:?}");
    }
}

#[test]
fn every_candidate_can_be_read_back() {
    let text = "(declare-datatype Pair ((pair (left Int) (right Int))))
        (synth-fun |my f| ((p Pair) (s String) (v (_ BitVec 4)) (a (Array Int Int))) Int
          ((|a b| Int) (P Pair) (W String) (V (_ BitVec 4)) (B Bool) (A (Array Int Int)))
          ((|a b| Int ((Constant Int) (+ (Variable Int) 1))) (P Pair ()) (W String (s)) (V (_ BitVec 4) (v)) (B Bool (true))
           (A (Array Int Int) (a))))
        (constraint (= (|my f| (pair 1 2) \"a\"\"\" #x1 ((as const (Array Int Int)) 0)) (- 3)))";
    with_candidates(text, |_, _, outline, candidates| {
        assert!(candidates.iter().any(|it| shown(it) == "|a b|: (left P)"));
        for candidate in candidates {
            let text = with_additions(outline, std::slice::from_ref(candidate), true);
            assert!(outline.problem_in(&text).is_some_and(|it| it.unsupported.is_none()), "{}", shown(candidate));
        }
    });
}

#[test]
fn additions_follow_the_layout() {
    let edited = |productions: &str, added: &[&str]| {
        let before = "(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int\n";
        let after = "))) ; end\n(constraint (= (f 0 0) 1))";
        with_candidates(&format!("{before}{productions}{after}"), |_, _, outline, candidates| {
            let text = with_additions(outline, &chosen(candidates, added), false);
            text.strip_prefix(before).unwrap().strip_suffix(after).unwrap().to_owned()
        })
    };
    assert_eq!(edited("(x 0 (+ S S))", &["(- S S)", "1", "y"]), "(x y 0 1 (+ S S) (- S S))");
    assert_eq!(edited("()", &["y"]), "(y)");
    assert_eq!(edited("((+ S S))", &["(- 1)"]), "((+ S S) (- 1))");
    assert_eq!(
        edited("\t(x ; the input\n\t (+ S S)) ; sums\n", &["y", "(- S S)"]),
        "\t(x ; the input\n\t y\n\t (+ S S)\n\t (- S S)) ; sums\n"
    );
}

#[test]
fn a_proof_rules_out_the_additions_that_it_survives() {
    let text = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (0 2 (- 2) (+ S S))))) (constraint (= (f 4) 3))";
    with_candidates(text, |problem, sygus, _, candidates| {
        let (settings, budget) = (Settings::default(), Budget::default());
        let Outcome::Proved { proof, .. } = decide(problem, &settings, &budget).outcome else { panic!("no proof") };
        let mut questions = Questions::new(&settings.solvers, &[], &budget, Duration::MAX);
        let (mut obstacles, proofs) = (Obstacles::default(), [proof]);
        let mut rules_out =
            |added: &[&str]| obstacles.rule_out(sygus, &proofs, &chosen(candidates, added), &mut questions);
        assert!(rules_out(&["x"]) && rules_out(&["x", "(- S S)"]));
        assert!(!rules_out(&["1"]) && !rules_out(&["(div S S)"]) && !rules_out(&["x", "3"]));
    });
}

#[test]
fn a_solution_keeps_the_fewest_additions_and_the_shape_where_it_can() {
    let text = "(synth-fun f ((a Bool) (b Bool) (c Bool)) Bool ((Top Bool) (Mid Bool) (Leaf Bool))
                  ((Top Bool (Mid (or Mid Mid))) (Mid Bool (Leaf (or Leaf Leaf))) (Leaf Bool (a b c))))";
    let needs = |body: &str| {
        with_candidates(text, |problem, sygus, _, candidates| {
            let source = Source::new("body", body.as_bytes()).unwrap();
            let params = sygus.functions[0].params.iter().map(|it| (it.name().unwrap().to_owned(), it.clone()));
            let body = Scope::for_problem(&source, problem).term(&sexprs(&source).unwrap()[0], &params.collect_vec());
            let needed = needed(sygus, candidates, &[body.unwrap()], &Budget::default()).unwrap();
            needed.iter().map(|it| shown(it)).join(", ")
        })
    };
    assert_eq!(needs("(or (and a b) c)"), "Mid: (and Leaf Leaf)");
    assert_eq!(needs("(and (and a b) (and b c))"), "Top: (and Top Top)");
    assert_eq!(needs("(or a b)"), "");
}
