//! `--solve`: cvc5 on the problem itself, beside our engines.

use crate::problems::{EVEN, SOLUTION, SOLVABLE};
use crate::support::{Sandbox, bench};

/// A cvc5 that is the real one, except that its solution is `definition`, and notes its arguments.
fn answering(problem: &str, definition: &str) -> Sandbox {
    let sandbox = Sandbox::with(problem);
    sandbox.write_script(
        "cvc5",
        format!(
            r#"#!/bin/sh
case "$*" in *sygus*) ;; *) exec cvc5 "$@" ;; esac
echo "$*" > arguments
cvc5 "$@" | while IFS= read -r line; do
    case "$line" in "(define-fun"*) echo '{definition}' ;; *) printf '%s\n' "$line" ;; esac
done
"#
        ),
    );
    sandbox
}

#[test]
fn cvc5_solves_a_version_1_file_that_it_would_refuse() {
    let sandbox = Sandbox::with(
        "(set-logic LIA) (synth-fun f ((x Int)) Int ((Start Int (x -1 (+ Start Start)))))
         (declare-var x Int) (constraint (= (f x) (- x 1))) (check-synth)",
    );
    assert_ne!(sandbox.shell("cvc5 --lang=sygus2 p.sl").code, Some(0));
    let answer = sandbox.run("--json --solve --engines range p.sl").exits(0).json();
    assert_eq!((&answer["verdict"], &answer["engine"]), (&"realizable".into(), &"cvc5".into()));
}

#[test]
fn a_proof_ends_the_search_that_cvc5_would_never_end() {
    Sandbox::with(EVEN).run("--solve p.sl").answers("infeasible", 0);
}

#[test]
fn infeasible_from_cvc5_alone_is_reported_and_not_answered() {
    let sandbox = bench("contradictory.sl");
    sandbox.run("--solve --timeout 100 --engines unrolling p.sl").answers("fail", 1).says("cvc5 says infeasible");
}

#[test]
fn a_wrong_solution_from_cvc5_is_not_printed() {
    let sandbox = answering(SOLVABLE, "(define-fun f ((x Int)) Int x)");
    sandbox.run("--solve --timeout 100 --cvc5 ./cvc5 --engines unrolling p.sl").answers("fail", 1).says("not accepted");
}

#[test]
fn options_pass_through() {
    let sandbox = answering(SOLVABLE, "(define-fun f ((x Int)) Int (+ x 1))");
    sandbox.run("--solve --cvc5 ./cvc5 --cvc5-arg --sygus-enum=fast --engines unrolling p.sl").answers(SOLUTION, 0);
    assert!(sandbox.read("arguments").contains("--sygus-enum=fast"));
}
