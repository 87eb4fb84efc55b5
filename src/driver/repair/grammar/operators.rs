//! The operators that a grammar might have left out, each over holes and with its cost.

use itertools::Itertools;

use super::layout::Layout;
use super::numbers::with_numbers;
use super::vocabulary::{COMPUTED, PREPARED, RARE, SUGGESTED, USUAL, Vocabulary};
use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{Function, Op, Set, Sort, SortDeclaration, Term};

/// Operands are drawn from so many sorts.
const MAX_SORTS: usize = 6;

/// Costs, numbers of operands, and names.
const CATALOGUE: &[(Cost, usize, &str)] = &[
    (3.0, 1, "not bvnot str.len seq.len"),
    (3.0, 2, "+ - and or str.++ seq.++ select set.union set.inter set.minus re.++ re.union"),
    (3.0, 3, "ite store str.substr seq.extract"),
    (4.0, 1, "re.* re.+ re.opt str.from_int seq.unit set.singleton"),
    (4.0, 2, "<= < * bvadd bvsub bvand bvor bvxor bvlshr bvshl set.member set.subset"),
    (USUAL, 1, "bvneg abs str.to_int str.to_lower str.to_upper seq.rev"),
    (USUAL, 2, "= xor div mod / bvult bvashr concat str.at str.contains str.prefixof str.suffixof seq.nth"),
    (USUAL, 3, "str.replace str.indexof"),
    (6.0, 0, "re.allchar"),
    (6.0, 1, "- to_real to_int set.card str.rev re.comp"),
    (6.0, 2, "bvule bvmul bvslt seq.at seq.contains set.insert str.in_re re.inter"),
    (6.0, 3, "str.replace_all"),
    (RARE, 1, "str.to_code str.from_code str.is_digit"),
    (RARE, 2, "bvudiv bvurem bvsdiv bvsrem str.< seq.prefixof seq.suffixof"),
    (RARE, 3, "seq.update seq.indexof seq.replace"),
];

/// Operators of which one is easily written for another, or left out beside it.
const SIBLINGS: &str = "< <=, > >=, < >, <= >=, = distinct, = xor, + -, div mod, and or, bvand bvor, bvadd bvsub, \
    bvlshr bvashr bvshl, bvult bvule, bvugt bvuge, bvslt bvsle, bvsgt bvsge, bvult bvslt, bvule bvsle, bvugt bvsgt, \
    bvuge bvsge, bvudiv bvsdiv, bvurem bvsrem, bvudiv bvurem, str.prefixof str.suffixof str.contains, \
    str.replace str.replace_all, str.from_int str.from_code, str.to_int str.to_code, str.to_lower str.to_upper, re.* re.+ re.opt, \
    seq.prefixof seq.suffixof, seq.replace seq.replace_all, set.union set.inter set.minus";

fn named(name: &str) -> Option<Op> {
    Op::from_name(name).or_else(|| Op::of_theory(name, &[], None))
}

pub fn siblings(op: &Op) -> Vec<Op> {
    let own = match op {
        Op::Theory(op) => op.name(),
        Op::ZeroExtend(bits) => return vec![Op::SignExtend(*bits)],
        Op::SignExtend(bits) => return vec![Op::ZeroExtend(*bits)],
        Op::RotateLeft(bits) => return vec![Op::RotateRight(*bits)],
        Op::RotateRight(bits) => return vec![Op::RotateLeft(*bits)],
        other => other.name().unwrap_or_default(),
    };
    let groups = SIBLINGS.split(", ").filter(|group| group.split(' ').any(|name| name == own));
    groups.flat_map(|group| group.split(' ')).filter(|&name| name != own).filter_map(named).collect()
}

/// Whether the declared logic has one of these in its name.
pub fn has_logic(problem: &Sygus, names: [&str; 2]) -> bool {
    problem.logic.as_ref().is_some_and(|logic| names.iter().any(|name| logic.contains(name)))
}

/// `known` has the operators of the grammar.
pub fn operators(problem: &Sygus, layout: &Layout, vocabulary: &Vocabulary, known: &Set<Op>) -> Vec<(Term, Cost)> {
    let sorts =
        layout.grammar.nonterminals.iter().map(|it| &it.sort).chain(layout.target.params.iter().map(Term::sort));
    let sorts = sorts.unique().take(MAX_SORTS).cloned().collect_vec();
    let suggested: Set<Op> = known.iter().flat_map(siblings).collect();
    let standard = standard(&sorts).map(|(symbol, cost)| {
        let is_suggested = suggested.contains(symbol.op());
        (symbol, if is_suggested { cost.min(SUGGESTED) } else { cost })
    });
    let mut symbols = standard.collect_vec();
    symbols.extend(of_datatypes(&problem.sorts).chain(conversions(&sorts)));
    symbols.extend(definitions(problem, layout, vocabulary, known));
    symbols.extend(vocabulary.parts.iter().filter_map(|part| of_constraint(problem, part)));
    // cvc5 refuses a product of two terms in these logics.
    if has_logic(problem, ["LIA", "LRA"]) {
        symbols.retain(|(symbol, _)| !matches!(symbol.op(), Op::Mul | Op::Div | Op::Mod | Op::RealDiv));
    }
    symbols.extend(with_numbers(problem, vocabulary));
    if layout.of_sort(&Sort::Bool).next().is_none() {
        symbols.extend(sorts.iter().flat_map(|sort| guarded_choices(sort, &layout.target.function.range, vocabulary)));
    }
    symbols
}

fn applied(op: Op, domain: &[Sort]) -> Option<Term> {
    let holes = domain.iter().enumerate().map(|(index, sort)| Term::hole(index, sort.clone()));
    Term::try_app(op, holes).ok().filter(|symbol| symbol.args().iter().all(Term::is_variable))
}

fn standard(sorts: &[Sort]) -> impl Iterator<Item = (Term, Cost)> {
    CATALOGUE.iter().flat_map(move |&(cost, arity, names)| {
        let domains = std::iter::repeat_n(sorts.iter().cloned(), arity).multi_cartesian_product().collect_vec();
        let symbols = names.split(' ').filter_map(named).cartesian_product(domains);
        symbols.filter_map(|(op, domain)| applied(op, &domain)).filter_map(move |symbol| {
            match (symbol.op(), symbol.args().last().map(Term::sort)) {
                (Op::Eq | Op::Ite, Some(Sort::RegLan)) | (Op::ToReal, Some(Sort::Real)) => None,
                (Op::Eq | Op::Ite, Some(Sort::Bool)) => Some((symbol, RARE)),
                _ => Some((symbol, cost)),
            }
        })
    })
}

fn of_datatypes(declared: &[SortDeclaration]) -> impl Iterator<Item = (Term, Cost)> {
    let functions = declared
        .iter()
        .flat_map(SortDeclaration::constructors)
        .flat_map(|constructor| constructor.selectors.iter().chain([&constructor.function, &constructor.tester]));
    let operators = functions.filter(|function| !function.domain.is_empty());
    operators.filter_map(|function| Some((applied(Op::Call(function.clone()), &function.domain)?, SUGGESTED)))
}

/// The ways from one width of bit-vectors to another.
fn conversions(sorts: &[Sort]) -> impl Iterator<Item = (Term, Cost)> {
    let widths = sorts.iter().filter_map(Sort::width);
    let pairs = widths.clone().cartesian_product(widths).filter(|(narrow, wide)| narrow < wide);
    pairs.flat_map(|(narrow, wide)| {
        let up = [Op::ZeroExtend(wide - narrow), Op::SignExtend(wide - narrow)].map(|op| (op, narrow));
        let down = [Op::Extract(narrow - 1, 0), Op::Extract(wide - 1, wide - narrow)].map(|op| (op, wide));
        up.into_iter().chain(down).filter_map(|(op, width)| Some((applied(op, &[Sort::BitVec(width)])?, USUAL)))
    })
}

/// The file's own functions that the grammar may call.
fn definitions(problem: &Sygus, layout: &Layout, vocabulary: &Vocabulary, known: &Set<Op>) -> Vec<(Term, Cost)> {
    let visible = problem.helpers.iter().filter(|helper| layout.place.definitions.contains(helper.name()));
    let calls = visible.filter_map(|helper| applied(Op::Call(helper.clone()), &helper.domain));
    let is_closed =
        |call: &Term| problem.calls_in(&call.expand()).is_empty() && call.free_variables().len() == call.args().len();
    let costs = calls.filter(is_closed).filter_map(|call| {
        let is_new = |part: &Term| !part.is_variable() && !known.contains(part.op());
        let cost = match call.unfolded() {
            _ if call.args().is_empty() => COMPUTED,
            _ if vocabulary.definitions.contains(call.op()) && !known.contains(call.op()) => {
                let callee = call.callee()?;
                let is_alike = |other: &Function| (&other.domain, &other.range) == (&callee.domain, &callee.range);
                match () {
                    _ if vocabulary.answers.contains(call.op()) => return None,
                    // The grammar has `smaller`, and this is `larger`.
                    _ if known.iter().any(|op| matches!(op, Op::Call(other) if is_alike(other))) => COMPUTED,
                    _ if callee.range == Sort::Bool || is_alike(&layout.target.function) => return None,
                    _ => USUAL,
                }
            }
            // Such a definition only says in other words what the grammar can say.
            Some(body) if !body.expand().has_part(is_new) && !known.contains(call.op()) => RARE,
            _ => PREPARED,
        };
        Some((call, cost))
    });
    costs.collect()
}

fn of_constraint(problem: &Sygus, part: &Term) -> Option<(Term, Cost)> {
    let (op, args) = (part.op(), part.args());
    if args.is_empty() || !op.bound().is_empty() || part.callee().is_some() || !part.has_variables() {
        return None;
    }
    let domain = args.iter().map(|arg| arg.sort().clone()).collect_vec();
    // An operator of any arity is offered as a binary one.
    let symbol = applied(op.clone(), &domain[..domain.len().min(2)]).or_else(|| applied(op.clone(), &domain))?;
    let is_about_result = part.has_uninterpreted() && args.iter().any(|arg| problem.called_by(arg).is_some());
    let cost = match op {
        Op::Mul | Op::BvMul if args.iter().any(|arg| !arg.has_variables()) => RARE,
        Op::Implies | Op::Distinct => 6.0,
        Op::Eq | Op::Ite if domain[1] == Sort::Bool => RARE,
        Op::Eq if is_about_result => USUAL,
        _ if part.has_uninterpreted() || *part.sort() == Sort::Bool => SUGGESTED,
        _ => COMPUTED,
    };
    Some((symbol, cost))
}

/// Each `ite` that brings its own guard over `tested`, for a grammar that has no Boolean nonterminal.
fn guarded_choices(tested: &Sort, result: &Sort, vocabulary: &Vocabulary) -> Vec<(Term, Cost)> {
    let [a, b, c, d] =
        [(0, tested), (1, tested), (2, result), (3, result)].map(|(at, sort)| Term::hole(at, sort.clone()));
    // `a >= b` is the test `a < b` with its branches exchanged.
    let mut guards = vocabulary.parts.iter().filter(|part| *part.op() == Op::Ite).map(|part| part.args()[0].op());
    let comparisons = match tested {
        Sort::Int | Sort::Real if guards.next().is_some_and(|op| matches!(op, Op::Lt | Op::Ge)) => [Op::Lt, Op::Eq],
        Sort::Int | Sort::Real => [Op::Le, Op::Eq],
        Sort::BitVec(_) => [Op::BvUlt, Op::Eq],
        Sort::String => [Op::Eq, Op::StrContains],
        _ => return Vec::new(),
    };
    comparisons.into_iter().zip([4.0, 6.0]).map(|(op, cost)| (a.binary(op, &b).ite(&c, &d), cost)).collect()
}
