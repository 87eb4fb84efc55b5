//! The lines on standard error that say why.

mod causes;
mod kinds;
mod repairs;
mod truth;

use crate::problems::*;
use crate::support::{Run, Sandbox, bench};

fn explained(sandbox: &Sandbox, arguments: &str) -> Run {
    let run = sandbox.run(arguments);
    assert!((1..=14).contains(&run.stderr.lines().count()), "{}", run.stderr);
    run
}

#[test]
fn each_kind_of_summary_reads_as_mathematics() {
    let cases = [
        ("coins.sl", "table", "e(0) ∈ {6, 9, 12, "),
        ("two-functions.sl", "range", "f(0) + g(0) = 7"),
        ("missing-character.sl", "table", "does not contain \",\""),
        ("shift-right-from-arithmetic.sl", "table", "bit 0 of e("),
    ];
    for (name, engine, formula) in cases {
        bench(name).run(&format!("-v --engines {engine} p.sl")).says("grammar").says(formula);
    }
    let nested = EVEN.replace("(f 0) 3", "(f (f 0)) 1").replace("(2 (+", "(x (+");
    Sandbox::with(nested).run("-v --engines hull p.sl").says("grammar").says("e(e(");
    bench("bounded-output.sl").run("-v --engines bounds p.sl").says("∃ n: ∀ i: e(i) ≤ n");
}

#[test]
fn a_contradiction_is_blamed_on_the_constraints() {
    explained(&bench("contradictory.sl"), "--engines contradiction p.sl")
        .says("2 constraints conflict")
        .says("  At x = ")
        .says("line 6 needs");
    explained(&bench("missing-argument.sl"), "--engines contradiction p.sl")
        .says("A constraint is at fault")
        .says("f is not given y");
    // The grammar alone would do for a proof here, but no other grammar would help.
    let sandbox = Sandbox::with(EVEN.replace("(= (f 0) 3)", "(and (= (f 0) 3) (= (f 0) 5))"));
    explained(&sandbox, "--repair p.sl").says("whatever the grammar").says("f(0) = 3 and f(0) = 5").never_says("add ");
}

#[test]
fn a_grammar_without_summaries_is_still_blamed() {
    let sandbox = Sandbox::with(EVEN.replace("(2 (+ 2 S))", "(2 4)"));
    explained(&sandbox, "--no-infer p.sl").says("The grammar has only the terms 2 and 4");
}

#[test]
fn a_long_trace_loses_its_middle_unless_asked_for() {
    let sandbox = bench("unsafe-loop.sl");
    sandbox.write("p.sl", sandbox.read("p.sl").replace("(= x 4)", "(= x 30)"));
    explained(&sandbox, "--engines unrolling p.sl")
        .says("more states")
        .says("inv(x = 30)")
        .says("-v shows what was left out");
    sandbox.run("-v --engines unrolling p.sl").says("inv(x = 14)\n    inv(x = 16)\n").never_says("left out");
}

#[test]
fn our_names_avoid_the_users() {
    Sandbox::with(EVEN.replace("(x Int)", "(e Int)")).run("-v p.sl").says("every term t of S, t(0)");
}

#[test]
fn the_other_nonterminals_are_shown_on_request() {
    let declarations: String = (0..30).map(|level| format!("(N{level} Int)")).collect();
    let rules: String = (0..29).map(|level| format!("(N{level} Int (2 (+ N{level} N{})))", level + 1)).collect();
    let grammar = format!("({declarations}) ({rules} (N29 Int (2)))");
    let sandbox = Sandbox::with(EVEN.replace("((S Int)) ((S Int (2 (+ 2 S))))", &grammar));
    explained(&sandbox, "p.sl").says("only even numbers").never_says("term e of N29");
    sandbox.run("-v p.sl").says("term e of N29");
}

#[test]
fn semgus_and_triples_are_explained_too() {
    let explained = |text| explained(&Sandbox::with(text), "p.sl");
    explained(EVEN_SEMGUS).says("need a run with x = 0 and r = 3").says("or every program of E, ");
    explained(TRUE_TRIPLE).says("The triple holds").says("For every program of N, e_t > 1.");
    explained(FALSE_TRIPLE).says("Program: (:= x (+ x 1))\n  Start:   x = 1\n  End:     x = 2\n");
}

#[test]
fn fail_comes_with_what_was_tried_and_what_to_do() {
    let run = explained(&Sandbox::with(MONOTONE), "--engines contradiction --timeout 2 p.sl");
    run.answers("fail", 1).says("Engines tried: contradiction.").says("drop --engines").says("add --solve");
    explained(&Sandbox::with(UNSUPPORTED), "p.sl").says("not supported").says("More time will not help");
}

#[test]
fn advice_suits_the_file() {
    let fails = |text: &str| explained(&Sandbox::with(text), "--engines pieces p.sl");
    fails(MONOTONE)
        .says("add --repair")
        .says(" nodes is a solution")
        .never_says("--summaries")
        .never_says("give a grammar");
    fails(&MONOTONE.replace("((B Bool)) ((B Bool (a b (and B B) (or B B))))", ""))
        .says("give a grammar")
        .never_says("--summaries");
}
