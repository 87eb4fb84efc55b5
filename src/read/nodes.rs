//! Counts the nodes of terms as they are written, with `let`s undone.
//!
//! An application is one node more than its arguments. A number is one node, and so are the negation of a number and
//! the quotient of two: `(+ x (/ (- 1) 3))` has three.

use itertools::Itertools;

use super::{SExpr, SExprKind, Source, sexprs};
use crate::problem::{Cost, Grammar, Operand, Piece, Production};
use crate::term::Map;

/// Each set of a production's operands that may be numbers is a case.
const MAX_FOLDED_OPERANDS: usize = 8;

/// For each definition of a response, the nodes of its body.
pub fn nodes_of_response(response: &str) -> Option<Vec<u64>> {
    let source = Source::new("the solution", response.as_bytes()).ok()?;
    let nodes = |definition: &SExpr| Some(count(definition.list()?.last()?, &Map::default(), &Map::default()).own);
    sexprs(&source).ok()?.first()?.list()?.iter().map(nodes).collect()
}

/// The nodes that a production adds to those of its nonterminals. `pieces` are its spelling.
pub fn nodes_of_production(grammar: &Grammar, production: &Production, pieces: &[Piece]) -> Option<Cost> {
    let (mut text, mut places) = (String::new(), Vec::new());
    for piece in pieces {
        match piece {
            Piece::Text(words) => text += words,
            Piece::Operand(hole) => {
                places.push((text.len(), *hole));
                text += "operand";
            }
        }
    }
    let source = Source::new("a production", text.as_bytes()).ok()?;
    let (expr, holes) = (sexprs(&source).ok()?.pop()?, grammar.holes(production));
    let is_constant = |hole: usize| matches!(production.operands[hole], Operand::Constant(_));
    let with = |numbers: &[usize]| {
        let operand = |hole: usize| match is_constant(hole) || numbers.contains(&hole) {
            true => Cost { is_number: holes[hole].sort().is_numeric(), ..Cost::of(1) },
            false => Cost { uses: (0..=hole).map(|it| u64::from(it == hole)).collect(), ..Cost::of(0) },
        };
        let operands = places.iter().map(|&(start, hole)| (start, operand(hole))).collect();
        let mut cost = count(&expr, &operands, &Map::default());
        cost.uses.resize(holes.len(), 0);
        cost
    };
    let plain = with(&[]);
    let numeric = (0..holes.len()).filter(|&hole| holes[hole].sort().is_numeric() && !is_constant(hole)).collect_vec();
    let folds = |numbers: &Vec<usize>| {
        with(numbers).own < numbers.iter().fold(plain.own, |sum, &hole| sum.saturating_add(plain.uses[hole]))
    };
    let folded = match numeric.len() {
        _ if !folds(&numeric) => Vec::new(),
        ..=MAX_FOLDED_OPERANDS => numeric.iter().copied().powerset().filter(folds).collect(),
        _ => return None,
    };
    let with_numbers = folded.into_iter().map(|numbers| (numbers.clone(), with(&numbers))).collect();
    Some(Cost { is_number: with(&numeric).is_number, with_numbers, ..plain })
}

/// `operands` go by where they start in the text, and `bound` by the names that `let`s give them.
fn count<'a>(expr: &SExpr<'a>, operands: &Map<usize, Cost>, bound: &Map<&'a str, Cost>) -> Cost {
    if let Some(known) = operands.get(&expr.span.start).or_else(|| bound.get(expr.symbol()?)) {
        return known.clone();
    }
    let number = Cost { is_number: true, ..Cost::of(1) };
    let Some([head, args @ ..]) = expr.list() else {
        return if matches!(expr.kind, SExprKind::Numeral(_) | SExprKind::Decimal(_)) { number } else { Cost::of(1) };
    };
    match (head.symbol(), args) {
        (Some("_" | "as"), _) => Cost::of(1),
        (Some("let"), [SExpr { kind: SExprKind::List(bindings), .. }, body]) => {
            let mut inner = bound.clone();
            for (name, value) in bindings.iter().filter_map(SExpr::application) {
                inner.extend(value.last().map(|value| (name, count(value, operands, bound))));
            }
            count(body, operands, &inner)
        }
        (name, _) => {
            let parts = args.iter().map(|arg| count(arg, operands, bound)).collect_vec();
            if matches!((name, args.len()), (Some("-"), 1) | (Some("/"), 2)) && parts.iter().all(|it| it.is_number) {
                return number;
            }
            parts.into_iter().fold(Cost::of(1), |sum, part| {
                let uses = sum.uses.into_iter().zip_longest(part.uses).map(|both| both.reduce(u64::saturating_add));
                Cost { uses: uses.collect(), ..Cost::of(sum.own.saturating_add(part.own)) }
            })
        }
    }
}
