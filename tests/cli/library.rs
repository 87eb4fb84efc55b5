//! The public Rust interface.

use wuldo_sygus::{Prover, Verdict};

use crate::support::{Sandbox, in_steps};

fn template(offset: u8, wanted: u8) -> String {
    format!(
        "(synth-fun f ((x (_ BitVec 8))) (_ BitVec 8) ((T (_ BitVec 8)) (E (_ BitVec 8)))
           ((T (_ BitVec 8) ((bvadd E #x{offset:02x}))) (E (_ BitVec 8) (x (bvadd E E) (bvmul E E)))))
         (constraint (= (f #x04) #x{wanted:02x})) (check-synth)"
    )
}

const MULTIPLE_OF_FOUR: &str =
    "(define-fun E ((x (_ BitVec 8)) (e (_ BitVec 8))) Bool (=> (= x #x04) (= (bvand e #x03) #x00)))";

fn patient() -> Prover {
    Prover::new().with_timeout(None)
}

#[test]
fn each_verdict_comes_with_its_evidence() {
    let proof = patient().decide(&template(1, 6)).unwrap();
    assert_eq!((proof.verdict(), proof.solution()), (Verdict::Unrealizable, None));
    assert!(
        proof.certificate().unwrap().contains("(check-sat)") && proof.summaries().unwrap().contains("define-fun E")
    );
    let solved = patient().decide(&template(1, 5)).unwrap();
    assert_eq!((solved.verdict(), solved.certificate()), (Verdict::Realizable, None));
    assert!(solved.solution().unwrap().contains("(bvadd x #x01)"));
    let triple =
        |post: &str| patient().decide(&format!("[] {{|(= x 1)|}} Stmt (:= x (+ x 1)) {{|{post}|}}")).unwrap().verdict();
    assert_eq!((triple("(= x 2)"), triple("(= x 3)")), (Verdict::Proved, Verdict::Refuted));
}

#[test]
fn malformed_text_is_an_error_with_its_place() {
    assert!(patient().decide("(constraint\n  (= 1 y))").unwrap_err().to_string().contains(":2:8:"));
    assert!(patient().load_summaries("(define-fun").is_err());
}

#[test]
fn summaries_are_proved_once_and_every_certificate_is_whole() {
    in_steps(|| {
        let sandbox = Sandbox::new();
        let log = sandbox.path("log");
        sandbox.write_script("cvc5", format!("#!/bin/sh\nwhile IFS= read -r line; do printf '%s\\n' \"$line\" >> '{}'; printf '%s\\n' \"$line\"; done | cvc5 \"$@\"\n", log.display()));
        let mut prover = patient().with_cvc5(sandbox.path("cvc5"));
        prover.load_summaries(MULTIPLE_OF_FOUR).unwrap();
        let mut ask = |offset: u8| {
            let answer = prover.decide(&template(offset, 6)).unwrap();
            assert!(answer.certificate().unwrap().contains("bvmul"));
            sandbox.read("log").matches("bvmul").count()
        };
        let after_first = ask(1);
        assert!(after_first > 0);
        assert_eq!(ask(5), after_first);
    });
}

#[test]
fn what_was_proved_of_one_grammar_is_not_believed_of_another() {
    in_steps(|| {
        let mut prover = patient();
        prover.load_summaries(MULTIPLE_OF_FOUR).unwrap();
        assert_eq!(prover.decide(&template(1, 6)).unwrap().verdict(), Verdict::Unrealizable);
        let answer = prover.decide(&template(1, 6).replace("(x (bvadd", "(x #x01 (bvadd")).unwrap();
        assert_eq!(answer.verdict(), Verdict::Realizable);
        assert!(answer.notes()[0].contains("not inductive"), "{answer:?}");
    });
}
