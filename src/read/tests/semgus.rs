//! SemGuS rules, grammars and constraints.

use super::*;
use crate::problem::{ProblemKind, Rule, Semgus, TermNonterminal, TermProduction};

const TYPES: &str = "(declare-term-types ((E 0) (B 0)) ((($0) ($neg E)) (($0) ($is E))))";

fn semgus(text: &str) -> Semgus {
    let problem = problem_from_text(text);
    assert_eq!(problem.unsupported, None, "{text}");
    let ProblemKind::Semgus(semgus) = problem.kind.clone() else { panic!("not SemGuS: {text}") };
    semgus
}

/// A file whose one relation has those arms.
fn with_arms(arms: &str) -> String {
    format!(
        "{TYPES} (define-funs-rec ((R ((t E) (r Int)) Bool)) ((match t (\n{arms})))) (synth-fun p () E) (check-synth)"
    )
}

/// A file that has those commands after its relation.
fn with_commands(commands: &str) -> String {
    format!("{TYPES} (define-funs-rec ((R ((t E) (r Int)) Bool)) ((= r 0)))\n{commands}")
}

fn show_rules(rules: &[Rule]) -> String {
    let rule = |rule: &Rule| {
        let calls =
            rule.calls.iter().map(|call| format!("{}:{:?}({}) ", call.relation, call.subject, show_all(&call.args)));
        format!("[{}] {}{}", show_all(&rule.locals), calls.format(""), show(&rule.guard))
    };
    rules.iter().map(rule).join("; ")
}

fn show_grammar(semgus: &Semgus) -> String {
    let nonterminal = |nonterminal: &TermNonterminal| {
        let production = |production: &TermProduction| {
            let constructor =
                production.constructor.map(|at| &semgus.term_types[nonterminal.term_type].constructors[at]);
            constructor.into_iter().chain(production.children.iter().map(|&at| &semgus.nonterminals[at].name)).join(" ")
        };
        format!("{}: {}", nonterminal.name, nonterminal.productions.iter().map(production).join(", "))
    };
    semgus.nonterminals.iter().map(nonterminal).join("; ")
}

#[test]
fn children_of_constructors_may_be_named() {
    let text = "(declare-term-types ((E 0) (B 0)) ((($x) ($if (test B) E E)) ($true))) (synth-fun p () E)";
    assert_eq!(semgus(text).term_types[0].children, [vec![], vec![1, 0, 0]]);
}

#[test]
fn a_whole_file() {
    let semgus = semgus(SEMGUS);
    let [expression, statement] = &semgus.relations[..] else { panic!("not two relations") };
    assert_eq!((show_all(&expression.params), &expression.inputs), ("x, r".into(), &Some(vec![0])));
    assert_eq!((show_all(&statement.params), &statement.inputs), ("x, y".into(), &None));
    assert_eq!(show_rules(&expression.rules[1]), "[] (= r 1)");
    let expected = "[] (and (= x 0) (= y x)); [z] 1:Child(0)(x, z) 1:Itself(z, y) (distinct x 0)";
    assert_eq!(show_rules(&statement.rules[1]), expected);
    let expected = "Start: $set A, $until-zero Nested2; A: $x, $+ A Nested3; Nested2: $set A; Nested3: $1";
    assert_eq!(show_grammar(&semgus), expected);
    let expected = "(S.Sem 1 2), (forall ((n Int)) (exists ((y Int)) (and (S.Sem n y) (> y n))))";
    assert_eq!(show_all(&semgus.constraints), expected);
    assert_eq!((semgus.name.as_str(), semgus.applied_by(&semgus.constraints[0])), ("program", Some(1)));
}

#[test]
fn arms_become_horn_rules() {
    for (body, expected) in [
        ("(or (= r 1) (= r 2))", "[] (or (= r 1) (= r 2))"),
        ("(or (R a r) (= r 2))", "[] 0:Child(0)(r) true; [] (= r 2)"),
        ("(and (> r 0) (or (R a r) (R t 1)))", "[] 0:Child(0)(r) (> r 0); [] 0:Itself(1) (> r 0)"),
        ("(exists ((u Int)) (and (R a u) (exists ((v Int)) (= r u v))))", "[u, v] 0:Child(0)(u) (= r u v)"),
        ("(let ((u (+ r 1))) (R a u))", "[] 0:Child(0)((+ r 1)) true"),
        ("(ite (> r 0) (R a r) false)", "[] 0:Child(0)(r) (> r 0); [] (and (not (> r 0)) false)"),
        ("(=> (> r 0) (R a r))", "[] (not (> r 0)); [] 0:Child(0)(r) true"),
        ("(not (exists ((u Int)) (= r (+ u u))))", "[] (not (exists ((u Int)) (= r (+ u u))))"),
    ] {
        let semgus = semgus(&with_arms(&format!("($0 true) (($neg a) {body})")));
        assert_eq!(show_rules(&semgus.relations[0].rules[1]), expected);
    }
}

#[test]
fn rules_share_no_locals() {
    let semgus = semgus(&with_arms("($0 true) (($neg a) (exists ((u Int)) (or (R a u) (R t u))))"));
    let [first, second] = &semgus.relations[0].rules[1][..] else { panic!("not two rules") };
    assert_ne!(first.locals, second.locals);
    assert_eq!((&first.calls[0].args, &second.calls[0].args), (&first.locals, &second.locals));
}

#[test]
fn patterns() {
    for (arms, expected) in [
        ("(($0) (= r 0)) (other (R other 1))", ["[] (= r 0)", "[] 0:Itself(1) true"]),
        ("(_ (= r 3))", ["[] (= r 3)", "[] (= r 3)"]),
        ("(($neg t) (R t r))", ["", "[] 0:Child(0)(r) true"]),
        ("($0 (= r 0)) ($0  (= r 0))", ["[] (= r 0)", ""]),
    ] {
        assert_eq!(
            semgus(&with_arms(arms)).relations[0].rules.iter().map(|rules| show_rules(rules)).collect_vec(),
            expected
        );
    }
}

#[test]
fn grammars() {
    for (target, expected) in [
        ("E", "E: $0, $neg E; B: $0, $is E"),
        ("B", "B: $0, $is E; E: $0, $neg E"),
        ("E ((S E) (T E)) ((S E (T)) (T E (($0) ($neg S))))", "S: T; T: $0, $neg S"),
    ] {
        assert_eq!(show_grammar(&semgus(&with_commands(&format!("(synth-fun p () {target})")))), expected);
    }
}

#[test]
fn malformed_files() {
    for (marked, expected) in [
        (with_arms("(»($nge a) true)"), "`$nge` is not a constructor of `E`; did you mean `$neg`?"),
        (with_arms("(»($is a) true)"), "`$is` is not a constructor of `E`"),
        (with_arms("(»$neg true)"), "`$neg` has 1 child(ren), found 0"),
        (with_arms("»($0)"), "expected `(pattern formula ...)`"),
        (with_arms("($0 »r)"), "has sort Int, expected Bool"),
        (with_arms("(($neg a) true) ($0 (R »a r))"), "unknown symbol `a`"),
        (with_commands("(synth-fun p () B) (constraint (R »p 1))"), "argument 1 of `R` has sort B, expected E"),
        (
            with_commands("(synth-fun p () E ((S E) (T B)) ((S E (($neg »T))) (T B ($0))))"),
            "`T` is not of the term type `E`",
        ),
        (with_commands("»(define-funs-rec ((Q ((t E)) Bool)) ())"), "of equal lengths"),
        ("(declare-term-types ((E 0)) ((($neg »F))))".to_owned(), "unknown sort `F`"),
    ] {
        assert_error(&marked, expected);
    }
}

#[test]
fn doubtful_relations_get_a_warning() {
    let file =
        |body| format!("{TYPES} (define-fun-rec R ((t E) (r Int)) Bool {body}) (synth-fun p () E) (check-synth)");
    assert_warning(&file("»(match t (($0 true)))"), "no arm matches `$neg`");
    assert_warning(&file("(! true :input »(x))"), "`:input` is ignored");
}

#[test]
fn what_is_not_horn_is_unsupported() {
    for (text, expected) in [
        (with_arms("(($neg a) (not (R a r)))"), "a relation under"),
        (with_arms("(($neg a) (forall ((u Int)) (R a u)))"), "a relation under"),
        (with_arms("(($neg a) (=> (R a 1) (= r 1)))"), "a relation under"),
        (with_arms("(($neg a) (ite (R a 1) (= r 1) (= r 2)))"), "a relation under"),
        (with_arms("(($neg a) (R a (ite (R a 1) 1 2)))"), "a relation under"),
        (with_arms("(($neg a) (R ($neg a) r))"), "a term constructed with `$neg`"),
        (with_arms("(($neg a) (R (ite (> r 0) a t) r))"), "a computed term"),
        (with_arms("(($neg a) (= a t))"), "uses a term other than in a relation"),
        (with_arms("($0 (exists ((a E)) (R a r)))"), "the term type `E` as a sort of values"),
        (with_arms("($0 (= r 0)) ($0 (= r 1))"), "earlier arms match"),
        (with_arms("(zero (= r 0)) (($neg a) true)"), "earlier arms match"),
        (format!("(declare-var n Int) {}", with_arms("($0 (= r n))")), "mentions a declared variable"),
        (with_commands("(synth-fun p () E) (synth-fun q () E)"), "a second `synth-fun`"),
        (with_commands("(synth-fun p () E) (constraint (= p p))"), "uses the term other than in a relation"),
        (with_commands("(synth-fun p () E) (assume false)"), "the command `assume`"),
        (with_commands("(synth-fun f ((x Int)) Int)"), "a function, not a term"),
        ("(declare-term-types ((E 0)) ((($a) ($a E))))".to_owned(), "overloading the constructor `$a`"),
        ("(declare-term-types ((E 0)) ((($number Int))))".to_owned(), "a constructor that holds a value"),
    ] {
        assert_unsupported(&text, expected);
    }
}

#[test]
fn doubtful_grammars_get_a_warning() {
    for (grammar, expected) in [
        ("((S E) ($0 E)) ((S E ($0)) (»$0 E (($0))))", "the nonterminal `$0` hides the constructor"),
        ("((S E) »(T E)) ((S E ($0 ($neg T))))", "`T` derives no finite term"),
        ("((S E)) ((»S E (($neg S))))", "the grammar is empty"),
    ] {
        assert_warning(&with_commands(&format!("(synth-fun p () E {grammar}) (check-synth)")), expected);
    }
    let types = "(declare-term-types ((»B 0) (E 0)) ((($not B)) (($0) ($of B)))) (synth-fun p () E) (check-synth)";
    assert_warning(types, "`B` derives no finite term, so no production");
}

#[test]
fn the_forms_of_the_semgus_parser() {
    let semgus = semgus(
        "(set-info :author (\"A\" \"B\")) (metadata :realizable true) #| (nonsense) |#
         (declare-term-types ((E 0)) ((($x) ($shift (value E) (by E)))))
         (define-funs-rec ((R ((t E) (r (_ BitVec 4))) Bool))
           ((match t (($x (= r (just #x1))) (($shift a b) (and (R a r) (= r (bvshr r r))))))))
         (synth-fun p () E)",
    );
    assert_eq!(show_grammar(&semgus), "E: $x, $shift E E");
    assert_eq!(show_rules(&semgus.relations[0].rules.concat()), "[] (= r #x1); [] 0:Child(0)(r) (= r (bvlshr r r))");
    assert_unsupported("(declare-term-types ((E 0)) ((($number (value Int)))))", "a constructor that holds a value");
}
