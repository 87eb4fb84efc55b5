mod operators;
mod printing;
mod random;
mod rewriting;
mod sets;
mod sorts;

use super::{Sort, Term};

fn integers<const N: usize>(names: [&str; N]) -> [Term; N] {
    names.map(|name| Term::fresh(name, Sort::Int))
}
