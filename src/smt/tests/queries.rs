//! Queries to the real solvers.

use std::time::Duration;

use dashu_ratio::RBig;
use itertools::Itertools;

use crate::budget::Budget;
use crate::smt::{Found, Horn, Sat, Session, SolverError, SolverKind, Solvers};
use crate::term::{BitVec, Constructor, Function, IBig, Op, Sort, SortDeclaration, Term, Value};

/// Runs each function as one test for each solver, so that those of cvc5 pass without z3.
macro_rules! with_each_solver {
    ($($name:ident),* $(,)?) => {
        mod cvc5 { $(#[test] fn $name() { super::$name(super::SolverKind::Cvc5) })* }
        mod needs_z3 { $(#[test] fn $name() { super::$name(super::SolverKind::Z3) })* }
    };
}

with_each_solver!(
    reports_its_version,
    declarations_follow_the_stack,
    values_of_every_sort_come_back,
    values_may_mention_what_no_assertion_does,
    the_first_formula_that_is_not_unsat_is_found,
    a_session_survives_a_time_out,
    a_session_survives_an_error,
    a_value_that_cannot_be_expressed_is_unknown,
);

fn session(kind: SolverKind, sorts: &[SortDeclaration]) -> Session {
    Solvers::default().session(kind, sorts, &Budget::default())
}

fn reports_its_version(kind: SolverKind) {
    let version = Solvers::default().version(kind).unwrap();
    assert!(version.starts_with(|c: char| c.is_ascii_digit()) && version.contains('.'), "{version}");
}

fn declarations_follow_the_stack(kind: SolverKind) {
    let (x, y) = (Term::fresh("x", Sort::Int), Term::fresh("y", Sort::Int));
    let f = Function::uninterpreted("f", std::slice::from_ref(&x), Sort::Int);
    let shifted = Function::defined("shifted", vec![y.clone()], f.call([x.binary(Op::Add, &y)]));
    let mut session = session(kind, &[]);
    for (offset, expected) in [(0, Sat::Unsat), (1, Sat::Sat), (0, Sat::Unsat)] {
        session.push();
        session.assert(&shifted.call([Term::int(offset)]).equals(&Term::int(1)));
        session.assert(&f.call([x.clone()]).equals(&Term::int(2)));
        assert_eq!(session.check(None), Ok(expected));
        session.pop();
    }
    assert_eq!(session.check(None), Ok(Sat::Sat));
}

fn values_of_every_sort_come_back(kind: SolverKind) {
    let list = Sort::Named("a list".into());
    let nil = Constructor::new("nil", &[], &list);
    let cons = Constructor::new("and", &[("head".into(), Sort::Int), ("tail".into(), list.clone())], &list);
    let long = (-5..5).fold(nil.function.call([]), |tail, head| cons.function.call([Term::int(head), tail]));
    let mut session = session(kind, &[SortDeclaration::Datatypes(vec![("a list".into(), vec![nil, cons])])]);
    let literals = [
        Value::Bool(true),
        Value::Int(-(IBig::ONE << 100)),
        Value::real(RBig::from_parts((-7).into(), 3u8.into())),
        Value::real(2.into()),
        Value::BitVec(BitVec::new(70, u128::MAX - 5)),
        Value::BitVec(BitVec::new(8, 10u8)),
        Value::text("a) \"b\" | ; \\ \n é \u{2ffff}"),
    ];
    let values = literals.into_iter().map(Term::constant).chain([long]).collect_vec();
    let variables = values.iter().map(|value| Term::fresh("v", value.sort().clone())).collect_vec();
    let fixed = Term::and(variables.iter().zip(&values).map(|(variable, value)| variable.equals(value)));
    assert_eq!(session.find_model(&fixed, &variables, None), Ok(Found::Model(values)));

    let arrays = [Term::fresh("a", Sort::array(Sort::Int, Sort::Int))];
    let entry_is = |array: &Term, at: i32| array.binary(Op::Select, &Term::int(at)).equals(&Term::int(9 * at - 4));
    let holds = |array: &Term| Term::and((0..3).map(|at| entry_is(array, at)));
    let found = session.find_model(&holds(&arrays[0]), &arrays, None);
    let Ok(Found::Model(model)) = found else { panic!("{found:?}") };
    assert_eq!(holds(&model[0]).value(), Some(Value::Bool(true)));
}

fn values_may_mention_what_no_assertion_does(kind: SolverKind) {
    let (x, free) = (Term::fresh("x", Sort::Int), Term::fresh("free", Sort::Int));
    let call = Function::uninterpreted("f", std::slice::from_ref(&x), Sort::Bool).call([x.clone()]);
    let mut session = session(kind, &[]);
    session.assert(&x.equals(&Term::int(3)));
    assert_eq!(session.check(None), Ok(Sat::Sat));
    assert_eq!(session.values(&[x.binary(Op::Add, &free), free]), Ok(vec![Term::int(3), Term::int(0)]));
    assert!(session.values(&[call]).unwrap()[0].as_bool().is_some());
}

fn the_first_formula_that_is_not_unsat_is_found(kind: SolverKind) {
    let x = Term::fresh("x", Sort::Int);
    let mut session = session(kind, &[]);
    session.assert(&x.binary(Op::Gt, &Term::int(149)));
    let formulas = (0..300).map(|value| x.equals(&Term::int(value))).collect_vec();
    assert_eq!(session.check_each(&formulas, None), Ok(Some((150, Sat::Sat))));
    assert_eq!(session.check_each(&formulas[..150], None), Ok(None));
    // The replies after the first `sat` are `unsat`, and must not be taken for those of later queries.
    assert_eq!(session.check_each(&formulas.into_iter().take(151).rev().collect_vec(), None), Ok(Some((0, Sat::Sat))));
    assert_eq!(session.check(None), Ok(Sat::Sat));
}

fn a_session_survives_a_time_out(kind: SolverKind) {
    let factors = [(); 2].map(|()| Term::fresh("p", Sort::BitVec(126)));
    let [p, q] = factors.map(|factor| Term::app(Op::ZeroExtend(126), [factor]));
    let prime = Term::constant(Value::BitVec(BitVec::new(252, u128::MAX >> 1)));
    let b = Term::fresh("b", Sort::Bool);
    let mut session = session(kind, &[]);
    session.push();
    session.assert(&b);
    let limit = Some(Duration::from_millis(10));
    assert_eq!(session.find_model(&p.binary(Op::BvMul, &q).equals(&prime), &[], limit), Ok(Found::Unknown));
    assert_eq!(session.find_model(&b.negated(), &[], None), Ok(Found::Unsat));
    session.pop();
    assert_eq!(session.find_model(&b.negated(), &[b], None), Ok(Found::Model(vec![Term::bool(false)])));
}

fn a_session_survives_an_error(kind: SolverKind) {
    let stray = Term::fresh("x", Sort::Named("Undeclared".into()));
    let mut session = session(kind, &[]);
    session.push();
    session.assert(&stray.equals(&stray));
    session.assert(&Term::bool(false));
    for _ in 0..2 {
        let outcome = session.check(None);
        assert!(matches!(&outcome, Err(SolverError::Rejected(_, cause)) if cause.contains("s0")), "{outcome:?}");
    }
    session.pop();
    assert_eq!(session.check(None), Ok(Sat::Sat));
}

fn a_value_that_cannot_be_expressed_is_unknown(kind: SolverKind) {
    let x = Term::fresh("x", Sort::Real);
    let root = x.binary(Op::Mul, &x).equals(&Term::int(2));
    let element = Term::fresh("u", Sort::Named("U".into()));
    let mut session = session(kind, &[SortDeclaration::Uninterpreted("U".into())]);
    assert_eq!(session.find_model(&Term::bool(true), &[element], None), Ok(Found::Unknown));
    assert_eq!(session.find_model(&root, &[x], Some(Duration::from_millis(50))), Ok(Found::Unknown));
}

#[test]
fn needs_z3_spacer_finds_interpretations_that_satisfy_the_clauses() {
    let byte = |number: i32| Term::constant(Value::BitVec(BitVec::from_signed(8, number.into())));
    let theories: [(Op, &dyn Fn(i32) -> Term); 2] = [(Op::Add, &Term::int), (Op::BvAdd, &byte)];
    for (add, number) in theories {
        let params = vec![Term::fresh("x", number(0).sort().clone())];
        let x = &params[0];
        let predicates =
            ["even", "copy", "unused"].map(|name| (Function::uninterpreted(name, &params, Sort::Bool), params.clone()));
        let clauses = |holds: &dyn Fn(usize, Term) -> Term, excluded: i32| {
            [
                holds(0, number(0)),
                holds(0, x.clone()).implies(&holds(0, x.binary(add.clone(), &number(2)))),
                holds(0, x.clone()).implies(&holds(1, x.clone())),
                holds(1, number(excluded)).implies(&Term::bool(false)),
            ]
        };
        let solve = |excluded: i32| {
            let clauses = clauses(&|index, arg| predicates[index].0.call([arg]), excluded);
            Solvers::default().solve_horn(&[], &predicates, &clauses, &Budget::default()).unwrap()
        };
        assert_eq!(solve(4), Horn::Unsolvable);
        let Horn::Solved(bodies) = solve(3) else { panic!("no solution") };
        let filled = Term::and(clauses(&|index, arg| bodies[index].instantiate(&params, &[arg]), 3));
        assert_eq!(session(SolverKind::Z3, &[]).check_each(&[filled.negated()], None), Ok(None));
    }
}
