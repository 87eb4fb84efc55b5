//! All that can say yes. Nothing here knows how evidence or candidates are found.

pub mod likeness;
pub mod proof;
mod reprint;
pub mod solution;

pub use reprint::reprint;
