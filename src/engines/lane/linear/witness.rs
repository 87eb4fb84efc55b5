//! The witnesses for the linear engine's summaries: a production makes its functions of those of its operands.

use itertools::Itertools;

use super::form::{Algebra, Form, integers, pairwise};
use super::induction::constants_of;
use super::{Functions, shifted};
use crate::check::proof::{Evidence, Obligations, Proof, Query, Rejection};
use crate::domains::numbers::scaled;
use crate::engines::{LaneProblem, Worker};
use crate::logic::{Origin, Owner};
use crate::problem::Operand;
use crate::term::{IBig, Op, Term};

/// The functions of a production's operands, of which it makes its own.
struct Operands(Vec<Functions>);

impl Algebra for Operands {
    type Value = Functions;

    fn leaf(&mut self, piece: &[IBig]) -> Functions {
        vec![piece.iter().cloned().map(Term::int).collect()]
    }

    fn operand(&mut self, position: usize) -> Option<Functions> {
        Some(self.0[position].clone()).filter(|functions| !functions.is_empty())
    }

    fn scaled(&mut self, factor: &IBig, functions: Functions) -> Functions {
        functions.iter().map(|function| function.iter().map(|term| scaled(factor, term)).collect()).collect()
    }

    fn sum(&mut self, left: Functions, right: Functions) -> Functions {
        [&[pairwise(&left[0], &right[0], |this, that| this.binary(Op::Add, that))], &left[1..], &right[1..]].concat()
    }

    fn choice(&mut self, _: &Term, then: Functions, otherwise: Functions) -> Functions {
        let difference = pairwise(&then[0], &otherwise[0], |this, that| this.binary(Op::Sub, that));
        [&[otherwise[0].clone(), difference], &then[1..], &otherwise[1..]].concat()
    }
}

/// Hands the evidence to the kernel with the witnesses that it needs if its summaries are this engine's.
pub fn prove_as_pieces(worker: &mut Worker, obligations: &Obligations, evidence: Evidence) -> Result<Proof, Rejection> {
    let (lane_problem, summaries) = (worker.task.lane_problem, evidence.summaries.clone());
    let given = |position: usize, query: &Query| witness(lane_problem?, obligations, &summaries, position, query);
    worker.prove_with(obligations, evidence, &given)
}

fn witness(
    lane_problem: &LaneProblem,
    obligations: &Obligations,
    summaries: &[Term],
    position: usize,
    query: &Query,
) -> Option<Query> {
    let condition = &obligations.conditions()[position];
    let (grammar, Origin::Production { nonterminal, production }) = (lane_problem.only_grammar()?, condition.origin)
    else {
        return None;
    };
    let in_view = |index: usize| {
        lane_problem
            .translation
            .map_or(Some(index), |translation| translation.nonterminal_for(obligations.claim(), index))
    };
    let is_quantified = |used: usize| {
        let mut known = obligations.parameters().iter().zip(summaries);
        known.any(|(parameter, summary)| {
            summary.has_quantifiers()
                && matches!(parameter.owner, Owner::Nonterminal(index) if in_view(index) == Some(used))
        })
    };
    let (operator, operands) = grammar.production(in_view(nonterminal)?, production)?;
    let form = Form::of(&grammar.operators[operator].template, grammar.params)?;
    let width = integers(grammar.params).count() + 1;
    let mut opened = query.opened().iter();
    let functions = operands.iter().map(|operand| match operand {
        Operand::Nonterminal(used) if is_quantified(*used) => {
            Some(shifted(&opened.next()?.chunks_exact(width).map(<[Term]>::to_vec).collect_vec(), Op::Sub))
        }
        Operand::Nonterminal(_) => Some(Functions::new()),
        Operand::Constant(_) => {
            let literal = constants_of(condition).into_iter().exactly_one().ok()?;
            Some(vec![(1..width).map(|_| Term::int(0)).chain([literal]).collect()])
        }
    });
    let mut functions = form.evaluate(&mut Operands(functions.collect::<Option<_>>()?))?;
    let universal = query.universals().into_iter().exactly_one().ok()?;
    let bound = universal.op().bound();
    if functions.len() * width > bound.len() || !bound.len().is_multiple_of(width) {
        return None;
    }
    functions.resize(bound.len() / width, vec![Term::int(0); width]);
    query.instantiate(vec![(0, vec![shifted(&functions, Op::Add).concat()])])
}
