//! Input at and past each limit.

use super::*;
use crate::read::limits::*;

const F: &str = "(synth-fun f ((x Int)) Int)";
const TYPES: &str = "(declare-term-types ((E 0)) ((($e E))))";

#[track_caller]
fn assert_refused(text: &str, limit: impl ToString) {
    let Err(error) = read_bytes(text.as_bytes()) else { panic!("accepted") };
    assert!(error.message().contains(&format!("the limit of {}", limit.to_string())), "{error}");
}

#[track_caller]
fn assert_accepted(text: &str) {
    assert_eq!(problem_from_text(text).unsupported, None);
}

fn nested(open: &str, core: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), ")".repeat(depth))
}

/// `m0` to `m{length}`, where each body is `step` with `@` for the macro before it.
fn macro_chain(signature: &str, base: &str, step: &str, length: usize) -> String {
    let body = |n: usize| if n == 0 { base.to_owned() } else { step.replace('@', &format!("m{}", n - 1)) };
    (0..=length).map(|n| format!("(define-fun m{n} {signature} {})", body(n))).join("\n")
}

#[test]
fn file_size() {
    let error = Source::new("test", &vec![0; MAX_FILE_BYTES + 1]).unwrap_err();
    assert_eq!(error.to_string(), "test:1:1: the file is larger than the limit of 64 MiB");
}

#[test]
fn nesting() {
    on_big_stack(|| {
        let sygus = |depth| format!("{F} (constraint {})", nested("(not ", "true", depth - 1));
        assert_accepted(&sygus(MAX_NESTING));
        assert_refused(&sygus(MAX_NESTING + 1), MAX_NESTING);
        assert_refused(&"(".repeat(100_000), MAX_NESTING);

        let triple = |pre: String| format!("[] {{|{pre}|}} Stmt skip {{|true|}}");
        assert_accepted(&triple(nested("(not ", "true", MAX_NESTING)));
        assert_refused(&triple(nested("(not ", "true", 100_000)), MAX_NESTING);
        assert_refused(&triple("exists ((k Int)) ".repeat(100_000)), MAX_NESTING);
        assert_refused(&triple(format!("(= {}", "x[".repeat(100_000))), MAX_NESTING);
    });
}

#[test]
fn depth_after_expansion() {
    on_big_stack(|| {
        assert_refused(&macro_chain("((x Int)) Int", "(+ x 1)", "(@ (@ x))", 100), MAX_TERM_DEPTH);
        let binder = format!("(let ((p {})) ", nested("(not ", "p", 100));
        let lets = |count| format!("{F} (declare-var p Bool) (constraint {})", nested(&binder, "p", count));
        assert_accepted(&lets(400));
        assert_refused(&lets(600), MAX_TERM_DEPTH);
    });
}

#[test]
fn doubling_that_shares_its_terms_is_accepted() {
    let chain = macro_chain("((x Int)) Int", "x", "(+ (@ x) (@ x))", 100);
    assert_accepted(&format!("{chain} {F} (constraint (= (m100 (f 1)) 0))"));
    let lets = nested("(let ((x (+ x x))) ", "(= (f x) 0)", 100);
    assert_accepted(&format!("{F} (declare-var x Int) (constraint {lets})"));
}

#[test]
fn expansion() {
    on_big_stack(|| {
        let chain = macro_chain("((x Int)) Int", "x", "(+ (@ (+ x 1)) (@ (* x 2)))", 60);
        assert_refused(&format!("{chain} (synth-fun f () Int ((Start Int ((m60 Start)))))"), MAX_EXPANSION_STEPS);

        let wide = format!("(define-fun m ((x Int)) Bool (= {}))", "x ".repeat(10_000));
        let uses = |command: &str, count| format!("{wide} {F} {}", format!("({command} (m 1))").repeat(count));
        assert_accepted(&uses("constraint", 100));
        assert_refused(&uses("constraint", 300), MAX_EXPANSION_STEPS);
        assert_refused(&uses("assume", 300), MAX_EXPANSION_STEPS);

        let chain = macro_chain("() Bool", "p", "(and (exists ((a Int)) @) (exists ((b Int)) @))", 60);
        assert_refused(&format!("{TYPES} (declare-var p Bool) {chain} (constraint m60)"), MAX_EXPANSION_STEPS);

        let choices = (0..60).map(|n| format!("(or (R t {n}) (= r {n}))")).join(" ");
        assert_refused(
            &format!("{TYPES} (define-fun-rec R ((t E) (r Int)) Bool (and {choices}))"),
            MAX_EXPANSION_STEPS,
        );
    });
}

#[test]
fn literals_and_sorts() {
    let equation = |term: String| format!("{F} (constraint (let ((t {term})) (= t t)))");
    let width = MAX_BIT_WIDTH as usize;
    for (limit, term) in [
        (MAX_DIGITS, (|digits| "9".repeat(digits)) as fn(usize) -> String),
        (MAX_DIGITS, |digits| format!("0.{}", "9".repeat(digits - 1))),
        (width, |bits| format!("#b{}", "1".repeat(bits))),
        (width, |bits| format!("(_ bv1 {bits})")),
        (width, |bits| format!("((_ repeat {bits}) #b1)")),
    ] {
        assert_accepted(&equation(term(limit)));
        assert_refused(&equation(term(limit + 1)), limit);
    }
    assert_refused("(declare-var v (_ BitVec 99999999999999999999))", MAX_BIT_WIDTH);
    let sorts = (1..100).map(|n| format!("(define-sort A{n} () (Array A{0} A{0}))", n - 1)).join(" ");
    assert_refused(&format!("(define-sort A0 () Int) {sorts}"), MAX_SORT_SIZE);
}

#[test]
fn problems_warnings_and_vectors() {
    assert_accepted(&format!("{F} {}", "(check-synth)".repeat(MAX_PROBLEMS)));
    assert_refused(&format!("{F} {}", "(check-synth)".repeat(MAX_PROBLEMS + 1)), MAX_PROBLEMS);

    let doubtful = (0..100).map(|n| format!("(synth-fun f{n} () Int ((S{n} Int (0))))")).join(" ");
    assert_eq!(read_marked(&doubtful).unwrap().warnings.len(), MAX_WARNINGS);

    let entries = (0..2_000).map(|n| format!("x{n}[{n}]")).join(" ");
    assert_refused(&format!("[] {{|(and {entries})|}} Stmt skip {{|true|}}"), MAX_VECTOR_ENTRIES);
}
