//! Rids a denial of unknown regular expressions, which solvers do not take. If the result is contradictory, so is it.
//!
//! Whether `"ab"` matches `(re.++ r s)` depends only on which of its pieces match `r` and `s`: `""` and `"ab"`, or `"a"`
//! and `"b"`, or `"ab"` and `""`. Each such test of an unknown becomes a new Boolean variable.

use std::collections::HashMap;

use crate::operators::{apply, built_in, characters, integer, string};
use crate::sort::Sort;
use crate::term::{Head, Term, and, equal, not, or, truth, variable};

/// The formula grows with the cube of the length.
const MAX_LENGTH: usize = 64;
const MAX_PARTS: usize = 3;

pub fn spelled_out(mut denial: Term) -> Term {
    let is_open = |term: Term| term.sort.name() == "RegLan" && !term.is_closed;
    let is_unknown = |term: Term| is_open(term) && !matches!(term.head, Head::Operator(_));
    // Under a quantifier a test could depend on the bound variables.
    if denial.has_quantifier || !denial.subterms(|_| true).into_iter().any(is_open) {
        return denial;
    }
    // An equation that holds outright is used up, by putting one side for the other.
    let equation = |fact: Term| fact.operator() == "=" && fact.args.len() == 2 && is_unknown(fact.args[1]);
    for _ in denial.conjuncts().into_iter().filter(|fact| equation(fact)) {
        let (equations, others): (Vec<Term>, Vec<Term>) = denial.conjuncts().iter().partition(|fact| equation(fact));
        if let [first, rest @ ..] = &equations[..] {
            denial = and(&[rest, &others].concat()).rewrite(|it| if it == first.args[1] { first.args[0] } else { it });
        }
    }
    let mut tests = Tests::default();
    denial.rewrite(|term| match (term.operator(), &term.args[..]) {
        ("str.in_re", &[text, pattern]) if let Some(word) = characters(text).filter(|it| it.len() <= MAX_LENGTH) => {
            tests.matches(&word, pattern)
        }
        _ => term,
    })
}

/// The same formula, with each equation between a concatenation and a word as the cases of where the word is cut.
/// Solvers would try the same cases, but each takes them a round of reasoning about strings.
pub fn with_words_cut(formula: Term) -> Term {
    formula.rewrite(|term| match (term.operator(), &term.args[..]) {
        ("=", &[whole, word])
            if matches!(whole.operator(), "str.++" | "seq.++")
                && !whole.is_closed
                && whole.args.len() <= MAX_PARTS
                && let Some(letters) = letters(word).filter(|letters| letters.len() <= MAX_LENGTH) =>
        {
            spells(&whole.args, &letters)
        }
        _ => term,
    })
}

/// The strings or sequences of length 1 that a literal one is made of.
fn letters(word: Term) -> Option<Vec<Term>> {
    match word.operator() {
        "seq.unit" if word.is_closed => Some(vec![word]),
        "seq.++" => Some(word.args.iter().map(|part| letters(part)).collect::<Option<Vec<_>>>()?.concat()),
        operator if operator.starts_with("(as seq.empty ") => Some(Vec::new()),
        _ => Some(characters(word)?.into_iter().map(|point| string(&[point])).collect()),
    }
}

/// That the parts, one after the other, have just these letters.
fn spells(parts: &[Term], letters: &[Term]) -> Term {
    let [part] = parts else {
        let cut = |at: usize| and(&[spells(&parts[..1], &letters[..at]), spells(&parts[1..], &letters[at..])]);
        return or(&(0..=letters.len()).map(cut).collect::<Vec<_>>());
    };
    let word = match letters {
        _ if part.sort.name() == "String" => {
            string(&letters.iter().filter_map(|it| characters(it)).flatten().collect::<Vec<_>>())
        }
        [] => built_in("seq.empty", &[], &[], Some(&part.sort)).expect("it is a sequence"),
        [only] => only,
        _ => apply("seq.++", letters),
    };
    equal(&[part], &[word])
}

#[derive(Default)]
struct Tests(HashMap<(Vec<u32>, Term), Term>);

impl Tests {
    fn matches(&mut self, word: &[u32], pattern: Term) -> Term {
        let key = (word.to_vec(), pattern);
        if !self.0.contains_key(&key) {
            let formula = self.spell(word, pattern);
            self.0.insert(key.clone(), formula);
        }
        self.0[&key]
    }

    fn spell(&mut self, word: &[u32], pattern: Term) -> Term {
        let mut each = |parts: &[Term]| parts.iter().map(|part| self.matches(word, part)).collect::<Vec<_>>();
        match (pattern.operator(), &pattern.args[..]) {
            _ if pattern.is_closed => apply("str.in_re", &[string(word), pattern]),
            ("str.to_re", &[text]) => equal(&[string(word)], &[text]),
            // The code of a string that is no single character is −1.
            ("re.range", &[low, high]) => {
                let [low, own, high] = [low, string(word), high].map(|text| apply("str.to_code", &[text]));
                apply("<=", &[integer(0), low, own, high])
            }
            ("ite", [guard, branches @ ..]) => apply("ite", &[&[*guard], &each(branches)[..]].concat()),
            ("re.union", parts) => or(&each(parts)),
            ("re.inter", parts) => and(&each(parts)),
            ("re.comp", part) => not(or(&each(part))),
            ("re.diff", parts) => and(&[or(&each(&parts[..1])), not(or(&each(&parts[1..])))]),
            ("re.++", &[first, second]) => self.cuts(word, 0, first, second),
            ("re.++", [first, rest @ ..]) => self.cuts(word, 0, first, apply("re.++", rest)),
            ("re.*" | "re.opt", _) if word.is_empty() => truth(true),
            ("re.opt", &[part]) => self.matches(word, part),
            ("re.*", &[part]) => self.cuts(word, 1, part, pattern),
            ("re.+", &[part]) => self.cuts(word, 0, part, apply("re.*", &[part])),
            (operator, &[part]) if let Some((least, most)) = rounds(operator) => {
                let rest = built_in("re.loop", &[least.saturating_sub(1), most - 1], &[part], None).expect("it fits");
                // Rounds that match nothing may as well come last.
                match (word, least) {
                    ([], 0) => truth(true),
                    ([], _) => self.matches(word, part),
                    _ => self.cuts(word, 1, part, rest),
                }
            }
            _ => variable(&Sort::Bool),
        }
    }

    /// That `first` matches a beginning of at least `least` characters, and `second` the rest.
    fn cuts(&mut self, word: &[u32], least: usize, first: Term, second: Term) -> Term {
        let cut = |at: usize| and(&[self.matches(&word[..at], first), self.matches(&word[at..], second)]);
        or(&(least..=word.len()).map(cut).collect::<Vec<_>>())
    }
}

/// The indices of a `re.loop`. `operators` sees to it that the second is positive, and no less than the first.
fn rounds(operator: &str) -> Option<(usize, usize)> {
    let (least, most) = operator.strip_prefix("(_ re.loop ")?.strip_suffix(')')?.split_once(' ')?;
    Some((least.parse().ok()?, most.parse().ok()?))
}
