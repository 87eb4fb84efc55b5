//! The grammar of the term to synthesize.

use itertools::Itertools;

use super::SemgusReader;
use crate::problem::{TermNonterminal, TermProduction, TermType};
use crate::read::diagnostic::quoted;
use crate::read::sygus::{groups, warn_of_unproductive};
use crate::read::{Result, SExpr, Scope};
use crate::term::{Map, Sort};

impl SemgusReader {
    /// One nonterminal for each term type, that of `start` first.
    pub(super) fn full_grammar(&self, scope: &Scope, start: usize) -> Vec<TermNonterminal> {
        let position =
            |&term_type: &usize| if term_type == start { 0 } else { term_type + usize::from(term_type < start) };
        let nonterminal = |term_type: usize| {
            let TermType { name, children, .. } = &self.term_types[term_type];
            let productions = children.iter().enumerate().map(|(index, children)| TermProduction {
                constructor: Some(index),
                children: children.iter().map(position).collect(),
            });
            TermNonterminal { name: name.clone(), term_type, productions: productions.collect() }
        };
        let order = (0..self.term_types.len()).sorted_by_key(position).collect_vec();
        let grammar = order.iter().copied().map(nonterminal).collect_vec();
        let places = order.iter().map(|&term_type| (self.term_types[term_type].name.as_str(), self.places[term_type]));
        warn_of_unproductive(scope, &places.collect_vec(), &TermNonterminal::productive(&grammar));
        grammar
    }

    pub(super) fn grammar(&self, scope: &Scope, parts: &[SExpr], sort: &Sort) -> Result<Vec<TermNonterminal>> {
        let groups = groups(scope, parts, sort)?;
        let given = groups.iter().enumerate().map(|(index, group)| (group.name, index)).collect();
        let mut builder = GrammarBuilder { reader: self, scope, given, nonterminals: Vec::new() };
        for group in &groups {
            let not_terms = || scope.source.unsupported(group.span, "a nonterminal of values in a SemGuS grammar");
            let term_type = self.term_types.get_index_of(&group.sort).ok_or_else(not_terms)?;
            if self.constructor(term_type, group.name).is_some_and(|(_, children)| children.is_empty()) {
                let (name, listed) = (quoted(group.name), quoted(&format!("({})", group.name)));
                let hides = format!("the nonterminal {name} hides the constructor of that name");
                scope.warn(group.span, &format!("{hides}, which is written {listed} here"));
            }
            let name = group.name.to_owned();
            builder.nonterminals.push(TermNonterminal { name, term_type, productions: Vec::new() });
        }
        for (index, group) in groups.iter().enumerate() {
            for expr in group.productions {
                let production = builder.production(expr, builder.nonterminals[index].term_type)?;
                builder.nonterminals[index].productions.push(production);
            }
        }
        let places = groups.iter().map(|group| (group.name, group.span));
        warn_of_unproductive(scope, &places.collect_vec(), &TermNonterminal::productive(&builder.nonterminals));
        Ok(builder.nonterminals)
    }
}

struct GrammarBuilder<'r> {
    reader: &'r SemgusReader,
    scope: &'r Scope<'r>,
    /// The nonterminals that the file names.
    given: Map<&'r str, usize>,
    nonterminals: Vec<TermNonterminal>,
}

impl GrammarBuilder<'_> {
    fn production(&mut self, expr: &SExpr, term_type: usize) -> Result<TermProduction> {
        let source = self.scope.source;
        let (name, args) = source.expect_form(expr, "a production")?;
        if let Some(&index) = expr.symbol().and_then(|name| self.given.get(name)) {
            if self.nonterminals[index].term_type != term_type {
                let wanted = quoted(&self.reader.term_types[term_type].name);
                return Err(source.error(expr.span, format!("{} is not of the term type {wanted}", quoted(name))));
            }
            return Ok(TermProduction { constructor: None, children: vec![index] });
        }
        let (constructor, types) = self.reader.applied(source, term_type, expr)?;
        let children = args.iter().zip(types).map(|(arg, &term_type)| self.child(arg, term_type)).try_collect()?;
        Ok(TermProduction { constructor: Some(constructor), children })
    }

    /// The nonterminal that `expr` is, or a new one whose only production it is.
    fn child(&mut self, expr: &SExpr, term_type: usize) -> Result<usize> {
        let production = self.production(expr, term_type)?;
        if production.constructor.is_none() {
            return Ok(production.children[0]);
        }
        let index = self.nonterminals.len();
        let mut name = format!("Nested{index}");
        while self.given.contains_key(name.as_str()) {
            name.push('_');
        }
        self.nonterminals.push(TermNonterminal { name, term_type, productions: vec![production] });
        Ok(index)
    }
}
