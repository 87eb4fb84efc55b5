//! The classes of characters that a grammar of regular expressions might lack.
//!
//! If it has A-F and a word has a G, then A-G or A-Z may be meant. If it has only 0-9, it may need 0-5 as well.

use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::term::{Assignment, Op, Term, Value};

const MAX_CLASSES: usize = 12;
const USUAL_RANGES: [RangeInclusive<char>; 3] = ['a'..='z', 'A'..='Z', '0'..='9'];
/// A written range that ends too soon, or is there only for the other case.
const MISCOUNTED: Cost = 2.5;
/// A class that the constraints name, or that has a character of theirs.
const NAMED: Cost = 3.0;
const IMPLIED: Cost = 3.5;
const NARROWER: Cost = 5.0;

/// `parts` are those of the constraints.
pub fn character_classes(problem: &Sygus, parts: &[Term]) -> Vec<(Term, Cost)> {
    let is_class = |it: &Term| matches!(it.op(), Op::ReRange | Op::StrToRe) && !it.has_variables();
    let known = problem.templates().flat_map(|template| template.expand().subterms()).filter(is_class).collect_vec();
    let ranges = known.iter().filter_map(ends).unique().collect_vec();
    let is_in = |c: char, class: &Term| text(c).binary(Op::StrInRe, class).holds(&Assignment::default()) == Some(true);
    let points = parts.iter().filter_map(|part| part.literal()?.as_text()).flatten().unique();
    let (old, new): (Vec<_>, Vec<_>) =
        points.filter_map(|&point| char::from_u32(point)).partition(|&c| known.iter().any(|class| is_in(c, class)));
    let named = parts.iter().filter(|part| is_class(part)).map(|class| (class.clone(), NAMED));
    // One letter among digits is a mark, and no sample of a class.
    let mark = new.iter().filter(|c| c.is_alphanumeric()).exactly_one().ok().map(|&c| (just(c), NAMED));
    // A grammar that lists some digits or letters may need another of them, or alone a range that it only repeats.
    let (listed, others): (Vec<_>, Vec<_>) =
        old.into_iter().filter(|c| c.is_alphanumeric()).partition(|&c| known.contains(&just(c)));
    let unlisted = others.into_iter().filter(|_| listed.len() > 1).map(just);
    let repeated = ranges.iter().map(|&(first, last)| range(first, last));
    let implied = repeated.chain(unlisted).map(|class| (class, IMPLIED));
    let classes = named.chain(new.iter().flat_map(|&c| having(c, &ranges))).chain(mark).chain(implied);
    let classes = classes.unique_by(|(class, _)| class.clone());
    let digits = ('1'..'9').filter(|_| ranges.contains(&('0', '9'))).map(|last| (range('0', last), NARROWER));
    classes.take(MAX_CLASSES).chain(digits).collect()
}

/// The classes that would supply a character, given the written ranges.
fn having(c: char, ranges: &[(char, char)]) -> Vec<(Term, Cost)> {
    let Some(usual) = USUAL_RANGES.iter().find(|usual| usual.contains(&c)) else {
        return vec![(just(c), NAMED)];
    };
    let own_case = |end: char| if c.is_ascii_uppercase() { end.to_ascii_uppercase() } else { end.to_ascii_lowercase() };
    let written = ranges.iter().map(|&(first, last)| (own_case(first), own_case(last)));
    let near = written.filter(|(first, last)| {
        usual.contains(first) && usual.contains(last) && (*first as u32 - 1..=*last as u32 + 1).contains(&(c as u32))
    });
    let near = near.map(|(first, last)| (range(first.min(c), last.max(c)), MISCOUNTED));
    near.chain([(range(*usual.start(), *usual.end()), NAMED)]).collect()
}

fn ends(class: &Term) -> Option<(char, char)> {
    let end = |arg: &Term| char::from_u32(*arg.literal()?.as_text()?.iter().exactly_one().ok()?);
    let (Op::ReRange, [first, last]) = (class.op(), class.args()) else { return None };
    end(first).zip(end(last))
}

fn range(first: char, last: char) -> Term {
    text(first).binary(Op::ReRange, &text(last))
}

fn just(c: char) -> Term {
    Term::app(Op::StrToRe, [text(c)])
}

fn text(c: char) -> Term {
    Term::constant(Value::text(&c.to_string()))
}
