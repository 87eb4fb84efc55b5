//! Conditions about unknown regular expressions and strings, as conditions about the words that those match.
//!
//! Solvers have no variables for regular expressions. But whether a given word matches `(re.++ r s)` is decided by
//! which of its pieces match r and s: `"ab"` does if `""` and `"ab"`, or `"a"` and `"b"`, or `"ab"` and `""` do. Each
//! such test of a variable then becomes a truth value of its own. Every model of the condition gives one of the result.

use itertools::Itertools;

use crate::term::{Map, Op, Sort, Term, Value};

/// The formula grows with the cube of the length.
const MAX_LENGTH: usize = 64;

fn is_about_languages(terms: &[Term]) -> bool {
    terms.iter().any(|term| *term.sort() == Sort::RegLan)
}

/// The facts with no variable for a regular expression, or as they are if one is used other than to match a word.
pub(super) fn spelled_out(facts: Vec<Term>) -> Vec<Term> {
    let mut speller = Speller::default();
    let spell = |fact: &Term| {
        fact.expand().transform(Term::has_variables, |test| match (test.op(), test.args()) {
            (Op::StrInRe, [text, pattern]) if let Some(Value::String(word)) = text.value() => {
                if word.len() <= MAX_LENGTH { speller.matches(&word, pattern) } else { test.clone() }
            }
            _ => test,
        })
    };
    let spelled = facts.iter().map(spell).collect_vec();
    let left = Term::and(spelled.clone()).free_variables().into_iter().collect_vec();
    // A bound variable has many values, and one truth value cannot stand for a test of them all.
    let has_binder = spelled.iter().any(|fact| fact.has_part(|term| !term.op().bound().is_empty()));
    if is_about_languages(&left) || has_binder { facts } else { spelled }
}

/// The facts with each equation between a concatenation and a word as the cases of where the word is cut, if there are
/// any such. Solvers would try the same cases, but each takes them a round of reasoning about strings.
pub fn with_words_cut(facts: &[Term]) -> Option<Vec<Term>> {
    fn spells(parts: &[Term], word: &Value) -> Option<Term> {
        let (length, (first, rest)) = (word.length().filter(|&length| length <= MAX_LENGTH)?, parts.split_first()?);
        if rest.is_empty() {
            return Some(first.equals(&Term::constant(word.clone())).fold());
        }
        let cut =
            |at: usize| Some(all([spells(&parts[..1], &word.slice(0..at)?)?, spells(rest, &word.slice(at..length)?)?]));
        (0..=length).map(cut).collect::<Option<Vec<_>>>().map(any)
    }
    const MAX_PARTS: usize = 3;
    let is_concatenation = |term: &Term| match term.op() {
        Op::Theory(op) => op.name() == "seq.++",
        op => *op == Op::StrConcat,
    };
    let mut is_cut = false;
    let mut cut = |equation: Term| match (equation.op(), equation.args()) {
        (Op::Eq, [whole, word])
            if is_concatenation(whole) && whole.args().len() <= MAX_PARTS && !word.has_variables() =>
        {
            let cases = word.value().and_then(|word| spells(whole.args(), &word));
            is_cut |= cases.is_some();
            cases.unwrap_or(equation)
        }
        _ => equation,
    };
    let facts = facts.iter().map(|fact| fact.expand().transform(Term::has_variables, &mut cut)).collect_vec();
    is_cut.then_some(facts)
}

#[derive(Default)]
struct Speller {
    /// By word and pattern.
    known: Map<(Vec<u32>, Term), Term>,
}

impl Speller {
    fn matches(&mut self, word: &[u32], pattern: &Term) -> Term {
        let key = (word.to_vec(), pattern.clone());
        if !self.known.contains_key(&key) {
            let formula = self.spell(word, pattern);
            self.known.insert(key.clone(), formula);
        }
        self.known[&key].clone()
    }

    fn spell(&mut self, word: &[u32], pattern: &Term) -> Term {
        let text = Term::constant(Value::String(word.into()));
        let as_it_is = text.binary(Op::StrInRe, pattern);
        let repeated = |part: &Term, least: u32, most: u32| Term::app(Op::ReLoop(least, most), [part.clone()]);
        match (pattern.op(), pattern.args()) {
            _ if !pattern.has_variables() => as_it_is.value().map_or(as_it_is, Term::constant),
            (Op::Var(_), _) => Term::fresh(&format!("{text} in {pattern}"), Sort::Bool),
            (Op::StrToRe, [other]) => text.equals(other),
            (Op::ReRange, [low, high]) if let &[letter] = word => {
                let (code, letter) = (|end: &Term| Term::app(Op::StrToCode, [end.clone()]), Term::int(letter));
                // The code of a string that is no single character is −1.
                Term::app(Op::Le, [Term::int(0), code(low), letter, code(high)])
            }
            (Op::ReRange, _) => Term::bool(false),
            (Op::Ite, [guard, then, otherwise]) => guard.ite(&self.matches(word, then), &self.matches(word, otherwise)),
            (Op::ReUnion, parts) => any(parts.iter().map(|part| self.matches(word, part))),
            (Op::ReInter, parts) => all(parts.iter().map(|part| self.matches(word, part))),
            (Op::ReComp, [part]) => self.matches(word, part).negated(),
            (Op::ReDiff, [first, others @ ..]) => {
                let kept = self.matches(word, first);
                all(others.iter().map(|other| self.matches(word, other).negated()).chain([kept]))
            }
            (Op::ReConcat, [first, second]) => self.cuts(word, 0, first, second),
            (Op::ReConcat, [first, rest @ ..]) => self.cuts(word, 0, first, &Term::app(Op::ReConcat, rest.to_vec())),
            (Op::ReStar | Op::ReOpt, _) if word.is_empty() => Term::bool(true),
            (Op::ReOpt, [part]) => self.matches(word, part),
            (Op::ReStar, [part]) => self.cuts(word, 1, part, pattern),
            (Op::RePlus, [part]) if word.is_empty() => self.matches(word, part),
            (Op::RePlus, [part]) => self.matches(word, &Term::app(Op::ReStar, [part.clone()])),
            (&Op::ReLoop(least, most), [part]) => match word {
                _ if least > most => Term::bool(false),
                [] if least == 0 => Term::bool(true),
                [] => self.matches(word, part),
                _ if most == 0 => Term::bool(false),
                // The order of the rounds does not matter to those that match nothing, so they come last.
                _ => self.cuts(word, 1, part, &repeated(part, least.saturating_sub(1), most - 1)),
            },
            _ => as_it_is,
        }
    }

    /// That `first` matches a beginning of at least `least` letters, and `second` the rest.
    fn cuts(&mut self, word: &[u32], least: usize, first: &Term, second: &Term) -> Term {
        any((least..=word.len()).map(|at| all([self.matches(&word[..at], first), self.matches(&word[at..], second)])))
    }
}

fn any(parts: impl IntoIterator<Item = Term>) -> Term {
    let parts = parts.into_iter().filter(|part| part.as_bool() != Some(false)).collect_vec();
    if parts.contains(&Term::bool(true)) { Term::bool(true) } else { Term::or(parts) }
}

fn all(parts: impl IntoIterator<Item = Term>) -> Term {
    let parts = parts.into_iter().filter(|part| part.as_bool() != Some(true)).collect_vec();
    if parts.contains(&Term::bool(false)) { Term::bool(false) } else { Term::and(parts) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Assignment;

    #[test]
    fn a_cut_equation_holds_exactly_where_the_equation_does() {
        let (parts, words) = (["a", "b", "c"].map(|name| Term::fresh(name, Sort::String)), ["", "x", "y", "xy", "yx"]);
        let equation = Term::app(Op::StrConcat, parts.clone()).equals(&Term::constant(Value::text("xyx")));
        let cut = with_words_cut(std::slice::from_ref(&equation)).unwrap().remove(0);
        assert!(!cut.has_part(|part| *part.op() == Op::StrConcat), "{cut}");
        for texts in itertools::repeat_n(words, 3).multi_cartesian_product() {
            let values: Assignment = parts.iter().cloned().zip(texts.iter().map(|text| Value::text(text))).collect();
            assert_eq!(cut.holds(&values), Some(texts.concat() == "xyx"), "{texts:?}");
        }
    }

    #[test]
    fn a_spelled_test_holds_exactly_where_the_word_matches() {
        let text = |text: &str| Term::constant(Value::text(text));
        let unary = |op: Op, part: &Term| Term::app(op, [part.clone()]);
        let ([r, s], end) = (["r", "s"].map(|name| Term::fresh(name, Sort::RegLan)), Term::fresh("end", Sort::String));
        let [a, ab] = ["a", "ab"].map(|word| unary(Op::StrToRe, &text(word)));
        let loops = [(0, 0), (0, 2), (2, 2), (2, 3), (3, 1)].map(|(least, most)| Op::ReLoop(least, most));
        let patterns = itertools::chain!(
            [Op::ReStar, Op::RePlus, Op::ReOpt, Op::ReComp].into_iter().chain(loops).map(|op| unary(op, &r)),
            [Op::ReConcat, Op::ReUnion, Op::ReInter, Op::ReDiff]
                .map(|op| Term::app(op, [&r, &s, &ab].map(Term::clone))),
            [unary(Op::StrToRe, &end), end.binary(Op::ReRange, &text("b")), end.equals(&text("a")).ite(&r, &s)],
        );
        let languages = [a.clone(), unary(Op::ReOpt, &ab), unary(Op::ReComp, &a), Term::app(Op::ReAllChar, [])];
        let words = ["", "a", "b", "ab", "aa", "aab", "abab", "aaab"];
        for (pattern, word) in patterns.cartesian_product(words) {
            let (mut speller, letters) = (Speller::default(), word.chars().map(u32::from).collect_vec());
            let spelled = speller.matches(&letters, &pattern);
            for (this, that, last) in itertools::iproduct!(&languages, &languages[..2], ["", "a", "b"]) {
                let mut values: Assignment = [(&r, this), (&s, that), (&end, &text(last))]
                    .map(|(variable, value)| (variable.clone(), value.value().unwrap()))
                    .into_iter()
                    .collect();
                for ((piece, variable), truth) in speller.known.iter().filter(|((_, it), _)| it.is_variable()) {
                    let test = Term::constant(Value::String(piece[..].into())).binary(Op::StrInRe, variable);
                    values.insert(truth.clone(), test.evaluate(&values).unwrap());
                }
                let expected = text(word).binary(Op::StrInRe, &pattern).holds(&values).unwrap();
                assert_eq!(spelled.holds(&values), Some(expected), "{word:?} in {pattern} at {this}, {that}, {last:?}");
            }
        }
    }
}
