//! Decides formulas that only test one string against regular expressions, by Brzozowski's derivatives. Solvers often
//! cannot show that two expressions are equivalent.
//!
//! The strings that falsify the formula are one expression. Its derivative by a character matches what may follow that
//! character: that of `ab*` by `a` is `b*`. There are finitely many derivatives. If none of them matches the empty
//! string, the expression matches nothing.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Validity;
use crate::term::{LAST_CHARACTER, Op, OrderedMap, Sort, Term, Value};

/// Nodes that may be visited in all.
const MAX_STEPS: usize = 400_000;
const MAX_NODES: u32 = 2_000;
/// Repetitions and literals are written out, so longer ones are left to the solvers.
const MAX_LENGTH: usize = 64;

/// Unions and intersections are sets, and that keeps the derivatives finite.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Pattern {
    EmptyString,
    Range(u32, u32),
    Then(Rc<Pattern>, Rc<Pattern>),
    Star(Rc<Pattern>),
    Not(Rc<Pattern>),
    Any(Rc<BTreeSet<Pattern>>),
    All(Rc<BTreeSet<Pattern>>),
}

use Pattern::{All, Any, EmptyString, Not, Range, Star, Then};

/// `None` if the formula is of another kind, or too large.
pub fn decide(formula: &Term, variables: &[Term]) -> Option<Validity> {
    let [string] = variables else { return None };
    if *string.sort() != Sort::String || formula.size() > MAX_NODES {
        return None;
    }
    let mut reader = Reader { string, firsts: BTreeSet::from([0]), steps_left: MAX_STEPS };
    let falsifying = reader.read(formula)?.complement();
    // Each derivative, with a shortest string that leads to it.
    let (mut reached, mut next) = (OrderedMap::from_iter([(falsifying, Vec::new())]), 0);
    while let Some((pattern, text)) = reached.get_index(next).map(|(pattern, text)| (pattern.clone(), text.clone())) {
        if pattern.matches_empty() {
            return Some(Validity::Falsified(vec![(string.clone(), Term::constant(Value::String(text.into())))]));
        }
        for &character in &reader.firsts {
            let derivative = pattern.derivative(character, &mut reader.steps_left)?;
            derivative.pay(&mut reader.steps_left)?;
            reached.entry(derivative).or_insert_with(|| [&text[..], &[character]].concat());
        }
        next += 1;
    }
    Some(Validity::Valid)
}

struct Reader<'a> {
    string: &'a Term,
    /// No range tells a character from the greatest of these that is not above it.
    firsts: BTreeSet<u32>,
    steps_left: usize,
}

impl Reader<'_> {
    /// The strings that a regular expression matches, or of which a formula holds.
    fn read(&mut self, term: &Term) -> Option<Pattern> {
        let text = |literal: &Term| Some(literal.literal()?.as_text()?.to_vec());
        match (term.op(), term.args()) {
            (Op::Const(Value::Bool(false)) | Op::ReNone, _) => return Some(Pattern::any([])),
            (Op::Const(Value::Bool(true)) | Op::ReAll, _) => return Some(Pattern::all([])),
            (Op::ReAllChar, _) => return Some(Range(0, LAST_CHARACTER)),
            (Op::StrInRe, [subject, pattern]) if subject == self.string && !pattern.has_variables() => {
                return self.read(pattern);
            }
            (Op::StrToRe, [literal]) => return self.word(&text(literal)?),
            (Op::Eq, [subject, literal] | [literal, subject]) if subject == self.string => {
                return self.word(&text(literal)?);
            }
            (Op::ReRange, [low, high]) => {
                let (&[low], &[high]) = (&text(low)?[..], &text(high)?[..]) else { return Some(Pattern::any([])) };
                return Some(self.range(low, high));
            }
            _ => {}
        }
        let args = term.args().iter().map(|arg| self.read(arg)).collect::<Option<Vec<Pattern>>>()?;
        let optional = |pattern: &Pattern| Pattern::any([EmptyString, pattern.clone()]);
        let pattern = match (term.op(), &args[..]) {
            (Op::Not | Op::ReComp, [inner]) => inner.complement(),
            (Op::And | Op::ReInter, _) => Pattern::all(args),
            (Op::Or | Op::ReUnion, _) => Pattern::any(args),
            (Op::Implies, [premise, conclusion]) => Pattern::any([premise.complement(), conclusion.clone()]),
            (Op::Eq, [left, right]) if *term.args()[0].sort() == Sort::Bool => {
                Pattern::any([Pattern::all([left.complement(), right.complement()]), Pattern::all(args.clone())])
            }
            (Op::ReDiff, [left, right]) => Pattern::all([left.clone(), right.complement()]),
            (Op::ReConcat, _) => Pattern::sequence(args),
            (Op::ReOpt, [inner]) => optional(inner),
            (Op::ReStar, [inner]) => Star(inner.clone().into()),
            (Op::RePlus, [inner]) => inner.then(Star(inner.clone().into())),
            (&Op::ReLoop(least, most), [inner]) if least <= most && most as usize <= MAX_LENGTH => {
                Pattern::sequence((0..most).map(|turn| if turn < least { inner.clone() } else { optional(inner) }))
            }
            _ => return None,
        };
        pattern.pay(&mut self.steps_left).map(|()| pattern)
    }

    fn range(&mut self, low: u32, high: u32) -> Pattern {
        self.firsts.extend([low, high + 1].into_iter().filter(|first| *first <= LAST_CHARACTER));
        Range(low, high)
    }

    fn word(&mut self, text: &[u32]) -> Option<Pattern> {
        (text.len() <= MAX_LENGTH).then(|| Pattern::sequence(text.iter().map(|&it| self.range(it, it))))
    }
}

impl Pattern {
    fn any(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let flat = |part| if let Any(inner) = part { Rc::unwrap_or_clone(inner) } else { BTreeSet::from([part]) };
        Pattern::of_set(parts.into_iter().flat_map(flat).collect(), Any, All(Rc::default()))
    }

    fn all(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let flat = |part| if let All(inner) = part { Rc::unwrap_or_clone(inner) } else { BTreeSet::from([part]) };
        Pattern::of_set(parts.into_iter().flat_map(flat).collect(), All, Any(Rc::default()))
    }

    fn of_set(parts: BTreeSet<Pattern>, join: fn(Rc<BTreeSet<Pattern>>) -> Pattern, absorbing: Pattern) -> Pattern {
        match parts.first() {
            _ if parts.contains(&absorbing) => absorbing,
            Some(only) if parts.len() == 1 => only.clone(),
            _ => join(parts.into()),
        }
    }

    fn complement(&self) -> Pattern {
        match self {
            Not(inner) => (**inner).clone(),
            Any(parts) if parts.is_empty() => Pattern::all([]),
            All(parts) if parts.is_empty() => Pattern::any([]),
            _ => Not(self.clone().into()),
        }
    }

    fn then(&self, rest: Pattern) -> Pattern {
        match (self, &rest) {
            (EmptyString, _) => rest,
            (_, EmptyString) => self.clone(),
            (Any(parts), _) if parts.is_empty() => self.clone(),
            _ => Then(self.clone().into(), rest.into()),
        }
    }

    fn sequence(parts: impl IntoIterator<Item = Pattern, IntoIter: DoubleEndedIterator>) -> Pattern {
        parts.into_iter().rfold(EmptyString, |rest, part| part.then(rest))
    }

    /// Takes a step for each node, as comparing or hashing it may.
    fn pay(&self, steps_left: &mut usize) -> Option<()> {
        *steps_left = steps_left.checked_sub(1)?;
        match self {
            EmptyString | Range(..) => Some(()),
            Then(first, rest) => first.pay(steps_left).and_then(|()| rest.pay(steps_left)),
            Star(inner) | Not(inner) => inner.pay(steps_left),
            Any(parts) | All(parts) => parts.iter().try_for_each(|part| part.pay(steps_left)),
        }
    }

    fn matches_empty(&self) -> bool {
        match self {
            EmptyString | Star(_) => true,
            Range(..) => false,
            Then(first, rest) => first.matches_empty() && rest.matches_empty(),
            Not(inner) => !inner.matches_empty(),
            Any(parts) => parts.iter().any(Pattern::matches_empty),
            All(parts) => parts.iter().all(Pattern::matches_empty),
        }
    }

    fn derivative(&self, character: u32, steps_left: &mut usize) -> Option<Pattern> {
        *steps_left = steps_left.checked_sub(1)?;
        let mut of = |part: &Pattern| part.derivative(character, steps_left);
        Some(match self {
            Range(low, high) if (*low..=*high).contains(&character) => EmptyString,
            EmptyString | Range(..) => Pattern::any([]),
            Then(first, rest) if first.matches_empty() => Pattern::any([of(first)?.then((**rest).clone()), of(rest)?]),
            Then(first, rest) => of(first)?.then((**rest).clone()),
            Star(inner) => of(inner)?.then(self.clone()),
            Not(inner) => of(inner)?.complement(),
            Any(parts) => Pattern::any(parts.iter().map(of).collect::<Option<Vec<_>>>()?),
            All(parts) => Pattern::all(parts.iter().map(of).collect::<Option<Vec<_>>>()?),
        })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::term::Assignment;

    #[test]
    fn verdicts_agree_with_evaluation_on_all_short_strings() {
        let (string, mut rng) = (Term::fresh("s", Sort::String), fastrand::Rng::with_seed(1));
        let text = |text: &str| Term::constant(Value::text(text));
        let mut leaves = Vec::from([Op::ReNone, Op::ReAll, Op::ReAllChar].map(|op| Term::app(op, [])));
        leaves.extend(["", "a", "ab"].map(|word| Term::app(Op::StrToRe, [text(word)])));
        leaves.extend(
            [("a", "b"), ("b", "a"), ("a", "bb")].map(|(low, high)| text(low).binary(Op::ReRange, &text(high))),
        );
        let unary = [Op::ReComp, Op::ReOpt, Op::ReStar, Op::RePlus, Op::ReLoop(2, 3)];
        let binary = [Op::ReConcat, Op::ReUnion, Op::ReInter, Op::ReDiff];
        let words = (0..4).flat_map(|length| itertools::repeat_n("abc".chars(), length).multi_cartesian_product());
        let words = words.map(|word| Value::text(&String::from_iter(word))).collect_vec();
        let mut valid = 0;
        for _ in 0..300 {
            let [this, that] = [(); 2].map(|()| {
                let [left, right] = [(); 2].map(|()| match rng.choice(&leaves).unwrap().clone() {
                    leaf if rng.bool() => leaf,
                    leaf => Term::app(rng.choice(&unary).unwrap().clone(), [leaf]),
                });
                let both = left.binary(rng.choice(&binary).unwrap().clone(), &right);
                let pattern = if rng.bool() { both } else { Term::app(rng.choice(&unary).unwrap().clone(), [both]) };
                string.binary(Op::StrInRe, &pattern)
            });
            let formula = this.binary(rng.choice([Op::Eq, Op::Implies, Op::Or, Op::And]).unwrap(), &that);
            let holds = |word: &Value| formula.holds(&Assignment::from_iter([(string.clone(), word.clone())])).unwrap();
            match decide(&formula, std::slice::from_ref(&string)).expect("it is small") {
                Validity::Falsified(values) => assert!(!holds(&values[0].1.value().unwrap()), "{formula}"),
                Validity::Valid => {
                    assert!(words.iter().all(holds), "{formula}");
                    valid += 1;
                }
            }
        }
        assert!((30..270).contains(&valid), "{valid}");
    }
}
