//! The candidates for a SyGuS problem: each missing symbol at each place where it could stand, and each variant.

use std::sync::Arc;

use itertools::Itertools;

use super::candidate::{Candidate, Choice, ranked};
use super::constants::constants;
use super::layout::{Layout, MAX_TARGETS, Placement};
use super::numbers::{continuations, whole};
use super::operators::{has_logic, operators};
use super::variants::{Stock, variants};
use super::vocabulary::{PREPARED, RARE, Vocabulary};
use crate::driver::repair::found::Cost;
use crate::problem::Sygus;
use crate::read::Outline;
use crate::term::{IBig, Op, OrderedMap, Set, Sort, Term};

/// A grammar with more productions is generated, and its author made no slip in one of them.
const MAX_HANDWRITTEN: usize = 150;
/// A parameter that the grammar has only elsewhere.
const MISPLACED: Cost = 3.0;
/// What an operator costs more if the grammar has it elsewhere, so that its author did not forget it.
const KNOWN: Cost = 2.0;
/// A production or a number that another function's grammar has.
const COPIED: Cost = 2.5;
/// A leaf that is unlike those of its list.
const STRANGER: Cost = 1.5;
/// A product of two terms, where only that would make the declared logic nonlinear.
const DECLARED: Cost = 2.0;
/// The literal that a solution with any constants shows to be missing.
const REVEALED: Cost = 4.5;

pub fn of_sygus(problem: &Sygus, outline: &Outline) -> Choice {
    let vocabulary = Vocabulary::of(problem);
    let layouts = problem.functions.iter().enumerate().filter_map(|(index, it)| Layout::new(index, it, outline));
    ranked(layouts.flat_map(|layout| of_grammar(problem, &layout, &vocabulary)))
}

/// Each literal of the bodies, in the place of a candidate that is `(Constant S)`.
pub fn literals_for(problem: &Sygus, outline: &Outline, any: &Candidate, bodies: &[Term]) -> Choice {
    let Some(meaning) = &any.meaning else { return Vec::new() };
    let Some(layout) = Layout::new(meaning.function, &problem.functions[meaning.function], outline) else {
        return Vec::new();
    };
    let is_fit = |part: &Term| part.sort() == meaning.production.template.sort() && !part.has_variables();
    let values = bodies[meaning.function].subterms().into_iter().filter(is_fit).filter_map(|part| part.value());
    let placements = values.map(|it| Placement {
        nonterminal: meaning.nonterminal,
        form: Term::constant(it),
        cost: REVEALED,
        is_widest: false,
    });
    placements.filter_map(|placement| layout.candidate(&placement, &Set::default())).map(Arc::new).collect()
}

fn of_grammar(problem: &Sygus, layout: &Layout, vocabulary: &Vocabulary) -> Vec<Candidate> {
    let templates = layout.reached.iter().flat_map(|&index| layout.productions(index)).map(|it| &it.template);
    let parts: Set<Term> = templates.unique().flat_map(Term::subterms).collect();
    let known: Set<Op> = parts.iter().map(|part| part.op().clone()).collect();
    let signatures: Set<_> = parts.iter().map(signature).collect();
    let others: Set<_> = problem.templates().map(signature).collect();
    let forgotten = layout.target.params.iter().filter(|param| !parts.contains(*param)).collect_vec();
    let has_product = layout.reached.iter().flat_map(|&index| layout.forms(index)).any(|it| layout.has_product(&it));

    let mut symbols = OrderedMap::<Term, Cost>::default();
    let params = layout.target.params.iter().map(|it| (it.clone(), if parts.contains(it) { MISPLACED } else { 0.0 }));
    let numbers =
        problem.templates().flat_map(Term::subterms).filter(|it| it.as_int().is_some() && !parts.contains(it));
    let copied = numbers.unique().take(MAX_TARGETS / 2).map(|number| (number, COPIED));
    for (symbol, cost) in params
        .chain(copied)
        .chain(constants(problem, layout, vocabulary))
        .chain(operators(problem, layout, vocabulary, &known))
    {
        let is_plain = !symbol.args().is_empty() && symbol.args().iter().all(Term::is_variable);
        let cost = match () {
            // A multiple of a term is not the product that it lacks.
            _ if is_plain && *symbol.op() == Op::Mul && !has_product => {
                let divides = problem.templates().any(|it| matches!(it.op(), Op::Div | Op::Mod));
                if has_logic(problem, ["NIA", "NRA"]) && !divides { cost.min(DECLARED) } else { cost }
            }
            _ if is_plain && signatures.contains(&signature(&symbol)) => cost.max(COPIED) + KNOWN,
            _ if is_plain && others.contains(&signature(&symbol)) => cost.min(COPIED),
            _ => cost,
        };
        symbols.entry(symbol).and_modify(|known| *known = cost.min(*known)).or_insert(cost);
    }
    let productive = layout.grammar.productive();
    let placed = symbols.iter().flat_map(|(symbol, &cost)| {
        let is_leaf = !symbol.has_part(|part| matches!(part.op(), Op::Hole(_)));
        let placements = if is_leaf { layout.homes(symbol) } else { layout.placements(symbol) };
        let productive = &productive;
        placements.into_iter().map(move |placement| {
            // What gives a nonterminal its first finite term is what its author left out.
            let ends = !placement
                .form
                .has_part(|part| matches!(*part.op(), Op::Hole(it) if productive.get(it) == Some(&false)));
            let revives = !productive[placement.nonterminal] && ends && symbol.literal().is_none() && cost < RARE;
            let cost =
                cost + if is_leaf && is_stranger(layout, placement.nonterminal, symbol) { STRANGER } else { 0.0 };
            Placement {
                cost: placement.cost + if revives { cost.min(PREPARED + cost / 4.0) } else { cost },
                ..placement
            }
        })
    });
    let placements = placed.chain(layout.order.iter().take(2 * MAX_TARGETS).flat_map(|&own| for_list(layout, own)));
    let mut candidates = placements.filter_map(|it| layout.candidate(&it, &vocabulary.definitions)).collect_vec();
    if layout.order.iter().map(|&own| layout.productions(own).len()).sum::<usize>() <= MAX_HANDWRITTEN {
        let is_linear = has_logic(problem, ["LIA", "LRA"]);
        candidates.extend(slips(layout, &Stock { vocabulary, symbols: &symbols, is_linear }));
    }
    for candidate in &mut candidates {
        let template = candidate.meaning.as_ref().map(|meaning| &meaning.production.template);
        if template.is_some_and(|it| !it.is_variable() && it.has_part(|part| forgotten.contains(&part))) {
            candidate.cost = PREPARED + candidate.cost / 4.0;
        }
    }
    candidates
}

/// Whether the leaf is a parameter, 0 or 1, and the nonterminal lists only particular numbers.
fn is_stranger(layout: &Layout, nonterminal: usize, leaf: &Term) -> bool {
    let is_particular =
        |term: &Term| term.literal().and_then(whole).is_some_and(|it| !(IBig::ZERO..=IBig::ONE).contains(&it));
    !is_particular(leaf)
        && layout.is_menu(nonterminal)
        && layout.productions(nonterminal).iter().all(|it| is_particular(&it.template))
}

fn signature(term: &Term) -> (Op, Vec<Sort>) {
    (term.op().clone(), term.args().iter().map(|arg| arg.sort().clone()).take(2).collect())
}

/// What one nonterminal's own list suggests: the next number, any constant, or all of another nonterminal.
fn for_list(layout: &Layout, own: usize) -> Vec<Placement> {
    let sort = &layout.grammar.nonterminals[own].sort;
    let mut forms = continuations(layout, own);
    let has_literals = layout.productions(own).iter().any(|production| !production.template.has_variables());
    if (has_literals || layout.of_sort(sort).next() == Some(own)) && (sort.is_numeric() || sort.width().is_some()) {
        forms.push((layout.any_constant(sort), if layout.is_menu(own) { RARE } else { RARE + 2.0 }));
    }
    let others = layout.of_sort(sort).filter(|&other| !layout.has(other, &layout.name(own)) && !layout.is_menu(own));
    forms.extend(others.map(|other| {
        let is_likely = layout.is_menu(other) || !layout.reached.contains(&other);
        (layout.name(other), if is_likely { 3.5 } else { 5.5 })
    }));
    forms.into_iter().map(|(form, cost)| Placement { nonterminal: own, form, cost, is_widest: false }).collect()
}

/// The variants of the written productions, and the leaves that only another nonterminal has.
fn slips(layout: &Layout, stock: &Stock) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &own in layout.order.iter().filter(|own| layout.reached.contains(*own)) {
        let candidate = |form, cost, is_widest| {
            layout.candidate(&Placement { nonterminal: own, form, cost, is_widest }, &stock.vocabulary.definitions)
        };
        // `(Variable S)` is written once and read as several.
        let written =
            layout.place_of(own).map(|it| &it.productions).filter(|it| it.len() == layout.productions(own).len());
        for (position, form) in layout.forms(own).enumerate() {
            for variant in variants(layout, own, &form, stock) {
                let replaces = written.filter(|_| variant.replaces).map(|spans| spans[position]);
                let slip = variant.slip.map(|slip| format!("{} {slip}", layout.function));
                candidates.extend(candidate(variant.form, variant.cost, false).map(|it| Candidate {
                    slip,
                    replaces,
                    ..it
                }));
            }
        }
        let others = layout.of_sort(&layout.grammar.nonterminals[own].sort).flat_map(|other| layout.forms(other));
        let is_leaf = |form: &Term| !form.args().is_empty() && !form.has_part(|part| matches!(part.op(), Op::Hole(_)));
        candidates
            .extend(others.filter(is_leaf).filter_map(|form| candidate(form, MISPLACED + 1.0, !layout.is_menu(own))));
    }
    candidates
}
