use super::check_scripts;
use crate::logic::RuleName;

const LANGUAGE: &str = "
    (declare-term-types ((S 0)) ((($inc) ($up) ($positive) ($never) ($seq S S) ($sign S S) ($either S S) ($below3 S))))
    (define-funs-rec ((Sem ((t S) (x Int) (y Int)) Bool))
      ((match t (($inc (= y (+ x 1))) ($up (= y (+ x 1)) (= y (+ x 2))) ($positive (and (> x 0) (= y x))) ($never false)
         (($seq a b) (exists ((m Int)) (and (Sem a x m) (Sem b m y))))
         (($sign a b) (and (< x 0) (Sem a x y)) (and (>= x 0) (Sem b x y)))
         (($either a b) (Sem a x y) (Sem b x y))
         (($below3 a) (exists ((m Int)) (and (< x 3) (Sem a x m) (Sem t m y))) (and (>= x 3) (= y x)))))))";

const SAME_STEP: &str = "(= (- |y[1]| |x[1]|) (- |y[2]| |x[2]|))";
const BOTH_GROW: &str = "(and (> |y[1]| |x[1]|) (> |y[2]| |x[2]|))";

/// Checks the grammar `A -> start`, `B -> other` on one example of all the constraints.
fn check(start: &str, other: &str, constraints: &str, summaries: [&str; 2], expected: &str) {
    let commands =
        format!("(synth-fun f () S ((A S) (B S)) ((A S ({start})) (B S ({other})))) (constraint {constraints})");
    check_scripts(RuleName::Sem, LANGUAGE, &[(&commands, &[""], &summaries, expected)]);
}

#[test]
fn sem_on_one_lane() {
    for (start, constraint, summary, expected) in [
        ("$inc ($seq A A)", "(Sem f 0 0)", "(> y x)", "proved"),
        ("$inc ($seq A A)", "(Sem f 0 2)", "(> y x)", "false at goal"),
        ("$inc ($seq A A)", "(Sem f 0 2)", "(= y (+ x 1))", "false at A 2"),
        ("$up", "(Sem f 0 2)", "(= y (+ x 1))", "false at A 1"),
        ("$positive", "(exists ((z Int)) (Sem f 0 z))", "(> x 0)", "proved"),
        ("$positive", "(exists ((z Int)) (Sem f z z))", "(> x 0)", "false at goal"),
        ("$never ($seq A A)", "(Sem f 0 0)", "false", "proved"),
        ("($below3 B)", "(Sem f 0 2)", "(>= y 3)", "proved"),
        ("($below3 B)", "(Sem f 0 3)", "(> y 3)", "false at A 1"),
    ] {
        check(start, "$inc", constraint, [summary, "true"], expected);
    }
}

#[test]
fn sem_on_lanes_that_take_different_rules() {
    let uneven = "(and (Sem f (- 1) 0) (Sem f 0 2))";
    for (start, other, summaries, expected) in [
        ("$inc ($seq A A)", "$inc", [SAME_STEP, "true"], "proved"),
        ("$inc ($seq A A) ($sign A A)", "$inc", [SAME_STEP, "true"], "false at A 3"),
        ("$inc ($seq A A) ($either A A)", "$inc", [SAME_STEP, "true"], "false at A 3"),
        ("$up", "$inc", [SAME_STEP, "true"], "false at A 1"),
        ("($below3 B)", "$inc", [SAME_STEP, SAME_STEP], "false at A 1"),
        // A child without any outcome matters only to the lanes that call it.
        ("$inc ($sign B A)", "$never", ["(= |y[2]| (+ |x[2]| 1))", "false"], "proved"),
        ("$inc ($sign B A)", "$never", ["(and (= |y[2]| (+ |x[2]| 1)) (= |y[1]| 0))", "false"], "false at A 1"),
        ("($below3 B)", "$never", ["false", "false"], "false at A 1"),
        ("($below3 B)", "$never", ["(>= |x[1]| 3)", "false"], "proved"),
        // The first lane does not call `$positive`, which would have no outcome there.
        ("($either B B)", "$positive", ["(> |x[1]| 0)", "(and (> |x[1]| 0) (> |x[2]| 0))"], "proved"),
        ("($below3 B)", "$positive", ["(> |x[1]| 3)", "(and (> |x[1]| 0) (> |x[2]| 0))"], "false at A 1"),
        ("$inc ($sign A A) ($either A A)", "$inc", [BOTH_GROW, "true"], "false at goal"),
    ] {
        check(start, other, uneven, summaries, expected);
    }
}

#[test]
fn only_what_a_constraint_demands_is_a_lane() {
    for (constraint, expected) in [
        ("(and (Sem f 0 0) (not (Sem f 0 1)))", "proved"),
        ("(and (Sem f 0 1) (not (Sem f 0 0)))", "false at goal"),
        ("(and (Sem f 0 1) (or (Sem f 0 0) (Sem f 1 2)))", "false at goal"),
        ("(and (Sem f 0 1) (=> (Sem f 0 0) false))", "false at goal"),
        ("(exists ((z Int)) (and (Sem f 0 z) (< z 1)))", "proved"),
        ("(exists ((z Int)) (and (Sem f 0 z) (< z 2)))", "false at goal"),
    ] {
        check("$inc", "$inc", constraint, ["(> y x)", "true"], expected);
    }
}

#[test]
fn a_relation_may_have_no_argument_but_the_term() {
    let language = "
        (declare-term-types ((S 0)) ((($one) ($guarded S))))
        (define-funs-rec ((Sem ((t S) (y Int)) Bool) (Safe ((t S)) Bool))
          ((match t (($one (= y 1)) (($guarded a) (and (Safe a) (= y 2)))))
           (match t (($one false) (($guarded a) (Sem a 3))))))
        (synth-fun f () S)";
    let both = "(constraint (and (Sem f 1) (Sem f 2)))";
    check_scripts(
        RuleName::Sem,
        language,
        &[
            (both, &[""], &["(= |y[1]| |y[2]| 1)", "false"], "proved"),
            (both, &[""], &["(= |y[1]| |y[2]| 1)", "true"], "false at S.Sem 2"),
            ("(constraint (Safe f))", &["", ""], &["false", "(= y 1)"], "proved"),
        ],
    );
}
