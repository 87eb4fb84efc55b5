//! The nonterminals of a grammar, in the syntax of either version of SyGuS, or of SemGuS.

use crate::read::diagnostic::quoted;
use crate::read::scope::Scope;
use crate::read::{Result, SExpr, Span};
use crate::term::{Map, Set, Sort};

/// A nonterminal whose productions are not yet read.
pub(in crate::read) struct Group<'e, 'a> {
    pub name: &'a str,
    pub sort: Sort,
    pub span: Span,
    pub productions: &'e [SExpr<'a>],
}

/// Warns of those among the nonterminals that derive no finite term. The start symbol comes first.
pub(in crate::read) fn warn_of_unproductive(scope: &Scope, nonterminals: &[(&str, Span)], productive: &[bool]) {
    for (index, &(name, span)) in nonterminals.iter().enumerate().filter(|(index, _)| !productive[*index]) {
        let effect = if index == 0 { "the grammar is empty" } else { "no production that needs it can be used" };
        scope.warn(span, &format!("{} derives no finite term, so {effect}", quoted(name)));
    }
}

/// The nonterminals of a grammar, start symbol first. `parts` is the list of grouped rules, after
/// the predeclaration if there is one. SemGuS lets a predeclared nonterminal have no rules.
pub(in crate::read) fn groups<'e, 'a>(
    scope: &Scope,
    parts: &'e [SExpr<'a>],
    range: &Sort,
) -> Result<Vec<Group<'e, 'a>>> {
    let source = scope.source;
    let (predeclared, rules) = match parts {
        [predeclared, rules] => {
            (Some((predeclared, scope.variables_with(predeclared, Scope::sort_or_term_type)?)), rules)
        }
        [rules] => (None, rules),
        _ => return Err(source.expected(&parts[2], "the end of the `synth-fun`")),
    };
    let (mut groups, mut seen) = (Vec::new(), Set::default());
    for rule in source.expect_list(rules, "a list of nonterminals")? {
        let [name, sort, productions] = source.expect_items(rule, "`(Nonterminal Sort (productions))`")?;
        let productions = source.expect_list(productions, "a list of productions")?;
        let (span, name) = (name.span, scope.distinct_name(name, &mut seen)?);
        groups.push(Group { name, sort: scope.sort_or_term_type(sort)?, span, productions });
    }
    let start = match &predeclared {
        Some((list, declared)) => {
            let sorts: Map<&str, &Sort> = declared.iter().map(|(name, variable)| (*name, variable.sort())).collect();
            if let Some(group) = groups.iter().find(|group| sorts.get(group.name) != Some(&&group.sort)) {
                let message = format!("{} is not predeclared with the sort {}", quoted(group.name), group.sort);
                return Err(source.error(group.span, message));
            }
            for ((name, variable), item) in declared.iter().zip(list.list().unwrap_or_default()) {
                if seen.contains(name) {
                    continue;
                }
                if !scope.term_types.contains(variable.sort()) {
                    return Err(source.error(list.span, format!("{} is predeclared but has no rules", quoted(name))));
                }
                groups.push(Group { name, sort: variable.sort().clone(), span: item.span, productions: &[] });
            }
            declared.first().map_or("", |(name, _)| name)
        }
        None => "Start",
    };
    if let Some(position) = groups.iter().position(|group| group.name == start) {
        groups[..=position].rotate_right(1);
    }
    match groups.first() {
        None => Err(source.error(rules.span, "the grammar has no nonterminal")),
        Some(Group { name, sort, span, .. }) if sort != range => {
            Err(source.error(*span, format!("the start symbol {} has sort {sort}, expected {range}", quoted(name))))
        }
        Some(_) => Ok(groups),
    }
}
