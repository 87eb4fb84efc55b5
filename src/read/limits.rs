//! Bounds on input, all far above what real files need. `docs/formats.md` states them.

/// `the sort has more than the limit of 100 parts`.
pub(super) fn beyond(excess: &str, limit: impl std::fmt::Display, unit: &str) -> String {
    format!("{excess} than the limit of {limit} {unit}")
}

/// Bytes in a file.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// Parentheses open at once.
pub const MAX_NESTING: usize = 10_000;
/// Nesting of a term once its `define-fun`s and `let`s are expanded.
pub const MAX_TERM_DEPTH: u32 = 50_000;
/// Steps in expanding all `define-fun`s and `let`s of a file, beyond one for each of its bytes.
pub const MAX_EXPANSION_STEPS: usize = 2_000_000;
/// Bits in a bit-vector.
pub const MAX_BIT_WIDTH: u32 = 65_536;
/// Digits in a numeral or decimal.
pub const MAX_DIGITS: usize = 20_000;
/// Sort names in one sort, once its `define-sort`s are expanded.
pub const MAX_SORT_SIZE: usize = 100;
/// Characters in an instance of a sort with parameters, such as `(List Int)`.
pub const MAX_INSTANCE_LENGTH: usize = 2_000;
/// `check-synth` commands in a file, and levels that it pushes.
pub const MAX_PROBLEMS: usize = 256;
/// Warnings kept for a file.
pub const MAX_WARNINGS: usize = 20;
/// Entries in all vectors of a `.uls` file: its lanes times its variables and nonterminals.
pub const MAX_VECTOR_ENTRIES: usize = 1_000_000;
