//! Abstract domains, linear forms and samplers, which the engines and the search for solutions share.

pub mod affine;
pub mod agreement;
pub mod bits;
pub mod cegis;
pub mod convex;
pub mod counts;
pub mod fixpoint;
pub mod grammar;
pub mod lattice;
pub mod linear;
pub mod models;
pub mod monotone;
pub mod pieces;
pub mod range;
pub mod sample;
pub mod scaling;
pub mod signs;
pub mod table;
pub mod value_set;
