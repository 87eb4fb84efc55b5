//! Optima against brute force, and the claims that the kernel must refuse.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::check::proof::{Checker, Invalid, Split, verify_bound};
use crate::logic::Band;
use crate::problem::Digest;
use crate::read::{Source, problem_from_text};
use crate::smt::Solvers;

fn optimized(text: &str, minimize: bool) -> (Aim, Optimized) {
    let aim = Aim::new(&problem_from_text(text), minimize).expect("the problem has an aim");
    let outcome = threads::on_deep_stack(|| optimize(&aim, &Settings::default(), &Budget::default(), &|_| ()));
    (aim, outcome)
}

/// The values of the solution that is proved optimal; `None` if it is proved that there is no solution.
#[track_caller]
fn optimum(text: &str, minimize: bool) -> Option<String> {
    match optimized(text, minimize).1 {
        Optimized::Found(standing)
            if standing.proof().is_some() || standing.best.iter().any(|it| it.values().is_empty()) =>
        {
            standing.best.map(|best| best.values().iter().join(" "))
        }
        Optimized::Other(Decision { outcome: Outcome::Proved { .. }, .. }) => None,
        _ => panic!("nothing is proved of\n{text}"),
    }
}

/// A production of `S` or `T`, with its operator, its nonterminals, and its weight.
struct Rule(usize, &'static str, Vec<usize>, u64);

const INPUTS: [i64; 2] = [2, -3];
const NAMES: [&str; 2] = ["S", "T"];
const HEAVIEST: u64 = 6;

fn random_rules(rng: &mut Rng) -> Vec<Rule> {
    let mut rules = Vec::new();
    for owner in 0..NAMES.len() {
        rules.push(Rule(owner, ["x", "1"][owner], Vec::new(), rng.u64(0..3)));
        for _ in 0..rng.usize(1..4) {
            let (operator, arity) =
                [("x", 0), ("2", 0), ("", 1), ("abs", 1), ("+", 2), ("-", 2), ("*", 2)][rng.usize(..7)];
            let operands = (0..arity).map(|_| rng.usize(..NAMES.len())).collect();
            rules.push(Rule(owner, operator, operands, rng.u64(arity as u64..4)));
        }
    }
    rules
}

/// For each weight up to the heaviest, the outputs of the derivations from `S` that have it.
fn brute_force(rules: &[Rule]) -> Vec<BTreeSet<[i64; 2]>> {
    fn outputs(rules: &[Rule], owner: usize, weight: u64) -> BTreeSet<[i64; 2]> {
        let mut all = BTreeSet::new();
        for Rule(_, operator, operands, own) in rules.iter().filter(|rule| rule.0 == owner && rule.3 <= weight) {
            let left = weight - own;
            match (*operator, &operands[..]) {
                ("x", []) if left == 0 => all.extend([INPUTS]),
                (number, []) if left == 0 => all.extend([[number.parse().unwrap(); 2]]),
                (_, []) => {}
                ("", &[only]) => all.extend(outputs(rules, only, left)),
                (_, &[only]) => all.extend(outputs(rules, only, left).iter().map(|it| it.map(i64::abs))),
                (_, both) => {
                    for first in 0..=left {
                        let (these, those) = (outputs(rules, both[0], first), outputs(rules, both[1], left - first));
                        all.extend(these.iter().cartesian_product(&those).map(|(this, that)| {
                            [0, 1].map(|lane| match *operator {
                                "+" => this[lane] + that[lane],
                                "-" => this[lane] - that[lane],
                                _ => this[lane] * that[lane],
                            })
                        }));
                    }
                }
            }
        }
        all
    }
    (0..=HEAVIEST).map(|weight| outputs(rules, 0, weight)).collect()
}

fn text_of(rules: &[Rule], outputs: [i64; 2], question: &str) -> String {
    let written = |Rule(_, operator, operands, weight): &Rule| {
        let operands = operands.iter().map(|&it| NAMES[it]).join(" ");
        let is_bare = operator.is_empty() || operands.is_empty();
        let term = if is_bare { format!("{operator}{operands}") } else { format!("({operator} {operands})") };
        if *weight == 2 { term } else { format!("(! {term} :w {weight})") }
    };
    let group = |owner: usize| rules.iter().filter(|rule| rule.0 == owner).map(written).join(" ");
    let examples =
        [0, 1].map(|it| format!("(constraint (= (f {}) {}))", Term::int(INPUTS[it]), Term::int(outputs[it])));
    format!(
        "(declare-weight w :default 2) (synth-fun f ((x Int)) Int ((S Int) (T Int)) ((S Int ({})) (T Int ({})))) {} {question}",
        group(0),
        group(1),
        examples.join(" ")
    )
}

#[test]
fn weights_agree_with_brute_force_on_random_grammars() {
    let mut verdicts = BTreeSet::new();
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let rules = random_rules(&mut rng);
        let by_weight = brute_force(&rules);
        let target = *rng.choice(by_weight.iter().flatten().collect_vec()).unwrap();
        let weights = by_weight.iter().positions(|outputs| outputs.contains(&target)).collect_vec();
        let check = |question: &str, expected: Option<String>| {
            let text = text_of(&rules, target, question);
            assert_eq!(optimum(&text, false), expected, "{text}");
        };
        check("(optimize-synth ((! (_ w f) :min)))", weights.first().map(usize::to_string));
        let heaviest = format!("(constraint (<= (_ w f) {HEAVIEST})) (optimize-synth ((! (_ w f) :max)))");
        check(&heaviest, weights.last().map(usize::to_string));
        let exactly = rng.usize(..=HEAVIEST as usize);
        check(
            &format!("(constraint (= (_ w f) {exactly})) (check-synth)"),
            weights.contains(&exactly).then(String::new),
        );
        verdicts.insert(weights.contains(&exactly));
    }
    assert_eq!(verdicts.len(), 2);
}

fn sums(productions: &str, rest: &str) -> String {
    format!(
        "(declare-weight a) (declare-weight b) (synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions})))) {rest}"
    )
}

#[test]
fn nodes_are_counted_as_the_solution_is_written() {
    for (productions, constraint, nodes) in [
        ("x 1 (+ S S)", "(= (f 5) 11)", "5"),
        ("x 1 (- S) (+ S S)", "(= (f 5) 4)", "3"),
        ("x 1 (+ x (- S))", "(= (f 5) 4)", "3"),
        ("x (- 1) (+ S S)", "(= (f 5) 4)", "3"),
        ("x (let ((y S)) (+ y y)) (* 4 x 1 1 1 1)", "(= (f 5) 20)", "7"),
        ("(Variable Int) (Constant Int) (+ S S)", "(and (= (f 5) 2) (= (f 6) 3))", "3"),
        ("x 1 (- S S)", "(and (= (f (f 5)) 5) (not (= (f 5) 5)))", "3"),
        ("x 0 2 (div S S)", "(and (= (f 9) 4) (= (f 4) 2) (= (f 0) 0))", "3"),
    ] {
        let text = sums(productions, &format!("(constraint {constraint}) (check-synth)"));
        assert_eq!(optimum(&text, true).as_deref(), Some(nodes), "{text}");
    }
}

#[test]
fn the_nodes_of_several_functions_add_up() {
    let grammar = "((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S))))";
    let text =
        format!("(synth-fun f {grammar}) (synth-fun g {grammar}) (constraint (= (- (f 4) (g 2)) 5)) (check-synth)");
    assert_eq!(optimum(&text, true).as_deref(), Some("6"));
}

#[test]
fn objectives_are_ranked_only_under_lexico() {
    let productions = "(! (+ x x) :a 1 :b 3) (! (* 2 x) :a 2 :b 1) (! (- (* 3 x) x) :a 2 :b 4)";
    let question =
        |objectives: &str| sums(productions, &format!("(constraint (= (f 1) 2)) (optimize-synth {objectives})"));
    let by_value = sums("x 3 (+ x S)", "(constraint (< (f 2) 12)) (optimize-synth ((! (f 2) :max)))");
    assert_eq!(optimum(&by_value, false).as_deref(), Some("11"));
    let aim = |objectives| Aim::new(&problem_from_text(&question(objectives)), false).unwrap();
    let beats = |aim: &Aim, these: [i32; 2], those: [i32; 2]| {
        aim.beats(&these.map(Term::int), &those.map(Term::int)).fold().as_bool().unwrap()
    };
    let (ranked, equal) =
        (aim("((! (_ a f) :min) (! (_ b f) :max)) :lexico"), aim("((! (_ a f) :min) (! (_ b f) :max))"));
    assert!(beats(&ranked, [1, 3], [2, 4]) && !beats(&equal, [1, 3], [2, 4]));
    assert!(beats(&ranked, [2, 4], [2, 1]) && beats(&equal, [2, 4], [2, 1]) && !beats(&equal, [2, 4], [2, 4]));
    let text = sums(
        "x (! (+ S S) :a 1) (! (* S S) :b 1)",
        "(constraint (= (f 2) 4)) (optimize-synth ((! (_ b f) :min) (! (_ a f) :min)) :lexico)",
    );
    assert_eq!(optimum(&text, false).as_deref(), Some("0 1"));
}

#[test]
fn a_weight_may_stand_anywhere_in_a_constraint() {
    for (rest, is_realizable) in [
        ("(constraint (= (f 1) (* 2 (_ a f)))) (constraint (< (_ a f) 3))", true),
        ("(constraint (= (f 1) (_ a f))) (constraint (< (_ a f) 3))", false),
        ("(define-fun cheap () Bool (< (_ a f) 2)) (constraint (and cheap (= (f 1) 3)))", false),
        ("(declare-var y Int) (assume (> y 7)) (constraint (= (f y) (* 3 y))) (constraint (< (_ a f) 2))", false),
        ("(assume (< (_ a f) 2)) (constraint (= (f 1) 0))", true),
    ] {
        let text = sums("x (! (+ S S) :a 1)", &format!("{rest} (check-synth)"));
        assert_eq!(optimum(&text, false).is_some(), is_realizable, "{text}");
    }
}

/// `x` has the weight 0 in both keywords, though by different derivations.
#[test]
fn two_weights_that_depend_on_the_derivation_are_not_counted_together() {
    let text = sums("(! x :a 1) (! x :b 1)", "(constraint (= 0 (+ (_ a f) (_ b f)))) (check-synth)");
    let aim = Aim::new(&problem_from_text(&text), false).unwrap();
    let none = Band { low: 0, high: Some(0) };
    assert!(Split::new(&aim, &[], vec![vec![none, none]]).is_err());
    assert!(Split::new(&aim, &[], vec![vec![none, Band::ALL]]).is_ok());
}

#[test]
fn a_forged_bound_is_refused() {
    let text = sums("x 1 (+ S S)", "(constraint (= (f 5) 11)) (check-synth)");
    let (aim, Optimized::Found(standing)) = optimized(&text, true) else { panic!("no solution") };
    let (bound, best) = (&standing.proof().unwrap().bound, standing.best.as_ref().unwrap());
    let certificate = bound.certificate();
    let verified = |edits: &[(&str, &str)]| {
        let sealed = certificate.rsplit_once("; sha256 ").unwrap().0.to_owned();
        let sealed = edits.iter().fold(sealed, |text, (from, to)| {
            assert!(text.contains(from), "{from}");
            text.replacen(from, to, 1)
        });
        let source = Source::new("forged", format!("{sealed}; sha256 {}\n", Digest::of(&sealed)).as_bytes()).unwrap();
        verify_bound(aim.problem(), &source, &mut Checker::new(&Solvers::default(), &[], &Budget::default()))
    };
    assert_eq!(verified(&[]).unwrap().split().claim(), "no solution has fewer than 5 nodes");
    let (higher, wider) = (("(better-than 5)", "(better-than 6)"), ("(case (0 4))", "(case (0 5))"));
    let last_part = &certificate[certificate.rfind("\n;@ (part)").unwrap()..certificate.rfind("; sha256 ").unwrap()];
    for edits in [
        &[higher][..],
        &[higher, wider],
        &[higher, (last_part, "")],
        &[("(better-than 5)", "(better-than)")],
        &[("(case (0 4))", "(case (0 3))")],
    ] {
        assert!(matches!(verified(edits), Err(Invalid::Rejected(_) | Invalid::Logic(_))), "{edits:?}");
    }
    // Proofs belong to the problems of one split, and a bound to one aim.
    let higher = Split::new(&aim, &[Term::int(6)], vec![vec![Band { low: 0, high: Some(5) }]]).unwrap();
    assert!(higher.conclude(bound.proofs().to_vec()).is_err());
    assert!(bound.is_met_by(best) && !verified(&[]).unwrap().is_met_by(best));
}
