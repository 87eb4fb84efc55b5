//! `wuldo-check` on `.uls` triples. `bench.rs` has it confirm the true ones of `sygus-bench/`.

use crate::second_checker::check;
use crate::support::bench;

fn evidence(line: &str, params: &str, body: &str) -> String {
    let params: String = params.split_whitespace().map(|name| format!("({name} Int)")).collect();
    format!(";@ ({line} 0 Q)\n(define-fun Q ({params}) Bool {body})")
}

#[test]
fn what_a_rule_as_published_would_prove_is_invalid() {
    for (name, evidence) in [
        ("lanes-take-different-branches.uls", String::new()),
        ("loop-guard-set.uls", evidence("invariant", "x y", "true")),
        ("loop-in-untaken-branch.uls", evidence("invariant", "x y", "(= y (- 1))")),
        ("summary-not-inductive.uls", evidence("summary", "e", "(= e 2)")),
        ("summary-omits-a-write.uls", evidence("summary", "a b x y", "(= x 1)")),
    ] {
        check(&bench(name).read("p.sl"), &evidence).answers("invalid", 1).says("not shown");
    }
}

#[test]
fn a_summary_of_a_loop_says_nothing_of_lanes_that_do_not_reach_it() {
    let triple = |post: &str| {
        format!(
            "[Stmt L : [(while (< x 0) {{|true|}} skip)] : AAutoHole]
             {{|(and (= x[1] 1) (= x[2] -1))|}} Stmt (if (< 0 x) then Nonterm L else skip) {{|{post}|}}"
        )
    };
    let has_ended = evidence("summary", "x y", "(and (>= x 0) (>= y 0))");
    check(&triple("(= x[1] 7)"), &has_ended).answers("invalid", 1).says("postcondition");
    check(&triple("(= x[2] -1)"), &has_ended).answers("valid", 0);
}

#[test]
fn an_invariant_must_hold_on_entry_and_after_each_turn() {
    let triple = |start: u8, step: u8| {
        format!("[] {{|(= x {start})|}} Stmt (while (< x 9) {{|true|}} (:= x (+ x {step}))) {{|(not (= x 10))|}}")
    };
    let is_odd = evidence("invariant", "x", "(= (mod x 2) 1)");
    check(&triple(1, 2), &is_odd).answers("valid", 0);
    check(&triple(0, 2), &is_odd).answers("invalid", 1);
    check(&triple(1, 3), &is_odd).answers("invalid", 1);
}

#[test]
fn what_is_malformed_or_not_covered_is_refused() {
    for (triple, reason) in [
        ("[] {|true|} Stmt (while (< 0 x) {|true|} skip) {|forall ((i Int)) (= x[i] 0)|}", "infinitely many lanes"),
        ("[] {|true|} Stmt (:= x true) {|true|}", "p.sl:1:24"),
        ("[] {|true|} Int Nonterm N {|true|}", "no such nonterminal"),
        ("[] {|(= x[1] x)|} Stmt skip {|true|}", "needs an index"),
        ("[] {|(= e_t 1)|} Int 1 {|true|}", "another expression"),
        ("[] {|true|} Int (+ 1", "p.sl:1:21"),
    ] {
        check(triple, "").answers("", 2).says(reason);
    }
}
