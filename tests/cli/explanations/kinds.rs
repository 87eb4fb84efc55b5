//! The five kinds of repair, each first where it is what the author meant.

use crate::problems::*;
use crate::support::Sandbox;

const POSTAGE: &str = "(synth-fun cents ((kilos Int)) Int ((P Int)) ((P Int (500 (* 120 kilos) (+ P P)))))
(constraint (= (cents 1) 620))
(constraint (= (cents 2) 704)) ; two kilos
(constraint (= (cents 3) 860))
(constraint (= (cents 4) 980))
(check-synth)
";

/// Asserts that the first repair is of that kind, and that its text has `new` for `old` and is otherwise the same.
fn repairs(text: &str, kind: &str, changes: &[(&str, &str)]) -> String {
    let answer = Sandbox::with(text).run("--json --repair --timeout 3 p.sl").exits(0).json();
    let (first, all) = (&answer["repairs"][0], answer["repairs"].as_array().expect("there are repairs"));
    let meant = changes.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new));
    assert_eq!([&first["kind"], &first["text"]], [kind, &*meant], "{all:#?}");
    assert!(all.len() <= 3);
    first["message"].as_str().unwrap().to_owned()
}

#[test]
fn a_mistyped_example_is_corrected() {
    assert_eq!(repairs(POSTAGE, "example", &[("704", "740")]), "Line 3 probably means 740, not 704.");
}

#[test]
fn a_semgus_example_is_corrected() {
    let examples = "(constraint (S f 1 2)) (constraint (S f 5 10)) (constraint (S f 70 104)) (check-synth)";
    let text = format!(
        "(declare-term-types ((E 0)) ((($x) ($plus E E))))
         (define-funs-rec ((S ((t E) (x Int) (r Int)) Bool))
           ((! (match t (($x (= r x)) (($plus a b) (exists ((u Int) (v Int)) (and (S a x u) (S b x v) (= r (+ u v)))))))
               :input (x) :output (r))))
         (synth-fun f () E) {examples}"
    );
    repairs(&text, "example", &[("104", "140")]);
}

#[test]
fn a_missing_precondition_is_assumed() {
    let text = "(synth-fun pick ((low Int) (high Int)) Int ((S Int)) ((S Int (low high))))
(declare-var low Int)
(declare-var high Int) ; inclusive
(constraint (<= low (pick low high) high))
(check-synth)";
    repairs(text, "assume", &[("inclusive", "inclusive\n(assume (<= low high))")]);
}

#[test]
fn a_missing_bound_is_a_constant_of_the_file() {
    let text = "(synth-fun pad ((used Int)) Int ((S Int)) ((S Int (used 80 (- S S)))))
(declare-var used Int)
(constraint (and (>= (pad used) 0) (= (+ used (pad used)) 80)))
(check-synth)";
    repairs(text, "assume", &[("used Int)\n", "used Int)\n(assume (<= used 80))\n")]);
}

#[test]
fn an_assumption_joins_one_that_is_recursive() {
    let text = "(declare-datatype Stack ((none) (pile (top Int) (below Stack))))
(define-fun-rec positive ((s Stack)) Bool (or ((_ is none) s) (and (> (top s) 0) (positive (below s)))))
(synth-fun peek ((s Stack)) Int ((N Int)) ((N Int ((top s)))))
(declare-var s Stack)
(assume (positive s))
(constraint (= s (pile (peek s) (below s))))
(check-synth)";
    repairs(text, "assume", &[("(positive s))\n", "(positive s))\n(assume ((_ is pile) s))\n")]);
}

#[test]
fn a_variable_that_decides_becomes_a_parameter() {
    let text = "(synth-fun total ((net Int)) Int ((S Int)) ((S Int (net (+ S S)))))
(declare-var net Int) (declare-var tax Int) (constraint (= (total net) (+ net tax))) (check-synth)";
    let changes =
        [("(net Int))", "(net Int) (tax Int))"), ("(net (+", "(net tax (+"), ("(total net)", "(total net tax)")];
    assert_eq!(repairs(text, "parameter", &changes), "Give total the parameter tax.");
}

#[test]
fn a_strict_comparison_is_made_weak() {
    let text = "(synth-fun cap ((x Int)) Int ((S Int) (B Bool)) ((S Int (x 9 (ite B S S))) (B Bool ((< S S)))))
(declare-var x Int) (constraint (< (cap x) 9)) (constraint (=> (< x 10) (= (cap x) x))) (check-synth)";
    repairs(text, "constraint", &[("(< (cap", "(<= (cap")]);
}

#[test]
fn a_named_number_is_a_setting_that_may_be_wrong() {
    let text = "(define-fun slack () Real 0.01) (synth-fun gain () Real)
(define-fun near ((got Real) (wanted Real)) Bool (<= (- slack) (- got wanted) slack))
(constraint (near gain 1.0)) (constraint (near (* 2.0 gain) 2.2)) (check-synth)";
    assert_eq!(repairs(text, "constraint", &[("0.01", "0.1")]), "Line 1 probably means 0.1, not 0.01.");
}

#[test]
fn a_variable_without_a_first_value_gets_one() {
    let text = "(synth-fun inv ((sold Int) (paid Int)) Bool) (declare-var s Int) (declare-var p Int)
(constraint (=> (= s 0) (inv s p)))
(constraint (=> (inv s p) (inv (+ s 1) (+ p 1))))
(constraint (=> (inv s p) (= s p))) (check-synth)";
    assert_eq!(repairs(text, "assume", &[("(= s 0)", "(and (= s 0) (= p 0))")]), "Require (= p 0) on line 2.");
}

#[test]
fn a_letter_among_digits_is_corrected() {
    let text = r#"(synth-fun lot () RegLan ((R RegLan)) ((R RegLan ((re.range "0" "9") (re.+ R)))))
(constraint (str.in_re "2O48" lot)) (constraint (str.in_re "512" lot)) (constraint (not (str.in_re "" lot)))
(check-synth)"#;
    repairs(text, "example", &[("2O48", "2048")]);
}

#[test]
fn the_wrong_field_is_exchanged() {
    let text = "(declare-datatype Box ((box (wide Int) (high Int))))
(synth-fun turn ((b Box)) Box ((B Box) (N Int)) ((B Box ((box N N))) (N Int ((wide b) (high b)))))
(declare-var b Box) (constraint (= (wide (turn b)) (high b)))
(constraint (= (+ (wide (turn b)) (high (turn b))) (+ (wide b) (high b))))
(constraint (= (wide (turn b)) (wide b))) (check-synth)";
    let answer = Sandbox::with(text).run("--json --repair --timeout 3 p.sl").json();
    let messages = answer["repairs"].as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap());
    assert!(messages.into_iter().any(|it| it.contains("probably means (high")), "{answer:#}");
}

#[test]
fn one_input_too_many_for_a_code_is_a_slip_in_the_assumption() {
    let text = "(synth-fun pack ((x Int)) Int ((S Int)) ((S Int (x))))
(synth-fun unpack ((c Int)) Int ((S Int)) ((S Int (c))))
(declare-var x Int) (assume (and (<= 0 x) (<= x 1000)))
(constraint (and (<= 0 (pack x)) (< (pack x) 1000) (= (unpack (pack x)) x))) (check-synth)";
    let sandbox = Sandbox::with(text);
    sandbox
        .run("--engines contradiction --repair --timeout 3 p.sl")
        .says("more inputs than results")
        .says("(< x 1000)");
}

#[test]
fn another_repair_can_be_picked() {
    let sandbox = Sandbox::with(EVEN);
    let second = sandbox.run("--json --repair p.sl").json()["repairs"][1].clone();
    let run = sandbox.run("--emit repaired --pick 2 p.sl");
    run.answers(second["text"].as_str().unwrap().trim_end(), 0)
        .says(&format!("Or (--pick 2): {}", second["message"].as_str().unwrap()));
    sandbox.run("--emit repaired --pick 4 p.sl").exits(2);
    sandbox.run("--emit sygus2 --pick 2 p.sl").exits(2).says("--pick needs --emit repaired");
}

#[test]
fn an_undecided_problem_gets_repairs_and_stays_undecided() {
    let sandbox = Sandbox::with(EVEN);
    let answer = sandbox.run("--json --repair --engines pieces p.sl").exits(1).json();
    assert_eq!([&answer["verdict"], &answer["repairs"][0]["message"]], ["unknown", "Add 1 to S."]);
    assert!(answer["no_solution_up_to"].as_u64().is_some_and(|nodes| nodes > 3), "{answer}");
    sandbox.run("--repair --engines pieces p.sl").answers("fail", 1).says("not proved infeasible").says("add 1 here");
    // The search for repairs may come upon a solution that needs none.
    Sandbox::with(SOLVABLE).run("--repair --engines pieces p.sl").exits(0).prints("define-fun").never_says("add ");
}
