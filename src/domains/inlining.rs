//! A grammar with the terms of its small finite nonterminals written out, which makes its leaves larger.
//!
//! `B ::= (<= T T) | (and B B)` with `T ::= x | y` has the leaves `x` and `y`. Inlined, it has `(<= x y)` and
//! `(<= y x)`, and so it shows that no term tells (1, 2) from (1, 3).

use itertools::Itertools;

use super::grammar::Compiled;
use crate::problem::{Grammar, Operand, Production};
use crate::term::{Sort, Term};

/// Of one nonterminal that is written out.
const MAX_TERMS: usize = 128;
const MAX_PRODUCTIONS: usize = 600;

pub struct Inlined {
    /// It has the same nonterminals, and the same language.
    pub grammar: Grammar,
    /// For each nonterminal that was written out, its terms.
    pub terms: Vec<Option<Vec<Term>>>,
}

/// `None` if it would be too large, or the same.
pub fn inlined(source: &Compiled) -> Option<Inlined> {
    let (mut grammar, mut terms, mut room) =
        (source.source.clone().into_owned(), vec![None; source.len()], MAX_PRODUCTIONS);
    for group in &source.groups {
        for &index in group {
            let mut own = Vec::new();
            for (operator, operands) in source.productions(index) {
                let operator = &source.operators[operator];
                let holes = &operator.inputs[operator.leaves.len()..];
                own.extend(written_out(&operator.template, holes, operands, &terms, &mut room)?);
            }
            let is_small = own.len() <= MAX_TERMS && own.iter().all(|production| production.operands.is_empty());
            // No summary can list regular expressions.
            if is_small && index > 0 && *source.sort(index) != Sort::RegLan && !source.is_recursive(group) {
                terms[index] = Some(own.iter().map(|production| production.template.clone()).unique().collect());
            }
            grammar.nonterminals[index].productions = own;
        }
    }
    terms.iter().any(Option::is_some).then_some(Inlined { grammar, terms })
}

/// The production once for each choice among the terms of its operands that have a list.
fn written_out(
    template: &Term,
    holes: &[Term],
    operands: &[Operand],
    terms: &[Option<Vec<Term>>],
    room: &mut usize,
) -> Option<Vec<Production>> {
    let mut kept = Vec::new();
    let choices = operands.iter().zip(holes).map(|(operand, hole)| match operand {
        Operand::Nonterminal(used) if let Some(listed) = &terms[*used] => listed.clone(),
        _ => {
            kept.push(operand.clone());
            vec![Term::hole(kept.len() - 1, hole.sort().clone())]
        }
    });
    let choices = choices.collect_vec();
    *room = room.checked_sub(choices.iter().try_fold(1usize, |all, own| all.checked_mul(own.len()))?)?;
    let production =
        |chosen: Vec<Term>| Production { template: template.instantiate(holes, &chosen), operands: kept.clone() };
    Some(choices.into_iter().multi_cartesian_product().map(production).collect())
}
