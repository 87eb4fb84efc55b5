//! How certificates and saved summaries name a problem's sorts and functions. Writer and reader each name them
//! all, in one order, before anything else, and so agree.

use std::sync::Arc;

use crate::problem::Problem;
use crate::read::{Scope, Source};
use crate::term::{Function, FunctionKind, Generated, Naming, Printer, SortDeclaration};

/// How an example names the index of an infinite vector.
pub const INDEX: &str = "lane";
/// The value of a variable that an example takes at every value. No term is written as a keyword.
pub const EVERY: &str = ":every";
/// How an instance names the query's constants, each with its position after this.
pub const CONSTANT_PREFIX: &str = "c!";

/// The problem's functions that evidence may call: all but its macros, which may hide built-in names.
pub fn symbols_of(problem: &Problem) -> Vec<Arc<Function>> {
    let constructors = problem.sorts().iter().flat_map(SortDeclaration::constructors);
    let parts = constructors.flat_map(|constructor| [&constructor.function].into_iter().chain(&constructor.selectors));
    let helpers = problem.helpers().iter().filter(|helper| !matches!(helper.kind, FunctionKind::Defined { .. }));
    parts.chain(helpers).cloned().collect()
}

/// The names in certificates since version 2.
pub fn generated_names(problem: &Problem) -> Printer<Generated> {
    let mut printer = Printer::generated();
    for name in problem.sorts().iter().flat_map(SortDeclaration::names) {
        printer.sort_name(name);
    }
    for symbol in symbols_of(problem) {
        printer.function_name(&symbol);
    }
    printer
}

/// The names in saved summaries, which no solver reads, and in certificates of version 1.
pub fn readable_names(problem: &Problem) -> Printer {
    let mut printer = Printer::of_version_1();
    for symbol in symbols_of(problem) {
        if symbol.name() == INDEX || symbol.name().starts_with(CONSTANT_PREFIX) {
            printer.reserve(symbol.name());
        }
        printer.function_name(&symbol);
    }
    printer
}

/// A scope for text that was written with those `names`.
pub fn scope_with<'s>(source: &'s Source, problem: &Problem, mut names: Printer<impl Naming>) -> Scope<'s> {
    Scope::for_printed(source, problem.sorts(), &symbols_of(problem), &mut names)
}
