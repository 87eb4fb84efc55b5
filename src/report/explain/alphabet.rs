//! What the classes of characters of a grammar of regular expressions cannot do, on the words of a proof.

use itertools::Itertools;

use super::grammar::Live;
use crate::problem::Triple;
use crate::report::math::math;
use crate::term::{Assignment, Op, Term, Value};

const ROOM: usize = 12;

/// Words that follow "The grammar": that it lacks a character of the only word, or cannot tell the two apart.
pub fn limit(live: &Live, triple: &Triple, inputs: &[Vec<Term>]) -> Option<String> {
    let parts = live.templates().flat_map(|template| template.subterms()).unique().collect_vec();
    let classes = parts.iter().filter(|part| matches!(part.op(), Op::ReRange | Op::StrToRe)).collect_vec();
    if classes.is_empty() || !classes.iter().flat_map(|class| class.args()).all(|arg| arg.literal().is_some()) {
        return None;
    }
    let tests = triple.post.subterms().into_iter().filter(|part| *part.op() == Op::StrInRe).collect_vec();
    let words = inputs.iter().flatten().chain(tests.iter().map(|test| &test.args()[0]));
    let words = words.filter_map(|word| word.literal()?.as_text()).unique().collect_vec();
    let has_all = parts.iter().any(|part| matches!(part.op(), Op::ReAll | Op::ReAllChar | Op::ReComp));
    match words[..] {
        [only] if !has_all => {
            let missing = only.iter().find(|&&point| classes.iter().all(|class| !has(class, point)))?;
            Some(format!("has no pattern for the character {}", math(&text(*missing), ROOM)))
        }
        [this, that] if this.len() == that.len() => {
            let pairs = this.iter().copied().zip(that.iter().copied()).filter(|(a, b)| a != b).collect_vec();
            let tells = |class: &Term, (a, b): (u32, u32)| match class.op() {
                Op::ReRange => has(class, a) != has(class, b),
                _ => has(class, a) || has(class, b),
            };
            let are_alike = pairs.iter().all(|&pair| !classes.iter().any(|class| tells(class, pair)));
            let [a, b] = <[u32; 2]>::from(*pairs.first().filter(|_| are_alike)?).map(|it| math(&text(it), ROOM));
            Some(format!("has no pattern that tells {a} from {b}"))
        }
        _ => None,
    }
}

/// Whether the character is in the range, or occurs in the word.
fn has(class: &Term, point: u32) -> bool {
    let test = match class.op() {
        Op::ReRange => text(point).binary(Op::StrInRe, class),
        _ => class.args()[0].binary(Op::StrContains, &text(point)),
    };
    test.holds(&Assignment::default()) != Some(false)
}

fn text(point: u32) -> Term {
    Term::constant(Value::String([point].into()))
}
