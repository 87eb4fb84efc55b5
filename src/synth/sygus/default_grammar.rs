//! A grammar to enumerate where the problem gives none.

use crate::problem::{Grammar, Nonterminal, Operand, Production, SynthFun};
use crate::term::{Collection, Function, Op, OrderedSet, Sort, SortDeclaration, Term};

/// The parameters, constants and usual operators of the sorts that the function mentions.
pub fn default_grammar(target: &SynthFun, declared: &[SortDeclaration]) -> Grammar {
    let mut sorts: OrderedSet<Sort> = [target.function.range.clone(), Sort::Bool].into_iter().collect();
    sorts.extend(target.function.domain.iter().cloned());
    let mut operators = Vec::new();
    let mut next = 0;
    while let Some(sort) = sorts.get_index(next).cloned() {
        for (op, domain) in operators_of(&sort, declared) {
            let holes = domain.iter().enumerate().map(|(index, sort)| Term::hole(index, sort.clone()));
            let Ok(template) = Term::try_app(op, holes) else { continue };
            let operands = domain.into_iter().map(|sort| Operand::Nonterminal(sorts.insert_full(sort).0)).collect();
            sorts.insert(template.sort().clone());
            operators.push(Production { template, operands });
        }
        next += 1;
    }
    let nonterminals = sorts.into_iter().map(|sort| {
        let params = target.params.iter().map(|param| Production { template: param.clone(), operands: Vec::new() });
        let constant =
            Production { template: Term::hole(0, sort.clone()), operands: vec![Operand::Constant(sort.clone())] };
        let all = params.chain([constant]).chain(operators.iter().cloned());
        let productions = all.filter(|production| *production.template.sort() == sort).collect();
        Nonterminal { name: sort.to_string(), sort, productions }
    });
    Grammar { nonterminals: nonterminals.collect() }
}

fn operators_of(sort: &Sort, declared: &[SortDeclaration]) -> Vec<(Op, Vec<Sort>)> {
    use Op::*;
    let (unary, binary) = match sort {
        Sort::Bool => (vec![Not], vec![And, Or]),
        Sort::Int | Sort::Real => (vec![], vec![Add, Sub, Le]),
        Sort::BitVec(_) => (vec![BvNot, BvNeg], vec![BvAnd, BvOr, BvXor, BvAdd, BvSub, BvShl, BvLshr, BvUlt]),
        Sort::String => (vec![StrLen], vec![StrConcat, StrPrefixOf, StrContains]),
        Sort::RegLan => return Vec::new(),
        _ => (vec![], vec![]),
    };
    let on_sort = |ops: Vec<Op>, arity: usize| ops.into_iter().map(move |op| (op, vec![sort.clone(); arity]));
    let mut operators: Vec<_> = on_sort(unary, 1).chain(on_sort(binary, 2)).chain(on_sort(vec![Eq], 2)).collect();
    operators.push((Ite, vec![Sort::Bool, sort.clone(), sort.clone()]));
    match sort {
        Sort::String => operators.push((StrSubstr, vec![Sort::String, Sort::Int, Sort::Int])),
        Sort::Array(parts) => operators.extend([
            (Select, vec![sort.clone(), parts.0.clone()]),
            (Store, vec![sort.clone(), parts.0.clone(), parts.1.clone()]),
        ]),
        Sort::Collection(kind, element) => {
            let (whole, item, index) = (sort, &**element, &Sort::Int);
            let usual: &[(&str, &[&Sort])] = match kind {
                Collection::Seq => &[
                    ("seq.unit", &[item]),
                    ("seq.++", &[whole, whole]),
                    ("seq.len", &[whole]),
                    ("seq.nth", &[whole, index]),
                    ("seq.extract", &[whole, index, index]),
                    ("seq.rev", &[whole]),
                ],
                Collection::Set => &[
                    ("set.singleton", &[item]),
                    ("set.union", &[whole, whole]),
                    ("set.inter", &[whole, whole]),
                    ("set.minus", &[whole, whole]),
                    ("set.member", &[item, whole]),
                    ("set.card", &[whole]),
                ],
                Collection::Bag => {
                    &[("bag", &[item, index]), ("bag.union_disjoint", &[whole, whole]), ("bag.count", &[item, whole])]
                }
            };
            operators.extend(usual.iter().filter_map(|(name, domain)| of_theory(name, domain)));
        }
        Sort::Float(..) => {
            let rounded =
                ["fp.add", "fp.sub", "fp.mul"].map(|name| of_theory(name, &[&Sort::RoundingMode, sort, sort]));
            let exact = [of_theory("fp.neg", &[sort]), of_theory("fp.abs", &[sort]), of_theory("fp.lt", &[sort, sort])];
            operators.extend(exact.into_iter().chain(rounded).flatten());
        }
        Sort::Named(_) => {
            let constructors = declared.iter().flat_map(SortDeclaration::constructors);
            for constructor in constructors.filter(|constructor| constructor.function.range == *sort) {
                if let Some(application) = Function::application(std::slice::from_ref(constructor)) {
                    operators.push((Call(application.clone()), application.domain.clone()));
                    continue;
                }
                let functions = constructor.selectors.iter().chain([&constructor.function, &constructor.tester]);
                operators.extend(functions.map(|function| (Call(function.clone()), function.domain.clone())));
            }
        }
        _ => {}
    }
    operators
}

fn of_theory(name: &str, domain: &[&Sort]) -> Option<(Op, Vec<Sort>)> {
    Some((Op::of_theory(name, &[], None)?, domain.iter().copied().cloned().collect()))
}
