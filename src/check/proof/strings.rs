//! Valid facts about where the characters of a string come from, instantiated at the terms of a query.

use itertools::Itertools;

use crate::term::{Op, OrderedSet, Sort, Term, Value};

/// The instances for the atoms `(str.contains TEXT "literal")`, and for those that the instances bring in.
pub fn containment_lemmas(formula: &Term) -> Vec<Term> {
    saturate(formula, |atom| {
        let (Op::StrContains, [text, pattern]) = (atom.op(), atom.args()) else { return None };
        let holds = |part: &Term| part.binary(Op::StrContains, pattern);
        let any_of = |parts: &[&Term]| Term::or(parts.iter().copied().map(holds));
        Some(match (text.op(), text.args(), pattern.literal()?.as_text()?) {
            (Op::Ite, [guard, then, otherwise], _) => atom.equals(&guard.ite(&holds(then), &holds(otherwise))),
            (Op::StrConcat, parts, [_]) => atom.equals(&any_of(&parts.iter().collect_vec())),
            (Op::StrConcat, parts, _) => any_of(&parts.iter().collect_vec()).implies(atom),
            (Op::StrAt | Op::StrSubstr, [whole, ..], _) => atom.implies(&holds(whole)),
            (Op::StrReplace | Op::StrReplaceAll, [whole, _, new], [_]) => atom.implies(&any_of(&[whole, new])),
            (Op::StrFromInt, _, &[character]) if !is_digit(character) => atom.negated(),
            _ => return None,
        })
    })
}

/// The instances for each `str.replace_all` that a variable equals, as in a SemGuS rule, and each character that the
/// facts look for. No solver finds them.
pub fn replacement_lemmas(facts: &[Term]) -> Vec<Term> {
    let replaces = |term: &Term| *term.op() == Op::StrReplaceAll;
    let defines = |term: &Term| match (term.op(), term.args()) {
        (Op::Eq, sides) => {
            *sides[0].sort() == Sort::String && sides.iter().any(Term::is_variable) && term.has_part(replaces)
        }
        _ => false,
    };
    let plain = facts.iter().filter(|fact| !fact.has_quantifiers());
    let definitions = plain.clone().flat_map(Term::subterms).filter(defines).collect_vec();
    if definitions.is_empty() {
        return Vec::new();
    }
    let atoms = Term::and(plain.map(Term::expand)).subterms().into_iter().filter(|it| *it.op() == Op::StrContains);
    let letters = atoms.map(|atom| atom.args()[1].clone()).filter(|it| it.literal().and_then(Value::length) == Some(1));
    let texts = definitions.iter().flat_map(Term::args).filter(|it| *it.sort() == Sort::String && !it.is_variable());
    let wanted = texts.cartesian_product(letters.unique().collect_vec());
    containment_lemmas(&Term::and(wanted.map(|(text, letter)| text.binary(Op::StrContains, &letter))))
}

/// How often the character occurs in the text.
pub fn count(text: &Term, character: u32) -> Term {
    let [character, nothing] = [Value::String([character].into()), Value::text("")].map(Term::constant);
    let without = Term::app(Op::StrReplaceAll, [text.clone(), character, nothing]);
    Term::app(Op::StrLen, [text.clone()]).binary(Op::Sub, &Term::app(Op::StrLen, [without]))
}

/// The instances for the terms that [`count`] makes. They take induction, so no solver finds them.
pub fn counting_lemmas(facts: &[Term]) -> Vec<Term> {
    if !facts.iter().any(|fact| fact.has_part(|term| *term.sort() == Sort::String)) {
        return Vec::new();
    }
    saturate(&Term::and(facts.iter().filter(|fact| !fact.has_quantifiers()).map(Term::expand)), |term| {
        let (Op::StrReplaceAll, [text, pattern, new]) = (term.op(), term.args()) else { return None };
        let (&[character], []) = (pattern.literal()?.as_text()?, new.literal()?.as_text()?) else { return None };
        let of = |part: &Term| count(part, character);
        Some(of(text).equals(&match (text.op(), text.args()) {
            (Op::Ite, [guard, then, otherwise]) => guard.ite(&of(then), &of(otherwise)),
            (Op::StrConcat, parts) => Term::sum(parts.iter().map(of)),
            (Op::StrReplace, [whole, old, new]) => {
                let replaced = Term::sum([of(whole).binary(Op::Sub, &of(old)), of(new)]);
                whole.binary(Op::StrContains, old).ite(&replaced, &of(whole))
            }
            (Op::StrFromInt, _) if !is_digit(character) => Term::int(0),
            _ => return None,
        }))
    })
}

pub fn is_digit(character: u32) -> bool {
    char::from_u32(character).is_some_and(|character| character.is_ascii_digit())
}

/// The lemma of each subterm of the formula and of the lemmas. Each is about smaller texts than the last, so this ends.
fn saturate(formula: &Term, lemma_of: impl Fn(&Term) -> Option<Term>) -> Vec<Term> {
    let mut terms: OrderedSet<Term> = formula.subterms().into_iter().collect();
    let (mut lemmas, mut next) = (Vec::new(), 0);
    while let Some(term) = terms.get_index(next) {
        if let Some(lemma) = lemma_of(term) {
            terms.extend(lemma.subterms());
            lemmas.push(lemma);
        }
        next += 1;
    }
    lemmas
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Assignment;

    #[test]
    fn every_lemma_holds_of_all_short_strings() {
        let [a, b, c] = ["a", "b", "c"].map(|name| Term::fresh(name, Sort::String));
        let (number, literal) =
            (Term::app(Op::StrIndexOf, [a.clone(), b.clone(), Term::int(0)]), |text| Term::constant(Value::text(text)));
        let texts = [
            Term::app(Op::StrConcat, [a.clone(), b.clone(), c.clone()]),
            Term::app(Op::StrReplace, [a.clone(), b.clone(), c.binary(Op::StrConcat, &a)]),
            Term::app(Op::StrReplaceAll, [a.clone(), b.clone(), c.clone()]),
            Term::app(Op::StrSubstr, [a.clone(), number.clone(), Term::int(2)]),
            a.binary(Op::StrAt, &number),
            Term::app(Op::StrFromInt, [number]),
            a.equals(&b).ite(&c, &a),
        ];
        let atoms = texts
            .iter()
            .cartesian_product(["x", "0", "x0", ""])
            .map(|(text, part)| text.binary(Op::StrContains, &literal(part)));
        let counts = texts
            .iter()
            .cartesian_product(['x', '0'])
            .map(|(text, letter)| count(text, letter.into()).equals(&Term::int(0)));
        let (of_atoms, of_counts) = (containment_lemmas(&Term::and(atoms)), counting_lemmas(&counts.collect_vec()));
        assert!(of_atoms.len() >= 20 && of_counts.len() >= 8, "{of_atoms:?} {of_counts:?}");
        for values in itertools::repeat_n(["", "x", "0", "x0", "0x", "xx", "0x0x"], 3).multi_cartesian_product() {
            let assignment: Assignment =
                [&a, &b, &c].into_iter().cloned().zip(values.iter().map(|text| Value::text(text))).collect();
            for lemma in of_atoms.iter().chain(&of_counts) {
                assert_eq!(lemma.holds(&assignment), Some(true), "{lemma} at {values:?}");
            }
        }
    }
}
