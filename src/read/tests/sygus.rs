//! SyGuS commands and grammars.

use super::*;
use crate::problem::{Grammar, Nonterminal, Operand, ProblemKind, Production, Sygus};
use crate::term::Substitution;

const F: &str = "(synth-fun f ((x Int)) Int)";

pub(super) fn sygus(text: &str) -> Sygus {
    let problem = problem_from_text(text);
    assert_eq!(problem.unsupported, None, "{text}");
    let ProblemKind::Sygus(sygus) = problem.kind.clone() else { panic!("not SyGuS: {text}") };
    sygus
}

/// The first function's grammar, with each hole shown as its operand.
fn grammar(text: &str) -> String {
    show_grammar(sygus(text).functions[0].grammar.as_ref().unwrap())
}

pub(super) fn show_grammar(grammar: &Grammar) -> String {
    let name = |operand: &Operand| match operand {
        Operand::Nonterminal(index) => format!("<{}>", grammar.nonterminals[*index].name),
        Operand::Constant(sort) => format!("<any-{sort}>"),
    };
    let production = |production: &Production| {
        let holes = grammar.holes(production).into_iter().zip(&production.operands);
        let names = holes.map(|(hole, operand)| (hole.clone(), Term::fresh(&name(operand), hole.sort().clone())));
        show(&production.template.substitute(&names.collect::<Substitution>()))
    };
    let rules = |rule: &Nonterminal| format!("{}: {}", rule.name, rule.productions.iter().map(production).join(", "));
    grammar.nonterminals.iter().map(rules).join("; ")
}

#[test]
fn grammars() {
    for (written, expected) in [
        ("((S Int)) ((S Int (x -1 (+ S S))))", "S: x, (- 1), (+ <S> <S>)"),
        ("((A Int (1)) (Start Int (A)))", "Start: <A>; A: 1"),
        ("((A Int (1)) (B Int (A)))", "A: 1; B: <A>"),
        ("((A Int) (Start Int)) ((A Int (1)) (Start Int (A)))", "A: 1; Start: <A>"),
        ("((Start Int ((Variable Int) (Constant Int))))", "Start: x, y, <any-Int>"),
        ("((Start Int ((InputVariable Int) (LocalVariable Int))))", "Start: x, y"),
        ("((Start Int ((* (Constant Int) (Variable Int)))))", "Start: (* <any-Int> <Variable1>); Variable1: x, y"),
        (
            "((Start Int ((double Start) shadowed)) (shadowed Int (x)))",
            "Start: (double <Start>), <shadowed>; shadowed: x",
        ),
        ("((Start Int ((let ((z Int Start)) (+ z z)))))", "Start: (let ((z <Start>)) (+ z z))"),
        ("((Start Int (x (let ((x Int Start)) x))))", "Start: x, (let ((x <Start>)) x)"),
        ("((Start Int ((let ((z Int 1)) (+ z Start)))))", "Start: (let ((z 1)) (+ z <Start>))"),
        ("((S Int)) ((S Int ((! (- S) :weight 2))))", "S: (- <S>)"),
    ] {
        let globals = "(declare-var x Int) (declare-var shadowed Int) (define-fun double ((n Int)) Int (+ n n))";
        assert_eq!(grammar(&format!("{globals} (synth-fun f ((x Int) (p Bool) (y Int)) Int {written})")), expected);
    }
}

#[test]
fn constraints_and_their_variables() {
    for (commands, variables, constraints) in [
        ("(declare-var a Int) (declare-fun b () Int) (constraint (= (f a) b))", "a, b", "(= (f a) b)"),
        ("(declare-primed-var a Int) (constraint (= a a!))", "a, a!", "(= a a!)"),
        ("(constraint (forall ((a Int)) (forall ((b Int)) (= (f a) b))))", "a, b", "(= (f a) b)"),
        ("(constraint (not (forall ((a Int)) (= (f a) a))))", "", "(not (forall ((a Int)) (= (f a) a)))"),
        ("(chc-constraint ((a Int)) (> a 0) (> (f a) 0))", "a", "(=> (> a 0) (> (f a) 0))"),
        ("(define-sort Way (Enum (Up Down))) (constraint (= Way::Up Way::Down))", "", "(= Way::Up Way::Down)"),
        ("(define-sort Byte (BitVec 8)) (declare-var a Byte) (constraint (= a #x00))", "a", "(= a #x00)"),
        ("(constraint true) (check-synth) (exit) (nonsense)", "", "true"),
    ] {
        let sygus = sygus(&format!("{F} {commands}"));
        assert_eq!((show_all(&sygus.variables), show_all(&sygus.constraints)), (variables.into(), constraints.into()));
    }
}

#[test]
fn an_invariant_has_three_constraints() {
    let sygus = sygus(SYGUS);
    assert_eq!(show_all(&sygus.variables), "table, k, i, i!, k");
    let expected = "(=> (pre i) (inv i)), (=> (and (inv i) (step i i!)) (inv i!)), (=> (inv i) (pre i))";
    assert_eq!(show_all(&sygus.constraints[1..4]), expected);
    assert_eq!(sygus.helpers.iter().map(|helper| helper.name()).join(" "), "twice first pre step g");
    assert_eq!((sygus.logic.as_deref(), sygus.sorts.len(), sygus.assumptions.len()), (Some("ALL"), 1, 1));
}

#[test]
fn a_definition_shadows_or_overloads_a_built_in_operator() {
    let definitions = "(define-fun div ((a Int) (b Int)) Int (+ 100 (div a b)))
        (define-fun implies ((a Bool) (b Bool)) Bool false) (define-fun + ((a Bool) (b Bool)) Bool a)";
    let constraints = "(constraint (= (div 6 2) (+ 100 3))) (constraint (+ (not (implies true true)) false))";
    for constraint in sygus(&format!("{definitions} {F} {constraints}")).constraints {
        assert_eq!(constraint.expand().fold(), Term::bool(true), "{constraint}");
    }
}

#[test]
fn each_check_synth_sees_the_commands_before_it() {
    let text = format!("{F} (constraint true) (check-synth) (constraint false) (check-synth) (reset) (check-synth)");
    let seen = read_marked(&text).unwrap().problems.into_iter().map(|problem| match problem.kind.clone() {
        ProblemKind::Sygus(sygus) => (sygus.constraints.len(), problem.unsupported.is_some()),
        _ => panic!("not SyGuS"),
    });
    assert_eq!(seen.collect_vec(), [(1, false), (2, false), (2, true)]);
}

#[test]
fn pop_forgets_what_came_after_its_push() {
    let text = format!(
        "{F} (push 2) (declare-var x Int) (constraint (= x 1)) (push) (constraint false) (check-synth) (pop) (check-synth)
         (pop 1) (declare-var x Bool) (pop 0) (check-synth) (pop 1) (check-synth)
         (set-option :global-declarations true) (push 1) (pop 1) (check-synth)"
    );
    let seen = read_marked(&text).unwrap().problems.into_iter().map(|problem| match problem.kind.clone() {
        ProblemKind::Sygus(sygus) => (sygus.variables.len(), sygus.constraints.len(), problem.unsupported.is_some()),
        _ => panic!("not SyGuS"),
    });
    assert_eq!(seen.collect_vec(), [(1, 2, false), (1, 1, false), (1, 0, false), (0, 0, false), (0, 0, true)]);
}

#[test]
fn malformed_commands() {
    for (marked, expected) in [
        ("(»constriant true)", "unknown command `constriant`; did you mean `constraint`?"),
        ("(push 1) »(pop 2)", "more levels than were pushed"),
        ("»(push x)", "expected `(push levels)`"),
        ("»(push 99999999999)", "more than the limit"),
        ("(push 1) (declare-var x Int) (pop 1) (constraint (= »x 1))", "unknown symbol `x`"),
        ("(»assert true)", "a command of SMT-LIB"),
        ("»(constraint true false)", "expected `(constraint formula)`"),
        ("(constraint »(f 1))", "has sort Int, expected Bool"),
        ("(constraint (= »x 1))", "unknown symbol `x`"),
        ("(declare-var »f Int)", "`f` is already declared"),
        ("(declare-var »1 Int)", "expected a name"),
        ("(define-fun g ((a Int)) Int (»g a))", "unknown function `g`"),
        ("(define-fun-rec g ((a Int)) Int (g »true))", "argument 1 of `g` has sort Bool"),
        ("»(define-fun-rec g ((a Int)) (g a))", "expected `(define-fun-rec name"),
        ("(constraint (= (int.log2 1) 0)) (constraint »nonsense)", "unknown symbol"),
        ("(constraint (forall ((a Bool)) (! a :named b))) (constraint »b)", "unknown symbol `b`"),
        ("(define-sort »Int () Bool)", "the sort `Int` is already declared"),
        ("(declare-datatype »Stream ((more (rest Stream))))", "no finite value"),
        ("(check-synth »f)", "takes no arguments"),
        ("(synth-fun g ((a Int) (»a Int)) Int)", "`a` occurs twice"),
        ("(synth-fun g () Int ((»Start Bool (true))))", "the start symbol `Start` has sort Bool, expected Int"),
        ("(synth-fun g () Int ((Start Int (»true))))", "has sort Bool, expected Int"),
        ("(synth-fun g () Int ((Start Int (»(Variable Bool)))))", "has sort Bool, expected Int"),
        ("(synth-fun g () Int ((Start Int ((+ »Strat 1)))))", "did you mean `Start`?"),
        ("(synth-fun g () Int ((Start Int (1)) (»Start Int (2))))", "`Start` occurs twice"),
        ("(synth-fun g () Int ((Start Int (»((+ 1 1) :1)))))", "a weighted production"),
        ("(synth-fun g () Int ((S Int)) ((S Int (1)) (»T Int (2))))", "`T` is not predeclared"),
        ("(synth-fun g () Int »((S Int) (T Int)) ((S Int (1))))", "`T` is predeclared but has no rules"),
        ("(synth-fun g () Int ((S Int)) ((S Int (»z (let ((z S)) S)))))", "unknown symbol `z`"),
        ("(synth-fun g () Int (»(S Int)))", "expected `(Nonterminal Sort (productions))`"),
        ("(define-fun p ((a Int)) Bool true) (inv-constraint »p p p p)", "expected a function to synthesize"),
        ("(synth-inv i ((a Int))) (inv-constraint i i »i i)", "`i` must map (Int Int) to Bool"),
    ] {
        assert_error(&format!("{F}\n{marked}"), expected);
    }
    assert_error("(set-logic LIA) »(check-synth)", "nothing to synthesize");
}

#[test]
fn doubtful_commands_get_a_warning() {
    for (marked, expected) in [
        ("(constraint true)»", "no `check-synth`"),
        ("(check-synth) »(constraint false)", "has no effect"),
        ("(declare-fun »k (Int) Int) (check-synth)", "`k` is universally quantified, so `f`, which has no grammar"),
        ("(synth-fun g () Int ((»Start Int ((- Start)))))(check-synth)", "no finite term, so the grammar is empty"),
        (
            "(synth-fun g () Int ((Start Int (1 (ite G 1 2))) (»G Bool ((or G (= Start 1))))))(check-synth)",
            "`G` derives no finite term, so no production that needs it can be used",
        ),
        ("(»set-weight (w TROP)) (check-synth)", "`set-weight` is ignored"),
        ("(»set-options ((samples \"0\"))) (check-synth)", "`set-options` is ignored"),
        ("(synth-fun g () Int (»(S Int (1)))) (check-synth)", "no predeclaration; its start symbol is taken to be `S`"),
        ("(synth-fun g () Int (»(S Int (1)) (Start Int (S)))) (check-synth)", "taken to be `Start`"),
    ] {
        assert_warning(&format!("{F}\n{marked}"), expected);
    }
    let constants = "(synth-fun f () Int ((Start Int (1)))) »(declare-const a Int) (declare-const b Int) (check-synth)";
    assert_warning(constants, "read as `declare-var`");
    assert_warning(&SYGUS.replace("declare-fun g", "declare-fun »g"), "so `inv`, which has no grammar");
}

#[test]
fn what_problems_cannot_express_is_unsupported() {
    for (commands, expected) in [
        ("(declare-var a Int) (synth-fun g () Int ((Start Int (a))))", "mentions a declared variable"),
        (
            "(declare-var a Int) (define-fun h () Int a) (define-fun k ((b Int)) Int h)
             (synth-fun g () Int ((Start Int ((k 1)))))",
            "mentions a declared variable",
        ),
        ("(declare-var a Int) (synth-fun g () Int ((Start Int ((+ (int.log2 1) a)))))", "`int.log2`"),
        ("(declare-var a (_ FiniteField 7)) (synth-fun g () Bool ((Start Bool ((= a a)))))", "`FiniteField`"),
        ("(synth-fun g () (_ FiniteField 7))", "the sort `FiniteField` is not supported (line 2)"),
        ("(optimize-synth ((f 1)))", "an objective other than a number with `:min` or `:max`"),
        ("(optimize-synth ((! (f 1) :max)) :pareto)", "other than `:lexico`"),
        ("(declare-codatatype Stream ((more (rest Stream))))", "`declare-codatatype`"),
    ] {
        let text = format!("{F}\n(constraint (= (f 1) (int.log2 2))) {commands}");
        assert_unsupported(&text, expected);
        assert!(problem_from_text(&text).approximation().is_none(), "{commands}");
    }
}
