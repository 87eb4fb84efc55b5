//! Valid facts that solvers do not find by themselves, added at the terms of a denial. They are taken on trust.
//!
//! A summary such as `e mod 3 = 0`, or one that counts a letter, speaks of some feature of a value. Each lemma says what
//! one operator does to such a feature. The summaries only suggest the features: the lemmas hold for any.

use crate::operators::{apply, characters, integer, string};
use crate::sort::Sort;
use crate::term::{Term, and, equal, implies, or};

/// The lemma for a product has a case for each remainder.
const MAX_MODULUS: usize = 256;

#[derive(Default)]
pub struct Features {
    moduli: Vec<usize>,
    /// Strings of one character.
    counted: Vec<Term>,
    /// Literal strings.
    contained: Vec<Term>,
}

impl Features {
    pub fn note(&mut self, summary: Term) {
        for term in summary.subterms(|_| true) {
            match (term.operator(), &term.args[..]) {
                ("mod", [_, modulus]) if let Ok(modulus @ 1..=MAX_MODULUS) = modulus.operator().parse() => {
                    insert(&mut self.moduli, modulus);
                }
                ("str.replace_all", &[_, letter, _]) if is_letter(letter) => insert(&mut self.counted, letter),
                ("str.contains", &[_, word]) if characters(word).is_some() => insert(&mut self.contained, word),
                _ => {}
            }
        }
    }

    /// The denial, with the lemmas for its terms outside quantifiers.
    pub fn with_lemmas(&self, denial: Term) -> Term {
        let mut facts = vec![denial];
        for term in denial.subterms(|term| term.bound().is_empty()).into_iter().filter(|term| !term.is_closed) {
            facts.extend(self.moduli.iter().filter_map(|&modulus| remainder_of(term, modulus)));
            facts.extend(self.counted.iter().filter_map(|letter| count_in(term, letter)));
            facts.extend(self.contained.iter().filter_map(|word| origin_in(term, word)));
        }
        and(&facts)
    }
}

fn insert<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

/// If `a mod m = k`, then `ab mod m = k(b mod m) mod m`.
fn remainder_of(term: Term, modulus: usize) -> Option<Term> {
    let is_nonlinear = term.args.iter().filter(|factor| !factor.is_closed).count() > 1;
    let ("*", [first, rest @ ..], Sort::Int, true) = (term.operator(), &term.args[..], &term.sort, is_nonlinear) else {
        return None;
    };
    let (rest, remainder) = (apply("*", rest), |term: Term| apply("mod", &[term, integer(modulus)]));
    let case = |k: Term| {
        let product = apply("*", &[k, remainder(rest)]);
        implies(equal(&[remainder(first)], &[k]), equal(&[remainder(term)], &[remainder(product)]))
    };
    Some(and(&(0..modulus).map(|k| case(integer(k))).chain(remainder_of(rest, modulus)).collect::<Vec<_>>()))
}

/// How often the letter occurs in what an operator yields, from how often it does in the arguments.
fn count_in(term: Term, letter: Term) -> Option<Term> {
    let length = |text: Term| apply("str.len", &[text]);
    let count =
        |text: Term| apply("-", &[length(text), length(apply("str.replace_all", &[text, letter, string(&[])]))]);
    let is_digit = (0x30..=0x39).any(|digit| string(&[digit]) == letter);
    let value = match (term.operator(), &term.args[..]) {
        ("str.++", parts) => apply("+", &parts.iter().map(|part| count(part)).collect::<Vec<_>>()),
        ("ite", &[guard, then, otherwise]) if term.sort == letter.sort => {
            apply("ite", &[guard, count(then), count(otherwise)])
        }
        ("str.replace", &[whole, old, new]) => {
            let replaced = apply("+", &[apply("-", &[count(whole), count(old)]), count(new)]);
            apply("ite", &[apply("str.contains", &[whole, old]), replaced, count(whole)])
        }
        ("str.from_int", _) if !is_digit => integer(0),
        _ => return None,
    };
    Some(equal(&[count(term)], &[value]))
}

/// A word in a part is in the whole, and joining or replacing yields no letter that was not there.
fn origin_in(term: Term, word: Term) -> Option<Term> {
    let any_has =
        |texts: &[Term]| or(&texts.iter().map(|text| apply("str.contains", &[text, word])).collect::<Vec<_>>());
    Some(match (term.operator(), &term.args[..]) {
        ("str.++", parts) if is_letter(word) => equal(&[any_has(&[term])], &[any_has(parts)]),
        ("str.++", parts) => implies(any_has(parts), any_has(&[term])),
        ("str.at" | "str.substr", &[whole, ..]) => implies(any_has(&[term]), any_has(&[whole])),
        ("str.replace" | "str.replace_all", &[whole, _, new]) if is_letter(word) => {
            implies(any_has(&[term]), any_has(&[whole, new]))
        }
        _ => return None,
    })
}

fn is_letter(term: Term) -> bool {
    characters(term).is_some_and(|word| word.len() == 1)
}
