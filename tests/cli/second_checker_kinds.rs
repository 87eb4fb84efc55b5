//! `wuldo-check` on SemGuS, infinitely many examples, recursive definitions and further theories.

use crate::problems::EVEN_SEMGUS;
use crate::second_checker::check;
use crate::support::{ROOT, Run, Sandbox, bench};

/// The certificate for `problem` is valid, and is not for the solvable twin that replacing `part` makes of it.
#[track_caller]
fn confirms(problem: &str, part: &str, solvable: &str) {
    let sandbox = Sandbox::with(problem);
    sandbox.write("twin.sl", problem.replace(part, solvable));
    Run::of(&mut sandbox.command("-q --certificate c p.sl")).answers("infeasible", 0);
    sandbox.check("p.sl c").answers("valid", 0);
    sandbox.check("twin.sl c").answers("invalid", 1);
}

#[test]
fn released_certificates_are_valid() {
    for (version, name) in [(1, "bounded-output.sl"), (2, "bounded-output.sl"), (1, "swap-without-a-spare.sem")] {
        let path = format!("{ROOT}/tests/samples/version-{version}/{name}");
        let sandbox = Sandbox::with(std::fs::read(&path).unwrap());
        sandbox.write("c", std::fs::read(format!("{path}.certificate")).unwrap());
        sandbox.check("p.sl c").answers("valid", 0);
    }
}

#[test]
fn semgus() {
    confirms(EVEN_SEMGUS, "f 0 3", "f 0 4");
    confirms(EVEN_SEMGUS, "(= r 2)", "(= r 2) (= r 1)");
    confirms(EVEN_SEMGUS, "(E.Sem f 0 3)", "(not (E.Sem f 0 3))");
    let nested = EVEN_SEMGUS.replace("f () E", "f () E ((S E) (T E)) ((S E (T)) (T E (($plus ($two) $two))))");
    confirms(&nested.replace("(E.Sem f 0 3)", "(exists ((y Int)) (and (E.Sem f 0 y) (> y 4)))"), "y 4", "y 3");
    confirms(&bench("same-branch-twice.sem").read("p.sl"), "(- 4) (- 4)", "4 4");
}

#[test]
fn lanes_may_take_different_rules() {
    let problem = bench("one-branch-for-each-sign.sem").read("p.sl");
    // It would hold if both lanes took the same rule of each production.
    let alike = "(define-fun Q ((x Int) (y Int) (a Int) (b Int)) Bool
        (or (and (= a x) (= b y)) (and (= a (- x)) (= b (- y)))))";
    let evidence = format!(";@ (example (0 1))\n;@ (summary 0 Q)\n{}", alike.replace('\n', ""));
    check(&problem, &evidence).answers("invalid", 1).says("production 3");
}

#[test]
fn a_relation_that_is_not_a_least_one_is_refused() {
    let negated = EVEN_SEMGUS.replace("(E.Sem a x u)", "(not (E.Sem a x u))");
    check(&negated, ";@ (example (0))").answers("", 2).says("not covered");
}

#[test]
fn infinitely_many_examples() {
    let bounded = bench("bounded-output.sl").read("p.sl");
    confirms(&bounded, "(+ N 1)", "(+ N x)");
    confirms(&bounded, "(= (f x) x)", "(<= (f x) x)");
    let identity = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x)))) (declare-var y Int)
        (constraint (= (f y) y)) (check-synth)";
    let summary = |body: &str| {
        format!(";@ (example (0) (0 lane))\n;@ (summary 0 Q)\n(define-fun Q ((e (Array Int Int))) Bool {body})")
    };
    check(identity, &summary("(= (select e 0) (select e 1))")).answers("invalid", 1).says("production 1");
    check(identity, &summary("(distinct e e)")).answers("invalid", 1).says("does not fit");
    let shifted = identity.replace("(f y) y", "(f (+ y 1)) y");
    check(&shifted, &summary("(= (select e 0) 1)")).answers("valid", 0);
}

#[test]
fn a_recursive_definition_needs_a_solution() {
    for (params, body, has_solution) in [
        ("(n Int)", "(ite (<= n 0) 1 (* n (r (- n 1))))", true),
        ("(i Int) (n Int)", "(ite (< i n) (+ i (r (+ i 1) n)) 0)", true),
        ("(m Int) (n Int)", "(ite (<= m 0) (+ n 1) (ite (<= n 0) (r (- m 1) 1) (r (- m 1) (r m (- n 1)))))", true),
        ("(a Int) (b Int)", "(ite (= b 0) a (r b (mod a b)))", true),
        ("(l L)", "(match l (((cons h t) (+ 1 (r t))) (_ 0)))", true),
        ("(s String)", "(ite (= s \"\") 0 (+ 1 (r (str.substr s 1 9))))", true),
        ("(n Int)", "(+ 1 (r n))", false),
        ("(n Int)", "(ite (= n 0) 0 (+ 1 (abs (r (- n 1)))))", false),
        ("(n Int)", "(ite (> (r n) 0) 0 1)", false),
        ("(i Int) (n Int)", "(ite (< i n) (+ 1 (abs (r (+ i 1) (+ n 1)))) 0)", false),
        ("(m Int) (n Int)", "(ite (and (> m 0) (> n 0)) (+ 1 (r (- m 1) (+ n 1)) (r (+ m 1) (- n 1))) 0)", false),
        ("(l L)", "(ite (is-nil l) 0 (+ 1 (r (tail l))))", false),
    ] {
        let problem = format!(
            "(declare-datatype L ((nil) (one (only Int)) (cons (head Int) (tail L))))
             (define-fun-rec r ({params}) Int {body}) (synth-fun f () Int) (constraint (< f f)) (check-synth)"
        );
        let (answer, code) = if has_solution { ("valid", 0) } else { ("", 2) };
        check(&problem, ";@ (example (0))")
            .assert()
            .append_context("body", body)
            .code(code)
            .stdout(predicates::str::starts_with(answer));
    }
}

#[test]
fn further_theories() {
    let declarations = "(declare-datatype List (par (T) ((nil) (cons (head T) (tail (List T))))))
        (define-fun-rec sum ((l (List Int))) Int (match l ((nil 0) ((cons h t) (+ h (sum t))))))";
    for (sort, input, two) in [
        ("(List Int)", "(cons 2 (as nil (List Int)))", "(match x ((nil 1) ((cons h t) h)))"),
        ("(List Int)", "(cons 1 (cons 1 nil))", "(sum x)"),
        ("(Tuple Bool Int)", "(tuple true 1)", "((_ tuple.select 1) ((_ tuple.update 1) x 2))"),
        ("Real", "(/ 5 2)", "(to_int x)"),
        ("(Array Int Int)", "((as const (Array Int Int)) 2)", "(select x 7)"),
        ("(Seq Int)", "(seq.++ (seq.unit 1) (seq.unit 5))", "(seq.len x)"),
        ("(Set Int)", "(set.insert 1 (as set.empty (Set Int)))", "(ite (set.member 1 x) 2 1)"),
        ("Float32", "((_ to_fp 8 24) RNE 0.5)", "(ite (fp.lt x (fp.add RNE x x)) 2 1)"),
        ("String", "\"aa\"", "(ite (str.in_re x ((_ re.loop 1 2) (str.to_re \"a\"))) 2 1)"),
    ] {
        let problem = |value: u8| {
            format!(
                "{declarations} (synth-fun f ((x {sort})) Int ((S Int)) ((S Int ({two} (+ S S)))))
                 (constraint (= (f {input}) {value})) (check-synth)"
            )
        };
        let is_even = ";@ (example (0))\n;@ (summary 0 Q)\n(define-fun Q ((e Int)) Bool (= (mod e 2) 0))";
        check(&problem(3), is_even).assert().append_context("term", two).stdout("valid\n");
        check(&problem(3).replace("(+ S S)", "(+ S 1)"), is_even).assert().stdout(predicates::ord::ne("valid\n"));
    }
}

#[test]
fn instances_of_datatypes_are_named_in_evidence() {
    let problem = "(declare-datatype List (par (T) ((nil) (cons (head T) (tail (List T))))))
        (synth-fun f ((l (List Int)) (p (Tuple Int Bool))) Int ((S Int)) ((S Int (((_ tuple.select 0) p) (+ S S)))))
        (declare-var l (List Int)) (declare-var p (Tuple Int Bool))
        (constraint (= (f l p) (ite ((_ is nil) l) ((_ tuple.select 0) p) (+ 1 ((_ tuple.select 0) p)))))
        (check-synth)";
    confirms(problem, "(+ 1 ", "(+ 0 ");
}

#[test]
fn a_declared_constant_in_a_grammar_is_the_same_in_all_examples() {
    let problem = "(declare-const base Int) (synth-fun f () Int ((S Int)) ((S Int (base))))
        (declare-var y Int) (constraint (= f (+ base y))) (check-synth)";
    confirms(problem, "(+ base y)", "(+ base 0)");
    check(&problem.replace("(+ base y)", "base"), ";@ (example (0) (0 1))\n;@ (example (0) (0 2))")
        .answers("invalid", 1);
}

/// Whether the summary is found to hold of the production, if it does of its operands.
#[track_caller]
fn is_inductive(sort: &str, production: &str, summary: &str) -> bool {
    let problem = format!(
        "(synth-fun f () {sort} ((S {sort})) ((S {sort} ({production}))))
         (constraint (let ((e f)) (not {summary}))) (check-synth)"
    );
    let run =
        check(&problem, &format!(";@ (example (0))\n;@ (summary 0 Q)\n(define-fun Q ((e {sort})) Bool {summary})"));
    assert!(matches!(run.code, Some(0 | 1)), "{production}: {run:?}");
    run.code == Some(0)
}

#[test]
fn lemmas_on_remainders_and_letters() {
    assert!(is_inductive("Int", "(* S S S)", "(= (mod e 3) 2)"));
    assert!(!is_inductive("Int", "(* S S)", "(= (mod e 3) 2)"));
    let count = |letter: char| format!("(- (str.len e) (str.len (str.replace_all e \"{letter}\" \"\")))");
    let balanced = format!("(= {} {})", count('a'), count('b'));
    assert!(is_inductive("String", "(str.++ \"a\" S \"b\" S)", &balanced));
    assert!(!is_inductive("String", "(str.++ \"a\" S)", &balanced));
    let lacks = "(not (str.contains e \"c\"))";
    assert!(is_inductive("String", "(str.replace_all S \"c\" S)", lacks));
    assert!(!is_inductive("String", "(str.++ S \"c\")", lacks));
}

#[test]
fn unknown_regular_expressions() {
    let [empty, a, aa] = ["", "a", "aa"].map(|word| format!("(str.in_re \"{word}\" e)"));
    let only_pairs = format!("(and (not {empty}) (not {a}))");
    let only_one = format!("(and (not {empty}) {a} (not {aa}))");
    for (production, summary, holds) in [
        ("(re.++ S S S)", &only_pairs, true),
        ("(re.+ S)", &only_pairs, true),
        ("(re.* S)", &only_pairs, false),
        ("(re.opt S)", &only_pairs, false),
        ("(re.comp S)", &only_pairs, false),
        ("(re.union S (re.inter S re.all))", &only_one, true),
        ("(re.diff S S)", &only_one, false),
        ("(re.diff S re.none)", &only_one, true),
        ("(re.+ S)", &only_one, false),
        ("((_ re.loop 1 1) S)", &only_one, true),
        ("((_ re.loop 1 2) S)", &only_one, false),
        ("((_ re.loop 0 1) S)", &only_one, false),
        ("(re.range (Constant String) \"Z\")", &only_pairs, true),
        ("(re.range (Constant String) \"z\")", &only_pairs, false),
    ] {
        assert_eq!(is_inductive("RegLan", production, summary), holds, "{production}");
    }
}

#[test]
fn forged_summaries_of_whole_functions_are_invalid() {
    let problem = |production: &str| {
        format!(
            "(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int ({production}))))
             (declare-var u Int) (declare-var v Int) (constraint (= (f u v) v)) (check-synth)"
        )
    };
    let evidence = |body: &str| {
        format!(
            ";@ (example (0) (0 :every) (1 :every))\n;@ (summary 0 Q)\n;@ (instances 0 (0) (1 (0 0) (0 1)) (2) (3) (4) (5))
;@ (instances 1 (0))\n(define-fun Q ((e (Array Int (Array Int Int)))) Bool {body})"
        )
    };
    let ignores_y = evidence("(= (select (select e 0) 0) (select (select e 0) 1))");
    check(&problem("(+ x (Constant Int))"), &ignores_y).answers("valid", 0);
    check(&problem("y"), &ignores_y).answers("invalid", 1).says("production 1");
    check(&problem("y"), &evidence("true")).answers("invalid", 1).says("the examples rule out");
    check(&problem("y"), &evidence("(distinct (select e 0) (select e 1))")).answers("invalid", 1).says("does not fit");
}

#[test]
fn an_equation_with_a_concatenation_keeps_its_meaning() {
    let is_not = |word: &str| format!("(and (not (= e \"\")) (not (= e \"a\")) (not (= e \"{word}\")))");
    assert!(is_inductive("String", "(str.++ S S)", &is_not("ab")));
    assert!(!is_inductive("String", "(str.++ S S)", &is_not("bb")));
    let lacks = |items: &str| format!("(and (not (= e (as seq.empty (Seq Int)))) (not (= e {items})))");
    assert!(is_inductive("(Seq Int)", "(seq.++ S S)", &lacks("(seq.unit 1)")));
    assert!(!is_inductive("(Seq Int)", "(seq.++ S S)", &lacks("(seq.++ (seq.unit 1) (seq.unit 2))")));
}

mod needs_z3 {
    #[test]
    fn inputs_that_a_recursive_definition_makes_equal_are_one_lane() {
        let problem = "(define-fun-rec half ((n Int)) Int (ite (<= n 1) 0 (+ 1 (half (- n 2)))))
            (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (+ S S)))))
            (constraint (= (f (half 4)) 4)) (constraint (= (f (half 5)) 5)) (check-synth)";
        let evidence = ";@ (example (0 1))\n;@ (summary 0 Q)\n(define-fun Q ((e Int)) Bool true)";
        super::check(problem, evidence).answers("valid", 0);
    }
}
