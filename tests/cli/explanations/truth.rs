//! Sentences that would be untrue of the user's file, or would explain nothing.

use std::fs;
use std::path::Path;

use crate::support::{ROOT, Sandbox};

/// The second line of each sample has patterns, separated by `|`, in which `.*` stands for any text.
#[test]
fn no_sample_is_explained_in_the_words_that_it_forbids() {
    let samples = fs::read_dir(Path::new(ROOT).join("tests/samples/untrue")).unwrap();
    let samples: Vec<_> = samples.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    assert!(!samples.is_empty());
    for text in samples {
        let run = Sandbox::with(&*text).run("p.sl");
        run.answers("infeasible", 0);
        let patterns = text.lines().nth(1).and_then(|line| line.strip_prefix("; must not say: ")).unwrap();
        for pattern in patterns.replace('\\', "").split('|') {
            let rest = pattern.split(".*").try_fold(&*run.stderr, |rest, part| Some(rest.split_once(part)?.1));
            assert!(rest.is_none(), "{pattern} in {}", run.stderr);
        }
    }
}

#[test]
fn a_repair_keeps_the_line_ends() {
    let text = "(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int (x\r\n  1))))\r\n(constraint (= (f 0 5) 5))\r\n(check-synth)";
    let run = Sandbox::with(text).run("-q --emit repaired p.sl");
    assert!(
        run.stdout.starts_with(&text.replace("(x\r\n", &format!("(x\r\n{}y\r\n", " ".repeat(54)))),
        "{:?}",
        run.stdout
    );
}

#[test]
fn a_table_gives_way_to_what_the_grammar_cannot_do() {
    let cases = [
        (
            "(synth-fun f ((a Bool) (b Bool) (c Bool)) Bool ((T Bool) (M Bool) (L Bool))
               ((T Bool (M (and M M) (or M M))) (M Bool (L (and L L) (or L L))) (L Bool (a b c (not a) (not b) (not c)))))
             (declare-var a Bool) (declare-var b Bool) (declare-var c Bool) (constraint (= (f a b c) (xor a b c)))",
            "at most 2 gates deep, apart from a `not` on an input",
        ),
        (
            "(synth-fun f ((a (_ BitVec 4)) (b (_ BitVec 4))) (_ BitVec 4) ((W (_ BitVec 4)) (B Bool))
               ((W (_ BitVec 4) (a b (ite B W W))) (B Bool ((bvslt W W)))))
             (declare-var a (_ BitVec 4)) (declare-var b (_ BitVec 4)) (constraint (= (f a b) (ite (bvult a b) b a)))",
            "only as signed numbers",
        ),
    ];
    for (text, words) in cases {
        Sandbox::with(format!("{text} (check-synth)"))
            .run("--engines table,finite p.sl")
            .says(words)
            .never_says("every term e");
    }
}

#[test]
fn a_field_of_a_tuple_is_named_as_the_file_names_it() {
    let text = "(synth-fun f () (Tuple Int Int)) (constraint (> ((_ tuple.select 0) f) 1))
                (constraint (< ((_ tuple.select 0) f) 1)) (check-synth)";
    Sandbox::with(text).run("p.sl").says("needs (_ tuple.select 0)(f) ");
}

#[test]
fn a_constraint_that_becomes_false_is_shown_as_it_was() {
    let text = "(synth-fun rank ((w Int)) Int) (declare-var w Int) (declare-var h Int) (assume (>= h 0))
                (constraint (< (rank (- w h)) (rank w))) (check-synth)";
    Sandbox::with(text)
        .run("--engines contradiction p.sl")
        .says(") < rank(")
        .says("which cannot be")
        .never_says("needs false");
}

#[test]
fn a_run_is_shown_only_for_a_system_and_for_one_with_arrays_too() {
    let policy = "(synth-fun a ((x Bool)) Bool) (synth-fun b () Bool) (declare-var x Bool)
                  (constraint (a x)) (constraint (=> (a x) b)) (constraint (not b)) (check-synth)";
    Sandbox::with(policy).run("p.sl").says("constraints conflict").never_says("invariant");
    let state = "(a (Array Int Int)) (i Int)";
    let system = format!(
        "(synth-inv ok ({state})) (define-fun pre ({state}) Bool (= i 0))
         (define-fun step ({state} (b (Array Int Int)) (j Int)) Bool (and (= b (store a i 3)) (= j (+ i 1))))
         (define-fun post ({state}) Bool (forall ((k Int)) (=> (and (<= 0 k) (< k i)) (= (select a k) 4))))
         (inv-constraint ok pre step post) (check-synth)"
    );
    Sandbox::with(system).run("--engines unrolling p.sl").says("unsafe after 1 step").says("i = 1)");
}

#[test]
fn assumptions_that_cannot_hold_get_a_warning() {
    let text = "(synth-fun f () Int) (declare-var x Int) (assume (> x (+ x 1))) (constraint (= x f)) (check-synth)";
    Sandbox::with(text).run("p.sl").exits(0).says("warning: the assumptions cannot hold");
    Sandbox::with(text.replace("(> x (+ x 1))", "(= x 1)")).run("p.sl").exits(0).never_says("warning");
}
