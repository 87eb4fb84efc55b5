//! The conditions that an author may have forgotten to assume, each with the cost of its form.

use itertools::Itertools;

use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{FunctionKind, Op, Sort, SortDeclaration, Term, Value};

/// Variables that are compared with each other, and conditions or constants that are taken from the constraints.
const MAX_PAIRED: usize = 8;
const MAX_BORROWED: usize = 16;

/// Signs, comparisons of two variables, constructors, separators that a text lacks, and what the constraints themselves test.
pub fn simple(problem: &Sygus, variables: &[Term]) -> Vec<(Term, Cost)> {
    let mut atoms = Vec::new();
    let mut offer = |cost: Cost, op: Op, args: &[&Term]| {
        atoms.extend(Term::try_app(op, args.iter().copied().cloned()).ok().map(|atom| (atom, cost)));
    };
    let measures = variables.iter().map(measure).collect_vec();
    let zero = |term: &Term| Value::default_of(term.sort()).map(Term::constant);
    for (term, zero) in measures.iter().filter_map(|term| Some((term, zero(term)?))) {
        [(0.0, Op::Ge), (0.0, Op::BvSge), (0.25, Op::Gt), (0.5, Op::Distinct)].into_iter().for_each(|(cost, op)| {
            (*term.sort() != Sort::Bool).then(|| offer(cost, op, &[term, &zero]));
        });
    }
    // A length bounds an index, but the size of a set seldom bounds anything.
    let paired = measures.iter().filter(|it| !matches!(it.op(), Op::Theory(op) if op.name() == "set.card"));
    for [this, that] in paired.take(MAX_PAIRED).array_combinations().filter(|[a, b]| a.sort() == b.sort()) {
        if *this.sort() == Sort::Bool {
            offer(0.5, Op::Not, &[&this.binary(Op::And, that)]);
            continue;
        }
        offer(0.5, Op::Distinct, &[this, that]);
        for (cost, op) in [(0.25, Op::Le), (0.5, Op::Lt), (0.25, Op::BvUle)] {
            offer(cost, op.clone(), &[this, that]);
            offer(cost, op, &[that, this]);
        }
    }
    for tester in problem.sorts.iter().flat_map(SortDeclaration::constructors).map(|it| &it.tester) {
        variables.iter().for_each(|variable| offer(0.0, Op::Call(tester.clone()), &[variable]));
    }
    let cases = atoms.iter().filter(|(atom, _)| atom.callee().is_some());
    atoms.extend(cases.map(|(case, _)| (case.negated(), 0.25)).collect_vec());
    let parts = Term::and(problem.constraints.iter().map(Term::expand).filter(Term::has_variables)).subterms();
    let separators = parts.iter().filter(|it| it.literal().and_then(Value::as_text).is_some_and(|it| !it.is_empty()));
    let texts = variables.iter().filter(|it| *it.sort() == Sort::String).take(MAX_PAIRED);
    let pairs = texts.cartesian_product(separators).take(MAX_BORROWED);
    atoms.extend(pairs.map(|(text, separator)| (text.binary(Op::StrContains, separator).negated(), 0.0)));
    let numbers =
        variables.iter().filter(|it| it.sort().is_numeric()).filter_map(|it| Some((it, zero(it)?))).collect_vec();
    if (2..=4).contains(&numbers.len()) {
        atoms.extend(
            [Op::Ge, Op::Gt].map(|op| (Term::and(numbers.iter().map(|(it, zero)| it.binary(op.clone(), zero))), 0.5)),
        );
    }
    let is_atom = |part: &Term| {
        *part.sort() == Sort::Bool
            && part.args().iter().all(|arg| *arg.sort() != Sort::Bool)
            && part.has_variables()
            && !part.has_uninterpreted()
            && part.free_variables().iter().all(|free| variables.contains(free))
    };
    let own = Term::and(problem.constraints.iter().cloned()).subterms().into_iter().filter(is_atom).take(MAX_BORROWED);
    atoms.extend(own.flat_map(|atom| [(atom.negated(), 1.5), (atom, 1.5)]));
    atoms
}

/// Comparisons of a variable or its length with a constant of the file, such as `(<= level 100)`.
pub fn bounds(problem: &Sygus, variables: &[Term]) -> Vec<(Term, Cost)> {
    let written = Term::and(problem.constraints.iter().chain(&problem.assumptions).cloned());
    let named =
        problem.helpers.iter().filter(|it| it.domain.is_empty() && matches!(it.kind, FunctionKind::Defined { .. }));
    let literals = written.expand().subterms().into_iter().filter(|part| part.literal().is_some());
    // Its name comes before the value of a defined constant.
    let constants = named.map(|it| it.call([])).chain(literals).filter_map(|it| Some((it.expand().value()?, it)));
    let limits = constants
        .unique_by(|it| it.0.clone())
        .filter(|(value, it)| Value::default_of(it.sort()).as_ref() != Some(value));
    let limits = limits.map(|it| it.1).filter(|it| it.sort().is_numeric() || it.sort().width().is_some());
    let pairs =
        variables.iter().take(MAX_PAIRED).map(measure).cartesian_product(limits.take(MAX_BORROWED).collect_vec());
    let ways = [(Op::Le, 0.5), (Op::BvUle, 0.5), (Op::Lt, 0.75), (Op::BvUlt, 0.75), (Op::Ge, 1.25), (Op::Gt, 1.5)];
    let bounds = pairs.filter(|(subject, limit)| subject.sort() == limit.sort()).cartesian_product(ways);
    bounds.filter_map(|(sides, (op, cost))| Some((Term::try_app(op, <[Term; 2]>::from(sides)).ok()?, cost))).collect()
}

/// What the premise says of one variable, said of another; and the file's own tests of one value.
pub fn likenesses(problem: &Sygus, variables: &[Term], premise: &Term) -> Vec<(Term, Cost)> {
    let mut atoms = Vec::new();
    for fact in premise.conjuncts().iter().take(MAX_BORROWED) {
        let mentioned = fact.free_variables();
        let pairs = mentioned.iter().cartesian_product(variables.iter().take(MAX_PAIRED));
        let pairs = pairs.filter(|(old, new)| old.sort() == new.sort() && !mentioned.contains(*new));
        atoms.extend(pairs.map(|(old, new)| fact.instantiate(std::slice::from_ref(old), std::slice::from_ref(new))));
    }
    let tests = problem.helpers.iter().filter(|it| it.range == Sort::Bool).cartesian_product(variables);
    atoms.extend(tests.filter_map(|(test, variable)| Term::try_app(Op::Call(test.clone()), [variable.clone()]).ok()));
    atoms
        .into_iter()
        .filter(|atom| !atom.expand().has_uninterpreted())
        .take(2 * MAX_BORROWED)
        .map(|atom| (atom, 0.25))
        .collect()
}

fn measure(variable: &Term) -> Term {
    if variable.sort().has_length() { variable.length() } else { variable.clone() }
}
