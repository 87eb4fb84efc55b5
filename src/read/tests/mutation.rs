//! Damaged files are read or refused, and nothing panics.

use fastrand::Rng;

use super::*;

const MUTANTS: usize = 3_000;

/// Words, and each other character by itself.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| !byte.is_ascii_whitespace() && !b"()[],".contains(byte);
    text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b)).map(|piece| str::from_utf8(piece).unwrap()).collect()
}

/// The pieces of the balanced phrase that starts at `start`.
fn phrase(pieces: &[&str], start: usize) -> std::ops::Range<usize> {
    let mut open = 0;
    let length = pieces[start..].iter().position(|&piece| {
        open += i32::from(matches!(piece, "(" | "[")) - i32::from(matches!(piece, ")" | "]"));
        open <= 0
    });
    start..start + length.map_or(1, |length| length + 1)
}

fn mutant(original: &[&str], rng: &mut Rng) -> Vec<u8> {
    let mut pieces = original.to_vec();
    let any_phrase = |pieces: &[&str], rng: &mut Rng| {
        let starts = pieces.iter().positions(|&piece| !matches!(piece, " " | "\n" | ")" | "]")).collect_vec();
        rng.choice(starts).map_or(0..0, |start| phrase(pieces, start))
    };
    for _ in 0..rng.usize(1..=2) {
        let (target, donor) = (any_phrase(&pieces, rng), &original[any_phrase(original, rng)]);
        let replacement = match rng.u8(..4) {
            0 => Vec::new(),
            1 => [donor, &[" "], &pieces[target.clone()]].concat(),
            _ => donor.to_vec(),
        };
        pieces.splice(target, replacement);
    }
    let mut bytes = pieces.concat().into_bytes();
    let position = rng.usize(..=bytes.len());
    match rng.u8(..10) {
        0 => bytes.truncate(position),
        1 => bytes.insert(position, rng.u8(..)),
        _ => {}
    }
    bytes
}

#[test]
fn mutants_never_panic() {
    for (seed, sample) in (1..).zip([SYGUS, SEMGUS, ULS]) {
        let (original, mut rng, mut accepted) = (pieces(sample), Rng::with_seed(seed), 0);
        for _ in 0..MUTANTS {
            match read_bytes(&mutant(&original, &mut rng)) {
                Ok(parsed) => accepted += usize::from(!parsed.problems.is_empty()),
                Err(error) => {
                    assert!(error.render(false).contains(&format!("test:{}:{}", error.line(), error.column())))
                }
            }
        }
        assert!((MUTANTS / 200..MUTANTS / 2).contains(&accepted), "{accepted} mutants of sample {seed} were read");
    }
}
