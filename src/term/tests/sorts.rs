//! What the sort checker accepts, and how it says no.

use crate::term::{Op, Sort, Term};

fn sort_of(op: Op, domain: &[Sort]) -> Result<Sort, String> {
    let args = domain.iter().map(|sort| Term::fresh("x", sort.clone()));
    Term::try_app(op, args).map(|term| term.sort().clone()).map_err(|error| error.to_string())
}

#[test]
fn ill_sorted_applications_are_refused_with_the_cause() {
    use Sort::{BitVec, Bool, Int, Real};
    let out_of_range = "an index of the operator is out of range";
    let table: [(Op, &[Sort], &str); 13] = [
        (Op::Not, &[Bool, Bool], "expected 1 argument(s), found 2"),
        (Op::Add, &[Int], "expected at least 2 argument(s), found 1"),
        (Op::Add, &[Bool, Bool], "argument 1 has sort Bool, expected Int or Real"),
        (Op::Mod, &[Int, Real], "argument 2 has sort Real, expected Int"),
        (Op::Ite, &[Bool, Int, Bool], "argument 3 has sort Bool, expected Int"),
        (Op::BvAdd, &[BitVec(8), BitVec(4)], "argument 2 has sort (_ BitVec 4), expected (_ BitVec 8)"),
        (Op::Concat, &[BitVec(8), Int], "argument 2 has sort Int, expected a bit-vector"),
        (Op::Select, &[Int, Int], "argument 1 has sort Int, expected an array"),
        (Op::Store, &[Sort::array(Int, Bool), Int, Int], "argument 3 has sort Int, expected Bool"),
        (Op::Extract(8, 0), &[BitVec(8)], out_of_range),
        (Op::Extract(2, 3), &[BitVec(8)], out_of_range),
        (Op::Repeat(0), &[BitVec(8)], out_of_range),
        (Op::ZeroExtend(u32::MAX), &[BitVec(8)], out_of_range),
    ];
    for (op, domain, cause) in table {
        assert_eq!(sort_of(op, domain), Err(cause.to_owned()));
    }
}

#[test]
fn integers_are_promoted_where_reals_are_wanted() {
    use Sort::{Bool, Int, Real};
    assert_eq!(sort_of(Op::Add, &[Int, Int]), Ok(Int));
    assert_eq!(sort_of(Op::Add, &[Int, Real]), Ok(Real));
    assert_eq!(sort_of(Op::RealDiv, &[Int, Int]), Ok(Real));
    assert_eq!(sort_of(Op::Ite, &[Bool, Real, Int]), Ok(Real));
    assert_eq!(sort_of(Op::Select, &[Sort::array(Real, Int), Int]), Ok(Int));
}
