//! Weights, `optimize-synth` and `--minimize`, with their certificates.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;
use wuldo_sygus::{Prover, Verdict};

use crate::support::{PROGRAM, ROOT, Sandbox, in_steps};

const ELEVEN: &str =
    "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S))))) (constraint (= (f 5) 11)) (check-synth)";
/// No value is the largest.
const ENDLESS: &str = "(synth-fun f () Int ((S Int)) ((S Int (1 (+ S S))))) (optimize-synth ((! f :max)))";

fn with(productions: &str, rest: &str) -> Sandbox {
    let grammar = format!("((S Int) (B Bool)) ((S Int ({productions})) (B Bool ((<= S S))))");
    Sandbox::with(format!(
        "(declare-weight w :default 1) (declare-weight v) (synth-fun f ((x Int)) Int {grammar}) {rest}"
    ))
}

/// That both solvers and both checkers accept the certificate `c`.
#[track_caller]
fn assert_confirmed(sandbox: &Sandbox) {
    sandbox
        .shell("{ cvc5 --lang=smt2 --incremental c; ! command -v z3 >/dev/null || z3 -smt2 c; } | sort -u")
        .answers("unsat", 0);
    sandbox.run("verify p.sl c").answers("valid", 0);
    sandbox.check("p.sl c").answers("valid", 0);
}

#[test]
fn optima_come_with_certificates_that_all_checkers_accept() {
    let twice = "(declare-var y Int) (constraint (= (f y) (* 2 y)))";
    let size = "(declare-var y Int) (constraint (= (f y) (ite (< y 0) 0 y)))";
    for (productions, rest, values) in [
        ("x 1 (- S) (+ S S)", "(constraint (= (f 5) 9)) (check-synth)", json!(["5"])),
        ("(Variable Int) (Constant Int) (+ S S)", &format!("{twice} (check-synth)"), json!(["3"])),
        ("x (let ((y S)) (+ y y)) (- S (- S))", "(constraint (= (f 5) 15)) (check-synth)", json!(["6"])),
        ("x 0 (+ S S) (! (ite B S S) :v 1)", &format!("{size} (optimize-synth ((! (_ v f) :min)))"), json!(["1"])),
        (
            "x (! (+ S S) :v 3)",
            &format!("{twice} (optimize-synth ((! (_ w f) :min) (! (_ v f) :min)) :lexico)"),
            json!(["3", "3"]),
        ),
        ("x (+ S S)", "(constraint (< (_ w f) 6)) (optimize-synth ((! (- (f 2)) :min)))", json!(["(- 6)"])),
        ("(! (Variable Int) :w 2) (+ S S)", &format!("{twice} (optimize-synth ((! (_ w f) :min)))"), json!(["5"])),
    ] {
        let sandbox = with(productions, rest);
        let answer = sandbox.run("--json --minimize p.sl --certificate c").exits(0).json();
        assert_eq!((&answer["objectives"], &answer["optimal"]), (&values, &json!(true)), "{productions} {rest}");
        assert_confirmed(&sandbox);
    }
}

#[test]
fn the_response_to_optimize_synth_opens_with_the_values() {
    let sandbox = with(
        "(! x :w 4) (! (* 1 x) :w 2)",
        "(optimize-synth ((! (_ w f) :min))) (constraint (= (f 1) 2)) (check-synth)",
    );
    let expected = "(\n(2)\n(define-fun f ((x Int)) Int (* 1 x))\n)\ninfeasible";
    sandbox.run("p.sl -q").answers(expected, 0);
}

#[test]
fn a_constraint_on_weights_can_make_a_problem_infeasible() {
    let question = |most: u32| format!("(constraint (= (f 2) 8)) (constraint (<= (_ w f) {most})) (check-synth)");
    with("x (+ S S)", &question(7)).run("p.sl").exits(0).prints("(define-fun f").never_prints("\n(7)");
    let sandbox = with("x (+ S S)", &question(6));
    sandbox.run("p.sl --certificate c").answers("infeasible", 0).says("With (_ w f) at most 6, no term meets");
    assert_confirmed(&sandbox);
}

#[test]
fn a_problem_that_is_infeasible_at_any_weight_gets_an_ordinary_proof() {
    let sandbox = with("2 (+ S S)", "(constraint (= (f 0) 3)) (optimize-synth ((! (_ w f) :min)))");
    assert_eq!(sandbox.run("--json p.sl --certificate c").json()["cause"]["kind"], "congruence");
    assert_confirmed(&sandbox);
}

#[test]
fn both_checkers_say_which_bound_is_proved_and_refuse_a_forged_one() {
    let sandbox = Sandbox::with(ELEVEN);
    sandbox
        .run("--minimize p.sl --certificate c")
        .says("This solution is optimal: no solution has fewer than 5 nodes.");
    sandbox.run("verify p.sl c").says("proves that no solution has fewer than 5 nodes");
    assert_eq!(sandbox.run("verify --json p.sl c").json()["bound"], json!(["5"]));
    sandbox.check("p.sl c").says("no solution has fewer nodes than 5");
    let certificate = sandbox.read("c");
    let higher = certificate.replace("(better-than 5)", "(better-than 6)");
    for forged in [
        higher.replace("(case (0 4))", "(case (0 5))"),
        higher[..higher.rfind(";@ (part)").unwrap()].to_owned(),
        certificate.replace("(better-than 5)", "(better-than)"),
        certificate.replace(";@ (nodes 0)\n", "").replace("(case (0 4))", "(case)"),
        higher,
    ] {
        assert_ne!(forged, certificate);
        sandbox.write("forged", forged);
        sandbox.run("verify p.sl forged").answers("invalid", 1);
        sandbox.check("p.sl forged").answers("invalid", 1);
    }
    // A part by itself is about a smaller grammar.
    sandbox.write("part", certificate.split(";@ (part)\n").nth(1).unwrap().split("(reset)").next().unwrap());
    sandbox.run("verify p.sl part").answers("invalid", 1);
    sandbox.check("p.sl part").answers("invalid", 1);
}

#[test]
fn without_a_proof_the_best_solution_so_far_is_given() {
    let sandbox =
        Sandbox::with("(synth-fun f ((x Int)) Int) (declare-var y Int) (constraint (= (f y) (+ y 1))) (check-synth)");
    let answer = sandbox.run("--json --minimize p.sl --certificate c").exits(0).json();
    assert_eq!(
        [&answer["objectives"], &answer["optimal"], &answer["lower_bound"]],
        [&json!(["3"]), &json!(false), &json!("1")]
    );
    assert_eq!(sandbox.names(), ["p.sl"]);
    sandbox.run("--minimize p.sl").says("not proved optimal, and f has no grammar");
}

#[test]
fn ctrl_c_prints_the_best_solution_so_far() {
    let sandbox = Sandbox::with(ENDLESS).on_the_clock();
    let mut command = sandbox.process(PROGRAM);
    let mut child =
        command.args(["-v", "--timeout", "0", "p.sl"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    // By the second, the first is held ready.
    lines.by_ref().filter(|line| line.contains("the best solution so far")).nth(1).unwrap();
    sandbox.shell(&format!("kill -INT {}", child.id())).exits(0);
    assert!(lines.any(|line| line.starts_with("note: this solution is not proved optimal")));
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8(output.stdout).unwrap().contains("(define-fun f () Int"));
}

#[test]
fn faults_in_weights_and_objectives_are_named() {
    with("x", "(constraint (< (_ ww f) 2)) (check-synth)").run("p.sl").answers("", 2).says("unknown weight `ww`");
    let open = with("x", "(declare-var y Int) (optimize-synth ((! (f y) :max)))");
    open.run("p.sl").answers("", 2).says("an objective may not mention a declared variable");
    with("(! x :w 1.5)", "(optimize-synth ((! (_ w f) :min)))").run("p.sl").answers("fail", 1).says("not a numeral");
    with("x", "(optimize-synth ((! (f 0) :max)))").run("--emit sygus2 p.sl").answers("", 1).says("cannot be printed");
}

#[test]
fn the_library_minimizes_on_request() {
    in_steps(|| {
        let mut prover = Prover::new().with_timeout(None);
        let plain = prover.decide(ELEVEN).unwrap();
        assert!(plain.objectives().is_empty() && !plain.is_optimal() && plain.certificate().is_none());
        let best = prover.with_minimize(true).decide(ELEVEN).unwrap();
        assert_eq!(
            (best.verdict(), best.objectives(), best.lower_bound()),
            (Verdict::Realizable, &["5".to_owned()][..], None)
        );
        assert!(
            best.is_optimal() && best.certificate().unwrap().contains("(better-than 5)") && best.solution().is_some()
        );
    });
}

/// The samples are never rewritten.
#[test]
fn bounds_of_version_3_are_valid() {
    for name in ["fewest-nodes", "products-then-sums"] {
        let sample = |ending: &str| fs::read(format!("{ROOT}/tests/samples/bounds/{name}.sl{ending}")).unwrap();
        let sandbox = Sandbox::with(sample(""));
        sandbox.write("c", sample(".certificate"));
        assert_confirmed(&sandbox);
    }
}
