//! Keeps how a file spells its signatures and productions, in the syntax of a SyGuS 2 response.

use crate::problem::Piece;
use crate::read::SExprKind::{Decimal, List, Numeral};
use crate::read::sexpr::number;
use crate::read::{SExpr, Source, Span};
use crate::term::Map;

/// The production as pieces of text, around the operands that stand at `operands`.
pub(super) fn production(source: &Source, expr: &SExpr, operands: &[Span]) -> Vec<Piece> {
    let holes = operands.iter().enumerate().map(|(hole, span)| (span.start, hole)).collect();
    let mut speller = Speller { source, holes, pieces: Vec::new(), text: String::new() };
    speller.write(expr);
    speller.end_text();
    speller.pieces
}

/// The parameters and the sort. A `synth-inv` has no sort.
pub(super) fn signature(source: &Source, params: &SExpr, range: Option<&SExpr>) -> String {
    let spelled = |expr| {
        let mut speller = Speller { source, holes: Map::default(), pieces: Vec::new(), text: String::new() };
        speller.write(expr);
        speller.text
    };
    format!("{} {}", spelled(params), range.map_or("Bool".to_owned(), spelled))
}

struct Speller<'a> {
    source: &'a Source,
    /// By where they start in the source.
    holes: Map<usize, usize>,
    pieces: Vec<Piece>,
    text: String,
}

impl Speller<'_> {
    fn end_text(&mut self) {
        if !self.text.is_empty() {
            self.pieces.push(Piece::Text(std::mem::take(&mut self.text)));
        }
    }

    fn write(&mut self, expr: &SExpr) {
        if let Some(&hole) = self.holes.get(&expr.span.start) {
            self.end_text();
            return self.pieces.push(Piece::Operand(hole));
        }
        let Some(items) = expr.list() else {
            let token = expr.text(self.source);
            return match token.strip_prefix('-') {
                // SyGuS 1 has negative numerals.
                Some(digits) if let Some(Numeral(_) | Decimal(_)) = number(digits) => {
                    self.text.extend(["(- ", digits, ")"])
                }
                _ => self.text.push_str(token),
            };
        };
        let head = items.first().map(|head| head.text(self.source));
        match (head, items) {
            (Some("!"), [_, term, ..]) => self.write(term),
            // SyGuS 1 has no `_` before `BitVec`, and gives the sorts of a `let`'s variables.
            (Some("BitVec"), [_, SExpr { kind: Numeral(width), .. }]) => {
                self.text.extend(["(_ BitVec ", width, ")"]);
            }
            (Some("let"), [_, SExpr { kind: List(bindings), .. }, body]) => {
                self.text.push_str("(let (");
                for (position, binding) in bindings.iter().filter_map(SExpr::list).enumerate() {
                    self.text.push_str(if position == 0 { "" } else { " " });
                    self.write_list(binding.first().into_iter().chain(binding.last()));
                }
                self.text.push_str(") ");
                self.write(body);
                self.text.push(')');
            }
            _ => self.write_list(items.iter()),
        }
    }

    fn write_list<'e, 's: 'e>(&mut self, items: impl Iterator<Item = &'e SExpr<'s>>) {
        self.text.push('(');
        for (position, item) in items.enumerate() {
            self.text.push_str(if position == 0 { "" } else { " " });
            self.write(item);
        }
        self.text.push(')');
    }
}
