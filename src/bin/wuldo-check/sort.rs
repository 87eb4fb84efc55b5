//! Sorts. They print as the solver is told them.

use std::fmt;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
    BitVec(usize),
    /// The bits of the exponent and of the significand.
    Float(usize, usize),
    /// Another sort of a theory, such as `(Array Int Int)`, or a declared one under a generated name.
    Named(String, Vec<Sort>),
}

impl Sort {
    pub fn named(name: &str) -> Sort {
        match name {
            "Bool" => Sort::Bool,
            "Int" => Sort::Int,
            "Real" => Sort::Real,
            _ => Sort::Named(name.to_owned(), Vec::new()),
        }
    }

    pub fn name(&self) -> &str {
        if let Sort::Named(name, _) = self { name } else { "" }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Sort::Int | Sort::Real)
    }

    pub fn width(&self) -> Option<usize> {
        if let Sort::BitVec(width) = self { Some(*width) } else { None }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sort::Bool => write!(out, "Bool"),
            Sort::Int => write!(out, "Int"),
            Sort::Real => write!(out, "Real"),
            Sort::BitVec(width) => write!(out, "(_ BitVec {width})"),
            Sort::Float(exponent, significand) => write!(out, "(_ FloatingPoint {exponent} {significand})"),
            Sort::Named(name, args) if args.is_empty() => write!(out, "{name}"),
            Sort::Named(name, args) => {
                write!(out, "({name}")?;
                args.iter().try_for_each(|arg| write!(out, " {arg}"))?;
                write!(out, ")")
            }
        }
    }
}
