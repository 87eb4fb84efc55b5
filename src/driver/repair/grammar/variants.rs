//! Productions that are one slip away from a written one.
//!
//! `(store h I V)` may have been meant as `(store H I V)`, `(bvslt R R)` as `(bvult R R)` and `(mod I 4)` as `(mod I 8)`,
//! and `(+ (* C i) C)` may lack the summand `(* C n)`.

use itertools::Itertools;

use super::layout::{Layout, MAX_TARGETS};
use super::longer::{with_copy, with_offset, with_operand};
use super::numbers::in_place_of;
use super::operators::siblings;
use super::vocabulary::Vocabulary;
use crate::driver::repair::found::Cost;
use crate::term::{Op, OrderedMap, Printer, Term};

/// Larger productions are generated, and have no slips.
const MAX_SIZE: u32 = 40;

pub struct Variant {
    pub form: Term,
    pub cost: Cost,
    /// Names the slip, which other productions may have too.
    pub slip: Option<String>,
    /// Whether the written production can go.
    pub replaces: bool,
}

/// What a variant may be made of.
pub struct Stock<'a> {
    pub vocabulary: &'a Vocabulary,
    /// The leaves and operators that the grammar may have left out, each with its cost.
    pub symbols: &'a OrderedMap<Term, Cost>,
    /// Whether the logic forbids a product of two terms.
    pub is_linear: bool,
}

/// The variants of a production of `own`, which has this form.
pub fn variants(layout: &Layout, own: usize, form: &Term, stock: &Stock) -> Vec<Variant> {
    if form.args().is_empty() || form.size() > MAX_SIZE || form.has_part(|part| !part.op().bound().is_empty()) {
        return Vec::new();
    }
    let mut variants = Vec::new();
    for old in form.free_variables() {
        for (new, cost, replaces) in other_operands(layout, own, &old) {
            let singles = rewritten(form, &|part| if *part == old { vec![new.clone()] } else { Vec::new() });
            let slip = Some(format!("{own} {old:?} {new:?} {:?}", [old.op(), new.op()]));
            variants.push(Variant {
                form: form.instantiate(std::slice::from_ref(&old), std::slice::from_ref(&new)),
                cost,
                slip,
                replaces,
            });
            variants.extend(singles.into_iter().map(|form| Variant { form, cost: cost + 0.5, slip: None, replaces }));
        }
    }
    for old in form.subterms().iter().filter(|part| !part.args().is_empty()).map(Term::op).unique() {
        let slip = |new: &Op| [old, new].map(sign_or_name).join(" ");
        for (new, cost) in other_operators(layout, own, old, stock) {
            let changed = |part: &Term| {
                let is_mirrored = part.as_inequality(true).is_some() && part.args().iter().all_equal();
                let is_idle = is_mirrored
                    && matches!((old, &new), (Op::Lt | Op::Gt, Op::Lt | Op::Gt) | (Op::Le | Op::Ge, Op::Le | Op::Ge));
                let applied =
                    (part.op() == old && !is_idle).then(|| Term::try_app(new.clone(), part.args().to_vec()).ok());
                applied.flatten().into_iter().filter(|it| it.sort() == part.sort()).collect()
            };
            let forms = rewritten(form, &changed).into_iter();
            variants.extend(forms.map(|form| Variant { form, cost, slip: Some(slip(&new)), replaces: false }));
        }
    }
    for part in form.subterms() {
        for (position, old) in part.args().iter().enumerate().filter(|(_, arg)| arg.literal().is_some()) {
            let nonterminals =
                other_operands(layout, own, old).into_iter().map(|(new, cost, is_wider)| (new, cost + 0.5, is_wider));
            let literals = in_place_of(part.op(), old, stock.vocabulary, stock.symbols).into_iter();
            let others = nonterminals.chain(literals.map(|(new, cost)| (new, cost, false)));
            for (new, cost, replaces) in others.filter(|_| !matches!(part.op(), Op::ReRange | Op::ConstArray(_))) {
                let args = [&part.args()[..position], &[new], &part.args()[position + 1..]].concat();
                let changed = |own: &Term| {
                    Term::try_app(part.op().clone(), args.clone()).into_iter().filter(|_| *own == part).collect()
                };
                variants.extend(rewritten(form, &changed).into_iter().map(|form| Variant {
                    form,
                    cost,
                    slip: None,
                    replaces,
                }));
            }
        }
    }
    // Whoever writes a template has to guess how long it must be, and so does whoever lists one length after another.
    let is_template = layout.productions(own).len() == 1;
    let is_in_series = layout.forms(own).any(|other| match form.args() {
        [only, last] => other == *only && only == last,
        args => other.op() == form.op() && other.args() == &args[..args.len() - 1],
    });
    let cost = if is_template || is_in_series { 1.75 } else { 3.0 };
    let mut offer = |forms: Vec<Term>, cost: Cost, replaces: bool| {
        variants.extend(forms.into_iter().map(|form| Variant { form, cost, slip: None, replaces }));
    };
    offer(rewritten(form, &|part| with_operand(layout, own, part)), cost, !is_in_series);
    offer(rewritten(form, &|part| with_copy(layout, own, part)), if is_template { 2.5 } else { 4.5 }, is_template);
    if is_template {
        offer(with_offset(layout, form), 3.5, true);
    }
    let repeats_input = |part: &Term| matches!(part.args(), [this, that] if this == that && *part.op() != Op::Mul && layout.target.params.contains(this));
    variants.retain(|variant| !variant.form.has_part(repeats_input) || form.has_part(repeats_input));
    variants.retain(|variant| !stock.is_linear || !layout.has_product(&variant.form) || layout.has_product(form));
    variants
}

/// Each form that `change` makes of one part.
fn rewritten(form: &Term, change: &dyn Fn(&Term) -> Vec<Term>) -> Vec<Term> {
    let inner = form.args().iter().enumerate().flat_map(|(position, arg)| {
        let with = move |new| form.with_args([&form.args()[..position], &[new], &form.args()[position + 1..]].concat());
        rewritten(arg, change).into_iter().map(with)
    });
    change(form).into_iter().chain(inner).collect()
}

/// What else could stand for an operator: one like it, another function of the file, or a test of the same list.
fn other_operators(layout: &Layout, own: usize, old: &Op, stock: &Stock) -> Vec<(Op, Cost)> {
    let alike = siblings(old).into_iter().chain(neighbours(old)).map(|new| {
        let cost = match () {
            _ if is_next(old, &new) => 2.5,
            _ if is_lookalike(old, &new) => 3.0,
            _ if layout.forms(own).any(|form| *form.op() == new) => 4.0,
            _ if stock.vocabulary.parts.iter().any(|part| *part.op() == new && part.has_variables()) => 3.0,
            _ => 3.5,
        };
        (new, cost)
    });
    let is_call = |op: &Op| matches!(op, Op::Call(_));
    let functions = stock.symbols.iter().filter(|(symbol, _)| is_call(old) && is_call(symbol.op()));
    let functions = functions.map(|(symbol, cost)| (symbol.op().clone(), cost.clamp(1.5, 4.5) - 0.5));
    let tests = layout.forms(own).filter(|form| *old == Op::Eq && form.as_inequality(true).is_some());
    let all = alike.chain(functions).chain(tests.map(|test| (test.op().clone(), 3.5)));
    all.filter(|(new, _)| new != old).unique_by(|(new, _)| new.clone()).collect()
}

/// What else could stand for a leaf or a nonterminal, its cost, and whether it allows all that the old one does.
fn other_operands(layout: &Layout, own: usize, old: &Term) -> Vec<(Term, Cost, bool)> {
    let nonterminals = layout.of_sort(old.sort()).filter(|&index| layout.name(index) != *old).take(MAX_TARGETS / 2);
    let nonterminals = nonterminals.map(|index| {
        let is_wider = layout.has(index, old);
        let cost = match (is_wider, index == own) {
            (true, true) => 3.25,
            // One that leads back here would lift the bound on depth, and more.
            (true, false) if layout.leads_to(index, own) => 6.0,
            (true, false) => 3.0,
            _ if layout.is_menu(index) => 6.0,
            _ => 4.5,
        };
        (layout.name(index), cost, is_wider)
    });
    let params = layout.target.params.iter().filter(|param| param.sort() == old.sort() && *param != old);
    let params = params.filter(|_| layout.target.params.contains(old)).take(MAX_TARGETS / 2);
    nonterminals.chain(params.map(|param| (param.clone(), 4.0, false))).collect()
}

/// Comparisons of one signedness are one slip, whichever way they point.
fn sign_or_name(op: &Op) -> String {
    let name = Printer::verbatim().operator(op);
    let is_comparison = name.starts_with("bv") && ["lt", "le", "gt", "ge"].iter().any(|end| name.ends_with(end));
    if is_comparison { name[..3].to_owned() } else { name }
}

/// Whether the two agree on so many inputs that one is easily taken for the other.
fn is_lookalike(old: &Op, new: &Op) -> bool {
    let [old, new] = [old, new].map(|op| Printer::verbatim().operator(op));
    old.starts_with(&new) || new.starts_with(&old) || (old.len() > 4 && strsim::osa_distance(&old, &new) == 1)
}

/// Whether it takes the bits beside those of the old one, or allows one more repetition.
fn is_next(old: &Op, new: &Op) -> bool {
    match (old, new) {
        (Op::Extract(high, low), Op::Extract(top, bottom)) => high + 1 == *bottom || top + 1 == *low,
        (Op::ReLoop(least, most), Op::ReLoop(from, to)) => least == from && least < most && most < to,
        _ => false,
    }
}

/// The operator with the next indices.
fn neighbours(op: &Op) -> Vec<Op> {
    let moved = |first: u32, second: u32, by: i64| {
        Some((u32::try_from(i64::from(first) + by).ok()?, u32::try_from(i64::from(second) + by).ok()?))
    };
    match *op {
        Op::Extract(high, low) => {
            let width = i64::from(high - low) + 1;
            [width, -width, 1, -1]
                .into_iter()
                .filter_map(|by| moved(high, low, by))
                .map(|it| Op::Extract(it.0, it.1))
                .collect()
        }
        Op::ReLoop(least, most) => {
            let shifted = [1, -1].into_iter().filter_map(|by| moved(least, most, by));
            let wider = [Some(least).zip(most.checked_add(1)), least.checked_sub(1).zip(Some(most))];
            wider.into_iter().flatten().chain(shifted).map(|it| Op::ReLoop(it.0, it.1)).collect()
        }
        _ => Vec::new(),
    }
}
