//! What a production adds to a weight, read from its text: the value of an attribute, or its nodes.
//!
//! An application is one node more than its arguments, with `let`s undone. A number is one node, and so are the negation
//! of a number and the quotient of two.

use std::collections::HashMap;

use crate::Result;
use crate::product::Measure;
use crate::sexpr::{Kind, SExpr, is_number};
use crate::sort::Sort;
use crate::sygus::{Nonterminal, Production};

/// `own`, and so many times the weight of each operand.
#[derive(Clone)]
pub struct Count {
    pub own: usize,
    pub uses: Vec<usize>,
    pub is_number: bool,
}

impl Count {
    pub fn of(own: usize, production: &Production) -> Count {
        Count { own, uses: vec![1; production.operands.len()], is_number: false }
    }
}

/// The value of the keyword if the production gives it once, and else the default.
pub fn declared(nonterminal: &Nonterminal, production: &Production, keyword: &str, default: usize) -> Result<Count> {
    let attributes =
        production.written.as_ref().and_then(SExpr::form).filter(|it| it.0 == "!").map_or(&[][..], |it| it.1);
    let given =
        attributes.windows(2).filter(|pair| pair[0].symbol().is_ok_and(|it| it.strip_prefix(':') == Some(keyword)));
    let own = match given.map(|pair| pair[1].numeral()).collect::<Result<Vec<_>>>()?[..] {
        // It is not the file's, but stands for a `Variable` inside a production.
        _ if nonterminal.name.starts_with('|') => 0,
        [only] => only,
        _ => default,
    };
    Ok(Count::of(own, production))
}

/// The production's nodes, if the operands among `numbers` are numbers.
pub fn nodes(grammar: &[Nonterminal], production: &Production, numbers: &[usize]) -> Result<Count> {
    let mut counter = Counter { grammar, production, numbers, operands: 0 };
    let Some(written) = &production.written else { return Ok(counter.leaf(false)) };
    let count = counter.count(written, &HashMap::new())?;
    if counter.operands == production.operands.len() { Ok(count) } else { written.refuse("its nodes are not counted") }
}

struct Counter<'a> {
    grammar: &'a [Nonterminal],
    production: &'a Production,
    numbers: &'a [usize],
    /// Those that have been met. They are numbered as they are written.
    operands: usize,
}

impl Counter<'_> {
    fn leaf(&self, is_number: bool) -> Count {
        Count { own: 1, uses: vec![0; self.production.operands.len()], is_number }
    }

    fn count<'e>(&mut self, expr: &'e SExpr, bound: &HashMap<&'e str, Count>) -> Result<Count> {
        let Kind::List(items) = &expr.kind else {
            return Ok(match &expr.kind {
                Kind::Symbol(name) if let Some(value) = bound.get(name.as_str()) => value.clone(),
                Kind::Symbol(name) if self.grammar.iter().any(|it| it.name == *name) => self.operand(expr)?,
                // SyGuS 1 has negative numerals.
                Kind::Symbol(name) => self.leaf(name.strip_prefix('-').is_some_and(is_number)),
                Kind::Number(text) => self.leaf(!text.starts_with('#')),
                _ => self.leaf(false),
            });
        };
        let (name, args) = (items.first().and_then(|head| head.symbol().ok()), items.get(1..).unwrap_or_default());
        match (name.unwrap_or(""), args) {
            ("_" | "as", _) => Ok(self.leaf(false)),
            ("!", [term, ..]) => self.count(term, bound),
            ("Constant" | "Variable" | "InputVariable", _) => self.operand(expr),
            ("match" | "forall" | "exists", _) => expr.refuse("its nodes are not counted"),
            ("let", [bindings, body]) => {
                let mut inner = bound.clone();
                for binding in bindings.list()? {
                    let [name, .., value] = binding.list()? else { return binding.refuse("expected a binding") };
                    inner.insert(name.symbol()?, self.count(value, bound)?);
                }
                self.count(body, &inner)
            }
            (name, _) => {
                let parts = args.iter().map(|arg| self.count(arg, bound)).collect::<Result<Vec<_>>>()?;
                let mut sum =
                    self.leaf(matches!((name, args.len()), ("-", 1) | ("/", 2)) && parts.iter().all(|it| it.is_number));
                for part in if sum.is_number { Vec::new() } else { parts } {
                    sum.own = sum.own.saturating_add(part.own);
                    sum.uses.iter_mut().zip(part.uses).for_each(|(uses, more)| *uses = uses.saturating_add(more));
                }
                Ok(sum)
            }
        }
    }

    fn operand(&mut self, expr: &SExpr) -> Result<Count> {
        let at = self.operands;
        let Some((hole, nonterminal)) = self.production.operands.get(at) else {
            return expr.refuse("expected no operand");
        };
        self.operands += 1;
        let mut count = self.leaf(hole.sort.is_number());
        if nonterminal.is_some() && !self.numbers.contains(&at) {
            (count.own, count.uses[at], count.is_number) = (0, 1, false);
        }
        Ok(count)
    }
}

/// False only if all derivations of a term have one weight, because each name costs the same wherever it stands.
pub fn depends_on_derivation(grammar: &[Nonterminal], measure: &Measure) -> bool {
    let Measure::Keyword { name: keyword, default } = measure else { return false };
    let mut costs = HashMap::new();
    let is_plain =
        |sort: &Sort| !matches!(sort, Sort::Named(name, _) if name != "String") && !matches!(sort, Sort::Float(..));
    !grammar.iter().all(|nonterminal| {
        nonterminal.productions.iter().all(|production| {
            let Ok(Count { own, .. }) = declared(nonterminal, production, keyword, *default) else { return false };
            // A `Constant` of another sort is made of operators.
            production.operands.iter().all(|(hole, index)| index.is_some() || is_plain(&hole.sort))
                && match &production.written {
                    Some(written) => costs_alike(grammar, written, own, &mut costs),
                    None => *costs.entry(None).or_insert(own) == own,
                }
        })
    })
}

/// Whether the top of the expression may cost so much, and all within it nothing. Parameters share the key `None`.
fn costs_alike<'e>(
    grammar: &[Nonterminal],
    expr: &'e SExpr,
    cost: usize,
    costs: &mut HashMap<Option<&'e str>, usize>,
) -> bool {
    let is_list = expr.list().is_ok();
    let fits = match expr.form() {
        Some(("!", [term, ..])) => return costs_alike(grammar, term, cost, costs),
        // Productions can spell a constant or an operand in several ways, so these must be free.
        Some(
            ("-", [_]) | ("/" | "_" | "as" | "let" | "true" | "false" | "Constant" | "Variable" | "InputVariable", _),
        )
        | None => cost == 0,
        Some((name, _)) if !is_list && (name.starts_with('-') || grammar.iter().any(|it| it.name == name)) => cost == 0,
        Some((name, _)) => *costs.entry(is_list.then_some(name)).or_insert(cost) == cost,
    };
    let items = expr.list().unwrap_or_default();
    fits && items.iter().skip(usize::from(expr.form().is_some())).all(|item| costs_alike(grammar, item, 0, costs))
}
