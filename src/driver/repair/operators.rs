//! The operators and constants that a grammar over some sorts might have left out.

use itertools::Itertools;

use crate::problem::{Grammar, Sygus};
use crate::term::{BitVec, IBig, Op, OrderedMap, Set, Sort, SortDeclaration, Term, Value};

/// Constants taken from the constraints, the commonest first. Examples alone may name thousands.
const MAX_LITERALS: usize = 6;

/// How likely it is that the author meant the grammar to have a symbol. The likeliest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Odds {
    /// A parameter that the grammar never uses.
    Forgotten = 0,
    /// A `define-fun` that nothing uses, or what gives a nonterminal its first finite term.
    Prepared = 2,
    /// `ite`, 0, 1, or what the constraints compute with.
    Likely = 3,
    /// Sums, other symbols of the constraints, and a number that a run of constants skips.
    Suggested = 4,
    Usual = 6,
    Rare = 9,
}

/// Operators applied to holes, and leaves, each with its odds.
pub type Symbols = OrderedMap<Term, Odds>;

/// The symbols for a grammar. `may_call` says whether a `define-fun` is in its scope.
pub fn symbols(problem: &Sygus, grammar: &Grammar, may_call: impl Fn(&str) -> bool) -> Symbols {
    let sorts = grammar.nonterminals.iter().map(|nonterminal| nonterminal.sort.clone()).unique().collect_vec();
    let written = Term::and(problem.constraints.iter().chain(&problem.assumptions).cloned());
    let parts = written.expand().subterms();
    let standard = sorts.iter().flat_map(|sort| standard(sort, *sort == sorts[0], &problem.sorts));
    let all = (unused_definitions(problem, &written, may_call).into_iter())
        .chain(standard)
        .chain(parts.iter().filter_map(operator_of_constraint))
        .chain(literals(problem, &parts))
        .chain(skipped_numbers(grammar));
    // cvc5 refuses a product of two terms in these logics.
    let is_linear = problem.logic.as_ref().is_some_and(|logic| logic.contains("LIA") || logic.contains("LRA"));
    let mut symbols = Symbols::default();
    for (symbol, odds) in all.filter(|(symbol, _)| !(is_linear && is_nonlinear(symbol.op()))) {
        symbols.entry(symbol).and_modify(|known| *known = odds.min(*known)).or_insert(odds);
    }
    symbols
}

/// Each `ite` over `sort` that brings its own guard, for a grammar that has no Boolean nonterminal.
pub fn guarded_choices(sort: &Sort) -> Vec<(Term, Odds)> {
    let [a, b, c, d] = [0, 1, 2, 3].map(|index| Term::hole(index, sort.clone()));
    let comparisons = match sort {
        Sort::Int | Sort::Real => vec![Op::Le],
        Sort::BitVec(_) => vec![Op::BvUle, Op::Eq],
        _ => vec![Op::Eq],
    };
    comparisons.into_iter().map(|op| (a.binary(op, &b).ite(&c, &d), Odds::Suggested)).collect()
}

pub fn is_order(op: &Op) -> bool {
    matches!(op, Op::Le | Op::Lt | Op::Ge | Op::Gt)
}

fn is_nonlinear(op: &Op) -> bool {
    matches!(op, Op::Mul | Op::Div | Op::Mod | Op::RealDiv)
}

fn applied(op: Op, domain: &[Sort]) -> Option<Term> {
    Term::try_app(op, domain.iter().enumerate().map(|(index, sort)| Term::hole(index, sort.clone()))).ok()
}

/// A definition that the constraints use would hand over the answer, so it is no candidate.
fn unused_definitions(problem: &Sygus, written: &Term, may_call: impl Fn(&str) -> bool) -> Vec<(Term, Odds)> {
    let (mut used, mut pending) = (Set::default(), vec![written.clone()]);
    while let Some(term) = pending.pop() {
        let calls = term.subterms().into_iter().filter(|part| part.callee().is_some_and(|it| used.insert(it.clone())));
        pending.extend(calls.filter_map(|call| call.unfolded()));
    }
    let unused =
        problem.helpers.iter().filter(|it| !used.contains(*it) && !it.domain.is_empty() && may_call(it.name()));
    let calls = unused.filter_map(|helper| applied(Op::Call(helper.clone()), &helper.domain));
    let is_closed = |call: &Term| !call.has_uninterpreted() && call.free_variables().len() == call.args().len();
    calls.filter(is_closed).map(|call| (call, Odds::Prepared)).collect()
}

fn operator_of_constraint(part: &Term) -> Option<(Term, Odds)> {
    let (op, args) = (part.op(), part.args());
    if args.is_empty() || !op.bound().is_empty() || (part.callee().is_some() && part.has_uninterpreted()) {
        return None;
    }
    let domain = args.iter().map(|arg| arg.sort().clone()).collect_vec();
    // An operator of any arity is offered as a binary one.
    let symbol = applied(op.clone(), &domain[..domain.len().min(2)]).or_else(|| applied(op.clone(), &domain))?;
    let odds = match op {
        Op::Mul if args.iter().any(|arg| !arg.has_variables()) => Odds::Rare,
        Op::Implies | Op::Distinct => Odds::Usual,
        Op::Eq if part.has_uninterpreted() => Odds::Usual,
        _ if part.has_uninterpreted() => Odds::Suggested,
        _ => Odds::Likely,
    };
    Some((symbol, odds))
}

/// The literals of the constraints. Of an example, only what its output has and its inputs lack.
fn literals(problem: &Sygus, parts: &[Term]) -> Vec<(Term, Odds)> {
    let is_example = |call: &Term| problem.called_by(call).is_some() && !call.has_variables();
    let (mut named, mut outputs) = (Vec::new(), Vec::new());
    for part in parts.iter().filter(|part| problem.called_by(part).is_none()) {
        match (part.op(), part.args()) {
            (Op::Eq, [call, output] | [output, call]) if is_example(call) && output.literal().is_some() => {
                match output.literal().and_then(Value::as_text) {
                    Some(text) => named.extend(pieces(text, call.args())),
                    None => outputs.push(output.clone()),
                }
            }
            (_, args) => named.extend(args.iter().filter(|arg| arg.literal().is_some()).cloned()),
        }
    }
    let commonest = |literals: Vec<Term>, odds: Odds| {
        let counts = literals.iter().cloned().counts();
        let ranked = literals.into_iter().unique().sorted_by_key(|literal| std::cmp::Reverse(counts[literal]));
        ranked.take(MAX_LITERALS).map(move |literal| (literal, odds))
    };
    // Where numbers abound they are data, and none is likely to be the missing one.
    let abound = named.iter().filter(|it| *it.sort() != Sort::String).unique().count() > 4 * MAX_LITERALS;
    commonest(named, if abound { Odds::Rare } else { Odds::Suggested }).chain(commonest(outputs, Odds::Rare)).collect()
}

/// The runs of an output's characters that no input has, and the separators of both.
fn pieces(output: &[u32], inputs: &[Term]) -> Vec<Term> {
    let given = inputs.iter().filter_map(|input| input.literal()?.as_text()).flatten().copied().collect_vec();
    let runs = output.split(|point| given.contains(point)).filter(|run| !run.is_empty());
    let is_separator = |point: &&u32| char::from_u32(**point).is_some_and(|c| !c.is_alphanumeric());
    let separators = output.iter().chain(&given).filter(is_separator).map(std::slice::from_ref);
    runs.chain(separators).unique().map(|piece| Term::constant(Value::String(piece.into()))).collect()
}

/// The 2 of `0 1 3 4`.
fn skipped_numbers(grammar: &Grammar) -> Vec<(Term, Odds)> {
    let skipped = grammar.nonterminals.iter().flat_map(|nonterminal| {
        let numbers = nonterminal.productions.iter().filter_map(|production| production.template.as_int());
        numbers.sorted().tuple_windows().filter(|(low, high)| *high - *low == IBig::from(2)).map(|(low, _)| low + 1)
    });
    skipped.unique().take(MAX_LITERALS).map(|number: IBig| (Term::int(number), Odds::Suggested)).collect()
}

/// What the theory of the sort offers. Choices and connectives are likelier for the sort of the result.
fn standard(sort: &Sort, is_result: bool, declared: &[SortDeclaration]) -> Vec<(Term, Odds)> {
    use Odds::{Likely, Rare, Suggested, Usual};
    use Op::*;
    let mut symbols = Vec::new();
    let mut offer = |odds: Odds, ops: &[Op], domain: &[&Sort]| {
        let domain = domain.iter().map(|&sort| sort.clone()).collect_vec();
        symbols.extend(ops.iter().filter_map(|op| Some((applied(op.clone(), &domain)?, odds))));
    };
    let (one, two, int) = (&[sort], &[sort, sort], &Sort::Int);
    let literals = |values: &[Value]| values.iter().cloned().map(Const).collect_vec();
    match sort {
        Sort::Bool => {
            let odds = if is_result { Suggested } else { Usual };
            offer(odds, &[Or, And], two);
            offer(odds, &[Not], one);
            offer(Usual, &[Xor], two);
            offer(Usual, &literals(&[Value::Bool(true), Value::Bool(false)]), &[]);
        }
        Sort::Int | Sort::Real => {
            let number = |n: i8| if sort == int { Value::int(n) } else { Value::real(n.into()) };
            offer(Likely, &literals(&[1, 0].map(number)), &[]);
            offer(Usual, &literals(&[-1, 2].map(number)), &[]);
            offer(Suggested, &[Add, Sub], two);
            offer(Usual, &[Le, Lt], two);
            offer(Rare, if sort == int { &[Mul, Div, Mod] } else { &[Mul, RealDiv] }, two);
        }
        Sort::BitVec(width) => {
            let number = |n: i8| Value::BitVec(BitVec::from_signed(*width, IBig::from(n)));
            offer(Likely, &literals(&[1, 0].map(number)), &[]);
            offer(Usual, &literals(&[number(-1)]), &[]);
            offer(Usual, &[BvNot, BvNeg], one);
            offer(Usual, &[BvAdd, BvSub, BvAnd, BvOr, BvXor, BvLshr, BvShl, BvUlt], two);
            offer(Rare, &[BvAshr, BvMul, BvUdiv, BvUrem, BvSlt], two);
        }
        Sort::String => {
            offer(Usual, &literals(&[Value::text("")]), &[]);
            offer(Usual, &[StrSubstr], &[sort, int, int]);
            offer(Usual, &[StrConcat, StrContains, StrPrefixOf], two);
            offer(Usual, &[StrReplace], &[sort, sort, sort]);
            offer(Usual, &[StrIndexOf], &[sort, sort, int]);
            offer(Usual, &[StrLen], one);
            offer(Usual, &[StrFromInt], &[int]);
            offer(Rare, &[StrAt], &[sort, int]);
            offer(Rare, &[StrToInt], one);
            offer(Rare, &[StrSuffixOf], two);
        }
        Sort::Array(parts) => {
            offer(Usual, &[Select], &[sort, &parts.0]);
            offer(Usual, &[Store], &[sort, &parts.0, &parts.1]);
        }
        _ => {
            let constructors = declared.iter().flat_map(SortDeclaration::constructors);
            for constructor in constructors.filter(|constructor| constructor.function.range == *sort) {
                for function in constructor.selectors.iter().chain([&constructor.function, &constructor.tester]) {
                    offer(Usual, &[Call(function.clone())], &function.domain.iter().collect_vec());
                }
            }
        }
    }
    if !matches!(sort, Sort::Bool | Sort::RegLan) {
        offer(Usual, &[Eq], two);
        offer(if is_result { Likely } else { Usual }, &[Ite], &[&Sort::Bool, sort, sort]);
    }
    symbols
}
