//! Named functions and declared sorts.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::{Arc, OnceLock};

use super::{Equation, Op, Set, Sort, Symbol, Term, spelt};

/// A function symbol. Two are equal only if they come from the same declaration, or are built in and alike.
#[derive(Debug)]
pub struct Function {
    pub symbol: Symbol,
    pub domain: Vec<Sort>,
    pub range: Sort,
    pub kind: FunctionKind,
    /// The variables, other than parameters, that are free in a macro's body, and so in its calls.
    pub captured: Vec<Term>,
}

#[derive(Debug)]
pub enum FunctionKind {
    /// Nothing is known of it: a function to synthesize, a `declare-fun`, a summary.
    Uninterpreted,
    /// A `define-fun`. The body may also mention declared variables.
    Defined {
        params: Vec<Term>,
        body: Term,
    },
    /// A `define-fun-rec`.
    Recursive(OnceLock<Equation>),
    Constructor,
    Selector {
        constructor: Arc<Function>,
        field: usize,
    },
    Tester {
        constructor: Arc<Function>,
    },
}

impl Function {
    pub fn new(name: &str, domain: Vec<Sort>, range: Sort, kind: FunctionKind) -> Arc<Function> {
        let captured = match &kind {
            FunctionKind::Defined { params, body } => {
                let params: Set<&Term> = params.iter().collect();
                body.free_variables().into_iter().filter(|variable| !params.contains(variable)).collect()
            }
            _ => Vec::new(),
        };
        Arc::new(Function { symbol: Symbol::fresh(name), domain, range, kind, captured })
    }

    /// A function whose meaning follows from its spelling and its sorts.
    pub(super) fn built_in(spelling: &str, domain: Vec<Sort>, range: Sort, kind: FunctionKind) -> Arc<Function> {
        Arc::new(Function { symbol: Symbol::built_in(&spelt(spelling)), domain, range, kind, captured: Vec::new() })
    }

    pub fn uninterpreted(name: &str, params: &[Term], range: Sort) -> Arc<Function> {
        Function::new(name, sorts_of(params), range, FunctionKind::Uninterpreted)
    }

    pub fn defined(name: &str, params: Vec<Term>, body: Term) -> Arc<Function> {
        let (domain, range) = (sorts_of(&params), body.sort().clone());
        Function::new(name, domain, range, FunctionKind::Defined { params, body })
    }

    pub fn name(&self) -> &str {
        self.symbol.name()
    }

    /// The application to `args`, which must have the sorts of the domain.
    pub fn call(self: &Arc<Self>, args: impl IntoIterator<Item = Term>) -> Term {
        Term::app(Op::Call(self.clone()), args)
    }
}

fn sorts_of(terms: &[Term]) -> Vec<Sort> {
    terms.iter().map(|term| term.sort().clone()).collect()
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        let is_alike = || {
            (&self.domain, &self.range, discriminant(&self.kind))
                == (&other.domain, &other.range, discriminant(&other.kind))
        };
        self.symbol == other.symbol && (!self.symbol.is_built_in() || is_alike())
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.symbol.hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constructor {
    pub function: Arc<Function>,
    pub selectors: Vec<Arc<Function>>,
    pub tester: Arc<Function>,
}

type MakeFunction = fn(&str, Vec<Sort>, Sort, FunctionKind) -> Arc<Function>;

impl Constructor {
    pub fn new(name: &str, fields: &[(String, Sort)], datatype: &Sort) -> Constructor {
        Constructor::made_by(Function::new, name, name, fields, datatype)
    }

    /// A constructor whose functions `make` gives. Terms call it `in_terms`, and patterns and testers `name`.
    pub fn made_by(make: MakeFunction, in_terms: &str, name: &str, fields: &[(String, Sort)], datatype: &Sort) -> Self {
        let domain = fields.iter().map(|(_, sort)| sort.clone()).collect();
        let function = make(in_terms, domain, datatype.clone(), FunctionKind::Constructor);
        let unary = |name: &str, range: &Sort, kind| make(name, vec![datatype.clone()], range.clone(), kind);
        let selectors = fields.iter().enumerate().map(|(field, (name, sort))| {
            unary(name, sort, FunctionKind::Selector { constructor: function.clone(), field })
        });
        let tester = unary(name, &Sort::Bool, FunctionKind::Tester { constructor: function.clone() });
        Constructor { selectors: selectors.collect(), function, tester }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SortDeclaration {
    Uninterpreted(Arc<str>),
    /// Mutually recursive datatypes, each with its name.
    Datatypes(Vec<(Arc<str>, Vec<Constructor>)>),
}

impl SortDeclaration {
    /// The names of the sorts that it declares.
    pub fn names(&self) -> Vec<&Arc<str>> {
        match self {
            SortDeclaration::Uninterpreted(name) => vec![name],
            SortDeclaration::Datatypes(datatypes) => datatypes.iter().map(|(name, _)| name).collect(),
        }
    }

    pub fn constructors(&self) -> impl Iterator<Item = &Constructor> {
        let datatypes = match self {
            SortDeclaration::Uninterpreted(_) => &[][..],
            SortDeclaration::Datatypes(datatypes) => datatypes,
        };
        datatypes.iter().flat_map(|(_, constructors)| constructors)
    }
}
