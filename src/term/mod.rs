//! Sorts, interned terms, values, evaluation and SMT-LIB printing.

mod approx;
mod bitvec;
mod build;
mod built_in;
mod circuit;
mod collections;
mod decimal;
mod eval;
mod function;
mod linear;
mod naming;
mod node;
mod normal_form;
mod op;
mod print;
mod range;
mod recursion;
mod rewrite;
mod sharing;
mod sort;
mod strings;
#[cfg(test)]
mod tests;
mod theory;
mod typing;
mod unrolling;
mod value;
mod walk;

pub use approx::Approx;
pub use bitvec::BitVec;
pub use circuit::Circuit;
pub use dashu_int::{IBig, UBig};
pub use eval::SMALLEST_REMEMBERED;
pub use function::{Constructor, Function, FunctionKind, SortDeclaration};
pub use linear::Linear;
pub use naming::{Generated, Naming, quote, spelt};
pub use node::{Symbol, Term};
pub use normal_form::Case;
pub use op::Op;
pub use print::Printer;
pub use range::{Range, gcd, lcm};
pub use recursion::Equation;
pub use rewrite::Substitution;
pub use sort::{Collection, Sort};
pub use strings::LAST_CHARACTER;
pub use typing::SortError;
pub use value::Value;

pub type Map<K, V> = rustc_hash::FxHashMap<K, V>;
pub type Set<T> = rustc_hash::FxHashSet<T>;
/// A map that iterates in order of insertion, for results that must not depend on hashing.
pub type OrderedMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
pub type OrderedSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// Values of variables.
pub type Assignment = Map<Term, Value>;

/// Stack size of every thread that walks terms. The readers bound nesting so that it suffices.
pub const STACK_BYTES: usize = 512 << 20;
