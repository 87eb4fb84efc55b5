//! `declare-weight`, the attributes of productions, `(_ w f)`, and the objectives of `optimize-synth`.

use std::cell::RefCell;
use std::sync::Arc;

use itertools::Itertools;

use super::{Elaborator, Scope};
use crate::problem::{Cost, Objective, Weighing, Weight};
use crate::read::diagnostic::quoted;
use crate::read::{Result, SExpr, Span};
use crate::term::{Function, Map, Sort, Term};

/// The keyword that needs no declaration.
const BUILT_IN: &str = "weight";
const NO_NUMERAL: &str = "a weight that is not a numeral below 2^32";

/// The keywords of a production without their colons, each with its value if that is a numeral that fits.
pub(in crate::read) type Attributes = Vec<(String, Option<u32>)>;

/// The position of a function, and the attributes of its productions by nonterminal.
type Annotated = (usize, Arc<[Vec<Attributes>]>);

#[derive(Clone, Default)]
pub(in crate::read) struct Weights {
    /// For each keyword. A fault in a declaration matters only once the weight is used.
    defaults: Map<String, Result<u32>>,
    /// For each function whose grammar is read exactly.
    pub annotated: RefCell<Map<Arc<Function>, Annotated>>,
    pub used: RefCell<Vec<Weight>>,
}

/// Those of `(! term attributes...)`. Any other production has none.
pub(in crate::read) fn attributes_of(production: &SExpr) -> Attributes {
    let items = production.arguments_of("!").unwrap_or_default();
    let attribute = |(position, item): (usize, &SExpr)| {
        Some((item.keyword()?[1..].to_owned(), items.get(position + 1).and_then(SExpr::number)))
    };
    items.iter().enumerate().filter_map(attribute).collect()
}

impl Scope<'_> {
    pub(in crate::read) fn declare_weight(&mut self, name: &str, attributes: &[SExpr], span: Span) {
        let default = match attributes {
            _ if self.weights.defaults.contains_key(name) => Err("a weight that is declared twice"),
            [] => Ok(0),
            [keyword, value] if keyword.keyword() == Some(":default") => value.number().ok_or(NO_NUMERAL),
            _ => Err("a `declare-weight` with more than `:default`"),
        };
        self.weights.defaults.insert(name.to_owned(), default.map_err(|what| self.source.unsupported(span, what)));
    }

    /// Reads the arguments of `optimize-synth`. The weights are left to the scope.
    pub(in crate::read) fn objectives(&self, terms: &SExpr, attributes: &[SExpr]) -> Result<Weighing> {
        let source = self.source;
        if let Some(other) = attributes.iter().find(|attribute| attribute.keyword() != Some(":lexico")) {
            return Err(source.unsupported(other.span, "an attribute of `optimize-synth` other than `:lexico`"));
        }
        let objective = |expr: &SExpr| {
            let term = self.term(expr, &[])?.expand();
            if !term.free_variables().is_empty() {
                return Err(source.error(expr.span, "an objective may not mention a declared variable"));
            }
            let directions = attributes_of(expr).into_iter().filter(|(name, _)| matches!(&**name, "min" | "max"));
            match (directions.exactly_one(), expr.arguments_of("!")) {
                (Ok((name, _)), Some([written, ..])) if term.sort().is_numeric() => {
                    let text = written.text(source).split_whitespace().join(" ");
                    Ok(Objective { term, is_minimized: name == "min", text })
                }
                _ => Err(source.unsupported(expr.span, "an objective other than a number with `:min` or `:max`")),
            }
        };
        let objectives: Vec<_> =
            source.expect_list(terms, "a list of objectives")?.iter().map(objective).try_collect()?;
        if objectives.is_empty() {
            return Err(source.unsupported(terms.span, "`optimize-synth` without objectives"));
        }
        Ok(Weighing { weights: Vec::new(), objectives, is_lexicographic: !attributes.is_empty() })
    }
}

impl Elaborator<'_> {
    /// `(_ keyword function)`.
    pub(super) fn weight(&mut self, keyword: &SExpr, function: &SExpr, span: Span) -> Result<Term> {
        let (source, weights, name) = (self.source, &self.scope.weights, self.source.expect_symbol(keyword)?);
        // No grammar may depend on a weight, just as on no variable.
        self.mentions_declared_variable = true;
        let default = match weights.defaults.get(name) {
            Some(default) => default.clone()?,
            None if name == BUILT_IN => 0,
            None => {
                let error = source.error(keyword.span, format!("unknown weight {}", quoted(name)));
                return Err(error.suggesting(name, weights.defaults.keys().map(String::as_str).chain([BUILT_IN])));
            }
        };
        let target = self.scope.function(function)?;
        let annotated = weights.annotated.borrow();
        let Some((position, nonterminals)) = annotated.get(&target) else {
            return Err(source.unsupported(span, "the weight of a function without a grammar that is read exactly"));
        };
        let mut used = weights.used.borrow_mut();
        if let Some(known) = used.iter().find(|it| it.function == *position && it.keyword.as_deref() == Some(name)) {
            return Ok(known.symbol.clone());
        }
        let cost = |attributes: &Attributes| {
            let given = attributes.iter().filter(|(own, _)| own == name).map(|(_, value)| *value);
            let given: Vec<u32> = given.collect::<Option<_>>().ok_or_else(|| source.unsupported(span, NO_NUMERAL))?;
            Ok(Cost::of(given.into_iter().exactly_one().unwrap_or(default).into()))
        };
        let costs = nonterminals.iter().map(|productions| productions.iter().map(cost).collect::<Result<Vec<_>>>());
        let symbol = Function::uninterpreted(&format!("(_ {name} {})", target.name()), &[], Sort::Int).call([]);
        let keyword = Some(name.to_owned());
        used.push(Weight { symbol: symbol.clone(), function: *position, keyword, costs: costs.try_collect()? });
        Ok(symbol)
    }
}
