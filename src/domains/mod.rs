//! Abstract domains, and the other tools that the engines and the search for solutions share: the compiled grammar,
//! the counterexample loop, shrinking, linear forms and samplers.

pub mod affine;
pub mod agreement;
pub mod bits;
pub mod cegis;
pub mod convex;
pub mod counts;
pub mod fixpoint;
pub mod germ;
pub mod grammar;
pub mod inlining;
pub mod lattice;
pub mod models;
pub mod monotone;
pub mod numbers;
pub mod pieces;
pub mod polynomial;
pub mod range;
pub mod records;
pub mod sample;
pub mod scaling;
pub mod seeds;
pub mod shrink;
pub mod signs;
pub mod table;
pub mod value_set;
