use super::{check_in_each_form, check_scripts, check_triples};
use crate::logic::RuleName;

#[test]
fn op() {
    check_in_each_form(
        RuleName::Op,
        &[
            ("[] {|true|} Int 2 {|`(= e_t@ 2)`|}", "proved"),
            ("[] {|true|} Int 2 {|`(= e_t@ 3)`|}", "false at goal"),
            ("[] {|true|} Int x {|`(= e_t@ x@)`|}", "proved"),
            ("[] {|true|} Int x {|`(= e_t@ y@)`|}", "false at goal"),
            ("[] {|`(< y@ x@)`|} Int (- x y) {|`(< 0 e_t@)`|}", "proved"),
            ("[] {|`(< y@ x@)`|} Int (- y x) {|`(< 0 e_t@)`|}", "false at goal"),
            ("[] {|true|} Int (- (+ x 1) (+ x 3)) {|`(= e_t@ -2)`|}", "proved"),
            ("[] {|true|} Int (- (+ x 1) (+ x 3)) {|`(= e_t@ 0)`|}", "false at goal"),
            ("[] {|`(= x@ y@)`|} Bool (and (<= x y) (not (< x y))) {|`b_t@`|}", "proved"),
            ("[] {|`(= x@ y@)`|} Bool (and (<= x y) (< x y)) {|`b_t@`|}", "false at goal"),
            ("[] {|true|} Int (if (< x 0) then (- x) else x) {|`(<= 0 e_t@)`|}", "proved"),
            ("[] {|true|} Int (if (< x 0) then x else (- x)) {|`(<= 0 e_t@)`|}", "false at goal"),
            ("[] {|true|} Bool (bv< (bvand x #x00000001) #x00000002) {|`b_t@`|}", "proved"),
            ("[] {|true|} Bool (bv< (bvor x #x00000001) #x00000002) {|`b_t@`|}", "false at goal"),
        ],
    );
}

#[test]
fn op_keeps_lanes_apart_and_captures_nothing() {
    check_triples(
        RuleName::Op,
        &[
            ("[] {|(< x[-1] x[0])|} Int (+ x 1) {|(< e_t[-1] e_t[0])|}", "proved"),
            ("[] {|(< x[-1] x[0])|} Int (+ x 1) {|(= e_t[-1] e_t[0])|}", "false at goal"),
            ("[] {|true|} Int x {|forall ((x Int)) (= e_t x)|}", "false at goal"),
            ("[] {|true|} Int x {|forall ((i Int)) (= e_t[(+ i 1)] x[(+ i 1)])|}", "proved"),
            ("[] {|true|} Int x {|forall ((i Int)) (= e_t[(+ i 1)] x[i])|}", "false at goal"),
        ],
    );
}

#[test]
fn op_gives_division_by_zero_no_value() {
    let grammar = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int ((div 4 x) (mod 4 x)))))";
    check_scripts(
        RuleName::Op,
        grammar,
        &[
            ("(constraint (= (f 1) 7))", &[""], &[], "proved"),
            ("(constraint (= (f 0) 7))", &[""], &[], "false at goal"),
            ("(constraint (= (f 0) 7))", &[""], &["(< |e[1]| 5)"], "false at S 1"),
        ],
    );
}

#[test]
fn constant() {
    let alone = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int ((Constant Int))))) (declare-var v Int)";
    check_scripts(
        RuleName::Const,
        alone,
        &[
            ("(constraint (= (f v) v))", &["1"], &[], "false at goal"),
            ("(constraint (= (f v) v))", &["1", "2"], &[], "proved"),
            ("(constraint (>= (f v) v))", &["1", "2"], &[], "false at goal"),
            ("(constraint (= (f v) v))", &["1", "2"], &["(= |e[1]| |e[2]|)"], "proved"),
            ("(constraint (= (f v) v))", &["1", "2"], &["(= |e[1]| |e[2]| 0)"], "false at S 1"),
            ("(constraint (= (f v) v))", &["index"], &["(= (select e 1) (select e 2))"], "proved"),
            ("(constraint (= (f v) v))", &["index"], &["(= (select e 1) 0)"], "false at S 1"),
        ],
    );
    let twice = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int ((ite (< x 0) (Constant Int) (Constant Int))))))";
    check_scripts(
        RuleName::Const,
        twice,
        &[
            ("(constraint (< (f 1) (f 2)))", &[""], &[], "proved"),
            ("(constraint (< (f (- 1)) (f 2)))", &[""], &[], "false at goal"),
        ],
    );
}

#[test]
fn any() {
    check_scripts(
        RuleName::Any,
        "(synth-fun f ((x Int)) Int) (declare-var v Int)",
        &[
            ("(constraint (< v (f 0) 1))", &["0"], &[], "proved"),
            ("(constraint (< v (f 0) 2))", &["0"], &[], "false at goal"),
            ("(constraint (= (f 0) v))", &["1", "2"], &[], "proved"),
            ("(constraint (= (f v) v))", &["1", "2"], &[], "false at goal"),
            ("(constraint (and (= (f v) v) (< v 5)))", &["index"], &[], "proved"),
            ("(constraint (= (f v) v))", &["index"], &[], "false at goal"),
        ],
    );
}
