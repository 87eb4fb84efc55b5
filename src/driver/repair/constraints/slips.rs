//! What may have been meant for one list of a constraint, if one of its tokens is wrong.

use itertools::Itertools;

use super::edit::spliced;
use super::literals::{OFF_BY_ONE, misprints};
use super::polarity::Polarity;
use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::read::{Outline, SExpr};
use crate::term::{IBig, SortDeclaration, quote};

/// Names that are tried in the place of one.
const MAX_ALIKE: usize = 6;
const STRICTNESS: Cost = 1.5;
/// Such slips are tried only in a part that is known to be at fault, since elsewhere they pose another problem.
pub const OTHER_MEANING: Cost = 4.5;

/// Pairs of operators of which either may be meant for the other.
const CONFUSIONS: [(Cost, &str); 3] = [
    (STRICTNESS, "< <=, > >=, bvult bvule, bvugt bvuge, bvslt bvsle, bvsgt bvsge, str.< str.<="),
    (
        OFF_BY_ONE,
        "bvult bvslt, bvule bvsle, bvugt bvsgt, bvuge bvsge, bvlshr bvashr, bvudiv bvsdiv, bvurem bvsrem, re.* re.+",
    ),
    (OTHER_MEANING, "< >, <= >=, + -, bvadd bvsub, str.prefixof str.suffixof"),
];

/// Another text for a list.
pub struct Slip {
    pub cost: Cost,
    pub text: String,
    /// The same for each place where the same slip may have been made.
    pub name: Option<String>,
}

/// For a comparison, whether its operands rise, and whether it is strict.
fn order(operator: &str) -> Option<(bool, bool)> {
    match operator.strip_prefix("bvu").or(operator.strip_prefix("bvs")).unwrap_or(operator) {
        "<" | "lt" => Some((true, true)),
        "<=" | "le" => Some((true, false)),
        ">" | "gt" => Some((false, true)),
        ">=" | "ge" => Some((false, false)),
        _ => None,
    }
}

/// None of them asks more of a solution than the list does, as far as its `polarity` shows.
pub fn slips(
    problem: &Sygus,
    outline: &Outline,
    list: &SExpr,
    polarity: Polarity,
    variables: &[&[SExpr]],
) -> Vec<Slip> {
    let mut slips = Vec::new();
    let mut replace = |cost, part: &SExpr, new: &str, is_repeatable: bool| {
        let name = is_repeatable.then(|| format!("{} {new}", outline.text(part.span)));
        slips.push(Slip { cost, text: spliced(outline, list.span, part.span, new), name });
    };
    let (head, args) = list.application().unwrap_or(("", &[]));
    let may_help = |loosens: bool| polarity != if loosens { Polarity::Negative } else { Polarity::Positive };
    let order = order(head);
    if let Some([operator, ..]) = list.list() {
        let is_idle = |cost: Cost| cost == STRICTNESS && order.is_some_and(|(_, is_strict)| !may_help(is_strict));
        for (cost, pairs) in CONFUSIONS.into_iter().filter(|it| !is_idle(it.0)) {
            let pairs = pairs.split(", ").filter_map(|pair| pair.split_once(' ')).flat_map(|(a, b)| [(a, b), (b, a)]);
            pairs.filter(|pair| pair.0 == head).for_each(|(_, new)| replace(cost, operator, new, true));
        }
        alike(problem, head).iter().for_each(|new| replace(OTHER_MEANING, operator, &quote(new), true));
    }
    for (at, arg) in args.iter().enumerate().filter(|_| head != "_") {
        // Nobody writes 1 for 0 in a sum or a product.
        let is_idle = |new: &str| matches!((head, new), ("+" | "-" | "*", "0") | ("*", "1"));
        let is_upper_bound = order.filter(|_| at == 0 || at + 1 == args.len()).map(|(rises, _)| rises == (at > 0));
        for new in misprints(arg).into_iter().filter(|new| !is_idle(&new.text)) {
            if is_upper_bound.is_none_or(|is_upper| may_help(is_upper == new.is_larger)) {
                replace(new.cost, arg, &new.text, true);
            }
        }
        // A step that should move past a computed position, such as the middle of a range.
        if outline.function(head).is_some() && arg.list().is_some() {
            for sign in ["+", "-"] {
                replace(OTHER_MEANING, arg, &format!("({sign} {} 1)", outline.text(arg.span)), false);
            }
        }
        if let Some(own) = variables.iter().find(|variable| variable.first() == Some(arg)) {
            let others = variables.iter().filter(|other| other.last() == own.last() && !args.contains(&other[0]));
            // `(> stock 0)` may be meant as `(> stock reserved)`.
            let bound = args.iter().find(|it| order.is_some() && it.number() == Some(0u8));
            for other in others.take(MAX_ALIKE).map(|other| outline.text(other[0].span)) {
                replace(OTHER_MEANING + 0.5, arg, other, false);
                bound.into_iter().for_each(|zero| replace(OTHER_MEANING, zero, other, false));
            }
        }
    }
    match (head, args) {
        ("<", [low, high]) | (">", [high, low])
            if may_help(false) && low.number::<IBig>().or(high.number()).is_none() =>
        {
            replace(OFF_BY_ONE, low, &format!("(+ {} 1)", outline.text(low.span)), false);
        }
        ("and" | "or", [this, that]) if may_help(head == "and") => {
            let text = format!(
                "({} {} {})",
                if head == "or" { "and" } else { "or" },
                outline.text(this.span),
                outline.text(that.span)
            );
            slips.push(Slip { cost: OTHER_MEANING + 1.0, text, name: None });
        }
        ("ite", [guard, then, otherwise]) => {
            let [guard, then, otherwise] = [guard, then, otherwise].map(|it| outline.text(it.span));
            slips.push(Slip { cost: OTHER_MEANING, text: format!("(ite {guard} {otherwise} {then})"), name: None });
        }
        ("not", [inner]) => {
            slips.push(Slip { cost: OTHER_MEANING, text: outline.text(inner.span).to_owned(), name: None })
        }
        _ => {}
    }
    slips
}

/// The other fields and definitions that could be applied where the one of that name is.
fn alike<'p>(problem: &'p Sygus, name: &str) -> Vec<&'p str> {
    let fields = problem.sorts.iter().flat_map(SortDeclaration::constructors).flat_map(|it| &it.selectors);
    let functions = fields.chain(&problem.helpers).collect_vec();
    let Some(own) = functions.iter().find(|it| it.name() == name) else { return Vec::new() };
    let others =
        functions.iter().filter(|it| it.name() != name && (&it.domain, &it.range) == (&own.domain, &own.range));
    others.map(|it| it.name()).take(MAX_ALIKE).collect()
}
