use super::{check_in_each_form, check_triples};
use crate::logic::RuleName;

#[test]
fn skip() {
    check_in_each_form(
        RuleName::Skip,
        &[
            ("[] {|`(= x@ 1)`|} Stmt skip {|`(= x@ 1)`|}", "proved"),
            ("[] {|`(= x@ 1)`|} Stmt skip {|`(= x@ 2)`|}", "false at goal"),
        ],
    );
}

#[test]
fn assign() {
    check_in_each_form(
        RuleName::Assign,
        &[
            ("[] {|`(= x@ n)`|} Stmt (:= x (+ x 1)) {|`(= x@ (+ n 1))`|}", "proved"),
            ("[] {|`(= x@ n)`|} Stmt (:= x (+ x 1)) {|`(= x@ n)`|}", "false at goal"),
            ("[] {|true|} Stmt (:= x (+ x 1)) {|`(= x@ (+ x@ 1))`|}", "false at goal"),
            ("[] {|`(= y@ 5)`|} Stmt (:= x 1) {|`(= y@ 5)`|}", "proved"),
            ("[] {|`(= y@ x@)`|} Stmt (:= x 1) {|`(= y@ 1)`|}", "false at goal"),
        ],
    );
}

#[test]
fn seq() {
    check_in_each_form(
        RuleName::Seq,
        &[
            ("[] {|true|} Stmt (; (:= x 1) (:= y x)) {|`(= y@ 1)`|}", "proved"),
            ("[] {|true|} Stmt (; (:= y x) (:= x 1)) {|`(= y@ 1)`|}", "false at goal"),
            ("[] {|`(< x@ y@)`|} Stmt (; (:= t x) (:= x y) (:= y t)) {|`(< y@ x@)`|}", "proved"),
            ("[] {|`(< x@ y@)`|} Stmt (; (:= x y) (:= y x)) {|`(< y@ x@)`|}", "false at goal"),
        ],
    );
}

#[test]
fn branch() {
    let nested = "(if (< x 0) then (if (< y 0) then (:= z 1) else (:= z 2)) else skip)";
    check_in_each_form(
        RuleName::If,
        &[
            ("[] {|true|} Stmt (if (< x 0) then (:= x (- x)) else skip) {|`(<= 0 x@)`|}", "proved"),
            ("[] {|true|} Stmt (if (< x 0) then skip else (:= x (- x))) {|`(<= 0 x@)`|}", "false at goal"),
            // The first branch falsifies the guard, which must not send the lane into the second.
            ("[] {|`(< x@ 0)`|} Stmt (if (< x 0) then (:= x 1) else (:= x 2)) {|`(= x@ 1)`|}", "proved"),
            ("[] {|`(< x@ 0)`|} Stmt (if (< x 0) then (:= x 1) else (:= x 2)) {|`(= x@ 2)`|}", "false at goal"),
            (&format!("[] {{|`(= z@ 0)`|}} Stmt {nested} {{|`(<-> (< x@ 0) (< 0 z@))`|}}"), "proved"),
            (&format!("[] {{|`(= z@ 0)`|}} Stmt {nested} {{|`(<-> (< y@ 0) (= z@ 1))`|}}"), "false at goal"),
        ],
    );
}

#[test]
fn lanes_take_their_own_branches() {
    let split = |program: &str, post: &str| {
        format!(
            "[Stmt L : [(while (< x 0) {{|(< x[1] 0)|}} skip)] : None;
              Stmt D : [(while true {{|true|}} skip)] : Some ([] : false);
              Stmt W : [(while (< x 0) {{|true|}} skip)] : Some ([] : (and (<= 0 x[1]) (<= 0 x[2])))]
             {{|(and (= x[1] -1) (= x[2] 1))|}} Stmt (if (< x 0) then skip else {program}) {{|{post}|}}"
        )
    };
    check_triples(
        RuleName::If,
        &[
            (split("(:= x 5)", "(and (= x[1] -1) (= x[2] 5))"), "proved"),
            (split("(:= x 5)", "(= x[1] x[2])"), "false at goal"),
            // The loop would not end on the first lane, which never reaches it.
            (split("Nonterm L", "false"), "false at goal"),
            (split("Nonterm L", "(= x[1] -1)"), "proved"),
            (split("Nonterm W", "false"), "false at goal"),
            (split("Nonterm W", "(and (= x[1] -1) (<= 0 x[2]))"), "proved"),
            (split("Nonterm D", "false"), "proved"),
            (split("(if (< x 0) then Nonterm D else skip)", "false"), "false at goal"),
            (split("(if (< x 0) then (while true {|true|} skip) else skip)", "false"), "false at goal"),
        ],
    );
}

#[test]
fn repeat() {
    let count = |pre: &str, invariant: &str, post: &str| {
        format!("[] {{|`{pre}`|}} Stmt (while (< x 5) {{|`{invariant}`|}} (:= x (+ x 1))) {{|`{post}`|}}")
    };
    check_in_each_form(
        RuleName::While,
        &[
            (count("(= x@ 0)", "(<= x@ 5)", "(= x@ 5)"), "proved"),
            (count("(= x@ 6)", "(<= x@ 5)", "(= x@ 5)"), "false at goal"),
            (count("(= x@ 0)", "(<= x@ 4)", "(= x@ 5)"), "false at goal"),
            (count("(= x@ 0)", "(<= x@ 6)", "(= x@ 5)"), "false at goal"),
            (count("(= x@ 0)", "(<= x@ 5)", "(= x@ 0)"), "false at goal"),
            (count("(= y@ n)", "(= x@ x@)", "(= y@ n)"), "proved"),
            (count("(= x@ n)", "(<= n x@)", "(<= n x@)"), "proved"),
            (count("(= x@ n)", "(<= n x@)", "(= n x@)"), "false at goal"),
        ],
    );
}

#[test]
fn only_the_chosen_guard_fails_at_the_exit() {
    let exit = |post: &str| {
        format!(
            "[Bool B : [(< x 1), (< x 5)] : None]
             {{|`(= x@ 0)`|}} Stmt (while Nonterm B {{|true|}} (:= x (+ x 1))) {{|`{post}`|}}"
        )
    };
    check_in_each_form(RuleName::While, &[(exit("(< 0 x@)"), "proved"), (exit("(< 4 x@)"), "false at goal")]);
}

#[test]
fn a_lane_that_has_left_the_loop_waits() {
    let lanes = |invariant: &str, post: &str| {
        format!(
            "[] {{|(and (= x[1] 0) (= x[2] 9))|}} Stmt (while (< x 5) {{|{invariant}|}} (:= x (+ x 1))) {{|{post}|}}"
        )
    };
    check_triples(
        RuleName::While,
        &[
            (lanes("(and (<= x[1] 5) (= x[2] 9))", "(and (= x[1] 5) (= x[2] 9))"), "proved"),
            (lanes("(= (+ x[1] 9) x[2])", "(< 9 x[2])"), "false at goal"),
        ],
    );
}

/// Every lane counts down to 0 and ends, though after each turn some lanes are still running.
#[test]
fn infinitely_many_lanes_need_not_end_at_the_same_turn() {
    let countdown = |invariant: &str, post: &str| {
        format!(
            "[] {{|forall ((i Int)) (= x[i] i)|}} Stmt (while (< 0 x) {{|{invariant}|}} (:= x (- x 1))) {{|{post}|}}"
        )
    };
    let refused = "I_1 may not say that something exists among infinitely many lanes, which need not end together";
    check_triples(
        RuleName::While,
        &[
            (countdown("exists ((n Int)) forall ((i Int)) (=> (< n i) (= x[i] (- i n)))", "false"), refused),
            (countdown("forall ((n Int)) exists ((i Int)) (< n x[i])", "false"), refused),
            (countdown("(not forall ((i Int)) (<= x[i] 0))", "false"), refused),
            (countdown("(=> forall ((i Int)) (<= x[i] 0) false)", "false"), refused),
            (countdown("(<-> forall ((i Int)) (<= x[i] 0) false)", "false"), refused),
            (countdown("forall ((i Int)) (=> (<= 0 i) (<= 0 x[i]))", "(= x[7] 0)"), "proved"),
            (countdown("(not exists ((i Int)) (and (<= 0 i) (< x[i] 0)))", "(= x[7] 0)"), "proved"),
            (countdown("(<= 0 x[7])", "(= x[7] 0)"), "proved"),
        ],
    );
}
