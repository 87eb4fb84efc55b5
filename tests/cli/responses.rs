//! What is printed is what was checked: solutions as the file spells and scopes them, and problems.

use crate::problems::EVEN_SEMGUS;
use crate::support::Sandbox;

fn problem(commands: &str) -> Sandbox {
    Sandbox::with(format!("{commands} (check-synth)"))
}

#[test]
fn a_solution_is_spelled_as_its_grammar_is() {
    let list = "(declare-datatype L ((nil) (cons (head Int) (tail L))))";
    for (declarations, sort, productions, value, body) in [
        ("", "Int", "(ubv_to_int ((_ int_to_bv 4) A))", "1", "(ubv_to_int ((_ int_to_bv 4) x))"),
        ("", "Bool", "((_ divisible 17) A)", "true", "((_ divisible 17) x)"),
        ("", "Bool", "(nand (> A 1) true)", "false", "(nand (> x 1) true)"),
        ("", "Bool", "(and (> A 1))", "true", "(and (> x 1))"),
        ("", "Int", "(+ A)", "17", "(+ x)"),
        ("", "Int", "(! (- A 1) :weight 2)", "16", "(- x 1)"),
        ("", "Real", "(ite (< A 9) 1 2)", "2", "(ite (< x 9) 1 2)"),
        ("", "Real", "(/ (+ A 1) 4)", "4.5", "(/ (+ x 1) 4)"),
        ("", "(_ BitVec 8)", "#xAB (_ bv3 8)", "#x03", "(_ bv3 8)"),
        ("", "String", r#""\u0041" "b""#, r#""A""#, r#""\u0041""#),
        ("", "String", "\"a\r\nb\" \"a\nb\"", r#""a\u{d}\u{a}b""#, "\"a\r\nb\""),
        (
            "",
            "Bool",
            r#"(str.in_re (str.from_int A) ((_ re.^ 2) re.allchar))"#,
            "true",
            "(str.in_re (str.from_int x) ((_ re.^ 2) re.allchar))",
        ),
        (list, "Bool", "(is-nil (ite (> A 1) nil (cons 0 nil)))", "true", "(is-nil (ite (> x 1) nil (cons 0 nil)))"),
        (
            list,
            "Int",
            "(match (cons A nil) ((nil 0) ((cons h t) h)))",
            "17",
            "(match (cons x nil) ((nil 0) ((cons h t) h)))",
        ),
        ("(define-fun + ((a Int) (b Int)) Int a)", "Int", "(+ A 5)", "17", "(+ x 5)"),
    ] {
        let sandbox = problem(&format!(
            "{declarations} (synth-fun f ((x Int)) {sort} ((S {sort}) (A Int)) ((S {sort} ({productions})) (A Int ((- 3) x))))
             (constraint (= (f 17) {value}))"
        ));
        sandbox.run("-q p.sl").answers(&format!("(\n(define-fun f ((x Int)) {sort} {body})\n)"), 0);
    }
}

#[test]
fn each_nonterminal_keeps_its_own_spelling() {
    let sandbox = problem(
        "(set-logic LRA) (synth-fun f ((x Real)) Real ((S Real) (A Real) (B Real))
           ((S Real ((+ A B A))) (A Real (1 (- A))) (B Real ((ite (< x 0) 1.0 2)))))
         (constraint (= (f 3) 4))",
    );
    sandbox.run("-q p.sl").exits(0).prints("(define-fun f ((x Real)) Real (+ 1 (ite (< x 0) 1.0 2) 1))");
}

#[test]
fn a_response_to_an_old_file_has_the_new_syntax() {
    let sandbox = problem(
        "(synth-fun f ((x Int) (y (BitVec 4))) Int ((Start Int ((let ((z Int A)) (+ z -1)))) (A Int (x))))
         (constraint (= (f 3 #x0) 2))",
    );
    sandbox.run("-q p.sl").prints("(define-fun f ((x Int) (y (_ BitVec 4))) Int (let ((z x)) (+ z (- 1))))");
}

#[test]
fn a_solution_whose_text_would_mean_another_term_is_not_shown() {
    let colours = "(declare-datatype D ((a) (b)))";
    for commands in [
        format!("{colours} (synth-fun f ((a D)) D ((S D)) ((S D ((Constant D))))) (constraint (= (f b) a))"),
        "(define-fun - ((a Int)) Int a) (synth-fun f () Int ((S Int)) ((S Int ((Constant Int))))) (constraint (< f 0))"
            .into(),
        "(synth-fun f ((true Bool)) Bool ((S Bool)) ((S Bool ((Constant Bool))))) (constraint (f false))".into(),
    ] {
        problem(&commands).run("-q --timeout 0.25 p.sl").answers("fail", 1);
    }
}

#[test]
fn a_printed_problem_is_read_as_the_same() {
    for commands in [
        "(declare-datatype D ((a) (b (is-a Bool)))) (synth-fun f ((matched D) (y D)) D ((S D)) ((S D ((match y ((a matched) (z z)))))))
         (constraint (is-a (f (b true) a)))",
        "(define-fun + ((a Int) (b Int)) Int (- a b)) (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (+ x (Constant Int))))))
         (constraint (= (f 5) 3))",
        "(synth-fun f ((x Real)) Real ((S Real) (N Int)) ((S Real ((* x (/ 1 3)) (+ N (Variable Real)))) (N Int ((- 1)))))
         (constraint (= (f 3) 1))",
        "(synth-fun f () String ((S String)) ((S String (\"a\r\nb\" \"\\u{5c}u0041\")))) (constraint (= (str.len f) 4))",
        "(declare-datatype L (par (T) ((nil) (cons (head T) (tail (L T)))))) (declare-fun u (Int) (Tuple Int Bool))
         (define-fun-rec size ((l (L Int))) Int (ite ((_ is nil) l) 0 (+ 1 (size (tail l)))))
         (synth-fun f ((x Int)) (L Int) ((S (L Int))) ((S (L Int) ((as nil (L Int)) (cons x S)))))
         (constraint (= (size (f 1)) 2)) (constraint (= (u 0) (u 0)))",
        "(declare-var y Int) (define-fun above ((a Int)) Bool (forall ((b Int)) (=> (< b y) (< b a))))
         (synth-fun f ((x Int)) Int ((S Int) (Dead Int)) ((S Int (x (- Dead))) (Dead Int ((- Dead))))) (constraint (above (f y)))",
    ] {
        let sandbox = problem(commands);
        for what in ["sygus2", "pruned"] {
            sandbox.write("again.sl", &sandbox.run(&format!("-q --emit {what} p.sl")).exits(0).stdout);
            sandbox.run("-q again.sl").exits(0).prints("(define-fun f ");
        }
    }
}

#[test]
fn a_semgus_solution_that_yields_every_value_comes_with_a_warning() {
    let sandbox = Sandbox::with(EVEN_SEMGUS.replace("($two (= r 2))", "($two (= x 0))"));
    sandbox
        .run("p.sl")
        .exits(0)
        .prints("$two")
        .says("warning: the solution meets constraint 1 only because it yields every value");
    sandbox.run("-q p.sl").exits(0).says_nothing();
    assert!(sandbox.run("--json p.sl").json()["warning"].as_str().unwrap().contains("every value for `r`"));
}
