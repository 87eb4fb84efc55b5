//! Connectives and binders, with the shorthands of mathematics: intervals, sets and bounded quantifiers.

use itertools::Itertools;

use super::table::Table;
use super::{Level, Notation, Phrase, SHORTEST, arguments};
use crate::report::text::{abridged, width};
use crate::term::{IBig, Map, Op, Set, Term};

/// The subject of a bound by a literal, the literal, and whether it is a lower bound.
fn bound(formula: &Term) -> Option<(&Term, &Term, bool)> {
    let (less, more, false) = formula.as_inequality(true)? else { return None };
    match (less.literal(), more.literal()) {
        (Some(_), None) => Some((more, less, true)),
        (None, Some(_)) => Some((less, more, false)),
        _ => None,
    }
}

fn cell(entry: &Option<Term>) -> String {
    entry.as_ref().map_or_else(|| "_".to_owned(), |literal| arguments(std::slice::from_ref(literal), SHORTEST).concat())
}

impl Notation {
    pub(super) fn conjunction(&mut self, parts: &[Term]) -> Phrase {
        let uppers: Map<&Term, (&Term, &Term)> = (parts.iter())
            .filter_map(|part| bound(part).filter(|bound| !bound.2).map(|(subject, high, _)| (subject, (high, part))))
            .collect();
        let mut absorbed = Set::default();
        let intervals = parts.iter().map(|part| match bound(part) {
            Some((subject, low, true)) if let Some(&(high, upper)) = uppers.get(subject) => {
                absorbed.insert(upper);
                Term::app(Op::Le, [low, subject, high].map(Term::clone))
            }
            _ => part.clone(),
        });
        let mut parts = intervals.collect_vec();
        parts.retain(|part| !absorbed.contains(part));
        match parts.as_slice() {
            [] => ("true".to_owned(), Level::Atom),
            [only] => self.phrase(only),
            _ => (self.joined(Level::Relation, &parts, " and "), Level::Junction),
        }
    }

    pub(super) fn disjunction(&mut self, formula: &Term) -> Phrase {
        let (table, others) = Table::among(formula.disjuncts());
        let Some(table) = table else { return (self.joined(Level::Relation, &others, " or "), Level::Junction) };
        if others.is_empty() {
            return (self.table(table), Level::Relation);
        }
        let room = self.room;
        self.room /= 2;
        let others = self.joined(Level::Relation, &others, " or ");
        self.room = room.saturating_sub(width(&others));
        (format!("{} or {others}", self.table(table)), Level::Junction)
    }

    fn table(&mut self, table: Table) -> String {
        if table.is_diagonal() {
            return match table.columns[0].args() {
                [_, modulus] if table.columns.iter().all(|column| *column.op() == Op::Mod) => {
                    let numbers = table.columns.iter().map(|column| column.args()[0].clone()).collect_vec();
                    format!("{} (mod {modulus})", self.joined(Level::Sum, &numbers, " ≡ "))
                }
                _ => self.joined(Level::Bitwise, &table.columns, " = "),
            };
        }
        let tuple = |entries: String| if table.columns.len() == 1 { entries } else { format!("({entries})") };
        let columns = tuple(self.joined(Level::Bitwise, &table.columns, ", "));
        let missing = table.complement().filter(|missing| (1..table.rows.len()).contains(&missing.len()));
        let rows = missing.as_ref().unwrap_or(&table.rows).iter();
        let rows = rows.map(|row| tuple(row.iter().map(cell).join(", "))).collect_vec();
        let (equals, is_in) = if missing.is_some() { ('≠', '∉') } else { ('=', '∈') };
        match rows.as_slice() {
            [only] => format!("{columns} {equals} {only}"),
            _ => format!("{columns} {is_in} {{{}}}", abridged(&rows, ", ", self.room.saturating_sub(5))),
        }
    }

    pub(super) fn negation(&mut self, formula: &Term) -> Phrase {
        let opposite = |op: Op| Term::app(op, formula.args().iter().cloned());
        match (formula.op(), formula.args()) {
            (Op::Not, [inner]) => self.phrase(inner),
            (Op::Eq, [left, right]) => self.equation(left, right, false),
            (Op::Le, [_, _]) => self.phrase(&opposite(Op::Gt)),
            (Op::Lt, [_, _]) => self.phrase(&opposite(Op::Ge)),
            (Op::Ge, [_, _]) => self.phrase(&opposite(Op::Lt)),
            (Op::Gt, [_, _]) => self.phrase(&opposite(Op::Le)),
            (Op::Theory(op), parts) if op.name() == "set.member" => {
                (self.joined(Level::Bitwise, parts, " ∉ "), Level::Relation)
            }
            (Op::StrContains, parts) => (self.joined(Level::Sum, parts, " does not contain "), Level::Relation),
            _ => (format!("¬{}", self.at(Level::Prefix, formula)), Level::Prefix),
        }
    }

    pub(super) fn binder(&mut self, op: &Op, body: &Term) -> Phrase {
        let variables = op.bound();
        let new = variables.iter().filter(|variable| !self.names.contains_key(variable)).collect_vec();
        new.iter().for_each(|variable| self.bind(variable));
        let names = self.joined(Level::Atom, variables, ", ");
        let text = match op {
            Op::Exists(_) => {
                let is_natural = |part: &Term| match bound(part) {
                    Some((subject, low, true)) => low.as_int() == Some(&IBig::ZERO) && variables.contains(subject),
                    _ => false,
                };
                let (signs, rest): (Vec<Term>, Vec<Term>) = body.conjuncts().into_iter().partition(is_natural);
                if signs.iter().filter_map(bound).unique().count() == variables.len() {
                    format!("∃ {names} ≥ 0: {}", self.conjunction(&rest).0)
                } else {
                    format!("∃ {names}: {}", self.at(Level::Binder, body))
                }
            }
            Op::Forall(_) => format!("∀ {names}: {}", self.at(Level::Binder, body)),
            _ => format!("{names} ↦ {}", self.at(Level::Binder, body)),
        };
        new.into_iter().for_each(|variable| self.forget(variable));
        (text, Level::Binder)
    }
}
