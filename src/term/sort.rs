//! Sorts.

use std::sync::Arc;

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
    /// With the sort of the elements.
    Collection(Collection, Arc<Sort>),
    /// Bits of the exponent and of the significand.
    Float(u32, u32),
    RoundingMode,
    /// A datatype or an uninterpreted sort, described by a [`super::SortDeclaration`].
    Named(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    Seq,
    Set,
    Bag,
}

impl Sort {
    pub fn array(index: Sort, element: Sort) -> Sort {
        Sort::Array(Arc::new((index, element)))
    }

    pub fn float(exponent: u32, significand: u32) -> Option<Sort> {
        (exponent > 1 && significand > 1).then_some(Sort::Float(exponent, significand))
    }

    /// The built-in sort `name` or `(name args...)`, if there is one.
    pub fn built_in(name: &str, args: &[Sort]) -> Option<Sort> {
        Some(match (name, args) {
            ("Bool", []) => Sort::Bool,
            ("Int", []) => Sort::Int,
            ("Real", []) => Sort::Real,
            ("String", []) => Sort::String,
            ("RegLan", []) => Sort::RegLan,
            ("Array", [index, element]) => Sort::array(index.clone(), element.clone()),
            ("Seq", [element]) => Sort::Collection(Collection::Seq, element.clone().into()),
            ("Set", [element]) => Sort::Collection(Collection::Set, element.clone().into()),
            ("Bag", [element]) => Sort::Collection(Collection::Bag, element.clone().into()),
            ("RoundingMode", []) => Sort::RoundingMode,
            ("Float16", []) => Sort::Float(5, 11),
            ("Float32", []) => Sort::Float(8, 24),
            ("Float64", []) => Sort::Float(11, 53),
            ("Float128", []) => Sort::Float(15, 113),
            _ => return None,
        })
    }

    /// How an instance of a sort with parameters is written.
    pub fn spelling(&self) -> Option<&str> {
        if let Sort::Named(name) = self { super::naming::spelling(name) } else { None }
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    pub fn width(&self) -> Option<u32> {
        if let Sort::BitVec(width) = self { Some(*width) } else { None }
    }
}
