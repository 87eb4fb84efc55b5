//! `wuldo-check`: it confirms true proofs, rejects forged ones and refuses what it does not cover.

use std::process::Stdio;

use crate::problems::*;
use crate::support::{CHECKER, ROOT, Run, Sandbox, assert_ended, wait_until};

/// Whichever of these is first, its proof has finitely many examples.
const FINITELY_MANY: &str = "indistinguishable,range,table,affine,pieces,finite,contradiction,hull";
const IS_EVEN: &str = ";@ (example (0))\n;@ (summary 0 Q)\n(define-fun Q ((e Int)) Bool (= (mod e 2) 0))";

/// A sandbox with the problem, and a certificate `c` that has nothing but this evidence.
fn claiming(problem: &str, evidence: &str) -> Sandbox {
    let sandbox = Sandbox::with(problem);
    sandbox.write("c", format!(";@ (wuldo-sygus-certificate 1)\n{evidence}\n"));
    sandbox
}

#[track_caller]
pub fn check(problem: &str, evidence: &str) -> Run {
    claiming(problem, evidence).check("p.sl c")
}

/// The function `f` over `x` with these productions of `S`, between other commands.
fn problem(before: &str, productions: &str, after: &str) -> String {
    format!("{before} (synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions})))) {after} (check-synth)")
}

#[test]
fn proofs_of_each_kind_of_problem_are_valid() {
    let problems = [
        problem("(define-fun twice ((y Int)) Int (+ y y))", "(twice S) 2", "(constraint (= (f 0) 3))"),
        problem("", "0 (let ((y S)) (+ y y 2))", "(constraint (let ((z 3)) (= (f z) z)))"),
        problem("", "(Constant Int)", "(declare-var y Int) (constraint (= (f y) y))"),
        problem("", "(Variable Int) (+ S S)", "(constraint (= (f 2) 5))"),
        problem("", "x (+ S 2)", "(constraint (= (f (f 0)) 1))"),
        problem("", "2 (+ S S)", "(declare-var y Int) (assume (> y 0)) (constraint (= (f y) (+ y y 1)))"),
        problem("", "2 (+ S S)", "(constraint (forall ((y Int)) (=> (> y 5) (= (f y) y))))"),
        problem("(declare-fun g (Int) Int)", "2 (+ S S)", "(constraint (= (f 0) (+ 1 (* 2 (g 0)))))"),
        problem("(define-fun + ((a Int) (b Int)) Int 0)", "0 (+ x 1)", "(constraint (= (f 0) 1))"),
        "(declare-datatype |a list| ((nil) (cons (is-nil Int) (tail |a list|))))
         (synth-fun f ((l |a list|)) Int ((S Int)) ((S Int ((is-nil l) (ite ((_ is nil) l) 0 2)))))
         (constraint (= (f (cons 4 nil)) 1)) (check-synth)"
            .to_owned(),
        "(synth-fun p ((x Int)) Bool) (chc-constraint ((x Int)) (= x 0) (p x))
         (chc-constraint ((x Int)) (and (p x) (< x 1)) false) (check-synth)"
            .to_owned(),
        r#"(synth-fun f ((s String)) String ((S String)) ((S String (s """\u{e9}" (str.++ S S)))))
           (constraint (= (f "ab") "a")) (check-synth)"#
            .to_owned(),
        MONOTONE.to_owned(),
    ];
    for text in problems {
        let sandbox = Sandbox::with(&text);
        sandbox.run(&format!("-q --engines {FINITELY_MANY} --certificate c p.sl")).answers("infeasible", 0);
        sandbox.check("p.sl c").assert().append_context("problem", text).stdout("valid\n").success();
    }
}

#[test]
fn certificates_of_version_1_are_valid() {
    let samples = format!("{ROOT}/tests/samples/version-1");
    for name in ["even.sl", "two-functions.sl", "unsafe-loop.sl", "three-pieces-from-one-ite.sl"] {
        let sandbox = Sandbox::with(std::fs::read(format!("{samples}/{name}")).unwrap());
        sandbox.write("c", std::fs::read(format!("{samples}/{name}.certificate")).unwrap());
        sandbox.second_opinion(sandbox.path("c").to_str().unwrap()).answers("valid", 0);
    }
}

#[test]
fn a_time_limit_of_0_is_none() {
    claiming(EVEN, IS_EVEN).check("--timeout 0 p.sl c").answers("valid", 0);
}

#[test]
fn only_the_evidence_counts() {
    check(EVEN, &format!(";@ (problem \"another\")\n{IS_EVEN}\n(assert nonsense\n; sha256 0")).answers("valid", 0);
    let queries = "(assert false)\n(check-sat)";
    check(SOLVABLE, &format!(";@ (example (0))\n{queries}")).answers("invalid", 1);
}

#[test]
fn a_proof_does_not_carry_over_to_a_problem_that_has_a_solution() {
    let odd = "(constraint (= (f 0) 3))";
    let cases = [
        (problem("", "2 (+ 2 S)", "(constraint (= (f 0) 4))"), "the examples rule out"),
        (problem("", "2 (+ 2 S) (+ 1 S)", odd), "production 3 of \"S\""),
        (problem("", "2 (Constant Int)", odd), "production 2"),
        (problem("", "(Variable Int)", "(constraint (= (f 3) 3))"), "production 1"),
        (problem("(define-fun + ((a Int) (b Int)) Int 3)", "2 (+ 2 S)", odd), "production 2"),
        (problem("(define-fun mod ((a Int) (b Int)) Int (- a 2))", "2 3", odd), "production 2"),
        (problem("", "2 (+ 2 S)", "(assume (= (f 0) 4)) (constraint (= (f 0) 3))"), "the examples rule out"),
        (problem("", "2 (div 2 x)", odd), "production 2"),
    ];
    for (text, reason) in cases {
        check(&text, IS_EVEN).answers("invalid", 1).says(reason);
    }
}

#[test]
fn forged_evidence_is_never_valid() {
    let solvable = problem("", "x (+ S S)", "(declare-var y Int) (constraint (= (f y) (* 2 y)))");
    let summary =
        |body: &str| format!(";@ (example (0) (0 1))\n;@ (summary 0 Q)\n(define-fun Q ((e Int)) Bool {body})");
    let invalid = [
        summary("false"),
        summary("true"),
        summary("(= e 1)"),
        summary("(= e y)"),
        summary("(exists ((k Int)) (= e (+ k k 1)))") + "\n;@ (instances 1 (0 (0)))\n;@ (instances 2 (0 (c!1)))",
        summary("(exists ((k Int)) (= e (+ k k 1)))") + "\n;@ (instances 1 (0))\n;@ (instances 2 (0))",
        summary("(exists ((k Int)) (= e (+ k k 1)))") + "\n;@ (instances 1 (0 (0)))\n;@ (instances 2 (0 (0.5)))",
        summary("false").replace("(e Int)", "(e Bool)"),
        summary("false").replace("(e Int)", ""),
        summary("false").replace("summary 0", "summary 1"),
        summary("false").replace("(example (0)", "(example (1)"),
        ";@ (example (0) (0 1))".to_owned(),
        String::new(),
    ];
    for evidence in invalid {
        check(&solvable, &evidence).assert().append_context("evidence", evidence).stdout("invalid\n").code(1);
    }
    let refused = [summary("false") + "\n;@ (assume 0)", summary("(Q e)")];
    for evidence in refused {
        check(&solvable, &evidence).answers("", 2);
    }
    // No integer lies between 0 and 1.
    let vacuous = "(synth-fun f () Int) (declare-var y Int) (constraint (not (< 0 y 1))) (check-synth)";
    check(vacuous, ";@ (example (0) (0 0.5))").answers("invalid", 1).says("wrong sort");
    let vacuous = "(declare-fun g (Int) Int) (synth-fun f () Int) (constraint (not (< 0 (g 0) 1))) (check-synth)";
    check(vacuous, ";@ (example (0) ((g 0) 0.5))").answers("invalid", 1).says("wrong sort");
}

#[test]
fn a_name_means_what_it_does_on_the_sorts_of_its_arguments() {
    let overloaded = |definition: &str, sort: &str, production: &str, value: &str| {
        format!(
            "{definition} (synth-fun f () {sort} ((S {sort})) ((S {sort} ({production}))))
                 (constraint (= f {value})) (check-synth)"
        )
    };
    let on_nibbles = "(define-fun bvadd ((a (_ BitVec 4)) (b (_ BitVec 4))) (_ BitVec 4) (bvor a b))";
    for (definition, sort, production, yielded, other) in [
        (on_nibbles, "(_ BitVec 8)", "(bvadd #x01 #x01)", "#x02", "#x01"),
        (on_nibbles, "(_ BitVec 4)", "(bvadd #x1 #x1)", "#x1", "#x2"),
        ("(define-fun + ((a Int) (b Int)) Int a)", "Real", "(+ 0.5 1.0)", "1.5", "0.5"),
        ("(define-fun - ((a Int)) Int a)", "Int", "(- 3 (- 1))", "2", "4"),
        ("(define-fun = ((a Bool) (b Bool)) Bool false)", "Int", "(ite (= 1 1) 1 0)", "1", "0"),
        ("(define-fun half ((a Real)) Real (/ a 2))", "Real", "(half 1)", "0.5", "0"),
        ("(define-fun S () Int 7)", "Int", "(S)", "7", "8"),
    ] {
        check(&overloaded(definition, sort, production, yielded), ";@ (example (0))").answers("invalid", 1);
        check(&overloaded(definition, sort, production, other), ";@ (example (0))").answers("valid", 0);
    }
}

#[test]
fn what_is_not_covered_is_refused_with_its_place() {
    let odd = "(constraint (= (f 0) 3))";
    let cases = [
        (problem("", "x (let ((x 3)) S)", odd), "hidden name"),
        (problem("(declare-var y Int) (define-fun z () Int y)", "2 z", odd), "declared variable"),
        (problem("", "2 (f S)", odd), "calls a function to synthesize"),
        (problem("", "2 (+ 2 S)", "(push 1) (constraint (= (f 0) 3)) (pop 1)"), "\"push\""),
        (problem("(define-fun g () Int 1) (define-fun g () Int 2)", "2", odd), "declared twice"),
        (problem("", "(Variable Int) (let ((z 3)) S)", odd).replace("((S Int)) ", ""), "SyGuS 1"),
        (problem("(define-fun g () Int 0.5)", "2", odd), "wrong sort"),
        (problem("(define-fun g ((y Int)) Int y)", "2 (g 0.5)", odd), "these sorts"),
        (problem("(define-fun < ((a Real) (b Real)) Bool true)", "(ite (< 1 0) 2 3)", odd), "these sorts"),
        (problem("(define-fun-rec g ((n Int)) Int (+ 1 (g n)))", "3", odd), "not shown to end"),
        (TWO_QUESTIONS.to_owned(), "p.sl:6:1: a second"),
        (EVEN.replace("(check-synth)", ""), "no `check-synth`"),
        (MALFORMED.to_owned(), "p.sl:4:22"),
        (EVEN.replace("3))", "3)"), "p.sl:3:1: this is never closed"),
        ("(".repeat(100_000), "too deep"),
    ];
    for (text, reason) in cases {
        check(&text, IS_EVEN).answers("", 2).says(reason);
    }
    let declared = problem("(declare-fun g (Int) Int)", "2", "(constraint (= (f 0) (g 0)))");
    check(&declared, ";@ (example (0) ((g 0) 7))").answers("valid", 0);
    check(&declared, ";@ (example (0) ((g 0) 2))").answers("invalid", 1);
    check(&declared, ";@ (example (0) ((g 1) 7))").answers("invalid", 1);
    let called = problem("(declare-fun g (Int) Int)", "(g 0)", "(constraint (= (f 0) (g 0)))");
    check(&called, ";@ (example (0) ((g 0) 7))").answers("invalid", 1).says("no grammar calls");
    let sandbox = claiming(EVEN, IS_EVEN);
    sandbox.check("p.sl p.sl").answers("", 2).says("not a certificate");
    sandbox.check("p.sl none").answers("", 2).says("cannot read none");
    sandbox.check("p.sl").answers("", 2).says("Usage");
}

#[test]
fn no_name_from_a_file_reaches_the_solver() {
    let sandbox = Sandbox::with(
        "(declare-sort hush1 0) (declare-datatype hush2 ((hush3 (hush4 Int)))) (declare-fun hush5 (Int) Int)
         (synth-fun hush6 ((hush7 hush2)) Int ((hush8 Int)) ((hush8 Int ((hush4 hush7) (+ hush8 hush8)))))
         (constraint (= (hush6 (hush3 2)) (+ (str.len \"hush9\") (* 2 (hush5 0))))) (check-synth)",
    );
    sandbox.write_script("solver", "#!/bin/sh\ntee -a log | cvc5 \"$@\"\n");
    sandbox.run("--certificate c p.sl").answers("infeasible", 0);
    sandbox.check("--cvc5 ./solver p.sl c").answers("valid", 0);
    sandbox.shell("cat log").prints("declare-datatypes").never_prints("hush");
}

/// Stand-ins: a cvc5 that runs `action` for each `check-sat`, and a z3 that agrees to anything from its fourth
/// turn on. So cvc5 has had over a minute by then, and not only the first turn's second.
fn with_stand_ins(action: &str) -> Sandbox {
    let sandbox = claiming("(synth-fun f () Int) (constraint (= f 1)) (check-synth)", ";@ (example (0))");
    let script =
        |action| format!("#!/bin/sh\nwhile read -r line; do [ \"$line\" != '(check-sat)' ] || {{ {action}; }}; done\n");
    sandbox.write_script("first", script(action));
    sandbox.write_script("second", script("echo >>turns; [ $(wc -l <turns) -ge 4 ] && echo unsat || echo unknown"));
    sandbox
}

#[test]
fn a_solvers_error_is_final() {
    let arguments = "--cvc5 ./first --z3 ./second p.sl c";
    with_stand_ins("echo unknown").check(arguments).answers("valid", 0);
    let alone = "--cvc5 ./first --z3 ./none p.sl c";
    with_stand_ins("echo unknown").check(alone).answers("", 2).says("no solver decides");
    with_stand_ins(r#"echo '(error "no")'; echo unsat"#).check(arguments).answers("", 2).says("(error");
    for action in ["kill -s SEGV $$", "echo 'un sat'"] {
        with_stand_ins(action).check(arguments).answers("", 3).says("broken");
    }
    with_stand_ins("true").check("--cvc5 ./none --z3 ./second p.sl c").answers("", 3).says("cvc5 is missing");
}

#[test]
fn no_solver_outlives_it() {
    let sandbox = with_stand_ins(r#"trap '' TERM HUP; sleep 600 & echo "$$ $!" >>pids; wait"#);
    sandbox.write("pids", "");
    let mut process = sandbox.process(CHECKER);
    let mut child = process.args("--cvc5 ./first --z3 ./none p.sl c".split(' ')).stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| sandbox.read("pids").ends_with('\n'));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_ended(&sandbox.read("pids"));
    sandbox.check("--timeout 0.2 --cvc5 ./first --z3 ./none p.sl c").answers("", 2).says("no solver decides");
    assert_ended(&sandbox.read("pids"));
}
