//! Whether a term that was printed and read again still means the same. Each reading has symbols of its own, so
//! this is equality up to a renaming, and up to the spellings of numbers.

use std::mem::discriminant;
use std::sync::Arc;

use crate::term::{Function, Generated, Map, Op, Printer, Set, Sort, SortDeclaration, Term, Value};

/// A one-to-one renaming that grows as terms are compared.
pub struct Likeness {
    /// If the text declares its own symbols: a printer for each side, which names declared sorts by their position.
    own_sorts: Option<[Printer<Generated>; 2]>,
    variables: Pairs<Term>,
    functions: Pairs<Arc<Function>>,
    alike: Set<(Term, Term)>,
}

struct Pairs<T> {
    forth: Map<T, T>,
    back: Set<T>,
}

impl<T: Clone + Eq + std::hash::Hash> Pairs<T> {
    /// Whether the two are a pair, which they become if both are single and `fit`.
    fn pair(&mut self, printed: &T, read: &T, fit: bool) -> bool {
        match self.forth.get(printed) {
            Some(partner) => partner == read,
            None => fit && self.back.insert(read.clone()) && self.forth.insert(printed.clone(), read.clone()).is_none(),
        }
    }
}

impl Likeness {
    /// For text that was read in the same file, where symbols stand for those of the same names.
    pub fn by_name() -> Likeness {
        let variables = Pairs { forth: Map::default(), back: Set::default() };
        let functions = Pairs { forth: Map::default(), back: Set::default() };
        Likeness { own_sorts: None, variables, functions, alike: Set::default() }
    }

    /// For text that declares its own sorts and symbols, which are paired where they are first used.
    pub fn by_first_use(printed: &[SortDeclaration], read: &[SortDeclaration]) -> Likeness {
        let by_position = |declarations: &[SortDeclaration]| {
            let mut printer = Printer::generated();
            for name in declarations.iter().flat_map(SortDeclaration::names) {
                printer.sort_name(name);
            }
            printer
        };
        Likeness { own_sorts: Some([printed, read].map(by_position)), ..Likeness::by_name() }
    }

    fn same_name(&self, printed: Option<&str>, read: Option<&str>) -> bool {
        self.own_sorts.is_some() || printed == read
    }

    fn same_sort(&mut self, printed: &Sort, read: &Sort) -> bool {
        match &mut self.own_sorts {
            Some([these, those]) => these.sort(printed) == those.sort(read),
            None => printed == read,
        }
    }

    /// Some operators hold a sort.
    fn same_operator(&mut self, printed: &Op, read: &Op) -> bool {
        match (&mut self.own_sorts, printed) {
            (Some([these, those]), Op::ConstArray(_) | Op::Theory(_)) => {
                these.operator(printed) == those.operator(read)
            }
            _ => printed == read,
        }
    }

    /// Pairs the variables by position, whatever their names.
    pub fn pair_variables(&mut self, printed: &[Term], read: &[Term]) -> bool {
        pairwise(printed, read, |this, that| {
            self.same_sort(this.sort(), that.sort()) && self.variables.pair(this, that, true)
        })
    }

    pub fn partner(&self, printed: &Term) -> Option<&Term> {
        self.variables.forth.get(printed)
    }

    pub fn same_function(&mut self, printed: &Arc<Function>, read: &Arc<Function>) -> bool {
        if let Some(partner) = self.functions.forth.get(printed) {
            return partner == read;
        }
        let fit = pairwise(&printed.domain, &read.domain, |this, that| self.same_sort(this, that))
            && self.same_sort(&printed.range, &read.range)
            && discriminant(&printed.kind) == discriminant(&read.kind)
            && self.same_name(Some(printed.name()), Some(read.name()));
        self.functions.pair(printed, read, fit)
            && printed.equation().zip(read.equation()).is_none_or(|(this, that)| {
                self.pair_variables(&this.params, &that.params) && self.same(&this.body, &that.body)
            })
    }

    /// Compares the terms with their macros expanded.
    pub fn same(&mut self, printed: &Term, read: &Term) -> bool {
        self.same_sort(printed.sort(), read.sort()) && self.same_expanded(&printed.expand(), &read.expand())
    }

    fn same_expanded(&mut self, printed: &Term, read: &Term) -> bool {
        // Integers are promoted as late as possible, and every operator on both sorts commutes with that.
        let (printed, read) = (unpromoted(printed), unpromoted(read));
        if self.alike.contains(&(printed.clone(), read.clone())) {
            return true;
        }
        let same = match (printed.op(), read.op()) {
            _ if printed.is_variable() && read.is_variable() => {
                let fit = self.same_sort(printed.sort(), read.sort()) && self.same_name(printed.name(), read.name());
                self.variables.pair(printed, read, fit)
            }
            (Op::Call(this), Op::Call(that)) => self.same_function(this, that) && self.same_arguments(printed, read),
            (this, that) if !this.bound().is_empty() => {
                discriminant(this) == discriminant(that) && self.same_under_binders(printed, read)
            }
            (this, that) if printed.args().len() == read.args().len() && self.same_operator(this, that) => {
                self.same_arguments(printed, read)
            }
            // `(- 1)` and `(/ 1 3)` are literals, and also applications.
            _ => number(printed).is_some_and(|value| Some(value) == number(read)),
        };
        if same {
            self.alike.insert((printed.clone(), read.clone()));
        }
        same
    }

    fn same_arguments(&mut self, printed: &Term, read: &Term) -> bool {
        printed.args().iter().zip(read.args()).all(|(this, that)| self.same_expanded(this, that))
    }

    fn same_under_binders(&mut self, printed: &Term, read: &Term) -> bool {
        // One variable may be bound in several places, each of which may pair it with another.
        let ((these, this), (those, that)) = (printed.opened(), read.opened());
        self.pair_variables(&these, &those) && self.same_expanded(&this, &that)
    }
}

pub fn pairwise<T>(these: &[T], those: &[T], mut same: impl FnMut(&T, &T) -> bool) -> bool {
    these.len() == those.len() && these.iter().zip(those).all(|(this, that)| same(this, that))
}

fn unpromoted(term: &Term) -> &Term {
    if *term.op() == Op::ToReal { unpromoted(&term.args()[0]) } else { term }
}

fn number(term: &Term) -> Option<Value> {
    term.promoted_to(&Sort::Real)?.value()
}
