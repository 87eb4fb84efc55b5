//! Sorts.

use std::fmt;
use std::sync::Arc;

use super::quote;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
    BitVec(u32),
    String,
    RegLan,
    /// Index sort and element sort.
    Array(Arc<(Sort, Sort)>),
    /// A datatype or an uninterpreted sort, described by a [`super::SortDeclaration`].
    Named(Arc<str>),
}

impl Sort {
    pub fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(Arc::new((index, element)))
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    pub fn width(&self) -> Option<u32> {
        match self {
            Sort::BitVec(width) => Some(*width),
            _ => None,
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sort::BitVec(width) => write!(f, "(_ BitVec {width})"),
            Sort::Array(parts) => write!(f, "(Array {} {})", parts.0, parts.1),
            Sort::Named(name) => f.write_str(&quote(name)),
            simple => write!(f, "{simple:?}"),
        }
    }
}
