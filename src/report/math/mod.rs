//! Terms as infix mathematics, cut short where they would be too long to read.

mod connectives;
mod table;
#[cfg(test)]
mod tests;
mod tidy;

use itertools::Itertools;

pub use table::Table;
pub use tidy::{COUNT, tidy};

use super::text::{abridged, clipped, short_list, width};
use crate::term::{Collection, FunctionKind, IBig, Map, Op, Printer, Set, Sort, Term, UBig, Value, quote};

/// The least that a literal or a name is shortened to.
const SHORTEST: usize = 40;

/// How tightly a phrase binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Implication,
    Junction,
    Relation,
    Bitwise,
    Sum,
    Product,
    Prefix,
    Atom,
}

type Phrase = (String, Level);

/// Writes terms, giving primes to variables that would otherwise look alike.
#[derive(Default)]
pub struct Notation {
    names: Map<Term, String>,
    taken: Set<String>,
    /// Names that no bound variable gets.
    avoided: Set<String>,
    /// Characters left for the current term. Every node costs some, so a vast tree is never walked.
    room: usize,
}

/// The term in about `room` characters.
pub fn math(term: &Term, room: usize) -> String {
    Notation::default().show(term, room)
}

/// The arguments of a call. If all are truth values they are letters, since circuits have many.
pub fn arguments(terms: &[Term], each: usize) -> Vec<String> {
    let letters = terms.iter().map(|term| Some(if term.as_bool()? { "T" } else { "F" }.to_owned()));
    letters.collect::<Option<_>>().unwrap_or_else(|| terms.iter().map(|term| math(term, each)).collect())
}

/// `x = 1, y = 2` in about `room` characters, of which a name or a value gets at most `each`.
pub fn valuation<'t>(pairs: impl Iterator<Item = (&'t Term, &'t Term)>, each: usize, room: usize) -> String {
    let equations = pairs.map(|(name, value)| format!("{} = {}", math(name, each), math(value, each)));
    abridged(&equations.collect_vec(), ", ", room)
}

/// `a, b and c`, with about `each` characters for each.
pub fn series<'t>(terms: impl IntoIterator<Item = &'t Term>, each: usize) -> String {
    short_list(&terms.into_iter().map(|term| math(term, each)).collect_vec())
}

impl Notation {
    /// One that renames a bound variable if it has one of these names.
    pub fn avoiding(names: &Set<String>) -> Notation {
        Notation { avoided: names.clone(), ..Notation::default() }
    }

    pub fn show(&mut self, term: &Term, room: usize) -> String {
        self.room = room;
        self.at(Level::Binder, term)
    }

    /// The term, in parentheses if it binds less tightly than `level`.
    fn at(&mut self, level: Level, term: &Term) -> String {
        if self.room == 0 && !term.args().is_empty() {
            return "…".to_owned();
        }
        let room = self.room;
        self.spend(1);
        let (text, own) = self.phrase(term);
        self.room = room.saturating_sub(width(&text));
        if own < level { format!("({text})") } else { text }
    }

    fn spend(&mut self, characters: usize) {
        self.room = self.room.saturating_sub(characters);
    }

    fn phrase(&mut self, term: &Term) -> Phrase {
        match (term.op(), term.args()) {
            (Op::Const(value), _) => {
                let text = clipped(&literal(value), self.room.max(SHORTEST));
                let is_fraction = matches!(value, Value::Real(_)) && text.contains('/');
                let level = if text.starts_with('-') || is_fraction { Level::Product } else { Level::Atom };
                (text, level)
            }
            (Op::Var(_) | Op::Hole(_), _) => (self.name(term), Level::Atom),
            (Op::Theory(_), _)
                if let Sort::Collection(kind, _) = term.sort()
                    && !term.has_variables()
                    && let Some(value) = term.value()
                    && let Some(items) = value.as_items() =>
            {
                let items = self.joined(Level::Sum, &items.iter().cloned().map(Term::constant).collect_vec(), ", ");
                (if *kind == Collection::Seq { format!("[{items}]") } else { format!("{{{items}}}") }, Level::Atom)
            }
            (Op::And, _) => self.conjunction(&term.conjuncts()),
            (Op::Or, _) => self.disjunction(term),
            (Op::Not, [inner]) => self.negation(inner),
            (Op::Implies, parts) => (self.joined(Level::Junction, parts, " → "), Level::Implication),
            (Op::Forall(_) | Op::Exists(_) | Op::Lambda(_), [body]) => self.binder(term.op(), body),
            (Op::Let(bound), [values @ .., body]) => self.phrase(&body.instantiate(bound, values)),
            (Op::Ite, parts) => {
                let [guard, then, otherwise] = [0, 1, 2].map(|position| self.at(Level::Junction, &parts[position]));
                (format!("if {guard} then {then} else {otherwise}"), Level::Binder)
            }
            (Op::Eq, [left, right]) => self.equation(left, right, true),
            (Op::Add, parts) => self.sum(parts),
            (Op::Sub | Op::BvNeg, [only]) => (format!("-{}", self.at(Level::Prefix, only)), Level::Product),
            (Op::Mul, [sign, only]) if *sign == Term::int(-1) => {
                (format!("-{}", self.at(Level::Prefix, only)), Level::Product)
            }
            (Op::BvNot, [only]) => (format!("~{}", self.at(Level::Prefix, only)), Level::Prefix),
            (Op::Abs, [only]) => (format!("|{}|", self.at(Level::Binder, only)), Level::Atom),
            (Op::ToReal, [only]) => self.phrase(only),
            (Op::Store | Op::ConstArray(_), _) => (self.array(term), Level::Atom),
            (Op::Select, [array, index]) => {
                (format!("{}[{}]", self.at(Level::Atom, array), self.at(Level::Binder, index)), Level::Atom)
            }
            (Op::Extract(high, low), [only]) => {
                let bits = if high == low { format!("bit {low}") } else { format!("bits {high}..{low}") };
                (format!("{bits} of {}", self.at(Level::Atom, only)), Level::Bitwise)
            }
            (op, [first, rest @ ..])
                if !rest.is_empty()
                    && let Some((symbol, level)) = infix(op, 1 + rest.len()) =>
            {
                let (left, right) = match level {
                    Level::Sum => (Level::Sum, Level::Product),
                    Level::Product => (Level::Product, Level::Prefix),
                    Level::Relation => (Level::Bitwise, Level::Bitwise),
                    _ => (Level::Product, Level::Product),
                };
                (format!("{}{symbol}{}", self.at(left, first), self.joined(right, rest, symbol)), level)
            }
            (op, []) => (self.head(op), Level::Atom),
            (op @ Op::Call(_), parts) if parts.iter().all(|part| part.as_bool().is_some()) => {
                let head = self.head(op);
                (
                    format!("{head}({})", self.each(&arguments(parts, SHORTEST), ", ", |_, letter| letter.clone())),
                    Level::Atom,
                )
            }
            (op, parts) => (format!("{}({})", self.head(op), self.joined(Level::Binder, parts, ", ")), Level::Atom),
        }
    }

    /// `{1 ↦ 5, _ ↦ 0}`, or `a[1 ↦ 5]` for a changed copy of `a`.
    fn array(&mut self, mut array: &Term) -> String {
        let mut entries = Vec::new();
        while let (Op::Store, [rest, index, value]) = (array.op(), array.args()) {
            entries.push((index, value));
            array = rest;
        }
        // The last store at an index is the one that counts.
        let mut entries = entries.into_iter().unique_by(|(index, _)| *index).collect_vec();
        entries.reverse();
        let listed = self.each(&entries, ", ", |notation, (index, value)| {
            format!("{} ↦ {}", notation.at(Level::Sum, index), notation.at(Level::Sum, value))
        });
        match (array.op(), array.args()) {
            (Op::ConstArray(_), [value]) => {
                let comma = if entries.is_empty() { "" } else { ", " };
                format!("{{{listed}{comma}_ ↦ {}}}", self.at(Level::Sum, value))
            }
            _ => format!("{}[{listed}]", self.at(Level::Atom, array)),
        }
    }

    fn head(&mut self, op: &Op) -> String {
        let head = match op {
            Op::Call(function) if !matches!(function.kind, FunctionKind::Tester { .. }) => symbol(function.name()),
            Op::StrLen => "length".to_owned(),
            Op::Theory(op) if op.name() == "seq.len" => "length".to_owned(),
            _ => Printer::verbatim().operator(op),
        };
        self.spend(width(&head));
        head
    }

    fn joined(&mut self, level: Level, parts: &[Term], separator: &str) -> String {
        self.each(parts, separator, |notation, part| notation.at(level, part))
    }

    /// Writes as many of the parts as there is room for.
    fn each<T>(&mut self, parts: &[T], separator: &str, mut write: impl FnMut(&mut Self, &T) -> String) -> String {
        let mut texts = Vec::new();
        for part in parts {
            if self.room == 0 && !texts.is_empty() {
                texts.push("…".to_owned());
                break;
            }
            texts.push(write(self, part));
            self.spend(width(separator));
        }
        texts.iter().dedup_by(|this, that| this == that && *this == "…").join(separator)
    }

    fn sum(&mut self, parts: &[Term]) -> Phrase {
        let mut is_first = true;
        let text = self.each(parts, " ", |notation, part| match notation.at(Level::Sum, part) {
            text if std::mem::take(&mut is_first) => text,
            text => text.strip_prefix('-').map_or_else(|| format!("+ {text}"), |rest| format!("- {rest}")),
        });
        (text, Level::Sum)
    }

    fn equation(&mut self, left: &Term, right: &Term, holds: bool) -> Phrase {
        let (sign, congruent) = if holds { ('=', '≡') } else { ('≠', '≢') };
        let text = match (left.op(), left.as_remainder(), right.literal()) {
            (_, Some((_, modulus)), Some(Value::Int(residue))) if IBig::ZERO <= *residue && residue < modulus => {
                let [number, modulus] = [0, 1].map(|position| self.at(Level::Sum, &left.args()[position]));
                format!("{number} {congruent} {} (mod {modulus})", self.at(Level::Sum, right))
            }
            (Op::Extract(high, low), _, Some(Value::BitVec(bits))) if (1..16).contains(&(high - low)) => {
                let (field, digits) = (self.at(Level::Bitwise, left), bits.width() as usize);
                format!("{field} {sign} 0b{:0digits$b}", bits.unsigned())
            }
            _ => format!("{} {sign} {}", self.at(Level::Bitwise, left), self.at(Level::Bitwise, right)),
        };
        (text, Level::Relation)
    }

    fn name(&mut self, variable: &Term) -> String {
        let unused = || primed(&[&symbol(variable.name().unwrap_or("_"))], |name| self.taken.insert(name.clone()));
        self.names.entry(variable.clone()).or_insert_with(unused).clone()
    }

    /// Gives a bound variable another letter if the user has its name.
    fn bind(&mut self, variable: &Term) {
        if variable.name().is_some_and(|name| self.avoided.contains(name)) {
            let name = primed(&["k", "m", "n", "j", "u", "v", "w"], |name| {
                !self.avoided.contains(name) && self.taken.insert(name.clone())
            });
            self.names.insert(variable.clone(), name);
        }
    }

    /// Frees the name of a variable whose binder has ended.
    fn forget(&mut self, variable: &Term) {
        self.names.remove(variable).inspect(|name| _ = self.taken.remove(name));
    }
}

/// The first of the wishes that is free, with as few primes as that takes.
pub fn primed(wishes: &[&str], is_free: impl FnMut(&String) -> bool) -> String {
    let mut names = (0..).flat_map(|primes| wishes.iter().map(move |wish| format!("{wish}{}", "′".repeat(primes))));
    names.find(is_free).expect("there are endless names")
}

/// A name as the user wrote it. Our own names have indices, which need no bars here.
pub fn symbol(name: &str) -> String {
    // The readers mark what a theory names with a bar.
    if let Some(name) = name.strip_prefix('|') {
        return clipped(name, SHORTEST);
    }
    let needs_bars = name.is_empty() || name.contains(|c: char| c.is_whitespace() || "(),\"".contains(c));
    clipped(&if needs_bars { quote(name) } else { name.into() }, SHORTEST)
}

fn literal(value: &Value) -> String {
    match value {
        Value::Int(number) => number.to_string(),
        Value::Real(number) => value.decimal().unwrap_or_else(|| number.to_string()),
        Value::BitVec(bits) if *bits.unsigned() <= UBig::from(u8::MAX) => bits.unsigned().to_string(),
        Value::BitVec(bits) => format!("{:#x}", bits.unsigned()),
        other => other.to_string(),
    }
}

fn infix(op: &Op, operands: usize) -> Option<(&'static str, Level)> {
    Some(match op {
        Op::Eq => (" = ", Level::Relation),
        Op::Distinct if operands == 2 => (" ≠ ", Level::Relation),
        Op::Le | Op::BvUle => (" ≤ ", Level::Relation),
        Op::Lt | Op::BvUlt => (" < ", Level::Relation),
        Op::Ge | Op::BvUge => (" ≥ ", Level::Relation),
        Op::Gt | Op::BvUgt => (" > ", Level::Relation),
        Op::StrContains => (" contains ", Level::Relation),
        Op::StrPrefixOf => (" is a prefix of ", Level::Relation),
        Op::StrSuffixOf => (" is a suffix of ", Level::Relation),
        Op::StrInRe => (" matches ", Level::Relation),
        Op::Xor => (" xor ", Level::Junction),
        Op::BvAnd => (" & ", Level::Bitwise),
        Op::BvOr => (" | ", Level::Bitwise),
        Op::BvXor => (" ^ ", Level::Bitwise),
        Op::BvShl => (" << ", Level::Bitwise),
        Op::BvLshr => (" >> ", Level::Bitwise),
        Op::Mod => (" mod ", Level::Bitwise),
        Op::Div => (" div ", Level::Bitwise),
        Op::RealDiv => (" / ", Level::Bitwise),
        Op::BvAdd => (" + ", Level::Sum),
        Op::Sub | Op::BvSub => (" - ", Level::Sum),
        Op::StrConcat => (" ++ ", Level::Sum),
        Op::Mul | Op::BvMul => ("·", Level::Product),
        Op::Theory(op) => match op.name() {
            "set.member" => (" ∈ ", Level::Relation),
            "set.subset" => (" ⊆ ", Level::Relation),
            "set.union" => (" ∪ ", Level::Bitwise),
            "set.inter" => (" ∩ ", Level::Bitwise),
            "seq.++" => (" ++ ", Level::Sum),
            _ => return None,
        },
        _ => return None,
    })
}
