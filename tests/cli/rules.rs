//! Mistakes in SemGuS problems with state, one for each kind of learned summary. As in `first_sight`, each has
//! `«mistake|meant»` in it, and the proof goes through a solver, `verify`, the second checker and a summary file.

use crate::first_sight::{proves, proves_only_the_mistake};

/// The search for solutions cannot take a list or a string apart, so it is not asked. The engine must give up.
#[track_caller]
fn proves_without_search(cause: &str, text: &str) {
    proves_only_the_mistake("learned", cause, text).run("--engines learned p.sl").answers("fail", 1);
}

/// A language of commands on the state `s` of this sort, with `$then` for a sequence.
fn commands(sort: &str, constructors: &str, arms: &str) -> String {
    format!(
        "(declare-term-types ((C 0)) (({constructors} ($then C C))))
         (define-funs-rec ((Run ((t C) (s {sort}) (out {sort})) Bool))
           ((! (match t ({arms} (($then a b) (exists ((mid {sort})) (and (Run a s mid) (Run b mid out))))))
               :input (s) :output (out))))
         (synth-fun f () C)"
    )
}

fn stack_machine(constraints: &str) -> String {
    let arms = "($dup (exists ((a Int) (r L)) (and (= s (cons a r)) (= out (cons a s)))))
        ($add (exists ((a Int) (b Int) (r L)) (and (= s (cons a (cons b r))) (= out (cons (+ a b) r)))))";
    format!("{LIST} {} {constraints}", commands("L", "($dup) ($add)", arms))
}

const LIST: &str = "(declare-datatypes ((L 0)) (((nil) (cons (hd Int) (tl L)))))";

/// Statements on `x` and `y`. Only `x` can be assigned, and the grammar for expressions has these leaves.
fn statements(leaves: &str, constraints: &str) -> String {
    format!(
        "(declare-term-types ((S 0) (E 0)) ((($set E) ($then S S) ($if E S S)) (($x) ($y) ($one) ($minus E E))))
         (define-funs-rec
           ((Run ((t S) (x Int) (y Int) (x2 Int) (y2 Int)) Bool) (Eval ((t E) (x Int) (y Int) (v Int)) Bool))
           ((! (match t
              ((($set e) (and (Eval e x y x2) (= y2 y)))
               (($then a b) (exists ((u Int) (w Int)) (and (Run a x y u w) (Run b u w x2 y2))))
               (($if e a b) (exists ((v Int)) (and (Eval e x y v) (> v 0) (Run a x y x2 y2)))
                            (exists ((v Int)) (and (Eval e x y v) (<= v 0) (Run b x y x2 y2))))))
              :input (x y) :output (x2 y2))
            (! (match t (($x (= v x)) ($y (= v y)) ($one (= v 1))
               (($minus a b) (exists ((u Int) (w Int)) (and (Eval a x y u) (Eval b x y w) (= v (- u w)))))))
              :input (x y) :output (v))))
         (synth-fun f () S ((P S) (V E)) ((P S (($set V) ($then P P) ($if V P P))) (V E ({leaves} ($minus V V)))))
         {constraints}"
    )
}

#[test]
fn statements_keep_a_common_divisor() {
    proves("learned", "congruence", &statements("$x $y", "(constraint (Run f 21 15 «5|6» 15))"));
}

#[test]
fn the_wrong_example_may_come_after_many_right_ones() {
    let right: String = (1..80).map(|x| format!("(constraint (Run f {x} 1 {x} 1))")).collect();
    proves("learned", "unchanged", &statements("$x $y $one", &format!("{right} (constraint (Run f 3 8 3 «3|8»))")));
}

#[test]
fn a_variable_is_never_assigned() {
    proves("learned", "unchanged", &statements("$x $y $one", "(constraint (Run f 3 8 8 «3|8»))"));
}

#[test]
fn two_examples_contradict_each_other() {
    let examples = "(constraint (Run f 3 8 8 8)) (constraint (Run f 3 «8 2 8|2 2 2»))";
    proves("learned", "indistinguishable-inputs", &statements("$x $y $one", examples));
}

#[test]
fn a_variable_is_never_read_under_forall() {
    let copies = "(constraint (forall ((y Int)) (=> (> y 2) (Run f 1 y y y))))";
    proves("learned", "indistinguishable-inputs", &statements("$x «$one|$y»", copies));
}

#[test]
fn every_item_of_a_stack_stays_positive() {
    proves_without_search("measure", &stack_machine("(constraint (Run f (cons 2 (cons 1 nil)) (cons «(- 3)|3» nil)))"));
}

#[test]
fn products_keep_the_items_of_a_stack_even() {
    let arms = "($two (= out (cons 2 s)))
        ($sub (exists ((a Int) (b Int) (r L)) (and (= s (cons a (cons b r))) (= out (cons (- b a) r)))))
        ($mul (exists ((a Int) (b Int) (r L)) (and (= s (cons a (cons b r))) (= out (cons (* b a) r)))))";
    let machine = commands("L", "($two) ($sub) ($mul)", arms);
    proves_without_search("measure", &format!("{LIST} {machine} (constraint (Run f (cons 6 nil) (cons «3|4» nil)))"));
}

#[test]
fn a_pipeline_of_maps_keeps_the_length() {
    let arms = "($double (and (= s nil) (= out nil))
        (exists ((a Int) (r L) (r2 L)) (and (= s (cons a r)) (Run t r r2) (= out (cons (* 2 a) r2)))))";
    let example = "(constraint (Run f (cons 1 (cons 0 nil)) (cons 2 «nil|(cons 0 nil)»)))";
    proves_without_search("length", &format!("{LIST} {} {example}", commands("L", "($double)", arms)));
}

#[test]
fn a_pipeline_makes_no_new_character() {
    let arms = r#"($join (= out (str.replace_all s " " "-"))) ($root (= out (str.++ "/" s)))"#;
    let example = r#"(constraint (Run f "a b" "/a«_|-»b"))"#;
    proves("learned", "missing-character", &(commands("String", "($join) ($root)", arms) + example));
}

#[test]
fn a_register_keeps_its_low_bits_clear() {
    let arms = "($shl (= out (bvshl s #x01))) ($neg (= out (bvneg s))) ($set (= out (bvadd s #x0c)))";
    let machine = commands("(_ BitVec 8)", "($shl) ($neg) ($set)", arms);
    proves("learned", "fixed-bits", &(machine + "(constraint (Run f #x30 «#x03|#x60»))"));
}

#[test]
fn a_constraint_on_all_runs_needs_a_replay() {
    let all_runs = "(constraint (forall ((y Int) (u Int) (w Int)) (=> (Run f 0 y u w) (= u «1|0»))))";
    proves("learned", "unchanged", &statements("$x", all_runs));
}

#[test]
fn a_matcher_cannot_tell_two_digits_apart() {
    proves_without_search(
        "words",
        r#"(declare-term-types ((P 0)) ((($digit) ($dot) ($cat P P) ($alt P P))))
           (define-funs-rec ((Matches ((t P) (s String)) Bool))
             ((! (match t (($digit (str.in_re s (re.range "0" "9"))) ($dot (= s "."))
                  (($cat p q) (exists ((u String) (w String)) (and (= s (str.++ u w)) (Matches p u) (Matches q w))))
                  (($alt p q) (Matches p s) (Matches q s))))
                :input (s))))
           (synth-fun f () P)
           (constraint (Matches f "1.")) (constraint (not (Matches f "«2.|.2»")))"#,
    );
}

#[test]
fn learned_summaries_serve_sygus() {
    let slices = "(synth-fun f ((q (Seq Int))) (Seq Int) ((Q (Seq Int)) (I Int))
          ((Q (Seq Int) (q (seq.extract Q I I))) (I Int (0 1 (+ I I)))))
        (constraint (= (f (seq.++ (seq.unit 1) (seq.unit 2))) (seq.++ (seq.unit 2) (seq.unit 1)))) (check-synth)";
    crate::support::Sandbox::with(slices).run("--engines learned p.sl").answers("infeasible", 0);
}
