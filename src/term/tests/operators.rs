//! The evaluator means by each operator what the solvers mean.

use itertools::Itertools;

use super::random::{Generator, Signature};
use crate::budget::Budget;
use crate::smt::{Sat, SolverKind, Solvers};
use crate::term::{Op, Sort, Term, Value};

const CASES_PER_OPERATOR: usize = 48;

/// A random application. An array or a regular expression is looked at through one entry or string.
fn case(generator: &mut Generator, signature: &Signature) -> Term {
    let mut args = signature.domain.iter().map(|sort| generator.constant(sort)).collect_vec();
    if signature.op == Op::ReRange {
        // cvc5 1.0 takes only single characters.
        args.fill_with(|| Term::constant(Value::text(&generator.rng.char('`'..='c').to_string())));
    }
    let term = Term::app(signature.op.clone(), args);
    match &signature.range {
        Sort::RegLan => generator.constant(&Sort::String).binary(Op::StrInRe, &term),
        Sort::Array(parts) => term.binary(Op::Select, &generator.constant(&parts.0)),
        _ => term,
    }
}

/// cvc5 can neither compare regular expressions nor choose between them.
fn solvers_support(signature: &Signature) -> bool {
    !(matches!(signature.op, Op::Eq | Op::Distinct | Op::Ite) && signature.domain.contains(&Sort::RegLan))
}

fn assert_agreement(kind: SolverKind, is_implemented: impl Fn(&Op) -> bool) {
    let mut generator = Generator::new(1);
    // A session that has seen an array that misleads z3 doubts all that follows, so those cases get their own.
    let [mut session, mut doubting] =
        [(); 2].map(|()| Solvers::default().session(kind, &generator.declarations, &Budget::default()));
    let mut disagreements = Vec::new();
    for op in generator.operators().into_iter().filter(is_implemented) {
        let signatures = generator.signatures(&op).into_iter().filter(solvers_support).collect_vec();
        let cases = signatures.iter().cycle().take(CASES_PER_OPERATOR).map(|each| case(&mut generator, each));
        let denial = |term: Term| Some(term.equals(&Term::constant(term.value()?)).negated());
        let denials = cases.filter_map(denial).collect_vec();
        assert!(denials.len() >= CASES_PER_OPERATOR / 2, "{op:?} is seldom evaluated");
        // z3's `unsat` is not believed on constant arrays over a finite index sort, but its `sat` is.
        let misleads = |term: &Term| matches!(term.op(), Op::ConstArray(Sort::Array(parts)) if parts.0 != Sort::Int);
        let (doubted, denials): (Vec<_>, Vec<_>) =
            denials.into_iter().partition(|denial| kind == SolverKind::Z3 && denial.subterms().iter().any(misleads));
        for denial in doubted {
            let verdicts = [denial.clone(), denial.negated()].map(|formula| doubting.check_each(&[formula], None));
            if verdicts != [Ok(Some((0, Sat::Unknown))), Ok(Some((0, Sat::Sat)))] {
                disagreements.push(format!("{verdicts:?}: {denial}"));
            }
        }
        match session.check_each(&denials, None) {
            Ok(None) => {}
            Ok(Some((position, verdict))) => disagreements.push(format!("{verdict:?}: {}", denials[position])),
            Err(error) => disagreements.push(format!("{op:?}: {error}")),
        }
    }
    assert!(disagreements.is_empty(), "{}", disagreements.join("\n"));
}

#[test]
fn cvc5_agrees_on_every_operator() {
    assert_agreement(SolverKind::Cvc5, |_| true);
}

#[test]
fn needs_z3_which_agrees_on_every_operator_that_it_implements() {
    assert_agreement(SolverKind::Z3, |op| !matches!(op, Op::StrReplaceAll | Op::StrReplaceRe | Op::StrReplaceReAll));
}

#[test]
fn what_has_no_value_is_unspecified_for_the_solver_too() {
    let generator = Generator::new(0);
    let [nil, cons] = generator.declarations[0].constructors().collect_array().unwrap();
    let mut session = Solvers::default().session(SolverKind::Cvc5, &generator.declarations, &Budget::default());
    let quotients = [Op::Div, Op::Mod, Op::RealDiv].map(|op| Term::int(7).binary(op, &Term::int(0)));
    for term in quotients.into_iter().chain([cons.selectors[0].call([nil.function.call([])])]) {
        assert_eq!(term.value(), None, "{term}");
        assert_eq!(term.fold(), term);
        for guess in [0, 7] {
            assert_eq!(session.check_each(&[term.equals(&Term::int(guess))], None), Ok(Some((0, Sat::Sat))), "{term}");
        }
    }
}

#[test]
fn connectives_ignore_unknown_operands_only_where_they_cannot_matter() {
    let (yes, no, unknown) = (Term::bool(true), Term::bool(false), Term::fresh("b", Sort::Bool));
    let table = [
        (Op::And, vec![&unknown, &no], Some(false)),
        (Op::And, vec![&unknown, &yes], None),
        (Op::Or, vec![&unknown, &yes], Some(true)),
        (Op::Or, vec![&no, &unknown], None),
        (Op::Implies, vec![&unknown, &no, &no], Some(true)),
        (Op::Implies, vec![&yes, &unknown, &no], None),
        (Op::Ite, vec![&unknown, &no, &no], Some(false)),
        (Op::Ite, vec![&unknown, &no, &yes], None),
        (Op::Xor, vec![&unknown, &yes], None),
    ];
    for (op, args, expected) in table {
        let term = Term::app(op, args.into_iter().cloned());
        assert_eq!(term.value(), expected.map(Value::Bool), "{term}");
    }
}

#[test]
fn repeated_squaring_and_doubling_are_left_unevaluated() {
    for (op, start) in [(Op::Mul, Value::int(3)), (Op::StrConcat, Value::text("ab"))] {
        let vast = (0..64).fold(Term::constant(start), |term, _| term.binary(op.clone(), &term));
        assert!(vast.value().is_none());
    }
}

#[test]
fn nested_repetitions_are_matched_on_long_strings() {
    let star = |pattern: Term| Term::app(Op::ReStar, [pattern]);
    let letter = Term::app(Op::StrToRe, [Term::constant(Value::text("a"))]);
    let pattern = Term::app(Op::ReLoop(u32::MAX - 1, u32::MAX), [star(star(letter))]);
    for (ending, expected) in [("a", true), ("b", false)] {
        let string = Term::constant(Value::text(&("a".repeat(100) + ending)));
        assert_eq!(string.binary(Op::StrInRe, &pattern).value(), Some(Value::Bool(expected)));
    }
}
