//! Values to start samples from, for the sorts in which no literal is written: datatypes, and words of a pattern.

use fastrand::Rng;
use itertools::Itertools;

use crate::term::{Constructor, Map, Op, Sort, SortDeclaration, Term, Value};

/// Words drawn from each regular expression.
const WORDS: usize = 8;
/// How often a star repeats at most, and a loop beyond its least.
const MAX_REPEATS: u32 = 3;
const MAX_WORD_LENGTH: usize = 40;

/// For each constructor its smallest value, those of the fewest levels first: `nil`, then `(cons 0 nil)`.
pub fn seeds_of(sorts: &[SortDeclaration]) -> Vec<Value> {
    let constructors = sorts.iter().flat_map(SortDeclaration::constructors);
    let mut pending = constructors.filter(|constructor| !constructor.function.range.is_function()).collect_vec();
    let (mut smallest, mut seeds): (Map<Sort, Value>, Vec<Value>) = Default::default();
    loop {
        let known = seeds.len();
        pending.retain(|Constructor { function, .. }| {
            let field = |sort: &Sort| smallest.get(sort).cloned().or_else(|| Value::default_of(sort));
            let fields: Option<_> = function.domain.iter().map(field).collect();
            fields.map(|fields| seeds.push(Value::Data(function.clone(), fields))).is_none()
        });
        if seeds.len() == known {
            return seeds;
        }
        for seed in &seeds[known..] {
            smallest.entry(seed.sort()).or_insert_with(|| seed.clone());
        }
    }
}

/// Words that the formula's patterns are likely to match. Random strings would match none.
pub fn words_of(formula: &Term) -> Vec<Value> {
    let mut rng = Rng::with_seed(0);
    let tests = formula.subterms().into_iter().filter(|term| *term.op() == Op::StrInRe);
    let patterns = tests.map(|test| test.args()[1].clone()).filter(|pattern| !pattern.has_variables());
    let words = patterns.flat_map(|pattern| itertools::repeat_n(pattern, WORDS)).map(|pattern| {
        let mut word = Vec::new();
        spell(&pattern, &mut word, &mut rng);
        Value::String(word.into())
    });
    words.unique().collect()
}

/// Appends a word of the pattern. An intersection or a complement is only guessed at.
fn spell(pattern: &Term, word: &mut Vec<u32>, rng: &mut Rng) {
    let (args, text) = (pattern.args(), |at: usize| pattern.args()[at].literal().and_then(Value::as_text));
    let (least, most) = match pattern.op() {
        _ if word.len() > MAX_WORD_LENGTH => return,
        Op::StrToRe => return word.extend(text(0).unwrap_or_default()),
        Op::ReRange => match (text(0), text(1)) {
            (Some(&[low]), Some(&[high])) if low <= high => return word.push(rng.u32(low..=high)),
            _ => return,
        },
        Op::ReAllChar | Op::ReAll | Op::ReComp => return word.push(rng.lowercase().into()),
        Op::ReConcat => return args.iter().for_each(|part| spell(part, word, rng)),
        Op::ReUnion | Op::ReInter => return spell(&args[rng.usize(..args.len())], word, rng),
        Op::ReDiff => (1, 1),
        Op::ReOpt => (0, 1),
        Op::ReStar => (0, MAX_REPEATS),
        Op::RePlus => (1, MAX_REPEATS),
        // Mistakes are made at the bounds.
        &Op::ReLoop(least, most) if least <= most && rng.bool() => (most, most),
        &Op::ReLoop(least, most) if least <= most => (least, most.min(least.saturating_add(MAX_REPEATS))),
        _ => return,
    };
    for _ in 0..rng.u32(least..=most).min(MAX_WORD_LENGTH as u32) {
        spell(&args[0], word, rng);
    }
}
