//! How a grammar is laid out, which decides where an addition goes.
//!
//! In `S ::= A | (+ A A)` with `A ::= x | 1`, the symbol `-` could join `S` as `(- A A)`, which keeps the grammar's
//! shape, or as `(- S S)`, which lifts the bound on depth; or it could join `A`.
//!
//! Productions are handled here as *forms*: terms in which hole `n` stands for nonterminal `n`, however often.

use std::cmp::Reverse;

use itertools::Itertools;

use super::candidate::{Candidate, Meaning};
use crate::driver::repair::found::{Addition, Cost};
use crate::driver::repair::spelling::written;
use crate::problem::{Grammar, Operand, Production, SynthFun};
use crate::read::{FunctionPlace, NonterminalPlace, Outline};
use crate::term::{Map, Op, OrderedSet, Printer, Set, Sort, Term};

/// Nonterminals of one sort that may get an addition. Generated grammars have thousands.
pub const MAX_TARGETS: usize = 12;
/// What a place costs for each that is more likely.
const LATER_PLACE: Cost = 1.0;
/// What operands cost that are unlike those of the productions around them.
const RECURSION: Cost = 0.5;
const CYCLE: Cost = 2.0;
/// A nonterminal whose only production is a sum or the like was meant to keep that shape.
const OTHER_SHAPE: Cost = 1.5;
/// Whoever wants another constant lists it, and does not compute it.
const ONLY_CONSTANTS: Cost = 1.5;

pub struct Layout<'a> {
    pub function: usize,
    pub target: &'a SynthFun,
    pub grammar: &'a Grammar,
    pub place: &'a FunctionPlace<'a>,
    outline: &'a Outline<'a>,
    places: Map<&'a str, &'a NonterminalPlace<'a>>,
    /// The nonterminals that the file writes, nearest to the start first, and mere names for another last.
    pub order: Vec<usize>,
    /// The nonterminals that the start symbol reaches.
    pub reached: OrderedSet<usize>,
    /// For each nonterminal that is a whole production of another, the length of that chain.
    depths: Map<usize, usize>,
}

/// A form for a nonterminal.
pub struct Placement {
    pub nonterminal: usize,
    pub form: Term,
    pub cost: Cost,
    /// Whether it allows about the most terms that its symbol can.
    pub is_widest: bool,
}

impl<'a> Layout<'a> {
    pub fn new(function: usize, target: &'a SynthFun, outline: &'a Outline<'a>) -> Option<Layout<'a>> {
        let (grammar, place) = (target.grammar.as_ref()?, outline.function(target.function.name())?);
        let places: Map<_, _> = place.nonterminals.iter().map(|place| (place.name, place)).collect();
        let reached = grammar.reached(|_| true);
        let all = reached.iter().copied().chain(0..grammar.nonterminals.len()).unique();
        let mut order = all.filter(|&index| places.contains_key(&*grammar.nonterminals[index].name)).collect_vec();
        order.sort_by_key(
            |&index| matches!(&grammar.nonterminals[index].productions[..], [only] if unit(only).is_some()),
        );
        let mut depths = Map::<usize, usize>::default();
        for &index in order.iter().filter(|&&index| grammar.nonterminals[index].productions.len() > 1) {
            let below = depths.get(&index).map_or(1, |depth| depth + 1);
            let included = grammar.nonterminals[index].productions.iter().filter_map(unit);
            depths.extend(included.map(|included| (included, below)));
        }
        Some(Layout { function, target, grammar, place, outline, places, order, reached, depths })
    }

    pub fn productions(&self, nonterminal: usize) -> &'a [Production] {
        &self.grammar.nonterminals[nonterminal].productions
    }

    pub fn place_of(&self, nonterminal: usize) -> Option<&'a NonterminalPlace<'a>> {
        self.places.get(&*self.grammar.nonterminals.get(nonterminal)?.name).copied()
    }

    pub fn of_sort(&self, sort: &Sort) -> impl Iterator<Item = usize> {
        let fitting = self.order.iter().copied().filter(move |&index| self.grammar.nonterminals[index].sort == *sort);
        fitting.take(MAX_TARGETS)
    }

    /// The form that is just the nonterminal.
    pub fn name(&self, nonterminal: usize) -> Term {
        Term::hole(nonterminal, self.grammar.nonterminals[nonterminal].sort.clone())
    }

    /// The form of `(Constant S)`.
    pub fn any_constant(&self, sort: &Sort) -> Term {
        Term::hole(self.grammar.nonterminals.len(), sort.clone())
    }

    pub fn form(&self, production: &Production) -> Term {
        let operands = production.operands.iter().map(|operand| match operand {
            Operand::Nonterminal(index) => self.name(*index),
            Operand::Constant(sort) => self.any_constant(sort),
        });
        production.template.instantiate(&self.grammar.holes(production), &operands.collect_vec())
    }

    pub fn forms(&self, nonterminal: usize) -> impl Iterator<Item = Term> {
        self.productions(nonterminal).iter().map(|production| self.form(production))
    }

    /// The nonterminal, and those whose terms it has through productions that are just a nonterminal.
    fn included(&self, nonterminal: usize) -> OrderedSet<usize> {
        let (mut found, mut next) = (OrderedSet::from_iter([nonterminal]), 0);
        while let Some(&from) = found.get_index(next) {
            found.extend(self.productions(from).iter().filter_map(unit));
            next += 1;
        }
        found
    }

    /// Whether the nonterminal plainly has the form's terms already.
    pub fn has(&self, nonterminal: usize, form: &Term) -> bool {
        let production = self.production(form);
        let covers = |own: &Production| *own == production || (own.is_any_constant() && form.literal().is_some());
        *form == self.name(nonterminal)
            || self.included(nonterminal).iter().any(|&index| self.productions(index).iter().any(covers))
    }

    /// Whether a production of the first nonterminal names the second.
    pub fn leads_to(&self, from: usize, to: usize) -> bool {
        self.productions(from).iter().flat_map(Production::nonterminals).contains(&to)
    }

    /// Whether it only lists constants.
    pub fn is_menu(&self, nonterminal: usize) -> bool {
        let is_constant = |it: &Production| !it.template.has_variables() || it.is_any_constant();
        !self.productions(nonterminal).is_empty() && self.productions(nonterminal).iter().all(is_constant)
    }

    /// Whether the form multiplies or divides two terms that are no constants.
    pub fn has_product(&self, form: &Term) -> bool {
        let varies = |arg: &&Term| match *arg.op() {
            Op::Hole(index) => index < self.grammar.nonterminals.len() && !self.is_menu(index),
            _ => arg.has_variables(),
        };
        form.has_part(|part| match part.op() {
            Op::Mul => part.args().iter().filter(varies).count() > 1,
            Op::Div | Op::Mod | Op::RealDiv => part.args()[1..].iter().any(|arg| varies(&arg)),
            _ => false,
        })
    }

    /// Where a leaf could stand: among leaves of its kind first, and of these the ones that others include.
    pub fn homes(&self, leaf: &Term) -> Vec<Placement> {
        let is_parameter = self.target.params.contains(leaf);
        let leaves = |index: usize| self.productions(index).iter().filter(|it| it.nonterminals().next().is_none());
        let is_alike = |index: usize| {
            leaves(index).any(|it| (it.operands.is_empty() && it.template.has_variables()) == is_parameter)
        };
        let key = |&index: &usize| {
            let has_leaves = leaves(index).next().is_some();
            Reverse((self.reached.contains(&index), is_alike(index), has_leaves, self.depths.get(&index).copied()))
        };
        let (top, mut earlier) = (self.of_sort(leaf.sort()).next(), 0.0);
        let homes = self.of_sort(leaf.sort()).sorted_by_cached_key(key).enumerate().map(|(position, nonterminal)| {
            let is_stranger = position > 0 && !is_alike(nonterminal);
            let cost = earlier + if is_stranger { LATER_PLACE } else { 0.0 };
            earlier += LATER_PLACE / 2.0;
            Placement { nonterminal, form: leaf.clone(), cost, is_widest: position == 0 || Some(nonterminal) == top }
        });
        homes.collect()
    }

    /// Where an operator could stand. Its holes count its operands.
    pub fn placements(&self, symbol: &Term) -> Vec<Placement> {
        let holes = symbol.free_variables().into_iter().filter(|it| matches!(it.op(), Op::Hole(_))).collect_vec();
        let mut placements = Vec::new();
        let mut offer = |nonterminal, cost, is_widest, operand: &dyn Fn(usize, &Sort) -> Option<Term>| {
            let operands = holes.iter().enumerate().map(|(position, hole)| operand(position, hole.sort()));
            let form = operands.collect::<Option<Vec<_>>>().map(|operands| symbol.instantiate(&holes, &operands));
            placements.extend(form.map(|form| Placement { nonterminal, form, cost, is_widest }));
        };
        let top = |sort: &Sort| self.of_sort(sort).find(|&it| !self.is_menu(it)).or(self.of_sort(sort).next());
        let top = |sort: &Sort| top(sort).map(|it| self.name(it));
        let targets = self.of_sort(symbol.sort()).sorted_by_key(|&own| self.is_menu(own));
        for (position, own) in targets.enumerate() {
            let is_template = matches!(self.productions(own), [only] if only.operands.len() > 1);
            let cost = LATER_PLACE * (position + 2 * usize::from(self.is_menu(own))) as Cost
                + if is_template { OTHER_SHAPE } else { 0.0 };
            let usual = |sort: &Sort| self.usual_operand(own, sort).or_else(|| top(sort));
            let itself = |sort: &Sort| (sort == symbol.sort()).then(|| self.name(own));
            let fits = |form: &Term| {
                form.args().iter().map(Term::sort).eq(holes.iter().map(Term::sort))
                    && form.args().iter().all(Term::is_variable)
            };
            let has_shape = self.productions(own).iter().any(|it| it.nonterminals().next().is_some());
            match self.forms(own).find(fits) {
                Some(sibling) => offer(own, cost, false, &|at, _| Some(sibling.args()[at].clone())),
                None if has_shape => offer(own, cost, false, &|_, sort| usual(sort)),
                None => {}
            }
            offer(own, cost + RECURSION, position == 0, &|_, sort| itself(sort).or_else(|| top(sort)));
            // A test or a measure is most often of an input.
            let tested = holes.first().map(Term::sort).filter(|&sort| position == 0 && sort != symbol.sort());
            for holder in tested.into_iter().flat_map(|sort| self.of_sort(sort)).filter(|&it| self.has_parameter(it)) {
                offer(own, cost + RECURSION, false, &|_, sort| {
                    if Some(sort) == tested { Some(self.name(holder)) } else { usual(sort) }
                });
            }
            // Productions may name a parameter that no nonterminal yields.
            for param in self.target.params.iter().filter(|param| self.is_bare(param)) {
                let Some(first) = holes.iter().position(|hole| hole.sort() == param.sort()) else { continue };
                let operand = |at, sort: &Sort| if at == first { Some(param.clone()) } else { usual(sort) };
                offer(own, cost + RECURSION, position == 0 && top(param.sort()).is_none(), &operand);
            }
        }
        // What a layer at the bottom gets, all that include it get too.
        let bottom = self.of_sort(symbol.sort()).filter_map(|it| Some((self.depths.get(&it)?, it))).max();
        bottom.into_iter().for_each(|(_, bottom)| offer(bottom, CYCLE, true, &|_, sort| top(sort)));
        for Placement { form, cost, .. } in &mut placements {
            let is_listed = |arg: &Term| matches!(*arg.op(), Op::Hole(index) if self.is_menu(index));
            *cost += if form.args().iter().all(is_listed) { ONLY_CONSTANTS } else { 0.0 };
        }
        placements
    }

    fn has_parameter(&self, nonterminal: usize) -> bool {
        self.productions(nonterminal).iter().any(|it| self.target.params.contains(&it.template))
    }

    fn is_bare(&self, param: &Term) -> bool {
        let yields = |index: usize| self.productions(index).iter().any(|it| it.template == *param);
        let is_named =
            || self.reached.iter().flat_map(|&it| self.productions(it)).any(|it| it.template.args().contains(param));
        let mut nonterminals = self.of_sort(param.sort()).peekable();
        nonterminals.peek().is_none() || (!nonterminals.any(yields) && is_named())
    }

    /// The operand of that sort that the nonterminal's productions have, other than a menu or itself if there is one.
    fn usual_operand(&self, nonterminal: usize, sort: &Sort) -> Option<Term> {
        let is_recursive = |it: &Production| it.nonterminals().any(|operand| operand == nonterminal);
        let recurs = self.productions(nonterminal).iter().any(is_recursive);
        let operands = self.productions(nonterminal).iter().flat_map(Production::nonterminals);
        let fitting = operands.filter(|&it| self.grammar.nonterminals[it].sort == *sort && self.place_of(it).is_some());
        fitting.min_by_key(|&it| (self.is_menu(it), (it == nonterminal) != recurs)).map(|it| self.name(it))
    }

    fn production(&self, form: &Term) -> Production {
        fn numbered(form: &Term, nonterminals: usize, operands: &mut Vec<Operand>) -> Term {
            let Op::Hole(index) = *form.op() else {
                return form.with_args(form.args().iter().map(|arg| numbered(arg, nonterminals, operands)).collect());
            };
            let sort = form.sort().clone();
            operands.push(if index < nonterminals {
                Operand::Nonterminal(index)
            } else {
                Operand::Constant(sort.clone())
            });
            Term::hole(operands.len() - 1, sort)
        }
        let mut operands = Vec::new();
        Production { template: numbered(form, self.grammar.nonterminals.len(), &mut operands), operands }
    }

    /// `None` if the nonterminal has it already. A call of one of the `given_away` counts as nested.
    pub fn candidate(&self, placement: &Placement, given_away: &Set<Op>) -> Option<Candidate> {
        let Placement { nonterminal, ref form, cost, is_widest } = *placement;
        if self.has(nonterminal, form) {
            return None;
        }
        let text = written(form, |hole| {
            let Op::Hole(index) = *hole.op() else { return None };
            let kind = if index < self.grammar.nonterminals.len() { "Variable" } else { "Constant" };
            let name = self.place_of(index).map(|place| self.outline.text(place.span).to_owned());
            Some(name.unwrap_or_else(|| format!("({kind} {})", hole.sort())))
        });
        let is_name = |arg: &Term| matches!(*arg.op(), Op::Hole(index) if self.place_of(index).is_some());
        let is_nested = !form.args().iter().all(is_name)
            || *form == self.any_constant(form.sort())
            || given_away.contains(form.op());
        Some(Candidate {
            symbol: if form.args().is_empty() { text.clone() } else { Printer::verbatim().operator(form.op()) },
            addition: Addition {
                is_nested,
                ..Addition::new(self.outline, self.place, self.place_of(nonterminal)?, text)
            },
            cost,
            is_representative: is_widest && !given_away.contains(form.op()),
            joins_menu: self.is_menu(nonterminal) && !form.has_variables(),
            is_reached: self.reached.contains(&nonterminal),
            slip: None,
            replaces: None,
            meaning: Some(Meaning { function: self.function, nonterminal, production: self.production(form) }),
        })
    }
}

/// The nonterminal that the production just is.
fn unit(production: &Production) -> Option<usize> {
    if production.template.is_variable() { production.nonterminals().next() } else { None }
}
