//! The logic to declare for a problem. Files often name one that is too small, which cvc5 refuses.

use super::Sygus;
use crate::term::{FunctionKind, Op, Set, Sort, SortDeclaration, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Feature {
    Arrays,
    DeclaredSorts,
    BitVectors,
    Datatypes,
    Strings,
    Integers,
    Reals,
    Nonlinear,
    FunctionVariables,
    /// Only the logic `ALL` has it.
    Other,
}

/// The declared logic if it has all that the problem uses, since cvc5's default grammars depend on it.
pub(super) fn logic_for(problem: &Sygus) -> &str {
    let used = used_by(problem);
    let declared = problem.logic.as_deref().map(|logic| logic.strip_prefix("QF_").unwrap_or(logic));
    match declared {
        _ if used.contains(&Feature::FunctionVariables) => "HO_ALL",
        Some(logic) if offered_by(logic).is_some_and(|offered| used.is_subset(&offered)) => logic,
        _ => "ALL",
    }
}

/// The features of a logic whose name has its parts in the standard order.
fn offered_by(logic: &str) -> Option<Set<Feature>> {
    use Feature::*;
    let (mut rest, mut offered) = (logic, Set::default());
    for (part, feature) in [("A", Arrays), ("UF", DeclaredSorts), ("BV", BitVectors), ("DT", Datatypes), ("S", Strings)]
    {
        if let Some(after) = rest.strip_prefix(part) {
            rest = after;
            offered.insert(feature);
        }
    }
    offered.extend(match rest {
        "" if !logic.is_empty() => &[][..],
        "LIA" => &[Integers],
        "NIA" => &[Integers, Nonlinear],
        "LRA" => &[Reals],
        "NRA" => &[Reals, Nonlinear],
        "LIRA" => &[Integers, Reals],
        "NIRA" => &[Integers, Reals, Nonlinear],
        _ => return None,
    });
    Some(offered)
}

fn used_by(problem: &Sygus) -> Set<Feature> {
    let mut usage = Usage::default();
    for declaration in &problem.sorts {
        usage.features.insert(match declaration {
            SortDeclaration::Uninterpreted(_) => Feature::DeclaredSorts,
            SortDeclaration::Datatypes(_) => Feature::Datatypes,
        });
        declaration.constructors().flat_map(|each| &each.function.domain).for_each(|field| usage.sort(field));
    }
    for function in problem.helpers.iter().chain(problem.functions.iter().map(|target| &target.function)) {
        function.domain.iter().chain([&function.range]).for_each(|sort| usage.sort(sort));
    }
    for helper in &problem.helpers {
        match &helper.kind {
            FunctionKind::Defined { body, .. } => usage.term(body),
            FunctionKind::Recursive(_) => usage.features.extend([Feature::Other]),
            _ => usage.features.extend((!helper.domain.is_empty()).then_some(Feature::FunctionVariables)),
        }
    }
    problem.nonterminals().for_each(|(_, nonterminal)| usage.sort(&nonterminal.sort));
    let terms = problem.templates().chain(&problem.variables).chain(&problem.assumptions).chain(&problem.constraints);
    terms.for_each(|term| usage.term(term));
    usage.features
}

#[derive(Default)]
struct Usage {
    features: Set<Feature>,
    seen: Set<Term>,
}

impl Usage {
    fn sort(&mut self, sort: &Sort) {
        let feature = match sort {
            Sort::Bool | Sort::Named(_) => return,
            Sort::Int => Feature::Integers,
            Sort::Real => Feature::Reals,
            Sort::BitVec(_) => Feature::BitVectors,
            Sort::String | Sort::RegLan => Feature::Strings,
            Sort::Collection(..) | Sort::Float(..) | Sort::RoundingMode => Feature::Other,
            Sort::Array(parts) => {
                self.sort(&parts.0);
                self.sort(&parts.1);
                Feature::Arrays
            }
        };
        self.features.insert(feature);
    }

    fn term(&mut self, term: &Term) {
        if !self.seen.insert(term.clone()) {
            return;
        }
        self.sort(term.sort());
        self.features.extend(term.has_theory_operators().then_some(Feature::Other));
        term.args().iter().chain(term.op().bound()).chain(term.macro_body()).for_each(|part| self.term(part));
        let is_constant = |term: &Term| !term.has_variables() && !term.has_uninterpreted();
        let is_divisor = |term: &Term| is_constant(term) && Term::int(1).binary(Op::RealDiv, term).value().is_some();
        let is_linear = match term.op() {
            Op::Mul => term.args().iter().filter(|factor| !is_constant(factor)).count() <= 1,
            Op::Div | Op::Mod | Op::RealDiv => term.args()[1..].iter().all(is_divisor),
            _ => true,
        };
        self.features.extend((!is_linear).then_some(Feature::Nonlinear));
    }
}
