//! `--repair`, `--emit repaired`, and what JSON and the library say of causes and repairs.

use serde_json::json;
use wuldo_sygus::Prover;

use crate::problems::*;
use crate::support::{Sandbox, in_steps};

const MAXIMUM: &str = "; The larger of two.
(set-logic LIA)
(synth-fun max ((x Int) (y Int)) Int ((S Int) (B Bool))
  ((S Int (x   ; the first
           y)) ; the second
   (B Bool ((<= S S)))))
(declare-var x Int)
(declare-var y Int)
(constraint (and (>= (max x y) x) (>= (max x y) y) (or (= (max x y) x) (= (max x y) y))))
(check-synth)
";

const PRECONDITION: &str = "(synth-fun spare ((load Int)) Int ((T Int)) ((T Int (load 50 (- T T)))))
(declare-var load Int)
(constraint (= (spare load) (abs (- 50 load))))
(constraint (< load 50))
(check-synth)
";

fn added(text: &str) -> serde_json::Value {
    let answer = Sandbox::with(text).run("--json --repair p.sl").exits(0).json();
    assert_eq!(answer["verdict"], "unrealizable");
    answer["repair"]["added"].clone()
}

#[test]
fn json_has_the_cause_always_and_the_repair_on_request() {
    let sandbox = Sandbox::with(EVEN);
    let plain = sandbox.run("--json p.sl").json();
    let message = "The grammar makes only even numbers for f(0).";
    assert_eq!(plain["cause"], json!({"kind": "congruence", "message": message, "function": "f"}));
    assert!(plain.get("repair").is_none());
    let repair = &sandbox.run("--json --repair p.sl").says_nothing().json()["repair"];
    assert_eq!(repair["added"], json!([{"function": "f", "nonterminal": "S", "production": "1"}]));
    assert_eq!(repair["solution"], "(\n(define-fun f ((x Int)) Int (+ 2 1))\n)");
    sandbox.run("-q --repair p.sl").answers("infeasible", 0).says_nothing();
}

#[test]
fn the_repaired_file_keeps_its_layout_and_has_a_solution() {
    let sandbox = Sandbox::with(MAXIMUM);
    let run = sandbox.run("--emit repaired p.sl");
    run.answers(MAXIMUM.replace("y)) ;", "y\n           (ite B S S))) ;").trim_end(), 0).says("add (ite B S S) here");
    sandbox.write("repaired.sl", &run.stdout);
    sandbox.run("repaired.sl").exits(0).prints("(define-fun max ");
    sandbox.shell("cvc5 --lang=sygus2 repaired.sl").exits(0).prints("(define-fun max ");
}

#[test]
fn a_file_that_needs_no_repair_is_printed_as_it_is() {
    Sandbox::with(SOLVABLE).run("--emit repaired p.sl").answers(SOLVABLE.trim_end(), 0).says("nothing was added");
    Sandbox::with(TRUE_TRIPLE).run("--emit repaired p.sl").answers("", 2).says("needs a SyGuS or SemGuS problem");
}

#[test]
fn where_nothing_can_be_added_nothing_is_printed() {
    let sandbox = Sandbox::with(EVEN_SEMGUS);
    sandbox.run("--emit repaired p.sl").answers("", 0).says("no repair was found").says("needs a new constructor");
    assert!(sandbox.run("--json --repair p.sl").json().get("repair").is_none());
}

#[test]
fn an_old_file_and_a_later_question_are_repaired_too() {
    let old = "(set-logic LIA) (synth-fun |my f| ((x Int) (y Int)) Int ((Start Int (x (+ Start Start)))))
               (constraint (= (|my f| 0 1) 2)) (check-synth)";
    assert_eq!(added(old), json!([{"function": "|my f|", "nonterminal": "Start", "production": "y"}]));
    let later =
        EVEN.replace("(constraint (= (f 0) 3))", "(constraint (> (f 0) 2)) (check-synth) (constraint (< (f 0) 4))");
    let answers = Sandbox::with(later).run("--json --repair p.sl").json_lines();
    assert_eq!([&answers[0]["verdict"], &answers[1]["repair"]["added"][0]["production"]], ["realizable", "1"]);
}

#[test]
fn several_productions_are_added_where_one_is_not_enough() {
    let text = "(set-logic LIA)
        (synth-fun f ((x Int) (y Int) (z Int)) Int ((S Int)) ((S Int (x (+ S S)))))
        (declare-var x Int) (declare-var y Int) (declare-var z Int)
        (constraint (= (f x y z) (+ x (+ y z)))) (check-synth)";
    let productions: Vec<_> = added(text).as_array().unwrap().iter().map(|it| it["production"].clone()).collect();
    assert_eq!(productions, ["y", "z"]);
}

#[test]
fn a_definition_is_offered_only_if_the_constraints_do_not_use_it() {
    let text = |wanted: &str| {
        format!(
            "(set-logic LIA) (define-fun flip ((a Int)) Int (- 0 a))
             (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 0 (+ S S)))))
             (declare-var x Int) (constraint (= (f x) {wanted})) (check-synth)"
        )
    };
    assert_eq!(added(&text("(- x)"))[0]["production"], "(flip S)");
    assert_eq!(added(&text("(flip x)"))[0]["production"], "(- S S)");
}

#[test]
fn an_ite_that_brings_its_own_guard_is_under_another_key() {
    let text = MAXIMUM.replace(" (B Bool))", ")").replace("(B Bool ((<= S S)))", "");
    let answer = Sandbox::with(text).run("--json --repair p.sl").json();
    assert_eq!(answer["nested_repair"]["added"][0]["production"], "(ite (<= S S) S S)");
    assert!(answer.get("repair").is_none());
}

#[test]
fn a_semgus_grammar_gets_the_constructor_that_it_leaves_out() {
    let text =
        (EVEN_SEMGUS.replace("(($two)", "(($one) ($two)").replace("(($two (= r 2))", "(($one (= r 1)) ($two (= r 2))"))
            .replace("() E)", "() E ((S E)) ((S E ($two ($plus S S)))))");
    assert_eq!(added(&text), json!([{"function": "f", "nonterminal": "S", "production": "$one"}]));
    Sandbox::with(text).shell("wuldo-sygus -q --emit repaired p.sl | wuldo-sygus -").prints("$one");
}

#[test]
fn a_precondition_is_made_an_assumption() {
    let sandbox = Sandbox::with(PRECONDITION);
    let answer = sandbox.run("--json --repair p.sl").json();
    assert_eq!([&answer["cause"]["constraints"], &answer["assume"]["constraints"]], [&json!([2]); 2]);
    assert!(answer.get("repair").is_none());
    sandbox.run("--emit repaired p.sl").answers(PRECONDITION.replace("constraint (<", "assume (<").trim_end(), 0);
}

#[test]
fn what_cannot_hold_is_not_offered_as_an_assumption() {
    for formula in ["(< load load)", "(forall ((n Int)) (< n 50))"] {
        let sandbox = Sandbox::with(PRECONDITION.replace("(< load 50)", formula));
        sandbox.run("--repair p.sl").says("does not mention spare").never_says("assume");
    }
}

#[test]
fn the_library_repairs_on_request() {
    in_steps(|| {
        let prover = || Prover::new().with_timeout(None);
        let plain = prover().decide(EVEN).unwrap();
        assert_eq!((plain.cause().unwrap().kind, plain.repair()), ("congruence", None));
        let answer = prover().with_repairs(true).decide(EVEN).unwrap();
        let repair = answer.repair().unwrap();
        assert_eq!((repair.added.len(), &*repair.added[0].nonterminal, &*repair.added[0].production), (1, "S", "1"));
        assert_eq!(prover().decide(&repair.text).unwrap().solution(), Some(&*repair.solution));
        assert_eq!(prover().with_repairs(true).decide(SOLVABLE).unwrap().cause(), None);
    });
}

#[test]
fn a_long_line_is_shown_near_its_marks_with_the_true_column() {
    let padding = " ".repeat(300);
    let sandbox = Sandbox::with(
        EVEN.replace("((S Int (2", &format!("{padding}((S Int (2")).replace("S))))", &format!("S)){padding}))")),
    );
    let run = sandbox.run("--repair p.sl");
    run.says("p.sl:2:346\n").says("^ add 1 here");
    assert!(run.stderr.lines().all(|line| line.chars().count() <= 120), "{}", run.stderr);
}

#[test]
fn a_web_page_opens_with_the_cause_and_the_repair() {
    let sandbox = Sandbox::with(MAXIMUM);
    sandbox.run("-q --repair --proof p.html p.sl").answers("infeasible", 0).says_nothing();
    let page = sandbox.read("p.html");
    let parts = [
        "<h2>Cause</h2>",
        "has only the terms x and y",
        "<h2>Repair</h2>",
        "(&lt;= ",
        "(define-fun max",
        "<h2>Grammar</h2>",
    ];
    assert!(parts.map(|part| page.find(part).expect(part)).is_sorted(), "{page}");
}
