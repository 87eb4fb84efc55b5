//! `--solve`: cvc5 on the problem itself, beside our engines.

use crate::problems::{EVEN, MALFORMED, SOLUTION, SOLVABLE};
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
    sandbox.shell("cvc5 --lang=sygus2 p.sl").assert().failure();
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
    sandbox.run("--solve --engines unrolling p.sl").answers("fail", 1).says("cvc5 says infeasible");
}

#[test]
fn a_wrong_solution_from_cvc5_is_not_printed() {
    let sandbox = answering(SOLVABLE, "(define-fun f ((x Int)) Int x)");
    sandbox.run("--solve --cvc5 ./cvc5 --engines unrolling p.sl").answers("fail", 1).says("not accepted");
}

#[test]
fn options_pass_through() {
    let sandbox = answering(SOLVABLE, "(define-fun f ((x Int)) Int (+ x 1))");
    sandbox.run("--solve --cvc5 ./cvc5 --cvc5-arg --sygus-enum=fast --engines unrolling p.sl").answers(SOLUTION, 0);
    assert!(sandbox.read("arguments").contains("--sygus-enum=fast"));
}

#[test]
fn a_file_that_we_cannot_decide_or_read_is_passed_on() {
    let popped = SOLVABLE.replace("(constraint", "(push 1) (constraint false) (pop 1) (constraint");
    for text in [popped, SOLVABLE.replace("(constraint", "(get-assertions) (constraint")] {
        let sandbox = Sandbox::with(format!("(set-option :produce-assertions true)\n{text}"));
        let answer = sandbox.run("--json --solve --engines range p.sl").exits(0).json();
        assert_eq!((&answer["solution"], &answer["engine"]), (&SOLUTION.into(), &"cvc5".into()));
        assert_eq!(
            answer["checked"] == false,
            answer["notes"][0].as_str().is_some_and(|note| note.contains("not checked"))
        );
    }
    Sandbox::with(MALFORMED).run("--solve p.sl").answers("", 2).says("did you mean `year`?");
}

#[test]
fn cvc5_gets_the_users_own_text() {
    let text = format!("; mine\n(set-option :sygus-enum fast)\n{SOLVABLE}");
    let sandbox = Sandbox::with(&text);
    sandbox.write_script(
        "cvc5",
        "#!/bin/sh\ncase \"$*\" in *sygus*) tee text | cvc5 \"$@\" ;; *) exec cvc5 \"$@\" ;; esac\n",
    );
    sandbox.run("--solve --cvc5 ./cvc5 --engines range p.sl").answers(SOLUTION, 0);
    assert_eq!(sandbox.read("text"), text.trim_end());
}

#[test]
fn each_check_synth_next_gets_another_solution() {
    let sandbox = Sandbox::with(
        "(set-logic LIA) (synth-fun f ((x Int)) Int ((S Int)) ((S Int (0 x (+ x 1)))))
         (declare-var y Int) (constraint (>= (f y) y)) (check-synth) (check-synth-next)",
    );
    for engines in ["range", "search"] {
        let run = sandbox.run(&format!("--solve --engines {engines} p.sl"));
        run.exits(0).prints(SOLUTION).prints("Int x)").never_says("ignored");
    }
}

#[test]
fn cvc5s_own_time_limit_is_no_fault_but_a_crash_is() {
    let sandbox = Sandbox::with(EVEN);
    sandbox.run("--solve --engines unrolling --cvc5-arg --tlimit=100 p.sl").answers("fail", 1).says("--tlimit");
    sandbox.write_script("cvc5", "#!/bin/sh\nkill -s KILL $$\n");
    sandbox.run("--solve --engines unrolling --cvc5 ./cvc5 p.sl").answers("", 3).says("cvc5 is broken");
}
