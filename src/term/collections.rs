//! The meaning of the operators on sequences and finite sets.
//!
//! A sequence is evaluated as the string of its elements' numbers, since the two theories agree.

use std::sync::Arc;

use itertools::Itertools;

use super::{Collection, Op, OrderedSet, Set, Sort, Term, Value, strings};

/// Larger collections are left unevaluated, so that repeated doubling cannot exhaust memory.
const MAX_ITEMS: usize = 1 << 12;

/// A sequence or a finite set. Two are equal exactly if they mean the same: no item is opaque, and
/// those of a set are distinct and in order.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Items {
    kind: Collection,
    element: Arc<Sort>,
    items: Vec<Value>,
}

impl Value {
    /// `None` unless `sort` is one of sequences or sets, and the items are few and can be compared.
    pub fn collection(sort: &Sort, mut items: Vec<Value>) -> Option<Value> {
        let Sort::Collection(kind @ (Collection::Seq | Collection::Set), element) = sort else { return None };
        if items.len() > MAX_ITEMS || !items.iter().all(is_comparable) {
            return None;
        }
        if *kind == Collection::Set {
            items.sort_by_cached_key(|item| (item.as_int().cloned(), item.to_string()));
            items.dedup();
        }
        Some(Value::Items(Arc::new(Items { kind: *kind, element: element.clone(), items })))
    }

    /// The number of characters or items.
    pub fn length(&self) -> Option<usize> {
        self.as_text().map(<[_]>::len).or_else(|| self.as_items().map(<[_]>::len))
    }

    /// The characters or items of a string or a sequence at these positions, which it must have.
    pub fn slice(&self, range: std::ops::Range<usize>) -> Option<Value> {
        match self {
            Value::String(text) => Some(Value::String(text[range].into())),
            Value::Items(all) if all.kind == Collection::Seq => Value::collection(&all.sort(), all.items[range].into()),
            _ => None,
        }
    }

    pub fn as_items(&self) -> Option<&[Value]> {
        if let Value::Items(collection) = self { Some(&collection.items) } else { None }
    }
}

impl Sort {
    /// Whether it is one of strings, sequences or sets.
    pub fn has_length(&self) -> bool {
        matches!(self, Sort::String | Sort::Collection(Collection::Seq | Collection::Set, _))
    }
}

impl Term {
    /// The length of a string or a sequence, or the size of a set.
    pub fn length(&self) -> Term {
        match self.sort() {
            Sort::Collection(Collection::Seq, _) => Term::of_theory("seq.len", [self.clone()]),
            Sort::Collection(Collection::Set, _) => Term::of_theory("set.card", [self.clone()]),
            _ => Term::app(Op::StrLen, [self.clone()]),
        }
    }
}

fn is_comparable(value: &Value) -> bool {
    match value {
        Value::Opaque(_) => false,
        Value::Data(_, fields) => fields.iter().all(is_comparable),
        _ => true,
    }
}

impl Items {
    pub(super) fn sort(&self) -> Sort {
        Sort::Collection(self.kind, self.element.clone())
    }

    /// The constant as cvc5 writes it.
    pub(super) fn term(&self) -> Term {
        let is_sequence = self.kind == Collection::Seq;
        let (empty, unit) = if is_sequence { ("seq.empty", "seq.unit") } else { ("set.empty", "set.singleton") };
        let units = self.items.iter().map(|item| Term::of_theory(unit, [Term::constant(item.clone())]));
        if is_sequence && self.items.len() > 1 {
            return Term::of_theory("seq.++", units);
        }
        units.rev().reduce(|rest, first| Term::of_theory("set.union", [first, rest])).unwrap_or_else(|| {
            Term::app(Op::of_theory(empty, &[], Some(&self.sort())).expect("the table has the operator"), [])
        })
    }
}

/// Applies an operator of [`super::theory`]. What is not evaluated stands for itself, if its sort allows.
pub(super) fn apply(op: &Op, name: &str, args: &[&Value]) -> Option<Value> {
    let term = || Term::app(op.clone(), args.iter().copied().cloned().map(Term::constant));
    let evaluated = match (name, args) {
        ("seq.empty" | "set.empty", _) => Value::collection(term().sort(), Vec::new()),
        ("seq.unit" | "set.singleton", [item]) => Value::collection(term().sort(), vec![(*item).clone()]),
        _ if name.starts_with("set.") => on_sets(name, args),
        _ if name.starts_with("seq.") => on_sequences(name, args),
        _ => on_strings(name.strip_prefix("str.").unwrap_or_default(), args),
    };
    evaluated.or_else(|| {
        let term = term();
        matches!(term.sort(), Sort::Collection(..) | Sort::Float(..) | Sort::RoundingMode)
            .then_some(Value::Opaque(term))
    })
}

fn on_sets(name: &str, args: &[&Value]) -> Option<Value> {
    let (last, others) = args.split_last()?;
    let (sort, right) = (last.sort(), last.as_items()?);
    let members: Set<&Value> = right.iter().collect();
    let left = || Some(others.first()?.as_items()?.iter());
    let set = |items: Vec<&Value>| Value::collection(&sort, items.into_iter().cloned().collect());
    match name {
        "set.insert" => set(others.iter().copied().chain(right).collect()),
        "set.union" => set(left()?.chain(right).collect()),
        "set.inter" => set(left()?.filter(|item| members.contains(item)).collect()),
        "set.minus" => set(left()?.filter(|item| !members.contains(item)).collect()),
        "set.subset" => Some(Value::Bool(left()?.all(|item| members.contains(item)))),
        "set.member" if is_comparable(others[0]) => Some(Value::Bool(members.contains(others[0]))),
        "set.card" => Some(Value::int(right.len())),
        "set.is_empty" => Some(Value::Bool(right.is_empty())),
        "set.is_singleton" => Some(Value::Bool(right.len() == 1)),
        "set.choose" => right.iter().exactly_one().ok().cloned(),
        _ => None,
    }
}

fn on_sequences(name: &str, args: &[&Value]) -> Option<Value> {
    if let ("seq.nth", [sequence, Value::Int(position)]) = (name, args) {
        return sequence.as_items()?.get(usize::try_from(position).ok()?).cloned();
    }
    let mut alphabet = OrderedSet::default();
    let mut spelt = Vec::new();
    for arg in args {
        let letters = |items| <[_]>::iter(items).map(|item| alphabet.insert_full(item).0 as u32).collect();
        spelt.push(if arg.as_int().is_some() { (*arg).clone() } else { Value::String(arg.as_items().map(letters)?) });
    }
    match on_strings(name.strip_prefix("seq.")?, &spelt.iter().collect_vec())? {
        Value::String(letters) if letters.len() > MAX_ITEMS => None,
        Value::String(letters) => Value::collection(
            &args[0].sort(),
            letters.iter().map(|&letter| alphabet[letter as usize].clone()).collect(),
        ),
        other => Some(other),
    }
}

/// The operator `str.name`, or the one that `seq.name` is on strings.
fn on_strings(name: &str, args: &[&Value]) -> Option<Value> {
    let text = args.first()?.as_text()?;
    let cased = |change: fn(&u8) -> u8| {
        text.iter().map(move |&point| u8::try_from(point).map_or(point, |byte| change(&byte).into()))
    };
    Some(Value::String(match (name, args) {
        ("rev", _) => text.iter().rev().copied().collect(),
        ("to_lower", _) => cased(u8::to_ascii_lowercase).collect(),
        ("to_upper", _) => cased(u8::to_ascii_uppercase).collect(),
        ("update", [_, Value::Int(position), Value::String(patch)]) => {
            let start = usize::try_from(position).unwrap_or(usize::MAX);
            let patched =
                |(at, old): (usize, &u32)| *at.checked_sub(start).and_then(|offset| patch.get(offset)).unwrap_or(old);
            text.iter().enumerate().map(patched).collect()
        }
        ("extract", _) => return strings::apply(&Op::StrSubstr, args),
        _ => return strings::apply(&Op::from_name(&format!("str.{name}"))?, args),
    }))
}
