//! Forged certificates: real ones, mutated, and sealed again for a problem that has a solution.

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use super::{as_given, check, checker_for, script, with_summaries};
use crate::budget::Budget;
use crate::check::proof::fuzzing::{self, sealed_for};
use crate::check::proof::{Checker, Invalid, Proof, Query, Rejection, verify};
use crate::problem::Problem;
use crate::read::{Source, problem_from_text};
use crate::smt::Solvers;
use crate::term::Term;

const WORDS: &str = "0 1 2 3 99999999999999999999 true false lane c!0 c!1 + - * div mod < <= > = and or not => \
    forall exists Int Bool summary invariant example instances assume () (0) (0~0) (div~1~0) (-~1) \"a\" #b1 1.5";

/// The lines that `verify` reads, but for the header.
fn evidence_of(proof: &Proof) -> Vec<String> {
    let is_read = |line: &&str| line.starts_with(";@") || line.starts_with("(define-fun");
    proof.certificate().lines().filter(is_read).skip(2).map(str::to_owned).collect()
}

fn mutate(lines: &mut Vec<String>, rng: &mut Rng) {
    let line = rng.usize(..lines.len());
    let spaced = lines[line].replace('(', " ( ").replace(')', " ) ");
    let mut tokens = spaced.split_whitespace().collect_vec();
    let atoms = (2..tokens.len()).filter(|&position| !["(", ")"].contains(&tokens[position])).collect_vec();
    let numbers = atoms.iter().copied().filter(|&position| tokens[position].parse::<u8>().is_ok()).collect_vec();
    let Some(atom) = rng.choice(&atoms).copied() else { return };
    match rng.u8(..10) {
        0 if lines.len() > 1 => return drop(lines.remove(line)),
        1 => lines.push(lines[line].clone()),
        2 => drop(tokens.remove(rng.usize(1..tokens.len()))),
        3 | 4 => tokens[atom] = tokens[*rng.choice(&atoms).unwrap()],
        5 | 6 => tokens[atom] = rng.choice(WORDS.split(' ').collect_vec()).unwrap(),
        _ => tokens[rng.choice(numbers).unwrap_or(atom)] = rng.choice(["0", "1", "2", "3", "4"]).unwrap(),
    }
    lines[line] = tokens.join(" ").replace("( ", "(").replace('~', " ");
}

/// `proof` is of a problem that differs from `solvable` in its constraints alone.
fn assert_no_forgery(unsolvable: &Problem, proof: &Proof, solvable: &Problem) {
    let mut checker = Checker::new(&Solvers::default(), solvable.sorts(), &Budget::on_the_clock());
    let (mut rng, mut reached) = (Rng::with_seed(7), 0);
    let submit = |problem: &Problem, lines: &[String], checker: &mut Checker| {
        let source = Source::new("forged", sealed_for(problem, &lines.join("\n")).as_bytes()).unwrap();
        verify(problem, &source, false, checker)
    };
    submit(unsolvable, &evidence_of(proof), &mut checker).expect("sealing again does no harm");
    // Solvers search in vain for the infinite vectors that break a condition. Undecided is rejected too.
    checker.set_patience(Some(Duration::from_millis(60)));
    for _ in 0..150 {
        let mut lines = evidence_of(proof);
        (0..rng.usize(1..3)).for_each(|_| mutate(&mut lines, &mut rng));
        match submit(solvable, &lines, &mut checker) {
            Ok(_) => panic!("accepted:\n{}", lines.join("\n")),
            Err(Invalid::Rejected(Rejection::False { .. } | Rejection::Undecided { .. })) => reached += 1,
            Err(_) => {}
        }
        fuzzing::certificate(lines.join("\n").as_bytes());
    }
    assert!(reached > 25, "only {reached} forgeries reached the conditions");
}

fn assert_no_forgery_of(problem: impl Fn(i32) -> Problem, [bad, good]: [i32; 2], rows: &[&str], summaries: &[&str]) {
    let unsolvable = problem(bad);
    let proof = check(&mut checker_for(&unsolvable), &with_summaries(&unsolvable, rows, summaries)).unwrap();
    assert_no_forgery(&unsolvable, &proof, &problem(good));
}

fn sums(offset: i32) -> Problem {
    script(&format!(
        "(synth-fun f ((x Int)) Int ((S Int) (T Int)) ((S Int (x (+ S T))) (T Int (2 (+ T T)))))
         (declare-var v Int) (constraint (= (f v) (+ v {offset})))"
    ))
}

#[test]
fn sygus() {
    let summaries = ["(and (= (mod |e[1]| 2) 0) (> |e[2]| 0))", "(and (= (mod |e[1]| 2) 0) (> |e[2]| 1))"];
    assert_no_forgery_of(sums, [3, 4], &["0", "1"], &summaries);
}

#[test]
fn infinitely_many_examples() {
    assert_no_forgery_of(
        sums,
        [1, 2],
        &["index"],
        &["(or (= (select e 0) 0) (> (select e 0) 1))", "(> (select e 0) 1)"],
    );
}

#[test]
fn instances() {
    let problem = sums(3);
    let even = "(exists ((n Int)) (= |e[1]| (* 2 n)))";
    let (obligations, summaries) = with_summaries(&problem, &["0"], &[even, even]);
    let mut witnesses = |_, query: Query| {
        let terms = [Term::int(0), Term::int(1), Term::sum(query.opened().concat())];
        query.instantiate(vec![(0, terms.map(|term| vec![term]).into())]).unwrap()
    };
    let proof = checker_for(&problem).prove(&obligations, summaries.into(), &mut witnesses).unwrap();
    assert_no_forgery(&problem, &proof, &sums(4));
}

#[test]
fn semgus() {
    let problem = |offset| {
        script(&format!(
            "(declare-term-types ((S 0)) ((($inc) ($seq S S) ($sign S S))))
             (define-funs-rec ((Sem ((t S) (x Int) (y Int)) Bool))
               ((match t (($inc (= y (+ x 1))) (($seq a b) (exists ((m Int)) (and (Sem a x m) (Sem b m y))))
                  (($sign a b) (and (< x 1) (Sem a x y)) (and (>= x 1) (Sem b x y)))))))
             (synth-fun f () S) (constraint (forall ((v Int)) (Sem f v (+ v (ite (< v 1) {offset} 1)))))"
        ))
    };
    assert_no_forgery_of(problem, [0, 2], &["0", "1"], &["(and (> |y[1]| (+ |x[1]| 0)) (> |y[2]| |x[2]|))"]);
}

#[test]
fn a_triple_with_a_loop() {
    let problem = |least| {
        problem_from_text(&format!(
            "[Int E : [1, (+ Nonterm E 1)] : Some ([] : (and (< 0 e_t[1]) (< 0 e_t[2])))]
             {{|(and (= x[1] 0) (= x[2] 4))|}} Stmt (while (< x 3) {{|(= x[2] 4)|}} (:= x (+ x Nonterm E)))
             {{|(<= {least} (+ x[1] x[2]))|}}"
        ))
    };
    let holds = problem(7);
    assert_no_forgery(&holds, &check(&mut checker_for(&holds), &as_given(&holds)).unwrap(), &problem(8));
}
