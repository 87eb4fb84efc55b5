//! What a grammar cannot do, as its text shows. It is said where a proof only lists values, which explains nothing.

use itertools::Itertools;

use super::cause::Kind;
use super::grammar::Live;
use crate::problem::{Operand, Production, Sygus};
use crate::report::math::{math, series, symbol};
use crate::report::text::{counted, listed, short_list, width};
use crate::term::{Map, Op, Printer, Set, Sort, Term};

const ROOM: usize = 60;
const SIGNED: [Op; 4] = [Op::BvSlt, Op::BvSle, Op::BvSgt, Op::BvSge];
const UNSIGNED: [Op; 4] = [Op::BvUlt, Op::BvUle, Op::BvUgt, Op::BvUge];

/// Words that follow "The grammar", the most telling that are true. They have a kind of their own if they bound its size.
pub fn most_telling(problem: &Sygus, live: &Live) -> (Option<Kind>, String) {
    let bounded = || {
        let words = shape(live).map(|words| (Some(Kind::FewTerms), words));
        let kind = || (!live.is_recursive()).then_some(Kind::FewTerms);
        words.or_else(|| single_use(live).or_else(|| depth(live)).map(|words| (kind(), words)))
    };
    let words = signedness(problem, live).or_else(|| blind_conditions(live)).or_else(|| algebra(live));
    words.map(|words| (None, words)).or_else(bounded).unwrap_or_else(|| (None, vocabulary(live)))
}

/// The operators that it applies to something variable, with macros as they are written.
fn operators(live: &Live) -> Vec<Op> {
    let parts = live.used_productions().flat_map(|production| production.template.subterms());
    let applied = parts.filter(|part| !part.args().is_empty() && part.has_variables() && part.op().bound().is_empty());
    applied.map(|part| part.op().clone()).unique().collect()
}

fn signedness(problem: &Sygus, live: &Live) -> Option<String> {
    let has = |terms: &[Term], ops: &[Op]| terms.iter().any(|term| term.has_part(|part| ops.contains(part.op())));
    let (own, wanted) = (live.templates().collect_vec(), problem.constraints.iter().map(Term::expand).collect_vec());
    let mut ways = [("signed", SIGNED, UNSIGNED), ("unsigned", UNSIGNED, SIGNED)].into_iter();
    let (word, ..) = ways.find(|(_, these, those)| has(&own, these) && !has(&own, those) && has(&wanted, those))?;
    Some(format!("compares by size only as {word} numbers"))
}

/// The parameters that the conditions of its `ite`s read, if it has others.
fn blind_conditions(live: &Live) -> Option<String> {
    let (mut read, mut pending, mut visited) = (Set::default(), Vec::new(), Set::default());
    for production in live.used_productions() {
        let choices = production.template.expand().subterms().into_iter().filter(|part| *part.op() == Op::Ite);
        pending.extend(choices.map(|choice| (production, choice.args()[0].clone())));
    }
    while let Some((production, term)) = pending.pop() {
        for variable in term.free_variables() {
            match *variable.op() {
                Op::Hole(hole)
                    if let Operand::Nonterminal(index) = production.operands[hole]
                        && visited.insert(index) =>
                {
                    pending.extend(live.productions(index).map(|it| (it, it.template.clone())));
                }
                _ => _ = read.insert(variable),
            }
        }
    }
    let (seen, unseen): (Vec<_>, Vec<_>) = live.target.params.iter().partition(|param| read.contains(*param));
    (!seen.is_empty() && !unseen.is_empty()).then(|| format!("has conditions only on {}", series(seen, ROOM)))
}

/// A family of operators whose limits are well known.
fn algebra(live: &Live) -> Option<String> {
    let used = operators(live);
    let within = |ops: &[Op]| live.is_recursive() && !used.is_empty() && used.iter().all(|op| ops.contains(op));
    let words = match () {
        _ if within(&[Op::BvNot, Op::BvAnd, Op::BvOr, Op::BvXor]) => {
            "has only bitwise operators, which carry no bit to another place"
        }
        _ if within(&[Op::And, Op::Or]) => "has only increasing terms, made by `and` and `or`",
        _ if within(&[Op::Xor, Op::Not]) && used.contains(&Op::Xor) => "has only parities, made by `xor` and `not`",
        // With other constants, it may be one of those that it lacks.
        _ if live.is_recursive() && live.has_any_constant() && !live.seen().is_empty() && live.is_linear() => {
            "has only linear terms"
        }
        _ => return None,
    };
    Some(words.to_owned())
}

/// An operator of the start symbol that could be nested but is not.
fn single_use(live: &Live) -> Option<String> {
    let templates = live.productions(0).map(|production| &production.template);
    let mut nestable = templates.filter(|it| matches!(it.op(), Op::Store | Op::Ite) && it.has_variables());
    let op = nestable.find(|it| live.has_at_most_one(it.op()))?.op();
    Some(format!("can use `{}` only once", Printer::verbatim().operator(op)))
}

/// The only production of the start symbol, with the choices for its first nonterminal that lists constants.
fn shape(live: &Live) -> Option<String> {
    let mut only = live.productions(0).exactly_one().ok()?;
    // Live productions lead to finite terms, so such a chain ends.
    while let (true, [Operand::Nonterminal(next)]) = (only.template.is_variable(), &only.operands[..]) {
        only = live.productions(*next).exactly_one().ok()?;
    }
    if only.template.args().len() < 2 || only.operands.len() < 2 {
        return None;
    }
    let name = |index: usize| symbol(&live.grammar.nonterminals[index].name);
    let text = only.template.show_with(|hole| match &only.operands[hole] {
        Operand::Nonterminal(index) => name(*index),
        Operand::Constant(sort) => format!("(Constant {sort})"),
    });
    let menu =
        only.nonterminals().find(|&it| live.productions(it).all(|production| !production.template.has_variables()));
    let choices = |menu| series(live.productions(menu).map(|it| &it.template), ROOM);
    let menu = menu.map(|menu| format!(", where {} is one of {}", name(menu), choices(menu))).unwrap_or_default();
    (width(&text) <= ROOM).then(|| format!("has only terms of the form {text}{menu}"))
}

fn depth(live: &Live) -> Option<String> {
    fn of(live: &Live, nonterminal: usize, known: &mut Map<usize, usize>) -> usize {
        if let Some(&depth) = known.get(&nonterminal) {
            return depth;
        }
        let depths = live.productions(nonterminal).map(|it| below(live, it, &it.template, known)).collect_vec();
        *known.entry(nonterminal).or_insert(depths.into_iter().max().unwrap_or(0))
    }
    fn below(live: &Live, production: &Production, part: &Term, known: &mut Map<usize, usize>) -> usize {
        match *part.op() {
            Op::Hole(hole) if let Operand::Nonterminal(index) = production.operands[hole] => of(live, index, known),
            _ if !part.has_variables() || is_negated_input(live, part) => 0,
            _ => part.args().iter().map(|arg| 1 + below(live, production, arg, known)).max().unwrap_or(0),
        }
    }
    let has_binder = |it: &Production| it.template.has_part(|part| !part.op().bound().is_empty());
    if live.is_recursive() || live.used_productions().any(has_binder) {
        return None;
    }
    let is_circuit = live.used_productions().all(|it| !it.template.has_part(|part| *part.sort() != Sort::Bool));
    let depth = counted(of(live, 0, &mut Map::default()), if is_circuit { "gate" } else { "operator" });
    let negates = live.used_productions().any(|it| it.template.has_part(|part| is_negated_input(live, part)));
    Some(format!(
        "has only terms that are at most {depth} deep{}",
        if negates { ", apart from a `not` on an input" } else { "" }
    ))
}

fn is_negated_input(live: &Live, part: &Term) -> bool {
    matches!((part.op(), part.args()), (Op::Not, [input]) if live.target.params.contains(input))
}

pub fn vocabulary(live: &Live) -> String {
    let name = |op: &Op| match op {
        Op::ReLoop(least, most) if least == most => format!("`(_ re.^ {most})`"),
        _ => format!("`{}`", Printer::verbatim().operator(op)),
    };
    let names = operators(live).iter().map(name).collect_vec();
    let parts = live.used_productions().flat_map(|production| {
        let is_closed = |part: &&Term| !part.has_variables();
        let open = production.template.subterms().into_iter().filter(Term::has_variables).collect_vec();
        open.iter().flat_map(Term::args).chain([&production.template]).filter(is_closed).cloned().collect_vec()
    });
    let constants = parts.unique().map(|constant| math(&constant, ROOM / 2)).collect_vec();
    let constants = match constants.len() {
        _ if live.has_any_constant() || width(&listed(&constants)) > ROOM => String::new(),
        0 => " and no constant".to_owned(),
        1 => format!(" and the constant {}", constants[0]),
        _ => format!(" and the constants {}", listed(&constants)),
    };
    match names.len() {
        0 => "has no operator".to_owned(),
        1 => format!("has only the operator {}{constants}", names[0]),
        _ => format!(
            "has only the operators {}{}{constants}",
            short_list(&names),
            if constants.is_empty() { "" } else { "," }
        ),
    }
}
