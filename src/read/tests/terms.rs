//! Sorts and terms, read in the scope of a problem.

use super::*;
use crate::read::{Scope, sexprs};
use crate::term::{Sort, Value};

fn term(marked: &str) -> Result<Term, Diagnostic> {
    let source = Source::new("test", marked.replace(MARK, "").as_bytes())?;
    let locals = [("x", Sort::Int), ("p", Sort::Bool), ("v", Sort::BitVec(8))];
    let locals = locals.map(|(name, sort)| (name.to_owned(), Term::fresh(name, sort)));
    Scope::for_problem(&source, &problem_from_text(SYGUS)).term(&sexprs(&source)?[0], &locals)
}

#[test]
fn sugar_is_removed_and_macros_are_kept() {
    for (written, expected) in [
        ("(- x)", "(- x)"),
        ("(- 5 3)", "(- 5 3)"),
        ("(and (or p))", "p"),
        ("(+ (* x))", "x"),
        ("(implies p false)", "(=> p false)"),
        ("(nand p p)", "(not (and p p))"),
        ("((_ divisible 3) x)", "(= (mod x 3) 0)"),
        ("(! p :named q)", "p"),
        ("(as nil List)", "nil"),
        ("(is-nil nil)", "((_ is nil) nil)"),
        ("(_ bv258 8)", "#x02"),
        ("(_ char #x41)", "\"A\""),
        ("(str.to.int (int.to.str x))", "(str.to_int (str.from_int x))"),
        ("(+ 1 2.50)", "(+ 1.0 (/ 5.0 2.0))"),
        ("((as const (Array Int Bool)) p)", "((as const (Array Int Bool)) p)"),
        ("(twice x)", "(twice x)"),
        ("(let ((y Int x)) y)", "(let ((y x)) y)"),
    ] {
        assert_eq!(show(&term(written).unwrap()), expected);
    }
}

#[test]
fn negative_numbers_are_one_literal() {
    for (written, number) in [("-5", -5), ("(- 5)", -5), ("(- (- 5))", 5), ("(- -0)", 0)] {
        assert_eq!(term(written).unwrap(), Term::int(number));
    }
    assert_eq!(term("-0.5").unwrap(), term("(- 0.50)").unwrap());
}

#[test]
fn binders_mean_what_the_standard_says() {
    for (written, expected) in [
        ("(let ((a 1)) (let ((a 2) (b a)) (+ (* 10 a) b)))", 21),
        ("(let ((a 1)) (+ (let ((a 2)) a) a))", 3),
        ("(let ((twice 4)) (twice twice))", 8),
        ("(first nil)", -1),
        ("(first (cons 7 nil))", 7),
        ("(match (cons 1 (cons 2 nil)) ((nil 0) (other (head (tail other)))))", 2),
        ("(match nil ((other 1) (nil 2)))", 1),
        ("(match (cons 1 nil) (((cons _ _) 3) (_ 4)))", 3),
    ] {
        assert_eq!(term(written).unwrap().expand().value(), Some(Value::int(expected)), "{written}");
    }
}

#[test]
fn each_binder_has_its_own_variables() {
    let both = term("(and (exists ((k Int)) (= k x)) (exists ((k Int)) (= k x)))").unwrap();
    assert_ne!(both.args()[0].op().bound(), both.args()[1].op().bound());
}

#[test]
fn ill_formed_terms() {
    for (marked, expected) in [
        ("(+ x »p)", "argument 2 of `+` has sort Bool, expected Int"),
        ("(bvadd v »#x1)", "has sort (_ BitVec 4), expected (_ BitVec 8)"),
        ("(twice »1.5)", "argument 1 of `twice` has sort Real, expected Int"),
        ("»(twice 1 2)", "`twice` takes 1 argument, found 2"),
        ("»twice", "`twice` takes 1 argument, found 0"),
        ("»(and x)", "`and` takes at least 2 arguments, found 1"),
        ("»((_ extract 8 0) v)", "out of range"),
        ("(»(_ extract 1) v)", "wrong indices for `extract`"),
        ("(»(_ divisible 0) x)", "wrong indices"),
        ("((_ »extrct 1 0) v)", "did you mean `extract`?"),
        ("(_ bv1 »0)", "a positive bit-width"),
        ("(»twise x)", "unknown function `twise`; did you mean `twice`?"),
        ("(»str.lne \"\")", "did you mean `str.len`?"),
        ("(»x 1)", "`x` is not a function"),
        ("»True", "did you mean `true`?"),
        ("»-x", "unknown symbol `-x`"),
        ("(+ (let ((y 1)) y) »y)", "unknown symbol `y`"),
        ("(let ((y 1) (»y 2)) y)", "`y` occurs twice"),
        ("(let ((y Bool »1)) y)", "has sort Int, expected Bool"),
        ("(forall ((k »Itn)) p)", "unknown sort `Itn`; did you mean `Int`?"),
        ("(forall ((k »(Array Int))) p)", "wrong number of arguments for the sort `Array`"),
        ("(exists ((k Int)) »k)", "has sort Int, expected Bool"),
        ("»(match nil ((nil 1)))", "does not cover every constructor"),
        ("(match nil ((»(cons h) 1) (nil 1)))", "`cons` has 2 field(s)"),
        ("(match »x ((y 1)))", "expected a datatype"),
        ("(»Constant 1)", "unknown function `Constant`"),
        ("»()", "expected a term"),
        ("»table", "unknown symbol `table`"),
        ("(»f 1 #x0)", "unknown function `f`"),
    ] {
        assert_points(&term(marked).unwrap_err(), marked, expected);
    }
}

#[test]
fn definitions_may_call_earlier_ones_and_shadow_those_of_the_problem() {
    let text = "(define-fun twice ((n Int)) Int (+ 1 (twice n))) (define-fun |let| () Int (let ((a 3)) (twice a)))";
    let source = Source::new("test", text.as_bytes()).unwrap();
    let mut scope = Scope::for_problem(&source, &problem_from_text(SYGUS));
    let definitions = sexprs(&source).unwrap().iter().map(|expr| scope.define_fun(expr).unwrap()).collect_vec();
    assert_eq!((definitions[0].name.as_str(), show_all(&definitions[0].params).as_str()), ("twice", "n"));
    assert_eq!(definitions[1].body.expand().value(), Some(Value::int(7)));
}

#[test]
fn definitions_that_reach_a_declared_variable_are_not_in_scope() {
    let problem = "(declare-var x Int) (define-fun a () Int x) (define-fun b () Int a) (synth-fun f () Int)";
    let source = Source::new("test", b"b").unwrap();
    let error = Scope::for_problem(&source, &problem_from_text(problem)).term(&sexprs(&source).unwrap()[0], &[]);
    assert_eq!(error.unwrap_err().message(), "unknown symbol `b`");
}
