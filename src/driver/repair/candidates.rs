//! The productions that a repair may add: each missing symbol, at each place where it could stand.
//!
//! In `S ::= A | (+ A A)` with `A ::= x | 1`, the symbol `-` could join `S` as `(- S S)`, which lifts
//! the bound on depth, or as `(- A A)`, which keeps the grammar's shape; or it could join `A`.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Addition;
use super::operators::{self, Odds};
use crate::problem::{Grammar, Operand, Production, Semgus, Sygus, SynthFun, TermNonterminal, TermType};
use crate::read::{FunctionPlace, NonterminalPlace, Outline};
use crate::term::{Map, Op, Printer, Set, Sort, Term, quote};

/// Nonterminals of one sort that may get an addition. Generated grammars have thousands.
const MAX_TARGETS: usize = 12;
/// What a symbol's rank gains for each place that is tried before this one.
const LATER_PLACE: usize = 2;
/// What it gains if the grammar has the symbol elsewhere, so that its author did not forget it.
const KNOWN_SYMBOL: usize = 4;

pub struct Candidate {
    pub addition: Addition,
    /// The operator or leaf as it is printed. All places of one symbol share it.
    pub symbol: String,
    pub odds: Odds,
    /// The lower, the sooner it is tried alone.
    pub rank: usize,
    /// Whether it stands for its symbol when many are tried at once.
    pub is_representative: bool,
    pub stretch: Stretch,
    /// Whether the start symbol reaches its nonterminal.
    pub is_reached: bool,
    /// For SyGuS.
    pub meaning: Option<Meaning>,
}

/// How far an addition departs from the grammar as its author laid it out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stretch {
    /// Its operands are those of the productions around it.
    None,
    /// Its operands are its own nonterminal.
    Recursion,
    /// It lets a leaf grow into a whole term.
    Cycle,
}

/// An addition in the terms of the problem as given.
pub struct Meaning {
    pub function: usize,
    pub nonterminal: usize,
    pub production: Production,
}

pub fn of_sygus(problem: &Sygus, outline: &Outline) -> Vec<Candidate> {
    let layouts =
        problem.functions.iter().enumerate().filter_map(|(index, target)| Layout::new(index, target, outline));
    layouts.flat_map(|layout| layout.candidates(problem)).sorted_by_key(|candidate| candidate.rank).collect()
}

/// The constructors that each nonterminal leaves out. Children are the nonterminal itself where it fits.
pub fn of_semgus(problem: &Semgus, outline: &Outline) -> Vec<Candidate> {
    let Some(function) = outline.function(&problem.name) else { return Vec::new() };
    let written =
        problem.nonterminals.iter().filter_map(|it| Some((it, function.nonterminal(&it.name)?))).collect_vec();
    let mut candidates = Vec::<Candidate>::new();
    for &(nonterminal, place) in written.iter().take(2 * MAX_TARGETS) {
        let TermType { constructors, children, .. } = &problem.term_types[nonterminal.term_type];
        for (constructor, (name, children)) in constructors.iter().zip(children).enumerate() {
            let child = |&term_type: &usize| {
                let mut choices = [(nonterminal, place)].into_iter().chain(written.iter().copied());
                choices.find(|(other, _)| other.term_type == term_type).map(|(_, place)| outline.text(place.span))
            };
            let Some(children) = children.iter().map(child).collect::<Option<Vec<_>>>() else { continue };
            let symbol = quote(name).into_owned();
            let production =
                if children.is_empty() { symbol.clone() } else { format!("({symbol} {})", children.join(" ")) };
            let is_written = |span: &_| outline.text(*span).split_whitespace().eq(production.split(' '));
            let has = |it: &TermNonterminal| it.productions.iter().any(|it| it.constructor == Some(constructor));
            if place.productions.iter().any(is_written) || (children.is_empty() && has(nonterminal)) {
                continue;
            }
            let is_known = written.iter().any(|other| other.0.term_type == nonterminal.term_type && has(other.0));
            let earlier = candidates.iter().filter(|candidate| candidate.symbol == symbol).count();
            candidates.push(Candidate {
                addition: Addition::new(outline, function, place, production),
                symbol,
                odds: if is_known { Odds::Usual } else { Odds::Likely },
                rank: usize::from(is_known) * KNOWN_SYMBOL + earlier * LATER_PLACE,
                is_representative: earlier == 0,
                stretch: Stretch::None,
                is_reached: true,
                meaning: None,
            });
        }
    }
    candidates.sort_by_key(|candidate| candidate.rank);
    candidates
}

/// How one function's grammar is laid out, which decides where additions go.
struct Layout<'a> {
    function: usize,
    target: &'a SynthFun,
    grammar: &'a Grammar,
    outline: &'a Outline<'a>,
    place: &'a FunctionPlace<'a>,
    places: Map<&'a str, &'a NonterminalPlace<'a>>,
    /// The nonterminals that the file writes, nearest to the start first, without mere names for another.
    order: Vec<usize>,
    /// The nonterminals that the start symbol reaches.
    reached: Set<usize>,
    /// For each nonterminal that is a whole production of another, the length of that chain.
    depths: Map<usize, usize>,
}

/// A nonterminal, and the operands of the production that it would get.
type Placement = (usize, Vec<usize>);

impl<'a> Layout<'a> {
    fn new(function: usize, target: &'a SynthFun, outline: &'a Outline<'a>) -> Option<Layout<'a>> {
        let (grammar, place) = (target.grammar.as_ref()?, outline.function(target.function.name())?);
        let places: Map<_, _> = place.nonterminals.iter().map(|place| (place.name, place)).collect();
        let mut found = grammar.reached(|_| true);
        let reached = found.iter().copied().collect();
        found.extend(0..grammar.nonterminals.len());
        let is_open = |&index: &usize| {
            let nonterminal = &grammar.nonterminals[index];
            let is_alias = matches!(&nonterminal.productions[..], [only] if unit(only).is_some_and(|it| it != index));
            places.contains_key(nonterminal.name.as_str()) && !is_alias
        };
        let order = found.into_iter().filter(is_open).collect_vec();
        let mut depths = Map::<usize, usize>::default();
        for &index in &order {
            let below = depths.get(&index).map_or(1, |depth| depth + 1);
            let included = grammar.nonterminals[index].productions.iter().filter_map(unit);
            depths.extend(included.map(|included| (included, below)));
        }
        Some(Layout { function, target, grammar, outline, place, places, order, reached, depths })
    }

    fn candidates(&self, problem: &Sygus) -> Vec<Candidate> {
        let templates = self.reached.iter().flat_map(|&index| self.productions(index)).map(|it| &it.template);
        let parts: Set<Term> = templates.unique().flat_map(Term::subterms).collect();
        let known: Set<(&Op, &Sort)> = parts.iter().map(|part| (part.op(), part.sort())).collect();
        let params = self.target.params.iter();
        let params = params.map(|it| (it.clone(), if parts.contains(it) { Odds::Usual } else { Odds::Forgotten }));
        let others = operators::symbols(problem, self.grammar, |name| self.place.definitions.contains(name));
        let (productive, mut candidates) = (self.grammar.productive(), Vec::new());
        let has_guards = self.of_sort(&Sort::Bool).next().is_some();
        let choices = if has_guards { Vec::new() } else { operators::guarded_choices(&self.target.function.range) };
        let has = |part: &Term| known.contains(&(part.op(), part.sort()));
        let has_order = known.iter().any(|(op, _)| operators::is_order(op));
        for (symbol, odds) in params.chain(others).chain(choices) {
            // A constant of one nonterminal is of no use to another.
            let is_known = symbol.literal().is_none() && has(&symbol);
            // Such a definition or comparison only says in other words what the grammar can say.
            let odds = match symbol.unfolded() {
                Some(body) if !body.expand().has_part(|part| !part.is_variable() && !has(part)) => Odds::Rare,
                _ if operators::is_order(symbol.op()) && !is_known && has_order => odds.max(Odds::Usual),
                _ => odds,
            };
            let (placements, shaped) = self.placements(&symbol);
            let top = self.of_sort(symbol.sort()).next();
            for (position, placement) in placements.iter().enumerate() {
                let operands = placement.1.iter().map(|&index| Operand::Nonterminal(index)).collect();
                let production = Production { template: symbol.clone(), operands };
                if self.productions(placement.0).contains(&production) {
                    continue;
                }
                // What gives a nonterminal its first finite term is what its author left out.
                let revives = !productive[placement.0] && placement.1.iter().all(|&operand| productive[operand]);
                let is_prepared = revives && symbol.literal().is_none() && odds < Odds::Rare;
                let odds = if is_prepared { odds.min(Odds::Prepared) } else { odds };
                candidates.push(Candidate {
                    addition: self.addition(&symbol, placement),
                    symbol: symbol_of(&symbol),
                    odds,
                    rank: odds as usize + usize::from(is_known) * KNOWN_SYMBOL + position * LATER_PLACE,
                    is_representative: position == 0 || (symbol.args().is_empty() && Some(placement.0) == top),
                    stretch: match placement {
                        _ if shaped.contains(placement) => Stretch::None,
                        (own, operands) if operands.contains(own) => Stretch::Recursion,
                        _ => Stretch::Cycle,
                    },
                    is_reached: self.reached.contains(&placement.0),
                    meaning: Some(Meaning { function: self.function, nonterminal: placement.0, production }),
                });
            }
        }
        candidates
    }

    fn productions(&self, nonterminal: usize) -> &'a [Production] {
        &self.grammar.nonterminals[nonterminal].productions
    }

    fn of_sort(&self, sort: &Sort) -> impl Iterator<Item = usize> {
        self.order.iter().copied().filter(move |&index| self.grammar.nonterminals[index].sort == *sort)
    }

    /// Where the symbol could stand, the places that allow the most terms first; and those that keep the shape.
    fn placements(&self, symbol: &Term) -> (Vec<Placement>, Vec<Placement>) {
        let holes = symbol.subterms().into_iter().filter(|part| matches!(part.op(), Op::Hole(_)));
        let domain = holes.map(|hole| hole.sort().clone()).collect_vec();
        let homes = self.homes(symbol);
        if domain.is_empty() {
            let placements = homes.into_iter().map(|home| (home, Vec::new())).collect_vec();
            return (placements.clone(), placements);
        }
        let Some(top) = domain.iter().map(|sort| self.of_sort(sort).next()).collect::<Option<Vec<usize>>>() else {
            return Default::default();
        };
        let with = |choose: &dyn Fn(&Sort) -> Option<usize>| {
            domain.iter().zip(&top).map(|(sort, &top)| choose(sort).unwrap_or(top)).collect_vec()
        };
        let targets = self.of_sort(symbol.sort()).take(MAX_TARGETS).collect_vec();
        let recursive = targets.iter().map(|&own| (own, with(&|sort| (sort == symbol.sort()).then_some(own))));
        // A nonterminal of leaves alone has no shape to keep.
        let inner = targets.iter().filter(|&&own| domain.iter().any(|sort| self.usual_operand(own, sort).is_some()));
        let shaped = inner.map(|&own| (own, with(&|sort| self.usual_operand(own, sort)))).collect_vec();
        let mut first = recursive.clone().take(1).chain(homes.first().map(|&home| (home, top.clone()))).collect_vec();
        // What a layer at the bottom gets, all that include it get too.
        if homes.first().is_some_and(|home| self.depths.contains_key(home)) {
            first.reverse();
        }
        (first.into_iter().chain(shaped.clone()).chain(recursive).unique().collect(), shaped)
    }

    /// The nonterminals for a leaf: those with leaves of its kind first, and of these the ones that others include.
    fn homes(&self, symbol: &Term) -> Vec<usize> {
        let key = |&index: &usize| {
            let leaves = || self.productions(index).iter().filter(|production| production.operands.is_empty());
            let is_alike =
                symbol.args().is_empty() && leaves().any(|it| it.template.is_variable() == symbol.is_variable());
            let has_leaves = leaves().next().is_some();
            Reverse((self.reached.contains(&index), is_alike, has_leaves, self.depths.get(&index).copied()))
        };
        let best = self.of_sort(symbol.sort()).sorted_by_cached_key(key).take(MAX_TARGETS);
        best.chain(self.of_sort(symbol.sort()).take(1)).unique().collect()
    }

    /// The operand of that sort that the nonterminal's productions have, other than itself if there is one.
    fn usual_operand(&self, nonterminal: usize, sort: &Sort) -> Option<usize> {
        let operands = self.productions(nonterminal).iter().flat_map(Production::nonterminals);
        let is_written = |index: usize| self.places.contains_key(self.grammar.nonterminals[index].name.as_str());
        let fitting = operands.filter(|&index| self.grammar.nonterminals[index].sort == *sort && is_written(index));
        fitting.min_by_key(|&index| index == nonterminal)
    }

    fn addition(&self, symbol: &Term, (nonterminal, operands): &Placement) -> Addition {
        let place = |index: usize| self.places[self.grammar.nonterminals[index].name.as_str()];
        let production = symbol.show_with(|hole| self.outline.text(place(operands[hole]).span).to_owned());
        let is_nested = symbol.args().iter().any(|arg| !arg.is_variable());
        Addition { is_nested, ..Addition::new(self.outline, self.place, place(*nonterminal), production) }
    }
}

pub fn symbol_of(term: &Term) -> String {
    if term.args().is_empty() { term.to_string() } else { Printer::verbatim().operator(term.op()) }
}

/// The nonterminal that the production just is.
fn unit(production: &Production) -> Option<usize> {
    if production.template.is_variable() { production.nonterminals().next() } else { None }
}
